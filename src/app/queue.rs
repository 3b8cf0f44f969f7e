//! Makes in the background what a pass asks for, and puts it in the store.

use std::collections::{HashMap, HashSet, VecDeque};
use std::sync::Arc;

use egui::Context;
use parking_lot::{Condvar, Mutex, MutexGuard};

use job::live::caught;
use store::{Cacheable, Key, Store};

/// A thing, or the message that says why it could not be made.
pub type Made<T> = Result<Arc<T>, String>;

type MakeFn<T> = Box<dyn FnOnce() -> Result<T, String> + Send>;

/// Each pass asks for what it would like, the most wanted first, and draws what is ready. What a
/// pass no longer asks for is no longer made, so scrubbing leaves no backlog. What it does ask for is
/// held, so the store finds it whatever its budget.
pub struct Queue<T>(Arc<Maker<T>>);

/// The part of a queue that other threads may use.
pub struct Maker<T> {
    store: Store,
    state: Mutex<QueueState<T>>,
    changed: Condvar,
    ctx: Context,
}

struct QueueState<T> {
    /// What this pass has asked for so far, and what the threads have left of the last one's.
    asked: VecDeque<(Key, MakeFn<T>)>,
    waiting: VecDeque<(Key, MakeFn<T>)>,
    making: HashSet<Key>,
    failed: HashMap<Key, String>,
    /// What was found or made during this pass, and during the last.
    held: Vec<Arc<T>>,
    held_before: Vec<Arc<T>>,
    closed: bool,
}

impl<T: Cacheable> Queue<T> {
    pub fn new(ctx: &Context, store: &Store, threads: usize) -> Self {
        let state = Mutex::new(QueueState {
            asked: VecDeque::new(),
            waiting: VecDeque::new(),
            making: HashSet::new(),
            failed: HashMap::new(),
            held: Vec::new(),
            held_before: Vec::new(),
            closed: false,
        });
        let maker =
            Arc::new(Maker { store: store.clone(), state, changed: Condvar::new(), ctx: ctx.clone() });
        for maker in vec![maker.clone(); threads] {
            std::thread::spawn(move || maker.work());
        }
        Self(maker)
    }

    /// The thing, if it is ready. If not, `make` will be called in the background.
    pub fn get(
        &self,
        key: Key,
        make: impl FnOnce() -> Result<T, String> + Send + 'static,
    ) -> Option<Made<T>> {
        let mut state = self.0.lock();
        let found = self.0.find(&state, key);
        match &found {
            Some(made) => state.held.extend(made.as_ref().ok().cloned()),
            None => state.asked.push_back((key, Box::new(make))),
        }
        found
    }

    pub fn maker(&self) -> Arc<Maker<T>> {
        self.0.clone()
    }
}

/// What can be done with a queue whatever it makes.
pub trait AnyQueue {
    /// Sets the threads to work on what this pass asked for, and lets go of what it did not.
    fn end_pass(&self);

    /// Has whatever could not be made tried again.
    fn retry(&self);

    #[cfg(test)]
    fn is_busy(&self) -> bool;
}

impl<T> AnyQueue for Queue<T> {
    fn end_pass(&self) {
        let mut state = self.0.lock();
        state.waiting = std::mem::take(&mut state.asked);
        state.held_before = std::mem::take(&mut state.held);
        if !state.waiting.is_empty() {
            self.0.changed.notify_all();
        }
    }

    fn retry(&self) {
        self.0.lock().failed.clear();
    }

    #[cfg(test)]
    fn is_busy(&self) -> bool {
        let state = self.0.lock();
        !(state.waiting.is_empty() && state.making.is_empty())
    }
}

impl<T> Drop for Queue<T> {
    fn drop(&mut self) {
        let mut state = self.0.lock();
        state.closed = true;
        // Recipes may hold the maker that holds them.
        state.waiting.clear();
        state.asked.clear();
        self.0.changed.notify_all();
    }
}

impl<T: Cacheable> Maker<T> {
    /// The thing, made on this thread if need be. Never call this from the window's thread.
    pub fn need(&self, key: Key, make: impl FnOnce() -> Result<T, String>) -> Made<T> {
        let state = self.wait_while(|state| state.making.contains(&key));
        self.find(&state, key).unwrap_or_else(|| self.make(state, key, make, |_, _| ()))
    }

    fn work(&self) {
        loop {
            let mut state = self.wait_while(|state| state.waiting.is_empty() && !state.closed);
            let Some((key, make)) = state.waiting.pop_front() else { return };
            if !state.making.contains(&key) && self.find(&state, key).is_none() {
                self.make(state, key, make, |state, thing| state.held.push(thing.clone())).ok();
            }
        }
    }

    fn find(&self, state: &QueueState<T>, key: Key) -> Option<Made<T>> {
        self.store.get(key).map(Ok).or_else(|| state.failed.get(&key).cloned().map(Err))
    }

    /// `hold` is called with the thing before any pass can miss it.
    fn make(
        &self,
        mut state: MutexGuard<QueueState<T>>,
        key: Key,
        make: impl FnOnce() -> Result<T, String>,
        hold: fn(&mut QueueState<T>, &Arc<T>),
    ) -> Made<T> {
        state.making.insert(key);
        drop(state);
        let made = caught(make).flatten().map(|thing| self.store.insert::<T>(key, thing));
        let mut state = self.lock();
        state.making.remove(&key);
        match &made {
            Ok(thing) => hold(&mut state, thing),
            Err(why) => drop(state.failed.insert(key, why.clone())),
        }
        drop(state);
        self.changed.notify_all();
        self.ctx.request_repaint();
        made
    }
}

impl<T> Maker<T> {
    fn lock(&self) -> MutexGuard<'_, QueueState<T>> {
        self.state.lock()
    }

    fn wait_while(&self, holds: impl FnMut(&mut QueueState<T>) -> bool) -> MutexGuard<'_, QueueState<T>> {
        let mut state = self.lock();
        self.changed.wait_while(&mut state, holds);
        state
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    struct TestThing;

    impl Cacheable for TestThing {
        fn bytes(&self) -> usize {
            10_000
        }
    }

    #[test]
    fn the_least_recently_used_makes_room() {
        let store = Store::new(35_000);
        let queue = Queue::new(&Context::default(), &store, 0);
        for name in [1, 2, 3, 1, 4] {
            queue.maker().need(Key::of(name), || Ok(TestThing)).unwrap();
        }
        assert_eq!(
            [1, 2, 3, 4].map(|name| store.peek::<TestThing>(Key::of(name)).is_some()),
            [true, false, true, true]
        );
    }

    #[test]
    fn what_a_pass_stops_asking_for_is_not_made() {
        let queue = Queue::new(&Context::default(), &Store::new(35_000), 0);
        queue.get(Key::of(1), || Ok(TestThing));
        queue.end_pass();
        assert!(queue.is_busy());
        queue.end_pass();
        assert!(!queue.is_busy());
    }

    #[test]
    fn what_each_pass_asks_for_outlasts_any_budget() {
        let queue = Queue::new(&Context::default(), &Store::new(0), 1);
        let pass = || {
            let found = queue.get(Key::of(1), || Ok(TestThing)).is_some();
            queue.end_pass();
            while queue.is_busy() {
                std::thread::yield_now();
            }
            found
        };
        assert_eq!([pass(), pass(), pass(), pass()], [false, true, true, true]);
        queue.end_pass();
        let state = queue.0.lock();
        assert!(state.held.is_empty() && state.held_before.is_empty(), "and is then let go");
    }
}
