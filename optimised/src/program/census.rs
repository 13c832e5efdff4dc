//! Counts of the kinds of rule in π(Π).

use super::role::{Closure, Keyed, Role, can_wait};
use bfeq_model::{Const, Rule, Term};
use hashbrown::HashMap;
use std::collections::BTreeMap;

#[derive(Clone, Default, PartialEq)]
pub(super) struct Census {
    /// The rules with a body atom that may match `c ≈ c`.
    pub read_equality: i32,
    /// Those that are evaluated by a join which tells fresh facts from old ones.
    pub join: i32,
    /// Those of them that [`can_wait`].
    pub can_wait: i32,
    /// The transitive and the symmetric ones, for the predicates that have any.
    pub closing: HashMap<Const, [i32; 2]>,
    /// The rules of each key that has any.
    pub keys: BTreeMap<Keyed, i32>,
}

impl Census {
    pub fn count(&mut self, rule: &Rule, role: Role, change: i32) {
        let reads = |[_, p, _]: &[Term; 3]| matches!(p, Term::Var(_) | Term::Const(Const::SAME_AS));
        if rule.body().iter().any(reads) {
            self.read_equality += change;
        }
        self.can_wait += change * i32::from(can_wait(rule, role));
        match role {
            Role::Ordinary if rule.body().len() > 1 => self.join += change,
            Role::Ordinary => {}
            Role::Transitive(p) | Role::Symmetric(p) => {
                let counts = self.closing.entry(p).or_default();
                counts[usize::from(role == Role::Symmetric(p))] += change;
                if *counts == [0, 0] {
                    self.closing.remove(&p);
                }
            }
            Role::Key(key) => {
                let count = self.keys.entry(key).or_default();
                *count += change;
                if *count == 0 {
                    self.keys.remove(&key);
                }
            }
        }
    }

    #[inline]
    pub fn closure(&self, predicate: Const) -> Option<Closure> {
        match self.closing.get(&predicate)? {
            [0, _] => None,
            [_, 0] => Some(Closure::Transitive),
            _ => Some(Closure::SymmetricTransitive),
        }
    }
}
