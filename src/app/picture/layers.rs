//! All that is drawn over one frame: marks, proposals and protected regions.

use std::hash::{Hash, Hasher};
use std::sync::Arc;

use super::marks::Marks;
use crate::detect::{Analysis, Options};
use crate::job::live::Snapshot;
use crate::project::Patch;
use crate::raster::{Blob, Mask};
use crate::store::{Key, Weigh};

/// Options for detection, tried on one frame.
pub struct Trial {
    /// Stands for all else that the analysis depends on.
    pub key: Key,
    pub analysis: Arc<Analysis>,
    /// With the sensitivity of the frame's shot.
    pub options: Options,
}

impl Hash for Trial {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.key, Key::of_data(&self.options)).hash(state);
    }
}

#[derive(Default)]
pub struct Layers {
    /// What is painted, imported or accepted.
    pub marks: Marks,
    pub proposals: Marks,
    pub protected: Marks,
    /// Where detection has a sensitivity that was painted.
    pub sensitive: Marks,
    /// How many spots a trial found, if `proposals` are those of a trial.
    pub tried: Option<usize>,
}

impl Layers {
    pub fn new(
        snapshot: &Snapshot,
        index: usize,
        shrink: usize,
        trial: Option<Trial>,
    ) -> Result<Self, String> {
        let markup = snapshot.markup(index).map_err(|error| error.to_string())?;
        let mut proposed = markup.proposed().mask();
        let mut protected = Mask::clear(proposed.size());
        protected.paint(&markup.protected(), true);
        let mut layers = Self { protected: Marks::new(&protected, shrink), ..Self::default() };
        let sensitivity = snapshot.sensitivity(index);
        if !sensitivity.regions.is_empty() {
            let mut painted = Mask::clear(proposed.size());
            sensitivity.regions.iter().for_each(|(blob, own)| painted.paint(&blob.runs, own.is_some()));
            layers.sensitive = Marks::new(&painted, shrink);
        }
        if snapshot.is_lost(index) {
            return Ok(layers);
        }
        if let Some(mut mask) = mask(snapshot, index)? {
            mask.paint(&proposed.runs(), false);
            layers.marks = Marks::new(&mask, shrink);
        }
        if let Some(Trial { analysis, options, .. }) = trial {
            let spots: Vec<_> = analysis.flaws(&options, &sensitivity).iter().map(Patch::of).collect();
            let standing = markup.proposing(spots).proposed();
            (proposed, layers.tried) = (standing.mask(), Some(standing.flaws().len()));
        }
        let outside = snapshot
            .project()
            .area
            .filter(|it| it.fits(proposed.size()))
            .into_iter()
            .flat_map(|it| it.outside(protected.size()));
        outside.for_each(|part| proposed.paint(&Blob::solid(part).runs, false));
        Ok(Self { proposals: Marks::new(&proposed, shrink), ..layers })
    }
}

impl Weigh for Layers {
    fn bytes(&self) -> usize {
        self.marks.bytes() + self.proposals.bytes() + self.protected.bytes() + self.sensitive.bytes()
    }
}

pub(super) fn mask(snapshot: &Snapshot, index: usize) -> Result<Option<Mask>, String> {
    snapshot.mask(index).map_err(|error| error.to_string())
}
