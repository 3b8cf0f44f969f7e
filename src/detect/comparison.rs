//! A frame beside its witnesses, each warped onto it and matched to its exposure.

use std::sync::Arc;

use rayon::prelude::*;

use super::stats::{Tone, median, quantile};
use super::{Witness, motion_settings};
use crate::raster::{Blob, CUBIC, Frame, Grid, Layout, MotionField, Rect, Run, Size, Texel, resize_rows};
use crate::solve::{Cancelled, Observer, Prepared, Start, motion_between};

/// The fourth lane of a warped witness where the path leaves its frame. Elsewhere that lane is
/// the share of suspected dirt.
const OUTSIDE: f32 = 9.0;

/// Whether the path of a warped pixel stays in the witness's frame.
#[inline]
pub fn is_in_view(warped: Texel) -> bool {
    warped.extra() < 0.5 * OUTSIDE
}

/// Whether a witness's pixel is in view and not suspected of being dirt itself.
#[inline]
pub fn is_sound(texel: Texel) -> bool {
    texel.extra() < 0.3
}

pub struct Aligned {
    /// The witness where it stands.
    pub picture: Grid<Texel>,
    /// From the frame to the witness.
    pub motion: MotionField,
    pub warped: Grid<Texel>,
    pub step: isize,
}

pub struct Comparison {
    /// The size of the frame itself. All else here may be smaller.
    pub scan: Size,
    pub picture: Grid<Texel>,
    pub witnesses: Vec<Aligned>,
    pub luma: Texel,
    layout: Layout,
    /// The colourfulness that nearly all of the frame has, as on tinted or faded film.
    cast: f32,
}

impl Comparison {
    /// Compares at no more than `most_pixels[0]`, on motion found at no more than `most_pixels[1]`.
    pub fn new(
        frame: &Arc<Prepared>,
        witnesses: &[Witness<Arc<Prepared>>],
        most_pixels: [usize; 2],
        observer: &dyn Observer,
    ) -> Result<Self, Cancelled> {
        let mut comparison = Self::unadjusted(frame, witnesses, most_pixels, observer)?;
        comparison.witnesses.par_iter_mut().for_each(|witness| witness.match_exposure(&comparison.picture));
        Ok(comparison)
    }

    /// As [`Self::new`], with flicker left in.
    pub fn unadjusted(
        frame: &Arc<Prepared>,
        witnesses: &[Witness<Arc<Prepared>>],
        most_pixels: [usize; 2],
        observer: &dyn Observer,
    ) -> Result<Self, Cancelled> {
        let scan = frame.frame().size();
        let [halvings, finest] =
            most_pixels.map(|most| (0..).take_while(|n| scan.area() >> (2 * n) > most).count());
        let size = Size::new(scan.width.div_ceil(1 << halvings), scan.height.div_ceil(1 << halvings));
        let align = |witness: &Witness<Arc<Prepared>>| {
            let motion =
                motion_between(frame, &witness.frame, Start::Rest, finest, &motion_settings(), observer)?;
            let motion = if size == scan { motion } else { motion.resized(size) };
            let picture = with_suspects(&witness.frame, size);
            Ok(Aligned { warped: warp(&picture, &motion), picture, motion, step: witness.step })
        };
        let witnesses = witnesses.par_iter().map(align).collect::<Result<_, _>>()?;
        let (picture, layout) = (shrunk(frame.frame(), size), frame.frame().layout());
        let cast = quantile(lattice(size.rect(), 2000).map(|at| colourfulness(picture[at], layout)), 0.1);
        Ok(Self { scan, picture, witnesses, luma: layout.luma(), layout, cast })
    }

    /// How much more colourful a pixel is than the frame's greyest.
    pub fn tint(&self, at: (usize, usize)) -> f32 {
        (colourfulness(self.picture[at], self.layout) - self.cast).max(0.0)
    }

    pub fn size(&self) -> Size {
        self.picture.size()
    }

    /// The same part of the scan.
    pub fn in_scan(&self, blob: Blob) -> Blob {
        if self.size() == self.scan {
            return blob;
        }
        let rects = blob.runs.iter().map(|run| Rect::spanning(run.columns.clone(), run.y..run.y + 1));
        let rects = rects.map(|rect| rect.rescaled(self.size(), self.scan));
        let mut runs: Vec<_> =
            rects.flat_map(|rect| rect.rows().map(move |y| Run { y, columns: rect.columns() })).collect();
        runs.sort_by_key(|run| (run.y, run.columns.start));
        Blob { rect: blob.rect.rescaled(self.size(), self.scan), runs }
    }
}

/// The largest of red, green and blue less the smallest.
fn colourfulness(Texel([a, b, c, _]): Texel, layout: Layout) -> f32 {
    let [red, green, blue] = match layout {
        Layout::Grey | Layout::GreyAlpha => return 0.0,
        Layout::Rgb | Layout::Rgba => [a, b, c],
        Layout::Yuv | Layout::Yuva => [1.6 * (c - 0.5), -0.2 * (b - 0.5) - 0.5 * (c - 0.5), 1.9 * (b - 0.5)],
    };
    red.max(green).max(blue) - red.min(green).min(blue)
}

fn shrunk(frame: &Frame, size: Size) -> Grid<Texel> {
    if size == frame.size() {
        return frame.working(size.rect());
    }
    resize_rows(frame.size(), size, &mut |y, row| frame.read_working(0, y, row))
}

/// The frame as it is, with its mask in the fourth lane.
fn with_suspects(prepared: &Prepared, size: Size) -> Grid<Texel> {
    let mut picture = shrunk(prepared.frame(), size);
    for run in prepared.mask().map(|mask| mask.runs()).unwrap_or_default() {
        let rect = Rect::spanning(run.columns, run.y..run.y + 1).rescaled(prepared.frame().size(), size);
        picture.row_mut(rect.y)[rect.columns()].iter_mut().for_each(|texel| texel.0[3] = 1.0);
    }
    picture
}

fn warp(picture: &Grid<Texel>, motion: &MotionField) -> Grid<Texel> {
    let size = picture.size();
    let (right, bottom) = (size.width as f32 - 0.5, size.height as f32 - 0.5);
    let mut warped = Grid::filled(size, Texel::ZERO);
    warped.values_mut().par_chunks_mut(size.width).enumerate().for_each(|(y, row)| {
        let cubic = &*CUBIC;
        for (x, (texel, [u, v])) in row.iter_mut().zip(motion.row(y)).enumerate() {
            let (x, y) = (x as f32 + u, y as f32 + v);
            let in_view = (-0.5..=right).contains(&x) && (-0.5..=bottom).contains(&y);
            *texel = if in_view { cubic.sample(picture, x, y) } else { Texel::ZERO.with_extra(OUTSIDE) };
        }
    });
    warped
}

/// About `count` positions spread evenly over a rectangle.
pub fn lattice(rect: Rect, count: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    let step = (rect.area() / count).isqrt().max(1);
    rect.rows().step_by(step).flat_map(move |y| rect.columns().step_by(step).map(move |x| (x, y)))
}

impl Aligned {
    /// Takes out flicker: first a gain and an offset for each channel, then what varies slowly
    /// across the frame.
    fn match_exposure(&mut self, frame: &Grid<Texel>) {
        const ZONES: Size = Size::new(5, 4);
        // More than this is no flicker, but a blotch that fills a zone.
        const UNEVENNESS: f32 = 0.04;
        let size = frame.size();
        let sound = |rect, count| lattice(rect, count).filter(|&at| is_sound(self.warped[at]));
        let tones = [0, 1, 2].map(|channel| {
            let pairs = sound(size.rect(), 4000).map(|at| [self.warped[at].0[channel], frame[at].0[channel]]);
            // A burnt-out highlight says nothing about exposure.
            let pairs: Vec<_> =
                pairs.filter(|pair| pair.iter().all(|value| (value - 1.0).abs() > 0.01)).collect();
            if pairs.is_empty() { Tone { gain: 1.0, offset: 0.0 } } else { Tone::fit(&pairs) }
        });
        let gain = Texel([tones[0].gain, tones[1].gain, tones[2].gain, 1.0]);
        let offset = Texel([tones[0].offset, tones[1].offset, tones[2].offset, 0.0]);
        let white = lattice(size.rect(), 40_000).fold(Texel::ZERO, |most, at| most.zip(frame[at], f32::max));
        let toned = |texel: Texel| {
            let ceiling = texel.zip(white, f32::max);
            (texel.zip(gain, |value, gain| value * gain) + offset).zip(ceiling, f32::min)
        };
        let zones = Grid::from_fn(ZONES, |column, row| {
            let zone = sound(Rect::new(column, row, 1, 1).rescaled(ZONES, size), 300);
            let left = |channel: usize| {
                median(zone.clone().map(|at| (frame[at] - toned(self.warped[at])).0[channel]))
            };
            Texel([left(0), left(1), left(2), 0.0]).map(|left| left.clamp(-UNEVENNESS, UNEVENNESS))
        });
        let uneven = zones.resized(Size::new(size.width.div_ceil(8), size.height.div_ceil(8)));
        for picture in [&mut self.warped, &mut self.picture] {
            picture.values_mut().par_chunks_mut(size.width).enumerate().for_each(|(y, row)| {
                for (texels, &shift) in row.chunks_mut(8).zip(uneven.row(y / 8)) {
                    texels.iter_mut().for_each(|texel| *texel = toned(*texel) + shift);
                }
            });
        }
    }
}
