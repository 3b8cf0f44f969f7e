//! The frames that a frame is compared against, and the first look's motion towards them.

use std::sync::Arc;

use rayon::prelude::*;

use super::FIRST_LOOK;
use crate::motion::{Cancelled, LONGEST_REPEAT, Link, Pair, Pairs, Prepared, Start, Stop};

/// No witness lies farther from its frame than this.
pub const REACH: usize = 2 * LONGEST_REPEAT;

/// A frame of the same shot, against which another is compared. [`crate::motion::two_nearest`]
/// chooses them.
pub struct Witness<T> {
    pub frame: T,
    /// How many different pictures later it is: negative if earlier.
    pub step: isize,
}

impl<T> Witness<T> {
    /// The witnesses that `links` lead to, each in the form that `frame` gives for its position.
    pub fn along(links: &[Link], mut frame: impl FnMut(usize) -> T) -> Vec<Self> {
        links.iter().map(|link| Self { frame: frame(link.to), step: link.step }).collect()
    }

    /// The same witness, in another form.
    pub(super) fn with<U>(&self, frame: U) -> Witness<U> {
        Witness { frame, step: self.step }
    }
}

/// The first look's motion, found from rest. That from one picture to the next serves the looks at
/// both, so whoever takes those at once should find it first, and hold it.
pub fn coarse_motion(
    from: &Prepared,
    to: &Prepared,
    pairs: &Pairs,
    stop: Stop,
) -> Result<Arc<Pair>, Cancelled> {
    pairs.find([from, to], FIRST_LOOK.motion, Start::Rest, stop)
}

/// The coarse motion from a frame to each of its witnesses.
pub(super) fn first_motion(
    frame: &Prepared,
    witnesses: &[Witness<&Prepared>],
    pairs: &Pairs,
    stop: Stop,
) -> Result<Vec<Arc<Pair>>, Cancelled> {
    let towards = |witness: &Witness<&Prepared>| {
        // Two steps joined would both be bent by the dirt of the frame between, so a far witness
        // has motion of its own.
        if witness.step != -1 {
            return coarse_motion(frame, witness.frame, pairs, stop);
        }
        let forward = coarse_motion(witness.frame, frame, pairs, stop)?;
        pairs.find([frame, witness.frame], FIRST_LOOK.motion, Start::Reverse(&forward), stop)
    };
    witnesses.par_iter().map(towards).collect()
}
