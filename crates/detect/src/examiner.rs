//! Examines the frames of a reel by one method, and keeps what the frames after them will need.

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use super::film::{Film, Footage};
use super::scratches::Tracker;
use super::{Analysis, Method, Options, drawings, learned, rank_order};
use motion::{Cancelled, Pairs, Stop};
use raster::{Rect, Transport};

/// All that an analysis depends on, besides the frames and their cuts.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Setup {
    pub method: Method,
    /// The picture. None for the whole frame.
    pub area: Option<Rect>,
    /// Which way scratches run, if they are wanted.
    pub scratches: Option<Transport>,
    pub animation: bool,
}

impl Setup {
    pub fn new(method: Method, options: &Options, area: Option<Rect>) -> Self {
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
    setup: Setup,
    area: Rect,
    film: Film,
    learned: learned::Looks,
    tracker: Option<Tracker>,
}

impl Examiner {
    pub fn new(footage: Arc<dyn Footage>, setup: Setup) -> Self {
        let whole = footage.size().rect();
        let area = setup.area.and_then(|area| area.intersection(whole)).unwrap_or(whole);
        // Scratches are followed far ahead, through frames that would be too large to hold on to.
        let tracker =
            setup.scratches.map(|transport| Tracker::new(Film::new(footage.clone(), area), transport));
        let learned = Default::default();
        Self { film: Film::new(footage.clone(), area), footage, setup, area, learned, tracker }
    }

    /// The analyses of those `frames` that can be read.
    #[tracing::instrument(name = "detect", skip_all, fields(?frames))]
    pub fn examine(
        &mut self,
        frames: Range<usize>,
        pairs: &Pairs,
        stop: Stop,
    ) -> Result<BTreeMap<usize, Analysis>, Cancelled> {
        let Self { film, setup, learned, tracker, .. } = self;
        let spots = || match setup.method {
            Method::Learned => learned.find(film, frames.clone(), pairs, stop),
            Method::RankOrder => rank_order::find(film, frames.clone(), pairs, stop),
        };
        let lines = || tracker.as_mut().map(|tracker| tracker.find(frames.clone(), stop)).transpose();
        let (spots, lines) = rayon::join(spots, lines);
        let (spots, mut lines) = (spots?, lines?.unwrap_or_default());
        let analysis = |(index, mut found): (usize, Vec<_>)| {
            if setup.animation {
                drawings::spare(&mut found, film, index);
            }
            found.extend(lines.remove(&index).into_iter().flatten());
            (index, Analysis::of_part(self.footage.size(), self.area, found))
        };
        Ok(spots.into_iter().map(analysis).collect())
    }
}
