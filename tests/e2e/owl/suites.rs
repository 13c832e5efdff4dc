//! The two public test suites for OWL 2 RL.

use super::{Owl, load};
use crate::support::data;
use bfeq_formats::{Dictionary, Input, TermKind};
use bfeq_model::{Const, Fact, Materialisation};
use std::collections::{BTreeMap, BTreeSet};
use std::process::Command;
use tempfile::TempDir;

const OVERFLOW: &str = "XML Schema 1.1 rounds a number that is too large to infinity";
const UNDERFLOW: &str = "XML Schema 1.1 rounds a number that is too small to zero";

/// The tests of the rules that do not pass. Each expects a literal to be ill-typed that is not.
const EXCEPTIONS: [(&str, &str); 5] = [
    (
        "rdfbased-dat-dtype-anyuri-illtyped",
        "in XML Schema 1.1 every string is an xsd:anyURI",
    ),
    ("rdfbased-dat-dtype-double-illtyped-hi", OVERFLOW),
    ("rdfbased-dat-dtype-double-illtyped-lo", UNDERFLOW),
    ("rdfbased-dat-dtype-float-illtyped-hi", OVERFLOW),
    ("rdfbased-dat-dtype-float-illtyped-lo", UNDERFLOW),
];

type Row = BTreeMap<String, String>;

struct Suite {
    folder: TempDir,
    rows: Vec<Row>,
}

impl Suite {
    fn unpack(name: &str) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let archive = data(&format!("owl2-tests/{name}.tar.gz"));
        let mut tar = Command::new("tar");
        tar.args(["xzf", &archive, "--strip-components=1"]);
        assert!(tar.current_dir(&folder).status().unwrap().success());
        let index = std::fs::read_to_string(folder.path().join("index.tsv")).unwrap();
        let mut lines = index
            .lines()
            .map(|line| line.split('\t').map(str::to_owned));
        let header = lines.next().unwrap();
        let rows = lines
            .map(|cells| header.clone().zip(cells).collect())
            .collect();
        Self { folder, rows }
    }

    fn read(&self, files: Option<&String>, dictionary: &mut Dictionary) -> Vec<Fact> {
        let files = files
            .into_iter()
            .flat_map(|files| files.split_terminator(','));
        let paths = files.map(|file| self.folder.path().join(file));
        paths
            .flat_map(|path| load(Input::path(path.as_path()), dictionary))
            .collect()
    }

    /// Whether the premise has a clash, and whether it entails the file in the column `goal`.
    fn run(&self, row: &Row, goal: &str) -> (bool, bool) {
        let dictionary = &mut Dictionary::new();
        let mut owl = Owl::new(dictionary);
        let mut premise = self.read(row.get("premise"), dictionary);
        premise.extend(self.read(row.get("imports"), dictionary));
        owl.change(dictionary, &[], &premise);
        let goal = self.read(row.get(goal), dictionary);
        let entailed = entails(&owl, dictionary, &goal, &BTreeMap::new());
        (owl.semantics.clash_count() > 0, entailed)
    }
}

/// Whether `goal` holds for some choice of its blank nodes that extends `chosen`.
fn entails(
    owl: &Owl,
    dictionary: &Dictionary,
    goal: &[Fact],
    chosen: &BTreeMap<Const, Const>,
) -> bool {
    let Some((fact, rest)) = goal.split_first() else {
        return true;
    };
    let is_blank = |c| dictionary.kind(c) == TermKind::Blank;
    let known = |c| {
        if is_blank(c) {
            chosen.get(&c).copied()
        } else {
            Some(owl.engine.representative(c))
        }
    };
    owl.engine.stored(fact.map(known)).any(|found| {
        let mut chosen = chosen.clone();
        let mut blanks = fact.iter().zip(found).filter(|&(&c, _)| is_blank(c));
        blanks.all(|(&c, value)| *chosen.entry(c).or_insert(value) == value)
            && entails(owl, dictionary, rest, &chosen)
    })
}

#[test]
#[ignore = "reads the public data sets"]
fn the_tests_of_the_rules_pass_but_for_the_listed_ones() {
    let suite = Suite::unpack("rl-rdf-rules");
    let of_datatypes = suite
        .rows
        .iter()
        .filter(|row| row["id"].starts_with("rdfbased-dat-"));
    assert_eq!((suite.rows.len(), of_datatypes.count()), (273, 156));
    let failing = suite.rows.iter().filter(|row| {
        let (clash, entailed) = suite.run(row, "conclusion");
        match row["type"].as_str() {
            "positive-entailment" => clash || !entailed,
            "inconsistency" => !clash,
            other => panic!("a test of type {other}"),
        }
    });
    let failing: BTreeSet<_> = failing.map(|row| row["id"].as_str()).collect();
    assert_eq!(
        failing,
        EXCEPTIONS.iter().map(|(id, _reason)| *id).collect()
    );
}

#[test]
#[ignore = "reads the public data sets"]
fn the_w3c_tests_of_the_profile_get_no_wrong_answer() {
    let suite = Suite::unpack("w3c-profile-rl");
    let mut counts = BTreeMap::new();
    for row in &suite.rows {
        let (clash, entailed) = suite.run(row, "nonconclusion");
        for kind in row["types"].split(',') {
            let right = match kind {
                "consistency" => !clash,
                "inconsistency" => clash,
                "negative-entailment" => !entailed,
                // The rules are not complete for conclusions about the schema.
                _ => continue,
            };
            assert!(right, "{}: {kind}", row["id"]);
            *counts.entry(kind).or_insert(0) += 1;
        }
    }
    let expected = [
        ("consistency", 72),
        ("inconsistency", 11),
        ("negative-entailment", 6),
    ];
    assert_eq!(counts, expected.into());
}
