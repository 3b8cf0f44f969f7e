//! The export of frames that are woven from fields or converted.

use std::sync::Arc;

use super::frames::Deliverer;
use super::sink::Sink;
use super::{ExportRun, entries};
use crate::JobError;
use crate::chain::{Clip, Converted, Converter, Rendered, SourceStage, Timing};
use crate::record::{Checksum, MadeAs, RecordEntry, RecordedRecipe, Status};
use schedule::{Ask, Halt, Stop, Work};
use store::{Cacheable, Key};

pub(super) struct ByConversion<'a> {
    run: &'a ExportRun<'a>,
    sink: &'a Sink<'a>,
    chain: &'a dyn Clip,
    converter: Converter<'a>,
}

/// A frame that is ready to be written.
pub(super) struct Ready {
    key: Key,
    converted: Converted,
    /// The job's frames whose repairs it answers for, by index.
    parts: Vec<(usize, Rendered)>,
    made_from: Vec<u64>,
}

impl Cacheable for Ready {
    fn bytes(&self) -> usize {
        self.converted.frame.bytes() + self.parts.iter().map(|(_, part)| part.bytes()).sum::<usize>()
    }
}

impl<'a> ByConversion<'a> {
    pub(super) fn new(run: &'a ExportRun, sink: &'a Sink, chain: &'a dyn Clip) -> Self {
        Self {
            run,
            sink,
            chain,
            converter: Converter::new(run.job, &run.export.conversion, run.reel, chain, run),
        }
    }

    fn key(&self, index: usize) -> Result<Key, JobError> {
        Ok(Key::of((self.converter.key(index)?, self.run.reel.facts())))
    }
}

impl<'b> Deliverer for ByConversion<'b> {
    type Ready = Ready;

    /// Frames that follow each other share their motion, and the stages between.
    const IS_SERIAL: bool = true;

    fn is_as_recorded<'a>(
        &'a self,
        index: usize,
        entry: &RecordEntry,
        ask: &mut Ask<'a>,
    ) -> Result<bool, Halt> {
        self.converter.ask_sources(index, ask, |at, ask| self.chain.needs_for_key(at, self.run, ask))?;
        Ok(entry.inputs_sha256 == Some(self.key(index)?)
            && entry.source_sha256 == source_checksum(self.run, index))
    }

    fn needs<'a>(
        &'a self,
        index: usize,
        ask: &mut Ask<'a>,
    ) -> Result<impl Work<'a, Ready> + use<'a, 'b>, Halt> {
        let (run, converter) = (self.run, &self.converter);
        converter.ask_sources(index, ask, |at, ask| {
            // One that is lost need not be readable.
            _ = SourceStage(run.job).ask(at, ask);
            self.chain.needs(at, run, ask)
        })?;
        Ok(move |_: Stop| {
            let (key, converted) = (self.key(index)?, converter.render(index)?);
            let part = |at| Ok((at, converter.restored(at)?.rendered.clone()));
            let parts = run
                .reel
                .order()
                .share(index, run.job.reel.len())
                .map(part)
                .collect::<Result<_, JobError>>()?;
            let made_from = entries::stored_numbers(&run.job.reel, converter.sources(index)?);
            Ok(Ready { key, converted, parts, made_from })
        })
    }

    fn write(&self, index: usize, ready: &Ready) -> Result<(), JobError> {
        put(self.run, self.sink, index, ready)
    }
}

/// That of the stored frame which a frame is modelled on.
fn source_checksum(run: &ExportRun, index: usize) -> Option<Checksum> {
    let (stored, index) = (run.reel.as_stored(), run.reel.stored_index(index));
    Checksum::of_source(&stored, index, || Ok(stored.read(index)?.into())).ok()
}

fn put(run: &ExportRun, sink: &Sink, index: usize, ready: &Ready) -> Result<(), JobError> {
    let (job, Ready { key, converted, parts, made_from }) = (run.job, ready);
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
    for (at, rendered) in parts {
        let part = entries::of_work(job, *at, rendered, blank.clone())?;
        let pixels = |entry: &RecordEntry| entry.largest_repair.map(|it| it.pixels);
        if pixels(&part) >= pixels(&entry) {
            largest = Some((part.clone(), *at, rendered));
        }
        entry = entries::merged(entry, part, &job.reel);
    }
    largest.into_iter().try_for_each(|(part, at, rendered)| sink.show(&part, at, rendered))?;
    let entry =
        RecordEntry { source_sha256: source_checksum(run, index), inputs_sha256: Some(*key), ..entry };
    sink.enter(&if run.export.conversion.is_plain() {
        entry
    } else {
        with_conversion(run, index, converted, RecordEntry { made_from: made_from.clone(), ..entry })
    })
}

fn with_conversion(
    run: &ExportRun,
    index: usize,
    converted: &Converted,
    mut entry: RecordEntry,
) -> RecordEntry {
    let (conversion, at) = (&run.export.conversion, run.reel.order().place(index).0);
    let factor = conversion.factor(run.reel.as_stored().size());
    let steps = [
        (conversion.deinterlace, "deinterlace"),
        (factor > 1, "enlarge"),
        (conversion.size.is_some(), "resize"),
        (matches!(converted.timing, Timing::Between(_)), "retime"),
        (converted.is_retouched, "retouch"),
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
        Timing::Held => Some(MadeAs::Held),
        Timing::Between(share) => {
            entry.status = Status::Synthesised;
            Some(MadeAs::Between { after: run.reel.as_stored().number(run.reel.stored_index(index)), share })
        }
    };
    RecordEntry {
        made_as,
        to_review: converted.doubt.is_some(),
        made_with: Some(RecordedRecipe::of(run.job, Some(at))),
        ..entry
    }
}
