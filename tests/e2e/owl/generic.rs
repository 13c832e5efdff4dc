//! The W3C rules as they are written, evaluated by the naive engine. Nothing is compiled.

use super::{PREFIXES, turtle};
use bfeq_formats::{Dictionary, RuleParser, TermKind};
use bfeq_model::{Const, Engine, Fact, Rule, Term, Update};
use bfeq_oracle::Naive;
use std::collections::BTreeSet;

/// The rules over lists are written out up to this length.
pub const LONGEST_LIST: usize = 3;

const ANNOTATION_PROPERTIES: &str = "rdfs:label rdfs:comment rdfs:seeAlso rdfs:isDefinedBy \
    owl:deprecated owl:versionInfo owl:priorVersion owl:backwardCompatibleWith owl:incompatibleWith";
const WITH_BOTH: &str = "rdfs:Literal xsd:decimal xsd:integer xsd:nonNegativeInteger xsd:long \
    xsd:int xsd:short xsd:byte xsd:unsignedLong xsd:unsignedInt xsd:unsignedShort xsd:unsignedByte";
const WITH_ZERO: &str = "xsd:nonPositiveInteger";
const WITH_ONE: &str = "xsd:positiveInteger";
const WITH_NEITHER: &str = "rdf:PlainLiteral rdf:XMLLiteral xsd:negativeInteger xsd:float \
    xsd:double xsd:string xsd:normalizedString xsd:token xsd:language xsd:Name xsd:NCName \
    xsd:NMTOKEN xsd:boolean xsd:hexBinary xsd:base64Binary xsd:anyURI xsd:dateTime xsd:dateTimeStamp";

fn list_rules(length: usize) -> String {
    let each = |text: &dyn Fn(usize) -> String, separator: &str| {
        (1..=length).map(text).collect::<Vec<_>>().join(separator)
    };
    let next = |i| {
        if i == length {
            "rdf:nil".to_owned()
        } else {
            format!("?l{}", i + 1)
        }
    };
    let list = each(
        &|i| format!("[?l{i}, rdf:first, ?m{i}], [?l{i}, rdf:rest, {}]", next(i)),
        ", ",
    );
    let on = |predicate: &str| format!("[?s, owl:{predicate}, ?l1], {list}");
    let chain = each(&|i| format!("[?u{}, ?m{i}, ?u{i}]", i - 1), ", ");
    let key = each(&|i| format!("[?x, ?m{i}, ?z{i}], [?y, ?m{i}, ?z{i}]"), ", ");
    let in_all = each(&|i| format!("[?x, a, ?m{i}]"), ", ");
    let mut rules = vec![
        format!(
            "[?u0, ?s, ?u{length}] :- {}, {chain}",
            on("propertyChainAxiom")
        ),
        format!(
            "[?x, owl:sameAs, ?y] :- {}, [?x, a, ?s], [?y, a, ?s], {key}",
            on("hasKey")
        ),
        format!("[?x, a, ?s] :- {}, {in_all}", on("intersectionOf")),
    ];
    for i in 1..=length {
        rules.extend([
            format!("[?x, a, ?m{i}] :- {}, [?x, a, ?s]", on("intersectionOf")),
            format!("[?s, rdfs:subClassOf, ?m{i}] :- {}", on("intersectionOf")),
            format!("[?x, a, ?s] :- {}, [?x, a, ?m{i}]", on("unionOf")),
            format!("[?m{i}, rdfs:subClassOf, ?s] :- {}", on("unionOf")),
            format!("[?m{i}, a, ?s] :- {}", on("oneOf")),
        ]);
        for j in 1..i {
            let equal = format!("[?m{i}, owl:sameAs, ?m{j}]");
            let in_both = format!("[?x, a, ?m{i}], [?x, a, ?m{j}]");
            let by_both = format!("[?x, ?m{i}, ?y], [?x, ?m{j}, ?y]");
            for (name, class, predicate, body) in [
                ("eq-diff2", "AllDifferent", "members", &equal),
                ("eq-diff3", "AllDifferent", "distinctMembers", &equal),
                ("cax-adc", "AllDisjointClasses", "members", &in_both),
                ("prp-adp", "AllDisjointProperties", "members", &by_both),
            ] {
                let axiom = format!("[?s, a, owl:{class}], {}", on(predicate));
                rules.push(format!(":clash[:{name}, :{name}] :- {axiom}, {body}"));
            }
        }
    }
    rules.join(" .\n") + " .\n"
}

pub fn parse_rules(text: &str, dictionary: &mut Dictionary) -> Vec<Rule> {
    let file = RuleParser::new().parse("rules", &format!("{PREFIXES}{text}"), dictionary);
    (file.unwrap().rules.into_iter().map(|source| source.rule)).collect()
}

pub struct Generic {
    rules: Vec<Rule>,
    constraints: Vec<(String, Rule)>,
    axioms: Vec<Fact>,
    /// The instances of `dt-type2` and `dt-diff` for the literals 0, 1 and 01.
    of_literals: Vec<Fact>,
}

impl Generic {
    pub fn new(dictionary: &mut Dictionary) -> Self {
        let lists: String = (1..=LONGEST_LIST).map(list_rules).collect();
        let mut all = parse_rules(
            &(include_str!("generic.dlog").to_owned() + &lists),
            dictionary,
        );
        let terms = turtle(":x :clash 0, 1; owl:differentFrom 01 .", dictionary);
        let [[_, clash, zero], [.., one], [_, different_from, other_one]] = terms[..] else {
            unreachable!()
        };
        // Cardinalities are matched by value.
        let respell = |rule: &Rule| rule.map_constants(|c| if c == one { other_one } else { c });
        all.extend(
            all.iter()
                .filter(|rule| rule.variables() > 0)
                .map(respell)
                .collect::<Vec<_>>(),
        );
        let all: BTreeSet<_> = all.into_iter().collect();
        let (constraints, rules): (Vec<_>, Vec<_>) = all
            .into_iter()
            .partition(|rule| rule.head()[1] == Term::Const(clash));
        let named = |rule: Rule| {
            let iri = dictionary
                .term(rule.constants().next().unwrap())
                .to_string();
            (
                iri["<http://example.org/".len()..iri.len() - 1].to_owned(),
                rule,
            )
        };
        let constraints = constraints.into_iter().map(named).collect();

        let mut typed = |names: &[&str], class: &str| {
            let names = names.iter().flat_map(|names| names.split(' '));
            let text: String = names.map(|name| format!("{name} a {class} . ")).collect();
            turtle(&text, dictionary)
        };
        let axioms = [
            typed(&["owl:Thing owl:Nothing"], "owl:Class"),
            typed(&[ANNOTATION_PROPERTIES], "owl:AnnotationProperty"),
            typed(
                &[WITH_BOTH, WITH_ZERO, WITH_ONE, WITH_NEITHER],
                "rdfs:Datatype",
            ),
        ];
        let mut of_literals = Vec::new();
        for (literal, own) in [(zero, WITH_ZERO), (one, WITH_ONE), (other_one, WITH_ONE)] {
            let datatypes = typed(&[WITH_BOTH, own], "rdfs:Datatype");
            of_literals.extend(
                datatypes
                    .iter()
                    .map(|&[datatype, a, _]| [literal, a, datatype]),
            );
        }
        for one in [one, other_one] {
            of_literals.extend([[zero, different_from, one], [one, different_from, zero]]);
        }
        Self {
            rules,
            constraints,
            axioms: axioms.concat(),
            of_literals,
        }
    }

    /// J, and the names of the rules that conclude false. The datatype rules are applied to the
    /// literals that are equal to some other kind of term.
    pub fn close(
        &self,
        input: &Update,
        dictionary: &Dictionary,
    ) -> (BTreeSet<Fact>, BTreeSet<&str>) {
        let mut update = input.clone();
        update.add.extend(&self.axioms);
        update.add_rules.extend_from_slice(&self.rules);
        let mut naive = Naive::default();
        while !update.add.is_empty() {
            naive.apply(&update).unwrap();
            let is_literal = |c| dictionary.kind(c) == TermKind::Literal;
            let facts = naive.facts();
            let names = facts
                .iter()
                .filter(|f| f[1] == Const::SAME_AS && !is_literal(f[0]));
            let named: BTreeSet<_> = names.map(|fact| fact[2]).collect();
            update.add.clone_from(&self.of_literals);
            update.add.retain(|fact| {
                !facts.contains(fact) && fact.iter().all(|&c| !is_literal(c) || named.contains(&c))
            });
        }
        let violated = self
            .constraints
            .iter()
            .filter(|(_, rule)| !naive.matches(rule).is_empty());
        (
            naive.facts().clone(),
            violated.map(|(name, _)| name.as_str()).collect(),
        )
    }
}
