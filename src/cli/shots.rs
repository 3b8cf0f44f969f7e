//! `reelmend shots`, and the options of each command that writes a list.

use std::path::{Path, PathBuf};

use clap::Args;
use serde_json::{Value, json};

use super::facts::RelabelArgs;
use super::progress::ProgressMeter;
use super::{Failure, Style, counted, warn};
use job::Job;
use job::lists::{ListFormat, Lists};
use job::shots::{ShotList, numbers};
use media::{Existing, ListClock};
use project::{FoundCuts, Loaded};

/// Find a reel's shots, and list them or write them as an edit decision list
#[derive(Args)]
#[command(after_help = "Examples:\n  reelmend shots scan\n  reelmend shots reel.ron -o shots.edl")]
pub struct ListShots {
    /// A folder of numbered frames, one of those frames, a pattern, a video or a project
    input: PathBuf,
    #[command(flatten)]
    file: ListFile,
    #[command(flatten)]
    labels: RelabelArgs,
    #[command(flatten)]
    style: Style,
}

#[derive(Args)]
pub struct ListFile {
    /// Write them to a CMX 3600 list, NAME.edl
    #[arg(short, long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Replace that file if it is there
    #[arg(long, requires = "output")]
    overwrite: bool,
}

impl ListFile {
    /// The file to write, if there is one, and which of the `formats` its name asks for.
    pub fn target(&self, formats: &[ListFormat]) -> Result<Option<(&Path, ListFormat)>, Failure> {
        let Some(file) = &self.output else { return Ok(None) };
        let Some(format) = ListFormat::of(file).filter(|format| formats.contains(format)) else {
            let endings = Vec::from_iter(formats.iter().map(|it| it.extension())).join(" or .");
            return Err(Failure::Usage(format!(
                "--output {}: the name must end in .{endings}",
                file.display()
            )));
        };
        if file.exists() && !self.overwrite {
            let why = "the file already exists; replace it (--overwrite), or choose another name";
            return Err(Failure::Failed(format!("{}: {why}", file.display())));
        }
        Ok(Some((file, format)))
    }

    pub fn existing(&self) -> Existing {
        if self.overwrite { Existing::Replace } else { Existing::Refuse }
    }
}

impl ListShots {
    pub fn run(self) -> Result<(), Failure> {
        let file = self.file.target(&[ListFormat::Edl])?.map(|(file, _)| file);
        if let Some((file, _)) =
            file.zip(self.labels.cuts.as_ref()).filter(|(a, b)| media::is_same_file(a, b))
        {
            let why = "this is the list that is read, which is never overwritten; choose another name";
            return Err(Failure::Failed(format!("{}: {why}", file.display())));
        }
        let job = self.labels.open(&self.input)?;
        job.warnings().into_iter().for_each(warn);
        let saved = project::is_project(&self.input).then(|| Loaded::from(&self.input)).transpose()?;
        let mut found = saved.map(|saved| saved.findings.cuts).unwrap_or_default();
        let list = job.find_shots(&mut found, &ProgressMeter::new("Finding cuts"))?;
        let (shots, clock) = (in_json(&job, &list, &found), ListClock::of(&job.reel));
        let text = if let Some(file) = file {
            Lists::new(&job, &list).write_shots(file, self.file.existing())?;
            format!("Wrote {} to {}.", counted(list.len(), "shot"), file.display())
        } else {
            let line = |(position, shot): (usize, &Value)| {
                let (start, note) =
                    (clock.record(list.frames(position).start), shot["note"].as_str().unwrap_or(""));
                let frames = format!("{}-{}", shot["first"], shot["last"]);
                format!(
                    "\n{:>4}  {start}  {frames:<15}  {}",
                    position + 1,
                    note.replace(char::is_control, " ")
                )
            };
            let lines = shots.iter().enumerate().map(line).map(|it| it.trim_end().to_owned());
            format!("Shot  Timecode     Frames           Note{}", String::from_iter(lines))
        };
        self.style.say(text, json!({ "output": file.map(Path::to_string_lossy), "shots": shots }))
    }
}

pub fn in_json(job: &Job, list: &ShotList, found: &FoundCuts) -> Vec<Value> {
    let describe = |position| {
        let frames = list.frames(position);
        let (first, last) = numbers(&job.reel, &frames);
        let shot = job.shot_at(frames.start).cloned().unwrap_or_default();
        json!({
            "first": first,
            "last": last,
            "note": shot.note,
            "done": shot.done,
            "own_settings": shot.settings.is_some(),
            "dissolves_in": found.dissolves.contains(&frames.start),
        })
    };
    (0..list.len()).map(describe).collect()
}
