//! The reel's shots, and the search for its cuts, which goes on whenever nothing else does.

use std::ops::Range;

use egui::Context;

use crate::app::handle::TaskHandle;
use crate::app::latest::Latest;
use job::Job;
use job::shots::{CutBatch, ShotList};
use media::Reel;
use project::{FoundCuts, Project, Shot};
use store::{Key, Store};

pub struct ShotFinder {
    pub list: ShotList,
    pub found: FoundCuts,
    /// Whether the user has stopped the search.
    pub paused: bool,
    /// The first frame of the batch in hand.
    batch: Option<(usize, TaskHandle)>,
    ctx: Context,
    /// It has no budget, and holds only the comparisons that the next batch will want again.
    store: Store,
    /// How many batches have been begun.
    begun: u64,
    /// The project that the list is of.
    listed: Project,
    pub(super) searching: Latest<CutBatch>,
}

impl ShotFinder {
    pub fn new(ctx: &Context, project: &Project, reel: &Reel, found: FoundCuts) -> Self {
        let list = ShotList::new(project, reel, &found);
        Self {
            list,
            found,
            paused: false,
            batch: None,
            ctx: ctx.clone(),
            store: Store::new(0),
            begun: 0,
            listed: project.clone(),
            searching: Latest::new(ctx),
        }
    }

    /// Costs nothing unless an edit has moved a cut, or the picture area in which they are looked for.
    pub(super) fn follow(&mut self, project: &Project, reel: &Reel) {
        let is_moved =
            |shots: [Option<&Shot>; 2]| shots[0].map(|shot| shot.frames) != shots[1].map(|shot| shot.frames);
        let is_reframed = project.area != self.listed.area;
        if is_reframed
            || project.cuts != self.listed.cuts
            || project.shots.changes(&self.listed.shots).any(is_moved)
        {
            self.list = ShotList::new(project, reel, &self.found);
        }
        self.listed = project.clone();
    }

    /// What has been found, unless that was for another reel or picture area.
    pub fn found_here(&self, reel: &Reel) -> Option<&FoundCuts> {
        (CutBatch::share_searched(reel, self.listed.area, &self.found) > 0.0).then_some(&self.found)
    }

    /// Whether a shot is known to have no more cuts in it, or the user has stopped the search for them.
    pub fn is_settled(&self, frames: &Range<usize>, reel: &Reel) -> bool {
        self.paused || CutBatch::cover(reel, self.listed.area, &self.found, frames)
    }

    /// The share of the reel that has been searched, unless that is all of it.
    pub fn progress(&self, reel: &Reel) -> Option<f32> {
        Some(CutBatch::share_searched(reel, self.listed.area, &self.found)).filter(|&share| share < 1.0)
    }

    /// Goes on with the search, outwards from the frame `near`; with none, gives way to other work.
    pub(super) fn search(&mut self, near: Option<usize>, project: &Project, reel: &Reel) {
        let Some(near) = near.filter(|_| !self.paused) else {
            return self.batch = None;
        };
        while self.progress(reel).is_some() {
            if self.batch.is_none() {
                let left = CutBatch::unsearched(reel, self.listed.area, &self.found, 0..reel.len());
                self.batch = left
                    .min_by_key(|first| first.abs_diff(near))
                    .map(|first| (first, TaskHandle::new(&self.ctx)));
                self.begun += 1;
            }
            let Some((first, stop)) = self.batch.as_ref().map(|(first, it)| (*first, it.watcher())) else {
                return;
            };
            let ours = Job::on_area(reel.clone(), self.listed.area, self.store.clone());
            let search = move || CutBatch::search(&ours, first, &*stop).map_err(|error| error.to_string());
            let Some(batch) = self.searching.get(Key::of(self.begun), || search) else { return };
            // Only a panic fails a batch that was not stopped, and trying again would fail again.
            let Ok(batch) = batch else { return self.paused = true };
            self.found.add(&batch.0);
            self.batch = None;
            self.list = ShotList::new(project, reel, &self.found);
        }
    }
}
