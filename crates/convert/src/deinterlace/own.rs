//! What a field says by itself of the lines that it lacks.

use super::near::near;
use raster::{Field, Frame, Grid, Kernel, LANCZOS, Rect, Texel};

/// The columns and rows beyond a part that its interpolation reads.
const BEYOND: [usize; 2] = [2, 5];

/// Edges are followed that move so many pixels sideways from one line of a frame to the next.
const SLOPES: [isize; 4] = [-2, -1, 1, 2];
/// A slope's mismatch counts for this much more with each pixel, and none counts as less than the floor.
const STEEPNESS: f32 = 0.5;
const FLOOR: f32 = 1e-4;

/// Each grid has a pixel for each missing one of a part of the field.
pub(crate) struct Own {
    pub rect: Rect,
    /// How far a missing line lies below the row of its number: half a row, either way.
    pub offset: f32,
    /// The field over the part, and [`BEYOND`].
    picture: Grid<Texel>,
    /// Interpolated down the columns.
    pub lines: Grid<Texel>,
    /// The difference of the lines above and below, and what the interpolation adds to their mean.
    pub step: Grid<Texel>,
    pub bend: Grid<Texel>,
}

/// The rows of the field around one missing line.
pub(crate) struct Rows<'a> {
    texels: &'a [Texel],
    stride: usize,
    /// Where the line lies among them.
    line: f32,
}

impl<'a> Rows<'a> {
    #[inline(always)]
    fn new(picture: &'a Grid<Texel>, y: usize, offset: f32) -> Self {
        let stride = picture.size().width;
        Self { texels: &picture.values()[y * stride..], stride, line: BEYOND[1] as f32 + offset }
    }

    /// The field in the part's column `x`, up to half a row `below` the line or above it.
    #[inline(always)]
    pub(crate) fn at(&self, kernel: &Kernel<8>, x: usize, below: f32) -> Texel {
        kernel.along(&self.texels[BEYOND[0] + x..], self.stride, self.line + below)
    }

    /// The lines above and below, along a slope.
    #[inline(always)]
    fn ends(&self, slope: isize) -> [&'a [Texel]; 2] {
        let (first, width) = (self.line as usize * self.stride + BEYOND[0], self.stride - 2 * BEYOND[0]);
        [-slope, self.stride as isize + slope]
            .map(|away| &self.texels[first.wrapping_add_signed(away)..][..width])
    }
}

impl Own {
    pub(crate) fn new(frame: &Frame, field: Field, rect: Rect) -> Self {
        let (picture, offset) = (frame.working_around(rect, BEYOND), 0.5 - field.first_row() as f32);
        let (rows, kernel) = (|y| Rows::new(&picture, y, offset), &*LANCZOS);
        let lines = Grid::from_rows(rect.size(), |y| {
            let rows = rows(y);
            (0..rect.width).map(move |x| rows.at(kernel, x, 0.0))
        });
        let ends = |y| {
            let [above, below] = rows(y).ends(0);
            above.iter().zip(below)
        };
        let step = Grid::from_rows(rect.size(), |y| ends(y).map(|(&above, &below)| below - above));
        let bend = Grid::from_rows(rect.size(), |y| {
            ends(y).zip(lines.row(y)).map(|((&above, &below), &line)| line - (above + below) * 0.5)
        });
        Self { rect, offset, picture, lines, step, bend }
    }

    #[inline(always)]
    pub(crate) fn rows(&self, y: usize) -> Rows<'_> {
        Rows::new(&self.picture, y, self.offset)
    }

    /// What interpolating along the edges would add to [`Self::lines`].
    pub(crate) fn slant(&self) -> Grid<Texel> {
        let (size, ends) = (self.rect.size(), |y| SLOPES.map(|slope| self.rows(y).ends(slope)));
        let mismatches = near(&Grid::from_rows(size, |y| {
            let [a, b, c, d] = ends(y);
            let across = |[above, below]: [&[Texel]; 2], x: usize| below[x] - above[x];
            (0..size.width)
                .map(move |x| Texel::squares([across(a, x), across(b, x), across(c, x), across(d, x)]))
        }));
        let upright = near(&self.step.map(|step| Texel([step.norm2(); 4])));
        let penalties = Texel(SLOPES.map(|slope| 1.0 + STEEPNESS * slope.abs() as f32));
        Grid::from_rows(size, |y| {
            let (ends, lines, mismatches, upright) =
                (ends(y), self.lines.row(y), mismatches.row(y), upright.row(y));
            (0..size.width).map(move |x| {
                let slanting = mismatches[x].zip(penalties, |it, penalty| it * penalty + FLOOR);
                let odds =
                    upright[x].zip(slanting, |plain, it| (plain + FLOOR) / it).map(|it| it * it * it).0;
                let guesses = ends.iter().map(|[above, below]| (above[x] + below[x]) * 0.5 - lines[x]);
                let sum = guesses.zip(odds).fold(Texel::ZERO, |sum, (guess, odds)| sum + guess * odds);
                sum * (1.0 + odds.iter().sum::<f32>()).recip()
            })
        })
    }
}
