//! Finds the large picture that, moved and shrunk, gives each of the frames around.
//!
//! Only the brightness is solved for. The colour is interpolated.

mod finish;
mod sightings;
mod system;

use super::around::{Around, FarMotion, NearbyFrame};
use super::resample::resampled;
use finish::{Enlarged, without_halos};
use motion::{Cancelled, FlowParams, FlowSearch, FramePyramid, Pyramid};
use raster::{Frame, Grid, Layout, Rect, Texel};
use sightings::NeighbourSightings;
use solve::Aids;
use system::EnlargeSystem;

/// The frames on either side that lend their detail.
pub const REACH: usize = 3;

const SEARCH: FlowSearch =
    FlowSearch { params: FlowParams { lambda4: 0.06, gamma: 2.0, ..FlowParams::FILM }, pixels: 900_000 };

/// In the small picture's pixels.
const TILE: usize = 92;
const MARGIN: usize = 4;

/// The weights that give a pixel's brightness, and the change of colour that raises it by one.
fn brightness(layout: Layout) -> [Texel; 2] {
    match layout {
        Layout::Rgb | Layout::Rgba => [Texel([1.0 / 3.0; 4]), Texel([1.0, 1.0, 1.0, 0.0])],
        _ => [layout.luma(); 2],
    }
}

/// A frame, with the motion to those around it.
pub struct Enlarging<'a> {
    own: &'a Frame,
    factor: usize,
    neighbours: Vec<NearbyFrame<'a>>,
}

/// The frame at `factor` times its width and height.
pub fn enlarged(around: Around, factor: usize, aids: Aids) -> Result<Grid<Texel>, Cancelled> {
    let (work, size) = (Enlarging::new(around, factor, aids)?, around.own().size());
    let tiles = Vec::from_iter(size.rect().tiles(TILE).into_iter().map(|tile| times(tile, factor)));
    around.tiled(times(size.rect(), factor).size(), &tiles, |tile| {
        let small = Rect::new(tile.x / factor, tile.y / factor, tile.width / factor, tile.height / factor);
        let rect = small.grown(MARGIN, size);
        let solved = work.solved(rect);
        let picture = if aids.weigh_sources { solved.finished() } else { solved.picture };
        without_halos(&picture, &work.own.working(rect), factor).part(times(rect, factor), tile)
    })
}

impl<'a> Enlarging<'a> {
    pub fn new(around: Around<'a>, factor: usize, aids: Aids) -> Result<Self, Cancelled> {
        let reach = if aids.far_frames { REACH } else { 1 };
        let guide = |at: usize| FramePyramid::new(around.frames[at].clone(), None, Pyramid::HALVES).into();
        let neighbours = around.neighbours(reach, SEARCH, FarMotion::Refined, guide)?;
        Ok(Self { own: around.own(), factor, neighbours })
    }

    /// The minimum of the energy over a part of the small picture.
    pub fn solved(&self, rect: Rect) -> Enlarged {
        let (own, factor, [weights, grey]) =
            (self.own.working(rect), self.factor, brightness(self.own.layout()));
        let colours = resampled(&own, times(rect, factor).size());
        let start = colours.map(|texel| texel.dot(weights));
        let sightings =
            self.neighbours.iter().map(|it| NeighbourSightings::new(it, rect, factor, weights)).collect();
        let mut system = EnlargeSystem::new(own.map(|texel| texel.dot(weights)), sightings, factor);
        let gained = system.solve(start.clone()).zip(&start, |solved, start| grey * (solved - start));
        Enlarged { picture: colours.zip(&gained, |a, b| a + b), gained, support: system.support(), factor }
    }
}

fn times(rect: Rect, factor: usize) -> Rect {
    Rect::new(factor * rect.x, factor * rect.y, factor * rect.width, factor * rect.height)
}
