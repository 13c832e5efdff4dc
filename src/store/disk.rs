//! The files of a store: locked, versioned, and changed only by whole transactions.

use crate::{Error, ErrorKind};
use redb::{Database, ReadableDatabase, ReadableTable, TableDefinition};
use std::fmt::Display;
use std::fs::{self, File, TryLockError};
use std::io::{self, Read, Write};
use std::path::{Path, PathBuf};

const VERSION: u32 = 1;

/// Holds `bfeq-store VERSION`, and the lock. It is read before the database is touched.
const FORMAT_FILE: &str = "format";
const DATABASE_FILE: &str = "data.redb";
const CACHE_BYTES: usize = 64 << 20;

/// The key in [`Table::Settings`] that counts transactions.
const COMMITS: &[u8] = b"commits";

type Bytes = &'static [u8];

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Table {
    Facts,
    Rules,
    Prefixes,
    Settings,
}

impl Table {
    const ALL: [Self; 4] = [Self::Facts, Self::Rules, Self::Prefixes, Self::Settings];

    fn definition(self) -> TableDefinition<'static, Bytes, Bytes> {
        TableDefinition::new(["facts", "rules", "prefixes", "settings"][self as usize])
    }
}

/// A key and its new value, or `None` to remove it.
pub(super) type Change = (Table, Vec<u8>, Option<Vec<u8>>);

pub(super) struct Disk {
    directory: PathBuf,
    /// Closed after an error, because redb then refuses all work until it is opened again.
    database: Option<Database>,
    commits: u64,
    /// What takes back the last transaction that failed, should it have reached the disk after all.
    undo: Vec<Change>,
    /// Dropped last.
    _lock: File,
}

impl Disk {
    pub(super) fn open(directory: &Path) -> Result<Self, Error> {
        let failed = |why: &dyn Display| error("open", directory, why);
        let (lock, new) = lock(directory).map_err(|why| failed(&why))?;
        if new {
            create(directory, &lock).map_err(|why| failed(&why))?;
        }
        let database = connect(directory).map_err(|why| failed(&why))?;
        Ok(Self {
            directory: directory.to_owned(),
            commits: commits(&database).map_err(|why| failed(&why))?,
            database: Some(database),
            undo: Vec::new(),
            _lock: lock,
        })
    }

    /// Whether no transaction was ever committed.
    pub(super) fn is_new(&self) -> bool {
        self.commits == 0
    }

    /// Calls `read` with each key and value of `table`. It gives `None` for a damaged one.
    pub(super) fn scan(
        &self,
        table: Table,
        mut read: impl FnMut(&[u8], &[u8]) -> Option<()>,
    ) -> Result<(), Error> {
        let mut scan = || {
            let database = self.database.as_ref().ok_or(redb::Error::DatabaseClosed)?;
            for entry in database
                .begin_read()?
                .open_table(table.definition())?
                .iter()?
            {
                let (key, value) = entry?;
                read(key.value(), value.value()).ok_or_else(damaged)?;
            }
            Ok(())
        };
        scan().map_err(|why: redb::Error| error("read", &self.directory, &why))
    }

    /// Makes the changes, in order, and returns when they would survive a power cut.
    pub(super) fn commit(&mut self, mut changes: Vec<Change>) -> Result<(), Error> {
        // Keys in order fill the pages in turn. The sort is stable.
        changes.sort_by(|a, b| (a.0, &a.1).cmp(&(b.0, &b.1)));
        let committed = self.reopen().and_then(|database| {
            write(&database, changes, self.commits + 1, &mut self.undo)?;
            Ok(database)
        });
        match committed {
            Ok(database) => {
                self.database = Some(database);
                self.commits += 1;
                self.undo = Vec::new();
                Ok(())
            }
            Err(why) => {
                self.database = self.reopen().ok();
                Err(error("write to", &self.directory, &why))
            }
        }
    }

    /// Takes the database, holding exactly the transactions that were acknowledged.
    fn reopen(&mut self) -> Result<Database, redb::Error> {
        if let Some(database) = self.database.take() {
            return Ok(database);
        }
        let database = connect(&self.directory)?;
        if commits(&database)? != self.commits {
            let undo = self.undo.iter().rev().cloned().collect();
            write(&database, undo, self.commits, &mut Vec::new())?;
        }
        self.undo = Vec::new();
        Ok(database)
    }
}

fn error(verb: &str, directory: &Path, why: &dyn Display) -> Error {
    let message = format!("cannot {verb} the store {}: {why}", directory.display());
    Error::new(ErrorKind::Store, message)
}

fn damaged() -> redb::Error {
    redb::Error::Corrupted("a record cannot be decoded".to_owned())
}

/// Locks the store and checks its version. Also tells whether it has yet to be created.
fn lock(directory: &Path) -> io::Result<(File, bool)> {
    fs::create_dir_all(directory)?;
    let mut options = File::options();
    let options = options.read(true).write(true).create(true);
    let mut file = options.open(directory.join(FORMAT_FILE))?;
    file.try_lock().map_err(|why| match why {
        TryLockError::WouldBlock => io::Error::other("another process is using it"),
        TryLockError::Error(why) => why,
    })?;
    let mut format = String::new();
    file.read_to_string(&mut format)?;
    let version = format.trim().strip_prefix("bfeq-store ");
    match version.and_then(|version| version.parse().ok()) {
        Some(VERSION) => Ok((file, false)),
        Some(version @ VERSION..) => Err(io::Error::other(format!(
            "it has format version {version}, and this bfeq reads only up to {VERSION}"
        ))),
        None if format.is_empty() => Ok((file, true)),
        _ => Err(io::Error::other(format!(
            "its file `{FORMAT_FILE}` is not bfeq's"
        ))),
    }
}

/// Each step can be interrupted and run again, and none replaces a database.
fn create(directory: &Path, mut format: &File) -> Result<(), redb::Error> {
    let path = directory.join(DATABASE_FILE);
    if !path.try_exists()? {
        let draft = path.with_extension("new");
        File::create(&draft)?;
        write(&Database::create(&draft)?, Vec::new(), 0, &mut Vec::new())?;
        fs::rename(draft, path)?;
    }
    #[cfg(unix)]
    for directory in fs::canonicalize(directory)?.ancestors().take(2) {
        File::open(directory)?.sync_all()?;
    }
    format.write_all(format!("bfeq-store {VERSION}\n").as_bytes())?;
    Ok(format.sync_all()?)
}

fn connect(directory: &Path) -> Result<Database, redb::Error> {
    let path = directory.join(DATABASE_FILE);
    Ok(Database::builder().set_cache_size(CACHE_BYTES).open(path)?)
}

fn commits(database: &Database) -> Result<u64, redb::Error> {
    let settings = database
        .begin_read()?
        .open_table(Table::Settings.definition())?;
    let count = settings.get(COMMITS)?.ok_or_else(damaged)?;
    Ok(u64::from_le_bytes(
        count.value().try_into().map_err(|_| damaged())?,
    ))
}

/// Commits `changes` as transaction number `commits`, and notes the values that they replace.
fn write(
    database: &Database,
    changes: Vec<Change>,
    commits: u64,
    undo: &mut Vec<Change>,
) -> Result<(), redb::Error> {
    let transaction = database.begin_write()?;
    let tables = Table::ALL
        .iter()
        .map(|table| transaction.open_table(table.definition()));
    let mut tables = tables.collect::<Result<Vec<_>, _>>()?;
    for (table, key, value) in changes {
        let old = match value {
            Some(value) => tables[table as usize].insert(&*key, &*value)?,
            None => tables[table as usize].remove(&*key)?,
        };
        undo.push((table, key, old.map(|old| old.value().to_vec())));
    }
    tables[Table::Settings as usize].insert(COMMITS, &commits.to_le_bytes()[..])?;
    drop(tables);
    Ok(transaction.commit()?)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_transaction_that_failed_but_reached_the_disk_is_taken_back() {
        let directory = tempfile::tempdir().unwrap();
        let mut disk = Disk::open(directory.path()).unwrap();
        let put = |key: &str| (Table::Facts, key.into(), Some(Vec::new()));
        disk.commit(vec![put("a")]).unwrap();

        // As when all was written, and then the flush reported an error.
        let database = disk.database.take().unwrap();
        let changes = vec![(Table::Facts, "a".into(), None), put("b"), put("b")];
        write(&database, changes, 2, &mut disk.undo).unwrap();
        drop(database);

        disk.commit(vec![put("c")]).unwrap();
        let mut keys = Vec::new();
        disk.scan(Table::Facts, |key, _| {
            key.first().map(|&key| keys.push(key))
        })
        .unwrap();
        assert_eq!(keys, b"ac");
    }
}
