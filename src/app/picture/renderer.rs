//! Decodes frames, and makes pictures of them.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::hash::Hash;
use std::ops::Range;
use std::sync::Arc;

use egui::{Color32, ColorImage};
use parking_lot::{Mutex, MutexGuard};

use super::content::{Content, Still};
use super::display::{self, DisplayLook};
use super::lut::Lut;
use super::wheel;
use crate::app::queue::{Made, Maker};
use job::chain::frame_key;
use media::Reel;
use raster::Frame;
use store::{DiskCache, Key, Store};

/// Makes frames and pictures. It blocks, so only background threads call it.
#[derive(Clone)]
pub struct Renderer {
    pub(super) reel: Reel,
    pub(super) store: Store,
    pub(super) disk_cache: Arc<DiskCache>,
    /// The frames that can stand in for others.
    pub(super) small_ones: Arc<Mutex<BTreeSet<usize>>>,
    pub(super) cube: Option<Arc<Lut>>,
    frames: Arc<Maker<Frame>>,
    unreadable: Arc<Mutex<BTreeSet<usize>>>,
}

impl Renderer {
    pub(super) fn new(reel: Reel, store: Store, disk_cache: DiskCache, frames: Arc<Maker<Frame>>) -> Self {
        Self {
            reel,
            store,
            disk_cache: disk_cache.into(),
            small_ones: Arc::default(),
            cube: None,
            frames,
            unreadable: Arc::default(),
        }
    }

    /// The key of something that is made from this reel's frames as they are now read.
    pub(super) fn key(&self, name: &str, parts: impl Hash) -> Key {
        Key::of((name, self.reel.transfer(), parts))
    }

    /// The solver finds the frames that were decoded for the screen, and the other way round.
    pub(super) fn frame_key(&self, still: &Still) -> Key {
        if let &Still::Source(index) = still {
            frame_key(&self.reel, index)
        } else {
            self.key("frame", still)
        }
    }

    pub fn frame(&self, still: &Still) -> Made<Frame> {
        self.frames.need(self.frame_key(still), || self.decode(still))
    }

    pub(super) fn decode(&self, still: &Still) -> Result<Frame, String> {
        let read = |reel: &Reel, index| reel.read(index).map_err(|error| error.to_string());
        match still {
            &Still::Source(index) => {
                let frame = read(&self.reel, index).inspect(|frame| self.note(index, frame));
                if frame.is_ok() {
                    self.failures().remove(&index)
                } else {
                    self.failures().insert(index)
                };
                frame
            }
            Still::Reference(reel, index) => read(reel, *index),
            Still::Restored(index, solved) => solved
                .outcome
                .frame(&self.reel, || self.frame(&Still::Source(*index)))
                .map(Arc::unwrap_or_clone),
            Still::Ghost(_, index, from, snapshot) => snapshot
                .ghost(*index, *from)
                .map_err(|error| error.to_string())?
                .ok_or("There is no such frame to paint from.".into()),
            Still::Delivered(index, snapshot) => {
                snapshot.delivered_frame(*index).map(Arc::unwrap_or_clone).map_err(|error| error.to_string())
            }
            Still::Finished(index, snapshot) => {
                snapshot.finished(*index).map(Arc::unwrap_or_clone).map_err(|error| error.to_string())
            }
        }
    }

    pub(super) fn in_rgb(&self, still: &Still) -> Made<Frame> {
        let reel = if let Still::Reference(reel, _) = still { reel } else { &self.reel };
        let frame = self.frame(still)?;
        Ok(if let Cow::Owned(converted) = reel.to_rgb(&frame) { Arc::new(converted) } else { frame })
    }

    /// A grey or RGB frame as the screen shows it.
    pub(super) fn shown(&self, frame: &Frame, look: DisplayLook, shrink: usize) -> ColorImage {
        match self.cube.as_ref().filter(|cube| look.cube == Some(cube.key)) {
            Some(cube) => display::image(&cube.shown(&frame.shrunk(shrink)), look, 1),
            None => display::image(frame, look, shrink),
        }
    }

    /// With it comes the speed that has the fullest colour, if it is of motion.
    pub(super) fn image(
        &self,
        content: &Content,
        look: DisplayLook,
        shrink: usize,
    ) -> Result<(ColorImage, Option<f32>), String> {
        let image_of = |still: &Still| self.proxy(still, shrink).map(|proxy| self.shown(&proxy, look, 1));
        let mut full_speed = None;
        let image = match content {
            Content::Still(still) => image_of(still)?,
            Content::Difference(a, b, gain) => {
                display::difference(&*self.in_rgb(a)?, &*self.in_rgb(b)?, *gain as f32, shrink)
            }
            Content::Changes(a, b) => {
                display::changes(&*self.frame(a)?, &*self.frame(b)?, &image_of(b)?, shrink)
            }
            Content::Onion(still, index) => {
                let own = image_of(still)?;
                let beside =
                    |offset| index.checked_add_signed(offset).filter(|&index| index < self.reel.len());
                let [before, after] = [-1, 1].map(|offset| image_of(&Still::Source(beside(offset)?)).ok());
                onion(&own, before.as_ref().unwrap_or(&own), after.as_ref().unwrap_or(&own))
            }
            Content::Level(level) => {
                let picture = level.picture.as_ref().ok_or("This level has no picture of its own.")?;
                let shrink = (shrink * level.size.width / self.reel.size().width).max(1);
                self.shown(&self.reel.to_rgb(picture), look, shrink)
            }
            Content::Motion(level) => {
                let field = level.motion.as_ref().ok_or("This frame has no neighbour in its shot.")?;
                let shrink = (shrink * field.size().width / self.reel.size().width).max(1);
                wheel::image(field, *full_speed.insert(wheel::full_speed(field)), shrink)
            }
        };
        Ok((image, full_speed))
    }

    pub(super) fn unreadable(&self, frames: Range<usize>) -> Vec<usize> {
        self.failures().range(frames).copied().collect()
    }

    fn failures(&self) -> MutexGuard<'_, BTreeSet<usize>> {
        self.unreadable.lock()
    }
}

/// The frame before leans red and the frame after blue. What stays put keeps its colour, what moves
/// has a fringe on either side, and dirt has no fringe at all.
fn onion(own: &ColorImage, before: &ColorImage, after: &ColorImage) -> ColorImage {
    let mix = |((own, before), after): ((&Color32, &Color32), &Color32)| {
        Color32::from_rgb(own.r().midpoint(before.r()), own.g(), own.b().midpoint(after.b()))
    };
    ColorImage::new(
        own.resolution(),
        own.pixels().iter().zip(before.pixels()).zip(after.pixels()).map(mix).collect(),
    )
}
