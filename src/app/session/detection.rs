//! The reel's detector, and its preview on the frame on show.

use std::sync::Arc;

use egui::Context;

use super::Session;
use crate::app::picture::Trial;
use crate::app::shelf::{Shelf, key_of};
use crate::detect::{Analysis, Method};
use crate::job::Detector;
use crate::media::Reel;
use crate::project::Project;

pub(super) struct Detection {
    /// With a stamp of the corrections to the cuts that it was made for.
    detector: Option<(u64, Arc<Detector>)>,
    pub analyses: Shelf<Analysis>,
}

impl Detection {
    pub fn new(ctx: &Context) -> Self {
        Self { detector: None, analyses: Shelf::new(ctx, 1, 32 << 20, Analysis::bytes) }
    }

    pub fn detector(&self) -> Option<Arc<Detector>> {
        self.detector.as_ref().map(|(_, detector)| detector.clone())
    }

    /// Makes a new detector if the cuts have been corrected.
    pub fn follow(&mut self, project: &Project, reel: &Reel) {
        let stamp = key_of(&project.cuts);
        if self.detector.as_ref().is_none_or(|(earlier, _)| *earlier != stamp) {
            let cuts = project.cuts.iter().filter_map(|(&number, &cut)| Some((reel.index_of(number)?, cut)));
            let detector = Detector::new(reel.clone(), Method::default(), cuts.collect());
            self.detector = Some((stamp, Arc::new(detector)));
        }
    }
}

impl Session {
    /// What the present options would find in the frame on show, once it has been analysed.
    pub fn trial(&self) -> Option<Result<Trial, String>> {
        let ((stamp, detector), index) = (self.detection.detector.clone()?, self.transport.playhead());
        let analysis = match detector.known(index) {
            Some(known) => Ok(known),
            None if !self.transport.is_resting() => return None,
            None => {
                let analyse = move || detector.analysis(index, &()).map_err(|error| error.to_string());
                self.detection.analyses.get((stamp, index), analyse)?
            }
        };
        Some(analysis.map(|analysis| Trial { stamp, analysis, options: self.project().detection }))
    }
}
