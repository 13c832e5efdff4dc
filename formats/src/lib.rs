//! RDF files, rule files, OWL 2 RL and case files for bfeq.

mod dictionary;
pub mod limits;

pub use dictionary::{Dictionary, DictionaryError, TermKind};
