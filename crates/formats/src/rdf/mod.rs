//! Reading and writing RDF.

mod batch;
mod check;
mod json_ld;
mod lines;
mod sink;
mod sniff;
#[cfg(test)]
mod testing;
mod triples;
mod turtle;
mod unapplied;
mod window;
mod write;
pub(crate) mod xml;

pub use sniff::format_of_path;
pub use write::RdfWriter;

use crate::{DEFAULT_BASE, Dictionary, Error, Input, Prefixes, Warning};
use bfeq_model::{Const, Fact};
use oxiri::Iri;
use oxrdfio::RdfFormat;
use sink::Sink;
use std::collections::BTreeMap;
use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::AtomicU64;

/// How to read RDF.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct LoadOptions {
    /// The format, in place of what the content and the name suggest.
    pub format: Option<RdfFormat>,
    /// The base IRI of a file that declares none, in place of [`DEFAULT_BASE`].
    pub base: Option<String>,
    /// Whether to skip and count the bad statements of N-Triples, N-Quads, Turtle and TriG, and the
    /// triples of RDF/XML that have a bad term.
    pub lenient: bool,
    /// Whether the facts are to be deleted, so that blank nodes deserve a warning.
    pub deletion: bool,
    /// How many threads read N-Triples and N-Quads; 0 counts as 1. The result does not depend on it.
    pub threads: usize,
    /// A counter to which the bytes read, before decompression, are added.
    pub progress: Option<Arc<AtomicU64>>,
    /// Whether to report named graphs in [`Loaded::graphs`]. By default their names are dropped, with
    /// a warning.
    pub graphs: bool,
    /// The file to read for each address of a JSON-LD context. Nothing is ever fetched.
    pub contexts: BTreeMap<String, PathBuf>,
}

/// What an RDF file holds.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Loaded {
    /// The triples of all graphs, in order, with any repetitions.
    pub facts: Vec<Fact>,
    /// With [`LoadOptions::graphs`], each run of `facts` that is in one named graph, with the graph's
    /// name, in order. Facts in no run are in the default graph.
    pub graphs: Vec<(Const, Range<usize>)>,
    /// The prefixes that the file declares.
    pub prefixes: Prefixes,
    /// The number of bad statements that were skipped.
    pub skipped: u64,
    /// The number of keys and values that JSON-LD drops.
    pub dropped: u64,
    /// What the user should be told.
    pub warnings: Vec<Warning>,
}

/// Reads N-Triples, N-Quads, Turtle, TriG, RDF/XML or JSON-LD.
///
/// The file's blank nodes are new to `dictionary`, which an error leaves as it was.
///
/// ```
/// use bfeq_formats::{Dictionary, Input, LoadOptions, load_rdf};
///
/// let text = "@prefix : <http://example.org/> . :ann :knows :bob, :cy .";
/// let mut dictionary = Dictionary::new();
/// let input = Input::reader("people.ttl", text.as_bytes());
/// let loaded = load_rdf(input, &LoadOptions::default(), &mut dictionary)?;
/// assert_eq!(loaded.facts.len(), 2);
/// assert_eq!(loaded.prefixes.abbreviate(dictionary.term(loaded.facts[1][2])), ":cy");
/// # Ok::<(), bfeq_formats::Error>(())
/// ```
pub fn load_rdf(
    input: Input<'_>,
    options: &LoadOptions,
    dictionary: &mut Dictionary,
) -> Result<Loaded, Error> {
    let name = &input.name().to_owned();
    let text = input.open(options.progress.clone())?;
    let format = match options.format {
        Some(format) => format,
        None => sniff::format(name, &text)?,
    };
    let file = File {
        name,
        format,
        options,
    };
    dictionary.atomically(|dictionary| {
        let mut sink = Sink::new(file, dictionary);
        match format {
            _ if text.is_whole && text.head.trim_ascii().is_empty() => {}
            RdfFormat::NTriples | RdfFormat::NQuads => lines::read(text.bytes(), &mut sink)?,
            RdfFormat::RdfXml => xml::read(text, &mut sink)?,
            RdfFormat::JsonLd { .. } => json_ld::read(text, &mut sink)?,
            _ => turtle::read(text, &mut sink)?,
        }
        sink.finish()
    })
}

/// The file that is being read.
#[derive(Clone, Copy)]
struct File<'a> {
    name: &'a str,
    format: RdfFormat,
    options: &'a LoadOptions,
}

impl File<'_> {
    fn syntax_error(&self, why: impl std::fmt::Display) -> Error {
        // A file of unknown format is read as TriG only because that includes Turtle.
        let format = match (self.format, format_of_path(self.name)) {
            (RdfFormat::TriG, named) if named != Some(RdfFormat::TriG) => RdfFormat::Turtle,
            (format, _) => format,
        };
        Error::new(self.name, format!("bad {}: {why}", format.name()))
    }

    /// The base IRI until the file declares another.
    fn base(&self) -> Result<Iri<String>, Error> {
        let base = self.options.base.as_deref().unwrap_or(DEFAULT_BASE);
        Iri::parse(base.to_owned())
            .map_err(|why| Error::new(self.name, format!("bad base IRI <{base}>: {why}")))
    }
}
