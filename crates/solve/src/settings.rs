//! Everything that decides a result, and the built-in presets.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use energy::{BadParameter, Energy, Mode, MotionTerm, TemporalTerm};
use motion::{Effort, Pyramid};

/// Everything, besides frames and masks, that decides a result.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    pub energy: Energy,
    /// The number of pyramid levels; none lets it follow the frame size.
    pub levels: Option<usize>,
    /// The width of each pyramid level over that of the next finer one.
    pub scale: f32,
    pub effort: Effort,
    pub aids: Aids,
    /// How much of the missing grain is put back: 0 is none, 1 matches the film.
    pub grain: f32,
}

/// What the solver does beyond minimising the energy. With all of them off it runs the
/// algorithm of Lauze and Nielsen's report, and nothing else.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Aids {
    /// Find motion from undamaged pixels alone, with flicker evened out and outliers removed.
    pub robust_motion: bool,
    /// Weigh gradients more in the picture step, so that a fill takes its own frame's brightness.
    pub match_brightness: bool,
    /// Trust a neighbouring frame less where it is damaged, hidden or disagrees.
    pub weigh_sources: bool,
    /// Draw on farther frames too, with weights fitted on the clean ring around each blotch.
    pub far_frames: bool,
    /// Continue edges and texture from the same frame where no other has the answer.
    pub continue_texture: bool,
}

impl Aids {
    pub const NONE: Self = Self::all(false);
    pub const ALL: Self = Self::all(true);

    const fn all(on: bool) -> Self {
        Self {
            robust_motion: on,
            match_brightness: on,
            weigh_sources: on,
            far_frames: on,
            continue_texture: on,
        }
    }
}

/// The built-in settings.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum SolverPreset {
    /// The fastest.
    Draft,
    /// The balance of speed and quality for whole reels.
    #[default]
    Standard,
    /// The truest repairs.
    Best,
    /// The algorithm and values of Lauze and Nielsen's report.
    Paper,
}

impl SolverPreset {
    pub const ALL: [Self; 4] = [Self::Draft, Self::Standard, Self::Best, Self::Paper];

    /// The name on the command line.
    pub const fn name(self) -> &'static str {
        match self {
            Self::Draft => "draft",
            Self::Standard => "standard",
            Self::Best => "best",
            Self::Paper => "paper",
        }
    }

    /// The preset's values, which differ between the two modes.
    pub fn settings(self, mode: Mode) -> Settings {
        let denoise = mode == Mode::Denoise;
        let standard = Settings {
            energy: Energy {
                mode,
                e3: TemporalTerm::Separate,
                e4: MotionTerm::Coupled,
                lambda1: 20.0,
                lambda2: if denoise { 0.3 } else { 0.5 },
                lambda3: 1.0,
                lambda4: 0.03,
                gamma: if denoise { 1.0 } else { 2.0 },
                epsilon: 0.05,
                low_order: false,
            },
            levels: None,
            scale: 0.5,
            effort: Effort::Normal,
            aids: Aids::ALL,
            grain: if denoise { 0.0 } else { 1.0 },
        };
        match self {
            Self::Draft => {
                Settings { effort: Effort::Quick, aids: Aids { far_frames: false, ..Aids::ALL }, ..standard }
            }
            Self::Standard => standard,
            Self::Best => {
                Settings { effort: Effort::Thorough, scale: if denoise { 0.5 } else { 0.65 }, ..standard }
            }
            Self::Paper => Settings {
                energy: Energy {
                    e3: TemporalTerm::Joint,
                    lambda1: 20.0,
                    lambda2: if denoise { 1.0 } else { 0.1 },
                    lambda4: 0.2,
                    gamma: 0.1,
                    epsilon: 1e-3,
                    ..standard.energy
                },
                levels: Some(4),
                scale: std::f32::consts::FRAC_1_SQRT_2,
                effort: Effort::Thorough,
                aids: Aids::NONE,
                grain: 0.0,
            },
        }
    }
}

impl From<&Settings> for Pyramid {
    fn from(settings: &Settings) -> Self {
        Self { levels: settings.levels, scale: settings.scale }
    }
}

impl Default for Settings {
    fn default() -> Self {
        SolverPreset::Standard.settings(Mode::Inpaint)
    }
}

impl Settings {
    /// The values that `levels` may take. Levels under ten pixels a side are left out.
    pub const LEVELS: RangeInclusive<f32> = 1.0..=100.0;
    /// The values that `scale` may take.
    pub const SCALE: RangeInclusive<f32> = 0.1..=0.95;
    /// The values that `grain` may take.
    pub const GRAIN: RangeInclusive<f32> = 0.0..=4.0;

    /// These settings in another mode. Each value that is still that of the preset they were made from
    /// becomes the preset's for that mode, and each that the user chose stays.
    pub fn in_mode(mut self, mode: Mode) -> Settings {
        let likeness = |[usual, _]: &[Settings; 2]| {
            let same = [
                usual.effort == self.effort,
                usual.aids == self.aids,
                usual.levels == self.levels,
                usual.energy.lambda4 == self.energy.lambda4,
                usual.energy.epsilon == self.energy.epsilon,
            ];
            same.into_iter().filter(|&same| same).count()
        };
        let presets =
            SolverPreset::ALL.map(|preset| [self.energy.mode, mode].map(|mode| preset.settings(mode)));
        let [old, new] = presets.into_iter().max_by_key(likeness).expect("there are presets");
        for (value, old, new) in [
            (&mut self.energy.lambda2, old.energy.lambda2, new.energy.lambda2),
            (&mut self.energy.gamma, old.energy.gamma, new.energy.gamma),
            (&mut self.scale, old.scale, new.scale),
            (&mut self.grain, old.grain, new.grain),
        ] {
            if *value == old {
                *value = new;
            }
        }
        self.energy.mode = mode;
        self
    }

    /// The nearest settings that give a first look in no time.
    pub fn hasty(self) -> Self {
        Self { effort: Effort::Quick, aids: Aids { far_frames: false, ..self.aids }, ..self }
    }

    /// Names the first parameter that is out of range. The solver expects settings that pass.
    pub fn check(&self) -> Result<(), BadParameter> {
        self.energy.check()?;
        BadParameter::check("levels", self.levels.unwrap_or(1) as f32, Self::LEVELS)?;
        BadParameter::check("scale", self.scale, Self::SCALE)?;
        BadParameter::check("grain", self.grain, Self::GRAIN)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_change_of_mode_moves_a_presets_values_and_keeps_the_users() {
        for (from, to) in [(Mode::Inpaint, Mode::Denoise), (Mode::Denoise, Mode::Inpaint)] {
            for preset in SolverPreset::ALL {
                let [mut before, mut after] = [from, to].map(|mode| preset.settings(mode));
                assert_eq!(before.in_mode(to), after, "{preset:?}");
                for settings in [&mut before, &mut after] {
                    (settings.energy.gamma, settings.energy.lambda4) = (7.0, 0.5);
                }
                assert_eq!(before.in_mode(to), after, "{preset:?}");
            }
        }
    }
}
