//! Where a job learns what is damaged.

use std::path::Path;
use std::sync::Arc;

use super::{Job, JobError};
use crate::media::Masks;
use crate::raster::{Mask, Run, Size};

/// Says where each frame of a reel is damaged.
///
/// It is asked from rayon's threads, for several frames at once, so it must not hold a lock while
/// it runs parallel work of its own.
pub trait MaskSource: Send + Sync {
    /// The damage in a frame, at the frame's size; none if it has none.
    fn mask(&self, index: usize) -> Result<Option<Mask>, JobError>;

    /// False if the frame is known, at no cost, to be undamaged.
    fn may_have_damage(&self, _index: usize) -> bool {
        true
    }

    /// The pixels of a frame that must stay as they are even if it is denoised or rebuilt. The
    /// frame's mask leaves them out.
    fn protected(&self, _index: usize) -> Vec<Run> {
        Vec::new()
    }

    /// Whether writing to `path` would overwrite a file that the masks come from, or is their folder.
    fn is_source(&self, _path: &Path) -> bool {
        false
    }

    /// What the user should be told on opening.
    fn warnings(&self) -> Vec<String> {
        Vec::new()
    }
}

impl MaskSource for Masks {
    fn mask(&self, index: usize) -> Result<Option<Mask>, JobError> {
        Ok(self.mask(index)?)
    }

    fn may_have_damage(&self, index: usize) -> bool {
        self.may_have_damage(index)
    }

    fn is_source(&self, path: &Path) -> bool {
        self.is_source(path)
    }

    fn warnings(&self) -> Vec<String> {
        self.warnings()
    }
}

/// A frame's damage, in a form that is small to keep and quick to compare.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) enum Damage {
    None,
    Marked(Arc<[Run]>),
    /// Nothing of the frame is of use.
    Lost,
}

impl Damage {
    pub fn mask(&self, size: Size) -> Option<Mask> {
        match self {
            Self::None => None,
            Self::Marked(runs) => {
                let mut mask = Mask::clear(size);
                mask.paint(runs, true);
                Some(mask)
            }
            Self::Lost => Some(Mask::filled(size, true)),
        }
    }
}

impl Job {
    /// What the user should be told of the reel and its masks on opening.
    pub fn warnings(&self) -> Vec<String> {
        let of_masks = self.masks.iter().flat_map(|masks| masks.warnings());
        self.reel.warnings().into_iter().chain(of_masks).collect()
    }

    pub(super) fn damage(&self, index: usize) -> Result<Damage, JobError> {
        if self.lost.contains(&index) {
            return Ok(Damage::Lost);
        }
        let Some(masks) = self.masks.as_ref().filter(|masks| masks.may_have_damage(index)) else {
            return Ok(Damage::None);
        };
        let runs = masks.mask(index)?.map(|mask| mask.runs()).unwrap_or_default();
        Ok(match runs.iter().map(|run| run.columns.len()).sum::<usize>() {
            0 => Damage::None,
            count if count == self.reel.size().area() => Damage::Lost,
            _ => Damage::Marked(runs.into()),
        })
    }
}
