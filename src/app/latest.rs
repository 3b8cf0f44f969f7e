//! One thing at a time, made in the background.

use std::sync::Arc;

use egui::Context;
use parking_lot::Mutex;

use super::queue::Made;
use job::live::caught;
use store::Key;

/// For what is not worth a place in the store: open files, and lists that only the newest of serves.
pub struct Latest<T> {
    ctx: Context,
    state: Arc<Mutex<LatestState<T>>>,
}

struct LatestState<T> {
    made: Option<(Key, Made<T>)>,
    making: bool,
}

impl<T: Send + Sync + 'static> Latest<T> {
    pub fn new(ctx: &Context) -> Self {
        Self { ctx: ctx.clone(), state: Arc::new(Mutex::new(LatestState { made: None, making: false })) }
    }

    /// The thing, if it was the last to be made. If not, and nothing is being made, the work that
    /// `prepare` returns is begun.
    pub fn get<F>(&self, key: Key, prepare: impl FnOnce() -> F) -> Option<Made<T>>
    where
        F: FnOnce() -> Result<T, String> + Send + 'static,
    {
        self.get_telling(key, prepare, |_| true)
    }

    /// The same for a question that is asked again and again, whose answer wakes the window only if it `is_news`.
    pub fn get_quietly<F>(&self, key: Key, make: F, is_news: fn(&T) -> bool)
    where
        F: FnOnce() -> Result<T, String> + Send + 'static,
    {
        self.get_telling(key, || make, is_news);
    }

    fn get_telling<F>(
        &self,
        key: Key,
        prepare: impl FnOnce() -> F,
        is_news: fn(&T) -> bool,
    ) -> Option<Made<T>>
    where
        F: FnOnce() -> Result<T, String> + Send + 'static,
    {
        let mut state = self.state.lock();
        if let Some((_, made)) = state.made.as_ref().filter(|(of, _)| *of == key) {
            return Some(made.clone());
        }
        if !std::mem::replace(&mut state.making, true) {
            let (make, state, ctx) = (prepare(), self.state.clone(), self.ctx.clone());
            std::thread::spawn(move || {
                let made = caught(make).flatten().map(Arc::new);
                let (wakes, made) = (made.as_deref().map_or(true, is_news), Some((key, made)));
                // Named, so that it is dropped once the lock is free.
                let _earlier = std::mem::replace(&mut *state.lock(), LatestState { made, making: false });
                if wakes {
                    ctx.request_repaint();
                }
            });
        }
        None
    }

    /// The last thing that was made, whatever is wanted now.
    pub fn last(&self) -> Option<Arc<T>> {
        self.state.lock().made.as_ref()?.1.clone().ok()
    }

    /// Has it tried again, if it could not be made.
    pub fn retry(&self) {
        self.state.lock().made.take_if(|(_, made)| made.is_err());
    }

    #[cfg(test)]
    pub fn is_busy(&self) -> bool {
        self.state.lock().making
    }
}
