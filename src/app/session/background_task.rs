//! A short piece of work that the user waits for, with progress and a way to cancel it.

use crate::app::handle::TaskHandle;
use crate::app::notice::Notice;
use crate::app::tasks::{Message, Tasks};
use job::{JobError, Watcher};

/// Dropping it cancels the work.
pub struct BackgroundTask {
    /// Such as "Tracking".
    pub name: &'static str,
    pub handle: TaskHandle,
}

impl BackgroundTask {
    pub fn begin<M: Message>(
        name: &'static str,
        tasks: &Tasks<M>,
        work: impl FnOnce(&dyn Watcher) -> Result<M, JobError> + Send + 'static,
    ) -> Self {
        let handle = tasks.post().handle();
        let watcher = handle.watcher();
        tasks.post().spawn(move || match work(&*watcher) {
            _ if watcher.cancelled() => Vec::new(),
            outcome => vec![outcome.unwrap_or_else(|error| Notice::error(error.to_string()).into())],
        });
        Self { name, handle }
    }
}
