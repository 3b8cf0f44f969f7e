//! What the solver hands back for one frame.

use crate::raster::{Blob, Frame, Texel};

/// One repaired blotch.
#[derive(Clone, Debug, PartialEq)]
pub struct Spot {
    pub blob: Blob,
    /// From 0 to 1: how well the sources of the repair agree with each other and with the
    /// picture around it. Low values predict large errors.
    pub confidence: f32,
}

/// New working values for some pixels.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Fill {
    pub blob: Blob,
    /// One for each pixel of the blob, in reading order.
    pub values: Vec<Texel>,
}

/// The changes that restore one frame. It takes memory only for the pixels that change.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Repair {
    pub(super) fills: Vec<Fill>,
    pub(super) spots: Vec<Spot>,
}

impl Repair {
    /// Whether the frame stays as it is.
    pub fn is_empty(&self) -> bool {
        self.fills.is_empty()
    }

    /// The connected parts of the frame's mask.
    pub fn spots(&self) -> &[Spot] {
        &self.spots
    }

    /// The memory that the repair takes, roughly.
    pub fn bytes(&self) -> usize {
        self.fills
            .iter()
            .map(|fill| size_of_val(&fill.values[..]) + 2 * size_of_val(&fill.blob.runs[..]))
            .sum()
    }

    /// The source frame with the repair written into it.
    pub fn applied_to(&self, source: &Frame) -> Frame {
        let mut frame = source.clone();
        for fill in &self.fills {
            let mut values = &fill.values[..];
            for run in &fill.blob.runs {
                let (row, rest) = values.split_at(run.columns.len());
                frame.set_working(run.columns.start, run.y, row);
                values = rest;
            }
        }
        frame
    }
}
