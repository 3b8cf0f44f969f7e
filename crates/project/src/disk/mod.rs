//! Projects, presets and unsaved work on disk.

mod batch;
mod document;
mod file;
#[cfg(feature = "fuzzing")]
pub mod fuzzing;
mod journal;
mod lock;
pub(super) mod paths;
mod preset;
mod text;

pub use batch::{SearchBatch, SearchSettings, SearchedFrame};
pub use file::{Loaded, ProjectFile, is_project};
pub use journal::RecoveryJournal;
pub use lock::{Lock, Locks};
pub use preset::{load_preset, save_preset};
