//! Loads a stretch and hands it to the solver.

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;

use super::ladder::Ladders;
use super::{Naming, Outcome, SourceStage, Stretch, Watcher, overlap};
use crate::survey::Survey;
use crate::watcher::Relay;
use crate::{Job, JobError};
use media::{MediaError, Reel};
use motion::Pyramid;
use raster::{Direction, Frame, FrameMotion};
use schedule::{Ask, Asked, Halt, NodeKind, Stop, all};
use solve::{FramePyramid, Observer, Repair, SolveWindow, Transition};
use store::{Cacheable, Key, Store};

/// What solving a stretch gave, by the frames' indices.
pub(crate) struct StretchSolution {
    /// With a frame's index, this gives the key of its outcome.
    pub key: Key,
    /// For each wanted frame that changes and could be read.
    pub outcomes: BTreeMap<usize, Arc<Outcome>>,
    /// The others were solved without these.
    pub unreadable: Unreadable,
}

/// While these are held, the store finds each under its own key.
pub(super) struct SolvedStretch(BTreeMap<usize, Arc<Outcome>>);

impl Cacheable for SolvedStretch {
    fn bytes(&self) -> usize {
        self.0.values().map(|outcome| outcome.bytes()).sum()
    }
}

pub(crate) type Unreadable = BTreeMap<usize, MediaError>;

/// Consecutive frames of a stretch, none of them lost or unreadable.
pub(crate) struct ReadableRun {
    pub start: usize,
    pub frames: Vec<Arc<FramePyramid>>,
}

impl ReadableRun {
    pub(crate) fn range(&self) -> Range<usize> {
        self.start..self.start + self.frames.len()
    }
}

/// The file in `folder` for a frame's motion.
pub(crate) fn motion_file(reel: &Reel, folder: &Path, index: usize, direction: Direction) -> PathBuf {
    let ending = if direction == Direction::Forward { "flo" } else { "back.flo" };
    folder.join(format!("{}.{ending}", reel.stem(index)))
}

/// Works on one stretch.
#[derive(Clone, Copy)]
pub(crate) struct Solver<'a> {
    pub(super) job: &'a Job,
    pub(super) stretch: &'a Stretch,
    pub(super) watcher: &'a dyn Watcher,
}

impl<'a> Solver<'a> {
    pub(crate) fn new(job: &'a Job, stretch: &'a Stretch, watcher: &'a dyn Watcher) -> Self {
        Self { job, stretch, watcher }
    }

    /// The outcome of each frame that changes. Every frame must be readable.
    pub(crate) fn outcomes(self) -> Result<BTreeMap<usize, Arc<Outcome>>, JobError> {
        let StretchSolution { outcomes, mut unreadable, .. } = self.solve()?;
        unreadable.pop_first().map_or(Ok(outcomes), |(_, error)| Err(error.into()))
    }

    /// The same as a node, which has this `key`.
    pub(super) fn ask_solved<'b>(
        job: &'b Job,
        stretch: &Stretch,
        key: Key,
        ask: &mut Ask<'b>,
    ) -> Asked<SolvedStretch> {
        let stretch = Arc::new(stretch.clone());
        ask.node(NodeKind::new("solve").lingering(3), key, move |ask| {
            let (solver, stretch) = (Solver::new(job, &stretch, &()), stretch.clone());
            // A key by content would have the files read for their checksums alone.
            let stored = (job.naming == Naming::ByPlace).then(|| solver.stored(&job.store, job)).flatten();
            if stored.is_none() && solver.solved_beside().is_none() {
                let prepared =
                    all(stretch.inputs().map(|index| Solver::ask_prepared(job, &stretch, index, ask)));
                Survey(job).ask_relations(stretch.pairs(), ask)?;
                prepared?;
                for piece in &solver.load()?.0 {
                    solver.ask_guesses(job, piece, &solver.transitions(piece), ask)?;
                }
            }
            Ok(move |stop: Stop| {
                Ok(SolvedStretch(stored.map_or_else(|| Solver::new(job, &stretch, &stop).outcomes(), Ok)?))
            })
        })
    }

    /// Those of a window's halo linger for the next.
    fn ask_prepared<'b>(
        job: &'b Job,
        stretch: &Arc<Stretch>,
        index: usize,
        ask: &mut Ask<'b>,
    ) -> Asked<FramePyramid> {
        let (key, stretch) = (Solver::new(job, stretch, &()).prepared_key(index), stretch.clone());
        ask.node(NodeKind::new("solver's pyramid").lingering(7), key, move |ask| {
            let (frame, stretch) = (SourceStage(job).ask(index, ask)?, stretch.clone());
            Ok::<_, Halt>(move |_: Stop| Ok(Solver::new(job, &stretch, &()).pyramid(index, frame)))
        })
    }

    /// Solves the stretch, and puts the outcomes into the store.
    pub(crate) fn solve(self) -> Result<StretchSolution, JobError> {
        let Self { job, stretch, .. } = self;
        if let Some(outcomes) = self.solved_beside() {
            let key = stretch.key(job)?;
            let keep = |(index, outcome)| (index, job.store.insert(Outcome::key(key, index), outcome));
            let outcomes = outcomes.into_iter().map(keep).collect();
            return Ok(StretchSolution { key, outcomes, unreadable: Unreadable::new() });
        }
        let (pieces, unreadable) = self.load()?;
        let mut outcomes = BTreeMap::new();
        for piece in &pieces {
            let wanted = overlap(&stretch.wanted, &piece.range());
            let repaired = wanted.clone().zip(self.repaired(piece, wanted)?);
            outcomes.extend(repaired.filter(|(index, _)| stretch.changes(*index)));
        }
        for (index, mut frame) in self.rebuild_lost(&pieces, &outcomes)? {
            let protected = &stretch.damage(index).protected;
            // A frame that cannot be read has nothing to protect.
            if let Some(Ok(source)) = (!protected.is_empty()).then(|| job.reel.read(index)) {
                Arc::make_mut(&mut frame).copy_from(&source, protected);
                job.reel.settle(&source, Arc::make_mut(&mut frame), None);
            }
            outcomes.insert(index, Outcome::Rebuilt(frame));
        }
        // What was solved without some frame must not be taken for the real thing.
        let key =
            unreadable.keys().fold(stretch.key(job)?, |key, missing| Key::of((key, "without", missing)));
        let finish = |(index, mut outcome)| {
            if let Outcome::Repaired(repair, _) = &mut outcome {
                repair.spare(&stretch.damage(index).protected, job.reel.size());
            }
            (index, job.store.insert(Outcome::key(key, index), outcome))
        };
        Ok(StretchSolution { key, outcomes: outcomes.into_iter().map(finish).collect(), unreadable })
    }

    /// The outcomes that the window has, if it has them all.
    fn solved_beside(self) -> Option<BTreeMap<usize, Arc<Outcome>>> {
        let (theirs, as_theirs) = self.stretch.window_beside(self.job)?;
        self.stored(theirs, &as_theirs)
    }

    /// Those that a store has under the keys of `job`, if it has them all.
    fn stored(self, store: &Store, job: &Job) -> Option<BTreeMap<usize, Arc<Outcome>>> {
        let key = self.stretch.key(job).ok()?;
        self.stretch.changing().map(|index| Some((index, store.peek(Outcome::key(key, index))?))).collect()
    }

    /// How the frame at `index` follows the one before it.
    pub(super) fn transition(self, index: usize, before: &FramePyramid, frame: &FramePyramid) -> Transition {
        motion::transition(before, frame).corrected(self.job.cuts.get(&index).copied())
    }

    /// How each frame of a piece follows the one before, as the survey has it. The first entry means nothing.
    pub(crate) fn transitions(self, piece: &ReadableRun) -> Arc<Vec<Transition>> {
        let survey = Survey(self.job);
        let _held = self.job.gather(self.watcher, |ask| survey.ask_relations(piece.range().skip(1), ask));
        let later = (piece.start + 1..).zip(piece.frames.windows(2)).map(|(index, pair)| {
            match survey.transition(index).unwrap_or_default() {
                // A large blotch can pass for a cut until it is masked.
                Transition::Cut if pair.iter().any(|it| !it.blotches().is_empty()) => {
                    self.transition(index, &pair[0], &pair[1])
                }
                found => found,
            }
        });
        let mut transitions = Vec::from_iter([Transition::Continuous].into_iter().chain(later));
        motion::tell_stills_from_repeats(&mut transitions);
        transitions.into()
    }

    /// The key of a frame that is ready for the solver.
    pub(crate) fn prepared_key(self, index: usize) -> Key {
        let settings = &self.stretch.settings;
        let pyramid = (settings.levels, settings.scale.to_bits(), settings.looks_only_near_holes());
        Key::of((SourceStage(self.job).place(index), self.stretch.damage(index).key, pyramid))
    }

    pub(crate) fn prepared(self, index: usize) -> Result<Arc<FramePyramid>, MediaError> {
        let prepare = || Ok(self.pyramid(index, SourceStage(self.job).frame(index)?));
        self.job.store.get_or_make(self.prepared_key(index), prepare)
    }

    fn pyramid(self, index: usize, source: Arc<Frame>) -> FramePyramid {
        let (damage, settings) = (self.stretch.damage(index), &self.stretch.settings);
        let (cleared, mask) = (damage.cleared(source.clone()), damage.hidden_mask(source.size().rect()));
        let scratches =
            damage.flaws.iter().filter(|flaw| flaw.kind.scratch().is_some()).map(|flaw| &flaw.blob);
        let make = if settings.looks_only_near_holes() { FramePyramid::sparse } else { FramePyramid::new };
        make(cleared, mask, Pyramid::from(settings)).over(source, scratches)
    }

    /// The frames of the stretch that are of use, and those that could not be read.
    pub(crate) fn load(self) -> Result<(Vec<ReadableRun>, Unreadable), JobError> {
        let inputs = self.stretch.inputs().filter(|_| !self.watcher.cancelled());
        let loaded: BTreeMap<_, _> = inputs.par_bridge().map(|index| (index, self.prepared(index))).collect();
        self.watcher.go_on()?;
        let (mut pieces, mut unreadable) = (Vec::<ReadableRun>::new(), Unreadable::new());
        for (index, frame) in loaded {
            match (frame, pieces.last_mut()) {
                (Ok(frame), Some(piece)) if piece.range().end == index => piece.frames.push(frame),
                (Ok(frame), _) => pieces.push(ReadableRun { start: index, frames: vec![frame] }),
                (Err(error), _) => drop(unreadable.insert(index, error)),
            }
        }
        Ok((pieces, unreadable))
    }

    pub(super) fn repaired(
        self,
        piece: &ReadableRun,
        wanted: Range<usize>,
    ) -> Result<Vec<Outcome>, JobError> {
        let settings = &self.stretch.settings;
        let restore = |window: &SolveWindow, observer: &dyn Observer| {
            let guesses = self
                .job
                .answer(self.watcher, |ask| self.ask_guesses(self.job, piece, window.transitions, ask))?;
            let (ground, stretch, crop) = (self.job.ground(), self.stretch, self.job.reel.size().rect());
            let ladders = Ladders { ground, stretch, start: piece.start, crop, watcher: self.watcher };
            Ok(solve::restore(
                &SolveWindow { guesses: &guesses, distant: Some(&ladders), ..window.clone() },
                settings,
                observer,
            )?)
        };
        let repairs: Vec<Repair> = self.run(piece, wanted.clone(), restore)?;
        let treated = |(index, mut repair): (usize, Repair)| {
            let damage = self.stretch.damage(index);
            if damage.is_treated() {
                repair.treat(&damage.flaws, |rect| piece.frames[index - piece.start].sound(rect));
            }
            Outcome::Repaired(repair, settings.energy.mode)
        };
        Ok(wanted.into_par_iter().zip(repairs).map(treated).collect())
    }

    /// Calls `solver` on a piece, unless no frame is `wanted`.
    pub(crate) fn run<T>(
        self,
        piece: &ReadableRun,
        wanted: Range<usize>,
        solver: impl FnOnce(&SolveWindow, &dyn Observer) -> Result<Vec<T>, JobError>,
    ) -> Result<Vec<T>, JobError> {
        if wanted.is_empty() {
            return Ok(Vec::new());
        }
        let ReadableRun { start, ref frames } = *piece;
        let transitions = self.transitions(piece);
        let supplied = self.supplied_motion(piece.range())?;
        let positions = wanted.start - start..wanted.end - start;
        let window = SolveWindow {
            frames,
            transitions: &transitions,
            wanted: positions,
            start,
            supplied: &supplied,
            guesses: &[],
            part: None,
            distant: None,
        };
        solver(&window, &Relay { watcher: self.watcher, start, wanted })
    }

    pub(super) fn supplied_motion(self, frames: Range<usize>) -> Result<Vec<FrameMotion>, MediaError> {
        let Some(folder) = &self.job.motion else { return Ok(Vec::new()) };
        let motion = |index| {
            let field = |direction| {
                let path = motion_file(&self.job.reel, folder, index, direction);
                path.exists().then(|| media::read_flo(&path, self.job.reel.size())).transpose()
            };
            Ok(FrameMotion { forward: field(Direction::Forward)?, backward: field(Direction::Backward)? })
        };
        frames.into_par_iter().map(motion).collect()
    }
}
