//! Finds a reel's damage on demand, in bounded memory.

use std::collections::{BTreeMap, VecDeque};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use parking_lot::Mutex;

use super::chain::{Naming, SourceStage};
use super::survey::Survey;
use super::{Job, JobError, MaskSource};
use detect::{DetectionOptions, DetectorSetup, Examiner, Footage, FrameAnalysis, Sensitivity};
use media::Reel;
use motion::{FlowCache, Stop, Transition};
use raster::{Frame, Grid, Marking, Rect, Size, Texel, Transport};
use solve::Observer;
use store::{Key, Store};

/// No frame farther away than this has a say in a frame's analysis.
pub(crate) const DETECTION_REACH: usize = 40;
/// The most pixels, over all frames, that are analysed at once.
const BATCH_PIXELS: usize = 5_000_000;
/// The frames last read are held, up to so many and so many bytes, since their repair soon reads them again.
const HELD_FRAMES: usize = 48;
const HELD_BYTES: usize = 160 << 20;

/// Analyses the frames of one reel, and keeps the results and their motion in a store.
pub struct Detector {
    scan: Arc<Scan>,
    setup: DetectorSetup,
    /// With a frame's index, it names that frame's analysis.
    key: Key,
    /// Locked for as long as an analysis takes.
    working_set: Mutex<WorkingSet>,
}

/// The reel, read by way of the store.
struct Scan {
    /// It has no masks.
    job: Job,
    /// Oldest first.
    recent: Mutex<VecDeque<Arc<Frame>>>,
}

impl Footage for Scan {
    fn length(&self) -> usize {
        self.job.reel.len()
    }

    fn size(&self) -> Size {
        self.job.reel.size()
    }

    fn frame(&self, index: usize) -> Option<Arc<Frame>> {
        let frame = SourceStage(&self.job).frame(index).ok()?;
        let mut recent = self.recent.lock();
        recent.retain(|held| !Arc::ptr_eq(held, &frame));
        recent.push_back(frame.clone());
        let surplus = recent.len().saturating_sub((HELD_BYTES / frame.bytes()).min(HELD_FRAMES));
        recent.drain(..surplus);
        Some(frame)
    }

    fn transition(&self, index: usize) -> Option<Transition> {
        Survey(&self.job).transition(index)
    }

    fn for_scratches(&self, index: usize, _: Rect, transport: Transport) -> Option<(Grid<f32>, Grid<Texel>)> {
        Some((Survey(&self.job).brightness(index).ok()?, Survey(&self.job).bands(index, transport).ok()?))
    }
}

/// What the frames around the last one that was analysed will need again.
struct WorkingSet {
    examiner: Examiner,
    /// The frame after those last analysed.
    next: usize,
    threads: Option<Arc<rayon::ThreadPool>>,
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
        let job = Job { masks: None, area, scratches: setup.scratches, ..job.clone() };
        let scan = Arc::new(Scan { job, recent: Mutex::default() });
        let examiner = Examiner::new(scan.clone(), setup);
        let working_set = WorkingSet { examiner, next: 0, threads: None }.into();
        Self { scan, setup, key, working_set }
    }

    /// A frame, unless it cannot be read. Those that have just been analysed are at hand.
    pub(crate) fn frame(&self, index: usize) -> Option<Arc<Frame>> {
        self.scan.frame(index)
    }

    pub(crate) fn reel(&self) -> &Reel {
        &self.scan.job.reel
    }

    /// The analysis of a frame if it is at hand. This never waits for work in progress.
    pub fn known(&self, index: usize) -> Option<Arc<FrameAnalysis>> {
        self.scan.job.store.get(Key::of((self.key, index)))
    }

    /// The analysis of one frame.
    pub fn analysis(&self, index: usize, observer: &dyn Observer) -> Result<Arc<FrameAnalysis>, JobError> {
        self.analysis_among(index, observer, |_| index..index + 1)
    }

    /// The same for a caller that goes through the reel in order. The frames that follow are
    /// analysed along with it, on the other threads.
    pub(crate) fn analysis_in_turn(
        &self,
        index: usize,
        observer: &dyn Observer,
    ) -> Result<Arc<FrameAnalysis>, JobError> {
        let threads = rayon::current_num_threads();
        let length = (BATCH_PIXELS / self.scan.job.reel.size().area()).clamp(1, threads);
        // A job's threads ask slightly out of order. Catching up keeps the reel being read in order.
        self.analysis_among(index, observer, |next| {
            let start = if (next..next + threads).contains(&index) { next } else { index };
            start..(start + length).min(self.scan.job.reel.len())
        })
    }

    /// Analyses a frame along with those that `batch` chooses, given the frame after the last batch.
    fn analysis_among(
        &self,
        index: usize,
        observer: &dyn Observer,
        batch: impl Fn(usize) -> Range<usize>,
    ) -> Result<Arc<FrameAnalysis>, JobError> {
        let (survey, store) = (Survey(&self.scan.job), &self.scan.job.store);
        let recalled =
            || {
                Some(store.insert(
                    Key::of((self.key, index)),
                    survey.recall::<FrameAnalysis>(self.name(index), index)?,
                ))
            };
        if let Some(known) = self.known(index).or_else(recalled) {
            return Ok(known);
        }
        let held = &mut *self.working_set.lock();
        loop {
            if let Some(known) = self.known(index) {
                return Ok(known);
            }
            let frames = batch(held.next);
            let (flow_cache, stop) =
                (&FlowCache(self.scan.job.store.clone()), Stop(&|| observer.cancelled()));
            let analyses =
                self.apart(held, |held| held.examiner.examine(frames.clone(), flow_cache, stop))??;
            let analyses: BTreeMap<_, _> =
                analyses.into_iter().map(|(index, it)| (index, Arc::new(it))).collect();
            held.next = frames.end;
            let wanted = analyses.get(&index).cloned();
            for (index, analysis) in analyses {
                survey.note(self.name(index), index, survey.read_around(index, DETECTION_REACH), &*analysis);
                store.insert::<FrameAnalysis>(Key::of((self.key, index)), analysis);
            }
            if let Some(analysis) = wanted {
                return Ok(analysis);
            } else if frames.contains(&index) {
                // The frame was unreadable. Reading it again gives the cause, or shows that it has passed.
                self.scan.job.reel.read(index)?;
                held.examiner = Examiner::new(self.scan.clone(), self.setup);
            }
        }
    }

    /// Stands for all that a frame's analysis is made from, besides the frames.
    fn name(&self, index: usize) -> Key {
        let Job { reel, cuts, .. } = &self.scan.job;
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

    /// Runs `work` on threads of the detector's own, while this one sleeps. A rayon thread that
    /// merely waited could take up another caller's question, and then wait for its own lock.
    fn apart<T: Send>(
        &self,
        held: &mut WorkingSet,
        work: impl FnOnce(&mut WorkingSet) -> T + Send,
    ) -> Result<T, JobError> {
        let pool = match held.threads.clone() {
            Some(pool) => pool,
            None => {
                let built = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads()).build();
                let built = built
                    .map_err(std::io::Error::other)
                    .map_err(JobError::io(self.scan.job.reel.location()))?;
                held.threads.insert(Arc::new(built)).clone()
            }
        };
        let outcome = std::thread::scope(|scope| scope.spawn(|| pool.install(|| work(held))).join());
        Ok(outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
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
        Ok(self.detector.analysis_in_turn(index, &())?.flaws(&self.options, &sensitivity))
    }
}

impl MaskSource for Detected {
    fn marking(&self, index: usize, _: &Job) -> Result<Option<Marking>, JobError> {
        let flaws = self.flaws(index)?;
        Ok((!flaws.is_empty()).then(|| Marking::of(self.detector.scan.size(), flaws)))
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
            assert_eq!(*frugal.analysis_in_turn(index, &()).unwrap(), *expected, "{index}");
        }
        let remembered =
            |detector: &Detector| (0..length).filter(|&index| detector.known(index).is_some()).count();
        assert_eq!([&frugal, &ample].map(remembered), [FrameAnalysis::HELD, length]);
    }
}
