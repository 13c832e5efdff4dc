//! The claims on small random runs. The oracle's tests compare larger ones with other engines.

use super::scheduled;
use crate::schedule::random;
use crate::trace::Action;
use crate::{Reference, Schedule};
use bfeq_model::{Const, Fact, Rule, Term, Update, Var};

/// A source of facts and rules over five constants and `owl:sameAs`.
struct Source(u64);

impl Source {
    fn below(&mut self, bound: u32) -> u32 {
        random(&mut self.0) as u32 % bound
    }

    /// Mostly three individuals and two predicates, but now and then anything anywhere.
    fn fact(&mut self) -> Fact {
        let usual = [3 + self.below(3), self.below(3), 3 + self.below(3)];
        usual.map(|c| {
            Const(if self.below(16) == 0 {
                self.below(6)
            } else {
                c
            })
        })
    }

    fn rule(&mut self) -> Option<Rule> {
        let length = 1 + self.below(2);
        let mut atom = || {
            let mut atom = self.fact().map(Term::Const);
            for (term, tenths) in atom.iter_mut().zip([8, 1, 7]) {
                if self.below(10) < tenths {
                    *term = Term::Var(Var(self.below(3)));
                }
            }
            atom
        };
        Rule::new(atom(), (0..length).map(|_| atom()).collect()).ok()
    }

    /// An update that adds facts and rules, and then some that mostly delete and add those facts.
    fn updates(&mut self) -> Vec<Update> {
        let facts = Vec::from_iter((0..6).map(|_| self.fact()));
        let rules = Vec::from_iter((0..4).filter_map(|_| self.rule()));
        let first = Update {
            add: facts.clone(),
            add_rules: rules.clone(),
            ..Update::default()
        };
        let later = (0..3).map(|_| Update {
            delete: facts
                .iter()
                .copied()
                .filter(|_| self.below(3) == 0)
                .collect(),
            add: facts
                .iter()
                .copied()
                .filter(|_| self.below(8) == 0)
                .collect(),
            delete_rules: rules
                .iter()
                .filter(|_| self.below(20) == 0)
                .cloned()
                .collect(),
            add_rules: Vec::new(),
        });
        [first].into_iter().chain(later).collect()
    }
}

#[test]
fn no_claim_is_violated_and_no_deletion_needs_line_44() {
    let runs = std::env::var("BFEQ_CASES").map_or(150, |runs| runs.parse().unwrap());
    let mut splits = 0;
    for seed in 0..runs {
        let schedules = [Schedule::FirstIn, Schedule::LastIn, Schedule::Seeded(seed)];
        let mut engine = Reference::new(scheduled(schedules[seed as usize % 3]));
        let mut split = false;
        for update in Source(seed).updates() {
            let trace = engine.apply_traced(&update).unwrap();
            assert_eq!(trace.violation, None, "seed {seed}");
            for step in trace.steps.iter().take_while(|step| step.line < 60) {
                assert_ne!(
                    (step.line, step.action),
                    (44, Action::Test(true)),
                    "seed {seed}"
                );
                split |= step.line == 19 && !step.removed.is_empty();
            }
        }
        splits += u64::from(split);
    }
    assert!(
        splits * 2 >= runs,
        "only {splits} of {runs} runs split a class"
    );
}
