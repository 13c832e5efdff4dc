//! γ and Γ, as overlays that start empty.

use crate::classes::Classes;
use crate::program::Program;
use bfeq_model::{Const, Fact, Rule};
use hashbrown::HashMap;
use smallvec::SmallVec;
use std::rc::Rc;

/// γ divides each class of π into *blocks*, at first of one constant each.
///
/// The representative under π wins every merge. So a class that is proved whole again keeps its
/// representative, and a rule of π(Π) that is its own only original is in Γ throughout.
#[derive(Default)]
pub(super) struct Gamma {
    /// For the constants that have lost a merge, the winner.
    parents: HashMap<Const, Const>,
    /// For those that have won one, unless they are representatives under π.
    blocks: HashMap<Const, Block>,
    /// The merges within each class of π.
    merges: HashMap<Const, u32>,
    /// For a rule of π(Π), the rules of Γ that π maps to it.
    variants: HashMap<u32, Rc<[Rule]>>,
}

struct Block {
    size: u32,
    /// The members that Π mentions.
    in_rules: SmallVec<[Const; 2]>,
}

impl Gamma {
    #[inline]
    pub fn find(&self, mut c: Const) -> Const {
        while let Some(parent) = self.parents.get(&c) {
            c = *parent;
        }
        c
    }

    /// γ(fact), for a `fact` that π maps to `normal`.
    #[inline]
    pub fn apply(&self, fact: Fact, normal: Fact) -> Fact {
        std::array::from_fn(|i| {
            if fact[i] == normal[i] {
                fact[i]
            } else {
                self.find(fact[i])
            }
        })
    }

    /// Into how many blocks the class of this representative falls.
    #[inline]
    pub fn count_blocks(&self, classes: &Classes, c: Const) -> u64 {
        if !classes.is_merged(c) {
            return 1;
        }
        classes.size(c) as u64 - self.merges.get(&c).map_or(0, |merges| u64::from(*merges))
    }

    /// The rules of Γ that π maps to this rule of π(Π).
    pub fn variants(&mut self, program: &Program, id: u32) -> Rc<[Rule]> {
        if let Some(rules) = self.variants.get(&id) {
            return Rc::clone(rules);
        }
        let rules = self.rewrite(program.originals(id));
        self.variants.insert(id, Rc::clone(&rules));
        rules
    }

    /// Sorted and distinct.
    fn rewrite<'r>(&self, rules: impl Iterator<Item = &'r Rule>) -> Rc<[Rule]> {
        let mut rules: Vec<Rule> = rules
            .map(|rule| rule.map_constants(|c| self.find(c)))
            .collect();
        rules.sort_unstable();
        rules.dedup();
        rules.into()
    }

    fn take_block(&mut self, program: &Program, c: Const) -> Block {
        let alone = || Block {
            size: 1,
            in_rules: program.mentions(c).then_some(c).into_iter().collect(),
        };
        self.blocks.remove(&c).unwrap_or_else(alone)
    }

    /// Merges the blocks of `a` and `b`, unless they are one, and returns the representative that
    /// lost. Appends the rules that are new in Γ: one that was there already has been evaluated.
    pub fn merge(
        &mut self,
        classes: &Classes,
        program: &Program,
        a: Const,
        b: Const,
        new: &mut Vec<Rule>,
    ) -> Option<Const> {
        let (a, b) = (self.find(a), self.find(b));
        if a == b {
            return None;
        }
        let class = classes.representative(a);
        let mut sides = [a, b].map(|c| (c, self.take_block(program, c)));
        sides.sort_by_key(|(c, block)| (*c == class, block.size));
        let [(loser, lost), (winner, mut kept)] = sides;

        let mut ids: Vec<u32> = lost
            .in_rules
            .iter()
            .flat_map(|c| program.normals_with(*c))
            .collect();
        ids.sort_unstable();
        ids.dedup();
        let before: Vec<_> = ids
            .into_iter()
            .map(|id| (id, self.variants(program, id)))
            .collect();
        self.parents.insert(loser, winner);
        *self.merges.entry(class).or_default() += 1;
        for (id, before) in before {
            let after = self.rewrite(before.iter());
            new.extend(
                after
                    .iter()
                    .filter(|rule| before.binary_search(rule).is_err())
                    .cloned(),
            );
            self.variants.insert(id, after);
        }

        if winner != class {
            kept.size += lost.size;
            kept.in_rules.extend(lost.in_rules);
            self.blocks.insert(winner, kept);
        }
        Some(loser)
    }
}
