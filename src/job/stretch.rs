//! Loads a stretch and hands it to the solver.

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use rayon::prelude::*;

use super::masks::Damage;
use super::{Cache, Job, JobError, Stretch};
use crate::energy::Mode;
use crate::media::{self, MediaError};
use crate::motion;
use crate::raster::{Direction, Frame, FrameMotion, Mask};
use crate::solve::{self, Join, Observer, Prepared, Repair, SolvedLevel, Window};

/// Watches a job's solves, as an [`Observer`] does, but in terms of the reel.
pub trait Watcher: Sync {
    /// Asked many times a second, from every thread.
    fn cancelled(&self) -> bool;

    /// Whether to call [`Self::level`].
    fn wants_levels(&self) -> bool {
        false
    }

    /// Called when a pyramid level of `frames` is done. `level` knows the frame at `index` as
    /// `index - start`.
    fn level(&self, _level: &dyn SolvedLevel, _start: usize, _frames: Range<usize>) {}
}

/// A flag that cancels once it is set.
impl Watcher for AtomicBool {
    fn cancelled(&self) -> bool {
        self.load(Ordering::Relaxed)
    }
}

/// What became of one frame.
#[derive(Debug)]
pub enum Outcome {
    /// [`Job::repaired`] makes the restored frame of it.
    Repaired(Repair),
    /// The frame was lost, and this is made from its neighbours.
    Rebuilt(Arc<Frame>),
    /// The frame could not be read, and the others were solved without it.
    Unreadable(MediaError),
}

/// Outcomes with their frames' indices, in order.
pub type Outcomes = Vec<(usize, Outcome)>;

/// Consecutive frames of a stretch, none of them lost or unreadable.
pub(super) struct Piece {
    pub start: usize,
    pub frames: Vec<Arc<Prepared>>,
}

impl Piece {
    pub fn range(&self) -> Range<usize> {
        self.start..self.start + self.frames.len()
    }
}

pub(super) fn overlap(a: &Range<usize>, b: &Range<usize>) -> Range<usize> {
    a.start.max(b.start)..a.end.min(b.end)
}

impl Job {
    /// Solves a stretch. Returns, by index, each wanted frame that changes and each frame that
    /// could not be read.
    pub fn solve(
        &self,
        stretch: &Stretch,
        cache: &Cache,
        watcher: &dyn Watcher,
    ) -> Result<Outcomes, JobError> {
        let (pieces, mut outcomes) = self.load(stretch, cache, watcher)?;
        for piece in &pieces {
            let wanted = overlap(&stretch.wanted, &piece.range());
            let repairs = self.repairs(piece, wanted.clone(), watcher)?;
            let changed = wanted.zip(repairs).filter(|(index, _)| self.changes(stretch.damage(*index)));
            outcomes.extend(changed.map(|(index, repair)| (index, Outcome::Repaired(repair))));
        }
        outcomes.extend(self.rebuild_lost(stretch, &pieces, &outcomes, watcher)?);
        outcomes.sort_by_key(|(index, _)| *index);
        for (index, outcome) in &mut outcomes {
            match (outcome, stretch.protected.get(index)) {
                (Outcome::Repaired(repair), Some(runs)) => repair.spare(runs),
                // A frame that cannot be read has nothing to protect.
                (Outcome::Rebuilt(frame), Some(runs)) => {
                    if let Ok(source) = self.reel.read(*index) {
                        Arc::make_mut(frame).copy_from(&source, runs);
                        self.reel.settle(&source, Arc::make_mut(frame), None);
                    }
                }
                _ => {}
            }
        }
        Ok(outcomes)
    }

    /// The frame that an export writes for a repair.
    pub fn repaired(&self, source: &Frame, repair: &Repair) -> Frame {
        let mask = (self.settings.energy.mode == Mode::Inpaint).then(|| {
            let mut mask = Mask::clear(source.size());
            repair.spots().iter().for_each(|spot| mask.paint(&spot.blob.runs, true));
            mask
        });
        let mut frame = repair.applied_to(source);
        self.reel.settle(source, &mut frame, mask.as_ref());
        frame
    }

    /// How the frame at `index` follows the one before it.
    pub fn join(&self, index: usize, before: &Prepared, frame: &Prepared) -> Join {
        motion::join(before, frame).corrected(self.cuts.get(&index).copied())
    }

    /// The file in `folder` for a frame's motion.
    pub(super) fn motion_file(&self, folder: &Path, index: usize, direction: Direction) -> PathBuf {
        let ending = if direction == Direction::Forward { "flo" } else { "back.flo" };
        folder.join(format!("{}.{ending}", self.reel.stem(index)))
    }

    /// The usable frames of a stretch, and an outcome for each that could not be read.
    pub(super) fn load(
        &self,
        stretch: &Stretch,
        cache: &Cache,
        watcher: &dyn Watcher,
    ) -> Result<(Vec<Piece>, Outcomes), JobError> {
        let usable = |&index: &usize| *stretch.damage(index) != Damage::Lost && !watcher.cancelled();
        let prepare = |index| {
            let decode = || self.reel.read(index).map(Arc::new);
            (index, cache.prepared(index, stretch.damage(index), &self.settings, decode))
        };
        let mut loaded: Vec<_> = stretch.frames.clone().filter(usable).par_bridge().map(prepare).collect();
        if watcher.cancelled() {
            return Err(JobError::Cancelled);
        }
        loaded.sort_by_key(|(index, _)| *index);
        let (mut pieces, mut unreadable) = (Vec::<Piece>::new(), Vec::new());
        for (index, frame) in loaded {
            match (frame, pieces.last_mut()) {
                (Ok(frame), Some(piece)) if piece.range().end == index => piece.frames.push(frame),
                (Ok(frame), _) => pieces.push(Piece { start: index, frames: vec![frame] }),
                (Err(error), _) => unreadable.push((index, Outcome::Unreadable(error))),
            }
        }
        Ok((pieces, unreadable))
    }

    pub(super) fn repairs(
        &self,
        piece: &Piece,
        wanted: Range<usize>,
        watcher: &dyn Watcher,
    ) -> Result<Vec<Repair>, JobError> {
        self.run(piece, wanted, watcher, |window, observer| solve::restore(window, &self.settings, observer))
    }

    /// Calls `solver` on a piece, unless no frame is `wanted`.
    pub(super) fn run<T>(
        &self,
        piece: &Piece,
        wanted: Range<usize>,
        watcher: &dyn Watcher,
        solver: impl FnOnce(&Window, &dyn Observer) -> Result<Vec<T>, solve::Cancelled>,
    ) -> Result<Vec<T>, JobError> {
        if wanted.is_empty() {
            return Ok(Vec::new());
        }
        let Piece { start, ref frames } = *piece;
        let joins = motion::joins(frames, |at| self.cuts.get(&(start + at)).copied());
        let supplied = self.supplied_motion(piece.range())?;
        let positions = wanted.start - start..wanted.end - start;
        let window = Window { frames, joins: &joins, wanted: positions, start, supplied: &supplied };
        Ok(solver(&window, &Relay { watcher, start, wanted })?)
    }

    fn supplied_motion(&self, frames: Range<usize>) -> Result<Vec<FrameMotion>, MediaError> {
        let Some(folder) = &self.motion else { return Ok(Vec::new()) };
        let motion = |index| {
            let field = |direction| {
                let path = self.motion_file(folder, index, direction);
                path.exists().then(|| media::read_flo(&path, self.reel.size())).transpose()
            };
            Ok(FrameMotion { forward: field(Direction::Forward)?, backward: field(Direction::Backward)? })
        };
        frames.into_par_iter().map(motion).collect()
    }
}

/// Passes the solver's reports on with their place in the reel.
struct Relay<'a> {
    watcher: &'a dyn Watcher,
    start: usize,
    wanted: Range<usize>,
}

impl Observer for Relay<'_> {
    fn cancelled(&self) -> bool {
        self.watcher.cancelled()
    }

    fn wants_levels(&self) -> bool {
        self.watcher.wants_levels()
    }

    fn level(&self, level: &dyn SolvedLevel) {
        self.watcher.level(level, self.start, self.wanted.clone());
    }
}
