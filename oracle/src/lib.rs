//! Naive recomputation, case generators and differential checks for datalog engines with equality.

mod compare;
mod naive;

pub use compare::{Mismatch, MismatchKind, compare, expand};
pub use naive::Naive;
