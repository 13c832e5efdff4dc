//! Watching a reasoner from another thread.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

/// Counters that another thread can read while a [`Reasoner`](crate::Reasoner) works.
#[derive(Clone, Debug, Default)]
pub struct Progress {
    pub(crate) bytes: Arc<AtomicU64>,
    pub(crate) facts: Arc<AtomicU64>,
}

impl Progress {
    /// The bytes of RDF files that the reasoner has ever read.
    pub fn bytes_read(&self) -> u64 {
        self.bytes.load(Ordering::Relaxed)
    }

    /// The facts that the current update has handled so far.
    pub fn facts_handled(&self) -> u64 {
        self.facts.load(Ordering::Relaxed)
    }
}
