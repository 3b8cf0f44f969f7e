//! The exports that are under way. They run one at a time, in the order in which they were asked for.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

use parking_lot::{Condvar, Mutex};

use super::document::OpenDocument;
use super::listing::ReviewListing;
use crate::app::tasks::{Message, Tasks};
use crate::app::wording;
use job::chain::Analysing;
use job::live::caught;
use job::{Job, JobError, Progress};
use project::{Project, Searched};

/// Dropping it cancels them all.
#[derive(Default)]
pub struct Exporting {
    all: Vec<Arc<Queued>>,
    line: Arc<ExportQueue>,
}

#[derive(Default)]
struct ExportQueue {
    /// The ids of those that have not ended. The first has its turn.
    waiting: Mutex<Vec<usize>>,
    moved: Condvar,
}

/// One export, as its thread and the window share it.
pub struct Queued {
    pub id: usize,
    pub output: PathBuf,
    pub cancel: AtomicBool,
    line: Arc<ExportQueue>,
    /// What it is to write. It has none while it waits for a search to end.
    draft: OnceLock<Draft>,
    /// None until its turn comes.
    progress: Mutex<Option<(Instant, Progress)>>,
    analysing: Mutex<Option<Analysing>>,
}

/// The project as it was at one moment.
#[derive(Clone)]
pub struct Draft {
    project: Arc<Project>,
    file: Option<PathBuf>,
    is_unsaved: bool,
    searched: Searched,
}

impl Draft {
    pub fn of(document: &OpenDocument, listing: &ReviewListing) -> Self {
        Self {
            searched: listing.searched.clone(),
            project: document.project().clone(),
            file: document.file.clone(),
            is_unsaved: document.is_unsaved(),
        }
    }

    pub fn is(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.project, &other.project)
    }

    /// The same job as `reelmend restore PROJECT`, from the files as they are now.
    pub fn job(&self) -> Result<Job, JobError> {
        let mut job = Job::from_project(&self.project)?;
        job.origin.name_project(self.file.as_deref(), self.is_unsaved);
        job.origin.searched = self.searched.clone();
        Ok(job)
    }
}

impl Exporting {
    /// Runs `export` on a thread of its own, which must wait for its turn before it writes. Without a
    /// `draft`, that comes after [`Self::release`]. Its outcome, or else its panic, is turned into
    /// messages by `ended`.
    pub fn add<M: Message>(
        &mut self,
        tasks: &Tasks<M>,
        output: PathBuf,
        draft: Option<Draft>,
        export: impl FnOnce(&Queued) -> M + Send + 'static,
        ended: fn(Result<M, String>) -> Vec<M>,
    ) {
        let (id, line) = (self.all.len(), self.line.clone());
        line.waiting.lock().push(id);
        let queued = Arc::new(Queued {
            id,
            output,
            cancel: false.into(),
            line,
            draft: draft.map_or_else(OnceLock::new, OnceLock::from),
            progress: Mutex::default(),
            analysing: Mutex::default(),
        });
        self.all.push(queued.clone());
        tasks.post().spawn(move || {
            let outcome = caught(|| export(&queued));
            queued.line.waiting.lock().retain(|&other| other != id);
            queued.line.moved.notify_all();
            ended(outcome)
        });
    }

    /// Gives the project as it is now to those that have waited for a search.
    pub(super) fn release(&self, document: &OpenDocument, listing: &ReviewListing) {
        let _line = self.line.waiting.lock();
        for export in self.all.iter().filter(|export| export.is_held()) {
            export.draft.get_or_init(|| Draft::of(document, listing));
            self.line.moved.notify_all();
        }
    }

    /// Whether the one whose turn it is waits for a search.
    pub fn is_held(&self) -> bool {
        self.queue().next().is_some_and(Queued::is_held)
    }

    /// Those that have not ended, in their order.
    pub fn queue(&self) -> impl Iterator<Item = &Queued> {
        self.line.waiting.lock().clone().into_iter().map(|id| &*self.all[id])
    }

    pub fn writes_to(&self, output: &Path) -> bool {
        self.queue().any(|export| export.output == output)
    }

    pub fn cancel(&self, id: usize) {
        // Under the lock, or a thread that is about to wait would miss it.
        let _line = self.line.waiting.lock();
        self.all.get(id).inspect(|export| export.cancel.store(true, Ordering::Relaxed));
        self.line.moved.notify_all();
    }
}

impl Drop for Exporting {
    fn drop(&mut self) {
        (0..self.all.len()).rev().for_each(|id| self.cancel(id));
    }
}

impl Queued {
    fn is_held(&self) -> bool {
        self.draft.get().is_none()
    }

    /// Whether it has nothing to wait for.
    pub fn is_due(&self) -> bool {
        self.line.waiting.lock().first() == Some(&self.id) && !self.is_held()
    }

    /// Blocks until those before it have ended, or it is cancelled.
    pub fn wait_for_turn(&self) -> Result<&Draft, JobError> {
        let is_cancelled = || self.cancel.load(Ordering::Relaxed);
        let must_wait = |waiting: &mut Vec<usize>| {
            (waiting.first() != Some(&self.id) || self.is_held()) && !is_cancelled()
        };
        self.line.moved.wait_while(&mut self.line.waiting.lock(), must_wait);
        self.draft.get().filter(|_| !is_cancelled()).ok_or(JobError::Cancelled)
    }

    pub fn report(&self, progress: Progress) {
        self.progress.lock().get_or_insert((Instant::now(), progress)).1 = progress;
        *self.analysing.lock() = None;
    }

    pub fn report_analysis(&self, step: Analysing) {
        *self.analysing.lock() = Some(step);
    }

    pub fn share(&self) -> f32 {
        self.progress.lock().map_or(0.0, |(_, progress)| progress.done as f32 / progress.total.max(1) as f32)
    }

    /// What it is doing, in words.
    pub fn state(&self) -> String {
        let Some((began, progress)) = *self.progress.lock() else {
            let state = if self.is_due() { "Starting the export" } else { "Waiting" };
            return if self.is_held() { "Waiting for detection to end" } else { state }.into();
        };
        if let Some(step) = *self.analysing.lock() {
            return format!("Exporting. {step}");
        }
        let left = time_left(began, progress).map(|time| format!(", {}", wording::time_left(time)));
        let total = wording::counted(progress.total, "frame");
        format!("Exporting: {} of {total}{}", progress.done, left.unwrap_or_default())
    }
}

fn time_left(began: Instant, Progress { done, total, kept }: Progress) -> Option<Duration> {
    (done > kept).then(|| began.elapsed().mul_f64((total - done) as f64 / (done - kept) as f64))
}
