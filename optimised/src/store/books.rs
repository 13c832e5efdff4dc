//! What is counted about the entries of the subject index.

use super::occurrences::Occurrences;
use super::predicates::Predicates;
use crate::bits::Bits;
use crate::ensure;
use crate::index::{Batch, EXPLICIT, Index, Record, STORED};
use crate::threads::Threads;
use bfeq_model::Const;

#[derive(Clone, Default)]
pub(super) struct Books {
    pub predicates: Predicates,
    /// The constants `c` with `c ≈ c` in I.
    pub live: Bits,
    pub live_count: usize,
    pub occurrences: Occurrences,
    /// |I| without the facts `c ≈ c`.
    pub stored: usize,
    pub explicit: usize,
}

impl Books {
    /// Enters flags that were set, and `c ≈ c` for each of `live` and each constant of a new fact.
    /// The three kinds of count are kept side by side if the batch is `large`.
    pub fn add(
        &mut self,
        changed: &Batch,
        live: &[Const],
        new_live: &mut Vec<Const>,
        threads: &Threads,
        large: bool,
    ) {
        let stored = || {
            let mut enliven = |c: Const| {
                if self.live.insert(c) {
                    new_live.push(c);
                }
            };
            live.iter().copied().for_each(&mut enliven);
            changed
                .iter()
                .filter(|record| record.has(STORED))
                .for_each(|record| {
                    self.stored += 1;
                    enliven(record.key);
                    enliven(record.predicate);
                    enliven(record.other());
                });
            if !new_live.is_empty() && self.live.insert(Const::SAME_AS) {
                new_live.push(Const::SAME_AS);
            }
            self.live_count += new_live.len();
        };
        let explicit = || {
            changed
                .iter()
                .filter(|record| record.has(EXPLICIT))
                .for_each(|record| {
                    self.explicit += 1;
                    self.occurrences.add(record.key);
                    self.occurrences.add(record.predicate);
                    self.occurrences.add(record.other());
                });
        };
        let predicates = || {
            changed
                .chunks()
                .iter()
                .for_each(|chunk| self.predicates.add(chunk))
        };
        threads.both(large, predicates, || threads.both(large, stored, explicit));
    }

    /// Enters new facts of I, but not `c ≈ c` for their constants.
    pub fn add_pairs(&mut self, changed: &Batch) {
        self.stored += changed.len();
        changed
            .chunks()
            .iter()
            .for_each(|chunk| self.predicates.add(chunk));
    }

    /// Enters flags that were cleared in `index`.
    pub fn remove(&mut self, changed: &[Record], index: &Index) {
        for record in changed {
            self.stored -= usize::from(record.has(STORED));
            if record.has(EXPLICIT) {
                self.explicit -= 1;
                record
                    .fact()
                    .into_iter()
                    .for_each(|c| self.occurrences.remove(c));
            }
        }
        self.predicates.remove(changed, index);
    }

    pub fn heap_bytes(&self) -> usize {
        self.predicates.heap_bytes() + self.live.heap_bytes() + self.occurrences.heap_bytes()
    }

    pub fn validate(&self, records: Vec<Record>) -> Result<(), String> {
        let mut recount = Self::default();
        let (mut batch, live) = (Batch::new(usize::MAX), Vec::from_iter(self.live.iter()));
        batch.extend(records);
        recount.add(&batch, &live, &mut Vec::new(), &Threads::default(), false);
        ensure!(
            self.predicates.same_as(&recount.predicates),
            "the predicate index is wrong"
        );
        ensure!(
            self.live_count == recount.live_count,
            "c ≈ c is missing or miscounted"
        );
        ensure!(
            (self.stored, self.explicit) == (recount.stored, recount.explicit),
            "the fact counts are wrong"
        );
        ensure!(
            self.occurrences.same_as(&recount.occurrences),
            "the occurrence counts are wrong"
        );
        Ok(())
    }
}
