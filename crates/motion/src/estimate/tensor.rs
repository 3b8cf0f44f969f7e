//! E₃ as a function of a small change of the motion.

use super::features::Features;
use super::plane::{PaddedPlane, PlaneLayout};
use crate::exposure::Tone;
use raster::{Lanes, vectorised};

/// A squared residual Σ (a·du + b·dv + c)² as the sums of aa, ab, bb, ac, bc and cc.
#[derive(Clone, Copy)]
pub(crate) struct Quadratic(pub [Lanes; 6]);

impl Quadratic {
    const ZERO: Self = Self([Lanes::ZERO; 6]);

    #[inline(always)]
    fn add(&mut self, a: Lanes, b: Lanes, c: Lanes) {
        let [aa, ab, bb, ac, bc, cc] = self.0;
        self.0 = [aa + a * a, ab + a * b, bb + b * b, ac + a * c, bc + b * c, cc + c * c];
    }

    #[inline(always)]
    pub(crate) fn at(&self, du: Lanes, dv: Lanes) -> Lanes {
        let [aa, ab, bb, ac, bc, cc] = self.0;
        (du * (aa * du + (ab * dv + ac) * 2.0) + dv * (bb * dv + bc * 2.0) + cc).max(Lanes::ZERO)
    }
}

/// The linearised residuals of sixteen pixels.
#[derive(Clone, Copy)]
pub(crate) struct Tensor {
    /// ‖Lu‖²
    pub brightness: Quadratic,
    /// ‖L∇u‖²
    pub gradient: Quadratic,
    /// How much these pixels count.
    pub trust: Lanes,
}

impl Tensor {
    pub(crate) const ZERO: Self =
        Self { brightness: Quadratic::ZERO, gradient: Quadratic::ZERO, trust: Lanes::ZERO };
}

#[inline(always)]
fn trust(here: &Features, there: &Features, inside: &PaddedPlane, at: usize) -> Lanes {
    let doubt = Lanes::load(&here.doubt, at) + Lanes::load(&there.doubt, at).max(Lanes::ZERO);
    (Lanes::ONE - doubt).max(Lanes::ZERO).square() * Lanes::load(inside, at)
}

vectorised! {
    /// The tone that gives `there` the mean brightness of `here`.
    fn flicker(here: &Features, there: &Features, inside: &PaddedPlane, shape: PlaneLayout) -> Tone {
        let [mut count, mut ours, mut theirs] = [Lanes::ZERO; 3];
        for at in shape.lanes() {
            let trust = trust(here, there, inside, at);
            count = count + trust;
            ours = ours + trust * Lanes::load(&here.value, at);
            theirs = theirs + trust * Lanes::load(&there.value, at);
        }
        let count = count.sum() + 1e-3;
        Tone::of_means(theirs.sum() / count, ours.sum() / count, 0.02)
    }
}

vectorised! {
    /// Adds one channel's residuals to `tensors`, or starts them afresh if it is the `first`.
    /// `robust` evens out flicker.
    pub(crate) fn linearise(here: &Features, there: &Features, inside: &PaddedPlane, shape: PlaneLayout, robust: bool, first: bool, tensors: &mut [Tensor]) {
        let Tone { gain, offset } = if robust { flicker(here, there, inside, shape) } else { Tone::SAME };
        for (tensor, at) in tensors.iter_mut().zip(shape.lanes()) {
            let (dx, dy) = (mean(&here.dx, &there.dx, gain, at), mean(&here.dy, &there.dy, gain, at));
            let dxx = bend(&here.dx, &there.dx, gain, at, 1);
            let dxy = bend(&here.dy, &there.dy, gain, at, 1);
            let dyy = bend(&here.dy, &there.dy, gain, at, shape.stride);
            let mut sum = if first { Tensor::ZERO } else { *tensor };
            sum.brightness.add(dx, dy, change(&here.value, &there.value, gain, at) + offset);
            sum.gradient.add(dxx, dxy, change(&here.dx, &there.dx, gain, at));
            sum.gradient.add(dxy, dyy, change(&here.dy, &there.dy, gain, at));
            sum.trust = trust(here, there, inside, at);
            *tensor = sum;
        }
    }
}

#[inline(always)]
fn mean(here: &[f32], there: &[f32], gain: f32, at: usize) -> Lanes {
    (Lanes::load(here, at) + Lanes::load(there, at) * gain) * 0.5
}

#[inline(always)]
fn change(here: &[f32], there: &[f32], gain: f32, at: usize) -> Lanes {
    Lanes::load(there, at) * gain - Lanes::load(here, at)
}

/// The derivative of the mean of two planes.
#[inline(always)]
fn bend(here: &[f32], there: &[f32], gain: f32, at: usize, step: usize) -> Lanes {
    (mean(here, there, gain, at + step) - mean(here, there, gain, at - step)) * 0.5
}
