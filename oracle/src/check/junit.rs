//! Reports as JUnit XML.

use super::finding::{printable, stderr};
use super::report::{NOTHING_COMPARED, Outcome, Report, Status};
use std::time::Duration;

/// One JUnit XML document, with a test suite for each report and a test for each case.
///
/// A wrong answer is a `failure`, and a breakdown of the engine an `error`.
pub fn junit(reports: &[Report]) -> String {
    let suites: String = reports.iter().map(suite).collect();
    format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<testsuites>\n{suites}</testsuites>\n")
}

fn suite(report: &Report) -> String {
    let mut tests = String::new();
    for outcome in &report.outcomes {
        let finding = report.findings.iter().find(|f| f.name() == outcome.name);
        tests += &test(
            outcome,
            &finding.map(ToString::to_string).unwrap_or_default(),
        );
    }
    let mut count = report.outcomes.len();
    let mut errors = report.count(|s| {
        matches!(
            s,
            Status::Failed {
                broke_down: true,
                ..
            }
        )
    });
    let failures = report.failed() - errors;

    // What belongs to no case is a test of its own, so that the suite fails when the run does.
    let of_the_run = match &report.ending {
        Some(fault) => Some((fault.breakdown.noun(), fault.headline(), stderr(fault))),
        None => (report.passed() + report.failed() == 0)
            .then(|| ("nothing", NOTHING_COMPARED.to_owned(), String::new())),
    };
    if let Some((kind, headline, details)) = of_the_run {
        let outcome = Outcome {
            name: "run".to_owned(),
            time: Duration::ZERO,
            status: Status::Failed {
                kind,
                headline,
                broke_down: true,
            },
        };
        tests += &test(&outcome, &details);
        count += 1;
        errors += 1;
    }
    let time: Duration = report.outcomes.iter().map(|outcome| outcome.time).sum();
    format!(
        "  <testsuite name=\"{}\" tests=\"{count}\" failures=\"{failures}\" errors=\"{errors}\" \
         skipped=\"{}\" time=\"{:.3}\">\n{tests}  </testsuite>\n",
        escape(&report.engine),
        report.skipped(),
        time.as_secs_f64(),
    )
}

fn test(outcome: &Outcome, details: &str) -> String {
    let (group, name) = outcome
        .name
        .rsplit_once('/')
        .unwrap_or(("bfeq", &outcome.name));
    let content = match &outcome.status {
        Status::Passed => String::new(),
        Status::Skipped(why) => format!("<skipped message=\"{}\"/>", escape(why)),
        Status::Failed {
            kind,
            headline,
            broke_down,
        } => {
            let tag = if *broke_down { "error" } else { "failure" };
            let details: Vec<_> = details.lines().map(escape).collect();
            let (message, details) = (escape(headline), details.join("\n"));
            format!("<{tag} type=\"{kind}\" message=\"{message}\">{details}</{tag}>")
        }
    };
    format!(
        "    <testcase classname=\"{}\" name=\"{}\" time=\"{:.3}\">{content}</testcase>\n",
        escape(group),
        escape(name),
        outcome.time.as_secs_f64(),
    )
}

fn escape(text: &str) -> String {
    let text = printable(text).replace('&', "&amp;").replace('"', "&quot;");
    text.replace('<', "&lt;").replace('>', "&gt;")
}
