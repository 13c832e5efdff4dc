//! Materialisation and additions: semi-naive evaluation with rewriting, a round at a time.
//!
//! A round merges the classes of the equalities found and of the keys that arrive in bulk, rewrites
//! the rules, closes the transitive predicates, inserts the pending facts as one sorted batch, and
//! fires the rules on those that are new. The store does not change while rules fire, so threads
//! only read it.

mod chase;
mod cliques;
mod closure;
mod fire;
mod keys;
mod merge;
mod pile;
mod worker;

use crate::classes::Classes;
use crate::index::{Batch, EXPLICIT, Edit, Record, STORED};
use crate::options::Options;
use crate::program::Keyed;
use crate::state::State;
use crate::store::{Inserted, Store};
use crate::tally::Tally;
use bfeq_model::{Const, Fact, Journal, Rule};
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
    pending: Batch,
    /// Whether pending facts may be outdated: they were given, or a merge came after them.
    outdated: bool,
    /// The former representatives that still have stored facts.
    losers: Vec<Const>,
    /// The keys that are known to hold among this round's facts.
    settled_keys: Vec<Keyed>,
    /// Equalities that hold.
    equalities: Vec<(Const, Const)>,
    /// Constants `c` for which `c ≈ c` holds.
    live: Vec<Const>,
    /// Constants whose representative has changed since π(Π) was last brought up to date.
    moved: Vec<Const>,
    /// Normal rules that have not been evaluated yet.
    new_rules: Vec<u32>,
    /// Whether the rules that can wait are left out for now. In an empty store all that they could
    /// match is new, so one evaluation of each, once the others are done, saves firing them on every
    /// fact and telling fresh facts from old.
    waiting: bool,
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
            pending: state.batch(),
            waiting: state.store.len() == 0,
            state,
            options,
            journal,
            outdated: true,
            losers: Vec::new(),
            settled_keys: Vec::new(),
            equalities: Vec::new(),
            live: Vec::new(),
            moved: Vec::new(),
            new_rules: Vec::new(),
            unclosed: Vec::new(),
            workers: vec![Worker::default()],
        }
    }

    /// Takes over the explicit facts of a store that the state's empty one replaces, and the rules
    /// as they were rewritten for `classes`.
    pub fn start_from(&mut self, store: &Store, classes: &Classes) {
        let program = &self.state.program;
        self.moved
            .extend(classes.merged().filter(|c| program.mentions(*c)));
        let explicit = store.records().filter(|record| record.has(EXPLICIT));
        explicit.for_each(|record| {
            self.pending
                .push(given(record.fact(), &mut self.equalities))
        });
    }

    fn take(&mut self, facts: &[Fact]) {
        let size = self.state.thresholds.chunk;
        if facts.len() <= size {
            let records = facts.iter().map(|fact| given(*fact, &mut self.equalities));
            return self.pending.extend(records);
        }
        let parts = self.state.threads.map(facts.chunks(size), |facts| {
            let mut equalities = Vec::new();
            let records: Vec<_> = facts
                .iter()
                .map(|fact| given(*fact, &mut equalities))
                .collect();
            (records, equalities)
        });
        for (mut records, equalities) in parts {
            self.pending.append(&mut records);
            self.equalities.extend(equalities);
        }
    }

    /// Adds `facts` to E, and derives the consequences of them and of the rules just inserted.
    ///
    /// After an overflow the journal says how to undo what was done.
    pub fn run(mut self, facts: &[Fact], tally: &mut Tally<LISTEN>) -> Result<(), Overflow> {
        let large = facts.len() + self.pending.len() >= self.state.thresholds.shard;
        let result = self.state.threads.clone().enter(large, || {
            self.take(facts);
            self.saturate()
        });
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
        let mut new = Inserted::new(self.state.thresholds);
        loop {
            self.settle()?;

            self.settled_keys = self.merge_on_keys();
            if self.settle()? {
                self.settled_keys.clear();
            }
            self.normalise_pending();
            self.chase();
            self.close()?;
            if self.pending.is_empty() && self.live.is_empty() {
                if !std::mem::take(&mut self.waiting) {
                    return Ok(());
                }
                self.new_rules.extend(self.state.program.waiting());
                continue;
            }
            let State {
                store,
                program,
                threads,
                ..
            } = self.state;
            let before = store.len();
            let all_fresh = before == 0;
            // Only joins ask which facts are fresh, and they need not when all are.
            let marked = program.has_joins(self.waiting) && !all_fresh;
            let edit = if marked { Edit::SetFresh } else { Edit::Set };

            store.insert(&mut self.pending, &mut self.live, edit, threads, &mut new);
            self.workers[0].tally.count += new.live.len() as u64;
            if let Some(journal) = &mut self.journal {
                journal.added.extend(new.all());
            }
            self.report_progress(self.state.store.len() - before);
            let result = self
                .check_room(self.state.store.len())
                .and_then(|()| self.fire(&new, edit, all_fresh));
            if marked {
                self.state.store.age(&mut new, &self.state.threads);
            }
            result?;
        }
    }

    /// Merges and rewrites until no equality is pending and every rule has seen the store. Returns
    /// whether there was an equality to merge or a rule to evaluate.
    fn settle(&mut self) -> Result<bool, Full> {
        let mut changed = false;
        loop {
            changed |= self.merge_pending();
            let State {
                program, classes, ..
            } = self.state;
            if !self.moved.is_empty() {
                program.renormalise(self.moved.drain(..), classes, &mut self.new_rules);
            }
            program.attach_new(classes, &mut self.new_rules);
            if self.state.store.len() == 0 {
                self.new_rules.clear();
            }
            if self.new_rules.is_empty() {
                return Ok(changed);
            }
            self.evaluate_new_rules()?;
            changed = true;
        }
    }

    fn report_progress(&self, facts: usize) {
        if let Some(progress) = &self.options.progress {
            progress.fetch_add(facts as u64, Ordering::Relaxed);
        }
    }

    fn check_room(&self, facts: usize) -> Result<(), Full> {
        check_room(self.options.max_facts, facts)
    }
}

/// The record of an explicit fact. An equality goes into E alone, and onto `equalities`.
#[inline]
fn given(fact @ [s, p, o]: Fact, equalities: &mut Vec<(Const, Const)>) -> Record {
    if p == Const::SAME_AS {
        equalities.push((s, o));
        Record::new(fact, EXPLICIT)
    } else {
        Record::new(fact, STORED | EXPLICIT)
    }
}

fn check_room(limit: Option<u64>, facts: usize) -> Result<(), Full> {
    if limit.is_some_and(|limit| facts as u64 > limit) {
        Err(Full)
    } else {
        Ok(())
    }
}
