//! A project as a job's source of masks.

use std::ops::Range;
use std::path::Path;
use std::sync::{Arc, OnceLock};

use super::{JobError, MaskSource, indices, stray_work};
use crate::detect::{Options, Sensitivity};
use crate::media::{Masks, Reel};
use crate::project::{Effect, Project};
use crate::raster::{Marking, Run};
use crate::store::Key;

/// For how many frames the keys are worked out at once.
const BLOCK: usize = 256;

/// Imported masks with all that the project lays over them.
pub struct Marked {
    reel: Reel,
    pub project: Project,
    pub(super) imported: Option<Masks>,
    /// Stands for the imported masks' files.
    import: Key,
    /// For each frame, whether they may have damage there.
    covered: Arc<[bool]>,
    /// For each frame, whether any mark, proposal or verdict lies on it.
    painted: Vec<bool>,
    /// Each frame's [`Project::markup_key`], once it has been asked for.
    keys: Vec<Arc<OnceLock<Vec<Option<Key>>>>>,
}

impl Marked {
    /// `imported` must be the project's imported masks, opened. No file is read.
    pub fn new(project: &Project, reel: Reel, imported: Option<Masks>) -> Self {
        let (len, blank) = (reel.len(), Project::default());
        let keys = (0..len.div_ceil(BLOCK)).map(|_| Arc::default()).collect();
        let bare = Self {
            reel,
            project: blank,
            imported: None,
            import: Key::default(),
            covered: Arc::default(),
            painted: vec![false; len],
            keys,
        };
        bare.edited(project, imported, 0)
    }

    /// The same after an edit, at the cost of the frames that it touched. `reading` counts how often
    /// the mask files have been opened afresh, since they may have changed meanwhile.
    pub fn edited(&self, project: &Project, imported: Option<Masks>, reading: u64) -> Self {
        let (mut painted, mut keys) = (self.painted.clone(), self.keys.clone());
        let mut touched = vec![false; self.reel.len()];
        for numbers in project.changed_frames(&self.project) {
            touched[indices(&self.reel, numbers)].fill(true);
        }
        for (block, frames) in touched.chunks(BLOCK).enumerate().filter(|(_, frames)| frames.contains(&true))
        {
            keys[block] = Arc::default();
            for index in (block * BLOCK..).zip(frames).filter_map(|(index, touched)| touched.then_some(index))
            {
                let number = self.reel.number(index);
                painted[index] = project.proposals.key(number).or(project.verdicts.key(number)).is_some()
                    || project.marks.on(number).iter().any(|(_, mark)| mark.effect == Effect::Paint);
            }
        }
        let files = imported.as_ref().and(project.imported.as_ref());
        let import = Key::of(files.map(|files| (&files.path, Key::of_data(&files.options), reading)));
        let covers = |index| imported.as_ref().is_some_and(|masks| masks.may_have_damage(index));
        let covered = if import == self.import {
            self.covered.clone()
        } else {
            (0..self.reel.len()).map(covers).collect()
        };
        Self { reel: self.reel.clone(), project: project.clone(), imported, import, covered, painted, keys }
    }

    /// How many of these frames may be damaged. Only a frame's mask can say for certain.
    pub fn count(&self, frames: Range<usize>) -> usize {
        self.painted[frames.clone()].iter().zip(&self.covered[frames]).map(|(a, b)| usize::from(a | b)).sum()
    }

    /// Whether nothing at all is marked on a frame, protection included.
    pub fn is_blank(&self, index: usize) -> bool {
        !self.may_have_damage(index) && self.markup_key(index).is_none()
    }

    fn markup_key(&self, index: usize) -> Option<Key> {
        let first = index - index % BLOCK;
        let block = (first..self.reel.len().min(first + BLOCK))
            .map(|at| self.project.markup_key(self.reel.number(at)));
        self.keys[index / BLOCK].get_or_init(|| block.collect())[index % BLOCK]
    }
}

impl MaskSource for Marked {
    fn marking(&self, index: usize) -> Result<Option<Marking>, JobError> {
        let imported = self.imported.as_ref().map(|masks| masks.mask(index)).transpose()?.flatten();
        if imported.is_none() && !self.painted[index] {
            return Ok(None);
        }
        Ok(Some(self.project.markup(self.reel.number(index), self.reel.size())?.marked(imported)))
    }

    fn detection(&self) -> Options {
        self.project.detection
    }

    fn sensitivity(&self, index: usize) -> Sensitivity {
        self.project.sensitivity(self.reel.number(index), self.reel.size())
    }

    fn key(&self, index: usize) -> Key {
        Key::of((self.import, self.markup_key(index)))
    }

    fn protected(&self, index: usize) -> Vec<Run> {
        self.project.protected(self.reel.number(index), self.reel.size())
    }

    fn may_have_damage(&self, index: usize) -> bool {
        self.painted[index] || self.covered[index]
    }

    fn is_source(&self, path: &Path) -> bool {
        self.imported.as_ref().is_some_and(|masks| masks.is_source(path))
    }

    fn warnings(&self) -> Vec<String> {
        self.imported.iter().flat_map(Masks::warnings).chain(stray_work(&self.project, &self.reel)).collect()
    }
}
