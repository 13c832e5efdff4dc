//! The two ways to treat equality, and how to read J from each.

use bfeq_exchange::{Class, Fingerprint, SAME_AS};
use bfeq_model::{Atom, Const, Fact, Materialisation, Rule, Term, Var};
use bfeq_workloads::Workload;
use std::collections::{BTreeSet, HashMap};

pub(crate) enum Equality {
    Rewriting,
    Axioms {
        /// The ordinary constant that stands for `owl:sameAs`, so that the engine merges nothing.
        same: Const,
        /// The axioms apply only to the predicates p with a fact `[p, marker, marker]`. Applied to
        /// the engine's own facts `c ≈ c`, they would make it merge.
        marker: Const,
        fixed: Vec<Fact>,
    },
}

impl Equality {
    /// Renames `owl:sameAs` in the workload, and adds the paper's rules (≈1) to (≈4) for it.
    /// `fixed` is a fact that the rules need beside the workload's.
    pub(crate) fn axiomatise(workload: &mut Workload, fixed: Option<Fact>) -> Self {
        let in_rules = workload.rules.iter().flat_map(Rule::constants);
        let constants = in_rules.chain(workload.facts.iter().chain(&fixed).flatten().copied());
        let last = constants.max().unwrap_or(Const::SAME_AS);
        let (same, marker) = (Const(last.0 + 1), Const(last.0 + 2));
        let rename = |it| if it == Const::SAME_AS { same } else { it };
        let mut predicates = BTreeSet::from([same]);
        predicates.extend(fixed.map(|fact| fact[1]));
        for fact in workload.facts.iter_mut().chain(&mut workload.critical) {
            *fact = fact.map(rename);
            predicates.insert(fact[1]);
        }
        for rule in &mut workload.rules {
            *rule = rule.map_constants(rename);
            if let Term::Const(predicate) = rule.head()[1] {
                predicates.insert(predicate);
            }
        }

        let [x, p, y, other] = [0, 1, 2, 3].map(|number| Term::Var(Var(number)));
        let (any, equal) = ([x, p, y], Term::Const(same));
        let marked = |term| [term, Term::Const(marker), Term::Const(marker)];
        let mut axiom = |head, body: &[Atom]| {
            let rule = Rule::new(head, body.to_vec()).expect("the axioms are safe");
            workload.rules.push(rule);
        };
        axiom(marked(other), &[marked(p), [p, equal, other]]);
        for (position, term) in any.into_iter().enumerate() {
            let mut replaced = any;
            replaced[position] = other;
            axiom(replaced, &[any, [term, equal, other], marked(p)]);
            axiom([term, equal, term], &[any, marked(p)]);
        }
        let marks = predicates.into_iter().map(|it| [it, marker, marker]);
        let fixed = marks.chain(fixed).collect();
        Self::Axioms {
            same,
            marker,
            fixed,
        }
    }

    /// The facts to add to the workload's, which are never deleted.
    pub(crate) fn fixed(&self) -> &[Fact] {
        match self {
            Self::Rewriting => &[],
            Self::Axioms { fixed, .. } => fixed,
        }
    }

    pub(crate) fn fingerprint(&self, engine: &impl Materialisation) -> Fingerprint {
        let stored = engine.stored([None; 3]).map(|fact| fact.map(|it| it.0));
        match self {
            Self::Axioms { same, marker, .. } => stored
                .filter(|triple| triple[1] != SAME_AS && triple[1] != marker.0)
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
