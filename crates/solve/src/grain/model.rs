//! Grain as blurred, coloured Gaussian noise.

use raster::{Grid, Size, Texel};

/// How far the blur reaches.
const RADIUS: usize = 5;

#[derive(Clone, Copy, Debug)]
pub(crate) struct GrainModel {
    /// The covariance of the three channels: the grain's strength and colour.
    pub covariance: [Texel; 3],
    /// The correlation of neighbouring pixels along x and along y: the grain's size.
    pub correlation: [f32; 2],
}

impl GrainModel {
    /// Summed over the channels.
    pub(crate) fn variance(&self) -> f32 {
        (0..3).map(|channel| self.covariance[channel].0[channel]).sum()
    }

    pub(crate) fn render(&self, size: Size, seed: u64) -> Grid<Texel> {
        let mut random = fastrand::Rng::with_seed(seed);
        // A sum of four uniform values is near enough to normal, and needs no maths library.
        let mut normal = || {
            let bits = random.u64(..);
            let sum: u64 = (0..4).map(|part| bits >> (16 * part) & 0xffff).sum();
            (sum as f32 / 65_536.0 - 2.0) * 3.0_f32.sqrt()
        };
        let ([a, b, c], [across, down]) = (self.mixes(), self.correlation.map(blur));
        let padded = Size::new(size.width + across.len() - 1, size.height + down.len() - 1);
        let white = Grid::from_fn(padded, |_, _| a * normal() + b * normal() + c * normal());
        let rows = Grid::from_fn(Size::new(size.width, padded.height), |x, y| {
            white.row(y)[x..]
                .iter()
                .zip(&across)
                .fold(Texel::ZERO, |sum, (&texel, &weight)| sum + texel * weight)
        });
        Grid::from_fn(size, |x, y| {
            (y..).zip(&down).fold(Texel::ZERO, |sum, (y, &weight)| sum + rows[(x, y)] * weight)
        })
    }

    /// The columns of the covariance's Cholesky factor.
    fn mixes(&self) -> [Texel; 3] {
        let mut rest = self.covariance;
        std::array::from_fn(|channel| {
            let pivot = rest[channel].0[channel];
            let significant = pivot > 1e-4 * self.covariance[channel].0[channel];
            let column = if significant { rest[channel] * pivot.sqrt().recip() } else { Texel::ZERO };
            rest = std::array::from_fn(|row| rest[row] - column * column.0[row]);
            column
        })
    }
}

/// The Gaussian filter that gives white noise this correlation and keeps its variance.
fn blur(correlation: f32) -> Vec<f32> {
    let filter = |decay: f32| {
        let taps = (0..=2 * RADIUS)
            .map(|tap| decay.powi(tap.abs_diff(RADIUS).pow(2) as i32))
            .filter(|&weight| weight > 0.01);
        let norm = taps.clone().map(|weight| weight * weight).sum::<f32>().sqrt();
        taps.map(|weight| weight / norm).collect::<Vec<_>>()
    };
    filter(invert(correlation, |decay| filter(decay).windows(2).map(|pair| pair[0] * pair[1]).sum()))
}

/// Where between 0 and 0.9 the rising function `f` reaches `value`.
pub(crate) fn invert(value: f32, f: impl Fn(f32) -> f32) -> f32 {
    let halve = |(low, high): (f32, f32), _| {
        if f(low.midpoint(high)) < value { (low.midpoint(high), high) } else { (low, low.midpoint(high)) }
    };
    (0..10).fold((0.0, 0.9), halve).0
}
