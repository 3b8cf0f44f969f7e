//! What a pane can show, and how each thing is made.

use std::borrow::Cow;
use std::collections::BTreeSet;
use std::hash::{Hash, Hasher};
use std::ops::Range;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use egui::{Color32, ColorImage};

use super::display::{self, Look};
use super::wheel;
use crate::app::shelf::{Made, Stock};
use crate::job::live::{Level, Solved};
use crate::media::Reel;
use crate::raster::Frame;

/// A frame with samples of its own. Numbers are positions in a reel.
#[derive(Clone)]
pub enum Still {
    Source(usize),
    Reference(Arc<Reel>, usize),
    Restored(usize, Arc<Solved>),
}

#[derive(Clone)]
pub enum Content {
    Still(Still),
    /// The size of the difference, times a gain.
    Difference(Still, Still, u32),
    /// The second frame in grey, and in red wherever it differs from the first.
    Changes(Still, Still),
    /// A frame over the source's frames on either side of this position.
    Onion(Still, usize),
    Level(Arc<Level>),
    Motion(Arc<Level>),
}

impl Hash for Still {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::mem::discriminant(self).hash(state);
        match self {
            Self::Source(index) => index.hash(state),
            Self::Reference(reel, index) => (reel.location(), index).hash(state),
            Self::Restored(_, solved) => solved.id.hash(state),
        }
    }
}

impl Hash for Content {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::mem::discriminant(self).hash(state);
        match self {
            Self::Still(still) | Self::Onion(still, _) => still.hash(state),
            Self::Difference(a, b, gain) => (a, b, gain).hash(state),
            Self::Changes(a, b) => (a, b).hash(state),
            Self::Level(level) | Self::Motion(level) => level.id.hash(state),
        }
    }
}

/// An image of any size, to be stretched over the frame.
pub struct Picture {
    pub image: Arc<ColorImage>,
    /// For motion: the speed in pixels a frame that has the fullest colour.
    pub full_speed: Option<f32>,
}

impl Picture {
    pub fn bytes(&self) -> usize {
        4 * self.image.pixels().len()
    }
}

/// Makes frames and pictures. It blocks, so only background threads call it.
#[derive(Clone)]
pub struct Darkroom {
    pub(super) reel: Reel,
    frames: Arc<Stock<Frame>>,
    unreadable: Arc<Mutex<BTreeSet<usize>>>,
}

impl Darkroom {
    pub(super) fn new(reel: Reel, frames: Arc<Stock<Frame>>) -> Self {
        Self { reel, frames, unreadable: Arc::default() }
    }

    pub fn frame(&self, still: &Still) -> Made<Frame> {
        self.frames.need(still, || self.develop(still))
    }

    pub(super) fn develop(&self, still: &Still) -> Made<Frame> {
        let read = |reel: &Reel, index| reel.read(index).map(Arc::new).map_err(|error| error.to_string());
        match still {
            &Still::Source(index) => {
                let frame = read(&self.reel, index);
                if frame.is_ok() {
                    self.failures().remove(&index)
                } else {
                    self.failures().insert(index)
                };
                frame
            }
            Still::Reference(reel, index) => read(reel, *index),
            Still::Restored(index, solved) => solved.frame(&self.reel, || self.frame(&Still::Source(*index))),
        }
    }

    pub(super) fn in_rgb(&self, still: &Still) -> Made<Frame> {
        let reel = if let Still::Reference(reel, _) = still { reel } else { &self.reel };
        let frame = self.frame(still)?;
        Ok(if let Cow::Owned(converted) = reel.to_rgb(&frame) { Arc::new(converted) } else { frame })
    }

    pub(super) fn print(&self, content: &Content, look: Look, shrink: usize) -> Result<Picture, String> {
        let print = |still: &Still| self.in_rgb(still).map(|frame| display::image(&frame, look, shrink));
        let mut full_speed = None;
        let image = match content {
            Content::Still(still) => print(still)?,
            Content::Difference(a, b, gain) => {
                display::difference(&*self.in_rgb(a)?, &*self.in_rgb(b)?, *gain as f32, shrink)
            }
            Content::Changes(a, b) => {
                display::changes(&*self.frame(a)?, &*self.frame(b)?, &print(b)?, shrink)
            }
            Content::Onion(still, index) => {
                let own = print(still)?;
                let beside =
                    |offset| index.checked_add_signed(offset).filter(|&index| index < self.reel.len());
                let [before, after] = [-1, 1].map(|offset| print(&Still::Source(beside(offset)?)).ok());
                onion(&own, before.as_ref().unwrap_or(&own), after.as_ref().unwrap_or(&own))
            }
            Content::Level(level) => {
                let picture = level.picture.as_ref().ok_or("This level has no picture of its own.")?;
                let shrink = (shrink * level.size.width / self.reel.size().width).max(1);
                display::image(&self.reel.to_rgb(picture), look, shrink)
            }
            Content::Motion(level) => {
                let field = level.motion.as_ref().ok_or("This frame has no neighbour in its shot.")?;
                let shrink = (shrink * field.size().width / self.reel.size().width).max(1);
                wheel::image(field, *full_speed.insert(wheel::full_speed(field)), shrink)
            }
        };
        Ok(Picture { image: Arc::new(image), full_speed })
    }

    pub(super) fn unreadable(&self, frames: Range<usize>) -> Vec<usize> {
        self.failures().range(frames).copied().collect()
    }

    fn failures(&self) -> MutexGuard<'_, BTreeSet<usize>> {
        self.unreadable.lock().unwrap_or_else(PoisonError::into_inner)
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
