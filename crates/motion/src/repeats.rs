//! Compares a frame with the one before, and tells whether it is the same picture again.
//!
//! A true copy shows in the pair alone. One that compression has changed shows only beside the pairs around it,
//! which differ far more.

use serde::{Deserialize, Serialize};

use super::cuts::is_cut;
use super::dissolves::Miniature;
use super::exposure::Tone;
use super::likeness::{FrameLikeness, known_pairs, shade};
use super::{LONGEST_REPEAT, Transition};
use raster::stats::{LeastSquares, mean, median, quantile};
use store::Cacheable;

/// With fewer sound pixels than this in their thumbnails, nothing can be said of two frames.
const FEWEST_PIXELS: usize = 100;
/// Nine tenths of a copy's sketch differ by less than the first of these, in working values. Those of the new
/// pictures around it differ by more than the second.
const MOST_CHANGE_IN_A_COPY: f32 = 0.013;
const LEAST_CHANGE_AROUND: f32 = 0.008;
/// Each of a copy's [`PairComparison::changes`] is less than this share of theirs.
const SHARES: [f32; 3] = [0.4, 0.5, 0.35];
/// In pixels: the most that a transfer moves a copy, and the most that counts as no move.
const MOST_SHIFT: f32 = 0.5;
const NO_SHIFT: f32 = 0.07;
/// Exposures that change a picture by less than this, in working values, are the same.
const NO_FLICKER: f32 = 0.002;

/// How a frame stands to the one before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub struct Relation {
    pub transition: Transition,
    is_in_place: bool,
    is_as_bright: bool,
}

impl Relation {
    /// That of a frame with every sample the same.
    pub const COPY: Self = Self { transition: Transition::Repeat, is_in_place: true, is_as_bright: true };

    /// The same frames, with another word on whether the picture is new.
    pub fn with(self, transition: Transition) -> Self {
        Self { transition, ..self }
    }

    pub fn is_repeat(self) -> bool {
        self.transition == Transition::Repeat
    }

    pub fn is_repeat_in_place(self) -> bool {
        self.is_repeat() && self.is_in_place
    }

    /// A step printer or an animation camera exposes each repeat anew.
    pub fn is_repeat_as_bright(self) -> bool {
        self.is_repeat() && self.is_as_bright
    }
}

/// What two consecutive frames show by themselves.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub struct PairComparison {
    pub(super) relation: Relation,
    /// With the exposures matched: what nine tenths and 99 hundredths of the sketches differ by at most, and what the
    /// patches do on average.
    changes: [f32; 3],
    /// How far the patches have moved, in pixels, if that is little.
    shift: f32,
    /// Of the later frame.
    pub(super) miniature: Miniature,
}

impl Cacheable for PairComparison {
    const IS_COSTLY: bool = true;
    /// More than any stage looks ahead or back.
    const HELD: usize = 512;

    fn bytes(&self) -> usize {
        size_of::<Self>()
    }
}

impl PairComparison {
    #[tracing::instrument(name = "cut test", skip_all)]
    pub fn of(before: &FrameLikeness, after: &FrameLikeness) -> Self {
        let (pairs, miniature) =
            (known_pairs(&before.thumbnail, &after.thumbnail), Miniature::of(&after.thumbnail));
        if pairs.len() < FEWEST_PIXELS {
            return Self { relation: Relation::default(), changes: [1.0; 3], shift: f32::MAX, miniature };
        }
        let tone = Tone::fit(&Vec::from_iter(pairs.iter().copied().step_by(7)));
        let change = |from: f32, to: f32| (tone.apply(from) - to).abs();
        let changed = pairs.iter().filter(|&&[from, to]| change(from, to) > 0.02).count();
        let detail = DetailChange::between(before, after);
        let transition = if changed * 40 < pairs.len() && detail.is_copy {
            Transition::Repeat
        } else if is_cut(&before.thumbnail, &after.thumbnail, tone) {
            Transition::Cut
        } else {
            Transition::Continuous
        };
        let sketches = before.sketch.values().iter().zip(after.sketch.values()).map(|(&a, &b)| change(a, b));
        let [most, nearly_all] = [0.9, 0.99].map(|share| quantile(sketches.clone(), share));
        let is_as_bright = mean(pairs.iter().map(|&[from, _]| change(from, from))) < NO_FLICKER;
        Self {
            relation: Relation { transition, is_in_place: detail.shift < NO_SHIFT, is_as_bright },
            changes: [most, nearly_all, detail.change],
            shift: detail.shift,
            miniature,
        }
    }

    /// The mean working value of the later frame.
    pub fn brightness(&self) -> f32 {
        self.miniature.brightness()
    }

    pub fn is_cut(self) -> bool {
        self.relation.transition == Transition::Cut
    }

    /// What they show among the pairs around. `pair` gives the one that comes so many later, if there is one. It is
    /// asked as little as can be, and first of the side that has the sign of `first_side`.
    pub fn among(self, first_side: isize, mut pair: impl FnMut(isize) -> Option<Self>) -> Relation {
        let may_be_copy = self.changes[0] < MOST_CHANGE_IN_A_COPY && self.shift < MOST_SHIFT;
        if self.relation.transition != Transition::Continuous || !may_be_copy {
            return self.relation;
        }
        let is_new = |other: &Self| {
            other.changes[0] > LEAST_CHANGE_AROUND
                && (0..3).all(|at| self.changes[at] < SHARES[at] * other.changes[at])
        };
        // None if the shot ends before that can be told.
        let mut moves_on = |sign: isize| {
            for away in 1..LONGEST_REPEAT as isize {
                if is_new(&pair(sign * away).filter(|other| !other.is_cut())?) {
                    return Some(true);
                }
            }
            Some(false)
        };
        let is_repeat = match moves_on(first_side) {
            Some(moves) => moves && moves_on(-first_side) != Some(false),
            None => moves_on(-first_side) == Some(true),
        };
        if is_repeat { self.relation.with(Transition::Repeat) } else { self.relation }
    }
}

/// How the patches of two frames differ, with their exposures matched.
struct DetailChange {
    change: f32,
    shift: f32,
    /// Whether they have their edges in the very same place, and differ by less than separate exposures of film would.
    is_copy: bool,
}

impl DetailChange {
    fn between(before: &FrameLikeness, after: &FrameLikeness) -> Self {
        let (mut pairs, mut slopes, mut roughness) = (Vec::new(), Vec::new(), Vec::new());
        for (a, b) in before.patches.iter().zip(&after.patches) {
            for (x, y) in (1..a.size().height - 1).flat_map(|y| (1..a.size().width - 1).map(move |x| (x, y)))
            {
                let around = [(x, y), (x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)];
                let [centre, left, right, up, down] = around.map(|at| (a[at] + b[at]) * 0.5);
                if (centre + left + right + up + down).doubt() == 0.0 {
                    pairs.push([shade(a[(x, y)]), shade(b[(x, y)])]);
                    slopes.push([shade(right - left), shade(down - up)]);
                    roughness.push(shade(centre - (left + right + up + down) * 0.25).abs());
                }
            }
        }
        let tone = Tone::fit(&Vec::from_iter(pairs.iter().copied().step_by(5)));
        let changes = || pairs.iter().map(|&[from, to]| tone.apply(from) - to);
        let steepness = || slopes.iter().map(|[across, down]| across.abs() + down.abs());
        let (steep, usual) = (quantile(steepness(), 0.9), median(changes().map(f32::abs)));
        let at_edges = median(changes().zip(steepness()).filter(|it| it.1 >= steep).map(|it| it.0.abs()));
        let is_faint = usual < 0.006 || usual < 1.2 * median(roughness);
        let mut fit = LeastSquares::default();
        changes().zip(&slopes).for_each(|(change, slope)| fit.add(slope.map(|it| 0.5 * it), change, 1.0));
        // Blank patches say nothing of their motion.
        [[1.0, 0.0], [0.0, 1.0]].into_iter().for_each(|axis| fit.add(axis, 0.0, 1e-4));
        let [across, down] = fit.solve().values;
        Self {
            change: mean(changes().map(f32::abs)),
            shift: (across * across + down * down).sqrt(),
            is_copy: (0.8..1.25).contains(&tone.gain) && is_faint && at_edges <= 1.4 * usual + 0.001,
        }
    }
}
