//! Facts and rules as a reader sees them.

use bfeq_formats::{Dictionary, Prefixes, print_rule};
use bfeq_model::{Const, Fact, Rule};

/// The terms of a case, and the prefixes that shorten them.
pub(super) struct Names<'a> {
    pub terms: &'a [String],
    pub prefixes: &'a Prefixes,
}

impl Names<'_> {
    pub fn fact(&self, fact: Fact) -> String {
        let name = |constant: Const| match self.term(constant) {
            Some(term) => self.prefixes.abbreviate(term.as_ref()),
            None => format!("<constant {}, not of this case>", constant.0),
        };
        format!("{} .", fact.map(name).join(" "))
    }

    pub fn rule(&self, rule: &Rule) -> String {
        let mut dictionary = Dictionary::new();
        let rule = rule.map_constants(|constant| {
            let term = self.term(constant).expect("a case's terms are N-Triples");
            dictionary.intern(&term).expect("a rule has few terms")
        });
        print_rule(&rule, &[], &dictionary, self.prefixes)
    }

    fn term(&self, constant: Const) -> Option<oxrdf::Term> {
        self.terms.get(constant.index())?.parse().ok()
    }
}
