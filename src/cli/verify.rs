//! `reelmend verify`

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::pair::Pair;
use super::progress::Meter;
use super::{Failure, Style, counted, warn};

const EXAMPLES: &str = "\
Give the same damage options as to restore. Every sample is compared exactly, alpha included.
The exit status is 1 if any differs outside the masks, or if a frame is missing or unaccounted for.

Examples:
  reelmend verify scan restored --mask masks --grow 2
  reelmend verify project.ron restored";

/// How many faulty frames are described in words.
const SHOWN: usize = 10;

/// Prove that a restoration changed nothing outside the masks
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Verify {
    /// The reel as it was, or the project
    source: PathBuf,
    /// The restored reel
    result: PathBuf,
    #[command(flatten)]
    pair: Pair,
    #[command(flatten)]
    style: Style,
}

impl Verify {
    pub fn run(self) -> Result<(), Failure> {
        let pairing = self.pair.open(&self.source, &self.result)?;
        if pairing.is_one_reel() {
            warn(format_args!("{} is the source itself, so this proves nothing", self.result.display()));
        }
        if let Some(first) = pairing.first_extra_frame() {
            let why =
                format!("frame {first} is not in the source; if gaps were rebuilt, say so (--rebuild gaps)");
            return Err(Failure::Failed(format!("{}: {why}", self.result.display())));
        }
        let meter = Meter::new("Verifying", pairing.numbers().len());
        let each = pairing.changes(&|| meter.advance())?;
        drop(meter);

        let (inside, outside) =
            each.iter().fold((0, 0), |sum, one| (sum.0 + one.inside, sum.1 + one.outside));
        let faults = || {
            let numbered = pairing.numbers().zip(&each);
            numbered.filter_map(|(number, one)| Some((number, one.outside, one.first_outside?)))
        };
        let mut lines: Vec<_> = (faults().take(SHOWN))
            .map(|(number, pixels, (x, y))| {
                format!(
                    "Frame {number}: {} changed outside the mask, the first at {x}, {y}",
                    counted(pixels, "pixel")
                )
            })
            .collect();
        let checked = counted(each.len(), "frame");
        lines.push(format!(
            "Checked {checked}: {} changed inside the masks, {outside} outside.",
            counted(inside, "pixel")
        ));
        let lost = pairing.lost();
        if !lost.is_empty() {
            lines.push(format!("Any picture passes in the {} given as lost.", counted(lost.len(), "frame")));
        }
        let listed = faults()
            .map(|(number, pixels, (x, y))| json!({ "number": number, "pixels": pixels, "x": x, "y": y }));
        let json = json!({
            "verified": outside == 0,
            "frames": each.len(),
            "lost": lost,
            "changed_inside": inside,
            "changed_outside": outside,
            "faults": listed.collect::<Vec<_>>(),
        });
        self.style.say(lines.join("\n"), json)?;
        match faults().count() {
            0 => Ok(()),
            count => Err(Failure::Failed(format!(
                "{}: {} changed outside the masks",
                self.result.display(),
                counted(count, "frame")
            ))),
        }
    }
}
