//! The pyramid levels of recent solves, kept for inspection.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::LiveJob;
use energy::Terms;
use raster::{Direction, Frame, MotionField, Size};
use solve::SolvedLevel;
use store::{Cacheable, Key};

/// A frame's levels are thinned out to this many bytes.
pub(super) const LARGEST: usize = 192 << 20;
/// Motion is thinned out to about this many vectors.
const VECTORS: usize = 1 << 19;

/// One frame at one level of the pyramid.
pub struct TracedLevel {
    /// No two are alike.
    pub id: u64,
    /// 0 is the scan.
    pub index: usize,
    pub size: Size,
    /// None at level 0, whose picture is the restored frame.
    pub picture: Option<Arc<Frame>>,
    /// The motion in the scan's pixels, on a grid of any size.
    pub motion: Option<MotionField>,
    /// Which neighbour the motion leads to: the next, unless a shot ends here.
    pub direction: Direction,
    pub energy: Option<Terms>,
}

impl TracedLevel {
    /// `frame` is a position in the solver's window, and `scan` the size of level 0.
    pub(super) fn of(level: &dyn SolvedLevel, frame: usize, scan: Size) -> Self {
        Self {
            picture: (level.index() > 0).then(|| Arc::new(level.picture(frame))),
            energy: Some(level.energy(frame)),
            ..Self::of_motion(level.index(), level.size(), scan, |direction| level.motion(frame, direction))
        }
    }

    pub(super) fn of_motion(
        index: usize,
        size: Size,
        scan: Size,
        motion: impl Fn(Direction) -> Option<MotionField>,
    ) -> Self {
        static MADE: AtomicU64 = AtomicU64::new(0);
        let found =
            [Direction::Forward, Direction::Backward].into_iter().find_map(|to| Some((to, motion(to)?)));
        Self {
            id: MADE.fetch_add(1, Ordering::Relaxed),
            index,
            size,
            picture: None,
            direction: found.as_ref().map_or(Direction::Forward, |(direction, _)| *direction),
            motion: found.map(|(_, field)| thinned(&field, scan)),
            energy: None,
        }
    }

    fn bytes(&self) -> usize {
        let motion = self.motion.as_ref().map_or(0, |field| size_of_val(field.values()));
        motion + self.picture.as_ref().map_or(0, |picture| picture.bytes())
    }
}

fn thinned(field: &MotionField, scan: Size) -> MotionField {
    let Size { width, height } = field.size();
    let step = (field.size().area() / VECTORS).isqrt() + 1;
    let scale = [scan.width as f32 / width as f32, scan.height as f32 / height as f32];
    MotionField::from_fn(Size::new(width.div_ceil(step), height.div_ceil(step)), |x, y| {
        let [dx, dy] = field.row(y * step)[x * step];
        [dx * scale[0], dy * scale[1]]
    })
}

/// The levels of one solve of one frame.
#[derive(Clone)]
pub struct Trace {
    solved: Arc<Levels>,
    /// Whether they are from other marks or settings.
    pub stale: bool,
}

impl Trace {
    /// The coarsest first.
    pub fn levels(&self) -> &[Arc<TracedLevel>] {
        &self.solved.levels
    }
}

#[derive(Clone, Default)]
struct Levels {
    levels: Vec<Arc<TracedLevel>>,
    complete: bool,
}

impl Cacheable for Levels {
    fn bytes(&self) -> usize {
        self.levels.iter().map(|level| level.bytes()).sum()
    }
}

fn key(live: &LiveJob, index: usize) -> Key {
    Key::of((live.frame_key(index, false), index))
}

/// The levels are in the store. This knows the key of each frame's latest.
#[derive(Default)]
pub(super) struct Traces {
    latest: BTreeMap<usize, Key>,
    /// Those last changed, which must not make room before the next level comes.
    growing: Option<Arc<Levels>>,
}

impl Traces {
    pub(crate) fn latest(&self, live: &LiveJob, index: usize) -> Option<Trace> {
        let trace = |key, stale| Some(Trace { solved: live.job.store.get(key)?, stale });
        trace(key(live, index), false).or_else(|| trace(*self.latest.get(&index)?, true))
    }

    pub(crate) fn is_complete(&self, live: &LiveJob, index: usize) -> bool {
        live.job.store.peek::<Levels>(key(live, index)).is_some_and(|solved| solved.complete)
    }

    pub(crate) fn add(&mut self, live: &LiveJob, index: usize, level: TracedLevel) {
        self.latest.insert(index, key(live, index));
        self.change(live, index, |solved| {
            solved.levels.retain(|held| held.index > level.index);
            solved.levels.push(Arc::new(level));
            // A pyramid of many close levels keeps every other one.
            if solved.bytes() > LARGEST {
                solved.levels = solved.levels.iter().rev().step_by(2).rev().cloned().collect();
            }
        });
    }

    /// Notes that no more levels will come for the frame.
    pub(crate) fn complete(&mut self, live: &LiveJob, index: usize) {
        self.change(live, index, |solved| solved.complete = true);
    }

    fn change(&mut self, live: &LiveJob, index: usize, change: impl FnOnce(&mut Levels)) {
        let (store, key) = (&live.job.store, key(live, index));
        let mut solved = store.get(key).map_or_else(Levels::default, Arc::unwrap_or_clone);
        change(&mut solved);
        self.growing = Some(store.insert(key, solved));
    }
}
