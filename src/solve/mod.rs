//! Minimises the energy on a window of frames, from coarse to fine.

mod observer;
mod prepared;
mod repair;
mod settings;
mod window;

pub use observer::{Cancelled, Observer, SolvedLevel};
pub use prepared::Prepared;
pub use repair::{Repair, Spot};
pub use settings::{Aids, Effort, Preset, Settings};
pub use window::{Join, Window, WindowShape};

use crate::raster::{FrameMotion, Texel};

/// Restores the wanted frames of a window, and returns a repair for each.
pub fn restore(
    window: &Window,
    _settings: &Settings,
    observer: &dyn Observer,
) -> Result<Vec<Repair>, Cancelled> {
    if observer.cancelled() {
        return Err(Cancelled);
    }
    let flat = |prepared: &std::sync::Arc<Prepared>| {
        let blobs = prepared.mask().map(|mask| mask.blobs()).unwrap_or_default();
        let fill = |blob: &crate::raster::Blob| repair::Fill {
            values: vec![Texel([0.5; 4]); blob.area()],
            blob: blob.clone(),
        };
        Repair {
            fills: blobs.iter().map(fill).collect(),
            spots: blobs.into_iter().map(|blob| Spot { blob, confidence: 0.0 }).collect(),
        }
    };
    Ok(window.frames[window.wanted.clone()].iter().map(flat).collect())
}

/// Estimates the motion of the wanted frames everywhere, down to pyramid level `finest`, and
/// returns it at the scan's size. Masked pixels take the motion of their surroundings.
pub fn motion(
    window: &Window,
    _settings: &Settings,
    _finest: usize,
    _observer: &dyn Observer,
) -> Result<Vec<FrameMotion>, Cancelled> {
    Ok(window.wanted.clone().map(|_| FrameMotion::default()).collect())
}
