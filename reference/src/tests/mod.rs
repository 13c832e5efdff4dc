//! The crate's tests. They are unit tests, because only those can break a run on purpose.

mod engine;
mod errata;
mod firing;
mod knock_out;
mod random;
mod sabotage;
mod snapshots;

pub use sabotage::Sabotage;

use crate::trace::{Names, Trace};
use crate::{Options, Reference, Schedule};
use bfeq_formats::{CaseFile, Input};
use bfeq_model::{Case, Const, Update};
use std::fs;
use std::path::{Path, PathBuf};

const SCHEDULES: [Schedule; 3] = [Schedule::FirstIn, Schedule::LastIn, Schedule::Seeded(1)];

fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(path)
}

/// A case of the corpus, by its folder and name.
fn case(name: &str) -> Case {
    let path = repository(&format!("tests/corpus/{name}.case"));
    CaseFile::load(Input::path(path)).unwrap().case
}

/// The cases of the corpus that were made to show the paper's lines, in the order of their names.
fn cases() -> Vec<(String, Case)> {
    let mut names = Vec::new();
    for folder in ["paper", "trace"] {
        for entry in fs::read_dir(repository("tests/corpus").join(folder)).unwrap() {
            let path = entry.unwrap().path();
            names.push(format!("{folder}/{}", path.file_stem().unwrap().display()));
        }
    }
    names.sort();
    names
        .iter()
        .map(|name| (name.clone(), case(name)))
        .collect()
}

fn updates(case: &Case) -> Vec<Update> {
    let steps = case.steps.iter().filter_map(|step| step.update());
    [case.program()].into_iter().chain(steps).collect()
}

/// The constant `:name` of a case.
fn constant(case: &Case, name: &str) -> Const {
    let names = Names::new(&case.terms);
    let mut constants = (0..case.terms.len() as u32).map(Const);
    constants.find(|&c| names.constant(c) == name).unwrap()
}

fn scheduled(schedule: Schedule) -> Options {
    Options {
        schedule,
        ..Options::default()
    }
}

/// The trace of the last update of a case. The others must violate no claim.
fn last_trace(case: &Case, options: Options) -> Trace {
    let mut engine = Reference::new(options);
    let mut traces = Vec::from_iter(
        updates(case)
            .iter()
            .map(|it| engine.apply_traced(it).unwrap()),
    );
    let last = traces.pop().unwrap();
    assert!(traces.iter().all(|trace| trace.violation.is_none()));
    last
}
