//! A change of exposure, contrast and colour that varies smoothly over the frame.

use std::ops::Range;

use rayon::prelude::*;

use super::stops;
use raster::{Grid, Layout, Texel, Transfer, vectorised};

/// The knots of the patches, across and down.
pub(crate) const COLUMNS: usize = 8;
pub(crate) const ROWS: usize = 6;

pub(crate) const EXPOSURE: usize = 0;
pub(crate) const CONTRAST: usize = 1;
/// What sets both shadows and highlights against the mid-tones.
pub(crate) const BEND: usize = 2;
/// What varies across the frame, row by row. Each row's mean is left to the bands.
pub(crate) const PATCHES: Range<usize> = 3..3 + COLUMNS * ROWS;
/// What is the same across the frame, from the top down.
pub(crate) const BANDS: Range<usize> = PATCHES.end..PATCHES.end + 26;
pub(crate) const TERMS: usize = BANDS.end;

/// No pixel is changed by more stops than this.
const MOST: f32 = 1.0;

/// The stops that each term adds to red, green and blue.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub(crate) struct LightChange(#[serde(with = "serde_big_array::BigArray")] pub [Texel; TERMS]);

/// The first of the three knots, of so many, that bear on a point at this `share` of the way, and their
/// weights in a quadratic B-spline.
#[inline(always)]
pub(crate) fn knots(share: f32, count: usize) -> (usize, [f32; 3]) {
    let position = share.clamp(0.0, 1.0) * (count - 2) as f32;
    let first = (position as usize).min(count - 3);
    let t = position - first as f32;
    (first, [0.5 * (1.0 - t) * (1.0 - t), 0.5 + t * (1.0 - t), 0.5 * t * t])
}

/// What [`BEND`] is multiplied by, for a tone so many stops above the frame's mean.
#[inline(always)]
pub(crate) fn bend(tone: f32) -> f32 {
    (tone * tone).min(2.0) - 0.5
}

#[inline(always)]
fn spline(values: &[Texel], stride: usize, (first, [a, b, c]): (usize, [f32; 3])) -> Texel {
    values[first * stride] * a + values[(first + 1) * stride] * b + values[(first + 2) * stride] * c
}

/// How a picture's values are to be read.
#[derive(Clone, Copy)]
pub(crate) struct FlickerTones {
    pub layout: Layout,
    pub transfer: Transfer,
    /// The picture's mean in stops, about which its contrast changes.
    pub pivot: Texel,
    /// Whether white is burnt out, and so is not to be dimmed.
    pub is_burnt: bool,
}

impl LightChange {
    pub(crate) const NONE: Self = Self([Texel::ZERO; TERMS]);

    pub(crate) fn apply(&self, mut picture: Grid<Texel>, tones: FlickerTones) -> Grid<Texel> {
        let size = picture.size();
        let share = |at: usize, length: usize| (at as f32 + 0.5) / length as f32;
        let across: Vec<_> = (0..size.width).map(|x| knots(share(x, size.width), COLUMNS)).collect();
        // Repeated for each pixel, so that a row is one run of floats.
        let curve = [tones.pivot, self.0[CONTRAST], self.0[BEND]].map(|it| vec![it; size.width]);
        let spare = || [(); 2].map(|()| vec![Texel::ZERO; size.width]);
        picture.values_mut().par_chunks_mut(size.width).enumerate().for_each_init(
            spare,
            |[added, levels], (y, row)| {
                let down = share(y, size.height);
                let even = self.0[EXPOSURE] + spline(&self.0[BANDS], 1, knots(down, BANDS.len()));
                let columns: [_; COLUMNS] =
                    std::array::from_fn(|x| even + spline(&self.0[PATCHES][x..], COLUMNS, knots(down, ROWS)));
                added.iter_mut().zip(&across).for_each(|(added, &knots)| *added = spline(&columns, 1, knots));
                if matches!(tones.layout, Layout::Yuv | Layout::Yuva) {
                    row.iter_mut().for_each(|it| *it = Layout::Yuv.rgb(*it));
                }
                let [values, added, levels] =
                    [&mut *row, &mut added[..], &mut levels[..]].map(bytemuck::cast_slice_mut::<_, f32>);
                stops::encode(tones.transfer, values, levels);
                add_curve(
                    added,
                    values,
                    levels,
                    curve.each_ref().map(|it| bytemuck::cast_slice(it)),
                    tones.is_burnt,
                );
                stops::expose(tones.transfer, values, added);
                match tones.layout {
                    Layout::Yuv | Layout::Yuva => {
                        row.iter_mut().for_each(|it| *it = Layout::Yuv.colour_of(*it))
                    }
                    Layout::Grey | Layout::GreyAlpha => {
                        row.iter_mut().for_each(|it| *it = Texel([it.0[0], 0.0, 0.0, 0.0]))
                    }
                    Layout::Rgb | Layout::Rgba => {}
                }
            },
        );
        picture
    }
}

vectorised! {
    fn add_curve(added: &mut [f32], values: &[f32], levels: &[f32], curve: [&[f32]; 3], is_burnt: bool) {
        let count = added.len();
        let (values, levels) = (&values[..count], &levels[..count]);
        let (pivots, contrasts, bends) = (&curve[0][..count], &curve[1][..count], &curve[2][..count]);
        let least_share = if is_burnt { 0.0 } else { 1.0 };
        for at in 0..count {
            let tone = levels[at] - pivots[at];
            let sum = (added[at] + contrasts[at] * tone + bends[at] * bend(tone)).clamp(-MOST, MOST);
            let share = (8.0 * (1.0 - values[at])).max(least_share).min(1.0);
            added[at] = sum.max(sum * share);
        }
    }
}
