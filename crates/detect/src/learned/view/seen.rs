//! One pixel of the planes, for those who look at single spots.

use super::planes::{HALF_WAY, LIMIT, LUMA_GAIN, PLANES};

/// Its luma and differences are shares of white, once the picture is stretched.
#[derive(Clone, Copy)]
pub(crate) struct SeenPixel(pub [i16; PLANES]);

impl SeenPixel {
    fn difference(&self, plane: usize) -> f32 {
        let squeezed = f32::from(self.0[plane]);
        HALF_WAY * squeezed / (LIMIT + 1.0 - squeezed.abs())
    }

    /// From the middle of the picture's range.
    pub(crate) fn luma(&self) -> f32 {
        f32::from(self.0[0]) / LUMA_GAIN
    }

    /// How much brighter it is than a witness, along the motion.
    pub(crate) fn moved(&self, witness: usize) -> f32 {
        self.difference(1 + witness)
    }

    /// The same for one of the two nearest, where it stands.
    pub(crate) fn still(&self, witness: usize) -> f32 {
        self.difference(5 + witness)
    }

    pub(crate) fn colour(&self) -> f32 {
        f32::from(self.0[7]) / LIMIT
    }

    pub(crate) fn colour_change(&self) -> f32 {
        f32::from(self.0[8]) / LIMIT
    }

    pub(crate) fn unrest(&self) -> f32 {
        f32::from(self.0[9]) / LIMIT
    }

    /// How much brighter it is than most witnesses.
    pub(crate) fn excess(&self) -> f32 {
        self.difference(10)
    }

    /// How far the witnesses disagree.
    pub(crate) fn discord(&self) -> f32 {
        self.difference(11)
    }
}
