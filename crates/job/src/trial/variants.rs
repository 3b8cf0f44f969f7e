//! Settings that differ from others in one respect.

use std::ops::RangeInclusive;

use energy::{Energy, Mode, MotionTerm, TemporalTerm};
use solve::Settings;

/// Each value of a sweep is this many times the one before.
const STEP: f32 = 3.0;

/// A number in the energy.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum EnergyParameter {
    Lambda1,
    Lambda2,
    Lambda3,
    Lambda4,
    Gamma,
    Epsilon,
}

impl EnergyParameter {
    pub const ALL: [Self; 6] =
        [Self::Lambda1, Self::Lambda2, Self::Lambda3, Self::Lambda4, Self::Gamma, Self::Epsilon];

    /// As on the command line.
    pub fn name(self) -> &'static str {
        ["lambda1", "lambda2", "lambda3", "lambda4", "gamma", "epsilon"][self as usize]
    }

    pub fn symbol(self) -> &'static str {
        ["λ₁", "λ₂", "λ₃", "λ₄", "γ", "ε"][self as usize]
    }

    pub fn value(self, mut energy: Energy) -> f32 {
        *self.field(&mut energy).0
    }

    /// Whether it has any effect on this energy.
    pub(crate) fn acts_on(self, energy: &Energy) -> bool {
        match self {
            Self::Lambda1 => energy.mode == Mode::Denoise,
            Self::Gamma => energy.e3 != TemporalTerm::Brightness,
            _ => true,
        }
    }

    fn field(self, energy: &mut Energy) -> (&mut f32, RangeInclusive<f32>) {
        match self {
            Self::Lambda1 => (&mut energy.lambda1, Energy::WEIGHTS),
            Self::Lambda2 => (&mut energy.lambda2, Energy::WEIGHTS),
            Self::Lambda3 => (&mut energy.lambda3, Energy::WEIGHTS),
            Self::Lambda4 => (&mut energy.lambda4, Energy::LAMBDA4),
            Self::Gamma => (&mut energy.gamma, Energy::WEIGHTS),
            Self::Epsilon => (&mut energy.epsilon, Energy::EPSILON),
        }
    }
}

/// One change to some settings.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Variant {
    E3(TemporalTerm),
    Pair(TemporalTerm, MotionTerm),
    /// A parameter so many steps higher.
    Stepped(EnergyParameter, i32),
}

impl Variant {
    pub fn of(self, mut settings: Settings) -> Settings {
        let energy = &mut settings.energy;
        match self {
            Self::E3(e3) => energy.e3 = e3,
            Self::Pair(e3, e4) => (energy.e3, energy.e4) = (e3, e4),
            Self::Stepped(_, 0) => {}
            Self::Stepped(parameter, steps) => {
                let (value, allowed) = parameter.field(energy);
                // No factor would lead away from nought.
                let from = if *value > 0.0 { *value } else { parameter.value(Settings::default().energy) };
                let exact = from * STEP.powi(steps);
                *value =
                    format!("{exact:.1e}").parse().unwrap_or(exact).clamp(*allowed.start(), *allowed.end());
            }
        }
        settings
    }
}

/// Variants that are compared with each other.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Family {
    #[default]
    E3,
    /// Each E₃ with each E₄.
    Pairs,
    /// Five values, around the one in use.
    Sweep(EnergyParameter),
}

impl Family {
    /// Those that make a difference to this energy.
    pub fn all(energy: &Energy) -> Vec<Self> {
        let swept = EnergyParameter::ALL.into_iter().filter(|parameter| parameter.acts_on(energy));
        [Self::E3, Self::Pairs].into_iter().chain(swept.map(Self::Sweep)).collect()
    }

    pub fn variants(self) -> Vec<Variant> {
        match self {
            Self::E3 => TemporalTerm::ALL.map(Variant::E3).into(),
            Self::Pairs => {
                TemporalTerm::ALL.map(|e3| MotionTerm::ALL.map(|e4| Variant::Pair(e3, e4))).concat()
            }
            Self::Sweep(parameter) => (-2..=2).map(|steps| Variant::Stepped(parameter, steps)).collect(),
        }
    }
}
