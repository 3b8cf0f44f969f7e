//! The SQLite file beside a project, which holds what grows with the reel.
//!
//! It is a set of blobs, each named by its SHA-256, and none is ever changed or removed. The
//! document names one blob, which names the rest. So a save adds its blobs first and then replaces
//! the document, and whichever document a crash leaves, or a backup or a copy holds, is whole.

use std::fs::File;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::Duration;

use parking_lot::{Mutex, MutexGuard};
use rusqlite::{Connection, OpenFlags, OptionalExtension, TransactionBehavior};
use serde::Serialize;
use serde::de::DeserializeOwned;

use super::error::{Cause, InFile, ProjectError};
use store::Key;

/// "Reel", in the field that SQLite keeps for telling whose a file is.
const APPLICATION_ID: i32 = 0x5265_656c;
/// How long to wait for another process's save.
const PATIENCE: Duration = Duration::from_secs(60);

#[derive(Debug)]
pub(super) struct Database {
    path: PathBuf,
    connection: Mutex<Connection>,
}

impl Database {
    /// Opens a file that exists. It may be read-only.
    pub(crate) fn open(path: &Path) -> Result<Arc<Self>, ProjectError> {
        let database = Self::connect(path)?;
        let owner = owner(&database.lock()).at(path)?;
        if owner == Some(APPLICATION_ID) {
            Ok(Arc::new(database))
        } else {
            Err(Cause::ForeignDatabase.of(path))
        }
    }

    /// Adds to the file, which is made if need be: all that `fill` puts in, or nothing.
    pub(crate) fn write<T>(
        path: &Path,
        fill: impl FnOnce(&Writer) -> Result<T, ProjectError>,
    ) -> Result<T, ProjectError> {
        if !path.exists() {
            // Made here, since SQLite does not say why it cannot make a file.
            File::create_new(path).at(path)?;
        }
        let database = Self::connect(path)?;
        let connection = &mut *database.lock();
        let is_new = match owner(connection).at(path)? {
            Some(APPLICATION_ID) => false,
            Some(0) if path.metadata().at(path)?.len() == 0 => true,
            _ => return Err(Cause::ForeignDatabase.of(path)),
        };
        // Pages that spilled early would lock readers out for the length of a large save.
        connection.execute_batch("PRAGMA synchronous = EXTRA; PRAGMA cache_spill = OFF").at(path)?;
        let transaction = connection.transaction_with_behavior(TransactionBehavior::Immediate).at(path)?;
        if is_new {
            let schema = format!(
                "PRAGMA application_id = {APPLICATION_ID};
                 CREATE TABLE IF NOT EXISTS blobs (key BLOB PRIMARY KEY, bytes BLOB NOT NULL);
                 CREATE TABLE IF NOT EXISTS notes (name TEXT PRIMARY KEY, json BLOB NOT NULL);"
            );
            transaction.execute_batch(&schema).at(path)?;
        }
        let filled = fill(&Writer { path, connection: &transaction })?;
        transaction.commit().at(path)?;
        Ok(filled)
    }

    fn connect(path: &Path) -> Result<Self, ProjectError> {
        // By its whole path, or SQLite might take a name such as `file:reel` for a URI.
        let whole = std::path::absolute(path).at(path)?;
        let connection = Connection::open_with_flags(whole, OpenFlags::SQLITE_OPEN_READ_WRITE).at(path)?;
        connection.busy_timeout(PATIENCE).at(path)?;
        Ok(Self { path: path.to_owned(), connection: Mutex::new(connection) })
    }

    pub(crate) fn path(&self) -> &Path {
        &self.path
    }

    pub(crate) fn has(&self, key: Key) -> Result<bool, ProjectError> {
        has(&self.lock(), key).at(&self.path)
    }

    pub(crate) fn blob(&self, key: Key) -> Result<Vec<u8>, ProjectError> {
        let found = self.lock().query_row("SELECT bytes FROM blobs WHERE key = ?", [key.0], |row| row.get(0));
        let bytes: Option<Vec<u8>> = found.optional().at(&self.path)?;
        bytes.filter(|bytes| Key::of_bytes(bytes) == key).ok_or(Cause::Damaged).at(&self.path)
    }

    /// A blob of JSON.
    pub(crate) fn value<T: DeserializeOwned>(&self, key: Key) -> Result<T, ProjectError> {
        serde_json::from_slice(&self.blob(key)?).map_err(|_| Cause::Damaged.of(&self.path))
    }

    /// What [`Writer::note`] last wrote under this name, if it can be read.
    pub(crate) fn note<T: DeserializeOwned>(&self, name: &str) -> Option<T> {
        let found = self.lock().query_row("SELECT json FROM notes WHERE name = ?", [name], |row| row.get(0));
        found.ok().and_then(|json: Vec<u8>| serde_json::from_slice(&json).ok())
    }

    fn lock(&self) -> MutexGuard<'_, Connection> {
        self.connection.lock()
    }
}

/// None if the file is no database at all.
fn owner(connection: &Connection) -> rusqlite::Result<Option<i32>> {
    match connection.query_row("PRAGMA application_id", [], |row| row.get(0)) {
        Err(error) if error.sqlite_error_code() == Some(rusqlite::ErrorCode::NotADatabase) => Ok(None),
        found => found.map(Some),
    }
}

fn has(connection: &Connection, key: Key) -> rusqlite::Result<bool> {
    connection.prepare("SELECT 1 FROM blobs WHERE key = ?")?.exists([key.0])
}

/// A database in the middle of a change.
pub(super) struct Writer<'a> {
    path: &'a Path,
    connection: &'a Connection,
}

impl Writer<'_> {
    pub(crate) fn has(&self, key: Key) -> Result<bool, ProjectError> {
        has(self.connection, key).at(self.path)
    }

    pub(crate) fn put(&self, bytes: &[u8]) -> Result<Key, ProjectError> {
        let key = Key::of_bytes(bytes);
        self.connection.execute("INSERT OR IGNORE INTO blobs VALUES (?, ?)", (key.0, bytes)).at(self.path)?;
        Ok(key)
    }

    pub(crate) fn put_value(&self, value: &impl Serialize) -> Result<Key, ProjectError> {
        self.put(&json(value))
    }

    /// Replaces a note: something that is worth keeping, but is no part of the document.
    pub(crate) fn note(&self, name: &str, value: &impl Serialize) -> Result<(), ProjectError> {
        let written =
            self.connection.execute("INSERT OR REPLACE INTO notes VALUES (?, ?)", (name, json(value)));
        written.map(drop).at(self.path)
    }
}

pub(super) fn json(value: &impl Serialize) -> Vec<u8> {
    serde_json::to_vec(value).expect("plain data has a JSON form")
}
