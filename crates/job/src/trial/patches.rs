//! Finds clean places for copies of the real damage.

use std::ops::Range;

use fastrand::Rng;

use raster::{Blob, Mask, Rect, Run};

/// Patches may cover this share of the picture. With more, they would hide each other's sources.
const COVER: f32 = 0.04;
/// The most patches for each frame.
const MOST: usize = 40;
/// A patch keeps this many pixels from damage, whose edge is soft, and from other patches.
const GAP: usize = 3;
/// How many places are tried for one copy.
const TRIES: usize = 12;
/// A copy that has no wholly clean place is trimmed, if this share of it is left.
const LEAST_LEFT: f32 = 0.7;

/// Damage that stays in its place, on one frame or on several in a row. Each blob comes with its
/// frame's position in a scene.
pub(crate) type TrialPatch = Vec<(usize, Blob)>;

/// Joins each blob to one of the frame before with which it shares most of its pixels, as a scratch
/// or a hair does. Such damage is harder to repair, and so its copy must be.
pub(crate) fn patches_of(frames: impl Iterator<Item = (usize, Vec<Blob>)>) -> Vec<TrialPatch> {
    let mut patches: Vec<TrialPatch> = Vec::new();
    for (frame, blobs) in frames {
        for blob in blobs {
            let goes_on = |patch: &&mut TrialPatch| {
                let (last, before) = &patch[patch.len() - 1];
                let shared = || before.intersection(&blob).map_or(0, |both| both.area());
                last + 1 == frame
                    && before.rect.meets(blob.rect)
                    && 3 * shared() >= before.area().max(blob.area())
            };
            match patches.iter_mut().find(goes_on) {
                Some(patch) => patch.push((frame, blob)),
                None => patches.push(vec![(frame, blob)]),
            }
        }
    }
    patches
}

/// Round specks all over a `picture`, for film on which nothing is marked.
pub(crate) fn specks(picture: Rect, frame: usize, random: &mut Rng) -> Vec<TrialPatch> {
    let speck = |step: usize| {
        let middle = Rect::new(random.usize(picture.columns()), random.usize(picture.rows()), 1, 1);
        vec![(frame, Blob::solid(middle).grown(2 + step % 8 * picture.width / 500, picture))]
    };
    (0..MOST).map(speck).collect()
}

/// Where patches may lie.
pub(crate) struct Room {
    pub frames: Range<usize>,
    pub picture: Rect,
    /// For each of those frames, the pixels that are not clean.
    pub taken: Vec<Mask>,
}

impl Room {
    /// Copies of `models`, each near its model in place and time, and all about equally often.
    pub(crate) fn fill(mut self, models: &[TrialPatch], random: &mut Rng) -> Vec<TrialPatch> {
        for taken in &mut self.taken {
            *taken = taken.grown(GAP);
        }
        let mut order: Vec<_> = models.iter().collect();
        random.shuffle(&mut order);
        let mut left = COVER * (self.picture.area() * self.frames.len()) as f32;
        let mut patches = Vec::new();
        for model in order.iter().cycle().take(MOST * self.frames.len()) {
            let Some(patch) = self.place(model, random) else { continue };
            for (frame, blob) in &patch {
                self.taken[frame - self.frames.start].paint(&blob.grown(GAP, self.picture).runs, true);
            }
            left -= area(&patch) as f32;
            patches.push(patch);
            if left <= 0.0 {
                break;
            }
        }
        patches
    }

    fn place(&self, model: &TrialPatch, random: &mut Rng) -> Option<TrialPatch> {
        let mut best = TrialPatch::new();
        for _ in 0..TRIES {
            let copy = self.clean_copy(model, random);
            if area(&copy) == area(model) {
                return Some(copy);
            } else if area(&copy) > area(&best) {
                best = copy;
            }
        }
        (area(&best) as f32 >= LEAST_LEFT * area(model) as f32).then_some(best)
    }

    /// What is clean of a copy at some place near the model.
    fn clean_copy(&self, model: &TrialPatch, random: &mut Rng) -> TrialPatch {
        let Self { frames, picture, .. } = self;
        let Some(rect) = model.iter().map(|(_, blob)| blob.rect).reduce(Rect::union) else {
            return TrialPatch::new();
        };
        let reach = rect.width.min(rect.height) + picture.width / 16 + 2 * GAP;
        let mut near = |own: Range<usize>, within: Range<usize>| {
            let last = within.end.saturating_sub(own.len()).max(within.start);
            let [from, to] = [own.start.saturating_sub(reach), own.start + reach];
            random.usize(from.clamp(within.start, last)..=to.clamp(within.start, last))
        };
        let (x, y) = (near(rect.columns(), picture.columns()), near(rect.rows(), picture.rows()));
        let first = random.usize(frames.start..=frames.end - model.len());
        let copy = |(frame, (_, blob)): (usize, &(usize, Blob))| {
            let moved = blob.cropped(rect)?.moved_by(x, y).intersection(&Blob::solid(*picture))?;
            let taken = &self.taken[frame - frames.start];
            let clean = moved.pixels().filter(|&at| !taken[at]);
            Some((frame, Blob::covering(clean.map(|(x, y)| Run { y, columns: x..x + 1 }))?))
        };
        (first..).zip(model).filter_map(copy).collect()
    }
}

fn area(patch: &TrialPatch) -> usize {
    patch.iter().map(|(_, blob)| blob.area()).sum()
}
