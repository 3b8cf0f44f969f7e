//! The shapes of marks, and the pixels that they cover.
//!
//! A pixel is covered when its centre is. Stored projects depend on these rules: they must not change.

use std::hash::{Hash, Hasher};

use serde::{Deserialize, Serialize};

use raster::{Blob, Run, Size};

/// Pixels right of and below the picture's top left corner. The first pixel's centre is (0.5, 0.5).
pub type Point = (f32, f32);

/// No coordinate or radius is larger than this.
const REACH: f32 = 1e6;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub enum Shape {
    /// The path of a round brush, straight from each point to the next.
    Stroke { radius: f32, points: Vec<Point> },
    /// The path of a pen, with the radius that its pressure gave at each point.
    Pen(Vec<(f32, f32, f32)>),
    /// A rectangle, by two opposite corners.
    Box(Point, Point),
    /// All that a closed outline winds around.
    Lasso(Vec<Point>),
    /// Runs of pixels, each as its row, its first column and its length.
    Pixels(Vec<(u32, u32, u32)>),
    /// The whole frame.
    Everything,
}

impl Shape {
    /// The most points that a stroke or a lasso may have.
    pub const MAX_POINTS: usize = 100_000;

    /// The pixels covered in a picture of this size. The runs are in no order, and may overlap.
    pub fn runs(&self, size: Size) -> Vec<Run> {
        let mut canvas = RunCanvas { size, runs: Vec::new() };
        match self {
            Self::Stroke { radius, points } => canvas.stroke(&exact(points), |_| f64::from(*radius)),
            Self::Pen(discs) => canvas.stroke(&exact(&centres_of(discs)), |at| discs[at].2.into()),
            &Self::Box(a, b) => canvas.polygon(&exact(&[a, (b.0, a.1), b, (a.0, b.1)])),
            Self::Lasso(points) => canvas.polygon(&exact(points)),
            Self::Pixels(runs) => {
                for &(y, x, length) in runs {
                    canvas.span(y as usize, f64::from(x), f64::from(x) + f64::from(length));
                }
            }
            Self::Everything => (0..size.height).for_each(|y| canvas.span(y, 0.0, size.width as f64)),
        }
        canvas.runs
    }

    /// The same in reading order; none if it covers nothing.
    pub fn blob(&self, size: Size) -> Option<Blob> {
        Blob::covering(self.runs(size))
    }

    pub(super) fn check(&self) -> Result<(), String> {
        let points = match self {
            Self::Stroke { radius, .. } if !(0.0..=REACH).contains(radius) => {
                return Err(format!("has the radius {radius}"));
            }
            Self::Stroke { points, .. } | Self::Lasso(points) => &points[..],
            Self::Pen(discs) => match discs.iter().find(|disc| !(0.0..=REACH).contains(&disc.2)) {
                Some((.., radius)) => return Err(format!("has the radius {radius}")),
                None => &centres_of(discs),
            },
            Self::Box(a, b) => &[*a, *b],
            Self::Pixels(_) | Self::Everything => &[],
        };
        if points.len() > Self::MAX_POINTS {
            return Err(format!("has more than {} points", Self::MAX_POINTS));
        }
        check_points(points)
    }
}

pub(super) fn check_points(points: &[Point]) -> Result<(), String> {
    match points.iter().find(|(x, y)| !(x.abs() <= REACH && y.abs() <= REACH)) {
        Some((x, y)) => Err(format!("has the point ({x}, {y}), which lies in no picture")),
        None => Ok(()),
    }
}

fn centres_of(discs: &[(f32, f32, f32)]) -> Vec<Point> {
    discs.iter().map(|&(x, y, _)| (x, y)).collect()
}

impl Hash for Shape {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::mem::discriminant(self).hash(state);
        let mut numbers = |points: &[Point]| {
            points
                .iter()
                .for_each(|(x, y)| state.write_u64(u64::from(x.to_bits()) << 32 | u64::from(y.to_bits())));
        };
        match self {
            Self::Stroke { radius, points } => {
                numbers(&[(*radius, 0.0)]);
                numbers(points);
            }
            Self::Pen(discs) => discs.iter().for_each(|&(x, y, radius)| numbers(&[(x, y), (radius, 0.0)])),
            Self::Box(a, b) => numbers(&[*a, *b]),
            Self::Lasso(points) => numbers(points),
            Self::Pixels(runs) => runs.hash(state),
            Self::Everything => {}
        }
    }
}

fn exact(points: &[Point]) -> Vec<(f64, f64)> {
    points.iter().map(|&(x, y)| (x.into(), y.into())).collect()
}

/// The pixels of a row or column of `count` whose centres lie in `from..to`.
fn centres(from: f64, to: f64, count: usize) -> std::ops::Range<usize> {
    let first_from = |edge: f64| ((edge - 0.5).ceil().max(0.0) as usize).min(count);
    first_from(from)..first_from(to)
}

struct RunCanvas {
    size: Size,
    runs: Vec<Run>,
}

impl RunCanvas {
    fn span(&mut self, y: usize, left: f64, right: f64) {
        let columns = centres(left, right, self.size.width);
        if y < self.size.height && !columns.is_empty() {
            self.runs.push(Run { y, columns });
        }
    }

    fn disc(&mut self, (x, y): (f64, f64), radius: f64) {
        for row in centres(y - radius, y + radius, self.size.height) {
            let dy = row as f64 + 0.5 - y;
            let half = (radius * radius - dy * dy).max(0.0).sqrt();
            self.span(row, x - half, x + half);
        }
        // The finest brush can fall between four centres.
        if y >= 0.0 {
            self.span(y as usize, x.floor(), x.floor() + 1.0);
        }
    }

    fn stroke(&mut self, points: &[(f64, f64)], radius: impl Fn(usize) -> f64) {
        points.iter().enumerate().for_each(|(at, &point)| self.disc(point, radius(at)));
        for (at, &[(ax, ay), (bx, by)]) in points.array_windows().enumerate() {
            let length = ((bx - ax) * (bx - ax) + (by - ay) * (by - ay)).sqrt();
            if length > 0.0 {
                let [(adx, ady), (bdx, bdy)] = [at, at + 1]
                    .map(|end| ((ay - by) * radius(end) / length, (bx - ax) * radius(end) / length));
                self.polygon(&[
                    (ax + adx, ay + ady),
                    (bx + bdx, by + bdy),
                    (bx - bdx, by - bdy),
                    (ax - adx, ay - ady),
                ]);
            }
        }
    }

    /// Fills by the non-zero rule, so that going round twice leaves no hole.
    fn polygon(&mut self, corners: &[(f64, f64)]) {
        let mut crossings = Vec::new();
        for (&(ax, ay), &(bx, by)) in corners.iter().zip(corners.iter().cycle().skip(1)) {
            for row in centres(ay.min(by), ay.max(by), self.size.height) {
                let x = ax + (row as f64 + 0.5 - ay) * (bx - ax) / (by - ay);
                crossings.push((row, x, if by > ay { 1 } else { -1 }));
            }
        }
        crossings.sort_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let (mut winding, mut left) = (0, 0.0);
        for (row, x, turn) in crossings {
            if winding == 0 {
                left = x;
            }
            winding += turn;
            if winding == 0 {
                self.span(row, left, x);
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use raster::{Mask, Rect};

    const SIZE: Size = Size::new(60, 40);

    fn drawn(shape: &Shape) -> Mask {
        let mut mask = Mask::clear(SIZE);
        mask.paint(&shape.runs(SIZE), true);
        mask
    }

    #[test]
    fn a_stroke_covers_the_pixels_within_its_radius() {
        let mut random = fastrand::Rng::with_seed(3);
        for _ in 0..50 {
            let [a, b] = [(); 2].map(|()| (random.f32() * 80.0 - 10.0, random.f32() * 60.0 - 10.0));
            let radius = 1.0 + random.f32() * 9.0;
            let mask = drawn(&Shape::Stroke { radius, points: vec![a, b] });
            for (x, y) in (0..SIZE.area()).map(|at| (at % SIZE.width, at / SIZE.width)) {
                let (px, py, dx, dy) = (x as f32 + 0.5 - a.0, y as f32 + 0.5 - a.1, b.0 - a.0, b.1 - a.1);
                let along = ((px * dx + py * dy) / (dx * dx + dy * dy)).clamp(0.0, 1.0);
                let beyond = (px - along * dx).hypot(py - along * dy) - radius;
                assert!(beyond.abs() < 1e-3 || mask[(x, y)] == (beyond < 0.0), "{a:?} {b:?} at {x},{y}");
            }
        }
    }

    #[test]
    fn the_finest_and_fastest_stroke_has_no_gaps() {
        let mut random = fastrand::Rng::with_seed(4);
        for count in (1..6).cycle().take(200) {
            let points = (0..count).map(|_| (1.0 + random.f32() * 58.0, 1.0 + random.f32() * 38.0));
            let stroke = Shape::Stroke { radius: 0.5, points: points.collect() };
            assert_eq!(drawn(&stroke).blobs().len(), 1, "{stroke:?}");
        }
    }

    #[test]
    fn a_box_may_be_dragged_any_way_and_past_the_edge() {
        let blobs = drawn(&Shape::Box((70.0, 12.0), (50.0, -5.0))).blobs();
        assert_eq!((blobs[0].rect, blobs[0].area()), (Rect::new(50, 0, 10, 12), 120));
    }

    #[test]
    fn a_lasso_that_goes_round_twice_has_no_hole() {
        let square = [(10.0, 10.0), (20.0, 10.0), (20.0, 20.0), (10.0, 20.0)];
        assert_eq!(drawn(&Shape::Lasso(square.repeat(2))).count(), 100);
    }

    #[test]
    fn pixels_outside_the_picture_are_left_out() {
        assert_eq!(drawn(&Shape::Pixels(vec![(0, 55, u32::MAX), (40, 0, 9), (3, 60, 2)])).count(), 5);
    }
}
