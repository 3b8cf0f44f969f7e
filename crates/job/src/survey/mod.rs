//! What is learnt of each frame in one reading, for every stage: how it follows the frame before, and the small
//! pictures that the analyses work on.
//!
//! Whoever first asks about a frame has all of this made. It lies in the job's store, and what is small also in the
//! store's ledger, where a later run or another process finds it.

mod proxies;
mod recall;

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::Job;
use super::chain::SourceStage;
use media::MediaError;
use motion::{FrameLikeness, PairComparison, Relation, Transition};
use raster::Rect;
use store::Key;

/// The most frames that are read in one go. The store holds the likenesses of a few more.
pub(crate) const BATCH: usize = 16;

#[derive(Clone, Copy)]
pub(crate) struct Survey<'a>(pub &'a Job);

impl Job {
    /// The picture area, or else the whole frame.
    pub(crate) fn picture_area(&self) -> Rect {
        self.area.unwrap_or(self.reel.size().rect())
    }

    /// Whether a shot begins at a frame, as the user says or else as it looks.
    pub(crate) fn is_cut(&self, index: usize) -> bool {
        self.cuts.get(&index).copied().unwrap_or_else(|| Survey(self).looks_like_a_cut(index))
    }
}

impl Survey<'_> {
    /// How a frame stands to the one before, with the user's word on cuts. None for the first frame, and if either
    /// cannot be read.
    pub(crate) fn relation(self, index: usize) -> Option<Relation> {
        let own = self.comparison(index)?;
        let first_side =
            if self.0.store.peek::<PairComparison>(self.key(index + 1)).is_some() { 1 } else { -1 };
        Some(
            self.corrected(
                index,
                own.among(first_side, |away| self.comparison(index.checked_add_signed(away)?)),
            ),
        )
    }

    pub(crate) fn corrected(self, index: usize, relation: Relation) -> Relation {
        relation.with(relation.transition.corrected(self.0.cuts.get(&index).copied()))
    }

    pub(crate) fn transition(self, index: usize) -> Option<Transition> {
        Some(self.relation(index)?.transition)
    }

    /// Whatever the user says.
    pub(crate) fn looks_like_a_cut(self, index: usize) -> bool {
        self.comparison(index).is_some_and(PairComparison::is_cut)
    }

    /// Compares each of some frames with the one before, on all threads. It only saves time.
    pub(crate) fn take_in(self, frames: Range<usize>) {
        for start in frames.clone().step_by(BATCH) {
            let batch = start.max(1)..frames.end.min(start + BATCH);
            let is_open = |&index: &usize| self.known(index).is_none();
            let open: Vec<_> = match self.0.reel.is_video() {
                true => batch.filter(is_open).collect(),
                false => batch.into_par_iter().filter(is_open).collect(),
            };
            let mut unread = Vec::from_iter(open.iter().flat_map(|&index| [index - 1, index]));
            unread.dedup();
            let _held: Vec<_> = unread.into_iter().par_bridge().map(|index| self.likeness(index)).collect();
            open.into_par_iter().for_each(|index| _ = self.comparison(index));
        }
    }

    /// That of whatever is learnt of a frame.
    fn key(self, index: usize) -> Key {
        let place = (index < self.0.reel.len()).then(|| SourceStage(self.0).place(index));
        // Filling a gap puts another frame before it.
        Key::of((place, index, self.0.picture_area()))
    }

    fn known(self, index: usize) -> Option<PairComparison> {
        let recalled =
            || Some(self.0.store.insert(self.key(index), self.recall::<PairComparison>(NAME, index)?));
        self.0.store.get(self.key(index)).or_else(recalled).map(|comparison| *comparison)
    }

    fn comparison(self, index: usize) -> Option<PairComparison> {
        let compare = || {
            let comparison =
                PairComparison::of(&*self.likeness(index - 1).ok()?, &*self.likeness(index).ok()?);
            self.note(NAME, index, index - 1..index + 1, &comparison);
            Some(*self.0.store.insert::<PairComparison>(self.key(index), comparison))
        };
        (1..self.0.reel.len()).contains(&index).then(|| self.known(index).or_else(compare))?
    }

    /// This is where a frame is read, and so where its proxies are made too.
    fn likeness(self, index: usize) -> Result<Arc<FrameLikeness>, MediaError> {
        self.0.store.get_or_make(self.key(index), || {
            let frame = SourceStage(self.0).frame(index)?;
            let _span = tracing::info_span!("survey", index).entered();
            self.make_proxies(index, &frame);
            Ok(FrameLikeness::of(&frame, self.0.picture_area()))
        })
    }
}

/// That of a comparison in the ledger.
const NAME: (&str, u32) = ("comparison", solve::REVISION);
