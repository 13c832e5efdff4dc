//! The crate's tests. They are unit tests, because only those can break a run on purpose.

mod sabotage;

pub use sabotage::Sabotage;
