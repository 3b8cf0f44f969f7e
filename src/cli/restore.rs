//! `reelmend restore`

use std::path::{Path, PathBuf};
use std::time::Instant;

use clap::Args;
use serde_json::json;

use super::conversion::Converting;
use super::delivery::Finishing;
use super::facts::kept_to;
use super::input::MaskArgs;
use super::operations::Switches;
use super::output::{Output, run_export};
use super::progress::ProgressMeter;
use super::reading::Unsaid;
use super::tuning::Tuning;
use super::{Failure, Style, counted, warn};
use energy::Mode;
use job::{Export, ExportSummary, Job, Product};
use media::{Conversion, Finish, Format, Reel};
use project::DeliveryPlan;

const EXAMPLES: &str = "\
Examples:
  reelmend restore scan --auto -o restored
  reelmend restore scan --mask masks -o restored
  reelmend restore scan.%06d.dpx --mask-from alpha --grow 2 --preset best -o restored
  reelmend restore reel.mkv --mask masks -o restored.mkv
  reelmend restore scan --mask masks --frames 86400-86999 --resume -o restored
  reelmend restore scan --rebuild gaps,unreadable -o restored
  reelmend restore tape.dv --auto --cadence auto --enlarge 2 -o film.mkv
  reelmend restore scan --auto --sound track.wav --cuts shots.edl -o master.mkv
  reelmend restore project.ron -o restored
  reelmend restore project.ron --retime 18:24 -o at-24.mkv
  reelmend restore project.ron --crop area --prores hq --colour-tags bt709 -o master.mov
  reelmend restore project.ron --before-after -o viewing.mp4";

/// Repair the damage in a reel, and record what was changed
#[derive(Args)]
#[command(after_help = EXAMPLES, mut_arg("output", |arg| arg.help(OUTPUT_HELP)))]
pub struct Restore {
    /// A folder of numbered frames, one of those frames, a pattern, a video or a project
    input: PathBuf,
    #[command(flatten)]
    output: Output,
    /// Finish an earlier run: keep each frame whose source, masks and settings are unchanged
    #[arg(long)]
    resume: bool,
    /// Write no frames, but store the survey of these frames in the output folder, for later runs with the same options
    #[arg(long, conflicts_with = "flow_out")]
    survey_only: bool,
    /// Write frames in this format [default: the source's]
    #[arg(long, value_name = "png|tiff|dpx|exr")]
    format: Option<Format>,
    /// Do without the format, size, rate and crop that a project has saved; its dropped, held and inserted frames stand
    #[arg(long)]
    plain_delivery: bool,
    #[command(flatten)]
    converting: Converting,
    #[command(flatten)]
    finishing: Finishing,
    #[command(flatten)]
    marking: MaskArgs,
    #[command(flatten)]
    tuning: Tuning,
    #[command(flatten)]
    operations: Switches,
    /// Use the motion in this folder's NAME.flo and NAME.back.flo, and estimate only what it lacks
    #[arg(long, value_name = "DIR", help_heading = "Motion")]
    flow_in: Option<PathBuf>,
    /// Also write the motion to this folder
    #[arg(long, value_name = "DIR", help_heading = "Motion")]
    flow_out: Option<PathBuf>,
    #[command(flatten)]
    style: Style,
}

const OUTPUT_HELP: &str = "A folder, which is created if need be, or a video: .mkv (FFV1), .mov (ProRes), .mxf (DNxHR), .mp4 (H.264)";

impl Restore {
    pub fn run(self) -> Result<(), Failure> {
        let started = Instant::now();
        let unsaid = match self.converting.deinterlaces() {
            true => Unsaid::Fields,
            // Files of motion are of whole frames.
            false if self.flow_in.is_some() || self.flow_out.is_some() => Unsaid::WholeFrames,
            false if self.converting.is_given() || self.marking.is_auto() || self.operations.any() => {
                Unsaid::ByLook
            }
            false => Unsaid::AsUsual,
        };
        let mut job = self.marking.or_read(unsaid).job(&self.input)?;
        // In a project, someone has seen the frames in their order.
        if job.reel.has_two_orders() && !project::is_project(&self.input) {
            let name = self.input.display();
            return Err(Failure::Usage(format!(
                "{name}: the frames' order is in doubt; give one of those patterns"
            )));
        }
        self.tuning.apply(&mut job.recipes)?;
        self.operations.clone().placed(&job)?.apply(&mut job.recipes)?;
        job.motion = self.flow_in.clone();
        let denoises = job.recipes.settings.reel.energy.mode == Mode::Denoise;
        if self.plain_delivery {
            let conversion =
                Conversion { edits: job.delivery.conversion.edits.clone(), ..Conversion::default() };
            job.delivery = DeliveryPlan {
                conversion,
                new_frames: job.delivery.new_frames.clone(),
                ..DeliveryPlan::default()
            }
            .into();
        }
        let mut export = Export {
            conversion: self.converting.conversion(&job.delivery.conversion, &job.reel)?,
            resume: self.resume,
            ..self.output.export(&job, Product::Frames(self.format))?
        };
        if self.format.is_none() {
            export.product = export.planned_product(&job);
        }
        self.check_output(&export)?;
        let (reel, frames) = export.delivered(&job).map_err(|error| Failure::Usage(error.to_string()))?;
        export.finish = self.finish(&export, &job, &reel)?;
        // A copy of the source beside itself is no work.
        let converts = !Finish { before_after: None, ..export.finish }.is_plain()
            || !export.conversion.is_plain()
            || self.marking.says_how_to_read();
        let has_other_work = job.recipes.has_operations()
            || !job.reel.facts().is_empty()
            || job.reel.sound().is_some()
            || converts;
        if job.masks.is_none() && !(denoises || has_other_work || self.marking.rebuilds()) {
            return Err(Failure::Usage(NO_MASKS.into()));
        }
        let motion =
            self.flow_out.map(|output| Export { output, product: Product::Motion, ..export.clone() });
        motion.iter().try_for_each(|motion| motion.check(&job))?;
        self.marking.find_unreadable(&mut job, export.frames.clone())?;

        if self.survey_only {
            export.survey(&job, &ProgressMeter::new("Surveying"))?;
            let (count, output) = (export.frames.len(), export.output.to_string_lossy());
            let text = format!("Surveyed {} into {output}.", counted(count, "frame"));
            return self.style.say(kept_to(&job) + &text, json!({ "output": output, "surveyed": count }));
        }
        let summary = run_export(&export, &job, "Restoring")?;
        let ExportSummary { written, ref totals, .. } = summary;
        if written == reel.len() && totals.repaired + totals.synthesised == 0 && !has_other_work {
            warn("no damage is marked in any frame, so nothing was repaired");
        }
        if let Some(motion) = &motion {
            run_export(motion, &job, "Finding motion")?;
        }
        let seconds = started.elapsed().as_secs_f64();
        let json = in_json(&export, &job, frames.len(), &summary, seconds);
        let area = kept_to(&job);
        self.style.say(area + &in_words(&export, &summary, seconds), json)
    }

    /// `reel` is the one that is delivered.
    fn finish(&self, export: &Export, job: &Job, reel: &Reel) -> Result<Finish, Failure> {
        let carrier = export.carrier(&job.reel).expect("it is an export of frames");
        let area = job.area.map(|area| area.rescaled(job.reel.size(), reel.size()));
        let finish = self.finishing.finish(export.planned_finish(job)?, area, reel, carrier)?;
        if !finish.is_plain() {
            let unfit = |why| Failure::Usage(format!("{}: {why}", export.output.display()));
            finish.check(reel, carrier).map_err(unfit)?;
        }
        Ok(finish)
    }

    fn check_output(&self, export: &Export) -> Result<(), Failure> {
        let output = export.output.display();
        if export.is_video() && self.format.is_some() {
            return Err(Failure::Usage(format!("--format is for frames, but {output} names a video")));
        }
        let extension = export.output.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        let names_a_file = extension.parse::<Format>().is_ok()
            || OTHER_FILES.contains(&&*extension)
            || (is_pattern(&export.output) && !export.is_video());
        if names_a_file && !export.output.is_dir() {
            return Err(Failure::Usage(format!(
                "--output {output}: give a folder, or a video ending in .mkv, .mov, .mxf or .mp4"
            )));
        }
        Ok(())
    }
}

/// Whether the name has a place for a frame number, as in `scan.%06d` or `scan.####`.
fn is_pattern(path: &Path) -> bool {
    let name = path.file_name().unwrap_or_default().to_string_lossy();
    let is_number =
        |rest: &str| rest.trim_start_matches(|letter: char| letter.is_ascii_digit()).starts_with('d');
    name.contains("##") || name.split("%0").skip(1).any(is_number)
}

/// Endings that were surely not meant for a folder.
const OTHER_FILES: [&str; 7] = ["avi", "gif", "jpeg", "jpg", "m4v", "mpg", "webm"];

const NO_MASKS: &str = "nothing says what is damaged: find it with --auto, give masks with --mask MASKS, take them from the frames \
    with --mask-from, name lost frames with --rebuild, or treat every pixel with --mode denoise";

fn in_json(
    export: &Export,
    job: &Job,
    frames: usize,
    summary: &ExportSummary,
    seconds: f64,
) -> serde_json::Value {
    json!({
        "output": export.output.to_string_lossy(),
        "frames": frames,
        "written": summary.written,
        "kept": summary.kept,
        "repaired": summary.totals.repaired,
        "synthesised": summary.totals.synthesised,
        "repairs": summary.totals.repairs,
        "repairs_by": summary.totals.repairs_by,
        "unchecked": summary.totals.unchecked,
        "changed_whole": summary.totals.changed_whole,
        "to_review": summary.totals.to_review,
        "conversion": export.conversion,
        "delivery": export.finish,
        "pixels_changed": summary.totals.pixels_changed,
        "record": summary.record.as_ref().map(|path| path.to_string_lossy()),
        "report": summary.report.as_ref().map(|path| path.to_string_lossy()),
        "area": job.stored_area(),
        "warnings": summary.warnings,
        "seconds": seconds,
    })
}

pub(super) fn in_words(export: &Export, summary: &ExportSummary, seconds: f64) -> String {
    let ExportSummary { written, kept, totals, report, .. } = summary;
    let mut text =
        format!("Wrote {} to {} in {seconds:.1} s", counted(written, "frame"), export.output.display());
    if *kept > 0 {
        text += &format!(", and kept {kept} from an earlier run");
    }
    text += ".";
    let delivered = [export.conversion.in_words(), export.finish.in_words()].concat();
    if !delivered.is_empty() {
        text += &format!("\nDelivered: {}.", delivered.join("; "));
    }
    if *written > 0 {
        let (frames, is_whole) = (counted(totals.repaired, "frame"), !totals.changed_whole.is_empty());
        let repairs = match totals.repairs {
            0 if totals.repaired > 0 => Some(format!("{frames} denoised")),
            0 if is_whole => None,
            0 => Some("0 repairs in 0 frames".into()),
            count => {
                Some(format!("{} in {frames} ({})", counted(count, "repair"), totals.repairs_by.in_words()))
            }
        };
        let synthesised =
            (totals.synthesised > 0).then(|| counted(totals.synthesised, "frame") + " synthesised");
        let pixels = counted(totals.pixels_changed, "pixel") + " changed";
        let parts = repairs.into_iter().chain(synthesised).chain(totals.whole_changes()).chain([pixels]);
        text += if *kept > 0 { "\nIn this run: " } else { "\n" };
        text += &(Vec::from_iter(parts).join("; ") + ".");
    }
    text.extend(totals.doubts().map(|doubts| format!("\n{doubts}")));
    if let Some(report) = report {
        text += &format!("\nReport: {}", report.display());
    }
    text
}
