//! Compares two reels: how alike they are, and whether anything changed outside the masks.

use std::ops::Range;
use std::sync::atomic::AtomicBool;

use rayon::prelude::*;

use super::chain::{Analyses, Clip, Whole};
use super::record::Recorded;
use super::{Job, JobError};
use crate::media::{Depth, Finish, Reel};
use crate::ops::About;
use crate::raster::metrics::Comparison;
use crate::raster::{Frame, Mask, Rect, Samples};

/// The pixels in which two frames differ by any bit of any sample, alpha included.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Changes {
    pub inside: u64,
    pub outside: u64,
    /// The first changed pixel outside the mask, as (column, row).
    pub first_outside: Option<(usize, usize)>,
}

impl Changes {
    /// The frames must have the same size, layout and kind of sample.
    pub fn between(a: &Frame, b: &Frame, mask: Option<&Mask>) -> Self {
        match (a.samples(), b.samples()) {
            (Samples::U8(p), Samples::U8(q)) => Self::count(a, p, q, mask, |p, q| p == q),
            (Samples::U16 { values: p, .. }, Samples::U16 { values: q, .. }) => {
                Self::count(a, p, q, mask, |p, q| p == q)
            }
            (Samples::F32(p), Samples::F32(q)) => Self::count(a, p, q, mask, |p, q| {
                p.iter().zip(q).fold(true, |same, (p, q)| same & (p.to_bits() == q.to_bits()))
            }),
            _ => panic!("frames with different kinds of sample"),
        }
    }

    pub fn total(self) -> u64 {
        self.inside + self.outside
    }

    fn count<T>(
        frame: &Frame,
        a: &[T],
        b: &[T],
        mask: Option<&Mask>,
        same: impl Fn(&[T], &[T]) -> bool,
    ) -> Self {
        /// Pixels that are compared at once; nearly all such blocks are the same.
        const BLOCK: usize = 64;
        let (channels, width) = (frame.layout().channels(), frame.size().width);
        let blocks = a.chunks(BLOCK * channels).zip(b.chunks(BLOCK * channels)).enumerate();
        let mut changes = Self::default();
        for (block, (a, b)) in blocks.filter(|(_, (a, b))| !same(a, b)) {
            let pixels = (block * BLOCK..).zip(a.chunks(channels).zip(b.chunks(channels)));
            for (pixel, _) in pixels.filter(|(_, (a, b))| !same(a, b)) {
                if mask.is_some_and(|mask| mask.values()[pixel]) {
                    changes.inside += 1;
                } else {
                    changes.outside += 1;
                    changes.first_outside.get_or_insert((pixel % width, pixel / width));
                }
            }
        }
        changes
    }
}

/// A job's reel beside another, frame by frame.
pub struct Pairing {
    job: Job,
    other: Reel,
    frames: Range<usize>,
    /// How the other reel was cropped and converted.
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
        Self { job, other, frames, finish: Finish::default() }.checked()
    }

    /// The same for an export, whose `record` says how it was cropped and what was done to whole frames.
    pub fn recorded(
        job: Job,
        other: Reel,
        frames: Range<usize>,
        record: Option<&Recorded>,
    ) -> Result<Self, JobError> {
        let first = job.reel.number(frames.start);
        let finish =
            record.and_then(|it| Some(it.finish_of(it.frames.iter().find(|entry| entry.number == first)?)));
        let finish = finish.unwrap_or_default();
        if finish.before_after.is_some() {
            return Err(JobError::refused(
                other.location(),
                "a before-and-after copy is for viewing, and proves nothing",
            ));
        }
        let job = record.into_iter().try_fold(job, |job, record| job.retracing(record, &frames))?.with_room();
        Self { job, other, frames, finish }.checked()
    }

    fn checked(self) -> Result<Self, JobError> {
        let kept = self.finish.crop.filter(|crop| crop.fits(self.job.reel.size()));
        let (reel, other) = (&self.job.reel, &self.other);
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
        self.frames.clone().map(|index| self.job.reel.number(index))
    }

    /// The numbers of the paired frames that are lost, so that any picture may stand for them.
    pub fn lost(&self) -> Vec<u64> {
        self.job.lost.range(self.frames.clone()).map(|&index| self.job.reel.number(index)).collect()
    }

    /// The paired frames that operations have changed whole.
    pub fn whole_runs(&self) -> Vec<WholeRun> {
        let mut runs: Vec<(Range<usize>, Vec<_>)> = Vec::new();
        for index in self.frames.clone() {
            let by =
                Vec::from_iter(self.job.recipes.operations.at(index).on().map(|about: &About| about.name));
            match runs.last_mut() {
                Some((frames, same)) if *same == by => frames.end = index + 1,
                _ => runs.push((index..index + 1, by)),
            }
        }
        let run = |(frames, by)| WholeRun { frames: super::shots::numbers(&self.job.reel, &frames), by };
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
        let (reel, other) = (&self.job.reel, &self.other);
        let is_extra = |&index: &usize| match self.by_number() {
            true => reel.index_of(other.number(index)).is_none(),
            false => index >= reel.len(),
        };
        (0..other.len()).find(is_extra).map(|index| other.number(index))
    }

    /// PSNR and SSIM for each frame.
    pub fn compare(&self, each: &(dyn Fn() + Sync)) -> Result<Vec<Comparison>, JobError> {
        self.map(each, &|_| Ok(()), |_, a, b, mask| {
            let (a, b) = (self.job.reel.to_rgb(a), self.other.to_rgb(b));
            if a.layout().colours() != b.layout().colours() {
                return Err(self.unlike());
            }
            Ok(Comparison::new(&a, &b, mask))
        })
    }

    /// The changes in each frame. A result in another format is held against the source as that
    /// format stores it.
    ///
    /// A frame that was changed whole is made again. Its changes inside the mask are those of its repairs, and any
    /// pixel in which the result is not what the operations make of those counts as outside.
    pub fn changes(&self, each: &(dyn Fn() + Sync)) -> Result<Vec<Changes>, JobError> {
        let (whole, watcher) = (Whole::new(&self.job, Analyses::new(2)), &AtomicBool::new(false));
        self.map(each, &|index| whole.prepare(index, watcher), |index, source, result, mask| {
            if self.job.recipes.operations.at(index).is_empty() {
                return self.against(source, result, mask);
            }
            let repaired = whole.repaired(index, watcher)?;
            let repairs = same_kind(source, &repaired).then(|| Changes::between(source, &repaired, mask));
            let repairs = repairs.unwrap_or_default();
            let strays =
                self.against(&*whole.render(index, watcher)?.frame(&self.job, index)?, result, None)?;
            let first_outside = repairs.first_outside.or(strays.first_outside);
            Ok(Changes { outside: repairs.outside + strays.outside, first_outside, ..repairs })
        })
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
        let (reel, other) = (&self.job.reel, &self.other);
        let one_for_one = reel.len() == other.len() && (reel.is_video() || reel.len() == 1);
        !other.is_video() && !one_for_one
    }

    fn partner(&self, index: usize) -> Option<usize> {
        if self.by_number() {
            return self.other.index_of(self.job.reel.number(index));
        }
        let first = if self.other.len() == self.frames.len() { self.frames.start } else { 0 };
        Some(index - first).filter(|&partner| partner < self.other.len())
    }

    fn unlike(&self) -> JobError {
        let (reel, other) = (&self.job.reel, &self.other);
        let why = format!(
            "{} cannot be held against the {} of {}",
            other.describe(),
            reel.describe(),
            reel.location().display()
        );
        JobError::refused(other.location(), why)
    }

    /// Measures each pair. A few are read at a time, in order, which suits videos.
    fn map<T: Send>(
        &self,
        each: &(dyn Fn() + Sync),
        prepare: &dyn Fn(usize) -> Result<(), JobError>,
        measure: impl Fn(usize, &Frame, &Frame, Option<&Mask>) -> Result<T, JobError> + Sync,
    ) -> Result<Vec<T>, JobError> {
        let one = |index: usize| {
            let partner = self.partner(index).expect("every frame has a partner");
            let damage = self.job.damage(index)?;
            let (a, b) = rayon::join(|| self.job.reel.read(index), || self.other.read(partner));
            let b = b?;
            // A lost frame may be past reading, and whatever stands for it is allowed.
            let a = if damage.is_lost() { a.unwrap_or_else(|_| b.clone()) } else { a? };
            measure(index, &a, &b, self.job.changeable(index)?.as_ref()).inspect(|_| each())
        };
        let at_once = if self.job.reel.is_video() || self.other.is_video() {
            1
        } else if self.job.recipes.has_operations() {
            2
        } else {
            8
        };
        let mut results = Vec::with_capacity(self.frames.len());
        for start in self.frames.clone().step_by(at_once) {
            let frames = start..self.frames.end.min(start + at_once);
            frames.clone().try_for_each(prepare)?;
            let batch: Vec<_> = frames.into_par_iter().map(one).collect();
            results.extend(batch.into_iter().collect::<Result<Vec<_>, _>>()?);
        }
        Ok(results)
    }
}

fn same_kind(a: &Frame, b: &Frame) -> bool {
    (a.layout(), a.white()) == (b.layout(), b.white())
}
