//! The energy E = λ₁E₁ + λ₂E₂ + λ₃E₃ + λ₄E₄: its parameters and its terms.

mod params;
mod terms;
#[cfg(test)]
mod tests;

pub use params::{BadParameter, Energy, Mode, MotionTerm, TemporalTerm};
pub use terms::{Terms, transport};
