//! Claims 1 to 7 and Theorem 1, asserted beside the algorithm.
//!
//! This file says *when* each property is asserted, `deletion.rs` says *what* it is, and
//! `definitions.rs` computes the sets that it speaks of.

pub mod definitions;
mod deletion;
pub mod property;

use crate::Erratum;
use crate::notation::Dataset;
use crate::run::Function;
use crate::trace::{Action, Subject, Violation};
use crate::variables::Variables;
use bfeq_model::{Const, Fact, Rule};
use definitions::Facts;
use deletion::{Deletion, Goal};
use property::*;
use std::collections::BTreeSet;

/// The lines that call `checkProvability`.
const CHECKS: [u8; 4] = [6, 27, 30, 34];

/// Asserts the claims during one update.
pub struct Claims<'a> {
    as_printed: &'a [Erratum],
    deletion: Option<Deletion>,
    addition: Option<Goal>,
    /// The pairs of a rule and a substitution so far, with the property that forbids a second go.
    considered: BTreeSet<(Property, Rule, Vec<Const>)>,
    /// The arguments of the calls of `checkProvability` that have not returned.
    checking: Vec<Fact>,
    saturations: usize,
    violations: Violations,
}

/// The first violation of each property, in the order in which they were found.
#[derive(Default)]
struct Violations {
    /// The line that ran last.
    line: u8,
    found: Vec<Violation>,
}

impl Violations {
    /// Asserts a property, given the outcome of the search for a witness against it.
    fn assert(&mut self, property: Property, witness: Option<Fact>) {
        if let Some(F) = witness {
            self.report(property, Subject::Fact(F));
        }
    }

    fn report(&mut self, property: Property, witness: Subject) {
        if self.found.iter().all(|it| it.claim != property.name) {
            self.found.push(Violation {
                claim: property.name,
                statement: property.statement,
                line: self.line,
                witness,
            });
        }
    }
}

impl<'a> Claims<'a> {
    pub fn new(as_printed: &'a [Erratum]) -> Self {
        Self {
            as_printed,
            deletion: None,
            addition: None,
            considered: BTreeSet::new(),
            checking: Vec::new(),
            saturations: 0,
            violations: Violations::default(),
        }
    }

    pub fn violations(&self) -> &[Violation] {
        &self.violations.found
    }

    /// Computes J′ and what else the claims compare with, before Algorithm 1 starts.
    pub fn begin_deletion(&mut self, s: &Variables, E_minus: &Dataset) {
        self.deletion = Some(Deletion::new(s, E_minus, self.as_printed));
    }

    /// Computes what an addition must arrive at.
    pub fn begin_addition(&mut self, s: &Variables, E_plus: &Dataset) {
        let E: Facts = s.E.iter().chain(E_plus.iter()).collect();
        self.addition = Some(Goal::new(s, E));
        self.deletion = None;
        self.considered.clear();
    }

    /// Asserts what must hold when `line` is about to run.
    pub fn before(&mut self, line: u8, subject: Option<&Subject>, s: &Variables) {
        self.violations.line = line;
        match subject {
            Some(Subject::Instance(r, τ)) => self.consider(line, r, τ, s),
            Some(&Subject::Fact(F)) if CHECKS.contains(&line) => self.checking.push(F),
            _ => {}
        }
        let (Some(deletion), check) = (&mut self.deletion, &mut self.violations) else {
            return;
        };
        match line {
            17 => {
                check.assert(CLAIM_4_6, deletion::doubtful_are_checked(s));
                check.assert(CLAIM_5_1, deletion.lost_facts_are_doubtful(s));
                check.assert(CLAIM_5_2, deletion.split_facts_are_doubtful(s));
                check.assert(CLAIM_6_DELETED, deletion.deleted_facts(s));
                check.assert(CLAIM_6_ADDED, deletion.added_facts(s));
            }
            20 => check.assert(CLAIM_6_PI, deletion.goal.π_is_reached(s)),
            23 => {
                self.saturations += 1;
                let too_many = self.saturations > s.I.len();
                let F = self.checking.last().copied();
                check.assert(TERMINATION, F.filter(|_| too_many));
            }
            _ => {}
        }
    }

    /// Asserts what must hold when `line`, and all that it called, has run.
    pub fn after(&mut self, line: u8, action: Action, s: &Variables) {
        let check = &mut self.violations;
        check.line = line;
        if let (64, Some(goal)) = (line, &self.addition) {
            check.assert(ADDITION, goal.is_reached(s));
        }
        let Some(deletion) = &mut self.deletion else {
            return;
        };
        if line == 23 {
            deletion.extend_L(s);
            check.assert(CLAIM_1_1, deletion.γ_represents_L(s));
            check.assert(CLAIM_1_2, deletion.P_represents_L(s));
        }
        if CHECKS.contains(&line) {
            // (◊) cannot hold yet for a fact whose own call is still open. C and (P \ P̂)^γ only
            // grow, so it is enough to look at the fact whose call has just ended.
            let F = self.checking.pop().filter(|F| !self.checking.contains(F));
            check.assert(CLAIM_3, deletion.lozenge(F, s));
        }
        // Claim 4 is about the lines of Algorithm 1, and γ has no value before line 2.
        if (2..=17).contains(&line) && deletion.has_changed(s) {
            check.assert(CLAIM_4_1, deletion.lozenge(s.C.iter(), s));
            check.assert(CLAIM_4_2, deletion.proved_is_checked_and_true(s));
            check.assert(CLAIM_4_3, deletion.γ_represents_checked_and_true(s));
            check.assert(CLAIM_4_4, deletion.disproved_are_false(s));
            check.assert(CLAIM_4_5, deletion.processed_lose_a_fact(s));
        }
        let printed = self.as_printed.contains(&Erratum::DoubtfulAreChecked);
        let loop_ended = (line, action) == (5, Action::Next(None));
        if loop_ended || line == 17 || (printed && (1..=17).contains(&line)) {
            check.assert(CLAIM_4_6, deletion::doubtful_are_checked(s));
        }
        if line == 17 {
            check.assert(CLAIM_6, deletion.goal.I_is_reached(s));
            check.assert(THEOREM_1_1, deletion.goal.is_reached(s));
        }
    }

    /// Asserts Claim 2 of an answer of Algorithm 3.
    pub fn answered(&mut self, name: Function, F: Fact, answer: bool, s: &Variables) {
        let Some(deletion) = &mut self.deletion else {
            return;
        };
        let (property, expected) = match name {
            Function::AllProved => (CLAIM_2_1, deletion.all_proved(F, s)),
            Function::AllDisproved => (CLAIM_2_2, deletion.all_disproved(F, s)),
        };
        self.violations
            .assert(property, (answer != expected).then_some(F));
    }

    /// Asserts Claim 7 in line 15, and Claim 1(3) in lines 50 and 58.
    fn consider(&mut self, line: u8, r: &Rule, τ: &[Const], s: &Variables) {
        let property = if line == 15 { CLAIM_7 } else { CLAIM_1_3 };
        let mut rules = vec![r];
        if property == CLAIM_1_3 && self.as_printed.contains(&Erratum::OriginalRules) {
            rules = s.Π.iter().filter(|it| s.γ.rule(it) == *r).collect();
        }
        for r in rules {
            if !self.considered.insert((property, r.clone(), τ.to_vec())) {
                let witness = Subject::Instance(r.clone(), τ.to_vec());
                self.violations.report(property, witness);
            }
        }
    }
}
