//! How far the repairs of a frame can be trusted, in the form that a project keeps.

use super::{Job, Outcome};
use crate::project::{Confidence, Patch};
use crate::solve;
use crate::store::Key;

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
        }
    }

    /// Whether it comes from the engine and the settings that the job has for this frame.
    pub fn suits(&self, job: &Job, index: usize) -> bool {
        self.settings == settings_key(job, index)
    }
}

fn settings_key(job: &Job, index: usize) -> Key {
    Key::of((solve::REVISION, Key::of_data(job.recipes.settings.at(index))))
}
