//! The public interface. It shows no inner type, so that all of those are free to change.

use std::ops::{ControlFlow, RangeInclusive};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicBool, Ordering};

use detect::DetectionMethod;
use job::{Export, Job, JobError, Progress, UsualChain, Watcher};
use media::{MaskOptions, Reading, SoundFile};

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
    usual_chain: bool,
    cuts: Option<PathBuf>,
    sound: Option<SoundFile>,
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

/// What a restoration tells of itself as it runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Event<'a> {
    /// At the start, and after each frame.
    Progress {
        /// The frames that are finished.
        done: usize,
        /// The frames that there are to write.
        total: usize,
    },
    /// Something that may not come out as expected, in words for the user.
    Warning(&'a str),
}

/// Why a restoration stopped. The message names the file or frame at fault.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
pub struct Error(JobError);

impl Error {
    /// Whether it stopped because it was told to.
    pub fn is_cancelled(&self) -> bool {
        matches!(self.0, JobError::Cancelled)
    }
}

impl Restoration {
    /// `input` is a folder of numbered frames, one of those frames, a pattern such as
    /// `scan.%06d.dpx`, a video, or a project, which brings its own masks and settings.
    pub fn new(input: impl Into<PathBuf>) -> Self {
        Self {
            input: input.into(),
            masks: None,
            usual_chain: false,
            cuts: None,
            sound: None,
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

    /// Finds the picture area and the dirt and scratches in it, stabilises and deflickers, as `--auto` does. A project
    /// keeps all that it has settled. It does not go with [`Self::masks`].
    pub fn usual_chain(self, usual_chain: bool) -> Self {
        Self { usual_chain, ..self }
    }

    /// The reel's shots, as a CMX 3600 edit decision list.
    pub fn cuts(self, list: impl Into<PathBuf>) -> Self {
        Self { cuts: Some(list.into()), ..self }
    }

    /// A sound file for the delivery, which begins `offset` frames after the picture.
    pub fn sound(self, file: impl Into<PathBuf>, offset: f64) -> Self {
        Self { sound: Some(SoundFile { path: file.into(), offset }), ..self }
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

    /// Restores the reel into a folder, or into a video if `output` ends in `.mkv`, `.mov`, `.mxf` or
    /// `.mp4`, and leaves a record of the changes with it. The work runs on the current rayon pool.
    ///
    /// # Errors
    /// If an input is missing or unusable, or the output cannot be written or is already there.
    /// Every file that was written is whole.
    pub fn write(&self, output: impl AsRef<Path>) -> Result<Summary, Error> {
        self.write_with(output, &AtomicBool::new(false), |_| {})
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
        let cancel = AtomicBool::new(false);
        self.write_with(output, &cancel, |event| {
            if let Event::Progress { done, total } = event {
                cancel.fetch_or(watch(done, total).is_break(), Ordering::Relaxed);
            }
        })
    }

    /// As [`Self::write`], and tells `listen` of its progress and warnings, from any thread. It stops soon after `cancel`
    /// is set, even while it is still reading through a shot.
    ///
    /// # Errors
    /// As for [`Self::write`], and if it is cancelled before the last frame.
    pub fn write_with(
        &self,
        output: impl AsRef<Path>,
        cancel: &AtomicBool,
        listen: impl Fn(Event) + Sync,
    ) -> Result<Summary, Error> {
        let watcher = &ProgramWatcher { listen: &listen, cancel };
        let job = self.job(watcher).map_err(Error)?;
        let export = Export {
            frames: job::indices(&job.reel, job.reel.meant_by(&self.frames)),
            overwrite: self.overwrite,
            resume: self.resume,
            ..Export::planned(&job, output.as_ref().to_owned()).map_err(Error)?
        };
        job.warnings().iter().chain(&export.warnings(&job)).for_each(|warning| watcher.warn(warning));
        let summary = export.run(&job, watcher).map_err(Error)?;
        Ok(Summary { frames_written: summary.written, pixels_changed: summary.totals.pixels_changed })
    }

    fn job(&self, watcher: &ProgramWatcher) -> Result<Job, JobError> {
        let mut job = Job::open_as_usual(&self.input)?;
        let is_looked_at = self.usual_chain && !project::is_project(&self.input);
        if let Some(first) = is_looked_at.then(|| job::untagged_field(&job.reel)).flatten() {
            watcher.warn(&format!("{}: it looks interlaced, so it is read by fields", self.input.display()));
            job = job.read_as(Reading::Fields(first))?;
        }
        job = self.cuts.iter().try_fold(job, |job, list| job.with_cut_list(list))?;
        job = self.sound.iter().cloned().try_fold(job, Job::with_sound)?;
        match (&self.masks, self.usual_chain) {
            (Some(path), false) => job.read_masks(Some(path), MaskOptions::default())?,
            (Some(path), true) => return Err(JobError::refused(path, "the usual chain finds its own masks")),
            (None, true) => {
                let mut detection = job.masks.as_ref().map(|masks| masks.detection()).unwrap_or_default();
                let chain = UsualChain::for_reel(&job.reel, job.area, watcher.cancel)?;
                chain.switch_on(&mut job.area, &mut detection, &mut job.recipes.operations.reel);
                job.add_detection(DetectionMethod::Learned, detection);
            }
            (None, false) if job.masks.is_none() => {
                let why = "nothing says what is damaged; give masks, or ask for the usual chain";
                return Err(JobError::refused(&self.input, why));
            }
            (None, false) => {}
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

/// A program's function and flag, as a job's handle.
struct ProgramWatcher<'a> {
    listen: &'a (dyn Fn(Event) + Sync),
    cancel: &'a AtomicBool,
}

impl Watcher for ProgramWatcher<'_> {
    fn cancelled(&self) -> bool {
        self.cancel.cancelled()
    }

    fn progress(&self, Progress { done, total, .. }: Progress) {
        (self.listen)(Event::Progress { done, total });
    }

    fn warn(&self, warning: &str) {
        (self.listen)(Event::Warning(warning));
    }
}
