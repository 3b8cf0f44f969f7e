//! Finds damage, cuts and repeated frames.
//!
//! [`analyse`] does the costly work on a frame once. The [`Analysis`] that it returns is small, and
//! gives a mask for any [`Options`] at once.

mod analysis;
mod blotch;
mod comparison;
mod evidence;
mod join;
mod patch;
mod path;
mod rank_order;
mod scratch;
mod stats;
#[cfg(test)]
mod tests;
mod witness;

use std::sync::Arc;

pub use analysis::{Analysis, Method, Options};
use comparison::Comparison;
use join::LONGEST_REPEAT;
pub use join::{join, tell_stills_from_repeats};
pub use path::Suspects;
pub use witness::{REACH, witnesses};

use crate::energy::Mode;
use crate::raster::{Frame, Mask};
use crate::solve::{Cancelled, Observer, Prepared, Preset, Settings};

/// Rises whenever the same frames and options give another mask.
pub const REVISION: u32 = 1;

/// The most pixels at which the first look compares frames, and finds their motion.
const FIRST_LOOK: [usize; 2] = [900_000, 120_000];
/// The same for the second look. Larger scans are halved, which bounds the memory.
const SECOND_LOOK: [usize; 2] = [3_600_000, 900_000];

/// The sensitivity needed to mark a spot that continues along a path.
const ON_A_PATH: f32 = 0.9;

/// A frame of the same shot, against which another is compared.
pub struct Witness<T> {
    pub frame: T,
    /// How many different pictures later it is: negative if earlier.
    pub step: isize,
}

impl<T> Witness<T> {
    /// The same witness, in another form.
    pub fn with<U>(&self, frame: U) -> Witness<U> {
        Witness { frame, step: self.step }
    }
}

fn motion_settings() -> Settings {
    Preset::Standard.settings(Mode::Inpaint)
}

/// Makes a frame ready for this module's functions, which will not look under `mask` for motion.
pub fn prepare(frame: Arc<Frame>, mask: Option<Mask>) -> Arc<Prepared> {
    Arc::new(Prepared::new(frame, mask, &motion_settings()))
}

/// A quick first look for dirt, on coarse motion that the dirt itself may have bent.
pub fn suspect(
    frame: &Arc<Prepared>,
    witnesses: &[Witness<Arc<Prepared>>],
    observer: &dyn Observer,
) -> Result<Suspects, Cancelled> {
    let comparison = Comparison::new(frame, witnesses, FIRST_LOOK, observer)?;
    Ok(Suspects::new(frame, blotch::find(&comparison)))
}

/// Finds the damage in a frame by the cautious method, given the first look at it and at each
/// of its [`witnesses`].
pub fn analyse(
    frame: &Suspects,
    witnesses: &[Witness<&Suspects>],
    observer: &dyn Observer,
) -> Result<Analysis, Cancelled> {
    let masked: Vec<_> = witnesses.iter().map(|witness| witness.with(witness.frame.masked.clone())).collect();
    let comparison = Comparison::new(&frame.masked, &masked, SECOND_LOOK, observer)?;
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
    frame: &Arc<Prepared>,
    witnesses: &[Witness<Arc<Prepared>>],
    observer: &dyn Observer,
) -> Result<Analysis, Cancelled> {
    let comparison = Comparison::unadjusted(frame, witnesses, SECOND_LOOK, observer)?;
    Ok(Analysis::new(comparison.scan, [rank_order::find(&comparison), scratch::find(&comparison)].concat()))
}
