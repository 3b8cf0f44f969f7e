//! What each frame adds to the lists. It is kept, so that a new sheet reads only the frames that have changed.

use std::collections::BTreeMap;

use super::item::percent;
use super::sheet::{List, RowGroup, group};
use super::{ContactSheet, Item, Review, ReviewFilter, ReviewTab, SURE};
use crate::{JobError, MaskSource};
use project::{Confidence, Decision, FrameTable, Layer, Leftover, Patch, Verdict};
use raster::Blob;
use solve::Settings;
use store::Key;

/// What is known of a project's spots, beside the project itself.
#[derive(Clone, Default)]
pub struct Grades {
    /// Of the frames that have been solved since it was opened, by index.
    pub lately: BTreeMap<usize, Confidence>,
    /// These two go by frame number.
    pub saved: FrameTable<Confidence>,
    pub left: FrameTable<Vec<Leftover>>,
}

/// For each frame of one reel.
#[derive(Default)]
pub struct Pages(Vec<Option<Box<ReviewPage>>>);

struct ReviewPage {
    basis: Basis,
    /// For each pile.
    groups: [RowGroup; 4],
    doubtful: usize,
    is_unsolved: bool,
}

/// All that a page is made from.
#[derive(PartialEq)]
struct Basis {
    settings: Settings,
    damage: Key,
    lately: Option<Confidence>,
    /// The frame's saved confidence, what was left on it, and its verdicts.
    lists: [Option<Key>; 3],
}

impl Review<'_> {
    /// Lists every verdict, what was left, and the repairs of the frames that have been solved.
    pub fn sheet(
        &self,
        grades: &Grades,
        filter: &ReviewFilter,
        pages: &mut Pages,
    ) -> Result<ContactSheet, JobError> {
        let (reel, Pages(pages)) = (&self.job.reel, pages);
        pages.resize_with(reel.len(), || None);
        for (index, page) in pages.iter_mut().enumerate() {
            let number = reel.number(index);
            let lists =
                [grades.saved.key(number), grades.left.key(number), self.project.verdicts.key(number)];
            if !self.is_marked(index) && lists[1].is_none() {
                *page = None;
                continue;
            }
            let basis = Basis {
                settings: *self.job.recipes.settings.at(index),
                damage: self.job.damage_key(index),
                lately: grades.lately.get(&index).cloned(),
                lists,
            };
            if page.as_ref().is_none_or(|page| page.basis != basis) {
                *page = Some(self.page(index, basis, grades)?.into());
            }
        }
        let list = |pile: ReviewTab| {
            let groups = pages.iter().map(|page| page.as_ref()?.groups[pile as usize].clone());
            List::new(pile, groups.collect(), filter, reel.size())
        };
        let is_unsolved = |&index: &usize| pages[index].as_ref().is_some_and(|page| page.is_unsolved);
        let doubts = pages.iter().scan(0, |sum, page| {
            *sum += page.as_ref().map_or(0, |page| page.doubtful);
            Some(*sum)
        });
        Ok(ContactSheet {
            lists: ReviewTab::ALL.map(list),
            filter: filter.clone(),
            unsolved: (0..pages.len()).filter(is_unsolved).collect(),
            doubts: doubts.collect(),
        })
    }

    fn page(&self, index: usize, basis: Basis, grades: &Grades) -> Result<ReviewPage, JobError> {
        let (number, is_marked) = (self.job.reel.number(index), self.is_marked(index));
        let verdicts = self.project.verdicts.list(number)?;
        let graded = basis.lately.clone().map_or_else(|| grades.saved.get(number), |it| Ok(Some(it)))?;
        let graded = graded.filter(|graded| is_marked && self.job.would_give(graded, index));
        let mut spots = graded.as_ref().map_or(Vec::new(), |graded| graded.spots.to_vec());
        let mut left = grades.left.list(number)?;
        let is_current = graded
            .as_ref()
            .is_some_and(|it| it.damage == basis.damage || self.has_only_accepted(index, it, &verdicts));
        // Drawing a frame's damage is slow, so that is kept for the frames that need it.
        let present = match graded {
            Some(_) if is_current => spots.iter().map(|(spot, _)| spot.clone()).collect(),
            None if !is_marked || left.is_empty() => Vec::new(),
            _ => self.spots(index)?,
        };
        spots.retain(|(spot, _)| is_current || present.contains(spot));
        let is_unsolved = is_marked && (graded.is_none() || spots.len() != present.len());
        spots.retain(|(spot, _)| {
            !verdicts.iter().any(|it| it.decision == Decision::Accept && it.spot == *spot)
        });
        self.keep_open(index, &mut left, present.iter().chain(verdicts.iter().map(|it| &it.spot)));

        let doubtful = spots.iter().filter(|(_, confidence)| percent(*confidence) < SURE).count();
        let open = |spots: Vec<(Patch, f32)>| {
            group(spots.into_iter().map(|(spot, grade)| Item::new(index, spot, Some(grade))).collect())
        };
        let decided = |decision| {
            let ours = verdicts.iter().filter(|it| it.decision == decision);
            group(ours.map(|it| Item::new(index, it.spot.clone(), None)).collect())
        };
        let groups = [open(spots), open(left), decided(Decision::Accept), decided(Decision::Reject)];
        Ok(ReviewPage { basis, groups, doubtful, is_unsolved })
    }

    /// Whether nothing has happened to a frame since it was graded, but that some of its repairs were accepted.
    fn has_only_accepted(&self, index: usize, graded: &Confidence, verdicts: &[Verdict]) -> bool {
        let is_graded = |spot: &Patch| graded.spots.iter().any(|(it, _)| it == spot);
        let marks = self.project.marks.on(self.job.reel.number(index));
        verdicts.iter().all(|it| it.decision == Decision::Accept && is_graded(&it.spot))
            && marks.iter().all(|(_, mark)| mark.frames.0 < mark.frames.1)
            && graded.damage == self.ground.damage_key(index)
    }

    /// Keeps what lies in the picture, and clear of protection and of all that is `taken`: repaired or decided.
    fn keep_open<'a>(
        &self,
        index: usize,
        left: &mut Vec<Leftover>,
        taken: impl Iterator<Item = &'a Patch> + Clone,
    ) {
        if left.is_empty() {
            return;
        }
        let (size, protected) =
            (self.job.reel.size(), self.marked.protection(index, Layer::Actual).from_repairs);
        let (protected, area) = (Blob::covering(protected), self.job.area.unwrap_or(size.rect()));
        left.retain(|(spot, _)| {
            let Some(own) = spot.flaw(size) else { return false };
            // A scratch and a spot that cross are two things.
            let covers = |other: &Patch| match (spot.kind().scratch(), other.kind().scratch()) {
                (Some(a), Some(b)) => a.is_much_like(b),
                (Some(_), None) => other.rect() == size.rect(),
                (None, Some(_)) => false,
                (None, None) => {
                    other.rect().meets(spot.rect())
                        && other.flaw(size).is_some_and(|it| it.blob.meets(&own.blob))
                }
            };
            area.meets(spot.rect())
                && protected.as_ref().is_none_or(|protected| !protected.meets(&own.blob))
                && !taken.clone().any(covers)
        });
    }
}
