//! A window that slides over an endless stream of records, one fact at a time.

use crate::Result;
use bfeq::Reasoner;
use bfeq::oxrdf::{Literal, NamedNode, Term, Triple};
use bfeq_exchange::{Reading, Step, resident_bytes, timed};
use bfeq_workloads::Generator;

const WINDOWS: u64 = 10;

/// Fact `number` of the stream, in the vocabulary of the workload *keys*. Every two records share
/// a mail address and name their employer differently, so each pair makes two merges.
fn fact(number: u64) -> Triple {
    let iri = |path: String| NamedNode::new_unchecked(format!("http://example.org/{path}"));
    let record = number / 4;
    let (property, object): (_, Term) = match number % 4 {
        0 => ("name", Literal::from(format!("Name {record}")).into()),
        1 => ("mail", iri(format!("mail/{}", record / 2)).into()),
        2 => ("phone", Literal::from(format!("+{record}")).into()),
        _ => (
            "worksFor",
            iri(format!("employer/{}-{}", record / 20, record % 2)).into(),
        ),
    };
    let subject = iri(format!("record/{record}"));
    Triple::new(subject, iri(format!("vocabulary/{property}")), object)
}

pub(crate) fn run(updates: u64) -> Result<()> {
    let per_window = updates.div_ceil(WINDOWS).max(1);
    // The store holds as many facts as a window has updates, so it is replaced five times over.
    let live = per_window;
    let mut rules = Vec::new();
    Generator::Keys.generate(0, 0).write_rules(&mut rules)?;
    let mut reasoner = Reasoner::new();
    reasoner.add_rules(std::str::from_utf8(&rules)?)?;
    let mut batch = reasoner.batch();
    (0..live).try_for_each(|number| batch.add(&fact(number)))?;
    batch.commit()?;
    Reading::default().print();

    let mut times = Vec::new();
    for window in 0..WINDOWS {
        times.clear();
        for update in window * per_window..(window + 1) * per_window {
            let is_addition = update % 2 == 0;
            let triple = fact(update / 2 + if is_addition { live } else { 0 });
            let (report, seconds) = timed(|| match is_addition {
                true => reasoner.add([&triple]),
                false => reasoner.delete([&triple]),
            });
            let report = report?;
            if report.added + report.deleted != 1 {
                return Err(format!("the update of {triple} changed nothing").into());
            }
            times.push(seconds);
        }
        let counts = reasoner.counts();
        if counts.classes == 0 {
            return Err("the stream merged nothing".into());
        }
        times.sort_unstable_by(f64::total_cmp);
        let percentile = |percent: usize| times[times.len() * percent / 100];
        let reading = Reading {
            p99_seconds: percentile(99),
            stored: counts.stored,
            resident_bytes: resident_bytes(std::process::id()),
            ..Reading::new(Step::Window((window + 1) * per_window), percentile(50))
        };
        reading.print();
    }
    Ok(())
}
