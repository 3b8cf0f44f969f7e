//! The project with its past and its file. Each edit is journalled, to outlive a crash.

use std::path::PathBuf;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use parking_lot::Mutex;

use super::autosave::{Autosave, Recovered};
use crate::app::notice::Notice;
use crate::app::tasks::{Message, Tasks};
use media::Reel;
use project::{Findings, History, Project};

/// A project whose source has opened.
pub struct Opened {
    pub project: Project,
    pub findings: Findings,
    pub file: Option<PathBuf>,
    pub reel: Reel,
    pub autosave: Arc<Mutex<Autosave>>,
    pub recovered: Option<Recovered>,
    /// Whether it already differs from what is on disk.
    pub relinked: bool,
}

pub struct OpenDocument {
    pub history: History,
    /// Where the project was last saved.
    pub file: Option<PathBuf>,
    pub autosave: Arc<Mutex<Autosave>>,
    /// The project as it is on disk, or as it was opened.
    saved: Option<Arc<Project>>,
    /// The project that the journal was last asked to keep, and whether that was unsaved.
    kept: Option<(Arc<Project>, bool)>,
    /// Counts the writes asked for, so that all but the newest of a backlog can be skipped.
    writes: Arc<AtomicU64>,
}

impl OpenDocument {
    pub fn new(opened: Opened) -> Self {
        let Opened { project, file, autosave, relinked, .. } = opened;
        let history = History::new(project);
        let saved = (!relinked).then(|| history.project().clone());
        Self {
            kept: saved.clone().map(|saved| (saved, false)),
            saved,
            history,
            file,
            autosave,
            writes: Arc::default(),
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
        match &self.kept {
            Some((kept, unsaved)) if Arc::ptr_eq(kept, self.project()) => *unsaved,
            _ => self.saved.as_ref() != Some(self.project()),
        }
    }

    /// Has `work` done on the project's files, after all that was asked for before.
    pub fn on_disk<M: Message>(
        &self,
        tasks: &Tasks<M>,
        work: impl FnOnce(&mut Autosave) -> Vec<M> + Send + 'static,
    ) {
        let autosave = self.autosave.clone();
        tasks.in_order(move || work(&mut autosave.lock()));
    }

    /// Call it after every edit.
    pub fn keep_recoverable(&mut self, tasks: &Tasks<impl Message>) {
        let (project, writes) = (self.project().clone(), self.writes.clone());
        if self.kept.as_ref().is_some_and(|(kept, _)| Arc::ptr_eq(kept, &project)) {
            return;
        }
        self.kept = Some((project.clone(), self.is_unsaved()));
        let turn = writes.fetch_add(1, Ordering::Relaxed) + 1;
        self.on_disk(tasks, move |autosave| {
            match (writes.load(Ordering::Relaxed) == turn).then(|| autosave.keep(&project)) {
                Some(Err(error)) => {
                    vec![Notice::error(format!("Unsaved work would not survive a crash. {error}")).into()]
                }
                _ => Vec::new(),
            }
        });
    }

    pub fn discard_recovery(&self, tasks: &Tasks<impl Message>) {
        self.on_disk(tasks, |autosave| {
            autosave.discard();
            Vec::new()
        });
    }

    /// For work that was discarded to make way for something which then did not open.
    pub fn restore_recovery(&mut self) {
        self.kept.take_if(|(_, unsaved)| *unsaved);
    }

    pub fn saved_as(&mut self, file: PathBuf, project: Arc<Project>) {
        (self.file, self.saved, self.kept) = (Some(file), Some(project), None);
    }
}
