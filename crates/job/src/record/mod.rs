//! The record of an export: what was changed in each frame, as JSON and as a page to read.
//!
//! Both are drawn from the [`RecordJournal`], which every process that writes to a folder shares, so
//! whichever finishes last leaves a record of all the frames.

mod checksum;
mod entry;
mod gallery;
mod journal;
mod reading;
mod report;
mod sound;
mod tally;
#[cfg(test)]
mod tests;
mod totals;

use std::io::{self, Write};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use parking_lot::{Mutex, MutexGuard};

pub(crate) use checksum::Checksum;
pub(crate) use entry::{BlotchExtent, MadeAs, RecordEntry, RecordedRecipe, Status};
pub(crate) use entry::{as_json, name_of};
use gallery::{Crops, Gallery};
use journal::RecordJournal;
use rayon::prelude::*;
pub(crate) use reading::Recorded;
pub use reading::read_record;
use serde_json::json;
pub(crate) use sound::DeliveredSound;
pub(crate) use totals::Totals;
pub use totals::{counted, unchecked_in_words};

use super::origin::{spelling, without_folders};
use super::{Job, JobError};
use media::{Conversion, Existing, Finish, Reel};
use raster::{Frame, Rect};

/// The version of the JSON record's layout. Fields are added without raising it.
const FORMAT: u32 = 1;

/// The record and the report of frames that are written into `folder`.
fn files_in(folder: &Path) -> [PathBuf; 2] {
    ["reelmend-record.json", "reelmend-report.html"].map(|name| folder.join(name))
}

/// The hidden folder that all exports into `folder` share.
pub(crate) fn journal_in(folder: &Path) -> PathBuf {
    folder.join(".reelmend")
}

fn files_beside(video: &Path) -> [PathBuf; 2] {
    ["record.json", "report.html"].map(|ending| video.with_added_extension(ending))
}

/// What an export makes of a job's frames.
#[derive(Clone, Copy)]
pub(crate) struct DeliveredReel<'a> {
    /// As it is written.
    pub reel: &'a Reel,
    pub conversion: &'a Conversion,
    pub finish: Finish,
}

/// Keeps the record of one export.
pub(crate) struct Recorder<'a> {
    job: &'a Job,
    made: DeliveredReel<'a>,
    /// The folder that holds the results.
    folder: &'a Path,
    record: PathBuf,
    report: PathBuf,
    state: Mutex<RecorderState>,
    /// The frames that the result holds, if that is a video.
    video_frames: Option<Range<usize>>,
}

struct RecorderState {
    journal: RecordJournal,
    /// Of the frames that this export wrote. The doubts are also of those that it kept.
    gallery: Gallery,
    totals: Totals,
}

impl RecorderState {
    fn new(journal: PathBuf) -> Result<Mutex<Self>, JobError> {
        Ok(Mutex::new(Self {
            journal: RecordJournal::open(journal)?,
            gallery: Gallery::default(),
            totals: Totals::default(),
        }))
    }
}

/// What one pass over the journal learns.
#[derive(Default)]
struct Overview {
    totals: Totals,
    gallery: Gallery,
    synthesised: Vec<u64>,
    video: Option<Checksum>,
    warnings: Vec<String>,
}

impl<'a> Recorder<'a> {
    /// For frames that are written into `folder`.
    pub(crate) fn in_folder(
        job: &'a Job,
        made: DeliveredReel<'a>,
        folder: &'a Path,
    ) -> Result<Self, JobError> {
        let [record, report] = files_in(folder);
        let state = RecorderState::new(journal_in(folder))?;
        Ok(Self { job, made, folder, record, report, state, video_frames: None })
    }

    /// For `frames` that are written to the file `video`. The `journal` is a
    /// folder that is of no use once the export is finished.
    pub(crate) fn beside_video(
        job: &'a Job,
        made: DeliveredReel<'a>,
        video: &'a Path,
        frames: Range<usize>,
        journal: PathBuf,
    ) -> Result<Self, JobError> {
        let [record, report] = files_beside(video);
        let state = RecorderState::new(journal)?;
        Ok(Self {
            job,
            made,
            folder: media::folder_of(video),
            record,
            report,
            state,
            video_frames: Some(frames),
        })
    }

    /// What an earlier export recorded of a file.
    pub(crate) fn earlier(&self, number: u64, result: &str) -> Result<Option<RecordEntry>, JobError> {
        self.state().journal.find(number, result)
    }

    /// The entries of earlier exports that are `wanted`.
    pub(crate) fn find_all(
        &self,
        wanted: impl Fn(&RecordEntry) -> bool,
    ) -> Result<Vec<RecordEntry>, JobError> {
        let mut found = Vec::new();
        let visited = self.state().journal.visit(|entry| {
            found.extend(Some(entry).filter(&wanted));
            Ok(())
        });
        visited.map(|()| found).map_err(JobError::io(self.folder))
    }

    /// Enters a frame that has been written.
    pub(crate) fn add(&self, entry: &RecordEntry) -> Result<(), JobError> {
        let mut state = self.state();
        state.totals.add(entry);
        state.journal.append(entry)
    }

    /// Takes note of a frame that an `earlier` export wrote, and whose entry may have changed since.
    pub(crate) fn keep(&self, earlier: &RecordEntry, entry: &RecordEntry) -> Result<(), JobError> {
        let mut state = self.state();
        state.totals.add_doubts(entry);
        if entry == earlier { Ok(()) } else { state.journal.append(entry) }
    }

    /// Keeps pictures of a frame's largest repair, if the report may show it. `frames` gives it before and after.
    pub(crate) fn show(
        &self,
        entry: &RecordEntry,
        frames: impl FnOnce() -> Result<[Arc<Frame>; 2], JobError>,
    ) -> Result<(), JobError> {
        let is_shown = self.state().gallery.has_room_for(entry);
        if let Some(repair) = entry.largest_repair.filter(|_| is_shown) {
            let (rect, height) =
                (self.job.reel.in_stored(repair.rect), self.job.reel.as_stored().size().height);
            // A field is shown at its frame's height.
            let unsquashed = |frame: Arc<Frame>| match self.job.reel.field(0) {
                Some(field) => Arc::new(Frame::woven(field, &frame, &frame, height)),
                None => frame,
            };
            let [before, after] = frames()?.map(unsquashed);
            let crops = self.crops(rect, &before, &after);
            self.state().gallery.add(entry, Some(crops));
        }
        Ok(())
    }

    /// The sums over the frames that this export entered.
    pub(crate) fn totals(&self) -> Totals {
        self.state().totals.clone()
    }

    /// Writes the record and the report, and returns their paths. `video` is the checksum of the
    /// output, if that is one file.
    pub(crate) fn publish(
        &self,
        video: Option<Checksum>,
        warnings: &[String],
    ) -> Result<(PathBuf, PathBuf), JobError> {
        let (record, report) = (self.record.clone(), self.report.clone());
        let state = self.state();
        let lock = state.journal.lock()?;
        if lock.is_some() {
            media::remove_leftovers(self.folder, |name| record.ends_with(name) || report.ends_with(name));
        }
        let visit = |visit: &mut dyn FnMut(RecordEntry) -> io::Result<()>| self.visit(&state.journal, visit);
        let warnings = warnings.iter().map(|text| without_folders(text, self.job.reel.location())).collect();
        let mut overview = Overview { video, warnings, ..Overview::default() };
        media::write_streamed(&record, Existing::Replace, |out| self.write_json(out, &visit, &mut overview))?;
        overview.gallery.0.par_iter_mut().for_each(|(entry, crops)| {
            *crops = state.gallery.crops(entry).or_else(|| self.crops_from_files(entry));
        });
        media::write_streamed(&report, Existing::Replace, |out| {
            report::write(out, self.job, self.made, &overview, &visit)
        })?;
        Ok((record, report))
    }

    /// Visits the entries whose files are still there.
    fn visit(
        &self,
        journal: &RecordJournal,
        visit: &mut dyn FnMut(RecordEntry) -> io::Result<()>,
    ) -> io::Result<()> {
        let (recipe, masks, reel) =
            (RecordedRecipe::of(self.job, None), as_json(&self.job.origin), self.made.reel);
        journal.visit(|mut entry| {
            // By name, since each process may spell the reel's path in its own way.
            let is_ours =
                reel.index_of(entry.number).is_some_and(|index| name_of(&reel.path(index)) == entry.source);
            entry.reel.take_if(|_| is_ours);
            entry.reel_place = None;
            entry.reel = entry.reel.map(|path| spelling(path.as_ref()));
            entry.made_with.take_if(|made_with| *made_with == recipe);
            entry.masks.take_if(|own| *own == masks);
            entry.delivery = Some(entry.delivery.unwrap_or_default()).filter(|own| *own != self.made.finish);
            // A name that is not Unicode has lost letters, and cannot be looked for.
            let is_inexact = entry.result.contains(char::REPLACEMENT_CHARACTER);
            if is_inexact || self.folder.join(&entry.result).exists() { visit(entry) } else { Ok(()) }
        })
    }

    /// One line for each frame, so that the text can be written, and searched, line by line.
    fn write_json(&self, out: &mut dyn Write, entries: &Entries, overview: &mut Overview) -> io::Result<()> {
        let (reel, RecordedRecipe { version, engine, settings, operations }) =
            (&self.job.reel.as_stored(), RecordedRecipe::of(self.job, None));
        let source = json!({
            "path": spelling(reel.location()),
            "format": reel.describe(),
            "width": reel.size().width,
            "height": reel.size().height,
            "frames": reel.len(),
        });
        writeln!(
            out,
            "{{\n  \"format\": {FORMAT},\n  \"program\": \"reelmend\",\n  \"version\": \"{version}\","
        )?;
        let facts = (!reel.facts().is_empty()).then(|| as_json(&reel.facts()));
        let area = self.job.stored_area().as_ref().map(as_json);
        let DeliveredReel { conversion, finish, .. } = self.made;
        let reading = Some(self.job.reel.reading()).filter(|it| !it.is_plain()).map(as_json);
        let delivery = (!finish.is_plain()).then(|| as_json(&finish));
        for (name, value) in [
            ("engine", engine.map(Into::into)),
            ("project", self.job.origin.named_project().as_ref().map(as_json)),
            ("facts", facts),
            ("reading", reading),
            ("area", area),
            ("sound", attached_sound(reel)),
            (
                "sound_file",
                DeliveredSound::noted_in(self.folder)
                    .filter(|_| self.video_frames.is_none())
                    .as_ref()
                    .map(as_json),
            ),
            ("operations", operations),
            ("conversion", (!conversion.is_plain()).then(|| as_json(&conversion))),
            ("delivery", delivery),
            ("warnings", (!overview.warnings.is_empty()).then(|| json!(overview.warnings))),
        ] {
            value.iter().try_for_each(|value| writeln!(out, "  \"{name}\": {value},"))?;
        }
        if let Some(checksum) = overview.video {
            writeln!(out, "  \"video_sha256\": \"{checksum}\",")?;
        }
        writeln!(out, "  \"source\": {source},\n  \"masks\": {},", as_json(&self.job.origin))?;
        write!(out, "  \"settings\": {settings},\n  \"frames\": [")?;
        entries(&mut |entry| {
            out.write_all(if overview.totals.frames == 0 { b"\n    " } else { b",\n    " })?;
            overview.totals.add(&entry);
            overview.gallery.add(&entry, None);
            overview.synthesised.extend((entry.status == Status::Synthesised).then_some(entry.number));
            Ok(serde_json::to_writer(&mut *out, &entry)?)
        })?;
        let (synthesised, totals) = (json!(overview.synthesised), serde_json::to_string(&overview.totals)?);
        writeln!(out, "\n  ],\n  \"synthesised\": {synthesised},\n  \"totals\": {totals}\n}}")
    }

    /// The pictures of a repair that another process made, if its files are still as recorded.
    fn crops_from_files(&self, entry: &RecordEntry) -> Option<Crops> {
        let reel =
            &if self.job.reel.is_of_fields() { self.job.reel.as_stored() } else { self.job.reel.clone() };
        let result = self.folder.join(&entry.result);
        let (index, finish) = (reel.index_of(entry.number)?, entry.delivery.unwrap_or(self.made.finish));
        // Their files do not show the repair alone.
        if entry.is_changed_whole() || !self.made.conversion.is_plain() || finish.before_after.is_some() {
            return None;
        }
        let before = Arc::new(reel.read(index).ok()?);
        let source = Checksum::of_source(reel, index, || Ok(before.clone())).ok()?;
        let after = match &self.video_frames {
            Some(frames) => {
                let video = Reel::open(&result).ok()?;
                let nth = frames.clone().position(|own| own == index)?;
                video
                    .to_rgb(&video.read(self.made.reel.timetable(frames).places(nth).start).ok()?)
                    .into_owned()
            }
            None => media::read_image(&result).ok()?,
        };
        let kept = finish.crop.unwrap_or(before.size().rect());
        let rect = entry.largest_repair?.rect.intersection(kept)?;
        let is_as_recorded =
            Some(source) == entry.source_sha256 && kept.fits(before.size()) && after.size() == kept.size();
        let rect = Rect { x: rect.x - kept.x, y: rect.y - kept.y, ..rect };
        is_as_recorded.then(|| self.crops(rect, &finish.cropped(&before), &after))
    }

    fn crops(&self, rect: Rect, before: &Frame, after: &Frame) -> Crops {
        [before, after].map(|frame| gallery::crop(&self.job.reel.to_rgb(frame), rect))
    }

    fn state(&self) -> MutexGuard<'_, RecorderState> {
        self.state.lock()
    }
}

fn attached_sound(reel: &Reel) -> Option<serde_json::Value> {
    reel.sound().map(|it| json!({ "file": spelling(&it.path), "offset": it.offset }))
}

/// Calls its argument on each entry of the record in turn.
type Entries<'a> = dyn Fn(&mut dyn FnMut(RecordEntry) -> io::Result<()>) -> io::Result<()> + 'a;
