//! What can go wrong with a file, and which file it was.

use std::fmt::Display;
use std::io;
use std::path::{Path, PathBuf};

/// A problem with one file or folder. The message names it and says what to do.
#[derive(Debug, thiserror::Error)]
#[error("{}: {problem}", path.display())]
pub struct MediaError {
    path: PathBuf,
    problem: Problem,
}

/// The cause of a [`MediaError`], as found by code that sees only bytes.
#[derive(Debug, thiserror::Error)]
pub enum Problem {
    #[error("there is no such file or folder")]
    NotFound,
    #[error("the file is empty")]
    Empty,
    #[error("the file is cut short; copy it again from its source")]
    CutShort,
    #[error("the file already exists; choose another output, or allow overwriting (--overwrite)")]
    Exists,
    #[error("the file is read-only, so it is not replaced; make it writable, or choose another name")]
    ReadOnly,
    #[error("the file is protected or in use; close any program that has it open")]
    InUse,
    #[error("{0}")]
    Io(io::Error),
    #[error("not a valid {format} file: {detail}")]
    Invalid { format: &'static str, detail: String },
    /// Valid, but of a kind that is not handled. The text names the kind.
    #[error("{0} is not supported")]
    Unsupported(String),
    #[error("{found} is beyond the limit of {limit}")]
    Limit { found: String, limit: String },
    #[error(
        "video needs FFmpeg, and {0} was not found. Install it with `winget install ffmpeg` (Windows), \
         `brew install ffmpeg` (macOS) or `apt install ffmpeg` (Debian, Ubuntu), or from https://ffmpeg.org. \
         Folders of frames work without it"
    )]
    NoFfmpeg(&'static str),
    #[error("FFmpeg failed: {0}")]
    Ffmpeg(String),
    /// Sound in itself, but not usable as asked. The text gives the cause and the remedy.
    #[error("{0}")]
    Unfit(String),
}

impl Problem {
    pub fn invalid(format: &'static str, detail: impl Display) -> Self {
        Self::Invalid { format, detail: detail.to_string() }
    }

    pub fn at(self, path: &Path) -> MediaError {
        MediaError { path: path.to_owned(), problem: self }
    }
}

impl From<io::Error> for Problem {
    fn from(error: io::Error) -> Self {
        match error.kind() {
            io::ErrorKind::NotFound => Self::NotFound,
            io::ErrorKind::UnexpectedEof => Self::CutShort,
            _ => Self::Io(error),
        }
    }
}

/// Attaches the file's name to a failure.
pub trait AtPath<T> {
    fn at(self, path: &Path) -> Result<T, MediaError>;
}

impl<T, E: Into<Problem>> AtPath<T> for Result<T, E> {
    fn at(self, path: &Path) -> Result<T, MediaError> {
        self.map_err(|error| error.into().at(path))
    }
}
