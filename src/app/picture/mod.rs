//! Everything that the window draws from pixels, made in the background.

mod content;
mod crops;
mod display;
mod layers;
mod marks;
mod wheel;

use std::sync::Arc;

use egui::{ColorImage, Context, TextureHandle, TextureOptions};

pub use content::{Content, Darkroom, Picture, Still};
pub use crops::close_up;
pub use display::Look;
pub use layers::{Layers, Trial};
pub use marks::Marks;
pub use wheel::wheel_colour;

use super::shelf::{Made, Shelf};
use crate::job::live::Edition;
use crate::media::Reel;
use crate::raster::metrics::{Comparison, GradientHistogram, Likeness};
use crate::raster::{Frame, Mask, Rect};

/// The memory for decoded frames, and for pictures that are ready for the screen.
const FRAMES: usize = 512 << 20;
const PICTURES: usize = 512 << 20;
/// Thumbnails are at least this many pixels high, unless the frames are smaller.
const THUMBNAIL: usize = 80;

/// What is measured inside the masks of one frame, or all over it if it has none.
pub struct Figures {
    pub histogram: GradientHistogram,
    /// To the clean reference.
    pub likeness: Option<Likeness>,
}

pub struct Pictures {
    ctx: Context,
    darkroom: Darkroom,
    frames: Shelf<Frame>,
    pictures: Shelf<Picture>,
    thumbnails: Shelf<TextureHandle>,
    crops: Shelf<TextureHandle>,
    marks: Shelf<Layers>,
    areas: Shelf<usize>,
    figures: Shelf<Figures>,
}

impl Pictures {
    pub fn new(ctx: &Context, reel: Reel) -> Self {
        let frames = Shelf::new(ctx, 1, FRAMES, Frame::bytes);
        // A video is fastest read in order, by one thread.
        let cores = std::thread::available_parallelism().map_or(2, usize::from);
        let threads = if reel.is_video() { 1 } else { cores.clamp(2, 6) };
        Self {
            ctx: ctx.clone(),
            darkroom: Darkroom::new(reel, frames.stock()),
            frames,
            pictures: Shelf::new(ctx, threads, PICTURES, Picture::bytes),
            thumbnails: Shelf::new(ctx, 1, 600, |_| 1),
            crops: Shelf::new(ctx, 1, 300, |_| 1),
            marks: Shelf::new(ctx, 1, 128 << 20, Layers::bytes),
            areas: Shelf::new(ctx, 1, 20_000, |_| 1),
            figures: Shelf::new(ctx, 1, 1000, |_| 1),
        }
    }

    pub fn darkroom(&self) -> Darkroom {
        self.darkroom.clone()
    }

    /// The samples behind a picture.
    pub fn frame(&self, still: &Still) -> Option<Made<Frame>> {
        let (darkroom, wanted) = (self.darkroom(), still.clone());
        self.frames.get(still, move || darkroom.develop(&wanted))
    }

    /// A picture with one pixel for every `shrink` of the scan's, each way.
    pub fn picture(&self, content: &Content, look: Look, shrink: usize) -> Option<Made<Picture>> {
        let (darkroom, wanted) = (self.darkroom(), content.clone());
        self.pictures
            .get((content, look, shrink), move || darkroom.print(&wanted, look, shrink).map(Arc::new))
    }

    /// How many frames can be made ready ahead, with `panes` pictures each.
    pub fn room_ahead(&self, panes: usize, shrink: usize) -> usize {
        let each = 4 * panes * self.darkroom.reel.size().area() / (shrink * shrink);
        (PICTURES / 2 / each.max(1)).saturating_sub(1).min(16)
    }

    pub fn thumbnail(&self, content: &Content, look: Look) -> Option<Made<TextureHandle>> {
        let (darkroom, wanted, ctx) = (self.darkroom(), content.clone(), self.ctx.clone());
        self.thumbnails.get((content, look), move || {
            let size = darkroom.reel.size();
            let shrink = (size.height / THUMBNAIL).max(size.width.div_ceil(1024));
            let image: Arc<ColorImage> = darkroom.print(&wanted, look, shrink)?.image;
            Ok(Arc::new(ctx.load_texture("thumbnail", image, TextureOptions::LINEAR)))
        })
    }

    /// The frames among these that were tried and could not be read.
    pub fn unreadable(&self, frames: std::ops::Range<usize>) -> Vec<usize> {
        self.darkroom.unreadable(frames)
    }

    /// One square of each of four frames, one above the other.
    pub fn crops(&self, stills: [Option<Still>; 4], square: Rect, look: Look) -> Option<Made<TextureHandle>> {
        let (darkroom, wanted, ctx) = (self.darkroom(), stills.clone(), self.ctx.clone());
        self.crops.get((stills, square, look), move || {
            let options =
                TextureOptions { magnification: egui::TextureFilter::Nearest, ..TextureOptions::LINEAR };
            Ok(Arc::new(ctx.load_texture("crops", darkroom.crops(&wanted, square, look), options)))
        })
    }

    /// What to draw over a frame. A trial's spots take the place of the frame's proposals.
    pub fn marks(
        &self,
        edition: &Arc<Edition>,
        index: usize,
        shrink: usize,
        trial: Option<Trial>,
    ) -> Option<Made<Layers>> {
        let (stamp, edition) = (edition.stamp(index..index + 1), edition.clone());
        if stamp == 0 && trial.is_none() {
            return Some(Ok(Arc::default()));
        }
        let key = super::shelf::key_of((index, stamp, shrink, &trial));
        self.marks.get(key, move || Layers::new(&edition, index, shrink, trial).map(Arc::new))
    }

    /// The number of damaged pixels in a frame.
    pub fn area(&self, edition: &Arc<Edition>, index: usize) -> Option<usize> {
        let (key, edition) = (edition.stamp(index..index + 1), edition.clone());
        let count = move || Ok(Arc::new(mask(&edition, index)?.map_or(0, |mask| mask.count())));
        self.areas.get(key, count)?.ok().map(|area| *area)
    }

    /// As [`Self::area`], but only if it has been counted already.
    pub fn known_area(&self, edition: &Edition, index: usize) -> Option<usize> {
        self.areas.peek(edition.stamp(index..index + 1))?.ok().map(|area| *area)
    }

    pub fn figures(
        &self,
        still: &Still,
        reference: Option<Still>,
        edition: &Arc<Edition>,
        index: usize,
    ) -> Option<Arc<Figures>> {
        let key = (still, reference.clone(), edition.stamp(index..index + 1));
        let (darkroom, still, edition) = (self.darkroom(), still.clone(), edition.clone());
        let measure = move || {
            let frame = darkroom.in_rgb(&still)?;
            let mask = mask(&edition, index)?.unwrap_or_else(|| Mask::filled(frame.size(), true));
            let mut histogram = GradientHistogram::default();
            histogram.add(&frame, &mask);
            let clean = reference.map(|reference| darkroom.in_rgb(&reference)).transpose()?;
            let likeness = clean.map(|clean| Comparison::new(&frame, &clean, Some(&mask)).masked);
            Ok(Arc::new(Figures { histogram, likeness }))
        };
        self.figures.get(key, measure)?.ok()
    }

    pub fn end_pass(&self) {
        self.frames.end_pass();
        self.pictures.end_pass();
        self.thumbnails.end_pass();
        self.marks.end_pass();
        self.crops.end_pass();
        self.areas.end_pass();
        self.figures.end_pass();
    }

    /// Has the files that could not be read tried again.
    pub fn retry(&self) {
        self.frames.retry();
        self.pictures.retry();
        self.thumbnails.retry();
        self.marks.retry();
    }

    #[cfg(test)]
    pub fn is_busy(&self) -> bool {
        let Self { frames, pictures, thumbnails, crops, marks, areas, figures, .. } = self;
        frames.is_busy()
            || pictures.is_busy()
            || thumbnails.is_busy()
            || crops.is_busy()
            || marks.is_busy()
            || areas.is_busy()
            || figures.is_busy()
    }
}

fn mask(edition: &Edition, index: usize) -> Result<Option<Mask>, String> {
    edition.mask(index).map_err(|error| error.to_string())
}
