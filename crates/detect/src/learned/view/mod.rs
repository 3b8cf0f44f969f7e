//! What the network sees of a frame. The fitting uses this same code, so a change here needs a new fit.

mod block;
mod planes;
mod shades;
mod way;

pub(crate) use planes::{NetworkInput, PLANES, WITNESSES};
pub(crate) use shades::{LARGE, Shades};
pub(crate) use way::WitnessMotion;
