//! One key for every result, and one store that keeps results by their keys.

mod key;

use std::any::{Any, TypeId};
use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError, Weak};

pub use key::Key;
use lru::LruCache;

/// Something that the store can keep.
pub trait Weigh: Any + Send + Sync {
    /// The memory that it keeps alive.
    fn bytes(&self) -> usize;
}

/// What the store itself spends on each thing.
const OVERHEAD: usize = 256;

type Thing = dyn Any + Send + Sync;
/// One key may name a frame and, say, its checksum.
type Slot = (TypeId, Key);

/// Frames, motion and results under one budget of memory. Clones share it.
///
/// The most recently used things are kept, and anything is found for as long as someone holds it.
/// Whatever is missing is made again and comes out the same, so the budget decides only speed.
#[derive(Clone)]
pub struct Store(Arc<Mutex<Contents>>);

struct Contents {
    budget: usize,
    kept: LruCache<Slot, (Arc<Thing>, usize)>,
    kept_bytes: usize,
    in_use: HashMap<Slot, Weak<Thing>>,
    /// The size at which `in_use` is next rid of what nobody holds.
    sweep_at: usize,
}

impl Store {
    /// `budget` is in bytes. With none, the store shares only what is in use.
    pub fn new(budget: usize) -> Self {
        let (kept, in_use) = (LruCache::unbounded(), HashMap::new());
        Self(Arc::new(Mutex::new(Contents { budget, kept, kept_bytes: 0, in_use, sweep_at: 0 })))
    }

    pub fn budget(&self) -> usize {
        self.lock().budget
    }

    pub fn get<T: Weigh>(&self, key: Key) -> Option<Arc<T>> {
        let mut contents = self.lock();
        contents.kept.promote(&(TypeId::of::<T>(), key));
        contents.find(key)
    }

    /// As [`Self::get`], but a look does not count as a use.
    pub fn peek<T: Weigh>(&self, key: Key) -> Option<Arc<T>> {
        self.lock().find(key)
    }

    pub fn insert<T: Weigh>(&self, key: Key, thing: impl Into<Arc<T>>) -> Arc<T> {
        let thing = thing.into();
        let (slot, bytes) = ((TypeId::of::<T>(), key), thing.bytes() + OVERHEAD);
        // Named, so that their memory is given back once the lock is free.
        let _evicted = self.lock().insert(slot, thing.clone(), bytes);
        thing
    }

    /// Two threads that ask at once may both make the thing. To have one wait could deadlock, since
    /// a rayon thread takes up other tasks in the middle of its own.
    pub fn get_or_make<T: Weigh, E>(
        &self,
        key: Key,
        make: impl FnOnce() -> Result<T, E>,
    ) -> Result<Arc<T>, E> {
        self.get(key).map_or_else(|| Ok(self.insert(key, make()?)), Ok)
    }

    fn lock(&self) -> MutexGuard<'_, Contents> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Contents {
    fn find<T: Weigh>(&self, key: Key) -> Option<Arc<T>> {
        self.in_use.get(&(TypeId::of::<T>(), key))?.upgrade()?.downcast().ok()
    }

    fn insert(&mut self, slot: Slot, thing: Arc<Thing>, bytes: usize) -> Vec<Arc<Thing>> {
        if self.in_use.len() >= self.sweep_at {
            self.in_use.retain(|_, thing| thing.strong_count() > 0);
            self.sweep_at = 2 * self.in_use.len() + 64;
        }
        self.in_use.insert(slot, Arc::downgrade(&thing));
        let mut evicted = Vec::new();
        let mut leaving = self.kept.pop(&slot);
        if bytes <= self.budget {
            self.kept.put(slot, (thing, bytes));
            self.kept_bytes += bytes;
        }
        loop {
            if let Some((thing, bytes)) = leaving {
                self.kept_bytes -= bytes;
                evicted.push(thing);
            }
            if self.kept_bytes <= self.budget {
                return evicted;
            }
            leaving = self.kept.pop_lru().map(|(_, kept)| kept);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Weigh for u16 {
        fn bytes(&self) -> usize {
            usize::from(*self)
        }
    }

    fn found(store: &Store) -> Vec<u8> {
        (0..9).filter(|name: &u8| store.peek::<u16>(Key::of(name)).is_some()).collect()
    }

    #[test]
    fn the_least_recently_used_makes_room() {
        let store = Store::new(3 * (1000 + OVERHEAD));
        for name in [1_u8, 2, 3, 1, 4] {
            store.get_or_make(Key::of(name), || Ok::<_, ()>(1000_u16)).unwrap();
        }
        assert_eq!(found(&store), [1, 3, 4]);
        store.insert::<u16>(Key::of(5_u8), 60_000);
        assert_eq!(found(&store), [1, 3, 4], "what cannot fit pushes nothing out");
    }

    #[test]
    fn what_is_in_use_is_found_whatever_the_budget() {
        let store = Store::new(0);
        let held = store.insert::<u16>(Key::of(7_u8), 1000);
        (0..1000_u32).for_each(|other| drop(store.insert::<u16>(Key::of(other), 1000)));
        assert_eq!(found(&store), [7]);
        assert!(store.lock().in_use.len() < 100);
        drop(held);
        assert_eq!(found(&store), [0_u8; 0]);
    }
}
