//! Plans a reel into windows, solves them in bounded memory, and exports the result.
//!
//! A [`Job`] holds all that decides a result. [`Job::plan_with`] finds the [`Stretch`]es of a
//! window that need solving, [`Job::solve`] solves one, and an [`Export`] does both for a range.

#[cfg(test)]
mod benchmark;
mod cache;
mod cuts;
mod demo;
mod detector;
mod error;
mod export;
mod from_project;
#[cfg(feature = "gui")]
pub mod live;
mod lost;
mod marking;
mod masks;
mod origin;
mod plan;
mod rebuild;
mod record;
pub mod review;
mod stretch;
mod verify;

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};
use std::sync::Arc;

pub use cache::Cache;
pub use cuts::scan_for_cuts;
pub use demo::DemoFolders;
pub use detector::Detector;
pub use error::JobError;
pub use export::{Export, Product, Progress, Summary};
pub use from_project::indices;
#[cfg(feature = "gui")]
pub use from_project::{open_imported, open_source, stray_work};
pub use masks::MaskSource;
pub use plan::{LONGEST_LOSS, Stretch};
pub use stretch::{Outcome, Watcher};
pub use verify::Pairing;

use crate::media::Reel;
use crate::project;
use crate::solve::Settings;

/// Everything that decides a restoration. Frames are named by their index in the reel.
#[derive(Clone)]
pub struct Job {
    pub reel: Reel,
    pub masks: Option<Arc<dyn MaskSource>>,
    /// Where the masks came from. It goes into the record, and decides nothing.
    pub origin: origin::Origin,
    pub settings: Settings,
    /// The user's corrections to the cuts that are found: whether a shot begins at a frame.
    pub cuts: BTreeMap<usize, bool>,
    /// Frames to rebuild from their neighbours, besides those that are masked whole.
    pub lost: BTreeSet<usize>,
    /// A folder of `.flo` files to use in place of estimated motion.
    pub motion: Option<PathBuf>,
}

impl Job {
    /// The job of a project file, or else a job with no masks and the default settings.
    pub fn open(input: &Path) -> Result<Self, JobError> {
        if project::is_project(input) {
            return Self::open_project(input);
        }
        Ok(Self::new(Reel::open(input)?, Settings::default()))
    }

    /// A job with no masks yet.
    pub fn new(reel: Reel, settings: Settings) -> Self {
        Self {
            reel,
            masks: None,
            origin: Default::default(),
            settings,
            cuts: BTreeMap::new(),
            lost: BTreeSet::new(),
            motion: None,
        }
    }
}
