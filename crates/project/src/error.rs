//! What can go wrong with a project, its database or a preset.

use std::io;
use std::path::{Path, PathBuf};

use media::MediaError;

/// A file that could not be read or written. The message names it and says what to do.
#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", .path.display())]
pub struct ProjectError {
    path: PathBuf,
    cause: Cause,
}

impl ProjectError {
    /// Whether another window or program holds the project.
    pub fn is_locked(&self) -> bool {
        matches!(self.cause, Cause::Locked)
    }

    /// Whether a save was held back because the files are no longer as they were read.
    pub fn is_changed_on_disk(&self) -> bool {
        matches!(self.cause, Cause::ChangedOnDisk | Cause::DatabaseGone(_))
    }
}

#[derive(Debug, thiserror::Error)]
pub(super) enum Cause {
    #[error(transparent)]
    Io(#[from] io::Error),
    #[error("a {kind} may take {} MiB at most", .limit >> 20)]
    TooLarge { kind: &'static str, limit: u64 },
    #[error("this is not a Reelmend {kind}: it has no line such as `reelmend_{kind}: {version},`")]
    OtherKind { kind: &'static str, version: u32 },
    #[error("this {kind} has format {found}, from a newer Reelmend; this one reads up to format {version}")]
    Newer { kind: &'static str, found: u64, version: u32 },
    #[error("the text is neither UTF-8 nor UTF-16; save it as UTF-8")]
    Encoding,
    #[error("{0}")]
    Invalid(String),
    #[error("not saved: {0}")]
    Unwritten(#[from] MediaError),
    #[error("not saved: {0}")]
    DatabaseUnwritten(Box<ProjectError>),
    #[error("not saved: the file is read-only; make it writable, or choose another name")]
    ReadOnly,
    #[error("this project is open in another window; close it there first")]
    Locked,
    #[error("not saved: the file has changed on disk since it was opened or last saved")]
    ChangedOnDisk,
    #[error("not saved: its database, {}, has been removed since it was opened", .0.display())]
    DatabaseGone(PathBuf),
    #[error(
        "its database, {}, {fault}. It holds the proposals and verdicts, and the marks if there are very \
         many. Put it back beside the project; or, to go on without them, delete `database` from the project",
        .file.display()
    )]
    NoDatabase { file: PathBuf, fault: &'static str },
    #[error("this is not a project's database, so it is not replaced; move it away, or choose another name")]
    ForeignDatabase,
    #[error("the database cannot be used: {0}")]
    Database(#[from] rusqlite::Error),
    #[error("the database is damaged; put back a copy of it")]
    Damaged,
}

impl Cause {
    pub(crate) fn of(self, path: &Path) -> ProjectError {
        ProjectError { path: path.to_owned(), cause: self }
    }
}

/// Attaches the file's name to a failure.
pub(super) trait InFile<T> {
    fn at(self, path: &Path) -> Result<T, ProjectError>;
}

impl<T, E: Into<Cause>> InFile<T> for Result<T, E> {
    fn at(self, path: &Path) -> Result<T, ProjectError> {
        self.map_err(|error| error.into().of(path))
    }
}
