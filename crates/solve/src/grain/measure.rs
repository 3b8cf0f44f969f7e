//! Measures grain on the sound pixels of a site.
//!
//! Grain is what does not follow the motion: the frame minus its warped neighbours. Only
//! differences between nearby pixels of that residual are used, so flicker drops out.

use super::model::{GrainModel, invert};
use crate::inpaint::{Site, WarpedSource};
use raster::{Doubted, Grid, Texel};

/// The distance in pixels of the second difference, which tells the grain's size.
const FAR: usize = 3;

/// Fewer pairs of pixels than this measure nothing.
const FEWEST_PAIRS: f32 = 12.0;

/// The share of a frame's grain variance that survives being warped.
const WARPED_GRAIN: f32 = 0.9;

/// The mean squared differences of a residual, halved and in units of one frame's grain.
struct Variogram {
    /// Between neighbouring pixels, for each pair of channels.
    near: [Texel; 3],
    /// Over all channels: along x and y, at distance 1 and [`FAR`].
    totals: [[f32; 2]; 2],
}

pub(crate) fn measure(site: &Site, sources: &[WarpedSource]) -> Option<GrainModel> {
    // The picture's own roughness is the most that grain can be, and the only measure in a lone frame.
    let alone = Variogram::of(&residual(site, &[]), 1.0)?;
    let against = |sources: &[WarpedSource]| {
        Variogram::of(&residual(site, sources), 1.0 + WARPED_GRAIN / sources.len() as f32)
    };
    let mut found = if sources.len() > 1 { against(sources) } else { None };
    for single in sources.chunks(1).filter_map(against) {
        // One neighbour measures less precisely than both, unless the other is hidden or astray.
        if found.as_ref().is_none_or(|both| single.strength() < 0.7 * both.strength()) {
            found = Some(single);
        }
    }
    Some(found.filter(|found| found.strength() < 1.3 * alone.strength()).unwrap_or(alone).grain())
}

/// The site minus the mean of `sources`. Its doubt is 0 where all of them are sound, and else 1.
fn residual(site: &Site, sources: &[WarpedSource]) -> Grid<Doubted> {
    let share = (sources.len().max(1) as f32).recip();
    let at_pixel = |(at, (&here, &distance)): (usize, (&Doubted, &u8))| {
        let there = sources.iter().map(|source| source.warped.values()[at]);
        let sound =
            distance <= site.ring && here.doubt() == 0.0 && there.clone().all(|texel| texel.doubt() < 0.1);
        there.fold(here, |rest, texel| rest - texel * share).colour().with_doubt(f32::from(!sound))
    };
    Grid::from_vec(
        site.rect.size(),
        site.picture.values().iter().zip(site.distance.values()).enumerate().map(at_pixel).collect(),
    )
}

/// The differences between sound pixels that lie `apart`, without the outliers that edges and
/// wrong motion cause.
fn differences(residual: &Grid<Doubted>, (dx, dy): (usize, usize)) -> Vec<Texel> {
    let mut found = Vec::new();
    for y in dy..residual.size().height {
        let pairs = residual.row(y - dy).iter().zip(residual.row(y).iter().skip(dx));
        found.extend(pairs.filter(|(a, b)| a.doubt() + b.doubt() == 0.0).map(|(&a, &b)| (a - b).colour()));
    }
    for _ in 0..3 {
        // Cutting a normal distribution at 3σ takes under 3% from its variance.
        let limit = 9.0 * mean_square(&found);
        found.retain(|difference| difference.norm2() <= limit);
    }
    found
}

fn mean_square(differences: &[Texel]) -> f32 {
    differences.iter().map(|difference| difference.norm2()).sum::<f32>() / differences.len().max(1) as f32
}

impl Variogram {
    /// `frames` is how many frames' worth of grain variance the residual holds.
    fn of(residual: &Grid<Doubted>, frames: f32) -> Option<Self> {
        let near = [(1, 0), (0, 1)].map(|apart| differences(residual, apart));
        let far = [(FAR, 0), (0, FAR)].map(|apart| differences(residual, apart));
        let (pairs, scale) = ((near[0].len() + near[1].len()) as f32, 0.5 / frames);
        let products = |channel: usize| {
            near.iter()
                .flatten()
                .fold(Texel::ZERO, |sum, &difference| sum + difference * difference.0[channel])
        };
        (pairs >= FEWEST_PAIRS).then(|| Self {
            near: [0, 1, 2].map(|channel| products(channel) * (scale / pairs)),
            totals: [0, 1]
                .map(|axis| [&near[axis], &far[axis]].map(|differences| scale * mean_square(differences))),
        })
    }

    fn strength(&self) -> f32 {
        self.totals[0][0] + self.totals[1][0]
    }

    /// For blurred noise of variance σ² and correlation ρ, the variogram at distance h is σ²(1 − ρ^h²).
    fn grain(&self) -> GrainModel {
        let growth = |correlation: f32| (1.0 - correlation.powi((FAR * FAR) as i32)) / (1.0 - correlation);
        let correlation = self.totals.map(|[near, far]| invert(far / near.max(1e-12), growth));
        let scale = (1.0 - correlation[0].midpoint(correlation[1])).recip();
        GrainModel { covariance: self.near.map(|row| row * scale), correlation }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use raster::Size;

    #[test]
    fn rendered_grain_measures_as_what_was_asked_for() {
        let covariance =
            [Texel([4.0, 1.5, 0.0, 0.0]), Texel([1.5, 1.0, 0.5, 0.0]), Texel([0.0, 0.5, 9.0, 0.0])];
        for correlation in [[0.0, 0.0], [0.5, 0.3], [0.75, 0.75]] {
            let noise = GrainModel { covariance, correlation }.render(Size::new(160, 160), 7);
            let found = Variogram::of(&noise.map(|texel| texel.with_doubt(0.0)), 1.0).unwrap().grain();
            for (&measured, asked) in found.covariance.iter().zip(covariance) {
                assert!((measured - asked).norm2() < 0.02 * asked.norm2(), "{found:?}");
            }
            assert!(
                (0..2).all(|axis| (found.correlation[axis] - correlation[axis]).abs() < 0.05),
                "{found:?}"
            );
        }
    }
}
