//! A transparent sheet to paint on, in scene units: the scene is 1 high, x is 0 in its middle and
//! y is 0 at its top.

use std::ops::Range;

use rayon::prelude::*;

pub(crate) use raster::Premultiplied as Colour;
use raster::{Grid, Size, Texel};

pub(crate) type CanvasPoint = [f32; 2];

pub(crate) const CLEAR: Colour = Texel::ZERO.with_opacity(0.0);

pub(crate) const fn rgb(hex: u32) -> Colour {
    let [_, red, green, blue] = hex.to_be_bytes();
    Texel([red as f32 / 255.0, green as f32 / 255.0, blue as f32 / 255.0, 0.0]).with_opacity(1.0)
}

pub(crate) fn mix(from: Colour, to: Colour, share: f32) -> Colour {
    from + (to - from) * share.clamp(0.0, 1.0)
}

/// The colour made brighter or darker, at the same opacity.
pub(crate) fn lit(colour: Colour, gain: f32) -> Colour {
    (colour.colour() * gain).with_opacity(colour.opacity())
}

#[inline]
pub(crate) fn over(top: Colour, below: Colour) -> Colour {
    top + below * (1.0 - top.opacity())
}

/// Rises smoothly from 0 at `from` to 1 at `to`, whichever is larger.
#[inline]
pub(crate) fn ramp(from: f32, to: f32, value: f32) -> f32 {
    let t = ((value - from) / (to - from)).clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}

/// The centre of a pixel, and its width.
#[derive(Clone, Copy)]
pub(crate) struct PixelCentre {
    pub x: f32,
    pub y: f32,
    pub pixel: f32,
}

impl PixelCentre {
    pub(crate) fn moved(self, dx: f32, dy: f32) -> Self {
        Self { x: self.x + dx, y: self.y + dy, ..self }
    }

    pub(crate) fn distance(self, [x, y]: CanvasPoint) -> f32 {
        ((self.x - x).powi(2) + (self.y - y).powi(2)).sqrt()
    }

    /// The share of the pixel inside a shape whose edge is `distance` away, negative within.
    pub(crate) fn inside(self, distance: f32) -> f32 {
        (0.5 - distance / (1.25 * self.pixel)).clamp(0.0, 1.0)
    }

    /// The share of the pixel on a line, however thin, whose middle is `distance` away.
    pub(crate) fn on_line(self, distance: f32, half_width: f32) -> f32 {
        self.inside(distance - half_width) - self.inside(distance + half_width)
    }
}

pub(crate) struct Canvas {
    pub texels: Grid<Colour>,
    /// The top left corner.
    pub origin: CanvasPoint,
    pub pixel: f32,
}

impl Canvas {
    pub(crate) fn new(across: Range<f32>, down: Range<f32>, pixel: f32) -> Self {
        let count = |span: &Range<f32>| ((span.end - span.start) / pixel).ceil().max(1.0) as usize;
        let texels = Grid::filled(Size::new(count(&across), count(&down)), CLEAR);
        Self { texels, origin: [across.start, down.start], pixel }
    }

    /// Paints the whole sheet.
    pub(crate) fn wash(&mut self, colour_at: impl Fn(PixelCentre) -> Colour + Sync) {
        let ([left, top], pixel, width) = (self.origin, self.pixel, self.texels.size().width);
        self.texels.values_mut().par_chunks_mut(width).enumerate().for_each(|(y, row)| {
            for (x, texel) in row.iter_mut().enumerate() {
                let at = PixelCentre {
                    x: left + (x as f32 + 0.5) * pixel,
                    y: top + (y as f32 + 0.5) * pixel,
                    pixel,
                };
                *texel = over(colour_at(at), *texel);
            }
        });
    }

    /// Paints the box with corners `a` and `b`, and `margin` around it.
    pub(crate) fn paint(
        &mut self,
        a: CanvasPoint,
        b: CanvasPoint,
        margin: f32,
        colour_at: impl Fn(PixelCentre) -> Colour,
    ) {
        let (origin, pixel, size) = (self.origin, self.pixel, self.texels.size());
        let span = |axis: usize, count: usize| {
            let start = (a[axis].min(b[axis]) - margin - origin[axis]) / pixel - 0.5;
            let end = (a[axis].max(b[axis]) + margin - origin[axis]) / pixel + 1.5;
            start as usize..(end as usize).min(count)
        };
        for y in span(1, size.height) {
            let row = self.texels.row_mut(y);
            for x in span(0, size.width) {
                let [u, v] = [x, y].map(|index| (index as f32 + 0.5) * pixel);
                row[x] = over(colour_at(PixelCentre { x: origin[0] + u, y: origin[1] + v, pixel }), row[x]);
            }
        }
    }

    /// A line with round ends, whose half-width goes from `radii[0]` to `radii[1]`.
    pub(crate) fn stroke(&mut self, a: CanvasPoint, b: CanvasPoint, radii: [f32; 2], colour: Colour) {
        let (dx, dy) = (b[0] - a[0], b[1] - a[1]);
        let length2 = (dx * dx + dy * dy).max(1e-12);
        self.paint(a, b, radii[0].max(radii[1]), |at| {
            let t = (((at.x - a[0]) * dx + (at.y - a[1]) * dy) / length2).clamp(0.0, 1.0);
            let distance = at.distance([a[0] + t * dx, a[1] + t * dy]);
            colour * at.on_line(distance, radii[0] + t * (radii[1] - radii[0]))
        });
    }

    /// A box with rounded corners, from its top left to its bottom right, shaded from top to bottom.
    pub(crate) fn block(&mut self, a: CanvasPoint, b: CanvasPoint, radius: f32, [top, bottom]: [Colour; 2]) {
        self.paint(a, b, 0.0, |at| {
            let dx = (a[0] - at.x).max(at.x - b[0]) + radius;
            let dy = (a[1] - at.y).max(at.y - b[1]) + radius;
            let distance = dx.max(0.0).hypot(dy.max(0.0)) + dx.max(dy).min(0.0) - radius;
            mix(top, bottom, ((at.y - a[1]) / (b[1] - a[1])).max(0.0).sqrt()) * at.inside(distance)
        });
    }

    /// The colour at any point, interpolated. Outside the sheet it is clear.
    pub(crate) fn colour_at(&self, [x, y]: CanvasPoint) -> Colour {
        let (u, v) = ((x - self.origin[0]) / self.pixel - 0.5, (y - self.origin[1]) / self.pixel - 0.5);
        let size = self.texels.size();
        if u < 0.0 || v < 0.0 || u as usize + 1 >= size.width || v as usize + 1 >= size.height {
            return CLEAR;
        }
        let (column, row) = (u as usize, v as usize);
        let across = |y| mix(self.texels[(column, y)], self.texels[(column + 1, y)], u - column as f32);
        mix(across(row), across(row + 1), v - row as f32)
    }
}
