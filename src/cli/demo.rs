//! `reelmend demo`

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use serde_json::json;

use super::output::run_export;
use super::{Failure, Style, compare, restore, tell};
use job::{DemoFolders, Export, Job, Pairing, Product};
use media::{Existing, MaskOptions, Reel};
use raster::metrics::Comparison;

/// Draw a damaged reel, restore it, and score the result against the clean frames
#[derive(Args)]
#[command(after_help = "Example:\n  reelmend demo -o demo --worn")]
pub struct RunDemo {
    /// Where to put the folders damaged, masks, clean and restored
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// Give it weave and flicker too, and take those out into a further folder, steady
    #[arg(long)]
    worn: bool,
    /// Replace files that are already there
    #[arg(long)]
    overwrite: bool,
    #[command(flatten)]
    style: Style,
}

impl RunDemo {
    pub fn run(self) -> Result<(), Failure> {
        tell("Drawing the demo reel");
        let existing = if self.overwrite { Existing::Replace } else { Existing::Refuse };
        let reel = if self.worn { demo::Demo::worn() } else { demo::Demo::default() };
        let DemoFolders { damaged, masks, clean } = DemoFolders::write(reel, &self.output, existing)?;

        let started = Instant::now();
        let mut job = Job::open(&damaged)?;
        job.read_masks(Some(&masks), MaskOptions::default())?;
        let export = Export::new(&job, self.output.join("restored"), Product::Frames(None));
        let export = Export { overwrite: self.overwrite, resume: !self.overwrite, ..export };
        let summary = run_export(&export, &job, "Restoring")?;
        let mut done = restore::in_words(&export, &summary, started.elapsed().as_secs_f64());
        if self.worn {
            let (started, mut job) = (Instant::now(), job.clone());
            job.recipes.operations.reel.add_usual();
            let export = Export { output: self.output.join("steady"), ..export.clone() };
            let summary = run_export(&export, &job, "Steadying")?;
            done += &format!("\n{}", restore::in_words(&export, &summary, started.elapsed().as_secs_f64()));
        }

        let truth = Job { reel: Reel::open(&clean)?, ..job };
        let score = |folder: &PathBuf| -> Result<_, Failure> {
            let each = Pairing::new(truth.clone(), Reel::open(folder)?, export.frames.clone())?
                .compare(super::signals::interrupted())?;
            Ok(each.into_iter().sum::<Comparison>().masked)
        };
        let (before, after) = (score(&damaged)?, score(&export.output)?);
        let text = format!(
            "{done}\nInside the masks, against the clean frames:\n  damaged   {}\n  restored  {}",
            compare::in_words(before),
            compare::in_words(after)
        );
        let json = json!({ "output": self.output.to_string_lossy(), "damaged_psnr": before.psnr(), "restored_psnr": after.psnr() });
        self.style.say(text, json)
    }
}
