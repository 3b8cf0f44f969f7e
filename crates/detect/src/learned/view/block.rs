//! Reads square blocks of a plane, each with one motion, which is what makes whole frames cheap to warp.

use raster::{Grid, Size, cubic_weights};

pub(crate) const SIDE: usize = 8;

/// A block's values in reading order.
pub(crate) type PlaneBlock = [f32; SIDE * SIDE];

/// The nearest whole number within `limit` of zero. Adding 1.5 × 2²³ leaves it in the low bits, which
/// unlike a cast becomes one vector instruction.
#[inline(always)]
pub(crate) fn whole(value: f32, limit: f32) -> i16 {
    let value = if value < limit { value } else { limit };
    let value = if value > -limit { value } else { -limit };
    (value + 12_582_912.0).to_bits() as i16
}

/// `N` rows of `W` values from (`x`, `y`) on. The plane's edges go on outwards.
#[inline(always)]
fn rows<const W: usize, const N: usize>(plane: &Grid<i16>, x: isize, y: isize) -> [[f32; W]; N] {
    let (Size { width, height }, values) = (plane.size(), plane.values());
    let mut rows = [[0.0; W]; N];
    for (y, out) in (y..).zip(&mut rows) {
        let row = &values[y.clamp(0, height as isize - 1) as usize * width..][..width];
        if x >= 0 && x as usize + W <= width {
            let part: &[i16; W] = row[x as usize..][..W].try_into().expect("the slice has that length");
            for i in 0..W {
                out[i] = part[i].into();
            }
        } else {
            for (x, out) in (x..).zip(out) {
                *out = row[x.clamp(0, width as isize - 1) as usize].into();
            }
        }
    }
    rows
}

/// The block whose first pixel is (`x`, `y`).
#[inline(always)]
pub(crate) fn read(plane: &Grid<i16>, x: isize, y: isize) -> PlaneBlock {
    bytemuck::cast(rows::<SIDE, SIDE>(plane, x, y))
}

/// The same as [`read`], between the pixels.
#[inline(always)]
pub(crate) fn read_between(plane: &Grid<i16>, x: f32, y: f32) -> PlaneBlock {
    let (left, top) = (x.floor(), y.floor());
    let (across, down) = (cubic_weights(x - left), cubic_weights(y - top));
    let around = rows::<16, { SIDE + 3 }>(plane, left as isize - 1, top as isize - 1);
    let mut level = [[0.0; SIDE]; SIDE + 3];
    for (out, row) in level.iter_mut().zip(&around) {
        // Or the optimiser vectorises down the rows, with gathers, and is three times slower.
        let row = std::hint::black_box(row);
        for i in 0..SIDE {
            out[i] =
                row[i] * across[0] + row[i + 1] * across[1] + row[i + 2] * across[2] + row[i + 3] * across[3];
        }
    }
    let (level, mut block) = (level.as_flattened(), [0.0; SIDE * SIDE]);
    for i in 0..SIDE * SIDE {
        block[i] = level[i] * down[0]
            + level[i + SIDE] * down[1]
            + level[i + 2 * SIDE] * down[2]
            + level[i + 3 * SIDE] * down[3];
    }
    block
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_ramp_is_read_truly_between_its_pixels_and_goes_on_level_past_its_edges() {
        let ramp = Grid::from_fn(Size::new(30, 20), |x, y| (10 * x + 100 * y) as i16);
        for (at, value) in read_between(&ramp, 5.25, 3.5).into_iter().enumerate() {
            let expected = 10.0 * (5.25 + (at % SIDE) as f32) + 100.0 * (3.5 + (at / SIDE) as f32);
            assert!((value - expected).abs() < 0.01, "{value} for {expected}");
        }
        assert_eq!(
            read(&ramp, -6, 19)[..SIDE],
            [1900.0, 1900.0, 1900.0, 1900.0, 1900.0, 1900.0, 1900.0, 1910.0]
        );
        assert_eq!(read_between(&ramp, 26.0, -2.0), read(&ramp, 26, -2));
    }

    #[test]
    fn whole_numbers_are_the_nearest_within_the_limit() {
        assert_eq!([-900.0, -1.6, -0.4, 2.51, 1e9].map(|value| whole(value, 127.0)), [-127, -2, 0, 3, 127]);
    }
}
