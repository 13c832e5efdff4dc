//! A list of records that threads can share out and add to without copying it.

use super::Record;
use crate::threads::Threads;

/// Records in chunks that fit the cache. There is always a chunk, and any may be empty.
#[derive(Clone)]
pub(crate) struct Batch {
    chunks: Vec<Vec<Record>>,
    /// The length at which a chunk is full.
    full: usize,
}

impl Batch {
    pub fn new(full: usize) -> Self {
        Self {
            chunks: vec![Vec::new()],
            full,
        }
    }

    pub fn len(&self) -> usize {
        self.chunks.iter().map(Vec::len).sum()
    }

    pub fn is_empty(&self) -> bool {
        self.chunks.iter().all(Vec::is_empty)
    }

    pub fn chunks(&self) -> &[Vec<Record>] {
        &self.chunks
    }

    pub fn chunks_mut(&mut self) -> &mut [Vec<Record>] {
        &mut self.chunks
    }

    pub fn iter(&self) -> impl Iterator<Item = Record> + '_ {
        self.chunks.iter().flatten().copied()
    }

    #[inline]
    pub fn push(&mut self, record: Record) {
        match self.chunks.last_mut() {
            Some(last) if last.len() < self.full => last.push(record),
            _ => self.start_chunk(record),
        }
    }

    #[cold]
    fn start_chunk(&mut self, record: Record) {
        let mut chunk = Vec::with_capacity(self.full);
        chunk.push(record);
        self.chunks.push(chunk);
    }

    /// Moves `records` here: as a chunk of their own, unless they are few.
    pub fn append(&mut self, records: &mut Vec<Record>) {
        match self.chunks.last_mut() {
            Some(last) if records.len() <= self.full / 8 && last.len() < self.full => {
                last.append(records)
            }
            _ if records.is_empty() => {}
            _ => self.chunks.push(std::mem::take(records)),
        }
    }

    /// Keeps the room of one chunk, so that a run of small batches allocates nothing.
    pub fn clear(&mut self) {
        self.chunks.truncate(1);
        self.chunks[0].clear();
    }

    /// Puts `chunks`, of which there is at least one, in the place of the records.
    pub fn replace(&mut self, chunks: Vec<Vec<Record>>) {
        self.chunks = chunks;
    }

    /// All the records, as one chunk.
    pub fn flatten(&mut self) -> &mut Vec<Record> {
        while self.chunks.len() > 1 {
            let chunk = self.chunks.pop().unwrap_or_default();
            self.chunks[0].extend(chunk);
        }
        &mut self.chunks[0]
    }

    /// Replaces the records by those that `change` makes of the records of `source`.
    pub fn fill_from(
        &mut self,
        source: &Self,
        threads: &Threads,
        change: impl Fn(Record) -> Option<Record> + Sync,
    ) {
        let fill = |out: &mut Vec<Record>, chunk: &[Record]| {
            out.reserve(chunk.len());
            out.extend(chunk.iter().filter_map(|record| change(*record)));
        };
        self.clear();
        if let [only] = source.chunks() {
            return fill(&mut self.chunks[0], only);
        }
        self.chunks = threads.map(source.chunks.iter(), |chunk| {
            let mut out = Vec::new();
            fill(&mut out, chunk);
            out
        });
    }
}

impl Extend<Record> for Batch {
    fn extend<T: IntoIterator<Item = Record>>(&mut self, records: T) {
        records.into_iter().for_each(|record| self.push(record));
    }
}
