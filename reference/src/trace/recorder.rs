//! Builds a trace by comparing the variables before and after each statement.

use super::{Action, Item, Step, Subject, Trace, Variable, Violation};
use crate::variables::Variables;
use std::collections::BTreeSet;

type Contents = BTreeSet<(Variable, Item)>;

pub struct Recorder {
    start: Contents,
    now: Contents,
    steps: Vec<Step>,
    /// The steps that have started and not ended, by index.
    open: Vec<usize>,
}

impl Recorder {
    pub fn new(s: &Variables) -> Self {
        let start = contents(s);
        Self {
            now: start.clone(),
            start,
            steps: Vec::new(),
            open: Vec::new(),
        }
    }

    pub fn enter(&mut self, line: u8, subject: Option<Subject>) {
        let step = Step {
            line,
            depth: self.open.len(),
            action: Action::Call,
            subject,
            removed: Vec::new(),
            added: Vec::new(),
        };
        self.open.push(self.steps.len());
        self.steps.push(step);
    }

    /// Ends the step that started last.
    pub fn leave(&mut self, action: Action, s: &Variables) {
        let step = &mut self.steps[self.open.pop().expect("a step has started")];
        step.action = action;
        if action == Action::Do {
            let now = contents(s);
            step.removed = self.now.difference(&now).cloned().collect();
            step.added = now.difference(&self.now).cloned().collect();
            self.now = now;
        }
    }

    pub fn finish(self, derivations: u64, violation: Option<Violation>) -> Trace {
        Trace {
            start: self.start,
            steps: self.steps,
            end: self.now,
            derivations,
            violation,
        }
    }
}

fn contents(s: &Variables) -> Contents {
    use Variable::*;
    let mut all = Vec::new();
    for (name, X) in [
        (E, &s.E),
        (I, &s.I),
        (D, &s.D),
        (O, &s.O),
        (C, &s.C),
        (P, &s.P),
        (PHat, &s.P_hat),
        (Y, &s.Y),
        (V, &s.V),
        (S, &s.S),
    ] {
        all.extend(X.iter().map(|F| (name, Item::Fact(F))));
    }
    for (name, rules) in [(Program, &s.Π), (Rules, &s.Γ)] {
        all.extend(rules.iter().map(|r| (name, Item::Rule(r.clone()))));
    }
    for (name, mapping) in [(Pi, &s.π), (Gamma, &s.γ)] {
        all.extend(mapping.moved().map(|(d, c)| (name, Item::Maps(d, c))));
    }
    all.into_iter().collect()
}
