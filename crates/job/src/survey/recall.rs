//! Enters results in the store's ledger, each with a key of the frames that it was made from.
//!
//! A result is looked for by its place, so a frame that has none is not read for its checksum alone.

use std::hash::Hash;
use std::ops::Range;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Survey;
use crate::chain::SourceStage;
use store::Key;

impl Survey<'_> {
    /// What was noted of a frame under a `name`, if the frames that it was made from are still the same.
    pub(crate) fn recall<T: DeserializeOwned>(self, name: impl Hash, index: usize) -> Option<T> {
        let entry = self.0.store.tiers().ledger?.get(index, self.placed(name, index))?;
        let (frames, inputs, value): (Range<usize>, Key, T) = store::unpacked(&entry)?;
        (frames.end <= self.0.reel.len() && self.inputs(frames) == inputs).then_some(value)
    }

    /// `name` stands for all that the `value` is made from, besides these `frames` and the picture area.
    pub(crate) fn note(self, name: impl Hash, index: usize, frames: Range<usize>, value: &impl Serialize) {
        if let Some(ledger) = self.0.store.tiers().ledger {
            let entry = store::packed(&(&frames, self.inputs(frames.clone()), value));
            // What cannot be written is made again by the next run.
            ledger.put(index, self.placed(name, index), entry).ok();
        }
    }

    /// From the first to the last of the frames within `reach` of one that have been read.
    pub(crate) fn read_around(self, index: usize, reach: usize) -> Range<usize> {
        let is_read = |&at: &usize| SourceStage(self.0).has_checksum(at);
        let first = (index.saturating_sub(reach)..index).find(is_read);
        let last = (index..self.0.reel.len().min(index + reach + 1)).rfind(is_read);
        first.unwrap_or(index)..last.unwrap_or(index) + 1
    }

    fn placed(self, name: impl Hash, index: usize) -> Key {
        Key::of((name, index, self.0.reel.size(), self.0.picture_area()))
    }

    fn inputs(self, frames: Range<usize>) -> Key {
        Key::of(Vec::from_iter(frames.map(|index| SourceStage(self.0).key(index).ok())))
    }
}
