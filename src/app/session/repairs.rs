//! The repairs that are solved in the background, and which of them the window wants.

use std::ops::Range;
use std::sync::Arc;

use egui::Context;

use super::imports::Imports;
use crate::app::picture::Still;
use crate::app::transport::Playback;
use energy::Mode;
use job::JobError;
use job::live::{FrameState, Goal, Live, LiveJob, Request, Snapshot, Standing, Trace};
use job::review::Review;
use media::Reel;
use project::Project;
use store::Store;

/// Live repair keeps this many frames solved before and after the playhead.
const BEHIND: usize = 24;
const AHEAD: usize = 48;
/// With more than this many others to compare, each is solved only in the window on show.
const FEW: usize = 4;

pub struct LiveRepairs {
    pub live: Live,
    /// The project's damage, with its own settings in `job`.
    pub snapshot: Arc<Snapshot>,
    pub job: LiveJob,
    /// Whether an edit is solved as soon as it is made.
    pub follows_edits: bool,
    /// Whether the user has cancelled the work, and has not edited since.
    pub paused: bool,
    /// The frames that Restore was asked for, until they are done.
    pub restoring: Option<Range<usize>>,
    /// Those that it was last asked for.
    pub restored: Range<usize>,
}

impl LiveRepairs {
    pub fn new(ctx: &Context, store: &Store, project: &Project, reel: &Reel) -> Self {
        let (ctx, snapshot) = (ctx.clone(), Arc::new(Snapshot::new(project, reel.clone(), store.clone())));
        Self {
            live: Live::start(move || ctx.request_repaint()),
            job: LiveJob::new(&snapshot),
            snapshot,
            follows_edits: true,
            paused: false,
            restoring: None,
            restored: 0..0,
        }
    }

    pub(super) fn follow(&mut self, project: &Project, imports: &Imports) {
        let imported = imports.masks.clone().and_then(Result::ok).map(Arc::unwrap_or_clone);
        self.snapshot = Arc::new(self.snapshot.edited(project, imported, imports.readings));
        (self.job, self.paused) = (LiveJob::new(&self.snapshot), false);
    }

    /// A frame as an export writes it, if it is solved.
    pub fn finished(&self, index: usize) -> Option<Still> {
        let FrameState { standing: Standing::Done | Standing::Clean, solved } =
            self.live.state(&self.job, index)
        else {
            return None;
        };
        Some(match solved {
            _ if self.snapshot.is_processed(index) => Still::Finished(index, self.snapshot.clone()),
            Some(solved) => Still::Restored(index, solved),
            None => Still::Source(index),
        })
    }

    /// The levels of a frame.
    pub fn trace(&self, index: usize) -> Option<Trace> {
        self.live.trace(&self.job, index)
    }

    /// Work for another thread, which puts a question to the review of the damage as it is now.
    pub fn reviewing<T, F>(&self, ask: F) -> impl FnOnce() -> Result<T, String> + use<T, F>
    where
        F: FnOnce(Review) -> Result<T, JobError>,
    {
        let snapshot = self.snapshot.clone();
        move || ask(snapshot.review()).map_err(|error| error.to_string())
    }

    pub fn cancel(&mut self) {
        self.paused |= self.live.activity().is_some();
        self.restoring = None;
    }

    /// Tells the worker what to solve: the project's own repair and those `compared` with it, and perhaps
    /// the `levels` of the frame on show, unless that `is_awaited` still. While `held_up`, it solves nothing.
    pub(super) fn request(
        &mut self,
        transport: &Playback,
        compared: Vec<LiveJob>,
        levels: bool,
        is_awaited: bool,
        held_up: bool,
    ) {
        let (idle, resting, playhead) =
            (self.paused || held_up, transport.is_resting() && !is_awaited, transport.playhead());
        self.live.request(Request {
            playhead,
            resting,
            goals: if idle { Vec::new() } else { self.goals(compared, transport) },
            inspect: (levels && resting && !idle && self.is_solving(playhead)).then(|| self.job.clone()),
        });
        if !idle && self.live.is_settled() {
            self.restoring = None;
        }
    }

    /// With live repair off, looking at levels must not solve an edit that Restore has not.
    fn is_solving(&self, index: usize) -> bool {
        let standing = self.live.state(&self.job, index).standing;
        self.follows_edits || self.restoring.is_some() || matches!(standing, Standing::Clean | Standing::Done)
    }

    fn goals(&self, compared: Vec<LiveJob>, transport: &Playback) -> Vec<Goal> {
        let are_many = compared.len() > FEW;
        let jobs = self.follows_edits.then(|| self.job.clone()).into_iter().chain(compared);
        let mut goals: Vec<Goal> = Vec::new();
        for job in jobs {
            if goals.iter().all(|goal| goal.live != job) {
                let is_brief = are_many && job != self.job;
                goals.push(around_playhead(job, transport, is_brief));
            }
        }
        if let Some(frames) = self.restoring.clone() {
            goals.retain(|goal| goal.live != self.job || !frames.contains(&transport.playhead()));
            goals.insert(0, Goal { live: self.job.clone(), frames });
        }
        goals
    }
}

fn around_playhead(job: LiveJob, transport: &Playback, is_brief: bool) -> Goal {
    let playhead = transport.playhead();
    let frames = match job.settings_at(playhead).energy.mode {
        Mode::Inpaint if is_brief => job.window_of(playhead),
        Mode::Inpaint => playhead.saturating_sub(BEHIND)..(playhead + AHEAD).min(transport.length()),
        // Every pixel of every frame is solved and kept, which is too much to do unasked.
        Mode::Denoise => job.window_of(playhead),
    };
    Goal { live: job, frames }
}
