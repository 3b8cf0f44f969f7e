//! What the solver hands back for one frame.

use std::collections::HashSet;

use super::harm;
use super::inpaint::GUESS_ERROR;
use super::picture::LevelPicture;
use super::translucent::see_through;
use energy::Terms;
use motion::FlowPicture;
use raster::{Blob, Doubted, Fill, Flaw, FlawKind, Frame, Grid, Mask, Rect, Run, Size, crop_filled};

/// One repaired blotch.
#[derive(Clone, Debug, PartialEq)]
pub struct RepairedSpot {
    pub blob: Blob,
    pub kind: FlawKind,
    /// The error to expect, as a share of white, by how well the sources agree with each other and with the picture
    /// around.
    error: f32,
    /// From 0 to 1: that it did no harm that would be seen.
    pub confidence: f32,
}

/// The changes that restore one frame. It takes memory only for the pixels that change.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Repair {
    fills: Vec<Fill>,
    spots: Vec<RepairedSpot>,
    spared: Vec<Run>,
    neighbours: [Option<isize>; 2],
    notes: Vec<Note>,
}

/// How one hole was solved.
#[derive(Clone, Debug)]
struct Note {
    rect: Rect,
    /// As in [`super::picture::Hole`].
    read: Vec<(isize, Rect)>,
    energy: Option<Terms>,
}

/// Whether its energy was measured makes no difference to a repair.
impl PartialEq for Note {
    fn eq(&self, other: &Self) -> bool {
        self.rect == other.rect && self.read == other.read
    }
}

/// A scratch is one row to check for many frames, and may be a wire. So it comes before most specks.
const SCRATCH_CONFIDENCE: f32 = 0.7;

impl Repair {
    /// `energies` has one for each hole, or none.
    pub(super) fn new(picture: LevelPicture, neighbours: [Option<isize>; 2], energies: &[Terms]) -> Self {
        let spot = |blotch: &Fill| {
            let solved =
                Fill::taken_from(&picture.crop(blotch.blob.rect), blotch.blob.rect, blotch.blob.clone());
            let doubt = solved.values.iter().map(|value| value.doubt().powi(2)).sum::<f32>()
                / solved.values.len() as f32;
            let error = doubt.sqrt() * GUESS_ERROR;
            RepairedSpot {
                confidence: harm::confidence(error, &solved.blob),
                blob: solved.blob,
                kind: FlawKind::Marked,
                error,
            }
        };
        let spots = picture.prepared().blotches().iter().map(spot).collect();
        let solved = picture.holes.into_iter().enumerate().filter(|(_, hole)| hole.is_wanted);
        let (notes, fills) = solved
            .map(|(at, hole)| {
                (
                    Note { rect: hole.fill.blob.rect, read: hole.read, energy: energies.get(at).copied() },
                    hole.fill,
                )
            })
            .unzip();
        Self { spots, neighbours, spared: Vec::new(), fills, notes }
    }

    /// The frame's share of the energy, if that was measured.
    pub fn energy(&self) -> Option<Terms> {
        self.notes.iter().map(|note| note.energy).sum::<Option<Terms>>().filter(|_| !self.notes.is_empty())
    }

    /// The boxes of the holes that drew on a part of the frame that is so many frames `later`.
    pub fn drawing_on(&self, later: isize, part: Rect) -> impl Iterator<Item = Rect> {
        let drew =
            move |note: &&Note| note.read.iter().any(|&(away, rect)| away == later && rect.meets(part));
        self.notes.iter().filter(drew).map(|note| note.rect)
    }

    /// The repair of some `flaws` of a whole frame, given that this one was solved for them on a `crop` of it.
    /// `cleared` is as in [`Self::treat`].
    pub fn placed(mut self, crop: Rect, flaws: &[Flaw], cleared: &Frame) -> Self {
        let own = Blob::covering(flaws.iter().flat_map(|flaw| flaw.blob.runs.clone()));
        let moved =
            |Fill { blob, values }| Fill { blob: blob.moved_by(crop.x, crop.y), values }.only(own.as_ref()?);
        self.fills = self.fills.into_iter().filter_map(moved).collect();
        self.spots = self
            .spots
            .into_iter()
            .map(|spot| RepairedSpot { blob: spot.blob.moved_by(crop.x, crop.y), ..spot })
            .collect();
        for Note { rect, read, .. } in &mut self.notes {
            for rect in read.iter_mut().map(|(_, rect)| rect).chain([rect]) {
                (rect.x, rect.y) = (rect.x + crop.x, rect.y + crop.y);
            }
        }
        self.treat(flaws, |rect| Doubted::sound(cleared, rect));
        self
    }

    /// This repair where it is of the `kept` flaws, and `others` for the rest.
    pub fn amended<'a>(mut self, kept: &[&Flaw], others: impl Iterator<Item = &'a Self>) -> Self {
        let own = Blob::covering(kept.iter().flat_map(|flaw| flaw.blob.runs.iter().cloned()));
        self.fills = self.fills.into_iter().filter_map(|fill| fill.only(own.as_ref()?)).collect();
        let rects: HashSet<_> = kept.iter().map(|flaw| flaw.blob.rect).collect();
        self.spots.retain(|spot| rects.contains(&spot.blob.rect));
        self.notes.retain(|note| {
            rects.contains(&note.rect) || kept.iter().any(|flaw| flaw.blob.rect.meets(note.rect))
        });
        for other in others {
            self.fills.extend_from_slice(&other.fills);
            self.spots.extend_from_slice(&other.spots);
            self.notes.extend_from_slice(&other.notes);
            self.neighbours = [0, 1].map(|side| self.neighbours[side].or(other.neighbours[side]));
        }
        Self { spared: Vec::new(), ..self }
    }

    /// The connected parts of the frame's mask.
    pub fn spots(&self) -> &[RepairedSpot] {
        &self.spots
    }

    /// How many frames away the pictures before and after are, past any repeats. None at the end
    /// of a shot.
    pub fn neighbours(&self) -> [Option<isize>; 2] {
        self.neighbours
    }

    /// Makes `flaws` its spots, and treats each as its kind asks. `cleared` gives any part of the frame that was solved,
    /// in which their scratches are undone.
    pub fn treat(&mut self, flaws: &[Flaw], cleared: impl Fn(Rect) -> Grid<Doubted>) {
        let (mut below, mut above, mut spots) = (Vec::new(), Vec::new(), Vec::new());
        for Flaw { blob, kind } in flaws {
            let shared = |spot: &RepairedSpot| match spot.blob.rect.intersection(blob.rect) {
                Some(_) => blob.pixels().filter(|&at| spot.blob.contains(at)).count(),
                None => 0,
            };
            let squares: f32 =
                self.spots.iter().map(|spot| shared(spot) as f32 * spot.error * spot.error).sum();
            let error = (squares / blob.area() as f32).sqrt();
            let mut confidence = harm::confidence(error, blob);
            let seen = || cleared(blob.rect);
            match kind {
                FlawKind::Marked | FlawKind::Hair | FlawKind::Rebuilt => {}
                FlawKind::Dirt { needs } => {
                    let fill = see_through(blob, &seen(), &crop_filled(seen(), blob.rect, &self.fills));
                    confidence = harm::confidence_in_dirt(error, f32::from(*needs) / 100.0, &fill, &seen());
                    above.push(fill);
                }
                FlawKind::Scratch(_) => {
                    below.push(Fill::taken_from(&seen(), blob.rect, blob.clone()));
                    confidence = confidence.min(SCRATCH_CONFIDENCE);
                }
            }
            spots.push(RepairedSpot { blob: blob.clone(), kind: kind.clone(), error, confidence });
        }
        below.extend(self.fills.drain(..).chain(above));
        (self.fills, self.spots) = (below, spots);
    }

    /// Has these pixels of a frame of this size stay as the source has them, and belong to no spot.
    pub fn spare(&mut self, runs: &[Run], size: Size) {
        if runs.is_empty() {
            return;
        }
        let mut spared = Mask::clear(size);
        spared.paint(runs, true);
        for spot in std::mem::take(&mut self.spots) {
            if !spot.blob.pixels().any(|at| spared[at]) {
                self.spots.push(spot);
                continue;
            }
            let (rect, mut left) = (spot.blob.rect, Mask::clear(spot.blob.rect.size()));
            spot.blob.pixels().for_each(|(x, y)| left[(x - rect.x, y - rect.y)] = !spared[(x, y)]);
            self.spots.extend(
                left.blobs()
                    .into_iter()
                    .map(|part| RepairedSpot { blob: part.moved_by(rect.x, rect.y), ..spot.clone() }),
            );
        }
        self.spared.extend_from_slice(runs);
    }

    /// The memory that the repair takes, roughly.
    pub fn bytes(&self) -> usize {
        self.fills
            .iter()
            .map(|fill| size_of_val(&fill.values[..]) + 2 * size_of_val(&fill.blob.runs[..]))
            .sum()
    }

    /// The source frame with the repair written into it.
    pub fn applied_to(&self, source: &Frame) -> Frame {
        let mut frame = source.clone();
        self.fills.iter().for_each(|fill| fill.write_into(&mut frame));
        frame.copy_from(source, &self.spared);
        frame
    }
}
