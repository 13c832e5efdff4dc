//! Merging classes, and rewriting the facts that this outdates.

use super::Addition;
use crate::index::{EXPLICIT, FRESH, Record, STORED};
use crate::key::reflexive;
use crate::state::State;
use bfeq_model::Const;

/// What it costs to rewrite the facts and rules that mention `c`.
fn load(State { store, program, .. }: &State, c: Const) -> usize {
    if c == Const::SAME_AS {
        return usize::MAX / 2;
    }
    let rules = program
        .mentions(c)
        .then(|| program.normals_with(c).take(256).count());
    store.degree(c) + 4 * rules.unwrap_or(0)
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
        let state = &mut *self.state;
        // Finding the loads is most of the work, and merging does not change them.
        let loads = state.threads.gather(
            &mut self.equalities,
            state.thresholds.block,
            |pairs, loads| {
                loads.extend(pairs.iter().map(|&(a, b)| [a, b].map(|c| load(state, c))));
            },
        );
        let mut losers = Vec::new();
        for ((x, y), loads) in self.equalities.drain(..).zip(loads) {
            let [a, b] = [x, y].map(|c| state.classes.representative(c));
            if a == b {
                if !state.store.is_live(a) {
                    self.live.push(a);
                }
                continue;
            }
            let weight = |c, given, known| {
                state.classes.size(c) + if c == given { known } else { load(state, c) }
            };
            let (winner, loser) = if weight(a, x, loads[0]) >= weight(b, y, loads[1]) {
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
        let State {
            store,
            threads,
            thresholds,
            ..
        } = self.state;
        losers.sort_unstable();
        for &loser in &losers {
            store.remove_live(loser);
        }
        let mut outdated = threads.gather(&mut losers, thresholds.block, |losers, outdated| {
            let facts = losers.iter().flat_map(|loser| store.mentioning(*loser));
            facts.for_each(|fact| outdated.push(Record::new(fact, STORED | FRESH)));
        });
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
        let State {
            classes,
            threads,
            thresholds,
            ..
        } = &*self.state;
        if classes.count() == 0 {
            return;
        }
        for c in &mut self.live {
            *c = classes.representative(*c);
        }
        let originals = threads.gather(
            &mut self.pending,
            4 * thresholds.block,
            |records, originals| {
                for record in records {
                    let normal = classes.normal(record.fact());
                    if normal != record.fact() && record.has(STORED) {
                        if record.has(EXPLICIT) {
                            originals.push(record.without(STORED));
                        }
                        *record = Record::new(normal, STORED);
                    }
                }
            },
        );
        self.pending.extend(originals);
    }
}
