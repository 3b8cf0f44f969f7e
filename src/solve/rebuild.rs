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

/// Two estimates of the motion are compared over squares of about this side.
const COMPARED_OVER: usize = 8;

/// λ₄. Frames far apart differ in more than their motion, which must not bend to every change.
const STIFFNESS: f32 = 0.08;

/// The squared mismatch that a path is taken to have if it leaves the frame.
const UNSEEN_MISMATCH: f32 = 1e-2;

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
    let mut careful = Settings { effort: Effort::Thorough, ..Preset::Standard.settings(Mode::Inpaint) };
    careful.energy.lambda4 = STIFFNESS;
    let frames = [before, after].map(|frame| Arc::new(Prepared::new(frame.clone(), None, &careful)));
    let window =
        Window { frames: &frames, joins: &[Join::Continuous; 2], wanted: 0..2, start: 0, supplied: &[] };
    let [mut plain, mut panned] = [(); 2].map(|()| Descent::new(&window, &careful, 1, observer));
    plain.motion_only(0)?;
    panned.motion_from_pan()?;
    let size = before.size();
    let ends = Ends::new(&frames, [&plain.motion, &panned.motion]);
    let scans = frames.each_ref().map(|frame| Picture::known(frame, 0));
    let film = Film { scans: &scans, motion: &plain.motion };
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
    /// Takes at each place the estimate that matches the frames better.
    fn new(frames: &[Arc<Prepared>; 2], estimates: [&Motion; 2]) -> Self {
        let size = frames[0].frame().size();
        let pictures = frames.each_ref().map(|frame| frame.crop(size.rect()));
        let better = |end: usize| {
            let fields = estimates.map(|estimate| estimate.tracks(end)[0].crop(size.rect(), size));
            // The first two lanes are the mismatches of the two estimates.
            let mismatches = Grid::from_fn(size, |x, y| {
                let [first, second] = fields.each_ref().map(|field| {
                    let [u, v] = field[(x, y)];
                    let (there, seen) = look(&pictures[1 - end], [x as f32 + u, y as f32 + v]);
                    mismatch(pictures[end][(x, y)], there, seen)
                });
                Texel([first, second, 0.0, 0.0])
            });
            let mismatches = smoothed(&mismatches, COMPARED_OVER);
            Grid::from_fn(size, |x, y| {
                fields[usize::from(mismatches[(x, y)].0[1] < mismatches[(x, y)].0[0])][(x, y)]
            })
        };
        Self { motion: rayon::join(|| better(0), || better(1)).into(), pictures }
    }

    /// The picture at `time`, between 0 and 1. Each end's motion proposes a path through every
    /// pixel, and the path whose two ends look more alike counts for more.
    fn between(&self, rect: Rect, time: f32) -> Grid<Texel> {
        let proposals = [0, 1].map(|end| {
            Grid::from_fn(rect.size(), |x, y| {
                self.follow(end, [(rect.x + x) as f32, (rect.y + y) as f32], time)
            })
        });
        let smooth = proposals.each_ref().map(|proposal| smoothed(proposal, JUDGED_OVER));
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
        let (start, start_seen) = look(&self.pictures[end], along(step, -gone));
        let (finish, finish_seen) = look(&self.pictures[1 - end], along(step, 1.0 - gone));
        let share = gone * finish_seen / (gone * finish_seen + (1.0 - gone) * start_seen);
        (start + (finish - start) * share).with_extra(mismatch(start, finish, start_seen.min(finish_seen)))
    }
}

/// A picture at a point, and how far that is in view: from 1 inside it to nearly 0 outside.
fn look(picture: &Grid<Texel>, [x, y]: [f32; 2]) -> (Texel, f32) {
    let Size { width, height } = picture.size();
    let beyond = (-x).max(-y).max(x + 1.0 - width as f32).max(y + 1.0 - height as f32);
    (LANCZOS.sample(picture, x, y), (1.0 - beyond / 2.0).clamp(1e-3, 1.0))
}

fn mismatch(start: Texel, finish: Texel, seen: f32) -> f32 {
    seen * (finish - start).norm2() + (1.0 - seen) * UNSEEN_MISMATCH
}

fn smoothed(picture: &Grid<Texel>, side: usize) -> Grid<Texel> {
    let size = picture.size();
    picture.resized(Size::new(size.width.div_ceil(side), size.height.div_ceil(side))).resized(size)
}
