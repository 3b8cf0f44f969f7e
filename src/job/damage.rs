//! One frame's damage, in a form that is small to keep.

use std::sync::Arc;

use super::chain::Source;
use super::{Job, JobError};
use crate::raster::{Mask, Run, Size};
use crate::store::{Key, Weigh};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Extent {
    None,
    Marked(Vec<Run>),
    /// Nothing of the frame is of use.
    Lost,
}

#[derive(Debug)]
pub struct Damage {
    /// What a repair may change.
    pub extent: Extent,
    /// What nothing may change, even if the frame is denoised or rebuilt.
    pub protected: Vec<Run>,
    /// The protected parts of the blotches that are repaired. They stay as they are, but they are
    /// dirt, so no repair may take its tone from them.
    pub dirt_left: Vec<Run>,
    /// Stands for all of these.
    pub key: Key,
}

impl Damage {
    fn new(extent: Extent, protected: Vec<Run>, dirt_left: Vec<Run>) -> Self {
        Self { key: Key::of((&extent, &protected, &dirt_left)), extent, protected, dirt_left }
    }

    fn of(marked: Mask, protected: Vec<Run>) -> Self {
        let is_whole = marked.count() == marked.size().area();
        if protected.is_empty() {
            let partly =
                || Some(marked.runs()).filter(|runs| !runs.is_empty()).map_or(Extent::None, Extent::Marked);
            return Self::new(if is_whole { Extent::Lost } else { partly() }, protected, Vec::new());
        }
        let (mut open, mut left) = (marked.clone(), Mask::clear(marked.size()));
        open.paint(&protected, false);
        // A frame that is masked whole has only its protected part to go by.
        for blob in marked.blobs().iter().filter(|blob| !is_whole && blob.pixels().any(|at| open[at])) {
            left.paint(&blob.runs, true);
        }
        let runs = open.runs();
        left.paint(&runs, false);
        Self::new(if runs.is_empty() { Extent::None } else { Extent::Marked(runs) }, protected, left.runs())
    }

    pub fn is_lost(&self) -> bool {
        self.extent == Extent::Lost
    }

    /// What a repair may change.
    pub fn mask(&self, size: Size) -> Option<Mask> {
        match &self.extent {
            Extent::None => None,
            Extent::Marked(runs) => {
                let mut mask = Mask::clear(size);
                mask.paint(runs, true);
                Some(mask)
            }
            Extent::Lost => Some(Mask::filled(size, true)),
        }
    }

    /// What the solver must not look at.
    pub fn hidden(&self, size: Size) -> Option<Mask> {
        let mut mask = self.mask(size)?;
        mask.paint(&self.dirt_left, true);
        Some(mask)
    }
}

impl Weigh for Damage {
    const IS_COSTLY: bool = true;

    fn bytes(&self) -> usize {
        let marked = if let Extent::Marked(runs) = &self.extent { runs.len() } else { 0 };
        size_of::<Run>() * (marked + self.protected.len() + self.dirt_left.len())
    }
}

impl Job {
    /// Changes whenever a frame or its damage does. No file is read.
    pub fn damage_key(&self, index: usize) -> Key {
        let masks = self.masks.as_ref().map(|masks| masks.key(index));
        Key::of((Source(self).place(index), masks, self.lost.contains(&index)))
    }

    /// This may read files, or run the detector.
    pub fn damage(&self, index: usize) -> Result<Arc<Damage>, JobError> {
        self.store.get_or_make(self.damage_key(index), || {
            let protected = self.masks.as_ref().map_or(Vec::new(), |masks| masks.protected(index));
            if self.lost.contains(&index) {
                return Ok(Damage::new(Extent::Lost, protected, Vec::new()));
            }
            let masks = self.masks.as_ref().filter(|masks| masks.may_have_damage(index));
            Ok(match masks.map(|masks| masks.mask(index)).transpose()?.flatten() {
                Some(marked) => Damage::of(marked, protected),
                None => Damage::new(Extent::None, protected, Vec::new()),
            })
        })
    }
}
