//! Tells the flashes of a scene from the flicker of the film.

use crate::excursion::excursions;
use crate::trend::window;
use raster::stats::{mean, median};

/// A flash differs from the frames around by at least so many stops, however even the shot is,
const LEAST: f32 = 0.25;
/// and by so many times the standard deviation of the flicker. A few seconds of flicker reach half of that.
const FAR: f32 = 5.5;

/// The positions at which an exposure, in stops, lies far outside its own flicker.
pub fn flashes(path: &[f64]) -> Vec<usize> {
    // The mean size of the second differences of white noise.
    const WHITE: f32 = 1.954;
    let (leaps, mut is_leap) = (excursions(path, LEAST..f32::MAX), vec![false; path.len()]);
    leaps.iter().for_each(|leap| is_leap[leap.frames.clone()].fill(true));
    let mut all = Vec::new();
    for leap in leaps {
        let near = window(leap.frames.start, 40, path.len());
        let plain =
            path[near.clone()].windows(3).zip(is_leap[near].windows(3)).filter(|it| !it.1.contains(&true));
        let bends = plain.map(|(run, _)| (run[0] - 2.0 * run[1] + run[2]).abs() as f32);
        // A flash that was missed is no flicker either.
        let most = 4.5 * median(bends.clone());
        let flicker = mean(bends.filter(|&bend| bend <= most)) / WHITE;
        if leap.strays.iter().any(|stray| stray.abs() > FAR * flicker) {
            // Its afterglow belongs to it, and the dark between two strokes does not.
            let is_lit = |it: &(usize, f32)| it.1.abs() > (2.5 * flicker).max(0.2 * LEAST);
            all.extend(leap.frames.zip(leap.strays).filter(is_lit).map(|it| it.0));
        }
    }
    all
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn strong_flicker_is_hardly_ever_taken_for_a_flash_and_a_flash_in_it_is_found() {
        let (mut mistaken, mut missed) = (0, 0);
        for seed in 0..300 {
            let mut random = fastrand::Rng::with_seed(seed);
            let mut path =
                Vec::from_iter((0..48).map(|_| 0.1 * ((0..12).map(|_| random.f64()).sum::<f64>() - 6.0)));
            mistaken += usize::from(!flashes(&path).is_empty());
            path[20] += 1.1;
            missed += usize::from(!flashes(&path).contains(&20));
        }
        assert!(mistaken <= 3 && missed <= 15, "{mistaken} and {missed} of 300");
    }
}
