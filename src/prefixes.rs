//! The prefixes that a reasoner learns from its documents.

use crate::Reasoner;
use bfeq_formats::Prefixes;

/// What to go back to if an update fails. Its prefixes would change what later rule files mean.
#[derive(Debug)]
pub(crate) struct SavedPrefixes {
    for_rules: Prefixes,
    for_output: Prefixes,
}

impl Reasoner {
    /// Offers a file's prefixes to later rule files, unless the names are taken, and to output.
    pub(crate) fn learn_prefixes(&mut self, prefixes: &Prefixes) {
        for (name, iri) in prefixes.iter() {
            if self.parser.prefixes().get(name).is_none() {
                self.parser.prefixes_mut().insert(name, iri);
            }
            if self.prefixes.get(name).is_none_or(|other| iri < other) {
                self.prefixes.insert(name, iri);
            }
        }
    }

    pub(crate) fn save_prefixes(&self) -> SavedPrefixes {
        SavedPrefixes {
            for_rules: self.parser.prefixes().clone(),
            for_output: self.prefixes.clone(),
        }
    }

    pub(crate) fn restore_prefixes(&mut self, saved: SavedPrefixes) {
        *self.parser.prefixes_mut() = saved.for_rules;
        self.prefixes = saved.for_output;
    }
}
