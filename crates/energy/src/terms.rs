//! E₁ to E₄ at one pixel.
//!
//! Arguments are squared magnitudes, summed over the colour channels. L is the difference along
//! the motion: (Lf)ₖ(x) = fₖ₊₁(x + vₖ(x)) − fₖ(x).

use super::{Energy, MotionTerm, TemporalTerm};

impl Energy {
    /// The penalty φ(s²) = √(s² + ε²).
    #[inline(always)]
    pub(crate) fn phi(&self, square: f32) -> f32 {
        (square + self.epsilon * self.epsilon).sqrt()
    }

    /// 2φ′(s²): the weight that makes ½s² as steep as φ(s²) at s.
    #[inline(always)]
    pub fn slope(&self, square: f32) -> f32 {
        self.phi(square).recip()
    }

    /// E₁ outside the masks, of ‖u − u₀‖².
    pub fn e1(change: f32) -> f32 {
        0.5 * change
    }

    /// E₂, of ‖∇u‖².
    pub fn e2(&self, gradient: f32) -> f32 {
        self.phi(gradient)
    }

    /// E₃, of ‖Lu‖² and ‖L∇u‖².
    pub fn e3(&self, brightness: f32, gradient: f32) -> f32 {
        match self.e3 {
            TemporalTerm::Brightness => self.phi(brightness),
            TemporalTerm::Joint => self.phi(brightness + self.gamma * gradient),
            TemporalTerm::Separate => self.phi(brightness) + self.gamma * self.phi(gradient),
        }
    }

    /// Twice the derivatives of [`Self::e3`] by its two arguments.
    #[inline(always)]
    pub fn e3_slopes(&self, brightness: f32, gradient: f32) -> (f32, f32) {
        match self.e3 {
            TemporalTerm::Brightness => (self.slope(brightness), 0.0),
            TemporalTerm::Joint => {
                let slope = self.slope(brightness + self.gamma * gradient);
                (slope, self.gamma * slope)
            }
            TemporalTerm::Separate => (self.slope(brightness), self.gamma * self.slope(gradient)),
        }
    }

    /// E₄, of ‖∇v₁‖², ‖∇v₂‖² and ‖vₖ₊₁ − vₖ‖².
    pub fn e4(&self, first: f32, second: f32, in_time: f32) -> f32 {
        match self.e4 {
            MotionTerm::PerComponent => self.phi(first) + self.phi(second),
            MotionTerm::Coupled => self.phi(first + second),
            MotionTerm::SpatioTemporal => self.phi(first + second + in_time),
        }
    }

    /// Whether E₃ depends on L∇u at all.
    pub fn weighs_gradients(&self) -> bool {
        self.e3 != TemporalTerm::Brightness && self.gamma > 0.0
    }

    /// The energy of the picture step, which the low-order option leaves without γ.
    pub fn for_picture(self) -> Self {
        if self.low_order { Self { gamma: 0.0, ..self } } else { self }
    }
}

/// 1 − F, where F = div w − det Jw is the transport term and w the reversed backward motion: how
/// much of the previous frame a pixel covers. The arguments are the derivatives of the backward
/// motion along x and along y.
#[inline]
pub fn transport(along_x: [f32; 2], along_y: [f32; 2]) -> f32 {
    (1.0 + along_x[0]) * (1.0 + along_y[1]) - along_x[1] * along_y[0]
}

/// The weighted terms of the energy, summed over some pixels.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Terms {
    /// λ₁E₁
    pub data: f64,
    /// λ₂E₂
    pub spatial: f64,
    /// λ₃E₃
    pub temporal: f64,
    /// λ₄E₄
    pub motion: f64,
}

impl Terms {
    pub fn total(self) -> f64 {
        self.data + self.spatial + self.temporal + self.motion
    }
}

impl std::iter::Sum for Terms {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |a, b| Self {
            data: a.data + b.data,
            spatial: a.spatial + b.spatial,
            temporal: a.temporal + b.temporal,
            motion: a.motion + b.motion,
        })
    }
}
