//! The things in the store that the window in hand needs, which no budget may take away.

use std::sync::Arc;

use parking_lot::Mutex;

use store::Cacheable;

#[derive(Default)]
pub(super) struct Held(Mutex<Vec<Arc<dyn Send + Sync>>>);

impl Held {
    pub(crate) fn hold<T: Cacheable>(&self, things: impl IntoIterator<Item = Arc<T>>) {
        self.0.lock().extend(things.into_iter().map(|thing| thing as _));
    }
}
