//! How the pictures of a reel relate: which frames are neighbours, the motion between them, and
//! one frame as seen from another.
//!
//! [`Pairs`] finds the motion between two whole frames and keeps it. [`Motion`] is the estimator
//! beneath it, which the solver drives level by level, and only near its holes.

mod affine;
mod cuts;
mod estimate;
pub mod exposure;
mod neighbours;
mod pair;
mod params;
mod prepared;
mod pyramid;
mod stop;
mod ties;
pub mod warp;

pub use affine::Affine;
pub use cuts::{Join, LONGEST_REPEAT, join, joins};
pub use estimate::{Motion, Step, TILE, Track};
pub use neighbours::{Link, links, two_nearest};
pub use pair::{Pair, Pairs, Search, Start};
pub use params::{Aim, Effort, Params};
pub use prepared::{Prepared, View, contents};
pub use pyramid::{Pyramid, finest_level_within};
pub use stop::{Cancelled, Stop};
pub use ties::{Landmarks, Tie};
