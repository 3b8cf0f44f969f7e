//! Writes a job's frames, masks or motion.

mod converted;
mod entries;
mod frames;
mod guard;
mod layers;
mod segments;
mod sink;
mod sound;
mod strays;
mod surveying;
mod warnings;

use std::ops::Range;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};

use parking_lot::Mutex;
use warnings::Doubts;

use super::record::{DeliveredReel, Totals};
use super::{Analysing, Job, JobError, Progress, Watcher};
use media::{Carrier, Conversion, Existing, Finish, Format, Reel, VideoCodec};

/// What to write, and where.
#[derive(Clone, Debug)]
pub struct Export {
    /// A folder, which is created if need be. For frames it may also name a video file.
    pub output: PathBuf,
    pub product: Product,
    /// Of restored frames. It comes before the finish, whose crop is in its pixels.
    pub conversion: Conversion,
    /// How restored frames are cropped and converted. Masks and motion are not.
    pub finish: Finish,
    /// The indices of the job's frames. Those that fall in their time are written.
    pub frames: Range<usize>,
    /// Replace files that are already there.
    pub overwrite: bool,
    /// Keep the frames that an earlier export finished from the same inputs, and redo the others.
    pub resume: bool,
}

/// What an export writes for each frame.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Product {
    /// The restored frame, in this format or else the reel's own, and a record of the changes.
    Frames(Option<Format>),
    /// `NAME.png`, white where the frame is damaged.
    Masks,
    /// `NAME.flo` and `NAME.back.flo`.
    Motion,
}

/// What an export did.
#[derive(Clone, Debug, Default)]
pub struct ExportSummary {
    /// The frames that were written.
    pub written: usize,
    /// The frames that were kept from an earlier export.
    pub kept: usize,
    /// The changes in the frames that were written, and the doubts about those and the kept ones.
    pub totals: Totals,
    /// The JSON record and the HTML report, which an export of frames leaves.
    pub record: Option<PathBuf>,
    pub report: Option<PathBuf>,
    /// The numbers of the frames that could not be read, and so have empty masks.
    pub unreadable: Vec<u64>,
    /// What the user should be told.
    pub warnings: Vec<String>,
}

impl Export {
    /// An export of the whole reel that replaces nothing.
    pub fn new(job: &Job, output: PathBuf, product: Product) -> Self {
        let (finish, frames) = (Finish::default(), 0..job.reel.len());
        Self {
            output,
            product,
            conversion: Conversion::default(),
            finish,
            frames,
            overwrite: false,
            resume: false,
        }
    }

    /// The same of restored frames, made as the job's project says.
    pub fn planned(job: &Job, output: PathBuf) -> Result<Self, JobError> {
        let export = Self {
            conversion: job.delivery.conversion.clone(),
            ..Self::new(job, output, Product::Frames(None))
        };
        let export = Self { product: export.planned_product(job), ..export };
        Ok(Self { finish: export.planned_finish(job)?, ..export })
    }

    /// Restored frames in the project's format, unless the output names a video.
    pub fn planned_product(&self, job: &Job) -> Product {
        let format =
            if let Some(Carrier::Frames(format)) = job.delivery.carrier { Some(format) } else { None };
        Product::Frames(format.filter(|_| !self.is_video()))
    }

    /// What the project's choices come to for this export of restored frames.
    pub fn planned_finish(&self, job: &Job) -> Result<Finish, JobError> {
        let (reel, _) = self.delivered(job)?;
        let area = job.area.map(|area| area.rescaled(job.reel.size(), reel.size()));
        Ok(self.carrier(&reel).map_or_else(Finish::default, |it| job.delivery.finish_for(&reel, area, it)))
    }

    /// Runs the export on the current rayon pool. Whatever happens, every file that it leaves is whole. The `watcher` is
    /// warned of all that [`Self::warnings`] could not foresee.
    #[tracing::instrument(name = "export", skip_all)]
    pub fn run(&self, job: &Job, watcher: &dyn Watcher) -> Result<ExportSummary, JobError> {
        static BEGUN: AtomicUsize = AtomicUsize::new(0);
        self.check(job)?;
        let (reel, frames) = self.delivered(job)?;
        let (job, _pass) = (&job.clone().finished_as(self.finish), job.begin_pass(&self.conversion, &reel));
        let start = Progress { total: frames.len(), ..Progress::default() };
        let run = ExportRun {
            job,
            export: self,
            reel: &reel,
            frames: &frames,
            id: BEGUN.fetch_add(1, Ordering::Relaxed),
            watcher,
            progress: Mutex::new(start),
            doubts: Doubts::default(),
        };
        watcher.progress(start);
        let foreseen = self.warnings(job);
        let outcome = match self.product {
            Product::Frames(format) => frames::write(&run, format),
            Product::Masks => layers::write_masks(&run),
            Product::Motion => layers::write_motion(&run).map(|()| ExportSummary::default()),
        };
        // Ctrl-C reaches FFmpeg too, whose failure is then no news.
        let mut summary = outcome.map_err(|error| run.go_on().err().unwrap_or(error))?;
        summary.warnings.extend(self.warnings(job).into_iter().filter(|it| !foreseen.contains(it)));
        summary.warnings.extend(run.doubts.in_words(&job.reel));
        summary.warnings.iter().for_each(|warning| watcher.warn(warning));
        let Progress { done, kept, .. } = run.progress.into_inner();
        Ok(ExportSummary { written: done - kept, kept, ..summary })
    }

    /// The reel as it is written, and the frames of that which are. No file is read.
    pub fn delivered(&self, job: &Job) -> Result<(Reel, Range<usize>), JobError> {
        let reel = match self.product {
            Product::Frames(_) => self
                .conversion
                .applied(&job.reel)
                .map_err(|why| JobError::refused(job.reel.location(), why))?,
            Product::Masks => job.reel.woven(),
            Product::Motion => job.reel.clone(),
        };
        let frames = reel.order().during(&self.frames);
        Ok((reel, frames))
    }

    /// What restored frames are written into. None for masks and motion.
    pub fn carrier(&self, reel: &Reel) -> Option<Carrier> {
        let Product::Frames(format) = self.product else { return None };
        let codec = VideoCodec::for_path(&self.output).filter(|_| self.is_video());
        Some(codec.map_or(Carrier::Frames(reel.output_format(format)), Carrier::Video))
    }

    fn existing(&self) -> Existing {
        if self.overwrite || self.resume { Existing::Replace } else { Existing::Refuse }
    }
}

/// An export under way.
struct ExportRun<'a> {
    job: &'a Job,
    export: &'a Export,
    /// As [`Export::delivered`] gives them.
    reel: &'a Reel,
    frames: &'a Range<usize>,
    /// Tells its finished frames from those of other exports in the store.
    id: usize,
    watcher: &'a dyn Watcher,
    progress: Mutex<Progress>,
    doubts: Doubts,
}

impl Watcher for ExportRun<'_> {
    fn cancelled(&self) -> bool {
        self.watcher.cancelled()
    }

    fn analysing(&self, step: Analysing) {
        self.watcher.analysing(step);
    }

    fn doubting(&self, shot: Range<usize>, doubt: &'static str) {
        self.doubts.note(shot, doubt);
    }
}

impl<'a> ExportRun<'a> {
    fn made(&self) -> DeliveredReel<'a> {
        DeliveredReel { reel: self.reel, conversion: &self.export.conversion, finish: self.export.finish }
    }

    fn count_written(&self) {
        self.count(0);
    }

    fn count_kept(&self) {
        self.count(1);
    }

    fn count(&self, kept: usize) {
        let mut progress = self.progress.lock();
        progress.done += 1;
        progress.kept += kept;
        self.watcher.progress(*progress);
    }
}
