//! All that is drawn over one frame: marks, proposals and protected regions.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::Marks;
use crate::detect::{Analysis, Options};
use crate::job::live::Edition;
use crate::project::Patch;
use crate::raster::Mask;

/// Options for detection, tried on one frame.
pub struct Trial {
    /// Stands for all else that the analysis depends on.
    pub stamp: u64,
    pub analysis: Arc<Analysis>,
    pub options: Options,
}

impl Hash for Trial {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.stamp, format!("{:?}", self.options)).hash(state);
    }
}

#[derive(Default)]
pub struct Layers {
    /// What is painted, imported or accepted.
    pub marks: Marks,
    pub proposals: Marks,
    pub protected: Marks,
    /// How many spots a trial found, if `proposals` are those of a trial.
    pub tried: Option<usize>,
}

impl Layers {
    pub fn new(edition: &Edition, index: usize, shrink: usize, trial: Option<Trial>) -> Result<Self, String> {
        let markup = edition.markup(index);
        let mut proposed = markup.proposed();
        let mut protected = Mask::clear(proposed.size());
        protected.paint(&markup.protected(), true);
        let mut layers = Self { protected: Marks::new(&protected, shrink), ..Self::default() };
        if edition.is_lost(index) {
            return Ok(layers);
        }
        if let Some(mut mask) = super::mask(edition, index)? {
            mask.paint(&proposed.runs(), false);
            layers.marks = Marks::new(&mask, shrink);
        }
        if let Some(Trial { analysis, options, .. }) = trial {
            let spots: Vec<_> = analysis.mask(&options).blobs().iter().map(Patch::of).collect();
            proposed = markup.proposing(&spots).proposed();
            layers.tried = Some(proposed.blobs().len());
        }
        Ok(Self { proposals: Marks::new(&proposed, shrink), ..layers })
    }

    pub fn bytes(&self) -> usize {
        self.marks.bytes() + self.proposals.bytes() + self.protected.bytes()
    }
}
