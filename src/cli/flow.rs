//! `reelmend flow`

use std::path::PathBuf;

use clap::{Arg, Args};
use serde_json::json;

use super::input::MaskArgs;
use super::output::{Output, run_export};
use super::reading::Unsaid;
use super::tuning::Tuning;
use super::{Failure, Style, counted};
use job::Product;

const EXAMPLES: &str = "\
NAME.flo leads to the next frame and NAME.back.flo to the one before; there is none across a cut.
Masked pixels take the motion of their surroundings.

Examples:
  reelmend flow scan -o motion --preset best
  reelmend restore scan --mask masks --flow-in motion -o restored";

/// Estimate the motion between frames, and write it as Middlebury .flo files
#[derive(Args)]
#[command(after_help = EXAMPLES, mut_args(hide_picture_options))]
pub struct WriteFlow {
    /// A folder of numbered frames, one of those frames, a pattern, a video or a project
    input: PathBuf,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    marking: MaskArgs,
    #[command(flatten)]
    tuning: Tuning,
    #[command(flatten)]
    style: Style,
}

/// They are accepted, so that a script can give `flow` and `restore` the same options.
fn hide_picture_options(option: Arg) -> Arg {
    let is_idle = matches!(option.get_long(), Some("grain" | "low-order" | "lambda1" | "lambda2"));
    option.hide(is_idle)
}

impl WriteFlow {
    pub fn run(self) -> Result<(), Failure> {
        let mut job = self.marking.or_read(Unsaid::WholeFrames).job(&self.input)?;
        self.tuning.for_motion().apply(&mut job.recipes)?;
        if job.reel.len() < 2 {
            return Err(Failure::Failed(format!(
                "{}: motion needs at least two frames",
                self.input.display()
            )));
        }
        let export = self.output.export(&job, Product::Motion)?;
        self.marking.find_unreadable(&mut job, export.frames.clone())?;
        let frames = run_export(&export, &job, "Finding motion")?.written;
        let output = export.output.to_string_lossy();
        let text = format!("Wrote the motion of {} to {output}.", counted(frames, "frame"));
        self.style.say(text, json!({ "output": output, "frames": frames }))
    }
}
