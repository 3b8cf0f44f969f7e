//! `reelmend experiments`

use std::path::PathBuf;

use clap::builder::{PossibleValuesParser, TypedValueParser};
use clap::{Args, value_parser};

use super::{Failure, say, tell};
use experiments::{Excerpt, Experiment, Experiments};
use media::Existing;
use raster::Size;
use solve::SolverPreset;

const EXAMPLES: &str = "\
FOOTAGE is an undamaged reel, or a folder that holds one as 'clean', and perhaps 'masks' and its
true 'motion' (NAME.flo, NAME.back.flo). With no footage and no --film, the demo reel is used.

Examples:
  reelmend experiments -o results
  reelmend experiments shot --only pairs --preset standard -o results
  reelmend experiments --film scan -o results";

/// Run the experiments of Lauze and Nielsen's report, and compare all nine energies
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct RunExperiments {
    /// Undamaged footage, which the experiments damage and restore
    footage: Vec<PathBuf>,
    /// The folder for the pictures and report.md, which is created if need be
    #[arg(short, long, value_name = "DIR")]
    output: PathBuf,
    /// A really damaged reel, for the fifth experiment; may be given more than once
    #[arg(long, value_name = "INPUT")]
    film: Vec<PathBuf>,
    /// Run only these
    #[arg(long, value_name = "NAME,...", value_delimiter = ',', value_parser = one_of(&Experiment::ALL, Experiment::name))]
    only: Vec<Experiment>,
    /// The settings to start from
    #[arg(long, value_name = "NAME", default_value = "paper", value_parser = one_of(&SolverPreset::ALL, SolverPreset::name))]
    preset: SolverPreset,
    /// Use no more than the first N frames
    #[arg(long, value_name = "N", default_value_t = 15, value_parser = value_parser!(u16).range(3..))]
    length: u16,
    /// Use no more than this much of the middle of each frame
    #[arg(long, value_name = "WxH", default_value = "384x288", value_parser = parse_size)]
    crop: Size,
    /// Replace the results of an earlier run
    #[arg(long)]
    overwrite: bool,
}

fn one_of<T: Copy + Send + Sync>(
    all: &'static [T],
    name: fn(T) -> &'static str,
) -> impl TypedValueParser<Value = T> {
    PossibleValuesParser::new(all.iter().map(|&value| name(value)))
        .try_map(move |text| all.iter().copied().find(|&value| name(value) == text).ok_or("no such name"))
}

fn parse_size(text: &str) -> Result<Size, &'static str> {
    let size = super::conversion::parse_size(text).ok();
    size.filter(|size| [size.width, size.height].iter().all(|side| (16..=0xFFFF).contains(side)))
        .ok_or("give a width and a height of at least 16, such as 640x480")
}

impl RunExperiments {
    pub fn run(self) -> Result<(), Failure> {
        let excerpt = Excerpt { frames: self.length.into(), size: self.crop };
        let lacks_input = |&experiment: &Experiment| match experiment {
            Experiment::Film => self.film.is_empty() && !self.footage.is_empty(),
            _ => self.footage.is_empty() && !self.film.is_empty(),
        };
        if self.only.iter().any(lacks_input) {
            return Err(Failure::Usage(
                "the experiment 'film' needs --film, and the others need FOOTAGE".into(),
            ));
        }
        let chosen = if self.only.is_empty() { Experiment::ALL.to_vec() } else { self.only };
        let experiments =
            Experiments { footage: self.footage, films: self.film, chosen, preset: self.preset, excerpt };
        let existing = if self.overwrite { Existing::Replace } else { Existing::Refuse };
        let report = experiments.run(&self.output, existing, &|title| tell(title))?;
        say(format_args!("Wrote {}.", report.display()))
    }
}
