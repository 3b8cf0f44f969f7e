//! Finds what lasts from frame to frame and is no part of the picture: scratches, and hairs in the gate.
//!
//! What tells them from a door frame is that they do not move as the picture does. So each frame is
//! compared with those around it, once the motion of the whole picture is undone.

mod course;
mod hair;
mod lines;
mod measure;
mod strip;
mod tracks;

use std::collections::BTreeMap;
use std::ops::Range;
use std::sync::Arc;

use rayon::prelude::*;

use lines::ScratchLine;
pub use strip::bands;
use strip::{BandStrip, Drift, NeighbourStrip};
use tracks::{LONGEST_FADE, ScratchTrack, ShotLines};

use super::analysis::Finding;
use super::film::Footage;
use motion::{Affine, Cancelled, CornerFeatures, Stop, Transition};
use raster::stats::quantile;
use raster::{Blob, FlawKind, Rect, Size, Transport};

/// A frame is compared with this many on each side, and a line is followed through as many.
const REACH: usize = 6;
/// So many frames are read at once.
const BATCH: usize = 2;
/// The sensitivity needed to mark a hair.
const HAIR: f32 = 0.4;

/// Keeps what the frames around those last searched will need again.
pub(crate) struct Tracker {
    footage: Arc<dyn Footage>,
    area: Rect,
    transport: Transport,
    /// None for a frame that cannot be read.
    strips: BTreeMap<usize, Option<Arc<BandStrip>>>,
    /// To each frame from the one before. None at a cut.
    drifts: BTreeMap<usize, Option<Arc<Drift>>>,
    lines: BTreeMap<usize, Arc<[ScratchLine]>>,
    /// What may be a hair, in the same frames.
    hairs: BTreeMap<usize, Vec<Blob>>,
    /// Those of the last frame that was read.
    landmarks: BTreeMap<usize, CornerFeatures>,
}

impl Tracker {
    pub(crate) fn new(footage: Arc<dyn Footage>, area: Rect, transport: Transport) -> Self {
        let (strips, drifts, lines, hairs, landmarks) = Default::default();
        Self { footage, area, transport, strips, drifts, lines, hairs, landmarks }
    }

    #[tracing::instrument(name = "scratches", skip_all)]
    pub(crate) fn find(
        &mut self,
        frames: Range<usize>,
        stop: Stop,
    ) -> Result<BTreeMap<usize, Vec<Finding>>, Cancelled> {
        let length = self.footage.length();
        let around = |reach: usize| frames.start.saturating_sub(reach)..(frames.end + reach).min(length);
        let all = around(2 * REACH);
        self.strips.retain(|index, _| all.contains(index));
        self.drifts.retain(|index, _| all.contains(index));
        self.lines.retain(|index, _| all.contains(index));
        self.hairs.retain(|index, _| all.contains(index));
        let is_new = |index: &usize| {
            !self.strips.contains_key(index) || (*index > all.start && !self.drifts.contains_key(index))
        };
        let new: Vec<_> = all.clone().filter(is_new).collect();
        for batch in new.chunk_by(|a, b| a + 1 == *b).flat_map(|run| run.chunks(BATCH)) {
            stop.check()?;
            self.read(batch[0]..batch[0] + batch.len());
        }
        let unsearched = around(REACH).into_par_iter().filter(|index| !self.lines.contains_key(index));
        let search = |index| {
            let (strip, neighbours) = (self.strips[&index].as_ref()?, self.neighbours(index));
            Some((
                (index, lines::find(strip, &neighbours).into()),
                (index, hair::find(strip, &neighbours, self.transport)),
            ))
        };
        let (lines, hairs): (Vec<_>, Vec<_>) =
            unsearched.filter(|_| stop.check().is_ok()).filter_map(search).unzip();
        self.lines.extend(lines);
        self.hairs.extend(hairs);
        stop.check()?;
        Ok(frames.into_par_iter().filter_map(|index| Some((index, self.findings(index)?))).collect())
    }

    /// Makes the strips of some frames, and finds the drift to each.
    fn read(&mut self, frames: Range<usize>) {
        let with_last = frames.start.saturating_sub(1)..frames.end;
        self.landmarks.retain(|index, _| *index + 1 == frames.start);
        let read = |index| {
            let (brightness, bands) = self.footage.for_scratches(index, self.area, self.transport)?;
            let landmarks = CornerFeatures::of(brightness, self.area.size());
            let strip = frames
                .contains(&index)
                .then(|| BandStrip::of(bands, &landmarks, self.area.size(), self.transport));
            Some(((index, landmarks), (index, strip.map(Arc::new))))
        };
        let new = with_last.filter(|index| !self.landmarks.contains_key(index));
        let (landmarks, mut strips): (Vec<_>, BTreeMap<_, _>) = new.par_bridge().filter_map(read).unzip();
        self.landmarks.extend(landmarks);
        self.strips.extend(frames.clone().map(|index| (index, strips.remove(&index).flatten())));
        let goes_on = |index: usize| {
            index > 0 && self.footage.transition(index).is_some_and(|it| it != Transition::Cut)
        };
        let drift = |index: usize| {
            let (before, after) = (self.landmarks.get(&(index - 1))?, self.landmarks.get(&index)?);
            Some(Drift::between(before, after, self.transport, self.strips[&index].as_ref()?.width()).into())
        };
        let linked = Vec::from_iter(frames.map(|index| (index, goes_on(index))));
        let drifts: Vec<_> = linked
            .into_par_iter()
            .map(|(index, goes_on)| (index, goes_on.then(|| drift(index)).flatten()))
            .collect();
        self.drifts.extend(drifts);
    }

    /// The other frames of a frame's shot that lie within reach, in order.
    fn neighbours(&self, index: usize) -> Vec<NeighbourStrip> {
        let side = |onwards: bool| {
            (1..=REACH).scan(Affine::STILL, move |way, away| {
                let other = if onwards { index + away } else { index.checked_sub(away)? };
                let drift = self.drifts.get(&(other + usize::from(!onwards)))?.as_ref()?.whole;
                *way = way.then(if onwards { drift } else { drift.inverse() });
                Some(NeighbourStrip { index: other, strip: self.strips.get(&other)?.clone()?, way: *way })
            })
        };
        let mut all: Vec<_> = side(false).chain(side(true)).collect();
        all.sort_by_key(|neighbour| neighbour.index);
        all
    }

    fn findings(&self, index: usize) -> Option<Vec<Finding>> {
        let (strip, neighbours) = (self.strips[&index].as_ref()?, self.neighbours(index));
        let mut found = self.scratches(index, strip, &neighbours);
        let lasts = |hair: &&Blob| {
            let has_it = |it: &&NeighbourStrip| {
                self.hairs[&it.index].iter().any(|other| other.rect.intersection(hair.rect).is_some())
            };
            3 * neighbours.iter().filter(has_it).count() >= 2 * neighbours.len()
        };
        let is_no_scratch = |hair: &&Blob| {
            2 * hair.pixels().filter(|&at| found.iter().any(|it| it.flaw.blob.contains(at))).count()
                < hair.area()
        };
        let hairs: Vec<_> = self.hairs[&index].iter().filter(lasts).filter(is_no_scratch).collect();
        found.extend(hairs.into_iter().map(|hair| Finding::new(hair.clone(), FlawKind::Hair, false, HAIR)));
        Some(found)
    }

    fn scratches(&self, index: usize, strip: &BandStrip, neighbours: &[NeighbourStrip]) -> Vec<Finding> {
        let frames = || neighbours.iter().map(|neighbour| neighbour.index).chain([index]);
        let around = ShotLines {
            lines: frames().map(|at| (at, self.lines[&at].clone())).collect(),
            drifts: frames().filter_map(|at| Some((at, self.drifts.get(&at)?.clone()?))).collect(),
            width: strip.width() as f32,
            length: strip.thickness * strip.count() as f32,
        };
        let (width, height) = self.transport.turned((strip.width(), around.length.round() as usize));
        // A scratch that this frame's own search missed is looked for where the nearest frames have it.
        let mut near: Vec<_> =
            around.lines.iter().filter(|(at, _)| at.abs_diff(index) <= LONGEST_FADE).collect();
        near.sort_by_key(|(at, _)| at.abs_diff(index));
        let (mut tracks, mut found) = (Vec::<ScratchTrack>::new(), Vec::<Finding>::new());
        for (at, line) in near.into_iter().flat_map(|(&at, lines)| lines.iter().map(move |line| (at, line))) {
            if at != index
                && tracks.iter().any(|track| track.get(&at).is_some_and(|it| std::ptr::eq(*it, line)))
            {
                continue;
            }
            let track = around.follow(at, line);
            let search = if at == index { 0.0 } else { around.sway() };
            if let Some(needs) = around.needs(&track).filter(|_| at == index || !track.contains_key(&index))
                && let Some(scratch) =
                    measure::measure(strip, neighbours, &track, line, search, self.transport)
                && !found
                    .iter()
                    .filter_map(|it| it.flaw.kind.scratch())
                    .any(|other| other.is_much_like(&scratch))
            {
                let usual = quantile(scratch.course.iter().map(|[_, opacity]| *opacity as f32 / 1000.0), 0.8);
                let blob = scratch.blob(Size::new(width, height), 0.15 * usual);
                found.extend(blob.map(|blob| {
                    Finding::new(blob, FlawKind::Scratch(scratch.into()), line.is_bright, needs)
                }));
            }
            tracks.push(track);
        }
        found
    }
}
