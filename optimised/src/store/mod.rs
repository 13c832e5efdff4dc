//! The stored facts I and the explicit facts E.

mod books;
mod occurrences;
mod predicates;
mod scan;

pub(crate) use scan::Scan;

use crate::bits::Bits;
use crate::classes::Classes;
use crate::ensure;
use crate::index::{EXPLICIT, Edit, FRESH, Index, Record, Run, STORED};
use crate::key::{ANY, reflexive};
use crate::options::Thresholds;
use crate::threads::Threads;
use bfeq_model::{Const, Fact};
use books::Books;

/// I and E share the subject index. An explicit fact that a merge outdates stays where it is and
/// only loses its stored flag, so E costs nothing for normal facts and one entry for the others.
///
/// The only facts of I with the predicate `owl:sameAs` are those of the form `c ≈ c`. They take
/// one bit each.
#[derive(Clone)]
pub(crate) struct Store {
    by_subject: Index,
    /// I alone.
    by_object: Index,
    books: Books,
    /// The fresh facts of the form `c ≈ c`.
    fresh: Bits,
    thresholds: Thresholds,
}

/// The facts that one call of [`Store::insert`] put into I.
#[derive(Default)]
pub(crate) struct Inserted {
    /// Sorted by subject.
    pub facts: Vec<Record>,
    /// The constants `c` for which `c ≈ c` is new.
    pub live: Vec<Const>,
    by_object: Vec<Record>,
    scratch: Vec<Record>,
}

impl Inserted {
    pub fn all(&self) -> impl Iterator<Item = Fact> + '_ {
        let facts = self.facts.iter().map(|record| record.fact());
        facts.chain(self.live.iter().copied().map(reflexive))
    }
}

impl Store {
    pub fn new(thresholds: Thresholds) -> Self {
        Self {
            by_subject: Index::new(thresholds),
            by_object: Index::new(thresholds),
            books: Books::default(),
            fresh: Bits::default(),
            thresholds,
        }
    }

    /// |I|.
    pub fn len(&self) -> usize {
        self.books.stored + self.books.live_count
    }

    /// |E|.
    pub fn explicit_len(&self) -> usize {
        self.books.explicit
    }

    /// Whether `c ≈ c` is in I.
    #[inline]
    pub fn is_live(&self, c: Const) -> bool {
        self.books.live.contains(c)
    }

    /// Whether `c` is in voc(E).
    #[inline]
    pub fn in_explicit(&self, c: Const) -> bool {
        self.books.occurrences.contains(c)
    }

    #[inline]
    pub fn is_stored(&self, fact @ [s, p, o]: Fact) -> bool {
        if p == Const::SAME_AS {
            s == o && self.is_live(s)
        } else {
            self.by_subject.flags(fact) & STORED != 0
        }
    }

    #[inline]
    pub fn is_explicit(&self, fact: Fact) -> bool {
        self.by_subject.flags(fact) & EXPLICIT != 0
    }

    /// The entries of subject `s`, or of object `s` if `inverse`, whatever their flags.
    #[inline]
    pub fn edges(&self, s: Const, predicate: Const, inverse: bool) -> Run<'_> {
        let index = if inverse {
            &self.by_object
        } else {
            &self.by_subject
        };
        index.run([s, predicate, ANY])
    }

    /// Roughly how many entries mention `c`.
    pub fn degree(&self, c: Const) -> usize {
        if !self.is_live(c) {
            return 0;
        }
        self.edges(c, ANY, false).size()
            + self.edges(c, ANY, true).size()
            + self.books.predicates.stored(c)
    }

    /// I without the facts `c ≈ c`, and E, sorted by subject.
    pub fn records(&self) -> impl Iterator<Item = Record> + '_ {
        self.by_subject.records()
    }

    pub fn live(&self) -> impl Iterator<Item = Const> + '_ {
        self.books.live.iter()
    }

    /// Calls `found` with each fact of E that π maps to `fact`. Returns the look-ups that it took.
    #[inline]
    pub fn explicit_under(
        &self,
        classes: &Classes,
        [s, p, o]: Fact,
        mut found: impl FnMut(Fact),
    ) -> usize {
        let objects = classes.size(o);
        let mut work = 0;
        for s in classes.members(s) {
            for p in classes.members(p) {
                let run = (objects > 1).then(|| self.edges(s, p, false));
                if let Some(run) = run.filter(|run| run.size() <= 4 * objects) {
                    work += 1 + run.size() / 4;
                    run.filter(|entry| {
                        entry.flags() & EXPLICIT != 0 && classes.representative(entry.other()) == o
                    })
                    .for_each(|entry| found([s, p, entry.other()]));
                } else {
                    work += objects;
                    let candidates = classes.members(o).map(|o| [s, p, o]);
                    candidates
                        .filter(|fact| self.is_explicit(*fact))
                        .for_each(&mut found);
                }
            }
        }
        work
    }

    /// Sets the flags of `records`, and adds `c ≈ c` for each of `live` and each constant of a new
    /// fact. A stored record is normal and no equality. Empties both lists.
    pub fn insert(
        &mut self,
        records: &mut Vec<Record>,
        live: &mut Vec<Const>,
        edit: Edit,
        threads: &Threads,
        new: &mut Inserted,
    ) {
        self.by_subject
            .edit(records, edit, threads, &mut new.scratch);
        new.live.clear();
        threads.both(
            records.len() >= self.thresholds.shard,
            || {
                invert(records, &mut new.by_object);
                self.by_object
                    .edit(&mut new.by_object, edit, threads, &mut new.scratch);
            },
            || self.books.add(records, live, &mut new.live),
        );
        if edit == Edit::SetFresh {
            for c in &new.live {
                self.fresh.insert(*c);
            }
        }
        records.retain(|record| record.has(STORED));
        std::mem::swap(records, &mut new.facts);
        records.clear();
        live.clear();
    }

    /// Ends the round in which the `new` facts were fresh.
    pub fn age(&mut self, new: &Inserted, threads: &Threads) {
        threads.both(
            new.facts.len() >= self.thresholds.shard,
            || self.by_subject.age(&new.facts),
            || self.by_object.age(&new.by_object),
        );
        for c in &new.live {
            self.fresh.remove(*c);
        }
    }

    /// Clears the flags of `records`, and leaves in their place those that changed.
    pub fn remove(&mut self, records: &mut Vec<Record>, threads: &Threads) {
        let (mut inverse, mut scratch) = (Vec::new(), Vec::new());
        self.by_subject
            .edit(records, Edit::Clear, threads, &mut scratch);
        threads.both(
            records.len() >= self.thresholds.shard,
            || {
                invert(records, &mut inverse);
                self.by_object
                    .edit(&mut inverse, Edit::Clear, threads, &mut scratch);
            },
            || self.books.remove(records, &self.by_subject),
        );
    }

    /// Takes `c ≈ c` out of I. Returns whether it was there.
    pub fn remove_live(&mut self, c: Const) -> bool {
        let present = self.books.live.remove(c);
        self.books.live_count -= usize::from(present);
        present
    }

    pub fn heap_bytes(&self) -> usize {
        self.by_subject.heap_bytes()
            + self.by_object.heap_bytes()
            + self.books.heap_bytes()
            + self.fresh.heap_bytes()
    }

    pub fn validate(&self) -> Result<(), String> {
        self.by_subject.validate()?;
        self.by_object.validate()?;
        let records: Vec<Record> = self.records().collect();
        ensure!(
            !records.iter().any(|record| record.has(FRESH)),
            "a fact is fresh between updates"
        );
        ensure!(
            self.fresh.iter().next().is_none(),
            "c ≈ c is fresh between updates"
        );
        let mut inverse = Vec::new();
        invert(&records, &mut inverse);
        ensure!(
            inverse
                .iter()
                .all(|record| record.predicate != Const::SAME_AS),
            "an equality is stored as an entry"
        );

        inverse.sort_unstable();
        ensure!(
            self.by_object.records().eq(inverse),
            "the subject and object indexes differ"
        );
        self.books.validate(&records)
    }
}

/// What the object index must repeat of the changes to the subject index.
fn invert(changed: &[Record], out: &mut Vec<Record>) {
    out.clear();
    out.reserve(changed.len());
    let stored = changed.iter().filter(|record| record.has(STORED));
    out.extend(stored.map(|record| record.inverse().without(EXPLICIT)));
}
