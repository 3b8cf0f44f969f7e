//! A frame made ready for finding motion and for repair.

use std::sync::{Arc, OnceLock};

use super::Pyramid;
use raster::{Doubted, Fill, Frame, Grid, Mask, Rect, Size, crop_filled, resize_rows};
use store::{Cacheable, Key};

/// A picture between which and others motion can be found.
pub trait FlowPicture: Sync {
    fn size(&self) -> Size;
    fn crop(&self, rect: Rect) -> Grid<Doubted>;
}

/// A frame, its mask and its pyramid. It can be kept from one window or solve to the next.
pub struct FramePyramid {
    frame: Arc<Frame>,
    mask: Option<Mask>,
    blotches: Vec<Fill>,
    /// Levels 1 and up.
    pyramid: Vec<Grid<Doubted>>,
    /// Of the frame alone, once someone has asked.
    frame_key: OnceLock<Key>,
    /// The same of each level from 1 up.
    level_keys: Vec<OnceLock<Key>>,
}

/// One level of a frame's pyramid. A pixel's doubt is its share of damage.
#[derive(Clone, Copy)]
pub struct PyramidLevel<'a> {
    prepared: &'a FramePyramid,
    /// None at level 0.
    shrunk: Option<&'a Grid<Doubted>>,
}

impl FlowPicture for PyramidLevel<'_> {
    fn size(&self) -> Size {
        self.shrunk.map_or(self.prepared.frame.size(), Grid::size)
    }

    fn crop(&self, rect: Rect) -> Grid<Doubted> {
        self.shrunk.map_or_else(|| self.prepared.crop(rect), |level| level.crop(rect))
    }
}

/// The key of all that a frame's working values come from.
pub fn contents(frame: &Frame) -> Key {
    Key::of((
        frame.size().width,
        frame.layout(),
        frame.transfer(),
        frame.white().to_bits(),
        frame.samples().as_bytes(),
    ))
}

impl FramePyramid {
    /// `mask` must have the frame's size.
    pub fn new(frame: Arc<Frame>, mask: Option<Mask>, pyramid: impl Into<Pyramid>) -> Self {
        let mask = mask.filter(Mask::any);
        let blotches = mask.as_ref().map_or_else(Vec::new, |mask| Fill::smooth(&frame, mask));
        let mut prepared = Self {
            frame,
            mask,
            blotches,
            pyramid: Vec::new(),
            frame_key: OnceLock::new(),
            level_keys: Vec::new(),
        };
        for size in pyramid.into().sizes(prepared.frame.size()).into_iter().skip(1) {
            let level =
                prepared.pyramid.last().map_or_else(|| prepared.shrunk(size), |finer| finer.resized(size));
            prepared.pyramid.push(level);
            prepared.level_keys.push(OnceLock::new());
        }
        prepared
    }

    /// The same frame with another mask.
    pub fn masked(&self, mask: Mask, pyramid: Pyramid) -> Self {
        Self { frame_key: self.frame_key.clone(), ..Self::new(self.frame.clone(), Some(mask), pyramid) }
    }

    /// The key of all that its levels hold, from the `finest` up.
    pub(super) fn key(&self, finest: usize) -> Key {
        if let Some(above) = finest.checked_sub(1) {
            let texels = || Key::of_bytes(bytemuck::cast_slice(self.pyramid[above].values()));
            return Key::of((
                self.level_keys[above].get_or_init(texels),
                finest,
                self.frame.layout(),
                self.sizes(),
            ));
        }
        let frame = self.frame_key.get_or_init(|| contents(&self.frame));
        let runs = self.blotches.iter().flat_map(|fill| &fill.blob.runs);
        Key::of((frame, self.sizes(), runs.map(|run| (run.y, &run.columns)).collect::<Vec<_>>()))
    }

    /// The sizes of the levels, from the scan down.
    pub fn sizes(&self) -> Vec<Size> {
        [self.frame.size()].into_iter().chain(self.pyramid.iter().map(Grid::size)).collect()
    }

    /// Level 0 is the scan.
    pub fn level(&self, index: usize) -> PyramidLevel<'_> {
        PyramidLevel { prepared: self, shrunk: index.checked_sub(1).map(|above| &self.pyramid[above]) }
    }

    /// A smooth first fill of each blotch. The numerics see this, and never what the mask hides.
    pub fn blotches(&self) -> &[Fill] {
        &self.blotches
    }

    /// The frame with its first fills, at another size.
    fn shrunk(&self, to: Size) -> Grid<Doubted> {
        let size = self.frame.size();
        let mut rows = vec![Vec::new(); size.height];
        for (run, values) in self.blotches.iter().flat_map(Fill::runs) {
            rows[run.y].push((run.columns.clone(), values));
        }
        resize_rows(size, to, &mut |y, row| {
            Doubted::read_sound(&self.frame, 0, y, row);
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

    /// Part of the frame with its blotches smoothly filled.
    pub fn crop(&self, rect: Rect) -> Grid<Doubted> {
        crop_filled(Doubted::sound(&self.frame, rect), rect, &self.blotches)
    }

    /// The frame halved until it has at most `most_pixels`, with its blotches smoothly filled.
    /// The size does not depend on the pyramid.
    pub fn coarse(&self, most_pixels: usize) -> Grid<Doubted> {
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
}

impl Cacheable for FramePyramid {
    /// With the frame's.
    fn bytes(&self) -> usize {
        let texels =
            self.pyramid.iter().map(Grid::values).chain(self.blotches.iter().map(|fill| &fill.values[..]));
        self.frame.bytes()
            + self.mask.as_ref().map_or(0, |mask| mask.size().area())
            + texels.map(size_of_val).sum::<usize>()
    }
}
