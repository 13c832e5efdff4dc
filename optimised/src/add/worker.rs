//! Firing rules on one thread.

use super::fire::Round;
use super::{Full, check_room};
use crate::index::{Record, STORED};
use crate::join::Join;
use crate::key::ANY;
use crate::program::{Role, Trigger};
use crate::state::State;
use crate::store::Scan;
use crate::tally::Tally;
use bfeq_model::{Const, Fact, Phase, Rule};
use hashbrown::HashMap;

/// Collects what rules derive, reading the state and changing nothing.
#[derive(Default)]
pub(super) struct Worker<const LISTEN: bool> {
    pub derived: Pile,
    pub equalities: Vec<(Const, Const)>,
    pub tally: Tally<LISTEN>,
    /// How often each original rule fired. Kept only under a limit on facts.
    pub firings: HashMap<u32, u64>,
    triggers: Vec<Trigger>,
    /// Facts derived lately, by hash. Facts fire in order of subject, so repeats come close together.
    recent: Vec<Fact>,
}

const RECENT_BITS: u32 = 10;

/// Derived facts, kept from outgrowing the distinct new ones by much.
#[derive(Default)]
pub(super) struct Pile {
    pub records: Vec<Record>,
    /// The length after the last weeding.
    weeded: usize,
}

impl Pile {
    #[inline]
    fn tend(&mut self, state: &State, limit: Option<u64>) -> Result<(), Full> {
        if is_overgrown(state, self.records.len(), self.weeded) {
            self.weeded = weed(&mut self.records, state, limit)?;
        }
        Ok(())
    }
}

/// Whether `len` derived facts are due for weeding, if the last weeding left `weeded`.
#[inline]
pub(super) fn is_overgrown(state: &State, len: usize, weeded: usize) -> bool {
    let thresholds = &state.thresholds;
    len > thresholds.pile && len > (4 * weeded).max(thresholds.pile_per_fact * state.store.len())
}

/// Drops the repeated and the stored facts, and returns how many are left.
#[cold]
pub(super) fn weed(
    records: &mut Vec<Record>,
    state: &State,
    limit: Option<u64>,
) -> Result<usize, Full> {
    records.sort_unstable();
    records.dedup();
    records.retain(|record| !state.store.is_stored(record.fact()));
    check_room(limit, records.len()).map(|()| records.len())
}

impl<const LISTEN: bool> Worker<LISTEN> {
    /// Starts to filter out repeats, which pays only when there is much to do.
    pub fn remember(&mut self) {
        self.recent.resize(1 << RECENT_BITS, [ANY; 3]);
    }

    /// Fires the rules on a fresh fact.
    #[inline]
    pub fn fire<'a>(
        &mut self,
        round: &Round<'a>,
        join: &mut Join<Scan<'a>>,
        fact: Fact,
    ) -> Result<(), Full> {
        let Round {
            state,
            all_fresh,
            limit,
            ..
        } = *round;
        self.triggers.clear();
        state
            .program
            .match_body(fact, &state.store, &mut self.triggers);
        for at in 0..self.triggers.len() {
            let Trigger { rule: id, atom } = self.triggers[at];
            if all_fresh && atom > 0 {
                continue;
            }
            if !LISTEN
                && limit.is_none()
                && let Some(projection) = state.program.projection(id)
            {
                self.tally.count += 1;
                self.collect(state, projection.apply(fact), limit)?;
                continue;
            }
            let (rule, role) = state.program.rule(id);
            let is_wanted = match role {
                // The two atoms give the same equalities.
                Role::Key(key) => atom == 0 && round.settled_keys.binary_search(&key).is_err(),
                _ => state.program.module_for(role).is_none(),
            };
            if is_wanted && join.start_at_body(rule, atom, fact) {
                self.derive(state, join, id, rule, limit)?;
            }
        }
        Ok(())
    }

    /// Derives the head for each match of a join that was started on `rule`.
    #[inline]
    pub fn derive<'a>(
        &mut self,
        state: &'a State,
        join: &mut Join<Scan<'a>>,
        id: u32,
        rule: &Rule,
        limit: Option<u64>,
    ) -> Result<(), Full> {
        let before = self.tally.count;
        let mut result = Ok(());
        while result.is_ok() && join.next(rule, &mut &state.store) {
            self.tally.consider(Phase::Add, rule, join.substitution());
            result = self.collect(state, join.apply(rule.head()), limit);
        }
        if limit.is_some() && self.tally.count > before {
            *self
                .firings
                .entry(state.program.first_original(id))
                .or_default() += self.tally.count - before;
        }
        result
    }

    #[inline(always)]
    fn collect(&mut self, state: &State, head: Fact, limit: Option<u64>) -> Result<(), Full> {
        match head {
            [a, Const::SAME_AS, b] if a == b && state.store.is_live(a) => {}
            [a, Const::SAME_AS, b] => {
                // A key rule derives each equality both ways round.
                if !self.is_recent([a.min(b), Const::SAME_AS, a.max(b)]) {
                    self.equalities.push((a, b));
                }
            }
            _ if self.is_recent(head) => {}
            _ => {
                self.derived.records.push(Record::new(head, STORED));
                return self.derived.tend(state, limit);
            }
        }
        Ok(())
    }

    #[inline]
    fn is_recent(&mut self, fact @ [s, p, o]: Fact) -> bool {
        let hash =
            (s.0.wrapping_mul(0x85EB_CA6B) ^ p.0.rotate_left(16) ^ o.0).wrapping_mul(0x9E37_79B1);
        let slot = self.recent.get_mut((hash >> (32 - RECENT_BITS)) as usize);
        slot.is_some_and(|slot| std::mem::replace(slot, fact) == fact)
    }
}
