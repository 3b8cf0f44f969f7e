//! What the other tracks of a window say about one track's motion.

use super::flow::FlowPatch;
use super::{LinkedFlow, Motion};
use crate::Link;
use crate::warp::reach;
use raster::{MotionField, Rect, Size, vectorised};

/// How much of a pattern is believed: when the frames on both sides show it, when one does, and
/// when it is a far track's single steps, joined.
const BOTH_SIDES: f32 = 0.9;
const ONE_SIDE: f32 = 0.5;
const JOINED: f32 = 0.7;

/// One region of one frame in a level of size `level`, with the tracks just `found` there.
pub(crate) struct Region<'a> {
    pub motion: &'a Motion<'a>,
    pub frame: usize,
    pub rect: Rect,
    pub level: Size,
    pub found: &'a [(Link, FlowPatch)],
}

impl Region<'_> {
    /// Where to start a track from, and its pattern if one is `wanted`.
    pub(crate) fn guess(&self, track: &LinkedFlow, wanted: bool) -> (MotionField, Option<MotionField>) {
        let joined = if wanted || track.flow.is_none() { self.joined(track.link) } else { None };
        let far_pattern = joined.as_ref().filter(|_| wanted).map(|joined| joined.scaled(JOINED));
        let guess =
            joined.filter(|_| track.flow.is_none()).unwrap_or_else(|| track.crop(self.rect, self.level));
        let pattern =
            if wanted && track.link.is_neighbour() { self.pattern(track.link, &guess) } else { far_pattern };
        (guess, pattern)
    }

    /// The shape that a track's motion is expected to have, up to a constant. Inside a hole nothing
    /// shows where one object's motion ends, but the frames before and after do.
    fn pattern(&self, link: Link, guess: &MotionField) -> Option<MotionField> {
        let beyond = |side: isize| {
            let there = self.motion.track(self.frame, side)?;
            let first = if side == link.step { guess } else { &there.crop(self.rect, self.level) };
            Some(self.onward(first, there.link.to, side)?.scaled((side * link.step) as f32))
        };
        match (beyond(-1), beyond(1)) {
            (Some(before), Some(after)) => Some(consensus([&before, &after, guess]).scaled(BOTH_SIDES)),
            (before, after) => Some(before.or(after)?.scaled(ONE_SIDE)),
        }
    }

    /// The fields of the same direction in the frames before and after, for E₄³.
    pub(crate) fn anchors(&self, link: Link) -> Vec<MotionField> {
        let beside = [-1, 1].into_iter().filter_map(|side| self.motion.track(self.frame, side));
        let tracks = beside.filter_map(|side| self.motion.track(side.link.to, link.step));
        tracks.map(|track| track.crop(self.rect, self.level)).collect()
    }

    /// For a far link, the track one step shorter followed by one more step.
    fn joined(&self, link: Link) -> Option<MotionField> {
        let side = link.step.signum();
        let shorter = self.motion.track(self.frame, link.step - side).filter(|_| link.step.abs() > 1)?;
        let first = match self.found.iter().find(|(link, _)| *link == shorter.link) {
            Some((_, patch)) => &patch.field,
            None => &shorter.crop(self.rect, self.level),
        };
        let mut sum = self.onward(first, shorter.link.to, side)?;
        let components = sum.values_mut().as_flattened_mut().iter_mut();
        components.zip(first.values().as_flattened()).for_each(|(sum, first)| *sum += first);
        Some(sum)
    }

    /// The motion of `frame` towards `side`, read where `first` takes each pixel of the region.
    fn onward(&self, first: &MotionField, frame: usize, side: isize) -> Option<MotionField> {
        let landing = reach(self.rect, first, 1, self.level);
        let next = self.motion.track(frame, side)?.crop(landing, self.level);
        let (left, top) = (self.rect.x as f32 - landing.x as f32, self.rect.y as f32 - landing.y as f32);
        // The nearest vector will do: motion changes little within a pixel, and this is only a guess.
        let nearest = |at: f32, length: usize| ((at + 0.5) as i32).clamp(0, length as i32 - 1) as usize;
        let (known, mut read) = (next.values(), MotionField::filled(first.size(), [0.0; 2]));
        for y in 0..self.rect.height {
            for (x, (out, [u, v])) in (0_i32..).zip(read.row_mut(y).iter_mut().zip(first.row(y))) {
                let (to_x, to_y) = (left + x as f32 + u, top + y as f32 + v);
                *out = known[nearest(to_y, landing.height) * landing.width + nearest(to_x, landing.width)];
            }
        }
        Some(read)
    }
}

vectorised! {
    /// Halfway between the mean of two fields and their median with the frame's own, which keeps out
    /// what dirt did to one of them. Each loses its mean first, since that is mostly gate weave.
    fn consensus(fields: [&MotionField; 3]) -> MotionField {
        let (size, mut means) = (fields[0].size(), [[0.0; 2]; 3]);
        for (mean, field) in means.iter_mut().zip(fields) {
            // Several sums, so that none waits for the last.
            let (mut sums, (groups, rest)) = ([[0.0; 2]; 8], field.values().as_chunks::<8>());
            for group in groups {
                sums.as_flattened_mut().iter_mut().zip(group.as_flattened()).for_each(|(sum, value)| *sum += value);
            }
            for [u, v] in sums.iter().chain(rest) {
                *mean = [mean[0] + u / size.area() as f32, mean[1] + v / size.area() as f32];
            }
        }
        let mut agreed = fields[2].clone();
        for ((own, before), after) in agreed.values_mut().iter_mut().zip(fields[0].values()).zip(fields[1].values()) {
            for axis in 0..2 {
                let (a, b, c) = (before[axis] - means[0][axis], after[axis] - means[1][axis], own[axis] - means[2][axis]);
                let (low, high) = if a < b { (a, b) } else { (b, a) };
                let capped = if c < high { c } else { high };
                own[axis] = (if capped > low { capped } else { low }) * 0.5 + (a + b) * 0.25;
            }
        }
        agreed
    }
}
