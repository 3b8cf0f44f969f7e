//! Small pictures that hold a large frame's place while it is decoded.

use std::collections::BTreeSet;
use std::sync::Arc;

use parking_lot::MutexGuard;

use super::content::ViewerImage;
use super::display::DisplayLook;
use super::renderer::Renderer;
use raster::Frame;
use store::Cacheable;

/// A stand-in is at most this wide. Frames that are no wider come soon enough by themselves.
pub(super) const WIDTH: usize = 640;

/// Small copies are kept of about this many frames, spread through the reel.
const KEPT: usize = 96;

pub struct StandIn {
    /// The frame that it shows.
    pub index: usize,
    pub picture: Arc<ViewerImage>,
}

struct SmallFrame(Frame);

impl Cacheable for SmallFrame {
    const IS_COSTLY: bool = true;

    fn bytes(&self) -> usize {
        self.0.bytes()
    }
}

impl Renderer {
    fn small_ones(&self) -> MutexGuard<'_, BTreeSet<usize>> {
        self.small_ones.lock()
    }

    fn step(&self) -> usize {
        self.reel.size().width.div_ceil(WIDTH)
    }

    /// The nearest frame of which a small copy was made.
    pub(super) fn nearest_small(&self, index: usize) -> Option<usize> {
        let known = self.small_ones();
        let beside = [known.range(..index).next_back(), known.range(index..).next()];
        beside.into_iter().flatten().copied().min_by_key(|at| at.abs_diff(index))
    }

    /// Keeps a small copy of a frame that has been decoded, unless there is one of a frame near it.
    pub(super) fn note(&self, index: usize, frame: &Frame) {
        if self.step() > 1
            && self.nearest_small(index).is_none_or(|at| at.abs_diff(index) > self.reel.len() / KEPT)
        {
            self.store.insert::<SmallFrame>(
                self.key("small", index),
                SmallFrame(self.reel.to_rgb(frame).shrunk(self.step())),
            );
            self.small_ones().insert(index);
        }
    }

    /// Of the frame itself if its file can be skimmed, and otherwise of the nearest one that has been seen.
    pub(super) fn stand_in(&self, index: usize, look: DisplayLook) -> Option<StandIn> {
        let of =
            |index, frame: &Frame| StandIn { index, picture: Arc::new(self.shown(frame, look, 1).into()) };
        if let Some(own) = self.reel.glimpse(index, self.step()) {
            return Some(of(index, &own));
        }
        loop {
            let near = self.nearest_small(index)?;
            match self.store.get::<SmallFrame>(self.key("small", near)) {
                Some(small) => return Some(of(near, &small.0)),
                None => self.small_ones().remove(&near),
            };
        }
    }
}
