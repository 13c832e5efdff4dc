//! Sharing a round's new facts out among workers.

use super::worker::{Pile, Worker};
use super::{Addition, Full};
use crate::join::Join;
use crate::key::reflexive;
use crate::state::State;
use crate::store::Inserted;
use std::ops::Range;

/// The blocks that are fired between two chances to merge. It does not depend on the number of
/// threads, so neither do the representatives and the derivation counts.
const WAVE: usize = 16;

/// The new facts of a round, numbered.
#[derive(Clone, Copy)]
struct Round<'a> {
    state: &'a State,
    new: &'a Inserted,
    all_fresh: bool,
    /// Whether classes were merged since the round began, so that new facts may be outdated.
    merged: bool,
    limit: Option<u64>,
}

impl Round<'_> {
    /// Fires on the facts in `block`, taking them off it.
    ///
    /// Stops early if they yield equalities in bulk: n records with the same key yield n² of them,
    /// unless the first n are merged before the others are looked at.
    fn fire<const LISTEN: bool>(
        &self,
        worker: &mut Worker<LISTEN>,
        block: &mut Range<usize>,
    ) -> Result<(), Full> {
        let mut join = Join::default();
        let mut burst = worker.equalities.len() + self.state.thresholds.burst;
        for at in block {
            let fact = match self.new.facts.get(at) {
                Some(record) => record.fact(),
                None => reflexive(self.new.live[at - self.new.facts.len()]),
            };
            if self.merged && self.state.classes.normal(fact) != fact {
                continue;
            }
            worker.fire(self.state, &mut join, fact, self.all_fresh, self.limit)?;
            if worker.equalities.len() >= burst {
                break;
            }
            burst += self.state.thresholds.burst_per_fact;
        }
        Ok(())
    }
}

impl<const LISTEN: bool> Addition<'_, LISTEN> {
    pub(super) fn fire(&mut self, new: &Inserted, all_fresh: bool) -> Result<(), Full> {
        let reflexives = if self.state.program.reads_equality() {
            new.live.len()
        } else {
            0
        };
        let (total, size) = (new.facts.len() + reflexives, self.state.thresholds.block);
        let limit = self.options.max_facts;
        let mut unassigned = (0..total)
            .step_by(size)
            .map(|start| start..total.min(start + size));
        let mut blocks = smallvec::SmallVec::<[Range<usize>; WAVE]>::new();
        let mut pile = Pile::default();
        std::mem::swap(&mut pile.records, &mut self.pending);
        let mut merged = false;
        loop {
            blocks.extend(unassigned.by_ref().take(WAVE - blocks.len()));
            let round = Round {
                state: self.state,
                new,
                all_fresh,
                merged,
                limit,
            };
            match &mut blocks[..] {
                [] => break,
                [block] => round.fire(&mut self.workers[0], block)?,
                blocks => {
                    self.workers.resize_with(WAVE, Worker::default);
                    let mut jobs: Vec<_> = self
                        .workers
                        .iter_mut()
                        .zip(blocks)
                        .map(|job| (job, Ok(())))
                        .collect();
                    self.state
                        .threads
                        .each(&mut jobs, |((worker, block), result)| {
                            worker.remember();
                            *result = round.fire(worker, block);
                        });
                    jobs.into_iter().try_for_each(|(_, result)| result)?;
                }
            }
            for worker in &mut self.workers[..blocks.len()] {
                pile.records.append(&mut worker.derived.records);
                self.equalities.append(&mut worker.equalities);
            }
            pile.tend(self.state, limit)?;
            blocks.retain(|block| block.start < block.end);
            if !blocks.is_empty() {
                self.merge_equalities();
                merged = true;
            }
        }
        pile.records.append(&mut self.pending);
        self.pending = pile.records;
        Ok(())
    }

    /// Evaluates rules that are new in π(Π) on the whole store.
    pub(super) fn evaluate_new_rules(&mut self) -> Result<(), Full> {
        let (state, worker) = (&*self.state, &mut self.workers[0]);
        self.new_rules.sort_unstable();
        self.new_rules.dedup();
        let mut join = Join::default();
        for id in self
            .new_rules
            .drain(..)
            .filter(|id| state.program.is_rule(*id))
        {
            let (rule, role) = state.program.rule(id);
            if let Some(predicate) = state.program.module_for(role) {
                self.unclosed.push(predicate);
            } else {
                join.start(rule);
                worker.derive(state, &mut join, id, rule, self.options.max_facts)?;
            }
        }
        self.pending.append(&mut worker.derived.records);
        self.equalities.append(&mut worker.equalities);
        Ok(())
    }
}
