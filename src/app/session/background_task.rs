//! A short piece of work that the user waits for, with progress and a way to cancel it.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use crate::app::notice::Notice;
use crate::app::tasks::{Message, Tasks};
use job::JobError;

/// Dropping it cancels the work.
pub struct BackgroundTask {
    /// Such as "Tracking".
    pub name: &'static str,
    shared: Arc<TaskProgress>,
}

#[derive(Default)]
struct TaskProgress {
    cancel: AtomicBool,
    /// The bits of a float.
    done: AtomicU32,
}

impl BackgroundTask {
    /// `work` is given a flag that cancels it, and a way to tell the share of it that is done.
    pub fn begin<M: Message>(
        name: &'static str,
        tasks: &Tasks<M>,
        work: impl FnOnce(&AtomicBool, &(dyn Fn(f32) + Sync)) -> Result<M, JobError> + Send + 'static,
    ) -> Self {
        let (shared, post) = (Arc::<TaskProgress>::default(), tasks.post().clone());
        let begun = Self { name, shared: shared.clone() };
        tasks.post().spawn(move || {
            let done = |share: f32| {
                shared.done.store(share.to_bits(), Ordering::Relaxed);
                post.show_progress();
            };
            match work(&shared.cancel, &done) {
                _ if shared.cancel.load(Ordering::Relaxed) => Vec::new(),
                outcome => vec![outcome.unwrap_or_else(|error| Notice::error(error.to_string()).into())],
            }
        });
        begun
    }

    pub fn done(&self) -> f32 {
        f32::from_bits(self.shared.done.load(Ordering::Relaxed))
    }

    pub fn has_ended(&self) -> bool {
        Arc::strong_count(&self.shared) == 1
    }
}

impl Drop for BackgroundTask {
    fn drop(&mut self) {
        self.shared.cancel.store(true, Ordering::Relaxed);
    }
}
