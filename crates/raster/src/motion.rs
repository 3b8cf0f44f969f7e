//! Motion fields.

use super::Grid;

/// For each pixel, how far right and down it moves to reach another frame, in pixels.
pub type MotionField = Grid<[f32; 2]>;

/// Which neighbour a motion field leads to.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Direction {
    Forward,
    Backward,
}

impl Direction {
    /// 1 for the frame after, and −1 for the frame before.
    pub fn step(self) -> isize {
        match self {
            Self::Forward => 1,
            Self::Backward => -1,
        }
    }
}

/// The motion from one frame to its two neighbours, where it is known.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct FrameMotion {
    pub forward: Option<MotionField>,
    pub backward: Option<MotionField>,
}

impl FrameMotion {
    pub fn towards(&self, direction: Direction) -> Option<&MotionField> {
        match direction {
            Direction::Forward => self.forward.as_ref(),
            Direction::Backward => self.backward.as_ref(),
        }
    }
}
