//! The thread that carries out tasks.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::time::{Duration, Instant};

use super::results::Receipt;
use super::schedule::LiveTask;
use super::watch::Watch;
use super::{
    Activity, FrameState, LiveJob, SolvedFrame, Standing, TaskKind, TracedLevel, WorkerShared, trace,
};
use crate::chain::{Kept, Repairs, Solver, SourceStage, StretchSolution};
use crate::{Job, JobError, Outcome};

/// With few cores the window has them to itself for so long, to draw a preview before the real solve takes them.
const TO_DRAW: Duration = Duration::from_millis(15);

const CLEAN: FrameState = FrameState { standing: Standing::Clean, solved: None };
const FAILED: FrameState = FrameState { standing: Standing::Failed, solved: None };

/// Runs `work`, and turns a panic into a message.
pub fn caught<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let text =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        format!("A fault in Reelmend stopped this step: {}. Your work is safe.", text.unwrap_or("no details"))
    })
}

pub(super) struct Worker {
    shared: Arc<WorkerShared>,
    warmed: Option<LiveTask>,
    /// The time that a frame has lately taken.
    pace: Option<Duration>,
}

impl Worker {
    pub(crate) fn new(shared: Arc<WorkerShared>) -> Self {
        Self { shared, warmed: None, pace: None }
    }

    pub(crate) fn run(mut self) {
        while let Some(task) = self.wait_for_task() {
            match caught(|| self.carry_out(&task)) {
                Ok(Ok(()) | Err(JobError::Cancelled)) => {}
                Ok(Err(error)) => self.fail(&task, error.to_string()),
                Err(panic) => self.fail(&task, panic),
            }
        }
    }

    fn wait_for_task(&mut self) -> Option<LiveTask> {
        let mut board = self.shared.lock();
        while !board.closed {
            let task = board
                .next_task()
                .or_else(|| board.warming().filter(|task| self.warmed.as_ref() != Some(task)));
            let activity = task.as_ref().filter(|task| task.kind != TaskKind::Warm).map(|task| {
                let (left, asked) = board.outstanding();
                Activity {
                    kind: task.kind,
                    trial: task.live.trial(),
                    frames: task.frames.clone(),
                    levels: None,
                    asked,
                    left,
                    time_left: self.pace.map(|pace| pace.mul_f64(left as f64)),
                }
            });
            let news = activity != board.activity || (activity.is_none() && !board.settled);
            (board.settled, board.activity, board.running) = (activity.is_none(), activity, task.clone());
            self.shared.cancel.store(false, Ordering::Relaxed);
            if news {
                // The window may hold a lock of its own while it waits for the board.
                drop(board);
                (self.shared.changed)();
                board = self.shared.lock();
            }
            match task {
                Some(task) => return Some(task),
                None if news => {}
                None => self.shared.asked.wait(&mut board),
            }
        }
        None
    }

    fn carry_out(&mut self, task: &LiveTask) -> Result<(), JobError> {
        let LiveTask { kind, live, frames } = task;
        match kind {
            TaskKind::Preview => self.preview(live, frames.start),
            TaskKind::Solve => self.solve_window(live, frames.start),
            TaskKind::Inspect => self.inspect(live, frames.start),
            TaskKind::Warm => self.warm(task),
        }
    }

    fn fail(&mut self, task: &LiveTask, message: String) {
        self.shared.publish(|board| {
            let LiveTask { kind, live, frames } = task;
            match kind {
                // Whatever is wrong will be reported when the frames are needed.
                TaskKind::Warm => return self.warmed = Some(task.clone()),
                TaskKind::Inspect => board.traces.complete(live, frames.start),
                TaskKind::Preview | TaskKind::Solve => {
                    for index in frames.clone() {
                        if !matches!(
                            board.results.state(live, index).standing,
                            Standing::Clean | Standing::Done
                        ) {
                            board.results.insert(live, index, &FAILED);
                        }
                    }
                }
            }
            board.errors.push(message);
        });
    }

    fn warm(&mut self, task: &LiveTask) -> Result<(), JobError> {
        let (ground, frames) = (task.live.job.ground(), &task.frames);
        let stretch = task.live.keyed(frames.start).window.narrowed(frames.clone()).whole(&ground, None)?;
        let solver = Solver::new(&ground, &stretch, &self.shared.cancel);
        solver.load()?.0.iter().for_each(|piece| drop(solver.transitions(piece)));
        self.warmed = Some(task.clone());
        Ok(())
    }

    /// Lays the handwork over the ground if that is solved. If not, it solves the whole frame in haste.
    fn preview(&mut self, live: &LiveJob, index: usize) -> Result<(), JobError> {
        let (job, repairs, began) = (&*live.job, Repairs::tolerant(&live.job), Instant::now());
        let ground =
            repairs.stretch_of(index)?.map(|stretch| repairs.at_hand(&stretch, index)).transpose()?;
        let window = live
            .keyed(index)
            .window
            .narrowed(index..index + 1)
            .with_settings(live.settings_at(index).hasty());
        let kept = if !matches!(ground, Some(None)) {
            repairs.finished(index, true, &self.shared.cancel)?
        } else if let Some(mut stretch) = window.plan(job)?.stretches.pop() {
            // Finding the motion of every frame is most of the work. Only a lost one needs them all.
            if !stretch.damage(index).is_lost() {
                stretch = window.whole(job, Some(1))?;
            }
            let StretchSolution { key, mut outcomes, mut unreadable } =
                Solver::new(job, &stretch, &self.shared.cancel).solve()?;
            unreadable.remove(&index).map_or(Ok(()), Err)?;
            outcomes.remove(&index).map(|outcome| Kept {
                key: Outcome::key(key, index),
                outcome,
                is_preview: true,
            })
        } else {
            repairs.finished(index, false, &self.shared.cancel)?
        };
        let is_preview = kept.as_ref().is_some_and(|kept| kept.is_preview);
        self.enter(live, index, kept, ground.flatten(), began);
        if is_preview && rayon::current_num_threads() < 4 {
            self.shared.asked.wait_for(&mut self.shared.lock(), TO_DRAW);
        }
        Ok(())
    }

    /// Finishes the frames of a window, those nearest to the playhead first.
    fn solve_window(&mut self, live: &LiveJob, first: usize) -> Result<(), JobError> {
        let (repairs, began, board) = (Repairs::tolerant(&live.job), Instant::now(), self.shared.lock());
        let (playhead, is_inspected) = (board.request.playhead, board.request.inspect.as_ref() == Some(live));
        let is_open = |&index: &usize| {
            !matches!(
                board.results.state(live, index).standing,
                Standing::Done | Standing::Clean | Standing::Failed
            )
        };
        let mut open: Vec<_> = live.window_of(first).filter(is_open).collect();
        drop(board);
        open.sort_by_key(|index| index.abs_diff(playhead));
        for (done, &index) in open.iter().enumerate() {
            // After an edit, the next task finds the ground in the store.
            if done > 0 && !self.shared.lock().request.goals.iter().any(|goal| goal.live == *live) {
                return Ok(());
            }
            let traced = (is_inspected && !live.job.is_edited(playhead)).then_some(playhead);
            match self.finish(live, &repairs, index, traced) {
                Err(error @ JobError::Media(_)) => {
                    self.fail(&LiveTask::on_frame(TaskKind::Solve, live, index), error.to_string())
                }
                other => other?,
            }
        }
        let pace = began.elapsed().div_f64(open.len().max(1) as f64);
        self.pace = Some(self.pace.map_or(pace, |earlier| (earlier + pace) / 2));
        Ok(())
    }

    fn finish(
        &self,
        live: &LiveJob,
        repairs: &Repairs,
        index: usize,
        traced: Option<usize>,
    ) -> Result<(), JobError> {
        let stretch = repairs.stretch_of(index)?;
        let mut ground =
            stretch.as_ref().map(|stretch| repairs.at_hand(stretch, index)).transpose()?.flatten();
        if let Some(stretch) = stretch.filter(|_| ground.is_none()) {
            if !stretch.damage(index).is_lost() {
                SourceStage(&live.job).frame(index)?;
            }
            self.announce(stretch.wanted.clone());
            let watch = Watch::new(
                &self.shared,
                live,
                traced.into_iter().filter(|&at| stretch.changes(at)).collect(),
            );
            let mut solved = repairs.solve_ground(&stretch, &watch)?;
            let time = watch.finish().div_f64(solved.len().max(1) as f64);
            solved.values().for_each(|kept| {
                drop(live.job.store.insert::<Receipt>(kept.key, Receipt::new(kept.key, time)))
            });
            ground = solved.remove(&index);
        }
        let began = Instant::now();
        let kept = repairs.finished(index, false, &Watch::new(&self.shared, live, Vec::new()))?;
        self.enter(live, index, kept, ground, began);
        Ok(())
    }

    fn announce(&self, frames: Range<usize>) {
        self.shared.publish(|board| {
            if let Some(activity) = &mut board.activity {
                (activity.frames, activity.levels) = (frames, None);
            }
        });
    }

    /// Enters a frame's outcome, which was laid over that of the `ground` since it `began`.
    fn enter(&self, live: &LiveJob, index: usize, kept: Option<Kept>, ground: Option<Kept>, began: Instant) {
        let store = &live.job.store;
        let state = |Kept { key, outcome, is_preview }| {
            let beneath = ground
                .and_then(|ground| store.get::<Receipt>(ground.key))
                .map_or(Duration::ZERO, |it| it.time);
            let receipt = *store.get(key).unwrap_or_else(|| {
                store.insert::<Receipt>(key, Receipt::new(key, beneath + began.elapsed()))
            });
            FrameState {
                standing: if is_preview { Standing::Provisional } else { Standing::Done },
                solved: Some(SolvedFrame { outcome, receipt }),
            }
        };
        let state = kept.map_or(CLEAN, state);
        self.shared.publish(|board| board.results.insert(live, index, &state));
    }

    /// Solves a frame's stretch again, keeping the levels of as many frames around it as fit. One that was edited
    /// is solved by itself, and one with nothing to repair has no levels, so only its motion is found.
    fn inspect(&mut self, live: &LiveJob, index: usize) -> Result<(), JobError> {
        let (window, is_edited) = (&live.keyed(index).window, live.job.is_edited(index));
        let (job, window) = if is_edited {
            (Job::clone(&live.job), window.narrowed(index..index + 1))
        } else {
            (live.job.ground(), window.clone())
        };
        match window.plan(&job)?.stretch_of(index) {
            Some(stretch) => {
                let reach = if stretch.settings.scale > 0.6 {
                    0
                } else {
                    trace::LARGEST / (24 * job.reel.size().area())
                };
                let traced = stretch
                    .changing()
                    .filter(|&at| at == index || (at.abs_diff(index) <= reach && !job.is_edited(at)));
                self.announce(stretch.wanted.clone());
                let watch = Watch::new(&self.shared, live, traced.collect());
                Solver::new(&job, stretch, &watch).solve()?;
                watch.finish();
            }
            None => self.find_motion(live, index)?,
        }
        self.shared.publish(|board| board.traces.complete(live, index));
        Ok(())
    }

    fn find_motion(&self, live: &LiveJob, index: usize) -> Result<(), JobError> {
        let stretch = live.keyed(index).window.narrowed(index..index + 1).whole(&live.job, None)?;
        let (solver, size) = (Solver::new(&live.job, &stretch, &self.shared.cancel), live.job.reel.size());
        let (pieces, _) = solver.load()?;
        let Some(piece) = pieces.iter().find(|piece| piece.range().contains(&index)) else { return Ok(()) };
        let finest = usize::from(size.area() > 1 << 18);
        let found = solver.run(piece, index..index + 1, |window, observer| {
            Ok(solve::motion(window, &stretch.settings, finest, observer)?)
        })?;
        for motion in found {
            let level = TracedLevel::of_motion(0, size, size, |direction| motion.towards(direction).cloned());
            self.shared.publish(|board| board.traces.add(live, index, level));
        }
        Ok(())
    }
}
