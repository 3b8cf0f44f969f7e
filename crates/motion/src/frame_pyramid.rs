//! A frame made ready for finding motion and for repair.

use std::sync::{Arc, OnceLock};

use super::Pyramid;
use raster::{Blob, Doubted, Fill, Frame, Grid, Mask, PartResizer, Rect, Size, crop_filled};
use store::{Cacheable, Key};

/// A [sparse](FramePyramid::sparse) pyramid stores no level of more pixels than this.
const MOST_STORED: usize = 400_000;

/// A picture between which and others motion can be found.
pub trait FlowPicture: Sync {
    fn size(&self) -> Size;
    fn crop(&self, rect: Rect) -> Grid<Doubted>;
}

/// A frame, its mask and its pyramid. It can be kept from one window or solve to the next.
pub struct FramePyramid {
    frame: Arc<Frame>,
    /// Sound values that take the place of the frame's.
    mends: Vec<Fill>,
    blotches: Vec<Fill>,
    /// From the scan down.
    sizes: Vec<Size>,
    /// The coarsest levels. The others are made from the frame in parts, as they are read.
    stored: Vec<Grid<Doubted>>,
    /// Of the frame alone, once someone has asked.
    frame_key: OnceLock<Key>,
    /// The same of each level.
    level_keys: Vec<OnceLock<Key>>,
}

/// One level of a frame's pyramid. A pixel's doubt is its share of damage.
#[derive(Clone, Copy)]
pub struct PyramidLevel<'a> {
    prepared: &'a FramePyramid,
    index: usize,
}

impl FlowPicture for PyramidLevel<'_> {
    fn size(&self) -> Size {
        self.prepared.sizes[self.index]
    }

    fn crop(&self, rect: Rect) -> Grid<Doubted> {
        match self.prepared.stored_level(self.index) {
            Some(level) => level.crop(rect),
            None if self.index == 0 => self.prepared.crop(rect),
            None => self.prepared.shrunk_part(self.size(), rect),
        }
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
        Self::storing(frame, mask, pyramid.into(), usize::MAX)
    }

    /// The same for a caller who reads little of the large levels.
    pub fn sparse(frame: Arc<Frame>, mask: Option<Mask>, pyramid: Pyramid) -> Self {
        Self::storing(frame, mask, pyramid, MOST_STORED)
    }

    fn storing(frame: Arc<Frame>, mask: Option<Mask>, pyramid: Pyramid, most_pixels: usize) -> Self {
        let (blotches, sizes) =
            (mask.map_or_else(Vec::new, |mask| Fill::smooth(&frame, &mask)), pyramid.sizes(frame.size()));
        let (level_keys, frame_key) = (vec![OnceLock::new(); sizes.len()], OnceLock::new());
        let mut prepared =
            Self { frame, mends: Vec::new(), blotches, sizes, stored: Vec::new(), frame_key, level_keys };
        for size in prepared.sizes.clone().into_iter().skip(1).filter(|size| size.area() <= most_pixels) {
            let level =
                prepared.stored.last().map_or_else(|| prepared.shrunk(size), |finer| finer.resized(size));
            prepared.stored.push(level);
        }
        prepared
    }

    /// The same pictures, held as a `source` from which the frame differs only in some `mended` pixels. Others hold that
    /// anyway.
    pub fn over<'a>(self, source: Arc<Frame>, mended: impl Iterator<Item = &'a Blob>) -> Self {
        let mends =
            mended.map(|blob| Fill::taken_from(&self.sound(blob.rect), blob.rect, blob.clone())).collect();
        Self { frame: source, mends, ..self }
    }

    fn stored_level(&self, index: usize) -> Option<&Grid<Doubted>> {
        Some(&self.stored[(index + self.stored.len()).checked_sub(self.sizes.len())?])
    }

    /// The same frame with another mask.
    pub fn masked(&self, mask: Mask, pyramid: Pyramid) -> Self {
        Self { frame_key: self.frame_key.clone(), ..Self::new(self.mended(), Some(mask), pyramid) }
    }

    /// The key of all that its levels hold, from the `finest` up.
    pub(super) fn key(&self, finest: usize) -> Key {
        if let Some(level) = self.stored_level(finest) {
            let texels = || Key::of_bytes(bytemuck::cast_slice(level.values()));
            return Key::of((
                self.level_keys[finest].get_or_init(texels),
                finest,
                self.frame.layout(),
                self.sizes(),
            ));
        }
        let frame = self.frame_key.get_or_init(|| contents(&self.mended()));
        let runs = self.blotches.iter().flat_map(|fill| &fill.blob.runs);
        Key::of((
            frame,
            self.sizes(),
            self.stored.len(),
            runs.map(|run| (run.y, &run.columns)).collect::<Vec<_>>(),
        ))
    }

    /// The sizes of the levels, from the scan down.
    pub fn sizes(&self) -> Vec<Size> {
        self.sizes.clone()
    }

    /// Level 0 is the scan.
    pub fn level(&self, index: usize) -> PyramidLevel<'_> {
        PyramidLevel { prepared: self, index }
    }

    /// A smooth first fill of each blotch. The numerics see this, and never what the mask hides.
    pub fn blotches(&self) -> &[Fill] {
        &self.blotches
    }

    /// The frame with its first fills, at another size.
    fn shrunk(&self, to: Size) -> Grid<Doubted> {
        let whole = self.frame.size();
        let mut shrunk = Doubted::all_sound(self.frame.working_at(whole.rect(), to));
        for fill in self.mends.iter().chain(&self.blotches) {
            let rect = fill.blob.rect.rescaled(whole, to).grown(2, to);
            let part = self.shrunk_part(to, rect);
            rect.rows().for_each(|y| shrunk.row_mut(y)[rect.columns()].copy_from_slice(part.row(y - rect.y)));
        }
        shrunk
    }

    fn shrunk_part(&self, to: Size, part: Rect) -> Grid<Doubted> {
        let resizer = PartResizer::new(self.frame.size(), to, part);
        resizer.of_crop(&self.crop(resizer.source()))
    }

    /// The scan, without any mends.
    pub fn frame(&self) -> &Arc<Frame> {
        &self.frame
    }

    /// The same with them.
    pub fn mended(&self) -> Arc<Frame> {
        let mut frame = self.frame.clone();
        self.mends.iter().for_each(|mend| mend.write_into(Arc::make_mut(&mut frame)));
        frame
    }

    /// None if the frame has no damage.
    pub fn mask(&self) -> Option<Mask> {
        let runs = Vec::from_iter(self.blotches.iter().flat_map(|fill| fill.blob.runs.iter().cloned()));
        (!runs.is_empty()).then(|| Mask::of_runs(self.frame.size(), &runs))
    }

    /// Part of the mended frame, with whatever the mask hides.
    pub fn sound(&self, rect: Rect) -> Grid<Doubted> {
        crop_filled(Doubted::sound(&self.frame, rect), rect, &self.mends)
    }

    /// Part of the frame with its blotches smoothly filled.
    pub fn crop(&self, rect: Rect) -> Grid<Doubted> {
        crop_filled(self.sound(rect), rect, &self.blotches)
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
            .stored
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
        let fills = self.mends.iter().chain(&self.blotches).map(|fill| &fill.values[..]);
        self.frame.bytes() + self.stored.iter().map(Grid::values).chain(fills).map(size_of_val).sum::<usize>()
    }
}
