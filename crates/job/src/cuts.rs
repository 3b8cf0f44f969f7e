//! Finds where a reel's shots begin.

use std::ops::Range;
use std::sync::Arc;

use super::Job;
use super::chain::SourceStage;
use media::{MediaError, Reel};
use motion::{FramePyramid, Transition};
use store::Key;

/// None for a frame that cannot be read.
fn readable(reel: &Reel, index: usize) -> Option<Arc<FramePyramid>> {
    reel.read(index).ok().map(|frame| detect::prepare(Arc::new(frame), None))
}

/// For each of `frames` in turn, its index and whether a new shot begins at it. Each step reads one
/// frame and keeps no other. No cut is reported at or after a frame that cannot be read.
pub(crate) fn scan_for_cuts(reel: &Reel, frames: Range<usize>) -> impl Iterator<Item = (usize, bool)> + '_ {
    let read = |index| readable(reel, index);
    let mut before = frames.start.checked_sub(1).and_then(read);
    frames.map(move |index| {
        let frame = read(index);
        let pair = std::mem::replace(&mut before, frame.clone()).zip(frame);
        (index, pair.is_some_and(|(before, frame)| motion::transition(&before, &frame) == Transition::Cut))
    })
}

/// Frames are compared at about this width when one cut is asked about.
const WIDTH: usize = 512;

impl Job {
    /// Whether a shot begins at a frame other than the first, as the user says or else as it looks.
    pub(super) fn is_cut(&self, index: usize) -> Result<bool, MediaError> {
        let small = |index| {
            Ok::<_, MediaError>(detect::prepare(
                SourceStage(self).frame(index)?.shrunk(self.reel.size().width.div_ceil(WIDTH)).into(),
                None,
            ))
        };
        let find = || Ok::<_, MediaError>(motion::transition(&*small(index - 1)?, &*small(index)?));
        match self.cuts.get(&index) {
            Some(&is_cut) => Ok(is_cut),
            None => Ok(*self
                .store
                .get_or_make(Key::of([index - 1, index].map(|at| SourceStage(self).place(at))), find)?
                == Transition::Cut),
        }
    }
}
