//! Fills the gap that is left between the pieces of a torn frame, as any mask would be.

use std::sync::Arc;

use super::{ShotAnalysis, Unwatched, Watcher, WholeFrameStage};
use crate::JobError;
use energy::{Energy, Mode};
use raster::{Grid, Mask, Texel};
use solve::{FramePyramid, Settings, SolveWindow};

/// It draws on so many frames on either side.
const REACH: usize = 2;

impl WholeFrameStage<'_> {
    /// `picture` takes the place of the frame at a position in a `shot`.
    pub(super) fn filled(
        &self,
        shot: &ShotAnalysis,
        at: usize,
        picture: &Grid<Texel>,
        gap: &Mask,
        watcher: &dyn Watcher,
    ) -> Result<Grid<Texel>, JobError> {
        let (job, index) = (self.repairs.job, shot.frames.start + at);
        let usual = *job.recipes.settings.at(index);
        let settings = Settings { energy: Energy { mode: Mode::Inpaint, ..usual.energy }, ..usual };
        let near = shot.around(index, REACH);
        let prepared = |other: usize| {
            let frame = self.repaired(other, watcher)?.cropped(shot.area);
            let (frame, mask) = if other == index {
                (job.deepened(frame.into()).painted(picture), Some(gap.clone()))
            } else {
                (frame, None)
            };
            Ok(Arc::new(FramePyramid::new(frame.into(), mask, &settings)))
        };
        let frames = near.clone().map(prepared).collect::<Result<Vec<_>, JobError>>()?;
        let own = index - near.start;
        let window = SolveWindow {
            frames: &frames,
            transitions: &Vec::from_iter(
                near.clone().map(|other| shot.relations[other - shot.frames.start].transition),
            ),
            wanted: own..own + 1,
            start: near.start,
            supplied: &[],
            guesses: &[],
            part: None,
            distant: None,
        };
        let repair = solve::restore(&window, &settings, &Unwatched(watcher))?.remove(0);
        let filled = repair.applied_to(frames[own].frame()).working(picture.size().rect());
        Ok(Grid::from_fn(picture.size(), |x, y| if gap[(x, y)] { filled[(x, y)] } else { picture[(x, y)] }))
    }
}
