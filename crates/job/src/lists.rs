//! A reel's shots and repairs as lists, for the grading suite and the client.

use std::collections::BTreeMap;
use std::path::Path;

use super::review::{Class, Item, SURE};
use super::shots::ShotList;
use super::{Job, JobError, counted};
use media::{Existing, ListClock};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ListFormat {
    /// An edit decision list.
    Edl,
    Csv,
}

impl ListFormat {
    pub fn extension(self) -> &'static str {
        if self == Self::Edl { "edl" } else { "csv" }
    }

    /// By a file's name.
    pub fn of(path: &Path) -> Option<Self> {
        [Self::Edl, Self::Csv]
            .into_iter()
            .find(|it| path.extension().is_some_and(|own| own.eq_ignore_ascii_case(it.extension())))
    }
}

pub struct Lists<'a> {
    job: &'a Job,
    shots: &'a ShotList,
    clock: ListClock,
}

impl<'a> Lists<'a> {
    pub fn new(job: &'a Job, shots: &'a ShotList) -> Self {
        Self { job, shots, clock: ListClock::of(&job.reel) }
    }

    /// A CMX 3600 edit decision list, with each shot's note.
    pub fn write_shots(&self, file: &Path, existing: Existing) -> Result<(), JobError> {
        let event = |position| {
            let frames = self.shots.frames(position);
            let note = Some(self.note(frames.start))
                .filter(|it| !it.is_empty())
                .map(|it| format!("* COMMENT: {it}"));
            (frames, [format!("* FROM CLIP NAME: {}", self.title())].into_iter().chain(note).collect())
        };
        let text = self.clock.list(&self.title(), (0..self.shots.len()).map(event));
        Ok(media::write_atomic(file, text.as_bytes(), existing)?)
    }

    /// Some rows of the review: in their own order as a table, or in the reel's as markers.
    pub fn write_repairs<'b>(
        &self,
        rows: impl Iterator<Item = &'b Item>,
        (file, format): (&Path, ListFormat),
        existing: Existing,
    ) -> Result<(), JobError> {
        Ok(match format {
            ListFormat::Edl => media::write_atomic(file, self.markers(rows).as_bytes(), existing),
            ListFormat::Csv => media::write_streamed(file, existing, |out| self.table(rows, out)),
        }?)
    }

    fn title(&self) -> String {
        let reel = std::path::absolute(self.job.reel.location()).unwrap_or_default();
        reel.file_name().unwrap_or_default().to_string_lossy().into_owned()
    }

    fn note(&self, index: usize) -> &str {
        self.job.shot_at(index).map_or("", |shot| &shot.note)
    }

    /// One for each frame on which a repair begins, in the words of both Avid and DaVinci Resolve. It is red if one is doubtful.
    fn markers<'b>(&self, rows: impl Iterator<Item = &'b Item>) -> String {
        /// The repairs of a frame that are named in its marker.
        const NAMED: usize = 4;
        let (reel, mut frames) = (&self.job.reel, BTreeMap::<usize, Vec<&Item>>::new());
        rows.for_each(|item| {
            frames.entry(item.index - item.index % reel.per_number()).or_default().push(item)
        });
        let words = |item: &&Item| {
            let (rect, sure) =
                (reel.in_stored(item.spot.rect()), item.percent().map(|it| format!(" ({it}%)")));
            let lasts = (item.last().0 > item.index)
                .then(|| format!(" to frame {}", reel.known_number(item.last().0)));
            let [sure, lasts] = [sure, lasts].map(Option::unwrap_or_default);
            format!("{} at {},{}{lasts}{sure}", Class::of(item.spot.kind()).name(), rect.x, rect.y)
        };
        let event = |(index, items): (usize, Vec<&Item>)| {
            let others = (items.len() > NAMED).then(|| counted(items.len() - NAMED, "other"));
            let text = Vec::from_iter(items.iter().take(NAMED).map(words).chain(others)).join("; ");
            let colour = if items.iter().any(|it| it.percent().is_some_and(|it| it < SURE)) {
                "Red"
            } else {
                "Yellow"
            };
            let avid = format!("* LOC: {} {:7} {text}", self.clock.record(index), colour.to_uppercase());
            (index..index + reel.per_number(), vec![format!(" |C:ResolveColor{colour} |M:{text} |D:1"), avid])
        };
        self.clock.list(&self.title(), frames.into_iter().map(event))
    }

    fn table<'b>(
        &self,
        rows: impl Iterator<Item = &'b Item>,
        out: &mut dyn std::io::Write,
    ) -> std::io::Result<()> {
        // Without this mark, Excel takes UTF-8 for another encoding.
        out.write_all("\u{feff}".as_bytes())?;
        let (reel, mut table) =
            (&self.job.reel, csv::WriterBuilder::new().terminator(csv::Terminator::CRLF).from_writer(out));
        table.write_record(
            "Timecode,First frame,Last frame,Shot,Kind,Confidence,X,Y,Width,Height,File,Note".split(','),
        )?;
        for item in rows {
            let (index, rect) = (item.index, reel.in_stored(item.spot.rect()));
            let [first, last] = [index, item.last().0].map(|index| reel.known_number(index));
            let (shot, kind) = (self.shots.position_of(index) + 1, Class::of(item.spot.kind()).name());
            let file = as_text(&reel.path(index).file_name().unwrap_or_default().to_string_lossy());
            let timecode = reel.timecode(index).unwrap_or_else(|| self.clock.record(index));
            let (sure, note) = (item.percent(), as_text(self.note(index)));
            table.serialize((
                timecode,
                first,
                last,
                shot,
                kind,
                sure,
                rect.x,
                rect.y,
                rect.width,
                rect.height,
                file,
                note,
            ))?;
        }
        table.flush()
    }
}

/// A spreadsheet takes a cell that begins with one of these signs for a formula, unless an apostrophe comes first. One
/// that parts cells at semicolons or tabs may begin a cell after any of those, or of the line breaks.
fn as_text(words: &str) -> String {
    let guarded = |part: &str| match part.trim_start_matches([' ', '"']).starts_with(['=', '+', '-', '@']) {
        true => format!("'{part}"),
        false => part.to_owned(),
    };
    words.split_inclusive([';', '\t', '\r', '\n']).map(guarded).collect()
}
