//! Keeps the contact sheet's list up to date while it is on show.

use std::sync::Arc;

use egui::Context;

use super::repairs::Repairs;
use crate::app::latest::Latest;
use crate::job::live::Grades;
use crate::job::review::{Graded, Sheet};
use crate::media::Reel;
use crate::store::Key;

pub struct Listing {
    /// While results pour in no sheet is ever current, so the latest serves.
    pub sheet: Arc<Sheet>,
    making: Latest<Sheet>,
}

impl Listing {
    pub fn new(ctx: &Context) -> Self {
        Self { sheet: Arc::default(), making: Latest::new(ctx) }
    }

    /// Has the sheet made again if any repair or verdict has changed.
    pub(super) fn follow(&mut self, repairs: &Repairs, reel: &Reel) {
        let Repairs { live, edition, take, .. } = repairs;
        let key = Key::of((take.id(), reel.transfer(), edition.stamp(0..reel.len()), live.results_stored()));
        // A mask that cannot be read is reported by the solver.
        self.making.get(key, || {
            let graded = |(index, grades): (usize, Grades)| Graded {
                index,
                current: grades.stamp == edition.stamp(index..index + 1),
                spots: grades.spots,
            };
            let graded: Vec<_> = live.grades(take).into_iter().map(graded).collect();
            repairs.reviewing(reel, move |review| review.sheet(&graded))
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
