//! How the pictures of a reel relate: which frames are neighbours, the motion between them, and
//! one frame as seen from another.
//!
//! [`FlowCache`] finds the motion between two whole frames and keeps it. [`Motion`] is the estimator
//! beneath it, which the solver drives level by level, and only near its holes.

mod affine;
mod corners;
mod cuts;
mod dissolves;
mod estimate;
pub mod exposure;
mod frame_pyramid;
mod likeness;
mod neighbours;
mod pair;
mod params;
mod pyramid;
mod repeats;
pub mod warp;

pub use affine::Affine;
pub use corners::{CornerFeatures, CornerMatch};
pub use cuts::{LONGEST_REPEAT, Transition, tell_stills_from_repeats, transition, transitions};
pub use dissolves::{DISSOLVE_REACH, dissolves};
pub use estimate::{LinkedFlow, Motion, MotionStep, TILE};
pub use frame_pyramid::{FlowPicture, FramePyramid, contents};
pub use likeness::FrameLikeness;
pub use neighbours::{Link, links, two_nearest};
pub use pair::{FirstGuess, FlowCache, FlowSearch, PairFlow};
pub use params::{Aim, Effort, FlowParams};
pub use pyramid::{Pyramid, finest_level_within};
pub use repeats::{PairComparison, Relation};
pub use schedule::{Cancelled, Stop};
