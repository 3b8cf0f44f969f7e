//! The two detectors that go by rules: the cautious one, and the plain one by rank.

mod blotch;
mod comparison;
mod evidence;
mod patch;
mod rank_order;
mod witness;

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use comparison::Comparison;
pub use witness::Witness;
use witness::{REACH, coarse_motion};

use super::analysis::{Analysis, Finding};
use super::film::{Cast, Film, involved};
use super::path::Things;
use super::{Options, PYRAMID};
use crate::motion::{Cancelled, Pair, Pairs, Params, Prepared, Search, Start, Stop};
use crate::raster::Mask;

type Found = BTreeMap<usize, Vec<Finding>>;

/// How closely a frame is looked at.
struct Look {
    /// The most pixels at which frames are compared. Larger scans are halved, which bounds the memory.
    pixels: usize,
    motion: Search,
}

const FIRST_LOOK: Look = Look { pixels: 900_000, motion: Search { params: Params::FILM, pixels: 120_000 } };
const SECOND_LOOK: Look =
    Look { pixels: 3_600_000, motion: Search { params: Params::FILM, pixels: 900_000 } };

/// The sensitivity of the first look. It is high, since dirt that it misses bends the motion of
/// the second, whereas picture that it suspects gets another hearing.
const SUSPICION: f32 = 0.89;

/// What a first look found in a frame.
struct Suspects {
    /// The frame with the suspects as its mask.
    masked: Prepared,
    /// The motion to each witness, by its step.
    motion: Vec<(isize, Arc<Pair>)>,
    things: Things,
}

/// The first looks at the frames around those last examined.
#[derive(Default)]
pub struct Looks(BTreeMap<usize, Suspects>);

impl Looks {
    pub(super) fn find(
        &mut self,
        film: &mut Film,
        frames: Range<usize>,
        pairs: &Pairs,
        stop: Stop,
    ) -> Result<Found, Cancelled> {
        let near = frames.start.saturating_sub(REACH)..frames.end + 2 * REACH;
        film.keep(near.clone());
        self.0.retain(|index, _| near.contains(index));
        let cast = film.cast(frames);
        let new = film.cast(involved(&cast).into_iter().filter(|index| !self.0.contains_key(index)));
        self.take_first_look(film, &new, pairs, stop)?;
        let second_look = cast.par_iter().map(|(&index, links)| {
            Ok((index, analyse(&self.0[&index], &Witness::along(links, |at| &self.0[&at]), pairs, stop)?))
        });
        let found = second_look.collect();
        let first = first_needed(&cast).unwrap_or(near.start);
        film.keep(first..near.end);
        self.0.retain(|&index, _| index >= first);
        found
    }

    /// The motion that two frames of the cast share is found first, or both would find it.
    fn take_first_look(
        &mut self,
        film: &Film,
        cast: &Cast,
        pairs: &Pairs,
        stop: Stop,
    ) -> Result<(), Cancelled> {
        let mut shared = BTreeSet::new();
        for (&index, links) in cast {
            let neighbours = links.iter().filter(|link| link.is_neighbour());
            shared.extend(neighbours.map(|link| (index.min(link.to), index.max(link.to))));
        }
        let find = |(earlier, later)| coarse_motion(film.loaded(earlier), film.loaded(later), pairs, stop);
        let _held: Vec<_> = shared.into_par_iter().map(find).collect::<Result<_, _>>()?;
        self.0.extend(each(film, cast, |frame, others| suspect(frame, others, pairs, stop))?);
        Ok(())
    }
}

pub(super) fn find_by_rank(
    film: &mut Film,
    frames: Range<usize>,
    pairs: &Pairs,
    stop: Stop,
) -> Result<Found, Cancelled> {
    let cast = film.cast(frames.clone());
    let found = each(film, &cast, |frame, others| by_rank(frame, others, pairs, stop));
    film.keep(first_needed(&cast).unwrap_or(frames.start)..frames.end + REACH);
    found
}

/// The earliest frame that the frames after a cast can need.
fn first_needed(cast: &Cast) -> Option<usize> {
    cast.last_key_value().map(|(&last, links)| links.iter().map(|link| link.to).fold(last, usize::min))
}

/// Calls `look` on each frame of a loaded cast, in parallel.
fn each<T: Send>(
    film: &Film,
    cast: &Cast,
    look: impl Fn(&Prepared, &[Witness<&Prepared>]) -> Result<T, Cancelled> + Sync,
) -> Result<BTreeMap<usize, T>, Cancelled> {
    let looked = cast.par_iter().map(|(&index, links)| {
        Ok((index, look(film.loaded(index), &Witness::along(links, |at| film.loaded(at)))?))
    });
    looked.collect()
}

/// A quick first look for dirt, on coarse motion that the dirt itself may have bent.
fn suspect(
    frame: &Prepared,
    witnesses: &[Witness<&Prepared>],
    pairs: &Pairs,
    stop: Stop,
) -> Result<Suspects, Cancelled> {
    let motion = witness::first_motion(frame, witnesses, pairs, stop)?;
    let comparison = Comparison::new(frame, witnesses, &motion, FIRST_LOOK.pixels).evened();
    let analysis = Analysis::new(comparison.scan, blotch::find(&comparison));
    let (mut mask, mut things) = (Mask::clear(comparison.scan), Things::default());
    for bright in [false, true] {
        let options = Options { sensitivity: SUSPICION, bright, dark: !bright, ..Options::default() };
        for blob in analysis.mask(&options).blobs() {
            mask.paint(&blob.runs, true);
            things.add(frame.frame(), blob, bright);
        }
    }
    let motion = witnesses.iter().map(|witness| witness.step).zip(motion).collect();
    Ok(Suspects { masked: frame.masked(mask, PYRAMID), motion, things })
}

/// The second look at a frame, given the first look at it and at each of its witnesses.
fn analyse(
    frame: &Suspects,
    witnesses: &[Witness<&Suspects>],
    pairs: &Pairs,
    stop: Stop,
) -> Result<Vec<Finding>, Cancelled> {
    let masked: Vec<_> = witnesses.iter().map(|witness| witness.with(&witness.frame.masked)).collect();
    let find = |witness: &Witness<&Prepared>| {
        let first = frame.motion.iter().find(|(step, _)| *step == witness.step);
        let start = first.map_or(Start::Rest, |(_, pair)| Start::Unmasked(pair));
        pairs.find([&frame.masked, witness.frame], SECOND_LOOK.motion, start, stop)
    };
    let motion: Vec<_> = masked.par_iter().map(find).collect::<Result<_, _>>()?;
    let comparison = Comparison::new(&frame.masked, &masked, &motion, SECOND_LOOK.pixels).evened();
    drop(motion);
    let mut found = blotch::find(&comparison);
    let others: Vec<_> = witnesses.iter().map(|witness| (witness.step, &witness.frame.things)).collect();
    frame.things.spare_moving(&mut found, &others, comparison.scan);
    Ok(found)
}

fn by_rank(
    frame: &Prepared,
    witnesses: &[Witness<&Prepared>],
    pairs: &Pairs,
    stop: Stop,
) -> Result<Vec<Finding>, Cancelled> {
    let find = |witness: &Witness<&Prepared>| {
        pairs.find([frame, witness.frame], SECOND_LOOK.motion, Start::Rest, stop)
    };
    let motion: Vec<_> = witnesses.par_iter().map(find).collect::<Result<_, _>>()?;
    Ok(rank_order::find(&Comparison::new(frame, witnesses, &motion, SECOND_LOOK.pixels)))
}

/// Finds the damage in a frame by the rank-order detector that Lauze and Nielsen used.
pub fn analyse_by_rank(
    frame: &Prepared,
    witnesses: &[Witness<&Prepared>],
    pairs: &Pairs,
    stop: Stop,
) -> Result<Analysis, Cancelled> {
    Ok(Analysis::new(frame.frame().size(), by_rank(frame, witnesses, pairs, stop)?))
}
