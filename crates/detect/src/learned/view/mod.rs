//! What the network sees of a frame. The fitting uses this same code, so a change here needs a new fit.

mod block;
mod planes;
mod search;
mod seen;
mod shades;
mod way;

pub(crate) use planes::{NetworkInput, PLANES, WITNESSES};
pub(crate) use search::{Sighting, Sightings};
pub(crate) use seen::SeenPixel;
pub(crate) use shades::{LARGE, Shades};
pub(crate) use way::WitnessMotion;
