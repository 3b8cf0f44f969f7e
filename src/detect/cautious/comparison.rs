//! A frame beside its witnesses, each warped onto it and matched to its exposure.

use std::sync::Arc;

use rayon::prelude::*;

use super::Witness;
use crate::motion::exposure::Exposure;
use crate::motion::warp::{Destination, Filter, warp};
use crate::motion::{Pair, Prepared};
use crate::raster::stats::quantile;
use crate::raster::{Blob, Doubted, Frame, Grid, Layout, MotionField, Rect, Run, Size, Texel, resize_rows};

/// A witness. The doubt of its pixels is their share of suspected dirt.
pub struct Aligned {
    /// The witness where it stands.
    pub picture: Grid<Doubted>,
    /// From the frame to the witness.
    pub motion: MotionField,
    pub warped: Grid<Doubted>,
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
    /// Compares at no more than `most_pixels`, along the `motion` to each witness.
    pub fn new(
        frame: &Prepared,
        witnesses: &[Witness<&Prepared>],
        motion: &[Arc<Pair>],
        most_pixels: usize,
    ) -> Self {
        let scan = frame.frame().size();
        let halvings = (0..).take_while(|n| scan.area() >> (2 * n) > most_pixels).count();
        let size = Size::new(scan.width.div_ceil(1 << halvings), scan.height.div_ceil(1 << halvings));
        let align = |(witness, motion): (&Witness<&Prepared>, &Arc<Pair>)| {
            let (picture, motion) = (with_suspects(witness.frame, size), motion.field(size));
            let warped = warp(Destination::whole(&picture), size.rect(), &motion, Filter::Cubic, None);
            Aligned { picture, motion, warped, step: witness.step }
        };
        let witnesses = witnesses.par_iter().zip(motion).map(align).collect();
        let (picture, layout) = (shrunk(frame.frame(), size), frame.frame().layout());
        let cast = quantile(size.rect().lattice(2000).map(|at| colourfulness(picture[at], layout)), 0.1);
        Self { scan, picture, witnesses, luma: layout.luma(), layout, cast }
    }

    /// The same with flicker taken out of the witnesses.
    pub fn evened(mut self) -> Self {
        self.witnesses.par_iter_mut().for_each(|Aligned { picture, warped, .. }| {
            let exposure = Exposure::fit(warped, &self.picture);
            exposure.apply(warped);
            exposure.apply(picture);
        });
        self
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

/// The frame as it is, and in doubt wherever its mask touches.
fn with_suspects(prepared: &Prepared, size: Size) -> Grid<Doubted> {
    let frame = prepared.frame();
    let mut picture = if size == frame.size() {
        Doubted::sound(frame, size.rect())
    } else {
        resize_rows(frame.size(), size, &mut |y, row| Doubted::read_sound(frame, 0, y, row))
    };
    for run in prepared.blotches().iter().flat_map(|fill| &fill.blob.runs) {
        let rect = Rect::spanning(run.columns.clone(), run.y..run.y + 1).rescaled(frame.size(), size);
        picture.row_mut(rect.y)[rect.columns()]
            .iter_mut()
            .for_each(|texel| *texel = texel.colour().with_doubt(1.0));
    }
    picture
}
