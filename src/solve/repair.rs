//! What the solver hands back for one frame.

use super::inpaint::GUESS_ERROR;
use super::picture::Picture;
use super::translucent::see_through;
use crate::motion::View;
use crate::raster::{Blob, Doubted, Fill, Flaw, Frame, Kind, Mask, Run, Size, crop_filled};

/// One repaired blotch.
#[derive(Clone, Debug, PartialEq)]
pub struct Spot {
    pub blob: Blob,
    pub kind: Kind,
    /// From 0 to 1: how well the sources of the repair agree with each other and with the
    /// picture around it. Low values predict large errors.
    pub confidence: f32,
}

/// The changes that restore one frame. It takes memory only for the pixels that change.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Repair {
    fills: Vec<Fill>,
    spots: Vec<Spot>,
    spared: Vec<Run>,
    neighbours: [Option<isize>; 2],
}

/// The expected error, as a share of white, at which confidence is one half.
const NOTICEABLE_ERROR: f32 = 0.03;

/// A scratch is one row to check for many frames, and may be a wire. So it comes before most specks.
const SCRATCH_CONFIDENCE: f32 = 0.7;

impl Repair {
    pub(super) fn new(picture: Picture, neighbours: [Option<isize>; 2]) -> Self {
        let spot = |blotch: &Fill| {
            let solved =
                Fill::taken_from(&picture.crop(blotch.blob.rect), blotch.blob.rect, blotch.blob.clone());
            let doubt = solved.values.iter().map(|value| value.doubt().powi(2)).sum::<f32>()
                / solved.values.len() as f32;
            Spot {
                blob: solved.blob,
                kind: Kind::Marked,
                confidence: (1.0 + doubt * (GUESS_ERROR / NOTICEABLE_ERROR).powi(2)).recip(),
            }
        };
        let spots = picture.prepared().blotches().iter().map(spot).collect();
        Self {
            spots,
            neighbours,
            spared: Vec::new(),
            fills: picture.holes.into_iter().map(|hole| hole.fill).collect(),
        }
    }

    /// The connected parts of the frame's mask.
    pub fn spots(&self) -> &[Spot] {
        &self.spots
    }

    /// How many frames away the pictures before and after are, past any repeats. None at the end
    /// of a shot.
    pub fn neighbours(&self) -> [Option<isize>; 2] {
        self.neighbours
    }

    /// Makes `flaws` its spots, and treats each as its kind asks. `cleared` is the frame that was solved,
    /// in which their scratches are undone.
    pub fn treat(&mut self, flaws: &[Flaw], cleared: &Frame) {
        let (mut below, mut above, mut spots) = (Vec::new(), Vec::new(), Vec::new());
        for Flaw { blob, kind } in flaws {
            let shared = |spot: &Spot| match spot.blob.rect.intersection(blob.rect) {
                Some(_) => blob.pixels().filter(|&at| spot.blob.contains(at)).count(),
                None => 0,
            };
            let doubt: f32 =
                self.spots.iter().map(|spot| shared(spot) as f32 * (1.0 - spot.confidence)).sum();
            let mut confidence = 1.0 - doubt / blob.area() as f32;
            let seen = || Doubted::sound(cleared, blob.rect);
            match kind {
                Kind::Marked | Kind::Hair => {}
                Kind::Dirt => {
                    above.push(see_through(blob, &seen(), &crop_filled(seen(), blob.rect, &self.fills)))
                }
                Kind::Scratch(_) => {
                    below.push(Fill::taken_from(&seen(), blob.rect, blob.clone()));
                    confidence = confidence.min(SCRATCH_CONFIDENCE);
                }
            }
            spots.push(Spot { blob: blob.clone(), kind: kind.clone(), confidence });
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
                    .map(|part| Spot { blob: part.moved_by(rect.x, rect.y), ..spot.clone() }),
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
