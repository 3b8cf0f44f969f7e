//! Small things that move too fast for the motion look like dirt in every frame. What gives them
//! away is that they lie on a path.

use super::analysis::Finding;
use raster::stats::{mean, quantile};
use raster::{Blob, Frame, Size};

/// The farthest that a thing is followed from one frame to the next, as a share of the frame's
/// width, and at least in pixels.
const FASTEST: f32 = 0.15;
const FASTEST_PIXELS: f32 = 64.0;

/// The sensitivity needed to mark a spot that continues along a path.
const ON_A_PATH: f32 = 0.9;

/// The suspects of one frame.
#[derive(Default)]
pub(crate) struct Suspects(Vec<Suspect>);

/// A suspect, by what it would keep from frame to frame if it were part of the picture.
struct Suspect {
    blob: Blob,
    is_bright: bool,
    centre: [f32; 2],
    /// Its standard deviation along the two axes and the two diagonals.
    spread: [f32; 4],
    shade: f32,
}

impl Suspect {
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

impl Suspects {
    pub(crate) fn add(&mut self, frame: &Frame, blob: Blob, is_bright: bool) {
        self.0.push(Suspect::new(frame, blob, is_bright));
    }

    /// Doubts the findings that are little more than a suspect with a double in both witnesses, the three
    /// in step along a line. Each witness comes with how many pictures later it is.
    pub(crate) fn spare_moving(&self, found: &mut [Finding], witnesses: &[(isize, &Self)], size: Size) {
        let &[first, second] = witnesses else { return };
        let fastest = (FASTEST * size.width as f32).max(FASTEST_PIXELS);
        let velocities = |thing: &Suspect, (step, others): (isize, &Self)| -> Vec<[f32; 2]> {
            let doubles = others.0.iter().filter(|other| thing.resembles(other));
            let all = doubles
                .map(|other| [0, 1].map(|axis| (other.centre[axis] - thing.centre[axis]) / step as f32));
            all.filter(|[u, v]| u.hypot(*v) < fastest).collect()
        };
        let is_moving = |thing: &&Suspect| {
            let (before, after) = (velocities(thing, first), velocities(thing, second));
            // Among many doubles some line up by chance, so the more there are the straighter they must lie.
            let bend = 0.2 / ((before.len() * after.len()) as f32).sqrt();
            let in_step =
                |[u, v]: &[f32; 2], [s, t]: &[f32; 2]| (u - s).hypot(v - t) < 1.5 + bend * u.hypot(*v);
            before.iter().any(|first| after.iter().any(|second| in_step(first, second)))
        };
        for thing in self.0.iter().filter(is_moving) {
            for finding in found.iter_mut() {
                let rect = finding.flaw.blob.rect;
                if rect.intersection(thing.blob.rect).is_some_and(|shared| 3 * shared.area() >= rect.area()) {
                    finding.doubt(ON_A_PATH);
                }
            }
        }
    }
}
