//! `bfeq check` on the user's own data, and with all of OWL 2 RL.

use crate::support::{Run, Sandbox, data, repository};

fn check(sandbox: &Sandbox, arguments: &[&str], script: &str, last: &[&str]) -> Run {
    let script = repository(script).display().to_string();
    sandbox.bfeq(&[&["check"], arguments, &["--", "python3", &script], last].concat())
}

/// The lines of the only saved case, up to its first answer.
fn saved(sandbox: &Sandbox) -> Vec<String> {
    let files: Vec<_> = sandbox.path("bfeq-failures").read_dir().unwrap().collect();
    let [Ok(file)] = &files[..] else {
        panic!("{files:?}")
    };
    let text = std::fs::read_to_string(file.path()).unwrap();
    let mut is_answer = false;
    let lines = text.lines().filter(|line| {
        is_answer = line.starts_with("expect") || is_answer && line.starts_with(' ');
        !is_answer && line.starts_with(' ')
    });
    lines.map(str::to_owned).collect()
}

#[test]
#[ignore = "reads the public data sets, and needs Python"]
fn a_fault_in_large_classes_is_found_in_the_link_sets_and_shrunk() {
    let (sandbox, links) = (
        Sandbox::with(&[]),
        data("equality/dbpedia-links/other.nt.gz"),
    );
    let run = |most| {
        check(
            &sandbox,
            &["--data", &links, "--updates", "3"],
            "tests/peers/small_classes.py",
            &[most],
        )
    };
    assert!(run("1000").success().stdout.contains("4 passed, 0 failed"));
    assert_eq!(run("20").status, Some(1));
    assert_eq!(saved(&sandbox).len(), 20);
}

#[cfg(unix)]
#[test]
fn a_fault_in_additions_alone_is_shrunk_and_confirmed() {
    let fact = "<urn:a> <urn:p> <urn:b> .";
    let engine = r#"while read -r request; do
        case $request in
            *urn:a*'"load"'* | *'"load"'*urn:a*) echo '{"facts": [["<urn:a>", "<urn:p>", "<urn:b>"]]}' ;;
            *) echo '{"facts": []}' ;;
        esac
    done"#;
    let sandbox = Sandbox::with(&[("data.nt", fact)]);
    let run = sandbox.bfeq(&["check", "--data", "data.nt", "--", "sh", "-c", engine]);
    let headline = "1 missing and 0 surplus after step 2";
    assert!(run.stdout.contains(headline), "{}", run.stdout);
    assert_eq!(saved(&sandbox).len(), 1);
}

#[cfg(unix)]
#[test]
fn a_crash_is_shrunk_to_the_facts_that_cause_it() {
    let facts: String = (0..200)
        .map(|n| format!("<urn:s{n}> <urn:p> <urn:o{n}> .\n"))
        .collect();
    // Its answers are wrong as well, so shrinking has to tell the two failures apart.
    let engine = r#"while read -r request; do
        case $request in
            *'urn:s17>'*'urn:s130>'*) echo 'out of slots' >&2; exit 3 ;;
            *) echo '{"facts": []}' ;;
        esac
    done"#;
    let sandbox = Sandbox::with(&[("data.nt", &facts)]);
    let run = sandbox.bfeq(&["check", "--data", "data.nt", "--", "sh", "-c", engine]);
    assert_eq!(run.status, Some(1));
    for part in ["the engine crashed", "out of slots"] {
        assert!(run.stdout.contains(part), "{}", run.stdout);
    }
    let case = saved(&sandbox);
    assert_eq!(case.len(), 2, "{case:?}");
    assert!(case[0].contains("s17") && case[1].contains("s130"));
}

#[test]
#[ignore = "needs Python with clingo"]
fn a_right_engine_passes_on_data_with_rules() {
    let [facts, rules] = ["data.ttl", "rules.dlog"].map(|name| {
        repository("examples/customers")
            .join(name)
            .display()
            .to_string()
    });
    let arguments = ["--data", &facts, "--rules", &rules, "--updates", "40"];
    let run = check(
        &Sandbox::with(&[]),
        &arguments,
        "examples/adapters/clingo_adapter.py",
        &[],
    );
    assert!(run.success().stdout.contains("41 passed, 0 failed"));
}

#[test]
#[ignore = "needs Python with owlrl"]
fn the_full_profile_finds_owlrls_fault_with_keys() {
    let sandbox = Sandbox::with(&[]);
    let run = check(
        &sandbox,
        &["--profile", "owl-rl-full"],
        "examples/adapters/owlrl_adapter.py",
        &[],
    );
    let mut findings = run.stdout.split("FAILED owl-rl-full/");
    let finding = findings.find(|finding| finding.starts_with("prp-key/"));
    let finding = finding.unwrap_or_else(|| panic!("{}{}", run.stdout, run.stderr));
    let (case, _) = finding.split_once("Surplus").unwrap();
    let axioms = case.lines().filter(|line| line.contains(" owl:hasKey :"));
    let individuals = (1..=4).filter(|number| case.contains(&format!(":i{number}")));
    assert_eq!((axioms.count(), individuals.count()), (1, 2), "{finding}");
}

#[test]
fn our_own_owl_gives_what_the_full_profile_expects() {
    use bfeq_oracle::check::{Check, OwlRlFull};
    use serde_json::{Value, json};
    let mut reasoner = bfeq::Reasoner::new();
    let answer = |request: &str| {
        let request: Value = request.parse().unwrap();
        if request["op"] == "load" {
            let mut options = bfeq::Options::default();
            options.owl_rl = true;
            reasoner = bfeq::Reasoner::with_options(options);
        }
        let facts: Vec<[String; 3]> = serde_json::from_value(request["facts"].clone()).unwrap();
        let triples: Vec<bfeq::oxrdf::Triple> = facts
            .iter()
            .map(|fact| (fact.join(" ") + " .").parse().unwrap())
            .collect();
        if request["op"] == "delete" {
            reasoner.delete(&triples)
        } else {
            reasoner.add(&triples)
        }
        .unwrap();
        let spelled = |it: bfeq::oxrdf::TripleRef<'_>| {
            [
                it.subject.to_string(),
                it.predicate.to_string(),
                it.object.to_string(),
            ]
        };
        let facts: Vec<_> = reasoner.matching(None, None, None).map(spelled).collect();
        Ok(json!({"facts": facts, "consistent": reasoner.counts().clashes == 0}).to_string())
    };
    let check = Check::of([]).owl_rl_full(OwlRlFull::without(&[]).unwrap());
    check.random(300).function("bfeq", answer).assert_passed();
}
