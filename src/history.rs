//! The journals of successive updates, as one.

use bfeq_model::{Journal, Materialisation};

/// How (π, I) differs from what it was at some earlier time.
#[derive(Clone, Debug)]
pub(crate) enum History {
    /// I was empty then.
    FromEmpty,
    Since(Journal),
}

impl History {
    /// Nothing has happened yet.
    pub(crate) fn new() -> Self {
        Self::Since(Journal::default())
    }

    /// Appends the journal of the update that `engine` has just applied.
    pub(crate) fn extend(&mut self, next: Option<Journal>, engine: &dyn Materialisation) {
        let Self::Since(journal) = self else { return };
        if *journal == Journal::default() {
            *self = next.map_or(Self::FromEmpty, Self::Since);
        } else {
            let next = next.unwrap_or_else(|| everything(engine));
            journal.removed.extend(next.removed);
            journal.added.extend(next.added);
            journal.moved.extend(next.moved);
        }
    }
}

/// The journal that leads from the empty state to that of `engine`.
pub(crate) fn everything(engine: &dyn Materialisation) -> Journal {
    let merged = engine.classes().flat_map(|class| engine.members(class));
    Journal {
        removed: Vec::new(),
        added: engine.stored([None; 3]).collect(),
        moved: merged.map(|member| (member, member)).collect(),
    }
}
