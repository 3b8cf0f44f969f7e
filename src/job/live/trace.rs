//! The pyramid levels of recent solves, kept for inspection.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::Take;
use crate::energy::Terms;
use crate::raster::{Direction, Frame, MotionField, Size};
use crate::solve::SolvedLevel;

/// The memory that all traces may take. A single one takes half of it at most.
pub(super) const BUDGET: usize = 384 << 20;
/// Motion is thinned out to about this many vectors.
const VECTORS: usize = 1 << 19;

/// One frame at one level of the pyramid.
pub struct Level {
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

impl Level {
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
    /// The coarsest first.
    pub levels: Vec<Arc<Level>>,
    /// Whether they are from other marks or settings.
    pub stale: bool,
}

struct Entry {
    key: Key,
    levels: Vec<Arc<Level>>,
    complete: bool,
}

/// The frame's index, the take's id and the frame's stamp.
type Key = (usize, u64, u64);

fn key(take: &Take, index: usize) -> Key {
    (index, take.id(), take.stamp(index))
}

/// The newest last.
#[derive(Default)]
pub(super) struct Traces(VecDeque<Entry>);

impl Traces {
    pub fn latest(&self, take: &Take, index: usize) -> Option<Trace> {
        let key = key(take, index);
        let earlier = || self.0.iter().rfind(|entry| entry.key.0 == index && !entry.levels.is_empty());
        let entry = self.0.iter().find(|entry| entry.key == key).or_else(earlier)?;
        Some(Trace { levels: entry.levels.clone(), stale: entry.key != key })
    }

    pub fn is_complete(&self, take: &Take, index: usize) -> bool {
        let key = key(take, index);
        self.0.iter().any(|entry| entry.key == key && entry.complete)
    }

    pub fn add(&mut self, take: &Take, index: usize, level: Level) {
        let levels = &mut self.newest(key(take, index)).levels;
        levels.retain(|held| held.index > level.index);
        levels.push(Arc::new(level));
        // A pyramid of many close levels keeps every other one.
        if levels.iter().map(|level| level.bytes()).sum::<usize>() > BUDGET / 2 {
            *levels = levels.iter().rev().step_by(2).rev().cloned().collect();
        }
        let bytes = |entries: &VecDeque<Entry>| -> usize {
            entries.iter().flat_map(|entry| &entry.levels).map(|level| level.bytes()).sum()
        };
        while self.0.len() > 1 && bytes(&self.0) > BUDGET {
            self.0.pop_front();
        }
    }

    /// Notes that no more levels will come for the frame.
    pub fn complete(&mut self, take: &Take, index: usize) {
        self.newest(key(take, index)).complete = true;
    }

    fn newest(&mut self, key: Key) -> &mut Entry {
        let held = self.0.iter().position(|entry| entry.key == key).and_then(|at| self.0.remove(at));
        self.0.push_back_mut(held.unwrap_or(Entry { key, levels: Vec::new(), complete: false }))
    }
}
