//! An operation stands back where it would leave a shot worse than it was.

use serde::{Deserialize, Serialize};

use super::ShotDoubt;

/// It withdraws, and returns, over so many frames.
const RAMP: usize = 4;

/// The share of its correction that each frame gets.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Retreat(Vec<f32>);

impl Retreat {
    pub(crate) fn from_worse(is_worse: &[bool]) -> Self {
        let share = |at: usize| {
            let near = at.saturating_sub(RAMP)..is_worse.len().min(at + RAMP);
            let away = near.filter(|&other| is_worse[other]).map(|other| other.abs_diff(at)).min();
            away.map_or(1.0, |away| away as f32 / RAMP as f32)
        };
        Self((0..is_worse.len()).map(share).collect())
    }

    /// All of it, until the result has been checked.
    pub(crate) fn share(&self, at: usize) -> f32 {
        self.0.get(at).copied().unwrap_or(1.0)
    }

    pub(crate) fn doubts(&self, why: &'static str) -> Vec<ShotDoubt> {
        ShotDoubt::of_runs(self.0.iter().map(|&share| share < 1.0), why)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_operation_withdraws_and_returns_smoothly_and_names_the_frames() {
        let retreat = Retreat::from_worse(&Vec::from_iter((0..12).map(|at| (5..7).contains(&at))));
        assert_eq!(retreat.0, [1.0, 1.0, 0.75, 0.5, 0.25, 0.0, 0.0, 0.25, 0.5, 0.75, 1.0, 1.0]);
        assert_eq!(retreat.doubts("why"), [ShotDoubt { frames: 2..10, why: "why", overruled_by: None }]);
    }
}
