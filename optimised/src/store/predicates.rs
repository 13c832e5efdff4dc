//! Where each predicate is used.

use super::sparse::Sparse;
use crate::index::{Batch, Index, Record, STORED};
use bfeq_model::Const;
use hashbrown::HashMap;

/// For each predicate, the subject buckets that hold an entry with it, stored or not.
///
/// Scans by predicate alone are rare, so they go through this bitmap and the subject index instead
/// of a third copy of the facts. `owl:sameAs` is left out, as no entry with it is stored.
#[derive(Clone, Default)]
pub(super) struct Predicates(HashMap<Const, Uses>);

#[derive(Clone, Default)]
struct Uses {
    stored: usize,
    buckets: Sparse,
}

impl Predicates {
    /// The facts of I with this predicate.
    #[inline]
    pub fn stored(&self, predicate: Const) -> usize {
        self.0.get(&predicate).map_or(0, |uses| uses.stored)
    }

    /// The first bucket with `predicate` that is not below `from`.
    pub fn next_bucket(&self, predicate: Const, from: u32) -> Option<u32> {
        self.0.get(&predicate)?.buckets.next(from)
    }

    /// Enters the sorted records whose flags were set.
    pub fn add(&mut self, changed: &Batch) {
        for chunk in changed.chunks() {
            summarise(chunk, |summary| {
                let uses = self.0.entry(summary.predicate).or_default();
                uses.stored += summary.stored;
                uses.buckets.include(summary.word, summary.buckets);
            });
        }
    }

    /// Enters the sorted records whose flags were cleared in `index`.
    pub fn remove(&mut self, changed: &[Record], index: &Index) {
        summarise(
            changed,
            |Summary {
                 predicate,
                 word,
                 mut buckets,
                 stored,
             }| {
                let mut vacated = 0;
                while buckets != 0 {
                    let bit = buckets.trailing_zeros();
                    buckets &= buckets - 1;
                    vacated |=
                        u64::from(!index.has_predicate((word * 64 + bit) as usize, predicate))
                            << bit;
                }
                let Some(uses) = self.0.get_mut(&predicate) else {
                    return;
                };
                uses.stored -= stored;
                if vacated != 0 {
                    uses.buckets.exclude(word, vacated);
                }
                if uses.stored == 0 && uses.buckets.is_empty() {
                    self.0.remove(&predicate);
                }
            },
        );
    }

    pub fn same_as(&self, other: &Self) -> bool {
        let agrees = |(predicate, ours): (&Const, &Uses)| {
            let theirs = other.0.get(predicate);
            theirs.is_some_and(|theirs| {
                ours.stored == theirs.stored && ours.buckets == theirs.buckets
            })
        };
        self.0.len() == other.0.len() && self.0.iter().all(agrees)
    }

    pub fn heap_bytes(&self) -> usize {
        let buckets = self.0.values().map(|uses| uses.buckets.heap_bytes());
        self.0.allocation_size() + buckets.sum::<usize>()
    }
}

/// Some records with one predicate, in the buckets of one word.
#[derive(Clone, Copy)]
struct Summary {
    predicate: Const,
    word: u32,
    buckets: u64,
    stored: usize,
}

/// Sums up neighbouring records in a small cache, so that the maps are seldom visited.
fn summarise(records: &[Record], mut enter: impl FnMut(Summary)) {
    const SLOTS: u32 = 32;
    let empty = Summary {
        predicate: Const::SAME_AS,
        word: 0,
        buckets: 0,
        stored: 0,
    };
    let mut cache = [empty; SLOTS as usize];
    for record in records
        .iter()
        .filter(|record| record.predicate != Const::SAME_AS)
    {
        let (predicate, word) = (record.predicate, record.bucket() as u32 / 64);
        let slot = &mut cache[(predicate.0 % SLOTS) as usize];
        if (slot.predicate, slot.word) != (predicate, word) {
            let full = std::mem::replace(
                slot,
                Summary {
                    predicate,
                    word,
                    ..empty
                },
            );
            if full.buckets != 0 {
                enter(full);
            }
        }
        slot.buckets |= 1 << (record.bucket() % 64);
        slot.stored += usize::from(record.has(STORED));
    }
    cache
        .into_iter()
        .filter(|slot| slot.buckets != 0)
        .for_each(enter);
}
