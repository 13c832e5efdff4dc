//! What the generated cases contain, measured with the naive evaluator.

use crate::{Naive, Profile};
use arbitrary::Unstructured;
use bfeq_model::{Case, Const, Engine, Rule, Step, Term};
use std::collections::{BTreeMap, BTreeSet};

type Features = BTreeSet<&'static str>;

/// Each feature, with the least percentage of cases that must have it.
const WANTED: [(&str, usize); 27] = [
    ("splits a class", 25),
    ("splits a class by deleting a rule", 3),
    ("splits a class that a rule made", 10),
    ("a deletion makes I grow", 10),
    ("a deleted fact stays derivable", 15),
    ("deletes a fact that is not explicit", 10),
    ("adds a deleted fact again", 15),
    ("adds rules", 25),
    ("deletes rules", 25),
    ("merges predicates", 10),
    ("merges a constant of a rule", 25),
    ("merges owl:sameAs", 5),
    ("two rules become one", 5),
    ("variable predicate", 10),
    ("variable repeated in an atom", 10),
    ("ground body atom", 10),
    ("three body atoms", 15),
    ("four body atoms", 10),
    ("two rules with one head", 20),
    ("key rule", 20),
    ("transitive rule, fed and read", 10),
    ("symmetric and transitive rules", 10),
    ("literals or blank nodes", 10),
    ("more than 8 constants", 20),
    ("more than 16 constants", 4),
    ("a class of more than 8", 1),
    ("never collapses", 60),
];

fn note(features: &mut Features, found: impl IntoIterator<Item = (&'static str, bool)>) {
    features.extend(
        found
            .into_iter()
            .filter(|(_, is)| *is)
            .map(|(name, _)| name),
    );
}

fn is_variable(term: &Term) -> bool {
    matches!(term, Term::Var(_))
}

fn is_transitive(rule: &Rule) -> bool {
    let [x, p, z] = *rule.head();
    let chain = |y| {
        [x, y, z].iter().all(is_variable)
            && x != y
            && y != z
            && x != z
            && rule.body().contains(&[x, p, y])
            && rule.body().contains(&[y, p, z])
    };
    rule.body().len() == 2 && !is_variable(&p) && rule.body().iter().any(|atom| chain(atom[2]))
}

fn is_symmetric(rule: &Rule) -> bool {
    let [x, p, y] = *rule.head();
    is_variable(&x) && is_variable(&y) && x != y && rule.body() == [[y, p, x]]
}

fn program_features(rules: &BTreeSet<Rule>, features: &mut Features) {
    for rule in rules {
        let (body, predicate) = (rule.body(), rule.head()[1]);
        let others = || rules.iter().filter(|other| *other != rule);
        let reads = |rule: &Rule| rule.body().iter().any(|atom| atom[1] == predicate);
        let feeds = |rule: &Rule| rule.head()[1] == predicate;
        let fed = others().any(|other| feeds(other) && !is_symmetric(other));
        let read = others().any(|other| reads(other) && !feeds(other));
        let symmetric = others().any(|other| feeds(other) && is_symmetric(other));
        let equates = predicate == Term::Const(Const::SAME_AS);
        note(
            features,
            [
                (
                    "variable predicate",
                    body.iter().any(|atom| is_variable(&atom[1])),
                ),
                (
                    "variable repeated in an atom",
                    body.iter().any(|[s, _, o]| s == o && is_variable(s)),
                ),
                (
                    "ground body atom",
                    body.iter().any(|atom| !atom.iter().any(is_variable)),
                ),
                ("three body atoms", body.len() == 3),
                ("four body atoms", body.len() == 4),
                (
                    "two rules with one head",
                    others().any(|other| other.head() == rule.head()),
                ),
                (
                    "key rule",
                    equates
                        && matches!(body, [a, b] if a != b && (a[1..] == b[1..] || a[..2] == b[..2])),
                ),
                (
                    "transitive rule, fed and read",
                    is_transitive(rule) && fed && read,
                ),
                (
                    "symmetric and transitive rules",
                    is_transitive(rule) && symmetric,
                ),
            ],
        );
    }
}

fn state_features(case: &Case, state: &Naive, features: &mut Features) {
    let rewriting = state.rewriting();
    let pi = |constant| rewriting.representative(constant);
    let used: BTreeSet<_> = state.facts().iter().flatten().copied().collect();
    let size = |constant| used.iter().filter(|&&c| pi(c) == pi(constant)).count();
    let predicates: BTreeSet<_> = state
        .explicit()
        .iter()
        .map(|fact| fact[1])
        .filter(|&p| pi(p) != Const::SAME_AS)
        .collect();
    let classes: BTreeSet<_> = predicates.iter().map(|&p| pi(p)).collect();
    let rewritten: BTreeSet<_> = state
        .rules()
        .iter()
        .map(|rule| rule.map_constants(pi))
        .collect();
    let nodes: BTreeSet<_> = state
        .explicit()
        .iter()
        .flat_map(|&[s, _, o]| [s, o])
        .collect();
    note(
        features,
        [
            ("merges predicates", classes.len() < predicates.len()),
            ("merges a constant of a rule", rewritten != *state.rules()),
            ("merges owl:sameAs", size(Const::SAME_AS) > 1),
            (
                "two rules become one",
                rewritten.len() < state.rules().len(),
            ),
            (
                "literals or blank nodes",
                used.iter().any(|c| !case.terms[c.index()].starts_with('<')),
            ),
            ("more than 8 constants", used.len() > 8),
            ("more than 16 constants", used.len() > 16),
            ("a class of more than 8", used.iter().any(|&c| size(c) > 8)),
        ],
    );
    if nodes.len() > 2 && nodes.iter().map(|&c| pi(c)).collect::<BTreeSet<_>>().len() == 1 {
        features.remove("never collapses");
    }
}

fn features(case: &Case) -> Features {
    let mut features = Features::from(["never collapses"]);
    let mut state = Naive::default();
    let mut ever = BTreeSet::new();
    state.change(&case.program());
    for step in &case.steps {
        let (before, update) = (state.clone(), step.update().unwrap());
        state.change(&update);
        program_features(state.rules(), &mut features);
        state_features(case, &state, &mut features);
        let holds = |c| state.facts().contains(&[c, Const::SAME_AS, c]);
        // Both constants must stay: one that merely vanishes does not count as a split.
        let splits = (before.facts() - state.facts())
            .iter()
            .any(|&[s, p, o]| p == Const::SAME_AS && holds(s) && holds(o));
        let pi = before.rewriting();
        let deletes_equality = update
            .delete
            .iter()
            .any(|fact| pi.representative(fact[1]) == Const::SAME_AS);
        let deletes = matches!(step, Step::Delete(_));
        let gone = before.explicit() - state.explicit();
        note(
            &mut features,
            [
                ("splits a class", splits && deletes),
                ("splits a class by deleting a rule", splits && !deletes),
                (
                    "splits a class that a rule made",
                    splits && deletes && !deletes_equality,
                ),
                (
                    "a deletion makes I grow",
                    deletes && state.rewriting().facts.len() > pi.facts.len(),
                ),
                (
                    "a deleted fact stays derivable",
                    !gone.is_disjoint(state.facts()),
                ),
                (
                    "deletes a fact that is not explicit",
                    update.delete.iter().any(|fact| !gone.contains(fact)),
                ),
                (
                    "adds a deleted fact again",
                    !(state.explicit() - before.explicit()).is_disjoint(&ever),
                ),
                ("adds rules", state.rules().len() > before.rules().len()),
                ("deletes rules", state.rules().len() < before.rules().len()),
            ],
        );
        ever.extend(gone);
    }
    features
}

fn percentages(profile: &Profile, cases: usize) -> BTreeMap<&'static str, usize> {
    let mut counts = BTreeMap::new();
    for feature in (0..cases).flat_map(|seed| features(&profile.case(seed as u64))) {
        *counts.entry(feature).or_insert(0) += 100;
    }
    counts
        .into_iter()
        .map(|(feature, count)| (feature, count / cases))
        .collect()
}

#[test]
fn cases_have_every_feature_and_a_quarter_split_a_class() {
    let found = percentages(&Profile::default(), 500);
    println!("{found:#?}");
    for (feature, least) in WANTED {
        let share = found.get(feature).copied().unwrap_or(0);
        assert!(share >= least, "{feature}: {share}% of the cases");
    }
}

fn profile(restrict: impl FnOnce(&mut Profile)) -> Profile {
    let mut profile = Profile::default();
    restrict(&mut profile);
    profile
}

#[test]
fn each_profile_keeps_out_what_it_says() {
    let profiles = [
        (profile(|p| p.valid_rdf = true), "literals or blank nodes"),
        (
            profile(|p| p.constant_predicates = true),
            "variable predicate",
        ),
        (profile(|p| p.no_deletion = true), "splits a class"),
        (profile(|p| p.no_deletion = true), "deletes rules"),
        (profile(|p| p.fixed_rules = true), "adds rules"),
        (profile(|p| p.fixed_rules = true), "deletes rules"),
        (profile(|p| p.owl_rl = true), "merges predicates"),
    ];
    for (profile, feature) in profiles {
        for seed in 0..30 {
            let case = profile.case(seed);
            assert!(profile.admits(&case), "{profile:?}, seed {seed}");
            assert!(!features(&case).contains(feature), "{feature}, seed {seed}");
        }
        let mut unrestricted = (0..30).map(|seed| Profile::default().case(seed));
        assert!(
            unrestricted.any(|case| !profile.admits(&case)),
            "{profile:?}"
        );
    }
}

#[test]
fn owl_cases_split_classes_that_the_ontology_made() {
    let found = percentages(&profile(|p| p.owl_rl = true), 100);
    assert!(found["splits a class"] >= 25, "{found:#?}");
    assert!(found["splits a class that a rule made"] >= 10, "{found:#?}");
}

#[test]
fn a_seed_gives_one_case_and_seeds_differ() {
    let cases = || (0..50).map(|seed| format!("{:?}", Profile::default().case(seed)));
    assert!(cases().eq(cases()));
    assert_eq!(cases().collect::<BTreeSet<_>>().len(), 50);
}

#[test]
fn any_bytes_give_a_case_within_the_profile() {
    for max_steps in [0, 1, 30] {
        let profile = profile(|p| (p.max_steps, p.valid_rdf) = (max_steps, true));
        for length in [0, 1, 7, 50, 2000] {
            for stride in [0, 1, 37, 255] {
                let bytes: Vec<_> = (0..length).map(|i| (255 + i * stride) as u8).collect();
                let case = profile.arbitrary_case(&mut Unstructured::new(&bytes));
                assert!(profile.admits(&case) && case.steps.len() <= max_steps);
            }
        }
    }
}
