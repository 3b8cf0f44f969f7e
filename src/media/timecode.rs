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

    pub fn parse(text: &str) -> Option<Self> {
        let fields: Option<Vec<u64>> = text.split([':', ';', '.']).map(|field| field.parse().ok()).collect();
        let fields: [u64; 4] = fields?.try_into().ok()?;
        matches!(fields, [0..24, 0..60, 0..60, 0..1000])
            .then(|| Self { fields, drop_frame: text.contains([';', '.']) })
    }

    /// From two decimal digits to a byte, as DPX has it.
    pub fn from_digits(code: u32) -> Option<Self> {
        Self::parse(&code.to_be_bytes().map(|byte| format!("{byte:02x}")).join(":"))
    }

    /// The reverse of [`Self::from_digits`], if no field needs a third digit.
    pub fn digits(self) -> Option<u32> {
        let push =
            |code: u32, field: u64| (field < 100).then(|| code << 8 | (field / 10 * 16 + field % 10) as u32);
        self.fields.into_iter().try_fold(0, push)
    }

    /// The timecode that comes `frames` later.
    pub fn advanced(self, frames: u64, rate: Rate) -> Self {
        let second = (rate.fps().round() as u64).max(1);
        // Drop-frame counting skips numbers at the start of each minute but every tenth.
        let skipped = if self.drop_frame && second.is_multiple_of(30) { second / 15 } else { 0 };
        let (minute, ten_minutes) = (60 * second - skipped, 600 * second - 9 * skipped);
        let [hours, minutes, seconds, frame] = self.fields;
        let minutes = 60 * hours + minutes;
        let count = (60 * minutes + seconds) * second + frame - skipped * (minutes - minutes / 10) + frames;
        let skips = 9 * (count / ten_minutes) + (count % ten_minutes).saturating_sub(skipped) / minute;
        let label = count + skipped * skips;
        let seconds = label / second;
        Self {
            fields: [seconds / 3600 % 24, seconds / 60 % 60, seconds % 60, label % second],
            drop_frame: skipped > 0,
        }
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
        assert_eq!(Timecode::from_digits(0x1002_5923).unwrap().to_string(), "10:02:59:23");
        assert_eq!(Timecode::from_digits(0x1002_59ff), None);
    }
}
