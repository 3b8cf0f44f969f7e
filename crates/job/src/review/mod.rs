//! The rules of review: which repairs are listed and in what order, and what a decision records.

mod filter;
mod flights;
mod item;
mod keeping;
mod pages;
mod ruling;
mod sheet;
#[cfg(test)]
mod tests;

use std::collections::BTreeMap;
use std::ops::Range;

pub use filter::{Class, ReviewFilter};
pub use item::Item;
pub use keeping::SavedReview;
pub use pages::{Grades, Pages};
pub use ruling::Ruling;
pub use sheet::{ContactSheet, List, ReviewTab};

use super::{Job, JobError, Marked, MaskSource};
use project::{Decision, Layer, Patch, Project};
use solve::RepairedSpot;

/// A repair of less confidence than this, in hundredths, is doubtful.
pub const SURE: u8 = 80;

/// Whether someone should look at a repair before it is delivered. A rebuilt frame has no spot, and always is.
pub(crate) fn is_doubtful(spot: &RepairedSpot) -> bool {
    item::percent(spot.confidence) < SURE
}

/// The repairs of a project. Its methods may read mask files and the project's database.
pub struct Review<'a> {
    project: &'a Project,
    marked: &'a Marked,
    job: &'a Job,
    ground: Job,
}

impl<'a> Review<'a> {
    /// `marked` must be the job's source of masks.
    pub fn new(job: &'a Job, marked: &'a Marked) -> Self {
        Self { project: &marked.project, marked, job, ground: job.ground() }
    }

    /// Accepts the rows of a list that have at least this confidence, in hundredths.
    pub fn accept_from(&self, list: &List, percent: u8) -> Result<Ruling, JobError> {
        let ruling = Ruling::on(list.at_least(percent), Decision::Accept, self.project, &self.job.reel);
        Ok(ruling.in_bulk(self.project)?)
    }

    /// Accepts every repair of some frames, or rejects every proposal. Earlier verdicts stand.
    pub fn rule_on(&self, frames: Range<usize>, decision: Decision) -> Result<Ruling, JobError> {
        let mut all = BTreeMap::new();
        for index in frames.filter(|&index| self.is_marked(index)) {
            let mut spots = match decision {
                Decision::Accept => self.spots(index)?,
                Decision::Reject => self.proposals(index)?,
            };
            let accepted = self.accepted(index)?;
            spots.retain(|spot| !accepted.contains(spot));
            all.insert(self.job.reel.number(index), spots);
        }
        // Rejections that nobody has looked at overrule no mark.
        let after = if decision == Decision::Accept { self.project.marks.next_id() } else { 0 };
        Ok(Ruling::new(all, decision, after, self.project).in_bulk(self.project)?)
    }

    fn is_marked(&self, index: usize) -> bool {
        self.job.lost.contains(&index) || self.marked.may_have_damage(index)
    }

    fn accepted(&self, index: usize) -> Result<Vec<Patch>, JobError> {
        let verdicts = self.project.verdicts.list(self.job.reel.number(index))?.into_iter();
        Ok(verdicts
            .filter(|verdict| verdict.decision == Decision::Accept)
            .map(|verdict| verdict.spot)
            .collect())
    }

    /// The separate repairs of a frame. A lost frame is one.
    fn spots(&self, index: usize) -> Result<Vec<Patch>, JobError> {
        let damage = self.job.damage(index)?;
        let whole = damage.is_lost().then(|| Patch::rebuilt(self.job.reel.size()));
        Ok(damage.flaws.iter().map(Patch::of).chain(whole).collect())
    }

    /// The proposals that keep clear of the imported mask. A rejection lies over that, and would cut a
    /// hole in it.
    fn proposals(&self, index: usize) -> Result<Vec<Patch>, JobError> {
        let reel = &self.job.reel;
        let imported = self.marked.imported.as_ref().map(|masks| masks.mask(index)).transpose()?.flatten();
        let mut flaws =
            self.project.markup(reel.number(index), reel.size(), Layer::Actual)?.proposed().flaws();
        flaws.retain(|it| {
            it.kind.scratch().is_some()
                || imported.as_ref().is_none_or(|mask| !it.blob.pixels().any(|at| mask[at]))
        });
        Ok(flaws.iter().map(Patch::of).collect())
    }
}
