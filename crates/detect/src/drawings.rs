//! In a drawing, a line that shows in one frame only is more likely ink than dirt.

use std::sync::Arc;

use super::analysis::Finding;
use motion::FramePyramid;
use motion::exposure::Exposure;
use raster::{Blob, Grid, Mask, Rect};

/// Frames are compared at no more than this many pixels.
const PIXELS: usize = 60_000;
/// A change of this much, in working values, beyond all that lies next to a pixel counts as new.
const CHANGE: f32 = 0.07;
/// A changed part is a figure if it is this share of the width each way. Spots as near to one as
/// a quarter of that are its eyes, fingers and lines of speed.
const FIGURE: f32 = 0.05;
/// The sensitivity needed to mark a spot there.
const IN_A_FIGURE: f32 = 0.95;

/// Doubts what was found in or near the parts of a frame that were drawn anew.
pub(crate) fn spare(found: &mut [Finding], frame: &FramePyramid, witnesses: &[Arc<FramePyramid>]) {
    let (scan, picture) = (frame.frame().size(), frame.coarse(PIXELS));
    let (size, picture) = (picture.size(), picture.map(|texel| texel.colour()));
    let mut changed = Mask::clear(size);
    for witness in witnesses {
        let mut other = witness.coarse(PIXELS);
        Exposure::fit(&other, &picture).apply(&mut other);
        changed = Grid::from_fn(size, |x, y| {
            // A pixel of weave draws nothing anew.
            let mut near = Rect::new(x, y, 1, 1).grown(1, size).lattice(9);
            changed[(x, y)] || near.all(|at| (picture[(x, y)] - other[at].colour()).norm2() > CHANGE * CHANGE)
        });
    }
    let (side, mut figures) = ((FIGURE * size.width as f32) as usize, Mask::clear(size));
    let is_figure = |blob: &Blob| blob.rect.width.min(blob.rect.height) > side;
    changed.grown(2).blobs().into_iter().filter(is_figure).for_each(|blob| figures.paint(&blob.runs, true));
    let near = figures.grown(side / 4);
    let is_near = |(x, y): (usize, usize)| near[(x * size.width / scan.width, y * size.height / scan.height)];
    found.iter_mut().filter(|it| it.flaw.blob.pixels().any(is_near)).for_each(|it| it.doubt(IN_A_FIGURE));
}
