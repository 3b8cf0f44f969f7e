//! The review of a project on disk, with no window.

use std::path::Path;
use std::sync::Arc;

use super::{ContactSheet, Grades, Pages, Review, ReviewFilter, ReviewTab};
use crate::chain::{Naming, PlanWindow};
use crate::shots::ShotList;
use crate::{Job, JobError, Marked, Progress, SourceChange, Watcher};
use project::{Findings, Loaded, Lock, Locks, ProjectFile};

pub struct SavedReview {
    pub job: Job,
    marked: Arc<Marked>,
    findings: Findings,
    pages: Pages,
    /// Held only to change it.
    file: Option<(ProjectFile, Lock)>,
}

impl SavedReview {
    /// To read a project takes no lock. To change one fails while a window has it open.
    pub fn open(path: &Path, to_change: bool) -> Result<Self, JobError> {
        let (Loaded { project, findings, .. }, file) = if to_change && path.exists() {
            let turn = Lock::queue_for(path)?;
            let (file, loaded) = ProjectFile::open(path, &Locks::default())?;
            (loaded, Some((file, turn)))
        } else {
            (Loaded::from(path)?, None)
        };
        let job = Job { naming: Naming::ByPlace, ..Job::of_saved(&project, path)? };
        SourceChange::refuse(&project, &job.reel, &(0..job.reel.len()))?;
        let marked = job.marked().expect("a project's job has its marks");
        Ok(Self { marked: marked.clone().into(), job, findings, pages: Pages::default(), file })
    }

    pub fn shots(&self) -> ShotList {
        ShotList::new(&self.marked.project, &self.job.reel, &self.findings.cuts)
    }

    pub fn sheet(&mut self, filter: &ReviewFilter) -> Result<ContactSheet, JobError> {
        let Findings { confidence: saved, left, .. } = self.findings.clone();
        let grades = Grades { saved, left, ..Grades::default() };
        Review::new(&self.job, &self.marked).sheet(&grades, filter, &mut self.pages)
    }

    /// Solves and grades these frames, which are in order. What was graded
    /// is saved even if it is then stopped.
    pub fn solve(&mut self, frames: &[usize], watcher: &dyn Watcher) -> Result<(), JobError> {
        let (mut rest, mut outcome) = (frames, Ok(()));
        while let Some(&first) = rest.first().filter(|_| outcome.is_ok()) {
            let end = PlanWindow::of(&self.job, first).frames.end;
            let window;
            (window, rest) = rest.split_at(rest.partition_point(|&index| index < end));
            outcome = self.job.solve_for_confidence(window.iter().copied(), watcher).map(|graded| {
                graded.iter().for_each(|(number, it)| self.findings.confidence.set(*number, Some(it)));
                watcher.progress(Progress::of(frames.len() - rest.len(), frames.len()));
            });
        }
        let (file, _) = self.file.as_mut().expect("it was opened to be changed");
        if !frames.is_empty() {
            file.save(&self.marked.project, &self.findings)?;
        }
        outcome
    }

    /// Accepts the rows of a pile from a confidence up, saves the project, and says how many repairs they were.
    pub fn accept_from(
        mut self,
        sheet: &ContactSheet,
        pile: ReviewTab,
        percent: u8,
    ) -> Result<usize, JobError> {
        let ruling = Review::new(&self.job, &self.marked).accept_from(sheet.pile(pile), percent)?;
        let (count, mut project) = (ruling.count(), self.marked.project.clone());
        let (file, _) = self.file.as_mut().expect("it was opened to be changed");
        if count > 0 {
            ruling.record(&mut project)?;
            file.save(&project, &self.findings)?;
        }
        Ok(count)
    }
}
