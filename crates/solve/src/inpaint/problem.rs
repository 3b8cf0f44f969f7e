//! The energy of one hole with the other frames held still, and its minimisation by reweighted
//! least squares and over-relaxation.

use super::site::Site;
use crate::picture::LevelPicture;
use energy::{Energy, Mode, Terms};
use raster::{Doubted, Grid, Size, Texel, Weighted};

/// What E₃ asks of one pixel: to have this value, and these steps to the right and down.
#[derive(Clone, Copy)]
pub(crate) struct PixelTarget {
    pub value: Texel,
    pub steps: [Texel; 2],
    pub weight: f32,
    /// The doubt of the value.
    pub doubt: f32,
}

/// A pixel whose terms involve an unknown: it is one, or has one to its right or below.
#[derive(Clone, Copy)]
pub(crate) struct Term {
    pub x: usize,
    pub y: usize,
    /// The index offsets to the right and down; 0 at the edge of the frame, where the step is 0.
    pub offsets: [usize; 2],
}

pub(crate) struct InpaintProblem {
    size: Size,
    pub terms: Vec<Term>,
    /// For each source, a target for each term.
    pub targets: Vec<Vec<PixelTarget>>,
    /// u₀ for E₁.
    original: Option<Grid<Doubted>>,
    /// The unknown pixels: the white squares of a chessboard, then the black.
    unknown: Vec<usize>,
    /// The greatest distance from an unknown pixel to a known one, roughly.
    radius: f32,
}

/// When to stop.
#[derive(Clone, Copy)]
pub(crate) struct Limits {
    pub reweights: usize,
    pub sweeps: usize,
    /// The root-mean-square change below which a pass counts as having converged.
    pub tolerance: f32,
}

/// One row of the linear system: u = (rhs + Σ edge · neighbour), already divided by the diagonal.
struct Equation {
    rhs: Texel,
    edges: [f32; 4],
    at: usize,
}

impl InpaintProblem {
    /// The problem of a site in `picture`, as yet without E₃.
    pub(crate) fn new(site: &Site, picture: &LevelPicture, mode: Mode) -> Self {
        let size = site.rect.size();
        let (mut terms, mut colours, mut rim) = (Vec::new(), [Vec::new(), Vec::new()], 0);
        let distance = site.distance.values();
        for y in 0..size.height {
            for x in (0..size.width).filter(|x| distance[y * size.width + x] <= 1) {
                let at = y * size.width + x;
                let offsets =
                    [usize::from(x + 1 < size.width), if y + 1 < size.height { size.width } else { 0 }];
                if distance[at] == 0 {
                    colours[(x + y) % 2].push(at);
                } else {
                    rim += 1;
                }
                if distance[at] == 0 || offsets.iter().any(|offset| distance[at + offset] == 0) {
                    terms.push(Term { x, y, offsets });
                }
            }
        }
        let unknown = colours.concat();
        let radius =
            (2.5 * unknown.len() as f32 / (rim as f32 + 1.0)).min(size.width.max(size.height) as f32);
        let original = (mode == Mode::Denoise).then(|| picture.original(site.rect));
        Self { size, terms, targets: Vec::new(), original, unknown, radius }
    }

    /// λ₁E₁, λ₂E₂ and λ₃E₃ over the terms.
    pub(crate) fn evaluate(&self, picture: &Grid<Doubted>, energy: &Energy) -> Terms {
        let at_term = |(index, term): (usize, &Term)| {
            let (at, value, steps) = self.look(Doubted::colours(picture.values()), term);
            let data = self
                .fidelity(at)
                .map_or(0.0, |(original, share)| share * Energy::e1((value - original).norm2()));
            let along = self.targets.iter().map(|targets| {
                let (brightness, gradient) = targets[index].residuals(value, steps);
                targets[index].weight * energy.e3(brightness, gradient)
            });
            Terms {
                data: (energy.lambda1 * data).into(),
                spatial: (energy.lambda2 * energy.e2(steps[0].norm2() + steps[1].norm2())).into(),
                temporal: (energy.lambda3 * along.sum::<f32>()).into(),
                motion: 0.0,
            }
        };
        self.terms.iter().enumerate().map(at_term).sum()
    }

    /// Minimises over the unknown pixels of `picture`. If it holds no useful first guess, say so
    /// with `blind`: the first pass then takes φ for a parabola.
    pub(crate) fn minimise(&self, picture: &mut Grid<Doubted>, energy: &Energy, limits: Limits, blind: bool) {
        // A row of slack at each end lets every pixel read four neighbours.
        let slack = self.size.width;
        let mut padded = vec![Texel::ZERO; self.size.area() + 2 * slack];
        padded[slack..][..self.size.area()].copy_from_slice(Doubted::colours(picture.values()));
        for pass in 0..limits.reweights {
            let (equations, coupling) = self.equations(&padded[slack..], energy, blind && pass == 0);
            // Young's optimal factor, from an estimate of the Jacobi iteration's spectral radius.
            let jacobi = coupling * (1.0 - 1.4 / (self.radius * self.radius + 1.5));
            let factor = 2.0 / (1.0 + (1.0 - jacobi * jacobi).max(1e-4).sqrt());
            let enough = limits.tolerance * limits.tolerance * equations.len() as f32;
            let unsettled =
                (0..limits.sweeps).take_while(|_| sweep(&equations, &mut padded, slack, factor) > enough);
            if unsettled.count() == 0 && !(blind && pass == 0) {
                break;
            }
        }
        for &at in &self.unknown {
            let old = &mut picture.values_mut()[at];
            *old = old.recoloured(padded[slack + at]);
        }
    }

    #[inline(always)]
    pub(super) fn look(&self, picture: &[Texel], term: &Term) -> (usize, Texel, [Texel; 2]) {
        let at = term.y * self.size.width + term.x;
        let value = picture[at];
        (at, value, [picture[at + term.offsets[0]] - value, picture[at + term.offsets[1]] - value])
    }

    /// u₀ at a pixel and how much of E₁ applies there.
    #[inline(always)]
    pub(super) fn fidelity(&self, at: usize) -> Option<(Texel, f32)> {
        self.original
            .as_ref()
            .map(|original| (original.values()[at].colour(), 1.0 - original.values()[at].doubt()))
    }

    /// The normal equations with φ′ taken at `picture`, and the mean share of a pixel's
    /// neighbours in its new value.
    fn equations(&self, picture: &[Texel], energy: &Energy, blind: bool) -> (Vec<Equation>, f32) {
        let width = self.size.width;
        // The values that each pixel is tied to.
        let mut rhs = vec![Weighted::default(); self.size.area()];
        let mut edges = vec![[0.0_f32; 2]; self.size.area() + width];
        let seen = if blind { 0.0 } else { 1.0 };
        for (index, term) in self.terms.iter().enumerate() {
            let (at, value, steps) = self.look(picture, term);
            let mut edge = energy.lambda2 * energy.slope(seen * (steps[0].norm2() + steps[1].norm2()));
            let mut flux = [Texel::ZERO; 2];
            let mut pull = self.fidelity(at).map_or(Weighted::default(), |(original, share)| {
                original.with_weight(1.0) * (energy.lambda1 * share)
            });
            for target in self.targets.iter().map(|targets| &targets[index]) {
                let (brightness, gradient) = target.residuals(value, steps);
                let (first, second) = energy.e3_slopes(seen * brightness, seen * gradient);
                let (first, second) =
                    (first * energy.lambda3 * target.weight, second * energy.lambda3 * target.weight);
                pull += target.value.with_weight(1.0) * first;
                edge += second;
                flux = [flux[0] + target.steps[0] * second, flux[1] + target.steps[1] * second];
            }
            rhs[at] += pull;
            for axis in (0..2).filter(|&axis| term.offsets[axis] > 0) {
                let flux = flux[axis].with_weight(0.0);
                edges[width + at][axis] = edge;
                rhs[at] += flux * -1.0;
                rhs[at + term.offsets[axis]] += flux;
            }
        }
        let mut coupling = 0.0;
        let equation = |&at: &usize| {
            // Keeps a pixel that no term holds where it is.
            const TETHER: f32 = 1e-6;
            let around = [edges[width + at][0], edges[width + at - 1][0], edges[width + at][1], edges[at][1]];
            let total: f32 = around.iter().sum();
            let scale = (total + rhs[at].weight() + TETHER).recip();
            coupling += total * scale;
            Equation {
                rhs: (rhs[at].colour() + picture[at] * TETHER) * scale,
                edges: around.map(|edge| edge * scale),
                at,
            }
        };
        let equations: Vec<_> = self.unknown.iter().map(equation).collect();
        (equations, coupling / self.unknown.len() as f32)
    }
}

/// One pass of over-relaxation. Returns the sum of the squared changes.
fn sweep(equations: &[Equation], padded: &mut [Texel], width: usize, factor: f32) -> f32 {
    let mut moved = Texel::ZERO;
    for Equation { rhs, edges, at } in equations {
        let around = &mut padded[*at..][..2 * width + 1];
        let across = around[width + 1] * edges[0] + around[width - 1] * edges[1];
        let change =
            (*rhs + across + (around[2 * width] * edges[2] + around[0] * edges[3]) - around[width]) * factor;
        around[width] += change;
        moved += change.map(|step| step * step);
    }
    moved.dot(Texel([1.0; 4]))
}

impl PixelTarget {
    /// ‖Lu‖² and ‖L∇u‖².
    #[inline(always)]
    pub(super) fn residuals(&self, value: Texel, steps: [Texel; 2]) -> (f32, f32) {
        (
            (value - self.value).norm2(),
            (steps[0] - self.steps[0]).norm2() + (steps[1] - self.steps[1]).norm2(),
        )
    }

    /// The target that a picture sets at a term, with that picture's own steps.
    #[inline(always)]
    pub(crate) fn from_picture(picture: &Grid<Doubted>, term: &Term, weight: impl Fn(f32) -> f32) -> Self {
        let at = term.y * picture.size().width + term.x;
        let [value, right, below] =
            [0, term.offsets[0], term.offsets[1]].map(|offset| picture.values()[at + offset]);
        let doubt = value.doubt().max(right.doubt()).max(below.doubt());
        let steps = [(right - value).colour(), (below - value).colour()];
        Self { value: value.colour(), steps, weight: weight(doubt), doubt: value.doubt() }
    }
}
