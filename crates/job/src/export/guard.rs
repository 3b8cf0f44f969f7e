//! The checks that come before any work, so that no input and no earlier output is lost.

use std::collections::HashSet;
use std::fs;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::{Export, Product};
use crate::chain::motion_file;
use crate::{Job, JobError, SourceChange};
use media::{Existing, Reel, VideoCodec, folder_of};
use raster::Direction;

const DIRECTIONS: [Direction; 2] = [Direction::Forward, Direction::Backward];

/// Why resuming does not replace a file.
pub(super) const UNRECORDED: &str =
    "no earlier run recorded this file, so it is not replaced unless you allow it (--overwrite)";

/// Rates that differ by no more than this are taken for one, as 23.976 and 24 are.
const SAME_RATE: f64 = 0.05;

impl Export {
    /// Refuses an export that would harm an input or replace a file without leave, and makes the
    /// output folder ready. [`Self::run`] begins with this.
    pub fn check(&self, job: &Job) -> Result<(), JobError> {
        job.recipes.check()?;
        if self.frames.is_empty() || self.frames.end > job.reel.len() {
            return Err(JobError::refused(
                job.reel.location(),
                "the range to export is not within this reel",
            ));
        }
        check_motion(job)?;
        job.marked().map_or(Ok(()), |it| SourceChange::refuse(&it.project, &job.reel, &self.frames))?;
        let (reel, frames) = self.delivered(job)?;
        if frames.is_empty() {
            return Err(JobError::refused(
                reel.location(),
                "no delivered frame falls in this range; make it longer",
            ));
        }
        if let Some(carrier) = self.carrier(&reel) {
            self.finish.check(&reel, carrier).map_err(|why| JobError::refused(&self.output, why))?;
            job.check_losses(&self.frames)?;
            reel.check_sound()?;
            let doubt =
                self.other_rate(&reel).or_else(|| carrier.codec().and_then(|_| reel.doubt_of_shape()));
            doubt.map_or(Ok(()), |why| Err(JobError::refused(reel.location(), why)))?;
        }
        let folder = self.folder();
        if folder.is_file() {
            return Err(JobError::refused(folder, "this is a file, but the output must be a folder"));
        }
        // First, because a path such as `new/../scan` only shows where it leads once `new` exists.
        fs::create_dir_all(folder).map_err(JobError::io(folder))?;
        self.check_folder(job)?;
        self.targets(&reel, frames.clone()).try_for_each(|target| self.check_target(job, &target))?;
        if self.resume || self.overwrite {
            self.remove_leftovers(&reel, frames);
        }
        Ok(())
    }

    /// If a retiming from one named rate to another meets a source at a third.
    fn other_rate(&self, delivered: &Reel) -> Option<String> {
        let pace = self.conversion.pace();
        let (named, rate) = pace.named_rate().zip(delivered.rate())?;
        // From 23.976, 24:30 gives a rate of video, but 24:25 does not.
        let is = |fps: f64| (rate.fps() - fps).abs() < 1e-4;
        let is_usual = is(rate.fps().round()) || is((rate.fps() / 6.0).round() * 6.0 / 1.001);
        let own = pace.inverse().applied(rate)?;
        ((own.fps() - named.fps()).abs() > if is_usual { SAME_RATE } else { 1e-6 }).then(|| {
            format!(
                "it plays at {own} frames a second, but the retiming is from {named}; if it should play at {named}, \
                 describe the reel so (--rate {named}), and otherwise retime it from {own}"
            )
        })
    }

    /// The folder that the files go into.
    pub(super) fn folder(&self) -> &Path {
        if self.is_video() { folder_of(&self.output) } else { &self.output }
    }

    /// Whether the output is a video file, which its extension decides.
    pub fn is_video(&self) -> bool {
        matches!(self.product, Product::Frames(_))
            && VideoCodec::for_path(&self.output).is_some()
            && !self.output.is_dir()
            && !self.output.to_string_lossy().ends_with(std::path::is_separator)
    }

    /// Whether a later run can keep what this one has finished.
    fn can_continue(&self) -> bool {
        matches!(self.product, Product::Frames(_)) && !self.is_video()
    }

    /// The file for a frame's mask.
    pub(super) fn mask_file(&self, reel: &Reel, index: usize) -> PathBuf {
        self.output.join(format!("{}.png", reel.stem(index)))
    }

    /// Every file that may be written, besides the record.
    fn targets<'a>(&'a self, reel: &'a Reel, frames: Range<usize>) -> impl Iterator<Item = PathBuf> + 'a {
        let frames = if self.is_video() { 0..1 } else { frames };
        frames.flat_map(move |index| match self.product {
            Product::Frames(_) if self.is_video() => vec![self.output.clone()],
            Product::Frames(format) => vec![self.output.join(reel.output_name(index, format))],
            Product::Masks => vec![self.mask_file(reel, index)],
            Product::Motion => DIRECTIONS.map(|way| motion_file(reel, &self.output, index, way)).into(),
        })
    }

    fn check_folder(&self, job: &Job) -> Result<(), JobError> {
        let is_output = |folder: &Path| media::is_same_file(folder, &self.output);
        let is_masks = job.masks.as_ref().is_some_and(|masks| masks.is_source(&self.output));
        let holds = match self.product {
            Product::Frames(_) if is_masks && !self.is_video() => Some("the masks"),
            Product::Motion => job.motion.as_deref().is_some_and(is_output).then_some("the supplied motion"),
            _ => (!job.reel.is_video() && is_output(folder_of(&job.reel.path(0))))
                .then_some("the source frames"),
        };
        holds.map_or(Ok(()), |input| {
            let why =
                format!("this folder holds {input}, which are never overwritten; choose another output");
            Err(JobError::refused(&self.output, why))
        })
    }

    fn check_target(&self, job: &Job, target: &Path) -> Result<(), JobError> {
        let why = if target.symlink_metadata().is_err() {
            return Ok(());
        } else if job.reel.is_source(target) {
            "this is part of the source, which is never overwritten; choose another output"
        } else if job.masks.as_ref().is_some_and(|masks| masks.is_source(target)) {
            "this is one of the masks, which are never overwritten; choose another output"
        } else if !self.can_continue()
            && (self.existing() == Existing::Refuse || (self.is_video() && !self.overwrite))
        {
            // A video only ever appears whole, so one that is there has nothing to resume.
            "the file already exists; replace it (--overwrite), or choose another output"
        } else if self.existing() == Existing::Refuse {
            "the file already exists; replace it (--overwrite), finish an earlier run (--resume), or \
             choose another output"
        } else if !self.resume && target.metadata().is_ok_and(|file| file.permissions().readonly()) {
            "the file is read-only; make it writable, or choose another output"
        } else {
            return Ok(());
        };
        Err(JobError::refused(target, why))
    }

    /// Clears up after a killed run of the same frames. Other frames may be another process's.
    fn remove_leftovers(&self, reel: &Reel, frames: Range<usize>) {
        let names = std::cell::LazyCell::new(|| -> HashSet<String> {
            self.targets(reel, frames)
                .filter_map(|path| Some(path.file_name()?.to_string_lossy().into()))
                .collect()
        });
        media::remove_leftovers(self.folder(), |name| names.contains(name));
    }
}

fn check_motion(job: &Job) -> Result<(), JobError> {
    let Some(folder) = &job.motion else { return Ok(()) };
    let supplied = |index| DIRECTIONS.iter().any(|&way| motion_file(&job.reel, folder, index, way).exists());
    if (0..job.reel.len()).any(supplied) {
        return Ok(());
    }
    let why = format!("there is no motion here; expected a folder of files such as {}.flo", job.reel.stem(0));
    Err(JobError::refused(folder, why))
}
