//! Ways to break a run on purpose. The watcher consults them, so the algorithms know nothing of it.

use crate::claims::property::TERMINATION;
use crate::run::Function;
use crate::trace::Violation;
use crate::variables::Variables;

/// A deliberate fault. A run with one goes on after a violation, to see which others follow.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sabotage {
    /// Deletions skip this line: a statement does nothing, a condition is false, a set is empty.
    Skip(u8),
    /// Additions skip this line.
    SkipInAdditions(u8),
    /// A function of Algorithm 3 always gives this answer.
    Answer(Function, bool),
}

impl Sabotage {
    pub fn skips(self, line: u8, s: &Variables) -> bool {
        match self {
            Self::Skip(skipped) => line == skipped && !s.all_checked,
            Self::SkipInAdditions(skipped) => line == skipped && s.all_checked,
            Self::Answer(..) => false,
        }
    }

    pub fn answer(self, name: Function, answer: bool) -> bool {
        match self {
            Self::Answer(broken, fixed) if broken == name => fixed,
            _ => answer,
        }
    }

    pub fn halts(self, violations: &[Violation]) -> bool {
        violations.iter().any(|it| it.claim == TERMINATION.name)
    }
}
