//! What the measures say of each field or frame.

use super::measure::Measures;
use raster::stats::{median, quantile};

/// Mean squares below this are rounding.
const NOTHING: f32 = 1e-8;

/// The most that one repeat counts for or against, and one comb.
const SUREST_REPEAT: f32 = 2.5;
const SUREST_COMB: f32 = 0.5;

/// A repeat is plain to see if it is this many times closer than the frames around are to theirs.
pub(crate) const PLAIN: f32 = 6.0;
/// With the exposures matched less will do, since that gives a blend more contrast than its parts.
pub(crate) const PLAIN_EVENED: f32 = 2.0;

/// The light has leapt if matching the exposures takes away so many times as much of a change as it does nearby.
const LEAP: f32 = 8.0;

/// How much each of some fields or frames adds to those around it. None where that cannot be told.
pub(crate) struct Novelty(pub Vec<Option<f32>>);

/// That a field or frame adds nothing.
pub(crate) struct Redundancy {
    /// For it if positive. In a still scene it is about 0, so that a rhythm carries on.
    pub odds: Vec<f32>,
    /// How many times as much those around it add.
    pub lead: Vec<f32>,
}

/// Among the values within `reach` of one: the least, and the most that is reached on both sides of it. So neither a
/// cut nor the start of a movement has a say in what lies beside it.
fn range_around(values: &[Option<f32>], at: usize, reach: usize) -> [f32; 2] {
    let sides = [at.saturating_sub(reach)..at + 1, at..values.len().min(at + reach + 1)];
    let [before, after] =
        sides.map(|side| Vec::from_iter(values[side].iter().flatten().map(|it| it + NOTHING)));
    let most = |side: &[f32]| side.iter().copied().fold(0.0, f32::max);
    let least = before.iter().chain(&after).copied().fold(f32::MAX, f32::min);
    let is_at_an_end = before.len().min(after.len()) < reach;
    [least, if is_at_an_end { most(&before).max(most(&after)) } else { most(&before).min(most(&after)) }]
}

impl Novelty {
    pub(crate) fn redundancy(&self) -> Redundancy {
        let noise = quantile(self.0.iter().flatten().copied(), 0.02) + NOTHING;
        let judge = |(at, own): (usize, &Option<f32>)| {
            let Some(own) = own.map(|own| own + NOTHING) else { return (0.0, 0.0) };
            let [_, usual] = range_around(&self.0, at, 4);
            let between = (usual * noise.clamp(usual / 400.0, usual)).sqrt();
            ((between / own).ln().clamp(-SUREST_REPEAT, SUREST_REPEAT), usual / own)
        };
        let (odds, lead) = self.0.iter().enumerate().map(judge).unzip();
        Redundancy { odds, lead }
    }
}

/// From the combing of each field with the one before, the odds that a new picture begins with it.
pub(crate) fn new_pictures(combing: &[Option<f32>]) -> Vec<f32> {
    let judge = |(at, own): (usize, &Option<f32>)| {
        let Some(own) = own else { return 0.0 };
        let [least, most] = range_around(combing, at, 3);
        let range = (0.5 * (most / least).ln()).min(SUREST_COMB);
        (((own + NOTHING) / least).ln() - range).min(range)
    };
    combing.iter().enumerate().map(judge).collect()
}

/// Whether a frame differs from the last mostly by a flash, beside which any other change looks like none.
pub(crate) fn is_flash(measures: &[Measures], at: usize) -> bool {
    let near = &measures[at.saturating_sub(12)..measures.len().min(at + 13)];
    let unevened = |it: &Measures| it.products[0] / (it.evened[0] + NOTHING);
    unevened(&measures[at]) > LEAP * median(near.iter().map(unevened))
        && measures[at].products[0] > LEAP * quantile(near.iter().map(|it| it.products[0]), 0.6)
}

/// The mean product of the changes that lead to two frames, at most three apart.
fn product(measures: &[Measures], a: usize, b: usize) -> f64 {
    measures[a.max(b)].products[a.abs_diff(b)].into()
}

/// What a frame has that is neither in the one before it nor in a blend of the two beside it.
pub(crate) fn beyond_a_blend(measures: &[Measures], at: usize) -> Option<f32> {
    let own = product(measures, Some(at).filter(|&at| at > 0)?, at);
    if at + 1 == measures.len() {
        return Some(own as f32);
    }
    let along = own + product(measures, at, at + 1);
    let across = along + product(measures, at, at + 1) + product(measures, at + 1, at + 1);
    let share = along / across;
    Some(if (0.08..0.92).contains(&share) { (own - share * along).max(0.0) } else { own } as f32)
}

/// A frame as a blend of two frames of film, each of which is blended in its turn in the frame on its side.
pub(crate) struct Mixture {
    pub left_over: f32,
    /// How far each of those lies beyond the frame beside this one, as [`media::Unmixing`] has it.
    pub beyond: [f32; 2],
}

/// The least-squares fit of a frame by the two frames on either side.
pub(crate) fn mixture(measures: &[Measures], at: usize) -> Option<Mixture> {
    if at < 2 || at + 2 >= measures.len() {
        return None;
    }
    // The change that leads to the frame is explained by these three sums of changes.
    let (terms, own): ([&[usize]; 3], _) = ([&[at, at + 1], &[at - 1], &[at + 2]], [at]);
    let dot = |a: &[usize], b: &[usize]| {
        a.iter().flat_map(|&a| b.iter().map(move |&b| product(measures, a, b))).sum::<f64>()
    };
    let (matrix, aims) = (terms.map(|a| terms.map(|b| dot(a, b))), terms.map(|a| dot(a, &own)));
    let determinant = |[a, b, c]: [[f64; 3]; 3]| {
        (0..3)
            .map(|i| a[i] * (b[(i + 1) % 3] * c[(i + 2) % 3] - b[(i + 2) % 3] * c[(i + 1) % 3]))
            .sum::<f64>()
    };
    let weights = [0, 1, 2].map(|term| {
        determinant([0, 1, 2].map(|row| if row == term { aims } else { matrix[row] })) / determinant(matrix)
    });
    let [share, before, after] = weights;
    let left_over = dot(&own, &own) - (0..3).map(|term| weights[term] * aims[term]).sum::<f64>();
    let beyond = [before / (1.0 - share), -after / share].map(|it| it as f32);
    let is_a_mixture = (0.1..0.9).contains(&share) && beyond.iter().all(|it| (-0.1..1.5).contains(it));
    Some(match is_a_mixture {
        true => Mixture { left_over: left_over.max(0.0) as f32, beyond },
        false => Mixture { left_over: dot(&own, &own) as f32, beyond: [0.0; 2] },
    })
}
