//! One hole with its surroundings, and what the linked frames show there.

use crate::picture::{Hole, LevelPicture};
use energy::{Mode, transport};
use motion::warp::{Destination, Interpolation, reach, warp};
use motion::{FlowPicture, Link, LinkedFlow};
use raster::{Blob, Doubted, Grid, Mask, MotionField, Rect, Run, Size};

/// A hole that was cut from a larger one is solved with this much of the rest, so that no seam forms.
const OVERLAP: usize = 8;

/// A hole and the pixels around it. Indices count through `rect` in reading order.
pub(crate) struct Site {
    pub rect: Rect,
    /// The picture as it stands.
    pub picture: Grid<Doubted>,
    /// The steps from each pixel to the nearest unknown one, counted to one past `ring`.
    pub distance: Grid<u8>,
    /// How far around the unknown pixels the other frames are sampled.
    pub ring: u8,
}

/// A linked frame, seen along the motion.
pub(crate) struct WarpedSource {
    pub link: Link,
    pub warped: Grid<Doubted>,
    motion: MotionField,
    /// The `part` of the linked frame that is sampled, and that frame's size.
    crop: Grid<Doubted>,
    pub part: Rect,
    frame: Size,
}

impl Site {
    /// The site in which `hole` is solved.
    pub(crate) fn new(picture: &LevelPicture, hole: &Hole, mode: Mode, ring: u8) -> Self {
        if !hole.cut {
            return Self::around(picture, &hole.fill.blob, ring);
        }
        let inner = hole.fill.blob.rect.grown(OVERLAP, picture.size());
        let runs = match mode {
            Mode::Denoise => Blob::solid(inner).runs,
            Mode::Inpaint => {
                let near =
                    picture.holes.iter().filter(|other| other.fill.blob.rect.intersection(inner).is_some());
                near.filter_map(|other| other.fill.within(inner)).flat_map(|part| part.blob.runs).collect()
            }
        };
        Self::around(picture, &Blob { rect: inner, runs }, ring)
    }

    /// A site whose unknown pixels are those of `blob`.
    pub(crate) fn around(picture: &LevelPicture, blob: &Blob, ring: u8) -> Self {
        let rect = blob.rect.grown(ring.into(), picture.size());
        let mut distance = Grid::filled(rect.size(), ring + 1);
        for Run { y, columns } in &blob.runs {
            distance.row_mut(y - rect.y)[columns.start - rect.x..columns.end - rect.x].fill(0);
        }
        measure_distance(&mut distance);
        Self { rect, picture: picture.crop(rect), distance, ring }
    }

    /// The steps from each pixel to the nearest known one.
    pub(crate) fn depth(&self) -> Grid<u8> {
        let mut depth = self.distance.map(|&distance| if distance == 0 { u8::MAX - 1 } else { 0 });
        measure_distance(&mut depth);
        depth
    }

    /// Starts the unknown pixels from `prediction`, except where that is doubtful.
    pub(crate) fn start_from(&mut self, prediction: &Grid<Doubted>) {
        for ((here, &there), &distance) in
            self.picture.values_mut().iter_mut().zip(prediction.values()).zip(self.distance.values())
        {
            if distance == 0 && there.doubt() < 0.5 {
                *here = there;
            }
        }
    }

    /// The pixels up to so many `steps` from an unknown one.
    fn within(&self, steps: u8) -> Mask {
        self.distance.map(|&distance| distance <= steps)
    }

    /// `other` along a track.
    pub(crate) fn source(
        &self,
        track: &LinkedFlow,
        other: &LevelPicture,
        filter: Interpolation,
    ) -> WarpedSource {
        self.along(track.link, track.crop(self.rect, other.size()), other, filter)
    }

    /// `other` along a `motion` that covers the site.
    pub(crate) fn along(
        &self,
        link: Link,
        motion: MotionField,
        other: &LevelPicture,
        filter: Interpolation,
    ) -> WarpedSource {
        let frame = other.size();
        let part = reach(self.rect, &motion, 5, frame);
        let crop = other.crop(part);
        let warped = warp(
            Destination::part(&crop, part, frame),
            self.rect,
            &motion,
            filter,
            Some(&self.within(self.ring)),
        );
        WarpedSource { link, warped, motion, crop, part, frame }
    }
}

/// Turns the zeros of `distance` into the city-block distance from them.
fn measure_distance(distance: &mut Grid<u8>) {
    let Size { width, height } = distance.size();
    for y in 0..height {
        let row = distance.row_mut(y);
        (1..width).for_each(|x| row[x] = row[x].min(row[x - 1] + 1));
        (1..width).rev().for_each(|x| row[x - 1] = row[x - 1].min(row[x] + 1));
    }
    let steps = distance.values_mut();
    for y in 1..height {
        let (above, row) = steps[(y - 1) * width..][..2 * width].split_at_mut(width);
        row.iter_mut().zip(above).for_each(|(here, &mut there)| *here = (*here).min(there + 1));
    }
    for y in (1..height).rev() {
        let (row, below) = steps[(y - 1) * width..][..2 * width].split_at_mut(width);
        row.iter_mut().zip(below).for_each(|(here, &mut there)| *here = (*here).min(there + 1));
    }
}

impl WarpedSource {
    /// The linked frame one pixel to the right of, and one below, where each path ends. It is read
    /// for the unknown pixels and those next to them.
    pub(crate) fn beside_paths(&self, site: &Site) -> [Grid<Doubted>; 2] {
        let (to, wanted) = (Destination::part(&self.crop, self.part, self.frame), site.within(1));
        [[1.0, 0.0], [0.0, 1.0]].map(|aside| {
            warp(to.aside(aside), site.rect, &self.motion, Interpolation::Lanczos, Some(&wanted))
        })
    }

    /// The factor on this frame's residual in the gradient of E₃. A forward residual is a term of
    /// the energy. A backward one stands for the terms of the previous frame that end here, and
    /// the transport term counts them.
    pub(crate) fn density(&self, x: usize, y: usize) -> f32 {
        let size = self.motion.size();
        let slope = |a: (usize, usize), b: (usize, usize)| {
            let (steps, before, after) =
                ((b.0 + b.1 - a.0 - a.1).max(1) as f32, self.motion[a], self.motion[b]);
            [(after[0] - before[0]) / steps, (after[1] - before[1]) / steps]
        };
        if self.link.step >= 0 {
            return 1.0;
        }
        let along_x = slope((x.saturating_sub(1), y), ((x + 1).min(size.width - 1), y));
        let along_y = slope((x, y.saturating_sub(1)), (x, (y + 1).min(size.height - 1)));
        transport(along_x, along_y).clamp(0.0, 4.0)
    }
}
