//! The tables of measurements.

use super::figure::{Figure, Subject};
use super::format::{NOTHING, count, memory, number, or_nothing, short, table, time};
use crate::inputs::SHARES;
use crate::peers::{ASCENT, DIFFERENTIAL, EGGLOG, INCREMENTAL, NEMO, OWL, REASONABLE};
use crate::results::{Results, Run};
use crate::section::Section::{Axioms, Churn, Explain, Largest, Peers, Scaling, Threads, Updates};
use bfeq_exchange::Reading;
use bfeq_exchange::Step::{self, Add, Delete, DeleteCritical, Load, Materialise, Ready};
use std::collections::{BTreeMap, BTreeSet};

fn field(subject: Subject, step: Step, show: impl Fn(&Reading) -> String) -> String {
    or_nothing(subject.run.and_then(|run| run.first(step)).map(show))
}

/// A time, and the derivations in it.
fn effort(subject: Subject, step: Step) -> String {
    let derivations = subject.time(step).exact().and(subject.run);
    match derivations.and_then(|run| run.derivations(step)) {
        Some(derivations) => format!("{} ({})", subject.cell(step), short(derivations)),
        None => subject.cell(step),
    }
}

fn bytes_each(subject: Subject, bytes: fn(&Reading) -> u64) -> String {
    field(subject, Materialise, |it| {
        number(bytes(it) as f64 / it.stored as f64)
    })
}

/// The sections that were measured on each machine.
pub(super) fn machine(results: &Results) -> String {
    let mut machines = BTreeMap::<_, BTreeSet<_>>::new();
    for run in &results.runs {
        let sections = machines.entry(&run.machine).or_default();
        sections.insert(format!("`{}`", run.section));
    }
    let lines = machines.into_iter().map(|(machine, sections)| {
        let sections = Vec::from_iter(sections).join(", ");
        format!("Measured on {machine}: {sections}.\n")
    });
    lines.collect::<Vec<_>>().join("\n")
}

pub(super) fn materialisation(results: &Results) -> String {
    let row = |workload: &str| {
        let ours = results.subject(Updates, workload, "recompute");
        let axioms = results.subject(Axioms, workload, "incremental");
        let represented =
            |it: &Reading| or_nothing(it.fingerprint.map(|it| short(it.facts as f64)));
        vec![
            workload.to_owned(),
            field(ours, Ready, |it| count(it.explicit)),
            field(ours, Materialise, |it| count(it.rules)),
            field(ours, Materialise, |it| count(it.stored)),
            field(ours, Step::Result(0), represented),
            effort(ours, Materialise),
            effort(axioms, Materialise),
            bytes_each(ours, |it| it.heap_bytes),
        ]
    };
    let rows: Vec<_> = results.workloads(Updates).into_iter().map(row).collect();
    let header = [
        "workload",
        "explicit",
        "rules",
        "stored",
        "represented",
        "rewriting",
        "axioms",
        "bytes a stored fact",
    ];
    table(&header, 1, &rows)
}

/// The number of deletions at which maintaining takes as long as materialising what is left,
/// interpolated on logarithmic scales between the two sizes around it.
fn break_even(results: &Results, workload: &str) -> Option<String> {
    let run = results.get(Updates, workload, "incremental")?;
    let explicit = run.first(Ready)?.explicit as f64;
    let show = |size: f64| format!("{} ({}%)", short(size), number(100.0 * size / explicit));
    let mut below: Option<(f64, f64)> = None;
    for size in run.deletion_sizes() {
        let incremental = results
            .subject(Updates, workload, "incremental")
            .time(Delete(size));
        let ratio = incremental
            .over(results.recomputation(workload, Delete(size)))
            .exact()?;
        let size = size as f64;
        match below {
            _ if ratio < 1.0 => below = Some((size, ratio)),
            None => return Some(format!("under {}", short(size))),
            // Nothing is left to materialise, so there is no time to interpolate to.
            Some((last, _)) if size == explicit => return Some(format!("over {}", show(last))),
            Some((last, last_ratio)) => {
                let part = last_ratio.ln() / (last_ratio.ln() - ratio.ln());
                return Some(show(last * (size / last).powf(part)));
            }
        }
    }
    below.map(|(size, _)| format!("over {}", show(size)))
}

pub(super) fn approaches(results: &Results) -> String {
    let mut rows = Vec::new();
    for workload in results.workloads(Updates) {
        let subjects = [Updates, Axioms].map(|section| {
            ["incremental", "afresh"].map(|system| results.subject(section, workload, system))
        });
        let [incremental, afresh] = subjects[0];
        for (name, step) in [
            ("100", Delete(100)),
            ("5,000", Delete(5000)),
            ("critical", DeleteCritical),
        ] {
            if step == DeleteCritical && afresh.time(step).exact().is_none() {
                continue;
            }
            let mut row = vec![workload.to_owned(), name.to_owned()];
            row.extend(subjects[0].map(|subject| effort(subject, step)));
            row.extend(subjects[1].map(|subject| match (step, subject.run) {
                (DeleteCritical, _) => NOTHING.to_owned(),
                // It is not run after a first materialisation that was stopped.
                (_, None) => effort(subjects[1][0], step),
                _ => effort(subject, step),
            }));
            row.push(
                results
                    .recomputation(workload, step)
                    .over(incremental.time(step))
                    .show(),
            );
            row.push(match step {
                Delete(100) => or_nothing(break_even(results, workload)),
                _ => String::new(),
            });
            rows.push(row);
        }
    }
    let header = [
        "workload",
        "deleted",
        "B/F≈",
        "Remat≈",
        "B/F, axioms",
        "Remat, axioms",
        "speed-up",
        "break-even",
    ];
    table(&header, 1, &rows)
}

/// The cost of each update under `auto`, in recomputations: for 100 and 5,000 facts, each of the
/// [`SHARES`] and the critical fact, first the deletion and then the addition.
pub(super) fn auto_against_recomputing(results: &Results, workload: &str) -> Vec<[Figure; 2]> {
    let [auto, recompute] = ["auto", "recompute"].map(|it| results.subject(Updates, workload, it));
    let ready = recompute.run.and_then(|run| run.first(Ready));
    let explicit = ready.map_or(0, |it| it.explicit);
    let shares = SHARES.map(|share| (explicit as f64 * share / 100.0).round() as u64);
    let sizes = [100, 5000]
        .into_iter()
        .chain(shares)
        .map(|size| size.min(explicit));
    let steps = sizes.map(|size| (Delete(size), Add(size)));
    let costs =
        |(delete, add)| [delete, add].map(|step| auto.time(step).over(recompute.time(step)));
    let has_critical = recompute.time(DeleteCritical) != Figure::NotRun;
    let critical = has_critical.then_some((DeleteCritical, Step::AddCritical));
    steps.chain(critical).map(costs).collect()
}

/// The slowest of the large updates under `auto`, over a new engine that took turns with it.
fn auto_against_materialising(results: &Results, workload: &str) -> Figure {
    let [auto, afresh] = ["auto", "afresh"].map(|it| results.subject(Updates, workload, it));
    let sizes = afresh.run.into_iter().flat_map(Run::deletion_sizes);
    let costs =
        |size| [Delete(size), Add(size)].map(|step| auto.time(step).over(afresh.time(Add(size))));
    Figure::greatest(sizes.flat_map(costs))
}

pub(super) fn auto(results: &Results) -> String {
    let shares = SHARES.map(|share| format!("{share}%"));
    let mut header = vec!["workload", "100", "5,000"];
    header.extend(
        shares
            .iter()
            .map(String::as_str)
            .chain(["critical", "against a new engine"]),
    );
    let row = |workload: &str| {
        let show = |figure: Figure| {
            figure
                .exact()
                .map_or(figure.show(), |it| format!("{it:.2}"))
        };
        let costs = auto_against_recomputing(results, workload).into_iter();
        let mut row = vec![workload.to_owned()];
        row.extend(costs.map(|pair| pair.map(show).join(" / ")));
        row.resize(header.len() - 1, NOTHING.to_owned());
        row.push(show(auto_against_materialising(results, workload)));
        row
    };
    let rows: Vec<_> = results.workloads(Updates).into_iter().map(row).collect();
    table(&header, 1, &rows)
}

/// For each workload, the times of `systems` as multiples of the time of bfeq in the same turns.
fn peer_rows(
    results: &Results,
    keep: impl Fn(&str) -> bool,
    systems: &[&str],
    step: Step,
) -> Vec<Vec<String>> {
    let row = |workload: &str| {
        let ours = results.subject(Peers, workload, "bfeq").time(step);
        let cells = systems.iter().map(|system| {
            let peer = results.subject(Peers, workload, system);
            match peer.time(step).over(ours) {
                Figure::Unfinished => peer.cell(step),
                ratio => ratio.show(),
            }
        });
        [workload.to_owned()].into_iter().chain(cells).collect()
    };
    results
        .workloads(Peers)
        .into_iter()
        .filter(|it| keep(it))
        .map(row)
        .collect()
}

pub(super) fn peers(results: &Results) -> String {
    let systems = [ASCENT, DIFFERENTIAL, NEMO, EGGLOG];
    let rows = peer_rows(results, |it| !OWL.contains(&it), &systems, Materialise);
    table(
        &["workload", "Ascent", DIFFERENTIAL, "Nemo", EGGLOG],
        1,
        &rows,
    )
}

pub(super) fn peer_deletions(results: &Results) -> String {
    let systems = [DIFFERENTIAL];
    let rows = peer_rows(
        results,
        |it| INCREMENTAL.contains(&it),
        &systems,
        Delete(100),
    );
    table(&["workload", DIFFERENTIAL], 1, &rows)
}

pub(super) fn owl(results: &Results) -> String {
    let mut rows = peer_rows(results, |it| OWL.contains(&it), &[REASONABLE], Materialise);
    for row in &mut rows {
        let overlap = results
            .get(Peers, &row[0], REASONABLE)
            .and_then(|it| it.overlap);
        let counts = overlap.map(|it| [it.common, it.missing, it.extra].map(count));
        row.extend(counts.unwrap_or_else(|| [NOTHING; 3].map(str::to_owned)));
    }
    let header = [
        "workload",
        REASONABLE,
        "in both",
        "only bfeq",
        "only reasonable",
    ];
    table(&header, 1, &rows)
}

pub(super) fn scaling(results: &Results) -> String {
    let mut subjects = Vec::new();
    for workload in results.workloads(Scaling) {
        subjects.extend(["base", "tenfold"].map(|it| results.subject(Scaling, workload, it)));
    }
    subjects.push(results.subject(Largest, "links", "bfeq"));
    let row = |subject: Subject| {
        Some(vec![
            subject.run?.workload.clone(),
            field(subject, Ready, |it| count(it.explicit)),
            field(subject, Materialise, |it| count(it.stored)),
            subject.cell(Materialise),
            subject.cell(Delete(100)),
            subject.cell(Delete(5000)),
            field(subject, Materialise, |it| memory(it.resident_bytes)),
            bytes_each(subject, |it| it.heap_bytes),
            bytes_each(subject, |it| it.resident_bytes),
        ])
    };
    let rows: Vec<_> = subjects.into_iter().filter_map(row).collect();
    let header = [
        "workload",
        "explicit",
        "stored",
        "materialise",
        "delete 100",
        "delete 5,000",
        "resident",
        "bytes a fact",
        "resident bytes a fact",
    ];
    table(&header, 1, &rows)
}

pub(super) fn load_and_materialise(subject: Subject) -> Figure {
    match (subject.time(Load), subject.time(Materialise)) {
        (Figure::Exactly(load), Figure::Exactly(materialise)) => {
            Figure::Exactly(load + materialise)
        }
        (Figure::Exactly(_), other) | (other, _) => other,
    }
}

pub(super) fn threads(results: &Results) -> String {
    let row = |workload: &str| {
        let [one, two, control] =
            ["1", "2", "control"].map(|threads| results.subject(Threads, workload, threads));
        let output = |it: Subject| it.run?.first(Step::Result(0))?.fingerprint;
        let same = output(one)
            .zip(output(two))
            .map(|(a, b)| if a == b { "yes" } else { "no" });
        vec![
            workload.to_owned(),
            field(one, Materialise, |it| count(it.explicit)),
            one.cell(Load),
            one.time(Load).over(two.time(Load)).show(),
            one.time(Materialise).over(two.time(Materialise)).show(),
            load_and_materialise(one)
                .over(load_and_materialise(two))
                .show(),
            load_and_materialise(one)
                .over(load_and_materialise(control))
                .over(Figure::Exactly(0.5))
                .show(),
            same.unwrap_or(NOTHING).to_owned(),
        ]
    };
    let rows: Vec<_> = results.workloads(Threads).into_iter().map(row).collect();
    let header = [
        "workload",
        "explicit",
        "loading, one thread",
        "speed-up of loading",
        "of materialising",
        "of both",
        "the machine's ceiling",
        "same output",
    ];
    table(&header, 1, &rows)
}

/// The run of single-fact updates, and its windows in order.
pub(super) fn windows(results: &Results) -> (Subject<'_>, Vec<&Reading>) {
    let subject = results.subject(Churn, "keys", "bfeq");
    let readings = subject.run.iter().flat_map(|run| &run.readings);
    (
        subject,
        readings
            .filter(|it| matches!(it.step, Step::Window(_)))
            .collect(),
    )
}

pub(super) fn churn(results: &Results) -> String {
    let row = |reading: &Reading| match reading.step {
        Step::Window(updates) => Some(vec![
            count(updates),
            time(reading.seconds),
            time(reading.p99_seconds),
            count(reading.stored),
            memory(reading.resident_bytes),
        ]),
        _ => None,
    };
    let rows: Vec<_> = windows(results).1.into_iter().filter_map(row).collect();
    table(
        &["updates so far", "p50", "p99", "stored", "resident"],
        0,
        &rows,
    )
}

pub(super) fn explain(results: &Results) -> String {
    let subject = results.subject(Explain, "dbpedia", "bfeq");
    let row = |run: &Run| {
        let slowest = run.all(Step::Explain).map(|it| it.seconds).reduce(f64::max);
        vec![
            run.workload.clone(),
            count(run.all(Step::Explain).count() as u64),
            field(subject, Step::Explain, |it| time(it.seconds)),
            subject.cell(Step::Explain),
            or_nothing(slowest.map(time)),
        ]
    };
    let header = ["workload", "equalities", "first", "median", "slowest"];
    table(&header, 1, &Vec::from_iter(subject.run.map(row)))
}
