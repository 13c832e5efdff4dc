//! Sharing a round's new facts out among workers.

use super::worker::{Worker, is_overgrown, weed};
use super::{Addition, Full};
use crate::index::{Record, STORED};
use crate::join::Join;
use crate::key::reflexive;
use crate::program::Keyed;
use crate::state::State;
use crate::store::Inserted;
use bfeq_model::{Const, Fact};

/// The blocks that are fired between two chances to merge. It does not depend on the number of
/// threads, so neither do the representatives and the derivation counts.
const WAVE: usize = 16;

/// What workers need to know about a round.
#[derive(Clone, Copy)]
pub(super) struct Round<'a> {
    pub state: &'a State,
    /// Whether an annotated atom would match nothing.
    pub all_fresh: bool,
    /// Whether classes were merged since the round began, so that new facts may be outdated.
    merged: bool,
    /// The keys whose rules need not fire, sorted.
    pub settled_keys: &'a [Keyed],
    pub limit: Option<u64>,
}

/// Some of the changes that began a round.
enum Block<'a> {
    Records(&'a [Record]),
    /// The constants `c` of new facts `c ≈ c`.
    Live(&'a [Const]),
}

impl Block<'_> {
    fn is_empty(&self) -> bool {
        matches!(self, Self::Records([]) | Self::Live([]))
    }

    /// Takes off the next fact that has entered I.
    #[inline]
    fn pop(&mut self) -> Option<Fact> {
        match self {
            Self::Live(constants) => constants.split_off_first().copied().map(reflexive),
            Self::Records(records) => std::iter::from_fn(|| records.split_off_first())
                .find(|record| record.has(STORED))
                .map(|record| record.fact()),
        }
    }
}

impl Round<'_> {
    /// Fires on the facts in `block`, taking them off it.
    ///
    /// Stops early if they yield equalities in bulk: n records with the same key yield n² of them,
    /// unless the first n are merged before the others are looked at.
    fn fire<const LISTEN: bool>(
        &self,
        worker: &mut Worker<LISTEN>,
        block: &mut Block<'_>,
    ) -> Result<(), Full> {
        let mut join = Join::default();
        let mut burst = worker.equalities.len() + self.state.thresholds.burst;
        while let Some(fact) = block.pop() {
            if self.merged && self.state.classes.normal(fact) != fact {
                continue;
            }
            worker.fire(self, &mut join, fact)?;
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
        let (size, limit) = (self.state.thresholds.block, self.options.max_facts);
        let live = if self.state.program.reads_equality() {
            &new.live[..]
        } else {
            &[]
        };
        let records = new
            .changed
            .chunks()
            .iter()
            .flat_map(|chunk| chunk.chunks(size));
        let mut unassigned = records
            .map(Block::Records)
            .chain(live.chunks(size).map(Block::Live));
        let mut blocks = smallvec::SmallVec::<[Block; WAVE]>::new();
        let (mut merged, mut weeded, mut used) = (false, 0, 0);
        loop {
            blocks.extend(unassigned.by_ref().take(WAVE - blocks.len()));
            let round = Round {
                state: self.state,
                all_fresh,
                merged,
                settled_keys: &self.settled_keys,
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
            used = used.max(blocks.len());
            for worker in &mut self.workers[..blocks.len()] {
                if worker.derived.records.len() >= self.state.thresholds.chunk / 2 {
                    self.pending.append(&mut worker.derived.records);
                }
                self.equalities.append(&mut worker.equalities);
            }
            if is_overgrown(self.state, self.pending.len(), weeded) {
                let mut records = std::mem::take(self.pending.flatten());
                weeded = weed(&mut records, self.state, limit)?;
                self.pending.extend(records);
            }
            blocks.retain(|block| !block.is_empty());
            if !blocks.is_empty() {
                self.merge_equalities();
                merged = true;
            }
        }
        for worker in &mut self.workers[..used] {
            self.pending.append(&mut worker.derived.records);
        }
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
