//! The source frames around the window in hand, and the fingerprints of what they are solved with.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::job::masks::Damage;
use crate::job::record::{Checksum, Hasher, Recipe};
use crate::job::{Job, JobError, Stretch};
use crate::raster::{Direction, Frame};

/// Decodes and hashes each source frame once.
pub(super) struct Sources<'a> {
    job: &'a Job,
    frames: Memo<Arc<Frame>>,
    checksums: Memo<Checksum>,
}

impl<'a> Sources<'a> {
    pub fn new(job: &'a Job) -> Self {
        Self { job, frames: Memo::new(), checksums: Memo::new() }
    }

    pub fn frame(&self, index: usize) -> Result<Arc<Frame>, JobError> {
        self.frames.get_or_make(index, || Ok(Arc::new(self.job.reel.read(index)?)))
    }

    /// The frame, if it has been decoded.
    pub fn decoded(&self, index: usize) -> Option<Arc<Frame>> {
        self.frames.lock().get(&index).cloned()
    }

    pub fn checksum(&self, index: usize) -> Result<Checksum, JobError> {
        self.checksums.get_or_make(index, || Checksum::of_source(&self.job.reel, index, || self.frame(index)))
    }

    pub fn forget_before(&self, index: usize) {
        self.frames.lock().retain(|&held, _| held >= index);
        self.checksums.lock().retain(|&held, _| held >= index);
    }

    /// A checksum of everything that the result of a stretch depends on.
    pub fn fingerprint(&self, stretch: &Stretch) -> Result<Checksum, JobError> {
        let job = self.job;
        let mut hasher = Hasher::default();
        let cuts: Vec<_> = job.cuts.range(stretch.frames.clone()).collect();
        hasher.value(&(Recipe::of(job), &stretch.frames, &stretch.wanted, cuts));
        for index in stretch.frames.clone() {
            let runs = match stretch.damage(index) {
                Damage::Lost => {
                    hasher.value(&"lost");
                    continue;
                }
                Damage::None => &[][..],
                Damage::Marked(runs) => runs,
            };
            hasher.value(&(self.checksum(index)?, runs.len()));
            runs.iter().for_each(|run| hasher.numbers([run.y, run.columns.start, run.columns.end]));
            for direction in [Direction::Forward, Direction::Backward] {
                let file = job.motion.as_ref().map(|folder| job.motion_file(folder, index, direction));
                hasher
                    .value(&file.filter(|file| file.exists()).as_deref().map(Checksum::of_file).transpose()?);
            }
        }
        for (&index, runs) in &stretch.protected {
            runs.iter().for_each(|run| hasher.numbers([index, run.y, run.columns.start, run.columns.end]));
        }
        Ok(hasher.finish())
    }
}

struct Memo<T>(Mutex<BTreeMap<usize, T>>);

impl<T: Clone> Memo<T> {
    fn new() -> Self {
        Self(Mutex::new(BTreeMap::new()))
    }

    fn get_or_make(&self, index: usize, make: impl FnOnce() -> Result<T, JobError>) -> Result<T, JobError> {
        if let Some(value) = self.lock().get(&index) {
            return Ok(value.clone());
        }
        let value = make()?;
        self.lock().insert(index, value.clone());
        Ok(value)
    }

    fn lock(&self) -> MutexGuard<'_, BTreeMap<usize, T>> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
