//! Finds where one shot dissolves into the next.
//!
//! No two frames of a dissolve look like a cut. But its middle frame has the edges of an earlier frame and of a later one,
//! each at half strength, though those two have none in common. In a pan the edges keep their strength.

use serde::{Deserialize, Serialize};

use super::PairComparison;
use super::likeness::shade;
use raster::stats::LeastSquares;
use raster::{Doubted, Grid, Size};

const SIDES: [usize; 2] = [32, 24];
/// A frame is held against those so far before and after it, which finds dissolves of up to about 60 frames.
const SPANS: [usize; 4] = [3, 6, 12, 24];
/// It is the middle if it is the evenest mixture within so many frames.
const APART: usize = 8;
/// No frame farther away than this has a say.
pub const DISSOLVE_REACH: usize = SPANS[3] + APART;

/// The edges of the two ends correlate less than this.
const UNRELATED: f32 = 0.35;
/// Each end has at least this share in the middle, and together they account for so much of its edges.
const LEAST_SHARE: f32 = 0.25;
const EXPLAINED: f32 = 0.55;
/// The middle's edges have less than this share of the power of theirs.
const WEAKENED: f32 = 0.72;
/// The edges of a picture that is not blank have this mean square, in 255ths.
const FAINTEST: f32 = 4.0;

/// A frame's brightness at so small a size that the motion within a shot changes it little.
#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
pub(super) struct Miniature([[u8; SIDES[0]]; SIDES[1]]);

impl Miniature {
    pub(super) fn of(thumbnail: &Grid<Doubted>) -> Self {
        let small = thumbnail.resized(Size::new(SIDES[0], SIDES[1]));
        Self(std::array::from_fn(|y| std::array::from_fn(|x| (255.0 * shade(small[(x, y)]) + 0.5) as u8)))
    }

    /// From 0 to 1.
    pub(super) fn brightness(&self) -> f32 {
        raster::stats::mean(self.0.as_flattened().iter().map(|&level| f32::from(level) / 255.0))
    }

    /// The steps from each pixel to the next across, and down.
    fn edges(&self) -> Vec<f32> {
        let across = self.0.iter().flat_map(|row| row.iter().zip(&row[1..]));
        let down = self.0.as_flattened().iter().zip(self.0[1..].as_flattened());
        across.chain(down).map(|(&from, &to)| f32::from(to) - f32::from(from)).collect()
    }
}

/// How far from an even mixture of two other pictures the `middle` one is, if it is a mixture of them at all.
fn unevenness([before, middle, after]: [&[f32]; 3]) -> Option<f32> {
    let product = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f32>() / a.len() as f32;
    let [first, own, last] = [before, middle, after].map(|edges| product(edges, edges));
    if first.min(last) < FAINTEST || product(before, after) > UNRELATED * (first * last).sqrt() {
        return None;
    }
    let mut fit = LeastSquares::default();
    before.iter().zip(after).zip(middle).for_each(|((&a, &b), &mixed)| fit.add([a, b], mixed, 1.0));
    let [a, b] = fit.solve().values;
    let is_mixture = a.min(b) > LEAST_SHARE
        && a * product(before, middle) + b * product(after, middle) > EXPLAINED * own
        && own * (a + b) < WEAKENED * (a * first + b * last);
    is_mixture.then(|| (a - b).abs() / (a + b))
}

/// The positions at which a dissolve is half done, among the `pairs` of consecutive frames with the one before. A pair is
/// none if it could not be compared.
pub fn dissolves(pairs: &[Option<PairComparison>]) -> Vec<usize> {
    let edges = Vec::from_iter(pairs.iter().map(|pair| pair.map(|it| it.miniature.edges())));
    let within = |at: usize, span: usize| {
        let first = at.checked_sub(span)?;
        pairs
            .get(first + 1..=at + span)?
            .iter()
            .try_for_each(|pair| pair.filter(|it| !it.is_cut()).map(drop))?;
        unevenness([edges[first].as_ref()?, edges[at].as_ref()?, edges[at + span].as_ref()?])
    };
    let evenest = |at: usize| SPANS.iter().filter_map(|&span| within(at, span)).reduce(f32::min);
    let scores = Vec::from_iter((0..pairs.len()).map(|at| evenest(at).map(|score| (score, at))));
    let is_middle = |own: &(f32, usize)| {
        let near = own.1.saturating_sub(APART)..scores.len().min(own.1 + APART + 1);
        scores[near].iter().flatten().all(|other| own <= other)
    };
    scores.iter().flatten().filter(|own| is_middle(own)).map(|&(_, at)| at).collect()
}
