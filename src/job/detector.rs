//! Finds a reel's damage on demand, in bounded memory.

use std::collections::{BTreeMap, BTreeSet, VecDeque};
use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use rayon::prelude::*;

use super::cuts::readable;
use super::{JobError, MaskSource};
use crate::detect::{self, Analysis, Method, Options, Suspects, Witness};
use crate::media::Reel;
use crate::motion::{self, Cancelled, Join, Link, Pairs, Prepared, Stop};
use crate::raster::Mask;
use crate::solve::Observer;
use crate::store::{Key, Store};

/// The latest analyses are held whatever the store's budget: more than a window and its halo.
const HELD_ANALYSES: usize = 48;
/// The most pixels, over all frames, that are analysed at once.
const BATCH_PIXELS: usize = 7_000_000;

/// Analyses the frames of one reel, and keeps the results and their motion in a store. A frame's
/// analysis depends on neither the order of the questions nor the number of threads.
pub struct Detector {
    reel: Reel,
    method: Method,
    cuts: BTreeMap<usize, bool>,
    store: Store,
    /// With a frame's index, it names that frame's analysis.
    key: Key,
    /// Locked for as long as an analysis takes.
    working_set: Mutex<WorkingSet>,
}

/// What the frames around the last one that was analysed will need again.
#[derive(Default)]
struct WorkingSet {
    /// None for a frame that cannot be read.
    frames: BTreeMap<usize, Option<Arc<Prepared>>>,
    joins: BTreeMap<usize, Join>,
    suspects: BTreeMap<usize, Suspects>,
    /// Oldest first. The store finds them for as long as they are here.
    analyses: VecDeque<Arc<Analysis>>,
    /// The frame after those last analysed.
    next: usize,
    threads: Option<Arc<rayon::ThreadPool>>,
}

fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

impl Detector {
    /// `cuts` are the user's corrections, as in [`super::Job::cuts`].
    pub fn new(reel: Reel, method: Method, cuts: BTreeMap<usize, bool>, store: Store) -> Self {
        // A reel's frames are not known before they are read, so no two detectors share analyses.
        // They do share motion, which goes by the frames' contents.
        static MADE: AtomicUsize = AtomicUsize::new(0);
        let key = Key::of(("detect", detect::REVISION, MADE.fetch_add(1, Ordering::Relaxed)));
        Self { reel, method, cuts, store, key, working_set: Mutex::default() }
    }

    /// The analysis of a frame if it is at hand. This never waits for work in progress.
    pub fn known(&self, index: usize) -> Option<Arc<Analysis>> {
        self.store.get(Key::of((self.key, index)))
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
        let held = &mut *lock(&self.working_set);
        loop {
            if let Some(known) = self.known(index) {
                return Ok(known);
            }
            let frames = batch(held.next);
            let analyses = self.apart(held, |held| self.analyse(held, frames.clone(), observer))??;
            let wanted = analyses.get(&index).cloned();
            for (index, analysis) in analyses {
                held.hold(self.store.insert::<Analysis>(Key::of((self.key, index)), analysis));
            }
            if let Some(analysis) = wanted {
                return Ok(analysis);
            } else if frames.contains(&index) {
                // The frame was unreadable. Reading it again gives the cause, or shows that it has passed.
                self.reel.read(index)?;
                held.frames.clear();
                held.joins.clear();
            }
        }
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
                let built =
                    built.map_err(std::io::Error::other).map_err(JobError::io(self.reel.location()))?;
                held.threads.insert(Arc::new(built)).clone()
            }
        };
        let outcome = std::thread::scope(|scope| scope.spawn(|| pool.install(|| work(held))).join());
        Ok(outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic)))
    }

    /// The analyses of those `frames` that can be read.
    fn analyse(
        &self,
        held: &mut WorkingSet,
        frames: Range<usize>,
        observer: &dyn Observer,
    ) -> Result<BTreeMap<usize, Arc<Analysis>>, JobError> {
        held.forget_outside(frames.start.saturating_sub(detect::REACH)..frames.end + 2 * detect::REACH);
        let (pairs, stop) = (&Pairs(self.store.clone()), Stop(&|| observer.cancelled()));
        let mut cast = self.witnesses(held, frames.clone());
        let analyses = match self.method {
            Method::RankOrder => {
                held.each(&cast, |frame, others| detect::analyse_by_rank(frame, others, pairs, stop))?
            }
            Method::Cautious => {
                let involved = cast.values().flatten().map(|link| link.to).chain(cast.keys().copied());
                let new: BTreeSet<_> = involved.filter(|index| !held.suspects.contains_key(index)).collect();
                let first_look = self.witnesses(held, new);
                held.take_first_look(&first_look, pairs, stop)?;
                let second_look = cast.par_iter().map(|(&index, links)| {
                    let others = Witness::along(links, |at| &held.suspects[&at]);
                    Ok((index, detect::analyse(&held.suspects[&index], &others, pairs, stop)?))
                });
                second_look.collect::<Result<_, Cancelled>>()?
            }
        };
        if let Some((last, links)) = cast.pop_last() {
            held.forget_outside(links.iter().map(|link| link.to).fold(last, usize::min)..usize::MAX);
        }
        held.next = frames.end;
        Ok(analyses.into_iter().map(|(index, analysis)| (index, Arc::new(analysis))).collect())
    }

    /// The witnesses of each readable frame, all of them loaded.
    fn witnesses(&self, held: &mut WorkingSet, frames: impl IntoIterator<Item = usize>) -> Cast {
        let mut cast = Cast::new();
        for index in frames {
            let mut witnesses = motion::two_nearest(index, |at| self.join(held, at));
            witnesses.retain(|link| self.frame(held, link.to).is_some());
            if self.frame(held, index).is_some() {
                cast.insert(index, witnesses);
            }
        }
        cast
    }

    fn frame(&self, held: &mut WorkingSet, index: usize) -> Option<Arc<Prepared>> {
        held.frames.entry(index).or_insert_with(|| readable(&self.reel, index)).clone()
    }

    /// The reel's end and unreadable frames count as cuts.
    fn join(&self, held: &mut WorkingSet, index: usize) -> Join {
        if index >= self.reel.len() {
            return Join::Cut;
        }
        if let Some(&join) = held.joins.get(&index) {
            return join;
        }
        let join = match (self.frame(held, index - 1), self.frame(held, index)) {
            (Some(before), Some(frame)) => {
                motion::join(&before, &frame).corrected(self.cuts.get(&index).copied())
            }
            _ => Join::Cut,
        };
        *held.joins.entry(index).or_insert(join)
    }
}

/// Frames by index, with their witnesses.
type Cast = BTreeMap<usize, Vec<Link>>;

impl WorkingSet {
    fn forget_outside(&mut self, frames: Range<usize>) {
        self.frames.retain(|index, _| frames.contains(index));
        self.suspects.retain(|index, _| frames.contains(index));
        self.joins.retain(|index, _| *index + detect::REACH >= frames.start && *index < frames.end);
    }

    fn hold(&mut self, analysis: Arc<Analysis>) {
        if self.analyses.len() == HELD_ANALYSES {
            self.analyses.pop_front();
        }
        self.analyses.push_back(analysis);
    }

    fn loaded(&self, index: usize) -> &Prepared {
        self.frames[&index].as_ref().expect("a cast holds only readable frames")
    }

    /// Calls `look` on each frame of a loaded cast, in parallel.
    fn each<T: Send>(
        &self,
        cast: &Cast,
        look: impl Fn(&Prepared, &[Witness<&Prepared>]) -> Result<T, Cancelled> + Sync,
    ) -> Result<BTreeMap<usize, T>, Cancelled> {
        let looked = cast.par_iter().map(|(&index, links)| {
            Ok((index, look(self.loaded(index), &Witness::along(links, |at| self.loaded(at)))?))
        });
        looked.collect()
    }

    /// Finds the suspects of a loaded cast. The motion that two of its frames share is found first,
    /// or both would find it.
    fn take_first_look(&mut self, cast: &Cast, pairs: &Pairs, stop: Stop) -> Result<(), Cancelled> {
        let mut shared = BTreeSet::new();
        for (&index, links) in cast {
            shared.extend(
                links
                    .iter()
                    .filter(|link| link.is_neighbour())
                    .map(|link| (index.min(link.to), index.max(link.to))),
            );
        }
        let find =
            |(earlier, later)| detect::coarse_motion(self.loaded(earlier), self.loaded(later), pairs, stop);
        let _held: Vec<_> = shared.into_par_iter().map(find).collect::<Result<_, _>>()?;
        let suspects = self.each(cast, |frame, others| detect::suspect(frame, others, pairs, stop))?;
        self.suspects.extend(suspects);
        Ok(())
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::demo::Demo;
    use crate::media::encode_png;
    use crate::raster::Size;

    #[test]
    fn a_budget_decides_what_is_remembered_and_not_what_is_found() {
        let folder = tempfile::tempdir().unwrap();
        let (length, demo) =
            (HELD_ANALYSES + 2, Demo { size: Size::new(64, 36), dirt: 3.0, ..Demo::default() }.reel());
        for index in 0..length {
            std::fs::write(
                folder.path().join(format!("{index:02}.png")),
                encode_png(&demo.frame(index).damaged),
            )
            .unwrap();
        }
        let reel = Reel::open(folder.path()).unwrap();
        let [frugal, ample] = [0, 64 << 20]
            .map(|budget| Detector::new(reel.clone(), Method::Cautious, BTreeMap::new(), Store::new(budget)));
        let backwards: Vec<_> =
            (0..length).rev().map(|index| Analysis::clone(&ample.analysis(index, &()).unwrap())).collect();
        assert!(backwards.iter().any(|analysis| analysis.mask(&Options::default()).any()));
        for (index, expected) in backwards.iter().rev().enumerate() {
            assert_eq!(*frugal.analysis_in_turn(index, &()).unwrap(), *expected, "{index}");
        }
        let remembered =
            |detector: &Detector| (0..length).filter(|&index| detector.known(index).is_some()).count();
        assert_eq!([&frugal, &ample].map(remembered), [HELD_ANALYSES, length]);
    }
}
