//! Everything that the window draws from pixels, made in the background.

mod content;
mod crops;
mod display;
mod gpu;
mod layers;
mod lut;
mod marks;
mod painter;
mod proxies;
mod renderer;
mod scopes;
mod stand_ins;
mod wheel;

use std::ops::Range;
use std::path::PathBuf;
use std::sync::Arc;

use egui::{Context, TextureHandle, TextureOptions};

pub use content::{Content, ImageData, Still, ViewerImage};
pub use crops::close_up;
pub use display::{DisplayLook, pixel_size};
pub use gpu::{GpuDisplay, Surface};
pub use layers::{DetectionPreview, Layers};
pub use lut::Lut;
pub use marks::MarkOutlines;
use painter::ImagePainter;
pub use renderer::Renderer;
pub use scopes::Scope;
pub use stand_ins::StandIn;
pub use wheel::wheel_colour;

use super::latest::Latest;
use super::queue::{AnyQueue, Made, Queue};
use job::live::{Live, LiveJob, Snapshot};
use media::Reel;
use project::Mark;
use raster::metrics::{Comparison, GradientHistogram, Likeness};
use raster::{Frame, Mask, Rect};
use store::{Cacheable, DiskCache, Key, Store};

/// Pictures that are made ahead of the playhead take one part in this many of the store at most.
const AHEAD: usize = 8;
/// The most bytes of proxies on disk.
const DISK_CACHE: u64 = 4 << 30;

/// Thumbnails are at least this many pixels high, unless the frames are smaller.
const THUMBNAIL: usize = 80;

const CLOSE_UP: TextureOptions =
    TextureOptions { magnification: egui::TextureFilter::Nearest, ..TextureOptions::LINEAR };

/// What is measured inside the masks of one frame, or all over it if it has none.
pub struct Figures {
    pub histogram: GradientHistogram,
    /// To the clean reference.
    pub likeness: Option<Likeness>,
}

/// The number of damaged pixels in a frame.
struct DamagedArea(usize);

/// A small picture on the graphics card.
struct Texture(TextureHandle);

impl Cacheable for Figures {
    fn bytes(&self) -> usize {
        size_of::<Self>() + size_of_val(&self.histogram.counts[..])
    }
}

impl Cacheable for DamagedArea {
    fn bytes(&self) -> usize {
        size_of::<Self>()
    }
}

impl Cacheable for Texture {
    fn bytes(&self) -> usize {
        4 * self.0.resolution().iter().product::<usize>()
    }
}

/// What the machine has for making and keeping pictures.
#[derive(Clone)]
pub struct Resources {
    /// None if frames are converted for the display by the processor.
    pub card: Option<GpuDisplay>,
    /// Where proxies may be kept.
    pub folder: PathBuf,
}

/// Each kind of thing has threads of its own, so that none waits behind a slower kind.
pub struct Pictures {
    ctx: Context,
    store: Store,
    pub card: Option<GpuDisplay>,
    renderer: Renderer,
    pub stand_ins: Latest<Option<StandIn>>,
    pub expected: Latest<Option<Arc<ViewerImage>>>,
    frames: Queue<Frame>,
    pictures: Queue<ViewerImage>,
    thumbnails: Queue<Texture>,
    crops: Queue<Texture>,
    marks: Queue<Layers>,
    areas: Queue<DamagedArea>,
    figures: Queue<Figures>,
}

impl Pictures {
    pub fn new(ctx: &Context, store: &Store, reel: Reel, means: Resources) -> Self {
        let frames = Queue::new(ctx, store, 1);
        // A video is fastest read in order, by one thread.
        let cores = std::thread::available_parallelism().map_or(2, usize::from);
        let threads = if reel.is_video() { 1 } else { cores.clamp(2, 6) };
        Self {
            ctx: ctx.clone(),
            store: store.clone(),
            renderer: Renderer::new(
                reel,
                store.clone(),
                DiskCache::new(means.folder, DISK_CACHE),
                frames.maker(),
            ),
            card: means.card,
            stand_ins: Latest::new(ctx),
            expected: Latest::new(ctx),
            frames,
            pictures: Queue::new(ctx, store, threads),
            thumbnails: Queue::new(ctx, store, 1),
            crops: Queue::new(ctx, store, 1),
            marks: Queue::new(ctx, store, 1),
            areas: Queue::new(ctx, store, 1),
            figures: Queue::new(ctx, store, 1),
        }
    }

    /// Takes the same reel under a new description.
    pub fn follow(&mut self, reel: &Reel) {
        self.renderer.reel = reel.clone();
    }

    /// The table for viewing that was loaded last.
    pub fn cube(&self) -> Option<&Arc<Lut>> {
        self.renderer.cube.as_ref()
    }

    pub fn keep_cube(&mut self, cube: Arc<Lut>) {
        self.renderer.cube = Some(cube);
    }

    pub fn renderer(&self) -> Renderer {
        self.renderer.clone()
    }

    /// The samples behind a picture.
    pub fn frame(&self, still: &Still) -> Option<Made<Frame>> {
        let (key, renderer, still) = (self.renderer.frame_key(still), self.renderer(), still.clone());
        self.frames.get(key, move || renderer.decode(&still))
    }

    /// A picture with one pixel for every `shrink` of the scan's, each way.
    pub fn picture(&self, content: &Content, look: DisplayLook, shrink: usize) -> Option<Made<ViewerImage>> {
        let (painter, content) = (self.painter(look, shrink), content.clone());
        self.pictures.get(painter.key(&content), move || painter.picture(&content))
    }

    /// Has a frame's next repair drawn as soon as it is solved, without waiting for a pass to ask.
    pub fn expect(&self, live: &Live, job: &LiveJob, index: usize, look: DisplayLook, shrink: usize) {
        let key = Key::of((job.key_with(index, None), live.state(job, index).standing as u8));
        self.expected.get(key, || {
            let (next, painter, maker) =
                (live.next_repair(job, index), self.painter(look, shrink), self.pictures.maker());
            move || {
                let content = next().map(|solved| Content::Still(Still::Restored(index, solved)));
                content
                    .map(|content| maker.need(painter.key(&content), || painter.picture(&content)))
                    .transpose()
            }
        });
    }

    fn painter(&self, look: DisplayLook, shrink: usize) -> ImagePainter {
        let has_card =
            self.card.as_ref().is_some_and(|card| card.takes(self.renderer.reel.size().shrunk(shrink)));
        ImagePainter { renderer: self.renderer(), look, shrink, has_card: has_card && look.cube.is_none() }
    }

    /// Whether a frame can be shown without being decoded or repaired.
    pub fn is_ready(&self, still: &Still, look: DisplayLook, shrink: usize) -> bool {
        let key = self.painter(look, shrink).key(&Content::Still(still.clone()));
        self.store.peek::<ViewerImage>(key).is_some() || self.renderer.has_proxy(still, shrink)
    }

    /// Asks for a stand-in for a large frame, and returns the last that was made, which may be for another.
    pub fn stand_in(&self, index: usize, look: DisplayLook) -> Option<Arc<Option<StandIn>>> {
        if self.renderer.reel.size().width > stand_ins::WIDTH {
            let (key, renderer) = (
                self.renderer.key("stand-in", (index, self.renderer.nearest_small(index), look)),
                self.renderer(),
            );
            self.stand_ins.get(key, || move || Ok(renderer.stand_in(index, look)));
        }
        self.stand_ins.last()
    }

    /// How many frames can be made ready ahead, with `panes` pictures each.
    pub fn room_ahead(&self, panes: usize, shrink: usize) -> usize {
        let each = 4 * panes * self.renderer.reel.size().area() / (shrink * shrink);
        (self.store.budget() / AHEAD / each.max(1)).saturating_sub(1).min(16)
    }

    pub fn thumbnail(&self, content: &Content, look: DisplayLook) -> Option<TextureHandle> {
        let key = self.renderer.key("thumbnail", (content, look));
        let (renderer, content, ctx) = (self.renderer(), content.clone(), self.ctx.clone());
        let make = move || {
            let size = renderer.reel.size();
            let shrink = (size.height / THUMBNAIL).max(size.width.div_ceil(1024));
            let (image, _) = renderer.image(&content, look, shrink)?;
            Ok(Texture(ctx.load_texture("thumbnail", image, TextureOptions::LINEAR)))
        };
        Some(self.thumbnails.get(key, make)?.ok()?.0.clone())
    }

    /// A scope of a frame's picture `area`.
    pub fn scope(&self, still: &Still, scope: Scope, area: Option<Rect>) -> Option<TextureHandle> {
        let key = self.renderer.key("scope", (still, scope, area));
        let (renderer, still, ctx) = (self.renderer(), still.clone(), self.ctx.clone());
        let make = move || {
            let frame = renderer.in_rgb(&still)?;
            let image = scope.image(&frame, area.unwrap_or(frame.size().rect()));
            Ok(Texture(ctx.load_texture("scope", image, TextureOptions::LINEAR)))
        };
        Some(self.crops.get(key, make)?.ok()?.0.clone())
    }

    /// The frames among these that were tried and could not be read.
    pub fn unreadable(&self, frames: Range<usize>) -> Vec<usize> {
        self.renderer.unreadable(frames)
    }

    /// One part of each of four frames, one above the other.
    pub fn crops(&self, stills: [Option<Still>; 4], area: Rect, look: DisplayLook) -> Option<TextureHandle> {
        let key = self.renderer.key("crops", (&stills, area, look));
        let (renderer, ctx) = (self.renderer(), self.ctx.clone());

        let make =
            move || Ok(Texture(ctx.load_texture("crops", renderer.crops(&stills, area, look), CLOSE_UP)));
        Some(self.crops.get(key, make)?.ok()?.0.clone())
    }

    /// Part of a frame as it would be with one more mark, or with none as it was scanned.
    pub fn alternative(
        &self,
        snapshot: &Arc<Snapshot>,
        index: usize,
        mark: Option<Mark>,
        area: Rect,
        look: DisplayLook,
    ) -> Option<Result<TextureHandle, String>> {
        let key = self.renderer.key(
            "alternative",
            (snapshot.edits(), index, mark.as_ref().map(|it| (it.effect, &it.shape)), area, look),
        );
        let (renderer, ctx, snapshot) = (self.renderer(), self.ctx.clone(), snapshot.clone());
        let make = move || {
            Ok(Texture(ctx.load_texture(
                "alternative",
                renderer.alternative(&snapshot, index, mark, area, look)?,
                CLOSE_UP,
            )))
        };
        Some(self.crops.get(key, make)?.map(|texture| texture.0.clone()))
    }

    /// What to draw over a frame. A trial's spots take the place of the frame's proposals.
    pub fn marks(
        &self,
        snapshot: &Arc<Snapshot>,
        index: usize,
        shrink: usize,
        trial: Option<DetectionPreview>,
    ) -> Option<Made<Layers>> {
        let (damage, snapshot) = (snapshot.marks_key(index), snapshot.clone());
        if snapshot.is_blank(index) && trial.is_none() {
            return Some(Ok(Arc::default()));
        }
        let key = self.renderer.key("marks", (damage, shrink, &trial));
        self.marks
            .get(key, move || Layers::new(&snapshot, index, shrink, trial).map_err(|error| error.to_string()))
    }

    /// The number of damaged pixels in a frame.
    pub fn area(&self, snapshot: &Arc<Snapshot>, index: usize) -> Option<usize> {
        let (key, snapshot) = (self.area_key(snapshot, index), snapshot.clone());
        let count = move || Ok(DamagedArea(layers::mask(&snapshot, index)?.map_or(0, |mask| mask.count())));
        Some(self.areas.get(key, count)?.ok()?.0)
    }

    /// As [`Self::area`], but only if it has been counted already.
    pub fn known_area(&self, snapshot: &Snapshot, index: usize) -> Option<usize> {
        Some(self.store.peek::<DamagedArea>(self.area_key(snapshot, index))?.0)
    }

    fn area_key(&self, snapshot: &Snapshot, index: usize) -> Key {
        self.renderer.key("area", snapshot.marks_key(index))
    }

    pub fn figures(
        &self,
        still: &Still,
        reference: Option<Still>,
        snapshot: &Arc<Snapshot>,
        index: usize,
    ) -> Option<Arc<Figures>> {
        let key = self.renderer.key("figures", (still, &reference, snapshot.marks_key(index)));
        let (renderer, still, snapshot) = (self.renderer(), still.clone(), snapshot.clone());
        let measure = move || {
            let frame = renderer.in_rgb(&still)?;
            let mask = layers::mask(&snapshot, index)?.unwrap_or_else(|| Mask::filled(frame.size(), true));
            let mut histogram = GradientHistogram::default();
            histogram.add(&frame, &mask);
            let clean = reference.map(|reference| renderer.in_rgb(&reference)).transpose()?;
            let likeness = clean.map(|clean| Comparison::new(&frame, &clean, Some(&mask)).masked);
            Ok(Figures { histogram, likeness })
        };
        self.figures.get(key, measure)?.ok()
    }

    pub fn queues(&self) -> [&dyn AnyQueue; 7] {
        [&self.frames, &self.pictures, &self.thumbnails, &self.crops, &self.marks, &self.areas, &self.figures]
    }
}
