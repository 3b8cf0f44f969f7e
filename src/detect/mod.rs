//! Finds damage.
//!
//! [`analyse`] does the costly work on a frame once. The [`Analysis`] that it returns is small, and
//! gives a mask for any [`Options`] at once.

mod analysis;
mod blotch;
mod comparison;
mod evidence;
mod patch;
mod path;
mod rank_order;
mod scratch;
#[cfg(test)]
mod tests;
mod witness;

use std::sync::Arc;

use rayon::prelude::*;

pub use analysis::{Analysis, Method, Options};
use comparison::Comparison;
pub use path::Suspects;
pub use witness::{REACH, Witness, coarse_motion};

use crate::motion::{Cancelled, Pairs, Params, Prepared, Pyramid, Search, Start, Stop};
use crate::raster::{Frame, Mask};

/// Rises whenever the same frames and options give another mask.
pub const REVISION: u32 = 2;

/// How closely a frame is looked at.
struct Look {
    /// The most pixels at which frames are compared. Larger scans are halved, which bounds the memory.
    pixels: usize,
    motion: Search,
}

const FIRST_LOOK: Look = Look { pixels: 900_000, motion: Search { params: Params::FILM, pixels: 120_000 } };
const SECOND_LOOK: Look =
    Look { pixels: 3_600_000, motion: Search { params: Params::FILM, pixels: 900_000 } };

const PYRAMID: Pyramid = Pyramid::HALVES;

/// The sensitivity needed to mark a spot that continues along a path.
const ON_A_PATH: f32 = 0.9;

/// Makes a frame ready for this module's functions, which will not look under `mask` for motion.
pub fn prepare(frame: Arc<Frame>, mask: Option<Mask>) -> Arc<Prepared> {
    Arc::new(Prepared::new(frame, mask, PYRAMID))
}

/// A quick first look for dirt, on coarse motion that the dirt itself may have bent.
pub fn suspect(
    frame: &Prepared,
    witnesses: &[Witness<&Prepared>],
    pairs: &Pairs,
    stop: Stop,
) -> Result<Suspects, Cancelled> {
    let motion = witness::first_motion(frame, witnesses, pairs, stop)?;
    let comparison = Comparison::new(frame, witnesses, &motion, FIRST_LOOK.pixels).evened();
    let steps = witnesses.iter().map(|witness| witness.step);
    Ok(Suspects::new(frame, blotch::find(&comparison), steps.zip(motion).collect()))
}

/// Finds the damage in a frame by the cautious method, given the first look at it and at each
/// of its witnesses.
pub fn analyse(
    frame: &Suspects,
    witnesses: &[Witness<&Suspects>],
    pairs: &Pairs,
    stop: Stop,
) -> Result<Analysis, Cancelled> {
    let masked: Vec<_> = witnesses.iter().map(|witness| witness.with(&witness.frame.masked)).collect();
    let find = |witness: &Witness<&Prepared>| {
        let start = frame.motion_to(witness.step).map_or(Start::Rest, Start::Unmasked);
        pairs.find([&frame.masked, witness.frame], SECOND_LOOK.motion, start, stop)
    };
    let motion: Vec<_> = masked.par_iter().map(find).collect::<Result<_, _>>()?;
    let comparison = Comparison::new(&frame.masked, &masked, &motion, SECOND_LOOK.pixels).evened();
    drop(motion);
    let (mut found, scratches) = rayon::join(|| blotch::find(&comparison), || scratch::find(&comparison));
    let moving = path::moving_things(frame, witnesses, &comparison);
    for finding in found.iter_mut().filter(|finding| moving.iter().any(|thing| finding.lies_on(thing))) {
        finding.marked.start = finding.marked.start.max(ON_A_PATH);
    }
    found.extend(scratches);
    Ok(Analysis::new(comparison.scan, found))
}

/// Finds the damage in a frame by the rank-order detector that Lauze and Nielsen used.
pub fn analyse_by_rank(
    frame: &Prepared,
    witnesses: &[Witness<&Prepared>],
    pairs: &Pairs,
    stop: Stop,
) -> Result<Analysis, Cancelled> {
    let find = |witness: &Witness<&Prepared>| {
        pairs.find([frame, witness.frame], SECOND_LOOK.motion, Start::Rest, stop)
    };
    let motion: Vec<_> = witnesses.par_iter().map(find).collect::<Result<_, _>>()?;
    let comparison = Comparison::new(frame, witnesses, &motion, SECOND_LOOK.pixels);
    Ok(Analysis::new(comparison.scan, [rank_order::find(&comparison), scratch::find(&comparison)].concat()))
}
