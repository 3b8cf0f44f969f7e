//! An export under way.

use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use crate::app::tasks::{Message, Tasks};
use crate::job::Progress;
use crate::job::live::caught;

/// Dropping it cancels the export.
pub struct Exporting {
    shared: Arc<Shared>,
    began: Instant,
}

#[derive(Default)]
struct Shared {
    cancel: AtomicBool,
    ended: AtomicBool,
    progress: Mutex<Progress>,
}

impl Exporting {
    /// Runs `export` on a thread of its own, with a flag that cancels it and a way to report. Its
    /// outcome, or else its panic, is turned into messages by `ended`.
    pub fn begin<M: Message>(
        tasks: &Tasks<M>,
        export: impl FnOnce(&AtomicBool, &(dyn Fn(Progress) + Sync)) -> M + Send + 'static,
        ended: fn(Result<M, String>) -> Vec<M>,
    ) -> Self {
        let (shared, post) = (Arc::<Shared>::default(), tasks.post().clone());
        let begun = Self { shared: shared.clone(), began: Instant::now() };
        tasks.post().spawn(move || {
            let report = |progress| {
                *shared.progress.lock().unwrap_or_else(PoisonError::into_inner) = progress;
                post.show_progress();
            };
            let outcome = caught(|| export(&shared.cancel, &report));
            shared.ended.store(true, Ordering::Relaxed);
            ended(outcome)
        });
        begun
    }

    pub fn progress(&self) -> Progress {
        *self.shared.progress.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn time_left(&self) -> Option<Duration> {
        let Progress { done, total, kept } = self.progress();
        (done > kept).then(|| self.began.elapsed().mul_f64((total - done) as f64 / (done - kept) as f64))
    }

    pub fn cancel(&self) {
        self.shared.cancel.store(true, Ordering::Relaxed);
    }

    pub fn has_ended(&self) -> bool {
        self.shared.ended.load(Ordering::Relaxed)
    }
}

impl Drop for Exporting {
    fn drop(&mut self) {
        self.cancel();
    }
}
