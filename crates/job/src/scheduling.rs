//! Hands a job's nodes to the scheduler.

use super::chain::PlanWindow;
use super::{Job, JobError, Watcher};
use schedule::{Ask, Halt, Lookahead, Scheduler, Stop, Work};

/// The memory of the open goals' frames, besides one for each thread and the first.
const LEAD_BYTES: usize = 96 << 20;
const MOST_THREADS_AHEAD: usize = 8;

impl Job {
    /// As [`Scheduler::gather`].
    pub(crate) fn gather<'a, T>(
        &self,
        watcher: &dyn Watcher,
        needs: impl FnMut(&mut Ask<'a>) -> Result<T, Halt>,
    ) -> Result<(T, Ask<'a>), JobError> {
        Ok(Scheduler { store: &self.store, stop: Stop(&|| watcher.cancelled()) }.gather(needs)?)
    }

    /// The same for a caller who wants only the answer.
    pub(crate) fn answer<'a, T>(
        &self,
        watcher: &dyn Watcher,
        needs: impl FnMut(&mut Ask<'a>) -> Result<T, Halt>,
    ) -> Result<T, JobError> {
        self.gather(watcher, needs).map(|(answer, _)| answer)
    }

    /// Goes through a goal for each of some frames, as [`Scheduler::run`] does. Up to a window of them is open at
    /// once, and one more for each thread.
    pub(crate) fn run_goals<'a, W: Work<'a, ()>>(
        &self,
        watcher: &dyn Watcher,
        is_serial: bool,
        goals: impl Iterator<Item = impl FnMut(&mut Ask<'a>) -> Result<W, Halt> + Send + 'a> + Send + 'a,
    ) -> Result<(), JobError> {
        // A frame on its way out is held three times: as it was, as it is, and as a file.
        let affordable =
            (LEAD_BYTES / (3 * self.reel.frame_bytes())).clamp(1, PlanWindow::of(self, 0).frames.len());
        // Each open goal may hold a waiting picture too, and only half of the threads make or read those at once.
        let share = if self.recipes.has_waiting_pictures() { 2 } else { 1 };
        let open = affordable + rayon::current_num_threads().min(MOST_THREADS_AHEAD).div_ceil(share);
        let scheduler = Scheduler { store: &self.store, stop: Stop(&|| watcher.cancelled()) };
        Ok(scheduler.run(Lookahead { open, is_serial }, goals)?)
    }
}
