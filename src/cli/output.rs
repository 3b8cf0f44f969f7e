//! The options of every command that writes frames, masks or motion.

use std::path::PathBuf;
use std::sync::Once;
use std::sync::atomic::{AtomicBool, Ordering};

use clap::Args;

use super::Failure;
use super::input::Part;
use super::progress::Meter;
use crate::job::{Export, Job, JobError, Product, Summary};

/// Where to write, which frames, and what to do about files that are already there.
#[derive(Args, Clone, Debug)]
#[command(next_help_heading = "Output")]
pub struct Output {
    /// The folder to write to, which is created if need be
    #[arg(short, long, value_name = "OUTPUT")]
    output: PathBuf,
    #[command(flatten)]
    part: Part,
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

/// Runs an export with a progress bar that says `doing`. Ctrl-C stops it tidily.
pub fn run_export(export: &Export, job: &Job, doing: &'static str) -> Result<Summary, Failure> {
    let meter = Meter::new(doing, export.frames.len());
    export.run(job, interrupted(), &|progress| meter.show(progress)).map_err(|error| match error {
        JobError::Cancelled if export.is_video() => {
            Failure::Failed("interrupted; no video was written".into())
        }
        JobError::Cancelled if matches!(export.product, Product::Frames(_)) => Failure::Failed(
            "interrupted; the frames written so far are whole, and --resume does the rest".into(),
        ),
        JobError::Cancelled => Failure::Failed("interrupted; the files written so far are whole".into()),
        error => error.into(),
    })
}

/// The flag that Ctrl-C sets. A second Ctrl-C ends the program at once.
fn interrupted() -> &'static AtomicBool {
    static FLAG: AtomicBool = AtomicBool::new(false);
    static LISTEN: Once = Once::new();
    LISTEN.call_once(|| {
        let on_interrupt = || {
            if FLAG.swap(true, Ordering::Relaxed) {
                std::process::exit(1);
            }
        };
        // Without a handler Ctrl-C is a kill, which exports survive too.
        ctrlc::set_handler(on_interrupt).ok();
    });
    &FLAG
}
