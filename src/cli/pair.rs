//! What `compare` and `verify` share: two reels, held against each other frame by frame.

use std::path::Path;

use clap::Args;

use super::input::{Marking, Part};
use super::{Failure, warn};
use crate::job::{Job, Pairing};

/// Which frames are paired, and what is damaged in them.
#[derive(Args)]
pub struct Pair {
    #[command(flatten)]
    part: Part,
    #[command(flatten)]
    marking: Marking,
}

impl Pair {
    /// The masks are those of `first`.
    pub fn open(&self, first: &Path, second: &Path) -> Result<Pairing, Failure> {
        let (mut job, other) = (self.marking.job(first)?, Job::open(second)?.reel);
        // A gap in a sequence matters only where a frame is needed, and is an error there.
        other.warnings().into_iter().filter(|_| other.is_video()).for_each(warn);
        let frames = self.part.indices(&job.reel)?;
        self.marking.find_unreadable(&mut job, frames.clone());
        Ok(Pairing::new(job, other, frames)?)
    }
}
