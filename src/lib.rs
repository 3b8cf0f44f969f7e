//! Film restoration by variational motion-compensated inpainting.
//!
//! [`Restoration`] restores a reel from another program; `examples/restore.rs` shows it at work.
//!
//! Each module uses only those declared before it; `ARCHITECTURE.md` follows the data through them.

// Some of each layer serves only the window. The build with it still reports what nothing uses.
#![cfg_attr(not(feature = "gui"), allow(dead_code, unused_imports))]

mod sync;

mod store;

mod raster;

mod demo;

mod energy;

mod motion;

mod solve;

mod detect;

mod ops;

mod media;

mod convert;

mod project;

mod job;

mod experiments;

#[cfg(feature = "gui")]
mod app;

mod cli;

mod api;

pub use api::{Error, Preset, Restoration, Summary};
#[doc(hidden)]
pub use cli::command_line;
#[cfg(fuzzing)]
pub use project::fuzzing;
#[doc(hidden)]
pub use {detect::REVISION as DETECT_REVISION, solve::REVISION as SOLVE_REVISION};

/// As in the program, so that the benchmarks time what users run.
#[cfg(test)]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;
