//! All three engines against the paper and the oracle. See docs/verification.md.

mod campaign;
mod derivations;
mod exhaustive;
mod laws;
mod paper;
mod random;
mod rare;

use bfeq_formats::CaseFile;
use bfeq_model::Case;
use std::str::FromStr;

/// The value of an environment variable, if it is set.
fn setting<T: FromStr>(name: &str) -> Option<T> {
    let text = std::env::var(name).ok()?;
    Some(
        text.parse()
            .unwrap_or_else(|_| panic!("{name} cannot be {text:?}")),
    )
}

/// A case file without its first line.
fn case(text: &str) -> Case {
    let file = CaseFile::parse("test", &format!("bfeq-case 1\n{text}"));
    file.unwrap_or_else(|error| panic!("{error}")).case
}
