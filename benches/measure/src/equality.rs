//! The two ways to treat equality, and how to read J from each.

use bfeq_exchange::{Class, Fingerprint, SAME_AS};
use bfeq_model::{Const, Materialisation, Rule, Term, Var};
use bfeq_workloads::Workload;
use std::collections::HashMap;

#[derive(Clone, Copy)]
pub(crate) enum Equality {
    Rewriting,
    /// This ordinary constant stands for `owl:sameAs`, so the engine merges nothing.
    Axioms(Const),
}

impl Equality {
    /// Renames `owl:sameAs` in the workload, and adds the paper's rules (≈1) to (≈4) for it.
    pub(crate) fn axiomatise(workload: &mut Workload) -> Self {
        let in_rules = workload.rules.iter().flat_map(Rule::constants);
        let last = in_rules
            .chain(workload.facts.iter().flatten().copied())
            .max();
        let same = Const(last.map_or(1, |last| last.0 + 1));
        let rename = |it| if it == Const::SAME_AS { same } else { it };
        for fact in workload.facts.iter_mut().chain(&mut workload.critical) {
            *fact = fact.map(rename);
        }
        for rule in &mut workload.rules {
            *rule = rule.map_constants(rename);
        }
        let any = [0, 1, 2].map(|number| Term::Var(Var(number)));
        let (equal, other) = (Term::Const(same), Term::Var(Var(3)));
        for (position, term) in any.into_iter().enumerate() {
            let mut replaced = any;
            replaced[position] = other;
            let replacement = Rule::new(replaced, vec![any, [term, equal, other]]);
            let reflexivity = Rule::new([term, equal, term], vec![any]);
            let axioms = [replacement, reflexivity].map(|it| it.expect("the axioms are safe"));
            workload.rules.extend(axioms);
        }
        Self::Axioms(same)
    }

    pub(crate) fn fingerprint(self, engine: &impl Materialisation) -> Fingerprint {
        let stored = engine.stored([None; 3]).map(|fact| fact.map(|it| it.0));
        match self {
            Self::Axioms(same) => stored
                .filter(|triple| triple[1] != SAME_AS)
                .map(|triple| triple.map(|it| if it == same.0 { SAME_AS } else { it }))
                .collect(),
            Self::Rewriting => {
                let members = |it: Const| (it.0, Class::of(engine.members(it).map(|it| it.0)));
                let classes: HashMap<_, _> = engine.classes().map(members).collect();
                let class = |constant| match engine.class_size(Const(constant)) {
                    0 | 1 => Class::of([constant]),
                    _ => classes[&constant],
                };
                let mut result = Fingerprint::default();
                stored.for_each(|triple| result.insert_rewritten(triple, class));
                result
            }
        }
    }
}
