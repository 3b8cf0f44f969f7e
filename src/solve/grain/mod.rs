//! Puts back the grain that a repair lacks.
//!
//! A fill is an average of other frames, or smooth, so it holds less grain than the film around
//! it and shows as a calm patch. The grain is measured around each hole and the missing part of
//! its variance is added as fresh noise of the same size and colour.

mod measure;
mod model;

use super::inpaint::Site;
use super::motion::Motion;
use super::picture::{Hole, Picture};

/// The width of the ring on which grain is measured.
const RING: u8 = 8;

/// Where grain is measured: the frames as scanned, and the motion between them.
pub struct Film<'a> {
    pub scans: &'a [Picture<'a>],
    pub motion: &'a Motion<'a>,
}

impl Film<'_> {
    /// Adds `amount` times the grain that `hole` lacks, as measured at its place in `frame`. The
    /// noise depends on the hole's place and on `position`, its frame's position in the reel.
    pub fn add_grain(&self, frame: usize, hole: &mut Hole, position: usize, amount: f32) {
        let rect = hole.fill.blob.rect;
        let site = Site::around(&self.scans[frame], &hole.fill.blob, RING);
        let neighbours = self.motion.tracks(frame).iter().filter(|track| track.link.is_neighbour());
        let sources: Vec<_> =
            neighbours.map(|track| site.source(track, &self.scans[track.link.to], true)).collect();
        let Some(grain) = measure::measure(&site, &sources) else { return };
        let noise =
            grain.render(rect.size(), (position as u64) << 40 ^ (rect.y as u64) << 20 ^ rect.x as u64);
        for (index, ((x, y), value)) in hole.fill.blob.pixels().zip(&mut hole.fill.values).enumerate() {
            let lacking = 1.0 - hole.grain.get(index).map_or(0.0, |kept| kept.min(1.0));
            *value += noise[(x - rect.x, y - rect.y)] * (amount * lacking.sqrt());
        }
    }
}
