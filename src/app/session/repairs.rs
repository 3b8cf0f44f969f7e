//! The repairs that are solved in the background, and which of them the window wants.

use std::ops::Range;
use std::sync::Arc;

use egui::Context;

use super::imports::Imports;
use crate::app::transport::Transport;
use crate::energy::Mode;
use crate::job::JobError;
use crate::job::live::{Edition, Goal, Live, Request, Standing, Take, Trace};
use crate::job::review::Review;
use crate::media::{Masks, Reel};
use crate::project::Project;

/// Live repair keeps this many frames solved before and after the playhead.
const BEHIND: usize = 24;
const AHEAD: usize = 48;

pub struct Repairs {
    pub live: Live,
    /// The project's damage, with its own settings in `take`.
    pub edition: Arc<Edition>,
    pub take: Take,
    /// The imported masks that `edition` has.
    imported: Option<Masks>,
    /// Whether an edit is solved as soon as it is made.
    pub follows_edits: bool,
    /// Whether the user has cancelled the work, and has not edited since.
    pub paused: bool,
    /// The frames that Restore was asked for, until they are done.
    pub restoring: Option<Range<usize>>,
    ctx: Context,
}

fn worker(ctx: &Context) -> Live {
    let ctx = ctx.clone();
    Live::start(move || ctx.request_repaint())
}

impl Repairs {
    pub fn new(ctx: &Context, project: &Project, reel: &Reel) -> Self {
        let edition = Arc::new(Edition::new(project, reel.clone(), None));
        Self {
            live: worker(ctx),
            take: Take::new(&edition, project.settings),
            edition,
            imported: None,
            follows_edits: true,
            paused: false,
            restoring: None,
            ctx: ctx.clone(),
        }
    }

    pub(super) fn follow(&mut self, project: &Project, reel: &Reel, imports: &Imports) {
        self.imported = imports.masks.clone().and_then(Result::ok).map(Arc::unwrap_or_clone);
        let edition = Edition::new(project, reel.clone(), self.imported.clone());
        self.edition = Arc::new(edition.of_reading(imports.readings));
        (self.take, self.paused) = (Take::new(&self.edition, project.settings), false);
    }

    /// Forgets every result, and every frame that the worker has read.
    pub(super) fn start_afresh(&mut self) {
        self.live = worker(&self.ctx);
    }

    /// The levels of a frame.
    pub fn trace(&self, index: usize) -> Option<Trace> {
        self.live.trace(&self.take, index)
    }

    /// Work for another thread, which puts a question to the review of the damage as it is now.
    pub fn reviewing<T, F>(&self, reel: &Reel, ask: F) -> impl FnOnce() -> Result<T, String> + use<T, F>
    where
        F: FnOnce(Review) -> Result<T, JobError>,
    {
        let (edition, reel, imported) = (self.edition.clone(), reel.clone(), self.imported.clone());
        move || ask(Review::new(edition.project(), reel, imported)).map_err(|error| error.to_string())
    }

    pub fn cancel(&mut self) {
        self.paused |= self.live.activity().is_some();
        self.restoring = None;
    }

    /// Tells the worker what to solve: the project's own repair and those `compared` with it, and perhaps
    /// the `levels` of the frame on show. While `held_up`, it solves nothing.
    pub(super) fn request(
        &mut self,
        transport: &Transport,
        compared: Vec<Take>,
        levels: bool,
        held_up: bool,
    ) {
        let (idle, resting, playhead) =
            (self.paused || held_up, transport.is_resting(), transport.playhead());
        self.live.request(Request {
            playhead,
            resting,
            goals: if idle { Vec::new() } else { self.goals(compared, transport) },
            inspect: (levels && resting && !idle && self.is_solving(playhead)).then(|| self.take.clone()),
        });
        if !idle && self.live.is_settled() {
            self.restoring = None;
        }
    }

    /// With live repair off, looking at levels must not solve an edit that Restore has not.
    fn is_solving(&self, index: usize) -> bool {
        let standing = self.live.state(&self.take, index).standing;
        self.follows_edits || self.restoring.is_some() || matches!(standing, Standing::Clean | Standing::Done)
    }

    fn goals(&self, compared: Vec<Take>, transport: &Transport) -> Vec<Goal> {
        let takes = self.follows_edits.then(|| self.take.clone()).into_iter().chain(compared);
        let mut goals: Vec<Goal> = Vec::new();
        for take in takes {
            if goals.iter().all(|goal| goal.take != take) {
                goals.push(around_playhead(take, transport));
            }
        }
        if let Some(frames) = self.restoring.clone() {
            goals.retain(|goal| goal.take != self.take || !frames.contains(&transport.playhead()));
            goals.insert(0, Goal { take: self.take.clone(), frames });
        }
        goals
    }
}

fn around_playhead(take: Take, transport: &Transport) -> Goal {
    let playhead = transport.playhead();
    let frames = match take.settings().energy.mode {
        Mode::Inpaint => playhead.saturating_sub(BEHIND)..(playhead + AHEAD).min(transport.length()),
        // Every pixel of every frame is solved and kept, which is too much to do unasked.
        Mode::Denoise => take.window_of(playhead),
    };
    Goal { take, frames }
}
