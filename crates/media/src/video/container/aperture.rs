//! The part of a stored frame that is meant to be shown.

use codec::facts::Aspect;
use raster::Size;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Framing {
    pub aperture: Aperture,
    /// The shape of a pixel, where the file gives it by way of the aperture's shape.
    pub aspect: Option<Aspect>,
}

/// A clean aperture, in QuickTime's terms. Each length is in pixels, as a numerator and a denominator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Aperture {
    /// Across and down.
    pub(super) extent: [(i32, i32); 2],
    /// From the frame's centre to the aperture's.
    pub(super) offset: [(i32, i32); 2],
}

/// The whole pixels that are hidden: left and right, then top and bottom.
pub(super) type Margins = [[u16; 2]; 2];

impl Aperture {
    pub(super) fn within(size: Size, margins: Margins) -> Self {
        let [[left, right], [top, bottom]] = margins.map(|pair| pair.map(i32::from));
        Self {
            extent: [(size.width as i32 - left - right, 1), (size.height as i32 - top - bottom, 1)],
            offset: [(left - right, 2), (top - bottom, 2)],
        }
    }

    /// To the nearest pixel. None unless the aperture lies in a frame of this size.
    pub(super) fn margins(self, size: Size) -> Option<Margins> {
        let along = |axis: usize, side: usize| {
            let [extent, offset] = [self.extent[axis], self.offset[axis]]
                .map(|(above, below)| f64::from(above) / f64::from(below));
            let hidden = side as f64 - extent.round();
            let before = (hidden / 2.0 + offset).floor();
            (extent >= 1.0 && (0.0..=hidden).contains(&before))
                .then_some([before as u16, (hidden - before) as u16])
        };
        Some([along(0, size.width)?, along(1, size.height)?])
    }

    /// Whether it lies in a frame of this size, and hides some of it.
    pub(super) fn is_part_of(self, size: Size) -> bool {
        self.margins(size).is_some_and(|margins| margins != Margins::default())
    }

    /// The same part of a frame that has grown to the right and downwards.
    pub(crate) fn in_padded(self, size: Size, padded: Size) -> Self {
        let Some(mut margins) = self.margins(size).filter(|_| padded != size) else { return self };
        margins[0][1] += (padded.width - size.width) as u16;
        margins[1][1] += (padded.height - size.height) as u16;
        Self::within(padded, margins)
    }
}
