//! What a field says by itself of the lines that it lacks.

use crate::raster::{Field, Frame, Grid, LANCZOS, Rect, Texel};

/// The rows and columns beyond a part that its interpolation reads.
const BEYOND: usize = 5;

/// Edges are followed that move so many pixels sideways from one line of a frame to the next.
const SLOPES: [isize; 4] = [-2, -1, 1, 2];
/// A slope's mismatch counts for this much more with each pixel, and none counts as less than the floor.
const STEEPNESS: f32 = 0.5;
const FLOOR: f32 = 1e-4;

/// Each grid has a pixel for each missing one of a part of the field.
pub struct Own {
    pub rect: Rect,
    /// How far a missing line lies below the row of its number: half a row, either way.
    pub offset: f32,
    /// The field over `wide`.
    picture: Grid<Texel>,
    wide: Rect,
    /// Interpolated down the columns.
    pub lines: Grid<Texel>,
    /// The difference of the lines above and below, and what the interpolation adds to their mean.
    pub step: Grid<Texel>,
    pub bend: Grid<Texel>,
}

impl Own {
    pub fn new(frame: &Frame, field: Field, rect: Rect) -> Self {
        let (wide, offset) = (rect.grown(BEYOND, frame.size()), 0.5 - field.first_row() as f32);
        let (picture, blank) = (frame.working(wide), Grid::filled(rect.size(), Texel::ZERO));
        let mut own =
            Self { rect, offset, picture, wide, lines: blank.clone(), step: blank.clone(), bend: blank };
        own.lines = Grid::from_fn(rect.size(), |x, y| own.at(rect.x + x, (rect.y + y) as f32 + offset));
        let [above, below] = own.ends(0);
        own.step = below.minus(&above);
        own.bend = own.lines.minus(&above.zip(&below, |a, b| (a + b) * 0.5));
        own
    }

    /// The field in column `x`, between its rows.
    #[inline(always)]
    pub fn at(&self, x: usize, y: f32) -> Texel {
        let ((top, weights), last) = (LANCZOS.taps(y - self.wide.y as f32), self.wide.height as i32 - 1);
        let column = &self.picture.values()[x - self.wide.x..];
        let rows = (top..).map(|row| column[row.clamp(0, last) as usize * self.wide.width]);
        weights.iter().zip(rows).fold(Texel::ZERO, |sum, (&weight, texel)| sum + texel * weight)
    }

    /// The lines above and below, along a slope.
    fn ends(&self, slope: isize) -> [Grid<Texel>; 2] {
        let above = if self.offset > 0.0 { 0 } else { -1 };
        [(-slope, above), (slope, above + 1)]
            .map(|(right, down)| self.picture.shifted(right, down).part(self.wide, self.rect))
    }

    /// What interpolating along the edges would add to [`Self::lines`].
    pub fn slant(&self) -> Grid<Texel> {
        let ends = SLOPES.map(|slope| self.ends(slope));
        let spread = |squares: Grid<Texel>| squares.blurred(1).blurred_across(2);
        let mismatches =
            spread(Grid::squares(ends.each_ref().map(|[above, below]| below.minus(above)).each_ref()));
        let upright = spread(Grid::squares([&self.step; 4]));
        let guesses = ends.map(|[above, below]| above.zip(&below, |a, b| (a + b) * 0.5).minus(&self.lines));
        let penalties = Texel(SLOPES.map(|slope| 1.0 + STEEPNESS * slope.abs() as f32));
        Grid::from_fn(self.rect.size(), |x, y| {
            let plain = upright[(x, y)].0[0] + FLOOR;
            let odds = mismatches[(x, y)]
                .zip(penalties, |it, penalty| plain / (it * penalty + FLOOR))
                .map(|it| it * it * it)
                .0;
            let sum =
                guesses.iter().zip(odds).fold(Texel::ZERO, |sum, (guess, odds)| sum + guess[(x, y)] * odds);
            sum * (1.0 + odds.iter().sum::<f32>()).recip()
        })
    }
}
