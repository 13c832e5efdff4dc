//! A set of numbers that takes little room whether they are few or many.

use crate::bits::heap_bytes;
use smallvec::SmallVec;

/// A bitmap without its zero words. Bit `n % 64` of word `n / 64` stands for `n`.
#[derive(Clone, Default, PartialEq)]
pub(super) struct Sparse {
    /// Sorted by number. None is empty.
    blocks: Vec<Block>,
}

/// 64 words.
#[derive(Clone, PartialEq)]
struct Block {
    number: u32,
    /// A bit for each word that is kept.
    kept: u64,
    words: SmallVec<[u64; 2]>,
}

impl Block {
    /// Where `word` is or would be in `words`, and its bit in `kept`.
    #[inline]
    fn place(&self, word: u32) -> (usize, u64) {
        let bit = 1 << (word % 64);
        ((self.kept & (bit - 1)).count_ones() as usize, bit)
    }

    /// The least member from the start of `word` on, leaving out of that word what `mask` lacks.
    fn next(&self, word: u32, mask: u64) -> Option<u32> {
        let (at, bit) = self.place(word);
        let mut kept = self.kept & !(bit - 1);
        self.words[at..].iter().find_map(|&bits| {
            let number = kept.trailing_zeros();
            kept &= kept - 1;
            let bits = bits & if number == word % 64 { mask } else { u64::MAX };
            (bits != 0).then(|| (self.number * 64 + number) * 64 + bits.trailing_zeros())
        })
    }
}

impl Sparse {
    pub fn is_empty(&self) -> bool {
        self.blocks.is_empty()
    }

    #[inline]
    fn find(&self, word: u32) -> Result<usize, usize> {
        let number = word / 64;
        match self.blocks.get(number as usize) {
            Some(block) if block.number == number => Ok(number as usize),
            _ => self
                .blocks
                .binary_search_by_key(&number, |block| block.number),
        }
    }

    /// Sets `bits`, of which there is one at least, in a word.
    #[inline]
    pub fn include(&mut self, word: u32, bits: u64) {
        let at = self.find(word).unwrap_or_else(|at| {
            let (number, words) = (word / 64, SmallVec::new());
            // Most predicates are rare, and doubling starts at four.
            if self.blocks.is_empty() {
                self.blocks.reserve_exact(1);
            }
            self.blocks.insert(
                at,
                Block {
                    number,
                    kept: 0,
                    words,
                },
            );
            at
        });
        let block = &mut self.blocks[at];
        let (at, bit) = block.place(word);
        if block.kept & bit == 0 {
            block.kept |= bit;
            block.words.insert(at, 0);
        }
        block.words[at] |= bits;
    }

    /// Clears `bits` in a word.
    pub fn exclude(&mut self, word: u32, bits: u64) {
        let Ok(number) = self.find(word) else { return };
        let block = &mut self.blocks[number];
        let (at, bit) = block.place(word);
        if block.kept & bit == 0 {
            return;
        }
        block.words[at] &= !bits;
        if block.words[at] == 0 {
            block.kept &= !bit;
            block.words.remove(at);
        }
        if block.kept == 0 {
            self.blocks.remove(number);
        }
    }

    /// The least member that is not below `from`.
    pub fn next(&self, from: u32) -> Option<u32> {
        let (here, later) = match self.find(from / 64) {
            Ok(at) => (
                self.blocks[at].next(from / 64, u64::MAX << (from % 64)),
                at + 1,
            ),
            Err(at) => (None, at),
        };
        here.or_else(|| self.blocks.get(later)?.next(0, u64::MAX))
    }

    pub fn heap_bytes(&self) -> usize {
        let spilled = self.blocks.iter().filter(|block| block.words.spilled());
        let words: usize = spilled.map(|block| block.words.capacity()).sum();
        heap_bytes(&self.blocks) + words * size_of::<u64>()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::collections::BTreeSet;

    /// The differential tests have too few terms to leave the first word.
    #[test]
    fn it_agrees_with_a_tree_across_words_and_blocks() {
        let ends = [0, 1, 63, 64, 130, 4095, 4096, 4160, 12_288, 20_479];
        for chosen in 0..1 << ends.len() {
            let (mut sparse, mut tree) = (Sparse::default(), BTreeSet::from(ends));
            for at in 0..ends.len() {
                let number = ends[(7 * at + chosen) % ends.len()];
                sparse.include(number / 64, 1 << (number % 64));
            }
            for (at, number) in ends.into_iter().enumerate() {
                for _ in 0..2 * (chosen >> at & 1) {
                    sparse.exclude(number / 64, 1 << (number % 64));
                    tree.remove(&number);
                }
            }
            for from in ends.iter().flat_map(|end| [*end, end + 1, end + 4096]) {
                assert_eq!(sparse.next(from), tree.range(from..).next().copied());
            }
            assert_eq!(sparse.is_empty(), tree.is_empty());
        }
    }
}
