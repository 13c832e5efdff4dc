//! Recognising the rules that modules stand in for.

use crate::key::{ANY, Probe};
use bfeq_model::{Const, Fact, Rule, Term};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Role {
    Ordinary,
    /// `p(x, z) ← p(x, y) ∧ p(y, z)`, with the body in either order.
    Transitive(Const),
    /// `p(y, x) ← p(x, y)`.
    Symmetric(Const),
    /// `x ≈ y ← p(x, z) ∧ p(y, z)` or `x ≈ y ← p(z, x) ∧ p(z, y)`, with the body in either order.
    Key(Keyed),
}

/// A predicate, one end of whose facts is a *value* that only one *holder* may have.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Keyed {
    pub predicate: Const,
    /// Whether the holder is the object.
    pub functional: bool,
}

impl Keyed {
    #[inline]
    pub fn holder_and_value(self, [s, _, o]: Fact) -> (Const, Const) {
        if self.functional { (o, s) } else { (s, o) }
    }

    /// The pattern of the facts with this holder.
    pub fn held_by(self, holder: Const) -> Probe {
        if self.functional {
            [ANY, self.predicate, holder]
        } else {
            [holder, self.predicate, ANY]
        }
    }

    /// The key whose rule has this body and equates the variables `x` and `y`.
    fn of(rule: &Rule, x: Term, y: Term) -> Option<Self> {
        let &[a @ [_, Term::Const(predicate), _], b] = rule.body() else {
            return None;
        };
        let is_key = |holder: usize| {
            let holders = [a[holder], b[holder]];
            a[2 - holder] == b[2 - holder] && (holders == [x, y] || holders == [y, x])
        };
        let functional = is_key(2);
        let fits = rule.variables() == 3 && a[1] == b[1] && predicate != Const::SAME_AS;
        (fits && (functional || is_key(0))).then_some(Self {
            predicate,
            functional,
        })
    }
}

impl Role {
    pub(super) fn of(rule: &Rule) -> Self {
        let &[x, predicate @ Term::Const(p), z] = rule.head() else {
            return Self::Ordinary;
        };
        let all_variables = |terms: &[Term]| terms.iter().all(|term| matches!(term, Term::Var(_)));
        if x == z || !all_variables(&[x, z]) {
            return Self::Ordinary;
        }
        if p == Const::SAME_AS {
            return Keyed::of(rule, x, z).map_or(Self::Ordinary, Self::Key);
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

/// Whether a rule is a join that derives no equality, so that nothing is lost by putting it off.
pub(crate) fn can_wait(rule: &Rule, role: Role) -> bool {
    let may_equate = matches!(rule.head()[1], Term::Var(_) | Term::Const(Const::SAME_AS));
    role == Role::Ordinary && rule.body().len() > 1 && !may_equate
}

/// How the rules of π(Π) close a predicate.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Closure {
    Transitive,
    SymmetricTransitive,
}

#[cfg(test)]
mod tests {
    use super::*;
    use bfeq_model::Var;

    #[test]
    fn only_the_exact_forms_have_a_role() {
        let [x, y, z] = [0, 1, 2].map(|number| Term::Var(Var(number)));
        let [same, p, c] = [Const::SAME_AS, Const(1), Const(2)].map(Term::Const);
        let key = |functional| {
            Role::Key(Keyed {
                predicate: Const(1),
                functional,
            })
        };
        let mut forms = vec![(
            Rule::new([y, p, x], vec![[x, p, y]]),
            Role::Symmetric(Const(1)),
        )];
        for (head, a, b, role) in [
            ([x, p, z], [x, p, y], [y, p, z], Role::Transitive(Const(1))),
            ([x, same, y], [x, p, z], [y, p, z], key(false)),
            ([x, same, y], [z, p, x], [z, p, y], key(true)),
        ] {
            forms.extend([[a, b], [b, a]].map(|body| (Rule::new(head, body.into()), role)));
        }
        let ends = [x, y, z, c];
        let with = |predicate| ends.map(|s| ends.map(|o| [s, predicate, o])).concat();
        let atoms = [with(p), with(same)].concat();
        let pairs = atoms
            .iter()
            .flat_map(|a| atoms.iter().map(|b| vec![*a, *b]));
        for body in atoms.iter().map(|a| vec![*a]).chain(pairs) {
            for rule in atoms.iter().flat_map(|head| Rule::new(*head, body.clone())) {
                let form = forms.iter().find(|form| form.0.as_ref() == Ok(&rule));
                assert_eq!(
                    Role::of(&rule),
                    form.map_or(Role::Ordinary, |form| form.1),
                    "{rule:?}"
                );
            }
        }
    }
}
