//! How a whole picture lies, or moves.

use crate::ShotFrames;
use raster::Size;

/// A point in the scan's pixels, from the middle of the picture area.
pub(crate) type CentredPoint = [f32; 2];

/// The shift across and down, the sine of the turn, and the share by which the height has grown more than the width.
pub(crate) type PoseParts = [f32; 4];

/// A turn, zoom and stretch about the middle, and then a shift.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Pose {
    /// Where a step to the right goes, and a step down.
    pub axes: [[f32; 2]; 2],
    pub shift: CentredPoint,
}

pub(crate) fn apart([a, b]: CentredPoint, [c, d]: CentredPoint) -> f32 {
    (a - c) * (a - c) + (b - d) * (b - d)
}

impl Pose {
    pub(crate) const STILL: Self = Self::zoom(1.0);

    pub(crate) const fn zoom(factor: f32) -> Self {
        Self { axes: [[factor, 0.0], [0.0, factor]], shift: [0.0; 2] }
    }

    /// The turn is at most 30°, and the stretch a half.
    pub(crate) fn of([across, down, sine, stretch]: PoseParts) -> Self {
        let (sine, tall) = (sine.clamp(-0.5, 0.5), 1.0 + stretch.clamp(-0.5, 0.5));
        let cosine = (1.0 - sine * sine).sqrt();
        Self { axes: [[cosine, sine], [-sine * tall, cosine * tall]], shift: [across, down] }
    }

    /// How much wider it makes the picture, and taller.
    pub(crate) fn scales(self) -> [f32; 2] {
        self.axes.map(|axis| apart(axis, [0.0; 2]).sqrt().max(1e-6))
    }

    pub(crate) fn parts(self) -> PoseParts {
        let [wide, tall] = self.scales();
        [self.shift[0], self.shift[1], self.axes[0][1] / wide, 2.0 * (tall - wide) / (tall + wide)]
    }

    /// What best takes each first place to its second, by their weights. Places that huddle within about `huddle`
    /// of each other say nothing of turn or zoom, and a strip a few times as wide says nothing of stretch.
    pub(crate) fn fit(pairs: impl Iterator<Item = (CentredPoint, CentredPoint, f32)>, huddle: f32) -> Self {
        let mut sums = [1e-30_f64; 11];
        for (from, to, weight) in pairs {
            let [x, y, u, v] = [from[0], from[1], to[0] - from[0], to[1] - from[1]].map(f64::from);
            let terms = [1.0, x, y, u, v, x * x, y * y, x * y, x * u, y * v, x * v - y * u];
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += f64::from(weight) * term);
        }
        if sums[0] < 1e-20 {
            return Self::STILL;
        }
        let [_, x, y, u, v, xx, yy, xy, xu, yv, around] = sums.map(|sum| sum / sums[0]);
        let (xx, yy, xy) = ((xx - x * x).max(1e-9), (yy - y * y).max(1e-9), xy - x * y);
        let (xu, yv, around) = (xu - x * u, yv - y * v, around - x * v + y * u);
        let (spread, huddle) = (xx + yy, f64::from(huddle * huddle));
        // About the square of how far they spread in their narrowest direction.
        let breadth = ((xx * yy - xy * xy) / spread).max(0.0);
        let stretched = (xx * yv - yy * xu - xy * around) / spread * breadth
            / (breadth * breadth + (9.0 * huddle).powi(2));
        let trust = spread / (spread * spread + huddle * huddle);
        let (wider, turned) = (trust * (xu + yv - stretched * yy), trust * (around - stretched * xy));
        let taller = wider + stretched;
        Self {
            axes: [[1.0 + wider as f32, turned as f32], [-turned as f32, 1.0 + taller as f32]],
            shift: [(u - wider * x + turned * y) as f32, (v - taller * y - turned * x) as f32],
        }
    }

    /// Without the shift.
    fn turned(self, [x, y]: [f32; 2]) -> [f32; 2] {
        [0, 1].map(|axis| self.axes[0][axis] * x + self.axes[1][axis] * y)
    }

    pub(crate) fn apply(self, place: CentredPoint) -> CentredPoint {
        let [x, y] = self.turned(place);
        [x + self.shift[0], y + self.shift[1]]
    }

    /// This, and then another.
    pub(crate) fn then(self, next: Self) -> Self {
        Self { axes: self.axes.map(|axis| next.turned(axis)), shift: next.apply(self.shift) }
    }

    pub(crate) fn inverse(self) -> Self {
        let [[a, b], [c, d]] = self.axes;
        let area = (a * d - b * c).max(1e-12);
        let back = Self { axes: [[d / area, -b / area], [-c / area, a / area]], ..self };
        Self { shift: back.turned(self.shift).map(|it| -it), ..back }
    }

    /// The same in the pixels of a shot's pictures.
    pub(crate) fn in_pixels(self, shot: &ShotFrames) -> Mapping {
        let ([wide, tall], [[a, b], [c, d]]) = (shot.pitch(), self.axes);
        let [x, y] = [shot.size.width, shot.size.height].map(|side| (side as f32 - 1.0) / 2.0);
        let (across, down) = ([a, b * wide / tall], [c * tall / wide, d]);
        let origin = [
            x - x * across[0] - y * down[0] + self.shift[0] / wide,
            y - x * across[1] - y * down[1] + self.shift[1] / tall,
        ];
        Mapping { origin, across, down }
    }
}

/// Where each pixel of one picture lies in another.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Mapping {
    pub origin: [f32; 2],
    /// What a column adds, and a row.
    pub across: [f32; 2],
    pub down: [f32; 2],
}

impl Mapping {
    pub(crate) const STILL: Self = Self { origin: [0.0; 2], across: [1.0, 0.0], down: [0.0, 1.0] };

    #[inline(always)]
    pub fn at(&self, (x, y): (usize, usize)) -> [f32; 2] {
        self.of([x as f32, y as f32])
    }

    #[inline(always)]
    pub(crate) fn of(&self, [x, y]: [f32; 2]) -> [f32; 2] {
        let along = |axis: usize| self.origin[axis] + self.down[axis] * y + self.across[axis] * x;
        [along(0), along(1)]
    }

    /// What takes each pixel to where the `first` has it, and from there to where this does.
    pub(crate) fn after(self, first: Self) -> Self {
        let step = |step: [f32; 2]| Self { origin: [0.0; 2], ..self }.of(step);
        Self { origin: self.of(first.origin), across: step(first.across), down: step(first.down) }
    }

    /// That of a picture which is turned clockwise by so many `degrees` about a `middle`, and then shifted.
    pub(crate) fn undoing(shift: [f32; 2], degrees: f32, middle: [f32; 2]) -> Self {
        let (sine, cosine) = libm::sincosf(degrees.to_radians());
        let turn = Self { origin: middle, across: [cosine, -sine], down: [sine, cosine] };
        turn.after(Self { origin: [0, 1].map(|axis| -middle[axis] - shift[axis]), ..Self::STILL })
    }

    /// The same for pictures of another size.
    pub(crate) fn resized(self, from: Size, to: Size) -> Self {
        let zoom = |from: Size, to: Size| {
            let [x, y] = [to.width as f32 / from.width as f32, to.height as f32 / from.height as f32];
            Self { origin: [0.5 * x - 0.5, 0.5 * y - 0.5], across: [x, 0.0], down: [0.0, y] }
        };
        if self == Self::STILL { self } else { zoom(from, to).after(self).after(zoom(to, from)) }
    }
}
