//! Solves a few repairs of one frame by themselves, on a crop of the frames around it.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::ladder::Ladders;
use super::{Kept, Outcome, PlanWindow, Repairs, Solver, SourceStage, Stretch, Watcher, overlap};
use crate::watcher::Relay;
use crate::{Job, JobError};
use energy::{Energy, Mode};
use project::Alternative;
use raster::{Blob, Flaw, Rect, Size};
use solve::{FramePyramid, Pin, Settings, SolverPreset, Transition};
use store::Key;

/// A crop shows this much around its repairs, which bounds the motion that it can follow.
pub(super) fn margin(size: Size) -> usize {
    (size.width / 10).max(128)
}

pub(super) struct PartSolver<'a> {
    pub repairs: &'a Repairs<'a>,
    /// Of one frame, with the actual damage.
    pub stretch: &'a Stretch,
    pub flaws: Vec<Flaw>,
    /// The box around them.
    pub rect: Rect,
    pub choice: Alternative,
    pub pins: Vec<Pin>,
}

/// How a part is solved.
struct PartMethod {
    settings: Settings,
    frames: Range<usize>,
    crop: Rect,
    /// Whether damage that lasts may be filled from far frames.
    is_far: bool,
}

impl PartSolver<'_> {
    fn index(&self) -> usize {
        self.stretch.wanted.start
    }

    /// In `haste` it is a preview, unless the real thing is at hand.
    pub(crate) fn solve(&self, haste: bool, watcher: &dyn Watcher) -> Result<Kept, JobError> {
        let (store, mut way) = (&self.repairs.job.store, self.way(false)?);
        let mut key = self.key(&way, self.repairs.job)?;
        let is_preview = haste && store.peek::<Outcome>(key).is_none();
        if is_preview {
            way = self.way(true)?;
            key = self.key(&way, self.repairs.job)?;
        }
        let solved_beside = || {
            let (theirs, as_theirs) = self.stretch.window_beside(self.repairs.job)?;
            Some(store.insert(key, theirs.peek::<Outcome>(self.key(&way, &as_theirs).ok()?)?))
        };
        if let Some(outcome) = store.get(key).or_else(solved_beside) {
            return Ok(Kept { key, outcome, is_preview });
        }
        let (outcome, is_complete) = self.solved(&way, watcher)?;
        // What was solved without some frame must not be taken for the real thing.
        let key = if is_complete { key } else { Key::of((key, "without")) };
        Ok(Kept { key, outcome: store.insert(key, outcome), is_preview })
    }

    fn way(&self, haste: bool) -> Result<PartMethod, JobError> {
        let (job, index, usual) = (self.repairs.job, self.index(), self.stretch.settings);
        let (size, mut frames) = (job.reel.size(), self.stretch.frames.clone());
        let mut settings = match self.choice {
            Alternative::E3(e3) => Settings { energy: Energy { e3, ..usual.energy }, ..usual },
            Alternative::Best => {
                Settings { grain: usual.grain, ..SolverPreset::Best.settings(Mode::Inpaint) }
            }
            Alternative::Both | Alternative::Previous | Alternative::Next | Alternative::Alone => usual,
        };
        if matches!(self.choice, Alternative::Next | Alternative::Alone) {
            frames.start = index;
        }
        if matches!(self.choice, Alternative::Previous | Alternative::Alone) {
            frames.end = index + 1;
        }
        if haste {
            (settings, frames) = (
                Settings { grain: 0.0, ..settings.hasty() },
                overlap(&frames, &(index.saturating_sub(1)..index + 2)),
            );
        }
        let pinned = self.pins.iter().flat_map(|pin| pin.0).map(|[x, y]| {
            Rect::new((x as usize).min(size.width - 1), (y as usize).min(size.height - 1), 1, 1)
        });
        let crop = pinned.fold(self.rect, Rect::union).grown(margin(size) / if haste { 2 } else { 1 }, size);
        let mut can_crop = 5 * crop.area() < 2 * size.area() && job.motion.is_none();
        for at in self.stretch.frames.clone() {
            can_crop &= self.repairs.ground.damage(at)?.is_lost() == self.stretch.damage(at).is_lost();
        }
        let is_far =
            !haste && !matches!(self.choice, Alternative::Previous | Alternative::Next | Alternative::Alone);
        Ok(PartMethod { settings, frames, crop: if can_crop { crop } else { size.rect() }, is_far })
    }

    /// Only the damage inside the crop has a part in it, so an edit elsewhere leaves the result standing.
    fn key(
        &self,
        PartMethod { settings, frames, crop, is_far }: &PartMethod,
        job: &Job,
    ) -> Result<Key, JobError> {
        let input = |at: usize| {
            let damage = self.stretch.damage(at);
            let source = (!damage.is_lost()).then(|| SourceStage(job).key(at)).transpose()?;
            let scratches = damage
                .flaws
                .iter()
                .filter(|flaw| flaw.kind.scratch().is_some() && flaw.blob.rect.meets(*crop));
            let seen = frames.contains(&at).then(|| (damage.hidden(*crop), Vec::from_iter(scratches)));
            Ok(Key::of((source, seen, self.repairs.ground.damage(at)?.key, SourceStage(job).motion(at)?)))
        };
        let inputs = self.stretch.frames.clone().map(input).collect::<Result<Vec<_>, JobError>>()?;
        let cuts: Vec<_> = job.cuts.range(self.stretch.frames.clone()).collect();
        let far = is_far.then(|| self.stretch.distant_key(job)).flatten();
        let how = Key::of((Key::of_data(&(settings, self.stretch.settings, &self.pins)), far));
        Ok(Key::of(("part", solve::REVISION, how, frames, self.index(), crop, &self.flaws, cuts, inputs)))
    }

    /// The repair, and whether every frame could be read.
    fn solved(
        &self,
        PartMethod { settings, frames, crop, is_far }: &PartMethod,
        watcher: &dyn Watcher,
    ) -> Result<(Outcome, bool), JobError> {
        let (job, index, ground) = (self.repairs.job, self.index(), &self.repairs.ground);
        let is_whole = crop.size() == job.reel.size();
        // Cuts and repeats are told from whole frames. Those of the ground are at hand, whatever is edited.
        let (whole_job, whole) = match is_whole {
            true => (job, self.stretch.with_settings(*settings)),
            false => (ground, PlanWindow::of(ground, index).narrowed(index..index + 1).whole(ground, None)?),
        };
        let solver = Solver::new(whole_job, &whole, watcher);
        let (pieces, mut unreadable) = solver.load()?;
        let is_complete = unreadable.is_empty();
        if let Some(error) =
            unreadable.remove(&index).or_else(|| unreadable.into_values().find(|_| !self.repairs.is_tolerant))
        {
            return Err(error.into());
        }
        let piece = pieces.iter().find(|piece| piece.range().contains(&index)).expect("the frame was read");
        let (mut frames, transitions) = (overlap(frames, &piece.range()), solver.transitions(piece));
        // The outermost frames only serve beside a cut or a repeat.
        let near = index.saturating_sub(settings.reach())..index + settings.reach() + 1;
        let is_plain = || {
            transitions[near.start + 1 - piece.start..near.end - piece.start]
                .iter()
                .all(|&transition| transition == Transition::Continuous)
        };
        if index >= settings.reach() && overlap(&frames, &near) == near && is_plain() {
            frames = near;
        }
        let within = frames.start - piece.start..frames.end - piece.start;
        let cleared =
            |at: usize| Ok::<_, JobError>(self.stretch.damage(at).cleared(SourceStage(job).frame(at)?));
        let cropped = |at: usize| {
            Ok(Arc::new(FramePyramid::new(
                cleared(at)?.cropped(*crop).into(),
                self.stretch.damage(at).hidden_mask(*crop),
                settings,
            )))
        };
        let prepared = match is_whole {
            true => piece.frames[within.clone()].to_vec(),
            false => frames.clone().into_par_iter().map(cropped).collect::<Result<_, JobError>>()?,
        };
        let runs = self.flaws.iter().filter_map(|flaw| flaw.blob.cropped(*crop)).flat_map(|blob| blob.runs);
        let part = solve::FramePart {
            blob: Blob::covering(runs).expect("the crop holds its flaws"),
            pins: self
                .pins
                .iter()
                .map(|pin| Pin(pin.0.map(|[x, y]| [x - crop.x as f32, y - crop.y as f32])))
                .collect(),
            whole: job.reel.size(),
        };
        let ladders = Ladders {
            ground: ground.clone(),
            stretch: self.stretch,
            start: frames.start,
            crop: *crop,
            watcher,
        };
        let window = solve::SolveWindow {
            frames: &prepared,
            transitions: &transitions[within],
            wanted: index - frames.start..index - frames.start + 1,
            start: frames.start,
            supplied: &solver.supplied_motion(frames.clone())?,
            guesses: &[],
            part: Some(&part),
            distant: is_far.then_some(&ladders),
        };
        let repair =
            solve::restore(&window, settings, &Relay { watcher, start: frames.start, wanted: 0..0 })?
                .remove(0);
        Ok((
            Outcome::Repaired(repair.placed(*crop, &self.flaws, &*cleared(index)?), Mode::Inpaint),
            is_complete,
        ))
    }
}
