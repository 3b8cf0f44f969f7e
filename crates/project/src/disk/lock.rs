//! Keeps a file to one writer. The system lets go of a lock when its holder dies, so none goes stale.

use std::collections::HashMap;
use std::ffi::OsString;
use std::fs::{self, File, TryLockError};
use std::path::{Path, PathBuf};
use std::sync::{Arc, Weak};

use parking_lot::Mutex;
use same_file::Handle;

use super::paths;
use crate::error::{Cause, ProjectError};

/// The locks of one window. It may take a lock that it has already, as when it opens its project again.
#[derive(Debug, Default)]
pub struct Locks(Mutex<HashMap<PathBuf, Weak<Lock>>>);

impl Locks {
    /// Fails if another holds the lock for `file`. Where no lock can be had, as in a read-only folder
    /// or on some network drives, this succeeds without one.
    pub fn take(&self, file: &Path) -> Result<Arc<Lock>, ProjectError> {
        let mut ours = self.0.lock();
        let held = ours.entry(paths::folder_of(file).join(file.file_name().unwrap_or_default())).or_default();
        let lock =
            held.upgrade().map_or_else(|| Lock::acquire(file, "lock", File::try_lock).map(Arc::new), Ok)?;
        *held = Arc::downgrade(&lock);
        Ok(lock)
    }
}

/// Held until it is dropped.
#[derive(Debug)]
pub struct Lock(Option<(PathBuf, Handle)>);

impl Lock {
    /// Waits for a second lock, by which programs that need [`Locks::take`] only briefly take turns.
    pub fn queue_for(file: &Path) -> Result<Self, ProjectError> {
        Self::acquire(file, "queue", |lock| lock.lock().map_err(TryLockError::Error))
    }

    fn acquire(
        file: &Path,
        ending: &str,
        lock: fn(&File) -> Result<(), TryLockError>,
    ) -> Result<Self, ProjectError> {
        let mut name = OsString::from(".");
        name.push(file.file_name().unwrap_or_default());
        let path = file.with_file_name(name).with_added_extension(ending);
        loop {
            // A colleague's lock file may be ours to read only.
            let opened = File::options()
                .append(true)
                .read(true)
                .create(true)
                .open(&path)
                .or_else(|_| File::open(&path));
            let Ok(opened) = opened else { return Ok(Self(None)) };
            match lock(&opened) {
                Ok(()) => {}
                Err(TryLockError::WouldBlock) => return Err(Cause::Locked.of(file)),
                Err(TryLockError::Error(_)) => return Ok(Self(None)),
            }
            let Ok(held) = Handle::from_file(opened) else { return Ok(Self(None)) };
            // The last holder may have removed the file between our opening and locking it.
            if Handle::from_path(&path).is_ok_and(|named| named == held) {
                return Ok(Self(Some((path, held))));
            }
        }
    }
}

impl Drop for Lock {
    fn drop(&mut self) {
        if let Some((path, _)) = &self.0 {
            // One that stays is hidden, and locks nobody out.
            fs::remove_file(path).ok();
        }
    }
}
