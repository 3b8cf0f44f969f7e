//! `reelmend detect`, and the options that `--mask-from auto` shares with it.

use std::collections::BTreeSet;
use std::path::PathBuf;

use clap::{Args, ValueEnum, value_parser};
use serde_json::json;

use super::facts::{RelabelArgs, kept_to};
use super::output::{Output, run_export};
use super::progress::ProgressMeter;
use super::{Failure, Style, counted, reading, warn};
use detect::{DetectionMethod, DetectionOptions};
use job::{ExportSummary, Job, Product, Proposed, Proposing};
use media::SoundFile;
use project::Project;
use raster::Transport;

const EXAMPLES: &str = "\
In a folder, each frame gets a PNG of its own name, in which white is damage. In a project, new or
not, the spots become proposals, graded for review; several ranges may fill one project at once.
Look at what is found before you trust it: a flash of light or a splash that lasts one frame looks just like dirt.

Examples:
  reelmend detect scan -o reel.ron
  reelmend detect scan -o masks
  reelmend detect scan -o masks --only bright --largest 40 --sensitivity 0.7
  reelmend detect scan -o reel.ron --scratches --area auto
  reelmend restore scan --mask masks -o restored";

/// Find dirt, and write it as masks or into a project
#[derive(Args)]
#[command(after_help = EXAMPLES, mut_arg("output", |arg| arg.help("A folder for the masks, or a project NAME.ron")))]
pub struct Detect {
    /// A folder of numbered frames, one of those frames, a pattern, a video or a project
    input: PathBuf,
    #[command(flatten)]
    output: Output,
    #[command(flatten)]
    detection: DetectionArgs,
    /// Add this many pixels around the damage
    #[arg(long, value_name = "N", allow_negative_numbers = true)]
    #[arg(value_parser = value_parser!(u16).range(..=1000))]
    grow: Option<u16>,
    #[command(flatten)]
    labels: RelabelArgs,
    #[command(flatten)]
    style: Style,
}

/// What counts as damage when it is found automatically.
#[derive(Args, Clone, Debug, Default, PartialEq)]
#[command(next_help_heading = "Detection")]
pub struct DetectionArgs {
    /// From 0, for blatant dirt only, to 1, for anything that may be dirt [default: 0.5]
    #[arg(long, value_name = "X", allow_negative_numbers = true)]
    sensitivity: Option<f32>,
    /// Find only damage of this shade
    #[arg(long, value_name = "SHADE")]
    only: Option<Shade>,
    /// Leave alone blotches that are wider or taller than this many pixels
    #[arg(long, value_name = "N", allow_negative_numbers = true, value_parser = value_parser!(u32).range(1..))]
    largest: Option<u32>,
    /// Find scratches too, and hairs in the gate
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    scratches: Option<bool>,
    /// The way that the film ran, and so its scratches [default: vertical]
    #[arg(long, value_name = "WAY")]
    transport: Option<TransportChoice>,
    /// The frames are drawings, so what is new in one may be ink
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true, default_missing_value = "true")]
    animation: Option<bool>,
    /// How dirt is told from the picture [default: learned]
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
enum TransportChoice {
    /// From the top of the frame to its bottom
    Vertical,
    /// From side to side
    Horizontal,
}

#[derive(Clone, Copy, Debug, PartialEq, ValueEnum)]
enum DetectorName {
    /// A small network, fitted on dirt and on picture that looks like it
    Learned,
    /// The plain detector that Lauze and Nielsen used, which marks far more picture
    RankOrder,
}

impl DetectionArgs {
    /// Whether any of the options was given.
    pub fn is_given(&self) -> bool {
        *self != Self::default()
    }

    /// The method and options asked for, given the options to start from.
    pub fn choices(
        &self,
        usual: DetectionOptions,
        grow: Option<u16>,
        job: &Job,
    ) -> Result<(DetectionMethod, DetectionOptions), Failure> {
        let options = DetectionOptions {
            sensitivity: self.sensitivity.unwrap_or(usual.sensitivity),
            dark: self.only.map_or(usual.dark, |only| only == Shade::Dark),
            bright: self.only.map_or(usual.bright, |only| only == Shade::Bright),
            largest: self.largest.map(|pixels| pixels as usize).or(usual.largest),
            scratches: self.scratches.unwrap_or(usual.scratches),
            transport: match self.transport {
                None => usual.transport,
                Some(TransportChoice::Vertical) => Transport::Vertical,
                Some(TransportChoice::Horizontal) => Transport::Horizontal,
            },
            animation: self.animation.unwrap_or(usual.animation),
            grow: grow.map_or(usual.grow, usize::from),
        };
        options.check().map_err(|error| Failure::Usage(format!("--{error}")))?;
        let method = match self.detector {
            None | Some(DetectorName::Learned) => DetectionMethod::Learned,
            Some(DetectorName::RankOrder) => DetectionMethod::RankOrder,
        };
        if self.transport.is_some() && !options.scratches {
            warn("--transport acts only with --scratches");
        }
        if job.reel.len() < 3 {
            warn("dirt is found by comparing frames, and with fewer than three little or none will be");
        }
        Ok((method, options))
    }
}

impl Detect {
    pub fn run(self) -> Result<(), Failure> {
        let file = &self.output.output;
        let is_added_to = project::is_project(file) && file.exists() && !project::is_project(&self.input);
        let job = match is_added_to && !self.labels.scanning.is_given() {
            true => self.labels.applied(
                Job::open(&self.input)?
                    .read_as(Project::load(file)?.reading)
                    .or_else(|_| Job::open(&self.input))?,
            )?,
            false => self.labels.open(&self.input)?,
        };
        job.warnings().into_iter().for_each(warn);
        reading::advise(&job.reel);
        if project::is_project(&self.output.output) { self.fill_project(&job) } else { self.write_masks(job) }
    }

    fn write_masks(&self, mut job: Job) -> Result<(), Failure> {
        let usual = job.masks.as_ref().map(|project| project.detection()).unwrap_or_default();
        let (method, options) = self.detection.choices(usual, self.grow, &job)?;
        job.detect_masks(method, options);
        let export = self.output.export(&job, Product::Masks)?;
        let ExportSummary { written: frames, unreadable, .. } = run_export(&export, &job, "Finding damage")?;
        let output = export.output.to_string_lossy();
        let text = format!(
            "{}Wrote the masks of {} to {output}.{}",
            kept_to(&job),
            counted(frames, "frame"),
            unread(unreadable.len())
        );
        self.style.say(text, json!({ "output": output, "frames": frames, "unreadable": unreadable }))
    }

    fn fill_project(&self, job: &Job) -> Result<(), Failure> {
        let (file, reel, frames) = (&self.output.output, &job.reel, self.output.part.indices(&job.reel)?);
        let start = match project::is_project(&self.input) {
            true => Project::load(&self.input)?,
            false => Project::new(&self.input),
        };
        let usual = if file.exists() { Project::load(file)?.detection } else { start.detection };
        let (method, options) = self.detection.choices(usual, self.grow, job)?;
        let start =
            &Project { facts: reel.facts(), reading: reel.reading().clone(), area: job.area, ..start };
        let corrections = job.corrections().filter(|_| self.labels.cuts.is_some()).collect();
        let absolute =
            |sound: SoundFile| std::path::absolute(&sound.path).map(|path| SoundFile { path, ..sound });
        let sound = self.labels.sound(job)?.map(absolute).transpose()?;
        let proposing =
            Proposing { file, start, reel, frames: frames.clone(), method, options, corrections, sound };

        let Proposed { frames: done, spots, unreadable, was_cancelled, was_open } =
            proposing.run(&ProgressMeter::new("Finding damage"))?;
        if was_open {
            let name = file.display();
            warn(format_args!(
                "{name}: a window has it open, and shows what was found once it opens it again"
            ));
        }
        unreadable.values().for_each(|error| warn(format_args!("{error}; it was not searched")));

        let output = file.to_string_lossy();
        if was_cancelled {
            let [first, last] = [frames.start + done, frames.end - 1].map(|index| reel.known_number(index));
            let searched = counted(done / reel.per_number(), "frame");
            return Err(Failure::Failed(format!(
                "interrupted; {output} has the proposals of {searched}, and --frames {first}-{last} does the rest"
            )));
        }
        let done = done / reel.per_number();
        let unreadable =
            BTreeSet::from_iter(unreadable.into_keys().map(|number| number / reel.per_number() as u64));
        let text = format!(
            "{}Proposed {} in {} in {output}.{}\nReview them with: reelmend {output}",
            kept_to(job),
            counted(spots, "spot"),
            counted(done, "frame"),
            unread(unreadable.len())
        );
        self.style
            .say(text, json!({ "output": output, "frames": done, "spots": spots, "unreadable": unreadable }))
    }
}

fn unread(count: usize) -> String {
    if count == 0 { String::new() } else { format!(" {} could not be read.", counted(count, "frame")) }
}
