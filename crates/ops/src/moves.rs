//! Moves of the whole picture that the user makes on single frames.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use crate::stabilise::pose::Pose;
use energy::BadParameter;

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct FrameMove {
    pub frame: u64,
    /// In pixels.
    pub right: f32,
    pub down: f32,
    /// In degrees, clockwise.
    pub turn: f32,
    /// In per cent.
    pub scale: f32,
    /// It fades out over so many frames on either side.
    pub ease: u16,
}

impl FrameMove {
    pub const SHIFTS: RangeInclusive<f32> = -2000.0..=2000.0;
    pub const TURNS: RangeInclusive<f32> = -20.0..=20.0;
    pub const SCALES: RangeInclusive<f32> = 75.0..=200.0;

    /// One that leaves the frame of this number as it is.
    pub fn still(frame: u64) -> Self {
        Self { frame, right: 0.0, down: 0.0, turn: 0.0, scale: 100.0, ease: 0 }
    }

    /// Changes the move of one frame among `all`, as far as the limits allow.
    pub fn change(all: &mut Vec<Self>, frame: u64, change: impl FnOnce(&mut Self)) {
        let at = all.iter().position(|it| it.frame == frame).unwrap_or(all.len());
        all.extend((at == all.len()).then(|| Self::still(frame)));
        change(&mut all[at]);
        all[at] = all[at].limited();
    }

    fn limited(self) -> Self {
        let within = |value: f32, range: RangeInclusive<f32>| value.clamp(*range.start(), *range.end());
        Self {
            right: within(self.right, Self::SHIFTS),
            down: within(self.down, Self::SHIFTS),
            turn: within(self.turn, Self::TURNS),
            scale: within(self.scale, Self::SCALES),
            ..self
        }
    }

    /// What `all` add up to on the frame of this number.
    pub(crate) fn on(all: &[Self], frame: u64) -> Self {
        let add = |sum: Self, one: &Self| {
            let near = (1.0 - one.frame.abs_diff(frame) as f32 / (f32::from(one.ease) + 1.0)).max(0.0);
            let share = near * near * (3.0 - 2.0 * near);
            Self {
                right: sum.right + share * one.right,
                down: sum.down + share * one.down,
                turn: sum.turn + share * one.turn,
                scale: sum.scale + share * (one.scale - 100.0),
                ..sum
            }
        };
        all.iter().fold(Self::still(frame), add).limited()
    }

    /// What takes it back, in a picture whose pixels are so many times as wide as they are high.
    pub(crate) fn undone(self, aspect: f32) -> Pose {
        let (sine, cosine) = libm::sincosf(self.turn.to_radians());
        let [sine, cosine] = [sine, cosine].map(|part| part * self.scale / 100.0);
        Pose { axes: [[cosine, sine * aspect], [-sine / aspect, cosine]], shift: [self.right, self.down] }
            .inverse()
    }

    pub(crate) fn check(&self) -> Result<(), BadParameter> {
        BadParameter::check("a move across", self.right, Self::SHIFTS)?;
        BadParameter::check("a move down", self.down, Self::SHIFTS)?;
        BadParameter::check("a turn", self.turn, Self::TURNS)?;
        BadParameter::check("a scale", self.scale, Self::SCALES)
    }
}
