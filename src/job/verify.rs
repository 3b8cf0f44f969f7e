//! Compares two reels: how alike they are, and whether anything changed outside the masks.

use std::borrow::Cow;
use std::ops::Range;

use rayon::prelude::*;

use super::{Job, JobError};
use crate::media::Reel;
use crate::raster::metrics::Comparison;
use crate::raster::{Frame, Mask, Samples};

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
}

impl Pairing {
    /// Pairs `frames` of the job's reel with those of `other`, which must have them all.
    pub fn new(job: Job, other: Reel, frames: Range<usize>) -> Result<Self, JobError> {
        let pairing = Self { job, other, frames };
        let (reel, other) = (&pairing.job.reel, &pairing.other);
        let theirs = reel.location().display();
        let mut missing = pairing.frames.clone().filter(|&index| pairing.partner(index).is_none());
        let why = if other.size() != reel.size() {
            format!("its frames are {}, but those of {theirs} are {}", other.size(), reel.size())
        } else if let Some(first) = missing.next() {
            let (first, count) = (reel.number(first), 1 + missing.count());
            // A video's frames have no numbers, so which of them it holds is not known.
            let which = if other.is_video() { String::new() } else { format!(", the first being {first}") };
            format!(
                "it lacks {count} of the frames of {theirs}{which}; name a range to check only a part (--frames)"
            )
        } else {
            return Ok(pairing);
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
        self.map(each, |a, b, mask| {
            let (a, b) = (self.job.reel.to_rgb(a), self.other.to_rgb(b));
            if a.layout().colours() != b.layout().colours() {
                return Err(self.unlike());
            }
            Ok(Comparison::new(&a, &b, mask))
        })
    }

    /// The changes in each frame. A result in another format is held against the source as that
    /// format stores it.
    pub fn changes(&self, each: &(dyn Fn() + Sync)) -> Result<Vec<Changes>, JobError> {
        self.map(each, |source, result, mask| {
            let source = match self.other.is_video() || same_kind(source, result) {
                true => Cow::Borrowed(source),
                false => self.job.reel.converted(source, self.other.output_format(None)),
            };
            same_kind(&source, result)
                .then(|| Changes::between(&source, result, mask))
                .ok_or_else(|| self.unlike())
        })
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
        measure: impl Fn(&Frame, &Frame, Option<&Mask>) -> Result<T, JobError> + Sync,
    ) -> Result<Vec<T>, JobError> {
        let one = |index: usize| {
            let partner = self.partner(index).expect("every frame has a partner");
            let damage = self.job.damage(index)?;
            let (a, b) = rayon::join(|| self.job.reel.read(index), || self.other.read(partner));
            let b = b?;
            // A lost frame may be past reading, and whatever stands for it is allowed.
            let a = if damage.is_lost() { a.unwrap_or_else(|_| b.clone()) } else { a? };
            measure(&a, &b, self.job.changeable(index)?.as_ref()).inspect(|_| each())
        };
        let at_once = if self.job.reel.is_video() || self.other.is_video() { 1 } else { 8 };
        let mut results = Vec::with_capacity(self.frames.len());
        for start in self.frames.clone().step_by(at_once) {
            let batch: Vec<_> =
                (start..self.frames.end.min(start + at_once)).into_par_iter().map(one).collect();
            results.extend(batch.into_iter().collect::<Result<Vec<_>, _>>()?);
        }
        Ok(results)
    }
}

fn same_kind(a: &Frame, b: &Frame) -> bool {
    (a.layout(), a.white()) == (b.layout(), b.white())
}
