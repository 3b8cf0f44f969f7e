//! One frame at one pyramid level, as the solver has it so far.

use super::Prepared;
use super::fill::{Fill, crop_filled};
use crate::energy::Mode;
use crate::raster::{Blob, CUBIC, Grid, Mask, MotionField, Rect, Size, Texel};

/// Unknown pixels are solved in pieces of at most this side, whose working space fits the cache.
const PIECE: usize = 160;

/// Unknown pixels that are solved together.
pub struct Hole {
    pub fill: Fill,
    /// Whether it was cut from a larger set of unknown pixels, which lie against it.
    pub cut: bool,
    /// For each pixel, the share of the film's grain variance that its value carries.
    pub grain: Vec<f32>,
}

/// The known pixels of a level, which are shared, and the present values of the unknown ones.
pub struct Picture<'a> {
    prepared: &'a Prepared,
    level: usize,
    pub holes: Vec<Hole>,
}

impl<'a> Picture<'a> {
    /// The level with its smooth first fills, to be read but not solved.
    pub fn known(prepared: &'a Prepared, level: usize) -> Self {
        Self { prepared, level, holes: Vec::new() }
    }

    /// The level with its unknown pixels at their smooth first fills.
    pub fn unsolved(prepared: &'a Prepared, level: usize, mode: Mode) -> Self {
        let known = Self::known(prepared, level);
        let taken = |blob: Blob| Fill::taken_from(&known.original(blob.rect), blob.rect, blob);
        let hole = |fill: Fill, cut: bool| Hole { fill, cut, grain: Vec::new() };
        let pieces = |fill: &Fill| {
            let tiles = fill.blob.rect.tiles(PIECE);
            tiles
                .iter()
                .filter_map(|&tile| fill.within(tile))
                .map(|piece| hole(piece, tiles.len() > 1))
                .collect::<Vec<_>>()
        };
        let holes = match (mode, prepared.mask()) {
            (Mode::Denoise, _) => known
                .size()
                .rect()
                .tiles(PIECE)
                .into_iter()
                .map(|tile| hole(taken(Blob::solid(tile)), true))
                .collect(),
            (Mode::Inpaint, None) => Vec::new(),
            (Mode::Inpaint, Some(_)) if level == 0 => prepared.blotches.iter().flat_map(pieces).collect(),
            (Mode::Inpaint, Some(mask)) => nearest(mask, known.size())
                .blobs()
                .into_iter()
                .flat_map(|blob| pieces(&taken(blob)))
                .collect(),
        };
        Self { holes, ..known }
    }

    /// Starts the damaged pixels from a coarser level's solution.
    pub fn start_from(&mut self, coarser: &Picture) {
        let (from, to) = (coarser.size(), self.size());
        let inside = |at: usize, from: usize, to: usize, start: usize| {
            (at as f32 + 0.5) * from as f32 / to as f32 - 0.5 - start as f32
        };
        for Fill { blob, values } in self.holes.iter_mut().map(|hole| &mut hole.fill) {
            let have = blob.rect.rescaled(to, from).grown(2, from);
            let crop = coarser.crop(have);
            for ((x, y), value) in blob.pixels().zip(values).filter(|(_, value)| value.extra() > 0.0) {
                let (x, y) =
                    (inside(x, from.width, to.width, have.x), inside(y, from.height, to.height, have.y));
                *value = CUBIC.sample(&crop, x, y).with_extra(value.extra());
            }
        }
    }

    /// Takes the values of another picture of the same frame and level.
    pub fn copy_from(&mut self, other: &Picture) {
        for Hole { fill, .. } in &mut self.holes {
            *fill = Fill::taken_from(&other.crop(fill.blob.rect), fill.blob.rect, fill.blob.clone());
        }
    }

    pub fn prepared(&self) -> &'a Prepared {
        self.prepared
    }

    /// The number of channels that carry the picture.
    pub fn colours(&self) -> usize {
        self.prepared.frame().layout().colours()
    }

    pub fn size(&self) -> Size {
        self.shrunk().map_or(self.prepared.frame().size(), Grid::size)
    }

    /// None at level 0.
    fn shrunk(&self) -> Option<&'a Grid<Texel>> {
        self.level.checked_sub(1).map(|above| &self.prepared.pyramid[above])
    }

    /// Part of the level before any solving: u₀, with the share of damage in the fourth lane.
    pub fn original(&self, rect: Rect) -> Grid<Texel> {
        self.shrunk().map_or_else(|| self.prepared.crop(rect), |level| level.crop(rect))
    }

    /// Part of the picture as it now stands, with each pixel's doubt in the fourth lane.
    pub fn crop(&self, rect: Rect) -> Grid<Texel> {
        let holes_cover_the_damage = self.level == 0 && !self.holes.is_empty();
        let under =
            if holes_cover_the_damage { self.prepared.frame().working(rect) } else { self.original(rect) };
        crop_filled(under, rect, self.holes.iter().map(|hole| &hole.fill))
    }
}

/// Coarsens a mask by nearest neighbour, so that it stays binary and does not swell.
fn nearest(mask: &Mask, to: Size) -> Mask {
    let from = mask.size();
    let source = |at: usize, from: usize, to: usize| (2 * at + 1) * from / (2 * to);
    let columns: Vec<_> = (0..to.width).map(|x| source(x, from.width, to.width)).collect();
    let rows = (0..to.height).map(|y| mask.row(source(y, from.height, to.height)));
    Mask::from_vec(to, rows.flat_map(|row| columns.iter().map(move |&x| row[x])).collect())
}

/// The part of a picture of size `size` to which `motion` takes `rect`, with a `margin`. It is
/// never empty.
pub fn reach(rect: Rect, motion: &MotionField, margin: usize, size: Size) -> Rect {
    let (mut least, mut most) = ([f32::MAX; 8], [f32::MIN; 8]);
    let mut take = |lane: usize, value: f32| {
        least[lane] = if value < least[lane] { value } else { least[lane] };
        most[lane] = if value > most[lane] { value } else { most[lane] };
    };
    let (groups, rest) = motion.values().as_flattened().as_chunks::<8>();
    groups.iter().for_each(|group| (0..8).for_each(|lane| take(lane, group[lane])));
    rest.iter().enumerate().for_each(|(lane, &value)| take(lane, value));
    let span = |axis: usize, start: usize, length: usize, limit: usize| {
        let low = least.iter().skip(axis).step_by(2).fold(f32::MAX, |a, &b| a.min(b));
        let high = most.iter().skip(axis).step_by(2).fold(f32::MIN, |a, &b| a.max(b));
        let first = ((start as f32 + low - margin as f32) as usize).min(limit - 1);
        first..(((start + length + margin + 1) as f32 + high) as usize).clamp(first + 1, limit)
    };
    Rect::spanning(span(0, rect.x, rect.width, size.width), span(1, rect.y, rect.height, size.height))
}
