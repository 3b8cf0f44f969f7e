//! Solves in the background whatever the window is looking at.
//!
//! The window describes what it wants in a [`Request`], as often as it likes, and reads back the
//! [`FrameState`] of any frame. The worker runs the same chain as an export, so a frame that is
//! [`Standing::Done`] has the repair that will be written.
//!
//! Nothing is ever invalidated. A result is out of date exactly when its frame has another key.

mod delivery;
mod results;
mod schedule;
mod snapshot;
#[cfg(test)]
mod tests;
mod trace;
mod watch;
mod worker;

use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use parking_lot::{Condvar, Mutex, MutexGuard};

pub use results::{FrameState, SolvedFrame, Standing};
pub use schedule::{Goal, Request, TaskKind};
pub use snapshot::{LiveJob, Snapshot};
pub use trace::{Trace, TracedLevel};
pub use worker::caught;

use results::Results;
use schedule::LiveTask;
use trace::Traces;

use project::Confidence;
use solve::Settings;

/// A repair that takes longer than this gains nothing from being drawn a pass sooner.
const MOMENT: Duration = Duration::from_millis(250);

/// What the worker is doing.
#[derive(Clone, Debug, PartialEq)]
pub struct Activity {
    pub kind: TaskKind,
    /// The settings on trial; none for the project's own.
    pub trial: Option<Settings>,
    pub frames: Range<usize>,
    /// The pyramid levels finished, and how many there are.
    pub levels: Option<(usize, usize)>,
    pub time_left: Option<Duration>,
    /// Of all the frames that were asked for: how many there are, and how many are still to solve.
    asked: usize,
    left: usize,
}

impl Activity {
    /// From 0 to 1. Each level takes about twice as long as the one before.
    pub fn progress(&self) -> f32 {
        let begun = self.levels.map_or(0.0, |(done, all)| 0.5_f32.powi((all - done) as i32));
        match self.kind {
            TaskKind::Inspect => begun,
            _ => {
                1.0 - (self.left as f32 - begun * self.frames.len().min(self.left) as f32)
                    / self.asked.max(1) as f32
            }
        }
    }
}

/// The worker of one reel. Dropping it stops the work.
pub struct Live(Arc<WorkerShared>);

struct WorkerShared {
    board: Mutex<Board>,
    asked: Condvar,
    published: Condvar,
    cancel: AtomicBool,
    changed: Box<dyn Fn() + Send + Sync>,
}

/// All that the worker and the window share.
#[derive(Default)]
struct Board {
    request: Request,
    results: Results,
    traces: Traces,
    /// Keeps the repairs and levels around the playhead in the store, whatever else streams through.
    watched: (Vec<SolvedFrame>, Option<Trace>),
    running: Option<LiveTask>,
    activity: Option<Activity>,
    errors: Vec<String>,
    /// Whether the worker has found nothing left to do for this request.
    settled: bool,
    closed: bool,
}

impl Board {
    fn hold_watched(&mut self) {
        let Request { playhead, goals, inspect, .. } = &self.request;
        let frames =
            goals.iter().flat_map(|Goal { live, .. }| live.window_of(*playhead).map(move |at| (live, at)));
        let solved = frames.filter_map(|(live, index)| self.results.state(live, index).solved).collect();
        self.watched = (solved, inspect.as_ref().and_then(|live| self.traces.latest(live, *playhead)));
    }
}

impl WorkerShared {
    fn lock(&self) -> MutexGuard<'_, Board> {
        self.board.lock()
    }

    fn publish(&self, change: impl FnOnce(&mut Board)) {
        let mut board = self.lock();
        change(&mut board);
        board.hold_watched();
        drop(board);
        self.published.notify_all();
        (self.changed)();
    }
}

impl Live {
    /// `changed` is called, from any thread, whenever there is something new to show.
    pub fn start(changed: impl Fn() + Send + Sync + 'static) -> Self {
        let shared = Arc::new(WorkerShared {
            board: Mutex::default(),
            asked: Condvar::new(),
            published: Condvar::new(),
            cancel: AtomicBool::new(false),
            changed: Box::new(changed),
        });
        let worker = worker::Worker::new(shared.clone());
        std::thread::spawn(move || worker.run());
        Self(shared)
    }

    /// Replaces the last request, and drops any work that no longer serves.
    pub fn request(&self, request: Request) {
        let mut board = self.0.lock();
        if board.request == request {
            return;
        }
        (board.request, board.settled) = (request, false);
        board.hold_watched();
        if board.running.as_ref().is_some_and(|task| board.should_drop(task)) {
            self.0.cancel.store(true, Ordering::Relaxed);
        }
        self.0.asked.notify_one();
    }

    pub fn state(&self, live: &LiveJob, index: usize) -> FrameState {
        self.0.lock().results.state(live, index)
    }

    /// Work for another thread, which waits a moment for a frame's standing to change, and returns its repair then.
    pub fn next_repair(&self, live: &LiveJob, index: usize) -> impl FnOnce() -> Option<SolvedFrame> + use<> {
        let (shared, live, standing) = (self.0.clone(), live.clone(), self.state(live, index).standing);
        move || {
            let is_same = |board: &mut Board| board.results.state(&live, index).standing == standing;
            let mut board = shared.lock();
            shared.published.wait_while_for(&mut board, is_same, MOMENT);
            board.results.state(&live, index).solved
        }
    }

    /// The levels solved so far for a frame, or else those of its last solve.
    pub fn trace(&self, live: &LiveJob, index: usize) -> Option<Trace> {
        self.0.lock().traces.latest(live, index)
    }

    /// The confidence of every frame that has been solved with a job's settings, in order.
    pub fn confidence(&self, live: &LiveJob) -> Vec<(usize, Confidence)> {
        self.0.lock().results.confidence(live)
    }

    /// Grows whenever any confidence may have changed.
    pub fn results_stored(&self) -> u64 {
        self.0.lock().results.stored
    }

    pub fn activity(&self) -> Option<Activity> {
        self.0.lock().activity.clone()
    }

    /// Whether all that was asked for has been done, or has failed.
    pub fn is_settled(&self) -> bool {
        self.0.lock().settled
    }

    /// What has gone wrong since this was last called.
    pub fn take_errors(&self) -> Vec<String> {
        std::mem::take(&mut self.0.lock().errors)
    }

    /// Has the frames that failed tried again.
    pub fn retry(&self) {
        let mut board = self.0.lock();
        board.results.forget_failures();
        board.settled = false;
        self.0.asked.notify_one();
    }
}

impl Drop for Live {
    fn drop(&mut self) {
        self.0.lock().closed = true;
        self.0.cancel.store(true, Ordering::Relaxed);
        self.0.asked.notify_one();
    }
}
