//! Finds dirt, scratches and the picture area in a reel.
//!
//! An [`Examiner`] does the costly work on a frame once. The [`FrameAnalysis`] that it returns is small, and
//! gives the flaws for any sensitivity at once.

mod analysis;
mod area;
mod bars;
mod coarse_motion;
mod drawings;
mod examiner;
mod learned;
mod options;
mod rank_order;
mod scratches;
#[cfg(test)]
mod tests;

use std::sync::Arc;

pub use analysis::FrameAnalysis;
pub use area::Borders;
pub use bars::BlackBars;
pub use examiner::{DetectorSetup, Examiner, Footage};
#[cfg(feature = "fitting")]
pub use learned::fitting;
pub use options::{DetectionMethod, DetectionOptions, Sensitivity};
pub use rank_order::analyse_by_rank;
pub use scratches::bands;

use motion::{FramePyramid, Pyramid};
use raster::{Frame, Mask};

/// Rises whenever the same frames and options give another mask, or what is seen through dirt changes.
pub const REVISION: u32 = 7;

const PYRAMID: Pyramid = Pyramid::HALVES;

/// Makes a frame ready for this module's functions, which will not look under `mask` for motion.
pub fn prepare(frame: Arc<Frame>, mask: Option<Mask>) -> Arc<FramePyramid> {
    Arc::new(FramePyramid::new(frame, mask, PYRAMID))
}
