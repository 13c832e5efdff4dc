//! What the server answers from: versions of a reasoner, and the store that keeps it, if any.

use super::access::Permit;
use super::reply::{Outcome, Refusal, Reply};
use super::versions::{Place, Reading, Versions};
use crate::cli::Failure;
use crate::cli::inputs::Inputs;
use crate::cli::summary::count;
use bfeq::{Disk, Error, ErrorKind, Reasoner, Store};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::path::Path;
use std::time::Duration;
use tokio::sync::Mutex;

/// About what copying a reasoner takes for each stored fact.
const COPY_NANOS: u64 = 25;

/// About what an update takes for each fact that it adds or deletes.
const CHANGE_NANOS: u64 = 4_000;

/// How long readers may be kept waiting for an update, to save a copy.
const QUICK: Duration = Duration::from_millis(15);

/// About the bytes that a fact takes in a request.
pub const FACT_BYTES: u64 = 64;

pub struct State {
    versions: Versions<Reasoner>,
    /// Held for the length of an update. It is fair, so updates are applied in the order of arrival.
    writer: Mutex<Writer>,
}

enum Writer {
    Memory,
    Durable(Box<Disk>),
    Closed,
}

impl State {
    pub fn open(
        inputs: &Inputs,
        directory: Option<&Path>,
        max_copies: usize,
    ) -> Result<Self, Failure> {
        let (reasoner, writer) = match directory {
            None => (inputs.load()?, Writer::Memory),
            Some(directory) => {
                let (reasoner, disk) = open_store(inputs, directory)?.into_parts();
                (reasoner, Writer::Durable(Box::new(disk)))
            }
        };
        Ok(Self {
            versions: Versions::new(reasoner, max_copies),
            writer: Mutex::new(writer),
        })
    }

    /// The state after every update that has been acknowledged, and no part of another.
    pub fn read(&self) -> Reading<'_, Reasoner> {
        self.versions.read()
    }

    /// Runs `work` as one transaction, which is on disk when this returns.
    ///
    /// `facts` estimates how many facts it changes, and need not count past the number that it is
    /// given. If readers are waiting for `work`, it is told how long it may evaluate; after a
    /// timeout it is run again on a copy, where it can take its time.
    pub fn change(
        &self,
        _: &Permit,
        facts: impl FnOnce(&Reasoner, u64) -> u64,
        mut work: impl FnMut(&mut Reasoner, Option<Duration>) -> Result<Reply, Error>,
    ) -> Outcome {
        let mut writer = self.writer.blocking_lock();
        let mut disk = match &mut *writer {
            Writer::Memory => None,
            Writer::Durable(disk) => Some(disk),
            Writer::Closed => return Err(Refusal::stopped()),
        };
        let mut run = |reasoner: &mut Reasoner, haste| {
            intact(|| match &mut disk {
                None => reasoner.transaction(|reasoner| work(reasoner, haste)),
                Some(disk) => disk.transaction(reasoner, |reasoner| work(reasoner, haste)),
            })
        };

        let copy_time = Duration::from_nanos(self.read().counts().stored * COPY_NANOS);
        // On a very large state a copy costs seconds and gigabytes, which is worth a longer pause.
        let quick = QUICK.max(copy_time / 10);
        let few = quick.as_nanos() as u64 / CHANGE_NANOS;
        let may_copy = self.versions.may_copy();
        let mut reply = None;
        if !may_copy || facts(&self.read(), few) < few {
            reply = self.versions.change(copy_time, |reasoner, place| {
                let haste = (may_copy && place == Place::InPlace).then_some(quick);
                match run(reasoner, haste) {
                    Err(error) if haste.is_some() && error.kind() == ErrorKind::Timeout => Ok(None),
                    result => result.map(Some),
                }
            })?;
        }
        let reply = match reply {
            Some(reply) => reply,
            None => self.versions.change_copy(|reasoner| run(reasoner, None))?,
        };

        if let Some(Err(error)) = disk.map(|disk| disk.compact_if_due(&self.read())) {
            note!("warning: {error}");
        }
        Ok(reply)
    }

    /// Waits for the updates that have begun, refuses later ones, and closes the store.
    pub fn close(&self) -> Result<(), Error> {
        match std::mem::replace(&mut *self.writer.blocking_lock(), Writer::Closed) {
            Writer::Durable(disk) => disk.close(),
            Writer::Memory | Writer::Closed => Ok(()),
        }
    }
}

/// After a panic in an update the answers could be wrong. A store has none of that update.
fn intact<T>(work: impl FnOnce() -> T) -> T {
    catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
        note!("error: an update broke down, so the server stops");
        std::process::abort()
    })
}

fn open_store(inputs: &Inputs, directory: &Path) -> Result<Store, Failure> {
    let mut store = Store::open(directory, inputs.options())?;
    if inputs.options().owl_rl && !store.reasoner().options().owl_rl {
        let store = directory.display();
        return Err(Failure::input(format!(
            "the store {store} was created without --owl-rl"
        )));
    }
    if store.is_new() {
        store.transaction(|reasoner| {
            inputs.materialise(reasoner)?;
            inputs.update(reasoner)
        })?;
    } else {
        store.transaction(|reasoner| inputs.update_stored(reasoner))?;
    }
    inputs.report_clashes(store.reasoner());
    if !inputs.is_quiet() {
        let counts = store.reasoner().counts();
        let (facts, rules) = (count(counts.explicit, "fact"), count(counts.rules, "rule"));
        note!(
            "the store {} holds {facts} and {rules}",
            directory.display()
        );
    }
    Ok(store)
}
