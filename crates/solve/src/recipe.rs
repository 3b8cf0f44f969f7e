//! Turns the settings into what each step of the solver does.

use super::Settings;
use super::inpaint::{self, Limits};
use energy::{Energy, Mode};
use motion::warp::Interpolation;
use motion::{Effort, finest_level_within};
use raster::Size;

/// With `match_brightness`, γ for filling holes is this many times γ for finding motion.
const BRIGHTNESS_MATCH: f32 = 25.0;

/// With `robust_motion`, ε for finding motion is ε for the picture over this.
const MOTION_SHARPNESS: f32 = 25.0;

impl Settings {
    /// How many frames on each side a repair draws on.
    pub fn reach(&self) -> usize {
        match self.energy.mode {
            _ if !self.aids.far_frames => 1,
            Mode::Inpaint => self.effort.pick([2, 2, 3]),
            Mode::Denoise => 2,
        }
    }

    /// Whether the fine levels are read only near the holes.
    pub fn looks_only_near_holes(&self) -> bool {
        self.energy.mode == Mode::Inpaint && self.aids.robust_motion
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

    pub fn motion_params(&self) -> motion::FlowParams {
        let (Energy { e3, e4, lambda3, lambda4, gamma, epsilon, .. }, robust) =
            (self.energy, self.aids.robust_motion);
        let epsilon = if robust { epsilon / MOTION_SHARPNESS } else { epsilon };
        motion::FlowParams { e3, e4, lambda3, lambda4, gamma, epsilon, effort: self.effort, robust }
    }

    /// Whether the marks are inpainted first, to give denoising a start there.
    pub fn fills_before_denoising(&self) -> bool {
        self.energy.mode == Mode::Denoise && self.aids.robust_motion
    }

    /// Denoising first fills the holes, so `mode` need not be that of the settings.
    pub fn picture_energy(&self, mode: Mode) -> Energy {
        let mut energy = Energy { mode, ..self.energy.for_picture() };
        if self.aids.match_brightness && mode == Mode::Inpaint {
            energy.gamma *= BRIGHTNESS_MATCH;
        }
        energy
    }

    pub(super) fn picture_method(&self, mode: Mode, frame_width: usize) -> inpaint::InpaintMethod {
        let energy = self.picture_energy(mode);
        // A blend passes over damaged sources, so few holes need another turn, and it is one
        // smooth target, which needs little reweighting.
        let blended = self.aids.weigh_sources && mode == Mode::Inpaint;
        let stiffness = if energy.epsilon < 0.01 { 2 } else { 1 };
        inpaint::InpaintMethod {
            energy,
            aids: self.aids,
            // The plain gradient term reads the other frame with the sharp filter, and needs its like.
            filter: if self.effort == Effort::Quick && self.aids.match_brightness {
                Interpolation::Cubic
            } else {
                Interpolation::Lanczos
            },
            ring: if mode == Mode::Inpaint { self.effort.pick([3, 4, 4]) } else { 2 },
            turns: self.effort.pick(if blended { [2, 2, 3] } else { [3, 5, 10] }),
            frame_width,
            rematches: blended && self.aids.robust_motion && self.effort != Effort::Quick,
            limits: Limits {
                reweights: self.effort.pick(if blended { [1, 1, 1] } else { [1, 1, 2] }) * stiffness,
                sweeps: self.effort.pick([20, 30, 60]),
                tolerance: self.effort.pick([1e-3_f32, 4e-4, 1e-4]).min(energy.epsilon / 50.0),
            },
        }
    }
}
