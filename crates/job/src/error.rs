//! Why a job stopped.

use std::io;
use std::path::{Path, PathBuf};

use super::LONGEST_LOSS;
use energy::BadParameter;
use media::MediaError;
use schedule::{Cancelled, NodeError};

/// Why a job stopped. The message names the file, frame or parameter at fault.
#[derive(Debug, thiserror::Error)]
pub enum JobError {
    #[error("cancelled")]
    Cancelled,
    #[error(transparent)]
    Media(#[from] MediaError),
    #[error(transparent)]
    Project(#[from] project::ProjectError),
    #[error(transparent)]
    Parameter(#[from] BadParameter),
    /// A file that a project names is missing or unfit.
    #[error("{cause}; it is named by the project {}", project.display())]
    InProject { project: PathBuf, cause: Box<JobError> },
    #[error("{}: {cause}", path.display())]
    Io { path: PathBuf, cause: io::Error },
    /// A path that cannot be used as asked; `why` gives the cause and the remedy.
    #[error("{}: {why}", path.display())]
    Refused { path: PathBuf, why: String },
    #[error(
        "frames {first} to {last} are all lost or masked whole; a frame can only be rebuilt beside \
         a good one, and at most {LONGEST_LOSS} in a row"
    )]
    TooManyLost { first: u64, last: u64 },
}

impl JobError {
    pub(super) fn io(path: &Path) -> impl FnOnce(io::Error) -> Self {
        move |cause| Self::Io { path: path.to_owned(), cause }
    }

    pub fn refused(path: &Path, why: impl Into<String>) -> Self {
        Self::Refused { path: path.to_owned(), why: why.into() }
    }
}

impl From<Cancelled> for JobError {
    fn from(_: Cancelled) -> Self {
        Self::Cancelled
    }
}

impl From<NodeError> for JobError {
    /// The nodes of a job fail with nothing but these.
    fn from(error: NodeError) -> Self {
        let ours = error.downcast::<Self>().map(|ours| *ours);
        let of_media = ours.or_else(|error| error.downcast::<MediaError>().map(|it| (*it).into()));
        of_media
            .unwrap_or_else(|error| (*error.downcast::<Cancelled>().expect("no other error is left")).into())
    }
}
