//! Finds the ends of the shot that an operation works on. It takes no word from an earlier search.

use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use super::{Analysing, Repairs, Watcher, overlap};
use crate::JobError;
use motion::{FramePyramid, Transition};
use store::Key;

/// The most frames that are read in one go, and the most pixels in them unless four have more.
const BATCH: usize = 32;
const BATCH_PIXELS: usize = 24 << 20;

impl Repairs<'_> {
    /// The shot that a frame belongs to, within `span`.
    pub(super) fn shot_around(
        &self,
        index: usize,
        span: Range<usize>,
        watcher: &dyn Watcher,
    ) -> Result<Range<usize>, JobError> {
        let batch = (BATCH_PIXELS / self.job.reel.size().area()).clamp(4, BATCH);
        let (inner, mut done) = (span.start + 1..span.end, 0);
        let mut cuts_among = |frames: Range<usize>| {
            watcher.analysing(Analysing { what: "Finding the shot's ends", done, of: None });
            done += batch;
            self.cuts_among(overlap(&frames, &inner), watcher)
        };
        let mut shot = span.clone();
        for last in (inner.start..=index).rev().step_by(batch) {
            if let Some(&start) = cuts_among(last.saturating_sub(batch - 1)..last + 1)?.last() {
                shot.start = start;
                break;
            }
        }
        for first in (index + 1..span.end).step_by(batch) {
            if let Some(&end) = cuts_among(first..first + batch)?.first() {
                shot.end = end;
                break;
            }
        }
        Ok(shot)
    }

    /// The frames among these that begin a shot. As in the window's search, none does at or after one
    /// that cannot be read.
    pub(super) fn cuts_among(
        &self,
        frames: Range<usize>,
        watcher: &dyn Watcher,
    ) -> Result<Vec<usize>, JobError> {
        let (job, read) = (self.job, frames.start - 1..frames.end);
        let name = |index| {
            let around = job.lost.range(index - 1..=index).map(|&lost| self.surroundings(lost));
            Key::of(("cut", super::frame_key(&job.reel, index), Vec::from_iter(around)))
        };
        let known: Option<Vec<_>> = frames
            .clone()
            .map(|index| job.store.get::<Transition>(name(index)).map(|transition| *transition))
            .collect();
        let transitions = match known {
            Some(transitions) => transitions,
            None => {
                let prepare = |index| {
                    let frame = self.scanned(index, watcher).ok()?;
                    // A video's frame is named by its samples, which are now at hand.
                    self.scanned_key(index).ok();
                    Some(frame)
                };
                let scanned: Vec<_> = match job.reel.is_video() {
                    true => read.map(prepare).collect(),
                    false => read.into_par_iter().map(prepare).collect(),
                };
                watcher.go_on()?;
                let prepared: Vec<_> =
                    scanned.into_par_iter().map(|frame| Some(detect::prepare(frame?, None))).collect();
                let transition = |(index, pair): (usize, &[Option<Arc<FramePyramid>>])| match pair {
                    [Some(a), Some(b)] => {
                        *job.store.insert::<Transition>(name(index), motion::transition(a, b))
                    }
                    _ => Transition::Continuous,
                };
                frames.clone().into_par_iter().zip(prepared.par_windows(2)).map(transition).collect()
            }
        };
        let is_cut = |(at, transition)| {
            job.cuts.get(&at).copied().unwrap_or(transition == Transition::Cut).then_some(at)
        };
        Ok(frames.zip(transitions).filter_map(is_cut).collect())
    }
}
