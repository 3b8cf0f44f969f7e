//! One thing that the user drew.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::Shape;
use crate::raster::Mask;

/// What a mark does to the pixels under it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Effect {
    /// They are damaged.
    Paint,
    /// They are not, whatever earlier marks and imported masks say.
    Erase,
}

/// A shape drawn on one frame or on a range of them.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Mark {
    /// The numbers of the first and last frame.
    pub frames: (u64, u64),
    pub effect: Effect,
    pub shape: Shape,
}

impl Mark {
    pub fn numbers(&self) -> RangeInclusive<u64> {
        self.frames.0..=self.frames.1
    }

    pub fn draw(&self, mask: &mut Mask) {
        mask.paint(&self.shape.runs(mask.size()), self.effect == Effect::Paint);
    }

    pub(super) fn check(&self) -> Result<(), String> {
        if self.numbers().is_empty() {
            return Err(format!("ends at frame {}, before it begins at {}", self.frames.1, self.frames.0));
        }
        self.shape.check()
    }
}
