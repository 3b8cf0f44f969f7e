//! The stretch of a reel that the solver sees at once.

use std::ops::Range;
use std::sync::Arc;

use super::{Prepared, Settings};
use crate::raster::{FrameMotion, Size};

/// How a frame follows the one before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Join {
    #[default]
    Continuous,
    /// A new shot begins: nothing is borrowed across.
    Cut,
    /// The same picture again, apart from noise and dirt.
    Repeat,
}

/// Consecutive frames of one size and layout, prepared with the same settings.
#[derive(Clone)]
pub struct Window<'a> {
    pub frames: &'a [Arc<Prepared>],
    /// How each frame follows the one before; the first entry is ignored.
    pub joins: &'a [Join],
    /// The positions in `frames` to restore. The others only lend their pictures.
    pub wanted: Range<usize>,
    /// The first frame's position in the reel, which seeds the grain.
    pub start: usize,
    /// Motion to use instead of estimating it: empty, or an entry for each frame. Missing fields
    /// are estimated, a backward one starting from the reversed forward field.
    pub supplied: &'a [FrameMotion],
}

/// How to cut a reel into windows so that a solve stays within a fixed amount of memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WindowShape {
    /// The most frames that one window should restore.
    pub wanted: usize,
    /// The frames needed before the first and after the last damaged frame among them.
    pub halo: usize,
}

impl WindowShape {
    pub fn new(size: Size, _settings: &Settings) -> Self {
        Self { wanted: if size.area() > 1 << 20 { 8 } else { 32 }, halo: 3 }
    }
}
