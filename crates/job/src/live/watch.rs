//! Passes each level on to the window as the solver finishes it.

use std::ops::Range;
use std::time::{Duration, Instant};

use parking_lot::Mutex;

use super::{LiveJob, TracedLevel, WorkerShared};
use crate::Watcher;
use solve::SolvedLevel;

pub(super) struct Watch<'a> {
    shared: &'a WorkerShared,
    live: &'a LiveJob,
    /// The frames whose pictures and motion are kept.
    traced: Vec<usize>,
    began: Instant,
    /// The time spent here, which an export would not spend.
    watching: Mutex<Duration>,
}

impl<'a> Watch<'a> {
    pub(crate) fn new(shared: &'a WorkerShared, live: &'a LiveJob, traced: Vec<usize>) -> Self {
        Self { shared, live, traced, began: Instant::now(), watching: Mutex::default() }
    }

    /// Ends the traces, and returns the time that the solve has taken.
    pub(crate) fn finish(self) -> Duration {
        self.traced.iter().for_each(|&index| self.shared.lock().traces.complete(self.live, index));
        self.began.elapsed().saturating_sub(self.watching.into_inner())
    }
}

impl Watcher for Watch<'_> {
    fn cancelled(&self) -> bool {
        self.shared.cancel.cancelled()
    }

    fn wants_levels(&self) -> bool {
        true
    }

    fn wants_pictures(&self) -> bool {
        !self.traced.is_empty()
    }

    fn level(&self, level: &dyn SolvedLevel, start: usize, frames: Range<usize>) {
        if frames.is_empty() {
            return;
        }
        let began = Instant::now();
        for index in frames.filter(|index| self.traced.contains(index) && !self.cancelled()) {
            let kept = TracedLevel::of(level, index - start, self.live.job.reel.size());
            self.shared.lock().traces.add(self.live, index, kept);
        }
        self.shared.publish(|board| {
            if let Some(activity) = &mut board.activity {
                activity.levels = Some((level.count() - level.index(), level.count()));
            }
        });
        *self.watching.lock() += began.elapsed();
    }
}
