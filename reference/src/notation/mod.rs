//! The notation of Sections 2 and 3.3, one definition a function.

mod dataset;
mod mapping;
mod program;
mod query;

pub use dataset::{Agenda, Dataset};
pub use mapping::Mapping;
pub use program::Program;
pub use query::{Query, Substitution};

use bfeq_model::{Const, Fact};
use std::collections::BTreeSet;

/// The fact `s ≈ t`.
pub fn same(s: Const, t: Const) -> Fact {
    [s, Const::SAME_AS, t]
}

/// `c`, if F is `c ≈ c`.
pub fn reflexive(F: Fact) -> Option<Const> {
    (F == same(F[0], F[0])).then_some(F[0])
}

/// `(a, b)`, if F is `a ≈ b`.
pub fn equality(F: Fact) -> Option<(Const, Const)> {
    (F[1] == Const::SAME_AS).then_some((F[0], F[2]))
}

/// voc(F): the constants of a fact, each once.
pub fn voc(F: Fact) -> Vec<Const> {
    distinct(F)
}

/// The set of `items`, in ascending order.
fn distinct<T: Ord>(items: impl IntoIterator<Item = T>) -> Vec<T> {
    BTreeSet::from_iter(items).into_iter().collect()
}
