//! The corpus is sound, and every engine passes it.

use crate::support::repository;
use bfeq_model::{Case, Engine};
use bfeq_optimised::{Optimised, Options, Strategy};
use bfeq_oracle::check::{corpus, with_answers};
use bfeq_oracle::{Naive, compare};
use bfeq_reference::Reference;
use std::collections::HashMap;
use std::fs;

fn engines() -> Vec<(String, Box<dyn Engine>)> {
    let mut engines: Vec<(String, Box<dyn Engine>)> = vec![
        ("naive".into(), Box::new(Naive::default())),
        ("reference".into(), Box::new(Reference::default())),
    ];
    for strategy in [Strategy::Auto, Strategy::Incremental, Strategy::Recompute] {
        for (modules, low_thresholds) in [(true, false), (true, true), (false, false)] {
            let mut options = Options::default();
            options.strategy = strategy;
            options.modules = modules;
            options.low_thresholds = low_thresholds;
            let name = format!("optimised with {options:?}");
            engines.push((name, Box::new(Optimised::new(options))));
        }
    }
    engines
}

fn run_everywhere(name: &str, case: &Case) {
    for (label, mut engine) in engines() {
        if let Err(mismatch) = compare(engine.as_mut(), case) {
            panic!("{name} on {label}: {}", mismatch.describe(&case.terms));
        }
    }
}

#[test]
fn every_engine_passes_a_corpus_of_distinct_answered_cases() {
    let corpus = corpus();
    assert!(corpus.len() >= 150, "only {} cases", corpus.len());
    let mut shapes = HashMap::new();
    for named in &corpus {
        let (name, case) = (&named.name, &named.file.case);
        assert!(
            !named.file.description.is_empty(),
            "{name} does not say what it shows"
        );
        assert!(
            !case.steps.is_empty() && *case == with_answers(case),
            "{name} lacks the oracle's answers: run `bfeq check --write-answers tests/corpus`"
        );
        if let Some(other) = shapes.insert(named.fingerprint(), name) {
            panic!("{name} and {other} are the same up to renaming");
        }
        run_everywhere(name, case);
    }
}

#[test]
fn every_file_of_the_corpus_is_built_in() {
    let entries = |folder| {
        fs::read_dir(folder)
            .unwrap()
            .map(|entry| entry.unwrap().path())
    };
    let mut files: Vec<_> = entries(repository("tests/corpus"))
        .flat_map(entries)
        .collect();
    files.sort();
    let path = |name| repository(&format!("tests/corpus/{name}.case"));
    let built_in: Vec<_> = corpus().into_iter().map(|case| path(case.name)).collect();
    assert_eq!(files, built_in);
}
