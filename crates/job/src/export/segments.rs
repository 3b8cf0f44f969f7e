//! A video that is being exported, kept in a form that a later run can go on from.
//!
//! Frames are encoded into short *segments* in a hidden folder beside the output, and these are
//! joined at the end. Each frame of a segment stands alone, so a resumed export writes new segments
//! for just the frames that are missing or stale; the newest segment that has a frame counts.

use std::collections::BTreeMap;
use std::fs::{self, File, TryLockError};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use parking_lot::{Mutex, MutexGuard};
use serde::{Deserialize, Serialize};

use super::ExportRun;
use crate::record::{Checksum, name_of};
use crate::{JobError, Watcher};
use media::{Delivery, Existing, SegmentFrame, SegmentWriter};
use raster::Frame;

/// A segment ends at each multiple of this many frames, which is the most that a kill costs.
const LENGTH: usize = 120;
/// Leaves room for the rest of the folder's name within the 255 bytes that file systems allow.
const LONGEST_NAME: usize = 220;
const LOCK: &str = "in-use";
/// Holds a checksum of what the video is to be. Segments for another video are of no use.
const PLAN: &str = "plan";

/// What a segment holds. It is written once the segment is whole, as `NUMBER.json`.
#[derive(Serialize, Deserialize)]
struct Label {
    /// The index of the first frame.
    first: usize,
    /// Of each frame's samples.
    frames: Vec<Checksum>,
    file: Checksum,
    /// Segments from two versions of FFmpeg may not decode with one header.
    encoder: String,
}

/// A segment that an earlier run left.
struct Earlier {
    label: Label,
    is_usable: OnceLock<bool>,
}

/// The segment that is being written.
struct Open {
    writer: SegmentWriter,
    first: usize,
    frames: Vec<Checksum>,
}

struct SegmentsState {
    /// For each frame of the export, the newest segment that has it and its place there.
    places: Vec<Option<(u64, usize)>>,
    next_number: u64,
    open: Option<Open>,
}

pub(super) struct Segments<'a> {
    run: &'a ExportRun<'a>,
    delivery: Delivery,
    folder: PathBuf,
    lock: File,
    encoder: OnceLock<String>,
    earlier: BTreeMap<u64, Earlier>,
    state: Mutex<SegmentsState>,
}

impl<'a> Segments<'a> {
    pub(crate) fn open(run: &'a ExportRun<'a>) -> Result<Self, JobError> {
        let ExportRun { export, reel, frames, .. } = *run;
        let delivery = Delivery::new(&export.output, reel, frames.clone(), export.finish)?;
        let name = name_of(&export.output);
        let folder = format!(".{}.reelmend-resume", &name[..name.floor_char_boundary(LONGEST_NAME)]);
        let folder = export.folder().join(folder);
        let lock = lock(&folder, &export.output)?;
        let numbers: Vec<_> = frames.clone().map(|index| reel.number(index)).collect();
        let plan = format!("{name} {:?} {numbers:?} {}", frames, delivery.segment_signature());
        let plan = Checksum::of_bytes(plan.as_bytes()).to_string();
        let starts_afresh = export.overwrite && !export.resume;
        let earlier = take_over(&folder, &plan, starts_afresh).map_err(JobError::io(&folder))?;

        let mut places = vec![None; frames.len()];
        for (&number, Earlier { label, .. }) in &earlier {
            let its_places = places.iter_mut().skip(label.first.wrapping_sub(frames.start));
            its_places.zip(0..label.frames.len()).for_each(|(place, at)| *place = Some((number, at)));
        }
        let next_number = earlier.last_key_value().map_or(0, |(number, _)| number + 1);
        let state = Mutex::new(SegmentsState { places, next_number, open: None });
        Ok(Self { run, delivery, folder, lock, encoder: OnceLock::new(), earlier, state })
    }

    /// Where the record's journal is to be kept.
    pub(crate) fn journal(&self) -> PathBuf {
        self.folder.join("journal")
    }

    /// Whether an earlier run left a frame with these samples, in a segment that is still as it was.
    pub(crate) fn holds(&self, index: usize, samples: Checksum) -> bool {
        let place = self.state().places[index - self.run.frames.start];
        let Some((number, at)) = place else { return false };
        let Some(Earlier { label, is_usable }) = self.earlier.get(&number) else { return false };
        let check = || {
            self.encoder().is_ok_and(|encoder| encoder == label.encoder)
                && Checksum::of_file(&self.file(number)).is_ok_and(|checksum| checksum == label.file)
        };
        label.frames[at] == samples && *is_usable.get_or_init(check)
    }

    /// Adds a frame, and gives the checksum of its samples. Frames come in order, less those kept.
    /// `before` is the source's frame, for a video that shows it.
    pub(crate) fn write(
        &self,
        index: usize,
        before: Option<&Frame>,
        frame: &Frame,
    ) -> Result<Checksum, JobError> {
        let frame = &*self.delivery.picture(before, frame);
        let mut state = self.state();
        if state.open.as_ref().is_some_and(|open| open.first + open.frames.len() != index) {
            self.end_segment(&mut state)?;
        }
        let mut open = match state.open.take() {
            Some(open) => open,
            None => {
                let writer = SegmentWriter::create(&self.delivery, &self.file(state.next_number))?;
                Open { writer, first: index, frames: Vec::new() }
            }
        };
        let checksum = Checksum::of_samples(frame);
        open.writer.write(frame)?;
        open.frames.push(checksum);
        state.open = Some(open);
        if (index + 1).is_multiple_of(LENGTH) {
            self.end_segment(&mut state)?;
        }
        Ok(checksum)
    }

    /// Makes the video, and gives its checksum.
    pub(crate) fn join(&self) -> Result<Checksum, JobError> {
        let (export, mut state) = (self.run.export, self.state());
        self.end_segment(&mut state)?;
        let places = state.places.iter().map(|place| place.expect("it was written or kept"));
        let frames = Vec::from_iter(places.map(|(segment, frame)| SegmentFrame { segment, frame }));
        let existing = if export.overwrite { Existing::Replace } else { Existing::Refuse };
        self.delivery.join(&self.folder, &frames, existing, &|| self.run.go_on().is_err())?;
        Checksum::of_file(&export.output)
    }

    /// Removes the folder if the export is finished, or has nothing to go on from.
    pub(crate) fn close(self, is_finished: bool) {
        let SegmentsState { places, open, .. } = self.state.into_inner();
        drop((open, self.lock));
        if is_finished || places.iter().all(Option::is_none) {
            // One that cannot be removed is hidden, and the next export of this video tries again.
            fs::remove_dir_all(&self.folder).ok();
        }
    }

    fn end_segment(&self, state: &mut SegmentsState) -> Result<(), JobError> {
        let Some(Open { writer, first, frames }) = state.open.take() else { return Ok(()) };
        let (number, count) = (state.next_number, frames.len());
        writer.finish()?;
        let (file, encoder) = (Checksum::of_file(&self.file(number))?, self.encoder()?.to_owned());
        let label = serde_json::to_vec(&Label { first, frames, file, encoder }).expect("it is plain data");
        media::write_atomic(&self.folder.join(format!("{number}.json")), &label, Existing::Replace)?;
        let places = state.places.iter_mut().skip(first - self.run.frames.start);
        places.zip(0..count).for_each(|(place, at)| *place = Some((number, at)));
        state.next_number += 1;
        Ok(())
    }

    fn encoder(&self) -> Result<&str, JobError> {
        if let Some(known) = self.encoder.get() {
            return Ok(known);
        }
        let version = self.delivery.encoder_version()?;
        Ok(self.encoder.get_or_init(|| version))
    }

    fn file(&self, number: u64) -> PathBuf {
        self.folder.join(self.delivery.segment_name(number))
    }

    fn state(&self) -> MutexGuard<'_, SegmentsState> {
        self.state.lock()
    }
}

/// Makes the folder, and keeps other exports out of it where the file system has locks.
fn lock(folder: &Path, output: &Path) -> Result<File, JobError> {
    let made = fs::create_dir_all(folder).and_then(|()| File::create(folder.join(LOCK)));
    let file = made.map_err(JobError::io(folder))?;
    match file.try_lock() {
        Err(TryLockError::WouldBlock) => Err(JobError::refused(
            output,
            "another export is writing this video; wait for it, or choose another output",
        )),
        _ => Ok(file),
    }
}

/// The segments in the folder, which is emptied unless they were made to the same plan.
fn take_over(folder: &Path, plan: &str, starts_afresh: bool) -> io::Result<BTreeMap<u64, Earlier>> {
    media::remove_leftovers(folder, |_| true);
    let paths = fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<io::Result<Vec<_>>>()?;
    if starts_afresh || fs::read_to_string(folder.join(PLAN)).ok().as_deref() != Some(plan) {
        for path in paths.iter().filter(|path| !path.ends_with(LOCK)) {
            if path.is_dir() { fs::remove_dir_all(path) } else { fs::remove_file(path) }?;
        }
        return fs::write(folder.join(PLAN), plan).map(|()| BTreeMap::new());
    }
    let earlier = |path: &PathBuf| {
        let number: u32 = name_of(path).strip_suffix(".json")?.parse().ok()?;
        let label = serde_json::from_slice(&fs::read(path).ok()?).ok()?;
        Some((number.into(), Earlier { label, is_usable: OnceLock::new() }))
    };
    Ok(paths.iter().filter_map(earlier).collect())
}
