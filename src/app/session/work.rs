//! Tells the background threads what the window wants.

use std::ops::Range;

use super::{Session, Subject};
use crate::app::view::{Panel, View};
use crate::energy::Mode;
use crate::job::live::{Goal, Request, Standing, Take};

/// Live repair keeps this many frames solved before and after the playhead.
const BEHIND: usize = 24;
const AHEAD: usize = 48;

impl Session {
    /// Solves these frames, and tries again whatever has failed.
    pub fn restore(&mut self, frames: Range<usize>) {
        (self.restoring, self.paused) = (Some(frames), false);
        self.opened_masks.retry();
        self.opened_reels.retry();
        self.derived_from = self.derived_from.take().filter(|_| !self.awaits_masks());
        self.pictures.retry();
        self.detection.analyses.retry();
        self.live.retry();
    }

    pub fn cancel(&mut self) {
        self.search.iter().for_each(super::Search::cancel);
        self.paused |= self.live.activity().is_some();
        self.restoring = None;
    }

    pub fn ask_for_work(&mut self, view: &View) {
        let idle = self.paused || self.awaits_masks();
        let resting = self.transport.is_resting();
        self.live.request(Request {
            playhead: self.transport.playhead(),
            resting,
            goals: if idle { Vec::new() } else { self.goals(view) },
            inspect: (view.mode.shows_levels() && resting && !idle && self.is_solving())
                .then(|| self.take.clone()),
        });
        if !idle && self.live.is_settled() {
            self.restoring = None;
        }
        if view.panel == Panel::Repairs {
            self.update_sheet();
        }
        self.sheets.end_pass();
        self.detection.analyses.end_pass();
        self.look_for_cuts();
        self.pictures.end_pass();
        self.opened_masks.end_pass();
        self.opened_reels.end_pass();
    }

    /// With live repair off, looking at levels must not solve an edit that Restore has not.
    fn is_solving(&self) -> bool {
        let standing = self.live.state(&self.take, self.transport.playhead()).standing;
        self.live_repair || self.restoring.is_some() || matches!(standing, Standing::Clean | Standing::Done)
    }

    fn goals(&self, view: &View) -> Vec<Goal> {
        let compared = view.subjects(self).into_iter().filter(|&subject| subject != Subject::Restored);
        let live = self.live_repair.then(|| self.take.clone());
        let takes = live.into_iter().chain(compared.filter_map(|subject| self.take_of(subject)));
        let mut goals: Vec<Goal> = Vec::new();
        for take in takes {
            if goals.iter().all(|goal| goal.take != take) {
                goals.push(self.around_playhead(take));
            }
        }
        if let Some(frames) = self.restoring.clone() {
            goals.retain(|goal| goal.take != self.take || !frames.contains(&self.transport.playhead()));
            goals.insert(0, Goal { take: self.take.clone(), frames });
        }
        goals
    }

    fn around_playhead(&self, take: Take) -> Goal {
        let playhead = self.transport.playhead();
        let frames = match take.settings().energy.mode {
            Mode::Inpaint => playhead.saturating_sub(BEHIND)..(playhead + AHEAD).min(self.reel.len()),
            // Every pixel of every frame is solved and kept, which is too much to do unasked.
            Mode::Denoise => take.window_of(playhead),
        };
        Goal { take, frames }
    }
}
