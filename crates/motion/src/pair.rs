//! The motion from one whole frame to another, found once and kept.

use std::sync::Arc;

use super::estimate::{Flow, SEARCHED_PIXELS, pan};
use super::{
    Aim, Cancelled, FlowParams, FlowPicture, FramePyramid, Motion, MotionStep, Stop, TILE,
    finest_level_within,
};
use raster::{Direction, Grid, MotionField, Rect, Size, Texel};
use store::{Cacheable, Key, Store};

/// Dirt bends the motion for about so many pixels around it, on the level where the motion is found.
const BENT: usize = 12;

/// How a pair's motion is found.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
pub struct FlowSearch {
    pub params: FlowParams,
    /// The most pixels of the finest level on which it is found.
    pub pixels: usize,
}

/// The first guess at a pair's motion. One from another pair saves the coarse levels.
#[derive(Clone, Copy)]
pub enum FirstGuess<'a> {
    /// None, on the coarsest level.
    Rest,
    /// The shift of the whole picture that matches best.
    Pan,
    /// The motion between the same two frames the other way.
    Reverse(&'a PairFlow),
    /// The motion between the same two pictures, found before their masks were known.
    Unmasked(&'a PairFlow),
    /// The motion to a frame between the two, and then that from it onwards.
    Joined(&'a PairFlow, &'a PairFlow),
}

/// The motion from one frame to another.
pub struct PairFlow {
    key: Key,
    flow: Flow<'static>,
    /// The finest level on which it was found.
    level: usize,
    size: Size,
}

impl PairFlow {
    /// For a caller who keeps the result under a key of its own. See [`FlowCache::find`].
    #[tracing::instrument(name = "optical flow", skip_all, fields(pixels = search.pixels))]
    pub fn find(
        [from, to]: [&FramePyramid; 2],
        search: FlowSearch,
        aim: Aim,
        start: FirstGuess,
        stop: Stop,
    ) -> Result<Self, Cancelled> {
        let sizes = from.sizes();
        let finest = finest_level_within(&sizes, search.pixels);
        let (guess, first) = start.guess([from, to], &sizes, finest);
        let (mut motion, last) = (Motion::pair(guess), finest.min(first));
        for level in (last..=first).rev() {
            let size = sizes[level];
            motion.advance(&MotionStep {
                pictures: &[&from.level(level), &to.level(level)],
                areas: &[size.rect().tiles(TILE)],
                far: false,
                method: &search.params.method(from.frame().layout(), level, size, aim),
                stop,
            })?;
        }
        Ok(Self { key: Key::default(), flow: motion.into_pair(), level: last, size: sizes[last] })
    }

    /// The same with its tiles joined, so that it can be read [`Self::at`] any point.
    pub fn in_one_piece(self) -> Self {
        Self { flow: Flow::new(self.field(self.size)), ..self }
    }

    /// The motion at a point, both in the pixels of [`Self::size`]. It must be [in one piece](Self::in_one_piece).
    #[inline]
    pub fn at(&self, x: f32, y: f32) -> [f32; 2] {
        self.flow.whole().at(x, y)
    }

    /// The size of the finest level on which it was found.
    pub fn size(&self) -> Size {
        self.size
    }

    /// The motion over `rect`, in the pixels of a picture of this size.
    pub fn part(&self, rect: Rect, size: Size) -> MotionField {
        self.flow.crop(rect, size)
    }

    /// The same over all of it.
    pub fn field(&self, size: Size) -> MotionField {
        self.flow.crop(size.rect(), size)
    }

    /// This motion, and then another from where it leads.
    pub fn then(&self, next: &Self) -> Self {
        let flow = Flow::new(self.field(self.size).then(&next.field(self.size)));
        Self { key: Key::of(("then", self.key, next.key)), flow, ..*self }
    }
}

impl Cacheable for PairFlow {
    fn bytes(&self) -> usize {
        self.flow.bytes()
    }
}

/// Finds the motion of pairs of frames, and keeps it in a store under the key of the frames' contents
/// and of how it was found. So whoever asks the same question shares the answer.
#[derive(Clone)]
pub struct FlowCache(pub Store);

impl FlowCache {
    /// The frames must have one size and one pyramid. Masked pixels take the motion around them.
    pub fn find(
        &self,
        [from, to]: [&FramePyramid; 2],
        search: FlowSearch,
        start: FirstGuess,
        stop: Stop,
    ) -> Result<Arc<PairFlow>, Cancelled> {
        let sizes = from.sizes();
        let finest = finest_level_within(&sizes, search.pixels);
        let finest_read = match start {
            FirstGuess::Rest => finest,
            FirstGuess::Reverse(back) => finest.min(back.level),
            _ => 0,
        };
        let key = Key::of((
            "motion",
            from.key(finest_read),
            to.key(finest_read),
            Key::of_data(&search),
            start.key(),
        ));
        let find = || PairFlow::find([from, to], search, Aim::Everywhere, start, stop);
        self.0.get_or_make(key, || Ok(PairFlow { key, ..find()? }))
    }

    /// The motion from one of two consecutive frames to the other. The way back starts from the way there.
    pub fn step(
        &self,
        [earlier, later]: [&FramePyramid; 2],
        direction: Direction,
        search: FlowSearch,
        stop: Stop,
    ) -> Result<Arc<PairFlow>, Cancelled> {
        let forward = self.find([earlier, later], search, FirstGuess::Rest, stop)?;
        match direction {
            Direction::Forward => Ok(forward),
            Direction::Backward => self.find([later, earlier], search, FirstGuess::Reverse(&forward), stop),
        }
    }
}

impl FirstGuess<'_> {
    fn key(self) -> Key {
        match self {
            Self::Rest => Key::of("rest"),
            Self::Pan => Key::of("pan"),
            Self::Reverse(back) => Key::of(("reverse", back.key)),
            Self::Unmasked(earlier) => Key::of(("unmasked", earlier.key)),
            Self::Joined(first, second) => Key::of(("joined", first.key, second.key)),
        }
    }

    /// The guess, and the level from which it is refined on the way to the `finest`.
    fn guess(self, frames: [&FramePyramid; 2], sizes: &[Size], finest: usize) -> (Flow<'static>, usize) {
        let (field, level) = match self {
            Self::Rest => return (Flow::still(), sizes.len() - 1),
            Self::Pan => {
                let level = finest_level_within(sizes, SEARCHED_PIXELS);
                let [here, there] = frames
                    .map(|frame| frame.level(level).crop(sizes[level].rect()).map(|texel| texel.colour()));
                (MotionField::filled(sizes[level], pan(&here, &there)), level)
            }
            Self::Reverse(back) => (back.field(sizes[back.level]).reversed(), back.level),
            Self::Joined(first, second) => return (first.then(second).flow, first.level),
            Self::Unmasked(earlier) => {
                let level = earlier.level;
                let field =
                    without_damage(&earlier.field(sizes[level]), frames.map(|frame| frame.level(level)));
                (field, if level > finest { level - 1 } else { level })
            }
        };
        (Flow::new(field), level)
    }
}

/// Replaces each path that starts or ends near damage by a blend of those that do not.
fn without_damage(field: &MotionField, pictures: [impl FlowPicture; 2]) -> MotionField {
    let size = field.size();
    let [here, there] =
        pictures.map(|picture| picture.crop(size.rect()).map(|texel| texel.doubt() > 0.1).grown(BENT));
    let mut paths = Grid::from_fn(size, |x, y| {
        let [u, v] = field[(x, y)];
        let end = |at: usize, step: f32, length: usize| ((at as f32 + step + 0.5) as usize).min(length - 1);
        let is_bent = here[(x, y)] || there[(end(x, u, size.width), end(y, v, size.height))];
        Texel([u, v, 0.0, 0.0]).with_weight(f32::from(!is_bent))
    });
    paths.spread(Texel::ZERO);
    paths.map(|path| [path.colour().0[0], path.colour().0[1]])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Pyramid;
    use raster::{Frame, Layout, Mask, Transfer};

    const SIZE: Size = Size::new(160, 96);
    const STEP: [f32; 2] = [9.0, -4.0];
    const COARSE: FlowSearch = FlowSearch { params: FlowParams::FILM, pixels: 4000 };
    const FINE: FlowSearch = FlowSearch { pixels: usize::MAX, ..COARSE };

    /// A pan by [`STEP`] in each frame.
    fn frame(index: u8, dirt: Rect) -> FramePyramid {
        let picture = Grid::from_fn(SIZE, |x, y| {
            let [s, t] = [x as f32 - STEP[0] * f32::from(index), y as f32 - STEP[1] * f32::from(index)];
            let wave = |n: u8| {
                let (frequency, (sin, cos)) =
                    (0.04 * 1.35_f32.powi(n.into()), (2.4 * f32::from(n)).sin_cos());
                0.05 * (frequency * (s * cos + t * sin) + f32::from(n * n)).sin()
            };
            Texel([if dirt.contains(x, y) { 0.0 } else { 0.5 + (0..10).map(wave).sum::<f32>() }; 4])
        });
        FramePyramid::new(
            Arc::new(Frame::from_working(&picture, Layout::Grey, Transfer::Display)),
            None,
            Pyramid::HALVES,
        )
    }

    /// The mean distance from so many steps of the pan, in the middle of the picture.
    fn error(pair: &PairFlow, steps: f32) -> f32 {
        let middle = pair.field(SIZE).crop(Rect::new(40, 24, 80, 48));
        let errors = middle.values().iter().map(|[u, v]| (u - steps * STEP[0]).hypot(v - steps * STEP[1]));
        raster::stats::mean(errors)
    }

    #[test]
    fn a_pair_is_found_once_for_the_same_question() {
        let flow_cache = FlowCache(Store::new(1 << 20));
        // Whatever has to be worked out is cancelled.
        let is_kept = |ends, search, start| flow_cache.find(ends, search, start, Stop(&|| true)).is_ok();
        let [a, b, copy, other] = [0, 1, 1, 2].map(|index| frame(index, Rect::default()));
        flow_cache.find([&a, &b], COARSE, FirstGuess::Rest, Stop::NEVER).unwrap();
        assert!(is_kept([&a, &copy], COARSE, FirstGuess::Rest));

        let masked = b.masked(Mask::from_fn(SIZE, |x, y| x + y < 9), Pyramid::HALVES);
        for ends in [[&b, &a], [&a, &other], [&a, &masked]] {
            assert!(!is_kept(ends, COARSE, FirstGuess::Rest));
        }
        let stiff = FlowSearch { params: FlowParams { lambda4: 0.1, ..FlowParams::FILM }, ..COARSE };
        for (search, start) in
            [(FINE, FirstGuess::Rest), (stiff, FirstGuess::Rest), (COARSE, FirstGuess::Pan)]
        {
            assert!(!is_kept([&a, &b], search, start));
        }
    }

    #[test]
    fn the_way_there_starts_the_way_back() {
        let flow_cache = FlowCache(Store::new(0));
        let [a, b] = [0, 1].map(|index| frame(index, Rect::default()));
        let there = flow_cache.find([&a, &b], FINE, FirstGuess::Rest, Stop::NEVER).unwrap();
        let back = flow_cache.find([&b, &a], FINE, FirstGuess::Reverse(&there), Stop::NEVER).unwrap();
        let errors = [error(&there, 1.0), error(&back, -1.0)];
        assert!(errors.iter().all(|&error| error < 0.1), "{errors:?}");
    }

    #[test]
    fn motion_that_dirt_has_bent_is_mended_once_the_dirt_is_masked() {
        let (flow_cache, dirt) = (FlowCache(Store::new(0)), Rect::new(68, 38, 22, 20));
        let [a, b] = [frame(0, dirt), frame(1, Rect::default())];
        let bent = flow_cache.find([&a, &b], COARSE, FirstGuess::Rest, Stop::NEVER).unwrap();
        let masked = a.masked(Mask::from_fn(SIZE, |x, y| dirt.contains(x, y)), Pyramid::HALVES);
        let mended = flow_cache.find([&masked, &b], FINE, FirstGuess::Unmasked(&bent), Stop::NEVER).unwrap();
        let [before, after] = [&bent, &mended].map(|pair| error(pair, 1.0));
        assert!(before > 0.5 && after < 0.2 * before, "{before}, then {after}");
    }
}
