//! Reading the state in place.

use crate::Optimised;
use crate::index::EXPLICIT;
use crate::key::ANY;
use crate::store::Scan;
use crate::tally::Tally;
use bfeq_model::{
    Const, Counts, EngineError, Fact, Facts, Materialisation, Outcome, Pattern, Update,
};

/// Whether the constants can be packed into an entry. No fact has one that cannot.
fn fit(constants: impl IntoIterator<Item = Const>) -> bool {
    constants.into_iter().all(|c| c.0 < Const::LIMIT)
}

impl Optimised {
    fn scan(&self, pattern: Pattern) -> Option<Scan<'_>> {
        fit(pattern.into_iter().flatten())
            .then(|| self.state.store.scan(pattern.map(|c| c.unwrap_or(ANY))))
    }
}

impl Materialisation for Optimised {
    fn update(&mut self, update: &Update) -> Result<Outcome, EngineError> {
        self.run(update, &mut Tally::<false>::default())
    }

    fn representative(&self, constant: Const) -> Const {
        self.state.classes.representative(constant)
    }

    fn members(&self, constant: Const) -> Box<dyn Iterator<Item = Const> + '_> {
        Box::new(self.state.classes.members(constant))
    }

    fn class_size(&self, constant: Const) -> usize {
        self.state.classes.size(self.representative(constant))
    }

    fn classes(&self) -> Box<dyn Iterator<Item = Const> + '_> {
        Box::new(
            self.state
                .classes
                .merged()
                .filter(|c| self.representative(*c) == *c),
        )
    }

    fn is_stored(&self, fact: Fact) -> bool {
        fit(fact) && self.state.store.is_stored(fact)
    }

    fn stored(&self, pattern: Pattern) -> Facts<'_> {
        match self.scan(pattern) {
            Some(scan) => Box::new(scan),
            None => Box::new(std::iter::empty()),
        }
    }

    fn estimate(&self, pattern: Pattern) -> usize {
        self.scan(pattern).map_or(0, |scan| scan.size())
    }

    fn is_explicit(&self, fact: Fact) -> bool {
        fit(fact) && self.state.store.is_explicit(fact)
    }

    fn explicit(&self, subject: Option<Const>) -> Facts<'_> {
        let store = &self.state.store;
        match subject {
            Some(s) => Box::new(store.explicit_of(s)),
            None => Box::new(
                store
                    .records()
                    .filter(|record| record.has(EXPLICIT))
                    .map(|record| record.fact()),
            ),
        }
    }

    fn explicit_under(&self, fact: Fact) -> Facts<'_> {
        let mut found = Vec::new();
        if self.is_stored(fact) {
            self.state
                .store
                .explicit_under(&self.state.classes, fact, |original| found.push(original));
        }
        Box::new(found.into_iter())
    }

    fn mentions(&self, constant: Const) -> bool {
        self.state.store.in_explicit(constant) || self.state.program.mentions(constant)
    }

    fn counts(&self) -> Counts {
        Counts {
            explicit: self.state.store.explicit_len() as u64,
            stored: self.state.store.len() as u64,
            classes: self.state.classes.count() as u64,
        }
    }
}
