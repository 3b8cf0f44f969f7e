//! The export of frames that are woven from fields or converted. Each is written while the next is made.

use std::collections::BTreeSet;
use std::sync::Arc;

use super::sink::Sink;
use super::{ExportRun, entries};
use crate::JobError;
use crate::chain::{Clip, Converted, Converter, Rendered, Timing};
use crate::record::{Checksum, MadeAs, RecordEntry, RecordedRecipe, Status};
use store::Key;

/// A frame that is ready to be written.
struct Ready {
    index: usize,
    key: Key,
    converted: Converted,
    /// The job's frames whose repairs it answers for, by index.
    parts: Vec<(usize, Rendered)>,
    made_from: Vec<u64>,
}

pub(super) fn write(run: &ExportRun, sink: &Sink, chain: &dyn Clip) -> Result<(), JobError> {
    let converter = Converter::new(run.job, run.export.conversion, run.reel, chain, run);
    let mut waiting = None;
    for index in run.frames.clone() {
        let (written, next) = rayon::join(|| put(run, sink, waiting), || make(run, sink, &converter, index));
        waiting = written.and(next)?;
    }
    put(run, sink, waiting)
}

/// That of the stored frame which a frame is modelled on.
fn source_checksum(run: &ExportRun, index: usize) -> Option<Checksum> {
    let (stored, index) = (run.reel.as_stored(), run.reel.stored_index(index));
    Checksum::of_source(&stored, index, || Ok(stored.read(index)?.into())).ok()
}

/// None if an earlier export has finished it.
fn make(
    run: &ExportRun,
    sink: &Sink,
    converter: &Converter,
    index: usize,
) -> Result<Option<Ready>, JobError> {
    run.go_on()?;
    let key = Key::of((converter.key(index)?, run.reel.facts()));
    let earlier = if run.export.resume { sink.earlier(&BTreeSet::from([index]))?.pop() } else { None };
    let is_right = |(_, entry): &(usize, RecordEntry)| {
        entry.inputs_sha256 == Some(key)
            && entry.source_sha256 == source_checksum(run, index)
            && sink.holds(index, entry)
    };
    if let Some((_, entry)) = earlier.filter(is_right) {
        return sink.keep(index, entry).map(|()| None);
    }
    let converted = converter.render(index)?;
    let part = |at| Ok((at, converter.restored(at)?.rendered.clone()));
    let parts =
        run.reel.pace().share(index, run.job.reel.len()).map(part).collect::<Result<_, JobError>>()?;
    let made_from = entries::stored_numbers(&run.job.reel, converter.sources(index)?);
    Ok(Some(Ready { index, key, converted, parts, made_from }))
}

fn put(run: &ExportRun, sink: &Sink, ready: Option<Ready>) -> Result<(), JobError> {
    let (job, Some(Ready { index, key, converted, parts, made_from })) = (run.job, ready) else {
        return Ok(());
    };
    let before = || {
        Some(Arc::new(
            run.reel.as_stored().read(run.reel.stored_index(index)).ok()?.stretched(run.reel.size()),
        ))
    };
    let is_untouched = parts.iter().all(|(_, part)| part.outcome.is_none() && part.picture.is_none());
    let blank = if is_untouched && sink.can_copy() {
        sink.copy(index)?
    } else {
        sink.put(index, &converted.frame, before)?
    };
    let (mut entry, mut largest) = (blank.clone(), None);
    for (at, rendered) in &parts {
        let part = entries::of_work(job, *at, rendered, blank.clone())?;
        let pixels = |entry: &RecordEntry| entry.largest_repair.map(|it| it.pixels);
        if pixels(&part) >= pixels(&entry) {
            largest = Some((part.clone(), *at, rendered));
        }
        entry = entries::merged(entry, part, &job.reel);
    }
    largest.into_iter().try_for_each(|(part, at, rendered)| sink.show(&part, at, rendered))?;
    let entry = RecordEntry { source_sha256: source_checksum(run, index), inputs_sha256: Some(key), ..entry };
    sink.enter(&if run.export.conversion.is_plain() {
        entry
    } else {
        with_conversion(run, index, &converted, RecordEntry { made_from, ..entry })
    })
}

fn with_conversion(
    run: &ExportRun,
    index: usize,
    converted: &Converted,
    mut entry: RecordEntry,
) -> RecordEntry {
    let (conversion, at) = (run.export.conversion, run.reel.pace().place(index).0);
    let factor = conversion.factor(run.reel.as_stored().size());
    let steps = [
        (conversion.deinterlace, "deinterlace"),
        (factor > 1, "enlarge"),
        (conversion.size.is_some(), "resize"),
        (matches!(converted.timing, Timing::Between(_)), "retime"),
    ];
    let steps =
        Vec::from_iter(steps.into_iter().filter(|(is_on, _)| *is_on).map(|(_, name)| name.to_owned()));
    if !steps.is_empty() {
        entry.pixels_changed = run.reel.size().area() as u64 / if steps == ["deinterlace"] { 2 } else { 1 };
        entry.status = if entry.status == Status::Untouched { Status::Processed } else { entry.status };
    }
    entry.changed_by.extend(steps);
    entry.repairs_by.get_or_insert_default();
    let made_as = match converted.timing {
        Timing::Own => {
            run.job
                .reel
                .field(at)
                .map(MadeAs::Field)
                .or(entries::with_its_pick(run.job, at, entry.clone()).made_as)
        }
        Timing::Repeat => Some(MadeAs::Repeat),
        Timing::Fallback => Some(MadeAs::Fallback),
        Timing::Between(share) => {
            entry.status = Status::Synthesised;
            Some(MadeAs::Between { after: run.reel.as_stored().number(run.reel.stored_index(index)), share })
        }
    };
    RecordEntry {
        made_as,
        to_review: converted.is_doubtful,
        made_with: Some(RecordedRecipe::of(run.job, Some(at))),
        ..entry
    }
}
