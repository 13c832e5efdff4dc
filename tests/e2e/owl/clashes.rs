//! Clashes as the command reports them.

use super::PREFIXES;
use crate::support::{Run, Sandbox, bfeq};

/// Reasons over `data`, with and then without `cause`. Gives the first run and its count of clashes.
fn with_and_without(data: &str, cause: &str, flags: &[&str]) -> (Run, u64) {
    let sandbox = Sandbox::with(&[
        ("data.ttl", &format!("{PREFIXES}{data}")),
        ("cause.ttl", &format!("{PREFIXES}{cause}")),
        (
            "age.dlog",
            &format!("{PREFIXES} owl:sameAs[?m, ?n] :- :age[?x, ?m], :age[?x, ?n] ."),
        ),
    ]);
    let run = |more: &[&str]| {
        let args = ["reason", "data.ttl", "-q", "--stats", "stats.json"];
        let run = sandbox.bfeq(&[&args, flags, more].concat());
        (run, sandbox.json("stats.json")["clashes"].as_u64().unwrap())
    };
    let (cleared, left) = run(&["cause.ttl", "--delete", "cause.ttl", "--strict"]);
    assert_eq!((cleared.success().stderr.as_str(), left), ("", 0));
    let (added, count) = run(&["--add", "cause.ttl", "--strict"]);
    assert_eq!(added.status, Some(i32::from(count > 0)));
    let (loaded, same_count) = run(&["cause.ttl"]);
    assert_eq!(
        (&loaded.stderr, &loaded.stdout, same_count),
        (&added.stderr, &added.stdout, count)
    );
    (loaded.success(), count)
}

#[track_caller]
fn assert_clash(data: &str, cause: &str, flags: &[&str], expected: &[&str]) {
    let (run, count) = with_and_without(data, cause, flags);
    assert_eq!(count, 1, "{}", run.stderr);
    for text in expected {
        assert!(run.stderr.contains(text), "no {text:?} in:\n{}", run.stderr);
    }
}

#[test]
fn three_kinds_are_found_without_owl() {
    for engine in ["optimised", "reference", "naive"] {
        let flags = ["--rules", "age.dlog", "--engine", engine];
        let expected = [
            "an instance of owl:Nothing",
            ":x rdf:type :Void",
            ":Void owl:sameAs owl:Nothing",
        ];
        assert_clash(
            ":x a :Void .",
            ":Void owl:sameAs owl:Nothing .",
            &flags,
            &expected,
        );
        let data = ":a owl:differentFrom :c; owl:sameAs :b .";
        let expected = [
            ":a owl:differentFrom :c",
            ":a owl:sameAs :c",
            ":b owl:sameAs :c",
        ];
        assert_clash(data, ":b owl:sameAs :c .", &flags, &expected);
        let expected = [
            "different values",
            "1 owl:sameAs 2",
            ":x :age 1",
            ":x :age 2",
        ];
        assert_clash(":x :age 1 .", ":x :age 2 .", &flags, &expected);
    }
}

#[test]
fn literals_clash_only_if_their_values_are_known_to_differ() {
    let data = ":age a owl:FunctionalProperty . :x :age 1 .";
    for flags in [&["--owl-rl"][..], &["--rules", "age.dlog"]] {
        for same in [":x :age 01 .", ":x :age 1.0 .", ":x :age 'I'^^:roman ."] {
            assert_eq!(with_and_without(data, same, flags).1, 0);
        }
        for different in [":x :age 2 .", ":x :age '1' .", ":x :age 1e0 ."] {
            assert_clash(data, different, flags, &["dt-diff"]);
        }
    }
}

#[test]
fn datatypes_are_checked_only_under_owl() {
    let data = ":size rdfs:range xsd:byte . :y :size 1 .";
    for (cause, expected) in [
        (":x :size 300 .", ["dt-not-type", ":x :size 300"]),
        (
            ":x :born '2021-02-29'^^xsd:date .",
            ["ill-typed", ":x :born \"2021-02-29\"^^xsd:date"],
        ),
    ] {
        assert_clash(data, cause, &["--owl-rl"], &expected);
        assert_eq!(with_and_without(data, cause, &[]).1, 0);
    }
}

#[test]
fn a_clash_names_the_axiom_and_goes_with_it() {
    let data = ":tom a :Cat; :barksAt :ann . :barksAt rdfs:domain :Dog .";
    let expected = [
        "cax-dw",
        ":Cat owl:disjointWith :Dog",
        ":tom rdf:type :Dog",
        ":tom :barksAt :ann",
    ];
    assert_clash(
        data,
        ":Cat owl:disjointWith :Dog .",
        &["--owl-rl"],
        &expected,
    );
}

#[test]
fn a_long_report_is_cut_and_says_so() {
    let cause: String = (0..30).map(|i| format!(":x{i} a owl:Nothing . ")).collect();
    let (run, count) = with_and_without("", &cause, &[]);
    assert_eq!(
        (count, run.stderr.matches("cls-nothing2").count()),
        (30, 20)
    );
    run.says("10 more clashes");
    let (run, _) = with_and_without("", &cause, &["--max-clashes", "30"]);
    assert_eq!(run.stderr.matches("cls-nothing2").count(), 30);
}

#[test]
fn the_manual_shows_what_the_example_prints() {
    let files = ["ontology", "data", "typo"].map(|name| format!("examples/staff/{name}.ttl"));
    let mut args = vec![
        "reason", "--owl-rl", "--view", "none", "--quiet", "--strict",
    ];
    args.extend(files.iter().map(String::as_str));
    let run = bfeq(&args).fails(1, "cax-dw");
    let manual = include_str!("../../../docs/owl.md");
    assert!(manual.contains(&run.stderr), "{}", run.stderr);
}
