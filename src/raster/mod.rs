//! Frames, masks and motion fields, and the sampling and filtering that work on them.

mod frame;
mod geometry;
mod grid;
mod mask;
pub mod metrics;
mod motion;
mod texel;

pub use frame::{Frame, Layout, Samples, Transfer};
pub use geometry::{Rect, Size};
pub use grid::Grid;
pub use mask::{Blob, Mask, Run};
pub use motion::{Direction, FrameMotion, MotionField};
pub use texel::Texel;
