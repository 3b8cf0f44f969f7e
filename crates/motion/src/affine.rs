//! The motion of a whole picture: shift, turn, zoom and shear.

use super::CornerMatch;
use raster::stats::{LeastSquares, median};

/// For each axis, what a point's x, its y and 1 add to its new place.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Affine([[f32; 3]; 2]);

impl Affine {
    pub const STILL: Self = Self([[1.0, 0.0, 0.0], [0.0, 1.0, 0.0]]);

    /// The motion that the largest group of ties agrees on, in a picture about `span` pixels wide.
    pub fn fit(ties: &[CornerMatch], span: f32) -> Self {
        let apart = |[u, v]: [f32; 2], [s, t]: [f32; 2]| (u - s) * (u - s) + (v - t) * (v - t);
        let near = (span / 1200.0).max(0.4);
        let support = |tie: &CornerMatch| {
            ties.iter().map(|it| 1.0 / (near * near + apart(it.step, tie.step))).sum::<f32>()
        };
        let commonest = ties.iter().map(|tie| (support(tie), tie)).max_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, &CornerMatch { at: origin, step })) = commonest.filter(|_| ties.len() >= 4) else {
            return Self::STILL;
        };
        let terms = |tie: &CornerMatch| [(tie.at[0] - origin[0]) / span, (tie.at[1] - origin[1]) / span, 1.0];
        let mut model = step.map(|step| [0.0, 0.0, step]);
        for _ in 0..8 {
            let expected =
                |tie: &CornerMatch| model.map(|row| row.iter().zip(terms(tie)).map(|(a, b)| a * b).sum());
            let errors: Vec<_> = ties.iter().map(|tie| apart(tie.step, expected(tie))).collect();
            let scale = (4.0 * median(errors.iter().copied())).clamp(0.04 * near * near, 4.0 * near * near);
            model = [0, 1].map(|axis| {
                let mut fit = LeastSquares::default();
                for (tie, error) in ties.iter().zip(&errors) {
                    fit.add(terms(tie), tie.step[axis], (1.0 + error / scale).powi(-2));
                }
                // Ties that huddle say nothing of turn or zoom.
                fit.add([1.0, 0.0, 0.0], 0.0, 0.02);
                fit.add([0.0, 1.0, 0.0], 0.0, 0.02);
                fit.solve().values
            });
        }
        let row = |axis: usize| {
            let ([a, b, shift], [p, q, _]) = (model[axis], Self::STILL.0[axis]);
            [p + a / span, q + b / span, shift - (a * origin[0] + b * origin[1]) / span]
        };
        Self([row(0), row(1)])
    }

    #[inline]
    pub fn apply(self, [x, y]: [f32; 2]) -> [f32; 2] {
        self.0.map(|[a, b, c]| a * x + b * y + c)
    }

    /// This motion, and then another.
    pub fn then(self, next: Self) -> Self {
        let [[a, b, c], [d, e, f]] = self.0;
        Self(next.0.map(|[p, q, r]| [p * a + q * d, p * b + q * e, p * c + q * f + r]))
    }

    pub fn inverse(self) -> Self {
        let [[a, b, c], [d, e, f]] = self.0;
        let rows = [[e, -b, b * f - c * e], [-d, a, c * d - a * f]];
        Self(rows.map(|row| row.map(|value| value / (a * e - b * d))))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::CornerFeatures;
    use raster::{Grid, Size, Texel};

    /// A patterned picture seen through a motion, with a third of it covered by something that moves its own way.
    fn landmarks(seen: Affine, gain: f32, figure: f32) -> CornerFeatures {
        let pattern = |[x, y]: [f32; 2]| {
            let wave = |n: u8| {
                let (frequency, (sin, cos)) =
                    (0.04 * 1.35_f32.powi(n.into()), (2.4 * f32::from(n)).sin_cos());
                0.04 * (frequency * (x * cos + y * sin) + f32::from(n * n)).sin()
            };
            Texel([gain * (0.5 + (0..11).map(wave).sum::<f32>()); 4])
        };
        let picture = Grid::from_fn(Size::new(300, 200), |x, y| match x < 100 {
            true => pattern([x as f32 + figure, y as f32]),
            false => pattern(seen.apply([x as f32, y as f32])),
        });
        CornerFeatures::of(picture.map(|texel| texel.0[0]), picture.size())
    }

    #[test]
    fn the_motion_of_most_corners_is_found_through_flicker() {
        let truth = Affine([[1.0, 0.004, 6.3], [-0.004, 1.0, -2.6]]);
        let ties = landmarks(Affine::STILL, 1.0, 0.0).ties(&landmarks(truth.inverse(), 0.8, 4.0));
        let left = Affine::fit(&ties, 300.0).then(truth.inverse());
        for corner in [[0.0, 0.0], [300.0, 200.0]] {
            let [x, y] = left.apply(corner);
            assert!((x - corner[0]).hypot(y - corner[1]) < 0.1, "{left:?}");
        }
    }
}
