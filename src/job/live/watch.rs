//! Passes each level on to the window as the solver finishes it.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::{Level, LiveJob, Shared};
use crate::energy::Terms;
use crate::job::Watcher;
use crate::solve::SolvedLevel;

pub(super) struct Watch<'a> {
    pub shared: &'a Shared,
    pub live: &'a LiveJob,
    /// The frames whose pictures and motion are kept.
    pub traced: Range<usize>,
    pub notes: Mutex<Notes>,
}

#[derive(Default)]
pub(super) struct Notes {
    /// Each frame's energy at level 0.
    pub energies: BTreeMap<usize, Terms>,
    /// The time spent here, which an export would not spend.
    pub watching: Duration,
}

impl Watcher for Watch<'_> {
    fn cancelled(&self) -> bool {
        self.shared.cancel.cancelled()
    }

    fn wants_levels(&self) -> bool {
        true
    }

    fn level(&self, level: &dyn SolvedLevel, start: usize, frames: Range<usize>) {
        let began = Instant::now();
        let mut energies = Vec::new();
        for index in frames.filter(|&index| self.live.to_restore(index..index + 1) > 0 && !self.cancelled()) {
            let mut energy = None;
            if self.traced.contains(&index) {
                let kept = Level::of(level, index - start, self.live.job.reel.size());
                energy = kept.energy;
                self.shared.lock().traces.add(self.live, index, kept);
            }
            if level.index() == 0 {
                energies.push((index, energy.unwrap_or_else(|| level.energy(index - start))));
            }
        }
        self.shared.publish(|board| {
            if let Some(activity) = &mut board.activity {
                activity.levels = Some((level.count() - level.index(), level.count()));
            }
        });
        let mut notes = self.notes.lock().unwrap_or_else(PoisonError::into_inner);
        notes.energies.extend(energies);
        notes.watching += began.elapsed();
    }
}
