//! Frames, masks and motion fields, and the sampling and filtering that work on them.

mod blotch;
mod frame;
mod geometry;
mod grid;
mod lanes;
mod mask;
pub mod metrics;
mod motion;
mod resize;
mod sample;
mod spread;
mod texel;

pub use frame::{Frame, Layout, Samples, Transfer};
pub use geometry::{Rect, Size};
pub use grid::Grid;
pub use lanes::Lanes;
pub(crate) use lanes::vectorised;
pub use mask::{Blob, Mask, Run};
pub use motion::{Direction, FrameMotion, MotionField};
pub use resize::resize_rows;
pub use sample::{CUBIC, LANCZOS};
pub use texel::Texel;
