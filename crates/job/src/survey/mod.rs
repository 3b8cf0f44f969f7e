//! What is learnt of each frame in one reading, for every stage: how it follows the frame before, and the small
//! pictures that the analyses work on.
//!
//! Whoever first asks about a frame has all of this made. It lies in the job's store, and what is small also in the
//! store's ledger, where a later run or another process finds it.

mod proxies;
mod recall;

use super::Job;
use super::chain::SourceStage;
use motion::{FrameLikeness, PairComparison, Relation, Transition};
use raster::Rect;
use schedule::{Ask, Asked, Halt, NodeKind, Stop};
use store::Key;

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

impl<'a> Survey<'a> {
    /// How a frame other than the first stands to the one before, with the user's word on cuts.
    pub(crate) fn ask_relation(self, index: usize, ask: &mut Ask<'a>) -> Result<Relation, Halt> {
        let own = self.ask_comparison(index, ask)?;
        let first_side =
            if self.0.store.peek::<PairComparison>(self.key(index + 1)).is_some() { 1 } else { -1 };
        let mut is_waiting = false;
        let pair = |away| {
            let at = index
                .checked_add_signed(away)
                .filter(|at| !is_waiting && (1..self.0.reel.len()).contains(at))?;
            let other = self.ask_comparison(at, ask);
            is_waiting = matches!(other, Err(Halt::Waiting));
            other.ok().map(|other| *other)
        };
        let relation = own.among(first_side, pair);
        if is_waiting { Err(Halt::Waiting) } else { Ok(self.corrected(index, relation)) }
    }

    /// Asks for the relations of these frames, and does without any that cannot be had.
    pub(crate) fn ask_relations(
        self,
        frames: impl IntoIterator<Item = usize>,
        ask: &mut Ask<'a>,
    ) -> Result<(), Halt> {
        let frames = Vec::from_iter(frames.into_iter().filter(|&index| index > 0));
        ask.settled(|ask| frames.iter().for_each(|&index| _ = self.ask_comparison(index, ask)))?;
        ask.settled(|ask| frames.iter().for_each(|&index| _ = self.ask_relation(index, ask)))
    }

    /// None for the first frame, and if either cannot be read.
    pub(crate) fn relation(self, index: usize) -> Option<Relation> {
        (index > 0).then(|| self.0.answer(&(), |ask| self.ask_relation(index, ask)).ok())?
    }

    pub(crate) fn corrected(self, index: usize, relation: Relation) -> Relation {
        relation.with(relation.transition.corrected(self.0.cuts.get(&index).copied()))
    }

    pub(crate) fn transition(self, index: usize) -> Option<Transition> {
        Some(self.relation(index)?.transition)
    }

    /// Whatever the user says.
    pub(crate) fn looks_like_a_cut(self, index: usize) -> bool {
        index > 0 && self.0.answer(&(), |ask| self.ask_comparison(index, ask)).is_ok_and(|it| it.is_cut())
    }

    /// That of whatever is learnt of a frame.
    fn key(self, index: usize) -> Key {
        let place = (index < self.0.reel.len()).then(|| SourceStage(self.0).place(index));
        // Filling a gap puts another frame before it.
        Key::of((place, index, self.0.picture_area()))
    }

    /// That of a frame other than the first with the one before.
    pub(crate) fn ask_comparison(self, index: usize, ask: &mut Ask<'a>) -> Asked<PairComparison> {
        let name = Key::of(NAME);
        self.ask_recalling("cut test", self.key(index), name, index, ask, move |ask| {
            let [before, own] = [index - 1, index].map(|at| self.ask_likeness(at, ask));
            let (before, own) = (before?, own?);
            Ok(move |_: Stop| Ok((PairComparison::of(&before, &own), index - 1..index + 1)))
        })
    }

    /// This is where a frame is read, and so where its proxies are made too.
    fn ask_likeness(self, index: usize, ask: &mut Ask<'a>) -> Asked<FrameLikeness> {
        ask.node(NodeKind::new("survey"), self.key(index), move |ask| {
            let frame = self.ask_frame(index, ask)?;
            Ok(move |_: Stop| {
                let _span = tracing::info_span!("survey", index).entered();
                self.make_proxies(index, &frame);
                Ok(FrameLikeness::of(&frame, self.0.picture_area()))
            })
        })
    }

    /// The operations have a whole shot surveyed first. Without them the detector soon wants the frame again.
    fn ask_frame(self, index: usize, ask: &mut Ask<'a>) -> Asked<raster::Frame> {
        let source = SourceStage(self.0);
        let is_wanted_soon = self.0.detection.is_some() && !self.is_for_operations();
        if is_wanted_soon { source.ask_ahead(index, ask) } else { source.ask(index, ask) }
    }

    /// Only an export with operations has proxies wait on disk.
    fn is_for_operations(self) -> bool {
        self.0.store.tiers().cache.is_some()
    }
}

/// That of a comparison in the ledger.
const NAME: (&str, u32) = ("comparison", solve::REVISION);
