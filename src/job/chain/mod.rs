//! The stages that every frame goes through: the source, its repairs, and then each whole-frame
//! operation that is on.
//!
//! A stage says which [`Key`] a frame of it has, and renders that frame. What it makes goes into the
//! job's store under its key, and nowhere else.

mod outcome;
mod part;
mod plan;
mod rebuild;
mod repairs;
mod reveal;
mod solving;
mod source;
#[cfg(test)]
mod tests;
mod touch;
mod watcher;
mod whole;

use std::sync::Arc;

pub use outcome::{Kept, Outcome};
pub use plan::{LONGEST_LOSS, Plan, Stretch, Window, overlap};
pub use repairs::Repairs;
pub use solving::{Solution, Solver, motion_file};
pub use source::{Naming, Source, frame_key};
pub use watcher::{Unwatched, Watcher};

use super::{Job, JobError};
use crate::ops::{self, Picture};
use crate::raster::Frame;
use crate::store::Key;

/// A reel as one stage of the chain leaves it.
pub trait Clip: Sync {
    /// Stands for all that a frame is made from. None if it is the source's frame, unchanged.
    fn key(&self, index: usize, watcher: &dyn Watcher) -> Result<Option<Key>, JobError>;

    fn render(&self, index: usize, watcher: &dyn Watcher) -> Result<Rendered, JobError>;
}

/// What the chain makes of a frame. With neither part, it is the source's frame.
#[derive(Clone, Default)]
pub struct Rendered {
    /// What was done inside the marks.
    pub outcome: Option<Arc<Outcome>>,
    /// The frame after that and after the whole-frame operations, not yet rounded.
    pub picture: Option<Arc<Picture>>,
}

impl Rendered {
    /// The finished frame, in the reel's own samples.
    pub fn frame(&self, job: &Job, index: usize) -> Result<Arc<Frame>, JobError> {
        let source = || Source(job).frame(index);
        let repaired =
            self.outcome.as_ref().map_or_else(source, |outcome| outcome.frame(&job.reel, source))?;
        let Some(picture) = &self.picture else { return Ok(repaired) };
        let mut frame = Frame::clone(&repaired);
        (0..frame.size().height).for_each(|y| frame.set_working(0, y, picture.0.row(y)));
        frame.copy_from(&repaired, &job.damage(index)?.protected);
        job.reel.settle(&repaired, &mut frame, None);
        Ok(frame.into())
    }
}

/// The last stage of a job's chain. An operation that is on for no shot has no stage.
pub fn chain(job: &Job) -> Box<dyn Clip + '_> {
    let used = ops::ALL.iter().filter(|operation| job.recipes.uses(operation.about()));
    used.fold(Box::new(Repairs::new(job)), |input, &operation| {
        Box::new(whole::Stage::new(job, input, operation))
    })
}
