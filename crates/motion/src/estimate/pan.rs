//! Finds a fast pan by trying every shift. The pyramid loses one when all that moves is too fine
//! to show on the level where its motion would be small, as lettering or a fence is.

use raster::{Grid, Rect, Texel};

/// The most pixels that are worth searching.
pub(crate) const SEARCHED_PIXELS: usize = 8000;

/// The shift by whole pixels, of up to a quarter of the picture, that best lays the detail of
/// `here` on that of `there`.
pub(crate) fn pan(here: &Grid<Texel>, there: &Grid<Texel>) -> [f32; 2] {
    let size = here.size();
    let [here, there] = [here, there].map(detail);
    let likeness = |(dx, dy): (isize, isize)| {
        let span = |length: usize, shift: isize| (-shift).max(0) as usize..length - shift.max(0) as usize;
        let shared = Rect::spanning(span(size.width, dx), span(size.height, dy));
        let mut sum = Texel::ZERO;
        for y in shared.rows() {
            let other = &there.row(y.wrapping_add_signed(dy))[shared.x.wrapping_add_signed(dx)..];
            for (&a, &b) in here.row(y)[shared.columns()].iter().zip(other) {
                sum += a.zip(b, |a, b| a * b);
            }
        }
        sum.dot(Texel([1.0; 4]))
    };
    let [across, down] = [size.width, size.height].map(|side| (side / 4) as isize);
    let shifts = (-down..=down).flat_map(|dy| (-across..=across).map(move |dx| (dx, dy)));
    let better = |best: (_, f32), next: (_, f32)| if next.1 > best.1 { next } else { best };
    let ((dx, dy), _) = shifts.map(|shift| (shift, likeness(shift))).fold(((0, 0), 0.0), better);
    [dx as f32, dy as f32]
}

/// A picture less its blur.
fn detail(picture: &Grid<Texel>) -> Grid<Texel> {
    let blur = picture.smoothed(3);
    Grid::from_fn(picture.size(), |x, y| picture[(x, y)] - blur[(x, y)])
}
