//! Prepared frames kept from one solve to the next.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use super::masks::Damage;
use crate::raster::Frame;
use crate::solve::{Prepared, Settings};

/// The most recently used frames of one reel, within a budget of memory. An entry is only handed
/// out for the mask and settings that it was made with, so none ever needs invalidating.
pub struct Cache {
    budget: usize,
    entries: Mutex<Entries>,
}

#[derive(Default)]
struct Entries {
    by_index: BTreeMap<usize, Entry>,
    clock: u64,
}

#[derive(Clone)]
struct Entry {
    prepared: Arc<Prepared>,
    damage: Damage,
    used: u64,
}

impl Cache {
    /// `budget` is in bytes. Frames that a solve is using stay alive beyond it.
    pub fn new(budget: usize) -> Self {
        Self { budget, entries: Mutex::default() }
    }

    /// The prepared frame at `index`. `decode` is only called if no entry holds its picture.
    pub(super) fn prepared<E>(
        &self,
        index: usize,
        damage: &Damage,
        settings: &Settings,
        decode: impl FnOnce() -> Result<Arc<Frame>, E>,
    ) -> Result<Arc<Prepared>, E> {
        let known = self.lock().by_index.get(&index).cloned();
        let prepare = |frame: Arc<Frame>| {
            let mask = damage.mask(frame.size());
            Arc::new(Prepared::new(frame, mask, settings))
        };
        let prepared = match known {
            Some(entry) if entry.damage == *damage && entry.prepared.suits(settings) => entry.prepared,
            Some(entry) => prepare(entry.prepared.frame().clone()),
            None => prepare(decode()?),
        };
        self.store(index, prepared.clone(), damage.clone());
        Ok(prepared)
    }

    /// Drops every frame before `index`.
    pub(super) fn forget_before(&self, index: usize) {
        self.lock().by_index.retain(|&held, _| held >= index);
    }

    fn store(&self, index: usize, prepared: Arc<Prepared>, damage: Damage) {
        let Entries { by_index, clock } = &mut *self.lock();
        *clock += 1;
        by_index.insert(index, Entry { prepared, damage, used: *clock });
        while by_index.values().map(|entry| entry.prepared.bytes()).sum::<usize>() > self.budget {
            let oldest = by_index.values().map(|entry| entry.used).min();
            by_index.retain(|_, entry| Some(entry.used) != oldest);
        }
    }

    fn lock(&self) -> MutexGuard<'_, Entries> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
