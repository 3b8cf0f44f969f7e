//! `reelmend verify`

use std::path::PathBuf;

use clap::Args;
use serde_json::json;

use super::pair::PairArgs;
use super::progress::ProgressMeter;
use super::{Failure, Style, counted, warn};
use job::WholeRun;

const EXAMPLES: &str = "\
Give the same damage options as to restore. Every sample is compared exactly, alpha included.
The exit status is 1 if any differs outside the masks, or if a frame is missing or unaccounted for.
Frames that the record says were changed whole are made again, which takes as long as the export did.

Examples:
  reelmend verify scan restored --mask masks --grow 2
  reelmend verify project.ron restored";

/// How many faulty frames are described in words.
const SHOWN: usize = 10;

const REMADE: &str = "Those were made again from the source: their repairs keep to the masks, and the result is \
    exactly what the operations make of them.";

const NO_MASKS: &str = "No masks were given, so every repair counts as a fault. Repeat the export's --auto or --mask, or name its project.";

/// Prove that a restoration changed nothing outside the masks
#[derive(Args)]
#[command(after_help = EXAMPLES)]
pub struct Verify {
    /// The reel as it was, or the project
    source: PathBuf,
    /// The restored reel
    result: PathBuf,
    #[command(flatten)]
    pair: PairArgs,
    #[command(flatten)]
    style: Style,
}

impl Verify {
    pub fn run(self) -> Result<(), Failure> {
        let pairing = self.pair.open_export(&self.source, &self.result)?;
        if pairing.is_one_reel() {
            warn(format_args!("{} is the source itself, so this proves nothing", self.result.display()));
        }
        if let Some(first) = pairing.first_extra_frame() {
            let why =
                format!("frame {first} is not in the source; if gaps were rebuilt, say so (--rebuild gaps)");
            return Err(Failure::Failed(format!("{}: {why}", self.result.display())));
        }
        let is_timed = pairing.check_delivery(super::signals::interrupted())?;
        let each = pairing.changes(&ProgressMeter::new("Verifying"))?;

        let (inside, outside) =
            each.iter().fold((0, 0), |sum, one| (sum.0 + one.inside, sum.1 + one.outside));
        let faults = || {
            let numbered = pairing.numbers().zip(&each);
            numbered.filter_map(|(number, one)| Some((number, one.outside, one.first_outside?)))
        };
        let whole = pairing.whole_runs();
        let is_whole = |number: u64| whole.iter().any(|run| (run.frames.0..=run.frames.1).contains(&number));
        let mut lines: Vec<_> = (faults().take(SHOWN))
            .map(|(number, pixels, (x, y))| {
                let fault = if is_whole(number) {
                    "not what the repairs and the operations make"
                } else {
                    "changed outside the mask"
                };
                format!("Frame {number}: {} {fault}, the first at {x}, {y}", counted(pixels, "pixel"))
            })
            .collect();
        let checked = counted(each.len(), "frame");
        lines.push(format!(
            "Checked {checked}: {} changed inside the masks, {outside} outside.",
            counted(inside, "pixel")
        ));
        lines.extend(
            is_timed.then(|| "The video's length, times, sound and tags are as they should be.".into()),
        );
        lines.extend(whole.iter().map(in_words));
        lines.extend(
            (!pairing.conversion.is_plain())
                .then(|| format!("The conversion: {}.", pairing.conversion.in_words().join("; "))),
        );
        if !whole.is_empty() && outside == 0 {
            lines.push(REMADE.into());
        }
        lines.extend(pairing.finish.crop.map(|crop| format!("Only the crop {crop} was checked.")));
        if pairing.is_shallower() {
            lines.push("The result has fewer bits than the source, so smaller changes cannot show.".into());
        }
        if outside > 0 && pairing.other().is_lossy() {
            lines.push(
                "This video is lossy, so every pixel may differ. Verify an export to frames or FFV1.".into(),
            );
        }
        if outside > 0 && !pairing.has_masks() {
            lines.insert(0, NO_MASKS.into());
        }
        let lost = pairing.lost();
        if !lost.is_empty() {
            lines.push(format!("Any picture passes in the {} given as lost.", counted(lost.len(), "frame")));
        }
        let listed = faults()
            .map(|(number, pixels, (x, y))| json!({ "number": number, "pixels": pixels, "x": x, "y": y }));
        let json = json!({
            "verified": outside == 0,
            "frames": each.len(),
            "delivery_checked": is_timed,
            "lost": lost,
            "whole": Vec::from_iter(whole.iter().map(|run| json!({ "first": run.frames.0, "last": run.frames.1, "by": run.by }))),
            "crop": pairing.finish.crop,
            "changed_inside": inside,
            "changed_outside": outside,
            "faults": listed.collect::<Vec<_>>(),
        });
        self.style.say(lines.join("\n"), json)?;
        match faults().count() {
            0 => Ok(()),
            count if faults().all(|(number, ..)| is_whole(number)) => Err(Failure::Failed(format!(
                "{}: {} not what the recorded operations make of the repairs. Verify with the project, the damage \
                 options and the version of Reelmend that made the export",
                self.result.display(),
                counted(count, "frame") + if count == 1 { " is" } else { " are" }
            ))),
            count => Err(Failure::Failed(format!(
                "{}: {} changed outside the masks",
                self.result.display(),
                counted(count, "frame")
            ))),
        }
    }
}

fn in_words(WholeRun { frames: (first, last), by }: &WholeRun) -> String {
    let frames =
        if first == last { format!("Frame {first} was") } else { format!("Frames {first}–{last} were") };
    let by = match by.split_last() {
        Some((last, others @ [_, ..])) => format!("{} and {last}", others.join(", ")),
        _ => by.concat(),
    };
    format!("{frames} changed whole, by {by}.")
}
