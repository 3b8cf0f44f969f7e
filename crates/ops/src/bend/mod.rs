//! A smooth bend of a whole picture, such as shrunken film has.

mod fit;
mod resample;
mod shifts;

use serde::{Deserialize, Serialize};

pub(crate) use fit::Suppleness;
pub use resample::{Bending, BentPicture};
pub(crate) use shifts::{Certainty, LocalShift, cell_side, slopes};

use crate::Mapping;
use raster::Size;
use raster::stats::mean;

/// A bend is a cubic spline of so many spans, across and down.
const SPANS: [usize; 2] = [8, 6];
const KNOTS: Size = Size::new(SPANS[0] + 3, SPANS[1] + 3);

/// A place in a picture of any size, from 0 to 1 across and down.
pub(crate) type RelativePlace = [f32; 2];

/// How far away each pixel of a picture takes its value from.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Bend {
    /// That of the picture in whose pixels the knots count.
    size: Size,
    knots: Vec<[f32; 2]>,
}

/// The sixteen knots that bear on a place, each with its weight.
fn taps(place: RelativePlace) -> impl Iterator<Item = (usize, f32)> + Clone {
    let [(left, across), (top, down)] = [0, 1].map(|axis| {
        let along = place[axis].clamp(0.0, 1.0) * SPANS[axis] as f32;
        let first = (along as usize).min(SPANS[axis] - 1);
        let (t, s) = (along - first as f32, 1.0 - (along - first as f32));
        let inner = |t: f32| 2.0 / 3.0 + t * t * (0.5 * t - 1.0);
        (first, [s * s * s / 6.0, inner(t), inner(s), t * t * t / 6.0])
    });
    (0..16).map(move |tap| ((top + tap / 4) * KNOTS.width + left + tap % 4, down[tap / 4] * across[tap % 4]))
}

pub(crate) fn sides(size: Size) -> [f32; 2] {
    [size.width as f32, size.height as f32]
}

pub(crate) fn place_of(point: [f32; 2], size: Size) -> RelativePlace {
    [0, 1].map(|axis| (point[axis] + 0.5) / sides(size)[axis])
}

pub(crate) fn plus([x, y]: [f32; 2], times: f32, [u, v]: [f32; 2]) -> [f32; 2] {
    [x + times * u, y + times * v]
}

pub(crate) fn squared([x, y]: [f32; 2]) -> f32 {
    x * x + y * y
}

impl Bend {
    pub(crate) fn none(size: Size) -> Self {
        Self::shift([0.0; 2], size)
    }

    pub(crate) fn shift(by: [f32; 2], size: Size) -> Self {
        Self { size, knots: vec![by; KNOTS.area()] }
    }

    /// In its own pixels.
    pub(crate) fn at(&self, place: RelativePlace) -> [f32; 2] {
        taps(place).fold([0.0; 2], |sum, (knot, weight)| plus(sum, weight, self.knots[knot]))
    }

    /// Where a point of a picture of this `size` is taken from.
    pub(crate) fn source(&self, point: [f32; 2], size: Size) -> [f32; 2] {
        let shift = self.at(place_of(point, size));
        [0, 1].map(|axis| point[axis] + shift[axis] * sides(size)[axis] / sides(self.size)[axis])
    }

    /// With so many `times` another that has the same pixels.
    pub(crate) fn plus(mut self, times: f32, other: &Self) -> Self {
        self.knots.iter_mut().zip(&other.knots).for_each(|(knot, &more)| *knot = plus(*knot, times, more));
        self
    }

    pub(crate) fn times(&self, factor: f32) -> Self {
        Self::none(self.size).plus(factor, self)
    }

    /// The same in the pixels of a picture of another size.
    pub(crate) fn counted_in(&self, size: Size) -> Self {
        let scaled =
            |knot: &[f32; 2]| [0, 1].map(|axis| knot[axis] * sides(size)[axis] / sides(self.size)[axis]);
        Self { size, knots: self.knots.iter().map(scaled).collect() }
    }

    fn samples(&self) -> impl Iterator<Item = [f32; 2]> {
        (0..48).map(|at| self.at([(at % 8) as f32 / 8.0 + 0.0625, ((at / 8) as f32 + 0.5) / 6.0]))
    }

    pub(crate) fn mean(&self) -> [f32; 2] {
        [0, 1].map(|axis| mean(self.samples().map(|shift| shift[axis])))
    }

    /// The mean square of how far it moves the picture, in its own pixels.
    pub(crate) fn energy(&self) -> f32 {
        mean(self.samples().map(squared))
    }

    /// The straight mapping that is nearest to it, in a picture of this `size`.
    pub(crate) fn roughly(&self, size: Size) -> Mapping {
        let [width, height] = sides(size);
        let at = |x: f32, y: f32| self.source([x * width, y * height], size);
        let across = plus(at(0.8, 0.5), -1.0, at(0.2, 0.5)).map(|it| it / (0.6 * width));
        let down = plus(at(0.5, 0.8), -1.0, at(0.5, 0.2)).map(|it| it / (0.6 * height));
        Mapping { origin: plus(plus(at(0.5, 0.5), -0.5 * width, across), -0.5 * height, down), across, down }
    }

    pub(crate) fn bytes(&self) -> usize {
        size_of_val(&self.knots[..])
    }
}
