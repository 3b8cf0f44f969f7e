//! The one handle by which a caller stops a job's work, and hears of its progress and its warnings.

use std::fmt;
use std::ops::Range;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use crate::JobError;
use schedule::Stop;
use solve::{Observer, SolvedLevel};

/// How far some work has come, in frames or in other steps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Progress {
    pub done: usize,
    pub total: usize,
    /// How many of those done were kept from an earlier export, and so took next to no time.
    pub kept: usize,
}

impl Progress {
    pub fn of(done: usize, total: usize) -> Self {
        Self { done, total, kept: 0 }
    }

    /// For work that does not go in equal steps. `share` is from 0 to 1.
    pub(crate) fn of_share(share: f32) -> Self {
        Self::of((100.0 * share.min(1.0)) as usize, 100)
    }

    pub fn share(self) -> f32 {
        self.done as f32 / self.total.max(1) as f32
    }

    /// At the mean pace so far, since frames finish a window at a time.
    pub fn time_left(self, elapsed: Duration) -> Option<Duration> {
        let Self { done, total, kept } = self;
        (done > kept).then(|| elapsed.mul_f64((total - done) as f64 / (done - kept) as f64))
    }
}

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

/// Every long piece of work takes one, and no other way to be stopped or followed. Any thread may call it.
pub trait Watcher: Sync {
    /// Asked many times a second, from every thread.
    fn cancelled(&self) -> bool;

    fn go_on(&self) -> Result<(), JobError> {
        if self.cancelled() { Err(JobError::Cancelled) } else { Ok(()) }
    }

    fn progress(&self, _: Progress) {}

    /// Called with what has come to light in the course of the work, and which the user should be told.
    fn warn(&self, _warning: &str) {}

    /// Called as an operation reads through a shot, before any of its frames is rendered.
    fn analysing(&self, _: Analysing) {}

    /// Called for frames that an operation leaves as they are, and that the user should look at.
    fn doubting(&self, _frames: Range<usize>, _doubt: &'static str) {}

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

/// The watcher of work that is never stopped.
impl Watcher for () {
    fn cancelled(&self) -> bool {
        false
    }
}

impl Watcher for Stop<'_> {
    fn cancelled(&self) -> bool {
        self.check().is_err()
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
pub(crate) struct Relay<'a> {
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
