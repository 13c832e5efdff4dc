//! The indexed B/F≈ engine of bfeq.
//!
//! | module | job |
//! |---|---|
//! | `index` | sorted adjacency lists, edited in batches |
//! | `store` | I and E, in two such indexes |
//! | `classes` | π |
//! | `program` | Π and π(Π), indexed by their constants |
//! | `join` | evaluation of rule bodies |
//! | `add` | materialisation and additions, a round at a time |
//! | `delete` | B/F≈ |
//! | `engine` | an update from start to end: strategy, recomputation, rolling back |

mod add;
mod bits;
mod classes;
mod delete;
mod engine;
mod forecast;
mod index;
mod join;
mod key;
mod options;
mod partition;
mod program;
mod read;
mod state;
mod store;
mod tally;
mod threads;
mod undo;

pub use engine::Optimised;
pub use options::{Options, Strategy};

/// Returns the formatted error unless the condition holds. For the `validate` functions.
macro_rules! ensure {
    ($condition:expr, $($message:tt)+) => {
        if !$condition {
            return Err(format!($($message)+));
        }
    };
}
use ensure;
