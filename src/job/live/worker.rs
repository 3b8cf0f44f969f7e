//! The thread that carries out tasks.

use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::results::Receipt;
use super::schedule::Task;
use super::watch::{Notes, Watch};
use super::{Activity, Kind, Level, LiveJob, Request, Shared, Solved, Standing, State, trace};
use crate::job::chain::{Solution, Solver, Stretch};
use crate::job::{JobError, Outcome};
use crate::solve::{self, Aids, Effort, Settings};

const CLEAN: State = State { standing: Standing::Clean, solved: None };
const FAILED: State = State { standing: Standing::Failed, solved: None };

/// Runs `work`, and turns a panic into a message.
pub fn caught<T>(work: impl FnOnce() -> T) -> Result<T, String> {
    catch_unwind(AssertUnwindSafe(work)).map_err(|panic| {
        let text =
            panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        format!("A fault in Reelmend stopped this step: {}. Your work is safe.", text.unwrap_or("no details"))
    })
}

pub(super) struct Worker {
    shared: Arc<Shared>,
    warmed: Option<Task>,
    /// The time that a frame has lately taken.
    pace: Option<Duration>,
}

impl Worker {
    pub fn new(shared: Arc<Shared>) -> Self {
        Self { shared, warmed: None, pace: None }
    }

    pub fn run(mut self) {
        while let Some(task) = self.wait_for_task() {
            match caught(|| self.carry_out(&task)) {
                Ok(Ok(()) | Err(JobError::Cancelled)) => {}
                Ok(Err(error)) => self.fail(&task, error.to_string()),
                Err(panic) => self.fail(&task, panic),
            }
        }
    }

    fn wait_for_task(&mut self) -> Option<Task> {
        let mut board = self.shared.lock();
        while !board.closed {
            let task = board
                .next_task()
                .or_else(|| board.warming().filter(|task| self.warmed.as_ref() != Some(task)));
            let activity = task.as_ref().filter(|task| task.kind != Kind::Warm).map(|task| {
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
                None => board = self.shared.asked.wait(board).unwrap_or_else(PoisonError::into_inner),
            }
        }
        None
    }

    fn carry_out(&mut self, task: &Task) -> Result<(), JobError> {
        let Task { kind, live, frames } = task;
        match kind {
            Kind::Preview => self.preview(live, frames.start),
            Kind::Solve => self.solve_window(live, frames.start),
            Kind::Inspect => self.inspect(live, frames.start),
            Kind::Warm => self.warm(task),
        }
    }

    fn fail(&mut self, task: &Task, message: String) {
        self.shared.publish(|board| {
            let Task { kind, live, frames } = task;
            match kind {
                // Whatever is wrong will be reported when the frames are needed.
                Kind::Warm => return self.warmed = Some(task.clone()),
                Kind::Inspect => board.traces.complete(live, frames.start),
                Kind::Preview | Kind::Solve => {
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

    fn warm(&mut self, task: &Task) -> Result<(), JobError> {
        let Task { live, frames, .. } = task;
        let stretch = live.keyed(frames.start).window.narrowed(frames.clone()).whole(&live.job, None)?;
        Solver::new(&live.job, &stretch, &self.shared.cancel).load()?;
        self.warmed = Some(task.clone());
        Ok(())
    }

    fn preview(&mut self, live: &LiveJob, index: usize) -> Result<(), JobError> {
        let (job, settings) = (&*live.job, live.settings_at(index));
        let quick =
            Settings { effort: Effort::Quick, aids: Aids { far_frames: false, ..settings.aids }, ..settings };
        let window = live.keyed(index).window.narrowed(index..index + 1).with_settings(quick);
        let mut state = CLEAN;
        if let Some(mut stretch) = window.plan(job)?.stretches.pop() {
            let mask = stretch.damage(index).key;
            // An edit that leaves the mask as it was, such as accepting a repair, must not cost the repair.
            if self.shared.lock().results.renew(live, index, mask) {
                return Ok(());
            }
            // Finding the motion of every frame is most of the work. Only a lost one needs them all.
            if !stretch.damage(index).is_lost() {
                stretch = window.whole(job, Some(1))?;
            }
            let Solution { key, mut outcomes, .. } =
                Solver::new(job, &stretch, &self.shared.cancel).solve()?;
            let receipt = Receipt::new(Outcome::key(key, index), mask, Duration::ZERO, None);
            let solved = outcomes.remove(&index).map(|outcome| Solved { outcome, receipt });
            state = State { standing: Standing::Provisional, solved };
        }
        self.enter(live, vec![(index, state)]);
        Ok(())
    }

    fn solve_window(&mut self, live: &LiveJob, first: usize) -> Result<(), JobError> {
        let Request { playhead, inspect, .. } = self.shared.lock().request.clone();
        let traced = playhead..playhead + usize::from(inspect.is_some_and(|inspected| inspected == *live));
        let (job, window) = (&*live.job, &live.keyed(first).window);
        let plan = window.plan(job)?;
        let empty = window
            .frames
            .clone()
            .filter(|&at| plan.stretch_of(at).is_none() && live.to_restore(at..at + 1) > 0);
        let (mut known, mut unsolved): (Vec<_>, Vec<_>) = (empty.map(|at| (at, CLEAN)).collect(), Vec::new());
        for stretch in &plan.stretches {
            let key = stretch.key(job)?;
            let stored = |index| {
                let key = Outcome::key(key, index);
                let solved = Solved { outcome: job.store.get(key)?, receipt: *job.store.get(key)? };
                Some((index, State { standing: Standing::Done, solved: Some(solved) }))
            };
            match stretch.changing().map(stored).collect::<Option<Vec<_>>>() {
                Some(states) => known.extend(states),
                None => unsolved.push(stretch),
            }
        }
        self.enter(live, known);
        unsolved.sort_by_key(|stretch| stretch.wanted.clone().map(|index| index.abs_diff(playhead)).min());
        unsolved.into_iter().try_for_each(|stretch| self.solve_stretch(live, stretch, traced.clone()))
    }

    fn solve_stretch(
        &mut self,
        live: &LiveJob,
        stretch: &Stretch,
        traced: Range<usize>,
    ) -> Result<(), JobError> {
        self.shared.publish(|board| {
            if let Some(activity) = &mut board.activity {
                (activity.frames, activity.levels) = (stretch.wanted.clone(), None);
            }
        });
        let watch = Watch { shared: &self.shared, live, traced: traced.clone(), notes: Mutex::default() };
        let began = Instant::now();
        let Solution { key, mut outcomes, unreadable } = Solver::new(&live.job, stretch, &watch).solve()?;
        let Notes { energies, watching } = watch.notes.into_inner().unwrap_or_else(PoisonError::into_inner);
        let each = |time: Duration| time.div_f64(stretch.changing().count().max(1) as f64);
        let (pace, time) = (each(began.elapsed()), each(began.elapsed().saturating_sub(watching)));
        self.pace = Some(self.pace.map_or(pace, |earlier| (earlier + pace) / 2));
        let state = |index| {
            let Some(outcome) = outcomes.remove(&index) else { return (index, FAILED) };
            let (key, energy) = (Outcome::key(key, index), energies.get(&index).copied());
            let receipt = *live
                .job
                .store
                .insert::<Receipt>(key, Receipt::new(key, stretch.damage(index).key, time, energy));
            (index, State { standing: Standing::Done, solved: Some(Solved { outcome, receipt }) })
        };
        let states = stretch.changing().map(state).collect();
        let mut board = self.shared.lock();
        let failures = unreadable.iter().filter(|(index, _)| stretch.changes(**index));
        board.errors.extend(failures.map(|(_, error)| error.to_string()));
        stretch
            .changing()
            .filter(|index| traced.contains(index))
            .for_each(|at| board.traces.complete(live, at));
        drop(board);
        self.enter(live, states);
        Ok(())
    }

    fn enter(&self, live: &LiveJob, states: Vec<(usize, State)>) {
        self.shared.publish(|board| {
            states.iter().for_each(|(index, state)| board.results.insert(live, *index, state))
        });
    }

    /// Solves a frame's stretch again, keeping the levels of as many frames around it as fit. A
    /// frame with nothing to repair has no levels, so only its motion is found.
    fn inspect(&mut self, live: &LiveJob, index: usize) -> Result<(), JobError> {
        match live.keyed(index).window.plan(&live.job)?.stretch_of(index) {
            Some(stretch) => {
                let each = 24 * live.job.reel.size().area();
                let reach = if stretch.settings.scale > 0.6 { 0 } else { trace::LARGEST / each };
                self.solve_stretch(live, stretch, index.saturating_sub(reach)..index + reach + 1)?;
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
            solve::motion(window, &stretch.settings, finest, observer)
        })?;
        for motion in found {
            let level = Level::of_motion(0, size, size, |direction| motion.towards(direction).cloned());
            self.shared.publish(|board| board.traces.add(live, index, level));
        }
        Ok(())
    }
}
