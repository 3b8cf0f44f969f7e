//! Finds the picture area of a reel.

use rayon::prelude::*;

use super::{JobError, Progress, Watcher};
use detect::Borders;
use media::Reel;
use raster::Rect;

/// So many frames are looked at, spread through the reel.
const FRAMES: usize = 16;

/// Frames that cannot be read have no say.
#[tracing::instrument(name = "find area", skip_all)]
pub fn find_area(reel: &Reel, watcher: &dyn Watcher) -> Result<Rect, JobError> {
    let count = FRAMES.min(reel.len());
    let indices =
        (0..count).map(|at| (2 * at + 1) * reel.len() / (2 * count)).take_while(|_| !watcher.cancelled());
    let borders: Vec<_> = indices
        .inspect(|&index| watcher.progress(Progress::of(index, reel.len())))
        .par_bridge()
        .filter_map(|index| Some(Borders::of(&reel.read(index).ok()?)))
        .collect();
    watcher.go_on()?;
    Ok(Borders::area(&borders, reel.size()))
}
