//! Finds the frames of which nothing is left: gaps in the numbering, and unreadable files.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::path::Path;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::chain::{LONGEST_LOSS, PlanWindow, overlap};
use super::{Job, JobError, Marked, MaskSource, Progress, Watcher};
use detect::{DetectionOptions, Sensitivity};
use media::{MediaError, Reel};
use project::{Layer, Protection};
use raster::Marking;
use store::Key;

impl Job {
    /// The job with a lost frame in the place of each `wanted` number that is missing, unless its
    /// gap is too long to rebuild. Masks are matched to the longer reel by the frames' numbers.
    pub fn with_gaps_lost(self, wanted: &dyn Fn(u64) -> bool) -> Result<Self, JobError> {
        let reel = self.reel.with_gaps_filled(LONGEST_LOSS, wanted)?;
        if reel.len() == self.reel.len() {
            return Ok(self);
        }
        let moved = |index: usize| reel.index_of(self.reel.number(index)).expect("no frame is dropped");
        let missing = (0..reel.len()).filter(|&index| self.reel.index_of(reel.number(index)).is_none());
        let lost = self.lost.iter().map(|&index| moved(index)).chain(missing).collect();
        let cuts = self.cuts.iter().map(|(&index, &cut)| (moved(index), cut)).collect();
        let masks = (self.masks.clone())
            .map(|masks| Arc::new(Renumbered { masks, theirs: self.reel.clone(), ours: reel.clone() }) as _);
        let recipes = self.recipes.clone().renumbered(moved);
        Ok(Self { reel, masks, recipes, cuts: Arc::new(cuts), lost: Arc::new(lost), ..self })
    }

    /// Refuses a run of frames known to be lost that is too long to rebuild, if it touches `frames`.
    pub(super) fn check_losses(&self, frames: &Range<usize>) -> Result<(), JobError> {
        let lost: Vec<_> = self.lost.iter().copied().collect();
        let runs = lost.chunk_by(|a, b| a + 1 == *b).map(|run| run[0]..run[0] + run.len());
        let mut needed = runs.filter(|run| !overlap(run, frames).is_empty());
        needed.find(|run| run.len() > self.longest_loss()).map_or(Ok(()), |run| {
            Err(JobError::TooManyLost {
                first: self.reel.known_number(run.start),
                last: self.reel.known_number(run.end - 1),
            })
        })
    }

    /// Marks as lost each frame that cannot be read and that bears on `frames`, and says why.
    pub fn lose_unreadable(
        &mut self,
        frames: Range<usize>,
        watcher: &dyn Watcher,
    ) -> Result<Vec<MediaError>, JobError> {
        let [first, last] =
            [frames.start, frames.end - 1].map(|index| PlanWindow::of(self, index).reach(self));
        let lent = frames
            .clone()
            .flat_map(|index| self.lenders(index))
            .flat_map(|at| PlanWindow::of(self, at).reach(self));
        let suspects: BTreeSet<_> = (first.start..last.end).chain(lent).collect();
        let (total, tried) = (suspects.len(), AtomicUsize::new(0));
        let suspects =
            suspects.into_iter().filter(|index| !self.lost.contains(index) && !watcher.cancelled());
        let try_reading = |index| {
            watcher.progress(Progress::of(tried.fetch_add(1, Ordering::Relaxed), total));
            Some((index, self.reel.read(index).err()?))
        };
        let failures: BTreeMap<_, _> = match self.reel.is_video() {
            true => suspects.filter_map(try_reading).collect(),
            false => suspects.par_bridge().filter_map(try_reading).collect(),
        };
        Arc::make_mut(&mut self.lost).extend(failures.keys());
        watcher.go_on().map(|()| failures.into_values().collect())
    }
}

/// Masks that were made for a reel before its gaps were filled.
struct Renumbered {
    masks: Arc<dyn MaskSource>,
    theirs: Reel,
    ours: Reel,
}

impl Renumbered {
    fn their_index(&self, index: usize) -> Option<usize> {
        self.theirs.index_of(self.ours.number(index))
    }
}

impl MaskSource for Renumbered {
    fn marking(&self, index: usize, job: &Job) -> Result<Option<Marking>, JobError> {
        self.their_index(index).map_or(Ok(None), |index| self.masks.marking(index, job))
    }

    fn key(&self, index: usize, layer: Layer) -> Key {
        self.their_index(index).map_or_else(Key::default, |index| self.masks.key(index, layer))
    }

    fn marked(&self) -> Option<&Marked> {
        self.masks.marked()
    }

    fn may_have_damage(&self, index: usize) -> bool {
        self.their_index(index).is_some_and(|index| self.masks.may_have_damage(index))
    }

    fn protection(&self, index: usize, layer: Layer) -> Protection {
        self.their_index(index).map_or_else(Protection::default, |index| self.masks.protection(index, layer))
    }

    fn detection(&self) -> DetectionOptions {
        self.masks.detection()
    }

    fn sensitivity(&self, index: usize) -> Sensitivity {
        self.their_index(index).map_or_else(Sensitivity::default, |index| self.masks.sensitivity(index))
    }

    fn is_source(&self, path: &Path) -> bool {
        self.masks.is_source(path)
    }

    fn warnings(&self) -> Vec<String> {
        self.masks.warnings()
    }
}
