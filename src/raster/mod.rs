//! Frames, masks and motion fields, and the sampling and filtering that work on them.

mod blob;
mod blotch;
mod fill;
mod flaw;
mod frame;
mod geometry;
mod grid;
mod lanes;
mod mask;
pub mod metrics;
mod motion;
mod resize;
mod sample;
mod scratch;
mod shrink;
mod spread;
pub mod stats;
mod tagged;
mod texel;
mod unscratch;

pub use fill::{Fill, crop_filled};
pub use flaw::{Flaw, Kind, Marking};
pub use frame::{Frame, Layout, Samples, Transfer};
pub use geometry::{Rect, Size};
pub use grid::Grid;
pub use lanes::Lanes;
pub(crate) use lanes::vectorised;
pub use mask::{Blob, Mask, Run};
pub use motion::{Direction, FrameMotion, MotionField};
pub use resize::resize_rows;
pub use sample::{CUBIC, Kernel, LANCZOS, cubic_weights};
pub use scratch::{Scratch, Transport, milli};
pub(crate) use tagged::tagged;
pub use tagged::{Doubted, Weighted};
pub use texel::{FourLanes, Texel};
