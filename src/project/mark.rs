//! One thing that the user drew.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::Shape;

/// What a mark does to the pixels under it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Effect {
    /// They are damaged.
    Paint,
    /// They are not, whatever earlier marks and imported masks say.
    Erase,
    /// Nothing is detected or changed there, whatever else says so.
    Protect,
    /// Takes earlier protection away.
    Unprotect,
    /// Detection has this sensitivity there, in hundredths. With none, it has that of the shot again.
    Sensitivity(Option<u8>),
}

impl Effect {
    pub fn concerns_damage(self) -> bool {
        matches!(self, Self::Paint | Self::Erase)
    }

    pub fn concerns_protection(self) -> bool {
        matches!(self, Self::Protect | Self::Unprotect)
    }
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

    pub(super) fn check(&self) -> Result<(), String> {
        if self.numbers().is_empty() {
            return Err(format!("ends at frame {}, before it begins at {}", self.frames.1, self.frames.0));
        }
        if matches!(self.effect, Effect::Sensitivity(Some(101..))) {
            return Err("has a sensitivity above 100 hundredths".into());
        }
        self.shape.check()
    }
}
