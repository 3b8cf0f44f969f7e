//! Has the shot on show analysed for its whole-frame operations, and then those that follow it.

use std::ops::Range;
use std::sync::{Arc, OnceLock};

use egui::Context;
use parking_lot::Mutex;

use super::Session;
use crate::app::handle::TaskHandle;
use crate::app::latest::Latest;
use job::Analysing;
use job::chain::{FrameDoubt, ShotAdvice};
use job::live::{Snapshot, caught};
use ops::{Curve, OperationInfo, ShotDoubt};
use store::Key;

/// So many shots are analysed ahead of the playhead, while they follow one another.
const AHEAD: usize = 8;

/// What the operations have to plot of some frames.
pub struct Plots {
    pub frames: Range<usize>,
    pub curves: Vec<(&'static OperationInfo, Vec<Curve>)>,
    pub doubts: Vec<(&'static OperationInfo, ShotDoubt)>,
}

pub struct AnalysisRunner {
    ctx: Context,
    /// The one under way, or the last if it failed.
    attempt: Option<Attempt>,
    /// How many have been made.
    pub made: u64,
    plots: Latest<Plots>,
    frame_doubts: Latest<Vec<FrameDoubt>>,
    advice: Latest<ShotAdvice>,
    /// What was last asked about, and what stops the look at it.
    advising: Mutex<Option<(Key, TaskHandle)>>,
}

/// Dropping it cancels the work.
struct Attempt {
    /// A frame of the shot, and what was asked about it.
    index: usize,
    asked: Key,
    handle: TaskHandle,
    outcome: Arc<OnceLock<Result<(), String>>>,
}

/// The first frame from `index` on that waits for an analysis.
fn next_waiting(snapshot: &Snapshot, index: usize) -> Option<usize> {
    let onward = std::iter::successors(Some(index), |&at| Some(snapshot.analysis(at)?.frames.end));
    onward
        .take(AHEAD)
        .take_while(|&at| at < snapshot.job().reel.len())
        .find(|&at| snapshot.awaits_analysis(at))
}

impl AnalysisRunner {
    pub fn new(ctx: &Context) -> Self {
        Self {
            ctx: ctx.clone(),
            attempt: None,
            made: 0,
            plots: Latest::new(ctx),
            frame_doubts: Latest::new(ctx),
            advice: Latest::new(ctx),
            advising: Mutex::default(),
        }
    }

    /// Call it in each pass. A playhead that rests in a shot that waits has that analysed before any other.
    pub(super) fn go_on(
        &mut self,
        snapshot: &Arc<Snapshot>,
        playhead: usize,
        resting_in: Option<Range<usize>>,
    ) {
        if self.attempt.take_if(|it| it.outcome.get() == Some(&Ok(()))).is_some() {
            self.made += 1;
            self.ctx.request_repaint();
        }
        let wanted = next_waiting(snapshot, playhead);
        let is_in_the_way = |attempt: &Attempt| {
            let is_elsewhere = resting_in.as_ref().is_some_and(|shot| !shot.contains(&attempt.index));
            attempt.asked != snapshot.job().asked_of(attempt.index)
                || (wanted == Some(playhead) && is_elsewhere)
        };
        self.attempt.take_if(|attempt| is_in_the_way(attempt));
        if let (None, Some(index)) = (&self.attempt, wanted) {
            self.attempt = Some(self.begin(snapshot.clone(), index));
        }
    }

    fn begin(&self, snapshot: Arc<Snapshot>, index: usize) -> Attempt {
        let (handle, asked) = (TaskHandle::new(&self.ctx), snapshot.job().asked_of(index));
        let attempt = Attempt { index, asked, handle, outcome: Arc::default() };
        let (watcher, outcome, ctx) = (attempt.handle.watcher(), attempt.outcome.clone(), self.ctx.clone());
        std::thread::spawn(move || {
            let analyse = || snapshot.analyse(index, &*watcher).map_err(|error| error.to_string());
            outcome.get_or_init(|| caught(analyse).flatten());
            ctx.request_repaint();
        });
        attempt
    }

    /// Stops the one under way, and forgets one that failed.
    pub fn stop(&mut self) {
        self.attempt = None;
    }

    pub fn is_running(&self) -> bool {
        self.attempt.as_ref().is_some_and(|attempt| attempt.outcome.get().is_none())
    }

    pub fn progress(&self) -> Option<Analysing> {
        self.attempt.as_ref().filter(|_| self.is_running())?.handle.analysis()
    }

    /// Why the last one failed.
    pub fn failure(&self) -> Option<&str> {
        self.attempt.as_ref()?.outcome.get()?.as_ref().err().map(String::as_str)
    }

    /// Those of a frame's shot. While a slider is dragged they may be an edit behind.
    pub fn plots(&self, snapshot: &Arc<Snapshot>, index: usize) -> Option<Arc<Plots>> {
        if let Some(analysis) = snapshot.analysis(index) {
            let (key, job) = (Key::of((snapshot.edits(), &analysis.frames)), snapshot.job().clone());
            let plot = move || {
                Ok(Plots {
                    frames: analysis.frames.clone(),
                    curves: analysis.curves(&job),
                    doubts: analysis.doubts(&job),
                })
            };
            self.plots.get(key, || plot);
        }
        self.plots.last().filter(|plots| plots.frames.contains(&index))
    }

    /// What the operations have to say of one frame, once that is known.
    pub fn frame_doubts(&self, snapshot: &Arc<Snapshot>, index: usize) -> Option<Arc<Vec<FrameDoubt>>> {
        snapshot.analysis(index)?;
        let (key, snapshot) = (Key::of((snapshot.edits(), index)), snapshot.clone());
        let ask = move || snapshot.frame_doubts(index).map_err(|error| error.to_string());
        self.frame_doubts.get(key, || ask)?.ok()
    }

    /// What a frame's shot seems to need, once it has been looked at. One that cannot be read seems to need nothing.
    pub fn advice(&self, session: &Session, index: usize) -> Option<Arc<ShotAdvice>> {
        let (job, shot) = (session.repairs.snapshot.job(), session.shots.list.around(index));
        let (key, mut advising) =
            (Key::of((&shot, job.area, job::chain::frame_key(&job.reel, shot.start))), self.advising.lock());
        if advising.as_ref().is_none_or(|(asked, _)| *asked != key) {
            self.advice.retry();
            *advising = Some((key, TaskHandle::new(&self.ctx)));
        }
        let (job, watcher) = (job.clone(), advising.as_ref()?.1.watcher());
        let look = move || job.advice(shot.start, &*watcher).map_err(|error| error.to_string());
        let nothing = |_| Arc::new(ShotAdvice { frames: index..index, operations: Vec::new() });
        Some(self.advice.get(key, || look)?.unwrap_or_else(nothing))
    }

    #[cfg(test)]
    pub fn is_busy(&self) -> bool {
        (self.attempt.is_some() && self.failure().is_none())
            || self.plots.is_busy()
            || self.frame_doubts.is_busy()
            || self.advice.is_busy()
    }
}
