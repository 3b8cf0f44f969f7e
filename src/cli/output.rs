//! The options of every command that writes frames, masks or motion.

use std::path::PathBuf;

use clap::Args;

use super::input::FrameSelection;
use super::progress::ProgressMeter;
use super::{Failure, warn};
use job::{Export, ExportSummary, Job, JobError, Product};

/// Where to write, which frames, and what to do about files that are already there.
#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Output")]
pub struct Output {
    /// The folder to write to, which is created if need be
    #[arg(short, long, value_name = "OUTPUT")]
    pub output: PathBuf,
    #[command(flatten)]
    pub part: FrameSelection,
    /// Replace files that are already there; the source and the masks never are
    #[arg(long)]
    overwrite: bool,
}

impl Output {
    pub fn export(&self, job: &Job, product: Product) -> Result<Export, Failure> {
        let frames = self.part.indices(&job.reel)?;
        Ok(Export { frames, overwrite: self.overwrite, ..Export::new(job, self.output.clone(), product) })
    }
}

/// Runs an export with a progress bar that says `doing`. Ctrl-C or SIGTERM stops it tidily.
pub fn run_export(export: &Export, job: &Job, doing: &'static str) -> Result<ExportSummary, Failure> {
    export.warnings(job).into_iter().for_each(warn);
    export.run(job, &ProgressMeter::new(doing)).map_err(|error| match error {
        JobError::Cancelled if export.is_video() => Failure::Failed(
            "interrupted; no video was written, and --resume goes on from where it stopped".into(),
        ),
        JobError::Cancelled if matches!(export.product, Product::Frames(_)) => Failure::Failed(
            "interrupted; the frames written so far are whole, and --resume does the rest".into(),
        ),
        JobError::Cancelled => Failure::Failed("interrupted; the files written so far are whole".into()),
        error => error.into(),
    })
}
