//! Writes constants, facts and rules as the paper does.

use super::{Item, Subject};
use bfeq_model::{Atom, Const, Fact, Rule, Term, Var};
use std::collections::BTreeMap;

/// Short names for constants. The default writes `≈` for `owl:sameAs` and `#3` for constant 3.
#[derive(Clone, Debug, Default)]
pub struct Names(Vec<String>);

impl Names {
    /// Names for the terms of a [`Case`](bfeq_model::Case). An IRI goes by its last part, unless
    /// that could be taken for another term or for a variable.
    pub fn new(terms: &[String]) -> Self {
        let mut shared = BTreeMap::new();
        for name in terms.iter().filter_map(|term| last_part(term)) {
            shared.insert(name, shared.contains_key(name));
        }
        let names = terms.iter().map(|term| {
            let short = last_part(term).filter(|name| !shared[name]);
            short.unwrap_or(term)
        });
        Self(names.map(str::to_owned).collect())
    }

    /// The name of a constant.
    pub fn constant(&self, c: Const) -> String {
        match self.0.get(c.index()) {
            _ if c == Const::SAME_AS => "≈".to_owned(),
            Some(name) => name.clone(),
            None => format!("#{}", c.0),
        }
    }

    /// An element of a variable: `⟨a, R, b⟩`, `a ≈ b`, `b ↦ a` or a rule.
    pub fn item(&self, item: &Item) -> String {
        match item {
            Item::Fact(F) => self.fact(*F),
            Item::Rule(r) => self.rule(r),
            Item::Maps(d, c) => format!("{} ↦ {}", self.constant(*d), self.constant(*c)),
        }
    }

    /// What a step or a violation is about.
    pub fn subject(&self, subject: &Subject) -> String {
        match subject {
            Subject::Constant(c) => self.constant(*c),
            Subject::Fact(F) => self.fact(*F),
            Subject::Rule(r) => self.rule(r),
            Subject::Instance(r, τ) => {
                let pair = |(x, c)| format!("{} ↦ {}", variable(Var(x)), self.constant(c));
                let pairs: Vec<_> = (0..).zip(τ.iter().copied()).map(pair).collect();
                format!("{} with {{{}}}", self.rule(r), pairs.join(", "))
            }
        }
    }

    pub(super) fn fact(&self, F: Fact) -> String {
        self.atom(&F.map(Term::Const))
    }

    fn rule(&self, r: &Rule) -> String {
        let body: Vec<_> = r.body().iter().map(|B| self.atom(B)).collect();
        format!("{} ← {}", self.atom(r.head()), body.join(" ∧ "))
    }

    fn atom(&self, B: &Atom) -> String {
        let [s, p, o] = B.map(|t| match t {
            Term::Const(c) => self.constant(c),
            Term::Var(x) => variable(x),
        });
        match B[1] {
            Term::Const(Const::SAME_AS) => format!("{s} ≈ {o}"),
            _ => format!("⟨{s}, {p}, {o}⟩"),
        }
    }
}

fn variable(Var(x): Var) -> String {
    match ["x", "y", "z", "w"].get(x as usize) {
        Some(name) => format!("?{name}"),
        None => format!("?x{x}"),
    }
}

/// What follows the last `/`, `#` or `:` of an IRI, if that is a plain word.
fn last_part(term: &str) -> Option<&str> {
    let iri = term.strip_prefix('<')?.strip_suffix('>')?;
    let name = iri.rsplit(['/', '#', ':']).next()?;
    let plain = name
        .chars()
        .all(|c| c.is_alphanumeric() || "_-.".contains(c));
    (plain && !name.is_empty()).then_some(name)
}
