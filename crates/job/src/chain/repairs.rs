//! The stage that works inside the marks: the ground's repairs, those that handwork bears on, and then reveals.

use std::collections::BTreeMap;

use parking_lot::Mutex;

use super::retouched::RetouchedFrame;
use super::{
    Clip, Kept, Naming, Outcome, PlanWindow, Rendered, Solver, SourceStage, Stretch, StretchSolution, Watcher,
};
use crate::survey::Survey;
use crate::{Job, JobError};
use schedule::{Ask, Halt};
use store::Key;

pub struct Repairs<'a> {
    pub(super) job: &'a Job,
    pub(super) ground: Job,
    /// Whether a frame is repaired without a neighbour that cannot be read.
    pub(super) is_tolerant: bool,
    /// The store has what was solved without some frame under another key, so a tolerant stage holds on to it.
    solved: Mutex<BTreeMap<usize, Kept>>,
}

impl<'a> Repairs<'a> {
    pub fn new(job: &'a Job) -> Self {
        Self { job, ground: job.ground(), is_tolerant: false, solved: Mutex::default() }
    }

    /// One that does without unreadable neighbours, and holds all that it solves. Keep it for one window.
    pub(crate) fn tolerant(job: &'a Job) -> Self {
        Self { is_tolerant: true, ..Self::new(job) }
    }

    /// The ground's stretch that changes a frame.
    pub(crate) fn stretch_of(&self, index: usize) -> Result<Option<Stretch>, JobError> {
        self.job.answer(&(), |ask| self.ask_stretch(index, ask))
    }

    fn ask_stretch<'b>(&'b self, index: usize, ask: &mut Ask<'b>) -> Result<Option<Stretch>, Halt> {
        Ok(PlanWindow::of(&self.ground, index).ask_plan(&self.ground, ask)?.stretch_of(index).cloned())
    }

    /// Solves a stretch.
    pub(super) fn solve(
        &self,
        job: &Job,
        stretch: &Stretch,
        watcher: &dyn Watcher,
    ) -> Result<BTreeMap<usize, Kept>, JobError> {
        let StretchSolution { key, outcomes, mut unreadable } = Solver::new(job, stretch, watcher).solve()?;
        if let Some((_, error)) = unreadable.pop_first().filter(|_| !self.is_tolerant) {
            return Err(error.into());
        }
        let kept =
            |(index, outcome)| (index, Kept { key: Outcome::key(key, index), outcome, is_preview: false });
        Ok(outcomes.into_iter().map(kept).collect())
    }

    /// Solves a stretch of the ground.
    pub(crate) fn solve_ground(
        &self,
        stretch: &Stretch,
        watcher: &dyn Watcher,
    ) -> Result<BTreeMap<usize, Kept>, JobError> {
        let solved = self.solve(&self.ground, stretch, watcher)?;
        if self.is_tolerant {
            self.solved.lock().extend(solved.clone());
        }
        Ok(solved)
    }

    /// The ground's outcome, if it takes no solving.
    pub(crate) fn at_hand(&self, stretch: &Stretch, index: usize) -> Result<Option<Kept>, JobError> {
        let key = Outcome::key(stretch.key(&self.ground)?, index);
        let stored = self.job.store.get(key).map(|outcome| Kept { key, outcome, is_preview: false });
        Ok(stored.or_else(|| self.solved.lock().get(&index).cloned()))
    }

    pub(super) fn grounded(&self, index: usize, watcher: &dyn Watcher) -> Result<Option<Kept>, JobError> {
        let Some(stretch) = self.stretch_of(index)? else { return Ok(None) };
        if let Some(kept) = self.at_hand(&stretch, index)? {
            return Ok(Some(kept));
        } else if self.is_tolerant && !stretch.damage(index).is_lost() {
            SourceStage(self.job).frame(index)?;
        }
        Ok(self.solve_ground(&stretch, watcher)?.remove(&index))
    }

    /// A frame's repairs, with no reveal. In `haste`, those that handwork bears on may be previews.
    pub fn repaired(
        &self,
        index: usize,
        haste: bool,
        watcher: &dyn Watcher,
    ) -> Result<Option<Kept>, JobError> {
        match RetouchedFrame::of(self, index)? {
            Some(touch) => touch.outcome(haste, watcher),
            None => self.grounded(index, watcher),
        }
    }

    /// Stands for all that [`Self::repaired`] is made from, without solving any of it.
    pub(super) fn repaired_key(&self, index: usize) -> Result<Option<Key>, JobError> {
        let stretch = self.stretch_of(index)?.map(|stretch| stretch.key(&self.ground)).transpose()?;
        let ground = stretch.map(|stretch| Outcome::key(stretch, index));
        RetouchedFrame::of(self, index)?.map_or(Ok(ground), |touch| touch.key(ground))
    }
}

impl Clip for Repairs<'_> {
    fn key(&self, index: usize, _: &dyn Watcher) -> Result<Option<Key>, JobError> {
        self.finished_key(index)
    }

    fn needs_for_key<'a>(&'a self, index: usize, _: &'a dyn Watcher, ask: &mut Ask<'a>) -> Result<(), Halt> {
        let stretch = self.ask_stretch(index, ask)?;
        let is_by_content = self.job.naming == Naming::ByContent;
        Survey(self.job)
            .ask_relations(stretch.iter().filter(|_| is_by_content).flat_map(Stretch::pairs), ask)?;
        SourceStage(self.job).ask_keys(stretch.iter().flat_map(Stretch::inputs).chain([index]), ask)
    }

    /// What handwork has solved anew is the frame's own.
    fn needs<'a>(&'a self, index: usize, _: &'a dyn Watcher, ask: &mut Ask<'a>) -> Result<(), Halt> {
        let Some(stretch) = self.ask_stretch(index, ask)? else { return Ok(()) };
        let key = Key::of((PlanWindow::of(&self.ground, index).key(&self.ground), &stretch.wanted));
        Solver::ask_solved(&self.ground, &stretch, key, ask).map(drop)
    }

    fn render(&self, index: usize, watcher: &dyn Watcher) -> Result<Rendered, JobError> {
        Ok(Rendered {
            outcome: self.finished(index, false, watcher)?.map(|kept| kept.outcome),
            ..Rendered::default()
        })
    }
}
