//! Fits a [`LightChange`] to many measurements, of which a good share may be dirt or may not correspond at all.
//! The three colours are fitted side by side, in the lanes of a texel.

use super::change::{
    BANDS, BEND, COLUMNS, CONTRAST, EXPOSURE, LightChange, PATCHES, ROWS, TERMS, bend, knots,
};
use raster::Texel;
use raster::stats::{mean, median};

/// The terms that bear on one sample.
const BEARING: usize = 3 + 9 + 3;
const ONE: Texel = Texel([1.0; 4]);

/// How a small square of the picture changed, in stops.
pub(crate) struct LightSample {
    /// As shares of the width and height.
    pub at: [f32; 2],
    /// Its level above the frame's mean.
    pub tone: Texel,
    pub change: Texel,
    pub weight: Texel,
}

#[inline(always)]
fn times(a: Texel, b: Texel) -> Texel {
    a.zip(b, |a, b| a * b)
}

impl LightSample {
    /// In rising order, each with its factor.
    fn terms(&self) -> [(usize, Texel); BEARING] {
        let [(left, across), (top, down)] = [knots(self.at[0], COLUMNS), knots(self.at[1], ROWS)];
        let (band, bands) = knots(self.at[1], BANDS.len());
        let mut terms = [(EXPOSURE, ONE); BEARING];
        (terms[1], terms[2]) = ((CONTRAST, self.tone), (BEND, self.tone.map(bend)));
        for y in 0..3 {
            for x in 0..3 {
                let term = PATCHES.start + (top + y) * COLUMNS + left + x;
                terms[3 + 3 * y + x] = (term, ONE * (across[x] * down[y]));
            }
            terms[12 + y] = (BANDS.start + band + y, ONE * bands[y]);
        }
        terms
    }
}

/// The lower half of the normal equations, and their right side.
struct NormalEquations {
    products: Vec<[Texel; TERMS]>,
    targets: [Texel; TERMS],
}

impl NormalEquations {
    /// What is assumed where the samples say little: that the change is small and smooth. `strength` is
    /// in the weight of a thousandth of them.
    fn prior(strength: f32) -> Self {
        let mut system = Self { products: vec![[Texel::ZERO; TERMS]; TERMS], targets: [Texel::ZERO; TERMS] };
        let mut wish = |terms: &[(usize, f32)], weight: f32| {
            let terms = Vec::from_iter(terms.iter().map(|&(term, factor)| (term, ONE * factor)));
            system.add(&terms, Texel::ZERO, ONE * weight);
        };
        wish(&[(EXPOSURE, 1.0)], 0.01);
        wish(&[(CONTRAST, 1.0)], 1.0);
        wish(&[(BEND, 1.0)], 10.0);
        for (knot, term) in PATCHES.enumerate() {
            wish(&[(term, 1.0)], 0.03 * strength);
            if knot % COLUMNS > 0 {
                wish(&[(term - 1, 1.0), (term, -1.0)], 0.15 * strength);
            } else {
                let share = |x: usize| if x == 0 || x == COLUMNS - 1 { 0.2 } else { 1.0 };
                wish(&Vec::from_iter((0..COLUMNS).map(|x| (term + x, share(x)))), 3.0);
            }
            if knot >= COLUMNS {
                wish(&[(term - COLUMNS, 1.0), (term, -1.0)], 0.15 * strength);
            }
        }
        for term in BANDS {
            wish(&[(term, 1.0)], 0.05 * strength);
            if term > BANDS.start {
                wish(&[(term - 1, 1.0), (term, -1.0)], 2.0 * strength);
            }
        }
        system
    }

    #[inline(always)]
    fn add(&mut self, terms: &[(usize, Texel)], target: Texel, weight: Texel) {
        for (count, &(row, factor)) in terms.iter().enumerate() {
            let (weighted, products) = (times(weight, factor), &mut self.products[row]);
            terms[..=count].iter().for_each(|&(column, other)| products[column] += times(weighted, other));
            self.targets[row] += times(weighted, target);
        }
    }

    /// By Cholesky's method.
    fn solve(self) -> LightChange {
        let Self { products: mut lower, targets: mut values } = self;
        let dot =
            |a: &[Texel], b: &[Texel]| a.iter().zip(b).fold(Texel::ZERO, |sum, (&a, &b)| sum + times(a, b));
        let over = |a: Texel, b: Texel| a.zip(b, |a, b| a / b);
        for row in 0..TERMS {
            for column in 0..=row {
                let rest = lower[row][column] - dot(&lower[row][..column], &lower[column][..column]);
                lower[row][column] = if column < row {
                    over(rest, lower[column][column])
                } else {
                    rest.map(|it| it.max(1e-3).sqrt())
                };
            }
            values[row] = over(values[row] - dot(&lower[row][..row], &values[..row]), lower[row][row]);
        }
        for row in (0..TERMS).rev() {
            values[row] = over(values[row], lower[row][row]);
            (0..row).for_each(|above| values[above] = values[above] - times(lower[row][above], values[row]));
        }
        LightChange(values)
    }
}

pub(crate) fn fit(samples: &[LightSample]) -> LightChange {
    let total = |sample: &LightSample| sample.weight.dot(ONE);
    let samples: Vec<_> = samples.iter().filter(|sample| total(sample) > 0.0).collect();
    if samples.len() < 20 {
        return LightChange::NONE;
    }
    let terms: Vec<_> = samples.iter().map(|sample| sample.terms()).collect();
    let usual = mean(samples.iter().map(|sample| total(sample)));
    let trusted = samples.iter().filter(|sample| total(sample) >= 0.5 * usual);
    let mut change = LightChange::NONE;
    change.0[EXPOSURE] = Texel([0, 1, 2, 3].map(|lane| {
        median(trusted.clone().filter(|it| it.weight.0[lane] > 0.0).map(|it| it.change.0[lane]))
    }));
    // The fit starts stiff, so that it does not bend to a coat or a blotch before that is found out.
    for strength in [30.0, 6.0, 2.0, 1.0] {
        let error = |(sample, terms): (&&LightSample, &[(usize, Texel); BEARING])| {
            let left = terms.iter().fold(sample.change, |left, &(term, it)| left - times(change.0[term], it));
            times(left, left).dot(sample.weight) / total(sample)
        };
        let errors: Vec<_> = samples.iter().zip(&terms).map(error).collect();
        let of_trusted = errors.iter().zip(&samples).filter(|(_, sample)| total(sample) >= 0.5 * usual);
        let scale = 20.0 * median(of_trusted.map(|(error, _)| *error)) + 1e-5;
        let mut system = NormalEquations::prior(strength);
        for ((sample, terms), error) in samples.iter().zip(&terms).zip(errors) {
            let share = 3000.0 / (usual * samples.len() as f32 * (1.0 + error / scale).powi(2));
            system.add(terms, sample.change, sample.weight * share);
        }
        change = system.solve();
    }
    change
}
