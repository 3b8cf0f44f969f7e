//! The motion step: minimises λ₃E₃ + λ₄E₄ for every link of a window, one level at a time.

mod edges;
mod features;
mod flow;
mod guess;
mod median;
mod pan;
mod plane;
mod refine;
mod regions;
mod relax;
mod system;
mod tensor;

use rayon::prelude::*;

pub(crate) use features::FeatureChannel;
pub(crate) use flow::Flow;
use flow::FlowPatch;
use guess::Region;
pub(crate) use pan::SEARCHED_PIXELS;
pub(crate) use pan::pan;
pub(crate) use refine::FlowMethod;
use refine::Refiner;
pub use regions::TILE;
use regions::cluster;

use super::{Cancelled, FlowPicture, Link, Stop, Transition, links};
use energy::MotionTerm;
use raster::{FrameMotion, MotionField, Rect, Size};

/// A link and the motion along it.
pub struct LinkedFlow<'a> {
    pub link: Link,
    /// None until it has been estimated.
    pub flow: Option<Flow<'a>>,
    /// Whether it was supplied, and so stays as it is.
    fixed: bool,
}

/// The tracks of each frame of a window.
pub struct Motion<'a> {
    tracks: Vec<Vec<LinkedFlow<'a>>>,
}

/// What one motion step works on.
pub struct MotionStep<'s> {
    pub pictures: &'s [&'s dyn FlowPicture],
    /// For each frame, the parts of the level whose motion matters.
    pub areas: &'s [Vec<Rect>],
    /// Whether to follow the links to farther frames too.
    pub far: bool,
    pub method: &'s FlowMethod,
    pub stop: Stop<'s>,
}

impl<'a> Motion<'a> {
    /// No motion, except where it is `supplied`. Each frame has one of `joins`, and tracks to the
    /// frames within `reach`.
    pub fn new(transitions: &[Transition], supplied: &'a [FrameMotion], reach: usize) -> Self {
        let track = |frame: usize, link: Link| {
            let supplied =
                supplied.get(frame).filter(|_| link.is_neighbour() && link.to.abs_diff(frame) == 1);
            let supplied = supplied
                .and_then(|motion| if link.step > 0 { &motion.forward } else { &motion.backward }.as_ref());
            LinkedFlow { link, flow: supplied.map(Flow::supplied), fixed: supplied.is_some() }
        };
        let of_frame =
            |frame| links(frame, transitions, reach).into_iter().map(|link| track(frame, link)).collect();
        Self { tracks: (0..transitions.len()).map(of_frame).collect() }
    }

    /// Has the track from one frame to another start from a `guess`, which covers the frame at any size.
    pub fn start_from(&mut self, from: usize, to: usize, guess: MotionField) {
        if let Some(track) = self.tracks[from].iter_mut().find(|track| track.link.to == to && !track.fixed) {
            track.flow = Some(Flow::new(guess));
        }
    }

    /// One track, from the first of two frames to the second.
    pub(super) fn pair(guess: Flow<'a>) -> Self {
        Self {
            tracks: vec![
                vec![LinkedFlow { link: Link { to: 1, step: 1 }, flow: Some(guess), fixed: false }],
                Vec::new(),
            ],
        }
    }

    /// The motion along the track of [`Self::pair`].
    pub(super) fn into_pair(self) -> Flow<'a> {
        self.tracks.into_iter().flatten().find_map(|track| track.flow).expect("a pair starts from a guess")
    }

    pub fn tracks(&self, frame: usize) -> &[LinkedFlow<'a>] {
        &self.tracks[frame]
    }

    pub fn track(&self, frame: usize, step: isize) -> Option<&LinkedFlow<'a>> {
        self.tracks[frame].iter().find(|track| track.link.step == step)
    }

    /// The first step, on the coarsest level: the backward motion starts from the forward, reversed.
    pub fn begin(&mut self, step: &MotionStep) -> Result<(), Cancelled> {
        self.refine(step, false, |link| link.step == 0 || link.step == 1)?;
        let size = step.pictures[0].size();
        for frame in 0..self.tracks.len() {
            let reversed = self
                .track(frame, -1)
                .and_then(|back| self.track(back.link.to, 1))
                .map(|forward| forward.crop(size.rect(), size).scaled(-1.0));
            if let Some(back) =
                self.tracks[frame].iter_mut().find(|track| track.link.step == -1 && !track.fixed)
            {
                back.flow = reversed.map(Flow::new);
            }
        }
        self.refine(step, false, |link| link.step == -1)?;
        self.refine(step, false, |link| step.far && link.step.abs() > 1)?;
        self.couple_in_time(step)
    }

    /// Improves the motion on a level, from what is known of it.
    pub fn advance(&mut self, step: &MotionStep) -> Result<(), Cancelled> {
        self.refine(step, false, |link| step.far || link.step.abs() <= 1)?;
        self.couple_in_time(step)
    }

    /// E₄³ ties each field to those of the frames beside it. Each is first found alone, since a
    /// tie to fields from a coarser level would hold it back.
    fn couple_in_time(&mut self, step: &MotionStep) -> Result<(), Cancelled> {
        let rounds = if step.method.params.e4 == MotionTerm::SpatioTemporal { 2 } else { 0 };
        (0..rounds).try_for_each(|_| self.refine(step, true, Link::is_neighbour))
    }

    fn refine(
        &mut self,
        step: &MotionStep,
        tied: bool,
        chosen: impl Fn(Link) -> bool + Sync,
    ) -> Result<(), Cancelled> {
        let size = step.pictures[0].size();
        let moves = |track: &LinkedFlow| !track.fixed && chosen(track.link);
        let busy = (0..self.tracks.len()).filter(|&frame| self.tracks[frame].iter().any(moves));
        let regions = |frame: usize| {
            cluster(step.areas[frame].iter().copied(), step.method.margin, size)
                .into_iter()
                .map(move |core| (frame, core))
        };
        let jobs: Vec<(usize, Rect)> = busy.flat_map(regions).collect();
        let solve = |&(frame, core): &(usize, Rect)| {
            let rect = core.grown(step.method.margin, size);
            let mut refiner = Refiner::new(step.pictures[frame], rect, step.method);
            let mut found: Vec<(Link, FlowPatch)> = Vec::new();
            for track in self.tracks[frame].iter().filter(|track| moves(track)) {
                let region = Region { motion: self, frame, rect, level: size, found: &found };
                let (guess, pattern) = region.guess(track, step.method.patterned);
                let anchors = if tied { region.anchors(track.link) } else { Vec::new() };
                let field = refiner.refine(
                    step.pictures[track.link.to],
                    &guess,
                    pattern.as_ref(),
                    &anchors,
                    step.stop,
                )?;
                found.push((track.link, FlowPatch { core, rect, field }));
            }
            Ok(found)
        };
        let solved: Vec<_> = jobs.par_iter().with_max_len(1).map(solve).collect::<Result<_, Cancelled>>()?;
        let mut by_frame: Vec<Vec<(Link, FlowPatch)>> = self.tracks.iter().map(|_| Vec::new()).collect();
        for ((frame, _), found) in jobs.into_iter().zip(solved) {
            by_frame[frame].extend(found);
        }
        for (tracks, mut found) in self.tracks.iter_mut().zip(by_frame) {
            for track in tracks {
                let patches: Vec<_> =
                    found.extract_if(.., |(link, _)| *link == track.link).map(|(_, patch)| patch).collect();
                if !patches.is_empty() {
                    track.flow.get_or_insert_with(Flow::still).update(patches, size);
                }
            }
        }
        Ok(())
    }
}

impl LinkedFlow<'_> {
    /// The motion over `rect` in a level of size `level`; zero before it has been estimated.
    pub fn crop(&self, rect: Rect, level: Size) -> MotionField {
        self.flow
            .as_ref()
            .map_or_else(|| MotionField::filled(rect.size(), [0.0; 2]), |flow| flow.crop(rect, level))
    }
}
