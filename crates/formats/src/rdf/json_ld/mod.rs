//! JSON-LD 1.1, by the algorithms of JSON-LD 1.1 Processing Algorithms and API, whose names for errors
//! the messages start with.
//!
//! Those algorithms drop whatever has no meaning as RDF. A processor's library does not say what
//! that was, and ours is here to count it and give its place.

mod canonical;
mod context;
mod contexts;
mod define;
mod expand;
mod expanded;
mod json;
mod maps;
#[cfg(test)]
mod tests;
mod to_rdf;

use super::File;
use super::sink::Sink;
use super::triples::Triples;
use super::window::Window;
use crate::error::Tally;
use crate::input::Text;
use crate::{Error, Warning, WarningKind};
use context::Context;
use contexts::Contexts;
use json::{Parser, Place, Value};
use std::rc::Rc;

/// Why a document is refused.
struct Fault(Box<Cause>);

enum Cause {
    /// What is wrong, where, and any advice.
    Document(Place, String, Option<String>),
    /// The file of a context cannot be read.
    Other(Error),
}

impl Fault {
    fn new(at: Place, message: impl Into<String>) -> Self {
        Self(Box::new(Cause::Document(at, message.into(), None)))
    }

    /// Says what a fault in the document is a cause of.
    fn within(mut self, what: &str) -> Self {
        if let Cause::Document(_, message, None) = &mut *self.0
            && !message.starts_with(what)
        {
            *message = format!("{what}: {message}");
        }
        self
    }

    /// Gives a place to a fault that is in the file of a context, and so has none.
    fn or_at(mut self, place: Place) -> Self {
        if let Cause::Document(at @ None, ..) = &mut *self.0 {
            *at = place;
        }
        self
    }
}

/// The part of the file that is at hand, and what was dropped from it.
struct Source<'t> {
    file: File<'t>,
    window: Window<'t>,
    /// The place of the window in the file.
    origin: usize,
    /// How far the window has been parsed.
    position: usize,
    dropped: Tally,
}

struct Reader<'s, 'a, 't> {
    source: Source<'t>,
    contexts: Contexts<'t>,
    triples: Triples<'s, 'a>,
    has_keys: bool,
}

pub(super) fn read<'a: 't, 't>(text: Text<'t>, sink: &mut Sink<'a>) -> Result<(), Error> {
    let file = sink.file;
    let context = Rc::new(Context::new(file.base()?));
    let mut reader = Reader {
        source: Source {
            file,
            window: Window::new(file.name, text.bytes()),
            origin: 0,
            position: 0,
            dropped: Tally::default(),
        },
        contexts: Contexts::new(&file.options.contexts, file.base()?),
        triples: Triples::new(sink),
        has_keys: false,
    };
    // An object's context may be its last entry, so only the items of an array can be streamed.
    if reader.source.parse(|parser| Ok(parser.eat(b'[')))? {
        let mut has_more = !reader.source.parse(|parser| Ok(parser.eat(b']')))?;
        while has_more {
            let item = reader.source.parse(|parser| parser.value(1))?;
            reader.add(&context, item, false)?;
            has_more = reader.source.parse(|parser| parser.has_more(b']'))?;
        }
    } else {
        while !reader.source.window.is_last() {
            reader.source.advance()?;
        }
        let document = reader.source.parse(|parser| parser.value(0))?;
        reader.add(&context, document, true)?;
    }
    reader.source.parse(|parser| parser.end())?;
    reader.finish()
}

impl Reader<'_, '_, '_> {
    /// Adds the triples of the whole document, or of one item of its array.
    fn add(&mut self, context: &Rc<Context>, value: Value, is_whole: bool) -> Result<(), Error> {
        self.has_keys |= value.as_object().is_some_and(|entries| !entries.is_empty());
        let expanded = self.expand(context, None, &value, false);
        let expanded = expanded.map_err(|fault| self.source.error(fault.or_at(value.at)))?;
        if let Some(local) = value.get("@context").filter(|_| self.triples.is_empty())
            && let Ok(context) = self.contexts.embedded(context, local)
        {
            for (name, namespace) in context.prefixes() {
                self.triples.sink.loaded.prefixes.insert(name, namespace);
            }
        }
        drop(value);
        for item in expanded.into_default_graph(is_whole) {
            self.add_free(&item)
                .map_err(|fault| self.source.error(fault))?;
            self.triples.pause()?;
        }
        Ok(())
    }

    fn finish(self) -> Result<(), Error> {
        let name = self.source.file.name;
        let (kind, done) = match self.triples.is_empty() && self.has_keys {
            true => (WarningKind::NoTriples, "no triples: JSON-LD drops"),
            false => (WarningKind::Dropped, "JSON-LD drops"),
        };
        let warning = self
            .source
            .dropped
            .warning(kind, name, done, "part")
            .or_else(|| {
                let message = "no triples: nothing in it describes a node";
                (kind == WarningKind::NoTriples).then(|| Warning::new(kind, name, message))
            });
        self.triples.sink.loaded.dropped = self.source.dropped.count;
        self.triples.sink.loaded.warnings.extend(warning);
        self.triples.finish()
    }
}

impl Source<'_> {
    /// Reads on with `step`, which is tried again with more text if it gets near the window's end.
    fn parse<T>(&mut self, step: impl Fn(&mut Parser<'_>) -> Result<T, Fault>) -> Result<T, Error> {
        loop {
            let mut parser = Parser::new(&self.window.text, self.position, Some(self.origin));
            let result = step(&mut parser);
            // The longest that can be cut in two is a pair of escapes.
            if self.window.is_last() || parser.at + 12 < self.window.text.len() {
                self.position = parser.at;
                return result.map_err(|fault| self.error(fault));
            }
            self.advance()?;
        }
    }

    fn advance(&mut self) -> Result<(), Error> {
        let moved = self.window.advance(self.position)?;
        self.origin += moved;
        self.position -= moved;
        Ok(())
    }

    fn locate(&self, error: Error, at: Place) -> Error {
        match at.and_then(|at| at.checked_sub(self.origin)) {
            Some(at) => self.window.locate(error, at..at + 1),
            None => error,
        }
    }

    fn error(&self, fault: Fault) -> Error {
        match *fault.0 {
            Cause::Document(at, message, Some(advice)) => {
                self.locate(Error::new(self.file.name, message).help(advice), at)
            }
            Cause::Document(at, message, None) => {
                let error = self.locate(self.file.syntax_error(message), at);
                match self.file.options.lenient {
                    true => error.help("in this format, bad parts cannot be skipped"),
                    false => error,
                }
            }
            Cause::Other(error) => error,
        }
    }

    /// Counts a part of the document that gives no triple.
    fn drop(&mut self, at: Place, why: &str) {
        let mut dropped = std::mem::take(&mut self.dropped);
        dropped.add_named(why, || self.locate(Error::new(self.file.name, why), at));
        self.dropped = dropped;
    }
}
