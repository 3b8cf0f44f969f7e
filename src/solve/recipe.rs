//! Turns the settings into what each step of the solver does.

use super::inpaint::{self, Limits};
use super::motion::{self, Channel};
use super::prepared::finest_level_within;
use super::{Effort, Settings};
use crate::energy::{Energy, Mode};
use crate::raster::{Layout, Size, Texel};

/// With `match_brightness`, γ for filling holes is this many times γ for finding motion.
const BRIGHTNESS_MATCH: f32 = 25.0;

/// With `robust_motion`, ε for finding motion is ε for the picture over this.
const MOTION_SHARPNESS: f32 = 25.0;

/// A level of up to this many pixels costs next to nothing, and decides the large motions.
const TINY_LEVEL: usize = 12_000;

impl Effort {
    /// This effort's entry.
    fn pick<T>(self, [quick, normal, thorough]: [T; 3]) -> T {
        match self {
            Self::Quick => quick,
            Self::Normal => normal,
            Self::Thorough => thorough,
        }
    }
}

/// What motion is found for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Aim {
    /// To be right in holes, where nothing shows it.
    Holes,
    /// To be right wherever the picture shows it.
    Everywhere,
}

impl Settings {
    /// How many frames on each side a repair draws on.
    pub(super) fn reach(&self) -> usize {
        match self.energy.mode {
            _ if !self.aids.far_frames => 1,
            Mode::Inpaint => self.effort.pick([2, 2, 3]),
            Mode::Denoise => 2,
        }
    }

    /// The pixels of each level in which motion is found around a blotch.
    pub(super) fn motion_margin(&self) -> usize {
        self.effort.pick([6, 8, 10])
    }

    /// The finest of the levels of these `sizes` on which a restoration finds motion. Denoising
    /// needs motion everywhere, which takes too much memory at the full size of a large scan.
    pub(super) fn finest_motion_level(&self, sizes: &[Size]) -> usize {
        let most_pixels = match (self.effort, self.energy.mode) {
            (Effort::Quick, _) => (sizes[0].area() / 10).max(4000),
            (_, Mode::Denoise) => (sizes[0].area() / 3).max(1_000_000),
            _ => usize::MAX,
        };
        finest_level_within(sizes, most_pixels)
    }

    /// Whether the motion is refined on the finished repairs, and the picture then solved again.
    pub(super) fn second_round(&self) -> bool {
        self.effort == Effort::Thorough && self.energy.mode == Mode::Inpaint
    }

    pub(super) fn motion_method(&self, layout: Layout, level: usize, size: Size, aim: Aim) -> motion::Method {
        let robust = self.aids.robust_motion;
        // Following each detail more closely makes the motion in holes no truer.
        let for_holes = robust && aim == Aim::Holes;
        let effort = if for_holes && self.effort == Effort::Thorough { Effort::Normal } else { self.effort };
        // Shrinking has already taken most of the grain out of the coarser levels.
        let blur = match level {
            _ if !robust => 0.0,
            0 => 0.18,
            _ => 0.08,
        };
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
            _ => [1, 2, 3],
        };
        let sharpness = if robust { MOTION_SHARPNESS } else { 1.0 };
        motion::Method {
            energy: Energy { epsilon: self.energy.epsilon / sharpness, ..self.energy },
            channels: mixes.into_iter().map(|mix| Channel { mix, blur, shun_damage: robust }).collect(),
            robust,
            patterned: for_holes,
            warps: effort.pick(warps),
            reweights: effort.pick([1, 1, 2]),
            sweeps: effort.pick([12, 20, 12]),
        }
    }

    /// Denoising first fills the holes, so `mode` need not be that of the settings.
    pub(super) fn picture_method(&self, mode: Mode) -> inpaint::Method {
        let mut energy = Energy { mode, ..self.energy.for_picture() };
        if self.aids.match_brightness && mode == Mode::Inpaint {
            energy.gamma *= BRIGHTNESS_MATCH;
        }
        // A blend passes over damaged sources, so few holes need another turn, and it is one
        // smooth target, which needs little reweighting.
        let blended = self.aids.weigh_sources && mode == Mode::Inpaint;
        let stiffness = if energy.epsilon < 0.01 { 2 } else { 1 };
        inpaint::Method {
            energy,
            aids: self.aids,
            // The plain gradient term reads the other frame with the sharp filter, and needs its like.
            sharp: self.effort != Effort::Quick || !self.aids.match_brightness,
            ring: if mode == Mode::Inpaint { self.effort.pick([3, 4, 4]) } else { 2 },
            turns: self.effort.pick(if blended { [2, 2, 3] } else { [3, 5, 10] }),
            limits: Limits {
                reweights: self.effort.pick(if blended { [1, 1, 1] } else { [1, 1, 2] }) * stiffness,
                sweeps: self.effort.pick([20, 30, 60]),
                tolerance: self.effort.pick([1e-3_f32, 4e-4, 1e-4]).min(energy.epsilon / 50.0),
            },
        }
    }
}
