//! Rebuilds the lost frames of a stretch from the restored frames on either side.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::solving::ReadableRun;
use super::{Outcome, Solver, Unwatched};
use crate::{Job, JobError};
use motion::FlowCache;
use project::Layer;
use raster::Frame;
use solve::{Effort, Far, FramePyramid, GapSide, Lost, Transition};

/// The outcomes of a stretch's frames that are not lost, by index.
type GoodFrames = BTreeMap<usize, Outcome>;

/// A restored frame from which a gap is drawn.
struct Beside {
    index: usize,
    frame: Arc<FramePyramid>,
}

impl Solver<'_> {
    /// Each wanted frame that is lost, with its index.
    pub(super) fn rebuild_lost(
        self,
        pieces: &[ReadableRun],
        solved: &GoodFrames,
    ) -> Result<Vec<(usize, Arc<Frame>)>, JobError> {
        let (stretch, kinds, mut rebuilt) = (self.stretch, self.job.reel.per_number(), Vec::new());
        for at in 0..=pieces.len() {
            let (before, after) = (at.checked_sub(1).map(|at| &pieces[at]), pieces.get(at));
            let start = before.map_or(stretch.frames.start, |piece| piece.range().end);
            let gap = start..after.map_or(stretch.frames.end, |piece| piece.start);
            for kind in 0..kinds {
                let is_alike = |index: &usize| index % kinds == kind;
                rebuilt.extend(self.rebuild_gap(gap.clone(), [before, after], is_alike, pieces, solved)?);
            }
        }
        Ok(rebuilt)
    }

    /// The wanted frames of one kind in the `gap` between two of the `pieces`. A field is drawn from fields with
    /// the same lines, or the step between them would pass for motion.
    fn rebuild_gap(
        self,
        gap: Range<usize>,
        [before, after]: [Option<&ReadableRun>; 2],
        is_alike: impl Fn(&usize) -> bool + Copy,
        pieces: &[ReadableRun],
        solved: &GoodFrames,
    ) -> Result<Vec<(usize, Arc<Frame>)>, JobError> {
        let (stretch, watcher) = (self.stretch, &Unwatched(self.watcher));
        let is_wanted = |index: &usize| stretch.wanted.contains(index) && stretch.damage(*index).is_lost();
        let wanted: Vec<_> = gap.clone().filter(is_wanted).filter(is_alike).collect();
        if wanted.is_empty() {
            return Ok(Vec::new());
        }
        let beside = |piece: &ReadableRun, index: usize| {
            Solver { watcher, ..self }.restored(piece, index, solved).map(|frame| Beside { index, frame })
        };
        let before =
            before.map(|it| beside(it, it.range().rfind(is_alike).unwrap_or(gap.start - 1))).transpose()?;
        let after = after.map(|it| beside(it, it.range().find(is_alike).unwrap_or(gap.end))).transpose()?;
        match self.bridge(before, after, gap.clone(), &wanted, pieces, watcher) {
            Err(JobError::TooManyLost { .. }) if wanted.iter().all(|&index| self.is_saved(index, &gap)) => {
                Ok(Vec::new())
            }
            frames => Ok(wanted.into_iter().zip(frames?).collect()),
        }
    }

    /// Whether handwork has cut a `gap` of the ground short enough for a frame of it to be had. The chain then
    /// makes that frame by itself.
    fn is_saved(self, index: usize, gap: &Range<usize>) -> bool {
        let actual = Job { layer: Layer::Actual, ..self.job.clone() };
        let is_lost = |at: &usize| actual.damage(*at).is_ok_and(|damage| damage.is_lost());
        let [before, after] = [
            (0..index).rev().take(self.job.longest_loss()).take_while(is_lost).count(),
            (index + 1..actual.reel.len()).take(self.job.longest_loss()).take_while(is_lost).count(),
        ];
        let is_parted = gap.clone().any(|at| self.stretch.damage(at).is_lost() && !is_lost(&at));
        !is_lost(&index) || (is_parted && before + after < self.job.longest_loss())
    }

    /// A frame beside a gap, with its own dirt gone, so that the gap does not inherit it.
    fn restored(
        self,
        piece: &ReadableRun,
        index: usize,
        solved: &GoodFrames,
    ) -> Result<Arc<FramePyramid>, JobError> {
        let source = &piece.frames[index - piece.start];
        if !self.stretch.would_change(index) {
            return Ok(source.clone());
        }
        let restored =
            |outcome: &Outcome| outcome.frame(&self.job.reel, || Ok::<_, JobError>(source.frame().clone()));
        let frame = match solved.get(&index) {
            Some(outcome) => restored(outcome)?,
            // It belongs to the next window or the last.
            None => restored(&self.repaired(piece, index..index + 1)?[0])?,
        };
        Ok(Arc::new(FramePyramid::new(frame, None, &self.stretch.settings)))
    }

    /// The `wanted` frames of `gap`: along the motion within a shot, and else held from the nearer side.
    fn bridge(
        &self,
        before: Option<Beside>,
        after: Option<Beside>,
        gap: Range<usize>,
        wanted: &[usize],
        pieces: &[ReadableRun],
        watcher: &Unwatched,
    ) -> Result<Vec<Arc<Frame>>, JobError> {
        let too_many = JobError::TooManyLost {
            first: self.job.reel.known_number(gap.start),
            last: self.job.reel.known_number(gap.end - 1),
        };
        let (before, after) = match (before, after) {
            _ if gap.len() > self.job.longest_loss() => return Err(too_many),
            (None, None) => return Err(too_many),
            (Some(only), None) | (None, Some(only)) => {
                return Ok(vec![only.frame.mended(); wanted.len()]);
            }
            (Some(before), Some(after)) => (before, after),
        };
        let (first, last, before, after) = (before.index, after.index, before.frame, after.frame);
        let marked =
            self.job.cuts.range(gap.start..=gap.end).find(|(_, is_cut)| **is_cut).map(|(&index, _)| index);
        let found = || {
            (self.transition(gap.end, &before, &after) == Transition::Cut)
                .then(|| gap.start + gap.len().div_ceil(2))
        };
        if let Some(cut) = marked.or_else(found) {
            return Ok(wanted
                .iter()
                .map(|&index| if index < cut { &before } else { &after }.mended())
                .collect());
        }
        let settled = |mut frame| {
            self.job.reel.settle(before.frame(), &mut frame, None);
            Arc::new(frame)
        };
        // Time goes by the frames' numbers, since the reel may lack frames beside the lost ones.
        let apart = |a: usize, b: usize| self.job.reel.number(a).abs_diff(self.job.reel.number(b)) as f32;
        let span = apart(first, last);
        let sides = [(&before, first, -1), (&after, last, 1)].map(|(near, index, side)| {
            let far = self.far(pieces, index, side).map(|(at, far)| Far {
                frame: far.mended(),
                mask: far.mask(),
                lead: apart(index, at) / span,
            });
            GapSide { near: near.mended(), far }
        });
        let lost: Vec<_> =
            wanted.iter().map(|&position| Lost { position, time: apart(first, position) / span }).collect();
        Ok(solve::rebuild(
            &FlowCache(self.job.store.clone()),
            &sides,
            &lost,
            &self.stretch.settings,
            watcher,
        )?
        .into_iter()
        .map(settled)
        .collect())
    }

    /// The nearest usable frame on one `side` of that at `index`, if it continues the same motion.
    /// Quick effort does without.
    fn far<'a>(
        &self,
        pieces: &'a [ReadableRun],
        index: usize,
        side: isize,
    ) -> Option<(usize, &'a Arc<FramePyramid>)> {
        if self.stretch.settings.effort == Effort::Quick {
            return None;
        }
        let usable = |at: usize| {
            Some((at, pieces.iter().find_map(|piece| piece.frames.get(at.checked_sub(piece.start)?))?))
        };
        let far = (1..=self.job.longest_loss() as isize + 1)
            .filter(|&step| (step as usize).is_multiple_of(self.job.reel.per_number()))
            .find_map(|step| usable(index.checked_add_signed(side * step)?))?;
        let near = usable(index)?;
        let [(first, earlier), (last, later)] = if side < 0 { [far, near] } else { [near, far] };
        let is_cut = self.job.cuts.range(first + 1..last).any(|(_, &is_cut)| is_cut);
        (!is_cut && self.transition(last, earlier, later) == Transition::Continuous).then_some(far)
    }
}
