//! Finds what stands still in front of a moving picture, as a caption or a time code does. The motion is too smooth
//! to show that.

use super::near::near;
use raster::{Frame, Grid, Mask, Rect, Texel};

/// A still part changes by less than this share of its detail along the rows, and by the floor less. All are squares.
const SHARE: f32 = 0.08;
const FLOOR: f32 = 1e-4;

/// For the guides before and after, where in `rect` they show just what the `own` one does.
pub(crate) fn still(own: &Frame, beside: [&Frame; 2], rect: Rect) -> [Mask; 2] {
    let (own, [before, after]) = (own.working_around(rect, [1, 0]), beside.map(|it| it.working(rect)));
    let squares = Grid::from_rows(rect.size(), |y| {
        let all = own.row(y).array_windows().zip(before.row(y).iter().zip(after.row(y)));
        all.map(|([left, here, right], (before, after))| {
            let differences =
                Texel([before.0[0] - here.0[0], after.0[0] - here.0[0], right.0[0] - left.0[0], 0.0]);
            differences.times(differences)
        })
    });
    let means = near(&squares).blurred(2).blurred_across(4);
    [0, 1].map(|side| means.map(|Texel(it)| it[side] + FLOOR < SHARE * it[2]))
}
