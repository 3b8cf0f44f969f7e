//! Things that are made in the background when a pass asks for them, and kept within a budget.

use std::collections::{HashMap, HashSet, VecDeque};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::{Arc, Condvar, Mutex, MutexGuard, PoisonError};

use egui::Context;

use crate::job::live::caught;

/// A thing, or the message that says why it could not be made.
pub type Made<T> = Result<Arc<T>, String>;

type Recipe<T> = Box<dyn FnOnce() -> Made<T> + Send>;

/// Each pass asks for what it would like, the most wanted first, and draws what is ready. What a
/// pass no longer asks for is no longer made, so scrubbing leaves no backlog.
pub struct Shelf<T>(Arc<Stock<T>>);

/// The part of a shelf that other threads may use.
pub struct Stock<T> {
    state: Mutex<State<T>>,
    changed: Condvar,
    budget: usize,
    bytes: fn(&T) -> usize,
    ctx: Context,
}

struct State<T> {
    items: HashMap<u64, Item<T>>,
    held: usize,
    asked: VecDeque<(u64, Recipe<T>)>,
    queue: VecDeque<(u64, Recipe<T>)>,
    making: HashSet<u64>,
    clock: u64,
    closed: bool,
}

struct Item<T> {
    made: Made<T>,
    bytes: usize,
    used: u64,
}

pub fn key_of(value: impl Hash) -> u64 {
    let mut hasher = DefaultHasher::new();
    value.hash(&mut hasher);
    hasher.finish()
}

impl<T: Send + Sync + 'static> Shelf<T> {
    /// `budget` is in the units of `bytes`.
    pub fn new(ctx: &Context, threads: usize, budget: usize, bytes: fn(&T) -> usize) -> Self {
        let state = State {
            items: HashMap::new(),
            held: 0,
            asked: VecDeque::new(),
            queue: VecDeque::new(),
            making: HashSet::new(),
            clock: 0,
            closed: false,
        };
        let stock =
            Stock { state: Mutex::new(state), changed: Condvar::new(), budget, bytes, ctx: ctx.clone() };
        let stock = Arc::new(stock);
        for stock in vec![stock.clone(); threads] {
            std::thread::spawn(move || stock.work());
        }
        Self(stock)
    }

    /// The thing, if it is ready. If not, `make` will be called in the background.
    pub fn get(&self, key: impl Hash, make: impl FnOnce() -> Made<T> + Send + 'static) -> Option<Made<T>> {
        let (key, mut state) = (key_of(key), self.0.lock());
        let found = state.touch(key);
        if found.is_none() {
            state.asked.push_back((key, Box::new(make)));
        }
        found
    }

    /// The thing, if it happens to be there.
    pub fn peek(&self, key: impl Hash) -> Option<Made<T>> {
        self.0.lock().items.get(&key_of(key)).map(|item| item.made.clone())
    }

    /// All that has been made and kept, in no order.
    pub fn all(&self) -> Vec<Arc<T>> {
        self.0.lock().items.values().filter_map(|item| item.made.as_ref().ok().cloned()).collect()
    }

    /// Sets the threads to work on what this pass asked for.
    pub fn end_pass(&self) {
        let mut state = self.0.lock();
        state.queue = std::mem::take(&mut state.asked);
        if !state.queue.is_empty() {
            self.0.changed.notify_all();
        }
    }

    /// Has whatever could not be made tried again.
    pub fn retry(&self) {
        let State { items, held, .. } = &mut *self.0.lock();
        *held -= items.extract_if(|_, item| item.made.is_err()).map(|(_, item)| item.bytes).sum::<usize>();
    }

    pub fn stock(&self) -> Arc<Stock<T>> {
        self.0.clone()
    }

    #[cfg(test)]
    pub fn is_busy(&self) -> bool {
        let state = self.0.lock();
        !(state.queue.is_empty() && state.making.is_empty())
    }
}

impl<T> Drop for Shelf<T> {
    fn drop(&mut self) {
        let mut state = self.0.lock();
        state.closed = true;
        // Recipes may hold the stock that holds them.
        state.queue.clear();
        state.asked.clear();
        self.0.changed.notify_all();
    }
}

impl<T> State<T> {
    fn touch(&mut self, key: u64) -> Option<Made<T>> {
        self.clock += 1;
        let item = self.items.get_mut(&key)?;
        item.used = self.clock;
        Some(item.made.clone())
    }
}

impl<T> Stock<T> {
    /// The thing, made on this thread if need be. Never call this from the window's thread.
    pub fn need(&self, key: impl Hash, make: impl FnOnce() -> Made<T>) -> Made<T> {
        let key = key_of(key);
        let waited = self.changed.wait_while(self.lock(), |state| state.making.contains(&key));
        let mut state = waited.unwrap_or_else(PoisonError::into_inner);
        state.touch(key).unwrap_or_else(|| self.make(state, key, make))
    }

    fn work(&self) {
        loop {
            let waited =
                self.changed.wait_while(self.lock(), |state| state.queue.is_empty() && !state.closed);
            let mut state = waited.unwrap_or_else(PoisonError::into_inner);
            let Some((key, make)) = state.queue.pop_front() else { return };
            if !state.items.contains_key(&key) && !state.making.contains(&key) {
                self.make(state, key, make).ok();
            }
        }
    }

    fn make(&self, mut state: MutexGuard<State<T>>, key: u64, make: impl FnOnce() -> Made<T>) -> Made<T> {
        state.making.insert(key);
        drop(state);
        let made = caught(make).flatten();
        let bytes = made.as_ref().map_or(1, |thing| (self.bytes)(thing));
        let mut state = self.lock();
        state.making.remove(&key);
        state.held += bytes;
        let mut dropped = Vec::new();
        while state.held > self.budget
            && let Some((&oldest, _)) = state.items.iter().min_by_key(|(_, item)| item.used)
            && let Some(item) = state.items.remove(&oldest)
        {
            state.held -= item.bytes;
            dropped.push(item);
        }
        let used = state.clock;
        state.items.insert(key, Item { made: made.clone(), bytes, used });
        drop(state);
        self.changed.notify_all();
        self.ctx.request_repaint();
        made
    }

    fn lock(&self) -> MutexGuard<'_, State<T>> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_least_recently_used_makes_room() {
        let shelf = Shelf::new(&Context::default(), 0, 30, |_: &u8| 10);
        for key in [1, 2, 3, 1, 4] {
            shelf.stock().need(key, || Ok(Arc::new(key))).unwrap();
        }
        assert_eq!([1_u8, 2, 3, 4].map(|key| shelf.peek(key).is_some()), [true, false, true, true]);
    }

    #[test]
    fn what_a_pass_stops_asking_for_is_not_made() {
        let shelf = Shelf::new(&Context::default(), 0, 30, |_: &u8| 10);
        shelf.get(1, || Ok(Arc::new(1)));
        shelf.end_pass();
        assert!(shelf.is_busy());
        shelf.end_pass();
        assert!(!shelf.is_busy());
    }
}
