//! N-Triples and N-Quads, streamed in chunks of whole lines through any number of threads.
//!
//! Each thread reads a chunk, parses it into a [`Batch`] of distinct hashed terms, and then waits
//! for its turn to intern them. Only reading and interning are serial, and they overlap. Terms are
//! numbered in the order of the file, whatever the number of threads.

mod batch;
mod plain;
#[cfg(test)]
mod tests;

use super::{File, Remarks, Sink, line_too_long};
use crate::Error;
use crate::dictionary::KeyHasher;
use crate::input::{Bytes, unreadable};
use crate::limits::MAX_LINE_BYTES;
use batch::Batch;
use std::io::Read;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Mutex, PoisonError};
use std::thread;

/// Small enough for a chunk and its batch to stay in a core's cache.
const CHUNK_BYTES: usize = if cfg!(test) { 512 } else { 512 << 10 };

/// More threads than this would only wait for the serial stages.
const MAX_THREADS: usize = 8;

/// The right to intern, which each chunk's thread hands to the next chunk's, or the first error.
type Turn<'a, 'd> = Result<Progress<'a, 'd>, Error>;

struct Progress<'a, 'd> {
    sink: &'a mut Sink<'d>,
    /// The lines of the chunks so far.
    lines: u64,
}

struct Chunks<'a, 'd> {
    /// `None` after the last chunk.
    bytes: Option<Bytes<'a>>,
    /// The start of a line that the last chunk did not hold all of.
    rest: Vec<u8>,
    /// Where the last chunk's thread will hand over.
    turn: Receiver<Turn<'a, 'd>>,
}

pub(super) fn read<'a>(
    bytes: Bytes<'a>,
    file: File<'_>,
    sink: &'a mut Sink<'_>,
) -> Result<(), Error> {
    let hasher = sink.dictionary.hasher().clone();
    let (first, turn) = channel();
    hand_over(&first, Ok(Progress { sink, lines: 0 }));
    let chunks = Mutex::new(Chunks {
        bytes: Some(bytes),
        rest: Vec::new(),
        turn,
    });
    thread::scope(|scope| {
        let work = || work(&chunks, file, &hasher);
        for _ in 1..file.options.threads.min(MAX_THREADS) {
            if thread::Builder::new().spawn_scoped(scope, work).is_err() {
                break;
            }
        }
        work();
    });
    let chunks = chunks.into_inner().unwrap_or_else(PoisonError::into_inner);
    let last = chunks.turn.recv().expect("every thread has handed over");
    last.map(|_| ())
}

fn hand_over<'a, 'd>(next: &Sender<Turn<'a, 'd>>, turn: Turn<'a, 'd>) {
    // The receiver is gone only if its thread has panicked, which the scope passes on.
    drop(next.send(turn));
}

fn work(chunks: &Mutex<Chunks<'_, '_>>, file: File<'_>, hasher: &KeyHasher) {
    let mut chunk = Vec::new();
    loop {
        let (next, last) = channel();
        let (filled, turn) = match chunks.lock() {
            Ok(mut chunks) if chunks.bytes.is_some() => {
                let filled = chunks.fill(&mut chunk, file.name);
                (filled, std::mem::replace(&mut chunks.turn, last))
            }
            _ => return,
        };
        let batch = filled.and_then(|()| Batch::parse(&chunk, file, hasher));
        let Ok(turn) = turn.recv() else { return };
        let turn = turn.and_then(|progress| progress.add(batch, file));
        let failed = turn.is_err();
        hand_over(&next, turn);
        if failed {
            return;
        }
    }
}

impl Chunks<'_, '_> {
    fn fill(&mut self, chunk: &mut Vec<u8>, name: &str) -> Result<(), Error> {
        chunk.clear();
        chunk.append(&mut self.rest);
        let Some(mut bytes) = self.bytes.take() else {
            return Ok(());
        };
        while chunk.len() <= MAX_LINE_BYTES {
            let searched = chunk.len().saturating_sub(1);
            chunk.reserve(CHUNK_BYTES);
            let count = bytes.by_ref().take(CHUNK_BYTES as u64).read_to_end(chunk);
            if count.map_err(|why| unreadable(name, &why))? < CHUNK_BYTES {
                return Ok(());
            }
            // A carriage return at the very end may be half of a CRLF.
            let fresh = &chunk[searched..];
            let fresh = fresh.strip_suffix(b"\r").unwrap_or(fresh);
            if let Some(end) = memchr::memrchr2(b'\n', b'\r', fresh) {
                self.rest.extend(chunk.drain(searched + end + 1..));
                self.bytes = Some(bytes);
                return Ok(());
            }
        }
        Err(line_too_long(name).on_line(1))
    }
}

impl Progress<'_, '_> {
    fn add(mut self, batch: Result<Batch<'_>, Error>, file: File<'_>) -> Result<Self, Error> {
        let in_file = |error: Error| match error.line() {
            Some(line) => error.on_line(self.lines + line),
            None => error,
        };
        let batch = batch.map_err(in_file)?;
        let sink = &mut *self.sink;
        let mut constants = Vec::with_capacity(batch.terms.len());
        for (hash, key) in &batch.terms {
            let constant = sink.blank_nodes.intern_hashed(*hash, key, sink.dictionary);
            constants.push(constant.map_err(|why| Error::new(file.name, why))?);
        }
        let facts = batch.facts.iter();
        (sink.loaded.facts).extend(facts.map(|fact| fact.map(|term| constants[term as usize])));
        sink.remarks.in_named_graphs += batch.remarks.in_named_graphs;
        sink.remarks.skipped += batch.remarks.skipped;
        (sink.remarks.errors).extend(batch.remarks.errors.into_iter().map(in_file));
        sink.remarks.errors.truncate(Remarks::ERRORS_SHOWN);
        self.lines += batch.lines;
        Ok(self)
    }
}
