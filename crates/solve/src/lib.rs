//! Minimises the energy on a window of frames, from coarse to fine.

mod distant;
pub mod gate;
mod grain;
mod guess;
mod harm;
mod inpaint;
mod level;
mod needed;
mod observer;
mod picture;
mod pyramid;
mod rebuild;
mod recipe;
mod repair;
mod reveal;
mod settings;
mod stain;
#[cfg(test)]
mod tests;
mod thing;
mod translucent;
mod window;

use rayon::prelude::*;

pub use distant::{DistantFrame, DistantFrames};
use grain::GrainSource;
pub use guess::LinkGuess;
pub use inpaint::Pin;
pub use observer::{Observer, SolvedLevel};
use picture::LevelPicture;
use pyramid::Descent;
pub use rebuild::{Bridge, Far, GapSide, Lost, MotionFailure, rebuild};
pub use repair::{Repair, RepairedSpot};
pub use reveal::{Alignment, RevealPicture, RevealPose};
pub use settings::{Aids, Settings, SolverPreset};
pub use stain::{StainEvidence, StainMap};
pub use window::{FramePart, SolveWindow, WindowShape};

use energy::{Mode, Terms};
pub use motion::{Cancelled, Effort, FramePyramid, Transition};
use raster::{FrameMotion, MotionField};

/// Rises whenever the same frames, masks and settings give other pixels or other motion. That
/// covers the lengths of windows, the cuts and repeats that are found, and the confidence of a repair.
pub const REVISION: u32 = 9;

/// Restores the wanted frames of a window, and returns a repair for each.
#[tracing::instrument(name = "repair", skip_all)]
pub fn restore(
    window: &SolveWindow,
    settings: &Settings,
    observer: &dyn Observer,
) -> Result<Vec<Repair>, Cancelled> {
    let mut descent = Descent::new(window, settings, settings.reach(), observer);
    let mut pictures =
        if settings.aids.robust_motion { descent.motion_first() } else { descent.alternate() }?;
    descent.second_opinions(&mut pictures)?;
    let (scans, energies) = (descent.known(0), descent.energies(&pictures));
    let film = GrainSource { scans: &scans, motion: &descent.motion };
    let finish = |((frame, mut picture), energies): ((usize, LevelPicture), Vec<Terms>)| {
        if settings.aids.continue_texture && settings.energy.mode == Mode::Inpaint {
            inpaint::continue_texture(
                &mut picture,
                &settings.picture_method(Mode::Inpaint, window.frame_width()),
                observer,
            )?;
        }
        if let Some(distant) =
            window.distant.filter(|_| settings.energy.mode == Mode::Inpaint && settings.aids.robust_motion)
        {
            distant::borrow(&mut picture.holes, frame, &scans[frame], distant);
        }
        for hole in picture.holes.iter_mut().filter(|hole| hole.is_wanted && settings.grain > 0.0) {
            observer.go_on()?;
            if let Some(grain) = film.grain(frame, &hole.fill.blob) {
                grain.add_to(hole, window.start + frame, settings.grain);
            }
        }
        let away = |step| Some(descent.motion.track(frame, step)?.link.to as isize - frame as isize);
        Ok(Repair::new(picture, [-1, 1].map(away), &energies))
    };
    window
        .wanted
        .clone()
        .into_par_iter()
        .zip(pictures.par_drain(window.wanted.clone()))
        .zip(energies)
        .map(finish)
        .collect()
}

/// Estimates the motion of the wanted frames everywhere, down to pyramid level `finest`, and
/// returns it at the scan's size. Masked pixels take the motion of their surroundings.
pub fn motion(
    window: &SolveWindow,
    settings: &Settings,
    finest: usize,
    observer: &dyn Observer,
) -> Result<Vec<FrameMotion>, Cancelled> {
    let mut descent = Descent::new(window, settings, 1, observer);
    let coarsest = descent.coarsest();
    descent.motion_only(finest.min(coarsest)..=coarsest)?;
    let size = window.frames[0].frame().size();
    let field = |frame: usize, step: isize| {
        let track = descent.motion.track(frame, step);
        // The adjacent frame may be a repeat, which the solver steps over.
        let transition = window
            .transitions
            .get(if step > 0 { frame + 1 } else { frame })
            .filter(|_| frame > 0 || step > 0);
        match transition {
            Some(Transition::Repeat) => Some(MotionField::filled(size, [0.0; 2])),
            _ => track.map(|track| track.crop(size.rect(), size)),
        }
    };
    Ok(window
        .wanted
        .clone()
        .into_par_iter()
        .map(|frame| FrameMotion { forward: field(frame, 1), backward: field(frame, -1) })
        .collect())
}
