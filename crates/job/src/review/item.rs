//! One row of the review.

use media::Reel;
use project::{Decision, Patch, Project};
use raster::{FlawKind, Rect, Size};

/// One repair, one that was rejected, or a spot that was left.
#[derive(Clone, Debug)]
pub struct Item {
    pub index: usize,
    pub spot: Patch,
    /// From 0 to 1: that a repair which is still to check did no harm, or that a spot which was left is dirt.
    pub confidence: Option<f32>,
    /// The same scratch, hair or flying thing in later frames, by their indices.
    pub later: Vec<(usize, Patch)>,
}

/// A scratch that is gone for more frames than this is another one when it returns.
const LONGEST_GAP: usize = 12;
/// It strays by at most this share of the frame's width from one sighting to the next, or so many pixels.
const SWAY: f32 = 0.01;
const SWAY_PIXELS: f32 = 6.0;

/// Makes one item of each scratch or hair. The items must be in the reel's order, and stay so.
pub(super) fn tracked(items: Vec<Item>, size: Size) -> Vec<Item> {
    let (mut rows, mut open) = (Vec::<Item>::new(), Vec::<usize>::new());
    for item in items {
        open.retain(|&row| rows[row].last().0 + LONGEST_GAP >= item.index);
        let distance = |&row: &usize| {
            let (index, last) = rows[row].last();
            let distance = match (last.kind(), item.spot.kind()) {
                (FlawKind::Scratch(last), FlawKind::Scratch(next)) => last.distance(next)?,
                (FlawKind::Hair, FlawKind::Hair) => {
                    last.rect().intersection(item.spot.rect()).map(|_| 0.0)?
                }
                _ => return None,
            };
            (index < item.index && distance < SWAY_PIXELS.max(SWAY * size.width as f32))
                .then_some((distance, row))
        };
        if let Some((_, row)) = open.iter().filter_map(distance).min_by(|a, b| a.0.total_cmp(&b.0)) {
            rows[row].take_in(item);
        } else {
            open.extend(item.spot.kind().lasts().then_some(rows.len()));
            rows.push(item);
        }
    }
    rows
}

pub(super) fn percent(confidence: f32) -> u8 {
    (100.0 * confidence) as u8
}

impl PartialEq for Item {
    fn eq(&self, other: &Self) -> bool {
        self.index == other.index && self.spot == other.spot
    }
}

impl Item {
    pub fn new(index: usize, spot: Patch, confidence: Option<f32>) -> Self {
        Self { index, spot, confidence, later: Vec::new() }
    }

    /// Adds a sighting on a later frame.
    pub(super) fn take_in(&mut self, later: Self) {
        self.confidence = self.confidence.zip(later.confidence).map(|(a, b)| a.min(b));
        self.later.push((later.index, later.spot));
    }

    /// The last frame that has it, and its pixels there.
    pub fn last(&self) -> (usize, &Patch) {
        self.later.last().map_or((self.index, &self.spot), |(index, spot)| (*index, spot))
    }

    /// Each frame that has it, and its pixels there.
    pub fn sightings(&self) -> impl Iterator<Item = (usize, &Patch)> {
        [(self.index, &self.spot)].into_iter().chain(self.later.iter().map(|(index, spot)| (*index, spot)))
    }

    /// Its confidence as it is shown and filtered: in hundredths, rounded down.
    pub fn percent(&self) -> Option<u8> {
        self.confidence.map(percent)
    }

    /// The part of it to look at closely: all of a spot, and the strongest stretch of a scratch.
    pub fn detail(&self) -> Rect {
        let (whole, stretch) =
            (self.spot.rect(), self.spot.kind().scratch().map(|it| it.strongest_stretch()));
        stretch.and_then(|stretch| stretch.intersection(whole)).unwrap_or(whole)
    }

    /// What a project says of this repair now, which a sheet may not have caught up with.
    pub fn decision(&self, project: &Project, reel: &Reel) -> Option<Decision> {
        let verdicts = project.verdicts.list(reel.number(self.index)).ok()?;
        verdicts.iter().find(|verdict| verdict.spot == self.spot).map(|verdict| verdict.decision)
    }
}
