//! One key for every result, and one store that keeps results by their keys.

mod disk_cache;
mod key;
mod ledger;

use std::any::{Any, TypeId, type_name};
use std::collections::{HashMap, VecDeque};
use std::sync::{Arc, Weak};

use parking_lot::{Mutex, MutexGuard};

pub use disk_cache::{DiskCache, DiskCacheable};
pub use key::Key;
pub use ledger::{Ledger, packed, unpacked};
use lru::LruCache;

/// Something that the store can keep.
pub trait Cacheable: Any + Send + Sync {
    /// Whether it takes long to make for its size, as a repair does and a decoded frame does not.
    /// Such things make room for others only once they fill half of the store.
    const IS_COSTLY: bool = false;

    /// So many of the latest are kept whatever the budget, since one pass through a reel asks for them again.
    const HELD: usize = 0;

    /// The memory that it keeps alive.
    fn bytes(&self) -> usize;
}

impl<T: Cacheable> Cacheable for Option<T> {
    const IS_COSTLY: bool = T::IS_COSTLY;

    fn bytes(&self) -> usize {
        self.as_ref().map_or(0, T::bytes)
    }
}

impl<T: Cacheable> Cacheable for Vec<T> {
    const IS_COSTLY: bool = T::IS_COSTLY;

    fn bytes(&self) -> usize {
        self.iter().map(T::bytes).sum()
    }
}

/// The budget of a store that is used again and again, as a window's is.
pub const BUDGET: usize = 2 << 30;

/// What the store itself spends on each thing.
const OVERHEAD: usize = 256;

type AnyStored = dyn Any + Send + Sync;
/// One key may name a frame and, say, its checksum.
type TypedKey = (TypeId, Key);

/// Frames, motion and results under one budget of memory. Clones share it.
///
/// The most recently used things are kept, and anything is found for as long as someone holds it.
/// Whatever is missing is made again and comes out the same, so the budget decides only speed.
#[derive(Clone)]
pub struct Store(Arc<Mutex<StoreContents>>);

struct StoreContents {
    budget: usize,
    cheap: LruQueue,
    costly: LruQueue,
    /// The latest of each kind that is held whatever the budget, oldest first.
    held: HashMap<&'static str, VecDeque<Arc<AnyStored>>>,
    in_use: HashMap<TypedKey, Weak<AnyStored>>,
    tiers: DiskTiers,
    /// The size at which `in_use` is next rid of what nobody holds.
    sweep_at: usize,
}

/// Where things wait on disk.
#[derive(Clone, Default)]
pub struct DiskTiers {
    pub ledger: Option<Arc<Ledger>>,
    pub cache: Option<Arc<DiskCache>>,
}

/// One pass through a reel. When it ends, the store has its own budget again, and lets go of what it only held.
pub struct StorePass {
    store: Store,
    budget: usize,
}

impl Drop for StorePass {
    fn drop(&mut self) {
        let mut contents = self.store.lock();
        (contents.budget, contents.tiers) = (self.budget, DiskTiers::default());
        contents.held.clear();
        contents.make_room();
    }
}

struct LruQueue {
    things: LruCache<TypedKey, (Arc<AnyStored>, usize)>,
    bytes: usize,
}

impl Store {
    /// `budget` is in bytes. With none, the store shares only what is in use.
    pub fn new(budget: usize) -> Self {
        let [cheap, costly] = [(); 2].map(|()| LruQueue { things: LruCache::unbounded(), bytes: 0 });
        Self(Arc::new(Mutex::new(StoreContents {
            budget,
            cheap,
            costly,
            held: HashMap::new(),
            in_use: HashMap::new(),
            tiers: DiskTiers::default(),
            sweep_at: 0,
        })))
    }

    pub fn budget(&self) -> usize {
        self.lock().budget
    }

    /// Gives it a budget of at least `room`, for a time.
    #[must_use]
    pub fn begin_pass(&self, room: usize) -> StorePass {
        let budget = self.budget();
        self.lock().budget = budget.max(room);
        StorePass { store: self.clone(), budget }
    }

    /// They serve until the pass ends.
    pub fn set_tiers(&self, tiers: DiskTiers) {
        self.lock().tiers = tiers;
    }

    pub fn tiers(&self) -> DiskTiers {
        self.lock().tiers.clone()
    }

    /// Lets go of all that is quick to make, as a long reel would have it do.
    pub fn drop_cheap(&self) {
        self.lock().cheap = LruQueue { things: LruCache::unbounded(), bytes: 0 };
    }

    pub fn get<T: Cacheable>(&self, key: Key) -> Option<Arc<T>> {
        let mut contents = self.lock();
        contents.queue::<T>().things.promote(&(TypeId::of::<T>(), key));
        contents.find(key)
    }

    /// As [`Self::get`], but a look does not count as a use.
    pub fn peek<T: Cacheable>(&self, key: Key) -> Option<Arc<T>> {
        self.lock().find(key)
    }

    /// The same for a thing whose type is known only at run time.
    pub fn peek_any(&self, key: TypedKey) -> Option<Arc<AnyStored>> {
        self.lock().in_use.get(&key)?.upgrade()
    }

    /// Keeps the latest `count` things of a `kind` whatever the budget, as [`Cacheable::HELD`] does those of a type.
    pub fn hold(&self, kind: &'static str, count: usize, thing: Arc<AnyStored>) {
        let _released = self.lock().hold(kind, count, thing);
    }

    pub fn insert<T: Cacheable>(&self, key: Key, thing: impl Into<Arc<T>>) -> Arc<T> {
        let thing = thing.into();
        let bytes = thing.bytes() + OVERHEAD;
        // Named, so that their memory is given back once the lock is free.
        let _evicted = self.lock().insert(key, thing.clone(), bytes);
        thing
    }

    /// Two threads that ask at once may both make the thing. To have one wait could deadlock, since
    /// a rayon thread takes up other tasks in the middle of its own.
    pub fn get_or_make<T: Cacheable, E>(
        &self,
        key: Key,
        make: impl FnOnce() -> Result<T, E>,
    ) -> Result<Arc<T>, E> {
        self.get(key).map_or_else(|| Ok(self.insert(key, make()?)), Ok)
    }

    fn lock(&self) -> MutexGuard<'_, StoreContents> {
        self.0.lock()
    }
}

impl StoreContents {
    fn find<T: Cacheable>(&self, key: Key) -> Option<Arc<T>> {
        self.in_use.get(&(TypeId::of::<T>(), key))?.upgrade()?.downcast().ok()
    }

    fn queue<T: Cacheable>(&mut self) -> &mut LruQueue {
        if T::IS_COSTLY { &mut self.costly } else { &mut self.cheap }
    }

    /// Returns what had to make room.
    fn insert<T: Cacheable>(&mut self, key: Key, thing: Arc<T>, bytes: usize) -> Vec<Arc<AnyStored>> {
        if self.in_use.len() >= self.sweep_at {
            self.in_use.retain(|_, thing| thing.strong_count() > 0);
            self.sweep_at = 2 * self.in_use.len() + 64;
        }
        let (slot, thing): (TypedKey, Arc<AnyStored>) = ((TypeId::of::<T>(), key), thing);
        self.in_use.insert(slot, Arc::downgrade(&thing));
        let mut evicted = self.hold(type_name::<T>(), T::HELD, thing.clone());
        if bytes <= self.budget {
            let queue = self.queue::<T>();
            queue.bytes += bytes;
            let replaced = queue.things.put(slot, (thing, bytes));
            evicted.extend(replaced.map(|kept| queue.released(kept)));
        }
        evicted.extend(self.make_room());
        evicted
    }

    /// Returns what is no longer held.
    fn hold(&mut self, kind: &'static str, count: usize, thing: Arc<AnyStored>) -> Vec<Arc<AnyStored>> {
        let held = self.held.entry(kind).or_default();
        // Only what is large is held again and again, and of that there is little.
        if let Some(at) = held.iter().rev().take(64).position(|other| Arc::ptr_eq(other, &thing)) {
            held.remove(held.len() - 1 - at);
        }
        held.push_back(thing);
        held.drain(..held.len().saturating_sub(count)).collect()
    }

    fn make_room(&mut self) -> Vec<Arc<AnyStored>> {
        let mut evicted = Vec::new();
        while self.cheap.bytes + self.costly.bytes > self.budget {
            let queue = if self.costly.bytes > self.budget / 2 { &mut self.costly } else { &mut self.cheap };
            let (_, oldest) = queue.things.pop_lru().expect("it holds over half of the budget");
            evicted.push(queue.released(oldest));
        }
        evicted
    }
}

impl LruQueue {
    fn released(&mut self, (thing, bytes): (Arc<AnyStored>, usize)) -> Arc<AnyStored> {
        self.bytes -= bytes;
        thing
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    impl Cacheable for u16 {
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
    fn a_stream_of_frames_does_not_push_out_repairs() {
        struct CostlyThing;
        impl Cacheable for CostlyThing {
            const IS_COSTLY: bool = true;

            fn bytes(&self) -> usize {
                1000
            }
        }
        let store = Store::new(8 * (1000 + OVERHEAD));
        (0..6_u8).for_each(|name| drop(store.insert::<CostlyThing>(Key::of(name), CostlyThing)));
        (0..9_u8).for_each(|name| drop(store.insert::<u16>(Key::of(name), 1000)));
        let repairs = (0..6_u8).filter(|name| store.peek::<CostlyThing>(Key::of(name)).is_some());
        assert_eq!((repairs.collect(), found(&store)), (vec![2, 3, 4, 5], vec![5, 6, 7, 8]));
    }

    #[test]
    fn a_pass_has_more_room_and_leaves_nothing_behind() {
        struct HeldThing;
        impl Cacheable for HeldThing {
            const HELD: usize = 2;

            fn bytes(&self) -> usize {
                1 << 20
            }
        }
        let store = Store::new(0);
        let (pass, has) =
            (store.begin_pass(2000), |name: u8| store.peek::<HeldThing>(Key::of(name)).is_some());
        store.insert::<u16>(Key::of(7_u8), 1000);
        (0..3_u8).for_each(|name| drop(store.insert::<HeldThing>(Key::of(name), HeldThing)));
        assert_eq!((found(&store), [0, 1, 2].map(has)), (vec![7], [false, true, true]));
        drop(pass);
        assert_eq!((found(&store), [0, 1, 2].map(has)), (vec![], [false; 3]));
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
