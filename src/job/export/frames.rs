//! The export of restored frames, one window after another.
//!
//! Two phases alternate, each on all threads: the last window is written while the next is read,
//! and that one is solved while the masks of the one after it are looked at. Writing comes before
//! reading, so little more than one window is ever in memory.

use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};

use rayon::prelude::*;

use super::sink::{Finished, Sink};
use super::sources::Sources;
use super::{Run, Summary};
use crate::job::masks::Damage;
use crate::job::plan::Survey;
use crate::job::stretch::overlap;
use crate::job::{Cache, JobError, Outcome, Stretch};
use crate::media::{Depth, Format, Reel};

/// The memory that frames on their way from or to the disk may take, unless four take more.
const TRANSIT_BUDGET: usize = 320 << 20;

type Task<'a> = Box<dyn FnOnce() -> Result<(), JobError> + Send + 'a>;

/// What is to be done in one window.
struct Batch {
    /// The frames to write.
    frames: BTreeSet<usize>,
    stretches: Vec<Stretch>,
}

impl Batch {
    /// The stretch that changes a frame.
    fn stretch_of(&self, run: &Run, index: usize) -> Option<usize> {
        let changes =
            |stretch: &Stretch| stretch.wanted.contains(&index) && run.job.changes(stretch.damage(index));
        self.stretches.iter().position(changes)
    }

    /// Drops the stretches that change no frame to write.
    fn trim(&mut self, run: &Run) {
        let needed: BTreeSet<_> =
            self.frames.iter().filter_map(|&index| self.stretch_of(run, index)).collect();
        let mut position = 0..;
        self.stretches.retain(|_| position.next().is_some_and(|at| needed.contains(&at)));
    }

    /// The frames that the stretches read.
    fn inputs(&self) -> impl Iterator<Item = (usize, &Damage)> {
        let all = self
            .stretches
            .iter()
            .flat_map(|stretch| stretch.frames.clone().map(|at| (at, stretch.damage(at))));
        all.filter(|(_, damage)| **damage != Damage::Lost)
    }

    /// Every source frame that is needed, in order.
    fn sources(&self) -> BTreeSet<usize> {
        self.inputs().map(|(index, _)| index).chain(self.frames.iter().copied()).collect()
    }
}

pub(super) fn write(run: &Run, format: Option<Format>) -> Result<Summary, JobError> {
    let sink = Sink::open(run, format)?;
    let pipeline =
        Pipeline { run, sink: &sink, sources: Sources::new(run.job), cache: Cache::new(usize::MAX) };
    let outcome = pipeline.run();
    drop(pipeline);
    sink.close(outcome)
}

struct Pipeline<'a> {
    run: &'a Run<'a>,
    sink: &'a Sink<'a>,
    sources: Sources<'a>,
    cache: Cache,
}

impl Pipeline<'_> {
    fn run(&self) -> Result<(), JobError> {
        let mut windows = self.run.job.windows(self.run.export.frames.clone());
        let mut survey = Survey::new();
        let mut plan_next = || windows.next().map(|window| self.plan(window, &mut survey)).transpose();
        let (mut next, mut finished) = (plan_next(), Vec::new());
        while let Ok(Some(mut batch)) = next {
            if let Some(&first) = batch.sources().first() {
                self.sources.forget_before(first);
                self.cache.forget_before(first);
            }
            if self.run.export.resume {
                self.drop_finished(&mut batch)?;
            }
            self.transfer(finished, Some(&batch))?;
            let solved;
            (solved, next) = rayon::join(|| self.solve(&batch), &mut plan_next);
            finished = solved?;
        }
        self.cache.forget_before(usize::MAX);
        self.transfer(finished, None)?;
        next.map(|_| ())
    }

    fn plan(&self, window: Range<usize>, survey: &mut Survey) -> Result<Batch, JobError> {
        let job = self.run.job;
        self.run.go_on()?;
        survey.retain(|&index, _| index + job.reach() >= window.start);
        let frames = overlap(&window, &self.run.export.frames).collect();
        let mut batch = Batch { frames, stretches: job.plan_with(window, survey)? };
        batch.trim(self.run);
        Ok(batch)
    }

    /// Takes the frames that an earlier export finished out of a batch.
    fn drop_finished(&self, batch: &mut Batch) -> Result<(), JobError> {
        let earlier = self.sink.earlier(&batch.frames)?;
        if earlier.is_empty() {
            return Ok(());
        }
        if self.run.job.reel.is_video() {
            self.decode_in_order(batch);
        }
        batch.sources().par_iter().for_each(|&index| drop(self.sources.checksum(index)));
        let fingerprints = batch.stretches.iter().map(|stretch| self.sources.fingerprint(stretch));
        let fingerprints = fingerprints.collect::<Result<Vec<_>, _>>()?;
        let still_right = earlier.into_par_iter().filter(|(index, entry)| {
            entry.inputs_sha256 == batch.stretch_of(self.run, *index).map(|at| fingerprints[at])
                && entry.source_sha256 == self.sources.checksum(*index).ok()
                && self.sink.holds(*index, entry)
        });
        for (index, _) in still_right.collect::<Vec<_>>() {
            batch.frames.remove(&index);
            self.run.count_kept();
        }
        batch.trim(self.run);
        Ok(())
    }

    /// Writes finished frames, and reads those that the next batch needs.
    fn transfer(&self, finished: Vec<Finished>, next: Option<&Batch>) -> Result<(), JobError> {
        let mut tasks: Vec<Task> = Vec::new();
        if self.run.export.is_video() {
            tasks.push(Box::new(|| finished.into_iter().try_for_each(|frame| self.sink.write(frame))));
        } else {
            tasks.extend(finished.into_iter().map(|frame| Box::new(|| self.sink.write(frame)) as Task));
        }
        let Some(batch) = next else { return self.perform(tasks) };
        let loads = batch.inputs().map(|(index, damage)| Box::new(move || self.load(index, damage)) as Task);
        if self.run.job.reel.is_video() {
            let (written, ()) = rayon::join(|| self.perform(tasks), || self.decode_in_order(batch));
            return written.and_then(|()| self.perform(loads.collect()));
        }
        tasks.extend(loads);
        if self.run.export.is_video() {
            // Or the one task that feeds the encoder would have to decode the untouched frames.
            let others = batch
                .frames
                .iter()
                .filter(|&&index| !batch.stretches.iter().any(|it| it.frames.contains(&index)));
            tasks.extend(others.map(|&index| Box::new(move || self.sources.frame(index).map(drop)) as Task));
        }
        self.perform(tasks)
    }

    /// A video decodes fastest from start to end. A frame that fails here fails again where it is
    /// needed, and is reported there.
    fn decode_in_order(&self, batch: &Batch) {
        for index in batch.sources().into_iter().take_while(|_| self.run.go_on().is_ok()) {
            self.sources.frame(index).ok();
        }
    }

    fn load(&self, index: usize, damage: &Damage) -> Result<(), JobError> {
        self.cache.prepared(index, damage, &self.run.job.settings, || self.sources.frame(index))?;
        self.sources.checksum(index).map(|_| ())
    }

    /// Starts the tasks in order, as many at once as threads and memory allow.
    fn perform(&self, tasks: Vec<Task>) -> Result<(), JobError> {
        // A frame in transit is held three times: as its source file, its samples and its new file.
        let at_once = (TRANSIT_BUDGET / (3 * frame_bytes(&self.run.job.reel))).max(4);
        let queue = Mutex::new(tasks.into_iter());
        let queue = || queue.lock().unwrap_or_else(PoisonError::into_inner);
        let take = || queue().next();
        (0..at_once.min(rayon::current_num_threads())).into_par_iter().with_max_len(1).try_for_each(|_| {
            let done = std::iter::from_fn(take).try_for_each(|task| self.run.go_on().and_then(|()| task()));
            done.inspect_err(|_| *queue() = Vec::new().into_iter())
        })
    }

    fn solve(&self, batch: &Batch) -> Result<Vec<Finished>, JobError> {
        let untouched = |&index: &usize| Finished {
            index,
            source: self.sources.decoded(index),
            source_checksum: None,
            change: None,
        };
        let mut finished: Vec<_> = batch.frames.iter().map(untouched).collect();
        for stretch in &batch.stretches {
            let fingerprint = self.sources.fingerprint(stretch)?;
            for (index, outcome) in self.run.job.solve(stretch, &self.cache, self.run.cancel)? {
                if let Outcome::Unreadable(error) = outcome {
                    return Err(error.into());
                }
                if let Some(frame) = finished.iter_mut().find(|frame| frame.index == index) {
                    frame.source_checksum = self.sources.checksum(index).ok();
                    frame.change = Some((outcome, fingerprint));
                }
            }
        }
        Ok(finished)
    }
}

fn frame_bytes(reel: &Reel) -> usize {
    let sample = match reel.depth() {
        Depth::Bits(bits) => usize::from(bits).div_ceil(8),
        Depth::Half | Depth::Float => 4,
    };
    reel.size().area() * reel.layout().channels() * sample
}
