//! Which repair in the store belongs to which frame, and whether it is still the one that is wanted.

use std::collections::BTreeMap;
use std::sync::Arc;
#[cfg(test)]
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

use super::LiveJob;

use crate::Outcome;
use project::Confidence;
use store::{Cacheable, Key};

/// For how many settings a frame's results are remembered. Those on show at once must fit, or each would
/// push out another for ever: the project's, nine variants, and a sweep.
const KEPT: usize = 24;

/// How far a frame has come.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Standing {
    /// There is nothing to repair.
    Clean,
    /// Not solved yet.
    Waiting,
    /// Solved for other marks or settings.
    Stale,
    /// Solved in haste, from its two neighbours alone.
    Provisional,
    /// Solved as an export solves it.
    Done,
    /// As `Done`, but the repair has since made room in the store.
    Evicted,
    Failed,
}

impl Standing {
    /// Whether another repair is to come.
    pub fn is_pending(self) -> bool {
        matches!(self, Self::Waiting | Self::Stale | Self::Provisional)
    }
}

/// A frame's standing, and the best repair that there is to show for it.
#[derive(Clone)]
pub struct FrameState {
    pub standing: Standing,
    pub solved: Option<SolvedFrame>,
}

/// One solve of one frame.
#[derive(Clone)]
pub struct SolvedFrame {
    pub outcome: Arc<Outcome>,
    pub receipt: Receipt,
}

/// What is known of a solve besides its outcome.
#[derive(Clone, Copy)]
pub struct Receipt {
    /// The outcome's key in the store.
    pub key: Key,
    /// Later solves have higher numbers.
    #[cfg(test)]
    pub serial: u64,
    /// The frame's share of the time that its stretch took.
    pub time: Duration,
}

impl Receipt {
    pub(super) fn new(key: Key, time: Duration) -> Self {
        #[cfg(test)]
        static MADE: AtomicU64 = AtomicU64::new(0);
        Self {
            key,
            #[cfg(test)]
            serial: MADE.fetch_add(1, Ordering::Relaxed),
            time,
        }
    }
}

impl Cacheable for Receipt {
    const IS_COSTLY: bool = true;

    fn bytes(&self) -> usize {
        size_of::<Self>()
    }
}

struct ResultEntry {
    /// The keys of its window's slot, of the frame, and of the frame's own marks, when it was solved.
    slot: Key,
    key: Key,
    marks: Key,
    is_rebuilt: bool,
    standing: Standing,
    receipt: Option<Receipt>,
    /// From the last full solve. It outlasts the repair itself.
    confidence: Option<Confidence>,
}

impl ResultEntry {
    fn solved(&self, live: &LiveJob) -> Option<SolvedFrame> {
        let receipt = self.receipt?;
        Some(SolvedFrame { outcome: live.job.store.peek(receipt.key)?, receipt })
    }
}

/// For each frame an entry for each of its settings, the newest last.
#[derive(Default)]
pub(super) struct Results {
    frames: BTreeMap<usize, Vec<ResultEntry>>,
    /// How many results have ever been entered.
    pub stored: u64,
}

impl Results {
    fn entries(&self, index: usize) -> &[ResultEntry] {
        self.frames.get(&index).map_or(&[], Vec::as_slice)
    }

    fn entry(&self, live: &LiveJob, index: usize) -> Option<&ResultEntry> {
        self.entries(index).iter().find(|entry| entry.slot == live.keyed(index).slot)
    }

    fn fresh(&self, live: &LiveJob, index: usize) -> Option<&ResultEntry> {
        self.entry(live, index).filter(|entry| entry.key == live.frame_key(index, entry.is_rebuilt))
    }

    /// Whether the frame has been solved as an export solves it, or has failed, or needs nothing.
    pub(crate) fn is_finished(&self, live: &LiveJob, index: usize) -> bool {
        live.to_restore(index..index + 1) == 0
            || self.fresh(live, index).is_some_and(|entry| entry.standing != Standing::Provisional)
    }

    pub(crate) fn state(&self, live: &LiveJob, index: usize) -> FrameState {
        if live.to_restore(index..index + 1) == 0 {
            return FrameState { standing: Standing::Clean, solved: None };
        }
        if let Some(entry) = self.fresh(live, index) {
            let solved = entry.solved(live);
            let standing = match entry.standing {
                Standing::Done if solved.is_none() => Standing::Evicted,
                Standing::Provisional if solved.is_none() => Standing::Waiting,
                standing => standing,
            };
            return FrameState { standing, solved };
        }
        let newest = self.entries(index).iter().rev();
        let solved = self.entry(live, index).into_iter().chain(newest).find_map(|entry| entry.solved(live));
        FrameState { standing: if solved.is_some() { Standing::Stale } else { Standing::Waiting }, solved }
    }

    /// Whether there is a repair to show for the frame's own marks, whatever its neighbours' are.
    pub(crate) fn has_answer(&self, live: &LiveJob, index: usize) -> bool {
        let answers = |entry: &ResultEntry| {
            entry.marks == live.job.marks_key(index)
                && (entry.receipt.is_none() || entry.solved(live).is_some())
        };
        live.to_restore(index..index + 1) == 0 || self.entry(live, index).is_some_and(answers)
    }

    pub(crate) fn confidence(&self, live: &LiveJob) -> Vec<(usize, Confidence)> {
        self.frames
            .keys()
            .filter_map(|&index| Some((index, self.entry(live, index)?.confidence.clone()?)))
            .collect()
    }

    pub(crate) fn insert(
        &mut self,
        live: &LiveJob,
        index: usize,
        FrameState { standing, solved }: &FrameState,
    ) {
        let confidence = match standing {
            Standing::Done | Standing::Clean => {
                Some(live.job.confidence(index, solved.as_ref().map(|solved| &*solved.outcome)))
            }
            _ => self.entry(live, index).and_then(|entry| entry.confidence.clone()),
        };
        self.stored += 1;
        let (keyed, entries) = (live.keyed(index), self.frames.entry(index).or_default());
        entries.retain(|entry| entry.slot != keyed.slot);
        if entries.len() == KEPT {
            // A dragged slider leaves a trail of previews, which must not push out finished work.
            let preview = entries.iter().position(|entry| entry.standing == Standing::Provisional);
            entries.remove(preview.unwrap_or(0));
        }
        let is_rebuilt = solved.as_ref().is_some_and(|solved| solved.outcome.is_rebuilt());
        let (marks, receipt) = (live.job.marks_key(index), solved.as_ref().map(|solved| solved.receipt));
        entries.push(ResultEntry {
            slot: keyed.slot,
            key: live.frame_key(index, is_rebuilt),
            marks,
            is_rebuilt,
            standing: *standing,
            receipt,
            confidence,
        });
    }

    pub(crate) fn forget_failures(&mut self) {
        for entries in self.frames.values_mut() {
            entries.retain(|entry| entry.standing != Standing::Failed);
        }
    }
}
