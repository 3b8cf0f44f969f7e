//! Blends the linked frames into one prediction, with weights fitted on the ring around a hole.
//!
//! On the ring the truth is known, so the errors of the warped frames can be measured. The blend
//! with the least expected error favours the frame that fits, averages grain away, and lets
//! errors of opposite sign cancel. Each part of the hole goes by the nearest part of the ring,
//! so that a frame in which one side of the hole is hidden still serves the other.

use super::covariance::{MOST, PerSource, Ring, cells};
use super::site::{Site, WarpedSource};
use raster::{Doubted, Grid, Weighted, vectorised};

/// The root-mean-square error of a sample whose doubt is 1, on all but very busy pictures.
pub(crate) const GUESS_ERROR: f32 = 0.12;

/// A prediction of a site's picture.
pub(crate) struct Blend {
    pub picture: Grid<Doubted>,
    /// The share of the film's grain variance that each pixel carries.
    pub grain: Grid<f32>,
    /// Whether it leans on samples that a later turn may improve.
    pub unsettled: bool,
}

/// The error of a guess at this site.
#[inline(always)]
fn guess_error(site: &Site, colours: usize) -> f32 {
    let pixels = site.picture.values().iter().zip(site.distance.values());
    let ring = pixels.filter(|&(_, distance)| (1..=site.ring).contains(distance));
    let (sum, squares) = ring.fold((Weighted::default(), 0.0), |(sum, squares), (texel, _)| {
        (sum + texel.colour().with_weight(1.0), squares + texel.colour().norm2())
    });
    let count = sum.weight().max(1.0);
    let variance = (squares - sum.colour().norm2() / count).max(0.0) / (count * colours as f32);
    GUESS_ERROR.max(1.5 * variance.sqrt())
}

vectorised! {
    /// `sources` must not be empty.
    pub fn blend(site: &Site, sources: &[WarpedSource], colours: usize) -> Blend {
        let sources = &sources[..sources.len().min(MOST)];
        let (size, count) = (site.rect.size(), sources.len());
        let warped: Vec<_> = sources.iter().map(|source| source.warped.values()).collect();
        let (ring, guess) = (Ring::new(site, &warped, colours), guess_error(site, colours));
        let mut blend = Blend { picture: Grid::filled(size, Doubted::default()), grain: Grid::filled(size, 0.0), unsettled: false };
        for cell in cells(site) {
            let mut fitted = None;
            for at in cell.rows().flat_map(|y| cell.columns().map(move |x| y * size.width + x)) {
                // The terms of the energy reach two steps from an unknown pixel.
                if site.distance.values()[at] > 2 {
                    continue;
                }
                if fitted.is_none() {
                    let covariance = ring.near(cell, sources);
                    fitted = Some((covariance, covariance.best_weights(&[0.0; MOST], count)));
                }
                let Some((covariance, unspoilt)) = &fitted else { continue };
                let (mut samples, mut spoilt): (_, PerSource) = ([Doubted::default(); MOST], [0.0; MOST]);
                for index in 0..count {
                    samples[index] = warped[index][at];
                    spoilt[index] = (samples[index].doubt() * guess).powi(2);
                }
                let clean = spoilt.iter().all(|&variance| variance < 0.05 * unspoilt.1);
                let (weights, variance) = if clean { *unspoilt } else { covariance.best_weights(&spoilt, count) };
                let (mut sum, mut leaning, mut grain) = (Doubted::default(), 0.0, 0.0);
                for (&sample, weight) in samples[..count].iter().zip(weights) {
                    sum += sample * weight;
                    leaning += if sample.doubt() > 0.1 { weight.abs() } else { 0.0 };
                    grain += weight * weight * (1.0 - sample.doubt()).max(0.0).powi(2);
                }
                blend.unsettled |= leaning > 0.5;
                blend.grain.values_mut()[at] = grain;
                // Guesses in different frames err alike, so averaging them leaves their doubt as it is.
                blend.picture.values_mut()[at] = sum.colour().with_doubt(sum.doubt().max(variance.sqrt() / guess));
            }
        }
        blend
    }
}
