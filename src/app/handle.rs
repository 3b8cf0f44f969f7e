//! The window's handle on work in the background: what stops it, and what it has told of itself.

use std::ops::Deref;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::{Duration, Instant};

use egui::Context;
use parking_lot::Mutex;

use job::{Analysing, Progress, Watcher};

/// A long task has the window drawn again, but not for every step.
const BETWEEN_REPAINTS: Duration = Duration::from_millis(250);

/// Dropping it cancels the work.
pub struct TaskHandle(Arc<TaskWatcher>);

/// The work's end of a handle.
pub struct TaskWatcher {
    ctx: Context,
    cancel: AtomicBool,
    told: Mutex<TaskReport>,
}

#[derive(Default)]
struct TaskReport {
    /// With when it was first told.
    progress: Option<(Instant, Progress)>,
    analysing: Option<Analysing>,
    warnings: Vec<String>,
}

impl TaskHandle {
    pub fn new(ctx: &Context) -> Self {
        Self(Arc::new(TaskWatcher { ctx: ctx.clone(), cancel: false.into(), told: Mutex::default() }))
    }

    pub fn watcher(&self) -> Arc<TaskWatcher> {
        self.0.clone()
    }

    /// Whether the work has let go of its watcher.
    pub fn has_ended(&self) -> bool {
        Arc::strong_count(&self.0) == 1
    }
}

impl Deref for TaskHandle {
    type Target = TaskWatcher;

    fn deref(&self) -> &TaskWatcher {
        &self.0
    }
}

impl Drop for TaskHandle {
    fn drop(&mut self) {
        self.cancel();
    }
}

impl TaskWatcher {
    pub fn cancel(&self) {
        self.cancel.store(true, Ordering::Relaxed);
    }

    /// None until the work has told of any.
    pub fn so_far(&self) -> Option<Progress> {
        self.told.lock().progress.map(|(_, progress)| progress)
    }

    pub fn share(&self) -> f32 {
        self.so_far().unwrap_or_default().share()
    }

    pub fn time_left(&self) -> Option<Duration> {
        self.told.lock().progress.and_then(|(began, progress)| progress.time_left(began.elapsed()))
    }

    /// How far the analysis of a shot has come, if that is what it last told of.
    pub fn analysis(&self) -> Option<Analysing> {
        self.told.lock().analysing
    }

    pub fn take_warnings(&self) -> Vec<String> {
        std::mem::take(&mut self.told.lock().warnings)
    }

    fn tell(&self, change: impl FnOnce(&mut TaskReport)) {
        change(&mut self.told.lock());
        self.ctx.request_repaint_after(BETWEEN_REPAINTS);
    }
}

impl Watcher for TaskWatcher {
    fn cancelled(&self) -> bool {
        self.cancel.cancelled()
    }

    fn progress(&self, progress: Progress) {
        self.tell(|told| {
            told.progress.get_or_insert((Instant::now(), progress)).1 = progress;
            told.analysing = None;
        });
    }

    fn warn(&self, warning: &str) {
        self.tell(|told| told.warnings.push(warning.into()));
    }

    fn analysing(&self, step: Analysing) {
        self.tell(|told| told.analysing = Some(step));
    }
}
