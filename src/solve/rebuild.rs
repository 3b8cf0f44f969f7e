//! Rebuilds lost frames along the motion between their two good neighbours.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::fill::Fill;
use super::grain::Film;
use super::motion::Motion;
use super::picture::{Hole, Picture};
use super::pyramid::Descent;
use super::{Cancelled, Effort, Join, Observer, Prepared, Preset, Settings, Window};
use crate::energy::Mode;
use crate::raster::{Blob, Frame, Grid, LANCZOS, MotionField, Rect, Size, Texel};

/// Frames are rebuilt in tiles of this side, each with its own measure of the grain.
const TILE: usize = 96;

/// A path is judged by the mean mismatch of its two ends over squares of about this side.
const JUDGED_OVER: usize = 4;

/// A squared mismatch that grain alone can explain.
const HARMLESS_MISMATCH: f32 = 1e-3;

/// Draws the frames at the reel positions `lost`, which lie evenly between `before` and `after`.
/// Of the settings only `grain` counts: nothing here minimises the energy over a picture.
pub fn rebuild(
    before: &Arc<Frame>,
    after: &Arc<Frame>,
    lost: Range<usize>,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Vec<Frame>, Cancelled> {
    let careful = Settings { effort: Effort::Thorough, ..Preset::Standard.settings(Mode::Inpaint) };
    let frames = [before, after].map(|frame| Arc::new(Prepared::new(frame.clone(), None, &careful)));
    let window =
        Window { frames: &frames, joins: &[Join::Continuous; 2], wanted: 0..2, start: 0, supplied: &[] };
    let mut descent = Descent::new(&window, &careful, 1, observer);
    descent.motion_only(0)?;
    let size = before.size();
    let ends = Ends::new(&frames, &descent.motion);
    let scans = frames.each_ref().map(|frame| Picture::known(frame, 0));
    let film = Film { scans: &scans, motion: &descent.motion };
    let draw = |position: usize| {
        let time = (position + 1 - lost.start) as f32 / (lost.len() + 1) as f32;
        let tile = |tile: Rect| {
            Cancelled::check(observer)?;
            let rect = tile.grown(2 * JUDGED_OVER, size);
            let fill = Fill::taken_from(&ends.between(rect, time), rect, Blob::solid(tile));
            let mut hole =
                Hole { fill, cut: true, grain: vec![time * time + (1.0 - time) * (1.0 - time); tile.area()] };
            if settings.grain > 0.0 {
                film.add_grain(0, &mut hole, position, settings.grain);
            }
            Ok(hole.fill)
        };
        let fills: Vec<Fill> = size.rect().tiles(TILE).into_par_iter().map(tile).collect::<Result<_, _>>()?;
        // Alpha, which is never solved for, comes from the nearer neighbour.
        let mut frame = Frame::clone(if time <= 0.5 { before } else { after });
        fills.iter().for_each(|fill| fill.write_into(&mut frame));
        Ok(frame)
    };
    lost.clone().map(draw).collect()
}

/// The two good frames, and the motion from each to the other.
struct Ends {
    pictures: [Grid<Texel>; 2],
    motion: [MotionField; 2],
}

impl Ends {
    fn new(frames: &[Arc<Prepared>; 2], motion: &Motion) -> Self {
        let size = frames[0].frame().size();
        Self {
            pictures: frames.each_ref().map(|frame| frame.crop(size.rect())),
            motion: [0, 1].map(|end| motion.tracks(end)[0].crop(size.rect(), size)),
        }
    }

    /// The picture at `time`, between 0 and 1. Each end's motion proposes a path through every
    /// pixel, and the path whose two ends look more alike counts for more.
    fn between(&self, rect: Rect, time: f32) -> Grid<Texel> {
        let proposals = [0, 1].map(|end| {
            Grid::from_fn(rect.size(), |x, y| {
                self.follow(end, [(rect.x + x) as f32, (rect.y + y) as f32], time)
            })
        });
        let coarse = Size::new(rect.width.div_ceil(JUDGED_OVER), rect.height.div_ceil(JUDGED_OVER));
        let smooth = proposals.each_ref().map(|proposal| proposal.resized(coarse).resized(rect.size()));
        Grid::from_fn(rect.size(), |x, y| {
            let [first, second] = smooth.each_ref().map(|smooth| smooth[(x, y)].extra() + HARMLESS_MISMATCH);
            let share = second / (first + second);
            proposals[0][(x, y)] * share + proposals[1][(x, y)] * (1.0 - share)
        })
    }

    /// The colour on the path from `end` that passes `point` at `time`. The fourth lane is the
    /// squared mismatch of the path's ends.
    fn follow(&self, end: usize, point: [f32; 2], time: f32) -> Texel {
        let gone = if end == 0 { time } else { 1.0 - time };
        let along = |[u, v]: [f32; 2], share: f32| [point[0] + share * u, point[1] + share * v];
        let step = (0..4).fold([0.0; 2], |step, _| {
            let [x, y] = along(step, -gone);
            self.motion[end].at(x, y)
        });
        let look = |picture: &Grid<Texel>, [x, y]: [f32; 2]| {
            let Size { width, height } = picture.size();
            let beyond = (-x).max(-y).max(x + 1.0 - width as f32).max(y + 1.0 - height as f32);
            (LANCZOS.sample(picture, x, y), (1.0 - beyond / 2.0).clamp(1e-3, 1.0))
        };
        let (start, start_seen) = look(&self.pictures[end], along(step, -gone));
        let (finish, finish_seen) = look(&self.pictures[1 - end], along(step, 1.0 - gone));
        let share = gone * finish_seen / (gone * finish_seen + (1.0 - gone) * start_seen);
        (start + (finish - start) * share).with_extra((finish - start).norm2())
    }
}
