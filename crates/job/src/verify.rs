//! Compares two reels: how alike they are, and whether anything changed outside the masks.

use std::collections::BTreeMap;
use std::ops::Range;

use parking_lot::Mutex;

use super::chain::{Converter, ShotAnalyses, SourceStage, WholeFrameStage};
use super::changes::Changes;
use super::record::{RecordEntry, Recorded};
use super::{Job, JobError, Progress, Watcher};
use media::{Conversion, Delivery, Depth, Facts, Finish, Reel, Timetable};
use raster::metrics::Comparison;
use raster::{Frame, Mask, Rect};
use schedule::Stop;

/// A job's reel beside another, frame by frame.
pub struct Pairing {
    _pass: store::StorePass,
    job: Job,
    /// The job's reel as an export writes it. Frames are counted in this.
    reel: Reel,
    other: Reel,
    frames: Range<usize>,
    /// Where the other reel shows the frames from some index on, if it is a video in which some are held or
    /// left out.
    held: Option<(usize, Timetable)>,
    /// The frames that the other reel was made from, if it is a video with a record.
    delivered: Option<Range<usize>>,
    /// How the other reel was converted and cropped.
    pub conversion: Conversion,
    pub finish: Finish,
}

/// Frames in a row that the same operations have changed whole.
pub struct WholeRun {
    /// The numbers of the first and the last.
    pub frames: (u64, u64),
    pub by: Vec<&'static str>,
}

impl Pairing {
    /// Pairs `frames` of the job's reel with those of `other`, which must have them all.
    pub fn new(job: Job, other: Reel, frames: Range<usize>) -> Result<Self, JobError> {
        Self::recorded(job, other, frames, None)
    }

    /// The same for an export, whose `record` says what was done to whole frames.
    pub fn recorded(
        job: Job,
        other: Reel,
        frames: Range<usize>,
        record: Option<&Recorded>,
    ) -> Result<Self, JobError> {
        let conversion = record.map(|it| it.conversion.clone()).unwrap_or_default();
        // The coding bears on the masks, and so must be given as they are.
        let job = job.with_facts(Facts { coding: None, ..record.map(|it| it.facts).unwrap_or_default() });
        let reel =
            conversion.applied(&job.reel).map_err(|why| JobError::refused(job.reel.location(), why))?;
        let frames = reel.order().during(&frames);
        let is_first = |entry: &&RecordEntry| reel.index_of(entry.number) == Some(frames.start);
        let finish =
            record.and_then(|it| Some(it.finish_of(it.frames.iter().find(is_first)?))).unwrap_or_default();
        if finish.before_after.is_some() {
            return Err(JobError::refused(
                other.location(),
                "a before-and-after copy is for viewing, and proves nothing",
            ));
        }
        let job = record.into_iter().try_fold(job, |job, record| job.retracing(record, &reel, &frames))?;
        let holding = |range: Range<usize>| {
            let timetable = reel.timetable(&range);
            (timetable.length() == other.len()
                && timetable.held().chain(timetable.left_out()).next().is_some())
            .then_some((range.start, timetable))
        };
        let held = [frames.clone(), 0..reel.len()].into_iter().filter(|_| other.is_video()).find_map(holding);
        let index = |entry: Option<&RecordEntry>| reel.index_of(entry?.number);
        let exported =
            |record: &Recorded| Some(index(record.frames.first())?..index(record.frames.last())? + 1);
        let delivered = record.filter(|_| other.is_video()).and_then(exported);
        let (_pass, job) = (job.begin_pass(&conversion, &reel), job.finished_as(finish));
        Self { _pass, job, reel, other, frames, held, delivered, conversion, finish }.checked()
    }

    /// Holds a delivered video's length, times, sound and tags against the source. False if the result is no video
    /// with a record.
    pub fn check_delivery(&self, watcher: &dyn Watcher) -> Result<bool, JobError> {
        let Some(frames) = self.delivered.clone() else { return Ok(false) };
        let delivery = Delivery::meant(self.other.location(), &self.reel, frames, self.finish)?;
        let checked = delivery.check(&|| watcher.cancelled());
        watcher.go_on()?;
        Ok(checked.map(|()| true)?)
    }

    /// The job's frames that one of the reel's answers for.
    fn work(&self, index: usize) -> Range<usize> {
        self.reel.order().share(index, self.job.reel.len())
    }

    /// The operations that have changed a frame whole.
    fn changed_by(&self, index: usize) -> Vec<&'static str> {
        let at = self.reel.order().place(index).0;
        let operations = self.job.recipes.operations.at(at).on().map(|about| about.name);
        operations.chain((!self.conversion.is_plain()).then_some("conversion")).collect()
    }

    fn checked(self) -> Result<Self, JobError> {
        let kept = self.finish.crop.filter(|crop| crop.fits(self.reel.size()));
        let (reel, other) = (&self.reel, &self.other);
        let theirs = reel.location().display();
        let mut missing = self.frames.clone().filter(|&index| self.partner(index).is_none());
        let why = if other.size() != kept.map_or(reel.size(), Rect::size) || kept != self.finish.crop {
            format!("its frames are {}, but those of {theirs} are {}", other.size(), reel.size())
        } else if let Some(first) = missing.next() {
            let (first, count) = (reel.number(first), 1 + missing.count());
            // A video's frames have no numbers, so which of them it holds is not known.
            let which = if other.is_video() { String::new() } else { format!(", the first being {first}") };
            format!(
                "it lacks {count} of the frames of {theirs}{which}; name a range to check only a part (--frames)"
            )
        } else {
            return Ok(self);
        };
        Err(JobError::refused(other.location(), why))
    }

    /// The numbers of the paired frames, in order.
    pub fn numbers(&self) -> impl ExactSizeIterator<Item = u64> {
        self.shown().into_iter().map(|index| self.reel.number(index))
    }

    /// The frames that the other reel is meant to show.
    fn shown(&self) -> Vec<usize> {
        let is_shown =
            |index: &usize| self.held.as_ref().is_none_or(|(first, it)| !it.places(index - first).is_empty());
        self.frames.clone().filter(is_shown).collect()
    }

    /// The numbers of the paired frames that are lost, so that any picture may stand for them.
    pub fn lost(&self) -> Vec<u64> {
        let is_lost = |&index: &usize| self.job.lost.range(self.work(index)).next().is_some();
        self.frames.clone().filter(is_lost).map(|index| self.reel.number(index)).collect()
    }

    /// The paired frames that operations have changed whole.
    pub fn whole_runs(&self) -> Vec<WholeRun> {
        let mut runs: Vec<(Range<usize>, Vec<_>)> = Vec::new();
        for index in self.frames.clone() {
            let by = self.changed_by(index);
            match runs.last_mut() {
                Some((frames, same)) if *same == by => frames.end = index + 1,
                _ => runs.push((index..index + 1, by)),
            }
        }
        let run = |(frames, by)| WholeRun { frames: super::shots::numbers(&self.reel, &frames), by };
        runs.into_iter().filter(|(_, by)| !by.is_empty()).map(run).collect()
    }

    /// The reel that the job's is held against.
    pub fn other(&self) -> &Reel {
        &self.other
    }

    /// Whether that has fewer bits in a sample, so that a small change cannot show.
    pub fn is_shallower(&self) -> bool {
        let bits = |reel: &Reel| if let Depth::Bits(bits) = reel.depth() { bits } else { u8::MAX };
        bits(&self.other) < bits(&self.job.reel)
    }

    /// Whether anything says what is damaged.
    pub fn has_masks(&self) -> bool {
        self.job.masks.is_some() || !self.job.lost.is_empty()
    }

    /// Whether both reels are the same files.
    pub fn is_one_reel(&self) -> bool {
        [0, self.other.len() - 1].iter().all(|&index| self.job.reel.is_source(&self.other.path(index)))
    }

    /// The number of the first frame that only the other reel has, such as one made for a gap.
    pub fn first_extra_frame(&self) -> Option<u64> {
        let (reel, other) = (&self.reel, &self.other);
        let is_extra = |&index: &usize| match self.by_number() {
            true => reel.index_of(other.number(index)).is_none(),
            false => self.held.is_none() && index >= reel.len(),
        };
        (0..other.len()).find(is_extra).map(|index| other.number(index))
    }

    /// PSNR and SSIM for each frame.
    pub fn compare(&self, watcher: &dyn Watcher) -> Result<Vec<Comparison>, JobError> {
        self.map(watcher, false, |index, b| {
            let (a, mask) = self.source(index, b)?;
            let (a, b) = (self.job.reel.to_rgb(&a), self.other.to_rgb(b));
            if a.layout().colours() != b.layout().colours() {
                return Err(self.unlike());
            }
            Ok(Comparison::new(&a, &b, mask.as_ref()))
        })
    }

    /// The changes in each frame. A result in another format is held against the source as that
    /// format stores it.
    ///
    /// A frame that was changed whole is made again. Its changes inside the mask are those of its repairs, and any
    /// pixel in which the result is not what the operations make of those counts as outside.
    pub fn changes(&self, watcher: &dyn Watcher) -> Result<Vec<Changes>, JobError> {
        let first = self.work(self.frames.start).start;
        let whole = WholeFrameStage::new(&self.job, ShotAnalyses::new(2), first);
        let converter = Converter::new(&self.job, &self.conversion, &self.reel, &whole, watcher);
        let is_remade = self.job.recipes.has_operations() || !self.conversion.is_plain();
        self.map(watcher, is_remade, |index, result| {
            if self.changed_by(index).is_empty() {
                let (source, mask) = self.source(index, result)?;
                return self.against(&source, result, mask.as_ref());
            }
            let mut changes = self.against(&converter.render(index)?.frame, result, None)?;
            for at in self.work(index) {
                if self.job.damage(at)?.is_lost() {
                    continue;
                }
                let (source, repaired) = (SourceStage(&self.job).frame(at)?, whole.repaired(at, watcher)?);
                let repairs = Changes::between(&source, &repaired, self.job.changeable(at)?.as_ref());
                changes.first_outside = changes.first_outside.or(repairs.first_outside);
                (changes.inside, changes.outside) =
                    (changes.inside + repairs.inside, changes.outside + repairs.outside);
            }
            Ok(changes)
        })
    }

    /// A frame as it was, and all that may change in it. A lost one may be past reading, and is then its `result`.
    fn source(&self, index: usize, result: &Frame) -> Result<(Frame, Option<Mask>), JobError> {
        let (reel, work) = (&self.job.reel, self.work(index));
        let read = || match reel.field(0) {
            Some(first) => Ok(Frame::woven(
                first,
                &reel.read(work.start)?,
                &reel.read(work.start + 1)?,
                self.reel.size().height,
            )),
            None => reel.read(index),
        };
        let frame = match read() {
            Err(_) if self.job.damage(work.start)?.is_lost() => result.clone(),
            frame => frame?,
        };
        Ok((frame, self.job.changeable_in(index)?))
    }

    /// How a result differs from a frame of the job's, cropped and converted as it was.
    fn against(&self, own: &Frame, result: &Frame, mask: Option<&Mask>) -> Result<Changes, JobError> {
        let (own, crop) = (self.finish.cropped(own), self.finish.crop);
        let (own, cropped) =
            (self.job.reel.as_stored_in(&own, &self.other), mask.zip(crop).map(|(it, crop)| it.crop(crop)));
        let own = if same_kind(&own, result) { own } else { return Err(self.unlike()) };
        let mut changes = Changes::between(&own, result, cropped.as_ref().or(mask));
        let Rect { x: left, y: top, .. } = crop.unwrap_or_default();
        changes.first_outside = changes.first_outside.map(|(x, y)| (left + x, top + y));
        Ok(changes)
    }

    /// A video has no frame numbers of its own, nor has a lone picture.
    fn by_number(&self) -> bool {
        let (reel, other) = (&self.reel, &self.other);
        let one_for_one = reel.len() == other.len() && (reel.is_video() || reel.len() == 1);
        !other.is_video() && !one_for_one
    }

    fn partner(&self, index: usize) -> Option<usize> {
        if self.by_number() {
            return self.other.index_of(self.reel.number(index));
        }
        if let Some((first, timetable)) = &self.held {
            return Some(timetable.places(index - first).start);
        }
        let first = if self.other.len() == self.frames.len() { self.frames.start } else { 0 };
        Some(index - first).filter(|&partner| partner < self.other.len())
    }

    fn unlike(&self) -> JobError {
        let (reel, other) = (&self.reel, &self.other);
        let why = format!(
            "{} cannot be held against the {} of {}",
            other.describe(),
            reel.describe(),
            reel.location().display()
        );
        JobError::refused(other.location(), why)
    }

    /// Measures each frame of the other reel: one at a time if that `is_serial`, or if either reel is a video.
    fn map<T: Send>(
        &self,
        watcher: &dyn Watcher,
        is_serial: bool,
        measure: impl Fn(usize, &Frame) -> Result<T, JobError> + Sync,
    ) -> Result<Vec<T>, JobError> {
        let one = &|index: usize| {
            let partner = self.partner(index).expect("every frame has a partner");
            let frame = self.other.read(partner)?;
            for copy in
                self.held.iter().flat_map(|(first, timetable)| timetable.places(index - first).skip(1))
            {
                if !self.other.is_lossy() && self.other.read(copy)? != frame {
                    let why = format!("its frame {copy} fills a gap, but is no copy of the one before");
                    return Err(JobError::refused(self.other.location(), why));
                }
            }
            measure(index, &frame)
        };
        let (shown, results) = (&self.shown(), &Mutex::new(BTreeMap::new()));
        let goal = |&index: &usize| {
            move |ask: &mut _| {
                self.work(index).for_each(|at| _ = self.job.ask_damage(at, ask));
                Ok(move |_: Stop| {
                    let (result, mut results) = (one(index)?, results.lock());
                    results.insert(index, result);
                    watcher.progress(Progress::of(results.len(), shown.len()));
                    Ok(())
                })
            }
        };
        let is_serial = is_serial || self.job.reel.is_video() || self.other.is_video();
        self.job.run_goals(watcher, is_serial, shown.iter().map(goal))?;
        Ok(std::mem::take(&mut *results.lock()).into_values().collect())
    }
}

fn same_kind(a: &Frame, b: &Frame) -> bool {
    (a.layout(), a.white()) == (b.layout(), b.white())
}
