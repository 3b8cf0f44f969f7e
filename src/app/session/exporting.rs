//! The exports that are under way. They run one at a time, in the order in which they were asked for.

use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use parking_lot::{Condvar, Mutex};

use super::document::OpenDocument;
use super::listing::ReviewListing;
use crate::app::handle::TaskHandle;
use crate::app::tasks::{Message, Tasks};
use crate::app::wording;
use job::live::caught;
use job::{Job, JobError, Watcher};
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
    /// It is told of no progress until its turn comes.
    pub handle: TaskHandle,
    line: Arc<ExportQueue>,
    /// What it is to write. It has none while it waits for a search to end.
    draft: OnceLock<Draft>,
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
            handle: tasks.post().handle(),
            line,
            draft: draft.map_or_else(OnceLock::new, OnceLock::from),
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
        self.all.get(id).inspect(|export| export.handle.cancel());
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
        let is_cancelled = || self.handle.cancelled();
        let must_wait = |waiting: &mut Vec<usize>| {
            (waiting.first() != Some(&self.id) || self.is_held()) && !is_cancelled()
        };
        self.line.moved.wait_while(&mut self.line.waiting.lock(), must_wait);
        self.draft.get().filter(|_| !is_cancelled()).ok_or(JobError::Cancelled)
    }

    /// What it is doing, in words.
    pub fn state(&self) -> String {
        let Some(progress) = self.handle.so_far() else {
            let state = if self.is_due() { "Starting the export" } else { "Waiting" };
            return if self.is_held() { "Waiting for detection to end" } else { state }.into();
        };
        if let Some(step) = self.handle.analysis() {
            return format!("Exporting. {step}");
        }
        let left = self.handle.time_left().map(|time| format!(", {}", wording::time_left(time)));
        let total = wording::counted(progress.total, "frame");
        format!("Exporting: {} of {total}{}", progress.done, left.unwrap_or_default())
    }
}
