//! What the user asks of detection.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use energy::BadParameter;
use raster::{Blob, Transport};

/// How blotches are told from the picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum DetectionMethod {
    /// A small network, fitted on dirt and on picture that looks like it.
    #[default]
    Learned,
    /// Marks every pixel that lies outside the range of its neighbours along the motion.
    RankOrder,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct DetectionOptions {
    /// From 0, for blatant dirt only, to 1, for anything that may be dirt.
    pub sensitivity: f32,
    /// Whether to mark damage that is darker than the picture.
    pub dark: bool,
    /// Whether to mark damage that is brighter than the picture.
    pub bright: bool,
    /// Blotches wider or taller than this many pixels are left alone.
    pub largest: Option<usize>,
    /// Whether to mark scratches, and hairs in the gate.
    pub scratches: bool,
    pub transport: Transport,
    /// Whether the frames are drawings, in which what is new may be ink.
    pub animation: bool,
    /// Pixels to add around each spot.
    pub grow: usize,
}

impl Default for DetectionOptions {
    fn default() -> Self {
        Self {
            sensitivity: 0.5,
            dark: true,
            bright: true,
            largest: None,
            scratches: false,
            transport: Transport::Vertical,
            animation: false,
            grow: 0,
        }
    }
}

impl DetectionOptions {
    /// The values that `sensitivity` may take.
    pub const SENSITIVITY: RangeInclusive<f32> = 0.0..=1.0;
    pub const MOST_GROWTH: usize = 1000;

    pub fn check(&self) -> Result<(), BadParameter> {
        BadParameter::check("sensitivity", self.sensitivity, Self::SENSITIVITY)?;
        BadParameter::check("grow", self.grow as f32, 0.0..=Self::MOST_GROWTH as f32)
    }
}

/// Where one frame has another sensitivity than the options give.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Sensitivity {
    /// That of its shot.
    pub shot: Option<f32>,
    /// Painted regions, of which the later lie on top. With none of its own, a region has the shot's.
    pub regions: Vec<(Blob, Option<f32>)>,
}

impl Sensitivity {
    pub fn at(&self, pixel: (usize, usize), options: &DetectionOptions) -> f32 {
        let region = self.regions.iter().rfind(|(blob, _)| blob.contains(pixel));
        region.and_then(|(_, own)| *own).or(self.shot).unwrap_or(options.sensitivity)
    }
}
