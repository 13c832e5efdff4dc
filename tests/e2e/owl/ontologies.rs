//! Real ontologies, against owlrl and against recomputation.

use super::{Owl, Random, load, show};
use crate::support::{Run, Sandbox, bfeq, data, repository};
use bfeq_formats::{Dictionary, Input};
use bfeq_model::{Const, Fact, Materialisation};
use std::collections::BTreeSet;
use std::process::Command;

const FAMILY: &[&str] = &["ontologies/family/tsars.nt"];
const WINE: &[&str] = &["ontologies/wine/wine.nt", "ontologies/wine/food.nt"];
const BRICK: &[&str] = &[
    "ontologies/brick/Brick-1.1.nt.gz",
    "ontologies/brick/soda_hall-1.1.nt.gz",
];
const UOBM: &[&str] = &[
    "benchmarks/uobm/univ-bench-dl.nt",
    "benchmarks/uobm/uobm-1.nt.gz",
];

fn read(files: &[&str], dictionary: &mut Dictionary) -> Vec<Fact> {
    let inputs = files.iter().map(|file| Input::path(data(file)));
    inputs.flat_map(|input| load(input, dictionary)).collect()
}

fn is_builtin(constant: Const, dictionary: &Dictionary) -> bool {
    let term = dictionary.term(constant).to_string();
    let namespaces = [
        "1999/02/22-rdf-syntax-ns#",
        "2000/01/rdf-schema#",
        "2002/07/owl#",
        "2001/XMLSchema#",
    ];
    let name = term.strip_prefix("<http://www.w3.org/");
    name.is_some_and(|name| {
        namespaces
            .iter()
            .any(|namespace| name.starts_with(namespace))
    })
}

/// A hash of J that does not depend on the choice of representatives.
fn fingerprint(owl: &Owl, dictionary: &Dictionary) -> u64 {
    let mix = |hash: u64, value: u64| Random(hash ^ value).next();
    let mut classes: Vec<_> = (0..dictionary.bound() as u64).map(|c| mix(0, c)).collect();
    for class in owl.engine.classes() {
        let members = owl.engine.members(class).map(|c| mix(0, c.0.into()));
        classes[class.index()] = members.fold(0, u64::wrapping_add);
    }
    let hash = |[s, p, o]: Fact| {
        mix(
            mix(mix(0, classes[s.index()]), classes[p.index()]),
            classes[o.index()],
        )
    };
    owl.engine
        .stored([None; 3])
        .map(hash)
        .fold(0, u64::wrapping_add)
}

/// Deletes, restores and recombines facts of the schema and of the data.
fn random_updates_equal_recomputation(files: &[&str]) {
    let dictionary = &mut Dictionary::new();
    let mut owl = Owl::new(dictionary);
    let all = read(files, dictionary);
    let builtin: Vec<_> = dictionary
        .constants()
        .map(|c| is_builtin(c, dictionary))
        .collect();
    let terms = super::turtle("rdf:type rdfs:subClassOf rdf:type .", dictionary);
    let [a, sub_class_of, _] = terms[0];
    let (schema, facts): (Vec<_>, Vec<_>) = all
        .iter()
        .partition(|&&[_, p, o]| builtin[if p == a { o } else { p }.index()]);
    owl.change(dictionary, &[], &all);

    let mut explicit = BTreeSet::from_iter(all);
    let (mut random, mut deleted) = (Random(1), Vec::new());
    let (mut states, mut programs) = (BTreeSet::new(), BTreeSet::new());
    for step in 0..100 {
        let (mut delete, mut add) = (Vec::new(), Vec::new());
        for pool in [&schema, &schema, &facts] {
            let (fact, other): (Fact, Fact) = (random.pick(pool), random.pick(pool));
            match random.below(8) {
                0..4 => delete.push(fact),
                4..7 if !deleted.is_empty() => {
                    add.push(deleted.swap_remove(random.below(deleted.len())))
                }
                _ if fact[1] == sub_class_of && other[1] == sub_class_of => {
                    add.push([fact[0], fact[1], other[2]])
                }
                _ if *pool == facts => add.push([fact[0], Const::SAME_AS, other[0]]),
                _ => {}
            }
        }
        deleted.extend(&delete);
        for fact in &delete {
            explicit.remove(fact);
        }
        explicit.extend(&add);
        owl.change(dictionary, &delete, &add);

        let mut fresh = Owl::new(dictionary);
        fresh.change(dictionary, &[], &Vec::from_iter(explicit.iter().copied()));
        let state = |owl: &Owl| {
            let clashes = owl.semantics.clashes(&owl.engine, dictionary);
            (owl.engine.counts(), fingerprint(owl, dictionary), clashes)
        };
        let (actual, expected) = (state(&owl), state(&fresh));
        let (delete, add) = (show(&delete, dictionary), show(&add, dictionary));
        assert!(
            actual == expected,
            "step {step} deleted\n{delete}and added\n{add}"
        );
        states.insert(actual.1);
        programs.insert(owl.semantics.rules().count());
    }
    owl.engine.validate().unwrap();
    assert!(
        states.len() > 80 && programs.len() > 5,
        "the updates changed little"
    );
}

#[test]
#[ignore = "reads the public data sets"]
fn updates_of_family_equal_recomputation() {
    random_updates_equal_recomputation(FAMILY);
}

#[test]
#[ignore = "reads the public data sets"]
fn updates_of_wine_equal_recomputation() {
    random_updates_equal_recomputation(WINE);
}

#[test]
#[ignore = "reads the public data sets"]
fn updates_of_brick_equal_recomputation() {
    random_updates_equal_recomputation(BRICK);
}

#[test]
#[ignore = "reads the public data sets"]
fn updates_of_uobm_equal_recomputation() {
    random_updates_equal_recomputation(UOBM);
}

/// What `bfeq reason --owl-rl` prints without blank nodes, sorted.
fn named_facts(paths: &[String]) -> String {
    let mut args = vec!["reason", "--owl-rl", "--strict"];
    args.extend(paths.iter().map(String::as_str));
    let run = bfeq(&args).success();
    let has_blank_node = |line: &str| {
        let mut terms = line.splitn(3, ' ');
        terms.any(|term| term.starts_with("_:"))
    };
    let named = run.lines().into_iter().filter(|line| !has_blank_node(line));
    named.flat_map(|line| [line, "\n"]).collect()
}

fn paths(files: &[&str]) -> Vec<String> {
    files.iter().map(|file| data(file)).collect()
}

#[test]
#[ignore = "reads the public data sets, and runs owlrl"]
fn family_has_the_facts_that_owlrl_derives() {
    let mut python = Command::new("python3");
    python.arg(repository("tests/owlrl/closure.py"));
    let owlrl = Run::of(python.args(paths(FAMILY))).success();
    assert_eq!(named_facts(&paths(FAMILY)), owlrl.stdout);
}

/// owlrl takes minutes on these, so the SHA-256 of what `closure.py` printed stands in for it.
#[test]
#[ignore = "reads the public data sets"]
fn larger_ontologies_have_the_facts_that_owlrl_derived() {
    let sandbox = Sandbox::with(&[]);
    for (paths, digest) in [
        (
            paths(WINE),
            "78dc7252f51e029a9452f4b442c0a53892e54ec76139979d6a9cf4a5fcb6090e",
        ),
        (
            paths(BRICK),
            "f050c7e57905c1d737a766efb77fa1439e869931d5ad821698f3ced66aeabe8a",
        ),
        (
            paths(UOBM),
            "8b6b257abe2612499dc9ffe7c876c889da7a913e73b64c26204a45b5ffe97d5a",
        ),
    ] {
        sandbox.write("facts.nt", named_facts(&paths));
        let sum = Run::of(Command::new("sha256sum").arg(sandbox.path("facts.nt"))).success();
        assert_eq!(&sum.stdout[..64], digest, "{paths:?}");
    }
}
