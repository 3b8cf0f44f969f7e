//! Minimises the energy of an enlargement, by conjugate gradients with lagged weights.
//!
//! A small pixel is the mean of a square of large ones. E₁ holds the frame's own pixels to that, E₃ those of its
//! neighbours, and E₂ ties each large pixel to the eight around it, least across an edge.

use super::sightings::NeighbourSightings;
use raster::{Grid, Lanes, Size, Texel, vectorised};

/// Towards the pixels that each is tied to.
const WAYS: [(isize, isize); 4] = [(1, 0), (0, 1), (1, 1), (-1, 1)];

/// How often the weights are renewed, and the steps taken with each set.
const ROUNDS: usize = 2;
const STEPS: usize = 6;

/// Against λ₁ = 1: λ₂ and its ε at twice the size, the weight of second differences, and λ₃.
const SMOOTHNESS: f32 = 5e-5;
const SOFTNESS: f32 = 3e-3;
const STIFFNESS: f32 = 1.5e-3;
const STEADINESS: f32 = 0.5;

/// The weight of each of [`WAYS`], and how much the smoothest of them is favoured.
const SHARES: Texel = Texel([1.0, 1.0, 2.0, 2.0]);
const ALONG_EDGES: f32 = 8.0;

/// The squared mismatch that is expected of a neighbour: so much, and this share of the squared slope. It is
/// larger at first, when the picture still lacks the detail that the neighbours hold.
const NOISE: f32 = 1.5e-4;
const ALIASING: f32 = 0.03;
const AT_FIRST: f32 = 4.0;

/// This share of a broad mismatch is put down to flicker, as γ does in E₃.
const FLICKER: f32 = 0.9;

/// Sightings that count for less are skipped.
const NEGLIGIBLE: f32 = 0.003;

pub(crate) struct EnlargeSystem {
    own: Grid<f32>,
    sightings: Vec<NeighbourSightings>,
    factor: usize,
    size: Size,
    /// For each of [`WAYS`].
    ties: [Vec<f32>; 4],
    /// Room for two large pictures.
    scratch: [Vec<f32>; 2],
}

#[inline(always)]
fn add(sums: &mut [f32], values: &[f32], times: f32) {
    sums.iter_mut().zip(values).for_each(|(sum, value)| *sum += value * times);
}

#[inline(always)]
fn dot(a: &[f32], b: &[f32]) -> f32 {
    let ((a, a_rest), (b, b_rest)) = (a.as_chunks(), b.as_chunks());
    let mut sums = Lanes::ZERO;
    for (&a, &b) in a.iter().zip(b) {
        sums = sums + Lanes(a) * Lanes(b);
    }
    sums.sum() + a_rest.iter().zip(b_rest).map(|(a, b)| a * b).sum::<f32>()
}

/// The mean of the `factor` values that lie `step` apart from each one on, or the transpose of that.
#[inline(always)]
fn average(values: &[f32], step: usize, factor: usize, is_transposed: bool, means: &mut [f32]) {
    let share = (factor as f32).recip();
    means.iter_mut().zip(values).for_each(|(mean, value)| *mean = value * share);
    for shift in (1..factor).map(|count| (count * step).min(values.len())) {
        match is_transposed {
            false => add(means, &values[shift..], share),
            true => add(&mut means[shift..], values, share),
        }
    }
}

impl EnlargeSystem {
    pub(crate) fn new(own: Grid<f32>, sightings: Vec<NeighbourSightings>, factor: usize) -> Self {
        let size = Size::new(factor * own.size().width, factor * own.size().height);
        Self {
            own,
            sightings,
            factor,
            size,
            ties: Default::default(),
            scratch: [(); 2].map(|()| vec![0.0; size.area()]),
        }
    }

    pub(crate) fn solve(&mut self, mut picture: Grid<f32>) -> Grid<f32> {
        for round in 0..ROUNDS {
            let residual = reweigh(self, &picture, round == 0);
            descend(self, residual, picture.values_mut());
        }
        picture
    }

    /// For each small pixel, the sum of its sightings' weights, and the same counting only what is new across and down.
    pub(crate) fn support(&self) -> Grid<Texel> {
        let add = |sums: Grid<Texel>, NeighbourSightings(more): &NeighbourSightings| {
            sums.zip(more, |sum, it| sum + Texel([1.0, it.novelty[0], it.novelty[1], 0.0]) * it.weight)
        };
        self.sightings.iter().fold(self.own.map(|_| Texel::ZERO), add)
    }

    /// Each pixel becomes the mean of the square that begins at it, or the transpose of that.
    #[inline(always)]
    fn blur(&mut self, values: &[f32], is_transposed: bool, out: &mut [f32]) {
        average(values, 1, self.factor, is_transposed, &mut self.scratch[0]);
        average(&self.scratch[0], self.size.width, self.factor, is_transposed, out);
    }

    /// Where each of the frame's own pixels begins in the large picture.
    #[inline(always)]
    fn own_places(&self) -> impl Iterator<Item = usize> + use<> {
        let (Size { width, height }, factor) = (self.size, self.factor);
        (0..height).step_by(factor).flat_map(move |y| (y * width..(y + 1) * width).step_by(factor))
    }

    /// Adds the gradient of E₂, times a `sign`.
    #[inline(always)]
    fn add_smoothness(&mut self, values: &[f32], sign: f32, sums: &mut [f32]) {
        let ([pulls, _], width, count) = (&mut self.scratch, self.size.width, values.len());
        for ((right, down), ties) in WAYS.into_iter().zip(&self.ties) {
            let step = (down * width as isize + right) as usize;
            for ((pull, tie), (own, other)) in
                pulls.iter_mut().zip(ties).zip(values.iter().zip(&values[step..]))
            {
                *pull = tie * (other - own);
            }
            add(sums, &pulls[..count - step], -sign);
            add(&mut sums[step..], pulls, sign);
        }
        let curve = STIFFNESS * sign;
        for step in [1, width] {
            let Some(inner) = count.checked_sub(2 * step) else { continue };
            for ((bend, before), (own, after)) in
                pulls.iter_mut().zip(values).zip(values[step..].iter().zip(&values[2 * step..]))
            {
                *bend = before + after - 2.0 * own;
            }
            if step == 1 {
                pulls.chunks_mut(width).for_each(|row| row[width - 2..].fill(0.0));
            }
            for (at, share) in [1.0, -2.0, 1.0].into_iter().enumerate() {
                add(&mut sums[at * step..], &pulls[..inner], share * curve);
            }
        }
    }

    /// Renews the ties, and gives the squared slope around each pixel.
    #[inline(always)]
    fn retie(&mut self, picture: &Grid<f32>) -> Grid<Texel> {
        let Size { width, height } = self.size;
        let [a, b, c, d] =
            WAYS.map(|(right, down)| picture.shifted(right, down).zip(picture, |a, b| (a - b) * (a - b)));
        let squares = a
            .zip(&b, |a, b| (a, b))
            .zip(&c.zip(&d, |c, d| (c, d)), |(a, b), (c, d)| Texel([a, b, 0.5 * c, 0.5 * d]));
        let around = squares.blurred(1).blurred(self.factor / 2);
        let scale = 2.0 / self.factor as f32;
        let ties = around.map(|around| {
            let squares = around.map(|it| it + (SOFTNESS * scale).powi(2));
            let mean = 0.25 * ((squares.0[0] + squares.0[2]) + (squares.0[1] + squares.0[3]));
            let strength = SMOOTHNESS * scale * (1.0 + ALONG_EDGES) * mean;
            squares.zip(SHARES, |it, share| strength * share / (it.sqrt() * (mean + ALONG_EDGES * it)))
        });
        for (lane, (right, down)) in WAYS.into_iter().enumerate() {
            let mut own = ties.map(|it| it.0[lane]);
            if right != 0 {
                (0..height).for_each(|y| own[(if right > 0 { width - 1 } else { 0 }, y)] = 0.0);
            }
            if down != 0 {
                own.row_mut(height - 1).fill(0.0);
            }
            self.ties[lane] = own.values().to_vec();
        }
        around
    }
}

vectorised! {
    /// Renews every weight for a picture, and gives the direction of steepest descent.
    fn reweigh(system: &mut EnlargeSystem, picture: &Grid<f32>, is_first: bool) -> Vec<f32> {
        let (slopes, Size { width, .. }, factor) = (system.retie(picture), system.size, system.factor);
        let [mut means, mut pulls, mut residual] = [(); 3].map(|()| vec![0.0; system.size.area()]);
        system.blur(picture.values(), false, &mut means);
        let (leniency, aliasing) = (if is_first { AT_FIRST } else { 1.0 }, ALIASING * (factor * factor) as f32 / 4.0);
        let tolerances = Grid::from_fn(system.own.size(), |x, y| {
            let Texel([across, down, ..]) = slopes[(factor * x, factor * y)];
            leniency * (NOISE + aliasing * (across + down))
        });
        for NeighbourSightings(sightings) in &mut system.sightings {
            let mut mismatches = Grid::filled(sightings.size(), Texel::ZERO);
            for (mismatch, it) in mismatches.values_mut().iter_mut().zip(sightings.values()).filter(|(_, it)| it.trust > 0.0) {
                let own = it.brightness - it.gather(&means, width);
                *mismatch = Texel([own, own * own, 0.0, 0.0]);
            }
            let near = mismatches.blurred(1);
            let wide = near.blurred(2);
            let all = mismatches.values().iter().zip(near.values()).zip(wide.values().iter().zip(tolerances.values()));
            for (it, ((own, near), (wide, tolerance))) in sightings.values_mut().iter_mut().zip(all).filter(|(it, _)| it.trust > 0.0) {
                let error = (wide.0[1] + 0.3 * near.0[1] + 0.75 * near.0[0] * near.0[0]) / tolerance;
                it.weight = STEADINESS * it.trust / (1.0 + error * (0.5 + 0.05 * error));
                it.scatter(&mut pulls, width, (own.0[0] - FLICKER * wide.0[0]) * it.weight);
            }
        }
        system.own_places().zip(system.own.values()).for_each(|(at, own)| pulls[at] += own - means[at]);
        system.blur(&pulls, true, &mut residual);
        system.add_smoothness(picture.values(), -1.0, &mut residual);
        residual
    }
}

vectorised! {
    fn descend(system: &mut EnlargeSystem, mut residual: Vec<f32>, picture: &mut [f32]) {
        let (mut direction, width) = (residual.clone(), system.size.width);
        let [mut means, mut pulls, mut product] = [(); 3].map(|()| vec![0.0; picture.len()]);
        let mut square = dot(&residual, &residual);
        for _ in 0..STEPS {
            system.blur(&direction, false, &mut means);
            pulls.fill(0.0);
            for it in system.sightings.iter().flat_map(|it| it.0.values()).filter(|it| it.weight > NEGLIGIBLE) {
                it.scatter(&mut pulls, width, it.gather(&means, width) * it.weight);
            }
            system.own_places().for_each(|at| pulls[at] += means[at]);
            system.blur(&pulls, true, &mut product);
            system.add_smoothness(&direction, 1.0, &mut product);
            let step = square / (dot(&direction, &product) + 1e-20);
            add(picture, &direction, step);
            add(&mut residual, &product, -step);
            let earlier = std::mem::replace(&mut square, dot(&residual, &residual));
            let kept = square / (earlier + 1e-20);
            direction.iter_mut().zip(&residual).for_each(|(direction, residual)| *direction = residual + *direction * kept);
        }
    }
}
