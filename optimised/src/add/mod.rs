//! Materialisation and additions: semi-naive evaluation with rewriting, a round at a time.
//!
//! A round merges the classes of the equalities found, rewrites the rules, closes the transitive
//! predicates, inserts the pending facts as one sorted batch, and fires the rules on those that are
//! new. The store does not change while rules fire, so threads only read it.

mod closure;
mod fire;
mod merge;
mod worker;

use crate::index::{Edit, Record};
use crate::options::Options;
use crate::state::State;
use crate::store::Inserted;
use crate::tally::Tally;
use bfeq_model::{Const, Journal, Rule};
use hashbrown::HashMap;
use std::sync::atomic::Ordering;
use worker::Worker;

/// More facts would be stored than may be.
#[derive(Default)]
pub(crate) struct Overflow {
    /// How often each rule of Π fired. Of rules that have become one, the first counts.
    pub firings: HashMap<Rule, u64>,
}

struct Full;

pub(crate) struct Addition<'a, const LISTEN: bool> {
    state: &'a mut State,
    options: &'a Options,
    journal: Option<&'a mut Journal>,
    /// Facts that hold, and may be outdated, known or repeated. No `Record` is fresh.
    pending: Vec<Record>,
    /// Equalities that hold.
    equalities: Vec<(Const, Const)>,
    /// Constants `c` for which `c ≈ c` holds.
    live: Vec<Const>,
    /// Constants whose representative has changed since π(Π) was last brought up to date.
    moved: Vec<Const>,
    /// Normal rules that have not been evaluated yet.
    new_rules: Vec<u32>,
    /// Predicates that have just got a closure module, so that their stored facts are not closed.
    unclosed: Vec<Const>,
    /// The first also keeps the counts of the work that is done outside workers.
    workers: Vec<Worker<LISTEN>>,
}

impl<'a, const LISTEN: bool> Addition<'a, LISTEN> {
    pub fn new(
        state: &'a mut State,
        options: &'a Options,
        journal: Option<&'a mut Journal>,
    ) -> Self {
        Self {
            state,
            options,
            journal,
            pending: Vec::new(),
            equalities: Vec::new(),
            live: Vec::new(),
            moved: Vec::new(),
            new_rules: Vec::new(),
            unclosed: Vec::new(),
            workers: vec![Worker::default()],
        }
    }

    /// Adds `facts`, and the consequences of them and of the normal rules `new_rules`.
    ///
    /// After an overflow the journal says how to undo what was done.
    pub fn run(
        mut self,
        facts: Vec<Record>,
        new_rules: Vec<u32>,
        tally: &mut Tally<LISTEN>,
    ) -> Result<(), Overflow> {
        (self.pending, self.new_rules) = (facts, new_rules);
        let result = self.saturate();
        for worker in &mut self.workers {
            tally.absorb(&mut worker.tally);
        }
        result.map_err(|Full| {
            let mut overflow = Overflow::default();
            for (&id, count) in self.workers.iter().flat_map(|worker| &worker.firings) {
                let rule = self.state.program.original(id).clone();
                *overflow.firings.entry(rule).or_default() += count;
            }
            overflow
        })
    }

    fn saturate(&mut self) -> Result<(), Full> {
        let mut new = Inserted::default();
        loop {
            self.settle()?;
            self.close()?;
            if self.pending.is_empty() && self.live.is_empty() {
                return Ok(());
            }
            let State {
                store,
                program,
                threads,
                ..
            } = self.state;
            let all_fresh = store.len() == 0;
            // Only joins ask which facts are fresh, and they need not when all are.
            let marked = program.has_joins() && !all_fresh;
            let edit = if marked { Edit::SetFresh } else { Edit::Set };
            store.insert(&mut self.pending, &mut self.live, edit, threads, &mut new);
            self.workers[0].tally.count += new.live.len() as u64;
            if let Some(journal) = &mut self.journal {
                journal.added.extend(new.all());
            }
            if let Some(progress) = &self.options.progress {
                progress.fetch_add((new.facts.len() + new.live.len()) as u64, Ordering::Relaxed);
            }
            let result = self
                .check_room(self.state.store.len())
                .and_then(|()| self.fire(&new, all_fresh));
            if marked {
                self.state.store.age(&new, &self.state.threads);
            }
            result?;
        }
    }

    /// Merges and rewrites until the pending facts are normal and every rule has seen the store.
    fn settle(&mut self) -> Result<(), Full> {
        loop {
            self.merge_pending();
            let State {
                program, classes, ..
            } = self.state;
            program.renormalise(self.moved.drain(..), classes, &mut self.new_rules);
            if self.state.store.len() == 0 {
                self.new_rules.clear();
            }
            if self.new_rules.is_empty() {
                self.normalise_pending();
                return Ok(());
            }
            self.evaluate_new_rules()?;
        }
    }

    fn check_room(&self, facts: usize) -> Result<(), Full> {
        check_room(self.options.max_facts, facts)
    }
}

fn check_room(limit: Option<u64>, facts: usize) -> Result<(), Full> {
    if limit.is_some_and(|limit| facts as u64 > limit) {
        Err(Full)
    } else {
        Ok(())
    }
}
