//! Tells the corners of the scenery from those of whatever moves in front of it.
//!
//! Over a second or so, only scenery keeps its shape. It also reaches to the sides of the picture, and
//! sways no more than the film does. A person may have most of the corners, but has none of that.

use rayon::prelude::*;

use super::pose::{CentredPoint, Pose, apart};
use crate::trend::window;
use raster::stats::{LeastSquares, mean, median};

/// So many groups of corners are tried.
const TRIALS: usize = 48;

/// One corner through some frames, from the first.
pub(crate) struct CornerTrack {
    pub places: Vec<Option<CentredPoint>>,
    /// How far it may stray from the scenery by errors of measurement alone.
    pub tolerance: f32,
}

/// Some corners, all through the same frames.
pub(crate) struct CornerTracks<'a> {
    pub all: &'a [CornerTrack],
    /// Half the picture's width and height.
    pub half: [f32; 2],
}

impl CornerTrack {
    fn seen(&self) -> impl Iterator<Item = (usize, CentredPoint)> + Clone {
        self.places.iter().enumerate().filter_map(|(at, place)| Some((at, (*place)?)))
    }

    /// The variance of its place, once each frame's motion is `undone`.
    fn misfit(&self, undone: &[Pose]) -> f32 {
        let places = self.seen().map(|(at, place)| undone[at].apply(place));
        let middle = [0, 1].map(|axis| mean(places.clone().map(|place| place[axis])));
        mean(places.map(|place| apart(place, middle)))
    }

    /// The share of the frames in which it is seen.
    fn presence(&self) -> f32 {
        (self.seen().count() - 1) as f32 / (self.places.len() - 1) as f32
    }
}

impl CornerTracks<'_> {
    /// The scenery's motion from each frame to the next. Each track must have two frames or more.
    pub(crate) fn steps(&self) -> Vec<Pose> {
        let most = self.all.iter().map(CornerTrack::presence).fold(0.0, f32::max);
        let lasting = Vec::from_iter((0..self.all.len()).filter(|&it| self.all[it].presence() >= 0.8 * most));
        let trial = |trial: usize| {
            let mut random = fastrand::Rng::with_seed(trial as u64);
            let mut weights = vec![1e-6; self.all.len()];
            (0..2).for_each(|_| weights[lasting[random.u32(..lasting.len() as u32) as usize]] = 1.0);
            for leeway in [2.0, 1.0, 1.0] {
                weights = self.support(&self.fitted(&weights), leeway);
            }
            (self.merit(&weights), weights)
        };
        let trials: Vec<_> = (0..TRIALS).into_par_iter().map(trial).collect();
        let Some((_, support)) = trials.into_iter().max_by(|a, b| a.0.total_cmp(&b.0)) else {
            return Vec::new();
        };
        // Within the group, the corners that are measured best count most.
        let (mut steps, mut variances) = (self.fitted(&support), Vec::new());
        let mut weights = Vec::new();
        for _ in 0..3 {
            let undone = undone(&steps);
            let variance = |track: &CornerTrack| {
                let least = 0.2 * track.tolerance / track.presence().max(0.1);
                track.misfit(&undone) + least * least
            };
            variances = self.all.iter().map(variance).collect();
            weights = support.iter().zip(&variances).map(|(support, variance)| support / variance).collect();
            steps = self.fitted(&weights);
        }
        // Dirt, or a passer-by, spoils a good corner for a frame.
        let refined = |ends: [usize; 2], guess: Pose| {
            (0..3).fold(guess, |guess, _| {
                self.step(ends, |track, here, there| {
                    weights[track] / (1.0 + apart(guess.apply(here), there) / (9.0 * variances[track]))
                })
            })
        };
        // No motion fits a frame that is bent, as at a splice, so the next is measured from the last sound one.
        let (is_bent, mut sound) = (self.bent_frames(&steps, &support), 0);
        let mut since = Pose::STILL;
        for (from, step) in steps.iter_mut().enumerate() {
            let ends = [sound, from + 1];
            let whole = refined(ends, self.step(ends, |track, _, _| weights[track]));
            *step = since.inverse().then(whole);
            (sound, since) = if is_bent[from + 1] { (sound, whole) } else { (from + 1, Pose::STILL) };
        }
        steps
    }

    /// For each frame, whether the scenery has far less of its shape there than in the frames around.
    fn bent_frames(&self, steps: &[Pose], support: &[f32]) -> Vec<bool> {
        let least = 0.3 * support.iter().copied().fold(0.0, f32::max);
        let scenery = Vec::from_iter(self.all.iter().zip(support).filter(|it| *it.1 >= least).map(|it| it.0));
        let undone = undone(steps);
        let misfits = Vec::from_iter((0..undone.len()).map(|at| {
            median(scenery.iter().filter_map(|track| {
                Some(apart(undone[at].apply(track.places[at]?), track.places[0]?) / track.tolerance.powi(2))
            }))
        }));
        let usual = |at: usize| median(misfits[window(at, 4, misfits.len())].iter().copied());
        (0..misfits.len()).map(|at| misfits[at] > 9.0 * usual(at).max(0.3)).collect()
    }

    fn step(
        &self,
        [from, to]: [usize; 2],
        weight: impl Fn(usize, CentredPoint, CentredPoint) -> f32,
    ) -> Pose {
        let pair = |(index, track): (usize, &CornerTrack)| {
            let (here, there) = (track.places[from]?, track.places[to]?);
            Some((here, there, weight(index, here, there)))
        };
        Pose::fit(self.all.iter().enumerate().filter_map(pair), 0.04 * self.half[0])
    }

    fn fitted(&self, weights: &[f32]) -> Vec<Pose> {
        (0..self.all[0].places.len() - 1)
            .map(|from| self.step([from, from + 1], |track, _, _| weights[track]))
            .collect()
    }

    /// How well each track keeps to a motion, from 0 to 1.
    fn support(&self, steps: &[Pose], leeway: f32) -> Vec<f32> {
        let undone = undone(steps);
        let support = |track: &CornerTrack| {
            let misfit = track.misfit(&undone) / (leeway * track.tolerance).powi(2);
            track.presence().powi(2) / (1.0 + misfit).powi(2)
        };
        self.all.iter().map(support).collect()
    }

    /// How much a group of tracks is like scenery.
    fn merit(&self, support: &[f32]) -> f32 {
        let (mut total, mut outer, mut sum, mut squares) = (1e-9, 0.0, [0.0; 2], 0.0);
        for (track, &support) in self.all.iter().zip(support) {
            let [x, y] = [0, 1].map(|axis| track.places[0].unwrap_or_default()[axis] / self.half[axis]);
            total += support;
            // People stand in the middle, and reach down to the bottom.
            outer += support * (0.15 + x * x + 0.3 * y.min(0.0).powi(2));
            sum = [sum[0] + support * x, sum[1] + support * y];
            squares += support * (x * x + y * y);
        }
        let spread = (squares / total - apart(sum, [0.0; 2]) / (total * total)).max(0.0) + 0.01;
        let poses = undone(&self.fitted(support));
        let sway = [0, 1].map(|axis| {
            let mut line = LeastSquares::default();
            (0_u8..).zip(&poses).for_each(|(at, pose)| line.add([1.0, at.into()], pose.shift[axis], 1.0));
            line.solve().error / poses.len() as f32
        });
        // Sway of the size of weave must not count, or a caption that stands still would win.
        outer * spread / (sway[0] + sway[1] + (0.008 * self.half[0]).powi(2)).sqrt()
    }
}

/// What takes each frame back to the first.
fn undone(steps: &[Pose]) -> Vec<Pose> {
    let poses = steps.iter().scan(Pose::STILL, |pose, step| {
        *pose = pose.then(*step);
        Some(pose.inverse())
    });
    [Pose::STILL].into_iter().chain(poses).collect()
}
