//! How much the other rules have to do with the pairs of a clique.

use super::triggers::Triggers;
use super::{Closure, Program};
use crate::classes::Classes;
use bfeq_model::{Atom, Const, Rule, Term};

/// What π(Π) does, outside its module, with a symmetric-transitive predicate.
#[derive(Clone, Copy, Default)]
pub(crate) struct Isolation {
    /// Rules read only one end of a pair, as domains and ranges do. Every node of a clique has a
    /// loop `p(x, x)`, so they derive from the loops all that they would from the other pairs.
    pub loops_suffice: bool,
    /// No rule derives a pair.
    pub underived: bool,
}

/// Whether the body is `p(x, y)` alone, and the head lacks `x` or `y`.
fn reads_one_end(rule: &Rule) -> bool {
    let [[x @ Term::Var(_), _, y @ Term::Var(_)]] = rule.body() else {
        return false;
    };
    !(rule.head().contains(x) && rule.head().contains(y)) || x == y
}

impl Program {
    /// The symmetric-transitive predicate from whose loops alone `rule` derives all that it does.
    pub fn loops_for(&self, rule: &Rule) -> Option<Const> {
        let &[[_, Term::Const(predicate), _]] = rule.body() else {
            return None;
        };
        let is_clique = self.closure(predicate) == Some(Closure::SymmetricTransitive);
        (is_clique && reads_one_end(rule)).then_some(predicate)
    }

    /// Reads the rules that mention `predicate`, which has a module.
    pub fn isolation(&self, predicate: Const, classes: &Classes) -> Isolation {
        if classes.is_merged(predicate) {
            return Isolation::default();
        }
        let mut isolation = Isolation {
            loops_suffice: !self.bodies.iter().any(Triggers::has_variable_predicate),
            underived: !self.heads.has_variable_predicate(),
        };
        let has_it = |[_, p, _]: &Atom| *p == Term::Const(predicate);
        for (rule, role) in self.normals_with(predicate).map(|id| self.rule(id)) {
            if self.module_for(role).is_none() {
                isolation.loops_suffice &= !rule.body().iter().any(has_it) || reads_one_end(rule);
                isolation.underived &= !has_it(rule.head());
            }
        }
        isolation
    }
}
