//! Measures whether the corrections leave a shot more even than it was. It goes by the plain brightness of zones,
//! which owes nothing to the motion and the fit that the corrections came from.

use super::stops;
use crate::retreat::Retreat;
use crate::trend::window;
use raster::stats::mean;
use raster::{Grid, Size, Texel, Transfer};

/// The size of the sketch of each frame that is kept for this, and the side of a zone in that.
pub(crate) const SKETCH: Size = Size::new(16, 12);
const ZONE: usize = 4;
/// A flicker of fewer stops than this is not seen.
const UNSEEN: f32 = 0.01;

/// The brightness of each zone of a sketch in red, green and blue, in stops.
pub(crate) fn zones(sketch: &Grid<Texel>, transfer: Transfer) -> Vec<f32> {
    let grey = |at| sketch[at].dot(Texel([1.0, 1.0, 1.0, 0.0])) / 3.0;
    let means =
        Vec::from_iter(SKETCH.rect().tiles(ZONE).iter().map(|it| mean(it.lattice(usize::MAX).map(grey))));
    let mut levels = means.clone();
    stops::encode(transfer, &means, &mut levels);
    levels
}

/// Stands back where a third of the picture would flicker more. Each frame that is evened for itself has its
/// [`zones`] without the correction and with it.
pub(crate) fn retreat(frames: &[Option<[Vec<f32>; 2]>]) -> Retreat {
    let evened = Vec::from_iter(frames.iter().flatten());
    let is_worse = |nth: usize| {
        let (near, count) = (&evened[window(nth, 4, evened.len())], evened[nth][0].len());
        let flickers_more = |&zone: &usize| {
            let [before, after] = [0, 1].map(|which| {
                let level = |frame: &[Vec<f32>; 2]| frame[which][zone];
                mean(near.windows(3).map(|it| (level(it[0]) - 2.0 * level(it[1]) + level(it[2])).powi(2)))
                    .sqrt()
            });
            after > 1.5 * before + UNSEEN
        };
        3 * (0..count).filter(flickers_more).count() >= count
    };
    let mut verdicts = (0..evened.len()).map(is_worse);
    Retreat::from_worse(&Vec::from_iter(
        frames.iter().map(|it| it.is_some() && verdicts.next() == Some(true)),
    ))
}
