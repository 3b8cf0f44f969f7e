//! The stretch of a reel that the solver sees at once.

use std::ops::Range;
use std::sync::Arc;

use super::{DistantFrames, LinkGuess, Pin, Settings};
use energy::Mode;
use motion::{Effort, FramePyramid, Pyramid, Transition};
use raster::{Blob, FrameMotion, Size};

/// Consecutive frames of one size and layout, prepared with the same settings.
#[derive(Clone)]
pub struct SolveWindow<'a> {
    pub frames: &'a [Arc<FramePyramid>],
    /// How each frame follows the one before; the first entry is ignored.
    pub transitions: &'a [Transition],
    /// The positions in `frames` to restore. The others only lend their pictures.
    pub wanted: Range<usize>,
    /// The first frame's position in the reel, which seeds the grain.
    pub start: usize,
    /// Motion to use instead of estimating it: empty, or an entry for each frame. Missing fields
    /// are estimated, a backward one starting from the reversed forward field.
    pub supplied: &'a [FrameMotion],
    /// Coarse motion to start from, in the place of the coarse levels: none, or that of every link between neighbours.
    pub guesses: &'a [LinkGuess],
    /// None restores all of each wanted frame.
    pub part: Option<&'a FramePart>,
    /// With none, damage that stays in place has only these frames to draw on.
    pub distant: Option<&'a dyn DistantFrames>,
}

impl SolveWindow<'_> {
    /// That of the whole frames, of which these may be crops.
    pub(super) fn frame_width(&self) -> usize {
        self.part.map_or(self.frames[0].frame().size(), |part| part.whole).width
    }
}

/// The part of a frame to restore, in the pixels of the window's frames, which may be crops.
pub struct FramePart {
    pub blob: Blob,
    pub pins: Vec<Pin>,
    /// The size of the frames that they were cut from, so that each level is treated as it is in those.
    pub whole: Size,
}

/// How a reel is cut into windows: the larger its frames, the shorter they are.
///
/// Where a window ends decides pixels. So this is a fixed rule of the engine, under
/// [`super::REVISION`], and follows neither the machine nor any budget.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WindowShape {
    /// The most frames that one window should restore.
    pub wanted: usize,
    /// The frames needed before the first and after the last damaged frame among them.
    pub halo: usize,
}

impl WindowShape {
    pub fn new(size: Size, settings: &Settings) -> Self {
        let denoise = settings.energy.mode == Mode::Denoise;
        let halo = if denoise { 2 } else { 3 };
        let coarse: usize =
            Pyramid::from(settings).sizes(size).iter().skip(1).map(|level| level.area()).sum();
        let load = COARSE_LOAD * coarse as u64
            + if denoise { DENOISE_LOAD } else { INPAINT_LOAD } * size.area() as u64;
        let most = if size.area() <= LARGEST_2K { MOST_LOAD_TO_2K } else { MOST_LOAD_ABOVE_2K };
        let fitting = ((most / load.max(1)) as usize).saturating_sub(2 * halo);
        // A quick solve spends little on its halo, and gains more from using the same memory again.
        let pixels = if settings.effort == Effort::Quick { PIXELS_AT_ONCE / 4 } else { PIXELS_AT_ONCE };
        Self { wanted: (pixels / size.area().max(1)).clamp(4, 32).min(fitting).max(1), halo }
    }
}

/// The load of a frame: so much for each pixel of the scan in each mode, and for each of a coarser level.
const INPAINT_LOAD: u64 = 15;
const DENOISE_LOAD: u64 = 45;
const COARSE_LOAD: u64 = 16;

/// The most load in a window, halo included, for frames of up to so many pixels and for larger ones.
const LARGEST_2K: usize = 4_000_000;
const MOST_LOAD_TO_2K: u64 = 1_000_000_000;
const MOST_LOAD_ABOVE_2K: u64 = 3_000_000_000;

/// A window of more pixels than this would save little on its halo, and be slow to solve again
/// after an edit.
const PIXELS_AT_ONCE: usize = 12_000_000;

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{REVISION, SolverPreset};

    /// The revision whose window lengths these are: for inpainting and for denoising, under each preset.
    const FILED_UNDER: u32 = 9;
    const LENGTHS: [(Size, [[usize; 4]; 2]); 7] = [
        (Size::new(720, 576), [[7, 28, 28, 28], [7, 28, 28, 28]]),
        (Size::new(1280, 720), [[4, 13, 13, 13], [4, 13, 13, 13]]),
        (Size::new(1920, 1080), [[4, 5, 5, 5], [4, 5, 5, 4]]),
        (Size::new(2048, 1556), [[4, 4, 4, 4], [2, 2, 2, 1]]),
        (Size::new(3840, 2160), [[4, 4, 4, 4], [3, 3, 3, 2]]),
        (Size::new(4096, 3112), [[4, 4, 2, 2], [1, 1, 1, 1]]),
        (Size::new(7680, 4320), [[1, 1, 1, 1], [1, 1, 1, 1]]),
    ];

    #[test]
    fn windows_have_the_lengths_of_this_revision() {
        assert_eq!(REVISION, FILED_UNDER, "file the lengths under the new revision");
        for (size, lengths) in LENGTHS {
            for ((mode, halo), lengths) in [(Mode::Inpaint, 3), (Mode::Denoise, 2)].into_iter().zip(lengths) {
                assert_eq!(
                    SolverPreset::ALL.map(|preset| WindowShape::new(size, &preset.settings(mode))),
                    lengths.map(|wanted| WindowShape { wanted, halo }),
                    "{size}, {mode:?}: windows decide pixels, so raise `solve::REVISION` if this is meant"
                );
            }
        }
    }
}
