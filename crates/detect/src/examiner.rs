//! Examines the frames of a reel by one method.

use std::hash::Hash;
use std::sync::Arc;

use super::{DetectionMethod, DetectionOptions, FrameAnalysis, drawings};
use motion::{FlowCache, FramePyramid, Link, Transition};
use raster::{Frame, Grid, Rect, Size, Texel, Transport};
use schedule::{Ask, Asked, Halt, NodeKind, Stop};
use store::{Key, Store};

/// What is as large as a frame lingers for so many pixels, but for no fewer frames than one look takes in and no more
/// than it does among repeats.
const LINGERING_PIXELS: usize = 12_000_000;
const LINGERING_FRAMES: [usize; 2] = [5, 20];

/// A reel, as detection needs it.
pub trait Footage: Sync {
    fn length(&self) -> usize;
    fn size(&self) -> Size;
    /// Tells a frame from all others in the store.
    fn place(&self, index: usize) -> Key;
    fn frame<'a>(&'a self, index: usize, ask: &mut Ask<'a>) -> Asked<Frame>;
    /// How a frame other than the first follows the one before.
    fn transition<'a>(&'a self, index: usize, ask: &mut Ask<'a>) -> Result<Transition, Halt>;

    /// The brightness of the examined part of a frame, halved to [`motion::CornerFeatures::PIXELS`], and its
    /// [`super::bands`]. Scratches are followed far ahead, so a reel that has these at hand saves decoding each frame once
    /// more.
    fn for_scratches<'a>(
        &'a self,
        index: usize,
        transport: Transport,
        ask: &mut Ask<'a>,
    ) -> Result<(Grid<f32>, Grid<Texel>), Halt>;
}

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

/// Each of its steps is a node, so a frame's analysis depends on neither the order of the questions nor the threads.
#[derive(Clone, Copy)]
pub struct Examiner<'a> {
    pub footage: &'a dyn Footage,
    pub setup: DetectorSetup,
    /// Where motion is shared.
    pub store: &'a Store,
    /// Stands for the footage, its cuts and the setup.
    pub key: Key,
}

impl<'a> Examiner<'a> {
    /// It fails if the frame cannot be read, and does without any other that cannot.
    pub fn examine(self, index: usize, ask: &mut Ask<'a>) -> Result<FrameAnalysis, Halt> {
        // These read farthest ahead, and a video is best read in order.
        let lasting = self.setup.scratches.map(|transport| self.lasting(index, transport, ask));
        let mut found = match self.setup.method {
            DetectionMethod::Learned => self.learned(index, ask).map(|found| found.to_vec()),
            DetectionMethod::RankOrder => self.by_rank(index, ask),
        }?;
        if self.setup.animation {
            let (own, witnesses) = self.beside_witnesses(index, ask)?;
            drawings::spare(&mut found, &own, &witnesses);
        }
        found.extend(lasting.transpose()?.iter().flat_map(|lasting| lasting.iter().cloned()));
        Ok(FrameAnalysis::of_part(self.footage.size(), self.area(), found))
    }

    pub(crate) fn area(self) -> Rect {
        let whole = self.footage.size().rect();
        self.setup.area.and_then(|area| area.intersection(whole)).unwrap_or(whole)
    }

    /// That of a node.
    pub(crate) fn key_of(self, place: impl Hash) -> Key {
        Key::of((self.key, place))
    }

    /// That of a node which is made from the examined part of a frame, and from nothing else.
    pub(crate) fn picture_key(self, index: usize) -> Key {
        Key::of((self.footage.place(index), self.area()))
    }

    /// A stage whose results are about as large as a frame.
    pub(crate) fn large(self, name: &'static str) -> NodeKind {
        let [least, most] = LINGERING_FRAMES;
        NodeKind::new(name).lingering((LINGERING_PIXELS / self.area().area()).clamp(least, most))
    }

    pub(crate) fn flow_cache(self) -> FlowCache {
        FlowCache(self.store.clone())
    }

    /// That of the examined part of a frame.
    pub(crate) fn pyramid(self, index: usize, ask: &mut Ask<'a>) -> Asked<FramePyramid> {
        ask.node(self.large("detector's pyramid"), self.picture_key(index), move |ask| {
            let (frame, area) = (self.footage.frame(index, ask)?, self.area());
            Ok(move |_: Stop| {
                let part = if frame.size() == area.size() { frame } else { frame.cropped(area).into() };
                Ok(FramePyramid::sparse(part, None, super::PYRAMID))
            })
        })
    }

    /// The reel's ends and unreadable frames count as cuts.
    pub(crate) fn transition(self, index: usize, ask: &mut Ask<'a>) -> Transition {
        let within = (1..self.footage.length()).contains(&index).then(|| self.footage.transition(index, ask));
        within.and_then(Result::ok).unwrap_or(Transition::Cut)
    }

    /// A frame's two nearest witnesses.
    pub(crate) fn witnesses(self, index: usize, ask: &mut Ask<'a>) -> Result<Vec<Link>, Halt> {
        ask.settled(|ask| motion::two_nearest(index, |at| self.transition(at, ask)))
    }

    /// The pyramids of a frame and of those.
    pub(crate) fn beside_witnesses(
        self,
        index: usize,
        ask: &mut Ask<'a>,
    ) -> Result<(Arc<FramePyramid>, Vec<Arc<FramePyramid>>), Halt> {
        let (links, own) = (self.witnesses(index, ask)?, self.pyramid(index, ask));
        let others =
            ask.settled(|ask| links.iter().filter_map(|link| self.pyramid(link.to, ask).ok()).collect());
        Ok((own?, others?))
    }
}
