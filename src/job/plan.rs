//! Cuts a reel into windows, and a window into the stretches that need solving.
//!
//! The windows lie on a fixed grid of reel positions. What a frame is solved with therefore never
//! depends on which frames were asked for, and every way of running a job gives the same bytes.

use std::collections::BTreeMap;
use std::ops::Range;

use rayon::iter::{ParallelBridge, ParallelIterator};

use super::masks::Damage;
use super::{Job, JobError};
use crate::energy::Mode;
use crate::raster::Run;
use crate::solve::WindowShape;

/// The most frames in a row that can be rebuilt.
pub const LONGEST_LOSS: usize = 3;

/// The damage of the frames that have been looked at, by index.
pub(super) type Survey = BTreeMap<usize, Damage>;

/// Consecutive frames that are solved together. Equal stretches give equal results, as long as
/// the job's reel, settings, cuts and motion stay the same.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Stretch {
    /// The frames that are read.
    pub frames: Range<usize>,
    /// Those among them that are restored, from the first damaged one to the last.
    pub wanted: Range<usize>,
    damage: Vec<Damage>,
    /// The protected pixels of the wanted frames that change outside their masks.
    pub(super) protected: BTreeMap<usize, Vec<Run>>,
}

impl Stretch {
    pub(super) fn damage(&self, index: usize) -> &Damage {
        &self.damage[index - self.frames.start]
    }
}

impl Job {
    /// The window that a frame belongs to.
    pub fn window_of(&self, index: usize) -> Range<usize> {
        let length = self.shape().wanted;
        let start = index - index % length;
        start..(start + length).min(self.reel.len())
    }

    /// The windows that cover `frames`, in order.
    pub fn windows(&self, frames: Range<usize>) -> impl Iterator<Item = Range<usize>> + '_ {
        let first = self.window_of(frames.start).start;
        (first..frames.end).step_by(self.shape().wanted).map(|start| self.window_of(start))
    }

    /// The stretches that restore a window; frames in none of them stay as they are. This reads
    /// no frames, and only the masks that `survey` lacks. A range that is not one of
    /// [`Self::windows`] serves for a preview.
    pub(super) fn plan_with(
        &self,
        window: Range<usize>,
        survey: &mut Survey,
    ) -> Result<Vec<Stretch>, JobError> {
        self.survey(window.clone(), survey)?;
        let mut spans: Vec<(Range<usize>, Range<usize>)> = Vec::new();
        for index in window.filter(|index| self.changes(&survey[index])) {
            let reach = if survey[&index] == Damage::Lost { self.reach() } else { self.shape().halo };
            let around = self.around(index..index + 1, reach);
            let (mut frames, mut wanted) = (around, index..index + 1);
            while let Some((earlier, first)) = spans.pop_if(|(earlier, _)| earlier.end > frames.start) {
                frames = earlier.start.min(frames.start)..earlier.end.max(frames.end);
                wanted.start = first.start;
            }
            spans.push((frames, wanted));
        }
        spans.into_iter().map(|(frames, wanted)| self.stretch(frames, wanted, survey)).collect()
    }

    /// One stretch that wants every frame of a window, damaged or not.
    pub(super) fn whole(&self, window: Range<usize>, survey: &mut Survey) -> Result<Stretch, JobError> {
        self.stretch(self.around(window.clone(), self.shape().halo), window, survey)
    }

    /// Whether a frame with this damage is restored.
    pub(super) fn changes(&self, damage: &Damage) -> bool {
        *damage != Damage::None || self.settings.energy.mode == Mode::Denoise
    }

    /// The farthest that any stretch reads beyond its wanted frames.
    pub(super) fn reach(&self) -> usize {
        self.shape().halo + LONGEST_LOSS
    }

    pub(super) fn shape(&self) -> WindowShape {
        WindowShape::new(self.reel.size(), &self.settings)
    }

    pub(super) fn around(&self, frames: Range<usize>, reach: usize) -> Range<usize> {
        frames.start.saturating_sub(reach)..(frames.end + reach).min(self.reel.len())
    }

    pub(super) fn stretch(
        &self,
        frames: Range<usize>,
        wanted: Range<usize>,
        survey: &mut Survey,
    ) -> Result<Stretch, JobError> {
        self.survey(frames.clone(), survey)?;
        let damage = survey.range(frames.clone()).map(|(_, damage)| damage.clone()).collect();
        let denoising = self.settings.energy.mode == Mode::Denoise;
        let exposed = wanted.clone().filter(|index| denoising || survey[index] == Damage::Lost);
        let protected = exposed.filter_map(|index| Some((index, self.masks.as_ref()?.protected(index))));
        let protected = protected.filter(|(_, runs)| !runs.is_empty()).collect();
        Ok(Stretch { frames, wanted, damage, protected })
    }

    fn survey(&self, frames: Range<usize>, survey: &mut Survey) -> Result<(), JobError> {
        let unknown = frames.filter(|index| !survey.contains_key(index));
        let found: BTreeMap<_, _> = unknown.par_bridge().map(|index| (index, self.damage(index))).collect();
        for (index, damage) in found {
            survey.insert(index, damage?);
        }
        Ok(())
    }
}
