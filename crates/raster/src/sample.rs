//! Reads a picture between its pixels.

use std::f64::consts::PI;
use std::sync::LazyLock;

use super::{FourLanes, Grid, Size};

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
        // Adding 1.5 × 2⁵² leaves the nearest whole number in the low bits, and is quicker than a cast.
        let steps = (f64::from(position * PHASES as f32) + 6_755_399_441_055_744.0).to_bits() as i32;
        ((steps >> PHASES.ilog2()) - Self::BEFORE, &self.0[steps as usize % PHASES])
    }

    /// A line of pixels at `position`. Every `stride`th of `texels` belongs to it, and every tap must lie within it.
    #[inline(always)]
    pub fn along<T: FourLanes>(&self, texels: &[T], stride: usize, position: f32) -> T {
        let (first, weights) = self.taps(position);
        let texels = &texels[first as usize * stride..][..=(TAPS - 1) * stride];
        let mut terms = [T::default(); TAPS];
        for tap in 0..TAPS {
            terms[tap] = texels[tap * stride] * weights[tap];
        }
        sum_in_pairs(terms)
    }

    /// The picture at (`x`, `y`); beyond its edge, the edge pixels continue.
    #[inline(always)]
    pub fn sample<T: FourLanes>(&self, picture: &Grid<T>, x: f32, y: f32) -> T {
        self.sample_of(picture.values(), picture.size(), x, y)
    }

    /// The same from a picture's values and size, which a loop need then ask for only once.
    #[inline(always)]
    pub fn sample_of<T: FourLanes>(&self, texels: &[T], size: Size, x: f32, y: f32) -> T {
        let ((left, across), (top, down)) = (self.taps(x), self.taps(y));
        if (left | top | (size.width as i32 - TAPS as i32 - left) | (size.height as i32 - TAPS as i32 - top))
            < 0
        {
            return sample_at_edge(texels, size, (left, across), (top, down));
        }
        let texels = &texels[top as usize * size.width + left as usize..][..(TAPS - 1) * size.width + TAPS];
        let mut columns = [T::default(); TAPS];
        for (tap, &weight) in down.iter().enumerate() {
            let row = bytemuck::cast_slice::<_, f32>(&texels[tap * size.width..][..TAPS]);
            for (sum, value) in bytemuck::cast_slice_mut::<_, f32>(&mut columns).iter_mut().zip(row) {
                *sum += value * weight;
            }
        }
        for (column, &weight) in columns.iter_mut().zip(across) {
            *column = *column * weight;
        }
        sum_in_pairs(columns)
    }
}

/// No sum waits for more than a few others. `N` is a power of two.
#[inline(always)]
fn sum_in_pairs<T: FourLanes, const N: usize>(mut terms: [T; N]) -> T {
    let mut count = N;
    while count > 1 {
        count /= 2;
        for at in 0..count {
            terms[at] += terms[at + count];
        }
    }
    terms[0]
}

/// The plain form of [`Kernel::sample`], which also serves where taps fall outside the picture.
#[inline(never)]
fn sample_at_edge<T: FourLanes>(
    texels: &[T],
    size: Size,
    (left, across): (i32, &[f32]),
    (top, down): (i32, &[f32]),
) -> T {
    let clamped =
        |first: i32, tap: usize, length: usize| (first + tap as i32).clamp(0, length as i32 - 1) as usize;
    let mut sum = T::default();
    for (j, &vertical) in down.iter().enumerate() {
        let row = &texels[clamped(top, j, size.height) * size.width..];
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
    use crate::Texel;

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
            assert!(
                (tuned - sample_at_edge(picture.values(), picture.size(), (left, across), (top, down)))
                    .norm2()
                    < 1e-11
            );
            assert!((tuned - wave(x, y)).norm2() < 2e-4);
            assert!((kernel.along(picture.row(9), 1, x) - kernel.sample(&picture, x, 9.0)).norm2() < 1e-11);
            let column = &picture.values()[7..];
            assert!((kernel.along(column, 24, y) - kernel.sample(&picture, 7.0, y)).norm2() < 1e-11);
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
