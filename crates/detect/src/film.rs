//! The frames around those that are being examined.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use motion::{CornerFeatures, FramePyramid, Link, Transition};
use raster::{Frame, Grid, Rect, Size, Texel, Transport};

/// A reel, as detection needs it.
pub trait Footage: Send + Sync {
    fn length(&self) -> usize;
    fn size(&self) -> Size;
    /// None for a frame that cannot be read.
    fn frame(&self, index: usize) -> Option<Arc<Frame>>;
    /// How a frame other than the first follows the one before. None if either cannot be read.
    fn transition(&self, index: usize) -> Option<Transition>;

    /// The brightness of an `area` of a frame, halved to [`CornerFeatures::PIXELS`], and its [`super::bands`]. Scratches
    /// are followed far ahead, so a reel that has these at hand saves decoding each frame once more.
    fn for_scratches(
        &self,
        index: usize,
        area: Rect,
        transport: Transport,
    ) -> Option<(Grid<f32>, Grid<Texel>)> {
        let frame = self.frame(index)?;
        let (picture, luma) =
            (frame.working_at(area, area.size().halved_to(CornerFeatures::PIXELS)), frame.layout().luma());
        Some((picture.map(|texel| texel.dot(luma)), super::bands(&frame, area, transport)))
    }
}

/// Frames by index, with their witnesses.
pub(crate) type Cast = BTreeMap<usize, Vec<Link>>;

pub(crate) struct LoadedFrames {
    footage: Arc<dyn Footage>,
    /// Frames are cut down to this as they are read.
    area: Rect,
    /// None for a frame that cannot be read.
    frames: BTreeMap<usize, Option<Arc<FramePyramid>>>,
}

impl LoadedFrames {
    pub(crate) fn new(footage: Arc<dyn Footage>, area: Rect) -> Self {
        Self { footage, area, frames: BTreeMap::new() }
    }

    pub(crate) fn length(&self) -> usize {
        self.footage.length()
    }

    fn read(&self, index: usize) -> Option<Arc<FramePyramid>> {
        let frame = self.footage.frame(index)?;
        let is_whole = frame.size() == self.area.size();
        Some(super::prepare(if is_whole { frame } else { frame.cropped(self.area).into() }, None))
    }

    /// Reads these frames on all threads. It only saves time.
    pub(crate) fn load(&mut self, frames: Range<usize>) {
        let frames = frames.start..frames.end.min(self.length());
        let unread = frames.clone().filter(|index| !self.frames.contains_key(index));
        let read: Vec<_> = unread.par_bridge().map(|index| (index, self.read(index))).collect();
        self.frames.extend(read);
    }

    pub(crate) fn frame(&mut self, index: usize) -> Option<Arc<FramePyramid>> {
        if !self.frames.contains_key(&index) {
            self.frames.insert(index, self.read(index));
        }
        self.frames[&index].clone()
    }

    /// A frame that is known to have been read.
    pub(crate) fn loaded(&self, index: usize) -> &FramePyramid {
        self.frames[&index].as_ref().expect("a cast holds only readable frames")
    }

    /// The reel's end and unreadable frames count as cuts.
    fn transition(&self, index: usize) -> Transition {
        let within = (1..self.length()).contains(&index).then(|| self.footage.transition(index));
        within.flatten().unwrap_or(Transition::Cut)
    }

    /// The two nearest witnesses of each readable frame, all of them loaded.
    pub(crate) fn cast(&mut self, frames: impl IntoIterator<Item = usize>) -> Cast {
        let mut cast = Cast::new();
        for index in frames {
            let mut witnesses = motion::two_nearest(index, |at| self.transition(at));
            witnesses.retain(|link| self.frame(link.to).is_some());
            if self.frame(index).is_some() {
                cast.insert(index, witnesses);
            }
        }
        cast
    }

    /// Forgets the pictures outside `frames`.
    pub(crate) fn keep(&mut self, frames: Range<usize>) {
        self.frames.retain(|index, _| frames.contains(index));
    }
}

/// Every frame of a cast, and every witness.
pub(crate) fn involved(cast: &Cast) -> BTreeSet<usize> {
    cast.values().flatten().map(|link| link.to).chain(cast.keys().copied()).collect()
}
