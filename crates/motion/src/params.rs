//! What decides an estimate of the motion, and what that makes each level do.

use serde::{Deserialize, Serialize};

use super::estimate::{FeatureChannel, FlowMethod};
use energy::{MotionTerm, TemporalTerm};
use raster::{Layout, Size, Texel};

/// A level of up to this many pixels costs next to nothing, and decides the large motions.
const TINY_LEVEL: usize = 12_000;

/// On a level of more than this many, the levels before have nearly found the motion.
const LARGE_LEVEL: usize = 130_000;

/// How long each step is worked on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum Effort {
    Quick,
    Normal,
    Thorough,
}

impl Effort {
    /// This effort's entry.
    pub fn pick<T>(self, [quick, normal, thorough]: [T; 3]) -> T {
        match self {
            Self::Quick => quick,
            Self::Normal => normal,
            Self::Thorough => thorough,
        }
    }
}

/// What motion is found for.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
pub enum Aim {
    /// To be right in holes, where nothing shows it.
    Holes,
    /// The same for the many small holes of a large scan, whose motion is nearly known already.
    Specks,
    /// To be roughly right everywhere, for others to start from.
    Rough,
    /// To be right wherever the picture shows it.
    Everywhere,
    /// For its own sake: to be right at the edges of things too, and where they hide each other.
    Itself,
}

/// The motion minimises λ₃E₃ + λ₄E₄ with these terms and weights, which mean what they do in
/// [`energy::Energy`].
#[derive(Clone, Copy, Debug, PartialEq, Serialize)]
pub struct FlowParams {
    pub e3: TemporalTerm,
    pub e4: MotionTerm,
    pub lambda3: f32,
    pub lambda4: f32,
    pub gamma: f32,
    pub epsilon: f32,
    pub effort: Effort,
    /// Leaves damage out, evens out flicker, and filters the motion.
    pub robust: bool,
}

impl FlowParams {
    /// Values that suit consecutive frames of film.
    pub const FILM: Self = Self {
        e3: TemporalTerm::Separate,
        e4: MotionTerm::Coupled,
        lambda3: 1.0,
        lambda4: 0.03,
        gamma: 2.0,
        epsilon: 0.002,
        effort: Effort::Normal,
        robust: true,
    };

    /// What is done on the pyramid's `level`, which has this `size`.
    pub fn method(self, layout: Layout, level: usize, size: Size, aim: Aim) -> FlowMethod {
        let robust = self.robust;
        // Following each detail more closely makes the motion in holes no truer.
        let for_holes = robust && matches!(aim, Aim::Holes | Aim::Specks);
        let effort = if for_holes && self.effort == Effort::Thorough { Effort::Normal } else { self.effort };
        // Shrinking has already taken most of the grain out of the coarser levels.
        let blur = match level {
            _ if !robust => 0.0,
            0 => 0.18,
            _ => 0.08,
        };
        let sharpened = robust && aim == Aim::Itself && effort == Effort::Thorough;
        let single = |colour: usize, gain: f32| {
            Texel(std::array::from_fn(|lane| if lane == colour { gain } else { 0.0 }))
        };
        let colours = 0..layout.colours();
        let mixes = match (robust, effort, layout) {
            (false, ..) => colours.map(|colour| single(colour, 1.0)).collect(),
            // The mean over the channels, so that λ₄ weighs the same as against brightness alone.
            (true, Effort::Thorough, Layout::Rgb | Layout::Rgba) => {
                colours.map(|colour| single(colour, 3_f32.sqrt().recip())).collect()
            }
            _ => vec![layout.luma()],
        };
        let warps = match level {
            _ if size.area() <= TINY_LEVEL => [2, 4, 6],
            0 => [1, 1, 3],
            1 if aim == Aim::Specks => [1, 1, 3],
            _ if aim == Aim::Rough && size.area() > LARGE_LEVEL => [1, 1, 3],
            _ => [1, 2, 3],
        };
        let (margin, sweeps) = match (aim, level) {
            (Aim::Specks, 0) => (5, 8),
            (Aim::Specks, _) => (6, 12),
            _ => (self.effort.pick([6, 8, 10]), effort.pick([12, 20, 12])),
        };
        FlowMethod {
            params: self,
            sharpened,
            channels: mixes
                .into_iter()
                .map(|mix| FeatureChannel { mix, blur, shun_damage: robust })
                .collect(),
            patterned: for_holes,
            margin,
            warps: effort.pick(warps) + if sharpened { 2 } else { 0 },
            reweights: effort.pick([1, 1, 2]),
            sweeps,
        }
    }
}
