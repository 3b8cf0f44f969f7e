//! The linear system of one motion step: λ₃E₃ + λ₄E₄ with the weights of φ held fixed.

use super::plane::{PaddedPlane, PlaneLayout};
use super::relax::Chessboard;
use super::tensor::Tensor;
use crate::FlowParams;
use energy::{MotionTerm, TemporalTerm};
use raster::{Lanes, vectorised};

/// For each pixel p, with neighbours q and edge weights w:
/// (A + Σ w) vₚ = rhs + Σ w v_q, where A is symmetric and 2×2.
pub(crate) struct FlowSystem {
    /// The entries 11, 12 and 22 of (A + Σ w)⁻¹.
    pub inverse: [Chessboard; 3],
    pub rhs: [Chessboard; 2],
    /// The weights of the edges to the right and below: one set, or one for each component.
    pub edges: Vec<[Chessboard; 2]>,
    /// The same weights, and φ′ before the edges of the picture are cut.
    flat: Vec<[PaddedPlane; 3]>,
}

/// What a system is built from.
pub(crate) struct Inputs<'a> {
    pub shape: PlaneLayout,
    pub params: &'a FlowParams,
    pub tensors: &'a [Tensor],
    pub inside: &'a PaddedPlane,
    /// What is added to ε in E₄ where the data are not trusted.
    pub hedge: f32,
    /// The motion at which the tensors were taken.
    pub warped_by: &'a [PaddedPlane; 2],
    /// The motion at which φ′ is taken.
    pub motion: &'a [PaddedPlane; 2],
    /// The motion of the frames before and after, for E₄³.
    pub anchors: &'a [[PaddedPlane; 2]],
}

/// Ties each vector to its present value, so that the system can be solved even with no data.
const TETHER: f32 = 1e-6;

impl FlowSystem {
    pub(crate) fn new(shape: PlaneLayout, e4: MotionTerm) -> Self {
        let board = || Chessboard::zeros(shape);
        let sets = if e4 == MotionTerm::PerComponent { 2 } else { 1 };
        Self {
            inverse: [board(), board(), board()],
            rhs: [board(), board()],
            edges: (0..sets).map(|_| [board(), board()]).collect(),
            flat: (0..sets).map(|_| [shape.zeros(), shape.zeros(), shape.zeros()]).collect(),
        }
    }

    /// Renews the weights, and returns the best shift of the whole field. E₄ does not resist such
    /// a shift, yet relaxation takes longest to make it, so it is worth solving for directly.
    pub(crate) fn rebuild(&mut self, inputs: &Inputs) -> [f32; 2] {
        weigh_edges(self, inputs);
        let [aa, ab, bb, pull_u, pull_v] = weigh_pixels(self, inputs);
        let floor = 1e-3 * (aa + bb) + 1e-3;
        let (aa, bb) = (aa + floor, bb + floor);
        [bb * pull_u - ab * pull_v, aa * pull_v - ab * pull_u].map(|shift| shift / (aa * bb - ab * ab))
    }
}

#[inline(always)]
fn slope(square: Lanes, params: &FlowParams) -> Lanes {
    Lanes::ONE / (square + params.epsilon * params.epsilon).sqrt()
}

/// ‖∇v‖² of one component, with its change in time.
#[inline(always)]
fn roughness(inputs: &Inputs, component: usize, at: usize) -> Lanes {
    let plane = &inputs.motion[component];
    let here = Lanes::load(plane, at);
    let mut sum = (Lanes::load(plane, at + 1) - here).square()
        + (Lanes::load(plane, at + inputs.shape.stride) - here).square();
    for anchor in inputs.anchors {
        sum =
            sum + (Lanes::load(&anchor[component], at) - here).square() * (1.0 / inputs.anchors.len() as f32);
    }
    sum
}

vectorised! {
    fn weigh_edges(system: &mut FlowSystem, inputs: &Inputs) {
        let Inputs { shape, params, inside, hedge, .. } = *inputs;
        let coupled = system.flat.len() == 1;
        for (component, [right, down, own]) in system.flat.iter_mut().enumerate() {
            for (tensor, at) in inputs.tensors.iter().zip(shape.lanes()) {
                let mut square = roughness(inputs, component, at);
                if coupled {
                    square = square + roughness(inputs, 1, at);
                }
                let weight = slope(square + (Lanes::ONE - tensor.trust) * (hedge * hedge), params) * Lanes::load(inside, at) * params.lambda4;
                (weight * Lanes::load(inside, at + 1)).store(right, at);
                (weight * Lanes::load(inside, at + shape.stride)).store(down, at);
                weight.store(own, at);
            }
            system.edges[component][0].split(right, shape);
            system.edges[component][1].split(down, shape);
        }
    }
}

/// The sum of a pixel's four edge weights.
#[inline(always)]
fn around([right, down, _]: &[PaddedPlane; 3], at: usize, stride: usize) -> Lanes {
    Lanes::load(right, at)
        + Lanes::load(right, at - 1)
        + Lanes::load(down, at)
        + Lanes::load(down, at - stride)
}

/// The form of `Energy::e3_slopes` for sixteen pixels.
#[inline(always)]
fn e3_slopes(params: &FlowParams, brightness: Lanes, gradient: Lanes) -> (Lanes, Lanes) {
    match params.e3 {
        TemporalTerm::Brightness => (slope(brightness, params), Lanes::ZERO),
        TemporalTerm::Joint => {
            let shared = slope(brightness + gradient * params.gamma, params);
            (shared, shared * params.gamma)
        }
        TemporalTerm::Separate => (slope(brightness, params), slope(gradient, params) * params.gamma),
    }
}

vectorised! {
    /// Returns the sums over all pixels of A's three entries and of the residual's two.
    fn weigh_pixels(system: &mut FlowSystem, inputs: &Inputs) -> [f32; 5] {
        let mut totals = [Lanes::ZERO; 5];
        let Inputs { shape, params, warped_by, motion, .. } = *inputs;
        let (for_u, for_v) = (&system.flat[0], &system.flat[system.flat.len() - 1]);
        for (tensor, at) in inputs.tensors.iter().zip(shape.lanes()) {
            let (u0, v0) = (Lanes::load(&warped_by[0], at), Lanes::load(&warped_by[1], at));
            let (u, v) = (Lanes::load(&motion[0], at), Lanes::load(&motion[1], at));
            let (du, dv) = (u - u0, v - v0);
            let (first, second) = e3_slopes(params, tensor.brightness.at(du, dv), tensor.gradient.at(du, dv));
            let (first, second) = (first * tensor.trust * params.lambda3, second * tensor.trust * params.lambda3);
            let mut data = [Lanes::ZERO; 5];
            for (entry, sum) in data.iter_mut().enumerate() {
                *sum = tensor.brightness.0[entry] * first + tensor.gradient.0[entry] * second;
            }
            let [aa, ab, bb, ac, bc] = data;
            let mut sums = [aa, ab, bb, Lanes::ZERO - (aa * du + ab * dv + ac), Lanes::ZERO - (ab * du + bb * dv + bc)];
            let (mut rhs_u, mut rhs_v) = (aa * u0 + ab * v0 - ac + u * TETHER, ab * u0 + bb * v0 - bc + v * TETHER);
            let (mut pull_u, mut pull_v) = (around(for_u, at, shape.stride) + TETHER, around(for_v, at, shape.stride) + TETHER);
            for [anchor_u, anchor_v] in inputs.anchors {
                let weight = Lanes::load(&for_u[2], at);
                (rhs_u, rhs_v) = (rhs_u + weight * Lanes::load(anchor_u, at), rhs_v + weight * Lanes::load(anchor_v, at));
                (pull_u, pull_v) = (pull_u + weight, pull_v + weight);
                let (to_u, to_v) = (Lanes::load(anchor_u, at) - u, Lanes::load(anchor_v, at) - v);
                sums = [sums[0] + weight, sums[1], sums[2] + weight, sums[3] + weight * to_u, sums[4] + weight * to_v];
            }
            for (total, sum) in totals.iter_mut().zip(sums) {
                *total = *total + sum;
            }
            // A is nearly singular along an edge. This floor keeps rounding from blowing that up.
            let floor = (aa + bb) * 1e-4;
            (rhs_u, rhs_v, pull_u, pull_v) = (rhs_u + floor * u, rhs_v + floor * v, pull_u + floor, pull_v + floor);
            let (uu, vv) = (aa + pull_u, bb + pull_v);
            let scale = Lanes::ONE / (uu * vv - ab * ab);
            system.inverse[0].store(vv * scale, at);
            system.inverse[1].store(Lanes::ZERO - ab * scale, at);
            system.inverse[2].store(uu * scale, at);
            system.rhs[0].store(rhs_u, at);
            system.rhs[1].store(rhs_v, at);
        }
        totals.map(Lanes::sum)
    }
}
