//! The picture step: minimises λ₁E₁ + λ₂E₂ + λ₃E₃ over the unknown pixels, with the motion fixed.
//!
//! With the other frames held still, each hole is a small convex problem of its own. Even and
//! odd frames take turns, and within a turn every hole reads the same state, so the order in
//! which threads finish cannot matter.

mod blend;
mod covariance;
mod hole;
mod problem;
#[cfg(test)]
mod reference;
mod rematch;
mod site;
mod texture;

use rayon::prelude::*;

pub(crate) use blend::GUESS_ERROR;
pub(crate) use hole::energy_of;
pub(crate) use problem::Limits;
pub use rematch::Pin;
pub(crate) use rematch::rematch;
pub(crate) use site::{Site, WarpedSource};
pub(crate) use texture::continue_texture;

use super::picture::LevelPicture;
use super::{Aids, Cancelled, Observer};
use energy::Energy;
use motion::Motion;
use motion::warp::Interpolation;

/// How the picture is solved.
#[derive(Clone, Copy)]
pub(crate) struct InpaintMethod {
    pub energy: Energy,
    pub aids: Aids,
    /// The width of the ring on which sources are judged.
    pub ring: u8,
    /// How the other frames are warped.
    pub filter: Interpolation,
    /// The most times that a hole is solved as the frames around it change.
    pub turns: usize,
    pub limits: Limits,
    /// Whether a hole in which the motion has failed gets a second opinion.
    pub rematches: bool,
    /// That of the whole frames, of which the pictures may be crops.
    pub frame_width: usize,
}

/// A hole, by its frame and its place among that frame's holes.
pub(crate) type HoleId = (usize, usize);

/// Where ε starts when it is to be much smaller.
const SOFTEST_EPSILON: f32 = 0.05;

/// Solves `holes`.
pub(crate) fn inpaint(
    pictures: &mut [LevelPicture],
    motion: &Motion,
    mut holes: Vec<HoleId>,
    method: &InpaintMethod,
    observer: &dyn Observer,
) -> Result<(), Cancelled> {
    // Under a sharp φ, overlapping holes hold each other in place. So early turns round it off.
    let shrinking = std::iter::successors(Some(SOFTEST_EPSILON), |epsilon| Some(epsilon * 0.75));
    let soft = shrinking.take_while(|&epsilon| epsilon > 1.5 * method.energy.epsilon);
    let stages: Vec<f32> = soft.chain([method.energy.epsilon]).collect();
    for turn in 0..stages.len() - 1 + method.turns {
        let stages = &stages[turn.min(stages.len() - 1)..];
        let mut unsettled = Vec::new();
        let mut largest = 0.0_f32;
        for parity in 0..2 {
            let batch: Vec<HoleId> = holes.iter().copied().filter(|(frame, _)| frame % 2 == parity).collect();
            let solve = |&hole: &HoleId| {
                observer.go_on().map(|()| hole::solve(pictures, motion, hole, method, stages, turn == 0))
            };
            let solved: Vec<_> = batch.par_iter().with_max_len(1).map(solve).collect::<Result<_, _>>()?;
            for ((frame, index), solution) in batch.into_iter().zip(solved) {
                largest = largest.max(solution.change);
                unsettled.extend(solution.unsettled.then_some((frame, index)));
                pictures[frame].holes[index] = solution.hole;
            }
        }
        if turn > 0 && stages.len() == 1 && largest < method.limits.tolerance {
            break;
        }
        holes = unsettled;
    }
    Ok(())
}
