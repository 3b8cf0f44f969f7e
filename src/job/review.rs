//! The rules of review: which repairs are listed and in what order, and what a decision records.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::PathBuf;

use super::{Job, JobError, Marked, MaskSource};
use crate::media::Reel;
use crate::project::{self, Confidence, Decision, Layer, MarkId, Patch, Project, Table, Verdict};
use crate::raster::{Kind, Rect, Size};

/// One repair, or one that was rejected.
#[derive(Clone, Debug)]
pub struct Item {
    pub index: usize,
    pub spot: Patch,
    /// Known for those that are still to review.
    pub confidence: Option<f32>,
    /// The same scratch or hair in later frames, by their indices.
    pub later: Vec<(usize, Patch)>,
}

/// A scratch that is gone for more frames than this is another one when it returns.
const LONGEST_GAP: usize = 12;
/// It strays by at most this share of the frame's width from one sighting to the next, or so many pixels.
const SWAY: f32 = 0.01;
const SWAY_PIXELS: f32 = 6.0;

/// Makes one item of each scratch or hair. The items must be in the reel's order, and stay so.
fn tracked(items: Vec<Item>, size: Size) -> Vec<Item> {
    let (mut rows, mut open) = (Vec::<Item>::new(), Vec::<usize>::new());
    for item in items {
        open.retain(|&row| rows[row].last().0 + LONGEST_GAP >= item.index);
        let distance = |&row: &usize| {
            let (index, last) = rows[row].last();
            let distance = match (last.kind(), item.spot.kind()) {
                (Kind::Scratch(last), Kind::Scratch(next)) => last.distance(next)?,
                (Kind::Hair, Kind::Hair) => last.rect().intersection(item.spot.rect()).map(|_| 0.0)?,
                _ => return None,
            };
            (index < item.index && distance < SWAY_PIXELS.max(SWAY * size.width as f32))
                .then_some((distance, row))
        };
        if let Some((_, row)) = open.iter().filter_map(distance).min_by(|a, b| a.0.total_cmp(&b.0)) {
            rows[row].confidence = rows[row].confidence.zip(item.confidence).map(|(a, b)| a.min(b));
            rows[row].later.push((item.index, item.spot));
        } else {
            open.extend(item.spot.kind().lasts().then_some(rows.len()));
            rows.push(item);
        }
    }
    rows
}

impl PartialEq for Item {
    fn eq(&self, other: &Self) -> bool {
        self.index == other.index && self.spot == other.spot
    }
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
            away != 0
                && other.later.is_empty()
                && repeats.contains(&away)
                && 2 * shared >= a.area().max(b.area())
        };
        self.undecided.iter().filter(is_copy).chain([&item]).cloned().collect()
    }
}

impl Item {
    pub fn new(index: usize, spot: Patch, confidence: Option<f32>) -> Self {
        Self { index, spot, confidence, later: Vec::new() }
    }

    /// The last frame that has it, and its pixels there.
    pub fn last(&self) -> (usize, &Patch) {
        self.later.last().map_or((self.index, &self.spot), |(index, spot)| (*index, spot))
    }

    /// The part of it to look at closely: all of a spot, and the strongest stretch of a scratch.
    pub fn detail(&self) -> Rect {
        let (whole, stretch) =
            (self.spot.rect(), self.spot.kind().scratch().map(|it| it.strongest_stretch()));
        stretch.and_then(|stretch| stretch.intersection(whole)).unwrap_or(whole)
    }

    /// What a project says of this repair now, which a sheet may not have caught up with.
    pub fn decision(&self, project: &Project, reel: &Reel) -> Option<Decision> {
        let verdicts = project.verdicts.list(reel.number(self.index)).ok()?;
        verdicts.iter().find(|verdict| verdict.spot == self.spot).map(|verdict| verdict.decision)
    }
}

/// One decision on some repairs, ready to be recorded.
pub struct Ruling {
    pub decision: Decision,
    /// The source of the project that it was made for.
    source: PathBuf,
    /// As in [`Verdict::after`].
    after: MarkId,
    /// By frame number.
    spots: Vec<(u64, Vec<Patch>)>,
}

impl Ruling {
    /// A decision on repairs that the user has seen. It overrules every mark made so far.
    pub fn on(items: &[Item], decision: Decision, project: &Project, reel: &Reel) -> Self {
        let all =
            items.iter().flat_map(|item| item.later.iter().cloned().chain([(item.index, item.spot.clone())]));
        let spots = all.map(|(index, spot)| (reel.number(index), vec![spot])).collect();
        Self { decision, source: project.source.clone(), after: project.marks.next_id(), spots }
    }

    /// How many repairs it covers.
    pub fn count(&self) -> usize {
        self.spots.iter().map(|(_, spots)| spots.len()).sum()
    }

    /// A project on another source is left as it is.
    pub fn record(self, project: &mut Project) -> Result<(), project::Error> {
        let Self { decision, source, after, spots } = self;
        let is_ours = project.source == source;
        spots.into_iter().filter(|_| is_ours).try_for_each(|(number, mut spots)| {
            // To reject a frame that the user had rebuilt is to have it back, with its own marks.
            spots.retain(|spot| {
                !(decision == Decision::Reject
                    && *spot.kind() == Kind::Rebuilt
                    && project.lost.remove(&number).is_some())
            });
            project.decide(number, spots.into_iter().map(|spot| Verdict { decision, after, spot }).collect())
        })
    }
}

/// The repairs of a project. Its methods may read mask files and the project's database.
pub struct Review<'a> {
    project: &'a Project,
    marked: &'a Marked,
    job: &'a Job,
}

impl<'a> Review<'a> {
    /// `marked` must be the job's source of masks.
    pub fn new(job: &'a Job, marked: &'a Marked) -> Self {
        Self { project: &marked.project, marked, job }
    }

    /// Lists every verdict, and the repairs of the frames that have been solved: `lately`, by index, or
    /// else before the project was `saved`.
    pub fn sheet(
        &self,
        mut lately: BTreeMap<usize, Confidence>,
        saved: &Table<Confidence>,
    ) -> Result<Sheet, JobError> {
        let (reel, mut sheet) = (&self.job.reel, Sheet::default());
        for index in (0..reel.len()).filter(|&index| self.is_marked(index)) {
            let graded =
                lately.remove(&index).map_or_else(|| saved.get(reel.number(index)), |it| Ok(Some(it)))?;
            let Some(graded) = graded.filter(|graded| graded.suits(self.job, index)) else {
                sheet.unsolved += 1;
                continue;
            };
            let mut spots: Vec<_> = graded.spots.iter().collect();
            if graded.damage != self.job.damage_key(index) {
                let present = self.spots(index)?;
                spots.retain(|(spot, _)| present.contains(spot));
                sheet.unsolved += usize::from(spots.len() != present.len());
            }
            let accepted = self.accepted(index)?;
            spots.retain(|(spot, _)| !accepted.contains(spot));
            let item = |(spot, grade): &(Patch, f32)| Item::new(index, spot.clone(), Some(*grade));
            sheet.undecided.extend(spots.into_iter().map(item));
        }
        sheet.undecided = tracked(sheet.undecided, reel.size());
        sheet.undecided.sort_by(|a, b| a.confidence.unwrap_or(0.0).total_cmp(&b.confidence.unwrap_or(0.0)));
        for number in self.project.verdicts.numbers() {
            let Some(index) = reel.index_of(number) else { continue };
            for Verdict { decision, spot, .. } in self.project.verdicts.list(number)? {
                let pile =
                    if decision == Decision::Accept { &mut sheet.accepted } else { &mut sheet.rejected };
                pile.push(Item::new(index, spot, None));
            }
        }
        [sheet.accepted, sheet.rejected] =
            [sheet.accepted, sheet.rejected].map(|pile| tracked(pile, reel.size()));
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
            let accepted = self.accepted(index)?;
            spots.retain(|spot| !accepted.contains(spot));
            all.push((self.job.reel.number(index), spots));
        }
        // Rejections that nobody has looked at overrule no mark.
        let after = if decision == Decision::Accept { self.project.marks.next_id() } else { 0 };
        Ok(Ruling { decision, source: self.project.source.clone(), after, spots: all })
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::raster::Mask;

    fn item(index: usize, left: usize) -> Item {
        let mask = Mask::from_fn(Size::new(32, 8), |x, y| Rect::new(left, 0, 4, 4).contains(x, y));
        Item::new(index, Patch::new(&mask.blobs()[0], &Kind::Marked), None)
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
