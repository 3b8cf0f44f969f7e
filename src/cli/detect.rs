//! `reelmend detect`, and the options that `--mask-from auto` shares with it.

use std::path::PathBuf;

use clap::{Args, ValueEnum, value_parser};
use serde_json::json;

use super::output::{Output, run_export};
use super::{Failure, Style, counted, warn};
use crate::detect::{Method, Options};
use crate::job::{Job, Product};

const EXAMPLES: &str = "\
Each frame gets a PNG of its own name, in which white is damage. Look at the masks before you
trust them: a flash of light or a splash that lasts one frame looks just like dirt.

Examples:
  reelmend detect scan -o masks
  reelmend detect scan -o masks --only bright --largest 40 --sensitivity 0.7
  reelmend restore scan --mask masks -o restored";

/// Find dirt, and write a mask for each frame
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Detect {
    /// A folder of numbered frames, one of those frames, a pattern, a video or a project
    input: PathBuf,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    detection: Detection,
    /// Add this many pixels around the damage
    #[arg(long, value_name = "N", default_value_t = 0, allow_negative_numbers = true)]
    #[arg(value_parser = value_parser!(u16).range(..=1000))]
    grow: u16,
    #[command(flatten)]
    style: Style,
}

/// What counts as damage when it is found automatically.
#[derive(Args, Clone, Debug, Default, PartialEq)]
#[command(next_help_heading = "Detection")]
pub struct Detection {
    /// From 0, for blatant dirt only, to 1, for anything that may be dirt [default: 0.5]
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    sensitivity: Option<f32>,
    /// Find only damage of this shade
    #[arg(long, value_name = "SHADE")]
    only: Option<Shade>,
    /// Leave alone blotches that are wider or taller than this many pixels
    #[arg(long, value_name = "N", allow_negative_numbers = true, value_parser = value_parser!(u32).range(1..))]
    largest: Option<u32>,
    /// Find vertical scratches too
    #[arg(long)]
    scratches: bool,
    /// How dirt is told from the picture [default: cautious]
    #[arg(long, value_name = "NAME")]
    detector: Option<DetectorName>,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum Shade {
    /// Darker than the picture
    Dark,
    /// Brighter than the picture
    Bright,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum DetectorName {
    /// Weighs the evidence for each spot
    Cautious,
    /// The plain detector that Lauze and Nielsen used, which marks far more picture
    RankOrder,
}

impl Detection {
    /// Whether any of the options was given.
    pub fn is_given(&self) -> bool {
        *self != Self::default()
    }

    /// Makes detection the job's source of masks.
    pub fn attach(&self, job: &mut Job, grow: usize) -> Result<(), Failure> {
        let options = Options {
            sensitivity: self.sensitivity.unwrap_or(Options::default().sensitivity),
            dark: self.only != Some(Shade::Bright),
            bright: self.only != Some(Shade::Dark),
            largest: self.largest.map(|pixels| pixels as usize),
            scratches: self.scratches,
        };
        options.check().map_err(|error| Failure::Usage(format!("--{error}")))?;
        let method = match self.detector {
            None | Some(DetectorName::Cautious) => Method::Cautious,
            Some(DetectorName::RankOrder) => Method::RankOrder,
        };
        if job.reel.len() < 3 {
            warn("dirt is found by comparing frames, and with fewer than three little or none will be");
        }
        job.detect_masks(method, options, grow);
        Ok(())
    }
}

impl Detect {
    pub fn run(self) -> Result<(), Failure> {
        let mut job = Job::open(&self.input)?;
        job.warnings().into_iter().for_each(warn);
        self.detection.attach(&mut job, self.grow.into())?;
        let export = self.output.export(&job, Product::Masks)?;
        let frames = run_export(&export, &job, "Finding damage")?.written;
        let output = export.output.to_string_lossy();
        let text = format!("Wrote the masks of {} to {output}.", counted(frames, "frame"));
        self.style.say(text, json!({ "output": output, "frames": frames }))
    }
}
