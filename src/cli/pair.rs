//! What `compare` and `verify` share: two reels, held against each other frame by frame.

use std::ops::Range;
use std::path::Path;

use clap::Args;

use super::input::{Marking, Part};
use super::{Failure, warn};
use crate::job::{Job, Pairing, read_record};
use crate::media::{Reel, folder_of};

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
        let (job, other, frames) = self.reels(first, second)?;
        Ok(Pairing::new(job, other, frames)?)
    }

    /// The same for a `result` that may have a record.
    pub fn open_export(&self, source: &Path, result: &Path) -> Result<Pairing, Failure> {
        let (job, other, frames) = self.reels(source, result)?;
        let folder = if other.is_video() { other.path(0) } else { folder_of(&other.path(0)).to_owned() };
        let record = read_record(&folder).inspect_err(|error| warn(format_args!("going on without {error}")));
        Ok(Pairing::recorded(job, other, frames, record.ok().flatten().as_ref())?)
    }

    fn reels(&self, first: &Path, second: &Path) -> Result<(Job, Reel, Range<usize>), Failure> {
        let (mut job, other) = (self.marking.job(first)?, Job::open(second)?.reel);
        // A gap in a sequence matters only where a frame is needed, and is an error there.
        other.warnings().into_iter().filter(|_| other.is_video()).for_each(warn);
        let frames = self.part.indices(&job.reel)?;
        self.marking.find_unreadable(&mut job, frames.clone());
        Ok((job, other, frames))
    }
}
