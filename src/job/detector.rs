//! Finds a reel's damage on demand, in bounded memory.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use super::cuts::corrected;
use super::{JobError, MaskSource};
use crate::detect::{self, Analysis, Method, Options, Suspects, Witness};
use crate::media::Reel;
use crate::raster::Mask;
use crate::solve::{Join, Observer, Prepared};

/// The bytes of analyses that are kept: some thousands of ordinary frames.
const KEPT_BYTES: usize = 128 << 20;
/// The most pixels, over all frames, that are analysed at once.
const BATCH_PIXELS: usize = 7_000_000;

/// Analyses the frames of one reel and remembers the latest results. A frame's analysis depends
/// on neither the order of the questions nor the number of threads.
pub struct Detector {
    reel: Reel,
    method: Method,
    cuts: BTreeMap<usize, bool>,
    /// Locked for as long as an analysis takes.
    bench: Mutex<Bench>,
    /// Locked only briefly.
    kept: Mutex<Kept>,
}

/// What the next frame's analysis can reuse from the last one's.
#[derive(Default)]
struct Bench {
    /// None for a frame that cannot be read.
    frames: BTreeMap<usize, Option<Arc<Prepared>>>,
    joins: BTreeMap<usize, Join>,
    suspects: BTreeMap<usize, Suspects>,
    /// The frame after those last analysed.
    next: usize,
    threads: Option<Arc<rayon::ThreadPool>>,
}

#[derive(Default)]
struct Kept {
    analyses: BTreeMap<usize, Arc<Analysis>>,
    oldest_first: VecDeque<usize>,
    bytes: usize,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Detector {
    /// `cuts` are the user's corrections, as in [`super::Job::cuts`].
    pub fn new(reel: Reel, method: Method, cuts: BTreeMap<usize, bool>) -> Self {
        Self { reel, method, cuts, bench: Mutex::default(), kept: Mutex::default() }
    }

    /// The analysis of a frame if it is at hand. This never waits for work in progress.
    pub fn known(&self, index: usize) -> Option<Arc<Analysis>> {
        lock(&self.kept).analyses.get(&index).cloned()
    }

    /// The analysis of one frame.
    pub fn analysis(&self, index: usize, observer: &dyn Observer) -> Result<Arc<Analysis>, JobError> {
        self.analysis_among(index, observer, |_| index..index + 1)
    }

    /// The same for a caller that goes through the reel in order. The frames that follow are
    /// analysed along with it, on the other threads.
    pub fn analysis_in_turn(&self, index: usize, observer: &dyn Observer) -> Result<Arc<Analysis>, JobError> {
        let threads = rayon::current_num_threads();
        let length = (BATCH_PIXELS / self.reel.size().area()).clamp(1, threads);
        // A job's threads ask slightly out of order. Catching up keeps the reel being read in order.
        self.analysis_among(index, observer, |next| {
            let start = if (next..next + threads).contains(&index) { next } else { index };
            start..(start + length).min(self.reel.len())
        })
    }

    /// Analyses a frame along with those that `batch` chooses, given the frame after the last batch.
    fn analysis_among(
        &self,
        index: usize,
        observer: &dyn Observer,
        batch: impl Fn(usize) -> Range<usize>,
    ) -> Result<Arc<Analysis>, JobError> {
        if let Some(known) = self.known(index) {
            return Ok(known);
        }
        let bench = &mut *lock(&self.bench);
        loop {
            if let Some(known) = self.known(index) {
                return Ok(known);
            }
            let frames = batch(bench.next);
            let analyses = self.apart(bench, |bench| self.analyse(bench, frames.clone(), observer))??;
            let wanted = analyses.get(&index).cloned();
            analyses.into_iter().for_each(|(index, analysis)| lock(&self.kept).insert(index, analysis));
            if let Some(analysis) = wanted {
                return Ok(analysis);
            } else if frames.contains(&index) {
                // The frame was unreadable. Reading it again gives the cause, or shows that it has passed.
                self.reel.read(index)?;
                bench.frames.clear();
                bench.joins.clear();
            }
        }
    }

    /// Runs `work` on threads of the detector's own, while this one sleeps. A rayon thread that
    /// merely waited could take up another caller's question, and then wait for its own lock.
    fn apart<T: Send>(
        &self,
        bench: &mut Bench,
        work: impl FnOnce(&mut Bench) -> T + Send,
    ) -> Result<T, JobError> {
        let pool = match bench.threads.clone() {
            Some(pool) => pool,
            None => {
                let built = rayon::ThreadPoolBuilder::new().num_threads(rayon::current_num_threads()).build();
                let built =
                    built.map_err(std::io::Error::other).map_err(JobError::io(self.reel.location()))?;
                bench.threads.insert(Arc::new(built)).clone()
            }
        };
        let outcome = std::thread::scope(|scope| scope.spawn(|| pool.install(|| work(bench))).join());
        Ok(outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    }

    /// The analyses of those `frames` that can be read.
    fn analyse(
        &self,
        bench: &mut Bench,
        frames: Range<usize>,
        observer: &dyn Observer,
    ) -> Result<BTreeMap<usize, Arc<Analysis>>, JobError> {
        bench.forget_outside(frames.start.saturating_sub(detect::REACH)..frames.end + 2 * detect::REACH);
        let mut cast = self.witnesses(bench, frames.clone());
        let analyses = match self.method {
            Method::RankOrder => {
                bench.each(&cast, |frame, others| detect::analyse_by_rank(frame, others, observer))?
            }
            Method::Cautious => {
                let involved =
                    cast.values().flatten().map(|witness| witness.frame).chain(cast.keys().copied());
                let new: BTreeSet<_> = involved.filter(|index| !bench.suspects.contains_key(index)).collect();
                let first_look = self.witnesses(bench, new);
                let suspects =
                    bench.each(&first_look, |frame, others| detect::suspect(frame, others, observer))?;
                bench.suspects.extend(suspects);
                let second_look = cast.par_iter().map(|(index, witnesses)| {
                    let others: Vec<_> = witnesses
                        .iter()
                        .map(|witness| witness.with(&bench.suspects[&witness.frame]))
                        .collect();
                    Ok((*index, detect::analyse(&bench.suspects[index], &others, observer)?))
                });
                second_look.collect::<Result<_, JobError>>()?
            }
        };
        if let Some((last, witnesses)) = cast.pop_last() {
            bench.forget_outside(
                witnesses.iter().map(|witness| witness.frame).fold(last, usize::min)..usize::MAX,
            );
        }
        bench.next = frames.end;
        Ok(analyses.into_iter().map(|(index, analysis)| (index, Arc::new(analysis))).collect())
    }

    /// The witnesses of each readable frame, all of them loaded.
    fn witnesses(&self, bench: &mut Bench, frames: impl IntoIterator<Item = usize>) -> Cast {
        let mut cast = Cast::new();
        for index in frames {
            let mut witnesses = detect::witnesses(index, |at| self.join(bench, at));
            witnesses.retain(|witness| self.frame(bench, witness.frame).is_some());
            if self.frame(bench, index).is_some() {
                cast.insert(index, witnesses);
            }
        }
        cast
    }

    fn frame(&self, bench: &mut Bench, index: usize) -> Option<Arc<Prepared>> {
        let read = || self.reel.read(index).ok().map(|frame| detect::prepare(Arc::new(frame), None));
        bench.frames.entry(index).or_insert_with(read).clone()
    }

    /// The reel's end and unreadable frames count as cuts.
    fn join(&self, bench: &mut Bench, index: usize) -> Join {
        if index >= self.reel.len() {
            return Join::Cut;
        }
        if let Some(&join) = bench.joins.get(&index) {
            return join;
        }
        let join = match (self.frame(bench, index - 1), self.frame(bench, index)) {
            (Some(before), Some(frame)) => corrected(detect::join(&before, &frame), self.cuts.get(&index)),
            _ => Join::Cut,
        };
        *bench.joins.entry(index).or_insert(join)
    }
}

/// Frames by index, with their witnesses.
type Cast = BTreeMap<usize, Vec<Witness<usize>>>;

impl Bench {
    fn forget_outside(&mut self, frames: Range<usize>) {
        self.frames.retain(|index, _| frames.contains(index));
        self.suspects.retain(|index, _| frames.contains(index));
        self.joins.retain(|index, _| *index + detect::REACH >= frames.start && *index < frames.end);
    }

    /// Calls `look` on each frame of a loaded cast, in parallel.
    fn each<T: Send, E: Send>(
        &self,
        cast: &Cast,
        look: impl Fn(&Arc<Prepared>, &[Witness<Arc<Prepared>>]) -> Result<T, E> + Sync,
    ) -> Result<BTreeMap<usize, T>, E> {
        let loaded = |index: usize| self.frames[&index].clone().expect("a cast holds only readable frames");
        let looked = cast.par_iter().map(|(&index, witnesses)| {
            let others: Vec<_> =
                witnesses.iter().map(|witness| witness.with(loaded(witness.frame))).collect();
            Ok((index, look(&loaded(index), &others)?))
        });
        looked.collect()
    }
}

impl Kept {
    fn insert(&mut self, index: usize, analysis: Arc<Analysis>) {
        if self.analyses.contains_key(&index) {
            return;
        }
        self.bytes += analysis.bytes();
        self.analyses.insert(index, analysis);
        self.oldest_first.push_back(index);
        while self.bytes > KEPT_BYTES
            && let Some(oldest) = self.oldest_first.pop_front()
        {
            self.bytes -= self.analyses.remove(&oldest).map_or(0, |analysis| analysis.bytes());
        }
    }
}

/// A detector as a job's source of masks.
pub struct Detected {
    pub detector: Detector,
    pub options: Options,
    /// Pixels to add around all that is found.
    pub grow: usize,
}

impl MaskSource for Detected {
    fn mask(&self, index: usize) -> Result<Option<Mask>, JobError> {
        let mask = self.detector.analysis_in_turn(index, &())?.mask(&self.options);
        Ok(Some(if self.grow > 0 { mask.grown(self.grow) } else { mask }).filter(Mask::any))
    }
}
