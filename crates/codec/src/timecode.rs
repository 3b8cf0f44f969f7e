//! SMPTE timecodes, so that a part of a reel starts at the right one.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::facts::Rate;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Timecode {
    /// Hours, minutes, seconds and frames.
    fields: [u64; 4],
    drop_frame: bool,
}

impl Timecode {
    pub const ZERO: Self = Self { fields: [0; 4], drop_frame: false };

    /// None unless the fields tell a time of day.
    pub fn new(fields: [u64; 4], drop_frame: bool) -> Option<Self> {
        matches!(fields, [0..24, 0..60, 0..60, 0..1000]).then_some(Self { fields, drop_frame })
    }

    pub fn parse(text: &str) -> Option<Self> {
        let fields: Option<Vec<u64>> = text.split([':', ';', '.']).map(|field| field.parse().ok()).collect();
        Self::new(fields?.try_into().ok()?, text.contains([';', '.']))
    }

    pub fn fields(self) -> [u64; 4] {
        self.fields
    }

    pub fn drops_frames(self) -> bool {
        self.drop_frame
    }

    /// The timecode that comes `frames` later. One that does not exist at this rate is first made
    /// the next that does, and frames are dropped only at the rates that can drop them.
    pub fn advanced(self, frames: u64, rate: Rate) -> Self {
        self.moved(frames.into(), rate)
    }

    /// The same instant, counted at another rate.
    pub fn recounted(self, old: Rate, new: Rate) -> Self {
        let [hours, minutes, seconds, frame] = self.fields;
        Self { fields: [hours, minutes, seconds, frame * new.nominal() / old.nominal()], ..self }
    }

    /// The frames since midnight.
    pub fn count(self, rate: Rate) -> u64 {
        let ([hours, minutes, seconds, frame], skipped) = (self.fields, self.skipped(rate));
        let frame = if self.is_dropped(rate) { skipped } else { frame };
        let minutes = 60 * hours + minutes;
        (60 * minutes + seconds) * rate.nominal() + frame - skipped * (minutes - minutes / 10)
    }

    /// The same numbers, in a count that drops frames or does not.
    pub fn dropping(self, drop_frame: bool) -> Self {
        Self { drop_frame, ..self }
    }

    /// [`Self::advanced`] in either direction, and round the clock.
    pub fn moved(self, frames: i128, rate: Rate) -> Self {
        let (second, skipped) = (rate.nominal(), self.skipped(rate));
        let (minute, ten_minutes) = (60 * second - skipped, 600 * second - 9 * skipped);
        let count =
            (i128::from(self.count(rate)) + frames).rem_euclid(i128::from(24 * 6 * ten_minutes)) as u64;
        let skips = 9 * (count / ten_minutes) + (count % ten_minutes).saturating_sub(skipped) / minute;
        let label = count + skipped * skips;
        let seconds = label / second;
        Self {
            fields: [seconds / 3600, seconds / 60 % 60, seconds % 60, label % second],
            drop_frame: skipped > 0,
        }
    }

    /// Why there is no such timecode at this rate, and what it is taken for.
    pub fn misfit(self, rate: Rate) -> Option<String> {
        let why = if self.fields[3] >= rate.nominal() {
            format!("the frames of a second end at {:02}", rate.nominal() - 1)
        } else if self.drop_frame && self.skipped(rate) == 0 {
            "no frames are dropped, which is for 29.97 and 59.94".into()
        } else if self.is_dropped(rate) {
            "that number is one of those dropped".into()
        } else {
            return None;
        };
        let taken = self.advanced(0, rate);
        Some(format!(
            "there is no timecode {self} at {rate} frames a second, where {why}; it is taken as {taken}"
        ))
    }

    /// The numbers that drop-frame counting skips at the start of each minute but every tenth.
    fn skipped(self, rate: Rate) -> u64 {
        if self.drop_frame && rate.nominal().is_multiple_of(30) { rate.nominal() / 15 } else { 0 }
    }

    fn is_dropped(self, rate: Rate) -> bool {
        let [_, minutes, seconds, frame] = self.fields;
        !minutes.is_multiple_of(10) && seconds == 0 && frame < self.skipped(rate)
    }
}

impl FromStr for Timecode {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Self::parse(text.trim())
            .ok_or("a timecode is written as 01:00:00:00, or as 01:00:00;00 if it drops frames")
    }
}

impl fmt::Display for Timecode {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let [hours, minutes, seconds, frame] = self.fields;
        write!(f, "{hours:02}:{minutes:02}:{seconds:02}{}{frame:02}", if self.drop_frame { ';' } else { ':' })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn timecodes_advance_with_and_without_dropped_numbers() {
        let later =
            |start, frames, fps| Timecode::parse(start).unwrap().advanced(frames, Rate::near(fps).unwrap());
        assert_eq!(later("00:59:59:23", 2, 23.976).to_string(), "01:00:00:01");
        assert_eq!(later("00:00:59;29", 1, 29.97).to_string(), "00:01:00;02");
        assert_eq!(later("00:09:59;29", 1, 29.97).to_string(), "00:10:00;00");
        assert_eq!(later("00:00:00;00", 107_892, 29.97).to_string(), "01:00:00;00");
    }

    #[test]
    fn a_timecode_that_does_not_exist_is_taken_for_one_that_does() {
        for (typed, rate, taken, why) in [
            ("01:00:00:20", "18", "01:00:01:02", "end at 17"),
            ("23:59:59:999", "24", "00:00:40:15", "end at 23"),
            ("01:00:00;05", "24", "01:00:00:05", "no frames are dropped"),
            ("00:01:00;00", "29.97", "00:01:00;02", "one of those dropped"),
            ("00:01:00;03", "59.94", "00:01:00;04", "one of those dropped"),
        ] {
            let (typed, rate): (Timecode, Rate) = (typed.parse().unwrap(), rate.parse().unwrap());
            let said = typed.misfit(rate).unwrap();
            assert!(said.contains(why) && said.ends_with(taken), "{said}");
            assert_eq!(typed.advanced(0, rate).misfit(rate), None);
        }
        let refused = ["24:00:00:00", "00:60:00:00", "1:2:3", "1:2:3:4:5", "-1:0:0:0", "0:0:0:1000", ""];
        assert_eq!(refused.map(Timecode::parse), [None; 7]);
    }

    #[test]
    fn any_timecode_moves_there_and_back_at_any_rate() {
        let mut random = fastrand::Rng::with_seed(12);
        for _ in 0..5000 {
            let rate =
                Rate::near([1.0, 16.5, 18.0, 23.976, 29.97, 59.94, 1000.0][random.usize(..7)]).unwrap();
            let fields = [24, 60, 60, 1000].map(|end| if random.bool() { random.u64(..end) } else { 0 });
            let (typed, frames) = (Timecode::new(fields, random.bool()).unwrap(), random.u64(..));
            let later = typed.advanced(frames, rate);
            assert_eq!((later.misfit(rate), Timecode::parse(&later.to_string())), (None, Some(later)));
            assert_eq!(later.moved(-i128::from(frames), rate), typed.advanced(0, rate));
        }
    }
}
