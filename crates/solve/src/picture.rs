//! One frame at one pyramid level, as the solver has it so far.

use energy::Mode;
use motion::{FlowPicture, FramePyramid};
use raster::{Blob, CUBIC, Doubted, Fill, Grid, Mask, Rect, Size, crop_filled};

/// Unknown pixels are solved in pieces of at most this side, whose working space fits the cache.
const PIECE: usize = 160;

/// Unknown pixels that are solved together.
pub(crate) struct Hole {
    pub fill: Fill,
    /// Whether it was cut from a larger set of unknown pixels, which lie against it.
    pub cut: bool,
    /// For each pixel, the share of the film's grain variance that its value carries.
    pub grain: Vec<f32>,
    /// Whether its two neighbours show different things along the motion.
    pub is_disputed: bool,
    /// False for one that only stands in the way of others, in a frame of which a part is restored.
    pub is_wanted: bool,
    /// The parts of other frames that it drew on, each with how many frames later that is.
    pub read: Vec<(isize, Rect)>,
}

impl Hole {
    pub(crate) fn new(fill: Fill, cut: bool) -> Self {
        Self { fill, cut, grain: Vec::new(), is_disputed: false, is_wanted: true, read: Vec::new() }
    }
}

/// The known pixels of a level, which are shared, and the present values of the unknown ones.
pub(crate) struct LevelPicture<'a> {
    prepared: &'a FramePyramid,
    level: usize,
    pub holes: Vec<Hole>,
    /// What stands for the scan in its blotches.
    adopted: Vec<Fill>,
}

impl<'a> LevelPicture<'a> {
    /// The level with its smooth first fills, to be read but not solved.
    pub(crate) fn known(prepared: &'a FramePyramid, level: usize) -> Self {
        Self { prepared, level, holes: Vec::new(), adopted: Vec::new() }
    }

    /// The level with its unknown pixels at their smooth first fills.
    pub(crate) fn unsolved(prepared: &'a FramePyramid, level: usize, mode: Mode) -> Self {
        let known = Self::known(prepared, level);
        let taken = |blob: Blob| Fill::taken_from(&known.original(blob.rect), blob.rect, blob);

        let pieces = |fill: &Fill| {
            let tiles = fill.blob.rect.tiles(PIECE);
            tiles
                .iter()
                .filter_map(|&tile| fill.within(tile))
                .map(|piece| Hole::new(piece, tiles.len() > 1))
                .collect::<Vec<_>>()
        };
        let holes = match mode {
            Mode::Denoise => {
                let tiles = known.size().rect().tiles(PIECE);
                tiles.into_iter().map(|tile| Hole::new(taken(Blob::solid(tile)), true)).collect()
            }
            Mode::Inpaint if level == 0 => prepared.blotches().iter().flat_map(pieces).collect(),
            Mode::Inpaint => {
                let blobs =
                    prepared.mask().map_or_else(Vec::new, |mask| nearest(&mask, known.size()).blobs());
                blobs.into_iter().flat_map(|blob| pieces(&taken(blob))).collect()
            }
        };
        Self { holes, ..known }
    }

    /// Starts the damaged pixels from a coarser level's solution.
    pub(crate) fn start_from(&mut self, coarser: &LevelPicture) {
        let (from, to) = (coarser.size(), self.size());
        let inside = |at: usize, from: usize, to: usize, start: usize| {
            (at as f32 + 0.5) * from as f32 / to as f32 - 0.5 - start as f32
        };
        for Fill { blob, values } in self.holes.iter_mut().map(|hole| &mut hole.fill) {
            let have = blob.rect.rescaled(to, from).grown(2, from);
            let crop = coarser.crop(have);
            for ((x, y), value) in blob.pixels().zip(values).filter(|(_, value)| value.doubt() > 0.0) {
                let (x, y) =
                    (inside(x, from.width, to.width, have.x), inside(y, from.height, to.height, have.y));
                *value = value.recoloured(CUBIC.sample(&crop, x, y).colour());
            }
        }
    }

    /// Starts from another picture of the same frame and level, whose fills from now on count as scanned.
    pub(crate) fn adopt(&mut self, other: LevelPicture) {
        for Hole { fill, .. } in &mut self.holes {
            *fill = Fill::taken_from(&other.crop(fill.blob.rect), fill.blob.rect, fill.blob.clone());
        }
        self.adopted = other.holes.into_iter().map(|hole| hole.fill).collect();
        let values = self.adopted.iter_mut().flat_map(|fill| &mut fill.values);
        values.for_each(|value| *value = value.colour().with_doubt(0.0));
    }

    pub(crate) fn prepared(&self) -> &'a FramePyramid {
        self.prepared
    }

    /// The number of channels that carry the picture.
    pub(crate) fn colours(&self) -> usize {
        self.prepared.frame().layout().colours()
    }

    /// Part of the level before any solving: u₀, whose doubt is the share of damage.
    pub(crate) fn original(&self, rect: Rect) -> Grid<Doubted> {
        crop_filled(self.prepared.level(self.level).crop(rect), rect, &self.adopted)
    }
}

impl FlowPicture for LevelPicture<'_> {
    fn size(&self) -> Size {
        self.prepared.level(self.level).size()
    }

    /// Part of the picture as it now stands.
    fn crop(&self, rect: Rect) -> Grid<Doubted> {
        let holes_cover_the_damage = self.level == 0 && !self.holes.is_empty();
        let under = if holes_cover_the_damage { self.prepared.sound(rect) } else { self.original(rect) };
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
