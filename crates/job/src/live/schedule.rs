//! What to solve next, and what to drop.

use std::ops::Range;

use super::{Board, LiveJob, Standing};

/// Progress is judged by so many frames at most, since the window waits while they are counted.
const COUNTED: usize = 500;

/// Frames to restore with one job.
#[derive(Clone, PartialEq)]
pub struct Goal {
    pub live: LiveJob,
    pub frames: Range<usize>,
}

/// All that the window wants solved.
#[derive(Clone, Default, PartialEq)]
pub struct Request {
    /// The frame on show, which comes first.
    pub playhead: usize,
    /// False during playback and scrubbing, when chasing the playhead would finish nothing.
    pub resting: bool,
    /// The most wanted first.
    pub goals: Vec<Goal>,
    /// The job whose levels are wanted for the frame on show, even if that means solving it again.
    pub inspect: Option<LiveJob>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TaskKind {
    /// A quick first repair of one frame.
    Preview,
    /// The frames of a window, as an export solves them.
    Solve,
    /// A frame's levels and motion.
    Inspect,
    /// Decoding the frames around the playhead, ready for the next stroke.
    Warm,
}

#[derive(Clone, PartialEq)]
pub(super) struct LiveTask {
    pub kind: TaskKind,
    pub live: LiveJob,
    pub frames: Range<usize>,
}

impl LiveTask {
    pub(crate) fn on_frame(kind: TaskKind, live: &LiveJob, index: usize) -> Self {
        Self { kind, live: live.clone(), frames: index..index + 1 }
    }

    fn solving(live: &LiveJob, index: usize) -> Self {
        Self { kind: TaskKind::Solve, live: live.clone(), frames: live.window_of(index) }
    }

    /// Whether the work on the ground holds for `live` too.
    fn serves(&self, live: &LiveJob) -> bool {
        live.keyed(self.frames.start).key == self.live.keyed(self.frames.start).key
    }
}

impl Board {
    pub(super) fn next_task(&self) -> Option<LiveTask> {
        self.urgent().or_else(|| self.inspection()).or_else(|| self.nearest())
    }

    /// The task to do when there is no other.
    pub(super) fn warming(&self) -> Option<LiveTask> {
        let goal = self.request.goals.first().filter(|_| self.request.resting)?;
        Some(LiveTask::on_frame(TaskKind::Warm, &goal.live, self.request.playhead))
    }

    /// The frames asked for that are still to solve, and all those asked for.
    pub(super) fn outstanding(&self) -> (usize, usize) {
        let count = |goal: &Goal| {
            let (step, asked) =
                (goal.frames.len().div_ceil(COUNTED).max(1), goal.live.to_restore(goal.frames.clone()));
            let left = goal
                .frames
                .clone()
                .step_by(step)
                .filter(|&index| self.is_unsolved(&goal.live, index))
                .count();
            ((step * left).min(asked), asked)
        };
        self.request.goals.iter().map(count).fold((0, 0), |sum, goal| (sum.0 + goal.0, sum.1 + goal.1))
    }

    pub(super) fn should_drop(&self, task: &LiveTask) -> bool {
        let Request { playhead, resting, goals, inspect } = &self.request;
        let overlaps =
            |goal: &Goal| goal.frames.start < task.frames.end && task.frames.start < goal.frames.end;
        let is_edited =
            |live: &LiveJob| live.frame_key(*playhead, false) != task.live.frame_key(*playhead, false);
        let in_the_way = |urgent: LiveTask| {
            !(task.serves(&urgent.live) && task.frames.contains(playhead))
                || (urgent.kind == TaskKind::Preview && is_edited(&urgent.live))
        };
        match task.kind {
            // Left to finish, previews keep up with a slider that is being dragged.
            TaskKind::Preview => goals.is_empty() || task.frames.start != *playhead,
            TaskKind::Solve => {
                !goals.iter().any(|goal| overlaps(goal) && task.serves(&goal.live))
                    || (*resting && self.urgent().is_some_and(in_the_way))
            }
            TaskKind::Inspect => {
                !inspect.as_ref().is_some_and(|live| task.serves(live) && !is_edited(live))
                    || !task.live.window_of(task.frames.start).contains(playhead)
            }
            TaskKind::Warm => true,
        }
    }

    fn is_unsolved(&self, live: &LiveJob, index: usize) -> bool {
        let is_missed = || self.results.state(live, index).standing == Standing::Evicted;
        !self.results.is_finished(live, index) || (index == self.request.playhead && is_missed())
    }

    /// The work that the frame on show needs.
    fn urgent(&self) -> Option<LiveTask> {
        let Request { playhead, resting, ref goals, .. } = self.request;
        let unsolved = || {
            goals
                .iter()
                .filter(|goal| goal.frames.contains(&playhead) && self.is_unsolved(&goal.live, playhead))
        };
        let unanswered = unsolved().find(|goal| resting && !self.results.has_answer(&goal.live, playhead));
        let preview = unanswered.map(|goal| LiveTask::on_frame(TaskKind::Preview, &goal.live, playhead));
        preview.or_else(|| unsolved().next().map(|goal| LiveTask::solving(&goal.live, playhead)))
    }

    fn inspection(&self) -> Option<LiveTask> {
        let (live, playhead) = (self.request.inspect.as_ref()?, self.request.playhead);
        (!self.traces.is_complete(live, playhead))
            .then(|| LiveTask::on_frame(TaskKind::Inspect, live, playhead))
    }

    /// The unsolved window nearest to the playhead, with a bias towards what will be played next.
    fn nearest(&self) -> Option<LiveTask> {
        let playhead = self.request.playhead;
        let distance =
            |index: usize| if index < playhead { 3 * (playhead - index) } else { index - playhead };
        let candidates = self.request.goals.iter().flat_map(|Goal { live, frames }| {
            let split = playhead.clamp(frames.start, frames.end);
            let unsolved = |&index: &usize| self.is_unsolved(live, index);
            let found = [(split..frames.end).find(unsolved), (frames.start..split).rfind(unsolved)];
            found.into_iter().flatten().map(move |index| (live, index))
        });
        candidates
            .min_by_key(|&(_, index)| distance(index))
            .map(|(live, index)| LiveTask::solving(live, index))
    }
}
