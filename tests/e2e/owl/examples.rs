//! Small ontologies, each for one promise about the compiler.

use super::generic::parse_rules;
use super::{Owl, PREFIXES, turtle};
use crate::support::Sandbox;
use bfeq::{Engine, ErrorKind, Options, Reasoner, Source};
use bfeq_formats::Dictionary;
use bfeq_model::Update;

/// An ontology that is changed and asked in Turtle.
struct Ontology {
    owl: Owl,
    dictionary: Dictionary,
}

impl Ontology {
    fn new(text: &str) -> Self {
        let mut dictionary = Dictionary::new();
        let owl = Owl::new(&mut dictionary);
        let mut ontology = Self { owl, dictionary };
        ontology.change("", text);
        ontology
    }

    /// Gives the count of derivations.
    fn change(&mut self, delete: &str, add: &str) -> u64 {
        let [delete, add] = [delete, add].map(|text| turtle(text, &mut self.dictionary));
        self.owl.change(&self.dictionary, &delete, &add).derivations
    }

    fn change_rules(&mut self, delete: &str, add: &str) {
        let update = Update {
            delete_rules: parse_rules(delete, &mut self.dictionary),
            add_rules: parse_rules(add, &mut self.dictionary),
            ..Update::default()
        };
        self.owl.update(&self.dictionary, &update).unwrap();
    }

    fn holds(&mut self, text: &str) -> bool {
        let facts = turtle(text, &mut self.dictionary);
        facts.into_iter().all(|fact| self.owl.holds(fact))
    }

    fn rules_named(&self, name: &str) -> usize {
        self.owl
            .semantics
            .rules()
            .filter(|(_, origin)| origin.name() == name)
            .count()
    }
}

fn each(count: usize, text: impl Fn(usize) -> String) -> String {
    (0..count).map(text).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_rule_does_not_keep_alive_the_fact_that_it_was_compiled_from() {
    // Once :p is a subproperty of rdfs:subPropertyOf, the fact `:p :p rdfs:subPropertyOf` says so again.
    let support = ":p :below rdfs:subPropertyOf .";
    let mut ontology =
        Ontology::new(":below rdfs:subPropertyOf rdfs:subPropertyOf . :p :p rdfs:subPropertyOf .");
    let axiom = ":p rdfs:subPropertyOf rdfs:subPropertyOf .";
    for support in [support, axiom] {
        ontology.change("", support);
        assert!(ontology.holds(axiom));
        ontology.change(support, "");
        assert!(!ontology.holds(axiom));
    }
}

#[test]
fn an_axiom_that_is_both_given_and_derived_outlives_either() {
    let (given, derived) = (":A rdfs:subClassOf :B .", ":A :kindOf :B .");
    for (first, second) in [(given, derived), (derived, given)] {
        let mut ontology = Ontology::new(":kindOf rdfs:subPropertyOf rdfs:subClassOf . :x a :A .");
        ontology.change("", first);
        ontology.change("", second);
        ontology.change(first, "");
        assert!(ontology.holds(":x a :B ."));
        ontology.change(second, "");
        assert!(!ontology.holds(":x a :B ."));
    }
}

#[test]
fn a_users_rule_and_the_same_compiled_rule_outlive_each_other() {
    let (axiom, rule) = (":A rdfs:subClassOf :B .", ":B[?x] :- :A[?x] .");
    let mut ontology = Ontology::new(&format!(":x a :A . {axiom}"));
    ontology.change_rules("", rule);
    ontology.change(axiom, "");
    assert!(ontology.holds(":x a :B ."));
    ontology.change("", axiom);
    ontology.change_rules(rule, "");
    assert!(ontology.holds(":x a :B ."));
    ontology.change(axiom, "");
    assert!(!ontology.holds(":x a :B ."));
}

#[test]
fn implied_subclasses_and_domains_get_no_rule() {
    for link in ["rdfs:subClassOf", ":kindOf"] {
        let chain = each(50, |i| format!(":c{i} {link} :c{} .", i + 1));
        let rest = ":kindOf rdfs:subPropertyOf rdfs:subClassOf . :p rdfs:domain :c0 . \
                    :q rdfs:subPropertyOf :p . :x :q :y .";
        let mut ontology = Ontology::new(&(chain + rest));
        assert!(ontology.holds(":x a :c50 . :c0 rdfs:subClassOf :c50 . :q rdfs:domain :c50 ."));
        // The one more puts owl:Nothing under owl:Thing.
        assert_eq!(ontology.rules_named("cax-sco"), 51);
        assert_eq!(ontology.rules_named("prp-dom"), 1);
    }
}

#[test]
fn a_compiled_rule_knows_its_name_and_premises() {
    let mut ontology = Ontology::new(":R owl:onProperty :p; owl:allValuesFrom :C .");
    let dictionary = &mut ontology.dictionary;
    let rule = parse_rules(":C[?y] :- :R[?x], :p[?x, ?y] .", dictionary);
    let premises = turtle(":R owl:allValuesFrom :C; owl:onProperty :p .", dictionary);
    let mut rules = ontology.owl.semantics.rules();
    let (_, origin) = rules.find(|(compiled, _)| **compiled == rule[0]).unwrap();
    assert_eq!(
        (origin.name(), origin.premises()),
        ("cls-avf", &premises[..])
    );
}

#[test]
fn lists_may_be_long() {
    const N: usize = 300;
    let (classes, properties) = (each(N, |i| format!(":c{i}")), each(N, |i| format!(":p{i}")));
    let mut ontology = Ontology::new(&format!(
        ":All owl:intersectionOf ({classes}) . :far owl:propertyChainAxiom ({properties}) .
         :Keyed owl:hasKey ({properties}) . :a a :Keyed . :b a :Keyed . {}",
        each(N, |i| format!(
            ":x a :c{i} . :n{i} :p{i} :n{} . :a :p{i} {i} . :b :p{i} {i} .",
            i + 1
        )),
    ));
    let conclusions = [
        ":x a :All .",
        &format!(":n0 :far :n{N} ."),
        ":a owl:sameAs :b .",
    ];
    let links = ":x a :c70 . :n70 :p70 :n71 . :b :p70 70 .";
    assert_eq!(conclusions.map(|text| ontology.holds(text)), [true; 3]);
    ontology.change(links, "");
    assert_eq!(conclusions.map(|text| ontology.holds(text)), [false; 3]);
    ontology.change("", links);
    assert_eq!(conclusions.map(|text| ontology.holds(text)), [true; 3]);

    let members = each(20_000, |i| format!(":i{i}"));
    ontology.change(
        "",
        &format!("[] a owl:AllDifferent; owl:members ({members}) ."),
    );
    assert_eq!(ontology.owl.semantics.clash_count(), 0);
    ontology.change("", ":i17 owl:sameAs :i19999 .");
    assert_eq!(ontology.owl.semantics.clash_count(), 1);
}

#[test]
fn a_circular_list_means_nothing_and_is_reported() {
    let mut ontology = Ontology::new(":C owl:oneOf :l . :l rdf:first :x; rdf:rest :l .");
    assert!(!ontology.holds(":x a :C ."));
    let warnings = ontology
        .owl
        .semantics
        .warnings(&ontology.owl.engine, &ontology.dictionary);
    assert!(
        warnings.concat().contains("does not end in rdf:nil (1)"),
        "{warnings:?}"
    );
}

#[test]
fn keys_compare_literals_by_value() {
    let mut ontology =
        Ontology::new(":id a owl:InverseFunctionalProperty . :a :id 7 . :c :id 7e0 .");
    ontology.change("", ":b :id '007'^^xsd:byte . :d :id 7.0 .");
    assert!(ontology.holds(":a owl:sameAs :b, :d ."));
    assert!(!ontology.holds(":a owl:sameAs :c ."));
    ontology.change(":a :id 7 .", "");
    assert!(ontology.holds(":b owl:sameAs :d ."));
    assert!(!ontology.holds(":b :id 7 ."));
}

#[test]
fn literals_get_the_datatypes_that_an_axiom_or_a_rule_asks_for() {
    let data = ":a :size 5 . :b :size 500 . :c :size 'five' . :Small owl:onProperty :size .";
    let (axiom, later) = (":Small owl:someValuesFrom xsd:byte .", ":d :size 6.0 .");
    let mut ontology = Ontology::new(data);
    let without = ontology.owl.facts().len();
    let small =
        |o: &mut Ontology| ["a", "b", "c", "d"].map(|x| o.holds(&format!(":{x} a :Small .")));
    ontology.change("", axiom);
    ontology.change("", later);
    assert_eq!(small(&mut ontology), [true, false, false, true]);
    ontology.change(axiom, "");
    let rule = ":Small[?x] :- :size[?x, ?n], xsd:string[?n] .";
    ontology.change_rules("", rule);
    assert_eq!(small(&mut ontology), [false, false, true, false]);
    ontology.change_rules(rule, "");
    ontology.change(later, "");
    assert_eq!(ontology.owl.facts().len(), without);
}

#[test]
fn named_literals_differ_unless_there_are_too_many() {
    let mut ontology = Ontology::new(&each(100, |i| format!(":n{i} owl:sameAs {i} .")));
    let (fact, last) = (":n3 owl:differentFrom :n4 .", ":n100 owl:sameAs 100 .");
    assert!(ontology.holds(fact));
    ontology.change("", last);
    assert!(!ontology.holds(fact));
    let warnings = ontology
        .owl
        .semantics
        .warnings(&ontology.owl.engine, &ontology.dictionary);
    assert!(
        warnings.concat().contains("more than 100 literals"),
        "{warnings:?}"
    );
    ontology.change(last, "");
    assert!(ontology.holds(fact));
}

#[test]
fn the_work_for_a_change_of_data_does_not_grow_with_the_ontology() {
    let derivations = [20, 400].map(|size| {
        let mut ontology = Ontology::new(&each(size, |i| {
            format!(":c{i} a owl:Class; owl:oneOf (:o{i}) . :p{i} rdfs:domain :c{i} . :x{i} :p{i} {i} . :y{i} :p{i} {i} .")
        }));
        ontology.change(":x3 :p3 3 .", "") + ontology.change("", ":x3 :p3 3 .")
    });
    assert!(derivations[1] <= 2 * derivations[0], "{derivations:?}");
}

fn add(reasoner: &mut Reasoner, text: &str) -> Result<bfeq::Report, bfeq::Error> {
    let mut batch = reasoner.batch();
    batch.add_rdf(Source::text("data.ttl", format!("{PREFIXES}{text}")))?;
    batch.commit()
}

#[test]
fn a_refused_update_leaves_no_axiom_behind_in_any_engine() {
    for engine in [Engine::Optimised, Engine::Reference, Engine::Naive] {
        let mut options = Options::default();
        (options.engine, options.owl_rl, options.max_facts) = (engine, true, Some(200));
        let mut reasoner = Reasoner::with_options(options);
        let chain = each(14, |i| format!(":n{i} :p :n{} .", i + 1));
        add(
            &mut reasoner,
            &(chain + ":Order rdfs:subClassOf owl:TransitiveProperty ."),
        )
        .unwrap();
        let before = reasoner.counts();
        for axiom in [":p a owl:TransitiveProperty .", ":p a :Order ."] {
            assert_eq!(
                add(&mut reasoner, axiom).unwrap_err().kind(),
                ErrorKind::TooManyFacts
            );
            assert_eq!(reasoner.counts(), before);
        }
        add(&mut reasoner, ":n14 :p :n15 .").unwrap();
        assert_eq!(reasoner.counts().stored, before.stored + 2);
    }
}

#[test]
fn the_axioms_are_derived_and_never_explicit() {
    let axiom = "<http://www.w3.org/2002/07/owl#Thing> <http://www.w3.org/1999/02/22-rdf-syntax-ns#type> \
                 <http://www.w3.org/2002/07/owl#Class> .";
    let sandbox = Sandbox::with(&[("empty.nt", ""), ("axiom.nt", axiom)]);
    let run = |view, more: &[&str]| {
        let args = [
            "reason",
            "empty.nt",
            "--owl-rl",
            "--stats",
            "stats.json",
            "--view",
            view,
        ];
        sandbox.bfeq(&[&args, more].concat()).success()
    };
    assert!(run("derived", &[]).lines().contains(&axiom));
    assert_eq!(run("explicit", &[]).stdout, "");
    assert_eq!(sandbox.json("stats.json")["explicit"], 0);
    run("none", &["--delete", "axiom.nt"]).says("only explicit facts can be deleted");
    assert_eq!(run("explicit", &["--add", "axiom.nt"]).lines(), [axiom]);
    assert_eq!(sandbox.json("stats.json")["explicit"], 1);
    assert!(
        run("derived", &["--add", "axiom.nt", "--delete", "axiom.nt"])
            .lines()
            .contains(&axiom)
    );
}

#[test]
fn what_is_outside_the_profile_or_not_loaded_is_summarised_once() {
    let ontology = format!(
        "{PREFIXES} :main a owl:Ontology; owl:imports :loaded, :absent . :loaded a owl:Ontology .
         :A rdfs:subClassOf [owl:onProperty :p; owl:someValuesFrom :B], [owl:onProperty :p; owl:minCardinality 2],
             [owl:onProperty :p; owl:allValuesFrom [owl:unionOf (:B :C)]], [owl:onProperty :p; owl:maxCardinality 1] .
         [owl:onProperty :p; owl:someValuesFrom [owl:unionOf (:B :C)]] rdfs:subClassOf :D ."
    );
    let sandbox = Sandbox::with(&[
        ("o.ttl", &ontology),
        ("more.nt", "<urn:a> <urn:b> <urn:c> ."),
    ]);
    let run = sandbox
        .bfeq(&["reason", "o.ttl", "--owl-rl", "--add", "more.nt", "-q"])
        .success();
    assert_eq!(
        run.stderr,
        "warning: some axioms are outside OWL 2 RL, so not all that they imply is derived: \
         owl:minCardinality (1), owl:someValuesFrom as a superclass (1), owl:unionOf as a superclass (1)\n\
         warning: imports are never fetched, and these are not in the input: <http://example.org/absent>\n"
    );
    assert_eq!(
        sandbox.bfeq(&["reason", "o.ttl", "-q"]).success().stderr,
        ""
    );
}
