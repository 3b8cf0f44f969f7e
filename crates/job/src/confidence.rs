//! How far the repairs of a frame can be trusted, in the form that a project keeps.

use super::chain::Repairs;
use super::{Job, JobError, Outcome, Watcher};
use project::{Confidence, Patch};
use store::Key;

impl Job {
    /// `outcome` is none for a frame that has nothing to repair.
    pub fn confidence(&self, index: usize, outcome: Option<&Outcome>) -> Confidence {
        let spots = outcome.and_then(Outcome::repair).map_or(&[][..], |repair| repair.spots());
        // Nothing in a rebuilt frame is original, so it is the first to be checked.
        let whole = outcome.filter(|it| it.is_rebuilt()).map(|_| (Patch::rebuilt(self.reel.size()), 0.0));
        Confidence {
            settings: self.settings_key(index),
            damage: self.damage_key(index),
            spots: spots
                .iter()
                .map(|spot| (Patch::new(&spot.blob, &spot.kind), spot.confidence))
                .chain(whole)
                .collect(),
        }
    }

    /// Solves some frames of one window, and grades each, by its number. One that cannot be read has no spots.
    pub(super) fn solve_for_confidence(
        &self,
        frames: impl Iterator<Item = usize>,
        watcher: &dyn Watcher,
    ) -> Result<Vec<(u64, Confidence)>, JobError> {
        let repairs = Repairs::tolerant(self);
        let graded = |index| {
            let kept = match repairs.repaired(index, false, watcher) {
                Err(JobError::Media(_)) if self.reel.read(index).is_err() => None,
                kept => kept?,
            };
            Ok((self.reel.number(index), self.confidence(index, kept.as_ref().map(|kept| &*kept.outcome))))
        };
        frames.map(graded).collect()
    }

    /// Whether some confidence comes from the engine and the settings that the job has for this frame.
    pub(crate) fn would_give(&self, confidence: &Confidence, index: usize) -> bool {
        confidence.settings == self.settings_key(index)
    }

    fn settings_key(&self, index: usize) -> Key {
        Key::of((solve::REVISION, Key::of_data(self.recipes.settings.at(index))))
    }
}
