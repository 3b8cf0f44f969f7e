//! Frames that the user drops, holds or inserts, and the order in which a delivery then shows those that are worked on.
//!
//! They change the delivery alone. The reel keeps its frames and their numbers, and so each mark keeps its picture.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::{Pace, Reel};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum FrameEdit {
    Drop,
    /// It is shown so many times more.
    Hold(u8),
    /// So many new frames are drawn between it and the next.
    Insert(u8),
}

/// By the number of the frame.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct FrameEdits(pub BTreeMap<u64, FrameEdit>);

impl FrameEdit {
    /// What it adds to the length of the delivery.
    pub fn added(self) -> isize {
        match self {
            Self::Drop => -1,
            Self::Hold(count) | Self::Insert(count) => count.into(),
        }
    }
}

impl FrameEdits {
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    pub fn in_words(&self) -> Option<String> {
        let mut counts = [(0, "dropped"), (0, "held"), (0, "inserted")];
        for edit in self.0.values() {
            match *edit {
                FrameEdit::Drop => counts[0].0 += 1,
                FrameEdit::Hold(_) => counts[1].0 += 1,
                FrameEdit::Insert(count) => counts[2].0 += usize::from(count),
            }
        }
        let words = counts
            .into_iter()
            .filter(|it| it.0 > 0)
            .map(|(count, what)| format!("{count} {} {what}", if count == 1 { "frame" } else { "frames" }));
        Some(Vec::from_iter(words).join(", ")).filter(|words| !words.is_empty())
    }

    /// The order of a `reel`'s frames with these edits, and then at a `pace`.
    pub(super) fn order(&self, reel: &Reel, pace: Pace) -> Result<RunningOrder, String> {
        if self.is_empty() {
            return Ok(pace.into());
        }
        let edit = |index: usize| self.0.get(&reel.number(index)).copied();
        let kept = Vec::from_iter((0..reel.len()).filter(|&index| edit(index) != Some(FrameEdit::Drop)));
        let last = *kept.last().ok_or("every frame is dropped")?;
        let moments = kept.iter().zip(kept[1..].iter().chain([&last])).flat_map(|(&at, &next)| {
            let count = 1 + edit(at).map_or(0, FrameEdit::added);
            let step = if let Some(FrameEdit::Insert(_)) = edit(at) { (count as f32).recip() } else { 0.0 };
            (0..count).map(move |nth| Moment { at, next, time: nth as f32 * step })
        });
        Ok(RunningOrder { pace, edited: Some(moments.collect()) })
    }
}

/// Where a delivered frame lies among those that are worked on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Moment {
    /// The frames on either side, by their indices. The reel may lack the `next`, and at its end that may be `at` itself.
    pub at: usize,
    pub next: usize,
    /// From 0, at the one, to 1.
    pub time: f32,
}

/// From the frames that are worked on to those of a delivery. Without edits, its methods are those of its [`Pace`].
#[derive(Clone, Debug)]
pub struct RunningOrder {
    pub(super) pace: Pace,
    /// Each frame that there is before the pace changes, if any have been edited.
    edited: Option<Arc<[Moment]>>,
}

impl From<Pace> for RunningOrder {
    fn from(pace: Pace) -> Self {
        Self { pace, edited: None }
    }
}

impl RunningOrder {
    pub(super) fn is_edited(&self) -> bool {
        self.edited.is_some()
    }

    /// That of a delivered frame. If it `is_stepped`, the pace repeats frames and draws none.
    pub fn moment(&self, index: usize, is_stepped: bool) -> Moment {
        let (position, share) = self.pace.place(index);
        let share = if is_stepped { 0.0 } else { share };
        let Some(all) = &self.edited else { return Moment { at: position, next: position + 1, time: share } };
        let own = all[position.min(all.len() - 1)];
        let end = all.get(position + 1).filter(|it| it.at == own.at).map_or(1.0, |it| it.time);
        Moment { time: own.time + share * (end - own.time), ..own }
    }

    /// The old frame at or before a new one, and how far that lies on the way to the next that is shown.
    pub fn place(&self, index: usize) -> (usize, f32) {
        let Moment { at, time, .. } = self.moment(index, false);
        (at, time)
    }

    /// The new frames that fall in the time of some old ones.
    pub fn during(&self, old: &Range<usize>) -> Range<usize> {
        let position =
            |at: usize| self.edited.as_ref().map_or(at, |all| all.partition_point(|it| it.at < at));
        self.pace.during(&(position(old.start)..position(old.end)))
    }

    /// The old frames, of `len`, that a new one answers for. None belongs to two.
    pub fn share(&self, index: usize, len: usize) -> Range<usize> {
        let Some(all) = &self.edited else { return self.pace.share(index, len) };
        let Range { start, end } = self.pace.share(index, all.len());
        let past = |position: usize| position.checked_sub(1).map_or(0, |before| all[before].at + 1);
        past(start).max(all.get(start).filter(|_| start < end).map_or(0, |it| it.at))..past(end)
    }

    /// By how many old frames the edits have put a new one off.
    pub(super) fn delay(&self, index: usize) -> f64 {
        let [(position, share), (at, time)] = [self.pace.place(index), self.place(index)];
        position as f64 - at as f64 + f64::from(share - time)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_frame_that_is_shown_belongs_to_one_delivered_frame_whatever_the_pace() {
        let moment = |(at, next, time)| Moment { at, next, time };
        // Of five frames, the first and the fourth are dropped, the second is held, and one is inserted after the third.
        let all = [(1, 2, 0.0), (1, 2, 0.0), (2, 4, 0.0), (2, 4, 0.5), (4, 4, 0.0)].map(moment);
        for pace in [Pace::SAME, Pace::new(1, 2), Pace::new(3, 4), Pace::new(5, 4)] {
            let order = RunningOrder { pace, edited: Some(all.into()) };
            let mut shared = Vec::from_iter(order.during(&(0..5)).flat_map(|index| order.share(index, 5)));
            shared.retain(|&at| at != 3);
            assert_eq!(shared, [1, 2, 4], "{pace}");
            assert!(order.during(&(3..4)).is_empty());
        }
        let doubled = RunningOrder { pace: Pace::new(1, 2), edited: Some(all.into()) };
        let places =
            [(1, 0.0), (1, 0.0), (1, 0.0), (1, 0.5), (2, 0.0), (2, 0.25), (2, 0.5), (2, 0.75), (4, 0.0)];
        assert_eq!(Vec::from_iter((0..9).map(|index| doubled.place(index))), places);
    }
}
