//! Keeps the contact sheet's list up to date while it is on show.

use std::sync::Arc;

use egui::Context;

use super::repairs::Repairs;
use crate::app::latest::Latest;
use crate::job::review::Sheet;
use crate::project::{Confidence, Table};
use crate::store::Key;

pub struct Listing {
    /// While results pour in no sheet is ever current, so the latest serves.
    pub sheet: Arc<Sheet>,
    /// The confidence that the project was opened with.
    pub(super) saved: Table<Confidence>,
    making: Latest<Sheet>,
}

impl Listing {
    pub fn new(ctx: &Context, saved: Table<Confidence>) -> Self {
        Self { sheet: Arc::default(), saved, making: Latest::new(ctx) }
    }

    /// Has the sheet made again if any repair or verdict has changed.
    pub(super) fn follow(&mut self, repairs: &Repairs) {
        let Repairs { live, snapshot, job, .. } = repairs;
        let key = Key::of((snapshot.edits(), live.results_stored()));
        // A mask that cannot be read is reported by the solver.
        self.making.get(key, || {
            let (lately, saved) = (live.confidence(job), self.saved.clone());
            repairs.reviewing(move |review| review.sheet(lately.into_iter().collect(), &saved))
        });
        if let Some(latest) = self.making.last() {
            self.sheet = latest;
        }
    }

    #[cfg(test)]
    pub fn is_busy(&self) -> bool {
        self.making.is_busy()
    }
}
