//! Where a job learns what is damaged.

use std::path::Path;

use super::{Job, JobError, Marked};
use detect::{DetectionOptions, Sensitivity};
use media::Masks;
use project::{Layer, Protection};
use raster::Marking;
use schedule::{Ask, Halt};
use store::Key;

/// Says where each frame of a reel is damaged.
///
/// It is asked from rayon's threads, for several frames at once, so it must not hold a lock while
/// it runs parallel work of its own.
pub trait MaskSource: Send + Sync {
    /// The damage in a frame of the job's layer, protected or not, at the frame's size; none if it has none.
    fn marking(&self, index: usize, job: &Job) -> Result<Option<Marking>, JobError>;

    /// Asks for the nodes that a frame's marking is made from.
    fn needs<'a>(&'a self, _index: usize, _ask: &mut Ask<'a>) -> Result<(), Halt> {
        Ok(())
    }

    /// Tells a frame's mask and protection from those of other sources that share a store. It reads no file.
    fn key(&self, _index: usize, _layer: Layer) -> Key {
        Key::default()
    }

    /// False if the frame is known, at no cost, to be undamaged.
    fn may_have_damage(&self, _index: usize) -> bool {
        true
    }

    /// The pixels of a frame that must stay as they are even if it is denoised or rebuilt.
    fn protection(&self, _index: usize, _layer: Layer) -> Protection {
        Protection::default()
    }

    /// The project whose marks these are, if they are a project's.
    fn marked(&self) -> Option<&Marked> {
        None
    }

    /// What detection should look for, unless it is told otherwise.
    fn detection(&self) -> DetectionOptions {
        DetectionOptions::default()
    }

    /// Where a frame asks for another sensitivity of detection.
    fn sensitivity(&self, _index: usize) -> Sensitivity {
        Sensitivity::default()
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
    fn marking(&self, index: usize, _: &Job) -> Result<Option<Marking>, JobError> {
        Ok(self.mask(index)?.map(Marking::from))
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

impl Job {
    /// What the user should be told of the reel and its masks on opening.
    pub fn warnings(&self) -> Vec<String> {
        let of_masks = self.masks.iter().flat_map(|masks| masks.warnings());
        self.reel.warnings().into_iter().chain(of_masks).collect()
    }
}
