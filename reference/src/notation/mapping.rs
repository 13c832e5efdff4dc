//! Mappings of constants to constants: π and γ.

use super::{Program, distinct};
use bfeq_model::{Const, Fact, Rule};
use im::OrdMap;

/// A mapping of every constant to a constant. The default is the identity.
#[derive(Clone, Debug, Default)]
pub struct Mapping(OrdMap<Const, Const>);

impl Mapping {
    /// π(c).
    pub fn of(&self, c: Const) -> Const {
        self.0.get(&c).copied().unwrap_or(c)
    }

    /// π(F).
    pub fn fact(&self, F: Fact) -> Fact {
        F.map(|c| self.of(c))
    }

    /// π(r).
    pub fn rule(&self, r: &Rule) -> Rule {
        r.map_constants(|c| self.of(c))
    }

    /// π(Π). It is a set, so rules that become equal are one rule.
    pub fn program(&self, Π: &Program) -> Program {
        Π.iter().map(|r| self.rule(r)).collect()
    }

    /// c^π = { d | π(d) = c }.
    pub fn class(&self, c: Const) -> Vec<Const> {
        let candidates = self.0.keys().copied().chain([c]);
        distinct(candidates.filter(|&d| self.of(d) == c))
    }

    /// F^π = { ⟨s, p, o⟩ | ⟨π(s), π(p), π(o)⟩ = F }.
    pub fn expand(&self, F: Fact) -> Vec<Fact> {
        let [subjects, predicates, objects] = F.map(|c| self.class(c));
        let mut facts = Vec::new();
        for &s in &subjects {
            for &p in &predicates {
                facts.extend(objects.iter().map(|&o| [s, p, o]));
            }
        }
        facts
    }

    /// π(d) := c.
    pub fn set(&mut self, d: Const, c: Const) {
        if d == c {
            self.0.remove(&d);
        } else {
            self.0.insert(d, c);
        }
    }

    /// γ.mergeInto(d, c): γ(e) := c for each e with γ(e) = d.
    pub fn mergeInto(&mut self, d: Const, c: Const) {
        for e in self.class(d) {
            self.set(e, c);
        }
    }

    /// The pairs (d, π(d)) with π(d) ≠ d.
    pub fn moved(&self) -> impl Iterator<Item = (Const, Const)> + '_ {
        self.0.iter().map(|(&d, &c)| (d, c))
    }
}
