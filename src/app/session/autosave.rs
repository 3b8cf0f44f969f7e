//! An open project's files: the project itself, and the journal of its unsaved work.
//!
//! Every method uses the disk, so the window's thread calls none of them.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::app::home::{Home, RecoverySlot};
use project::{Findings, Project, ProjectError, ProjectFile, RecoveryJournal};
use store::Key;

pub struct Autosave {
    file: Option<ProjectFile>,
    slot: RecoverySlot,
    journal: RecoveryJournal,
    /// A whole project that the first release left for recovery, until its work is taken up or discarded.
    left_over: Option<PathBuf>,
    /// Whether recovered work is on offer, and has been neither taken up nor discarded.
    is_offering: bool,
}

/// The work of a window that did not close.
pub struct Recovered {
    pub project: Project,
    /// Whether the project's file has been saved since.
    pub is_outdated: bool,
    /// How many marks, proposals and verdicts it has that were not saved.
    pub unsaved: [usize; 3],
}

impl Autosave {
    /// `base` is the project as it opens, and `origin` stands for the file that it came from.
    pub fn new(file: Option<ProjectFile>, slot: RecoverySlot, base: Project, origin: Key) -> Self {
        let journal = RecoveryJournal::new(slot.journal.clone(), base.into(), origin);
        Self { file, left_over: slot.left_over(), slot, journal, is_offering: false }
    }

    /// The unsaved work that an earlier window left. A file that cannot be read is put out of harm's way.
    pub fn recover(&mut self) -> Result<Option<Recovered>, String> {
        let (base, left_over) = (self.journal.base(), self.left_over.as_ref());
        let found = match left_over {
            Some(whole) => Project::load(whole).map(|project| (project, false)),
            None if self.slot.journal.exists() => self.journal.recover(),
            None => return Ok(None),
        };
        let file = left_over.unwrap_or(&self.slot.journal);
        let compare = |(project, is_outdated): (Project, bool)| {
            if project.size != base.size {
                return Err(format!("{}: it was made for frames of another size", file.display()));
            }
            let project = Project { source: base.source.clone(), ..project };
            let unsaved = project.work_beyond(base).map_err(|error| error.to_string())?;
            Ok((project != **base).then_some(Recovered { project, is_outdated, unsaved }))
        };
        let recovered = found.map_err(|error| error.to_string()).and_then(compare).map_err(|why| {
            let aside = file.with_added_extension("unusable");
            let kept = fs::rename(file, &aside)
                .map_or(String::new(), |()| format!(" It is now {}.", aside.display()));
            format!("Unsaved work was found but cannot be used. {why}.{kept}")
        })?;
        self.is_offering = recovered.is_some();
        Ok(recovered)
    }

    /// Brings the journal up to `project`, or removes it if nothing is unsaved.
    pub fn keep(&mut self, project: &Arc<Project>) -> Result<(), ProjectError> {
        if project != self.journal.base() {
            self.journal.keep(project)?;
            self.end_offer();
        } else if !self.is_offering {
            self.discard();
        }
        Ok(())
    }

    pub fn discard(&mut self) {
        self.journal.clear();
        self.end_offer();
    }

    fn end_offer(&mut self) {
        self.is_offering = false;
        // At worst, work that is no longer wanted is offered back.
        self.left_over.take().and_then(|file| fs::remove_file(file).ok());
    }

    pub fn keep_findings(&self, findings: &Findings) -> Result<(), ProjectError> {
        self.file.iter().try_for_each(|file| file.keep(self.journal.base(), findings))
    }

    /// As [`ProjectFile::take_in`].
    pub fn take_in(&mut self, project: &mut Project, findings: &mut Findings) -> Result<(), ProjectError> {
        self.file.iter_mut().try_for_each(|file| file.take_in(project, findings))
    }

    /// Lets the next save replace a file that has changed on disk.
    pub fn allow_replacing(&mut self) {
        self.file.iter_mut().for_each(ProjectFile::allow_replacing);
    }

    /// Saves under the project's own name, or under another, which then becomes its own.
    pub fn save(
        &mut self,
        path: &Path,
        project: &Arc<Project>,
        findings: &Findings,
        home: &Home,
    ) -> Result<(), ProjectError> {
        let origin = match &mut self.file {
            Some(file) if file.is_at(path) => file.save(project, findings)?,
            _ => {
                let mut file = ProjectFile::create(path, &home.locks)?;
                let origin = file.save(project, findings)?;
                (self.file, self.slot) = (Some(file), home.empty_slot(path));
                origin
            }
        };
        self.discard();
        self.journal = RecoveryJournal::new(self.slot.journal.clone(), project.clone(), origin);
        Ok(())
    }
}
