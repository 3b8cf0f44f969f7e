//! What a reel is, apart from its pixels: its rate, coding, pixel aspect and timecode.

use std::fmt;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::Format;
use super::pace::lowest_terms;
use super::timecode::Timecode;
use raster::{Size, Transfer};

/// What the user says of a reel. Each fact that is given overrules the files.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Facts {
    #[serde(skip_serializing_if = "Option::is_none")]
    pub rate: Option<Rate>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub coding: Option<Transfer>,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub aspect: Option<Aspect>,
    /// The timecode of the first frame.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub timecode: Option<Timecode>,
    /// Whether a video that is tagged as interlaced is not.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub progressive: bool,
}

impl Facts {
    pub fn is_empty(&self) -> bool {
        *self == Self::default()
    }

    /// Whether a file of this format has a field for any of them.
    pub fn show_in(self, format: Format) -> bool {
        if format.is_for_film() { !self.is_empty() } else { self.aspect.is_some() }
    }

    /// These facts, and `other`'s where these say nothing.
    pub fn or(self, other: Self) -> Self {
        Self {
            rate: self.rate.or(other.rate),
            coding: self.coding.or(other.coding),
            aspect: self.aspect.or(other.aspect),
            timecode: self.timecode.or(other.timecode),
            progressive: self.progressive || other.progressive,
        }
    }
}

/// Frames a second, as an exact fraction.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Rate {
    pub frames: u32,
    pub seconds: u32,
}

impl Rate {
    /// What is assumed when nothing is stated.
    pub const FILM: Self = Self { frames: 24, seconds: 1 };

    /// The rate that a header's number stands for, if it is one: 23.976 is 24000/1001.
    pub fn near(fps: f64) -> Option<Self> {
        let over = |seconds: u32, step: f64| Self {
            frames: ((fps * f64::from(seconds) / step).round() * step) as u32,
            seconds,
        };
        let rates = [over(1, 1.0), over(1001, 1000.0), over(1000, 1.0)];
        rates.into_iter().find(|rate| (1.0..=1000.0).contains(&fps) && (rate.fps() - fps).abs() < 0.005)
    }

    pub fn fps(self) -> f64 {
        f64::from(self.frames) / f64::from(self.seconds)
    }

    /// The frames that a timecode counts in a second: 24 at 23.976.
    pub fn nominal(self) -> u64 {
        (self.fps().round() as u64).max(1)
    }
}

impl FromStr for Rate {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let rate = match fraction(text) {
            Some((frames, seconds)) => Some(Self { frames, seconds }),
            None => text.trim().parse().ok().and_then(Self::near),
        };
        rate.filter(|rate| (1.0..=1000.0).contains(&rate.fps()))
            .ok_or("a rate is 1 to 1000 frames a second, written as 18, 23.976 or 24000/1001")
    }
}

impl fmt::Display for Rate {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let short = (self.fps() * 1000.0).round() / 1000.0;
        match Self::near(short) == Some(*self) {
            true => write!(f, "{short}"),
            false => write!(f, "{}/{}", self.frames, self.seconds),
        }
    }
}

/// The shape of a pixel, in lowest terms: 2:1 is twice as wide as it is high.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Aspect {
    pub across: u32,
    pub down: u32,
}

impl Aspect {
    pub const SQUARE: Self = Self { across: 1, down: 1 };
    /// No lens or format stretches a picture further than this.
    const MOST: f64 = 10.0;

    /// None unless both are positive and the shape is one that a pixel can have.
    pub fn new(across: u32, down: u32) -> Option<Self> {
        let [across, down] = lowest_terms(across.into(), down.into()).map(|part| part as u32);
        let aspect = Self { across, down };
        (1.0 / Self::MOST..=Self::MOST).contains(&aspect.ratio()).then_some(aspect)
    }

    /// The simplest shape that is `ratio` times as wide as high, to a float's precision.
    pub fn near(ratio: f64) -> Option<Self> {
        let across = |down: u32| (ratio * f64::from(down)).round();
        let down = (1..10_000).find(|&down| (across(down) / f64::from(down) - ratio).abs() < 1e-6);
        let down = down.unwrap_or(10_000);
        Self::new(across(down) as u32, down)
    }

    /// [`Self::near`], unless the shape is as good as square. Some formats say that by default.
    pub(crate) fn stretched(ratio: f64) -> Option<Self> {
        if (ratio - 1.0).abs() > 1e-3 { Self::near(ratio) } else { None }
    }

    /// The shape that keeps a picture's proportions when it is brought from one size to another.
    pub fn resized(self, from: Size, to: Size) -> Option<Self> {
        let product = |part: u32, a: usize, b: usize| u128::from(part) * a as u128 * b as u128;
        let [across, down] = lowest_terms(
            product(self.across, from.width, to.height),
            product(self.down, from.height, to.width),
        );
        // TIFF and QuickTime have little room for the two numbers.
        if across.max(down) < 10_000 {
            Self::new(across as u32, down as u32)
        } else {
            Self::near(across as f64 / down as f64)
        }
    }

    /// Width over height.
    pub fn ratio(self) -> f64 {
        f64::from(self.across) / f64::from(self.down)
    }
}

impl FromStr for Aspect {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        match fraction(text) {
            Some((across, down)) => Self::new(across, down),
            None => text.trim().parse().ok().and_then(Self::near),
        }
        .ok_or("a pixel's aspect is its width to its height, from 1:10 to 10:1, written as 2:1 or 1.33")
    }
}

impl fmt::Display for Aspect {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.across, self.down)
    }
}

pub fn fraction(text: &str) -> Option<(u32, u32)> {
    let (above, below) = text.split_once(['/', ':'])?;
    Some((above.trim().parse().ok()?, below.trim().parse().ok()?))
}

/// Has serde store each type as the text that people type.
macro_rules! stored_as_text {
    ($($type:ty),*) => {$(
        impl TryFrom<String> for $type {
            type Error = &'static str;

            fn try_from(text: String) -> Result<Self, Self::Error> {
                text.parse()
            }
        }

        impl From<$type> for String {
            fn from(value: $type) -> Self {
                value.to_string()
            }
        }
    )*};
}

pub(crate) use stored_as_text;

stored_as_text!(Rate, Aspect, Timecode);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn rates_are_read_as_people_write_them() {
        let read =
            |text: &str| text.parse().ok().map(|rate: Rate| (rate.frames, rate.seconds, rate.to_string()));
        assert_eq!(read("18"), Some((18, 1, "18".into())));
        assert_eq!(read("23.976"), Some((24_000, 1001, "23.976".into())));
        assert_eq!(read("24000/1001"), Some((24_000, 1001, "23.976".into())));
        assert_eq!(read("50/3"), Some((50, 3, "50/3".into())));
        assert_eq!(["0", "18/0", "0/0", "-24", "NaN", "18,5", "1001"].map(read), [const { None }; 7]);
    }

    #[test]
    fn aspects_are_kept_in_lowest_terms() {
        let read = |text: &str| text.parse().ok().map(|aspect: Aspect| aspect.to_string());
        assert_eq!(
            ["4:2", "2", "1.33", "64/45"].map(|text| read(text).unwrap()),
            ["2:1", "2:1", "133:100", "64:45"]
        );
        assert_eq!(Aspect::near(f64::from(16.0_f32 / 15.0)), Aspect::new(16, 15));
        assert_eq!(["0:1", "1:0", "0:0", "11", "wide"].map(read), [const { None }; 5]);
    }
}
