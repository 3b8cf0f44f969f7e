//! A video whose frames are numbered by its clock, so that those which were dropped have numbers too.

use std::ops::Range;
use std::sync::Arc;

use super::reading::Reading;
use super::reel::Reel;

/// A place in a video of a steady rate.
#[derive(Clone, Copy, Debug)]
pub(super) struct ClockSlot {
    pub number: u64,
    /// The index of the decoded frame that is due then. None if it was dropped.
    pub frame: Option<usize>,
}

pub(super) fn gaps(slots: &[ClockSlot]) -> impl Iterator<Item = Range<u64>> {
    slots.windows(2).map(|pair| pair[0].number + 1..pair[1].number).filter(|gap| !gap.is_empty())
}

/// With a slot for each `wanted` number of the gaps that are no longer than `longest`.
pub(super) fn filled(slots: &[ClockSlot], longest: usize, wanted: &dyn Fn(u64) -> bool) -> Arc<[ClockSlot]> {
    let short = gaps(slots).filter(|gap| gap.end - gap.start <= longest as u64);
    let added =
        short.flatten().filter(|&number| wanted(number)).map(|number| ClockSlot { number, frame: None });
    let mut all = Vec::from_iter(slots.iter().copied().chain(added));
    all.sort_by_key(|slot| slot.number);
    all.into()
}

impl Reel {
    /// The same reel, in which a frame's number is its place in a video that keeps time. Only a video that has
    /// dropped frames changes, and not one that is read as the film on it.
    pub fn numbered_by_clock(&self) -> Self {
        if !self.is_video() || self.is_numbered_by_clock() || matches!(self.reading, Reading::Film(_)) {
            return self.clone();
        }
        let stored = self.as_stored();
        let timetable = stored.timetable(&(0..stored.len()));
        let slot = |frame| ClockSlot { number: timetable.places(frame).start as u64, frame: Some(frame) };
        let slots = (timetable.length() > stored.len()).then(|| (0..stored.len()).map(slot).collect());
        Self { slots, ..self.clone() }
    }

    /// The same reel with its frames counted as they are decoded, and none of its gaps filled.
    pub fn numbered_by_count(&self) -> Self {
        Self { slots: None, ..self.as_scanned() }
    }

    pub fn is_numbered_by_clock(&self) -> bool {
        self.slots.is_some()
    }

    /// The index that a stored frame has in [`Self::numbered_by_count`], if the reel is a video that has it.
    pub(super) fn decoded_index(&self, stored: usize) -> Option<usize> {
        self.slots.as_ref().map_or(Some(stored), |slots| slots[stored].frame)
    }

    /// When a time that is given in stored frames comes, in frames at the video's own rate.
    pub(super) fn on_clock(&self, stored: f64) -> f64 {
        match (&self.slots, self.video()) {
            (Some(slots), _) => slots[stored as usize].number as f64 + stored.fract(),
            (None, Some(video)) => video.on_clock(stored),
            (None, None) => stored,
        }
    }
}
