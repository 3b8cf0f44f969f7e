//! The median filter that takes outliers out of the motion after each warp.

use super::plane::{PaddedPlane, PlaneLayout};
use raster::{Lanes, vectorised};

vectorised! {
    /// The median of five along the rows, then of five down the columns. It removes what a 5×5
    /// median would, at a tenth of the comparisons.
    pub fn median(plane: &mut PaddedPlane, spare: &mut PaddedPlane, shape: PlaneLayout) {
        for step in [1, shape.stride] {
            for at in shape.lanes() {
                let (a, b) = (Lanes::load(plane, at - 2 * step), Lanes::load(plane, at - step));
                let (c, d) = (Lanes::load(plane, at + step), Lanes::load(plane, at + 2 * step));
                // The least and the greatest of these four cannot be the median of five.
                let (p, q) = (a.min(b).max(c.min(d)), a.max(b).min(c.max(d)));
                Lanes::load(plane, at).min(p.max(q)).max(p.min(q)).store(spare, at);
            }
            shape.extend_edges(spare);
            std::mem::swap(plane, spare);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use raster::{Grid, Size};

    #[test]
    fn it_equals_sorting() {
        let mut random = fastrand::Rng::with_seed(4);
        for size in [Size::new(1, 1), Size::new(19, 7), Size::new(4, 33)] {
            let noise = Grid::from_fn(size, |_, _| random.f32());
            let by_sorting = |grid: &Grid<f32>, (dx, dy): (usize, usize)| {
                Grid::from_fn(size, |x, y| {
                    let near = |at: usize, n: usize, on: usize, end: usize| {
                        (at + n * on).saturating_sub(2 * on).min(end - 1)
                    };
                    let mut five = [0, 1, 2, 3, 4]
                        .map(|n| grid[(near(x, n, dx, size.width), near(y, n, dy, size.height))]);
                    five.sort_by(f32::total_cmp);
                    five[2]
                })
            };
            let expected = by_sorting(&by_sorting(&noise, (1, 0)), (0, 1));
            let shape = PlaneLayout::new(size);
            let mut plane = shape.plane(noise.values(), |value| value);
            median(&mut plane, &mut shape.zeros(), shape);
            (0..size.height).for_each(|y| assert_eq!(&plane[shape.row(y)], expected.row(y)));
        }
    }
}
