//! Small things that move too fast for the motion look like dirt in every frame. What gives them
//! away is that they lie on a path.

use std::sync::Arc;

use super::analysis::{Analysis, Finding, Options};
use super::comparison::Comparison;
use super::{PYRAMID, Witness};
use crate::motion::{Pair, Prepared};
use crate::raster::stats::{mean, quantile};
use crate::raster::{Blob, Frame, Mask};

/// The farthest that a thing is followed from one frame to the next, as a share of the frame's
/// width, and at least in pixels.
const FASTEST: f32 = 0.15;
const FASTEST_PIXELS: f32 = 64.0;

/// The sensitivity of the first look. It is high, since dirt that it misses bends the motion of
/// the second, whereas picture that it suspects gets another hearing.
const SUSPICION: f32 = 0.89;

/// What a first look found in a frame.
pub struct Suspects {
    /// The frame with the suspects as its mask.
    pub(super) masked: Prepared,
    /// The motion to each witness, by its step.
    motion: Vec<(isize, Arc<Pair>)>,
    things: Vec<Thing>,
}

/// A suspect, by what it would keep from frame to frame if it were part of the picture.
struct Thing {
    blob: Blob,
    is_bright: bool,
    centre: [f32; 2],
    /// Its standard deviation along the two axes and the two diagonals.
    spread: [f32; 4],
    shade: f32,
}

impl Suspects {
    pub(super) fn new(prepared: &Prepared, findings: Vec<Finding>, motion: Vec<(isize, Arc<Pair>)>) -> Self {
        let frame = prepared.frame();
        let analysis = Analysis::new(frame.size(), findings);
        let (mut mask, mut things) = (Mask::clear(frame.size()), Vec::new());
        for bright in [false, true] {
            let options = Options { sensitivity: SUSPICION, bright, dark: !bright, ..Options::default() };
            for blob in analysis.mask(&options).blobs() {
                mask.paint(&blob.runs, true);
                things.push(Thing::new(frame, blob, bright));
            }
        }
        Self { masked: prepared.masked(mask, PYRAMID), motion, things }
    }

    /// The motion on which the look was taken, towards the witness so many pictures later.
    pub(super) fn motion_to(&self, step: isize) -> Option<&Pair> {
        self.motion.iter().find(|(to, _)| *to == step).map(|(_, pair)| &**pair)
    }
}

impl Thing {
    fn new(frame: &Frame, blob: Blob, is_bright: bool) -> Self {
        let positions = || blob.pixels().map(|(x, y)| [x as f32, y as f32]);
        let centre = [0, 1].map(|axis| mean(positions().map(|position| position[axis])));
        let diagonal = std::f32::consts::FRAC_1_SQRT_2;
        let spread = [[1.0, 0.0], [0.0, 1.0], [diagonal, diagonal], [diagonal, -diagonal]].map(|[u, v]| {
            mean(positions().map(|[x, y]| (u * (x - centre[0]) + v * (y - centre[1])).powi(2))).sqrt()
        });
        let texels = frame.working(blob.rect);
        let shades =
            blob.pixels().map(|(x, y)| texels[(x - blob.rect.x, y - blob.rect.y)].dot(frame.layout().luma()));
        let shade = quantile(shades, if is_bright { 0.9 } else { 0.1 });
        Self { blob, is_bright, centre, spread, shade }
    }

    fn resembles(&self, other: &Self) -> bool {
        self.is_bright == other.is_bright
            && (self.shade - other.shade).abs() < 0.08
            && self.spread.iter().zip(other.spread).all(|(a, b)| (a - b).abs() < 0.35 + 0.04 * (a + b))
    }
}

/// The suspects of a frame that have a double in both witnesses, the three in step along a line.
pub fn moving_things<'a>(
    frame: &'a Suspects,
    witnesses: &[Witness<&Suspects>],
    comparison: &Comparison,
) -> Vec<&'a Blob> {
    let [first, second] = witnesses else { return Vec::new() };
    let fastest = (FASTEST * comparison.scan.width as f32).max(FASTEST_PIXELS);
    let velocities = |thing: &Thing, witness: &Witness<&Suspects>| -> Vec<[f32; 2]> {
        let doubles = witness.frame.things.iter().filter(|other| thing.resembles(other));
        let all = doubles
            .map(|other| [0, 1].map(|axis| (other.centre[axis] - thing.centre[axis]) / witness.step as f32));
        all.filter(|[u, v]| u.hypot(*v) < fastest).collect()
    };
    let is_moving = |thing: &&Thing| {
        let (before, after) = (velocities(thing, first), velocities(thing, second));
        // Among many doubles some line up by chance, so the more there are the straighter they must lie.
        let bend = 0.2 / ((before.len() * after.len()) as f32).sqrt();
        let in_step = |[u, v]: &[f32; 2], [s, t]: &[f32; 2]| (u - s).hypot(v - t) < 1.5 + bend * u.hypot(*v);
        before.iter().any(|first| after.iter().any(|second| in_step(first, second)))
    };
    frame.things.iter().filter(is_moving).map(|thing| &thing.blob).collect()
}
