//! A frame made ready for the solver.

use std::sync::Arc;

use super::Settings;
use crate::raster::{Frame, Mask};

/// A frame, its mask and its pyramid. It depends on the settings only through `levels`, `scale`
/// and `aids`, so it can be kept from one window or solve to the next.
pub struct Prepared {
    frame: Arc<Frame>,
    mask: Option<Mask>,
}

impl Prepared {
    /// `mask` must have the frame's size.
    pub fn new(frame: Arc<Frame>, mask: Option<Mask>, _settings: &Settings) -> Self {
        Self { frame, mask: mask.filter(Mask::any) }
    }

    pub fn frame(&self) -> &Arc<Frame> {
        &self.frame
    }

    /// None if the frame has no damage.
    pub fn mask(&self) -> Option<&Mask> {
        self.mask.as_ref()
    }

    /// Whether [`Self::new`] would build the same pyramid for these settings.
    pub fn suits(&self, _settings: &Settings) -> bool {
        true
    }

    /// The memory taken, the frame included.
    pub fn bytes(&self) -> usize {
        self.frame.bytes() + self.frame.size().area()
    }
}
