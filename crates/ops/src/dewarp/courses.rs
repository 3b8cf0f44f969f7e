//! Tells the warp of each picture from the courses of its cells.
//!
//! A cell's stray from its course is split into bands of pace. In the quickest nearly all is warp, on people too. In the
//! slower ones only the scenery has a say, and its bend is carried across whatever moves.

use std::ops::Range;

use super::steps::{CellSteps, Jolt};
use crate::bend::{Bend, LocalShift, Suppleness, plus, squared};
use crate::trend::window;
use raster::stats::{LeastSquares, mean, median};

/// The course of each band is a line through so many pictures on either side, of which the nearest count most.
const REACHES: [usize; 3] = [2, 7, 24];
/// A cell that goes its own way by a pixel a picture may stray by so many in each.
const SWAYS: [f32; 3] = [0.4, 20.0, 100.0];
/// A wobble of less than this share of the width is the error of the motion.
const UNSEEN: f32 = 0.0002;
/// The warp jolts the whole picture by at most this share of its variance. Any more is the camera's or the gate's.
const JOLTING: f32 = 0.6;
/// A splice jolts it by so much more.
const SPLICE_JOLTING: f32 = 2.0;

/// A picture whose wobble is so many times the usual has a warp of its own, as at a splice.
const SUDDEN: f32 = 2.0;
/// A band's bend is taken to be the scene's own motion as far as its variance is over so many times that of the warp.
const PLAUSIBLE: f32 = 3.0;

/// The motion of a shot's different pictures.
pub(super) struct Courses {
    steps: Vec<CellSteps>,
    /// For each picture, the variance of its warp along one axis, in pixels, and the least that is taken for any.
    variances: Vec<f32>,
    unseen: f32,
}

/// What a line through the pictures near one makes of their offsets from it.
struct CourseFit {
    /// The weights that give its place at that picture, and its slope.
    level: Vec<f32>,
    slope: Vec<f32>,
}

fn weighed<const N: usize>(weights: &[f32], offsets: &[[f32; N]]) -> [f32; N] {
    std::array::from_fn(|axis| {
        weights.iter().zip(offsets).map(|(weight, offset)| weight * offset[axis]).sum()
    })
}

impl Courses {
    pub(super) fn of(steps: Vec<CellSteps>) -> Self {
        let unseen = steps.first().map_or(0.0, |it| (UNSEEN * it.size.width as f32).powi(2));
        let mut courses = Self { steps, variances: Vec::new(), unseen };
        let own = Vec::from_iter((0..courses.len()).map(|at| courses.wobble(at, &[])));
        let jitters = Vec::from_iter((0..courses.len()).map(|at| courses.jitter(at).unwrap_or(own[at])));
        let variance = |at: usize| {
            let [usual, jitter] =
                [&own, &jitters].map(|all| median(all[window(at, 6, all.len())].iter().copied()));
            // The first and the last picture have a sixth of their warp in the wobble beside them.
            let inner = if at == 0 {
                own.get(2)
            } else {
                own.get(at.wrapping_sub(2)).filter(|_| at + 1 == own.len())
            };
            let sudden = inner.map_or(0.0, |inner| 6.0 * (own[at] - SUDDEN * inner.max(usual)));
            (own[at] - SUDDEN * usual).max(sudden).max(0.0) + usual.min(jitter)
        };
        courses.variances = (0..own.len()).map(variance).collect();
        courses
    }

    fn len(&self) -> usize {
        self.steps.len() + 1
    }

    pub(super) fn is_plainly_warped(&self) -> bool {
        self.variances.iter().any(|&variance| variance > 12.0 * self.unseen)
    }

    /// The variance of a warp that would explain how most cells change their pace at a picture, after these `bends`.
    pub(super) fn wobble(&self, at: usize, bends: &[Option<Bend>]) -> f32 {
        // The median of the squared length of a second difference, in such variances.
        const USUAL: f32 = 6.0 * 1.39;
        let Some(last) = self.len().checked_sub(2).filter(|&last| last > 0) else { return 0.0 };
        let at = at.clamp(1, last);
        let bent =
            |at: usize, place| bends.get(at).and_then(Option::as_ref).map_or([0.0; 2], |it| it.at(place));
        let change = |cell: &LocalShift| {
            let ((earlier, back), (later, on)) =
                (self.steps[at - 1].back(cell.place), self.steps[at].onwards(cell.place));
            let taken =
                plus(plus(bent(at - 1, earlier), 1.0, bent(at + 1, later)), -2.0, bent(at, cell.place));
            (cell.place, plus(plus(back, 1.0, on), -1.0, taken))
        };
        let textured = self.steps[at].cells.values().iter().filter(|it| it.certainty.is_textured());
        let changes = Vec::from_iter(textured.map(change));
        // A bend takes some of the jolt with it.
        let mut jolt = LeastSquares::default();
        for &(place, change) in changes.iter().filter(|_| !bends.is_empty()) {
            let turn = self.steps[at].moved_by([0.0, 0.0, 1.0], place);
            let weight = (1.0 + squared(change) / (USUAL * self.variances[at] + 1e-6)).powi(-2);
            jolt.add([1.0, 0.0, turn[0]], change[0], weight);
            jolt.add([0.0, 1.0, turn[1]], change[1], weight);
        }
        let jolt = jolt.solve().values;
        median(
            changes
                .into_iter()
                .map(|(place, it)| squared(plus(it, -1.0, self.steps[at].moved_by(jolt, place)))),
        ) / USUAL
    }

    /// The same by the fourth difference over five pictures, of which smooth motion has far less. None in a shorter shot.
    fn jitter(&self, at: usize) -> Option<f32> {
        const USUAL: f32 = 70.0 * 1.39;
        let at = at.clamp(2, self.len().checked_sub(3).filter(|&last| last >= 2)?);
        let difference = |cell: &LocalShift| {
            let ((earlier, back), (later, on)) =
                (self.steps[at - 1].back(cell.place), self.steps[at].onwards(cell.place));
            let outer = plus(self.steps[at - 2].back(earlier).1, 1.0, self.steps[at + 1].onwards(later).1);
            squared(plus(outer, -3.0, plus(back, 1.0, on)))
        };
        let textured = self.steps[at].cells.values().iter().filter(|it| it.certainty.is_textured());
        Some(median(textured.map(difference)) / USUAL)
    }

    fn near(&self, at: usize) -> Range<usize> {
        let reach = REACHES[REACHES.len() - 1];
        at.saturating_sub(reach)..self.len().min(at + reach + 1)
    }

    /// A picture counts less the more it is warped, so a splice does not bend the frames beside it.
    fn fit(&self, at: usize, reach: usize) -> CourseFit {
        let weight = |other: usize| {
            let nearness = (1.0 - (other.abs_diff(at) as f32 / (reach + 1) as f32).powi(2)).max(0.0);
            (
                other as f32 - at as f32,
                nearness * nearness * (self.variances[at] + self.unseen)
                    / (self.variances[other] + self.unseen),
            )
        };
        let weights = Vec::from_iter(self.near(at).map(weight));
        let [all, first, second] =
            [0, 1, 2].map(|power| weights.iter().map(|(away, it)| it * away.powi(power)).sum::<f32>());
        let spread = all * second - first * first;
        CourseFit {
            level: weights.iter().map(|(away, it)| it * (second - first * away) / spread).collect(),
            slope: weights.iter().map(|(away, it)| it * (all * away - first) / spread).collect(),
        }
    }

    /// For each band, the weights that give a picture's stray from the offsets of those [`Self::near`] it.
    fn bands(&self, at: usize) -> [Vec<f32>; REACHES.len()] {
        let mut last = Vec::from_iter(self.near(at).map(|other| f32::from(other == at)));
        REACHES.map(|reach| {
            let finer = std::mem::replace(&mut last, self.fit(at, reach).level);
            finer.iter().zip(&last).map(|(a, b)| a - b).collect()
        })
    }

    /// Where something lies in each picture [`Self::near`] one, given what `step` adds from one to the next.
    fn offsets<const N: usize, P: Copy>(
        &self,
        at: usize,
        start: P,
        step: impl Fn(&CellSteps, P, bool) -> (P, [f32; N]),
    ) -> Vec<[f32; N]> {
        let near = self.near(at);
        let side = |steps: &mut dyn Iterator<Item = &CellSteps>, is_onwards: bool| {
            Vec::from_iter(steps.scan((start, [0.0; N]), |(place, sum), steps| {
                let (next, more) = step(steps, *place, is_onwards);
                (*place, *sum) = (next, std::array::from_fn(|axis| sum[axis] + more[axis]));
                Some(*sum)
            }))
        };
        let before = side(&mut self.steps[near.start..at].iter().rev(), false).into_iter().rev();
        before.chain([[0.0; N]]).chain(side(&mut self.steps[at..near.end - 1].iter(), true)).collect()
    }

    /// How far the whole picture strays in each band, and the variance of the warp in that.
    fn jolts(&self, at: usize) -> [(Jolt, f32); REACHES.len()] {
        let offsets = self.offsets(at, (), |steps, (), is_onwards| {
            ((), steps.jolt.map(|it| if is_onwards { it } else { -it }))
        });
        self.bands(at).map(|band| {
            let variance = band
                .iter()
                .zip(&self.variances[self.near(at)])
                .map(|(weight, it)| weight * weight * it)
                .sum();
            (weighed(&band, &offsets), variance)
        })
    }

    /// What takes a picture's warp out, if it has any.
    pub(super) fn bend(&self, at: usize) -> Option<Bend> {
        let real = Some(1.0 - self.unseen / self.variances[at]).filter(|&real| real > 0.0)?;
        let steps = &self.steps[at.min(self.steps.len() - 1)];
        let follow = |steps: &CellSteps, place, is_onwards| {
            if is_onwards { steps.onwards(place) } else { steps.back(place) }
        };
        let courses =
            Vec::from_iter(steps.cells.values().iter().map(|cell| self.offsets(at, cell.place, follow)));
        let (jolts, around) =
            (self.jolts(at), Vec::from_iter(window(at, 6, self.len()).map(|other| self.jolts(other))));
        // How fast each cell goes its own way, and how far it swings to and fro.
        let ([_, swing, _], slope) = (self.bands(at), |reach: usize| self.fit(at, reach).slope);
        let paces = [slope(REACHES[1]), slope(REACHES[2]), swing].map(|weights| {
            let paces = Vec::from_iter(courses.iter().map(|course| squared(weighed(&weights, course))));
            let usual = 3.0 * median(paces.iter().copied());
            Vec::from_iter(paces.into_iter().map(|pace| (pace - usual).max(0.0)))
        });
        let usual = median(self.variances[window(at, 6, self.len())].iter().copied());
        let jolting = JOLTING + SPLICE_JOLTING * (1.0 - SUDDEN * usual / self.variances[at]).max(0.0);
        let of_band = |(nth, band): (usize, Vec<f32>)| {
            let (jolt, variance) = jolts[nth];
            let share = |part: usize| {
                let [seen, expected] = [
                    mean(around.iter().map(|it| it[nth].0[part].powi(2))),
                    mean(around.iter().map(|it| it[nth].1)),
                ];
                (jolting * expected / (seen + 1e-12)).min(1.0)
            };
            let (jolt, sway) = ([0, 1, 2].map(|part| jolt[part] * share(part)), SWAYS[nth]);
            let shift = |(at, (cell, course)): (usize, (&LocalShift, &Vec<[f32; 2]>))| LocalShift {
                place: cell.place,
                shift: plus(weighed(&band, course), 1.0, steps.moved_by(jolt, cell.place)),
                certainty: cell.certainty.blurred(sway * sway * paces.iter().map(|it| it[at]).sum::<f32>()),
            };
            let shifts = Vec::from_iter(steps.cells.values().iter().zip(&courses).enumerate().map(shift));
            let size = variance.sqrt() + 1e-3;
            let suppleness = Suppleness { reach: 2.0 * size, ripple: 5.0 * size };
            let bend = Bend::none(steps.size).fitted(&shifts, suppleness, 5);
            let most = PLAUSIBLE * 2.0 * (1.0 + jolting) * variance;
            bend.times((most / (bend.energy() + 1e-12)).min(1.0))
        };
        let bands = self.bands(at).into_iter().enumerate().map(of_band);
        Some(bands.fold(Bend::none(steps.size), |sum, band| sum.plus(real, &band)))
    }
}
