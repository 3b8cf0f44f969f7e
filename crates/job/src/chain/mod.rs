//! The stages that every frame goes through: the source, its repairs, each whole-frame
//! operation that is on, and then any conversion.
//!
//! A stage says which [`Key`] a frame of it has, asks the scheduler for the nodes that the frame needs, and renders it
//! from those. What it makes goes into the job's store under its key, and nowhere else.

mod advice;
mod analysis;
mod bounds;
mod converter;
mod gap;
mod guesses;
mod ladder;
mod operation;
mod outcome;
mod part;
mod plan;
mod rebuild;
mod repairs;
mod retouched;
mod reveal;
mod solving;
mod source;
mod stain;
#[cfg(test)]
mod tests;
mod whole;

use std::sync::Arc;

pub use advice::ShotAdvice;
pub(crate) use analysis::{ShotAnalyses, ShotAnalysis};
pub use converter::Converted;
pub(crate) use converter::{Converter, Timing};
pub use operation::FrameDoubt;
pub use outcome::Kept;
pub(crate) use outcome::Outcome;
pub use plan::{LONGEST_LOSS, overlap};
pub(crate) use plan::{PlanWindow, Stretch};
pub use repairs::Repairs;
pub(crate) use solving::{Solver, StretchSolution, motion_file};
pub use source::frame_key;
pub(crate) use source::{Naming, SourceStage};
pub(crate) use whole::WholeFrameStage;

use super::watcher::Unwatched;
use super::{Analysing, Job, JobError, Watcher};
use raster::Frame;
use schedule::{Ask, Halt};
use store::{Cacheable, Key};

/// A reel as one stage of the chain leaves it.
pub trait Clip: Sync {
    /// Stands for all that a frame is made from. None if it is the source's frame, unchanged.
    fn key(&self, index: usize, watcher: &dyn Watcher) -> Result<Option<Key>, JobError>;

    /// Asks for all that [`Self::key`] goes by, which takes no solving.
    fn needs_for_key<'a>(
        &'a self,
        index: usize,
        watcher: &'a dyn Watcher,
        ask: &mut Ask<'a>,
    ) -> Result<(), Halt>;

    /// Asks for all that [`Self::render`] shares with other frames.
    fn needs<'a>(&'a self, index: usize, watcher: &'a dyn Watcher, ask: &mut Ask<'a>) -> Result<(), Halt>;

    fn render(&self, index: usize, watcher: &dyn Watcher) -> Result<Rendered, JobError>;
}

/// What the chain makes of a frame. With neither part, it is the source's frame.
#[derive(Clone, Default)]
pub struct Rendered {
    /// What was done inside the marks.
    pub outcome: Option<Arc<Outcome>>,
    /// The frame after that and after the whole-frame operations.
    pub picture: Option<Arc<Frame>>,
    /// The pieces of a torn frame that those have moved.
    pub moved: Vec<ops::MovedPiece>,
}

impl Rendered {
    /// The finished frame, in the reel's own samples.
    pub fn frame(&self, job: &Job, index: usize) -> Result<Arc<Frame>, JobError> {
        let source = || SourceStage(job).frame(index);
        match (&self.picture, &self.outcome) {
            (Some(picture), _) => Ok(picture.clone()),
            (None, Some(outcome)) => Ok(outcome.frame(&job.reel, source)?),
            (None, None) => Ok(source()?),
        }
    }
}

impl Cacheable for Rendered {
    fn bytes(&self) -> usize {
        self.picture.as_deref().map_or(0, Frame::bytes) + self.outcome.as_deref().map_or(0, Cacheable::bytes)
    }
}

/// The last stage of a job's chain, for one pass through the reel from its `first` frame. Operations that are all off have
/// no stage.
pub fn chain(job: &Job, first: usize) -> Box<dyn Clip + '_> {
    // A window's frames may all be shots of their own.
    const SHOTS: usize = 64;
    match job.recipes.has_operations() {
        true => Box::new(WholeFrameStage::new(job, ShotAnalyses::new(SHOTS), first)),
        false => Box::new(Repairs::new(job)),
    }
}
