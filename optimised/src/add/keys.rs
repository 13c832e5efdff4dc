//! Merging on keys before their facts are stored.
//!
//! Storing a fact, joining it with the others and moving it after a merge costs several times as
//! much as storing it once. So when the first facts of a functional or inverse-functional property
//! arrive in bulk, a congruence closure over the pending facts finds their equalities first.

use super::Addition;
use crate::bits::{Bits, grow};
use crate::index::STORED;
use crate::program::Keyed;
use bfeq_model::Const;

/// For each key and each representative that is a value of it, one term that has the value.
struct Holders {
    /// By value, one more than the place in `nodes` where its list starts, or zero.
    first: Vec<u32>,
    nodes: Vec<Node>,
}

#[derive(Clone, Copy)]
struct Node {
    /// Its place among the keys.
    key: u32,
    holder: Const,
    next: u32,
}

impl Holders {
    /// Room that is reserved and never used costs nothing, where growing would copy.
    fn new(values: usize, claims: usize) -> Self {
        Self {
            first: vec![0; values],
            nodes: Vec::with_capacity(claims),
        }
    }

    /// Returns the holder that the value has already, or makes `holder` that.
    #[inline]
    fn claim(&mut self, value: Const, key: u32, holder: Const) -> Option<Const> {
        grow(&mut self.first, value.index() + 1);
        let next = self.first[value.index()];
        let mut at = next;
        while let Some(node) = self.node(at) {
            if node.key == key {
                return Some(node.holder);
            }
            at = node.next;
        }
        self.nodes.push(Node { key, holder, next });
        self.first[value.index()] = self.nodes.len() as u32;
        None
    }

    #[inline]
    fn node(&self, link: u32) -> Option<Node> {
        link.checked_sub(1).map(|at| self.nodes[at as usize])
    }

    /// Hands the holders of `loser` to `winner`, and appends the equalities that follow.
    fn merge(&mut self, winner: Const, loser: Const, equalities: &mut Vec<(Const, Const)>) {
        let mut at = self.first.get_mut(loser.index()).map_or(0, std::mem::take);
        while let Some(Node { key, holder, next }) = self.node(at) {
            equalities.extend(self.claim(winner, key, holder).map(|other| (other, holder)));
            at = next;
        }
    }
}

impl<const LISTEN: bool> Addition<'_, LISTEN> {
    /// Merges what the keys without stored facts make equal among the pending facts. Returns
    /// those keys: their rules have nothing more to derive from these facts.
    pub(super) fn merge_on_keys(&mut self) -> Vec<Keyed> {
        let state = &*self.state;
        let size = self.pending.len();
        // The table is indexed by constant, so a small batch would not pay for it.
        if size < state.thresholds.shard || size < state.store.len() / 16 {
            return Vec::new();
        }
        // A closure module would add facts afterwards.
        let keys: Vec<Keyed> = (state.program.keys())
            .filter(|key| !state.store.has_predicate(key.predicate))
            .filter(|key| state.program.closure(key.predicate).is_none())
            .collect();
        if keys.is_empty() {
            return Vec::new();
        }
        let synonyms = |key: &Keyed| state.classes.size(key.predicate);
        let sizes: Vec<usize> = keys.iter().map(synonyms).collect();

        let ends = state.threads.map(self.pending.chunks().iter(), |chunk| {
            chunk
                .iter()
                .map(|record| record.key.max(record.other()))
                .max()
        });
        let end = ends
            .into_iter()
            .flatten()
            .max()
            .map_or(0, |c| c.index() + 1);
        let mut holders = Holders::new(end, size);
        let pending = std::mem::replace(&mut self.pending, state.batch());
        let (mut keyed, mut equalities) = (Bits::default(), Vec::new());
        keys.iter().for_each(|key| keyed.include(key.predicate));
        for chunk in pending.chunks() {
            for record in chunk.iter().filter(|record| record.has(STORED)) {
                let predicate = self.state.classes.representative(record.predicate);
                if !keyed.contains(predicate) {
                    continue;
                }
                let start = keys.partition_point(|key| key.predicate < predicate);
                let of_record = (keys[start..].iter()).take_while(|key| key.predicate == predicate);
                for (number, key) in (start as u32..).zip(of_record) {
                    let (holder, value) = key.holder_and_value(record.fact());
                    let value = self.state.classes.representative(value);
                    if let Some(other) = holders.claim(value, number, holder) {
                        equalities.push((other, holder));
                        self.unite_holders(&mut holders, &mut equalities);
                    }
                }
            }
        }
        self.pending = pending;
        self.evict();

        // A predicate that was merged on the way has facts that were not looked at.
        let classes = &self.state.classes;
        let is_as_before = |p, size| classes.representative(p) == p && classes.size(p) == size;
        let keys = keys.into_iter().zip(sizes);
        keys.filter_map(|(key, size)| is_as_before(key.predicate, size).then_some(key))
            .collect()
    }

    /// Works off `equalities`, and those that follow from them by the keys.
    fn unite_holders(&mut self, holders: &mut Holders, equalities: &mut Vec<(Const, Const)>) {
        while let Some((a, b)) = equalities.pop() {
            self.workers[0].tally.count += 1;
            if let Some((winner, loser)) = self.unite([a, b], [None; 2]) {
                holders.merge(winner, loser, equalities);
            }
        }
    }
}
