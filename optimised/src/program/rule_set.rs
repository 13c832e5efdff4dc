//! A set of numbered rules.

use crate::key::Key;
use bfeq_model::{Const, Rule, Term};
use hashbrown::{DefaultHashBuilder, HashTable};
use std::hash::{BuildHasher, Hash, Hasher};
use std::ops::{Index, IndexMut};

/// Distinct rules, each with a value. The numbers of removed rules are used again.
#[derive(Clone)]
pub(super) struct RuleSet<T> {
    slots: Vec<Option<(Rule, T)>>,
    free: Vec<u32>,
    /// Hash and number.
    table: HashTable<(u32, u32)>,
    hasher: DefaultHashBuilder,
}

/// The table reads both the lowest and the highest bits.
fn spread(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl<T> RuleSet<T> {
    pub fn new() -> Self {
        Self {
            slots: Vec::new(),
            free: Vec::new(),
            table: HashTable::new(),
            hasher: DefaultHashBuilder::default(),
        }
    }

    fn hash(&self, rule: &Rule) -> u32 {
        let code = |term| match term {
            Term::Const(c) => c,
            Term::Var(var) => Const(!var.0),
        };
        let mut hasher = self.hasher.build_hasher();
        for atom in rule.body().iter().chain([rule.head()]) {
            Key(atom.map(code)).hash(&mut hasher);
        }
        hasher.finish() as u32
    }

    /// Makes room for `more` rules.
    pub fn reserve(&mut self, more: usize) {
        self.slots.reserve(more.saturating_sub(self.free.len()));
        self.table.reserve(more, |(hash, _)| spread(*hash));
    }

    pub fn get(&self, id: u32) -> Option<&(Rule, T)> {
        self.slots.get(id as usize)?.as_ref()
    }

    pub fn find(&self, rule: &Rule) -> Option<u32> {
        self.find_hashed(self.hash(rule), rule)
    }

    fn find_hashed(&self, hash: u32, rule: &Rule) -> Option<u32> {
        let is_it = |&(other, id): &(u32, u32)| other == hash && self[id].0 == *rule;
        self.table.find(spread(hash), is_it).map(|(_, id)| *id)
    }

    /// Returns the number of `rule`, and whether it is new. Only then does it get a `value`.
    pub fn insert(&mut self, rule: Rule, value: impl FnOnce(&Rule) -> T) -> (u32, bool) {
        let hash = self.hash(&rule);
        if let Some(id) = self.find_hashed(hash, &rule) {
            return (id, false);
        }
        let id = self.free.pop().unwrap_or_else(|| {
            self.slots.push(None);
            self.slots.len() as u32 - 1
        });
        self.table
            .insert_unique(spread(hash), (hash, id), |(hash, _)| spread(*hash));
        let value = value(&rule);
        self.slots[id as usize] = Some((rule, value));
        (id, true)
    }

    pub fn remove(&mut self, id: u32) -> (Rule, T) {
        let (rule, value) = self.slots[id as usize]
            .take()
            .expect("the rule is in the set");
        let entry = self
            .table
            .find_entry(spread(self.hash(&rule)), |(_, other)| *other == id);
        entry.expect("the rule is in the table").remove();
        self.free.push(id);
        (rule, value)
    }

    pub fn iter(&self) -> impl Iterator<Item = (u32, &Rule, &T)> {
        (0..)
            .zip(&self.slots)
            .filter_map(|(id, slot)| slot.as_ref().map(|(rule, value)| (id, rule, value)))
    }
}

impl<T> Index<u32> for RuleSet<T> {
    type Output = (Rule, T);

    #[inline]
    fn index(&self, id: u32) -> &(Rule, T) {
        self.get(id).expect("the rule is in the set")
    }
}

impl<T> IndexMut<u32> for RuleSet<T> {
    fn index_mut(&mut self, id: u32) -> &mut (Rule, T) {
        self.slots[id as usize]
            .as_mut()
            .expect("the rule is in the set")
    }
}
