//! Puts back the grain that a repair lacks.
//!
//! A fill is an average of other frames, or smooth, so it holds less grain than the film around
//! it and shows as a calm patch. The grain is measured around each hole and the missing part of
//! its variance is added as fresh noise of the same size and colour.

mod measure;
mod model;

use super::inpaint::Site;
use super::picture::{Hole, LevelPicture};
pub(crate) use model::GrainModel;
use motion::Motion;
use motion::warp::Interpolation;
use raster::Blob;

/// The width of the ring on which grain is measured.
const RING: u8 = 8;

/// Where grain is measured: the frames as scanned, and the motion between them.
pub(crate) struct GrainSource<'a> {
    pub scans: &'a [LevelPicture<'a>],
    pub motion: &'a Motion<'a>,
}

impl GrainSource<'_> {
    /// The grain of `frame` in and around a blob, wherever its scan is sound.
    pub(crate) fn grain(&self, frame: usize, blob: &Blob) -> Option<GrainModel> {
        let site = Site::around(&self.scans[frame], blob, RING);
        let neighbours = self.motion.tracks(frame).iter().filter(|track| track.link.is_neighbour());
        let sources: Vec<_> = neighbours
            .map(|track| site.source(track, &self.scans[track.link.to], Interpolation::Lanczos))
            .collect();
        measure::measure(&site, &sources)
    }
}

impl GrainModel {
    /// Adds `amount` times the grain that `hole` lacks. The noise depends on the hole's place and
    /// on `position`, its frame's position in the reel.
    pub(crate) fn add_to(&self, hole: &mut Hole, position: usize, amount: f32) {
        let rect = hole.fill.blob.rect;
        let noise = self.render(rect.size(), (position as u64) << 40 ^ (rect.y as u64) << 20 ^ rect.x as u64);
        for (index, ((x, y), value)) in hole.fill.blob.pixels().zip(&mut hole.fill.values).enumerate() {
            let lacking = 1.0 - hole.grain.get(index).map_or(0.0, |kept| kept.min(1.0));
            *value += noise[(x - rect.x, y - rect.y)].with_doubt(0.0) * (amount * lacking.sqrt());
        }
    }
}
