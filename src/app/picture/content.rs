//! What a pane can show.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use egui::ColorImage;

use job::live::{Snapshot, SolvedFrame, TracedLevel};
use media::Reel;
use project::RevealSource;
use raster::Frame;
use store::{Cacheable, Key};

/// A frame with samples of its own. Numbers are positions in a reel.
#[derive(Clone)]
pub enum Still {
    Source(usize),
    Reference(Arc<Reel>, usize),
    Restored(usize, SolvedFrame),
    /// Repaired, and then through the whole-frame operations.
    Finished(usize, Arc<Snapshot>),
    /// As an export writes it, but for its crop. It is counted among the delivered frames.
    Delivered(usize, Arc<Snapshot>),
    /// What a reveal would paint from. The key stands for all the rest.
    Ghost(Key, usize, RevealSource, Arc<Snapshot>),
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
    Level(Arc<TracedLevel>),
    Motion(Arc<TracedLevel>),
}

impl Hash for Still {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::mem::discriminant(self).hash(state);
        match self {
            Self::Source(index) => index.hash(state),
            Self::Reference(reel, index) => (reel.location(), reel.transfer(), index).hash(state),
            Self::Finished(index, snapshot) | Self::Delivered(index, snapshot) => {
                (index, snapshot.edits(), snapshot.is_unrepaired()).hash(state)
            }
            Self::Ghost(key, ..) => key.hash(state),
            Self::Restored(_, solved) => solved.receipt.key.hash(state),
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
pub struct ViewerImage {
    pub pixels: ImageData,
    /// For motion: the speed in pixels a frame that has the fullest colour.
    pub full_speed: Option<f32>,
}

pub enum ImageData {
    Shown(Arc<ColorImage>),
    /// Grey or RGB, for the graphics card to convert.
    Samples(Arc<Frame>),
}

impl From<ColorImage> for ViewerImage {
    fn from(image: ColorImage) -> Self {
        Self { pixels: ImageData::Shown(image.into()), full_speed: None }
    }
}

impl Cacheable for ViewerImage {
    fn bytes(&self) -> usize {
        match &self.pixels {
            ImageData::Shown(image) => 4 * image.pixels().len(),
            ImageData::Samples(frame) => frame.bytes(),
        }
    }
}
