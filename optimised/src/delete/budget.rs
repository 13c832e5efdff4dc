//! When a deletion is given up for a recomputation.

use std::time::{Duration, Instant};

/// The deletion has cost too much.
pub(crate) struct GaveUp;

/// The work between two looks at the clock.
const STRIDE: u64 = 1024;

/// A deletion may always do some work, and beyond that may take some time.
///
/// Time, because a step of B/F≈ costs anything from a cached look-up to several cache misses. The
/// result of an update does not depend on whether it was given up.
pub(crate) struct Budget {
    /// The work at which to look at the clock next.
    next_look: u64,
    start: Instant,
    allowed: Duration,
    /// A low guess of what each doubtful fact will still cost.
    per_fact: Duration,
}

impl Budget {
    pub fn unlimited() -> Self {
        Self::new(u64::MAX, Duration::MAX, Duration::ZERO)
    }

    pub fn new(patience: u64, allowed: Duration, per_fact: Duration) -> Self {
        Self {
            next_look: patience,
            start: Instant::now(),
            allowed,
            per_fact,
        }
    }

    /// `work` has been done in all, and `waiting` facts are yet to be checked or removed.
    #[inline]
    pub fn check(&mut self, work: u64, waiting: usize) -> Result<(), GaveUp> {
        if work <= self.next_look {
            return Ok(());
        }
        self.next_look = work + STRIDE;
        let foreseen = self.start.elapsed() + self.per_fact.mul_f64(waiting as f64);
        if foreseen < self.allowed {
            Ok(())
        } else {
            Err(GaveUp)
        }
    }
}
