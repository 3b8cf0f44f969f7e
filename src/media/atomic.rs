//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use super::error::{At, MediaError, Problem};

const SUFFIX: &str = ".reelmend-part";
const RANDOM_LETTERS: usize = 8;
/// Leaves room for the rest of a temporary name within the 255 bytes that file systems allow.
const LONGEST_NAME: usize = 220;

/// What to do if a file of that name is already there.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Existing {
    Replace,
    Refuse,
}

/// Writes `bytes` under a hidden name and then renames the file to `path`.
pub fn write_atomic(path: &Path, bytes: &[u8], existing: Existing) -> Result<(), MediaError> {
    let (staged, mut file) = Staged::create(path, existing)?;
    file.write_all(bytes).at(path)?;
    drop(file);
    staged.commit()
}

/// As [`write_atomic`], and waits for the disk, so that a power cut leaves the old file or the new.
pub fn write_durable(path: &Path, bytes: &[u8], existing: Existing) -> Result<(), MediaError> {
    let (staged, mut file) = Staged::create(path, existing)?;
    file.write_all(bytes).and_then(|()| file.sync_all()).at(path)?;
    drop(file);
    staged.commit()
}

/// Removes the temporary files that a killed process left in `folder`. `is_ours` is given the name
/// that each was to have, so that files which other processes are still writing can be spared.
pub fn remove_leftovers(folder: &Path, is_ours: impl Fn(&str) -> bool) {
    fn target_of(name: &str) -> Option<&str> {
        Some(name.strip_prefix('.')?.strip_suffix(SUFFIX)?.rsplit_once('.')?.0)
    }
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if target_of(&entry.file_name().to_string_lossy()).is_some_and(&is_ours) {
            // One that cannot be removed is hidden and is never read, so it does no harm.
            fs::remove_file(entry.path()).ok();
        }
    }
}

/// The folder that holds `path`, which is `.` for a bare name.
pub fn folder_of(path: &Path) -> &Path {
    path.parent().filter(|parent| !parent.as_os_str().is_empty()).unwrap_or(Path::new("."))
}

/// A hidden file beside its target. It is removed unless it is committed.
pub(super) struct Staged {
    temporary: TempPath,
    target: PathBuf,
    existing: Existing,
}

impl Staged {
    pub fn create(target: &Path, existing: Existing) -> Result<(Self, File), MediaError> {
        if existing == Existing::Refuse && target.symlink_metadata().is_ok() {
            return Err(Problem::Exists.at(target));
        }
        let name = target.file_name().unwrap_or_default().to_string_lossy();
        let prefix = format!(".{}.", &name[..name.floor_char_boundary(LONGEST_NAME)]);
        // Opened here because tempfile's own files are unreadable to the user's colleagues.
        let created = tempfile::Builder::new()
            .prefix(&prefix)
            .rand_bytes(RANDOM_LETTERS)
            .suffix(SUFFIX)
            .make_in(folder_of(target), |path| File::create_new(path));
        let (file, temporary) = created.at(folder_of(target))?.into_parts();
        Ok((Self { temporary, target: target.to_owned(), existing }, file))
    }

    pub fn path(&self) -> &Path {
        &self.temporary
    }

    pub fn commit(self) -> Result<(), MediaError> {
        let Self { mut temporary, target, existing } = self;
        if existing == Existing::Refuse {
            match temporary.persist_noclobber(&target) {
                Ok(()) => return Ok(()),
                Err(failed) if failed.error.kind() == io::ErrorKind::AlreadyExists || target.exists() => {
                    return Err(Problem::Exists.at(&target));
                }
                // exFAT and some network shares can only rename unconditionally.
                Err(failed) => temporary = failed.path,
            }
        }
        temporary.persist(&target).map_err(|failed| failed.error).at(&target)
    }
}
