//! Runs numbered lines, and shows each to the watcher. Nothing here changes what a line does.

use crate::notation::{Agenda, Substitution};
use crate::schedule::Scheduler;
use crate::trace::{Action, Subject};
use crate::variables::Variables;
use crate::watcher::Watcher;
use crate::{Erratum, Options};
use bfeq_model::{Const, Fact, Rule};
use std::cell::RefCell;
use std::ops::Deref;

/// One update in progress.
///
/// Once a claim is violated every further line is skipped: a statement does nothing, a condition
/// is false and a set is empty. So the run winds down, and the algorithms need no error paths.
pub struct Run<'a> {
    pub variables: Variables,
    pub watcher: RefCell<Watcher<'a>>,
    scheduler: Scheduler,
    options: &'a Options,
}

/// The functions of Algorithm 3, whose lines have no numbers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Function {
    AllProved,
    AllDisproved,
}

impl<'a> Run<'a> {
    pub fn new(variables: Variables, watcher: Watcher<'a>, options: &'a Options) -> Self {
        Self {
            variables,
            watcher: RefCell::new(watcher),
            scheduler: Scheduler(options.schedule),
            options,
        }
    }

    /// Whether the paper is to be followed where it is wrong.
    pub fn as_printed(&self, erratum: Erratum) -> bool {
        self.options.as_printed.contains(&erratum)
    }

    /// A statement.
    pub fn line<T: Default>(
        &mut self,
        line: u8,
        about: impl About,
        statement: impl FnOnce(&mut Variables) -> T,
    ) -> T {
        let body = |s: &mut Self| statement(&mut s.variables);
        self.watched(line, about.subject(), body, |_| Action::Do)
    }

    /// A condition: a `bool`, or an `Option` that holds what the condition binds.
    pub fn test<T: Default + PartialEq>(
        &mut self,
        line: u8,
        about: impl About,
        condition: impl FnOnce(&Self) -> T,
    ) -> T {
        let action = |value: &T| Action::Test(*value != T::default());
        self.watched(line, about.subject(), |s| condition(s), action)
    }

    /// The set of a "for each", which is fixed when the loop starts.
    pub fn each<T>(&mut self, line: u8, set: impl FnOnce(&Self) -> Vec<T>) -> Vec<T> {
        let items = self.watched(line, None, |s| set(s), |items| Action::Each(items.len()));
        self.scheduler.order(items)
    }

    /// X.next.
    pub fn next(&mut self, line: u8, X: fn(&mut Variables) -> &mut Agenda) -> Option<Fact> {
        let body = |s: &mut Self| X(&mut s.variables).next(&mut s.scheduler);
        self.watched(line, None, body, |F| Action::Next(*F))
    }

    /// The call of a procedure.
    pub fn call(&mut self, line: u8, about: impl About, procedure: impl FnOnce(&mut Self)) {
        self.watched(line, about.subject(), procedure, |()| Action::Call);
    }

    /// The definition of a function of Algorithm 3.
    pub fn function(&self, name: Function, F: Fact, body: impl FnOnce(&Variables) -> bool) -> bool {
        let answer = body(&self.variables);
        self.watcher.borrow_mut().answered(name, F, answer, self)
    }

    fn watched<T: Default>(
        &mut self,
        line: u8,
        subject: Option<Subject>,
        body: impl FnOnce(&mut Self) -> T,
        action: impl FnOnce(&T) -> Action,
    ) -> T {
        let watcher = self.watcher.get_mut();
        if watcher.halted() {
            return T::default();
        }
        let runs = watcher.enter(line, subject, &self.variables);
        let value = if runs { body(self) } else { T::default() };
        let watcher = self.watcher.get_mut();
        watcher.leave(line, action(&value), &self.variables);
        value
    }
}

impl Deref for Run<'_> {
    type Target = Variables;

    fn deref(&self) -> &Variables {
        &self.variables
    }
}

/// What a line can be about.
pub trait About {
    fn subject(self) -> Option<Subject>;
}

impl About for () {
    fn subject(self) -> Option<Subject> {
        None
    }
}

impl About for Const {
    fn subject(self) -> Option<Subject> {
        Some(Subject::Constant(self))
    }
}

impl About for Fact {
    fn subject(self) -> Option<Subject> {
        Some(Subject::Fact(self))
    }
}

impl About for &Rule {
    fn subject(self) -> Option<Subject> {
        Some(Subject::Rule(self.clone()))
    }
}

impl About for (&Rule, &Substitution) {
    fn subject(self) -> Option<Subject> {
        Some(Subject::Instance(self.0.clone(), self.1.values()))
    }
}
