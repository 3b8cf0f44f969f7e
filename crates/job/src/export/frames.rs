//! The export of restored frames. Each is a goal of the scheduler, which makes all that they need.

use std::sync::Arc;

use super::sink::Sink;
use super::{ExportRun, ExportSummary, converted, sound, strays};
use crate::JobError;
use crate::chain::{self, Clip, SourceStage};
use crate::record::RecordEntry;
use media::Format;
use raster::Frame;
use schedule::{Ask, Halt, NodeKind, Stop, Work};
use store::{Cacheable, Key};

/// What becomes of a frame.
enum FrameFate<T> {
    /// An earlier export has finished it, from the same inputs.
    Kept(Box<RecordEntry>),
    Made(T),
}

/// How the frames of an export come of the chain's.
pub(super) trait Deliverer: Sync {
    /// A frame that is ready to be written.
    type Ready: Cacheable;

    /// Whether only one should be made at a time.
    const IS_SERIAL: bool;

    /// Whether the frame would be made from the same inputs as an `entry` was.
    fn is_as_recorded<'a>(
        &'a self,
        index: usize,
        entry: &RecordEntry,
        ask: &mut Ask<'a>,
    ) -> Result<bool, Halt>;

    fn needs<'a>(
        &'a self,
        index: usize,
        ask: &mut Ask<'a>,
    ) -> Result<impl Work<'a, Self::Ready> + use<'a, Self>, Halt>;

    fn write(&self, index: usize, ready: &Self::Ready) -> Result<(), JobError>;
}

pub(super) fn write(run: &ExportRun, format: Option<Format>) -> Result<ExportSummary, JobError> {
    let warnings = sound::deliver(run)?.into_iter().chain(strays::set_aside(run)?).collect();
    let (sink, chain) = (Sink::open(run, format)?, &*chain::chain(run.job, run.export.frames.start));
    let outcome = match run.export.conversion.is_plain() && !run.job.reel.is_of_fields() {
        true => deliver(run, &sink, &OneForOne { run, sink: &sink, chain }),
        false => deliver(run, &sink, &converted::ByConversion::new(run, &sink, chain)),
    };
    Ok(ExportSummary { warnings, ..sink.close(outcome)? })
}

fn deliver<'a, D: Deliverer>(run: &'a ExportRun, sink: &'a Sink, deliverer: &'a D) -> Result<(), JobError> {
    let goal = move |index: usize| {
        let mut may_stand = run.export.resume;
        move |ask: &mut Ask<'a>| {
            let earlier = may_stand.then(|| sink.earlier(index)).transpose()?.flatten();
            let fate = match earlier {
                Some(entry) if deliverer.is_as_recorded(index, &entry, ask)? && sink.holds(index, &entry) => {
                    FrameFate::Kept(entry.into())
                }
                _ => {
                    may_stand = false;
                    let (kind, key) =
                        (NodeKind::new("render").serial(D::IS_SERIAL), Key::of((run.id, index)));
                    let kind = if run.job.recipes.has_operations() { kind.heavy() } else { kind };
                    FrameFate::Made(ask.node(kind, key, move |ask| deliverer.needs(index, ask))?)
                }
            };
            Ok(move |_: Stop| match fate {
                FrameFate::Kept(entry) => Ok(sink.keep(index, *entry)?),
                FrameFate::Made(ready) => Ok(deliverer.write(index, &ready)?),
            })
        }
    };
    run.job.run_goals(run, run.export.is_video(), run.frames.clone().map(goal))
}

/// Each frame of the job's is one of the export's.
struct OneForOne<'a> {
    run: &'a ExportRun<'a>,
    sink: &'a Sink<'a>,
    chain: &'a dyn Clip,
}

/// A frame that is ready to be written.
pub(super) struct Finished {
    pub rendered: chain::Rendered,
    /// Stands for all that it was made from; none if that is the source's frame alone.
    pub key: Option<Key>,
    /// While it is held, the store finds it.
    source: Option<Arc<Frame>>,
}

impl Cacheable for Finished {
    fn bytes(&self) -> usize {
        self.rendered.bytes() + self.source.as_ref().map_or(0, |source| source.bytes())
    }
}

impl OneForOne<'_> {
    /// Stands for all that goes into a frame's file besides its source.
    fn key(&self, index: usize) -> Result<Option<Key>, JobError> {
        let (key, facts) = (self.chain.key(index, self.run)?, self.run.job.reel.facts());
        // Both may show in a header.
        let renumbering = self.run.reel.is_renumbered().then(|| self.run.reel.rate());
        Ok(match renumbering {
            Some(rate) => Some(Key::of((key, facts, index, rate))),
            None if facts.is_empty() => key,
            None => Some(Key::of((key, facts, index))),
        })
    }
}

impl<'b> Deliverer for OneForOne<'b> {
    type Ready = Finished;

    const IS_SERIAL: bool = false;

    fn is_as_recorded<'a>(
        &'a self,
        index: usize,
        entry: &RecordEntry,
        ask: &mut Ask<'a>,
    ) -> Result<bool, Halt> {
        self.chain.needs_for_key(index, self.run, ask)?;
        let checksum = SourceStage(self.run.job).checksum(index).ok().map(|checksum| *checksum);
        Ok(entry.inputs_sha256 == self.key(index)? && entry.source_sha256 == checksum)
    }

    fn needs<'a>(
        &'a self,
        index: usize,
        ask: &mut Ask<'a>,
    ) -> Result<impl Work<'a, Finished> + use<'a, 'b>, Halt> {
        let job = self.run.job;
        self.chain.needs(index, self.run, ask)?;
        let damage = job.ask_damage(index, ask)?;
        let may_be_copied = self.sink.can_copy() && self.chain.key(index, self.run)?.is_none();
        let source =
            (!damage.is_lost() && !may_be_copied).then(|| SourceStage(job).ask(index, ask)).transpose()?;
        Ok(move |_: Stop| {
            Ok(Finished { rendered: self.chain.render(index, self.run)?, key: self.key(index)?, source })
        })
    }

    fn write(&self, index: usize, finished: &Finished) -> Result<(), JobError> {
        self.sink.write(index, finished)
    }
}
