//! Enters results in the store's ledger, each with a key of the frames that it was made from.
//!
//! A result is looked for by its place, so a frame that has none is not read for its checksum alone.

use std::ops::Range;

use serde::Serialize;
use serde::de::DeserializeOwned;

use super::Survey;
use crate::chain::SourceStage;
use schedule::{Ask, Asked, Halt, NodeKind, Stop, Work};
use store::{Cacheable, Key};

impl<'a> Survey<'a> {
    /// A node whose result is taken from the ledger if the frames that it was made from are still the same. Otherwise
    /// the work that `needs` returns gives it, with those frames. `name` stands for all else that it is made from, besides
    /// the picture area.
    pub(crate) fn ask_recalling<T, W>(
        self,
        stage: &'static str,
        key: Key,
        name: Key,
        index: usize,
        ask: &mut Ask<'a>,
        mut needs: impl FnMut(&mut Ask<'a>) -> Result<W, Halt> + Send + 'a,
    ) -> Asked<T>
    where
        T: Cacheable + Serialize + DeserializeOwned,
        W: Work<'a, (T, Range<usize>)>,
    {
        let (mut noted, mut has_looked) = (None::<(Range<usize>, Key, T)>, false);
        let placed = move || Key::of((name, index, self.0.reel.size(), self.0.picture_area()));
        ask.node(NodeKind::new(stage), key, move |ask| {
            if !std::mem::replace(&mut has_looked, true) {
                let entry = self.0.store.tiers().ledger.and_then(|ledger| ledger.get(index, placed()));
                noted = entry.and_then(|entry| store::unpacked(&entry));
                noted.take_if(|(frames, ..)| frames.end > self.0.reel.len());
            }
            if let Some((frames, ..)) = &noted {
                SourceStage(self.0).ask_keys(frames.clone(), ask)?;
            }
            let found =
                match noted.take().filter(|(frames, inputs, _)| self.inputs(frames.clone()) == *inputs) {
                    Some((.., value)) => Ok(value),
                    None => Err(needs(ask)?),
                };
            Ok(move |stop: Stop| {
                found.or_else(|work| {
                    let (value, frames) = work(stop)?;
                    if let Some(ledger) = self.0.store.tiers().ledger {
                        let entry = store::packed(&(&frames, self.inputs(frames.clone()), &value));
                        // What cannot be written is made again by the next run.
                        ledger.put(index, placed(), entry).ok();
                    }
                    Ok(value)
                })
            })
        })
    }

    /// From the first to the last of the frames within `reach` of one that have been read.
    pub(crate) fn read_around(self, index: usize, reach: usize) -> Range<usize> {
        let is_read = |&at: &usize| SourceStage(self.0).has_checksum(at);
        let first = (index.saturating_sub(reach)..index).find(is_read);
        let last = (index..self.0.reel.len().min(index + reach + 1)).rfind(is_read);
        first.unwrap_or(index)..last.unwrap_or(index) + 1
    }

    fn inputs(self, frames: Range<usize>) -> Key {
        Key::of(Vec::from_iter(frames.map(|index| SourceStage(self.0).key(index).ok())))
    }
}
