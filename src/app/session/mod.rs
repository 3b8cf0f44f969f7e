//! An open project, with all that is derived from it. Each part has one job and does not know the whole.

mod cuts;
mod detection;
mod document;
mod exporting;
mod imports;
mod listing;
mod reference;
mod repairs;
mod search;
mod subject;

use std::ops::Range;
use std::sync::Arc;

use egui::Context;

pub use document::Opened;
pub use exporting::Exporting;
pub use search::{Found, Search};
pub use subject::{Subject, Subjects};

use super::picture::{Pictures, Trial};
use super::queue::AnyQueue;
use super::transport::Transport;
use crate::media::{Facts, Rate, Reel};
use crate::project::{ImportedMasks, Project};
use crate::store::Store;
use cuts::Cuts;
use detection::Detection;
use document::Document;
use imports::Imports;
use listing::Listing;
use reference::Reference;
use repairs::Repairs;

/// The memory for all that is made from an open project and can be made again.
const BUDGET: usize = 2 << 30;

pub struct Session {
    pub document: Document,
    /// The source, as the project describes it.
    pub reel: Reel,
    pub transport: Transport,
    pub pictures: Pictures,
    pub imports: Imports,
    pub reference: Reference,
    pub repairs: Repairs,
    pub listing: Listing,
    pub detection: Detection,
    pub search: Option<Search>,
    pub export: Option<Exporting>,
    cuts: Cuts,
    /// The project that the repairs follow, unless they must be brought up to date.
    followed: Option<Arc<Project>>,
    ctx: Context,
}

/// What the window shows, as far as it makes work.
pub struct Wanted {
    pub subjects: Vec<Subject>,
    pub levels: bool,
    pub sheet: bool,
}

impl Session {
    pub fn new(ctx: &Context, opened: Opened) -> Self {
        let (store, reel) = (Store::new(BUDGET), opened.reel.clone());
        Self {
            transport: Transport::new(reel.len()),
            pictures: Pictures::new(ctx, &store, reel.clone()),
            imports: Imports::new(ctx),
            reference: Reference::new(ctx),
            repairs: Repairs::new(ctx, &opened.project, &reel),
            listing: Listing::new(ctx),
            detection: Detection::new(ctx, &store, &opened.project, &reel),
            search: None,
            export: None,
            cuts: Cuts::new(ctx),
            followed: None,
            ctx: ctx.clone(),
            document: Document::new(opened),
            reel,
        }
    }

    pub fn project(&self) -> &Arc<Project> {
        self.document.project()
    }

    pub fn subjects(&self) -> Subjects<'_> {
        Subjects {
            project: self.project(),
            reel: &self.reel,
            repairs: &self.repairs,
            reference: self.reference.reel.as_ref().and_then(|reel| reel.as_ref().ok()),
            awaits_masks: self.awaits_masks(),
        }
    }

    /// The rate that the reel plays at.
    pub fn rate(&self) -> Rate {
        self.reel.rate().unwrap_or(Rate::FILM)
    }

    /// The numbers of the first and last frame that a new mark lies on.
    pub fn frames_to_mark(&self, range: bool) -> (u64, u64) {
        let playhead = self.transport.playhead();
        let frames = if range { self.transport.range() } else { playhead..playhead + 1 };
        (self.reel.number(frames.start), self.reel.number(frames.end - 1))
    }

    /// False if the frame has no marks, or its mask is known to be empty.
    pub fn may_be_damaged(&self, index: usize) -> bool {
        self.repairs.edition.marked(index..index + 1) > 0
            && self.pictures.known_area(&self.repairs.edition, index) != Some(0)
    }

    /// The frames among these at which a shot begins.
    pub fn cuts_in(&self, frames: Range<usize>) -> Vec<usize> {
        self.cuts.among(frames, self.project(), &self.reel)
    }

    pub fn is_cut(&self, index: usize) -> bool {
        !self.cuts_in(index..index + 1).is_empty()
    }

    /// What the project's options for detection would find in the frame on show.
    pub fn trial(&self) -> Option<Result<Trial, String>> {
        self.detection.trial(&self.transport, self.project().detection)
    }

    pub fn awaits_masks(&self) -> bool {
        self.imports.are_awaited(self.project())
    }

    pub fn preview_import(&mut self, masks: Option<ImportedMasks>) {
        self.imports.set_preview(masks);
        self.followed = None;
    }

    /// Solves these frames, and tries again whatever has failed.
    pub fn restore(&mut self, frames: Range<usize>) {
        (self.repairs.restoring, self.repairs.paused) = (Some(frames), false);
        self.followed = self.followed.take().filter(|_| !self.awaits_masks());
        self.imports.opening.retry();
        self.reference.opening.retry();
        self.queues().for_each(AnyQueue::retry);
        self.repairs.live.retry();
    }

    /// Brings all that is derived from the project up to date.
    pub fn refresh(&mut self) {
        let project = self.project().clone();
        if self.reel.facts() != project.facts {
            self.describe_reel(project.facts);
        }
        self.reference.follow(project.reference.as_deref(), &self.reel);
        if self.followed.as_ref().is_some_and(|earlier| Arc::ptr_eq(earlier, &project)) {
            return;
        }
        self.followed = None;
        self.detection.follow(&project, &self.reel);
        if let Some(shown) = self.imports.follow(&project, &self.reel) {
            self.repairs.follow(&shown, &self.reel, &self.imports);
            self.followed = Some(project);
        }
    }

    fn describe_reel(&mut self, facts: Facts) {
        let coding = self.reel.transfer();
        self.reel = self.reel.clone().with_facts(facts);
        self.pictures.follow(&self.reel);
        if self.reel.transfer() != coding {
            self.repairs.start_afresh();
            self.cuts = Cuts::new(&self.ctx);
        }
    }

    /// Tells the background threads what the window wants. Call it at the end of each pass.
    pub fn ask_for_work(&mut self, wanted: Wanted) {
        let compared = wanted.subjects.into_iter().filter(|&subject| subject != Subject::Restored);
        let compared = compared.filter_map(|subject| self.subjects().take_of(subject)).collect();
        let held_up = self.awaits_masks();
        self.repairs.request(&self.transport, compared, wanted.levels, held_up);
        if wanted.sheet {
            self.listing.follow(&self.repairs, &self.reel);
        }
        let busy = self.export.is_some() || self.search.is_some() || !self.repairs.live.is_settled();
        if self.transport.is_resting() && !busy {
            self.cuts.search_around(self.transport.playhead(), &self.reel);
        }
        self.queues().for_each(AnyQueue::end_pass);
    }

    pub fn take_errors(&mut self) -> Vec<String> {
        self.imports.errors.drain(..).chain(self.repairs.live.take_errors()).collect()
    }

    fn queues(&self) -> impl Iterator<Item = &dyn AnyQueue> {
        self.pictures.queues().into_iter().chain([&self.detection.analyses as _])
    }

    #[cfg(test)]
    pub fn is_idle(&self) -> bool {
        let opening = self.imports.opening.is_busy() || self.reference.opening.is_busy();
        let listing = self.cuts.searching.is_busy() || self.listing.is_busy();
        self.repairs.live.is_settled() && !opening && !listing && !self.queues().any(AnyQueue::is_busy)
    }
}
