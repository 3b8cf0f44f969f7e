//! The frames around a gap, and the paths that join them.

use super::{Far, GapSide};
use motion::warp::look;
use motion::{
    Cancelled, Effort, FirstGuess, FlowCache, FlowParams, FlowSearch, FramePyramid, Pyramid, Stop,
    finest_level_within,
};
use raster::stats::quantile;
use raster::{Doubted, FrameMotion, Grid, MotionField, Size, Texel};

/// Two estimates of the motion are compared over squares of about this side.
const COMPARED_OVER: usize = 8;

/// The motion from the best pan is first found on so many pixels, and is pursued only if it is another.
const GLANCED_AT: usize = 16_000;

/// The squared mismatch that a path is taken to have if it leaves the frame.
const UNSEEN_MISMATCH: f32 = 1e-2;

/// A squared mismatch that grain alone can explain.
pub(crate) const HARMLESS_MISMATCH: f32 = 1e-3;

pub struct GapEnds {
    pub pictures: [Grid<Doubted>; 2],
    /// Forward from the first, and backward from the second.
    pub motion: [FrameMotion; 2],
    pub beyond: [Option<FarView>; 2],
}

/// A far frame, as its end of the gap sees it.
pub struct FarView {
    pub picture: Grid<Doubted>,
    /// From the end to the far frame.
    pub motion: MotionField,
    /// As in [`Far`].
    pub lead: f32,
}

impl GapEnds {
    /// `frames` are the near frames of `sides`.
    pub fn new(
        sides: &[GapSide; 2],
        frames: &[FramePyramid; 2],
        flow_cache: &FlowCache,
        search: FlowSearch,
        stop: Stop,
    ) -> Result<Self, Cancelled> {
        let size = sides[0].near.size();
        let sizes = frames[0].sizes();
        let finest = finest_level_within(&sizes, search.pixels);
        let find = |ends: [&FramePyramid; 2], start| {
            flow_cache.find(ends, search, start, stop).map(|pair| pair.field(size))
        };
        let pictures = frames.each_ref().map(|frame| frame.crop(size.rect()));
        let beyond = |end: usize, Far { frame, mask, lead }: &Far| {
            let far = FramePyramid::new(frame.clone(), mask.clone(), Pyramid::HALVES);
            let motion = find([&frames[end], &far], FirstGuess::Rest)?;
            Ok(FarView { picture: far.crop(size.rect()), motion, lead: *lead })
        };
        let across = |end: usize| {
            let ends = [&frames[end], &frames[1 - end]];
            let from_rest = find(ends, FirstGuess::Rest)?;
            let glance = FlowSearch {
                params: FlowParams { effort: Effort::Quick, ..search.params },
                pixels: GLANCED_AT,
            };
            let glance = flow_cache.find(ends, glance, FirstGuess::Pan, stop)?;
            Ok(match agree(&glance.field(glance.size()), &from_rest) {
                true => from_rest,
                false => better(
                    &[from_rest, find(ends, FirstGuess::Pan)?],
                    sizes[finest],
                    &pictures[end],
                    &pictures[1 - end],
                ),
            })
        };
        let from = |end: usize| {
            let (across, far) = rayon::join(
                || across(end),
                || sides[end].far.as_ref().map(|far| beyond(end, far)).transpose(),
            );
            Ok((across?, far?))
        };
        let (first, second) = rayon::join(|| from(0), || from(1));
        let ((forward, before), (backward, after)) = (first?, second?);
        let motion = [
            FrameMotion { forward: Some(forward), backward: None },
            FrameMotion { forward: None, backward: Some(backward) },
        ];
        Ok(Self { pictures, motion, beyond: [before, after] })
    }

    /// From each end to the other.
    pub fn motion(&self) -> [&MotionField; 2] {
        [&self.motion[0].forward, &self.motion[1].backward]
            .map(|field| field.as_ref().expect("`new` finds both"))
    }

    /// Where the straight paths that pass `points` at `time` lie in each end, by the motion of `end`.
    pub fn paths(&self, end: usize, points: &MotionField, time: f32) -> [MotionField; 2] {
        let (gone, motion) = (if end == 0 { time } else { 1.0 - time }, self.motion()[end]);
        let along = |steps: &MotionField, share: f32| {
            points.zip(steps, |[x, y], [u, v]| [x + share * u, y + share * v])
        };
        let steps = (0..2).fold(points.map(|&[x, y]| motion.at(x, y)), |steps, _| {
            along(&steps, -gone).map(|&[x, y]| motion.at(x, y))
        });
        let (own, other) = (along(&steps, -gone), along(&steps, 1.0 - gone));
        if end == 0 { [own, other] } else { [other, own] }
    }
}

impl FarView {
    /// Where the motion takes points of its end.
    pub fn onward(&self, points: &MotionField) -> MotionField {
        points.map(|&[x, y]| {
            let [u, v] = self.motion.at(x, y);
            [x + u, y + v]
        })
    }
}

/// How far `time` lies along the way between two far frames that have these leads.
pub(crate) fn among([before, after]: [f32; 2], time: f32) -> f32 {
    (time + before) / (1.0 + before + after)
}

/// Whether a rough estimate of the motion is within one of its own pixels of a full one, nearly everywhere.
fn agree(rough: &MotionField, full: &MotionField) -> bool {
    let (small, large) = (rough.size(), full.size());
    let scale = small.width as f32 / large.width as f32;
    let gaps = small.rect().lattice(500).map(|(x, y)| {
        let ([u, v], [right, down]) =
            (rough[(x, y)], full[(x * large.width / small.width, y * large.height / small.height)]);
        (u - scale * right).abs().max((v - scale * down).abs())
    });
    quantile(gaps, 0.85) < 1.0
}

/// At each place, the estimate of the motion that lays `here` better on `there`. They are compared
/// at as many points as the `level` has on which they were found.
fn better(
    estimates: &[MotionField; 2],
    level: Size,
    here: &Grid<Doubted>,
    there: &Grid<Doubted>,
) -> MotionField {
    let size = here.size();
    // The first two lanes are the mismatches of the two estimates.
    let mismatches = Grid::from_fn(level, |x, y| {
        let (x, y) = (x * size.width / level.width, y * size.height / level.height);
        let [first, second] = estimates.each_ref().map(|field| {
            let [u, v] = field[(x, y)];
            let (found, seen) = look(there, [x as f32 + u, y as f32 + v]);
            mismatch(here[(x, y)].colour(), found, seen)
        });
        Texel([first, second, 0.0, 0.0])
    });
    let mismatches = mismatches.smoothed(COMPARED_OVER);
    Grid::from_fn(size, |x, y| {
        let Texel([first, second, ..]) =
            mismatches[(x * level.width / size.width, y * level.height / size.height)];
        estimates[usize::from(second < first)][(x, y)]
    })
}

pub(crate) fn mismatch(start: Texel, finish: Texel, seen: f32) -> f32 {
    seen * (finish - start).norm2() + (1.0 - seen) * UNSEEN_MISMATCH
}
