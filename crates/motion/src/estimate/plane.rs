//! The memory layout of the motion solver.

use std::ops::Range;

use raster::{Lanes, Size};

/// One value a pixel, laid out as a [`PlaneLayout`] says.
pub(crate) type PaddedPlane = Vec<f32>;

/// Rows with a border around them, so that a stencil is one flat loop with no case for edges.
/// The stride is odd, which makes the squares of a chessboard the even and the odd indices.
#[derive(Clone, Copy, Debug)]
pub(crate) struct PlaneLayout {
    pub size: Size,
    pub stride: usize,
}

const BORDER: usize = 2;

impl PlaneLayout {
    pub(crate) fn new(size: Size) -> Self {
        Self { size, stride: (size.width + 2 * BORDER) | 1 }
    }

    /// The indices that loops cover: every pixel, and the border between rows.
    #[inline(always)]
    pub(crate) fn span(self) -> Range<usize> {
        let start = BORDER * self.stride + BORDER;
        start..start + (self.size.height * self.stride).next_multiple_of(2 * Lanes::COUNT)
    }

    /// The start of each group of lanes in the span. The starts are hidden from the optimiser,
    /// which otherwise vectorises across groups, with gathers, and is five times slower.
    #[inline(always)]
    pub(crate) fn lanes(self) -> impl ExactSizeIterator<Item = usize> {
        self.span().step_by(Lanes::COUNT).map(std::hint::black_box)
    }

    #[inline(always)]
    pub(crate) fn row(self, y: usize) -> Range<usize> {
        let start = self.span().start + y * self.stride;
        start..start + self.size.width
    }

    pub(crate) fn length(self) -> usize {
        self.span().end + BORDER * self.stride + BORDER
    }

    pub(crate) fn zeros(self) -> PaddedPlane {
        vec![0.0; self.length()]
    }

    /// A plane of `value` applied to each of `pixels`, which are in reading order.
    #[inline(always)]
    pub(crate) fn plane<T: Copy>(self, pixels: &[T], value: impl Fn(T) -> f32) -> PaddedPlane {
        let mut plane = self.zeros();
        for (y, row) in pixels.chunks_exact(self.size.width).enumerate() {
            for (out, &pixel) in plane[self.row(y)].iter_mut().zip(row) {
                *out = value(pixel);
            }
        }
        self.extend_edges(&mut plane);
        plane
    }

    /// 1 on the pixels and 0 on the border.
    pub(crate) fn inside(self) -> PaddedPlane {
        let mut plane = self.zeros();
        (0..self.size.height).for_each(|y| plane[self.row(y)].fill(1.0));
        plane
    }

    /// Copies the edge pixels into the border.
    pub(crate) fn extend_edges(self, plane: &mut [f32]) {
        for y in 0..self.size.height {
            let row = self.row(y);
            let (first, last) = (plane[row.start], plane[row.end - 1]);
            plane[row.start - BORDER..row.start].copy_from_slice(&[first; BORDER]);
            plane[row.end..row.end + BORDER].copy_from_slice(&[last; BORDER]);
        }
        let (top, bottom) = (BORDER * self.stride, (BORDER + self.size.height - 1) * self.stride);
        for step in 1..=BORDER {
            plane.copy_within(top..top + self.stride, top - step * self.stride);
            plane.copy_within(bottom..bottom + self.stride, bottom + step * self.stride);
        }
    }
}

/// The derivative at `at`, between values `step` apart, from five of them.
#[inline(always)]
pub(crate) fn derivative(plane: &[f32], at: usize, step: usize) -> Lanes {
    let near = Lanes::load(plane, at + step) - Lanes::load(plane, at - step);
    let far = Lanes::load(plane, at + 2 * step) - Lanes::load(plane, at - 2 * step);
    near * (8.0 / 12.0) - far * (1.0 / 12.0)
}
