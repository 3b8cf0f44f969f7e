//! Every repair of the reel, in the order in which to check them.

use std::ops::Range;
use std::sync::Arc;

use super::{Session, Subject};
use crate::app::command::Command;
use crate::app::panels::notices::Notice;
use crate::app::picture::Still;
use crate::app::tasks::{self, Tasks};
use crate::app::widgets;
use crate::job::Outcome;
use crate::job::live::{Edition, Grades};
use crate::media::Reel;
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

    fn new(edition: &Edition, reel: &Reel, graded: Vec<(usize, Grades)>) -> Result<Self, String> {
        let mut sheet = Self { unsolved: edition.marked(0..reel.len()), ..Self::default() };
        for (index, grades) in graded {
            let decided = edition.markup(index).verdicts;
            let mut spots: Vec<_> = grades.spots.iter().collect();
            let mut complete = true;
            if grades.stamp != edition.stamp(index..index + 1) {
                let present = spots_of(edition, index)?;
                spots.retain(|(spot, _)| present.contains(spot));
                complete = spots.len() == present.len();
            }
            sheet.unsolved -= usize::from(complete) * edition.marked(index..index + 1);
            spots.retain(|(spot, _)| !is_accepted(decided, spot));
            let item =
                |(spot, grade): &(Patch, f32)| Item { index, spot: spot.clone(), confidence: Some(*grade) };
            sheet.undecided.extend(spots.into_iter().map(item));
        }
        sheet.undecided.sort_by(|a, b| a.confidence.unwrap_or(0.0).total_cmp(&b.confidence.unwrap_or(0.0)));
        for (&number, verdicts) in edition.project().verdicts.iter() {
            let Some(index) = reel.index_of(number) else { continue };
            for Verdict { decision, spot, .. } in verdicts.items() {
                let pile =
                    if *decision == Decision::Accept { &mut sheet.accepted } else { &mut sheet.rejected };
                pile.push(Item { index, spot: spot.clone(), confidence: None });
            }
        }
        Ok(sheet)
    }
}

fn is_accepted(verdicts: &[Verdict], spot: &Patch) -> bool {
    verdicts.iter().any(|verdict| verdict.decision == Decision::Accept && verdict.spot == *spot)
}

/// The connected parts of a frame's mask. A lost frame has none.
fn spots_of(edition: &Edition, index: usize) -> Result<Vec<Patch>, String> {
    let mask = edition.mask(index).map_err(|error| error.to_string())?.filter(|_| !edition.is_lost(index));
    Ok(mask.map_or(Vec::new(), |mask| mask.blobs().iter().map(Patch::of).collect()))
}

impl Session {
    /// Has the sheet made again if any repair or verdict has changed. The latest one serves meanwhile.
    pub(super) fn update_sheet(&mut self) {
        let key = (self.take.id(), self.edition.stamp(0..self.reel.len()), self.live.results_stored());
        if self.sheets.peek(key).is_none() {
            let (edition, reel, graded) =
                (self.edition.clone(), self.reel.clone(), self.live.grades(&self.take));
            self.sheets.get(key, move || Sheet::new(&edition, &reel, graded).map(Arc::new));
        }
        // While results pour in, no sheet is ever current. A mask that cannot be read is reported by the solver.
        if let Some(latest) = self.sheets.all().pop() {
            self.sheet = latest;
        }
    }

    /// How many frames away the pictures before and after are. Once the frame is solved, that is
    /// past any repeats, and none at the end of a shot.
    pub fn pictures_beside(&self, index: usize) -> [Option<isize>; 2] {
        match &self.still_of(Subject::Restored, index).0 {
            Some(Still::Restored(_, solved)) if let Outcome::Repaired(repair) = &solved.outcome => {
                repair.neighbours()
            }
            _ => [Some(-1), Some(1)],
        }
    }

    /// A repair, with the undecided repairs of the same spot on the repeats of its frame.
    pub fn with_copies(&self, item: Item) -> Vec<Item> {
        let [before, after] = self.pictures_beside(item.index);
        let repeats = before.map_or(0, |away| away + 1)..after.unwrap_or(1);
        let is_copy = |other: &&Item| {
            let (away, [a, b]) =
                (other.index as isize - item.index as isize, [&item, *other].map(|it| it.spot.rect()));
            let shared = a.intersection(b).map_or(0, |shared| shared.area());
            away != 0 && repeats.contains(&away) && 2 * shared >= a.area().max(b.area())
        };
        self.sheet.undecided.iter().filter(is_copy).chain([&item]).cloned().collect()
    }

    /// Accepts every repair of some frames, or rejects every proposal. Earlier verdicts stand.
    pub fn decide_all(&self, frames: Range<usize>, decision: Decision, tasks: &Tasks) {
        let (edition, reel) = (self.edition.clone(), self.reel.clone());
        let imported = self.masks.clone().and_then(Result::ok);
        let decide = move || {
            let (mut all, source) = (Vec::new(), edition.project().source.clone());
            for index in frames.filter(|&index| edition.marked(index..index + 1) > 0) {
                let markup = edition.markup(index);
                let (mut spots, after) = match decision {
                    Decision::Accept => (spots_of(&edition, index)?, edition.project().marks.len()),
                    Decision::Reject => {
                        // A rejection lies over the imported mask, and would cut a hole in it.
                        let own = imported.as_ref().map(|masks| masks.mask(index)).transpose();
                        let own = own.map_err(|error| error.to_string())?.flatten();
                        let mut blobs = markup.proposed().blobs();
                        blobs.retain(|blob| own.as_ref().is_none_or(|own| !blob.pixels().any(|at| own[at])));
                        (blobs.iter().map(Patch::of).collect(), 0)
                    }
                };
                spots.retain(|spot| !is_accepted(markup.verdicts, spot));
                let verdicts: Vec<_> =
                    spots.into_iter().map(|spot| Verdict { decision, after, spot }).collect();
                all.push((reel.number(index), verdicts));
            }
            let count = all.iter().map(|(_, verdicts)| verdicts.len()).sum();
            let text = match decision {
                Decision::Accept => format!("Accepted {}.", widgets::count(count, "repair")),
                Decision::Reject => format!("Rejected {}.", widgets::count(count, "proposal")),
            };
            let record = move |project: &mut Project| {
                if project.source == source {
                    all.into_iter().for_each(|(number, verdicts)| project.decide(number, verdicts));
                }
            };
            Ok(vec![Command::edit(decision.doing(), record), Command::Notify(Notice::done(text))])
        };
        tasks.post().spawn(move || decide().unwrap_or_else(tasks::report), tasks::report);
    }
}

impl Decision {
    /// What Undo calls it.
    pub fn doing(self) -> &'static str {
        match self {
            Self::Accept => "accepting",
            Self::Reject => "rejecting",
        }
    }
}
