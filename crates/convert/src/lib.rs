//! Changes of a reel's fields, rate and size: the energy with other shapes of Ω.
//!
//! Frames between others are drawn by [`solve::Bridge`], as lost ones are.

mod around;
pub mod cadence;
pub mod deinterlace;
pub mod enlarge;
mod resample;
#[cfg(test)]
mod tests;

pub use around::Around;
pub use resample::resampled;

/// Rises whenever the same frames would be converted into other pixels.
pub const REVISION: u32 = 3;
