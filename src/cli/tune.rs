//! `reelmend tune`

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::Failure;
use super::progress::ProgressMeter;
use super::trial::{TrialShot, basis, lead_as_json};
use super::tuning::options_between;
use job::{JobError, trial};
use media::folder_of;
use project::{load_preset, save_preset};

const EXAMPLES: &str = "\
The search starts from the settings given, and changes e3, e4, lambda2, lambda4, gamma and epsilon.
Unless its best really beats the start on fresh patches, the preset holds the start. Give one shot
at a time.

Examples:
  reelmend tune scan --mask masks --frames 100-180 -o chase.ron
  reelmend restore scan --mask masks --frames 100-180 --preset chase.ron -o restored";

/// Search for the energy that does best in a blind trial, and write it as a preset
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Tune {
    /// The preset to write
    #[arg(short, long, value_name = "PRESET.ron")]
    output: PathBuf,
    /// Replace a preset that is already there; no other file ever is
    #[arg(long)]
    overwrite: bool,
    #[command(flatten)]
    shot: TrialShot,
}

impl Tune {
    pub fn run(self) -> Result<(), Failure> {
        self.check_output()?;
        let (job, frames, start) = self.shot.open()?;
        let tuned = trial::tune(&job, frames, start, &ProgressMeter::in_percent("Tuning"))?;
        let settings = tuned.winner.unwrap_or(start);
        self.check_output()?;
        save_preset(&self.output, settings)?;
        let (output, changes) = (self.output.to_string_lossy(), options_between(&start, &settings));
        let gain = tuned.winner.map(|_| tuned.verdict.lead(1, 0));
        let finding = match gain {
            Some(gain) => format!("Better by {gain}: {changes}\nWrote that to {output}."),
            None => format!("Nothing did really better than the settings given. Wrote those to {output}."),
        };
        let result = json!({ "output": output, "changes": changes, "gain": gain.map(lead_as_json), "settings": settings });
        self.shot.style.say(format!("{}\n{finding}", basis(&tuned.verdict)), result)
    }

    fn check_output(&self) -> Result<(), Failure> {
        let path = &self.output;
        if !path.extension().is_some_and(|ron| ron.eq_ignore_ascii_case("ron")) {
            return Err(Failure::Usage(format!("{}: a preset's name ends in .ron", path.display())));
        }
        let why = match path.exists() {
            true if load_preset(path).is_err() => "this is no preset, and is never replaced by one",
            true if !self.overwrite => "this preset is not replaced unless you allow it (--overwrite)",
            false if !folder_of(path).is_dir() => "its folder does not exist",
            _ => return Ok(()),
        };
        Err(JobError::refused(path, why).into())
    }
}
