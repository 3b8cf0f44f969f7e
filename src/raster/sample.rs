//! Reads a picture between its pixels.

use std::f64::consts::PI;
use std::sync::LazyLock;

use super::{FourLanes, Grid};

/// Positions are rounded to this many steps in a pixel.
const PHASES: usize = 256;

/// A separable interpolation filter of `TAPS` pixels a side.
pub struct Kernel<const TAPS: usize>([[f32; TAPS]; PHASES]);

/// Catmull and Rom's cubic.
pub static CUBIC: LazyLock<Kernel<4>> = LazyLock::new(|| Kernel::tabulate(catmull_rom));

/// A windowed sinc, which keeps the finest detail that a scan holds.
pub static LANCZOS: LazyLock<Kernel<8>> = LazyLock::new(|| Kernel::tabulate(lanczos));

fn catmull_rom(d: f64) -> f64 {
    if d < 1.0 { (1.5 * d - 2.5) * d * d + 1.0 } else { ((2.5 - 0.5 * d) * d - 4.0) * d + 2.0 }
}

fn lanczos(d: f64) -> f64 {
    let sinc = |x: f64| if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) };
    sinc(d) * sinc(d / 4.0)
}

impl<const TAPS: usize> Kernel<TAPS> {
    /// The taps that lie before the pixel in which a position falls.
    const BEFORE: i32 = TAPS as i32 / 2 - 1;

    fn tabulate(shape: fn(f64) -> f64) -> Self {
        Self(std::array::from_fn(|phase| {
            let centre = f64::from(Self::BEFORE) + phase as f64 / PHASES as f64;
            let weights: [f64; TAPS] = std::array::from_fn(|tap| shape((tap as f64 - centre).abs()));
            let total: f64 = weights.iter().sum();
            // Rounded well above the last bit, in which maths libraries differ.
            weights.map(|weight| ((weight / total * 1e9).round() / 1e9) as f32)
        }))
    }

    /// The first tap's pixel and the weights, along one axis.
    #[inline(always)]
    pub fn taps(&self, position: f32) -> (i32, &[f32; TAPS]) {
        let steps = (position * PHASES as f32).round_ties_even() as i32;
        ((steps >> PHASES.ilog2()) - Self::BEFORE, &self.0[steps as usize % PHASES])
    }

    /// The picture at (`x`, `y`); beyond its edge, the edge pixels continue.
    #[inline(always)]
    pub fn sample<T: FourLanes>(&self, picture: &Grid<T>, x: f32, y: f32) -> T {
        let ((left, across), (top, down)) = (self.taps(x), self.taps(y));
        let (size, texels) = (picture.size(), picture.values());
        let (width, height) = (size.width as i32, size.height as i32);
        let mut columns = [T::default(); TAPS];
        if left >= 0 && top >= 0 && left <= width - TAPS as i32 && top <= height - TAPS as i32 {
            for (tap, &weight) in down.iter().enumerate() {
                let start = (top as usize + tap) * size.width + left as usize;
                for (column, &texel) in columns.iter_mut().zip(&texels[start..start + TAPS]) {
                    *column += texel * weight;
                }
            }
        } else {
            return sample_at_edge(picture, (left, across), (top, down));
        }
        for (column, &weight) in columns.iter_mut().zip(across) {
            *column = *column * weight;
        }
        let mut count = TAPS;
        while count > 1 {
            count /= 2;
            for tap in 0..count {
                columns[tap] += columns[tap + count];
            }
        }
        columns[0]
    }
}

/// The plain form of [`Kernel::sample`], which also serves where taps fall outside the picture.
#[inline(never)]
fn sample_at_edge<T: FourLanes>(
    picture: &Grid<T>,
    (left, across): (i32, &[f32]),
    (top, down): (i32, &[f32]),
) -> T {
    let size = picture.size();
    let clamped =
        |first: i32, tap: usize, length: usize| (first + tap as i32).clamp(0, length as i32 - 1) as usize;
    let mut sum = T::default();
    for (j, &vertical) in down.iter().enumerate() {
        let row = picture.row(clamped(top, j, size.height));
        let mut line = T::default();
        for (i, &horizontal) in across.iter().enumerate() {
            line += row[clamped(left, i, size.width)] * horizontal;
        }
        sum += line * vertical;
    }
    sum
}

/// The weights of four samples in a row for a point so far past the second, by Keys's cubic.
#[inline(always)]
pub fn cubic_weights(t: f32) -> [f32; 4] {
    let s = 1.0 - t;
    [-0.5 * t * s * s, 1.0 + t * t * (1.5 * t - 2.5), 1.0 + s * s * (1.5 * s - 2.5), -0.5 * s * t * t]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::raster::{Size, Texel};

    fn wave(x: f32, y: f32) -> Texel {
        Texel([(0.5 * x).sin(), (0.4 * y).cos(), 0.1 * x - 0.2 * y, 1.0])
    }

    fn check<const TAPS: usize>(kernel: &Kernel<TAPS>) {
        let picture = Grid::from_fn(Size::new(24, 20), |x, y| wave(x as f32, y as f32));
        let mut random = fastrand::Rng::with_seed(2);
        for _ in 0..200 {
            let (x, y) = (4.0 + 14.0 * random.f32(), 4.0 + 10.0 * random.f32());
            let ((left, across), (top, down)) = (kernel.taps(x), kernel.taps(y));
            let tuned = kernel.sample(&picture, x, y);
            assert!((tuned - sample_at_edge(&picture, (left, across), (top, down))).norm2() < 1e-11);
            assert!((tuned - wave(x, y)).norm2() < 2e-4);
        }
        assert_eq!(kernel.sample(&picture, 7.0, 9.0), picture[(7, 9)]);
        assert_eq!(kernel.sample(&picture, -30.0, 99.0), picture[(0, 19)]);
    }

    #[test]
    fn kernels_follow_a_smooth_picture_and_their_plain_form() {
        check(&CUBIC);
        check(&LANCZOS);
    }
}
