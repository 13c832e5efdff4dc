//! The constants of a generated case.

use super::{Choices, Profile, owl};
use bfeq_model::Const;

const SAME_AS: &str = "<http://www.w3.org/2002/07/owl#sameAs>";
const NAMESPACE: &str = "<http://example.org/";
/// Some sort before the individuals, some among them and some after.
const PREDICATES: [&str; 5] = ["R", "has", "S", "with", "by"];
const CLASSES: [&str; 3] = ["A", "B", "C"];
const NOT_IRIS: [&str; 4] = ["\"one\"", "_:n", "\"two\"@en", "_:m"];

/// The constants, by the role that they mostly play.
pub(super) struct Vocabulary {
    /// As in [`bfeq_model::Case::terms`].
    pub terms: Vec<String>,
    pub individuals: Vec<Const>,
    pub predicates: Vec<Const>,
    /// Empty outside the OWL profile.
    pub classes: Vec<Const>,
}

impl Vocabulary {
    pub fn new(profile: &Profile, choices: &mut Choices) -> Self {
        let (individuals, predicates) = match choices.below(10) {
            0..=5 => (choices.between(3, 6), choices.between(1, 3)),
            6..=8 => (choices.between(6, 11), choices.between(2, 4)),
            _ => (choices.between(15, 24), choices.between(2, 5)),
        };
        let letters = ('a'..='z').take(individuals);
        let mut individuals: Vec<_> = letters.map(|letter| iri(&letter.to_string())).collect();
        if !profile.valid_rdf && !profile.owl_rl && choices.one_in(4) {
            for (term, text) in individuals
                .iter_mut()
                .zip(NOT_IRIS)
                .take(choices.between(1, 4))
            {
                *term = text.into();
            }
        }
        let predicates: Vec<_> = PREDICATES[..predicates].iter().copied().map(iri).collect();
        let (classes, fixed) = if profile.owl_rl {
            (CLASSES.map(iri).into(), owl::terms())
        } else {
            (Vec::new(), Vec::new())
        };

        let mut terms = [&individuals[..], &predicates, &classes, &fixed].concat();
        terms.sort_by_key(|term| (term.starts_with('"'), term.starts_with('_'), term.clone()));
        terms.insert(0, SAME_AS.into());
        let numbers = |texts: &[String]| texts.iter().flat_map(|t| number(&terms, t)).collect();
        Self {
            individuals: numbers(&individuals),
            predicates: numbers(&predicates),
            classes: numbers(&classes),
            terms,
        }
    }
}

/// The constant that is written as `text`.
pub(super) fn number(terms: &[String], text: &str) -> Option<Const> {
    let index = terms.iter().position(|term| term == text)?;
    Some(Const(index as u32))
}

fn iri(name: &str) -> String {
    format!("{NAMESPACE}{name}>")
}
