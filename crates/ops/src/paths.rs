//! The motion from a frame to those around it, found on small copies.

use std::sync::Arc;

use rayon::prelude::*;

use crate::{ShotFrames, Stopped};
use motion::{FlowCache, FlowParams, FlowSearch, FramePyramid, Pyramid};
use raster::{Direction, Frame, Grid, Layout, Mask, MotionField, Texel, Transfer};
use store::{Cacheable, Key};

/// Motion is found on a copy of at most so many pixels.
pub(crate) const GUIDE_PIXELS: usize = 200_000;

/// Stiffer than a repair's motion. One that follows the grain makes the frames agree on it, and keeps it.
pub(crate) const SEARCH: FlowSearch =
    FlowSearch { params: FlowParams { lambda4: 0.13, ..FlowParams::FILM }, pixels: usize::MAX };

/// A small copy of a frame, ready for finding motion.
pub(crate) struct MotionGuide {
    pub small: Grid<Texel>,
    pub pyramid: FramePyramid,
}

impl Cacheable for MotionGuide {
    /// Each serves the frames around its own, and large pictures would push it out of the store before then.
    const HELD: usize = 8;

    fn bytes(&self) -> usize {
        size_of_val(self.small.values()) + self.pyramid.bytes()
    }
}

impl MotionGuide {
    /// The motion goes by its brightness, the dot product with `luma`, and takes no notice of what is `hidden`.
    pub(crate) fn new(small: Grid<Texel>, luma: Texel, hidden: Option<Mask>) -> Self {
        let grey = small.map(|texel| Texel([texel.dot(luma), 0.0, 0.0, 0.0]));
        let frame = Frame::from_working(&grey, Layout::Grey, Transfer::Display);
        Self { small, pyramid: FramePyramid::new(frame.into(), hidden, Pyramid::HALVES) }
    }

    pub(crate) fn of(shot: &ShotFrames, at: usize) -> Result<Arc<Self>, Stopped> {
        shot.store.get_or_make(Key::of(("guide", shot.frames.key(at)?)), || {
            let small = shot.frames.resized(at, shot.size.halved_to(GUIDE_PIXELS))?;
            Ok(Self::new(small, shot.layout.luma(), None))
        })
    }

    /// The motion to the frame before or after.
    fn step(&self, to: &Self, direction: Direction, shot: &ShotFrames) -> Result<MotionField, Stopped> {
        let ends =
            if direction == Direction::Forward { [self, to] } else { [to, self] }.map(|it| &it.pyramid);
        let pair = FlowCache(shot.store.clone()).step(ends, direction, SEARCH, shot.stop)?;
        Ok(pair.field(pair.size()))
    }

    /// Whether most of what is not blank is the same in both, as in a freeze frame, which is too long to count as repeats.
    fn repeats(&self, other: &Self) -> bool {
        let (a, b) = (&self.small, &other.small);
        let busy = a
            .size()
            .rect()
            .lattice(4000)
            .filter(|&(x, y)| x > 0 && (a[(x, y)] - a[(x - 1, y)]).norm2() > 0.0);
        let (same, all) = busy
            .fold((0, 0), |(same, all), at| (same + usize::from((a[at] - b[at]).norm2() == 0.0), all + 1));
        10 * same > 9 * all
    }
}

/// Another frame, and the motion to it at the size of the guides.
pub(crate) struct PathEnd {
    pub at: usize,
    pub guide: Arc<MotionGuide>,
    pub motion: MotionField,
}

/// The frames up to `reach` before one and then those after it, each side's nearest first. One that repeats another has
/// its grain and its wear too, and is left out.
pub(crate) fn around(shot: &ShotFrames, at: usize, reach: usize) -> Result<Vec<PathEnd>, Stopped> {
    let span = at.saturating_sub(reach)..shot.len().min(at + reach + 1);
    let guides = span.clone().map(|at| MotionGuide::of(shot, at)).collect::<Result<Vec<_>, _>>()?;
    let guide = |at: usize| &guides[at - span.start];
    let walk = |(direction, side): (Direction, Vec<usize>)| {
        let (mut found, mut last) = (Vec::<PathEnd>::new(), at);
        for next in side {
            let from = std::mem::replace(&mut last, next);
            if !shot.relations[from.max(next)].is_repeat() && !guide(from).repeats(guide(next)) {
                let step = guide(from).step(guide(next), direction, shot)?;
                let motion = found.last().map(|nearer| nearer.motion.then(&step)).unwrap_or(step);
                found.push(PathEnd { at: next, guide: guide(next).clone(), motion });
            }
        }
        Ok(found)
    };
    let sides = [
        (Direction::Backward, (span.start..at).rev().collect()),
        (Direction::Forward, (at + 1..span.end).collect()),
    ];
    Ok(sides.into_par_iter().map(walk).collect::<Result<Vec<_>, Stopped>>()?.into_iter().flatten().collect())
}
