//! Film restoration by variational motion-compensated inpainting.
//!
//! Each module uses only those declared before it; `ARCHITECTURE.md` follows the data through them.

mod raster;

mod demo;

mod energy;

mod solve;

mod media;

mod project;

mod job;

mod cli;

#[doc(hidden)]
pub use cli::command_line;
#[path = "solve/knobs.rs"]
mod knobs;
use knobs::Timer;
