//! The usual chain, which `--auto` and the window's Restore this reel both switch on.

use super::{JobError, Watcher, find_area};
use detect::DetectionOptions;
use media::Reel;
use ops::Operations;
use raster::Rect;

/// The reel's picture area, a search for dirt and scratches in it, and the operations that nearly every old reel is the
/// better for. Whatever has been settled stays as it is.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct UsualChain {
    /// None if the picture fills the frame.
    pub area: Option<Rect>,
}

impl UsualChain {
    /// Finds the area, unless one is `settled`.
    pub fn for_reel(reel: &Reel, settled: Option<Rect>, watcher: &dyn Watcher) -> Result<Self, JobError> {
        let found = || Ok(Some(find_area(reel, watcher)?).filter(|&area| area != reel.size().rect()));
        settled.map_or_else(found, |area| Ok(Some(area))).map(|area| Self { area })
    }

    /// `operations` are the reel's. A shot that has operations of its own keeps them.
    pub fn switch_on(
        self,
        area: &mut Option<Rect>,
        detection: &mut DetectionOptions,
        operations: &mut Operations,
    ) {
        *area = area.or(self.area);
        detection.scratches = true;
        operations.add_usual();
    }
}
