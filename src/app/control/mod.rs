//! Carries out commands and actions. Each group has a file, and `apply.rs` hands them out.

mod apply;
mod asking;
mod chain;
mod editing;
mod exporting;
mod files;
mod framing;
mod judging;
mod lists;
mod looking;
mod opening;
mod playing;
mod retouching;
mod reviewing;
mod shots;
mod sound;
mod state;
mod working;

pub use state::App;
