//! Where each predicate is used.

use bfeq_model::Const;
use hashbrown::HashMap;
use std::collections::BTreeMap;

/// For each predicate, the subject buckets that hold an entry with it, stored or not.
///
/// Scans by predicate alone are rare, so they go through this bitmap and the subject index instead
/// of a third copy of the facts. `owl:sameAs` is left out, as no entry with it is stored.
#[derive(Clone, Default)]
pub(super) struct Predicates(HashMap<Const, Uses>);

#[derive(Clone, Default)]
struct Uses {
    stored: usize,
    /// Bit `b % 64` of word `b / 64` stands for bucket `b`. No word is zero.
    buckets: BTreeMap<u32, u64>,
    /// A bucket that is known to be listed: batches come sorted by bucket.
    latest: Option<usize>,
}

impl Predicates {
    /// The facts of I with this predicate.
    #[inline]
    pub fn stored(&self, predicate: Const) -> usize {
        self.0.get(&predicate).map_or(0, |uses| uses.stored)
    }

    /// The first bucket with `predicate` that is not below `from`.
    pub fn next_bucket(&self, predicate: Const, from: u32) -> Option<u32> {
        let mut words = self.0.get(&predicate)?.buckets.range(from / 64..);
        words.find_map(|(&at, &word)| {
            let word = if at == from / 64 {
                word & u64::MAX << (from % 64)
            } else {
                word
            };
            (word != 0).then(|| at * 64 + word.trailing_zeros())
        })
    }

    #[inline]
    pub fn add(&mut self, predicate: Const, bucket: usize, stored: bool) {
        let uses = self.0.entry(predicate).or_default();
        uses.stored += usize::from(stored);
        if uses.latest.replace(bucket) != Some(bucket) {
            *uses.buckets.entry(bucket as u32 / 64).or_default() |= 1 << (bucket % 64);
        }
    }

    /// Notes that an entry lost a flag; `vacated` if the bucket has no entry with `predicate` left.
    pub fn remove(&mut self, predicate: Const, bucket: usize, stored: bool, vacated: bool) {
        let Some(uses) = self.0.get_mut(&predicate) else {
            return;
        };
        uses.stored -= usize::from(stored);
        let at = bucket as u32 / 64;
        if vacated && let Some(word) = uses.buckets.get_mut(&at) {
            uses.latest = None;
            *word &= !(1 << (bucket % 64));
            if *word == 0 {
                uses.buckets.remove(&at);
            }
        }
        if uses.stored == 0 && uses.buckets.is_empty() {
            self.0.remove(&predicate);
        }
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

    /// The nodes of a B-tree are taken to be half full.
    pub fn heap_bytes(&self) -> usize {
        let words: usize = self.0.values().map(|uses| uses.buckets.len().max(6)).sum();
        self.0.allocation_size() + words * 2 * (size_of::<u32>() + size_of::<u64>())
    }
}
