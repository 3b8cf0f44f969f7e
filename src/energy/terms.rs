//! E₁ to E₄ at one pixel.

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
