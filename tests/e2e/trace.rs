//! `bfeq trace`: as text, as JSON, and as a page in Chromium.

use crate::support::{Run, Sandbox, bfeq, repository};
use serde_json::{Value, json};
use std::collections::{BTreeMap, BTreeSet};
use std::process::Command;

const EXAMPLE: &str = "tests/corpus/paper/section-3-1.case";
const ONE_FACT: &str = "tests/corpus/paper/only-fact-deleted.case";

/// Terms and a description that would run a script, or break the page, if they were not escaped.
const MARKUP: &str = r#"bfeq-case 1
# <b>Markup</b> </script><img src=x> &amp; <!--

rules
  [?x, owl:sameAs, ?y] :- [?x, :key, ?k], [?y, :key, ?k] .
add
  :a :key "</script><img src=x onerror=document.title='run'>" .
  :b :key "</script><img src=x onerror=document.title='run'>" .
  :b :note "<!-- <script> &lt;" .
delete
  :b :key "</script><img src=x onerror=document.title='run'>" .
"#;

fn document(args: &[&str]) -> Value {
    let run = bfeq(&[&["trace", "--format", "json"], args].concat()).success();
    serde_json::from_str(&run.stdout).unwrap()
}

fn list(value: &Value) -> &[Value] {
    value.as_array().unwrap()
}

#[test]
fn text_shows_each_change_with_its_line_and_every_set() {
    let brief = bfeq(&["trace", EXAMPLE]).success().stdout;
    let deletion = brief.split_once("== delete\n   ⟨a, R, d⟩\n").unwrap().1;
    let line_4 = " 4  if E.delete(F) then D.add(π(F))  [⟨a, R, d⟩]\n        E −= {⟨a, R, d⟩}\n        D += {⟨a, R, b⟩}\n";
    assert!(deletion.contains(line_4), "{deletion}");
    for set in ["D", "O", "C", "P", "P̂", "Y", "V", "S", "γ", "Γ"] {
        assert!(deletion.contains(&format!("  | {set} = ")), "{set}");
    }

    let test = "if allProved(F) then return  [⟨a, R, b⟩]  [false]";
    assert!(!brief.contains(test));
    assert!(
        bfeq(&["trace", EXAMPLE, "--full"])
            .success()
            .stdout
            .contains(test)
    );
}

#[test]
fn json_has_the_documented_shape() {
    let trace = document(&[EXAMPLE]);
    assert_eq!(
        (&trace["format"], &trace["version"]),
        (&json!("bfeq-trace"), &json!(1))
    );
    assert_eq!(trace["names"], json!(["≈", "R", "a", "b", "c", "d"]));
    assert_eq!(trace["terms"][1], "<http://example.org/R>");
    let [rules, add, delete] = list(&trace["updates"]) else {
        panic!("the case has three updates");
    };
    assert_eq!(
        [&rules["kind"], &add["kind"], &delete["kind"]],
        ["rules", "add", "delete"]
    );
    let key = json!({"head": ["?0", 0, "?2"], "body": [["?0", 1, "?1"], ["?2", 1, "?1"]]});
    assert_eq!(rules["input"][0], key);
    assert_eq!(delete["start"]["pi"], json!([[4, 2], [5, 3]]));
    assert_eq!(delete["end"]["pi"], json!([]));
    assert_eq!(list(&delete["end"]["I"]).len(), 8);
    assert_eq!(
        list(&delete["steps"])[2..5],
        [
            json!({"line": 3, "depth": 0, "action": "each", "count": 1}),
            json!({"line": 4, "depth": 0, "action": "do", "fact": [2, 1, 5],
                   "removed": {"E": [[2, 1, 5]]}, "added": {"D": [[2, 1, 3]]}}),
            json!({"line": 5, "depth": 0, "action": "next", "fact": [2, 1, 3]}),
        ]
    );
}

#[test]
fn the_changes_of_the_steps_lead_from_start_to_end_under_each_schedule() {
    let sets = |variables: &Value| -> BTreeSet<(String, String)> {
        let variables = variables.as_object().into_iter().flatten();
        let entries =
            variables.flat_map(|(key, items)| list(items).iter().map(move |it| (key, it)));
        entries
            .map(|(key, item)| (key.clone(), item.to_string()))
            .collect()
    };
    let mut runs = BTreeMap::new();
    for schedule in [
        ["--schedule", "first-in"],
        ["--schedule", "last-in"],
        ["--seed", "3"],
    ] {
        let trace = document(&[EXAMPLE, schedule[0], schedule[1]]);
        for update in list(&trace["updates"]) {
            let mut state = sets(&update["start"]);
            for step in list(&update["steps"]) {
                assert!(sets(&step["removed"]).iter().all(|it| state.remove(it)));
                assert!(sets(&step["added"]).into_iter().all(|it| state.insert(it)));
            }
            assert_eq!(state, sets(&update["end"]));
        }
        let last = &trace["updates"][2];
        runs.insert(last["steps"].to_string(), last["end"]["I"].to_string());
    }
    assert_eq!(runs.len(), 3, "the schedules differ");
    assert_eq!(
        BTreeSet::from_iter(runs.values()).len(),
        1,
        "the results do not"
    );
}

#[test]
fn each_erratum_in_the_docs_fails_on_its_case_with_status_1() {
    let docs = std::fs::read_to_string(repository("docs/errata.md")).unwrap();
    let examples = docs
        .lines()
        .filter_map(|line| line.strip_prefix("`--as-printed "));
    let examples = Vec::from_iter(examples.map(|line| Vec::from_iter(line.split('`'))));
    assert_eq!(examples.len(), 5);
    for example in examples {
        let args = [
            "trace",
            example[2],
            "--as-printed",
            example[0],
            "--no-claims",
        ];
        let run = bfeq(&args[..4]).fails(1, "is violated at line");
        assert!(run.stdout.contains(run.stderr.trim_end()));
        bfeq(&args).success();
    }

    let run = bfeq(&[
        "trace",
        ONE_FACT,
        "--format=json",
        "--as-printed=doubtful-are-checked",
    ]);
    let trace: Value = serde_json::from_str(&run.fails(1, "Claim 4(6)").stdout).unwrap();
    let violation = &trace["updates"][1]["violation"];
    assert_eq!(violation["claim"], "Claim 4(6)");
    assert_eq!(violation["witness"], json!({"fact": [2, 1, 3]}));
}

#[test]
fn bad_input_is_refused_with_its_place() {
    let sandbox = Sandbox::with(&[("bad.case", "bfeq-case 1\n\nadd\n  :a :b .\n")]);
    assert_eq!(
        sandbox
            .bfeq(&["trace", "bad.case"])
            .fails(2, "bad.case:4")
            .stdout,
        ""
    );
    sandbox
        .bfeq(&["trace", "absent.case"])
        .fails(2, "absent.case");
}

#[test]
fn no_term_reaches_the_page_as_markup() {
    let sandbox = Sandbox::with(&[("markup.case", MARKUP)]);
    let page = sandbox
        .bfeq(&["trace", "markup.case", "--format", "html"])
        .success()
        .stdout;
    assert_eq!(page.matches("</script>").count(), 2);
    assert!(!page.contains("<img") && !page.contains("<!--"));
}

/// Opens the page of a case in Chromium, and returns what `trace.js` saw as it used the page.
fn browse(case: &str, args: &[&str], address: &str) -> Value {
    let sandbox = Sandbox::with(&[("a.case", case)]);
    let page = sandbox
        .bfeq(&[&["trace", "a.case", "--format", "html"], args].concat())
        .stdout;
    let visitor = format!("<script>{}</script></body>", include_str!("trace.js"));
    sandbox.write("a.html", page.replace("</body>", &visitor));

    let mut chromium = Command::new(std::env::var_os("CHROMIUM").unwrap_or("chromium".into()));
    chromium.args([
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--dump-dom",
    ]);
    chromium.args([
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ]);
    chromium.arg(format!(
        "--user-data-dir={}",
        sandbox.path("profile").display()
    ));
    // Chromium refuses to start its sandbox as root.
    if Run::of(Command::new("id").arg("-u")).stdout.trim() == "0" {
        chromium.arg("--no-sandbox");
    }
    chromium.arg(format!(
        "file://{}{address}",
        sandbox.path("a.html").display()
    ));
    let dom = Run::of(&mut chromium).success().stdout;
    let report = dom
        .split_once("<pre id=\"report\">")
        .expect("the scripts ran")
        .1;
    serde_json::from_str(report.split_once("</pre>").unwrap().0).unwrap()
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_steps_through_a_split_with_markup_in_its_terms() {
    let seen = browse(MARKUP, &[], "");
    let sandbox = Sandbox::with(&[("a.case", MARKUP)]);
    let run = sandbox
        .bfeq(&["trace", "a.case", "--format", "json"])
        .success();
    let trace: Value = serde_json::from_str(&run.stdout).unwrap();
    let deletion = &trace["updates"][2];
    let steps = list(&deletion["steps"]);

    assert_eq!(seen["title"], "a · bfeq trace");
    assert_eq!(
        seen["description"],
        "<b>Markup</b> </script><img src=x> &amp; <!--"
    );
    assert_eq!(seen["images"], 0);
    assert_eq!(seen["opened"], format!("0 / {}", steps.len()));

    // Each press of the button lights the next line, and marks what that line changed.
    let size = |sets: &Value| -> usize {
        sets.as_object()
            .into_iter()
            .flatten()
            .map(|(_, items)| list(items).len())
            .sum()
    };
    let expected = steps
        .iter()
        .map(|it| json!([[it["line"]], size(&it["added"]), size(&it["removed"])]));
    assert_eq!(seen["steps"], Value::from_iter(expected));
    for (key, items) in deletion["end"].as_object().unwrap() {
        assert_eq!(list(&seen["sets"][key]).len(), list(items).len(), "{key}");
    }
    let stored = list(&seen["sets"]["I"]);
    assert!(stored.contains(&json!(
        "⟨a, key, \"</script><img src=x onerror=document.title='run'>\"⟩"
    )));
    assert!(stored.contains(&json!("⟨b, note, \"<!-- <script> &lt;\"⟩")));
    assert_eq!(
        seen["classes"],
        json!([[19, "pi", "split", ["a"]], [19, "pi", "split", ["b"]]])
    );

    let position = |line: u8| 1 + steps.iter().position(|step| step["line"] == line).unwrap();
    let moves = json!({
        "home": 0, "right": 1, "line 4": position(4), "change": position(22), "left": position(6),
        "over": position(7), "back": position(4), "slider": 9, "end": steps.len(),
    });
    assert_eq!(seen["moves"], moves);
}

#[test]
#[ignore = "needs Chromium"]
fn the_page_opens_where_its_address_says_and_shows_merges_and_violations() {
    let case = std::fs::read_to_string(repository("tests/corpus/paper/two-rules-become-one.case"));
    let seen = browse(
        &case.unwrap(),
        &["--as-printed", "merged-rules"],
        "#update=3&step=5",
    );
    assert!(seen["opened"].as_str().unwrap().starts_with("5 / "));
    let merge = json!([52, "gamma", "merged", ["a", "b"]]);
    assert!(
        list(&seen["classes"]).contains(&merge),
        "{}",
        seen["classes"]
    );
    assert!(
        seen["violation"]
            .as_str()
            .unwrap()
            .starts_with("Claim 1(3)")
    );
}
