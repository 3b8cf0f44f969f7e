//! A frame as planes of whole numbers, which are small to keep and quick to read.

use motion::FramePyramid;
use raster::stats::quantile;
use raster::{Doubted, Grid, Layout, Size, Texel, vectorised};
use store::Cacheable;

/// The most pixels of the picture on which exposure is matched.
const THUMBNAIL: usize = 5_000;
/// A flat picture, as of a log scan or a faded print, is stretched towards this range, by at most so much.
const USUAL_RANGE: f32 = 0.75;
const MOST_STRETCH: f32 = 2.5;

/// Rows go on with their last value for so many more. Those of a 2K or 4K scan would otherwise all fall into one set of
/// the processor's cache.
const PADDING: usize = 32;

/// A scan of more pixels than this has little detail that does not show at half its size.
pub(crate) const LARGE: usize = 1_200_000;

pub(crate) struct Shades {
    size: Size,
    pub(super) luma: Grid<i16>,
    /// Blue and red less the luma. None for a grey picture.
    pub(super) chroma: Option<[Grid<i16>; 2]>,
    /// The luma at half the size, if the picture is [`LARGE`].
    pub(crate) half: Option<Box<Shades>>,
    /// The luma, small, in the first lane.
    pub(super) thumbnail: Grid<Doubted>,
    /// The middle of the picture's range, and the gain that gives it the usual range.
    pub(super) middle: f32,
    pub(super) stretch: f32,
}

impl Shades {
    /// The number that stands for a working value of 1.
    pub(crate) const WHITE: f32 = 4096.0;

    pub(crate) fn of(prepared: &FramePyramid) -> Self {
        let (frame, layout) = (prepared.frame(), prepared.frame().layout());
        let size = frame.size();
        let mixes = match layout {
            Layout::Rgb | Layout::Rgba => {
                let luma = layout.luma();
                let less_luma = |channel: [f32; 4]| (Texel(channel) - luma, 0.0);
                vec![(luma, 0.0), less_luma([0.0, 0.0, 1.0, 0.0]), less_luma([1.0, 0.0, 0.0, 0.0])]
            }
            Layout::Yuv | Layout::Yuva => vec![
                (layout.luma(), 0.0),
                (Texel([0.0, 1.8, 0.0, 0.0]), -0.9),
                (Texel([0.0, 0.0, 1.5, 0.0]), -0.75),
            ],
            Layout::Grey | Layout::GreyAlpha => vec![(layout.luma(), 0.0)],
        };
        let mut planes: Vec<_> = mixes.iter().map(|_| blank(size)).collect();
        let mut row = vec![Texel::ZERO; size.width];
        for y in 0..size.height {
            frame.read_working(0, y, &mut row);
            for (plane, &(mix, offset)) in planes.iter_mut().zip(&mixes) {
                mixed(&row, mix, offset, plane.row_mut(y));
                pad(plane.row_mut(y));
            }
        }
        let grey =
            |texel: &Doubted| Texel([texel.colour().dot(layout.luma()), 0.0, 0.0, 0.0]).with_doubt(0.0);
        let thumbnail = prepared.coarse(THUMBNAIL).map(grey);
        let [low, high] =
            [0.01, 0.99].map(|share| quantile(thumbnail.values().iter().map(|it| it.colour().0[0]), share));
        let stretch = (USUAL_RANGE / (high - low).max(0.01)).clamp(1.0, MOST_STRETCH);
        let luma = planes.remove(0);
        let (chroma, middle) = (planes.try_into().ok(), low.midpoint(high));
        Self { size, luma, chroma, half: None, thumbnail, middle, stretch }
    }

    pub(crate) fn size(&self) -> Size {
        self.size
    }

    /// These, and then those at a quarter of the size and so on, for as long as they keep so many pixels a side.
    pub(crate) fn with_coarser(mut self, smallest_side: usize) -> Vec<Self> {
        if self.size.width.min(self.size.height) < 4 * smallest_side {
            return vec![self];
        }
        let half = self.halved();
        let coarser = half.halved().with_coarser(smallest_side);
        self.half = (self.size.area() > LARGE).then(|| Self { chroma: None, ..half }.into());
        [self].into_iter().chain(coarser).collect()
    }

    /// The same picture at half the size, rounded up.
    fn halved(&self) -> Self {
        let (Size { width, height }, size) =
            (self.size, Size::new(self.size.width.div_ceil(2), self.size.height.div_ceil(2)));
        let halve = |plane: &Grid<i16>| {
            let mut half = blank(size);
            for y in 0..size.height {
                let (rows, out) =
                    ([2 * y, (2 * y + 1).min(height - 1)].map(|y| &plane.row(y)[..width]), half.row_mut(y));
                let sum = |[a, b]: &[i16; 2]| i32::from(*a) + i32::from(*b);
                out[size.width - 1] = rows[0][width - 1].midpoint(rows[1][width - 1]);
                for (out, (above, below)) in
                    out.iter_mut().zip(rows[0].as_chunks().0.iter().zip(rows[1].as_chunks().0))
                {
                    *out = ((sum(above) + sum(below) + 2) >> 2) as i16;
                }
                pad(out);
            }
            half
        };
        let chroma = self.chroma.as_ref().map(|planes| planes.each_ref().map(halve));
        Self { size, luma: halve(&self.luma), chroma, half: None, thumbnail: self.thumbnail.clone(), ..*self }
    }
}

impl Cacheable for Shades {
    fn bytes(&self) -> usize {
        let planes =
            [&self.luma].into_iter().chain(self.chroma.iter().flatten()).map(|it| size_of_val(it.values()));
        planes.chain(self.half.iter().map(|half| half.bytes())).sum()
    }
}

fn blank(size: Size) -> Grid<i16> {
    Grid::filled(Size::new(size.width + PADDING, size.height), 0)
}

fn pad(row: &mut [i16]) {
    let (own, padding) = row.split_at_mut(row.len() - PADDING);
    padding.fill(own[own.len() - 1]);
}

vectorised! {
    fn mixed(texels: &[Texel], mix: Texel, offset: f32, out: &mut [i16]) {
        for (out, texel) in out.iter_mut().zip(texels) {
            *out = super::block::whole((texel.dot(mix) + offset) * Shades::WHITE, 32_000.0);
        }
    }
}
