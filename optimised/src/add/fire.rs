//! Sharing a round's new facts out among workers.

use super::pile::{is_overgrown, weed};
use super::worker::Worker;
use super::{Addition, Full};
use crate::index::{AHEAD, Edit, FIRED, Record, STORED};
use crate::join::Join;
use crate::key::reflexive;
use crate::program::{Keyed, can_wait};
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
    /// The flag of the new facts that need not fire, if there is one.
    done: u32,
    /// Whether the rules that can wait are left out.
    pub waiting: bool,
    /// Whether classes were merged since the round began, so that new facts may be outdated.
    merged: bool,
    /// The keys whose rules need not fire, sorted.
    pub settled_keys: &'a [Keyed],
    pub limit: Option<u64>,
}

/// Some of the changes that began a round.
#[derive(Clone, Copy)]
enum Block<'a> {
    Records(&'a [Record]),
    /// The constants `c` of new facts `c ≈ c`.
    Live(&'a [Const]),
}

impl Block<'_> {
    fn is_empty(&self) -> bool {
        matches!(self, Self::Records([]) | Self::Live([]))
    }

    /// Takes off the next fact that has entered I, and has none of the flags `done`.
    #[inline]
    fn pop(&mut self, done: u32) -> Option<Fact> {
        match self {
            Self::Live(constants) => constants.split_off_first().copied().map(reflexive),
            Self::Records(records) => std::iter::from_fn(|| records.split_off_first())
                .find(|record| record.flags() & (STORED | done) == STORED)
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
        let mut burst = worker.found.equalities.len() + self.state.thresholds.burst;
        let program = &self.state.program;
        let is_large = program.is_large(&self.state.thresholds);
        let mut warmed = if is_large { 0 } else { usize::MAX };
        while let Some(fact) = block.pop(self.done) {
            if warmed == 0 {
                warmed = AHEAD;
                let mut next = *block;
                program.warm(std::iter::from_fn(|| next.pop(self.done)).take(AHEAD));
            }
            warmed -= 1;
            if self.merged && self.state.classes.normal(fact) != fact {
                continue;
            }
            worker.fire(self, &mut join, fact)?;
            if worker.found.equalities.len() >= burst {
                break;
            }
            burst += self.state.thresholds.burst_per_fact;
        }
        Ok(())
    }
}

impl<const LISTEN: bool> Addition<'_, LISTEN> {
    pub(super) fn fire(&mut self, new: &Inserted, edit: Edit, all_fresh: bool) -> Result<(), Full> {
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
                done: if edit == Edit::Set { FIRED } else { 0 },
                waiting: self.waiting,
                merged,
                settled_keys: &self.settled_keys,
                limit,
            };
            match &mut blocks[..] {
                [] => break,
                [block] => round.fire(&mut self.workers[0], block)?,
                blocks => {
                    self.workers.resize_with(WAVE, Worker::default);
                    let jobs = self.workers.iter_mut().zip(blocks);
                    let results = self.state.threads.map(jobs, |(worker, block)| {
                        worker.found.remember();
                        round.fire(worker, block)
                    });
                    results.into_iter().collect::<Result<(), Full>>()?;
                }
            }
            used = used.max(blocks.len());
            for worker in &mut self.workers[..blocks.len()] {
                if worker.found.records.len() >= self.state.thresholds.chunk / 2 {
                    self.pending.append(&mut worker.found.records);
                }
                self.equalities.append(&mut worker.found.equalities);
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
            self.pending.append(&mut worker.found.records);
        }
        Ok(())
    }

    /// Evaluates rules that are new in π(Π) on the whole store.
    pub(super) fn evaluate_new_rules(&mut self) -> Result<(), Full> {
        let (state, limit) = (&*self.state, self.options.max_facts);
        let (program, mut rules) = (&state.program, std::mem::take(&mut self.new_rules));
        rules.sort_unstable();
        rules.dedup();
        rules.retain(|id| program.is_rule(*id));
        rules.retain(|id| {
            let (rule, role) = program.rule(*id);
            let module = program.module_for(role);
            self.unclosed.extend(module);
            module.is_none() && !(self.waiting && can_wait(rule, role))
        });
        let large = state.store.len() >= state.thresholds.shard;
        let shares = if large { rules.len().clamp(1, WAVE) } else { 1 };
        self.workers
            .resize_with(self.workers.len().max(shares), Worker::default);
        let jobs = self.workers[..shares].iter_mut().enumerate();
        let results = state.threads.map(jobs, |(share, worker)| {
            if large {
                worker.found.remember();
            }
            let mut join = Join::default();
            let mut own = rules.iter().skip(share).step_by(shares);
            own.try_for_each(|id| worker.evaluate(state, &mut join, *id, limit))
        });
        for worker in &mut self.workers[..shares] {
            self.pending.append(&mut worker.found.records);
            self.equalities.append(&mut worker.found.equalities);
        }
        results.into_iter().collect()
    }
}
