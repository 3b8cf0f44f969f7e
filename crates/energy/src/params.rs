//! Which energy is minimised.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

/// Which pixels are unknown.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Mode {
    /// Only masked pixels change.
    #[default]
    Inpaint,
    /// Every pixel may change, and E₁ ties the unmasked ones to the source.
    Denoise,
}

/// The form of E₃, which asks the picture to stay the same along the motion.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum TemporalTerm {
    /// E₃¹: brightness alone.
    Brightness,
    /// E₃²: brightness and gradient under one penalty.
    Joint,
    /// E₃³: brightness and gradient under a penalty each.
    Separate,
}

impl TemporalTerm {
    /// E₃¹, E₃² and E₃³, in that order.
    pub const ALL: [Self; 3] = [Self::Brightness, Self::Joint, Self::Separate];
}

/// The form of E₄, which asks the motion to be smooth.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum MotionTerm {
    /// E₄¹: a penalty for each component.
    PerComponent,
    /// E₄²: one penalty for both.
    Coupled,
    /// E₄³: one penalty for both, with the change from frame to frame.
    SpatioTemporal,
}

impl MotionTerm {
    /// E₄¹, E₄² and E₄³, in that order.
    pub const ALL: [Self; 3] = [Self::PerComponent, Self::Coupled, Self::SpatioTemporal];
}

/// The terms of the energy and their weights, for intensities between 0 and 1.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Energy {
    pub mode: Mode,
    pub e3: TemporalTerm,
    pub e4: MotionTerm,
    /// Faithfulness to the source; denoise mode only.
    pub lambda1: f32,
    /// Smoothness within a frame.
    pub lambda2: f32,
    /// Steadiness along the motion.
    pub lambda3: f32,
    /// Smoothness of the motion.
    pub lambda4: f32,
    /// The weight of gradients against brightness in E₃² and E₃³.
    pub gamma: f32,
    /// Differences below this are penalised by their square, larger ones by their size.
    pub epsilon: f32,
    /// Find the motion with the chosen E₃, and the picture with γ = 0.
    pub low_order: bool,
}

/// A parameter outside the range in which the solver works.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{name} is {value}, but must lie between {} and {}", .range.start(), .range.end())]
pub struct BadParameter {
    /// As on the command line and in files, such as `lambda4`.
    pub name: &'static str,
    pub value: f32,
    pub range: RangeInclusive<f32>,
}

impl BadParameter {
    pub fn check(name: &'static str, value: f32, range: RangeInclusive<f32>) -> Result<(), Self> {
        if range.contains(&value) { Ok(()) } else { Err(Self { name, value, range }) }
    }
}

impl Energy {
    /// The values that λ₁, λ₂, λ₃ and γ may take.
    pub const WEIGHTS: RangeInclusive<f32> = 0.0..=10_000.0;
    /// The values that λ₄ may take: without it the motion is undetermined.
    pub const LAMBDA4: RangeInclusive<f32> = 1e-5..=10_000.0;
    /// The values that ε may take.
    pub const EPSILON: RangeInclusive<f32> = 1e-5..=10.0;

    pub fn check(&self) -> Result<(), BadParameter> {
        BadParameter::check("lambda1", self.lambda1, Self::WEIGHTS)?;
        BadParameter::check("lambda2", self.lambda2, Self::WEIGHTS)?;
        BadParameter::check("lambda3", self.lambda3, Self::WEIGHTS)?;
        BadParameter::check("lambda4", self.lambda4, Self::LAMBDA4)?;
        BadParameter::check("gamma", self.gamma, Self::WEIGHTS)?;
        BadParameter::check("epsilon", self.epsilon, Self::EPSILON)
    }
}
