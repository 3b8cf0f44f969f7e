//! What `compare` and `verify` share: two reels, held against each other frame by frame.

use std::ops::Range;
use std::path::Path;

use clap::Args;

use super::input::{FrameSelection, MaskArgs};
use super::reading::Unsaid;
use super::{Failure, warn};
use job::{Job, Pairing, read_record};
use media::{Reading, Reel, folder_of};

/// Which frames are paired, and what is damaged in them.
#[derive(Args)]
pub struct PairArgs {
    #[command(flatten)]
    part: FrameSelection,
    #[command(flatten)]
    marking: MaskArgs,
}

impl PairArgs {
    /// The masks are those of `first`.
    pub fn open(&self, first: &Path, second: &Path) -> Result<Pairing, Failure> {
        let other = Job::open(second)?.reel;
        let (job, frames) = self.job(first, &other, Unsaid::WholeFrames)?;
        Ok(Pairing::new(job, other, frames)?)
    }

    /// The same for a `result` that may have a record.
    pub fn open_export(&self, source: &Path, result: &Path) -> Result<Pairing, Failure> {
        let other = Job::open(result)?.reel;
        let folder = if other.is_video() { other.path(0) } else { folder_of(&other.path(0)).to_owned() };
        let record = read_record(&folder)
            .inspect_err(|error| warn(format_args!("going on without {error}")))
            .ok()
            .flatten();
        record.iter().try_for_each(|record| record.check_sound(&folder))?;
        let unsaid = match record.as_ref().map(|record| &record.reading) {
            Some(&Reading::Fields(first)) => Unsaid::Recorded(first),
            Some(Reading::Frames) => Unsaid::WholeFrames,
            _ => Unsaid::AsUsual,
        };
        let (job, frames) = self.job(source, &other, unsaid)?;
        if let Some(record) = record.as_ref().filter(|it| it.reading != *job.reel.reading()) {
            let (name, reading) = (result.display(), record.reading.in_words());
            return Err(Failure::Usage(format!(
                "{name} was made from {reading}; give the same --fields and --cadence as to restore"
            )));
        }
        if other.is_video()
            && job.reel.sound().is_none()
            && record.as_ref().is_some_and(|it| it.sound.is_some())
        {
            warn("the export had a sound attached, which is checked only if it is given again (--sound)");
        }
        Ok(Pairing::recorded(job, other, frames, record.as_ref())?)
    }

    fn job(&self, input: &Path, other: &Reel, unsaid: Unsaid) -> Result<(Job, Range<usize>), Failure> {
        let mut job = self.marking.or_read(unsaid).job(input)?;
        // A gap in a sequence matters only where a frame is needed, and is an error there.
        other.warnings().into_iter().filter(|_| other.is_video()).for_each(warn);
        let frames = self.part.indices(&job.reel)?;
        self.marking.find_unreadable(&mut job, frames.clone())?;
        Ok((job, frames))
    }
}
