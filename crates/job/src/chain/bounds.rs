//! Finds the ends of the shot that an operation works on, and the repeats in it.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Analysing, Repairs, Watcher, overlap};
use crate::JobError;
use crate::survey::{BATCH, Survey};
use motion::{FrameLikeness, PairComparison, Relation, Transition};
use store::Key;

/// The most pixels that are read in one go, unless four frames have more.
const BATCH_PIXELS: usize = 24 << 20;

impl Repairs<'_> {
    /// The shot that a frame belongs to, within `span`, and how each of its frames stands to the one before.
    pub(super) fn shot_around(
        &self,
        index: usize,
        span: Range<usize>,
        watcher: &dyn Watcher,
    ) -> Result<(Range<usize>, Vec<Relation>), JobError> {
        let batch = (BATCH_PIXELS / self.job.reel.size().area()).clamp(4, BATCH);
        let (inner, mut relations) = (span.start + 1..span.end, BTreeMap::new());
        let mut cuts_among = |frames: Range<usize>| {
            watcher.analysing(Analysing { what: "Surveying the shot", done: relations.len(), of: None });
            let frames = overlap(&frames, &inner);
            relations.extend(frames.clone().zip(self.relations(frames.clone(), watcher)?));
            Ok::<_, JobError>(Vec::from_iter(frames.filter(|at| relations[at].transition == Transition::Cut)))
        };
        let mut shot = span.clone();
        // Mostly a shot is asked about by its first frame, and then nothing before that is read.
        let batches =
            (inner.start..index).rev().step_by(batch).map(|last| last.saturating_sub(batch - 1)..last + 1);
        for frames in std::iter::once(index..index + 1).chain(batches) {
            if let Some(&start) = cuts_among(frames)?.last() {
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
        let within =
            relations.range(shot.start..shot.end).filter(|(at, _)| **at > shot.start).map(|(_, it)| *it);
        let relations = Vec::from_iter([Relation::default()].into_iter().chain(within));
        let mut transitions = Vec::from_iter(relations.iter().map(|relation| relation.transition));
        motion::tell_stills_from_repeats(&mut transitions);
        if self.job.reel.is_of_fields() {
            // Two fields of one picture show other rows of it.
            transitions.fill(Transition::Continuous);
        }
        Ok((
            shot,
            relations.into_iter().zip(transitions).map(|(it, transition)| it.with(transition)).collect(),
        ))
    }

    /// As in the window's search, no shot begins at or after a frame that cannot be read.
    pub(super) fn relations(
        &self,
        frames: Range<usize>,
        watcher: &dyn Watcher,
    ) -> Result<Vec<Relation>, JobError> {
        let survey = Survey(self.job);
        survey.take_in(frames.clone());
        let relation = |index: usize| {
            watcher.go_on()?;
            let is_rebuilt = self.job.lost.range(index - 1..=index).next().is_some();
            let found = if is_rebuilt { self.beside_lost(index, watcher) } else { survey.relation(index) };
            Ok(survey.corrected(index, found.unwrap_or_default()))
        };
        let relations = frames.map(relation).collect();
        watcher.go_on().and(relations)
    }

    /// The survey knows only the frames as they were scanned.
    fn beside_lost(&self, index: usize, watcher: &dyn Watcher) -> Option<Relation> {
        let around =
            Vec::from_iter(self.job.lost.range(index - 1..=index).map(|&lost| self.surroundings(lost)));
        let key = Key::of(("cut", super::frame_key(&self.job.reel, index), around, self.job.area));
        let likeness =
            |at| self.scanned(at, watcher).map(|frame| FrameLikeness::of(&frame, self.job.picture_area()));
        let compare = || Ok::<_, JobError>(PairComparison::of(&likeness(index - 1)?, &likeness(index)?));
        Some(self.job.store.get_or_make(key, compare).ok()?.among(1, |_| None))
    }
}
