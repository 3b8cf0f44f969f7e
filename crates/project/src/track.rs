//! The way that a mark follows the picture.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use super::Point;
use super::shape::check_points;

/// Frames are counted by their numbers, from the mark's first.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct MarkTrack {
    /// How far right and down the mark is moved on each frame.
    pub path: Vec<Point>,
    /// By how many degrees it is turned clockwise about its middle on each frame, and by what it is scaled. Empty if it
    /// only moves.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub turns: Vec<(f32, f32)>,
    /// The frames on which the user has placed it.
    #[serde(default)]
    pub keys: BTreeSet<u64>,
}

impl MarkTrack {
    /// The most frames that a mark can be tracked through.
    pub const LONGEST: u64 = 100_000;
    /// No turn, and no other scale.
    pub const UPRIGHT: (f32, f32) = (0.0, 1.0);
    pub const SCALES: RangeInclusive<f32> = 0.2..=5.0;

    pub fn at(&self, frame: u64) -> Point {
        self.path.get(frame as usize).copied().unwrap_or_default()
    }

    pub fn turn_at(&self, frame: u64) -> (f32, f32) {
        self.turns.get(frame as usize).copied().unwrap_or(Self::UPRIGHT)
    }

    /// With a key on `frame`, where the mark is moved by `step`. The correction fades out towards the keys on
    /// either side, and holds where there is none.
    pub fn corrected(&self, frame: u64, (dx, dy): Point) -> Self {
        let (before, after) = (self.keys.range(..frame).next_back(), self.keys.range(frame + 1..).next());
        let corrected = |(at, &(x, y)): (u64, &Point)| {
            let key = if at < frame { before } else { after };
            let share = key
                .map_or(1.0, |&key| (1.0 - at.abs_diff(frame) as f32 / key.abs_diff(frame) as f32).max(0.0));
            (tenths(x + share * dx), tenths(y + share * dy))
        };
        Self {
            path: (0..).zip(&self.path).map(corrected).collect(),
            turns: self.turns.clone(),
            keys: self.keys.iter().copied().chain([frame]).collect(),
        }
    }

    /// `last` is the mark's last frame.
    pub(super) fn check(&self, last: u64) -> Result<(), String> {
        if (self.path.len() as u64).checked_sub(1) != Some(last)
            || ![0, self.path.len()].contains(&self.turns.len())
            || self.keys.last().is_some_and(|&key| key > last)
        {
            return Err("has a track that does not fit its frames".into());
        }
        if !self.turns.iter().all(|(turn, scale)| turn.is_finite() && Self::SCALES.contains(scale)) {
            return Err("has a track that turns or scales it beyond the limits".into());
        }
        check_points(&self.path)
    }
}

/// Rounded to what is worth storing.
pub fn tenths(pixels: f32) -> f32 {
    (pixels * 10.0).round() / 10.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_correction_fades_towards_other_keys_and_holds_beyond_the_last() {
        let across = |track: &MarkTrack| track.path.iter().map(|point| point.0).collect::<Vec<_>>();
        let track = MarkTrack { turns: Vec::new(), path: vec![(0.0, 0.0); 7], keys: [1].into() }
            .corrected(5, (4.0, 0.0));
        assert_eq!(across(&track), [0.0, 0.0, 1.0, 2.0, 3.0, 4.0, 4.0]);
        assert_eq!(across(&track.corrected(3, (2.0, 0.0))), [0.0, 0.0, 2.0, 4.0, 4.0, 4.0, 4.0]);
    }
}
