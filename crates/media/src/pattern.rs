//! A cadence that the user names.

use std::collections::BTreeMap;
use std::str::FromStr;

use super::{Cadence, LONGEST_HOLD, Pace};
use raster::Field;

/// It is written as the fields that each frame of film lasts, such as `3:2`, and then its phase, as in `3:2+1`.
#[derive(Clone, Debug, PartialEq)]
pub struct CadencePattern {
    holds: Vec<usize>,
    /// So many of its fields have gone by when the shot begins.
    pub phase: usize,
}

impl CadencePattern {
    /// The fields after which it begins again.
    pub fn period(&self) -> usize {
        self.holds.iter().sum()
    }

    /// Over so many frames of video, of which there must be one at least.
    pub fn cadence(&self, first: Field, frames: usize) -> Cadence {
        let (skipped, mut ends) = (self.phase % self.period(), vec![0]);
        let mut end = 0;
        for hold in self.holds.iter().cycle() {
            end += hold;
            ends.extend((end > skipped).then(|| (end - skipped).min(2 * frames)));
            if end >= skipped + 2 * frames {
                break;
            }
        }
        let holds = Vec::from_iter(ends.windows(2).map(|ends| ends[1] - ends[0]));
        let pace = Pace::new(self.period() as u64, 2 * self.holds.len() as u64).reduced();
        Cadence::new(first, pace, &holds, BTreeMap::new())
    }
}

impl FromStr for CadencePattern {
    type Err = &'static str;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        let (holds, phase) = text.split_once('+').unwrap_or((text, "0"));
        let hold = |text: &str| text.trim().parse().ok().filter(|hold| (2..=LONGEST_HOLD).contains(hold));
        let (holds, phase) = (holds.split(':').map(hold).collect::<Option<_>>(), phase.trim().parse().ok());
        holds.zip(phase).map(|(holds, phase)| Self { holds, phase }).ok_or(
            "give the fields that each frame of film lasts, from 2 to 9, and any that have gone by, as in 3:2 or 2:2:2:4+2",
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Pick::{self, Lone, Whole, Woven};

    fn picks(cadence: &Cadence) -> Vec<Pick> {
        (0..cadence.film_frames()).map(|index| cadence.pick(index)).collect()
    }

    fn named(pattern: &str, frames: usize) -> Cadence {
        pattern.parse::<CadencePattern>().unwrap().cadence(Field::Top, frames)
    }

    #[test]
    fn a_pattern_picks_the_frames_of_film_from_any_phase() {
        assert_eq!(picks(&named("3:2", 5)), [Whole(0), Woven(1), Whole(3), Whole(4)]);
        assert_eq!(picks(&named("3:2+2", 3)), [Lone(0, Field::Top), Woven(0), Whole(2)]);
        assert_eq!(named("2:2:2:4", 9).pace(), Pace::new(5, 4));
        assert!(["", "1", "3:x", "3:2+", "10"].iter().all(|it| it.parse::<CadencePattern>().is_err()));
    }

    #[test]
    fn a_shot_takes_another_cadence_and_a_dropped_frame_can_be_kept() {
        let spliced = named("4", 10).spliced(3, &named("2", 3));
        assert_eq!(picks(&spliced), [0, 2, 3, 4, 5, 6, 8].map(Whole));
        assert_eq!((spliced.pace(), spliced.keeping(1)), (Pace::new(2, 1), None));
        assert_eq!(picks(&spliced.keeping(5).unwrap()), [0, 2, 3, 4, 5, 6, 7, 8].map(Whole));
    }
}
