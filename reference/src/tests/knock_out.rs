//! Knocks out each line of Algorithms 1 to 7 in turn, and tabulates what catches that.

use super::sabotage::{Run, Sabotage, prepare, run};
use super::{cases, repository};
use crate::Reference;
use crate::claims::property;
use crate::run::Function;
use crate::trace::pseudocode;
use bfeq_model::Update;
use std::collections::BTreeSet;
use std::{env, fs};

const BEGIN: &str = "<!-- begin generated: knock-outs -->\n";
const END: &str = "<!-- end generated: knock-outs -->";

/// The last update of a case, and how it goes when nothing is broken.
struct Trial {
    name: String,
    engine: Reference,
    update: Update,
    sound: Run,
}

/// The cells of a row: a case with a wrong result, the claims that are the first to fire in some
/// case, and a case with a greater count. `None` if all three are empty.
fn caught(sabotage: Sabotage, trials: &[Trial]) -> Option<String> {
    let (mut wrong, mut claims, mut count) = (None, BTreeSet::new(), None);
    for Trial {
        name,
        engine,
        update,
        sound,
    } in trials
    {
        let (expected, least) = sound.outcome.as_ref().unwrap();
        let broken = run(engine, update, Some(sabotage));
        if let Some(first) = broken.violations.first() {
            claims.insert(
                property::ALL
                    .iter()
                    .position(|it| it.name == first.claim)
                    .unwrap(),
            );
        }
        match broken.outcome {
            None => wrong = wrong.or(Some(format!("no end: {name}"))),
            Some((result, _)) if result != *expected => wrong = wrong.or(Some(name.clone())),
            Some((_, D)) if D > *least => count = count.or(Some(format!("{least} → {D}: {name}"))),
            Some(_) => {}
        }
    }
    let claims = Vec::from_iter(claims.into_iter().map(|i| property::ALL[i].name)).join("; ");
    let count = count.filter(|_| wrong.is_none());
    let cells = [wrong.unwrap_or_default(), claims, count.unwrap_or_default()];
    cells
        .iter()
        .any(|cell| !cell.is_empty())
        .then(|| cells.join(" | "))
}

fn table() -> String {
    let trials = cases().into_iter().map(|(name, case)| {
        let (engine, update) = prepare(&case);
        let sound = run(&engine, &update, None);
        let name = name.split_once('/').unwrap().1.to_owned();
        Trial {
            name,
            engine,
            update,
            sound,
        }
    });
    let trials = Vec::from_iter(trials);

    let mut rows = Vec::new();
    for line in 1..=59 {
        let text = format!("`{}`", pseudocode::text(line).replace('|', "\\|"));
        rows.push(match line {
            // No deletion needs these two: see docs/errata.md.
            43 | 44 => (
                format!("{line} | {text} (in additions)"),
                Sabotage::SkipInAdditions(line),
            ),
            _ => (format!("{line} | {text}"), Sabotage::Skip(line)),
        });
    }
    for (name, function) in [
        ("allProved", Function::AllProved),
        ("allDisproved", Function::AllDisproved),
    ] {
        for answer in [false, true] {
            rows.push((
                format!("Alg. 3 | `{name}` is always {answer}"),
                Sabotage::Answer(function, answer),
            ));
        }
    }

    let mut table =
        "| line | knocked out | wrong result | first to fire | greater count D |\n".to_owned();
    table += "|---|---|---|---|---|\n";
    let mut missed = Vec::new();
    for (label, sabotage) in rows {
        match caught(sabotage, &trials) {
            Some(cells) => table += &format!("| {label} | {cells} |\n"),
            None => missed.push(label),
        }
    }
    assert!(missed.is_empty(), "nothing catches {missed:#?}");
    table
}

#[test]
fn every_knock_out_is_caught_and_the_table_in_the_docs_is_current() {
    let table = table();
    let path = repository("docs/verification.md");
    let docs = fs::read_to_string(&path).unwrap();
    let (before, rest) = docs.split_once(BEGIN).unwrap();
    let (current, after) = rest.split_once(END).unwrap();
    if env::var_os("BFEQ_BLESS").is_some() {
        fs::write(path, [before, BEGIN, &table, END, after].concat()).unwrap();
    } else {
        assert_eq!(
            current, table,
            "run this test with BFEQ_BLESS=1 to write the table anew"
        );
    }
}
