//! Turns the settings into what each step of the solver does.

use super::inpaint::{self, Limits};
use super::motion::{self, Channel};
use super::{Effort, Settings};
use crate::energy::{Energy, Mode};
use crate::raster::{Layout, Texel};
use crate::tune;

/// With `match_brightness`, γ in the picture step is this many times γ in the motion step.
const BRIGHTNESS_MATCH: f32 = 25.0;

/// With `robust_motion`, ε in the motion step is ε in the picture step over this.
const MOTION_SHARPNESS: f32 = 8.0;

impl Settings {
    /// The entry for this effort, of quick, normal and thorough.
    fn by_effort<T>(&self, [quick, normal, thorough]: [T; 3]) -> T {
        match self.effort {
            Effort::Quick => quick,
            Effort::Normal => normal,
            Effort::Thorough => thorough,
        }
    }

    /// How many frames on each side a repair draws on.
    pub(super) fn reach(&self) -> usize {
        if self.aids.far_frames { tune!("reach", self.by_effort([2.0, 2.0, 3.0])) as usize } else { 1 }
    }

    /// The pixels of each level in which motion is found around a blotch.
    pub(super) fn motion_margin(&self) -> usize {
        tune!("margin", self.by_effort([6.0, 8.0, 14.0])) as usize
    }

    /// The finest of the levels of these `sizes` on which a restoration finds motion. Denoising
    /// needs motion everywhere, which for a large scan is neither affordable nor, under the noise,
    /// any truer.
    pub(super) fn finest_motion_level(&self, sizes: &[crate::raster::Size]) -> usize {
        let most_pixels = match (self.effort, self.energy.mode) {
            (Effort::Quick, _) => sizes[0].area() / 3,
            (_, Mode::Denoise) => (sizes[0].area() / 3).max(1_000_000),
            _ => usize::MAX,
        };
        sizes.iter().position(|size| size.area() <= most_pixels).unwrap_or(sizes.len() - 1)
    }

    /// How often motion and picture are solved again at level 0, each from the other.
    pub(super) fn rounds(&self) -> usize {
        if self.aids.robust_motion { tune!("rounds", self.by_effort([0.0, 0.0, 1.0])) as usize } else { 0 }
    }

    pub(super) fn motion_method(
        &self,
        layout: Layout,
        level: usize,
        size: crate::raster::Size,
    ) -> motion::Method {
        let robust = self.aids.robust_motion;
        let channel = |mix| Channel {
            mix,
            blur: if robust {
                if level == 0 { tune!("blur", 0.15) } else { tune!("cblur", 0.08) }
            } else {
                0.0
            },
            shun_damage: robust,
        };
        let single = |colour| Texel(std::array::from_fn(|lane| f32::from(lane == colour)));
        let in_colour = !robust || tune!("colour", self.by_effort([0.0, 0.0, 1.0])) > 0.0;
        let channels = if in_colour {
            (0..layout.colours())
                .map(|c| single(c) * if robust { (layout.colours() as f32).sqrt().recip() } else { 1.0 })
                .map(channel)
                .collect()
        } else {
            vec![channel(layout.luma())]
        };
        let epsilon =
            if robust { self.energy.epsilon / tune!("sharp", MOTION_SHARPNESS) } else { self.energy.epsilon };
        let e = Energy { epsilon, ..self.energy };
        motion::Method {
            energy: e,
            channels,
            robust,
            warps: if size.area() <= tune!("tiny", 12000.0) as usize {
                tune!("twarps", self.by_effort([3.0, 4.0, 6.0]))
            } else if level == 0 {
                tune!("warps", self.by_effort([1.0, 1.0, 3.0]))
            } else {
                tune!("cwarps", self.by_effort([1.0, 2.0, 4.0]))
            } as usize,
            reweights: tune!("rew", self.by_effort([1.0, 1.0, 1.0])) as usize,
            sweeps: tune!("sweeps", self.by_effort([12.0, 20.0, 25.0])) as usize,
        }
    }

    pub(super) fn picture_method(&self, mode: Mode) -> inpaint::Method {
        let mut energy = Energy { mode, ..self.energy.for_picture() };
        let inpaint = energy.mode == Mode::Inpaint;
        if self.aids.match_brightness {
            energy.gamma *= tune!("match", if inpaint { BRIGHTNESS_MATCH } else { 1.0 });
        }
        let blended = self.aids.weigh_sources && inpaint;
        inpaint::Method {
            energy,
            aids: self.aids,
            ring: if inpaint { tune!("ring", self.by_effort([3.0, 4.0, 4.0])) as u8 } else { 2 },
            turns: tune!(
                "turns",
                if blended { self.by_effort([2.0, 2.0, 3.0]) } else { self.by_effort([3.0, 5.0, 12.0]) }
            ) as usize,
            limits: Limits {
                reweights: tune!(
                    "prew",
                    if blended { self.by_effort([1.0, 1.0, 2.0]) } else { self.by_effort([1.0, 1.0, 4.0]) }
                ) as usize,
                sweeps: tune!("psweeps", self.by_effort([20.0, 30.0, 60.0])) as usize,
                tolerance: self.by_effort([1e-3, 4e-4, 1e-4_f32]).min(energy.epsilon / 50.0),
            },
        }
    }
}
