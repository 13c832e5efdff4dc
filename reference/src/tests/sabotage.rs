//! Ways to break a run on purpose. The watcher consults them, so the algorithms know nothing of it.

use crate::Reference;
use crate::claims::property::TERMINATION;
use crate::run::Function;
use crate::trace::Violation;
use crate::variables::Variables;
use crate::watcher::Watcher;
use bfeq_model::{Case, Engine, Rewriting, Update};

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

/// What became of one update.
pub struct Run {
    pub violations: Vec<Violation>,
    /// The result and the count D, unless the update would not have ended.
    pub outcome: Option<(Rewriting, u64)>,
}

/// Runs an update on copies of the engine, with and without the claims.
pub fn run(engine: &Reference, update: &Update, sabotage: Option<Sabotage>) -> Run {
    let watcher = || Watcher {
        sabotage,
        ..Watcher::default()
    };
    let mut copy = engine.clone();
    let claims = copy.run(update, watcher()).unwrap().claims.unwrap();
    let violations = claims.violations().to_vec();
    let ends = !sabotage.is_some_and(|it| it.halts(&violations));
    let outcome = ends.then(|| {
        let mut copy = engine.clone();
        copy.options.claims = false;
        let count = copy.run(update, watcher()).unwrap().count;
        (copy.rewriting(), count)
    });
    Run {
        violations,
        outcome,
    }
}

/// The last update of a case, and an engine that is ready for it.
pub fn prepare(case: &Case) -> (Reference, Update) {
    let mut updates = super::updates(case);
    let last = updates.pop().unwrap();
    let mut engine = Reference::default();
    for update in &updates {
        engine.apply(update).unwrap();
    }
    (engine, last)
}
