//! Gives a job its masks: in the place of any that it had, or added to a project's.

use std::path::Path;
use std::sync::Arc;

use super::detector::Detected;
use super::from_project::open_imported;
use super::origin::MaskOrigin;
use super::{Detector, Job, JobError, Marked, MaskSource};
use detect::{DetectionMethod, DetectorSetup};
use media::MaskOptions;
use project::{ImportedMasks, Layer, Patch, Protection};
use raster::Marking;
use schedule::{Ask, Halt};
use store::Key;

impl Job {
    /// Takes the masks from the pictures at `path`, or with none from the reel's own frames.
    pub fn read_masks(&mut self, path: Option<&Path>, options: MaskOptions) -> Result<(), JobError> {
        if let Some(path) = path.filter(|path| project::is_project(path)) {
            let why = format!(
                "this is a project, which brings its own reel; give it in place of the reel and not as masks, \
                 as in: reelmend verify {} RESULT",
                path.display()
            );
            return Err(JobError::refused(path, why));
        }
        let imported = ImportedMasks { path: path.map(Path::to_owned), options };
        self.set_masks(Arc::new(open_imported(&imported, &self.reel)?), MaskOrigin::from(&imported));
        Ok(())
    }

    /// Takes the masks from a detector. A project's shots and regions keep their own sensitivities.
    pub fn detect_masks(&mut self, method: DetectionMethod, options: detect::DetectionOptions) {
        let detected = self.detected(method, options);
        self.set_masks(Arc::new(detected), MaskOrigin::Detector { method, options });
    }

    /// The same, but a project keeps all that it has, and its marks and verdicts rule over what is found.
    pub fn add_detection(&mut self, method: DetectionMethod, options: detect::DetectionOptions) {
        let Some(project) = self.masks.clone().filter(|masks| masks.marked().is_some()) else {
            return self.detect_masks(method, options);
        };
        self.masks = Some(Arc::new(AddedTo { detected: self.detected(method, options), project }));
        self.origin.added = Some(MaskOrigin::Detector { method, options });
    }

    fn detected(&mut self, method: DetectionMethod, options: detect::DetectionOptions) -> Detected {
        let setup = DetectorSetup::new(method, &options, self.area);
        self.detection = Some(setup);
        Detected { detector: Detector::of(self, setup), options, project: self.masks.clone() }
    }

    fn set_masks(&mut self, masks: Arc<dyn MaskSource>, source: MaskOrigin) {
        (self.origin.masks, self.origin.searched) = (source, Default::default());
        self.masks = Some(match self.masks.take() {
            Some(project) => Arc::new(Protected { masks, project }),
            None => masks,
        });
    }
}

/// Masks that have taken the place of a project's, whose protection still holds.
struct Protected {
    masks: Arc<dyn MaskSource>,
    project: Arc<dyn MaskSource>,
}

impl MaskSource for Protected {
    fn marking(&self, index: usize, job: &Job) -> Result<Option<Marking>, JobError> {
        self.masks.marking(index, job)
    }

    fn needs<'a>(&'a self, index: usize, ask: &mut Ask<'a>) -> Result<(), Halt> {
        self.masks.needs(index, ask)
    }

    fn may_have_damage(&self, index: usize) -> bool {
        self.masks.may_have_damage(index)
    }

    fn protection(&self, index: usize, _: Layer) -> Protection {
        self.project.protection(index, Layer::Actual)
    }

    fn is_source(&self, path: &Path) -> bool {
        self.masks.is_source(path) || self.project.is_source(path)
    }

    fn warnings(&self) -> Vec<String> {
        [self.project.warnings(), self.masks.warnings()].concat()
    }
}

/// A project, with what a detector finds proposed on each frame.
struct AddedTo {
    detected: Detected,
    project: Arc<dyn MaskSource>,
}

impl MaskSource for AddedTo {
    fn marking(&self, index: usize, job: &Job) -> Result<Option<Marking>, JobError> {
        let found = self.detected.flaws(index)?.iter().map(Patch::of).collect();
        self.marked().expect("it is a project").also_proposing(job.reel.number(index), job, found)
    }

    fn needs<'a>(&'a self, index: usize, ask: &mut Ask<'a>) -> Result<(), Halt> {
        self.detected.needs(index, ask)
    }

    fn key(&self, index: usize, layer: Layer) -> Key {
        Key::of(("with detection", self.project.key(index, layer)))
    }

    fn protection(&self, index: usize, layer: Layer) -> Protection {
        self.project.protection(index, layer)
    }

    fn marked(&self) -> Option<&Marked> {
        self.project.marked()
    }

    fn is_source(&self, path: &Path) -> bool {
        self.project.is_source(path)
    }

    fn warnings(&self) -> Vec<String> {
        self.project.warnings()
    }
}
