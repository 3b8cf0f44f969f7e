//! Finds what lasts from frame to frame and is no part of the picture: scratches, and hairs and blots in the gate.
//!
//! What tells them from a door frame is that they do not move as the picture does. So each frame is
//! compared with those around it, once the motion of the whole picture is undone.

mod blot;
mod course;
mod hair;
mod lines;
mod measure;
mod sides;
mod strip;
mod tracks;

use std::sync::Arc;

use lines::ScratchLine;
pub use strip::bands;
use strip::{BandStrip, Drift, NeighbourStrip};
use tracks::{LONGEST_FADE, NO_TELLING, ScratchTrack, ShotLines};

use super::Examiner;
use super::analysis::Finding;
use motion::{Affine, CornerFeatures, Stop, Transition};
use raster::stats::quantile;
use raster::{Blob, FlawKind, Size, Transport};
use schedule::{Ask, Asked, Halt, NodeKind, all};
use store::Cacheable;

/// A frame is compared with this many on each side, and a line is followed through as many.
const REACH: usize = 6;
/// A frame's findings go back to so many frames around it.
const SPAN: usize = 4 * REACH + 2;
/// The sensitivities needed to mark a hair, and a blot.
const HAIR: f32 = 0.4;
const BLOT: f32 = 0.95;
/// The default sensitivity.
const USUAL: f32 = 0.5;

/// The lines that one frame shows beside those around it.
struct ScratchEvidence(Arc<[ScratchLine]>);

impl Cacheable for ScratchEvidence {
    fn bytes(&self) -> usize {
        self.0.iter().map(|line| size_of_val(&line.course[..])).sum()
    }
}

/// A frame's corners, which only the drifts to and from it need, with its strip, which many frames do.
struct Landmarks(CornerFeatures, Arc<BandStrip>);

impl Cacheable for Landmarks {
    fn bytes(&self) -> usize {
        size_of_val(self.0.picture().values()) * 4 / 3 + self.1.bytes()
    }
}

/// A frame's strip, and the drift to it from the one before, unless that is of another shot.
struct LinkedStrip(Arc<BandStrip>, Option<Arc<Drift>>);

impl Cacheable for LinkedStrip {
    fn bytes(&self) -> usize {
        self.0.bytes()
    }
}

impl<'a> Examiner<'a> {
    /// The scratches, hairs and blots of a frame.
    pub(crate) fn lasting(
        self,
        index: usize,
        transport: Transport,
        ask: &mut Ask<'a>,
    ) -> Asked<Vec<Finding>> {
        ask.node(NodeKind::new("scratch tracks"), self.key_of(("lasting", index)), move |ask| {
            let (strip, mut far) = self.among_neighbours(index, 2 * REACH, transport, ask)?;
            let neighbours =
                Vec::from_iter(far.iter().filter(|it| it.index.abs_diff(index) <= REACH).cloned());
            far.retain(|it| hair::COMPARED.contains(&it.index.abs_diff(index)));
            let frames = Vec::from_iter(neighbours.iter().map(|neighbour| neighbour.index).chain([index]));
            let seen = all(frames.iter().map(|&at| self.sightings(at, transport, ask)))?;
            let drift = |&at: &usize| Some((at, self.linked(at, transport, ask).ok()?.1.clone()?));
            let around = ShotLines {
                lines: frames.iter().zip(&seen).map(|(&at, seen)| (at, seen.0.clone())).collect(),
                drifts: frames.iter().filter_map(drift).collect(),
                width: strip.width() as f32,
                length: strip.thickness * strip.count() as f32,
            };
            Ok(move |_: Stop| {
                let mut found = scratches(index, &strip, &neighbours, &around, transport);
                found.extend(hairs(hair::find(&strip, &far, transport), &found));
                let blots = blot::find(&strip, &far, transport).into_iter();
                found.extend(
                    blots.map(|(blot, is_bright)| Finding::new(blot, FlawKind::Hair, is_bright, BLOT)),
                );
                Ok(found)
            })
        })
    }

    fn sightings(self, index: usize, transport: Transport, ask: &mut Ask<'a>) -> Asked<ScratchEvidence> {
        ask.node(NodeKind::new("lines").lingering(SPAN), self.key_of(index), move |ask| {
            let (strip, neighbours) = self.among_neighbours(index, REACH, transport, ask)?;
            Ok(move |_: Stop| Ok(ScratchEvidence(lines::find(&strip, &neighbours).into())))
        })
    }

    /// A frame's strip, and those of the other frames of its shot that lie within `reach`, in order.
    fn among_neighbours(
        self,
        index: usize,
        reach: usize,
        transport: Transport,
        ask: &mut Ask<'a>,
    ) -> Result<(Arc<BandStrip>, Vec<NeighbourStrip>), Halt> {
        let near = index.saturating_sub(reach)..self.footage.length().min(index + reach + 1);
        let linked =
            ask.settled(|ask| Vec::from_iter(near.clone().map(|at| self.linked(at, transport, ask))))?;
        let at = |at: usize| linked.get(at.checked_sub(near.start)?)?.as_deref().ok();
        let side = |onwards: bool| {
            (1..=reach).scan(Affine::STILL, move |way, away| {
                let other = if onwards { index + away } else { index.checked_sub(away)? };
                let drift = at(other + usize::from(!onwards))?.1.as_ref()?.whole;
                *way = way.then(if onwards { drift } else { drift.inverse() });
                Some(NeighbourStrip { index: other, strip: at(other)?.0.clone(), way: *way })
            })
        };
        let mut all: Vec<_> = side(false).chain(side(true)).collect();
        all.sort_by_key(|neighbour| neighbour.index);
        Ok((linked[index - near.start].clone()?.0.clone(), all))
    }

    fn linked(self, index: usize, transport: Transport, ask: &mut Ask<'a>) -> Asked<LinkedStrip> {
        ask.node(NodeKind::new("drift").lingering(SPAN), self.key_of(index), move |ask| {
            let before = index.checked_sub(1).and_then(|before| self.landmarks(before, transport, ask).ok());
            let own = self.landmarks(index, transport, ask);
            let (before, own) = (before.filter(|_| self.transition(index, ask) != Transition::Cut), own?);
            Ok(move |_: Stop| {
                let drift =
                    before.map(|before| Drift::between(&before.0, &own.0, transport, own.1.width()).into());
                Ok(LinkedStrip(own.1.clone(), drift))
            })
        })
    }

    fn landmarks(self, index: usize, transport: Transport, ask: &mut Ask<'a>) -> Asked<Landmarks> {
        ask.node(NodeKind::new("corners").lingering(3), self.key_of(index), move |ask| {
            let (brightness, bands) = self.footage.for_scratches(index, transport, ask)?;
            Ok(move |_: Stop| {
                let corners = CornerFeatures::of(brightness, self.area().size());
                let strip = BandStrip::of(bands, &corners, self.area().size(), transport);
                Ok(Landmarks(corners, strip.into()))
            })
        })
    }
}

/// Those of the `found` hairs that are none of the frame's `scratches`. The straight part of a hair passes for a doubtful
/// scratch, which is not marked and so does not count.
pub(crate) fn hairs(mut found: Vec<Blob>, scratches: &[Finding]) -> Vec<Finding> {
    let is_scratch = |at: &(usize, usize)| {
        scratches.iter().any(|it| it.marked.start <= USUAL && it.flaw.blob.contains(*at))
    };
    found.retain(|hair| 2 * hair.pixels().filter(is_scratch).count() < hair.area());
    found.into_iter().map(|hair| Finding::new(hair, FlawKind::Hair, false, HAIR)).collect()
}

fn scratches(
    index: usize,
    strip: &Arc<BandStrip>,
    neighbours: &[NeighbourStrip],
    around: &ShotLines,
    transport: Transport,
) -> Vec<Finding> {
    let (width, height) = transport.turned((strip.width(), around.length.round() as usize));
    // A scratch that this frame's own search missed is looked for where the nearest frames have it.
    let mut near: Vec<_> = around.lines.iter().filter(|(at, _)| at.abs_diff(index) <= LONGEST_FADE).collect();
    near.sort_by_key(|(at, _)| at.abs_diff(index));
    let mut tracks = Vec::<(usize, &ScratchLine, ScratchTrack)>::new();
    for (at, line) in near.into_iter().flat_map(|(&at, lines)| lines.iter().map(move |line| (at, line))) {
        let has_it = |track: &ScratchTrack| track.get(&at).is_some_and(|it| std::ptr::eq(*it, line));
        if at == index || !tracks.iter().any(|(.., track)| has_it(track)) {
            tracks.push((at, line, around.follow(at, line)));
        }
    }
    let likely = Vec::from_iter(tracks.iter().filter_map(|it| Some((it, around.needs(&it.2)?))));
    let frames = [neighbours, &[NeighbourStrip { index, strip: strip.clone(), way: Affine::STILL }]].concat();
    let mut found = Vec::<Finding>::new();
    let own = likely.iter().filter(|&&(&(at, line, ref track), needs)| {
        let echoes = |&(&(_, other, ref theirs), least): &(&(usize, &ScratchLine, ScratchTrack), f32)| {
            least < needs + 0.1 && around.is_echo((line, track), (other, theirs))
        };
        (at == index || !track.contains_key(&index)) && !likely.iter().any(echoes)
    });
    let own = Vec::from_iter(own);
    let plain = Vec::from_iter(own.iter().filter(|it| it.1 <= USUAL).map(|it| it.0.1));
    for &(&(at, line, ref track), needs) in own {
        let search = if at == index { 0.0 } else { around.sway() };
        if let Some(scratch) = measure::measure(strip, neighbours, track, line, search, transport)
            && !found.iter().filter_map(|it| it.flaw.kind.scratch()).any(|other| other.is_much_like(&scratch))
        {
            let usual = quantile(scratch.course.iter().map(|[_, opacity]| *opacity as f32 / 1000.0), 0.8);
            let is_picture = sides::is_part_of_a_thing(&frames, (line, track), &plain);
            let needs = if is_picture { needs.max(NO_TELLING) } else { needs };
            let blob = scratch.blob(Size::new(width, height), 0.15 * usual);
            found.extend(
                blob.map(|blob| Finding::new(blob, FlawKind::Scratch(scratch.into()), line.is_bright, needs)),
            );
        }
    }
    found
}
