//! The reel's detector, and its preview on the frame on show.

use std::sync::Arc;

use egui::Context;
use imbl::OrdMap;

use crate::app::picture::DetectionPreview;
use crate::app::queue::Queue;
use crate::app::transport::Playback;
use detect::{DetectionMethod, DetectionOptions, DetectorSetup, FrameAnalysis};
use job::Detector;
use job::shots::corrections;
use media::Reel;
use project::Project;
use store::{Cacheable, Key, Store};

pub struct LiveDetection {
    detector: Arc<Detector>,
    /// The corrections to the cuts with their key, and a key of all that the detector was made from.
    cuts: (OrdMap<u64, bool>, Key),
    key: Key,
    store: Store,
    pub(super) analyses: Queue<Analysed>,
}

pub(super) struct Analysed(Arc<FrameAnalysis>);

impl Cacheable for Analysed {
    fn bytes(&self) -> usize {
        self.0.bytes()
    }
}

fn setup_for(project: &Project) -> DetectorSetup {
    DetectorSetup::new(DetectionMethod::default(), &project.detection, project.area)
}

fn key_for(project: &Project, cuts: Key, reel: &Reel) -> Key {
    Key::of(("detector", cuts, reel.transfer(), setup_for(project)))
}

fn detector_for(project: &Project, reel: &Reel, store: &Store) -> Arc<Detector> {
    Arc::new(Detector::new(
        reel.clone(),
        setup_for(project),
        Arc::new(corrections(project, reel).collect()),
        store.clone(),
    ))
}

impl LiveDetection {
    pub fn new(ctx: &Context, store: &Store, project: &Project, reel: &Reel) -> Self {
        let (analyses, cuts) = (Queue::new(ctx, store, 1), Key::of(&project.cuts));
        Self {
            detector: detector_for(project, reel, store),
            cuts: (project.cuts.clone(), cuts),
            key: key_for(project, cuts, reel),
            store: store.clone(),
            analyses,
        }
    }

    pub fn detector(&self) -> Arc<Detector> {
        self.detector.clone()
    }

    /// Makes a new detector if anything has changed that its analyses depend on.
    pub(super) fn follow(&mut self, project: &Project, reel: &Reel) {
        if project.cuts != self.cuts.0 {
            self.cuts = (project.cuts.clone(), Key::of(&project.cuts));
        }
        let key = key_for(project, self.cuts.1, reel);
        if key != self.key {
            (self.detector, self.key) = (detector_for(project, reel, &self.store), key);
        }
    }

    /// What a project's options would find in the frame on show, once it has been analysed.
    pub fn trial(
        &self,
        transport: &Playback,
        project: &Project,
        reel: &Reel,
    ) -> Option<Result<DetectionPreview, String>> {
        let (detector, index) = (self.detector(), transport.playhead());
        let key = Key::of((self.key, index));
        let analysis = match detector.known(index) {
            Some(known) => Ok(known),
            None if !transport.is_resting() => return None,
            None => {
                let analyse =
                    move || detector.analysis(index, &()).map(Analysed).map_err(|error| error.to_string());
                self.analyses.get(key, analyse)?.map(|analysed| analysed.0.clone())
            }
        };
        let shot = project.shots.at(reel.number(index)).and_then(|shot| shot.sensitivity);
        let options = DetectionOptions {
            sensitivity: shot.unwrap_or(project.detection.sensitivity),
            ..project.detection
        };
        Some(analysis.map(|analysis| DetectionPreview { key, analysis, options }))
    }
}
