//! `reelmend info`

use std::path::PathBuf;

use clap::Args;
use serde_json::{Value, json};

use super::facts::RelabelArgs;
use super::progress::ProgressMeter;
use super::{Failure, Style, shots, warn};
use convert::cadence::ScanType;
use job::chain::ShotAdvice;
use job::{Job, Progress, Watcher, glance};
use media::{Depth, Reading};
use project::Loaded;
use raster::Transfer;

/// Describe a reel: its frames, size, format, gaps, fields and cadence, and a project's shots
#[derive(Args)]
#[command(after_help = "Example:\n  reelmend info scan --json")]
pub struct Info {
    /// A folder of numbered frames, one of those frames, a pattern, a video or a project
    input: PathBuf,
    /// Read the whole reel, and say which shots seem to need --tears, --register, --dewarp or --wet-gate
    #[arg(long)]
    survey: bool,
    #[command(flatten)]
    labels: RelabelArgs,
    #[command(flatten)]
    style: Style,
}

impl Info {
    pub fn run(self) -> Result<(), Failure> {
        let saved = project::is_project(&self.input).then(|| Loaded::from(&self.input)).transpose()?;
        let job = saved
            .as_ref()
            .map_or_else(|| Job::open(&self.input), |it| Job::of_saved(&it.project, &self.input))?;
        let job = match self.labels.scanning.is_given() {
            true => self.labels.open(&self.input)?,
            false => self.labels.applied(job)?,
        };
        job.warnings().into_iter().for_each(warn);
        let (reel, area, look) = (job.reel.as_stored(), job.stored_area(), glance(&job.reel));
        let (interlaced, cadence) = match &look {
            ScanType::Interlaced(first) => (Some(first), None),
            ScanType::Film(found) => {
                (None, Some(json!({ "kind": found.kind, "pace": found.cadence.pace() })))
            }
            ScanType::Progressive | ScanType::Unclear => (None, None),
        };
        let advice = match (&look, job.reel.reading()) {
            (ScanType::Film(_), Reading::Frames | Reading::Fields(_)) => {
                "; --cadence auto recovers its frames"
            }
            _ => "",
        };
        let (first, last, fps) =
            (reel.number(0), reel.number(reel.len() - 1), reel.rate().map(|rate| rate.fps()));
        let transfer = match reel.transfer() {
            Transfer::Display => "display",
            Transfer::Log => "log",
            Transfer::Linear => "linear",
        };
        let (bits, float) = match reel.depth() {
            Depth::Bits(bits) => (bits, false),
            Depth::Half => (16, true),
            Depth::Float => (32, true),
        };
        let gaps: Vec<_> = reel.gaps().into_iter().map(|gap| [gap.start, gap.end - 1]).collect();
        let span =
            |&[from, to]: &[u64; 2]| if from == to { from.to_string() } else { format!("{from}-{to}") };
        let found =
            saved.map(|saved| saved.findings.cuts).or(self.labels.cuts.as_ref().map(|_| Default::default()));
        let shots = found.map(|found| shots::in_json(&job, &job.shots(&found), &found));
        let sound = match reel.sound() {
            Some(file) => Some(format!("{}, with an offset of {} frames", file.path.display(), file.offset)),
            None => reel.has_sound().then(|| "the video's own".into()),
        };
        let done = |shots: &[Value]| shots.iter().filter(|shot| shot["done"] == true).count();
        let needs = self.survey.then(|| needs_of(&job)).transpose()?;
        let need = |(frames, names): &((u64, u64), Vec<&str>)| {
            format!("{}: --{}", span(&(*frames).into()), names.join(" --"))
        };
        let needy = |needs: &Vec<_>| needs.iter().map(need).reduce(|list, shot| list + "\n         " + &shot);
        let rows = [
            ("Source", Some(reel.location().display().to_string())),
            ("Frames", Some(format!("{}, numbered {first} to {last}", reel.len()))),
            ("Missing", gaps.iter().map(span).reduce(|list, gap| list + ", " + &gap)),
            ("Size", Some(reel.size().to_string())),
            ("Picture", area.map(|area| area.to_string())),
            ("Format", Some(reel.describe())),
            ("Coding", Some(transfer.into())),
            ("Rate", fps.map(|fps| format!("{} frames a second", (fps * 1000.0).round() / 1000.0))),
            (
                "Fields",
                reel.tagged_field()
                    .map(|first| format!("tagged as interlaced, {} field first", first.name())),
            ),
            ("Looks", look.in_words().map(|words| words + advice)),
            ("Read as", Some(job.reel.reading()).filter(|it| !it.is_plain()).map(Reading::in_words)),
            ("Pixel", reel.aspect().map(|aspect| aspect.to_string())),
            ("Timecode", reel.timecode(0).map(|timecode| timecode.to_string())),
            ("Sound", sound),
            ("Shots", shots.as_ref().map(|shots| format!("{} so far, {} done", shots.len(), done(shots)))),
            (
                "Needs",
                needs
                    .as_ref()
                    .map(|needs| needy(needs).unwrap_or("nothing but the usual chain, it seems".into())),
            ),
        ];
        let lines: Vec<_> =
            rows.into_iter().filter_map(|(name, value)| Some(format!("{name:8} {}", value?))).collect();
        let json = json!({
            "source": reel.location().to_string_lossy(),
            "frames": reel.len(),
            "first": first,
            "last": last,
            "gaps": gaps,
            "width": reel.size().width,
            "height": reel.size().height,
            "area": area,
            "format": reel.format_name(),
            "video": reel.is_video(),
            "layout": format!("{:?}", reel.layout()).to_lowercase(),
            "channels": reel.layout().channels(),
            "bits": bits,
            "float": float,
            "transfer": transfer,
            "fps": fps,
            "fields": reel.tagged_field(),
            "looks": look.in_words(),
            "looks_interlaced": interlaced,
            "cadence": cadence,
            "shots": shots,
            "sound": reel.has_sound(),
            "needs": needs.map(|all| Vec::from_iter(all.iter().map(|((first, last), names)| json!({ "first": first, "last": last, "operations": names })))),
            "pixel_aspect": reel.aspect(),
            "timecode": reel.timecode(0),
        });
        self.style.say(lines.join("\n"), json)
    }
}

/// The numbers of a shot's first and last frame, and the operations that it seems to need.
type ShotNeeds = ((u64, u64), Vec<&'static str>);

/// Of the shots that seem to need any.
fn needs_of(job: &Job) -> Result<Vec<ShotNeeds>, Failure> {
    let (meter, mut all, mut index) = (ProgressMeter::new("Surveying"), Vec::new(), 0);
    while index < job.reel.len() {
        let ShotAdvice { frames, operations } = job.advice(index, &meter)?;
        let known = (job.reel.known_number(frames.start), job.reel.known_number(frames.end - 1));
        all.extend(
            (!operations.is_empty()).then(|| (known, operations.iter().map(|about| about.name).collect())),
        );
        index = frames.end;
        meter.progress(Progress::of(index, job.reel.len()));
    }
    Ok(all)
}
