//! Film restoration by variational motion-compensated inpainting.
//!
//! [`Restoration`] restores a reel from another program; `examples/restore.rs` shows it at work.
//!
//! This crate is the program: the window, the command line and that interface. The engine is in `crates/`, and
//! `ARCHITECTURE.md` follows the data through it.

mod api;
#[cfg(feature = "gui")]
mod app;
mod cli;

pub use api::{Error, Event, Preset, Restoration, Summary};
#[doc(hidden)]
pub use cli::command_line;

/// As in the program, so that the benchmarks time what users run.
#[cfg(test)]
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;
