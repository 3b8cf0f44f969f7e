//! Where restored frames go, and how each is entered in the record.

use std::path::PathBuf;
use std::sync::Arc;

use super::frames::Finished;
use super::guard::UNRECORDED;
use super::segments::Segments;
use super::{ExportRun, ExportSummary, entries};
use crate::JobError;
use crate::chain::{Rendered, SourceStage};
use crate::origin::{place_of, spelling};
use crate::record::{Checksum, RecordEntry, Recorder, Status, journal_in, name_of};
use media::Format;
use raster::Frame;
use store::Key;

pub(super) struct Sink<'a> {
    run: &'a ExportRun<'a>,
    format: Option<Format>,
    recorder: Recorder<'a>,
    /// None if the frames go into a folder.
    video: Option<Segments<'a>>,
    reel_place: Key,
}

impl<'a> Sink<'a> {
    pub(crate) fn open(run: &'a ExportRun<'a>, format: Option<Format>) -> Result<Self, JobError> {
        let ExportRun { job, export, .. } = *run;
        let video = export.is_video().then(|| Segments::open(run)).transpose()?;
        let journal = video.as_ref().map_or(journal_in(&export.output), Segments::journal);
        export.keep_survey(job, journal.clone());
        let recorder = match video {
            Some(_) => Recorder::beside_video(job, run.made(), &export.output, run.frames.clone(), journal)?,
            None => Recorder::in_folder(job, run.made(), &export.output)?,
        };
        Ok(Self { run, format, recorder, video, reel_place: place_of(run.reel.location()) })
    }

    /// What an earlier export recorded of a frame.
    pub(crate) fn earlier(&self, index: usize) -> Result<Option<RecordEntry>, JobError> {
        self.recorder.earlier(self.run.reel.number(index), &name_of(&self.target(index)))
    }

    /// Whether a frame's file, or its segment of a video, is still the one that was recorded, and was
    /// cropped and converted as this export's are.
    pub(crate) fn holds(&self, index: usize, entry: &RecordEntry) -> bool {
        match &self.video {
            _ if entry.delivery.unwrap_or_default() != self.run.export.finish => false,
            Some(segments) => segments.holds(index, entry.result_sha256),
            None => {
                Checksum::of_file(&self.target(index)).is_ok_and(|checksum| checksum == entry.result_sha256)
            }
        }
    }

    /// Leaves a frame as an earlier export wrote it, and takes note of any verdicts on it since.
    pub(crate) fn keep(&self, index: usize, earlier: RecordEntry) -> Result<(), JobError> {
        let is_one_for_one = self.run.export.conversion.is_plain() && !self.run.job.reel.is_of_fields();
        let entry =
            if is_one_for_one { earlier.clone().retallied(self.run.job, index)? } else { earlier.clone() };
        self.recorder.keep(&earlier, &entry)?;
        self.run.count_kept();
        Ok(())
    }

    pub(crate) fn write(&self, index: usize, finished: &Finished) -> Result<(), JobError> {
        let (job, &Finished { ref rendered, key, .. }) = (self.run.job, finished);
        let frame = || rendered.frame(job, index);
        let written = match rendered {
            Rendered { outcome: None, picture: None, .. } if self.can_copy() => self.copy(index)?,
            _ => self.put(index, &*frame()?, || SourceStage(job).frame(index).ok())?,
        };
        let source_sha256 =
            written.source_sha256.or_else(|| SourceStage(job).checksum(index).ok().map(|checksum| *checksum));
        let entry = entries::of_work(
            job,
            index,
            rendered,
            RecordEntry { source_sha256, inputs_sha256: key, ..written },
        )?;
        self.show(&entry, index, rendered)?;
        self.enter(&entries::with_its_pick(job, index, entry))
    }

    /// Keeps pictures of the largest repair of the job's frame at `index` for the report, which shows the repair alone,
    /// before any operation has moved or toned it.
    pub(crate) fn show(
        &self,
        entry: &RecordEntry,
        index: usize,
        rendered: &Rendered,
    ) -> Result<(), JobError> {
        let (job, Some(outcome)) = (self.run.job, &rendered.outcome) else { return Ok(()) };
        self.recorder.show(entry, || {
            let source = SourceStage(job).frame(index)?;
            Ok([source.clone(), outcome.frame(&job.reel, || Ok::<_, JobError>(source))?])
        })
    }

    /// Enters a frame that has been written.
    pub(crate) fn enter(&self, entry: &RecordEntry) -> Result<(), JobError> {
        self.recorder.add(entry)?;
        self.run.count_written();
        Ok(())
    }

    /// Ends the export. After a failure a folder's record still lists the frames that were finished.
    pub(crate) fn close(self, outcome: Result<(), JobError>) -> Result<ExportSummary, JobError> {
        let ExportRun { job, export, doubts, .. } = self.run;
        let warnings = [job.reel.warnings(), export.warnings(job), doubts.in_words(&job.reel)].concat();
        if outcome.is_err() && self.video.is_none() && self.recorder.totals().frames > 0 {
            // The first failure is the one to report, and a full disk will fail this too.
            self.recorder.publish(None, &warnings).ok();
        }
        let video = outcome.and_then(|()| self.video.as_ref().map(Segments::join).transpose());
        let published = video.and_then(|video| self.recorder.publish(video, &warnings));
        if let Some(segments) = self.video {
            segments.close(published.is_ok());
        }
        let (record, report) = published?;
        Ok(ExportSummary {
            totals: self.recorder.totals(),
            record: Some(record),
            report: Some(report),
            ..ExportSummary::default()
        })
    }

    /// Whether a frame that is unchanged can be written by [`Self::copy`].
    pub(crate) fn can_copy(&self) -> bool {
        let ExportRun { export, reel, .. } = self.run;
        self.video.is_none()
            && export.finish.is_plain()
            && export.conversion.is_plain()
            && reel.can_copy(self.format)
    }

    pub(crate) fn copy(&self, index: usize) -> Result<RecordEntry, JobError> {
        let checksum = self.store(index, &self.run.reel.file(index)?)?;
        Ok(RecordEntry { source_sha256: Some(checksum), ..self.entry(index, checksum) })
    }

    /// Encodes and writes a frame. `before` gives the source's, unless that is lost.
    pub(crate) fn put(
        &self,
        index: usize,
        frame: &Frame,
        before: impl FnOnce() -> Option<Arc<Frame>>,
    ) -> Result<RecordEntry, JobError> {
        let finish = self.run.export.finish;
        let checksum = match &self.video {
            Some(segments) => {
                segments.write(index, finish.before_after.and_then(|_| before()).as_deref(), frame)?
            }
            None => self.store(index, &self.run.reel.encode_finished(index, frame, self.format, finish)?)?,
        };
        Ok(self.entry(index, checksum))
    }

    fn store(&self, index: usize, bytes: &[u8]) -> Result<Checksum, JobError> {
        let (export, target, checksum) = (self.run.export, self.target(index), Checksum::of_bytes(bytes));
        if export.resume && !export.overwrite && target.symlink_metadata().is_ok() {
            // A kill between writing a frame and recording it leaves the right file unrecorded.
            let ours = self.earlier(index)?.is_some();
            if !ours && Checksum::of_file(&target).ok() != Some(checksum) {
                return Err(JobError::refused(&target, UNRECORDED));
            }
        }
        media::write_atomic(&target, bytes, export.existing())?;
        Ok(checksum)
    }

    /// The entry of an untouched frame, but for its source's checksum.
    fn entry(&self, index: usize, result_sha256: Checksum) -> RecordEntry {
        let reel = self.run.reel;
        RecordEntry {
            number: reel.number(index),
            source: name_of(&reel.path(index)),
            result: name_of(&self.target(index)),
            status: Status::Untouched,
            changed_by: Vec::new(),
            made_from: Vec::new(),
            made_as: None,
            to_review: false,
            pixels_changed: 0,
            repairs: 0,
            repairs_by: None,
            doubtful: Vec::new(),
            unchecked: 0,
            largest_repair: None,
            marks: Vec::new(),
            moved: Vec::new(),
            source_sha256: None,
            result_sha256,
            inputs_sha256: None,
            made_with: None,
            masks: None,
            reel: Some(spelling(reel.location())),
            reel_place: Some(self.reel_place),
            delivery: Some(self.run.export.finish).filter(|finish| !finish.is_plain()),
        }
    }

    fn target(&self, index: usize) -> PathBuf {
        let output = &self.run.export.output;
        if self.video.is_some() {
            output.clone()
        } else {
            output.join(self.run.reel.output_name(index, self.format))
        }
    }
}
