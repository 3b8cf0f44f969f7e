//! Notices that the source's files have changed: since the project was made, or while it is open.

use std::sync::Arc;
use std::time::Instant;

use egui::Context;

use crate::app::latest::Latest;
use job::{SourceChange, open_source};
use media::Reel;
use project::Project;
use store::Key;

/// The files of so many frames on each side of the playhead are looked at, once a second while the window is in use.
const WATCHED: usize = 48;

pub struct SourceWatch {
    began: Instant,
    /// The project as it was when the reel was opened, until the user has been asked about any change.
    unchecked: Option<Arc<Project>>,
    checking: Latest<Option<SourceChange>>,
    reopening: Latest<Option<Reel>>,
}

impl SourceWatch {
    pub fn new(ctx: &Context, project: Arc<Project>) -> Self {
        let (checking, reopening) = (Latest::new(ctx), Latest::new(ctx));
        Self { began: Instant::now(), unchecked: Some(project), checking, reopening }
    }

    /// How the reel differs from the one that was marked. It is told once.
    pub fn take_change(&mut self, reel: &Reel) -> Option<SourceChange> {
        let (project, reel) = (self.unchecked.clone()?, reel.clone());
        let find = move || Ok(SourceChange::find(&project, &reel, &(0..reel.len())));
        let change = self.checking.get(Key::default(), || find)?;
        self.unchecked = None;
        *change.ok()?
    }

    /// The reel as it is now, if a file near the playhead is no longer the one that was read.
    pub fn reopened(&self, project: &Arc<Project>, reel: &Reel, playhead: usize) -> Option<Reel> {
        if let Some(reel) = self.reopening.last().and_then(|it| Option::clone(&it)) {
            return Some(reel);
        }
        let (project, reel) = (project.clone(), reel.clone());
        let near = playhead.saturating_sub(WATCHED)..reel.len().min(playhead + WATCHED);
        // A source that will not open now, as on a drive that has gone, is tried again.
        let reopen = move || Ok(reel.is_outdated(near).then(|| open_source(&project).ok()).flatten());
        self.reopening.get_quietly(Key::of(self.began.elapsed().as_secs()), reopen, Option::is_some);
        None
    }

    #[cfg(test)]
    pub fn is_busy(&self) -> bool {
        self.checking.is_busy() || self.reopening.is_busy()
    }
}
