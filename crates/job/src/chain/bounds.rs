//! Finds the ends of the shot that an operation works on, and the repeats in it.

use std::collections::BTreeMap;
use std::ops::Range;

use super::{Analysing, Repairs, Watcher};
use crate::survey::Survey;
use motion::{FrameLikeness, PairComparison, Relation, Transition};
use schedule::{Ask, Halt};
use store::Key;

/// So many frames are surveyed in one go.
const BATCH: usize = 16;

/// The search for the ends of the shot that a frame belongs to, which goes on each time that it is asked.
pub(super) struct ShotSearch {
    index: usize,
    /// The shot lies within this.
    frames: Range<usize>,
    /// Of consecutive frames, among which is `index`.
    relations: BTreeMap<usize, Relation>,
}

impl ShotSearch {
    pub(super) fn new(index: usize, span: Range<usize>) -> Self {
        Self { index, frames: span, relations: BTreeMap::new() }
    }

    /// The frames that are surveyed next, until both ends are found.
    fn next_batch(&self) -> Option<Range<usize>> {
        let (Some((&first, _)), Some((&last, _))) =
            (self.relations.first_key_value(), self.relations.last_key_value())
        else {
            // Mostly a shot is asked about by its first frame, and then nothing before that is read.
            let own = self.index.max(self.frames.start + 1);
            return (own < self.frames.end).then_some(own..own + 1);
        };
        let before = first.saturating_sub(BATCH).max(self.frames.start + 1)..first;
        [before, last + 1..self.frames.end.min(last + 1 + BATCH)].into_iter().find(|batch| !batch.is_empty())
    }

    /// The shot, and how each of its frames stands to the one before.
    pub(super) fn shot<'a>(
        &mut self,
        repairs: &'a Repairs,
        watcher: &dyn Watcher,
        ask: &mut Ask<'a>,
    ) -> Result<(Range<usize>, Vec<Relation>), Halt> {
        while let Some(batch) = self.next_batch() {
            watcher.analysing(Analysing { what: "Surveying the shot", done: self.relations.len(), of: None });
            for (at, relation) in batch.clone().zip(repairs.relations(batch, watcher, ask)?) {
                match relation.transition {
                    Transition::Cut if at <= self.index => self.frames.start = self.frames.start.max(at),
                    Transition::Cut => self.frames.end = self.frames.end.min(at),
                    _ => {}
                }
                self.relations.insert(at, relation);
            }
        }
        let within = self.frames.clone().skip(1).map(|at| self.relations[&at]);
        let relations = Vec::from_iter([Relation::default()].into_iter().chain(within));
        let mut transitions = Vec::from_iter(relations.iter().map(|relation| relation.transition));
        motion::tell_stills_from_repeats(&mut transitions);
        if repairs.job.reel.is_of_fields() {
            // Two fields of one picture show other rows of it.
            transitions.fill(Transition::Continuous);
        }
        let relations = relations.into_iter().zip(transitions).map(|(it, transition)| it.with(transition));
        Ok((self.frames.clone(), relations.collect()))
    }
}

impl Repairs<'_> {
    /// As in the window's search, no shot begins at or after a frame that cannot be read.
    pub(crate) fn relations<'a>(
        &'a self,
        frames: Range<usize>,
        watcher: &dyn Watcher,
        ask: &mut Ask<'a>,
    ) -> Result<Vec<Relation>, Halt> {
        let survey = Survey(self.job);
        survey.ask_relations(frames.clone(), ask)?;
        let relation = |index: usize| {
            let is_rebuilt = self.job.lost.range(index - 1..=index).next().is_some();
            let found = if is_rebuilt { self.beside_lost(index, watcher) } else { survey.relation(index) };
            survey.corrected(index, found.unwrap_or_default())
        };
        let relations = frames.map(relation).collect();
        watcher.go_on()?;
        Ok(relations)
    }

    /// The survey knows only the frames as they were scanned.
    fn beside_lost(&self, index: usize, watcher: &dyn Watcher) -> Option<Relation> {
        let around =
            Vec::from_iter(self.job.lost.range(index - 1..=index).map(|&lost| self.surroundings(lost)));
        let key = Key::of(("cut", super::frame_key(&self.job.reel, index), around, self.job.area));
        let likeness =
            |at| self.scanned(at, watcher).map(|frame| FrameLikeness::of(&frame, self.job.picture_area()));
        let compare =
            || Ok::<_, crate::JobError>(PairComparison::of(&likeness(index - 1)?, &likeness(index)?));
        Some(self.job.store.get_or_make(key, compare).ok()?.among(1, |_| None))
    }
}
