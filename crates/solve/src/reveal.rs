//! Paints one frame from another: along the motion, matched in tone, and with a soft edge.

use std::ops::RangeInclusive;
use std::sync::Arc;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use motion::warp::{Destination, Interpolation, is_in_view, reach, warp};
use motion::{Cancelled, FirstGuess, FlowCache, FlowParams, FlowSearch, FramePyramid, Pyramid, Stop};
use raster::stats::median_texel;
use raster::{Blob, Doubted, Frame, Grid, Mask, MotionField, Rect, Run, Size, Texel, Transfer, resize_rows};
use store::{Cacheable, Store};

/// The most pixels at which two frames are aligned.
const PIXELS: usize = 450_000;

/// Aligned pictures that differ by this much show different things, as where one has dirt.
const UNLIKE: f32 = 0.08;

/// The width of the ring on which tones are compared.
const RING: usize = 6;

/// The motion from a frame to one that it is painted from, on a grid of any size.
pub struct Alignment(MotionField);

impl Cacheable for Alignment {
    const IS_COSTLY: bool = true;

    fn bytes(&self) -> usize {
        size_of_val(self.0.values())
    }
}

impl Alignment {
    /// Nothing says where the dirt is that will be painted over, and it bends the motion. So that is found
    /// again without whatever then fails to match. Frames that are `far` apart may have panned a long way.
    pub fn find(frames: [&Frame; 2], far: bool, stop: Stop) -> Result<Self, Cancelled> {
        let (scan, layout) = (frames[0].size(), frames[0].layout());
        let size = scan.shrunk(scan.area().div_ceil(PIXELS).saturating_sub(1).isqrt() + 1);
        let small =
            |frame: &Frame| resize_rows(scan, size, &mut |y, row| Doubted::read_sound(frame, 0, y, row));
        let (here, there) = rayon::join(|| small(frames[0]), || small(frames[1]));
        let [from, to] = [&here, &there].map(|picture| {
            let frame = Frame::from_working(&picture.map(|texel| texel.colour()), layout, Transfer::Display);
            FramePyramid::new(Arc::new(frame), None, Pyramid::HALVES)
        });
        let (flow_cache, search) =
            (FlowCache(Store::new(0)), FlowSearch { params: FlowParams::FILM, pixels: PIXELS });
        let first = flow_cache.find(
            [&from, &to],
            search,
            if far { FirstGuess::Pan } else { FirstGuess::Rest },
            stop,
        )?;
        let field = first.field(size);
        let seen = warp(Destination::whole(&there), size.rect(), &field, Interpolation::Cubic, None);
        let tone = tone(&here, &seen, size.rect().lattice(4000));
        let unlike = Mask::from_fn(size, |x, y| {
            let apart = (here[(x, y)] - seen[(x, y)]).colour() - tone;
            is_in_view(seen[(x, y)]) && apart.0[..3].iter().any(|apart| apart.abs() > UNLIKE)
        })
        .grown(2);
        if !unlike.any() || 3 * unlike.count() > size.area() {
            return Ok(Self(field));
        }
        let masked = from.masked(unlike, Pyramid::HALVES);
        Ok(Self(flow_cache.find([&masked, &to], search, FirstGuess::Unmasked(&first), stop)?.field(size)))
    }

    /// One that lays the thing under a `mark` on itself, and all else as that goes. The frame's `damaged` pixels have no say.
    pub fn on_thing(frames: [&Frame; 2], mark: &Blob, damaged: Option<&Blob>) -> Option<Self> {
        let (([shift, across, down], middle, radius), scan) =
            (super::thing::find(frames, mark, damaged)?, frames[0].size());
        let size = scan.shrunk(scan.width.div_ceil(512));
        let scale = [scan.width as f32 / size.width as f32, scan.height as f32 / size.height as f32];
        Some(Self(MotionField::from_fn(size, |x, y| {
            let [x, y] =
                [0, 1].map(|axis| (([x, y][axis] as f32 + 0.5) * scale[axis] - 0.5 - middle[axis]) / radius);
            [0, 1].map(|axis| (shift[axis] + across[axis] * x + down[axis] * y) / scale[axis])
        })))
    }

    /// What the `other` frame shows at a part of this one, at a smaller `size`.
    pub(super) fn laid(&self, other: &Frame, rect: Rect, size: Size) -> Grid<Doubted> {
        let seen = RevealPicture { frame: other, alignment: Some(self), nudge: (0, 0), matches_tone: false }
            .over(rect, RevealPose::PLAIN, rect);
        seen.resized(size)
    }
}

/// From 0 to 1: how much is painted so `deep` inside a mark that fades in over `feather` pixels.
pub(super) fn faded_in(deep: f32, feather: f32) -> f32 {
    let way_in = (deep / (feather + 1.0)).min(1.0);
    way_in * way_in * (3.0 - 2.0 * way_in)
}

/// What must be added to `seen` for it to have the tone of `own` at some pixels.
fn tone(
    own: &Grid<Doubted>,
    seen: &Grid<Doubted>,
    pixels: impl Iterator<Item = (usize, usize)> + Clone,
) -> Texel {
    median_texel(pixels.filter(|&at| is_in_view(seen[at])).map(|at| (own[at] - seen[at]).colour()))
}

/// How a revealed picture is laid on, about the middle of its mark.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct RevealPose {
    /// In degrees, clockwise.
    pub turn: i16,
    /// These two are in per cent.
    pub scale: i16,
    pub opacity: i16,
    /// Whether it is aligned on the thing under the mark, and not by the motion of all the picture.
    pub on_thing: bool,
}

impl Default for RevealPose {
    fn default() -> Self {
        Self::PLAIN
    }
}

impl RevealPose {
    pub const PLAIN: Self = Self { turn: 0, scale: 100, opacity: 100, on_thing: false };
    pub const TURNS: RangeInclusive<i16> = -180..=180;
    pub const SCALES: RangeInclusive<i16> = 50..=200;
    pub const OPACITIES: RangeInclusive<i16> = 1..=100;

    pub fn is_plain(&self) -> bool {
        *self == Self::PLAIN
    }

    pub fn is_allowed(self) -> bool {
        Self::TURNS.contains(&self.turn)
            && Self::SCALES.contains(&self.scale)
            && Self::OPACITIES.contains(&self.opacity)
    }

    /// For a place so far from the middle: the way to the part of the picture that comes to lie there.
    fn way_back(self) -> impl Fn([f32; 2]) -> [f32; 2] {
        let (sin, cos) = libm::sincosf(f32::from(self.turn).to_radians());
        let [sin, cos] = [sin, cos].map(|part| part * 100.0 / f32::from(self.scale));
        move |[x, y]| [(cos - 1.0) * x + sin * y, (cos - 1.0) * y - sin * x]
    }
}

/// A picture to paint from.
pub struct RevealPicture<'a> {
    pub frame: &'a Frame,
    /// None if it lies on the frame as it is.
    pub alignment: Option<&'a Alignment>,
    /// How far it is then moved, right and down.
    pub nudge: (i32, i32),
    pub matches_tone: bool,
}

impl RevealPicture<'_> {
    /// What it shows at a part of the frame, in a `pose` about the middle of a `mark`.
    fn over(&self, rect: Rect, pose: RevealPose, mark: Rect) -> Grid<Doubted> {
        let way_back = pose.way_back();
        let middle = [mark.x + mark.right(), mark.y + mark.bottom()].map(|twice| (twice as f32 - 1.0) / 2.0);
        let (size, nudge) = (self.frame.size(), [self.nudge.0 as f32, self.nudge.1 as f32]);
        let path = |x: usize, y: usize| {
            let [across, down] = way_back([(rect.x + x) as f32 - middle[0], (rect.y + y) as f32 - middle[1]]);
            let nudge = [nudge[0] - across, nudge[1] - down];
            let Some(Alignment(field)) = self.alignment else { return nudge.map(|step| -step) };
            let scale = [
                size.width as f32 / field.size().width as f32,
                size.height as f32 / field.size().height as f32,
            ];
            let place = |at: usize, axis: usize| (at as f32 + 0.5 - nudge[axis]) / scale[axis] - 0.5;
            let motion = field.at(place(rect.x + x, 0), place(rect.y + y, 1));
            [0, 1].map(|axis| motion[axis] * scale[axis] - nudge[axis])
        };
        let motion = MotionField::from_fn(rect.size(), path);
        let part = reach(rect, &motion, 5, size);
        warp(
            Destination::part(&Doubted::sound(self.frame, part), part, size),
            rect,
            &motion,
            Interpolation::Lanczos,
            None,
        )
    }

    /// All of it, as it lies on the frame.
    pub fn whole(&self) -> Frame {
        let mut whole = self.frame.clone();
        let tiles = whole.size().rect().tiles(256);
        for (tile, seen) in
            tiles.par_iter().map(|&tile| (tile, self.over(tile, RevealPose::PLAIN, tile))).collect::<Vec<_>>()
        {
            tile.rows().for_each(|y| whole.set_working(tile.x, y, Doubted::colours(seen.row(y - tile.y))));
        }
        whole
    }

    /// Paints some `pixels` of a `shape`, which fades in over `feather` pixels from its edge.
    pub fn paint(&self, frame: &mut Frame, shape: &Blob, pixels: &Blob, feather: f32, pose: RevealPose) {
        let rect = shape.rect.grown(RING, frame.size());
        let (own, seen, inside) =
            (Doubted::sound(frame, rect), self.over(rect, pose, shape.rect), shape.mask(rect));
        let (near, depth) = (inside.grown(RING), inside.depth());
        let ring = rect.size().rect().lattice(50_000).filter(|&at| near[at] && !inside[at]);
        let tone = if self.matches_tone { tone(&own, &seen, ring) } else { Texel::ZERO };
        let is_copy =
            self.alignment.is_none() && self.nudge == (0, 0) && pose.is_plain() && !self.matches_tone;
        for (x, y) in pixels.pixels() {
            let at = (x - rect.x, y - rect.y);
            let share = faded_in(depth[at], feather) * (f32::from(pose.opacity) / 100.0);
            if is_copy && share == 1.0 {
                // By its samples, since linear light does not come back exactly from a working value.
                frame.copy_from(self.frame, &[Run { y, columns: x..x + 1 }]);
            } else if is_in_view(seen[at]) {
                let under = own[at].colour();
                frame.set_working(x, y, &[under + (seen[at].colour() + tone - under) * share]);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use raster::Layout;

    #[test]
    fn a_picture_is_turned_clockwise_scaled_and_faded_about_the_middle_of_its_mark() {
        let frame = |shade: fn(usize, usize) -> f32| {
            let picture = Grid::from_fn(Size::new(41, 41), |x, y| Texel([shade(x, y); 4]));
            Frame::from_working(&picture, Layout::Grey, Transfer::Display)
        };
        let (ramp, mark) = (frame(|x, _| x as f32 / 40.0), Blob::solid(Rect::new(10, 10, 21, 21)));
        let painted = |pose, (x, y)| {
            let mut black = frame(|_, _| 0.0);
            let lent = RevealPicture { frame: &ramp, alignment: None, nudge: (0, 0), matches_tone: false };
            lent.paint(&mut black, &mark, &mark, 0.0, pose);
            (40.0 * black.working(Rect::new(x, y, 1, 1))[(0, 0)].0[0]).round()
        };
        assert_eq!(painted(RevealPose { turn: 90, ..RevealPose::PLAIN }, (20, 26)), 26.0);
        assert_eq!(painted(RevealPose { scale: 200, ..RevealPose::PLAIN }, (26, 20)), 23.0);
        assert_eq!(painted(RevealPose { opacity: 50, ..RevealPose::PLAIN }, (26, 20)), 13.0);
    }
}
