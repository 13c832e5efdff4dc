//! The order of `next` and of every "for each", which the paper leaves open.

use std::collections::VecDeque;

/// An order in which to take facts and go through sets. The result is the same under all.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Schedule {
    /// `next` returns the fact that has waited longest, and "for each" goes up through its set.
    #[default]
    FirstIn,
    /// `next` returns the newest fact, and "for each" goes down through its set.
    LastIn,
    /// Every choice is pseudo-random. The same seed gives the same run on every machine.
    Seeded(u64),
}

/// Makes the choices of one run.
pub struct Scheduler(pub Schedule);

impl Scheduler {
    /// Removes one of the items, which are given oldest first.
    pub fn take<T>(&mut self, waiting: &mut VecDeque<T>) -> Option<T> {
        match &mut self.0 {
            Schedule::FirstIn => waiting.pop_front(),
            Schedule::LastIn => waiting.pop_back(),
            Schedule::Seeded(state) => {
                let index = random(state).checked_rem(waiting.len() as u64)?;
                waiting.swap_remove_back(index as usize)
            }
        }
    }

    /// Puts the items of a "for each" in order.
    pub fn order<T>(&mut self, items: Vec<T>) -> Vec<T> {
        let mut waiting = VecDeque::from(items);
        std::iter::from_fn(|| self.take(&mut waiting)).collect()
    }
}

/// The high half of Knuth's 64-bit linear congruential generator.
pub fn random(state: &mut u64) -> u64 {
    *state = state
        .wrapping_mul(6_364_136_223_846_793_005)
        .wrapping_add(1_442_695_040_888_963_407);
    *state >> 32
}
