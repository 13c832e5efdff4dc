//! Substitutions, annotated queries and `evaluate`.

use super::dataset::Difference;
use super::distinct;
use bfeq_model::{Atom, Const, Fact, Rule, Term, Var};
use std::collections::BTreeMap;

/// A partial mapping of variables to constants.
#[derive(Clone, Debug)]
pub struct Substitution(BTreeMap<Var, Const>);

impl Substitution {
    /// ∅.
    pub const EMPTY: Self = Self(BTreeMap::new());

    /// The smallest τ with σ ⊆ τ and Bτ = F, if there is one.
    pub fn matching(&self, B: &Atom, F: Fact) -> Option<Self> {
        let pairs = || B.iter().zip(F);
        if pairs().any(|(t, c)| self.term(t).is_some_and(|value| value != c)) {
            return None;
        }
        let mut τ = self.clone();
        for (t, c) in pairs() {
            if let Term::Var(x) = t {
                τ.0.insert(*x, c);
            }
        }
        // This fails if B repeats a variable where F has two different constants.
        (τ.atom(B) == F).then_some(τ)
    }

    /// h(r)τ, for a τ that matches the body of r.
    pub fn head(&self, r: &Rule) -> Fact {
        self.atom(r.head())
    }

    /// b(r)τ, for a τ that matches the body of r.
    pub fn body(&self, r: &Rule) -> Vec<Fact> {
        distinct(r.body().iter().map(|B| self.atom(B)))
    }

    /// The values, in the order of the variables.
    pub fn values(&self) -> Vec<Const> {
        self.0.values().copied().collect()
    }

    fn atom(&self, B: &Atom) -> Fact {
        B.map(|t| self.term(&t).expect("rules are safe"))
    }

    fn term(&self, t: &Term) -> Option<Const> {
        match t {
            Term::Const(c) => Some(*c),
            Term::Var(x) => self.0.get(x).copied(),
        }
    }
}

/// The annotation ⋈ of an atom in a query.
#[derive(Clone, Copy, Debug)]
pub enum Annotation {
    /// None.
    Empty,
    /// ≠.
    NotEqual,
}

/// An annotated query B₁^⋈₁ ∧ … ∧ Bₖ^⋈ₖ.
#[derive(Clone, Debug)]
pub struct Query(pub(super) Vec<(Atom, Annotation)>);

impl Query {
    /// b(r), with empty annotations.
    pub fn body(r: &Rule) -> Self {
        Self(r.body().iter().map(|&B| (B, Annotation::Empty)).collect())
    }
}

impl Difference<'_> {
    /// X.evaluate(Q, Y, σ): each smallest τ ⊇ σ with Bᵢτ ∈ X if ⋈ᵢ is empty, and Bᵢτ ∈ X \ Y if
    /// ⋈ᵢ is ≠.
    pub fn evaluate(self, Q: &Query, Y: &[Fact], σ: &Substitution) -> Vec<Substitution> {
        let mut matches = vec![σ.clone()];
        for (B, annotation) in &Q.0 {
            let mut X = self.facts();
            if let Annotation::NotEqual = annotation {
                X.retain(|F| !Y.contains(F));
            }
            let extend =
                |τ: &Substitution| Vec::from_iter(X.iter().filter_map(|&F| τ.matching(B, F)));
            matches = matches.iter().flat_map(extend).collect();
        }
        matches
    }
}
