//! How a frame's pixels are found in one of its witnesses.

use std::sync::Arc;

use super::Shades;
use super::block::SIDE;
use motion::PairFlow;
use motion::exposure::{Exposure, Tone};
use motion::warp::{Destination, Interpolation, warp};
use raster::{MotionField, Size};

/// The motion to a witness and the change of exposure, at whatever size the two are compared.
pub(crate) struct WitnessMotion {
    /// From each picture to the next, as far as the witness.
    legs: Vec<Arc<PairFlow>>,
    /// How many pictures later the witness is.
    pub(super) step: isize,
    exposure: Exposure,
    thumbnail: Size,
}

impl WitnessMotion {
    pub(crate) fn new(frame: &Shades, witness: &Shades, legs: Vec<Arc<PairFlow>>, step: isize) -> Self {
        let size = frame.thumbnail.size();
        let motion = MotionField::from_fn(size, |x, y| follow(&legs, [x as f32, y as f32], size));
        let warped =
            warp(Destination::whole(&witness.thumbnail), size.rect(), &motion, Interpolation::Cubic, None);
        let exposure = Exposure::fit(&warped, &frame.thumbnail.map(|texel| texel.colour()));
        Self { legs, step, exposure, thumbnail: size }
    }

    /// The motion of each block of a picture of this size.
    pub(super) fn blocks(&self, size: Size) -> MotionField {
        let middle = |block: usize, length: usize| {
            ((block * SIDE) as f32 + (SIDE - 1) as f32 / 2.0).min(length as f32 - 1.0)
        };
        MotionField::from_fn(
            Size::new(size.width.div_ceil(SIDE), size.height.div_ceil(SIDE)),
            |column, row| follow(&self.legs, [middle(column, size.width), middle(row, size.height)], size),
        )
    }

    /// What gives the witness's luma the frame's exposure near a pixel of a picture of this size.
    pub(super) fn tone(&self, (x, y): (usize, usize), size: Size) -> Tone {
        let Size { width, height } = self.thumbnail;
        self.exposure.first_channel((x * width / size.width, y * height / size.height))
    }
}

#[inline(always)]
fn follow(legs: &[Arc<PairFlow>], point: [f32; 2], size: Size) -> [f32; 2] {
    let level = legs[0].size();
    let scale = [level.width as f32 / size.width as f32, level.height as f32 / size.height as f32];
    let start = [0, 1].map(|axis| (point[axis] + 0.5) * scale[axis] - 0.5);
    let end = legs.iter().fold(start, |[x, y], leg| {
        let [u, v] = leg.at(x, y);
        [x + u, y + v]
    });
    [0, 1].map(|axis| (end[axis] - start[axis]) / scale[axis])
}
