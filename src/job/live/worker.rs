//! The thread that carries out tasks.

use std::collections::BTreeMap;
use std::ops::Range;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering;
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};

use super::schedule::Task;
use super::watch::{Notes, Watch};
use super::{Activity, Kind, Level, Request, Shared, Solved, Standing, State, Take, trace};
use crate::job::masks::Damage;
use crate::job::plan::Survey;
use crate::job::{Cache, Job, JobError, Outcome, Stretch};
use crate::solve::{self, Aids, Effort, Settings};

/// The memory for frames that are decoded and ready for the solver.
const PREPARED: usize = 1 << 30;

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
    cache: Cache,
    /// The masks read for the last task, and the take that they were read for.
    survey: Option<(Take, Survey)>,
    warmed: Option<Task>,
    /// The time that a frame has lately taken.
    pace: Option<Duration>,
}

impl Worker {
    pub fn new(shared: Arc<Shared>) -> Self {
        Self { shared, cache: Cache::new(PREPARED), survey: None, warmed: None, pace: None }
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
                    take: task.take.id(),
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
        let Task { kind, take, frames } = task;
        let mut survey = self.survey_for(take, frames);
        let result = match kind {
            Kind::Preview => self.preview(take, frames.start, &mut survey),
            Kind::Solve => self.solve_window(take, frames.clone(), &mut survey),
            Kind::Inspect => self.inspect(take, frames.start, &mut survey),
            Kind::Warm => self.warm(task, &mut survey),
        };
        self.survey = Some((take.clone(), survey));
        result
    }

    /// The masks already read that still hold and lie near `frames`.
    fn survey_for(&mut self, take: &Take, frames: &Range<usize>) -> Survey {
        let Some((earlier, mut survey)) = self.survey.take() else { return Survey::new() };
        let near = take.job.around(take.window_of(frames.start), take.job.reach());
        survey.retain(|index, _| near.contains(index) && earlier.own_stamp(*index) == take.own_stamp(*index));
        survey
    }

    fn fail(&mut self, task: &Task, message: String) {
        self.shared.publish(|board| {
            let Task { kind, take, frames } = task;
            match kind {
                // Whatever is wrong will be reported when the frames are needed.
                Kind::Warm => return self.warmed = Some(task.clone()),
                Kind::Inspect => board.traces.complete(take, frames.start),
                Kind::Preview | Kind::Solve => {
                    for index in frames.clone() {
                        if !matches!(
                            board.results.state(take, index).standing,
                            Standing::Clean | Standing::Done
                        ) {
                            board.results.insert(
                                take,
                                index,
                                State { standing: Standing::Failed, solved: None },
                            );
                        }
                    }
                }
            }
            board.errors.push(message);
        });
    }

    fn warm(&mut self, task: &Task, survey: &mut Survey) -> Result<(), JobError> {
        let job = &task.take.job;
        job.load(&job.whole(task.frames.clone(), survey)?, &self.cache, &self.shared.cancel)?;
        self.warmed = Some(task.clone());
        Ok(())
    }

    fn preview(&mut self, take: &Take, index: usize, survey: &mut Survey) -> Result<(), JobError> {
        let settings = take.settings();
        let quick =
            Settings { effort: Effort::Quick, aids: Aids { far_frames: false, ..settings.aids }, ..settings };
        let job = Job { settings: quick, ..Job::clone(&take.job) };
        let mut state = State { standing: Standing::Clean, solved: None };
        if let Some(mut stretch) = job.plan_with(index..index + 1, survey)?.pop() {
            // An edit that leaves the mask as it was, such as accepting a repair, must not cost the repair.
            if self.shared.lock().results.renew(take, index, &survey[&index]) {
                return Ok(());
            }
            // Finding the motion of every frame is most of the work. Only a lost one needs them all.
            if survey[&index] != Damage::Lost {
                stretch = job.stretch(job.around(index..index + 1, 1), stretch.wanted, survey)?;
            }
            let stretch = Arc::new(stretch);
            let outcomes = job.solve(&stretch, &self.cache, &self.shared.cancel)?;
            let solved = outcomes.into_iter().find(|(at, _)| *at == index).map(|(_, outcome)| outcome);
            let solved =
                solved.map(|outcome| Arc::new(Solved::new(outcome, take, &stretch, Duration::ZERO, None)));
            state = State { standing: Standing::Provisional, solved };
        }
        self.store(take, vec![(index, state)]);
        Ok(())
    }

    fn solve_window(
        &mut self,
        take: &Take,
        window: Range<usize>,
        survey: &mut Survey,
    ) -> Result<(), JobError> {
        let Request { playhead, inspect, .. } = self.shared.lock().request.clone();
        let traced = playhead..playhead + usize::from(inspect.is_some_and(|inspected| inspected == *take));
        let mut stretches = take.job.plan_with(window.clone(), survey)?;
        stretches.sort_by_key(|stretch| stretch.wanted.clone().map(|index| index.abs_diff(playhead)).min());
        let changing = |index: &usize| take.job.changes(&survey[index]);
        let empty = window.filter(|index| !changing(index) && take.to_restore(*index..index + 1) > 0);
        let mut known: Vec<_> =
            empty.map(|at| (at, State { standing: Standing::Clean, solved: None })).collect();
        stretches.retain(|stretch| {
            let results = &self.shared.lock().results;
            let reused = |index| Some((index, results.reusable(take, stretch, index)?));
            let all: Option<Vec<_>> = stretch.wanted.clone().filter(changing).map(reused).collect();
            all.map(|states| known.extend(states)).is_none()
        });
        self.store(take, known);
        for stretch in stretches {
            let changing: Vec<_> = stretch.wanted.clone().filter(changing).collect();
            self.solve_stretch(take, &Arc::new(stretch), &changing, traced.clone())?;
        }
        Ok(())
    }

    fn solve_stretch(
        &mut self,
        take: &Take,
        stretch: &Arc<Stretch>,
        changing: &[usize],
        traced: Range<usize>,
    ) -> Result<(), JobError> {
        self.shared.publish(|board| {
            if let Some(activity) = &mut board.activity {
                (activity.frames, activity.levels) = (stretch.wanted.clone(), None);
            }
        });
        let watch = Watch { shared: &self.shared, take, traced: traced.clone(), notes: Mutex::default() };
        let began = Instant::now();
        let mut outcomes = BTreeMap::from_iter(take.job.solve(stretch, &self.cache, &watch)?);
        let Notes { energies, watching } = watch.notes.into_inner().unwrap_or_else(PoisonError::into_inner);
        let each = |time: Duration| time.div_f64(changing.len().max(1) as f64);
        let (pace, time) = (each(began.elapsed()), each(began.elapsed().saturating_sub(watching)));
        self.pace = Some(self.pace.map_or(pace, |earlier| (earlier + pace) / 2));
        let mut errors = Vec::new();
        let state = |&index: &usize| match outcomes.remove(&index) {
            Some(Outcome::Unreadable(error)) => {
                errors.push(error.to_string());
                (index, State { standing: Standing::Failed, solved: None })
            }
            Some(outcome) => {
                let solved = Solved::new(outcome, take, stretch, time, energies.get(&index).copied());
                (index, State { standing: Standing::Done, solved: Some(Arc::new(solved)) })
            }
            None => (index, State { standing: Standing::Failed, solved: None }),
        };
        let states = changing.iter().map(state).collect();
        let mut board = self.shared.lock();
        board.errors.extend(errors);
        changing
            .iter()
            .filter(|index| traced.contains(index))
            .for_each(|&at| board.traces.complete(take, at));
        drop(board);
        self.store(take, states);
        Ok(())
    }

    fn store(&self, take: &Take, states: Vec<(usize, State)>) {
        self.shared.publish(|board| {
            states.into_iter().for_each(|(index, state)| board.results.insert(take, index, state));
            let wanted: Vec<_> = board.request.goals.iter().map(|goal| goal.take.id()).collect();
            board.results.trim(&take.window_of(board.request.playhead), &wanted);
        });
    }

    /// Solves a frame's stretch again, keeping the levels of as many frames around it as fit. A
    /// frame with nothing to repair has no levels, so only its motion is found.
    fn inspect(&mut self, take: &Take, index: usize, survey: &mut Survey) -> Result<(), JobError> {
        let job = &take.job;
        let stretches = job.plan_with(take.window_of(index), survey)?;
        let changing = |index: &usize| job.changes(&survey[index]);
        match stretches.into_iter().find(|stretch| stretch.wanted.contains(&index) && changing(&index)) {
            Some(stretch) => {
                let each = 16 * job.reel.size().area();
                let reach = if job.settings.scale > 0.6 { 0 } else { trace::BUDGET / each / 3 };
                let changing: Vec<_> = stretch.wanted.clone().filter(changing).collect();
                self.solve_stretch(take, &Arc::new(stretch), &changing, job.around(index..index + 1, reach))?;
            }
            None => self.find_motion(take, index, survey)?,
        }
        self.shared.publish(|board| board.traces.complete(take, index));
        Ok(())
    }

    fn find_motion(&self, take: &Take, index: usize, survey: &mut Survey) -> Result<(), JobError> {
        let (job, cancel, size) = (&take.job, &self.shared.cancel, take.job.reel.size());
        let (pieces, _) = job.load(&job.whole(index..index + 1, survey)?, &self.cache, cancel)?;
        let Some(piece) = pieces.iter().find(|piece| piece.range().contains(&index)) else { return Ok(()) };
        let finest = usize::from(size.area() > 1 << 18);
        let found = job.run(piece, index..index + 1, cancel, |window, observer| {
            solve::motion(window, &job.settings, finest, observer)
        })?;
        for motion in found {
            let level = Level::of_motion(0, size, size, |direction| motion.towards(direction).cloned());
            self.shared.publish(|board| board.traces.add(take, index, level));
        }
        Ok(())
    }
}
