//! The public interface. It shows no inner type, so that all of those are free to change.

use std::ops::{ControlFlow, RangeInclusive};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use job::{Export, Job, JobError, Progress, Watcher};
use media::MaskOptions;

/// A reel to restore, and how. It writes the same bytes as `reelmend restore`.
///
/// ```no_run
/// use reelmend::{Preset, Restoration};
///
/// let summary = Restoration::new("scan").masks("masks").preset(Preset::Best).write("restored")?;
/// println!("{} pixels changed", summary.pixels_changed);
/// # Ok::<(), reelmend::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct Restoration {
    input: PathBuf,
    masks: Option<PathBuf>,
    preset: Option<Preset>,
    frames: RangeInclusive<u64>,
    overwrite: bool,
    resume: bool,
}

/// How much time to spend on a repair.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Preset {
    /// The fastest.
    Draft,
    /// The balance of speed and quality for whole reels.
    Standard,
    /// The truest repairs.
    Best,
}

/// What a restoration did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Summary {
    /// The frames that were written, without those kept from an earlier run.
    pub frames_written: usize,
    /// The pixels that changed in those frames.
    pub pixels_changed: u64,
}

/// Why a restoration stopped. The message names the file or frame at fault.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Error(JobError);

impl Restoration {
    /// `input` is a folder of numbered frames, one of those frames, a pattern such as
    /// `scan.%06d.dpx`, a video, or a project, which brings its own masks and settings.
    pub fn new(input: impl Into<PathBuf>) -> Self {
        Self {
            input: input.into(),
            masks: None,
            preset: None,
            frames: 0..=u64::MAX,
            overwrite: false,
            resume: false,
        }
    }

    /// A folder of images matched to frames by number, one image for every frame, or a video.
    /// White is damage. They take the place of a project's masks and marks, but what it protects
    /// stays protected.
    pub fn masks(self, masks: impl Into<PathBuf>) -> Self {
        Self { masks: Some(masks.into()), ..self }
    }

    /// The default is a project's own settings, or else [`Preset::Standard`].
    pub fn preset(self, preset: Preset) -> Self {
        Self { preset: Some(preset), ..self }
    }

    /// Writes only the frames with these numbers. They come out as they would in a whole run.
    pub fn frames(self, numbers: RangeInclusive<u64>) -> Self {
        Self { frames: numbers, ..self }
    }

    /// Whether to replace output that is already there. The source and the masks never are.
    pub fn overwrite(self, overwrite: bool) -> Self {
        Self { overwrite, ..self }
    }

    /// Whether to keep the frames that an earlier run finished from the same inputs.
    pub fn resume(self, resume: bool) -> Self {
        Self { resume, ..self }
    }

    /// Restores the reel into a folder, or into a video if `output` ends in `.mkv`, `.mov` or
    /// `.mp4`, and leaves a record of the changes with it. The work runs on the current rayon pool.
    ///
    /// # Errors
    /// If an input is missing or unusable, or the output cannot be written or is already there.
    /// Every file that was written is whole.
    pub fn write(&self, output: impl AsRef<Path>) -> Result<Summary, Error> {
        self.write_watched(output, |_, _| ControlFlow::Continue(()))
    }

    /// As [`Self::write`], and tells `watch` the frames done and their total, at the start and
    /// after each frame.
    ///
    /// # Errors
    /// As for [`Self::write`], and if `watch` breaks before the last frame.
    pub fn write_watched(
        &self,
        output: impl AsRef<Path>,
        watch: impl Fn(usize, usize) -> ControlFlow<()> + Sync,
    ) -> Result<Summary, Error> {
        let job = self.job().map_err(Error)?;
        let export = Export {
            frames: job::indices(&job.reel, job.reel.meant_by(&self.frames)),
            overwrite: self.overwrite,
            resume: self.resume,
            ..Export::planned(&job, output.as_ref().to_owned()).map_err(Error)?
        };
        let summary = export.run(&job, &ProgramWatcher { watch, cancel: false.into() }).map_err(Error)?;
        Ok(Summary { frames_written: summary.written, pixels_changed: summary.totals.pixels_changed })
    }

    fn job(&self) -> Result<Job, JobError> {
        let mut job = Job::open_as_usual(&self.input)?;
        if let Some(path) = &self.masks {
            job.read_masks(Some(path), MaskOptions::default())?;
        } else if job.masks.is_none() {
            return Err(JobError::refused(&self.input, "nothing says what is damaged; give masks"));
        }
        if let Some(preset) = self.preset {
            let preset = match preset {
                Preset::Draft => solve::SolverPreset::Draft,
                Preset::Standard => solve::SolverPreset::Standard,
                Preset::Best => solve::SolverPreset::Best,
            };
            job.recipes.settings.change_all(|settings| {
                *settings = preset.settings(settings.energy.mode);
                Ok::<_, JobError>(())
            })?;
        }
        Ok(job)
    }
}

/// A program's function, as a job's handle.
struct ProgramWatcher<F> {
    watch: F,
    cancel: AtomicBool,
}

impl<F: Fn(usize, usize) -> ControlFlow<()> + Sync> Watcher for ProgramWatcher<F> {
    fn cancelled(&self) -> bool {
        self.cancel.cancelled()
    }

    fn progress(&self, Progress { done, total, .. }: Progress) {
        self.cancel.fetch_or((self.watch)(done, total).is_break(), Ordering::Relaxed);
    }
}
