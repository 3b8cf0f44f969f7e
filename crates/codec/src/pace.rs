//! So many new frames for so many old ones.

use std::fmt;
use std::ops::Range;
use std::str::FromStr;

use serde::{Deserialize, Serialize};

use super::facts::{Rate, stored_as_text};

/// It is kept as it was written, since 18:24 also names two rates.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(try_from = "String", into = "String")]
pub struct Pace {
    old: u64,
    new: u64,
}

pub fn lowest_terms(above: u128, below: u128) -> [u128; 2] {
    let (mut divisor, mut rest) = (above, below);
    while rest > 0 {
        (divisor, rest) = (rest, divisor % rest);
    }
    [above, below].map(|part| part / divisor.max(1))
}

impl Pace {
    pub const SAME: Self = Self::new(1, 1);
    /// The most that a pace may multiply or divide the number of frames by.
    const MOST: f64 = 16.0;

    /// Neither may be zero.
    pub const fn new(old: u64, new: u64) -> Self {
        Self { old, new }
    }

    /// From one rate to another, if they are not too far apart.
    pub fn between(old: Rate, new: Rate) -> Option<Self> {
        let product = |a: u32, b: u32| u64::from(a) * u64::from(b);
        Some(Self::new(product(old.frames, new.seconds), product(new.frames, old.seconds)))
            .filter(Self::is_moderate)
    }

    fn is_moderate(&self) -> bool {
        (Self::MOST.recip()..=Self::MOST).contains(&self.ratio())
    }

    /// New frames for each old one.
    pub fn ratio(self) -> f64 {
        self.new as f64 / self.old as f64
    }

    pub fn is_same(self) -> bool {
        self.old == self.new
    }

    pub fn reduced(self) -> Self {
        let [old, new] = lowest_terms(self.old.into(), self.new.into());
        Self::new(old as u64, new as u64)
    }

    pub fn inverse(self) -> Self {
        Self::new(self.new, self.old)
    }

    /// This one, and then another.
    pub fn then(self, next: Self) -> Self {
        let (first, next) = (self.reduced(), next.reduced());
        Self::new(first.old.saturating_mul(next.old), first.new.saturating_mul(next.new))
    }

    /// The rate that keeps the duration, if there can be such a rate.
    pub fn applied(self, rate: Rate) -> Option<Rate> {
        let [frames, seconds] = lowest_terms(
            u128::from(rate.frames) * u128::from(self.new),
            u128::from(rate.seconds) * u128::from(self.old),
        );
        Some(Rate { frames: frames.try_into().ok()?, seconds: seconds.try_into().ok()? })
            .filter(|it| (1.0..=1000.0).contains(&it.fps()))
    }

    /// The rate that the old frames are said to have, by a pace such as 18:24.
    pub fn named_rate(self) -> Option<Rate> {
        let ntsc = self.old.is_multiple_of(1000).then(|| Rate::near(self.old as f64 / 1001.0)).flatten();
        Rate::near(self.old as f64).or(ntsc).filter(|rate| (8.0..=120.0).contains(&rate.fps()))
    }

    /// The old frame at or before a new one, and how far that lies on the way to the next.
    pub fn place(self, index: usize) -> (usize, f32) {
        let (time, new) = (index as u128 * u128::from(self.old), u128::from(self.new));
        ((time / new) as usize, ((time % new) as f64 / new as f64) as f32)
    }

    /// The new frames that fall in the time of some old ones.
    pub fn during(self, old: &Range<usize>) -> Range<usize> {
        let first_from =
            |index: usize| (index as u128 * u128::from(self.new)).div_ceil(self.old.into()) as usize;
        first_from(old.start)..first_from(old.end)
    }

    /// The old frames, of `len`, that a new one answers for. Each belongs to just one.
    pub fn share(self, index: usize, len: usize) -> Range<usize> {
        let range = match self.new > self.old {
            true => {
                index.checked_sub(1).map_or(0, |before| self.place(before).0 + 1)..self.place(index).0 + 1
            }
            false => self.inverse().during(&(index..index + 1)),
        };
        range.start.min(len)..range.end.min(len)
    }
}

impl FromStr for Pace {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let read = || {
            let (old, new) = text.split_once(':')?;
            match (old.trim().parse(), new.trim().parse()) {
                (Ok(old), Ok(new)) => Some(Self::new(old, new)).filter(Self::is_moderate),
                _ => Self::between(old.parse().ok()?, new.parse().ok()?),
            }
        };
        read().ok_or(
            "give the old frames and the new, as in 18:24 or 23.976:25, within a factor of 16 of each other",
        )
    }
}

impl fmt::Display for Pace {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}:{}", self.old, self.new)
    }
}

stored_as_text!(Pace);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_pace_is_read_as_counts_or_as_rates() {
        let read = |text: &str| text.parse().ok().map(|pace: Pace| pace.reduced().to_string());
        let read_well = ["18:24", " 2 : 5 ", "23.976:25", "1001:1000"].map(|text| read(text).unwrap());
        assert_eq!(read_well, ["3:4", "2:5", "960:1001", "1001:1000"]);
        assert_eq!(["0:1", "1:0", "0:0", "1:17", "24", "-1:2", "a:b"].map(read), [const { None }; 7]);
    }

    #[test]
    fn every_old_frame_belongs_to_one_new_frame_and_ranges_join_up() {
        for (old, new, len) in
            (1..7).flat_map(|old| (1..7).flat_map(move |new| (1..9).map(move |len| (old, new, len))))
        {
            let pace = Pace::new(old, new);
            let all = pace.during(&(0..len));
            assert!(all.clone().flat_map(|index| pace.share(index, len)).eq(0..len), "{pace} of {len}");
            assert!((0..len).flat_map(|index| pace.during(&(index..index + 1))).eq(all.clone()));
            assert!(pace.place(all.end - 1).0 < len);
        }
    }
}
