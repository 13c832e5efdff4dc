//! Extended rules by example: syntax, errors, limits, explanations and the store.

use crate::library::view;
use crate::reason::{files, short, words};
use crate::support::{Run, repository};
use bfeq::{ErrorKind, ExplanationFormat, Options, Reasoner, Source, View};

const PREFIXES: &str = "PREFIX : <urn:x:>\n";

fn run(rules: &str, arguments: &str) -> Run {
    files(&[("r.dlog", rules), ("empty.ttl", "")])
        .bfeq(&words(&format!("{arguments} empty.ttl --rules r.dlog -q")))
}

fn plain(text: &str) -> String {
    short(&text.replace("^^<http://www.w3.org/2001/XMLSchema#", "^^"))
}

fn derived(rules: &str) -> String {
    plain(&run(rules, "reason --view derived").success().stdout)
}

pub fn change(
    reasoner: &mut Reasoner,
    delete: &str,
    add: &str,
) -> Result<bfeq::Report, bfeq::Error> {
    let mut batch = reasoner.batch();
    batch.delete_rules(Source::text("old", [PREFIXES, delete].concat()))?;
    batch.add_rules(Source::text("new", [PREFIXES, add].concat()))?;
    batch.commit()
}

#[test]
fn expressions_are_those_of_sparql_with_mathematics() {
    for (expression, expected) in [
        ("?n-1", r#""3"^^integer"#),
        ("-?n * -1.50", r#""6"^^decimal"#),
        ("IF(?n<5&&?n>3, -1.50, 0)", r#""-1.50"^^decimal"#),
        (
            "sqrt(?n) = 2 && POW(?n, 2) = 16 && COS(PI()) = -1 && LOG10(100) = 2",
            r#""true"^^boolean"#,
        ),
        ("MAX(1, ?n, 2.5) + MINFN(?n, 7)", r#""8"^^integer"#),
        (
            "ABS(GAMMA(?n) - 6) + ABS(LGAMMA(?n) - LOG(6)) + ABS(ERF(1) - 0.8427007929) + ABS(ERFC(1) - 0.1572992071) < 1e-9",
            r#""true"^^boolean"#,
        ),
        ("?n-ABS(-1)-xsd:integer('1')", r#""2"^^integer"#),
        ("?n NOT IN (1, :a, <urn:b>)", r#""true"^^boolean"#),
        ("IRI(CONCAT(STR(:), 'n', xsd:string(?n)))", "n4"),
        (
            "'2024-03-01'^^xsd:date - '2024-02-01'^^xsd:date",
            r#""P29D"^^dayTimeDuration"#,
        ),
    ] {
        let rules = format!(":n[:a, 4] . :is[:a, ?v] :- BIND({expression} AS ?v), :n[:a, ?n] .");
        assert_eq!(derived(&rules), format!("a is {expected}"), "{expression}");
    }
    assert_eq!(
        derived(":n[:a, 4] . :is[:a, ?v] :- :n[:a, ?n], BIND(?n / 0 AS ?v) ."),
        ""
    );
}

#[test]
fn every_form_of_condition_is_read() {
    let facts = ":n[:a, 1] . :n[:a, 2] . :n[:b, 2] . :m[:b, 3] .";
    for (body, expected) in [
        (":n[?x, ?n], NOT :m[?x, 3]", "a"),
        (":n[?x, ?n], not exist ?m in :m[?x, ?m]", "a"),
        (
            ":n[?x, ?n], NOT EXISTS ?n, ?y IN (:m[?x, ?n], :n[?y, 1])",
            "a",
        ),
        (":n[?x, ?n], NOT FILTER(?n = 2)", "a"),
        ("FILTER(?the-n-1 = 0), :n[?x, ?the-n]", "a"),
        (":n[?x, ?n], FILTER isIRI(?x), FILTER(?n < 2)", "a"),
        (":n[?y, ?n], :m[?x, ?m], BIND(?n + 1 AS ?m)", "b"),
        (
            "AGGREGATE(:n[?x, ?n] ON ?x BIND COUNT(?x, ?n) AS ?c BIND COUNT(*) AS ?c BIND AVG(?n * 2) AS ?v), FILTER(?c + ?v = 5 && ?c > 1)",
            "a",
        ),
        (
            ":m[?x, ?s], AGGREGATE(:n[?x, ?n] BIND SUM(DISTINCT ?n) AS ?s)",
            "b",
        ),
        ("AGGREGATE(:n[?x, 1] ON ?x)", "a"),
    ] {
        assert_eq!(
            derived(&format!("{facts} :is[?x, :it] :- {body} .")),
            format!("{expected} is it"),
            "{body}"
        );
    }
}

#[test]
fn a_fault_is_pointed_at_with_a_way_to_mend_it() {
    for (body, place, cause) in [
        (":n[?y, ?n], FILTER(?n > 1)", "2:4", "?x is in the head"),
        (
            ":n[?x, ?n], FILTER(?m > 1)",
            "2:30",
            "add an atom or a BIND",
        ),
        (
            ":n[?x, ?n], BIND(?a AS ?b), BIND(?b AS ?a)",
            "2:28",
            "nothing gives it a value",
        ),
        (":n[?x, ?n], NOT :m[?x, ?m]", "2:34", "NOT EXISTS"),
        (
            "AGGREGATE(:n[?x, ?n] BIND COUNT(?n) AS ?c)",
            "2:4",
            "only those after ON",
        ),
        (
            "AGGREGATE(:n[?y, ?n] ON ?x)",
            "2:35",
            "inside its AGGREGATE",
        ),
        (
            ":n[?x, ?n], AGGREGATE(:n[?y, ?m], FILTER(?m > ?n))",
            "2:57",
            "sees only its own conditions",
        ),
        (
            ":n[?x, ?n], AGGREGATE(:n[?y, ?m] BIND SUM(?n) AS ?s)",
            "2:53",
            "sees only its own conditions",
        ),
        (
            "AGGREGATE(:n[?x, ?n] ON ?x), FILTER(?n > 1)",
            "2:47",
            "not seen outside",
        ),
        (
            "AGGREGATE(:n[?x, ?n] ON ?x BIND SUM(?n) / 2 AS ?s)",
            "2:51",
            "in a BIND after it",
        ),
        (
            ":n[?x, ?n], BIND(SUM(?n) AS ?s)",
            "2:28",
            "write AGGREGATE(",
        ),
        (":n[?x, ?n], ?n > 1", "2:26", "FILTER(…)"),
        (
            ":n[?x, ?n], FILTER ?n > 1",
            "2:30",
            "write FILTER(expression)",
        ),
        (
            ":n[?x, ?n], FILTER(?n) || (?x)",
            "2:34",
            "one pair of brackets",
        ),
        (":n[?x, ?n], FILTER(?n == 1)", "2:34", "the operators are"),
        (":n[?x, ?n], FILTER(?n % 2)", "2:33", "remainder"),
        (":n[?x, ?n], FILTER(LOWER(?n))", "2:30", "LCASE"),
        (
            ":n[?x, ?n], FILTER NOT EXISTS { ?x :m ?m }",
            "2:34",
            "NOT EXISTS ?v, ?w IN",
        ),
        (
            ":n[?x, ?n], NOT EXISTS (:m[?x, ?m])",
            "2:34",
            "NOT EXISTS ?v, ?w IN",
        ),
        (
            ":n[?x, ?n], FILTER(REGEX(?n, '('))",
            "2:30",
            "invalid regular expression",
        ),
        (
            ":n[?x, ?n], BIND(SKOLEM('a', ?n) AS ?y)",
            "2:28",
            "SKOLEM is not supported",
        ),
        (
            ":n[?x, ?n], FILTER(1 < CUBE(?n))",
            "2:34",
            "no function `CUBE`",
        ),
        (
            ":n[?x, ?n], FILTER(:f(?n))",
            "2:30",
            "no function <urn:x:f>",
        ),
        (
            ":n[?x, ?n], FILTER(?n < RAND())",
            "2:35",
            "changes from call to call",
        ),
        (
            ":n[?x, ?n], FILTER(?n < NOW())",
            "2:35",
            "changes from call to call",
        ),
        (
            ":n[?x, ?n], FILTER(?n + )",
            "2:35",
            "expected an expression",
        ),
        (":n[?x, ?n], FILTER(STR(?n) ", "2:39", "expected `)`"),
        (":n[?x, ?n] FILTER(?n)", "2:22", "expected `,`"),
        ("AGGREGATE(:n[?x, ?n] :g ON ?x)", "2:32", "graph name"),
        (
            ":n[?x, ?n], rdfox:SKOLEM('a', ?n, ?y)",
            "2:23",
            "SKOLEM is not supported",
        ),
    ] {
        run(&format!(":C[?x] :- {body} ."), "reason")
            .fails(2, &format!("r.dlog:{place}"))
            .says(cause);
    }
    let rule = ":C[?x] :- :n[?x, ?n], FILTER(?n > 1) .";
    run(rule, "reason --engine reference").fails(2, "FILTER is not supported");
    run(
        &format!(":C[?x] :- :n[?x, ?n], {} :m[?x, 1] .", "NOT ".repeat(5000)),
        "reason",
    )
    .fails(2, "limit");
    let deep = ["(".repeat(5000), ")".repeat(5000)].join("1");
    run(&format!(":C[?x] :- :n[?x, ?n], FILTER{deep} ."), "reason").fails(2, "limit");
}

#[test]
fn a_refused_update_changes_nothing() {
    let program = ":P[:a] . :n[:a, 0] . :Free[?x] :- :P[?x], NOT :Busy[?x] .
                   :total[:a, ?s] :- AGGREGATE(:n[?x, ?n] BIND SUM(?n) AS ?s) .";
    for (added, limit, kind, says) in [
        (
            ":Free owl:sameAs :Busy .",
            None,
            ErrorKind::Input,
            "new:2: [?x, rdf:type, :Free]",
        ),
        (
            ":Busy[?x] :- :Free[?x] .",
            None,
            ErrorKind::Input,
            "new:2: [?x, rdf:type, :Busy]",
        ),
        (
            "owl:sameAs[?x, :b] :- :Free[?x] .",
            None,
            ErrorKind::Input,
            "every rule depends on",
        ),
        (
            ":all[:a, ?c] :- AGGREGATE(owl:sameAs[?x, ?y] BIND COUNT(*) AS ?c) .",
            None,
            ErrorKind::Input,
            "strata",
        ),
        (
            ":n[?x, ?m] :- :n[?x, ?n], BIND(?n + 1 AS ?m) .",
            Some(500),
            ErrorKind::TooManyFacts,
            "new:2: [?x, :n, ?m]",
        ),
        (
            ":s[:a, 'a'] . :s[?x, ?t] :- :s[?x, ?s], BIND(CONCAT(?s, ?s) AS ?t) .",
            None,
            ErrorKind::Limit,
            "new:2",
        ),
    ] {
        let mut options = Options::default();
        options.max_facts = limit;
        let mut reasoner = Reasoner::with_options(options);
        change(&mut reasoner, "", program).unwrap();
        let before = (view(&reasoner, View::Exact), reasoner.counts());
        let error = change(&mut reasoner, ":P[:a] .", &format!("{added} :P[:c] .")).unwrap_err();
        assert!(
            error.kind() == kind && error.to_string().contains(says),
            "{added}\n{error}"
        );
        assert_eq!(
            (view(&reasoner, View::Exact), reasoner.counts()),
            before,
            "{added}"
        );
        assert_eq!(
            reasoner.changes().count_added() + reasoner.changes().count_removed(),
            0
        );
        change(&mut reasoner, "", ":Busy[:a] . :n[:b, 5] .").unwrap();
        assert_eq!(
            plain(&view(&reasoner, View::Derived)),
            r#"a total "5"^^integer"#
        );
    }
}

#[test]
fn endless_arithmetic_stops_by_default() {
    let rules = ":n[:a, 0] .\n:n[?x, ?m] :- :n[?x, ?n], BIND(?n + 1 AS ?m) .";
    run(rules, "reason")
        .fails(2, "r.dlog:3")
        .says("--max-facts");
}

#[test]
fn so_does_a_recursion_whose_rounds_take_ever_longer() {
    // Each round tries every member of the class again.
    let rules = ":P[1] . owl:sameAs[?x, ?y] :- :P[?x], BIND(?x + 1 AS ?y) .";
    run(rules, "reason").fails(2, "may never end");
}

#[test]
fn an_iri_is_resolved_against_the_base_of_its_file() {
    let rule = "BASE <http://example.org/a/>
        :is[?x, ?y], :is[?x, ?z] :- :n[?x, ?n], BIND(IRI(CONCAT('b', ?n)) AS ?y), BIND(URI(?n, 'http://example.com/') AS ?z) .";
    let (mut reasoner, mut text) = (Reasoner::new(), Vec::new());
    change(&mut reasoner, "", &format!(":n[:a, '1'] . {rule}")).unwrap();
    assert!(holds(&reasoner, ":a :is <http://example.org/a/b1>"));
    assert!(holds(&reasoner, ":a :is <http://example.com/1>"));
    reasoner.write_rules(&mut text).unwrap();
    change(&mut reasoner, &String::from_utf8(text).unwrap(), "").unwrap();
    assert_eq!(view(&reasoner, View::Derived), "");
}

#[test]
fn an_explanation_puts_no_value_into_a_local_namesake() {
    let mut reasoner = Reasoner::new();
    let rule = ":n[:a, 1] . :C[?x] :- :n[?x, ?v], NOT (:m[?x, ?v], NOT EXISTS ?v IN :k[?x, ?v]),
                                      AGGREGATE(:n[?x, ?v] ON ?x BIND MAX(?v) AS ?v) .";
    change(&mut reasoner, "", rule).unwrap();
    let why = reasoner
        .explain(reasoner.parse_fact(":a a :C").unwrap())
        .unwrap();
    for format in [ExplanationFormat::Tree, ExplanationFormat::Dot] {
        let mut text = Vec::new();
        why.write(format, &mut text).unwrap();
        let text = String::from_utf8(text).unwrap();
        assert!(
            text.contains("NOT ([:a, :m, 1], NOT EXISTS ?v IN ([:a, :k, ?v]))"),
            "{text}"
        );
        assert!(
            text.contains("AGGREGATE([:a, :n, ?v] ON :a BIND MAX(?v) AS 1)"),
            "{text}"
        );
    }
}

#[test]
fn a_fact_does_not_hold_itself_up_through_a_filter() {
    let mut reasoner = Reasoner::new();
    let rules = ":On[:a] . :n[:a, 1] . :Lit[?x] :- :On[?x], :n[?x, ?n], FILTER(?n > 0) . :On[?x] :- :Lit[?x] .";
    change(&mut reasoner, "", rules).unwrap();
    assert!(view(&reasoner, View::Derived).contains("Lit"));
    change(&mut reasoner, ":On[:a] .", "").unwrap();
    assert_eq!(view(&reasoner, View::Derived), "");
}

#[test]
fn a_sum_of_doubles_does_not_drift() {
    let mut reasoner = Reasoner::new();
    let rules = ":n[:a, 1e0] . :n[:b, 1e30] . :n[:c, 2] . :sum[:a, ?s] :- AGGREGATE(:n[?x, ?n] BIND SUM(?n) AS ?s) .";
    change(&mut reasoner, "", rules).unwrap();
    change(&mut reasoner, ":n[:b, 1e30] .", "").unwrap();
    assert!(plain(&view(&reasoner, View::Derived)).starts_with("a sum \"3"));
    change(&mut reasoner, ":n[:a, 1e0] .", "").unwrap();
    assert_eq!(
        plain(&view(&reasoner, View::Derived)),
        r#"a sum "2"^^integer"#
    );
    change(&mut reasoner, "", ":n[:a, 'one'] .").unwrap();
    assert_eq!(view(&reasoner, View::Derived), "");
}

#[test]
fn an_equation_joins_whatever_it_finds_equal() {
    let values = [
        "1",
        "1.0",
        "1e0",
        "'1'^^xsd:float",
        "'1'",
        "'1'@en",
        "0",
        "-0e0",
        "'NaN'^^xsd:double",
        "16777216",
        "16777217",
        "'16777216'^^xsd:float",
        "0.1",
        "0.1e0",
        "'0.1'^^xsd:float",
        "true",
        "'1'^^xsd:boolean",
        "'x'^^xsd:integer",
        "'1'^^:unit",
        ":iri",
        "'P1D'^^xsd:duration",
        "'PT24H'^^xsd:dayTimeDuration",
        "'2024-01-01T01:00:00+01:00'^^xsd:dateTime",
        "'2024-01-01T00:00:00Z'^^xsd:dateTime",
    ];
    let fact = |(at, value)| format!(":l[:l{at}, {value}] . :r[:r{at}, {value}] . ");
    let facts = String::from_iter(values.iter().enumerate().map(fact));
    let pairs = |test| {
        derived(&format!(
            "{facts} :is[?x, ?y] :- :l[?x, ?a], :r[?y, ?b], {test} ."
        ))
    };
    // A disjunction is no equation, so this is tried on all pairs.
    let expected = pairs("FILTER(?a = ?b || false)");
    assert!(
        expected.contains("l10 is r11") && !expected.contains("l10 is r9"),
        "{expected}"
    );
    assert_eq!(pairs("FILTER(?a = ?b)"), expected);
    assert_eq!(
        pairs("BIND(?b AS ?c), FILTER(?x != ?y && ?c = ?a)"),
        expected
    );
    assert_eq!(
        pairs("FILTER(sameTerm(?a, ?b))").matches(" is ").count(),
        values.len()
    );
}

#[test]
fn a_group_may_be_large_or_small_and_become_the_other() {
    let rule = ":sum[?x, ?s] :- AGGREGATE(:n[?x, ?n] ON ?x BIND SUM(?n) AS ?s) .";
    let facts = |name, numbers: std::ops::RangeInclusive<u32>| {
        String::from_iter(numbers.map(|n| format!(":n[:{name}, {n}] . ")))
    };
    let mut reasoner = Reasoner::new();
    for (deleted, added, sums) in [
        (
            String::new(),
            facts("a", 1..=100) + &facts("b", 1..=3) + rule,
            [5050, 6],
        ),
        (facts("a", 3..=100), facts("b", 4..=50), [3, 1275]),
        (facts("b", 1..=1), ":a owl:sameAs :b .".into(), [1275, 1275]),
        (":a owl:sameAs :b .".into(), String::new(), [3, 1274]),
    ] {
        change(&mut reasoner, &deleted, &added).unwrap();
        assert_eq!(view(&reasoner, View::All).matches("<urn:x:sum>").count(), 2);
        assert!(
            holds(&reasoner, &format!(":a :sum {}", sums[0])),
            "{sums:?}"
        );
        assert!(
            holds(&reasoner, &format!(":b :sum {}", sums[1])),
            "{sums:?}"
        );
    }
}

#[test]
fn a_result_may_be_explicit_too() {
    let (fact, key) = (":mail[:a, 'A'] .", ":key[:a, 'a'] .");
    let mut reasoner = Reasoner::new();
    change(
        &mut reasoner,
        "",
        ":key[?x, ?k] :- :mail[?x, ?m], BIND(LCASE(?m) AS ?k) .",
    )
    .unwrap();
    for (deleted, added, explicit, is_there) in [
        ("", fact, 1, true),
        (key, "", 1, true),
        ("", key, 2, true),
        (key, "", 1, true),
        (fact, key, 1, true),
        (key, fact, 1, true),
        (fact, "", 0, false),
    ] {
        change(&mut reasoner, deleted, added).unwrap();
        assert_eq!(view(&reasoner, View::Explicit).lines().count(), explicit);
        assert_eq!(reasoner.counts().explicit, explicit as u64);
        assert_eq!(holds(&reasoner, ":a :key 'a'"), is_there);
    }
}

#[test]
fn a_rule_that_becomes_recursive_holds_nothing_up() {
    let mut reasoner = Reasoner::new();
    change(
        &mut reasoner,
        "",
        ":On[:a] . :z :z :z . :Lit[?x] :- :On[?x], NOT :Broken[?x] .",
    )
    .unwrap();
    change(&mut reasoner, ":On[:a] .", ":On[?x] :- :Lit[?x] .").unwrap();
    assert_eq!(view(&reasoner, View::Derived), "");

    let mut reasoner = Reasoner::new();
    let rules = ":n[:a, ?n] :- BIND(1 AS ?n) . :C[?x] :- :n[?x, 1], NOT :D[?x] .";
    change(&mut reasoner, "", &format!("{rules} :z :z :z .")).unwrap();
    assert!(holds(&reasoner, ":a a :C"));
    change(&mut reasoner, ":z :z :z .", "").unwrap();
    assert_eq!(view(&reasoner, View::Exact), "");
}

pub fn with_owl() -> Reasoner {
    let mut options = Options::default();
    options.owl_rl = true;
    Reasoner::with_options(options)
}

pub fn holds(reasoner: &Reasoner, fact: &str) -> bool {
    reasoner
        .explain(reasoner.parse_fact(fact).unwrap())
        .unwrap()
        .holds()
}

#[test]
fn rules_and_an_ontology_feed_each_other() {
    let mut reasoner = with_owl();
    let text = ":Cat rdfs:subClassOf :Pet . :Stray rdfs:subClassOf :Sad . :owner a owl:FunctionalProperty .
        :Cat[:tom] . :Cat[:kit] . :owner[:tom, :ann] . :owner[:tom, :anne] . :legs[:tom, '2'^^xsd:int] .
        :Stray[?x] :- :Pet[?x], NOT EXISTS ?y IN :owner[?x, ?y] .
        :count[:Pet, ?n] :- AGGREGATE(:Pet[?x] BIND COUNT(?x) AS ?n) .
        :Odd[?x] :- :legs[?x, ?n], xsd:integer[?n], FILTER(?n < 4) .";
    change(&mut reasoner, "", text).unwrap();
    for fact in [":kit a :Sad", ":Pet :count 2", ":tom a :Odd"] {
        assert!(holds(&reasoner, fact), "{fact}");
    }
    assert!(!holds(&reasoner, ":tom a :Sad"));
    let error = change(
        &mut reasoner,
        "",
        ":owner rdfs:domain :Pet . :count rdfs:subPropertyOf :owner .",
    )
    .unwrap_err();
    assert!(error.to_string().contains("OWL prp-spo1: "), "{error}");
    change(&mut reasoner, "", ":kit owl:sameAs :tom .").unwrap();
    assert!(!holds(&reasoner, ":kit a :Sad") && holds(&reasoner, ":Pet :count 1"));
}

#[cfg(feature = "server")]
#[test]
fn rules_survive_in_a_store() {
    let folder = tempfile::tempdir().unwrap();
    let open = || bfeq::Store::open(folder.path(), Options::default()).unwrap();
    let (kept, gone) = (
        ":n[:a, 1] . :m[?x, ?m] :- :n[?x, ?n], BIND(CONCAT('\"\\n', STR(?n)) AS ?m) .",
        ":C[?x] :- :n[?x, 1], NOT :D[?x] .",
    );
    open()
        .transaction(|reasoner| change(reasoner, "", &[kept, gone].concat()))
        .unwrap();
    open()
        .transaction(|reasoner| change(reasoner, &gone.replace("?x", "?y"), ""))
        .unwrap();
    assert_eq!(
        plain(&view(open().reasoner(), View::Derived)),
        r#"a m "\"\n1""#
    );
}

#[test]
fn the_manual_shows_the_real_output() {
    let manual = std::fs::read_to_string(repository("docs/rules.md")).unwrap();
    let block = |start: &str| {
        manual
            .split(start)
            .nth(1)
            .unwrap()
            .split("```")
            .next()
            .unwrap()
    };
    let (line, shown) = block("```console\n$ bfeq ").split_once('\n').unwrap();
    let (arguments, fact) = line.split_once(" '").unwrap();
    let arguments = [words(arguments), vec![fact.trim_end_matches('\'')]].concat();
    assert_eq!(crate::support::bfeq(&arguments).success().stdout, shown);
    let rules = std::fs::read_to_string(repository("examples/shop/rules.dlog")).unwrap();
    assert_eq!(block("```datalog\n"), rules);

    let json = crate::support::bfeq(&[&arguments[..], &["--format", "json"]].concat())
        .success()
        .stdout;
    let json: serde_json::Value = json.parse().unwrap();
    let conditions = json["steps"]
        .as_array()
        .unwrap()
        .iter()
        .filter_map(|step| step["conditions"].as_array());
    let sum = conditions
        .flatten()
        .find(|condition| condition["kind"] == "AGGREGATE")
        .unwrap();
    assert_eq!(sum["matches"].as_array().unwrap().len(), 2);
}
