//! The export of restored frames, one window after another.
//!
//! Three phases follow one another, each on all threads: the last window is written while the next is read;
//! that one is solved while the masks of the one after it are looked at; and its frames go through any
//! whole-frame operations. Each phase lets go of what the next does not need, so little more than one window
//! is ever in memory.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use parking_lot::Mutex;
use rayon::prelude::*;

use super::held::Held;
use super::sink::{Finished, Sink};
use super::{ExportRun, ExportSummary, converted, strays};
use crate::chain::{self, Clip, Outcome, Plan, PlanWindow, SIDE_BY_SIDE, Solver, SourceStage, Stretch};
use crate::detector::DETECTION_REACH;
use crate::survey::Survey;
use crate::{Job, JobError};
use media::{Depth, Format, Reel};
use raster::Frame;
use solve::FramePyramid;
use store::Key;

/// The memory that frames on their way from or to the disk may take, unless four take more.
const TRANSIT_BUDGET: usize = 320 << 20;

type ExportTask<'a> = Box<dyn FnOnce() -> Result<(), JobError> + Send + 'a>;

/// What is to be done in one window.
struct Batch {
    /// The frames to write.
    frames: BTreeSet<usize>,
    /// Those at the window's end that wait for the next, since their operations read frames of that.
    waiting: Range<usize>,
    plan: Plan,
}

impl Batch {
    /// The stretches that change a frame to write, or one that its operations read.
    fn stretches(&self) -> impl Iterator<Item = &Stretch> {
        let read = |&index: &usize| index..self.waiting.end.min(index + self.waiting.len() + 1);
        let is_needed =
            move |stretch: &&Stretch| self.frames.iter().flat_map(read).any(|index| stretch.changes(index));
        self.plan.stretches.iter().filter(is_needed)
    }

    /// The frames that they read.
    fn inputs(&self) -> impl Iterator<Item = (usize, &Stretch)> {
        self.stretches().flat_map(|stretch| stretch.inputs().map(move |index| (index, stretch)))
    }

    /// Every source frame that is needed, in order.
    fn sources(&self) -> BTreeSet<usize> {
        self.inputs().map(|(index, _)| index).chain(self.frames.iter().copied()).collect()
    }
}

pub(super) fn write(run: &ExportRun, format: Option<Format>) -> Result<ExportSummary, JobError> {
    let warnings = strays::set_aside(run)?.into_iter().collect();
    let (sink, chain) = (Sink::open(run, format)?, chain::chain(run.job));
    let outcome = match run.export.conversion.is_plain() && !run.job.reel.is_of_fields() {
        true => {
            Pipeline { run, sink: &sink, ground: run.job.ground(), source: SourceStage(run.job), chain }.run()
        }
        false => converted::write(run, &sink, &*chain),
    };
    Ok(ExportSummary { warnings, ..sink.close(outcome)? })
}

struct Pipeline<'a> {
    run: &'a ExportRun<'a>,
    sink: &'a Sink<'a>,
    /// Its stretches are what the windows solve.
    ground: Job,
    source: SourceStage<'a>,
    chain: Box<dyn Clip + 'a>,
}

impl Pipeline<'_> {
    fn run(&self) -> Result<(), JobError> {
        let mut windows = PlanWindow::covering(self.run.job, self.run.export.frames.clone());
        let mut first = self.run.export.frames.start;
        let mut plan_next = || {
            let batch = windows.next().map(|window| self.plan(&window, first)).transpose()?;
            first = batch.as_ref().map_or(first, |batch| batch.waiting.start);
            Ok(batch)
        };
        let (mut next, mut finished, mut held) = (plan_next(), Vec::new(), Held::default());
        // These and `sources` are held so that the chain finds them in the store.
        let mut outcomes = BTreeMap::new();
        while let Ok(Some(mut batch)) = next {
            if self.run.export.resume {
                self.drop_finished(&mut batch, &held)?;
            }
            self.transfer(finished, Some(&batch), &held)?;
            let solved;
            (solved, next) = rayon::join(|| self.solve(&batch), &mut plan_next);
            outcomes.extend(solved?);
            let sources = Held::default();
            (batch.frames.iter().copied().chain(batch.waiting.clone()))
                .for_each(|index| self.hold_source(index, &sources));
            held = next.iter().flatten().next().map(|next| self.carried_over(next)).unwrap_or_default();
            finished = self.finish(&batch)?;
            outcomes.retain(|index, _| batch.waiting.contains(index));
        }
        self.transfer(finished, None, &held)?;
        next.map(|_| ())
    }

    /// The frames from `first` on have no batch yet.
    fn plan(&self, window: &PlanWindow, first: usize) -> Result<Batch, JobError> {
        self.run.go_on()?;
        let end = window.frames.end.min(self.run.export.frames.end);
        let may_be_kept =
            self.run.export.resume && !self.sink.earlier(&[window.frames.start].into())?.is_empty();
        if may_be_kept && self.run.job.reel.has_files() {
            // What says whether these frames stand needs the checksums of all that their detection saw.
            let ahead = window.frames.start
                ..self.run.job.reel.len().min(window.reach(self.run.job).end + DETECTION_REACH);
            ahead.par_bridge().for_each(|index| _ = self.source.checksum(index));
        }
        let reach = self.run.job.recipes.operations.at(end - 1).on().map(|about| about.reach).sum();
        let ready =
            if end == self.run.export.frames.end { end } else { end.saturating_sub(reach).max(first) };
        Ok(Batch { frames: (first..ready).collect(), waiting: ready..end, plan: window.plan(&self.ground)? })
    }

    /// What the last batch read that this one needs too.
    fn carried_over(&self, batch: &Batch) -> Held {
        let held = Held::default();
        batch.sources().into_iter().for_each(|index| self.hold_source(index, &held));
        let keys = batch.inputs().map(|(index, stretch)| self.solver(stretch).prepared_key(index));
        held.hold(keys.filter_map(|key| self.run.job.store.peek::<FramePyramid>(key)));
        held
    }

    /// Holds a frame, if it is at hand.
    fn hold_source(&self, index: usize, held: &Held) {
        held.hold(self.run.job.store.peek::<Frame>(self.source.place(index)));
    }

    fn solver<'s>(&'s self, stretch: &'s Stretch) -> Solver<'s> {
        Solver::new(&self.ground, stretch, self.run.cancel)
    }

    /// Stands for all that goes into a frame's file besides its source.
    fn key(&self, index: usize) -> Result<Option<Key>, JobError> {
        let (key, facts) = (self.chain.key(index, self.run)?, self.run.job.reel.facts());
        // Both may show in a header.
        let renumbering = self.run.reel.is_renumbered().then(|| self.run.reel.rate());
        Ok(match renumbering {
            Some(rate) => Some(Key::of((key, facts, index, rate))),
            None if facts.is_empty() => key,
            None => Some(Key::of((key, facts, index))),
        })
    }

    /// Takes the frames that an earlier export finished out of a batch.
    fn drop_finished(&self, batch: &mut Batch, held: &Held) -> Result<(), JobError> {
        let earlier = self.sink.earlier(&batch.frames)?;
        if earlier.is_empty() {
            return Ok(());
        }
        for index in batch.sources().into_iter().take_while(|_| self.run.go_on().is_ok()) {
            // A video's checksum comes with its frame, which may yet be needed.
            if self.run.job.reel.is_video() && !self.source.has_checksum(index) {
                held.hold(self.source.frame(index).ok());
            }
        }
        let keys = earlier.iter().map(|(index, _)| self.key(*index)).collect::<Result<Vec<_>, _>>()?;
        let still_right = earlier.into_par_iter().zip(keys).filter(|((index, entry), key)| {
            entry.inputs_sha256 == *key
                && entry.source_sha256 == self.source.checksum(*index).ok().map(|checksum| *checksum)
                && self.sink.holds(*index, entry)
        });
        for ((index, entry), _) in still_right.collect::<Vec<_>>() {
            batch.frames.remove(&index);
            self.sink.keep(index, entry)?;
        }
        Ok(())
    }

    /// Writes finished frames, and reads those that the next batch needs.
    fn transfer(&self, finished: Vec<Finished>, next: Option<&Batch>, held: &Held) -> Result<(), JobError> {
        let mut tasks: Vec<ExportTask> = Vec::new();
        if self.run.export.is_video() {
            tasks.push(Box::new(|| finished.into_iter().try_for_each(|frame| self.sink.write(frame))));
        } else {
            tasks.extend(finished.into_iter().map(|frame| Box::new(|| self.sink.write(frame)) as ExportTask));
        }
        let Some(batch) = next else { return self.perform(tasks) };
        let loads = batch
            .inputs()
            .map(|(index, stretch)| Box::new(move || self.load(index, stretch, held)) as ExportTask);
        if self.run.job.reel.is_video() {
            let (written, ()) = rayon::join(|| self.perform(tasks), || self.decode_in_order(batch, held));
            return written.and_then(|()| self.perform(loads.collect()));
        }
        tasks.extend(loads);
        if self.run.export.is_video() {
            // Or the one task that feeds the encoder would have to decode the untouched frames.
            let others =
                batch.frames.iter().filter(|index| !batch.stretches().any(|it| it.frames.contains(index)));
            let decode =
                |index| self.source.frame(index).map(|frame| held.hold([frame])).map_err(JobError::from);
            tasks.extend(others.map(|&index| Box::new(move || decode(index)) as ExportTask));
        }
        self.perform(tasks)
    }

    /// A video decodes fastest from start to end. A frame that fails here fails again where it is
    /// needed, and is reported there.
    fn decode_in_order(&self, batch: &Batch, held: &Held) {
        for index in batch.sources().into_iter().take_while(|_| self.run.go_on().is_ok()) {
            held.hold(self.source.frame(index).ok());
        }
    }

    fn load(&self, index: usize, stretch: &Stretch, held: &Held) -> Result<(), JobError> {
        held.hold([self.source.frame(index)?]);
        held.hold([self.solver(stretch).prepared(index)?]);
        self.source.motion(index).map(drop)
    }

    /// Starts the tasks in order, as many at once as threads and memory allow.
    fn perform(&self, tasks: Vec<ExportTask>) -> Result<(), JobError> {
        // A frame in transit is held three times: as its source file, its samples and its new file.
        let at_once = (TRANSIT_BUDGET / (3 * frame_bytes(&self.run.job.reel))).max(4);
        let queue = Mutex::new(tasks.into_iter());
        let queue = || queue.lock();
        let take = || queue().next();
        (0..at_once.min(rayon::current_num_threads())).into_par_iter().with_max_len(1).try_for_each(|_| {
            let done = std::iter::from_fn(take).try_for_each(|task| self.run.go_on().and_then(|()| task()));
            done.inspect_err(|_| *queue() = Vec::new().into_iter())
        })
    }

    /// Solves each stretch once. The chain finds its outcomes in the store for as long as these are held.
    fn solve(&self, batch: &Batch) -> Result<BTreeMap<usize, Arc<Outcome>>, JobError> {
        let mut outcomes = BTreeMap::new();
        for stretch in batch.stretches() {
            let inputs = Vec::from_iter(stretch.inputs());
            inputs
                .chunk_by(|a, b| a + 1 == *b)
                .for_each(|run| Survey(self.run.job).take_in(run[0] + 1..run[0] + run.len()));
            outcomes.extend(self.solver(stretch).outcomes()?);
        }
        Ok(outcomes)
    }

    fn finish(&self, batch: &Batch) -> Result<Vec<Finished>, JobError> {
        let finish = |&index: &usize| {
            let held = Held::default();
            self.hold_source(index, &held);
            let rendered = self.chain.render(index, self.run)?;
            Ok(Finished { index, rendered, key: self.key(index)?, _held: held })
        };
        if !self.run.job.recipes.has_operations() {
            return batch.frames.iter().map(finish).collect();
        }
        let mut finished = Vec::new();
        for frames in Vec::from_iter(batch.frames.iter().copied()).chunks(SIDE_BY_SIDE) {
            frames.iter().try_for_each(|&index| self.chain.prepare(index, self.run))?;
            finished.extend(frames.par_iter().map(finish).collect::<Result<Vec<_>, _>>()?);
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
