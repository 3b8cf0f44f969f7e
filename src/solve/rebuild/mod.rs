//! Rebuilds lost frames along the motion between their good neighbours.

mod blend;
mod ends;
mod pace;

use std::sync::Arc;

use rayon::prelude::*;

use super::grain::{Film, Grain};
use super::picture::{Hole, Picture};
use super::{Observer, Settings};
use crate::motion::{Cancelled, Effort, Join, Motion, Pairs, Params, Prepared, Pyramid, Search, Stop};
use crate::raster::{Blob, Fill, Frame, Mask, Rect};
use ends::Ends;
use pace::Pace;

/// Frames are rebuilt in tiles of this side, each with its own measure of the grain.
const TILE: usize = 96;

/// Frames far apart differ in more than their motion, which must not bend to every change.
const ACROSS_A_GAP: Params = Params { lambda4: 0.08, effort: Effort::Thorough, ..Params::FILM };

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
    /// How far it lies from the one beside the gap, in lengths of the gap.
    pub lead: f32,
}

/// A frame to draw.
#[derive(Clone, Copy, Debug)]
pub struct Lost {
    /// In the reel. It seeds the grain.
    pub position: usize,
    /// From 0 at the good frame before to 1 at the good frame after.
    pub time: f32,
}

/// Draws the `lost` frames between the side before them and the side after.
/// Of the settings only `grain` and `effort` count: nothing here minimises the energy over a picture.
/// The motion across the gap is taken from `pairs`, and left there.
pub fn rebuild(
    pairs: &Pairs,
    sides: &[Side; 2],
    lost: &[Lost],
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Vec<Frame>, Cancelled> {
    let frames = sides.each_ref().map(|side| Prepared::new(side.near.clone(), None, Pyramid::HALVES));
    let pixels = if settings.effort == Effort::Quick { QUICK_PIXELS } else { MOTION_PIXELS };
    let search = Search { params: ACROSS_A_GAP, pixels };
    let ends = Ends::new(sides, &frames, pairs, search, Stop(&|| observer.cancelled()))?;
    let pace = Pace::new(&ends);

    let size = sides[0].near.size();
    let tiles = size.rect().tiles(TILE);
    let grains = if settings.grain > 0.0 { grains(&frames, &ends, &tiles) } else { vec![None; tiles.len()] };
    let draw = |&Lost { position, time }: &Lost| {
        let detour = pace.detour(time);
        let tile = |(&tile, grain): (&Rect, &Option<Grain>)| {
            observer.go_on()?;
            let rect = tile.grown(blend::MARGIN, size);
            let drawn = blend::between(&ends, rect, time, &detour);
            let drawn = drawn.crop(Rect { x: tile.x - rect.x, y: tile.y - rect.y, ..tile });
            let (values, kept) =
                drawn.values().iter().map(|texel| (texel.colour().with_doubt(0.0), texel.grain())).unzip();
            let mut hole = Hole { grain: kept, ..Hole::new(Fill { blob: Blob::solid(tile), values }, true) };
            grain.inspect(|grain| grain.add_to(&mut hole, position, settings.grain));
            Ok(hole.fill)
        };
        let fills: Vec<Fill> = tiles.par_iter().zip(&grains).map(tile).collect::<Result<_, _>>()?;
        // Alpha, which is never solved for, comes from the nearer neighbour.
        let mut frame = Frame::clone(&sides[usize::from(time > 0.5)].near);
        fills.iter().for_each(|fill| fill.write_into(&mut frame));
        Ok(frame)
    };
    lost.iter().map(draw).collect()
}

/// The grain of each tile. Where the motion fails, its error passes for grain, so no tile gets
/// more than the median one.
fn grains(frames: &[Prepared; 2], ends: &Ends, tiles: &[Rect]) -> Vec<Option<Grain>> {
    let scans = frames.each_ref().map(|frame| Picture::known(frame, 0));
    let film = Film { scans: &scans, motion: &Motion::new(&[Join::Continuous; 2], &ends.motion, 1) };
    let measured: Vec<_> = tiles.par_iter().map(|&tile| film.grain(0, &Blob::solid(tile))).collect();
    let by_strength = |a: &Grain, b: &Grain| a.variance().total_cmp(&b.variance());
    let mut sorted: Vec<_> = measured.iter().flatten().copied().collect();
    sorted.sort_by(by_strength);
    let usual = sorted.get(sorted.len().saturating_sub(1) / 2).copied();
    measured.into_iter().map(|own| own.into_iter().chain(usual).min_by(by_strength)).collect()
}
