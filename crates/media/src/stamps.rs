//! Tells whether a reel's files are still those that were read, without reading them again.

use std::collections::HashMap;
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use std::time::UNIX_EPOCH;

use parking_lot::Mutex;
use serde::{Deserialize, Serialize};

use super::reel::Reel;

/// Stands for a file's length and the time at which it was written.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub struct FileStamp(u64);

impl FileStamp {
    fn of(path: &Path) -> Option<Self> {
        let file = path.metadata().ok()?;
        let written = file.modified().ok()?.duration_since(UNIX_EPOCH).unwrap_or_default().as_nanos() as u64;
        Some(Self(written ^ file.len().reverse_bits()))
    }
}

/// Each file's stamp when it was first read, by its number. One that was missing has none.
pub(super) type FirstStamps = Arc<Mutex<HashMap<u64, Option<FileStamp>>>>;

impl Reel {
    /// That of a frame's file as it is now.
    pub fn stamp(&self, index: usize) -> Option<FileStamp> {
        FileStamp::of(&self.path(index))
    }

    /// The same when the file was first read, which it is taken to be now if it has not been.
    pub fn first_stamp(&self, index: usize) -> Option<FileStamp> {
        let file = self.file_number(index);
        let known = self.first_stamps.lock().get(&file).copied();
        known.unwrap_or_else(|| {
            let stamp = self.stamp(index);
            *self.first_stamps.lock().entry(file).or_insert(stamp)
        })
    }

    /// Whether any of these frames was read from a file that has since been replaced, added or taken away.
    pub fn is_outdated(&self, frames: Range<usize>) -> bool {
        frames.take(if self.is_video() { 1 } else { usize::MAX }).any(|index| {
            let known = self.first_stamps.lock().get(&self.file_number(index)).copied();
            known.is_some_and(|first| first != self.stamp(index))
        })
    }

    fn file_number(&self, index: usize) -> u64 {
        if self.is_video() { 0 } else { self.as_stored().number(self.stored_index(index)) }
    }
}
