//! Datasets, with `add`, `delete`, `next` and difference.

use super::distinct;
use crate::schedule::Scheduler;
use bfeq_model::{Const, Fact};
use im::OrdSet;
use std::collections::VecDeque;
use std::ops::Deref;

/// A finite set of facts. A copy costs nothing until one of the two changes.
#[derive(Clone, Debug, Default)]
pub struct Dataset(OrdSet<Fact>);

impl Dataset {
    /// X.add(F): true if X changed.
    pub fn add(&mut self, F: Fact) -> bool {
        self.0.insert(F).is_none()
    }

    /// X.delete(F): true if X changed.
    pub fn delete(&mut self, F: Fact) -> bool {
        self.0.remove(&F).is_some()
    }

    /// F ∈ X.
    pub fn contains(&self, F: Fact) -> bool {
        self.0.contains(&F)
    }

    /// |X|.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// The facts, in ascending order. The type hides `im`'s faulty reverse iteration.
    pub fn iter(&self) -> impl Iterator<Item = Fact> + '_ {
        self.0.iter().copied()
    }

    /// voc(X).
    pub fn voc(&self) -> Vec<Const> {
        distinct(self.iter().flatten())
    }

    /// [X \ W].
    pub fn minus<'a>(&'a self, W: &'a Self) -> Difference<'a> {
        Difference { Z: self, W }
    }
}

impl FromIterator<Fact> for Dataset {
    fn from_iter<T: IntoIterator<Item = Fact>>(facts: T) -> Self {
        Self(facts.into_iter().collect())
    }
}

/// [Z \ W]: the facts of one dataset that are not in another.
#[derive(Clone, Copy)]
pub struct Difference<'a> {
    Z: &'a Dataset,
    W: &'a Dataset,
}

impl Difference<'_> {
    /// F ∈ Z \ W.
    pub fn contains(self, F: Fact) -> bool {
        self.Z.contains(F) && !self.W.contains(F)
    }

    /// The facts, in ascending order.
    pub fn facts(self) -> Vec<Fact> {
        self.Z.iter().filter(|&F| !self.W.contains(F)).collect()
    }

    /// The facts F with c ∈ voc(F).
    pub fn mentioning(self, c: Const) -> Vec<Fact> {
        let facts = self.facts().into_iter();
        facts.filter(|F| F.contains(&c)).collect()
    }
}

/// A dataset with `next`, which returns each fact once and leaves it in the dataset.
#[derive(Clone, Debug, Default)]
pub struct Agenda {
    facts: Dataset,
    /// The facts that `next` has yet to return, the oldest first.
    waiting: VecDeque<Fact>,
}

impl Agenda {
    /// An agenda of facts that `next` has returned already.
    pub fn exhausted(facts: Dataset) -> Self {
        let waiting = VecDeque::new();
        Self { facts, waiting }
    }

    /// X.add(F): true if X changed.
    pub fn add(&mut self, F: Fact) -> bool {
        let changed = self.facts.add(F);
        if changed {
            self.waiting.push_back(F);
        }
        changed
    }

    /// X.next, with `None` for ε.
    pub fn next(&mut self, scheduler: &mut Scheduler) -> Option<Fact> {
        scheduler.take(&mut self.waiting)
    }
}

impl Deref for Agenda {
    type Target = Dataset;

    fn deref(&self) -> &Dataset {
        &self.facts
    }
}
