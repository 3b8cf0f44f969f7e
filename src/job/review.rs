//! The rules of review: which repairs are listed and in what order, and what a decision records.

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use super::{Job, JobError};
use crate::media::{Masks, Reel};
use crate::project::{Decision, Patch, Project, Verdict};

/// One repair, or one that was rejected.
#[derive(Clone, Debug)]
pub struct Item {
    pub index: usize,
    pub spot: Patch,
    /// Known for those that are still to review.
    pub confidence: Option<f32>,
}

impl PartialEq for Item {
    fn eq(&self, other: &Self) -> bool {
        self.index == other.index && self.spot == other.spot
    }
}

/// The spots of a frame's last full solve, each with its confidence.
pub struct Graded {
    pub index: usize,
    pub spots: Arc<[(Patch, f32)]>,
    /// Whether the frame's damage is still as it was solved.
    pub current: bool,
}

/// Every repair of a reel, in the order in which to check them.
#[derive(Default)]
pub struct Sheet {
    /// The most doubtful first.
    undecided: Vec<Item>,
    /// These two are in the reel's order.
    accepted: Vec<Item>,
    rejected: Vec<Item>,
    /// How many marked frames have repairs that are not listed, because they are not solved yet.
    pub unsolved: usize,
}

impl Sheet {
    pub fn pile(&self, decision: Option<Decision>) -> &[Item] {
        match decision {
            None => &self.undecided,
            Some(Decision::Accept) => &self.accepted,
            Some(Decision::Reject) => &self.rejected,
        }
    }

    /// The repair of a pile after or before the `chosen` one, or else the first, that is `wanted`.
    pub fn neighbour(
        &self,
        pile: Option<Decision>,
        chosen: Option<&Item>,
        onwards: bool,
        wanted: impl Fn(&Item) -> bool,
    ) -> Option<&Item> {
        let (items, wanted) = (self.pile(pile), |item: &&Item| wanted(item));
        match items.iter().position(|item| Some(item) == chosen) {
            Some(at) if onwards => items[at + 1..].iter().find(wanted),
            Some(at) => items[..at].iter().rfind(wanted),
            None => items.iter().find(wanted),
        }
    }

    /// A repair, with the undecided repairs of the same spot on the repeats of its frame. `beside` says
    /// how many frames away the other pictures before and after are, if its shot has any.
    pub fn with_copies(&self, item: Item, beside: [Option<isize>; 2]) -> Vec<Item> {
        let [before, after] = beside;
        let repeats = before.map_or(0, |away| away + 1)..after.unwrap_or(1);
        let is_copy = |other: &&Item| {
            let (away, [a, b]) =
                (other.index as isize - item.index as isize, [&item, *other].map(|it| it.spot.rect()));
            let shared = a.intersection(b).map_or(0, |shared| shared.area());
            away != 0 && repeats.contains(&away) && 2 * shared >= a.area().max(b.area())
        };
        self.undecided.iter().filter(is_copy).chain([&item]).cloned().collect()
    }
}

impl Item {
    /// What a project says of this repair now, which a sheet may not have caught up with.
    pub fn decision(&self, project: &Project, reel: &Reel) -> Option<Decision> {
        let verdicts = project.verdicts.get(&reel.number(self.index))?.items();
        verdicts.iter().find(|verdict| verdict.spot == self.spot).map(|verdict| verdict.decision)
    }
}

/// One decision on some repairs, ready to be recorded.
pub struct Ruling {
    pub decision: Decision,
    /// The source of the project that it was made for.
    source: PathBuf,
    /// As in [`Verdict::after`].
    after: usize,
    /// By frame number.
    spots: Vec<(u64, Vec<Patch>)>,
}

impl Ruling {
    /// A decision on repairs that the user has seen. It overrules every mark made so far.
    pub fn on(items: &[Item], decision: Decision, project: &Project, reel: &Reel) -> Self {
        let spots = items.iter().map(|item| (reel.number(item.index), vec![item.spot.clone()])).collect();
        Self { decision, source: project.source.clone(), after: project.marks.len(), spots }
    }

    /// How many repairs it covers.
    pub fn count(&self) -> usize {
        self.spots.iter().map(|(_, spots)| spots.len()).sum()
    }

    /// A project on another source is left as it is.
    pub fn record(self, project: &mut Project) {
        let Self { decision, source, after, spots } = self;
        if project.source != source {
            return;
        }
        for (number, spots) in spots {
            project.decide(number, spots.into_iter().map(|spot| Verdict { decision, after, spot }).collect());
        }
    }
}

/// The repairs of a project. Its methods may read mask files.
pub struct Review<'a> {
    project: &'a Project,
    imported: Option<Masks>,
    job: Job,
}

impl<'a> Review<'a> {
    /// `imported` must be the project's imported masks, opened.
    pub fn new(project: &'a Project, reel: Reel, imported: Option<Masks>) -> Self {
        Self { project, job: Job::assembled(project, reel, imported.clone()), imported }
    }

    /// Lists the repairs of the frames that have been solved, and every verdict.
    pub fn sheet(&self, graded: &[Graded]) -> Result<Sheet, JobError> {
        let reel = &self.job.reel;
        let unsolved = (0..reel.len()).filter(|&index| self.is_marked(index)).count();
        let mut sheet = Sheet { unsolved, ..Sheet::default() };
        for &Graded { index, ref spots, current } in graded {
            let mut spots: Vec<_> = spots.iter().collect();
            let mut complete = true;
            if !current {
                let present = self.spots(index)?;
                spots.retain(|(spot, _)| present.contains(spot));
                complete = spots.len() == present.len();
            }
            sheet.unsolved -= usize::from(complete && self.is_marked(index));
            spots.retain(|(spot, _)| !self.is_accepted(index, spot));
            let item =
                |(spot, grade): &(Patch, f32)| Item { index, spot: spot.clone(), confidence: Some(*grade) };
            sheet.undecided.extend(spots.into_iter().map(item));
        }
        sheet.undecided.sort_by(|a, b| a.confidence.unwrap_or(0.0).total_cmp(&b.confidence.unwrap_or(0.0)));
        for (&number, verdicts) in self.project.verdicts.iter() {
            let Some(index) = reel.index_of(number) else { continue };
            for Verdict { decision, spot, .. } in verdicts.items() {
                let pile =
                    if *decision == Decision::Accept { &mut sheet.accepted } else { &mut sheet.rejected };
                pile.push(Item { index, spot: spot.clone(), confidence: None });
            }
        }
        Ok(sheet)
    }

    /// Accepts every repair of some frames, or rejects every proposal. Earlier verdicts stand.
    pub fn rule_on(&self, frames: Range<usize>, decision: Decision) -> Result<Ruling, JobError> {
        let mut all = Vec::new();
        for index in frames.filter(|&index| self.is_marked(index)) {
            let mut spots = match decision {
                Decision::Accept => self.spots(index)?,
                Decision::Reject => self.proposals(index)?,
            };
            spots.retain(|spot| !self.is_accepted(index, spot));
            all.push((self.job.reel.number(index), spots));
        }
        // Rejections that nobody has looked at overrule no mark.
        let after = if decision == Decision::Accept { self.project.marks.len() } else { 0 };
        Ok(Ruling { decision, source: self.project.source.clone(), after, spots: all })
    }

    fn is_marked(&self, index: usize) -> bool {
        self.job.lost.contains(&index)
            || self.job.masks.as_ref().is_some_and(|masks| masks.may_have_damage(index))
    }

    fn is_accepted(&self, index: usize, spot: &Patch) -> bool {
        let verdicts =
            self.project.verdicts.get(&self.job.reel.number(index)).map_or(&[][..], |all| all.items());
        verdicts.iter().any(|verdict| verdict.decision == Decision::Accept && verdict.spot == *spot)
    }

    /// The connected parts of a frame's mask. A lost frame has none.
    fn spots(&self, index: usize) -> Result<Vec<Patch>, JobError> {
        let mask =
            self.job.damage(index)?.mask(self.job.reel.size()).filter(|_| !self.job.lost.contains(&index));
        Ok(mask.map_or(Vec::new(), |mask| mask.blobs().iter().map(Patch::of).collect()))
    }

    /// The proposals that keep clear of the imported mask. A rejection lies over that, and would cut a
    /// hole in it.
    fn proposals(&self, index: usize) -> Result<Vec<Patch>, JobError> {
        let reel = &self.job.reel;
        let imported = self.imported.as_ref().map(|masks| masks.mask(index)).transpose()?.flatten();
        let mut blobs = self.project.markup(reel.number(index), reel.size()).proposed().blobs();
        blobs.retain(|blob| imported.as_ref().is_none_or(|mask| !blob.pixels().any(|at| mask[at])));
        Ok(blobs.iter().map(Patch::of).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::raster::{Mask, Rect, Size};

    fn item(index: usize, left: usize) -> Item {
        let mask = Mask::from_fn(Size::new(32, 8), |x, y| Rect::new(left, 0, 4, 4).contains(x, y));
        Item { index, spot: Patch::of(&mask.blobs()[0]), confidence: None }
    }

    #[test]
    fn a_copy_lies_on_a_repeat_and_covers_half_of_the_spot() {
        let undecided = vec![item(4, 10), item(5, 10), item(6, 12), item(6, 13), item(7, 10)];
        let sheet = Sheet { undecided, ..Sheet::default() };
        assert_eq!(sheet.with_copies(item(5, 10), [Some(-1), Some(2)]), [item(6, 12), item(5, 10)]);
        assert_eq!(sheet.with_copies(item(5, 10), [None, None]), [item(5, 10)]);
    }

    #[test]
    fn stepping_passes_over_what_is_not_wanted_and_stops_at_the_ends() {
        let sheet = Sheet { undecided: (0..4).map(|index| item(index, 0)).collect(), ..Sheet::default() };
        let step = |from: Option<usize>, onwards| {
            let chosen = from.map(|index| item(index, 0));
            sheet.neighbour(None, chosen.as_ref(), onwards, |item| item.index != 2).map(|item| item.index)
        };
        assert_eq!([step(None, false), step(Some(1), true), step(Some(3), false)], [0, 3, 1].map(Some));
        assert_eq!([step(Some(3), true), step(Some(0), false)], [None; 2]);
    }
}
