//! Random small ontologies under random updates, against the rules as the W3C writes them.
//!
//! `BFEQ_OWL_CASES` sets the number of cases.

use super::generic::{Generic, LONGEST_LIST, parse_rules};
use super::{Owl, Random, show, turtle};
use bfeq_formats::Dictionary;
use bfeq_model::{EngineError, Fact, Materialisation, Rule, Update};
use bfeq_optimised::Options;
use std::collections::BTreeSet;

/// In these, C stands for a class, P a property, I an individual, V a value, N a cardinality and
/// X any term. LC, LP and LI are lists of such.
const DATA: &[&str] = &[
    "I a C",
    "I a C",
    "I P I",
    "I P I",
    "I P V",
    "I P V, V",
    "I a C; P V",
];
const AXIOMS: &[&str] = &[
    "C rdfs:subClassOf C",
    "C rdfs:subClassOf C",
    "C owl:equivalentClass C",
    "C a owl:Class",
    "P a owl:ObjectProperty",
    "P a owl:DatatypeProperty",
    "P rdfs:subPropertyOf P",
    "P owl:equivalentProperty P",
    "P rdfs:domain C",
    "P rdfs:range C",
    "P owl:inverseOf P",
    "P a owl:FunctionalProperty",
    "P a owl:InverseFunctionalProperty",
    "P a owl:SymmetricProperty",
    "P a owl:TransitiveProperty",
    "P owl:propertyChainAxiom LP",
    "C owl:hasKey LP",
    "C owl:intersectionOf LC",
    "C owl:unionOf LC",
    "C owl:oneOf LI",
    "C owl:onProperty P; owl:someValuesFrom C",
    "C owl:onProperty P; owl:someValuesFrom owl:Thing",
    "C owl:onProperty P; owl:allValuesFrom C",
    "C owl:onProperty P; owl:hasValue V",
    "C owl:onProperty P; owl:maxCardinality N",
    "C owl:onProperty P; owl:maxQualifiedCardinality N; owl:onClass C",
    "C owl:onProperty P; owl:maxQualifiedCardinality N; owl:onClass owl:Thing",
    "I owl:sameAs V",
    "I owl:differentFrom I",
    "P a owl:IrreflexiveProperty",
    "P a owl:AsymmetricProperty",
    "P owl:propertyDisjointWith P",
    "C owl:disjointWith C",
    "C owl:complementOf C",
    "C rdfs:subClassOf owl:Nothing",
    ":no owl:sourceIndividual I; owl:assertionProperty P; owl:targetIndividual I",
    ":no owl:sourceIndividual I; owl:assertionProperty P; owl:targetValue V",
    ":distinct a owl:AllDifferent; owl:members LI",
    ":distinct a owl:AllDifferent; owl:distinctMembers LI",
    ":classes a owl:AllDisjointClasses; owl:members LC",
    ":properties a owl:AllDisjointProperties; owl:members LP",
];
/// Statements that make schema out of data, or merge terms of the schema.
const REFLECTION: &[&str] = &[
    "C owl:sameAs C",
    "P owl:sameAs P",
    "C owl:sameAs owl:Thing",
    "C owl:sameAs I",
    "X P X",
    "X a C",
    "P rdfs:subPropertyOf rdfs:subClassOf . C P C",
    "P rdfs:subPropertyOf rdfs:subPropertyOf . P P P",
    "P rdfs:subPropertyOf rdfs:domain . P P C",
    "P rdfs:subPropertyOf rdfs:range . P P C",
    "P rdfs:subPropertyOf owl:inverseOf . P P P",
    "P rdfs:subPropertyOf owl:disjointWith . C P C",
    "P rdfs:subPropertyOf owl:onProperty . C P P; owl:hasValue V",
    "P rdfs:subPropertyOf owl:sameAs",
    "P rdfs:subPropertyOf rdf:type . I P C",
    "P owl:sameAs rdfs:subClassOf . C P C",
    "P owl:sameAs rdfs:domain . P P C",
    "C rdfs:subClassOf owl:TransitiveProperty . P a C",
    "C rdfs:subClassOf owl:FunctionalProperty . P a C",
    "C owl:sameAs owl:SymmetricProperty . P a C",
    "C owl:onProperty rdfs:subClassOf; owl:hasValue C . C a C",
    "C owl:onProperty rdf:type; owl:someValuesFrom C",
    "C owl:onProperty P; owl:maxCardinality I . I owl:sameAs N",
    "owl:Thing a owl:Class",
];
const RULES: &[&str] = &[
    "[?x, a, C ] :- [?x, a, C ]",
    "[?x, P , ?y] :- [?x, P , ?y]",
    "[?x, rdfs:subClassOf, ?y] :- [?x, P , ?y]",
    "[ C , rdfs:subClassOf, C ] :- [?x, a, C ]",
    "[?x, P , 01] :- [?x, a, C ]",
];

const CLASSES: [&str; 4] = [":c0", ":c1", ":c2", ":c3"];
const PROPERTIES: [&str; 3] = [":p0", ":p1", ":p2"];
const INDIVIDUALS: [&str; 4] = [":i0", ":i1", ":i2", ":i3"];
const LITERALS: [&str; 3] = ["0", "1", "01"];

/// The naive engine takes minutes over the longer rules with a larger class of equal terms. Such
/// a state is compared only with a recomputation.
const LARGEST_CLASS: usize = 6;

struct Generator {
    random: Random,
    lists: usize,
}

impl Generator {
    fn fill(&mut self, templates: &[&str]) -> String {
        let template = self
            .random
            .pick(templates)
            .replace(';', " ;")
            .replace("V,", "V ,");
        let mut lists = String::new();
        let words: Vec<_> = template
            .split(' ')
            .map(|word| self.word(word, &mut lists))
            .collect();
        format!("{} . {lists}", words.join(" "))
    }

    fn word(&mut self, word: &str, lists: &mut String) -> String {
        let pool = match word {
            "C" => CLASSES.to_vec(),
            "P" => PROPERTIES.to_vec(),
            "I" => INDIVIDUALS.to_vec(),
            "N" => LITERALS.to_vec(),
            "V" => [&INDIVIDUALS[..], &LITERALS].concat(),
            "X" => [&CLASSES[..], &PROPERTIES, &INDIVIDUALS].concat(),
            "LC" | "LP" | "LI" => return self.list(&word[1..], lists),
            _ => vec![word],
        };
        self.random.pick(&pool).to_owned()
    }

    /// A list whose facts may be derived, and which may branch.
    fn list(&mut self, member: &str, out: &mut String) -> String {
        let mut rest = "rdf:nil".to_owned();
        for _ in 0..=self.random.below(LONGEST_LIST) {
            self.lists += 1;
            let node = format!(":l{}", self.lists);
            let value = self.word(member, out);
            let (first, next, extra) = match self.random.below(12) {
                0 => (
                    ":head",
                    "rdf:rest",
                    ":head rdfs:subPropertyOf rdf:first .".to_owned(),
                ),
                1 => (
                    "rdf:first",
                    ":tail",
                    ":tail owl:sameAs rdf:rest .".to_owned(),
                ),
                2 => (
                    "rdf:first",
                    "rdf:rest",
                    format!("{node} rdf:rest rdf:nil ."),
                ),
                3 => (
                    "rdf:first",
                    "rdf:rest",
                    format!("{node} rdf:first {} .", self.word(member, out)),
                ),
                _ => ("rdf:first", "rdf:rest", String::new()),
            };
            *out += &format!("{node} {first} {value}; {next} {rest} . {extra}");
            rest = node;
        }
        rest
    }

    fn facts(&mut self, statements: usize, dictionary: &mut Dictionary) -> Vec<Fact> {
        let mut text = String::new();
        for _ in 0..statements {
            let kind = self
                .random
                .pick(&[DATA, DATA, DATA, AXIOMS, AXIOMS, AXIOMS, REFLECTION]);
            text += &self.fill(kind);
        }
        turtle(&text, dictionary)
    }

    /// An update of `input`, or the first. `deleted` holds facts that may come back.
    fn update(&mut self, input: &Update, deleted: &[Fact], dictionary: &mut Dictionary) -> Update {
        let mut update = Update::default();
        if input.add.is_empty() {
            let statements = 8 + self.random.below(10);
            update.add = self.facts(statements, dictionary);
            return update;
        }
        for _ in 0..=self.random.below(3) {
            match self.random.below(10) {
                0..4 => update.delete.push(self.random.pick(&input.add)),
                4..6 if !deleted.is_empty() => update.add.push(self.random.pick(deleted)),
                6 => update.add_rules = parse_rules(&self.fill(RULES), dictionary),
                7 => update.delete_rules = input.add_rules.iter().take(1).cloned().collect(),
                _ => update.add.extend(self.facts(1, dictionary)),
            }
        }
        update
    }
}

fn changed<T: Clone + Ord>(set: &[T], delete: &[T], add: &[T]) -> Vec<T> {
    let kept = set.iter().filter(|item| !delete.contains(item));
    Vec::from_iter(kept.chain(add).cloned().collect::<BTreeSet<_>>())
}

/// All that a user can see of `owl`.
fn visible(
    owl: &Owl,
    dictionary: &Dictionary,
    context: &str,
) -> impl PartialEq + std::fmt::Debug + use<> {
    let hidden = owl.semantics.hidden_fact();
    let explicit: BTreeSet<_> = owl
        .engine
        .explicit(None)
        .filter(|&f| Some(f) != hidden)
        .collect();
    let clashes = owl.semantics.clashes(&owl.engine, dictionary);
    assert_eq!(clashes.len(), owl.semantics.clash_count());
    for clash in &clashes {
        assert!(
            clash.facts().iter().all(|&fact| owl.holds(fact)),
            "{context}{}",
            show(clash.facts(), dictionary)
        );
    }
    (BTreeSet::from_iter(owl.facts()), explicit, clashes)
}

#[test]
fn compiled_rules_agree_with_the_generic_ones_after_every_update() {
    let cases = std::env::var("BFEQ_OWL_CASES").map_or(250, |cases| cases.parse().unwrap());
    let (mut rules_seen, mut refusals, mut compared) = (BTreeSet::new(), 0, 0);
    let mut terms = Dictionary::new();
    let generic = Generic::new(&mut terms);
    for seed in 0..cases {
        let dictionary = &mut terms.clone();
        let mut generator = Generator {
            random: Random(seed),
            lists: 0,
        };
        let mut options = Options::default();
        options.low_thresholds = seed % 2 == 1;
        let mut owl = Owl::with(options, dictionary);
        let (mut input, mut deleted) = (Update::default(), Vec::new());
        for step in 0..8 {
            let update = generator.update(&input, &deleted, dictionary);
            deleted.extend(&update.delete);
            input.add = changed(&input.add, &update.delete, &update.add);
            input.add_rules = changed(&input.add_rules, &update.delete_rules, &update.add_rules);
            let mut fresh = Owl::new(dictionary);
            fresh.update(dictionary, &input).unwrap();
            let [all, gone, new] =
                [&input.add, &update.delete, &update.add].map(|facts| show(facts, dictionary));
            let context =
                format!("seed {seed}, step {step} deleted\n{gone}added\n{new}and gave\n{all}\n");

            // A limit just short of what is needed stops the update in its last rounds.
            let (stored, needed) = (owl.engine.counts().stored, fresh.engine.counts().stored);
            if generator.random.below(3) == 0 && needed > stored + 1 {
                let mut limited = owl.clone();
                limited.engine.set_max_facts(Some(needed - 1));
                let error = limited.update(dictionary, &update).unwrap_err();
                assert!(
                    matches!(error, EngineError::TooManyFacts { .. }),
                    "{context}"
                );
                assert_eq!(
                    visible(&limited, dictionary, &format!("refused, {context}")),
                    visible(&owl, dictionary, &context),
                    "{context}"
                );
                owl = limited;
                refusals += 1;
            }
            owl.update(dictionary, &update).unwrap();
            owl.engine.validate().unwrap();

            let clashes = owl.semantics.clashes(&owl.engine, dictionary);
            let mut classes = fresh.engine.classes();
            if classes.all(|class| fresh.engine.class_size(class) <= LARGEST_CLASS) {
                assert_agrees(&owl, &generic, &input, dictionary, &context);
                compared += 1;
            }
            assert_eq!(
                visible(&owl, dictionary, &context),
                visible(&fresh, dictionary, &context),
                "{context}"
            );

            rules_seen.extend(owl.semantics.rules().map(|(_, origin)| origin.name()));
            rules_seen.extend(clashes.iter().map(|clash| clash.rule()));
        }
        assert_nothing_is_left(owl, input, dictionary);
    }
    assert!(compared > cases * 7, "only {compared} states were compared");
    assert!(refusals > cases / 4, "only {refusals} updates were refused");
    assert!(
        rules_seen.len() >= 60,
        "{} rules: {rules_seen:?}",
        rules_seen.len()
    );
}

fn assert_agrees(
    owl: &Owl,
    generic: &Generic,
    input: &Update,
    dictionary: &Dictionary,
    context: &str,
) {
    let (expected, violated) = generic.close(input, dictionary);
    let actual = BTreeSet::from_iter(owl.facts());
    let missing = show(expected.difference(&actual), dictionary);
    let extra = show(actual.difference(&expected), dictionary);
    assert!(
        actual == expected,
        "{context}missing:\n{missing}extra:\n{extra}"
    );
    let clashes = owl.semantics.clashes(&owl.engine, dictionary);
    let names = clashes.iter().map(|clash| clash.rule());
    let found = names.map(|n| {
        if n.starts_with("cls-maxqc") {
            "cls-maxqc"
        } else {
            n
        }
    });
    assert_eq!(found.collect::<BTreeSet<_>>(), violated, "{context}");
}

/// After deleting all of `input`, no rule is left that an empty ontology does not need.
fn assert_nothing_is_left(mut owl: Owl, input: Update, dictionary: &mut Dictionary) {
    let everything = Update {
        delete: input.add,
        delete_rules: input.add_rules,
        ..Update::default()
    };
    owl.update(dictionary, &everything).unwrap();
    let mut empty = Owl::new(dictionary);
    empty.change(dictionary, &[], &[]);
    assert_eq!(
        visible(&owl, dictionary, "emptied"),
        visible(&empty, dictionary, "empty")
    );
    let mentioned = |owl: &Owl| -> BTreeSet<_> {
        (owl.semantics
            .rules()
            .map(|(rule, _)| rule)
            .flat_map(Rule::constants))
        .collect()
    };
    assert_eq!(mentioned(&owl), mentioned(&empty));
}
