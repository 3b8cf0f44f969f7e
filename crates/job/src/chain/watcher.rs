//! How a caller watches a job's solves and stops them.

use std::fmt;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::JobError;
use solve::{Observer, SolvedLevel};

/// How far the analysis of a shot has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Analysing {
    pub what: &'static str,
    /// The frames that have been read, and those that the shot has, once that is known.
    pub done: usize,
    pub of: Option<usize>,
}

impl fmt::Display for Analysing {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match *self {
            Self { what, done, of: Some(of) } => write!(out, "{what}: analysing frame {done} of {of}"),
            Self { what, done, of: None } => write!(out, "{what}: {done} frames read"),
        }
    }
}

/// Watches a job's solves, as an [`Observer`] does, but in terms of the reel.
pub trait Watcher: Sync {
    /// Asked many times a second, from every thread.
    fn cancelled(&self) -> bool;

    fn go_on(&self) -> Result<(), JobError> {
        if self.cancelled() { Err(JobError::Cancelled) } else { Ok(()) }
    }

    /// Called as an operation reads through a shot, before any of its frames is rendered.
    fn analysing(&self, _: Analysing) {}

    /// Called if an analysis has given an operation too little to go on.
    fn doubting(&self, _shot: Range<usize>, _doubt: &'static str) {}

    /// Whether to call [`Self::level`].
    fn wants_levels(&self) -> bool {
        false
    }

    /// Whether it looks at the levels' pictures.
    fn wants_pictures(&self) -> bool {
        false
    }

    /// Called when a pyramid level of `frames` is done. `level` knows the frame at `index` as
    /// `index - start`.
    fn level(&self, _level: &dyn SolvedLevel, _start: usize, _frames: Range<usize>) {}
}

/// A flag that cancels once it is set.
impl Watcher for AtomicBool {
    fn cancelled(&self) -> bool {
        self.load(Ordering::Relaxed)
    }
}

/// Passes on a watcher's wish to stop, and shows it no levels.
pub(crate) struct Unwatched<'a>(pub &'a dyn Watcher);

impl Watcher for Unwatched<'_> {
    fn cancelled(&self) -> bool {
        self.0.cancelled()
    }
}

impl Observer for Unwatched<'_> {
    fn cancelled(&self) -> bool {
        self.0.cancelled()
    }
}

/// Passes the solver's reports on with their place in the reel.
pub(super) struct Relay<'a> {
    pub watcher: &'a dyn Watcher,
    pub start: usize,
    /// With none, no level is passed on.
    pub wanted: Range<usize>,
}

impl Observer for Relay<'_> {
    fn cancelled(&self) -> bool {
        self.watcher.cancelled()
    }

    fn wants_levels(&self) -> bool {
        self.watcher.wants_levels()
    }

    fn wants_pictures(&self) -> bool {
        self.watcher.wants_pictures() && !self.wanted.is_empty()
    }

    fn level(&self, level: &dyn SolvedLevel) {
        self.watcher.level(level, self.start, self.wanted.clone());
    }
}
