//! Recognising the rules that closure modules stand in for.

use bfeq_model::{Const, Rule, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Ordinary,
    /// `p(x, z) ← p(x, y) ∧ p(y, z)`, with the body in either order.
    Transitive(Const),
    /// `p(y, x) ← p(x, y)`.
    Symmetric(Const),
}

impl Role {
    pub(super) fn of(rule: &Rule) -> Self {
        let &[x, predicate @ Term::Const(p), z] = rule.head() else {
            return Self::Ordinary;
        };
        let all_variables = |terms: &[Term]| terms.iter().all(|term| matches!(term, Term::Var(_)));
        if p == Const::SAME_AS || x == z || !all_variables(&[x, z]) {
            return Self::Ordinary;
        }
        let chain = |first: &[Term; 3], second: &[Term; 3]| {
            let y = first[2];
            rule.variables() == 3 && *first == [x, predicate, y] && *second == [y, predicate, z]
        };
        match rule.body() {
            [only] if *only == [z, predicate, x] => Self::Symmetric(p),
            [a, b] if chain(a, b) || chain(b, a) => Self::Transitive(p),
            _ => Self::Ordinary,
        }
    }
}

/// How the rules of π(Π) close a predicate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Closure {
    Transitive,
    SymmetricTransitive,
}
