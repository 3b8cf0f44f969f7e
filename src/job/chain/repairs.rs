//! The stage that works inside the marks: it repairs blotches and rebuilds lost frames.

use std::sync::Arc;

use super::{Clip, Rendered, Solver, Stretch, Watcher, Window};
use crate::energy::Mode;
use crate::job::{Job, JobError};
use crate::media::Reel;
use crate::raster::{Frame, Mask};
use crate::solve::Repair;
use crate::store::{Key, Weigh};

/// What became of one frame.
#[derive(Debug)]
pub enum Outcome {
    Repaired(Repair, Mode),
    /// The frame was lost, and this is made from its neighbours.
    Rebuilt(Arc<Frame>),
}

impl Outcome {
    /// The key of a frame's outcome, given that of its stretch.
    pub fn key(stretch: Key, index: usize) -> Key {
        Key::of((stretch, index))
    }

    pub fn repair(&self) -> Option<&Repair> {
        match self {
            Self::Repaired(repair, _) => Some(repair),
            Self::Rebuilt(_) => None,
        }
    }

    /// The restored frame. `source` is not called for one that was rebuilt.
    pub fn frame<E>(
        &self,
        reel: &Reel,
        source: impl FnOnce() -> Result<Arc<Frame>, E>,
    ) -> Result<Arc<Frame>, E> {
        let (repair, mode) = match self {
            Self::Repaired(repair, mode) => (repair, *mode),
            Self::Rebuilt(frame) => return Ok(frame.clone()),
        };
        let source = source()?;
        let mask = (mode == Mode::Inpaint).then(|| {
            let mut mask = Mask::clear(source.size());
            repair.spots().iter().for_each(|spot| mask.paint(&spot.blob.runs, true));
            mask
        });
        let mut frame = repair.applied_to(&source);
        reel.settle(&source, &mut frame, mask.as_ref());
        Ok(frame.into())
    }
}

impl Weigh for Outcome {
    const IS_COSTLY: bool = true;

    fn bytes(&self) -> usize {
        match self {
            Self::Repaired(repair, _) => repair.bytes(),
            Self::Rebuilt(frame) => frame.bytes(),
        }
    }
}

pub(super) struct Repairs<'a>(pub &'a Job);

impl Repairs<'_> {
    fn stretch_of(&self, index: usize) -> Result<Option<Stretch>, JobError> {
        Ok(Window::of(self.0, index).plan(self.0)?.stretch_of(index).cloned())
    }
}

impl Clip for Repairs<'_> {
    fn key(&self, index: usize, _: &dyn Watcher) -> Result<Option<Key>, JobError> {
        self.stretch_of(index)?.map(|stretch| Ok(Outcome::key(stretch.key(self.0)?, index))).transpose()
    }

    fn render(&self, index: usize, watcher: &dyn Watcher) -> Result<Rendered, JobError> {
        let Some(stretch) = self.stretch_of(index)? else { return Ok(Rendered::default()) };
        let outcome = Solver::new(self.0, &stretch, watcher).outcomes()?.remove(&index);
        Ok(Rendered { outcome, picture: None })
    }
}
