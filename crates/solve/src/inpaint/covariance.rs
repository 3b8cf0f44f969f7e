//! Measures, on the ring around a hole, how wrong each warped frame is and how their errors go
//! together.

use super::site::{Site, WarpedSource};
use raster::{Doubted, Rect};

/// The most sources that are weighed against each other.
pub(crate) const MOST: usize = 8;

/// The side of the squares in which errors are summed, and weights are shared.
const CELL: usize = 4;

/// A part of the ring this far from a pixel counts a quarter as much for it as one beside it.
const NEAR: f32 = 5.0;

/// The share of a square's mean error that is forgiven, since the picture step mends smooth errors.
const SMOOTH_ERROR_FORGIVEN: f32 = 0.5;

/// Each variance is raised by this share, and more for far frames, so that weights fitted on few
/// pixels stay moderate.
const RIDGE: f32 = 0.05;

/// A value for each source.
pub(crate) type PerSource = [f32; MOST];

#[derive(Clone, Copy)]
pub(crate) struct Covariance([PerSource; MOST]);

/// The errors on one square of the ring.
struct RingCell {
    centre: [f32; 2],
    samples: f32,
    products: [PerSource; MOST],
}

/// The errors all around a hole.
pub(crate) struct Ring(Vec<RingCell>);

/// The squares of a site, in its own coordinates.
#[inline(always)]
pub(crate) fn cells(site: &Site) -> impl Iterator<Item = Rect> {
    let size = site.rect.size();
    let cell = move |x: usize, y: usize| Rect::new(x, y, CELL.min(size.width - x), CELL.min(size.height - y));
    (0..size.height).step_by(CELL).flat_map(move |y| (0..size.width).step_by(CELL).map(move |x| cell(x, y)))
}

#[inline(always)]
fn add_scaled(sum: &mut PerSource, values: &PerSource, factor: f32) {
    for lane in 0..MOST {
        sum[lane] += values[lane] * factor;
    }
}

impl Ring {
    /// `warped` holds each source's pixels.
    #[inline(always)]
    pub(crate) fn new(site: &Site, warped: &[&[Doubted]], colours: usize) -> Self {
        let (picture, distances) = (site.picture.values(), site.distance.values());
        let mut found = Vec::new();
        for cell in cells(site) {
            let (mut count, mut centre) = (0.0, [0.0; 2]);
            let (mut sums, mut products) = ([[0.0; MOST]; 3], [[0.0; MOST]; MOST]);
            for y in cell.rows() {
                for x in cell.columns() {
                    let at = y * site.rect.width + x;
                    if distances[at] == 0 || distances[at] > site.ring || picture[at].doubt() > 0.0 {
                        continue;
                    }
                    let (mut errors, mut doubt) = ([[0.0; MOST]; 3], 0.0_f32);
                    for (index, warped) in warped.iter().enumerate().take(MOST) {
                        let error = (picture[at] - warped[at]).colour();
                        (0..3).for_each(|channel| errors[channel][index] = error.0[channel]);
                        doubt = doubt.max(warped[at].doubt());
                    }
                    // Pixels count less where a source is damaged, and farther from the hole.
                    let weight =
                        ((1.0 + 100.0 * doubt.min(1.0).powi(2)) * f32::from(distances[at] + 1)).recip();
                    count += weight;
                    centre = [centre[0] + weight * x as f32, centre[1] + weight * y as f32];
                    for (errors, sums) in errors.iter().zip(&mut sums).take(colours) {
                        add_scaled(sums, errors, weight);
                        (0..MOST)
                            .for_each(|row| add_scaled(&mut products[row], errors, errors[row] * weight));
                    }
                }
            }
            if count > 0.0 {
                for sums in &sums[..colours] {
                    (0..MOST).for_each(|row| {
                        add_scaled(&mut products[row], sums, -SMOOTH_ERROR_FORGIVEN * sums[row] / count)
                    });
                }
                found.push(RingCell {
                    centre: centre.map(|sum| sum / count),
                    samples: count * colours as f32,
                    products,
                });
            }
        }
        Self(found)
    }

    /// The covariance of the errors on the part of the ring nearest to `cell`.
    #[inline(always)]
    pub(crate) fn near(&self, cell: Rect, sources: &[WarpedSource]) -> Covariance {
        let centre =
            [(2 * cell.x + cell.width - 1) as f32 / 2.0, (2 * cell.y + cell.height - 1) as f32 / 2.0];
        let (mut sum, mut samples) = ([[0.0; MOST]; MOST], 0.0);
        for other in &self.0 {
            let square = (other.centre[0] - centre[0]).powi(2) + (other.centre[1] - centre[1]).powi(2);
            let weight = (NEAR * NEAR / (NEAR * NEAR + square)).powi(2);
            samples += weight * other.samples;
            (0..MOST).for_each(|row| add_scaled(&mut sum[row], &other.products[row], weight));
        }
        let scale = if samples > 0.0 { samples.recip() } else { 0.0 };
        for (index, source) in sources.iter().enumerate() {
            sum[index] = sum[index].map(|product| product * scale);
            let remoteness = (2 * source.link.step.abs() - 1).max(1) as f32;
            sum[index][index] += (sum[index][index] * RIDGE + 1e-6) * remoteness;
        }
        Covariance(sum)
    }
}

impl Covariance {
    /// The weights C⁻¹1 / 1ᵀC⁻¹1 of the first `count` sources, with `extra` added to their
    /// variances, and the variance of the blend that they give.
    #[inline(always)]
    pub(crate) fn best_weights(&self, extra: &PerSource, count: usize) -> (PerSource, f32) {
        // Gauss–Jordan elimination, which needs no pivoting on a positive definite matrix.
        let (mut rows, mut rhs, mut scales) = (self.0, [1.0; MOST], [0.0; MOST]);
        (0..MOST).for_each(|index| rows[index][index] += extra[index]);
        for pivot in 0..count.min(MOST) {
            scales[pivot] = rows[pivot][pivot].max(1e-9).recip();
            let (pivot_row, pivot_rhs) = (rows[pivot], rhs[pivot]);
            for row in 0..MOST {
                let factor = if row == pivot { 0.0 } else { -rows[row][pivot] * scales[pivot] };
                add_scaled(&mut rows[row], &pivot_row, factor);
                rhs[row] += pivot_rhs * factor;
            }
        }
        let weights: PerSource = std::array::from_fn(|index| rhs[index] * scales[index]);
        let variance = weights.iter().sum::<f32>().max(1e-3).recip();
        (weights.map(|weight| weight * variance), variance)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn errors_that_go_together_are_cancelled() {
        // The second source errs twice as much as the first, the same way, so 2a − b is exact.
        let mut rows = [[0.0; MOST]; MOST];
        (rows[0][0], rows[0][1], rows[1][0], rows[1][1]) = (1.0, 2.0, 2.0, 4.0);
        let (weights, variance) = Covariance(rows).best_weights(&[1e-3; MOST], 2);
        assert!((weights[0] - 2.0).abs() < 0.01 && (weights[1] + 1.0).abs() < 0.01, "{weights:?}");
        assert!(variance < 0.01);
    }
}
