//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::thread;
use std::time::Duration;

use tempfile::TempPath;

use codec::error::{AtPath, MediaError, Problem};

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
#[tracing::instrument(name = "write", skip_all)]
pub fn write_atomic(path: &Path, bytes: &[u8], existing: Existing) -> Result<(), MediaError> {
    write_streamed(path, existing, |out| out.write_all(bytes))
}

/// As [`write_atomic`], for bytes that come from `fill` because they are too many to hold.
pub fn write_streamed(
    path: &Path,
    existing: Existing,
    fill: impl FnOnce(&mut dyn Write) -> io::Result<()>,
) -> Result<(), MediaError> {
    let (staged, file) = Staged::create(path, existing)?;
    let mut out = BufWriter::new(file);
    fill(&mut out).and_then(|()| out.flush()).at(path)?;
    drop(out);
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
    pub(crate) fn create(target: &Path, existing: Existing) -> Result<(Self, File), MediaError> {
        let name = target.file_name().unwrap_or_default().to_string_lossy();
        if cfg!(windows) && !suits_windows(&name) {
            return Err(
                Problem::Unfit("Windows allows no file of this name; choose another".into()).at(target)
            );
        }
        match target.symlink_metadata() {
            Ok(_) if existing == Existing::Refuse => return Err(Problem::Exists.at(target)),
            // Unix would replace it, and Windows would refuse only once the work is done.
            Ok(old) if old.is_file() && old.permissions().readonly() => {
                return Err(Problem::ReadOnly.at(target));
            }
            _ => {}
        }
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

    pub(crate) fn path(&self) -> &Path {
        &self.temporary
    }

    pub(crate) fn commit(self) -> Result<(), MediaError> {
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
        // Unlike tempfile's rename, the standard one takes paths of over 260 characters on Windows.
        patiently(|| fs::rename(&temporary, &target), is_in_use).at(&target)?;
        temporary.disable_cleanup(true);
        Ok(())
    }
}

/// Windows renames no file that a virus scanner or a preview has open, which is usually not for long.
fn is_in_use(error: &io::Error) -> bool {
    const ACCESS_DENIED: i32 = 5;
    const SHARING_VIOLATION: i32 = 32;
    cfg!(windows) && matches!(error.raw_os_error(), Some(ACCESS_DENIED | SHARING_VIOLATION))
}

/// Tries again, for two seconds in all, while the file is in use.
fn patiently(
    mut attempt: impl FnMut() -> io::Result<()>,
    is_in_use: fn(&io::Error) -> bool,
) -> Result<(), Problem> {
    for milliseconds in [0, 10, 40, 150, 300, 500, 1000] {
        thread::sleep(Duration::from_millis(milliseconds));
        match attempt() {
            Err(error) if is_in_use(&error) => {}
            outcome => return Ok(outcome?),
        }
    }
    Err(Problem::InUse)
}

/// Windows takes `aux.ron` for a device and `12:30.mkv` for a hidden stream of the file `12`.
fn suits_windows(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or_default().trim_end().to_ascii_uppercase();
    let is_port =
        matches!(stem.as_bytes(), [b'C', b'O', b'M', b'1'..=b'9'] | [b'L', b'P', b'T', b'1'..=b'9']);
    !(is_port
        || ["AUX", "CON", "NUL", "PRN"].contains(&stem.as_str())
        || name.contains(['<', '>', ':', '"', '|', '?', '*']))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_file_in_use_is_waited_for() {
        let tries = |kind: io::ErrorKind, failures: usize| {
            let mut count = 0;
            let attempt = || {
                count += 1;
                if count > failures { Ok(()) } else { Err(kind.into()) }
            };
            let outcome = patiently(attempt, |error| error.kind() == io::ErrorKind::ResourceBusy);
            (outcome, count)
        };
        assert!(matches!(tries(io::ErrorKind::ResourceBusy, 2), (Ok(()), 3)));
        assert!(matches!(tries(io::ErrorKind::ResourceBusy, 99), (Err(Problem::InUse), 7)));
        assert!(matches!(tries(io::ErrorKind::NotFound, 2), (Err(Problem::NotFound), 1)));
    }

    #[test]
    fn devices_and_streams_are_told_from_names() {
        assert!(!["aux.ron", "NUL", "Com1.tar.mkv", "12:30.mkv", "why?.png"].into_iter().any(suits_windows));
        assert!(["auxiliary.ron", "con_0001.dpx", "com10.mkv", "a.nul"].into_iter().all(suits_windows));
    }
}
