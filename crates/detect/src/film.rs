//! The frames around those that are being examined, and how each follows the last.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use motion::{FramePyramid, LONGEST_REPEAT, Link, Transition};
use raster::{Frame, Rect, Size};

/// A reel, as detection needs it.
pub trait Footage: Send + Sync {
    fn length(&self) -> usize;
    fn size(&self) -> Size;
    /// None for a frame that cannot be read.
    fn frame(&self, index: usize) -> Option<Arc<Frame>>;
    /// Whether a shot begins at a frame, if the user has said.
    fn is_cut(&self, index: usize) -> Option<bool>;
}

/// Frames by index, with their witnesses.
pub(crate) type Cast = BTreeMap<usize, Vec<Link>>;

pub(crate) struct LoadedFrames {
    footage: Arc<dyn Footage>,
    /// Frames are cut down to this as they are read.
    area: Rect,
    /// None for a frame that cannot be read.
    frames: BTreeMap<usize, Option<Arc<FramePyramid>>>,
    transitions: BTreeMap<usize, Transition>,
}

impl LoadedFrames {
    pub(crate) fn new(footage: Arc<dyn Footage>, area: Rect) -> Self {
        Self { footage, area, frames: BTreeMap::new(), transitions: BTreeMap::new() }
    }

    pub(crate) fn length(&self) -> usize {
        self.footage.length()
    }

    fn read(&self, index: usize) -> Option<Arc<FramePyramid>> {
        let frame = self.footage.frame(index)?;
        let is_whole = frame.size() == self.area.size();
        Some(super::prepare(if is_whole { frame } else { frame.cropped(self.area).into() }, None))
    }

    /// Reads these frames and finds how they follow each other, on all threads. It only saves time.
    pub(crate) fn load(&mut self, frames: Range<usize>) {
        let frames = frames.start..frames.end.min(self.length());
        let unread = frames.clone().filter(|index| !self.frames.contains_key(index));
        let read: Vec<_> = unread.par_bridge().map(|index| (index, self.read(index))).collect();
        self.frames.extend(read);
        let is_open = |&index: &usize| {
            index > 0 && self.frames.contains_key(&(index - 1)) && !self.transitions.contains_key(&index)
        };
        let transitions: Vec<_> =
            frames.into_par_iter().filter(is_open).map(|at| (at, self.find_join(at))).collect();
        self.transitions.extend(transitions);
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
    pub(crate) fn transition(&mut self, index: usize) -> Transition {
        if index == 0 || index >= self.length() {
            return Transition::Cut;
        }
        if !self.transitions.contains_key(&index) {
            self.frame(index - 1);
            self.frame(index);
            self.transitions.insert(index, self.find_join(index));
        }
        self.transitions[&index]
    }

    fn find_join(&self, index: usize) -> Transition {
        match (&self.frames[&(index - 1)], &self.frames[&index]) {
            (Some(before), Some(frame)) => {
                motion::transition(before, frame).corrected(self.footage.is_cut(index))
            }
            _ => Transition::Cut,
        }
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

    /// Forgets the pictures outside `frames`, and the joins that lie far from them.
    pub(crate) fn keep(&mut self, frames: Range<usize>) {
        let margin = 8 * LONGEST_REPEAT;
        self.frames.retain(|index, _| frames.contains(index));
        self.transitions.retain(|index, _| index + margin >= frames.start && *index < frames.end + margin);
    }
}

/// Every frame of a cast, and every witness.
pub(crate) fn involved(cast: &Cast) -> BTreeSet<usize> {
    cast.values().flatten().map(|link| link.to).chain(cast.keys().copied()).collect()
}
