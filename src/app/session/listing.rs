//! Keeps the contact sheet's lists up to date while they are on show.

use std::collections::HashSet;
use std::sync::Arc;

use egui::Context;
use parking_lot::Mutex;

use super::repairs::LiveRepairs;
use crate::app::latest::Latest;
use crate::app::picture::{Pictures, Still};
use job::JobError;
use job::review::{ContactSheet, Grades, Pages, Review, ReviewFilter};
use project::{Confidence, FrameTable, Leftover, Searched};
use store::Key;

pub struct ReviewListing {
    /// While results pour in no sheet is ever current, so the latest serves.
    pub sheet: Arc<ContactSheet>,
    /// What the next sheet is made with.
    pub filter: ReviewFilter,
    /// The confidence that the project was opened with.
    pub(super) saved: FrameTable<Confidence>,
    pub(super) left: FrameTable<Vec<Leftover>>,
    pub(super) searched: Searched,
    /// Counts the changes to that.
    leavings: u64,
    pages: Arc<Mutex<Pages>>,
    making: Latest<ContactSheet>,
    /// Repairs the frames of rows that are far from the playhead, and names those that it has done or has failed on.
    solving: Latest<()>,
    solved: Arc<Mutex<HashSet<Key>>>,
}

impl ReviewListing {
    pub fn new(
        ctx: &Context,
        saved: FrameTable<Confidence>,
        left: FrameTable<Vec<Leftover>>,
        searched: Searched,
    ) -> Self {
        let (sheet, filter, pages, solved) = Default::default();
        let (making, solving) = (Latest::new(ctx), Latest::new(ctx));
        Self { sheet, filter, saved, left, searched, leavings: 0, pages, making, solving, solved }
    }

    pub(super) fn set_left(&mut self, number: u64, left: Vec<Leftover>) {
        self.left.set_list(number, left);
        self.leavings += 1;
    }

    /// Has the sheet made again if any repair or verdict has changed, or the filter.
    pub(super) fn follow(&mut self, repairs: &LiveRepairs) {
        let key =
            Key::of((repairs.snapshot.edits(), repairs.live.results_stored(), self.leavings, &self.filter));
        // A mask that cannot be read is reported by the solver.
        self.making.get(key, || self.with_sheet(repairs, |_, sheet| Ok(sheet)));
        if let Some(latest) = self.making.last() {
            self.sheet = latest;
        }
    }

    /// Work for another thread, which makes the sheet as it is now and puts a question to it.
    pub fn with_sheet<T, F>(
        &self,
        repairs: &LiveRepairs,
        ask: F,
    ) -> impl FnOnce() -> Result<T, String> + use<T, F>
    where
        F: FnOnce(Review, ContactSheet) -> Result<T, JobError>,
    {
        let (lately, saved, left) =
            (repairs.live.confidence(&repairs.job), self.saved.clone(), self.left.clone());
        let (filter, pages) = (self.filter.clone(), self.pages.clone());
        repairs.reviewing(move |review| {
            let grades = Grades { lately: lately.into_iter().collect(), saved, left };
            let sheet = review.sheet(&grades, &filter, &mut pages.lock())?;
            ask(review, sheet)
        })
    }

    /// A frame that live repair has not come to, once it is solved. That is begun when nothing else is being.
    pub fn far_frame(&self, index: usize, repairs: &LiveRepairs, pictures: &Pictures) -> Option<Still> {
        let LiveRepairs { live, snapshot, job, follows_edits, paused, .. } = repairs;
        let still = Still::Finished(index, snapshot.clone());
        let key = Key::of((index, snapshot.marks_key(index), Key::of_data(&job.settings_at(index))));
        if !follows_edits || *paused {
            return None;
        } else if self.solved.lock().contains(&key) {
            return Some(still);
        }
        // One that fails, or that an edit stops, is tried again only after an edit.
        let attempt = Key::of(&still);
        if live.is_settled() && !self.solved.lock().contains(&attempt) {
            self.solving.get(attempt, || {
                let (renderer, solved) = (pictures.renderer(), self.solved.clone());
                move || {
                    let done = if renderer.frame(&still).is_ok() { key } else { attempt };
                    solved.lock().insert(done);
                    Ok(())
                }
            });
        }
        None
    }

    #[cfg(test)]
    pub fn is_busy(&self) -> bool {
        self.making.is_busy() || self.solving.is_busy()
    }
}
