//! The little that is kept of a frame to tell how it follows another.

use super::{FramePyramid, Pyramid};
use raster::{Doubted, Frame, Grid, Rect, Size, Texel};
use store::Cacheable;

/// The most pixels of the thumbnail in which cuts are found, and of the sketch in which repeats are.
const THUMBNAIL: usize = 9000;
const SKETCH: usize = 40_000;
/// A large frame is first averaged in blocks, down to no fewer pixels than this.
const AVERAGED: usize = 4 * SKETCH;
/// So many patches across and down are kept at full size, each reaching so far from its middle.
const PATCHES: Size = Size::new(7, 5);
const PATCH_REACH: usize = 7;

/// All of it is brightness, in the first lane.
#[derive(Clone)]
pub struct FrameLikeness {
    pub(super) thumbnail: Grid<Doubted>,
    pub(super) sketch: Grid<f32>,
    pub(super) patches: Vec<Grid<Doubted>>,
}

impl FrameLikeness {
    /// That of an `area` of a frame.
    pub fn of(frame: &Frame, area: Rect) -> Self {
        let step = (area.area() / AVERAGED).isqrt().clamp(1, area.width.min(area.height));
        let small = match step {
            1 => frame.cropped(area),
            _ => frame.shrunk(step).cropped(Rect::new(
                area.x / step,
                area.y / step,
                area.width / step,
                area.height / step,
            )),
        };
        let patch =
            |rect: Rect| Doubted::sound(frame, Rect { x: area.x + rect.x, y: area.y + rect.y, ..rect });
        Self::new(&FramePyramid::new(small.into(), None, Pyramid::HALVES), area.size(), patch)
    }

    /// That of a frame whose masked pixels are to have no say.
    pub(super) fn of_pyramid(prepared: &FramePyramid) -> Self {
        Self::new(prepared, prepared.frame().size(), |rect| prepared.crop(rect))
    }

    /// `patch` gives any part of the picture, which has this `size`.
    fn new(small: &FramePyramid, size: Size, patch: impl Fn(Rect) -> Grid<Doubted>) -> Self {
        let luma = small.frame().layout().luma();
        let grey = |picture: Grid<Doubted>| {
            picture.map(|texel| texel.recoloured(Texel([texel.colour().dot(luma), 0.0, 0.0, 0.0])))
        };
        let middle = |at: usize, count: usize, length: usize| length * (2 * at + 1) / (2 * count);
        let places = (0..PATCHES.width).flat_map(|column| (0..PATCHES.height).map(move |row| (column, row)));
        let patches = places.map(|(column, row)| {
            let (x, y) =
                (middle(column, PATCHES.width, size.width), middle(row, PATCHES.height, size.height));
            grey(patch(Rect::new(x, y, 1, 1).grown(PATCH_REACH, size)))
        });
        Self {
            thumbnail: grey(small.coarse(THUMBNAIL)),
            sketch: small.coarse(SKETCH).map(|texel| texel.colour().dot(luma)),
            patches: patches.collect(),
        }
    }
}

impl Cacheable for FrameLikeness {
    const HELD: usize = 20;

    fn bytes(&self) -> usize {
        let greys = self.patches.iter().chain([&self.thumbnail]).map(|it| size_of_val(it.values()));
        greys.sum::<usize>() + size_of_val(self.sketch.values())
    }
}

pub(super) fn shade(grey: Doubted) -> f32 {
    grey.colour().0[0]
}

/// The two shades of each pixel that is sound in both pictures.
pub(super) fn known_pairs(a: &Grid<Doubted>, b: &Grid<Doubted>) -> Vec<[f32; 2]> {
    let pairs = a.values().iter().zip(b.values());
    pairs.filter(|(a, b)| a.doubt() + b.doubt() < 0.1).map(|(a, b)| [shade(*a), shade(*b)]).collect()
}
