//! Finds a reel's damage on demand, in bounded memory.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use super::chain::{Naming, SourceStage};
use super::survey::Survey;
use super::{Job, JobError, MaskSource, Watcher};
use detect::{DetectionOptions, DetectorSetup, Examiner, Footage, FrameAnalysis, Sensitivity};
use media::Reel;
use motion::Transition;
use raster::{Frame, Grid, Marking, Size, Texel, Transport};
use schedule::{Ask, Asked, Halt, Stop};
use store::{Key, Store};

/// No frame farther away than this has a say in a frame's analysis.
const DETECTION_REACH: usize = 40;

/// Analyses the frames of one reel, and keeps the results and their motion in a store.
pub struct Detector {
    /// It has no masks.
    job: Job,
    setup: DetectorSetup,
    /// With a frame's index, it names that frame's analysis.
    key: Key,
}

/// Cuts are told from the job's picture area, however small the part that is examined.
impl Footage for Job {
    fn length(&self) -> usize {
        self.reel.len()
    }

    fn size(&self) -> Size {
        self.reel.size()
    }

    fn place(&self, index: usize) -> Key {
        SourceStage(self).place(index)
    }

    fn frame<'a>(&'a self, index: usize, ask: &mut Ask<'a>) -> Asked<Frame> {
        SourceStage(self).ask_ahead(index, ask)
    }

    fn transition<'a>(&'a self, index: usize, ask: &mut Ask<'a>) -> Result<Transition, Halt> {
        Ok(Survey(self).ask_relation(index, ask)?.transition)
    }

    fn for_scratches<'a>(
        &'a self,
        index: usize,
        transport: Transport,
        ask: &mut Ask<'a>,
    ) -> Result<(Grid<f32>, Grid<Texel>), Halt> {
        Survey(self).ask_for_scratches(index, transport, ask)
    }
}

impl Detector {
    /// `cuts` are the user's corrections, as in [`super::Job::cuts`].
    pub fn new(reel: Reel, setup: DetectorSetup, cuts: Arc<BTreeMap<usize, bool>>, store: Store) -> Self {
        Self::of(&Job { cuts, store, naming: Naming::ByPlace, ..Job::new(reel) }, setup)
    }

    /// One that shares a job's survey.
    pub(crate) fn of(job: &Job, setup: DetectorSetup) -> Self {
        // A reel's frames are not known before they are read, so no two detectors share analyses.
        // They do share motion, which goes by the frames' contents.
        static MADE: AtomicUsize = AtomicUsize::new(0);
        let key = Key::of(("detect", detect::REVISION, MADE.fetch_add(1, Ordering::Relaxed)));
        let area = setup.area.and_then(|area| area.intersection(job.reel.size().rect()));
        Self { job: Job { masks: None, area, detection: Some(setup), ..job.clone() }, setup, key }
    }

    /// A frame, unless it cannot be read. Those that have just been analysed are at hand.
    pub(crate) fn frame(&self, index: usize) -> Option<Arc<Frame>> {
        SourceStage(&self.job).frame(index).ok()
    }

    pub(crate) fn reel(&self) -> &Reel {
        &self.job.reel
    }

    /// The analysis of a frame if it is at hand. This never waits for work in progress.
    pub fn known(&self, index: usize) -> Option<Arc<FrameAnalysis>> {
        self.job.store.get(Key::of((self.key, index)))
    }

    /// The analysis of one frame.
    pub fn analysis(&self, index: usize, watcher: &dyn Watcher) -> Result<Arc<FrameAnalysis>, JobError> {
        self.job.answer(watcher, |ask| self.ask(index, ask))
    }

    /// The same for a caller that goes through the reel in order. The frames that follow are
    /// analysed along with it, on the other threads.
    pub(crate) fn analysis_in_turn(
        &self,
        index: usize,
        watcher: &dyn Watcher,
    ) -> Result<Arc<FrameAnalysis>, JobError> {
        let along = index + 1..self.job.reel.len().min(index + rayon::current_num_threads().min(8));
        self.job.answer(watcher, |ask| {
            self.ask(index, ask).inspect_err(|_| along.clone().for_each(|at| _ = self.ask(at, ask)))
        })
    }

    fn ask<'a>(&'a self, index: usize, ask: &mut Ask<'a>) -> Asked<FrameAnalysis> {
        let (Self { job, setup, key }, survey) = (self, Survey(&self.job));
        let examiner = Examiner { footage: job, setup: *setup, store: &job.store, key: *key };
        survey.ask_recalling("detect", Key::of((key, index)), self.name(index), index, ask, move |ask| {
            let analysis = examiner.examine(index, ask)?;
            Ok(move |_: Stop| {
                let _span = tracing::info_span!("detect", index).entered();
                Ok((analysis, survey.read_around(index, DETECTION_REACH)))
            })
        })
    }

    /// Stands for all that a frame's analysis is made from, besides the frames.
    fn name(&self, index: usize) -> Key {
        let Job { reel, cuts, .. } = &self.job;
        let near = index.saturating_sub(DETECTION_REACH)..reel.len().min(index + DETECTION_REACH + 1);
        Key::of((
            "detect",
            detect::REVISION,
            solve::REVISION,
            self.setup,
            Vec::from_iter(cuts.range(near.clone())),
            near,
        ))
    }
}

/// A detector as a job's source of masks.
pub(crate) struct Detected {
    pub detector: Detector,
    pub options: DetectionOptions,
    /// What says where the sensitivity differs.
    pub project: Option<Arc<dyn MaskSource>>,
}

impl Detected {
    pub(crate) fn flaws(&self, index: usize) -> Result<Vec<raster::Flaw>, JobError> {
        let sensitivity = self.project.as_ref().map_or_else(Sensitivity::default, |it| it.sensitivity(index));
        Ok(self.detector.analysis(index, &())?.flaws(&self.options, &sensitivity))
    }
}

impl MaskSource for Detected {
    fn marking(&self, index: usize, _: &Job) -> Result<Option<Marking>, JobError> {
        let flaws = self.flaws(index)?;
        Ok((!flaws.is_empty()).then(|| Marking::of(self.detector.reel().size(), flaws)))
    }

    fn needs<'a>(&'a self, index: usize, ask: &mut Ask<'a>) -> Result<(), Halt> {
        self.detector.ask(index, ask).map(drop)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use demo::Demo;
    use media::encode_png;
    use store::Cacheable;

    #[test]
    fn a_budget_decides_what_is_remembered_and_not_what_is_found() {
        let folder = tempfile::tempdir().unwrap();
        let (length, demo) =
            (FrameAnalysis::HELD + 2, Demo { size: Size::new(64, 36), dirt: 3.0, ..Demo::default() }.reel());
        for index in 0..length {
            std::fs::write(
                folder.path().join(format!("{index:02}.png")),
                encode_png(&demo.frame(index).damaged),
            )
            .unwrap();
        }
        let reel = Reel::open(folder.path()).unwrap();
        let [frugal, ample] = [0, 64 << 20].map(|budget| {
            Detector::new(reel.clone(), DetectorSetup::default(), Arc::default(), Store::new(budget))
        });
        let backwards: Vec<_> = (0..length)
            .rev()
            .map(|index| FrameAnalysis::clone(&ample.analysis(index, &()).unwrap()))
            .collect();
        assert!(backwards.iter().any(|analysis| analysis.mask(&DetectionOptions::default()).any()));
        for (index, expected) in backwards.iter().rev().enumerate() {
            assert_eq!(*frugal.analysis(index, &()).unwrap(), *expected, "{index}");
        }
        let remembered =
            |detector: &Detector| (0..length).filter(|&index| detector.known(index).is_some()).count();
        assert_eq!([&frugal, &ample].map(remembered), [FrameAnalysis::HELD, length]);
    }
}
