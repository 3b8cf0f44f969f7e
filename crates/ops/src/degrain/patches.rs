//! Overlapping patches of a picture and their cosine transforms, sixteen patches at a time.

use std::ops::Range;

use raster::{Grid, Lanes, Size, Texel};

pub(crate) const SIDE: usize = 8;
/// The pixels of a patch, and its frequencies. The first of those is its mean.
pub(crate) const AREA: usize = SIDE * SIDE;
/// How far apart patches lie.
pub(crate) const STEP: usize = 4;
/// How far the picture is mirrored above and to the left, so that its edge is covered as well as the rest.
const BORDER: usize = SIDE;

/// Sixteen patches that lie side by side, row by row or frequency by frequency.
pub(crate) type Patches = [Lanes; AREA];

/// Where the first of sixteen patches starts in a [`PatchPlane`].
pub(crate) type PatchCorner = (usize, usize);

/// One channel of a picture. Each row holds every [`STEP`]th pixel, then those to the right of them,
/// and so on, so that the same pixel of sixteen patches is one load.
#[derive(Clone)]
pub(crate) struct PatchPlane {
    values: Vec<f32>,
    /// The length of each of those runs.
    run: usize,
}

/// Counts through a loop over [`Lanes`]. Left to itself, the compiler vectorises across the turns of such a
/// loop, and spends most of its time on shuffles.
#[inline(always)]
pub(crate) fn each(range: Range<usize>) -> impl Iterator<Item = usize> {
    range.inspect(|_| std::hint::black_box(()))
}

/// The corners of patches that cover a picture, with their lattice moved by `shift`.
pub(crate) fn corners(size: Size, shift: usize) -> impl Iterator<Item = PatchCorner> {
    let starts = move |length: usize| (BORDER - STEP - shift % STEP)..BORDER + length;
    let row = move |y| starts(size.width).step_by(STEP * Lanes::COUNT).map(move |x| (x, y));
    starts(size.height).step_by(STEP).flat_map(row)
}

/// The corner of the patches whose first one starts at this pixel.
pub(crate) fn corner_at(x: usize, y: usize) -> PatchCorner {
    (x + BORDER, y + BORDER)
}

impl PatchPlane {
    pub(crate) fn zeros(size: Size) -> Self {
        let run = (BORDER + size.width + SIDE).div_ceil(STEP) + Lanes::COUNT;
        Self { values: vec![0.0; run * STEP * (BORDER + size.height + SIDE)], run }
    }

    /// The first so many channels of a picture.
    pub(crate) fn split(picture: &Grid<Texel>, channels: usize) -> Vec<Self> {
        let size = picture.size();
        let mirrored = |at: usize, length: usize| {
            let turn = (at + 2 * length * BORDER - BORDER) % (2 * length);
            turn.min(2 * length - 1 - turn)
        };
        let mut planes = vec![Self::zeros(size); channels];
        let run = planes[0].run;
        let columns: Vec<_> =
            (0..run * STEP).map(|at| mirrored(at % run * STEP + at / run, size.width)).collect();
        for (channel, plane) in planes.iter_mut().enumerate() {
            for (y, row) in plane.values.chunks_mut(run * STEP).enumerate() {
                let texels = picture.row(mirrored(y, size.height));
                row.iter_mut().zip(&columns).for_each(|(value, &x)| *value = texels[x].0[channel % 4]);
            }
        }
        planes
    }

    #[inline(always)]
    fn index(&self, x: usize, y: usize) -> usize {
        (y * STEP + x % STEP) * self.run + x / STEP
    }

    /// A pixel of the picture.
    #[inline(always)]
    pub(crate) fn at(&self, x: usize, y: usize) -> f32 {
        self.values[self.index(x + BORDER, y + BORDER)]
    }

    /// The frequencies of the patches at a corner.
    #[inline(always)]
    pub(crate) fn read(&self, (left, top): PatchCorner, patches: &mut Patches) {
        for x in each(0..SIDE) {
            let (first, mut column) = (self.index(left + x, top), [Lanes::ZERO; SIDE]);
            for (y, pixel) in column.iter_mut().enumerate() {
                *pixel = Lanes::load(&self.values, first + y * STEP * self.run);
            }
            for (y, wave) in forward(&column).iter().enumerate() {
                patches[y * SIDE + x] = *wave;
            }
        }
        for y in each(0..SIDE) {
            let row = &mut patches.as_chunks_mut().0[y];
            *row = forward(row);
        }
    }

    /// Adds the patches that have these frequencies, each times its weight and fading towards its edge.
    #[inline(always)]
    pub(crate) fn add(&mut self, (left, top): PatchCorner, patches: &mut Patches, weights: Lanes) {
        for y in each(0..SIDE) {
            let row = &mut patches.as_chunks_mut().0[y];
            *row = inverse(row);
        }
        for x in each(0..SIDE) {
            let mut column = [Lanes::ZERO; SIDE];
            for (y, wave) in column.iter_mut().enumerate() {
                *wave = patches[y * SIDE + x];
            }
            self.add_column((left + x, top), &inverse(&column), weights * WINDOW[x]);
        }
    }

    /// The same for patches that are 1 everywhere.
    #[inline(always)]
    pub(crate) fn add_weights(&mut self, (left, top): PatchCorner, weights: Lanes) {
        for (x, fade) in WINDOW.into_iter().enumerate() {
            self.add_column((left + x, top), &[Lanes::ONE; SIDE], weights * fade);
        }
    }

    #[inline(always)]
    fn add_column(&mut self, (x, top): PatchCorner, column: &[Lanes; SIDE], weights: Lanes) {
        for y in each(0..SIDE) {
            let at = self.index(x, top + y);
            (Lanes::load(&self.values, at) + column[y] * weights * WINDOW[y]).store(&mut self.values, at);
        }
    }
}

const WINDOW: [f32; SIDE] = [0.3, 0.65, 0.9, 1.0, 1.0, 0.9, 0.65, 0.3];

/// Half the cosine of so many sixteenths of π.
const COS: [f32; SIDE] =
    [0.5, 0.490_392_64, 0.461_939_77, 0.415_734_8, 0.353_553_4, 0.277_785_1, 0.191_341_72, 0.097_545_16];

/// The orthonormal cosine transform.
#[inline(always)]
fn forward(x: &[Lanes; SIDE]) -> [Lanes; SIDE] {
    let [a, b, c, d] = [x[0] + x[7], x[1] + x[6], x[2] + x[5], x[3] + x[4]];
    let odd = odd_part([x[0] - x[7], x[1] - x[6], x[2] - x[5], x[3] - x[4]]);
    let (outer, inner, [second, sixth]) = (a + d, b + c, turned(a - d, b - c));
    [(outer + inner) * COS[4], odd[0], second, odd[1], (outer - inner) * COS[4], odd[2], sixth, odd[3]]
}

#[inline(always)]
fn inverse(x: &[Lanes; SIDE]) -> [Lanes; SIDE] {
    let (outer, inner, [p, q]) = ((x[0] + x[4]) * COS[4], (x[0] - x[4]) * COS[4], turned(x[2], x[6]));
    let [a, b, c, d] = [outer + p, inner + q, inner - q, outer - p];
    let odd = odd_part([x[1], x[3], x[5], x[7]]);
    [a + odd[0], b + odd[1], c + odd[2], d + odd[3], d - odd[3], c - odd[2], b - odd[1], a - odd[0]]
}

/// This and [`odd_part`] are symmetric matrices, and so serve both ways.
#[inline(always)]
fn turned(a: Lanes, b: Lanes) -> [Lanes; 2] {
    [a * COS[2] + b * COS[6], a * COS[6] - b * COS[2]]
}

#[inline(always)]
fn odd_part([a, b, c, d]: [Lanes; 4]) -> [Lanes; 4] {
    [
        a * COS[1] + b * COS[3] + c * COS[5] + d * COS[7],
        a * COS[3] - b * COS[7] - c * COS[1] - d * COS[5],
        a * COS[5] - b * COS[1] + c * COS[7] + d * COS[3],
        a * COS[7] - b * COS[5] + c * COS[3] - d * COS[1],
    ]
}
