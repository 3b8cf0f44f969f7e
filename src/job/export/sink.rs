//! Where restored frames go, and how each is entered in the record.

use std::collections::BTreeSet;
use std::path::PathBuf;

use super::guard::UNRECORDED;
use super::held::Held;
use super::segments::Segments;
use super::{Run, Summary};
use crate::job::JobError;
use crate::job::chain::{Rendered, Source};
use crate::job::record::{Checksum, Entry, Recipe, Recorder, Status, as_json, name_of};
use crate::job::verify::Changes;
use crate::media::{self, Format};
use crate::raster::Frame;
use crate::store::Key;

/// A frame that is ready to be written.
pub(super) struct Finished {
    pub index: usize,
    pub rendered: Rendered,
    /// Stands for all that it was made from; none if that is the source's frame alone.
    pub key: Option<Key>,
    /// Keeps its source and its checksum in the store.
    pub _held: Held,
}

pub(super) struct Sink<'a> {
    run: &'a Run<'a>,
    format: Option<Format>,
    recorder: Recorder<'a>,
    /// None if the frames go into a folder.
    video: Option<Segments<'a>>,
}

impl<'a> Sink<'a> {
    pub fn open(run: &'a Run<'a>, format: Option<Format>) -> Result<Self, JobError> {
        let Run { job, export, .. } = *run;
        if !export.is_video() {
            return Ok(Self {
                run,
                format,
                recorder: Recorder::in_folder(job, &export.output, export.finish)?,
                video: None,
            });
        }
        let segments = Segments::open(run)?;
        let recorder = Recorder::beside_video(
            job,
            &export.output,
            export.frames.start,
            segments.journal(),
            export.finish,
        )?;
        Ok(Self { run, format, recorder, video: Some(segments) })
    }

    /// What earlier exports recorded of these frames, by index.
    pub fn earlier(&self, frames: &BTreeSet<usize>) -> Result<Vec<(usize, Entry)>, JobError> {
        let entries = frames.iter().map(|&index| {
            let entry =
                self.recorder.earlier(self.run.job.reel.number(index), &name_of(&self.target(index)))?;
            Ok(entry.map(|entry| (index, entry)))
        });
        entries.filter_map(Result::transpose).collect()
    }

    /// Whether a frame's file, or its segment of a video, is still the one that was recorded, and was
    /// cropped and converted as this export's are.
    pub fn holds(&self, index: usize, entry: &Entry) -> bool {
        match &self.video {
            _ if entry.delivery.unwrap_or_default() != self.run.export.finish => false,
            Some(segments) => segments.holds(index, entry.result_sha256),
            None => {
                Checksum::of_file(&self.target(index)).is_ok_and(|checksum| checksum == entry.result_sha256)
            }
        }
    }

    /// Leaves a frame as an earlier export wrote it.
    pub fn keep(&self, index: usize, entry: Entry) -> Result<(), JobError> {
        self.recorder.keep(index, &entry)?;
        self.run.count_kept();
        Ok(())
    }

    pub fn write(&self, finished: Finished) -> Result<(), JobError> {
        self.run.go_on()?;
        let (job, Finished { index, ref rendered, key, .. }) = (self.run.job, finished);
        let entry = match rendered {
            Rendered { outcome: None, picture: None } => self.write_untouched(index)?,
            _ => Entry {
                source_sha256: Source(job).checksum(index).ok().map(|checksum| *checksum),
                made_with: Some(Recipe::of(job, Some(index))),
                masks: Some(as_json(&job.origin)),
                marks: job.listed_marks(index),
                ..self.write_changed(index, rendered)?
            },
        };
        let entry = Entry { inputs_sha256: key, ..entry };
        self.recorder.add(&entry)?;
        self.run.count_written();
        Ok(())
    }

    /// Ends the export. After a failure a folder's record still lists the frames that were finished.
    pub fn close(self, outcome: Result<(), JobError>) -> Result<Summary, JobError> {
        if outcome.is_err() && self.video.is_none() && self.recorder.totals().frames > 0 {
            // The first failure is the one to report, and a full disk will fail this too.
            self.recorder.publish(None).ok();
        }
        let video = outcome.and_then(|()| self.video.as_ref().map(Segments::join).transpose());
        let published = video.and_then(|video| self.recorder.publish(video));
        if let Some(segments) = self.video {
            segments.close(published.is_ok());
        }
        let (record, report) = published?;
        Ok(Summary {
            totals: self.recorder.totals(),
            record: Some(record),
            report: Some(report),
            ..Summary::default()
        })
    }

    fn write_untouched(&self, index: usize) -> Result<Entry, JobError> {
        let (reel, source) = (&self.run.job.reel, Source(self.run.job));
        if self.video.is_none() && self.run.export.finish.is_plain() && reel.can_copy(self.format) {
            let checksum = self.store(index, &reel.file(index)?)?;
            return Ok(Entry { source_sha256: Some(checksum), ..self.entry(index, checksum) });
        }
        let frame = source.frame(index)?;
        Ok(Entry { source_sha256: Some(*source.checksum(index)?), ..self.put(index, &frame)? })
    }

    fn write_changed(&self, index: usize, rendered: &Rendered) -> Result<Entry, JobError> {
        let job = self.run.job;
        let (frame, outcome) = (rendered.frame(job, index)?, rendered.outcome.as_deref());
        let operations = job.recipes.operations.at(index).on().filter(|_| rendered.picture.is_some());
        let changed_by = operations.map(|about| about.name.into()).collect();
        let entry = Entry { changed_by, ..self.put(index, &frame)? };
        if let Some(outcome) = outcome.filter(|it| it.is_rebuilt()) {
            let pixels_changed = job.reel.size().area() as u64;
            return Entry { status: Status::Synthesised, pixels_changed, ..entry }
                .tallied(job, index, outcome);
        }
        let source = Source(job).frame(index)?;
        let changed: Vec<_> = outcome.iter().flat_map(|outcome| outcome.blobs()).collect();
        let is_only_processed = rendered.picture.is_some() && changed.is_empty();
        let entry = Entry {
            status: if is_only_processed { Status::Processed } else { Status::Repaired },
            pixels_changed: Changes::between(&source, &frame, None).total(),
            repairs: changed.len() as u64,
            largest_repair: changed.into_iter().max_by_key(|blob| blob.area()).map(Into::into),
            ..entry
        };
        let Some(outcome) = outcome else { return Ok(entry) };
        // The report shows the repair alone, before any operation has moved or toned it.
        self.recorder.show(&entry, &source, || match rendered.picture {
            Some(_) => outcome.frame(&job.reel, || Ok(source.clone())),
            None => Ok(frame),
        })?;
        entry.tallied(job, index, outcome)
    }

    /// Encodes and writes a frame.
    fn put(&self, index: usize, frame: &Frame) -> Result<Entry, JobError> {
        let (job, finish) = (self.run.job, self.run.export.finish);
        let checksum = match &self.video {
            Some(segments) => {
                // Only a lost frame gets this far without a source.
                let before = finish.before_after.and_then(|_| Source(job).frame(index).ok());
                segments.write(index, before.as_deref(), frame)?
            }
            None => self.store(index, &job.reel.encode_finished(index, frame, self.format, finish)?)?,
        };
        Ok(self.entry(index, checksum))
    }

    fn store(&self, index: usize, bytes: &[u8]) -> Result<Checksum, JobError> {
        let (export, target, checksum) = (self.run.export, self.target(index), Checksum::of_bytes(bytes));
        if export.resume && !export.overwrite && target.symlink_metadata().is_ok() {
            // A kill between writing a frame and recording it leaves the right file unrecorded.
            let ours = self.recorder.earlier(self.run.job.reel.number(index), &name_of(&target))?.is_some();
            if !ours && Checksum::of_file(&target).ok() != Some(checksum) {
                return Err(JobError::refused(&target, UNRECORDED));
            }
        }
        media::write_atomic(&target, bytes, export.existing())?;
        Ok(checksum)
    }

    /// The entry of an untouched frame, but for its source's checksum.
    fn entry(&self, index: usize, result_sha256: Checksum) -> Entry {
        let reel = &self.run.job.reel;
        Entry {
            number: reel.number(index),
            source: name_of(&reel.path(index)),
            result: name_of(&self.target(index)),
            status: Status::Untouched,
            changed_by: Vec::new(),
            pixels_changed: 0,
            repairs: 0,
            repairs_by: None,
            doubtful: Vec::new(),
            unchecked: 0,
            largest_repair: None,
            marks: Vec::new(),
            source_sha256: None,
            result_sha256,
            inputs_sha256: None,
            made_with: None,
            masks: None,
            reel: Some(reel.location().to_string_lossy().into_owned()),
            delivery: Some(self.run.export.finish).filter(|finish| !finish.is_plain()),
        }
    }

    fn target(&self, index: usize) -> PathBuf {
        let output = &self.run.export.output;
        if self.video.is_some() {
            output.clone()
        } else {
            output.join(self.run.job.reel.output_name(index, self.format))
        }
    }
}
