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
    table: HashTable<(u64, u32)>,
    hasher: DefaultHashBuilder,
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

    fn hash(&self, rule: &Rule) -> u64 {
        let code = |term| match term {
            Term::Const(c) => c,
            Term::Var(var) => Const(!var.0),
        };
        let mut hasher = self.hasher.build_hasher();
        for atom in rule.body().iter().chain([rule.head()]) {
            Key(atom.map(code)).hash(&mut hasher);
        }
        hasher.finish()
    }

    /// Makes room for `more` rules.
    pub fn reserve(&mut self, more: usize) {
        self.slots.reserve(more.saturating_sub(self.free.len()));
        self.table.reserve(more, |(hash, _)| *hash);
    }

    pub fn get(&self, id: u32) -> Option<&(Rule, T)> {
        self.slots.get(id as usize)?.as_ref()
    }

    pub fn find(&self, rule: &Rule) -> Option<u32> {
        let hash = self.hash(rule);
        let found = self
            .table
            .find(hash, |&(other, id)| other == hash && self[id].0 == *rule);
        found.map(|(_, id)| *id)
    }

    /// `rule` is not in the set.
    pub fn insert(&mut self, rule: Rule, value: T) -> u32 {
        let id = self.free.pop().unwrap_or_else(|| {
            self.slots.push(None);
            self.slots.len() as u32 - 1
        });
        let hash = self.hash(&rule);
        self.table
            .insert_unique(hash, (hash, id), |(hash, _)| *hash);
        self.slots[id as usize] = Some((rule, value));
        id
    }

    pub fn remove(&mut self, id: u32) -> (Rule, T) {
        let (rule, value) = self.slots[id as usize]
            .take()
            .expect("the rule is in the set");
        let entry = self
            .table
            .find_entry(self.hash(&rule), |(_, other)| *other == id);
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
