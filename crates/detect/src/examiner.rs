//! Examines the frames of a reel by one method, and keeps what the frames after them will need.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::film::{Footage, LoadedFrames};
use super::scratches::Tracker;
use super::{DetectionMethod, DetectionOptions, FrameAnalysis, drawings, learned, rank_order};
use motion::{Cancelled, FlowCache, Stop};
use raster::{Rect, Transport};

/// All that an analysis depends on, besides the frames and their cuts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct DetectorSetup {
    pub method: DetectionMethod,
    /// The picture. None for the whole frame.
    pub area: Option<Rect>,
    /// Which way scratches run, if they are wanted.
    pub scratches: Option<Transport>,
    pub animation: bool,
}

impl DetectorSetup {
    pub fn new(method: DetectionMethod, options: &DetectionOptions, area: Option<Rect>) -> Self {
        Self {
            method,
            area,
            scratches: options.scratches.then_some(options.transport),
            animation: options.animation,
        }
    }
}

/// A frame's analysis depends on neither the order of the questions nor the number of threads.
pub struct Examiner {
    footage: Arc<dyn Footage>,
    setup: DetectorSetup,
    area: Rect,
    film: LoadedFrames,
    learned: learned::LearnedDetector,
    tracker: Option<Tracker>,
}

impl Examiner {
    pub fn new(footage: Arc<dyn Footage>, setup: DetectorSetup) -> Self {
        let whole = footage.size().rect();
        let area = setup.area.and_then(|area| area.intersection(whole)).unwrap_or(whole);
        let tracker = setup.scratches.map(|transport| Tracker::new(footage.clone(), area, transport));
        let learned = Default::default();
        Self { film: LoadedFrames::new(footage.clone(), area), footage, setup, area, learned, tracker }
    }

    /// The analyses of those `frames` that can be read.
    #[tracing::instrument(name = "detect", skip_all, fields(?frames))]
    pub fn examine(
        &mut self,
        frames: Range<usize>,
        flow_cache: &FlowCache,
        stop: Stop,
    ) -> Result<BTreeMap<usize, FrameAnalysis>, Cancelled> {
        let Self { film, setup, learned, tracker, .. } = self;
        let spots = || match setup.method {
            DetectionMethod::Learned => learned.find(film, frames.clone(), flow_cache, stop),
            DetectionMethod::RankOrder => rank_order::find(film, frames.clone(), flow_cache, stop),
        };
        let lines = || tracker.as_mut().map(|tracker| tracker.find(frames.clone(), stop)).transpose();
        let (spots, lines) = rayon::join(spots, lines);
        let (spots, mut lines) = (spots?, lines?.unwrap_or_default());
        let analysis = |(index, mut found): (usize, Vec<_>)| {
            if setup.animation {
                drawings::spare(&mut found, film, index);
            }
            found.extend(lines.remove(&index).into_iter().flatten());
            (index, FrameAnalysis::of_part(self.footage.size(), self.area, found))
        };
        Ok(spots.into_iter().map(analysis).collect())
    }
}
