//! The repairs made so far, within a budget of memory.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use super::Take;
use crate::energy::Terms;
use crate::job::masks::Damage;
use crate::job::{Job, Outcome, Stretch};
use crate::media::Reel;
use crate::project::Patch;
use crate::raster::Frame;
use crate::solve::Settings;

/// The memory that repairs may take, beyond those of the window being looked at.
const BUDGET: usize = 512 << 20;
/// For how many settings a frame's results are kept.
const KEPT: usize = 12;

/// How far a frame has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    /// There is nothing to repair.
    Clean,
    /// Not solved yet.
    Waiting,
    /// Solved for other marks or settings.
    Stale,
    /// Solved quickly, from its two neighbours alone.
    Provisional,
    /// Solved as an export solves it.
    Done,
    /// As `Done`, but the repair has since made room for others.
    Shelved,
    Failed,
}

/// A frame's standing, and the best repair that there is to show for it.
#[derive(Clone)]
pub struct State {
    pub standing: Standing,
    pub solved: Option<Arc<Solved>>,
}

/// One solve of one frame.
pub struct Solved {
    /// No two are alike.
    pub id: u64,
    /// The frame's share of the time that its stretch took.
    pub time: Duration,
    pub energy: Option<Terms>,
    pub outcome: Outcome,
    settings: Settings,
    stretch: Arc<Stretch>,
}

impl Solved {
    pub(super) fn new(
        outcome: Outcome,
        take: &Take,
        stretch: &Arc<Stretch>,
        time: Duration,
        energy: Option<Terms>,
    ) -> Self {
        static MADE: AtomicU64 = AtomicU64::new(0);
        let id = MADE.fetch_add(1, Ordering::Relaxed);
        Self { id, time, energy, outcome, settings: take.settings(), stretch: stretch.clone() }
    }

    /// The restored frame. `source` is not called for a frame that was rebuilt whole.
    pub fn frame<E>(
        &self,
        reel: &Reel,
        source: impl FnOnce() -> Result<Arc<Frame>, E>,
    ) -> Result<Arc<Frame>, E> {
        match &self.outcome {
            Outcome::Repaired(repair) => {
                Ok(Arc::new(Job::new(reel.clone(), self.settings).repaired(&*source()?, repair)))
            }
            Outcome::Rebuilt(frame) => Ok(frame.clone()),
            Outcome::Unreadable(_) => source(),
        }
    }

    fn bytes(&self) -> usize {
        match &self.outcome {
            Outcome::Repaired(repair) => repair.bytes(),
            Outcome::Rebuilt(frame) => frame.bytes(),
            Outcome::Unreadable(_) => 0,
        }
    }
}

/// The spots of a frame's last full solve, each with its confidence. They outlast the repair itself.
#[derive(Clone)]
pub struct Grades {
    /// Of the frame's own damage at the time.
    pub stamp: u64,
    pub spots: Arc<[(Patch, f32)]>,
}

struct Entry {
    grades: Option<Grades>,
    take: u64,
    stamp: u64,
    own_stamp: u64,
    state: State,
    bytes: usize,
}

/// For each frame an entry for each take, the newest last.
#[derive(Default)]
pub(super) struct Results {
    frames: BTreeMap<usize, Vec<Entry>>,
    /// How many results have ever been stored.
    pub stored: u64,
}

impl Results {
    fn entries(&self, index: usize) -> &[Entry] {
        self.frames.get(&index).map_or(&[], Vec::as_slice)
    }

    fn entry(&self, take: &Take, index: usize) -> Option<&Entry> {
        self.entries(index).iter().find(|entry| entry.take == take.id())
    }

    pub fn state(&self, take: &Take, index: usize) -> State {
        if take.to_restore(index..index + 1) == 0 {
            return State { standing: Standing::Clean, solved: None };
        }
        match self.entry(take, index) {
            Some(entry) if entry.stamp == take.stamp(index) => entry.state.clone(),
            own => {
                let newest = self.entries(index).iter().rev();
                let solved = own.into_iter().chain(newest).find_map(|entry| entry.state.solved.clone());
                State { standing: if solved.is_some() { Standing::Stale } else { Standing::Waiting }, solved }
            }
        }
    }

    /// Whether there is a repair to show for the frame's own marks, whatever its neighbours' are.
    pub fn has_answer(&self, take: &Take, index: usize) -> bool {
        let answers = |entry: &Entry| {
            entry.own_stamp == take.own_stamp(index) && entry.state.standing != Standing::Shelved
        };
        take.to_restore(index..index + 1) == 0 || self.entry(take, index).is_some_and(answers)
    }

    /// The frame's final repair, if it came from this very stretch.
    pub fn reusable(&self, take: &Take, stretch: &Stretch, index: usize) -> Option<State> {
        let state = &self.entry(take, index)?.state;
        let same = state.solved.as_ref().is_some_and(|solved| *solved.stretch == *stretch);
        (same && state.standing == Standing::Done).then(|| state.clone())
    }

    pub fn grades(&self, take: &Take) -> Vec<(usize, Grades)> {
        self.frames
            .keys()
            .filter_map(|&index| Some((index, self.entry(take, index)?.grades.clone()?)))
            .collect()
    }

    /// Whether the frame's repair was made for this very damage, so that it answers still.
    pub fn renew(&mut self, take: &Take, index: usize, damage: &Damage) -> bool {
        let same = |entry: &&mut Entry| {
            let solved = entry.state.solved.as_ref();
            entry.take == take.id() && solved.is_some_and(|solved| solved.stretch.damage(index) == damage)
        };
        let entry = self.frames.get_mut(&index).and_then(|entries| entries.iter_mut().find(same));
        entry.map(|entry| entry.own_stamp = take.own_stamp(index)).is_some()
    }

    pub fn insert(&mut self, take: &Take, index: usize, state: State) {
        let graded = |spots| Some(Grades { stamp: take.own_stamp(index), spots });
        let grades = match (state.standing, state.solved.as_ref().map(|solved| &solved.outcome)) {
            (Standing::Done, Some(Outcome::Repaired(repair))) => {
                graded(repair.spots().iter().map(|spot| (Patch::of(&spot.blob), spot.confidence)).collect())
            }
            (Standing::Done | Standing::Clean, _) => graded(Arc::default()),
            _ => self.entry(take, index).and_then(|entry| entry.grades.clone()),
        };
        self.stored += 1;
        let entries = self.frames.entry(index).or_default();
        entries.retain(|entry| entry.take != take.id());
        if entries.len() == KEPT {
            // A dragged slider leaves a trail of previews, which must not push out finished work.
            let preview = entries.iter().position(|entry| entry.state.standing == Standing::Provisional);
            entries.remove(preview.unwrap_or(0));
        }
        let bytes = state.solved.as_ref().map_or(0, |solved| solved.bytes());
        let (stamp, own_stamp) = (take.stamp(index), take.own_stamp(index));
        entries.push(Entry { grades, take: take.id(), stamp, own_stamp, state, bytes });
    }

    pub fn forget_failures(&mut self) {
        for entries in self.frames.values_mut() {
            entries.retain(|entry| entry.state.standing != Standing::Failed);
        }
    }

    /// Keeps to the budget, letting go first of unwanted takes and then of the farthest frames.
    pub fn trim(&mut self, watched: &Range<usize>, wanted: &[u64]) {
        self.trim_to(BUDGET, watched, wanted);
    }

    pub(super) fn trim_to(&mut self, budget: usize, watched: &Range<usize>, wanted: &[u64]) {
        let mut held: usize = self.frames.values().flatten().map(|entry| entry.bytes).sum();
        if held <= budget {
            return;
        }
        let all =
            self.frames.iter_mut().flat_map(|(&index, of)| of.iter_mut().map(move |entry| (index, entry)));
        let mut spare: Vec<_> = all
            .filter(|(index, entry)| {
                entry.bytes > 0 && !(watched.contains(index) && wanted.contains(&entry.take))
            })
            .collect();
        spare.sort_by_key(|(index, entry)| (!wanted.contains(&entry.take), index.abs_diff(watched.start)));
        while held > budget
            && let Some((_, entry)) = spare.pop()
        {
            held -= std::mem::take(&mut entry.bytes);
            let standing = match entry.state.standing {
                Standing::Done => Standing::Shelved,
                _ => Standing::Waiting,
            };
            entry.state = State { standing, solved: None };
        }
    }
}
