//! A reel's frames as a list counts them, and the text of a list.

use std::ops::Range;

use crate::reel::Reel;
use codec::facts::Rate;
use codec::timecode::Timecode;

/// It runs on from the reel's first frame as a video of the reel would: through gaps, and past any jump in the
/// files' own timecodes.
pub struct ListClock {
    pub(crate) rate: Rate,
    /// The timecode of the first frame, if the user or the files state one.
    pub(crate) stated: Option<Timecode>,
    /// For each frame, and last for the reel's end.
    pub(crate) places: Vec<u64>,
}

impl ListClock {
    pub fn of(reel: &Reel) -> Self {
        let timetable = reel.timetable(&(0..reel.len()));
        let places = (0..reel.len()).map(|index| timetable.places(index).start).chain([timetable.length()]);
        let places = places.map(|place| (place / reel.per_number()) as u64).collect();
        Self { rate: reel.timecode_rate(), stated: reel.timecode(0), places }
    }

    pub(super) fn frames(&self) -> usize {
        self.places.len() - 1
    }

    /// The frames that are counted before the one at an index.
    pub(super) fn place(&self, index: usize) -> u64 {
        self.places[index]
    }

    /// The timecode of the frame at an index, or of the reel's end.
    pub fn record(&self, index: usize) -> Timecode {
        self.stated.unwrap_or(Timecode::ZERO).advanced(self.place(index), self.rate)
    }

    /// A list with an event for each of some runs of frames, which are in order. The lines that come with a run follow its
    /// event, and each stays one line whatever it holds.
    pub fn list(&self, title: &str, events: impl Iterator<Item = (Range<usize>, Vec<String>)>) -> String {
        let mode = if self.record(0).drops_frames() { "DROP FRAME" } else { "NON-DROP FRAME" };
        let mut lines = vec![format!("TITLE: {title}"), format!("FCM: {mode}")];
        let events = events.filter(|(frames, _)| self.place(frames.start) < self.place(frames.end));
        for (number, (frames, comments)) in (1_usize..).zip(events) {
            let [first, end] = [frames.start, frames.end].map(|index| self.record(index));
            lines.extend([
                String::new(),
                format!("{number:03}  AX       V     C        {first} {end} {first} {end}"),
            ]);
            lines.extend(comments);
        }
        let is_a_break = |letter: char| letter.is_control() || matches!(letter, '\u{2028}' | '\u{2029}');
        lines.into_iter().map(|line| line.replace(is_a_break, " ") + "\r\n").collect()
    }
}
