//! Files that store their rows upside down, mirrored or as columns.

use std::borrow::Cow;

use raster::{Frame, Samples, Size};

/// How the stored rows become the picture as shown: transposed first, then flipped.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Orientation {
    pub transposed: bool,
    pub right_to_left: bool,
    pub bottom_up: bool,
}

impl Orientation {
    /// The size as shown, given the size as stored, or the other way about.
    pub(crate) fn turned(self, size: Size) -> Size {
        if self.transposed { Size::new(size.height, size.width) } else { size }
    }

    pub(crate) fn shown(self, stored: Frame) -> Frame {
        if self == Self::default() { stored } else { self.apply(&stored) }
    }

    pub(crate) fn stored(self, shown: &Frame) -> Cow<'_, Frame> {
        if self == Self::default() {
            return Cow::Borrowed(shown);
        }
        let swapped = Self { right_to_left: self.bottom_up, bottom_up: self.right_to_left, ..self };
        Cow::Owned(if self.transposed { swapped } else { self }.apply(shown))
    }

    fn apply(self, frame: &Frame) -> Frame {
        let samples = match frame.samples() {
            Samples::U8(values) => Samples::U8(self.rearranged(values, frame)),
            Samples::U16 { values, bits } => {
                Samples::U16 { values: self.rearranged(values, frame), bits: *bits }
            }
            Samples::F32(values) => Samples::F32(self.rearranged(values, frame)),
        };
        Frame::new(self.turned(frame.size()), frame.layout(), samples).with_transfer(frame.transfer())
    }

    fn rearranged<T: Copy>(self, values: &[T], frame: &Frame) -> Vec<T> {
        let (size, channels) = (self.turned(frame.size()), frame.layout().channels());
        let mut out = Vec::with_capacity(values.len());
        for y in 0..size.height {
            let y = if self.bottom_up { size.height - 1 - y } else { y };
            if !self.transposed && !self.right_to_left {
                out.extend_from_slice(&values[y * size.width * channels..][..size.width * channels]);
                continue;
            }
            for x in 0..size.width {
                let x = if self.right_to_left { size.width - 1 - x } else { x };
                let pixel = if self.transposed { x * size.height + y } else { y * size.width + x };
                out.extend_from_slice(&values[pixel * channels..][..channels]);
            }
        }
        out
    }
}
