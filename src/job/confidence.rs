//! How far the repairs of a frame can be trusted, in the form that a project keeps.

use super::chain::Repairs;
use super::{Job, JobError, Outcome, Watcher};
use crate::project::{Confidence, Patch};
use crate::solve;
use crate::store::Key;

/// Rises whenever the same repair is given another confidence.
const RULE: u32 = 2;

impl Confidence {
    /// `outcome` is none for a frame that has nothing to repair.
    pub fn of(job: &Job, index: usize, outcome: Option<&Outcome>) -> Self {
        let spots = outcome.and_then(Outcome::repair).map_or(&[][..], |repair| repair.spots());
        // Nothing in a rebuilt frame is original, so it is the first to be checked.
        let whole = outcome.filter(|it| it.is_rebuilt()).map(|_| (Patch::rebuilt(job.reel.size()), 0.0));
        Self {
            settings: settings_key(job, index),
            damage: job.damage_key(index),
            spots: spots
                .iter()
                .map(|spot| (Patch::new(&spot.blob, &spot.kind), spot.confidence))
                .chain(whole)
                .collect(),
            rule: RULE,
        }
    }

    /// Solves some frames of one window, and grades each, by its number. One that cannot be read has no spots.
    pub(super) fn solve(
        job: &Job,
        frames: impl Iterator<Item = usize>,
        watcher: &dyn Watcher,
    ) -> Result<Vec<(u64, Self)>, JobError> {
        let repairs = Repairs::tolerant(job);
        let graded = |index| {
            let kept = match repairs.repaired(index, false, watcher) {
                Err(JobError::Media(_)) if job.reel.read(index).is_err() => None,
                kept => kept?,
            };
            Ok((job.reel.number(index), Self::of(job, index, kept.as_ref().map(|kept| &*kept.outcome))))
        };
        frames.map(graded).collect()
    }

    /// Whether another version gave these numbers, by another rule. They serve until the frame is solved again.
    pub fn is_outdated(&self) -> bool {
        self.rule != RULE
    }

    /// Whether it comes from the engine and the settings that the job has for this frame.
    pub fn suits(&self, job: &Job, index: usize) -> bool {
        self.settings == settings_key(job, index)
    }
}

fn settings_key(job: &Job, index: usize) -> Key {
    Key::of((solve::REVISION, Key::of_data(job.recipes.settings.at(index))))
}
