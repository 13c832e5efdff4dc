//! Merging classes, and rewriting the facts that this outdates.

use super::Addition;
use crate::index::{EXPLICIT, FRESH, Record, STORED};
use crate::key::reflexive;
use crate::state::State;
use bfeq_model::Const;

/// What it costs to give the class of this representative another one.
fn weight(
    State {
        store,
        classes,
        program,
        ..
    }: &State,
    c: Const,
) -> usize {
    if c == Const::SAME_AS {
        return usize::MAX;
    }
    let rules = if program.mentions(c) {
        program.normals_with(c).take(256).count()
    } else {
        0
    };
    classes.size(c) + store.degree(c) + 4 * rules
}

impl<const LISTEN: bool> Addition<'_, LISTEN> {
    /// Merges until no equality is pending, not even one that a merge of predicates makes.
    pub(super) fn merge_pending(&mut self) {
        loop {
            let classes = &self.state.classes;
            let synonyms = classes.size(Const::SAME_AS);
            let mut spent = false;
            for record in &mut self.pending {
                if record.has(STORED) && classes.representative(record.predicate) == Const::SAME_AS
                {
                    self.equalities.push((record.key, record.other()));
                    *record = record.without(STORED);
                    spent |= record.flags() == 0;
                }
            }
            if spent {
                self.pending.retain(|record| record.flags() != 0);
            }
            self.merge_equalities();
            if self.state.classes.size(Const::SAME_AS) == synonyms {
                return;
            }
        }
    }

    /// Merges the lighter class of each equality into the heavier, and moves the facts that mention
    /// a former representative from the store to the pending ones.
    pub(super) fn merge_equalities(&mut self) {
        let mut losers = Vec::new();
        for (a, b) in self.equalities.drain(..) {
            let state = &mut *self.state;
            let [a, b] = [a, b].map(|c| state.classes.representative(c));
            if a == b {
                if !state.store.is_live(a) {
                    self.live.push(a);
                }
                continue;
            }
            let (winner, loser) = if weight(state, a) >= weight(state, b) {
                (a, b)
            } else {
                (b, a)
            };
            state.classes.merge(winner, loser, |member| {
                if state.program.mentions(member) {
                    self.moved.push(member);
                }
                if let Some(journal) = &mut self.journal {
                    journal.moved.push((member, loser));
                }
            });
            self.live.push(winner);
            if state.store.is_live(loser) {
                losers.push(loser);
            }
        }
        if !losers.is_empty() {
            self.evict(losers);
        }
    }

    fn evict(&mut self, mut losers: Vec<Const>) {
        let State { store, threads, .. } = self.state;
        losers.sort_unstable();
        let mut outdated = Vec::new();
        for &loser in &losers {
            store.remove_live(loser);
            store
                .mentioning(loser)
                .for_each(|fact| outdated.push(Record::new(fact, STORED | FRESH)));
        }
        store.remove(&mut outdated, threads);
        if let Some(journal) = &mut self.journal {
            journal.removed.extend(losers.into_iter().map(reflexive));
            journal
                .removed
                .extend(outdated.iter().map(|record| record.fact()));
        }
        self.pending
            .extend(outdated.iter().map(|record| record.without(FRESH)));
    }

    /// Applies π to the pending facts. An outdated explicit fact also stays, for E alone.
    pub(super) fn normalise_pending(&mut self) {
        let classes = &self.state.classes;
        if classes.count() == 0 {
            return;
        }
        for c in &mut self.live {
            *c = classes.representative(*c);
        }
        for at in 0..self.pending.len() {
            let record = self.pending[at];
            let normal = classes.normal(record.fact());
            if normal != record.fact() && record.has(STORED) {
                self.pending[at] = Record::new(normal, STORED);
                if record.has(EXPLICIT) {
                    self.pending.push(record.without(STORED));
                }
            }
        }
    }
}
