//! Finds where a reel's shots begin.

use std::ops::Range;
use std::sync::Arc;

use crate::detect;
use crate::media::Reel;
use crate::motion::{self, Join, Prepared};

/// None for a frame that cannot be read.
fn readable(reel: &Reel, index: usize) -> Option<Arc<Prepared>> {
    reel.read(index).ok().map(|frame| detect::prepare(Arc::new(frame), None))
}

/// For each of `frames` in turn, its index and whether a new shot begins at it. Each step reads one
/// frame and keeps no other. No cut is reported at or after a frame that cannot be read.
pub fn scan_for_cuts(reel: &Reel, frames: Range<usize>) -> impl Iterator<Item = (usize, bool)> + '_ {
    let read = |index| readable(reel, index);
    let mut before = frames.start.checked_sub(1).and_then(read);
    frames.map(move |index| {
        let frame = read(index);
        let pair = std::mem::replace(&mut before, frame.clone()).zip(frame);
        (index, pair.is_some_and(|(before, frame)| motion::join(&before, &frame) == Join::Cut))
    })
}
