//! A checker for the JSON of `bfeq explain`. It knows rules and the axioms of equality, and nothing
//! of rewriting or of how the derivation was found.

use bfeq_model::{Atom, Const, Fact, Rule, Term, Var};
use serde::Deserialize;
use std::collections::{BTreeSet, HashMap};

const SAME_AS: Const = Const::SAME_AS;

type Texts = [String; 3];

#[derive(Deserialize)]
struct Explanation {
    version: u32,
    fact: Texts,
    holds: bool,
    explicit: Vec<Texts>,
    rules: Vec<WrittenRule>,
    steps: Vec<Step>,
}

#[derive(Deserialize)]
struct WrittenRule {
    head: Texts,
    body: Vec<Texts>,
}

#[derive(Deserialize)]
struct Step {
    fact: Texts,
    by: String,
    premises: Vec<usize>,
    rule: Option<usize>,
    #[serde(default)]
    substitution: HashMap<String, String>,
}

/// Checks derivations against the rules and the explicit facts that they may use.
///
/// ```
/// use bfeq_model::Const;
/// use bfeq_oracle::ExplanationChecker;
///
/// let terms = ["<http://www.w3.org/2002/07/owl#sameAs>", "<urn:a>"].map(String::from);
/// let fact = [Const(1); 3];
/// let json = r#"{"version": 1, "holds": true, "fact": FACT, "explicit": [FACT], "rules": [],
///                "steps": [{"fact": FACT, "by": "explicit", "premises": []}]}"#
///     .replace("FACT", r#"["<urn:a>", "<urn:a>", "<urn:a>"]"#);
/// assert!(ExplanationChecker::new(&terms, [], [fact]).check(&json, fact).is_ok());
/// assert!(ExplanationChecker::new(&terms, [], []).check(&json, fact).is_err());
/// ```
#[derive(Clone, Debug)]
pub struct ExplanationChecker {
    constants: HashMap<String, Const>,
    rules: BTreeSet<Rule>,
    explicit: BTreeSet<Fact>,
}

/// Why an explanation was rejected.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct BadExplanation(String);

fn require(holds: bool, otherwise: &str) -> Result<(), String> {
    holds.then_some(()).ok_or_else(|| otherwise.to_owned())
}

impl ExplanationChecker {
    /// `terms` has the text of each constant in N-Triples syntax, by number, as a case does.
    pub fn new(
        terms: &[String],
        rules: impl IntoIterator<Item = Rule>,
        explicit: impl IntoIterator<Item = Fact>,
    ) -> Self {
        Self {
            constants: terms.iter().cloned().zip((0..).map(Const)).collect(),
            rules: rules.into_iter().collect(),
            explicit: explicit.into_iter().collect(),
        }
    }

    /// Accepts `json` only if it is a derivation of `fact` that lists the explicit facts it uses.
    pub fn check(&self, json: &str, fact: Fact) -> Result<(), BadExplanation> {
        let explanation = serde_json::from_str(json).map_err(|why| why.to_string());
        (explanation.and_then(|explanation| self.explanation(&explanation, fact)))
            .map_err(BadExplanation)
    }

    fn explanation(&self, explanation: &Explanation, fact: Fact) -> Result<(), String> {
        require(explanation.version == 1, "the version is not 1")?;
        require(explanation.holds, "it says that the fact does not hold")?;
        require(
            self.fact(&explanation.fact)? == fact,
            "it is about another fact",
        )?;
        for (number, rule) in explanation.rules.iter().enumerate() {
            self.rule(rule)
                .map_err(|why| format!("rule {number}: {why}"))?;
        }
        let mut proved = Vec::new();
        for (number, step) in explanation.steps.iter().enumerate() {
            let fact = self.step(step, &proved, &explanation.rules);
            proved.push(fact.map_err(|why| format!("step {number}: {why}"))?);
        }
        require(
            proved.last() == Some(&fact),
            "the last step is not the fact",
        )?;
        let used = explanation
            .steps
            .iter()
            .filter(|step| step.by == "explicit");
        require(
            used.map(|step| &step.fact).eq(&explanation.explicit),
            "the list of explicit facts is wrong",
        )
    }

    fn step(&self, step: &Step, proved: &[Fact], rules: &[WrittenRule]) -> Result<Fact, String> {
        let fact @ [subject, predicate, object] = self.fact(&step.fact)?;
        let premises = step
            .premises
            .iter()
            .map(|&number| proved.get(number).copied());
        let premises: Vec<_> = premises
            .collect::<Option<_>>()
            .ok_or("a premise is not an earlier step")?;
        let follows = match (step.by.as_str(), &premises[..]) {
            ("explicit" | "axiom", []) => self.explicit.contains(&fact),
            ("rule", _) => {
                let rule = step
                    .rule
                    .and_then(|number| rules.get(number))
                    .ok_or("no such rule")?;
                let value = |text: &String| {
                    step.substitution
                        .get(text)
                        .filter(|_| text.starts_with('?'))
                        .unwrap_or(text)
                        .clone()
                };
                let instance = |atom: &Texts| self.fact(&atom.each_ref().map(value));
                let body: Vec<_> = rule.body.iter().map(instance).collect::<Result<_, _>>()?;
                instance(&rule.head)? == fact && body == premises
            }
            ("reflexivity", [premise]) => {
                fact == [subject, SAME_AS, subject] && premise.contains(&subject)
            }
            ("symmetry", [premise]) => {
                predicate == SAME_AS && *premise == [object, SAME_AS, subject]
            }
            ("transitivity", [_, _, ..]) => {
                predicate == SAME_AS && premises.iter().try_fold(subject, across) == Some(object)
            }
            ("replacement", [source, equalities @ ..]) => {
                source.iter().zip(fact).all(|(&old, new)| {
                    old == new
                        || equalities
                            .iter()
                            .any(|equality| across(old, equality) == Some(new))
                })
            }
            _ => false,
        };
        require(
            follows,
            &format!("the fact does not follow by `{}`", step.by),
        )?;
        Ok(fact)
    }

    fn rule(&self, written: &WrittenRule) -> Result<(), String> {
        let mut variables = HashMap::new();
        let mut atom = |texts: &Texts| -> Result<Atom, String> {
            let [subject, predicate, object] = texts.each_ref().map(|text| {
                let next = Var(variables.len() as u32);
                match text.starts_with('?') {
                    true => Ok(Term::Var(*variables.entry(text.clone()).or_insert(next))),
                    false => self.constant(text).map(Term::Const),
                }
            });
            Ok([subject?, predicate?, object?])
        };
        let head = atom(&written.head)?;
        let body = written.body.iter().map(atom).collect::<Result<_, _>>()?;
        let is_given = Rule::new(head, body).is_ok_and(|rule| self.rules.contains(&rule));
        require(is_given, "it is not in the program")
    }

    fn fact(&self, texts: &Texts) -> Result<Fact, String> {
        let [subject, predicate, object] = texts.each_ref().map(|text| self.constant(text));
        Ok([subject?, predicate?, object?])
    }

    fn constant(&self, text: &str) -> Result<Const, String> {
        (self.constants.get(text).copied()).ok_or_else(|| format!("{text} is not a known term"))
    }
}

/// The other side of `equality`, if it is one and has `term` on one side.
fn across(term: Const, equality: &Fact) -> Option<Const> {
    match *equality {
        [left, SAME_AS, right] if left == term => Some(right),
        [left, SAME_AS, right] if right == term => Some(left),
        _ => None,
    }
}
