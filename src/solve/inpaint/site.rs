//! One hole with its surroundings, and what the linked frames show there.

use crate::energy::{Mode, transport};
use crate::raster::{
    Blob, CUBIC, Frame, Grid, LANCZOS, MotionField, Rect, Run, Size, Texel, Transfer, vectorised,
};
use crate::solve::links::Link;
use crate::solve::motion::Track;
use crate::solve::picture::{Hole, Picture, reach};

/// The doubt of a sample whose path has left the frame.
pub const OUTSIDE: f32 = 8.0;

/// A hole that was cut from a larger one is solved with this much of the rest, so that no seam forms.
const OVERLAP: usize = 8;

/// A hole and the pixels around it. Indices count through `rect` in reading order.
pub struct Site {
    pub rect: Rect,
    /// The picture as it stands.
    pub picture: Grid<Texel>,
    /// The steps from each pixel to the nearest unknown one, counted to one past `ring`.
    pub distance: Grid<u8>,
    /// How far around the unknown pixels the other frames are sampled.
    pub ring: u8,
}

/// A linked frame, seen along the motion.
pub struct Source {
    pub link: Link,
    /// The fourth lane is the doubt of each sample, or [`OUTSIDE`].
    pub warped: Grid<Texel>,
    motion: MotionField,
    crop: Crop,
}

/// The `part` of a linked frame that is sampled.
struct Crop {
    picture: Grid<Texel>,
    part: Rect,
    frame: Size,
}

/// How a linked frame is sampled.
#[derive(Clone, Copy)]
struct Reading {
    /// How far from the end of each path.
    aside: [f32; 2],
    /// For the pixels up to this many steps from an unknown one.
    ring: u8,
    sharp: bool,
}

impl Site {
    /// The site in which `hole` is solved.
    pub fn new(picture: &Picture, hole: &Hole, mode: Mode, ring: u8) -> Self {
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
    pub fn around(picture: &Picture, blob: &Blob, ring: u8) -> Self {
        let rect = blob.rect.grown(ring.into(), picture.size());
        let mut distance = Grid::filled(rect.size(), ring + 1);
        for Run { y, columns } in &blob.runs {
            distance.row_mut(y - rect.y)[columns.start - rect.x..columns.end - rect.x].fill(0);
        }
        measure_distance(&mut distance);
        Self { rect, picture: picture.crop(rect), distance, ring }
    }

    /// The steps from each pixel to the nearest known one.
    pub fn depth(&self) -> Grid<u8> {
        let mut depth = self.distance.map(|&distance| if distance == 0 { u8::MAX - 1 } else { 0 });
        measure_distance(&mut depth);
        depth
    }

    /// Starts the unknown pixels from `prediction`, except where that is doubtful.
    pub fn start_from(&mut self, prediction: &Grid<Texel>) {
        for ((here, &there), &distance) in
            self.picture.values_mut().iter_mut().zip(prediction.values()).zip(self.distance.values())
        {
            if distance == 0 && there.extra() < 0.5 {
                *here = there;
            }
        }
    }

    /// `other` along a track, by the Lanczos filter if `sharp` and else by the quicker cubic.
    pub fn source(&self, track: &Track, other: &Picture, sharp: bool) -> Source {
        let motion = track.crop(self.rect, other.size());
        let part = reach(self.rect, &motion, 5, other.size());
        let crop = Crop { picture: other.crop(part), part, frame: other.size() };
        let reading = Reading { aside: [0.0; 2], ring: self.ring, sharp };
        Source { link: track.link, warped: warp(self, &crop, &motion, reading), motion, crop }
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

vectorised! {
    fn warp(site: &Site, crop: &Crop, motion: &MotionField, reading: Reading) -> Grid<Texel> {
        let (Crop { picture: crop, part, frame }, Reading { aside, ring, sharp }) = (crop, reading);
        let (rect, lanczos, cubic) = (site.rect, &*LANCZOS, &*CUBIC);
        let (last_x, last_y) = (frame.width as f32 - 0.5, frame.height as f32 - 0.5);
        let mut warped = Grid::filled(rect.size(), Texel::ZERO.with_extra(OUTSIDE));
        for y in 0..rect.height {
            let pixels = warped.row_mut(y).iter_mut().zip(motion.row(y)).zip(site.distance.row(y));
            for (x, ((out, [u, v]), &distance)) in (rect.x as i32..).zip(pixels) {
                if distance <= ring {
                    let (to_x, to_y) = (x as f32 + u, (rect.y + y) as f32 + v);
                    let (in_x, in_y) = (to_x - part.x as f32 + aside[0], to_y - part.y as f32 + aside[1]);
                    let found = if sharp { lanczos.sample(crop, in_x, in_y) } else { cubic.sample(crop, in_x, in_y) };
                    let inside = to_x >= -0.5 && to_y >= -0.5 && to_x <= last_x && to_y <= last_y;
                    *out = found.with_extra(if inside { found.extra().abs() } else { OUTSIDE });
                }
            }
        }
        warped
    }
}

impl Source {
    /// Undoes flicker: gives the warped frame the site's mean colour where both are sound. In a
    /// display's coding flicker scales the picture; in the others it shifts it.
    pub fn level_with(&mut self, site: &Site, frame: &Frame) {
        let pairs = site.picture.values().iter().zip(self.warped.values());
        let sound = pairs.filter(|(here, there)| here.extra() == 0.0 && there.extra() < 0.1);
        let (ours, theirs) = sound.fold((Texel::ZERO, Texel::ZERO), |(ours, theirs), (&here, &there)| {
            (ours + here.with_extra(1.0), theirs + there)
        });
        let [ours, theirs] = [ours, theirs].map(|sum| sum * (ours.extra() + 1.0).recip());
        let [bright, other] = [ours, theirs].map(|mean| mean.dot(frame.layout().luma()).abs() + 0.05);
        let gain = if frame.transfer() == Transfer::Display { (bright / other).clamp(0.5, 2.0) } else { 1.0 };
        let offset = ours - theirs * gain;
        self.warped
            .values_mut()
            .iter_mut()
            .for_each(|texel| *texel = (*texel * gain + offset).with_extra(texel.extra()));
    }

    /// The linked frame one pixel to the right of, and one below, where each path ends. It is read
    /// for the unknown pixels and those next to them.
    pub fn beside_paths(&self, site: &Site) -> [Grid<Texel>; 2] {
        [[1.0, 0.0], [0.0, 1.0]]
            .map(|aside| warp(site, &self.crop, &self.motion, Reading { aside, ring: 1, sharp: true }))
    }

    /// The factor on this frame's residual in the gradient of E₃. A forward residual is a term of
    /// the energy. A backward one stands for the terms of the previous frame that end here, and
    /// the transport term counts them.
    pub fn density(&self, x: usize, y: usize) -> f32 {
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
