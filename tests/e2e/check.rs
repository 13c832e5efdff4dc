//! `bfeq check` as a user runs it. The outside engines here are shell scripts.
#![cfg(unix)]

use crate::support::{Run, Sandbox, repository};
use serde_json::{Value, json};

const SAME: &str = "<http://www.w3.org/2002/07/owl#sameAs>";
const LINK: &str = "bfeq-case 1\nadd\n <urn:a> owl:sameAs <urn:b> .\n <urn:b> <urn:p> \"é\" .\n";

/// Checks a shell script on one case.
fn check(case: &str, flags: &[&str], script: &str) -> (Sandbox, Run) {
    let sandbox = Sandbox::with(&[("one.case", case), ("engine.sh", script)]);
    let args = [&["check", "one.case"], flags, &["--", "sh", "engine.sh"]].concat();
    let run = sandbox.bfeq(&args);
    (sandbox, run)
}

/// A script that logs the requests and always gives `reply`.
fn replying(reply: &str) -> String {
    format!("while read -r line; do printf '%s\\n' \"$line\" >>log; printf '%s\\n' '{reply}'; done")
}

#[track_caller]
fn assert_fails(run: &Run, parts: &[&str]) {
    assert_eq!(run.status, Some(1), "{run:?}");
    for part in parts {
        assert!(run.stdout.contains(part), "no {part:?} in:\n{}", run.stdout);
    }
}

#[test]
fn checks_both_built_in_engines_outside_the_checkout() {
    let run = Sandbox::with(&[]).bfeq(&["check", "--only", "paper/", "--random", "4"]);
    let summary =
        ["optimised", "reference"].map(|e| format!("{e}: 10 passed, 0 failed, 0 skipped"));
    assert_eq!(run.success().lines(), summary);
}

#[test]
fn takes_any_representatives_and_any_spelling() {
    let reply = json!({
        "facts": [["<urn:b>", "<urn:p>", "\"\\u00E9\"^^<http://www.w3.org/2001/XMLSchema#string>"]],
        "representatives": {"<urn:a>": "<urn:b>", "<urn:b>": "<urn:b>"},
        "comment": "ignored",
    });
    let script = replying(&reply.to_string());
    check(LINK, &[], &script).1.success();
    let (_, exact) = check(LINK, &["--exact", "--shrink", "0"], &script);
    assert_fails(&exact, &["0 passed, 1 failed"]);
}

#[test]
fn a_mismatch_is_shrunk_explained_saved_and_replayed() {
    let (sandbox, run) = check(
        LINK,
        &["--junit", "report.xml"],
        &replying(r#"{"facts": []}"#),
    );
    let parts = [
        "Shrunk from 2 facts",
        "The case has 1 fact,",
        "Missing",
        "# explicit",
    ];
    assert_fails(&run, &parts);
    let xml = sandbox.read("report.xml");
    assert!(xml.contains(r#"tests="1" failures="1" errors="0""#) && xml.contains("&lt;urn:"));

    let saved = run
        .stdout
        .lines()
        .find_map(|line| line.strip_prefix("  Saved as "));
    let saved = saved.unwrap();
    assert!(sandbox.read(saved).contains("expect"));
    assert_fails(
        &sandbox.bfeq(&["check", saved, "--", "sh", "engine.sh"]),
        &[saved],
    );
    sandbox.bfeq(&["check", "bfeq-failures"]).success();
}

#[test]
fn an_invented_term_is_surplus() {
    let reply = r#"{"facts": [["<urn:new>", "<urn:p>", "<urn:a>"]]}"#;
    assert_fails(
        &check(LINK, &[], &replying(reply)).1,
        &["Surplus", "<urn:new>"],
    );
}

#[test]
fn rule_changes_are_sent_only_to_an_engine_that_offers_them() {
    let rule = "[?x, :q, ?y] :- [?x, :p, ?y] .";
    let case = format!("bfeq-case 1\nadd-rules\n{rule}\ndelete-rules\n{rule}\n");
    let requests = |reply| -> Vec<_> {
        let (sandbox, run) = check(&case, &[], &replying(reply));
        run.success();
        let summary = |line| {
            let request: Value = serde_json::from_str(line).unwrap();
            format!(
                "{} {}",
                request["op"].as_str().unwrap(),
                request["rules"].as_array().unwrap().len()
            )
        };
        sandbox.read("log").lines().map(summary).collect()
    };
    assert_eq!(requests(r#"{"facts": []}"#), ["load 0", "load 1", "load 0"]);
    let offering = r#"{"facts": [], "ops": ["add_rules", "delete_rules"]}"#;
    assert_eq!(
        requests(offering),
        ["load 0", "add_rules 1", "delete_rules 1"]
    );
}

#[test]
fn an_engine_that_leaks_state_across_loads_is_told_so() {
    let empty = "bfeq-case 1\ndelete\n :a :p :b .\n";
    let script = r#"for n in 1 2; do read -r line || exit; echo '{"facts": []}'; done
        while read -r line; do echo '{"facts": [["<urn:a>", "<urn:p>", "<urn:b>"]]}'; done"#;
    assert_fails(
        &check(empty, &["one.case"], script).1,
        &["does not fail when it runs alone"],
    );
}

#[test]
fn a_run_that_compares_nothing_fails() {
    let script = replying(r#"{"unsupported": "too hard"}"#);
    let (sandbox, run) = check(LINK, &["--junit", "report.xml"], &script);
    assert_fails(&run, &["1 skipped: too hard", "no case was compared"]);
    assert!(
        sandbox
            .read("report.xml")
            .contains(r#"errors="1" skipped="1""#)
    );
    let (_, run) = check(LINK, &["--profile", "no-deletion,valid-rdf"], &script);
    assert_fails(&run, &["1 outside the profile", "no case was compared"]);
}

#[test]
fn breakdowns_are_named_and_come_with_standard_error() {
    for (script, what) in [
        (
            "exit 3",
            "crashed: it ended without a reply (exit status: 3)",
        ),
        ("kill -9 $$", "crashed: it ended without a reply (signal: 9"),
        ("sleep 600 & exit 0", "crashed"),
        (
            "read -r line; echo Loading...; cat",
            "printed garbage: not a JSON object",
        ),
        (r"read -r line; printf '\377\033\n'; cat", "printed garbage"),
        (&replying("{}"), "printed garbage: no \"facts\""),
        (
            &replying(r#"{"facts": [["<urn:a>"]]}"#),
            "printed garbage: not a reply",
        ),
        (
            &replying(r#"{"facts": [["a", "b", "c"]]}"#),
            "`a` is not an N-Triples term",
        ),
        (
            &replying(r#"{"facts": [], "representatives": {"_:a": "_:b", "_:b": "_:a"}}"#),
            "a representative is itself represented",
        ),
        (
            "cat /dev/zero",
            "floods its output: a line of more than 64 MiB",
        ),
        (
            r#"yes '{"facts": []}'"#,
            "floods its output: more lines than requests",
        ),
    ] {
        let script = format!("seq 10000 >&2; echo last words >&2; {script}");
        let (_, run) = check(LINK, &[], &script);
        assert_fails(&run, &[what, "last words"]);
        assert!(run.stdout.len() < 2000 && !run.stdout.contains('\x1b'));
    }
}

#[test]
fn a_hanging_engine_is_stopped_with_all_that_it_started() {
    let sandbox = Sandbox::with(&[("engine.sh", "sleep 600 >&3 & wait")]);
    // Reading the output to its end waits for every process that holds it, as `sleep` does.
    let line = r#""$0" check --timeout 0.5 -- sh engine.sh 3>&1"#;
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", line, env!("CARGO_BIN_EXE_bfeq")]);
    let started = std::time::Instant::now();
    let run = Run::of(shell.current_dir(sandbox.path("")));
    assert_fails(&run, &["hangs: no reply in 500ms", "not run"]);
    assert!(started.elapsed().as_secs() < 590, "`sleep` ran to its end");
}

#[test]
fn bad_usage_and_bad_files_exit_with_2() {
    let sandbox = Sandbox::with(&[("bad.case", "bfeq-case 1\nadd\n :a :p .\n")]);
    std::fs::create_dir(sandbox.path("empty")).unwrap();
    for (args, message) in [
        (&["bad.case"][..], "bad.case:3"),
        (&["absent.case"], "absent.case"),
        (&["empty"], "no *.case file"),
        (&["--only", "no such case"], "no case has"),
        (&["--shard", "0/2"], "K from 1 to N"),
        (&["--timeout", "0"], "positive"),
        (&["--write-answers"], "required"),
        (&["--", "./absent"], "cannot start ./absent"),
    ] {
        sandbox.bfeq(&[&["check"], args].concat()).fails(2, message);
    }
}

#[test]
fn answers_are_written_by_the_oracle() {
    let wrong = "bfeq-case 1\n# Shows it.\nadd\n :b owl:sameAs :a .\nexpect\n :a :p :a .\n";
    let sandbox = Sandbox::with(&[("one.case", wrong)]);
    assert_fails(
        &sandbox.bfeq(&["check", "one.case"]),
        &["the case is at fault"],
    );
    sandbox
        .bfeq(&["check", "--write-answers", "."])
        .success()
        .says("1 of 1");
    let text = sandbox.read("one.case");
    assert!(
        text.contains("# Shows it.") && text.contains(":a = :b ."),
        "{text}"
    );
    sandbox.bfeq(&["check", "one.case"]).success();
}

#[test]
fn exports_the_papers_example_and_random_cases() {
    let sandbox = Sandbox::with(&[]);
    let export = [
        "check",
        "--only",
        "paper/section",
        "--random",
        "2",
        "--export",
        "out",
    ];
    sandbox.bfeq(&export).success().says("wrote 5 cases");
    sandbox.bfeq(&["check", "out"]).success();
    assert_eq!(sandbox.json("out/random/0-1.json")["version"], 1);

    // The figures are those of Section 3.1: 14 facts stored as 5, and then 8.
    let case = sandbox.json("out/paper/section-3-1.json");
    let count = |step: usize, key| case["steps"][step]["expect"][key].as_array().unwrap().len();
    assert_eq!(
        [count(0, "facts"), count(0, "stored"), count(1, "stored")],
        [14, 5, 8]
    );
    let [a, b, c, d] = ["a", "b", "c", "d"].map(|name| format!("<http://example.org/{name}>"));
    assert_eq!(
        case["steps"][0]["expect"]["representatives"],
        json!({&c: a, &d: b})
    );
    assert_eq!(case["rules"][0]["head"][1], SAME);

    let file = |name| format!("out/paper/section-3-1/{name}");
    let [rules, add, delete] = ["00-rules.dlog", "01-add.nt", "02-delete.nt"].map(file);
    let run = sandbox.bfeq(&[
        "reason", &add, "--rules", &rules, "--delete", &delete, "--view", "exact",
    ]);
    let expected = sandbox.read(&file("02-expect.nt"));
    let mut expected: Vec<_> = expected.lines().collect();
    expected.sort_unstable();
    assert_eq!(run.success().lines(), expected);
}

#[test]
#[ignore = "needs Python 3"]
fn the_guide_works_as_written() {
    let manual = std::fs::read_to_string(repository("docs/conformance.md")).unwrap();
    let blocks = |language: &str| -> Vec<&str> {
        let blocks = manual.split("```").skip(1).step_by(2);
        blocks
            .filter_map(|block| block.strip_prefix(language))
            .collect()
    };
    let engine = blocks("python\n")[0];
    let sandbox = Sandbox::with(&[("engine.py", engine)]);
    let run = |line: &str| sandbox.bfeq(&line.split_whitespace().skip(1).collect::<Vec<_>>());
    let [first, replay, further] = blocks("sh\n")[..] else {
        panic!("the guide has three commands");
    };
    // The name of the saved file may change with the compiler.
    let (finding, _) = blocks("text\n")[0].split_once("mismatch-").unwrap();
    assert_fails(&run(first), &[finding]);

    let (wrong, right) = ("materialise(rules, stored)", "materialise(rules, explicit)");
    sandbox.write("engine.py", engine.replace(wrong, right));
    run(replay).success();
    run(further).success();
    assert!(sandbox.read("report.xml").contains(r#"failures="0""#));
}
