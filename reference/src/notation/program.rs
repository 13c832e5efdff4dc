//! Programs, with `matchHead` and `matchBody`.

use super::query::Annotation;
use super::{Query, Substitution};
use bfeq_model::{Fact, Rule};
use im::OrdSet;

/// A finite set of rules.
#[derive(Clone, Debug, Default)]
pub struct Program(OrdSet<Rule>);

impl Program {
    /// The rules, in ascending order.
    pub fn iter(&self) -> impl Iterator<Item = &Rule> {
        self.0.iter()
    }

    /// Replaces `r` with `r_new`. True if `r_new` was not in the program before.
    pub fn replace(&mut self, r: &Rule, r_new: &Rule) -> bool {
        self.0.remove(r);
        self.0.insert(r_new.clone()).is_none()
    }

    /// Π.matchHead(F): each ⟨r, Q, σ⟩ with Hσ = F and Q = B₁ ∧ … ∧ Bₙ.
    pub fn matchHead(&self, F: Fact) -> Vec<(Rule, Query, Substitution)> {
        let mut matches = Vec::new();
        for r in self.iter() {
            if let Some(σ) = Substitution::EMPTY.matching(r.head(), F) {
                matches.push((r.clone(), Query::body(r), σ));
            }
        }
        matches
    }

    /// Π.matchBody(F): each ⟨r, Q, σ⟩ with Bᵢσ = F for some i, and
    /// Q = B₁^≠ ∧ … ∧ Bᵢ₋₁^≠ ∧ Bᵢ₊₁ ∧ … ∧ Bₙ.
    pub fn matchBody(&self, F: Fact) -> Vec<(Rule, Query, Substitution)> {
        let mut matches = Vec::new();
        for r in self.iter() {
            let B = r.body();
            for i in 0..B.len() {
                if let Some(σ) = Substitution::EMPTY.matching(&B[i], F) {
                    let before = B[..i].iter().map(|&B| (B, Annotation::NotEqual));
                    let after = B[i + 1..].iter().map(|&B| (B, Annotation::Empty));
                    matches.push((r.clone(), Query(before.chain(after).collect()), σ));
                }
            }
        }
        matches
    }
}

impl FromIterator<Rule> for Program {
    fn from_iter<T: IntoIterator<Item = Rule>>(rules: T) -> Self {
        Self(rules.into_iter().collect())
    }
}
