//! SWRL as Protégé saves it.

use super::examples::{change, holds, with_owl};
use bfeq::{Reasoner, Source};

const START: &str = "PREFIX : <urn:x:> PREFIX owl: <http://www.w3.org/2002/07/owl#>
    PREFIX swrl: <http://www.w3.org/2003/11/swrl#> PREFIX swrlb: <http://www.w3.org/2003/11/swrlb#>";

fn atom(text: &str) -> String {
    let parts = match Vec::from_iter(text.split(' '))[..] {
        [name, ref all @ ..] if name.starts_with("swrlb:") => {
            format!("swrl:builtin {name} ; swrl:arguments ({})", all.join(" "))
        }
        [class, x] => format!("swrl:classPredicate {class} ; swrl:argument1 {x}"),
        ["differentFrom", x, y] => {
            format!("a swrl:DifferentIndividualsAtom ; swrl:argument1 {x} ; swrl:argument2 {y}")
        }
        [property, x, y] => {
            format!("swrl:propertyPredicate {property} ; swrl:argument1 {x} ; swrl:argument2 {y}")
        }
        _ => panic!("{text}"),
    };
    format!("[ {parts} ]")
}

fn update(reasoner: &mut Reasoner, delete: &str, add: &str) {
    let source = |text| Source::text("data.ttl", format!("{START} {text}"));
    let mut batch = reasoner.batch();
    batch.delete_rdf(source(delete)).unwrap();
    batch.add_rdf(source(add)).unwrap();
    batch.commit().unwrap();
}

/// `:x`, `:y` and `:z` are variables.
fn with_rule(body: &str, head: &str, facts: &str) -> Reasoner {
    let (body, head) = (String::from_iter(body.split(", ").map(atom)), atom(head));
    let text = format!(
        ":x a swrl:Variable . :y a swrl:Variable . :z a swrl:Variable .
         [] a swrl:Imp ; swrl:body ({body}) ; swrl:head ({head}) . {facts}"
    );
    let mut reasoner = with_owl();
    update(&mut reasoner, "", &text);
    reasoner
}

#[test]
fn individuals_are_different_in_each_way_that_owl_has() {
    for body in [
        ":parent :x :z, :parent :y :z, differentFrom :x :y",
        ":parent :x :z, differentFrom :x :y",
    ] {
        let facts = ":a :parent :p . :b :parent :p . :c :parent :p . :a owl:sameAs :a2 .";
        let mut reasoner = with_rule(body, ":sibling :x :y", facts);
        let pairs = |reasoner: &Reasoner| {
            [("a", "b"), ("b", "a"), ("a2", "b"), ("a", "a"), ("a", "c")]
                .map(|(x, y)| holds(reasoner, &format!(":{x} :sibling :{y}")))
        };
        for axiom in [
            ":a owl:differentFrom :b .",
            "[] a owl:AllDifferent ; owl:distinctMembers (:a :b) .",
            "[] a owl:AllDifferent ; owl:members (:b :d :a2) . [] a owl:AllDifferent ; owl:members (:c :d) .",
        ] {
            update(&mut reasoner, "", axiom);
            assert_eq!(
                pairs(&reasoner),
                [true, true, true, false, false],
                "{axiom}"
            );
            update(&mut reasoner, axiom, "");
            assert_eq!(pairs(&reasoner), [false; 5], "{axiom}");
        }
    }
}

#[test]
fn every_individual_is_a_thing() {
    let reasoner = with_rule("owl:Thing :x, :p :x :y", ":C :x", ":a :p :b .");
    assert!(holds(&reasoner, ":a a :C"));
    let reasoner = with_rule("owl:Thing :x", ":C :x", ":a a owl:NamedIndividual .");
    assert!(holds(&reasoner, ":a a :C"));
}

#[test]
fn built_ins_give_the_values_of_xpath() {
    for (built_in, given, result) in [
        ("equal :z :y", "7", "7"),
        ("roundHalfToEven :y :z", "2.5", "2.0"),
        ("roundHalfToEven :y :z", "-1.5", "-2.0"),
        ("roundHalfToEven :y :z", "2.6", "3.0"),
        ("roundHalfToEven :y :z", "3", "3"),
    ] {
        let body = format!(":n :x :z, swrlb:{built_in}");
        let facts = format!(":a :n {given} . :b :n {result} .");
        let reasoner = with_rule(&body, ":is :x :y", &facts);
        assert!(holds(&reasoner, &format!(":a :is {result}")), "{given}");
    }
}

#[test]
fn a_rule_with_no_name_is_known_by_its_head() {
    let warnings = with_rule(":C :x", ":p :x :y", "").ontology_warnings();
    assert!(warnings[0].starts_with("the SWRL rule for <urn:x:p> is not applied: ?y"));
}

fn rule_with(built_in: &str, arguments: &str) -> Source<'static> {
    let text = format!(
        "{START} :x a swrl:Variable . :n a swrl:Variable . :v a swrl:Variable .
        :rule swrl:body ( [ swrl:builtin swrlb:{built_in} ; swrl:arguments ( {arguments} ) ]
                          [ swrl:propertyPredicate :n ; swrl:argument1 :x ; swrl:argument2 :n ] ) ;
              swrl:head ( [ swrl:propertyPredicate :is ; swrl:argument1 :x ; swrl:argument2 :v ] ) ."
    );
    Source::text("rule.ttl", text)
}

#[test]
fn swrl_rules_come_and_go_with_their_triples() {
    let mut reasoner = with_owl();
    change(&mut reasoner, "", ":n[:a, 7] .").unwrap();
    for (built_in, arguments, value, warning) in [
        ("add", ":v :n 1 2", "10", ""),
        ("mod", ":v :n -4", "3", ""),
        ("integerDivide", ":v :n -2", "-3", ""),
        ("mod", ":v -7.5 2", "-1.5", ""),
        // 7 × 10²⁰ is one less than the divisor, so their quotient rounds to 1.
        (
            "mod",
            ":v 700000000000000000000 700000000000000000001",
            "700000000000000000000",
            "",
        ),
        (
            "integerDivide",
            ":v 700000000000000000000 700000000000000000001",
            "0",
            "",
        ),
        ("equal", ":v :n", "7", ""),
        ("stringConcat", ":v 'n = ' :n", "'n = 7'", ""),
        ("normalizeSpace", ":v ' a  b '", "'a b'", ""),
        ("tokenize", ":v :n", "7", "swrlb#tokenize> is not supported"),
        ("subtract", ":v :n", "7", "does not take 2 arguments"),
        ("lessThan", ":v :n", "7", "?v is used in an expression"),
    ] {
        let mut batch = reasoner.batch();
        batch.add_rdf(rule_with(built_in, arguments)).unwrap();
        assert_eq!(batch.commit().unwrap().warnings, [""; 0]);
        let (fact, warnings) = (
            format!(":a :is {value}"),
            reasoner.ontology_warnings().concat(),
        );
        assert_eq!(
            holds(&reasoner, &fact),
            warning.is_empty(),
            "{built_in}: {warnings}"
        );
        assert!(
            warnings.contains(warning)
                && warnings.contains("<urn:x:rule> is not applied") != warning.is_empty(),
            "{warnings}"
        );
        let mut batch = reasoner.batch();
        batch.delete_rdf(rule_with(built_in, arguments)).unwrap();
        batch.commit().unwrap();
        assert!(
            !holds(&reasoner, &fact) && reasoner.ontology_warnings().is_empty(),
            "{built_in}"
        );
    }
}
