//! How a whole picture lies, or moves.

use crate::ShotFrames;

/// A point in the scan's pixels, from the middle of the picture area.
pub(crate) type CentredPoint = [f32; 2];

/// A turn and zoom about the middle, and then a shift.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
pub(crate) struct Pose {
    /// The cosine and sine, each times the zoom.
    pub turn: [f32; 2],
    pub shift: CentredPoint,
}

fn product([a, b]: [f32; 2], [c, d]: [f32; 2]) -> [f32; 2] {
    [a * c - b * d, a * d + b * c]
}

pub(crate) fn apart([a, b]: CentredPoint, [c, d]: CentredPoint) -> f32 {
    (a - c) * (a - c) + (b - d) * (b - d)
}

impl Pose {
    pub(crate) const STILL: Self = Self::zoom(1.0);

    pub(crate) const fn zoom(factor: f32) -> Self {
        Self { turn: [factor, 0.0], shift: [0.0; 2] }
    }

    /// From what [`Self::parts`] gives. The turn is at most 30°.
    pub(crate) fn rigid([across, down, sine]: [f32; 3]) -> Self {
        let sine = sine.clamp(-0.5, 0.5);
        Self { turn: [(1.0 - sine * sine).sqrt(), sine], shift: [across, down] }
    }

    /// The shift across and down, and the sine of the turn.
    pub(crate) fn parts(self) -> [f32; 3] {
        [self.shift[0], self.shift[1], self.turn[1] / apart(self.turn, [0.0; 2]).sqrt().max(1e-6)]
    }

    /// What best takes each first place to its second, by their weights. Places that huddle within
    /// about `huddle` of each other say nothing of turn or zoom.
    pub(crate) fn fit(pairs: impl Iterator<Item = (CentredPoint, CentredPoint, f32)>, huddle: f32) -> Self {
        let mut sums = [1e-30_f64; 8];
        for (from, to, weight) in pairs {
            let [x, y, u, v] = [from[0], from[1], to[0] - from[0], to[1] - from[1]].map(f64::from);
            let terms = [1.0, x, y, u, v, x * x + y * y, x * u + y * v, x * v - y * u];
            sums.iter_mut().zip(terms).for_each(|(sum, term)| *sum += f64::from(weight) * term);
        }
        if sums[0] < 1e-20 {
            return Self::STILL;
        }
        let [_, x, y, u, v, squares, along, around] = sums.map(|sum| sum / sums[0]);
        let (spread, huddle) = ((squares - x * x - y * y).max(0.0), f64::from(huddle * huddle));
        let trust = spread / (spread * spread + huddle * huddle);
        let (grown, turned) = (trust * (along - x * u - y * v), trust * (around - x * v + y * u));
        Self {
            turn: [1.0 + grown as f32, turned as f32],
            shift: [(u - grown * x + turned * y) as f32, (v - grown * y - turned * x) as f32],
        }
    }

    pub(crate) fn apply(self, place: CentredPoint) -> CentredPoint {
        let [x, y] = product(self.turn, place);
        [x + self.shift[0], y + self.shift[1]]
    }

    /// This, and then another.
    pub(crate) fn then(self, next: Self) -> Self {
        Self { turn: product(self.turn, next.turn), shift: next.apply(self.shift) }
    }

    pub(crate) fn inverse(self) -> Self {
        let size = apart(self.turn, [0.0; 2]).max(1e-12);
        let turn = [self.turn[0] / size, -self.turn[1] / size];
        Self { turn, shift: product(turn, self.shift).map(|it| -it) }
    }

    /// The same in the pixels of a shot's pictures.
    pub(crate) fn in_pixels(self, shot: &ShotFrames) -> Mapping {
        let ([wide, tall], [cosine, sine]) = (shot.pitch(), self.turn);
        let [x, y] = [shot.size.width, shot.size.height].map(|side| (side as f32 - 1.0) / 2.0);
        let (across, down) = ([cosine, sine * wide / tall], [-sine * tall / wide, cosine]);
        let origin = [
            x - x * across[0] - y * down[0] + self.shift[0] / wide,
            y - x * across[1] - y * down[1] + self.shift[1] / tall,
        ];
        Mapping { origin, across, down }
    }
}

/// Where each pixel of one picture lies in another.
#[derive(Clone, Copy)]
pub struct Mapping {
    pub origin: [f32; 2],
    /// What a column adds, and a row.
    pub across: [f32; 2],
    pub down: [f32; 2],
}

impl Mapping {
    #[inline(always)]
    pub fn at(&self, (x, y): (usize, usize)) -> [f32; 2] {
        let along =
            |axis: usize| self.origin[axis] + self.down[axis] * y as f32 + self.across[axis] * x as f32;
        [along(0), along(1)]
    }
}
