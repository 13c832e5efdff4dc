//! Comparing results that are too large to expand.

use crate::{SAME_AS, Triple};
use serde::{Deserialize, Serialize};

const PRIME: u64 = (1 << 61) - 1;

fn add(a: u64, b: u64) -> u64 {
    (a + b) % PRIME
}

fn multiply(a: u64, b: u64) -> u64 {
    let product = u128::from(a) * u128::from(b);
    add((product >> 61) as u64, product as u64 & PRIME)
}

/// The pseudo-random weight of a constant in a position.
fn weight(constant: u32, position: u64) -> u64 {
    let mut bits = (u64::from(constant) * 3 + position + 1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    bits = (bits ^ (bits >> 32)).wrapping_mul(0xd6e8_feb8_6659_fd93);
    bits = (bits ^ (bits >> 32)).wrapping_mul(0xd6e8_feb8_6659_fd93);
    (bits ^ (bits >> 32)) % PRIME
}

/// What a [`Fingerprint`] needs to know about a class of equal constants.
#[derive(Clone, Copy, Debug, Default)]
pub struct Class {
    size: u64,
    weights: [u64; 3],
    /// The sum over the facts `x ≈ x` of the members.
    reflexive: u64,
}

impl Class {
    /// The class with these members.
    pub fn of(members: impl IntoIterator<Item = u32>) -> Self {
        let mut class = Self::default();
        members.into_iter().for_each(|member| class.insert(member));
        class
    }

    /// Adds a member.
    #[inline]
    pub fn insert(&mut self, member: u32) {
        let own = [0, 1, 2].map(|position| weight(member, position));
        self.size += 1;
        self.weights = [0, 1, 2].map(|position| add(self.weights[position], own[position]));
        let reflexive = multiply(multiply(own[0], weight(SAME_AS, 1)), own[2]);
        self.reflexive = add(self.reflexive, reflexive);
    }
}

/// The number of facts in a set, and a hash of it. Facts `x ≈ x` are left out.
///
/// The hash is the sum over the facts of a product of three weights, modulo a prime. Products
/// distribute over sums, so a rewritten fact adds all that it stands for in constant time.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Fingerprint {
    /// The number of facts.
    pub facts: u64,
    /// The hash.
    pub hash: u64,
}

impl Fingerprint {
    /// Adds a fact that has not been added before.
    pub fn insert(&mut self, triple: Triple) {
        self.insert_rewritten(triple, |constant| Class::of([constant]));
    }

    /// Adds all the facts that a fact over representatives stands for.
    pub fn insert_rewritten(&mut self, triple: Triple, class: impl Fn(u32) -> Class) {
        let [s, p, o] = triple.map(class);
        self.facts += s.size * p.size * o.size;
        let product = multiply(multiply(s.weights[0], p.weights[1]), o.weights[2]);
        self.hash = add(self.hash, product);
        if triple[1] == SAME_AS && triple[0] == triple[2] {
            self.facts -= s.size;
            self.hash = add(self.hash, PRIME - s.reflexive);
        }
    }
}

impl FromIterator<Triple> for Fingerprint {
    fn from_iter<I: IntoIterator<Item = Triple>>(triples: I) -> Self {
        let mut fingerprint = Self::default();
        triples.into_iter().for_each(|it| fingerprint.insert(it));
        fingerprint
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_rewriting_has_the_fingerprint_of_its_expansion() {
        let class = |c| Class::of(if c == 1 { vec![1, 2] } else { vec![c] });
        let mut rewritten = Fingerprint::default();
        for triple in [[1, 0, 1], [3, 0, 3], [1, 3, 4]] {
            rewritten.insert_rewritten(triple, class);
        }
        let expanded = [[2, 3, 4], [1, 0, 2], [2, 0, 1], [1, 3, 4]];
        assert_eq!(rewritten, Fingerprint::from_iter(expanded));
        assert_eq!(rewritten.facts, 4);
    }

    #[test]
    fn the_same_constants_in_other_facts_give_another_hash() {
        let of = Fingerprint::from_iter::<[Triple; 2]>;
        let original = of([[1, 2, 3], [4, 2, 5]]);
        assert_ne!(original, of([[1, 2, 5], [4, 2, 3]]));
        assert_ne!(original, of([[3, 2, 1], [5, 2, 4]]));
    }
}
