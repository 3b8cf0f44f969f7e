//! Tells the unrest in a quantity, such as weave or flicker, from the course that it was meant to take.
//!
//! The course is a smoothing spline, which starts stiff and is loosened wherever it strays from the
//! measurements by more than their unrest can explain. So it follows the start of a pan or a fade, and
//! a quantity that has no unrest is left as it is.

use std::ops::Range;
use std::sync::Arc;

use parking_lot::Mutex;

use super::excursion::excursions;
use crate::banded::BandedSystem;
use raster::stats::{median, quantile};

/// Fewer values than this do not show what is unrest.
const FEWEST: usize = 5;

/// A corner must lower the sum of squares by so many times the unrest's variance. Chance seldom reaches that.
const CORNER: f64 = 6.0;

/// A change of pace of so many times the unrest is meant, as in a whip pan, and so are lesser ones beside it.
const SHARP: f32 = 10.0;
const BESIDE_SHARP: f32 = 4.0;

/// The least stiffness, at which the spline follows the measurements.
const LIMP: f64 = 1e-3;

/// How suddenly a course may change its pace.
#[derive(Clone, Copy)]
pub(crate) enum CourseTurns {
    Gentle,
    /// At a single frame, as light does where a fade begins.
    Corners,
    /// Within a few frames and by a great deal, as a camera may.
    Whips,
}

#[derive(Clone, Copy)]
pub(crate) struct Trend {
    /// The length in frames of a swing of which half is taken out, where the spline is at its stiffest.
    pub period: f32,
    /// A correction of this size is not worth making.
    pub negligible: f32,
    /// The unrest is taken to be at least this.
    pub least_unrest: f32,
    pub turns: CourseTurns,
    /// A leap of up to this size may be a mishap, as at a splice. A larger one is part of the course.
    pub largest_jump: f32,
}

impl Trend {
    /// What to add to each value.
    pub(crate) fn corrections(self, path: &[f64]) -> Vec<f32> {
        self.across_excursions(path, Self::towards_course)
    }

    /// The same, but a lasting step, as at a splice, is no part of the course and is spread out.
    pub(crate) fn corrections_across_steps(self, path: &[f64]) -> Vec<f32> {
        self.across_excursions(path, Self::spreading_steps)
    }

    /// Takes out the excursions, so that they do not pull at the values around, and leaves the rest to `correct`.
    fn across_excursions(self, path: &[f64], correct: fn(Self, &[f64], &[f32]) -> Vec<f32>) -> Vec<f32> {
        if path.len() < FEWEST {
            return vec![0.0; path.len()];
        }
        let mut strays = vec![0.0; path.len()];
        for excursion in excursions(path, self.negligible..self.largest_jump) {
            strays[excursion.frames].copy_from_slice(&excursion.strays);
        }
        let rest = Vec::from_iter(path.iter().zip(&strays).map(|(value, &stray)| value - f64::from(stray)));
        let added = correct(self, &rest, &self.unrest(path));
        added.into_iter().zip(strays).map(|(added, stray)| self.worthwhile(added - stray)).collect()
    }

    fn towards_course(self, path: &[f64], unrest: &[f32]) -> Vec<f32> {
        let count = path.len();
        let mut stiffness = vec![self.stiffness(); count];
        let mut weights = weights(&strays(path, &vec![1.0; count], &stiffness), unrest);
        match self.turns {
            CourseTurns::Gentle => {}
            CourseTurns::Corners => self.loosen_corners(path, unrest, &mut stiffness),
            CourseTurns::Whips => loosen_sharp_bends(path, &mut weights, unrest, &mut stiffness),
        }
        let mut strays = Vec::new();
        for _ in 0..40 {
            strays = self::strays(path, &weights, &stiffness);
            let mut is_tight = vec![false; count];
            for width in [3, 7, 15] {
                for (at, unrest) in unrest.iter().enumerate() {
                    let near = window(at, width / 2, count);
                    // So few as three must all stray the same way, which two do by chance.
                    let weighed = near.clone().map(|at| weights[at] * strays[at]);
                    let (low, high) =
                        weighed.clone().fold((f32::MAX, f32::MIN), |(a, b), it| (a.min(it), b.max(it)));
                    let sum = if width == 3 { 3.6 * low.max(-high).max(0.0) } else { weighed.sum() };
                    if sum.abs() > 3.0 * unrest * (width as f32).sqrt() {
                        is_tight[near].fill(true);
                    }
                }
            }
            if !is_tight.contains(&true) {
                break;
            }
            for (stiffness, _) in stiffness.iter_mut().zip(is_tight).filter(|it| it.1) {
                *stiffness = (*stiffness / 2.0).max(LIMP);
            }
        }
        strays
    }

    /// Takes the stiffness away at each frame where that would explain more than the unrest can.
    fn loosen_corners(self, path: &[f64], unrest: &[f32], stiffness: &mut [f64]) {
        let (count, reach) = (path.len(), (self.period / 4.0) as usize + 2);
        // A single value that stands out is a flash, and no corner.
        let calm = |at: usize| {
            let usual = path[at]
                + f64::from(median(path[window(at, 2, count)].iter().map(|it| (it - path[at]) as f32)));
            path[at].clamp(usual - 3.0 * f64::from(unrest[at]), usual + 3.0 * f64::from(unrest[at]))
        };
        let path = Vec::from_iter((0..count).map(calm));
        // The height of the spline's kernel: the share of a corner that shows in the bend at one frame.
        let peak = std::f64::consts::TAU / (8_f64.sqrt() * f64::from(self.period));
        for _ in 0..3 {
            let strays = strays(&path, &vec![1.0; count], stiffness);
            let gain = |at: usize| {
                let course = |at: usize| path[at] + f64::from(strays[at]);
                let is_inner = at > 1 && at + 2 < count;
                let bend = if is_inner { course(at - 1) - 2.0 * course(at) + course(at + 1) } else { 0.0 };
                stiffness[at] * (bend / f64::from(unrest[at])).powi(2) / peak
            };
            let gains = Vec::from_iter((0..count).map(gain));
            let is_corner = |&at: &usize| {
                gains[at] > CORNER && gains[window(at, reach, count)].iter().all(|&other| other <= gains[at])
            };
            for at in (0..count).filter(is_corner) {
                // The bend is greatest near the corner. Of the frames there, it is the one that explains most.
                let near = window(at, 4 * reach, count);
                let left = |corner: usize| {
                    let mut stiffness = stiffness[near.clone()].to_vec();
                    stiffness[corner - near.start] = LIMP;
                    let strays = self::strays(&path[near.clone()], &vec![1.0; near.len()], &stiffness);
                    near.clone().zip(strays).map(|(it, stray)| (path[at] - path[it]) * f64::from(stray)).sum()
                };
                let tried = ((at - 2).max(2)..(at + 3).min(count - 2)).map(|it| (it, left(it)));
                let best = tried.min_by(|a, b| f64::total_cmp(&a.1, &b.1)).map_or(at, |it| it.0);
                stiffness[best] = LIMP;
            }
        }
    }

    fn spreading_steps(self, path: &[f64], unrest: &[f32]) -> Vec<f32> {
        let (count, mut steps) = (path.len(), vec![0.0; path.len()]);
        let rises: Vec<_> = path.windows(2).map(|pair| (pair[1] - pair[0]) as f32).collect();
        for (at, rise) in rises.iter().enumerate() {
            let near = &rises[window(at, 4, rises.len())];
            let pace = median(near.iter().copied());
            let (jump, spread) = (rise - pace, median(near.iter().map(|it| (it - pace).abs())));
            let level = |side: Range<usize>| {
                median(side.map(|other| (path[other] - path[at]) as f32 - pace * (other as f32 - at as f32)))
            };
            let is_step = (2..count - 3).contains(&at)
                && ((6.0 * unrest[at]).max(5.0 * spread)..self.largest_jump).contains(&jump.abs())
                && (level(at + 1..at + 4) - level(at - 2..at + 1) - jump).abs() < 0.4 * jump.abs();
            steps[at + 1] = steps[at] + if is_step { f64::from(jump) } else { 0.0 };
        }
        let rest: Vec<_> = path.iter().zip(&steps).map(|(value, step)| value - step).collect();
        let spread = strays(&steps, &vec![1.0; count], &vec![self.stiffness(); count]);
        self.towards_course(&rest, unrest).into_iter().zip(spread).map(|(a, b)| a + b).collect()
    }

    /// Nothing for a negligible correction, and nearly all of a large one.
    pub(crate) fn worthwhile(self, correction: f32) -> f32 {
        let least = self.negligible;
        if correction.abs() > least { correction - least * least / correction } else { 0.0 }
    }

    fn stiffness(self) -> f64 {
        let reach = f64::from(self.period) / std::f64::consts::TAU;
        reach * reach * reach * reach
    }

    /// The standard deviation of the unrest around each value, from third differences, which a smooth
    /// course hardly has.
    pub(crate) fn unrest(self, path: &[f64]) -> Vec<f32> {
        // The median size of the third differences of white noise.
        const WHITE: f32 = 3.016;
        let [quick, slower] = [1, 2].map(|lag| {
            let third = |run: &[f64]| run[3 * lag] - run[0] - 3.0 * (run[2 * lag] - run[lag]);
            Vec::from_iter(path.windows(3 * lag + 1).map(|run| third(run).abs() as f32 / WHITE))
        });
        // A whip pan is no unrest, however much of a short shot it takes.
        let around = |sizes: &[f32], at, reach| {
            let near = sizes[window(at, reach, sizes.len())].iter().copied();
            let most = 20.0 * quantile(near.clone(), 0.25);
            median(near.filter(|&size| size <= most))
        };
        let unrest = |at: usize| {
            let at = at.saturating_sub(2);
            let near = around(&quick, at, 8);
            let quick = near.max(around(&quick, at, 30));
            // Real unrest wanders too, so it is larger than it seems from one frame to the next. But a calm stretch
            // is not to be moved for what happens further on.
            let whole = around(&slower, at, 30).clamp(quick, 2.0 * quick).min(4.0 * near);
            whole.max(self.least_unrest).max(0.3 * self.negligible)
        };
        (0..path.len()).map(unrest).collect()
    }
}

/// The positions within `reach` of one, moved inwards at either end of so many.
pub(crate) fn window(at: usize, reach: usize, count: usize) -> Range<usize> {
    let start = at.saturating_sub(reach).min(count.saturating_sub(2 * reach + 1));
    start..(start + 2 * reach + 1).min(count)
}

/// Takes the stiffness away wherever the pace changes far more than unrest could make it, so that a sudden move
/// does not creep into the calm before and after it.
fn loosen_sharp_bends(path: &[f64], weights: &mut [f32], unrest: &[f32], stiffness: &mut [f64]) {
    let bend = |at: usize| (path[at - 1] - 2.0 * path[at] + path[at + 1]) as f32 / unrest[at];
    // A value that stands out alone bends the path both ways.
    let is_lone = |at: usize| {
        let [up, down] = [at - 1, at + 1].map(|other| (path[at] - path[other]) as f32 / unrest[at]);
        up.min(down) > BESIDE_SHARP || up.max(down) < -BESIDE_SHARP
    };
    let inner = Vec::from_iter(1..path.len() - 1);
    for run in inner.split(|&at| bend(at).abs() < BESIDE_SHARP) {
        let is_sharp = run.iter().any(|&at| bend(at).abs() > SHARP)
            || run.windows(2).any(|pair| (bend(pair[0]) + bend(pair[1])).abs() > SHARP);
        if is_sharp && !run.iter().any(|&at| is_lone(at)) {
            run.iter().for_each(|&at| stiffness[at] = LIMP);
            weights[run[0] - 1..run[0] + run.len() + 1].fill(1.0);
        }
    }
}

/// Little for a value or two that stand out from those around them, which are a jump or a flash. The
/// `strays` are those of the stiffest spline, which does not bend to them.
fn weights(strays: &[f32], unrest: &[f32]) -> Vec<f32> {
    let weight = |at: usize| {
        let near = strays[window(at, 2, strays.len())].iter().copied();
        let usual = median(near.clone());
        // Where the course bends they all stray unevenly, and none is to blame.
        let spread = median(near.map(|it| (it - usual).abs())).max(unrest[at]);
        let excess = ((strays[at] - usual) / (3.0 * spread)).powi(2);
        (1.0 + excess * excess * excess).recip().max(1e-4)
    };
    (0..strays.len()).map(weight).collect()
}

/// The spline less the path. It minimises the weighted squares of these, plus the squares of its second
/// differences, each times its `stiffness`.
fn strays(path: &[f64], weights: &[f32], stiffness: &[f64]) -> Vec<f32> {
    const BEND: [f64; 3] = [1.0, -2.0, 1.0];
    let count = path.len();
    let mut system = BandedSystem::new(count, BEND.len());
    (0..count).for_each(|at| system.row(at)[0] = weights[at].into());
    for (first, run) in path.windows(3).enumerate() {
        for (i, own) in BEND.into_iter().enumerate() {
            let pull = stiffness[first + 1] * own;
            (i..3).for_each(|j| system.row(first + i)[j - i] += pull * BEND[j]);
            system.targets[first + i] -= pull * (run[0] - 2.0 * run[1] + run[2]);
        }
    }
    system.solve().into_iter().map(|value| value as f32).collect()
}

/// What was last worked out from a table, so that a slider calls for no new analysis, and a frame for
/// no new smoothing.
pub(crate) struct Memo<K, V>(Mutex<Option<(K, Arc<V>)>>);

impl<K, V> Default for Memo<K, V> {
    fn default() -> Self {
        Self(Mutex::new(None))
    }
}

impl<K: PartialEq, V> Memo<K, V> {
    /// `make` runs under a lock, and so must not use rayon.
    pub(crate) fn get(&self, key: K, make: impl FnOnce() -> V) -> Arc<V> {
        let mut latest = self.0.lock();
        latest.take_if(|(known, _)| *known != key);
        latest.get_or_insert_with(|| (key, Arc::new(make()))).1.clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const TREND: Trend = Trend {
        period: 50.0,
        negligible: 0.02,
        least_unrest: 0.0,
        turns: CourseTurns::Whips,
        largest_jump: 30.0,
    };

    /// The largest error that is left when a course is shaken by up to `unrest` and then by `extra`.
    fn left(course: impl Fn(f64) -> f64, unrest: f64, extra: impl Fn(usize) -> f64) -> f64 {
        let mut random = fastrand::Rng::with_seed(4);
        let noise: Vec<_> = (0..120).map(|at| unrest * (2.0 * random.f64() - 1.0) + extra(at)).collect();
        let path: Vec<_> = (0..120).map(|at| course(at as f64) + noise[at]).collect();
        let corrections = TREND.corrections_across_steps(&path);
        noise.iter().zip(corrections).map(|(a, b)| (a + f64::from(b)).abs()).fold(0.0, f64::max)
    }

    #[test]
    fn unrest_and_a_jump_go_and_a_pan_stays() {
        assert!(left(|at| 3.0 * at, 1.0, |at| if at == 50 { 15.0 } else { 0.0 }) < 0.5);
    }

    #[test]
    fn a_pan_that_starts_at_once_is_not_rounded_off() {
        // The stiff spline would be off by nearly three frames' travel.
        assert!(left(|at| 10.0 * (at - 60.0).max(0.0), 1.0, |_| 0.0) < 1.0);
    }

    #[test]
    fn a_whip_pan_does_not_creep_into_the_calm_around_it() {
        let travel = [10.0, 45.0, 105.0, 165.0, 205.0, 220.0];
        let whip = |at: f64| if at < 60.0 { 0.0 } else { travel[(at as usize - 60).min(5)] };
        assert!(left(whip, 1.0, |_| 0.0) < 1.2);
    }

    #[test]
    fn a_leap_that_creeps_back_goes_and_the_frames_before_it_stay() {
        let bump = |at: usize| if at < 50 { 0.0 } else { 14.0 * ((50.0 - at as f64) / 4.0).exp() };
        assert!(left(|at| 2.0 * at, 0.5, bump) < 1.0);
    }

    #[test]
    fn a_course_without_unrest_is_kept_however_it_swings() {
        assert!(left(|at| 20.0 * (at / 8.0).sin(), 0.0, |_| 0.0) < 0.1);
    }

    #[test]
    fn a_lasting_step_becomes_a_glide() {
        let path: Vec<_> = (0..80).map(|at| if at < 40 { 0.0 } else { 10.0 }).collect();
        let added = TREND.corrections_across_steps(&path);
        let after: Vec<_> = path.iter().zip(added).map(|(a, b)| a + f64::from(b)).collect();
        assert!(after.windows(2).all(|pair| (pair[1] - pair[0]).abs() < 0.6));
        assert!(TREND.corrections(&path)[30..37].iter().all(|it| it.abs() < 0.1));
    }
}
