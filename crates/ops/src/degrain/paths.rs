//! The frames around one, as it sees them along the motion.

use std::sync::Arc;

use rayon::prelude::*;

use super::grain::Axes;
use crate::{Picture, ShotFrames, Stopped};
use motion::{FlowCache, FlowParams, FlowSearch, FramePyramid, Pyramid};
use raster::{Direction, Frame, Grid, LANCZOS, Layout, MotionField, Rect, Size, Texel, Transfer, vectorised};
use store::{Cacheable, Key};

/// Motion is found on a copy of at most so many pixels.
const GUIDE_PIXELS: usize = 200_000;

/// Stiffer than a repair's motion. One that follows the grain makes the frames agree on it, and keeps it.
const SEARCH: FlowSearch =
    FlowSearch { params: FlowParams { lambda4: 0.13, ..FlowParams::FILM }, pixels: usize::MAX };

/// A frame and its neighbours.
pub(crate) struct FrameGroup {
    own: Arc<Picture>,
    others: Vec<GrainNeighbour>,
}

struct GrainNeighbour {
    picture: Arc<Picture>,
    /// From the group's own frame, at the size of the guides.
    motion: MotionField,
}

/// The brightness of a frame, on which its motion is found.
struct MotionGuide(FramePyramid);

impl Cacheable for MotionGuide {
    fn bytes(&self) -> usize {
        self.0.bytes()
    }
}

fn guide(shot: &ShotFrames, at: usize, picture: &Picture) -> Result<Arc<MotionGuide>, Stopped> {
    shot.store.get_or_make(Key::of(("degrain guide", shot.frames.key(at)?)), || {
        let size = shot.size.halved_to(GUIDE_PIXELS);
        let grey = picture.0.resized(size).map(|texel| Texel([texel.dot(shot.layout.luma()), 0.0, 0.0, 0.0]));
        let frame = Frame::from_working(&grey, Layout::Grey, Transfer::Display);
        Ok(MotionGuide(FramePyramid::new(frame.into(), None, Pyramid::HALVES)))
    })
}

impl FrameGroup {
    /// With the frames up to `reach` away. One that repeats another has its grain too, and is left out.
    pub(crate) fn around(shot: &ShotFrames, at: usize, reach: usize) -> Result<Self, Stopped> {
        let span = at.saturating_sub(reach)..shot.len().min(at + reach + 1);
        let mut frames = Vec::new();
        for other in span.clone() {
            let picture = shot.frames.picture(other)?;
            frames.push((guide(shot, other, &picture)?, picture));
        }
        let own = at - span.start;
        let walk = |side: Vec<usize>| {
            let (mut found, mut last): (Vec<GrainNeighbour>, _) = (Vec::new(), own);
            for next in side {
                let from = std::mem::replace(&mut last, next);
                if shot.relations[span.start + from.max(next)].is_repeat()
                    || is_repeat(&frames[from].1.0, &frames[next].1.0)
                {
                    continue;
                }
                let step = step(shot, [&frames[from].0, &frames[next].0], next > from)?;
                let motion = match found.last() {
                    Some(nearer) => nearer.motion.then(&step),
                    None => step,
                };
                found.push(GrainNeighbour { picture: frames[next].1.clone(), motion });
            }
            Ok(found)
        };
        let sides = [(0..own).rev().collect(), (own + 1..frames.len()).collect()];
        let sides: Vec<_> = sides.into_par_iter().map(walk).collect::<Result<_, Stopped>>()?;
        Ok(Self { own: frames[own].1.clone(), others: sides.into_iter().flatten().collect() })
    }

    pub(crate) fn own(&self) -> &Grid<Texel> {
        &self.own.0
    }

    /// A part of the frame, and then the same part as each neighbour shows it.
    pub(crate) fn aligned(&self, rect: Rect, axes: &Axes) -> Vec<Grid<Texel>> {
        let seen = |GrainNeighbour { picture, motion }: &GrainNeighbour| {
            let motion = motion.part_resized(motion.size().rect(), motion.size(), rect, picture.0.size());
            warped(&picture.0, rect, &motion)
        };
        let mut all: Vec<_> =
            [self.own().crop(rect)].into_iter().chain(self.others.iter().map(seen)).collect();
        all.iter_mut().flat_map(Grid::values_mut).for_each(|texel| *texel = axes.applied(*texel));
        all
    }
}

/// Whether most of what is not blank is the same in both, as in a freeze frame, which is too long to count as repeats.
fn is_repeat(a: &Grid<Texel>, b: &Grid<Texel>) -> bool {
    let places = a.size().rect().lattice(4000);
    let busy = places.filter(|&(x, y)| x > 0 && (a[(x, y)] - a[(x - 1, y)]).norm2() > 0.0);
    let (same, all) =
        busy.fold((0, 0), |(same, all), at| (same + usize::from((a[at] - b[at]).norm2() == 0.0), all + 1));
    10 * same > 9 * all
}

/// The motion between two consecutive frames.
fn step(shot: &ShotFrames, [from, to]: [&MotionGuide; 2], is_forward: bool) -> Result<MotionField, Stopped> {
    let (ends, direction) = match is_forward {
        true => ([&from.0, &to.0], Direction::Forward),
        false => ([&to.0, &from.0], Direction::Backward),
    };
    let pair = FlowCache(shot.store.clone()).step(ends, direction, SEARCH, shot.stop)?;
    Ok(pair.field(pair.size()))
}

vectorised! {
    /// A path that leaves the picture is mirrored back. It then finds grain like any other, and counts
    /// only if it finds the same picture too.
    fn warped(picture: &Grid<Texel>, rect: Rect, motion: &MotionField) -> Grid<Texel> {
        let (kernel, Size { width, height }) = (&*LANCZOS, picture.size());
        let mirrored = |at: f32, length: usize| at.abs().min(2.0 * (length - 1) as f32 - at).max(0.0);
        let mut warped = Grid::filled(rect.size(), Texel::ZERO);
        for y in 0..rect.height {
            for (x, (out, [u, v])) in (rect.x as i32..).zip(warped.row_mut(y).iter_mut().zip(motion.row(y))) {
                *out = kernel.sample(picture, mirrored(x as f32 + u, width), mirrored((rect.y + y) as f32 + v, height));
            }
        }
        warped
    }
}
