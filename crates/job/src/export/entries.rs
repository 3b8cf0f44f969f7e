//! What the record says was done to a frame.

use std::collections::BTreeSet;
use std::ops::Range;

use crate::chain::{Rendered, SourceStage};
use crate::changes::Changes;
use crate::record::{BlotchExtent, MadeAs, RecordEntry, RecordedRecipe, Status, as_json};
use crate::{Job, JobError};
use media::{Pick, Reading, Reel};

/// The entry of an untouched frame, with all that was done to the job's frame at `index`.
pub(super) fn of_work(
    job: &Job,
    index: usize,
    rendered: &Rendered,
    entry: RecordEntry,
) -> Result<RecordEntry, JobError> {
    if let Rendered { outcome: None, picture: None, .. } = rendered {
        return Ok(entry);
    }
    let operations = job.recipes.operations.at(index).on().filter(|_| rendered.picture.is_some());
    let entry = RecordEntry {
        changed_by: operations.map(|about| about.name.into()).collect(),
        made_with: Some(RecordedRecipe::of(job, Some(index))),
        masks: Some(as_json(&job.origin)),
        marks: job.listed_marks(index),
        moved: rendered.moved.clone(),
        ..entry
    };
    let outcome = rendered.outcome.as_deref();
    if let Some(outcome) = outcome.filter(|it| it.is_rebuilt()) {
        let pixels_changed = job.reel.size().area() as u64;
        return RecordEntry { status: Status::Synthesised, pixels_changed, ..entry }
            .tallied(job, index, outcome);
    }
    let changed: Vec<_> = outcome.iter().flat_map(|outcome| outcome.blobs()).collect();
    let is_only_processed = rendered.picture.is_some() && changed.is_empty();
    let source = SourceStage(job).frame(index)?;
    let source = if rendered.picture.is_some() { job.deepened(source) } else { source };
    let entry = RecordEntry {
        status: if is_only_processed { Status::Processed } else { Status::Repaired },
        pixels_changed: Changes::between(&source, &*rendered.frame(job, index)?, None).total(),
        repairs: changed.len() as u64,
        largest_repair: changed.into_iter().max_by_key(|blob| blob.area()).map(Into::into),
        ..entry
    };
    match outcome {
        Some(outcome) => entry.tallied(job, index, outcome),
        None => Ok(entry),
    }
}

/// With the stored frames that a frame of film was had from, if the reel has a cadence.
pub(super) fn with_its_pick(job: &Job, index: usize, entry: RecordEntry) -> RecordEntry {
    let Reading::Film(cadence) = job.reel.reading() else { return entry };
    let made_as = match cadence.pick(index) {
        Pick::Whole(_) => None,
        Pick::Woven(_) => Some(MadeAs::Woven),
        Pick::Lone(..) => Some(MadeAs::OneField),
        Pick::Unmixed(..) => Some(MadeAs::Unmixed),
    };
    RecordEntry { made_from: stored_numbers(&job.reel, index..index + 1), made_as, ..entry }
}

/// The numbers of the stored frames that some frames are read from.
pub(super) fn stored_numbers(reel: &Reel, frames: Range<usize>) -> Vec<u64> {
    let stored = reel.as_stored();
    let numbers = frames.flat_map(|index| reel.reading().sources(index)).map(|index| stored.number(index));
    BTreeSet::from_iter(numbers).into_iter().collect()
}

/// An entry with the work on one more of the `reel`'s frames added, in the pixels of the stored frames.
pub(super) fn merged(mut entry: RecordEntry, mut part: RecordEntry, reel: &Reel) -> RecordEntry {
    let rects = part.doubtful.iter_mut().chain(&mut part.largest_repair).map(|extent| &mut extent.rect);
    rects
        .chain(part.marks.iter_mut().map(|mark| &mut mark.rect))
        .chain(part.moved.iter_mut().map(|piece| &mut piece.rect))
        .for_each(|rect| *rect = reel.in_stored(*rect));
    let rank = |status: &Status| {
        [Status::Untouched, Status::Processed, Status::Repaired, Status::Synthesised]
            .iter()
            .position(|it| it == status)
    };
    entry.status = std::cmp::max_by_key(entry.status, part.status, rank);
    part.changed_by.retain(|name| !entry.changed_by.contains(name));
    entry.changed_by.extend(part.changed_by);
    entry.pixels_changed += part.pixels_changed;
    entry.repairs += part.repairs;
    part.repairs_by.into_iter().for_each(|more| entry.repairs_by.get_or_insert_default().add(more));
    entry.doubtful.extend(part.doubtful);
    entry.unchecked += part.unchecked;
    entry.largest_repair =
        entry.largest_repair.into_iter().chain(part.largest_repair).max_by_key(|it: &BlotchExtent| it.pixels);
    entry.marks.extend(part.marks);
    entry.moved.extend(part.moved);
    RecordEntry { made_with: entry.made_with.or(part.made_with), masks: entry.masks.or(part.masks), ..entry }
}
