//! Smooths what was seen of a scratch along its length.

use raster::stats::{LeastSquares, mean};

/// A bell that is 1 at 0, and about a Gaussian of this `width`. It needs no maths library, whose last bit varies.
#[inline]
pub(crate) fn bell(distance: f32, width: f32) -> f32 {
    (1.0 - (distance / width).powi(2) / 32.0).max(0.0).powi(16)
}

/// A smooth course through `[column, weight]` in each band. Sightings that stray by more than `slack` lose
/// their say. Where there are none nearby, it goes on as it runs on the whole.
pub(crate) fn smoothed(sightings: &[[f32; 2]], slack: f32) -> Vec<f32> {
    /// In bands.
    const STIFFNESS: f32 = 5.0;
    let usual = mean(sightings.iter().map(|it| it[1])).max(1e-9);
    let mut course: Vec<f32> = Vec::new();
    for round in 0..4 {
        let weight = |band: usize| {
            let stray = course.get(band).map_or(0.0, |expected| (sightings[band][0] - expected) / slack);
            sightings[band][1] / usual / (1.0 + stray * stray).powi(2)
        };
        let weights: Vec<_> = (0..sightings.len()).map(weight).collect();
        let line = |band: usize, nearness: &dyn Fn(f32) -> f32| {
            let mut fit = LeastSquares::default();
            for (other, (sighting, weight)) in
                sightings.iter().zip(&weights).enumerate().filter(|(_, it)| *it.1 > 0.0)
            {
                let away = other as f32 - band as f32;
                fit.add([1.0, away], sighting[0], weight * nearness(away));
            }
            fit.add([0.0, 1.0], 0.0, 0.5);
            fit.solve().values
        };
        let [start, slope] = line(0, &|_| 1.0);
        let at = |band: usize| match round {
            0 | 1 => start + slope * band as f32,
            _ => line(band, &|away| bell(away, STIFFNESS) + 0.002)[0],
        };
        course = (0..sightings.len()).map(at).collect();
    }
    course
}

/// The same for `[opacity, weight]`, where a weight is one over a variance. It may change quickly where it is
/// well seen, and otherwise follows the bands around.
pub(crate) fn steadied(sightings: &[[f32; 2]]) -> Vec<f32> {
    let weighted = |[value, weight]: [f32; 2], own_weight: &dyn Fn(usize, f32) -> f32| {
        let all =
            sightings.iter().enumerate().map(|(other, &[value, weight])| (value, own_weight(other, weight)));
        let (sum, total) =
            all.fold((value * weight, weight), |(sum, total), it| (sum + it.0 * it.1, total + it.1));
        sum / total
    };
    let overall = weighted([0.0, 1e-6], &|_, weight| weight.min(1e4)).max(0.01);
    let spread = (0.3 * overall).powi(-2);
    let at = |band: usize| {
        let near = |other: usize, width: f32| bell(other as f32 - band as f32, width);
        let broad =
            weighted([overall, 0.1 * spread], &|other, weight| weight.min(4.0 * spread) * near(other, 4.0));
        let close = |other, weight: f32| {
            if other == band { weight } else { weight.min(10.0 * spread) * near(other, 0.9) }
        };
        weighted([broad, spread], &close).max(0.0)
    };
    (0..sightings.len()).map(at).collect()
}
