//! Counting derivations, and noting them for a listener.

use bfeq_model::{Const, Derivation, Phase, Rule};

/// Without `LISTEN`, reporting a derivation compiles to an increment.
#[derive(Default)]
pub(crate) struct Tally<const LISTEN: bool> {
    /// The count D of Section 4.
    pub count: u64,
    pub heard: Vec<Derivation>,
}

impl<const LISTEN: bool> Tally<LISTEN> {
    #[inline]
    pub fn consider(&mut self, phase: Phase, rule: &Rule, substitution: &[Const]) {
        self.count += 1;
        if LISTEN {
            self.heard.push(Derivation {
                phase,
                rule: rule.clone(),
                substitution: substitution.to_vec(),
            });
        }
    }

    /// Moves everything over from `other`.
    pub fn absorb(&mut self, other: &mut Self) {
        self.count += std::mem::take(&mut other.count);
        self.heard.append(&mut other.heard);
    }
}
