//! Moves, stretches and turns the shapes of marks.

use super::track::tenths;
use super::{MarkTrack, Point, Shape};
use raster::{Mask, Run, Size};
use solve::Pin;

/// No frame that is tracked has a longer side.
const LARGEST_SIDE: usize = 16_384;

impl Shape {
    pub fn of_runs(runs: &[Run]) -> Self {
        Self::Pixels(
            runs.iter()
                .map(|run| (run.y as u32, run.columns.start as u32, run.columns.len() as u32))
                .collect(),
        )
    }

    /// The points of a stroke that has two or three.
    pub fn joints(&self) -> Option<&[Point]> {
        if let Self::Stroke { points, .. } = self {
            (2..=3).contains(&points.len()).then_some(points)
        } else {
            None
        }
    }

    /// Such a stroke as a pin. With only its ends given, the thing keeps an even pace.
    pub fn pin(&self) -> Option<Pin> {
        match *self.joints()? {
            [a, b] => Some([a, (a.0.midpoint(b.0), a.1.midpoint(b.1)), b]),
            ref all => all.try_into().ok(),
        }
        .map(|points| Pin(points.map(Into::into)))
    }

    /// The top left and bottom right corners of the box around it. The whole frame has none.
    pub fn bounds(&self) -> Option<[Point; 2]> {
        let discs: Vec<(f32, f32, f32)> = match self {
            Self::Stroke { radius, points } => points.iter().map(|&(x, y)| (x, y, *radius)).collect(),
            Self::Pen(discs) => discs.clone(),
            Self::Box(a, b) => [a, b].map(|&(x, y)| (x, y, 0.0)).into(),
            Self::Lasso(points) => points.iter().map(|&(x, y)| (x, y, 0.0)).collect(),
            Self::Pixels(runs) => {
                let corners = |&(y, x, length): &(u32, u32, u32)| {
                    [(x as f32, y as f32, 0.0), (x as f32 + length as f32, y as f32 + 1.0, 0.0)]
                };
                runs.iter().flat_map(corners).collect()
            }
            Self::Everything => Vec::new(),
        };
        let boxes =
            discs.into_iter().map(|(x, y, radius)| [(x - radius, y - radius), (x + radius, y + radius)]);
        boxes.reduce(|[a, b], [c, d]| [(a.0.min(c.0), a.1.min(c.1)), (b.0.max(d.0), b.1.max(d.1))])
    }

    /// The points by which it is reshaped: its joints, or else the corners of its box.
    pub fn handles(&self) -> Vec<Point> {
        let corners =
            || self.bounds().into_iter().flat_map(|[a, b]| [a, (b.0, a.1), b, (a.0, b.1)]).collect();
        self.joints().map_or_else(corners, Vec::from)
    }

    pub fn moved_by(&self, step: Point) -> Self {
        self.mapped((1.0, 1.0), step)
    }

    /// Turned clockwise by so many degrees about the middle of its box, and scaled.
    pub fn turned(&self, turn @ (degrees, scale): (f32, f32)) -> Self {
        let Some([a, b]) = self.bounds().filter(|_| turn != MarkTrack::UPRIGHT) else { return self.clone() };
        let ((sine, cosine), middle) =
            (libm::sincosf(degrees.to_radians()), (a.0.midpoint(b.0), a.1.midpoint(b.1)));
        let about = |(x, y): Point, sine: f32, scale: f32| {
            let (x, y) = (scale * (x - middle.0), scale * (y - middle.1));
            (tenths(middle.0 + cosine * x - sine * y), tenths(middle.1 + sine * x + cosine * y))
        };
        let all = |points: &[Point]| Vec::from_iter(points.iter().map(|&point| about(point, sine, scale)));
        let outline = || Self::Lasso(all(&[a, (b.0, a.1), b, (a.0, b.1)]));
        match self {
            Self::Stroke { radius, points } => Self::Stroke { radius: radius * scale, points: all(points) },
            Self::Pen(discs) => {
                let disc = |&(x, y, radius): &(f32, f32, f32)| (about((x, y), sine, scale), radius * scale);
                Self::Pen(discs.iter().map(disc).map(|((x, y), radius)| (x, y, radius)).collect())
            }
            Self::Lasso(points) => Self::Lasso(all(points)),
            Self::Box(..) | Self::Everything => outline(),
            Self::Pixels(_) => {
                let room = Size::new(LARGEST_SIDE, LARGEST_SIDE);
                let Some((old, new)) = self.blob(room).zip(outline().blob(room)) else { return self.clone() };
                let (left, top) = (new.rect.x, new.rect.y);
                let mask = Mask::from_fn(new.rect.size(), |x, y| {
                    let (x, y) =
                        about(((left + x) as f32 + 0.5, (top + y) as f32 + 0.5), -sine, scale.recip());
                    x.min(y) >= 0.0 && old.contains((x as usize, y as usize))
                });
                let placed = |Run { y, columns }| Run {
                    y: top + y,
                    columns: left + columns.start..left + columns.end,
                };
                Self::of_runs(&Vec::from_iter(mask.runs().into_iter().map(placed)))
            }
        }
    }

    /// With one of its handles moved by `step`, and the opposite one where it was.
    pub fn reshaped(&self, handle: usize, (dx, dy): Point) -> Self {
        let mut handles = self.handles();
        let (from, fixed) = (handles[handle], handles[(handle + handles.len() / 2) % handles.len()]);
        if let (Self::Stroke { radius, .. }, 2 | 3) = (self, handles.len()) {
            handles[handle] = (tenths(from.0 + dx), tenths(from.1 + dy));
            return Self::Stroke { radius: *radius, points: handles };
        }
        let factor = |side: f32, step: f32| {
            if side.abs() < 1.0 { 1.0 } else { (1.0 + step / side).max(side.abs().recip()) }
        };
        let scale = (factor(from.0 - fixed.0, dx), factor(from.1 - fixed.1, dy));
        self.mapped(scale, (fixed.0 * (1.0 - scale.0), fixed.1 * (1.0 - scale.1)))
    }

    /// Scaled from the picture's corner, and then moved.
    fn mapped(&self, scale: Point, step: Point) -> Self {
        let point = |&(x, y): &Point| (tenths(x * scale.0 + step.0), tenths(y * scale.1 + step.1));
        let wider = (scale.0 * scale.1).sqrt();
        match self {
            Self::Stroke { radius, points } => {
                Self::Stroke { radius: radius * wider, points: points.iter().map(point).collect() }
            }
            Self::Pen(discs) => Self::Pen(
                discs
                    .iter()
                    .map(|&(x, y, radius)| (point(&(x, y)), radius * wider))
                    .map(|((x, y), radius)| (x, y, radius))
                    .collect(),
            ),
            Self::Box(a, b) => Self::Box(point(a), point(b)),
            Self::Lasso(points) => Self::Lasso(points.iter().map(point).collect()),
            Self::Pixels(runs) => {
                let whole = |(x, y): Point| ((x + 0.5).floor() as u32, (y + 0.5).floor() as u32);
                let rows = |&(y, x, length): &(u32, u32, u32)| {
                    let [(left, top), (right, bottom)] =
                        [(x as f32, y as f32), (x as f32 + length as f32, y as f32 + 1.0)]
                            .map(|at| whole(point(&at)));
                    (top..bottom).filter(move |_| right > left).map(move |y| (y, left, right - left))
                };
                Self::Pixels(runs.iter().flat_map(rows).collect())
            }
            Self::Everything => Self::Everything,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use raster::{Blob, Rect, Size};

    #[test]
    fn a_box_and_its_pixels_move_and_stretch_alike() {
        let covered = |shape: Shape| shape.blob(Size::new(40, 40)).unwrap();
        let pixels = Shape::of_runs(&Blob::solid(Rect::new(4, 6, 10, 5)).runs);
        for shape in [Shape::Box((4.0, 6.0), (14.0, 11.0)), pixels] {
            assert_eq!(covered(shape.moved_by((-6.0, 3.0))), Blob::solid(Rect::new(0, 9, 8, 5)));
            assert_eq!(covered(shape.reshaped(2, (5.0, 5.0))), Blob::solid(Rect::new(4, 6, 15, 10)));
            assert_eq!(covered(shape.reshaped(0, (30.0, -2.0))), Blob::solid(Rect::new(13, 4, 1, 7)));
        }
    }
}
