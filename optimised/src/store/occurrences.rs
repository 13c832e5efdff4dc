//! How often each constant occurs in E.

use crate::bits::{Bits, grow, heap_bytes};
use crate::index::{EXPLICIT, Record};
use bfeq_model::Const;
use hashbrown::HashMap;

/// A byte for each constant, and a table for the few that occur more often than that can count.
#[derive(Clone, Default)]
pub(super) struct Occurrences {
    /// The count modulo 256.
    low: Vec<u8>,
    /// The count divided by 256, unless that is zero.
    high: HashMap<Const, u64>,
    /// The constants that occur.
    any: Bits,
}

impl Occurrences {
    #[inline]
    pub fn contains(&self, c: Const) -> bool {
        self.any.contains(c)
    }

    /// Counts the constants of the explicit ones of `records`, and returns how many those are.
    pub fn add_explicit(&mut self, records: &[Record]) -> usize {
        let mut count = 0;
        for record in records.iter().filter(|record| record.has(EXPLICIT)) {
            count += 1;
            self.add(record.key);
            self.add(record.predicate);
            self.add(record.other());
        }
        count
    }

    #[inline(always)]
    fn add(&mut self, c: Const) {
        match self.low.get_mut(c.index()) {
            Some(low) if (1..u8::MAX).contains(low) => *low += 1,
            _ => self.add_at_edge(c),
        }
    }

    /// For a constant that may be new, or whose byte is full.
    #[inline(always)]
    fn add_at_edge(&mut self, c: Const) {
        grow(&mut self.low, c.index() + 1);
        self.any.include(c);
        let low = &mut self.low[c.index()];
        *low = low.wrapping_add(1);
        if *low == 0 {
            *self.high.entry(c).or_default() += 1;
        }
    }

    #[inline]
    pub fn remove(&mut self, c: Const) {
        let low = &mut self.low[c.index()];
        *low = low.wrapping_sub(1);
        if *low == u8::MAX {
            self.high
                .entry(c)
                .and_replace_entry_with(|_, high| (high > 1).then(|| high - 1));
        } else if *low == 0 && !self.high.contains_key(&c) {
            self.any.remove(c);
        }
    }

    pub fn same_as(&self, other: &Self) -> bool {
        let counts = |of: &Self| {
            (0..)
                .zip(of.low.clone())
                .filter(|(_, low): &(u32, u8)| *low != 0)
        };
        counts(self).eq(counts(other))
            && self.high == other.high
            && self.any.iter().eq(other.any.iter())
    }

    pub fn heap_bytes(&self) -> usize {
        heap_bytes(&self.low) + self.high.allocation_size() + self.any.heap_bytes()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_constant_occurs_until_its_last_occurrence_goes() {
        for count in [1, 255, 256, 257, 512, 1000] {
            let (mut occurrences, c) = (Occurrences::default(), Const(70));
            (0..count).for_each(|_| occurrences.add(c));
            for _ in 0..count {
                assert!(occurrences.contains(c));
                occurrences.remove(c);
            }
            assert!(occurrences.same_as(&Occurrences::default()));
        }
    }
}
