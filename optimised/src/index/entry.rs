//! How facts and their flags are packed.

use bfeq_model::{Const, Fact};
use std::cmp::Ordering;

/// The fact is in I.
pub(crate) const STORED: u32 = 1;
/// The fact is in E.
pub(crate) const EXPLICIT: u32 = 2;
/// The fact entered I in the current round of an addition.
pub(crate) const FRESH: u32 = 4;
/// In a batch: the rules have been applied to the fact. The flag enters no page. It may pass through
/// an edit that marks nothing as fresh.
pub(crate) const FIRED: u32 = FRESH;
const FLAGS: u32 = 7;

/// The constants whose entries share a bucket.
pub(crate) const GROUP: u32 = 8;

/// A fact in a bucket: 3 bits of the key (the bucket knows the rest), 29 of the predicate, 29 of
/// the other end, and the flags. Entries sort by key, then predicate, then other end.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct Entry(u64);

impl Entry {
    #[inline]
    pub fn new(key: Const, predicate: Const, other: Const, flags: u32) -> Self {
        Record::new([key, predicate, other], flags).entry()
    }

    #[inline]
    pub fn predicate(self) -> Const {
        Const((self.0 >> 32) as u32 % Const::LIMIT)
    }

    #[inline]
    pub fn other(self) -> Const {
        Const(self.0 as u32 >> 3)
    }

    #[inline]
    pub fn flags(self) -> u32 {
        self.0 as u32 & FLAGS
    }

    #[inline]
    pub fn with_flags(self, flags: u32) -> Self {
        Self(self.0 & !u64::from(FLAGS) | u64::from(flags))
    }

    /// Not above any entry for the same fact.
    #[inline]
    pub fn floor(self) -> Self {
        self.with_flags(0)
    }

    /// Not below any entry for the same fact.
    #[inline]
    pub fn ceiling(self) -> Self {
        self.with_flags(FLAGS)
    }

    #[inline]
    pub fn record(self, bucket: usize) -> Record {
        Record {
            key: Const(bucket as u32 * GROUP + (self.0 >> 61) as u32),
            predicate: self.predicate(),
            rest: self.0 as u32,
        }
    }
}

/// A fact with flags, outside an index. Records sort as entries do.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Record {
    pub key: Const,
    pub predicate: Const,
    rest: u32,
}

impl Ord for Record {
    /// As one number, which takes no branches.
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        let number = |record: &Self| {
            u128::from(record.key.0) << 64
                | u128::from(record.predicate.0) << 32
                | u128::from(record.rest)
        };
        number(self).cmp(&number(other))
    }
}

impl PartialOrd for Record {
    #[inline]
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Default for Record {
    fn default() -> Self {
        Self::new([Const(0); 3], 0)
    }
}

impl Record {
    #[inline]
    pub fn new([key, predicate, other]: Fact, flags: u32) -> Self {
        Self {
            key,
            predicate,
            rest: other.0 << 3 | flags,
        }
    }

    #[inline]
    pub fn other(self) -> Const {
        Const(self.rest >> 3)
    }

    #[inline]
    pub fn fact(self) -> Fact {
        [self.key, self.predicate, self.other()]
    }

    #[inline]
    pub fn flags(self) -> u32 {
        self.rest & FLAGS
    }

    #[inline]
    pub fn has(self, flag: u32) -> bool {
        self.rest & flag != 0
    }

    #[inline]
    pub fn with(self, flags: u32) -> Self {
        Self {
            rest: self.rest | flags,
            ..self
        }
    }

    #[inline]
    pub fn without(self, flags: u32) -> Self {
        Self {
            rest: self.rest & !flags,
            ..self
        }
    }

    /// The same fact, keyed by its other end.
    #[inline]
    pub fn inverse(self) -> Self {
        Self::new([self.other(), self.predicate, self.key], self.flags())
    }

    #[inline]
    pub fn bucket(self) -> usize {
        (self.key.0 / GROUP) as usize
    }

    #[inline]
    pub fn entry(self) -> Entry {
        let key = u64::from(self.key.0 % GROUP);
        Entry(key << 61 | u64::from(self.predicate.0) << 32 | u64::from(self.rest))
    }
}
