//! A frame made ready for the solver.

use std::sync::Arc;

use super::Settings;
use super::fill::{Fill, crop_filled};
use crate::raster::{Frame, Grid, Mask, Rect, Size, Texel, resize_rows};

/// The pyramid ends before a side would be shorter than this: fewer pixels only mislead the motion.
const SMALLEST_SIDE: usize = 10;

/// The sizes of the pyramid's levels, from the scan down.
pub(super) fn level_sizes(size: Size, settings: &Settings) -> Vec<Size> {
    let mut sizes = vec![size];
    let (mut width, mut height) = (size.width as f32, size.height as f32);
    while sizes.len() < settings.levels.unwrap_or(usize::MAX) {
        (width, height) = (width * settings.scale, height * settings.scale);
        let next = Size::new(width.round() as usize, height.round() as usize);
        if next.width.min(next.height) < SMALLEST_SIDE {
            break;
        }
        if sizes.last() != Some(&next) {
            sizes.push(next);
        }
    }
    sizes
}

/// The finest of the levels of these `sizes` that has at most `pixels`, or else the coarsest.
pub(super) fn finest_level_within(sizes: &[Size], pixels: usize) -> usize {
    sizes.iter().position(|size| size.area() <= pixels).unwrap_or(sizes.len() - 1)
}

/// A frame, its mask and its pyramid. It depends on the settings only through `levels` and
/// `scale`, so it can be kept from one window or solve to the next.
pub struct Prepared {
    frame: Arc<Frame>,
    mask: Option<Mask>,
    /// A smooth first fill of each blotch. The solver sees this, and never what the mask hides.
    pub(super) blotches: Vec<Fill>,
    /// Levels 1 and up. The fourth lane is the share of damage in each pixel.
    pub(super) pyramid: Vec<Grid<Texel>>,
}

impl Prepared {
    /// `mask` must have the frame's size.
    pub fn new(frame: Arc<Frame>, mask: Option<Mask>, settings: &Settings) -> Self {
        let mask = mask.filter(Mask::any);
        let blotches = mask.as_ref().map_or_else(Vec::new, |mask| Fill::smooth(&frame, mask));
        let mut prepared = Self { frame, mask, blotches, pyramid: Vec::new() };
        for size in level_sizes(prepared.frame.size(), settings).into_iter().skip(1) {
            let level =
                prepared.pyramid.last().map_or_else(|| prepared.shrunk(size), |finer| finer.resized(size));
            prepared.pyramid.push(level);
        }
        prepared
    }

    /// The frame with its first fills, at another size.
    fn shrunk(&self, to: Size) -> Grid<Texel> {
        let size = self.frame.size();
        let mut rows = vec![Vec::new(); size.height];
        for (run, values) in self.blotches.iter().flat_map(Fill::runs) {
            rows[run.y].push((run.columns.clone(), values));
        }
        resize_rows(size, to, &mut |y, row| {
            self.frame.read_working(0, y, row);
            for (columns, values) in &rows[y] {
                row[columns.clone()].copy_from_slice(values);
            }
        })
    }

    pub fn frame(&self) -> &Arc<Frame> {
        &self.frame
    }

    /// None if the frame has no damage.
    pub fn mask(&self) -> Option<&Mask> {
        self.mask.as_ref()
    }

    /// Part of the frame with its blotches smoothly filled. The fourth lane is 1 on damage.
    pub fn crop(&self, rect: Rect) -> Grid<Texel> {
        crop_filled(self.frame.working(rect), rect, &self.blotches)
    }

    /// The frame halved until it has at most `most_pixels`, with its blotches smoothly filled.
    /// The fourth lane is the share of damage. The size does not depend on the settings.
    pub fn coarse(&self, most_pixels: usize) -> Grid<Texel> {
        let whole = self.frame.size();
        let halved = |times: i32| {
            [whole.width, whole.height]
                .map(|side| (side as f32 * 0.5_f32.powi(times)).round().max(1.0) as usize)
        };
        let mut sizes = (0..).map(halved).map(|[width, height]| Size::new(width, height));
        let size = sizes.find(|size| size.area() <= most_pixels.max(1)).unwrap_or(whole);
        match self
            .pyramid
            .iter()
            .rfind(|level| level.size().width >= size.width && level.size().height >= size.height)
        {
            Some(level) if level.size() == size => level.clone(),
            Some(level) => level.resized(size),
            None => self.shrunk(size),
        }
    }

    /// Whether [`Self::new`] would build the same pyramid for these settings.
    pub fn suits(&self, settings: &Settings) -> bool {
        level_sizes(self.frame.size(), settings).into_iter().skip(1).eq(self.pyramid.iter().map(Grid::size))
    }

    /// The memory taken, the frame included.
    pub fn bytes(&self) -> usize {
        let texels =
            self.pyramid.iter().map(Grid::values).chain(self.blotches.iter().map(|fill| &fill.values[..]));
        self.frame.bytes()
            + self.mask.as_ref().map_or(0, |mask| mask.size().area())
            + texels.map(size_of_val).sum::<usize>()
    }
}
