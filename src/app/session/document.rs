//! The project with its past and its file. A copy of what is unsaved is kept, to outlive a crash.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use crate::app::home::made;
use crate::app::notice::Notice;
use crate::app::tasks::{Message, Tasks};
use crate::media::Reel;
use crate::project::{History, Project};

/// A project whose source has opened.
pub struct Opened {
    pub project: Project,
    pub file: Option<PathBuf>,
    pub reel: Reel,
    /// Where its unsaved work is kept.
    pub recovery: PathBuf,
    /// The unsaved work that was found there.
    pub recovered: Option<Project>,
    /// Whether it already differs from what is on disk.
    pub relinked: bool,
}

pub struct Document {
    pub history: History,
    /// Where the project was last saved.
    pub file: Option<PathBuf>,
    recovery: Recovery,
}

struct Recovery {
    file: PathBuf,
    /// The project as it is on disk, or as it was opened.
    saved: Option<Arc<Project>>,
    /// The project that the file was last brought in step with.
    kept: Option<Arc<Project>>,
    unsaved: bool,
    /// Counts the writes asked for, so that all but the newest of a backlog can be skipped.
    writes: Arc<AtomicU64>,
}

impl Recovery {
    fn new(file: PathBuf, saved: Option<Arc<Project>>) -> Self {
        Self { file, kept: saved.clone(), unsaved: saved.is_none(), saved, writes: Arc::default() }
    }

    fn remove(&self, tasks: &Tasks<impl Message>) {
        let file = self.file.clone();
        tasks.in_order(move || {
            // At worst, work that is no longer wanted is offered back.
            std::fs::remove_file(file).ok();
            Vec::new()
        });
    }

    fn write(&self, project: Arc<Project>, tasks: &Tasks<impl Message>) {
        let (file, writes) = (self.file.clone(), self.writes.clone());
        let turn = writes.fetch_add(1, Ordering::Relaxed) + 1;
        let write = move || {
            made(file.with_file_name(""))?;
            project.save(&file).map_err(|error| error.to_string())
        };
        tasks.in_order(move || match (writes.load(Ordering::Relaxed) == turn).then(write) {
            Some(Err(error)) => {
                vec![Notice::error(format!("Unsaved work would not survive a crash. {error}")).into()]
            }
            _ => Vec::new(),
        });
    }
}

impl Document {
    pub fn new(opened: Opened) -> Self {
        let Opened { project, file, recovery, relinked, .. } = opened;
        let history = History::new(project);
        Self {
            recovery: Recovery::new(recovery, (!relinked).then(|| history.project().clone())),
            history,
            file,
        }
    }

    pub fn project(&self) -> &Arc<Project> {
        self.history.project()
    }

    pub fn name(&self) -> String {
        let path = self.file.as_ref().unwrap_or(&self.project().source);
        path.file_name().unwrap_or(path.as_os_str()).to_string_lossy().into_owned()
    }

    pub fn is_unsaved(&self) -> bool {
        let Recovery { saved, kept, unsaved, .. } = &self.recovery;
        match kept {
            Some(kept) if Arc::ptr_eq(kept, self.project()) => *unsaved,
            _ => saved.as_ref() != Some(self.project()),
        }
    }

    /// Writes the recovery file after every edit, and removes it when nothing is unsaved.
    pub fn keep_recoverable(&mut self, tasks: &Tasks<impl Message>) {
        let project = self.project().clone();
        if self.recovery.kept.as_ref().is_some_and(|kept| Arc::ptr_eq(kept, &project)) {
            return;
        }
        self.recovery.unsaved = self.is_unsaved();
        self.recovery.kept = Some(project.clone());
        if self.recovery.unsaved { self.recovery.write(project, tasks) } else { self.recovery.remove(tasks) }
    }

    pub fn discard_recovery(&self, tasks: &Tasks<impl Message>) {
        self.recovery.remove(tasks);
    }

    /// For work that was discarded to make way for something which then did not open.
    pub fn restore_recovery(&mut self) {
        self.recovery.kept.take_if(|_| self.recovery.unsaved);
    }

    pub fn saved_as(
        &mut self,
        file: PathBuf,
        project: Arc<Project>,
        recovery: PathBuf,
        tasks: &Tasks<impl Message>,
    ) {
        let earlier = std::mem::replace(&mut self.recovery, Recovery::new(recovery, Some(project)));
        (self.file, self.recovery.kept) = (Some(file), None);
        self.keep_recoverable(tasks);
        if earlier.file != self.recovery.file {
            earlier.remove(tasks);
        }
    }
}
