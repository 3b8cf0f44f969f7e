//! The mean over a field's pixel's surroundings, which are as high as wide in a frame.

use raster::{Grid, Texel, vectorised};

/// The pixels on either side that have a part in it.
const SIDES: usize = 3;

vectorised! {
    /// By the filter 1, 2, 1 down the columns and a triangle of seven along the rows, in one pass.
    pub fn near(squares: &Grid<Texel>) -> Grid<Texel> {
        let (size, floats) = (squares.size(), bytemuck::cast_slice::<Texel, f32>);
        let (mut means, mut sums) = (Grid::filled(size, Texel::ZERO), vec![Texel::ZERO; size.width + 2 * SIDES]);
        for y in 0..size.height {
            let (before, rest) = sums.split_at_mut(SIDES);
            let (own, after) = rest.split_at_mut(size.width);
            let beside = floats(squares.row(y.saturating_sub(1))).iter().zip(floats(squares.row((y + 1).min(size.height - 1))));
            for (sum, (&middle, (&above, &below))) in bytemuck::cast_slice_mut::<_, f32>(own).iter_mut().zip(floats(squares.row(y)).iter().zip(beside)) {
                *sum = 2.0 * middle + (above + below);
            }
            before.fill(own[0]);
            after.fill(own[size.width - 1]);
            let out = bytemuck::cast_slice_mut::<_, f32>(means.row_mut(y));
            let tap = |first: usize| &floats(&sums[first..])[..out.len()];
            let (a, b, c, d, e, f, g) = (tap(0), tap(1), tap(2), tap(3), tap(4), tap(5), tap(6));
            for at in 0..out.len() {
                out[at] = (a[at] + g[at] + 2.0 * (b[at] + f[at]) + 3.0 * (c[at] + e[at]) + 4.0 * d[at]) * (1.0 / 64.0);
            }
        }
        means
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use raster::{Rect, Size};

    #[test]
    fn one_pass_gives_what_three_plain_blurs_give() {
        let (mut random, inside) = (fastrand::Rng::with_seed(4), Rect::new(SIDES, 0, 15, 5));
        let grid = Grid::from_fn(Size::new(21, 5), |_, _| Texel([(); 4].map(|()| random.u8(..).into())));
        assert_eq!(near(&grid).crop(inside), grid.blurred(1).blurred_across(2).crop(inside));
    }
}
