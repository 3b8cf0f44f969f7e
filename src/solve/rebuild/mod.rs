//! Rebuilds lost frames along the motion between their good neighbours.

mod blend;
mod ends;
mod pace;

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::fill::Fill;
use super::grain::Film;
use super::motion::Motion;
use super::picture::{Hole, Picture};
use super::{Cancelled, Effort, Join, Observer, Prepared, Preset, Settings, Window};
use crate::energy::Mode;
use crate::raster::{Blob, Frame, Mask, Rect};
use ends::Ends;
use pace::Pace;

/// Frames are rebuilt in tiles of this side, each with its own measure of the grain.
const TILE: usize = 96;

/// λ₄. Frames far apart differ in more than their motion, which must not bend to every change.
const STIFFNESS: f32 = 0.08;

/// The most pixels at which the motion is found, in a hurry and otherwise.
const QUICK_PIXELS: usize = 100_000;
const MOTION_PIXELS: usize = 900_000;

/// The good frames on one side of a gap.
pub struct Side {
    /// The one beside the gap, already restored.
    pub near: Arc<Frame>,
    pub far: Option<Far>,
}

/// The next good frame of the shot, away from the gap. It shows how the motion was changing.
pub struct Far {
    pub frame: Arc<Frame>,
    pub mask: Option<Mask>,
    /// In frames, from the one beside the gap.
    pub distance: usize,
}

/// Draws the frames at the reel positions `lost`, between the side before them and the side after.
/// Of the settings only `grain` and `effort` count: nothing here minimises the energy over a picture.
pub fn rebuild(
    sides: &[Side; 2],
    lost: Range<usize>,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Vec<Frame>, Cancelled> {
    let mut careful = Settings { effort: Effort::Thorough, ..Preset::Standard.settings(Mode::Inpaint) };
    careful.energy.lambda4 = STIFFNESS;
    let frames = sides.each_ref().map(|side| Arc::new(Prepared::new(side.near.clone(), None, &careful)));
    let pixels = if settings.effort == Effort::Quick { QUICK_PIXELS } else { MOTION_PIXELS };
    let ends = Ends::new(sides, &frames, lost.len() + 1, pixels, &careful, observer)?;
    let pace = Pace::new(&ends);

    let (size, supplied) = (sides[0].near.size(), &ends.motion);
    let window = Window { frames: &frames, joins: &[Join::Continuous; 2], wanted: 0..2, start: 0, supplied };
    let scans = frames.each_ref().map(|frame| Picture::known(frame, 0));
    let film = Film { scans: &scans, motion: &Motion::new(&window, 1) };
    let draw = |position: usize| {
        let time = (position + 1 - lost.start) as f32 / (lost.len() + 1) as f32;
        let detour = pace.detour(time);
        let tile = |tile: Rect| {
            Cancelled::check(observer)?;
            let rect = tile.grown(blend::MARGIN, size);
            let fill = Fill::taken_from(&blend::between(&ends, rect, time, &detour), rect, Blob::solid(tile));
            let grain = fill.values.iter().map(|value| value.extra()).collect();
            let mut hole = Hole { fill, cut: true, grain };
            if settings.grain > 0.0 {
                film.add_grain(0, &mut hole, position, settings.grain);
            }
            Ok(hole.fill)
        };
        let fills: Vec<Fill> = size.rect().tiles(TILE).into_par_iter().map(tile).collect::<Result<_, _>>()?;
        // Alpha, which is never solved for, comes from the nearer neighbour.
        let mut frame = Frame::clone(&sides[usize::from(time > 0.5)].near);
        fills.iter().for_each(|fill| fill.write_into(&mut frame));
        Ok(frame)
    };
    lost.clone().map(draw).collect()
}
