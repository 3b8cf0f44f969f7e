//! Moves a picture, with one resampling.

use std::ops::{Add, Mul, Range};

use rayon::prelude::*;

use super::pose::Mapping;
use crate::PictureParts;
use raster::{Grid, Kernel, LANCZOS, Rect, Size, Texel, vectorised};

const TAPS: usize = 8;
/// The rows that are made at once, so that the whole picture need never be unpacked.
const BAND: usize = 64;
/// The pixels of a row that are tried as one run.
const RUN: usize = 64;

/// The picture as `source` maps it; beyond its edge, the edge pixels continue.
///
/// Each row of the result is a straight line in the picture. So each column is first filtered to where
/// that line crosses it, and then the line along itself: 16 taps for a pixel, and not 64.
pub(crate) fn warped(picture: &PictureParts, size: Size, source: &Mapping) -> Grid<Texel> {
    let mut out = Grid::filled(size, Texel::ZERO);
    out.values_mut().par_chunks_mut(BAND * size.width).enumerate().for_each(|(at, rows)| {
        let rect = read_for(at * BAND..at * BAND + rows.len() / size.width, size, source);
        let (band, mut line) = (Band { texels: picture(rect), top: rect.y, height: size.height }, Vec::new());
        for (y, row) in rows.chunks_mut(size.width).enumerate() {
            warp_row(&band, &LANCZOS, source, at * BAND + y, &mut line, row);
        }
    });
    out
}

/// Some whole rows of a picture of this `height`.
struct Band {
    texels: Grid<Texel>,
    top: usize,
    height: usize,
}

impl Band {
    #[inline(always)]
    fn row(&self, y: i32) -> &[Texel] {
        self.texels.row((y - self.top as i32).clamp(0, self.texels.size().height as i32 - 1) as usize)
    }
}

/// The height at which row `y` of the result crosses each column of the picture.
#[inline(always)]
fn crossing(source: &Mapping, y: usize) -> impl Fn(usize) -> f32 {
    let ([left, top], slope) = (source.at((0, y)), source.across[1] / source.across[0]);
    move |column| top + slope * (column as f32 - left)
}

/// The rows of the picture that these rows of the result are made from.
fn read_for(rows: Range<usize>, size: Size, source: &Mapping) -> Rect {
    let row = |y, x| Rect::new(0, (crossing(source, y)(x) as usize).min(size.height - 1), size.width, 1);
    let [first, last] = [rows.start, rows.end - 1].map(|y| row(y, 0).union(row(y, size.width - 1)));
    first.union(last).grown(TAPS / 2 + 1, size)
}

vectorised! {
    fn warp_row(band: &Band, kernel: &Kernel<TAPS>, source: &Mapping, y: usize, line: &mut Vec<Texel>, out: &mut [Texel]) {
        let size = Size::new(out.len(), band.height);
        let (right, bottom) = (size.width as i32 - 1, size.height as i32 - 1);
        let ([left, _], height) = (source.at((0, y)), crossing(source, y));
        let mut rows = (i32::MIN, [band.row(0); TAPS]);
        line.resize(size.width + 2 * TAPS, Texel::ZERO);
        for (column, texel) in line[TAPS..][..size.width].iter_mut().enumerate() {
            let (first, weights) = kernel.taps(height(column).clamp(-9.0, bottom as f32 + 9.0));
            if first != rows.0 {
                rows = (first, std::array::from_fn(|tap| band.row(first + tap as i32)));
            }
            *texel = blend(|tap| rows.1[tap][column], weights);
        }
        let (first, last) = (line[TAPS], line[TAPS + size.width - 1]);
        line[..TAPS].fill(first);
        line[TAPS + size.width..].fill(last);
        let taps = |x: usize| kernel.taps((left + source.across[0] * x as f32).clamp(-4.0, right as f32 + 4.0));
        for (x, texels) in (0..).step_by(RUN).zip(out.chunks_mut(RUN)) {
            let ((first, weights), (last, theirs)) = (taps(x), taps(x + texels.len() - 1));
            // Without a zoom, long runs of pixels have the same weights, and are one flat loop over their lanes.
            if (last - first) as usize == texels.len() - 1 && std::ptr::eq(weights, theirs) {
                let (near, lanes) = (&line[(first + TAPS as i32) as usize..], bytemuck::cast_slice_mut::<_, f32>(texels));
                let near: [&[f32]; TAPS] = std::array::from_fn(|tap| &bytemuck::cast_slice(&near[tap..])[..lanes.len()]);
                for (at, lane) in lanes.iter_mut().enumerate() {
                    *lane = blend(|tap| near[tap][at], weights);
                }
                continue;
            }
            for (x, texel) in (x..).zip(texels) {
                let (first, weights) = taps(x);
                let near = &line[(first + TAPS as i32) as usize..][..TAPS];
                *texel = blend(|tap| near[tap], weights);
            }
        }
    }
}

#[inline(always)]
fn blend<T: Add<Output = T> + Mul<f32, Output = T>>(texel: impl Fn(usize) -> T, weights: &[f32; TAPS]) -> T {
    let pair = |tap: usize| texel(tap) * weights[tap] + texel(tap + 1) * weights[tap + 1];
    (pair(0) + pair(2)) + (pair(4) + pair(6))
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::*;
    use crate::Picture;

    #[test]
    fn two_passes_give_what_the_square_kernel_does() {
        let wave = |x: usize, y: usize| Texel([(0.7 * x as f32).sin(), (0.9 * y as f32).cos(), 0.3, 0.0]);
        let picture = Grid::from_fn(Size::new(50, 2 * BAND + 40), wave);
        for zoom in [0.98, 1.0] {
            let source = Mapping { origin: [2.3, -1.6], across: [zoom, 0.02], down: [-0.02, zoom] };
            let tuned = warped(&Arc::new(Picture(picture.clone())).parts(), picture.size(), &source);
            for at in Rect::new(3, 6, 40, 2 * BAND + 28).lattice(usize::MAX) {
                let [x, y] = source.at(at);
                assert!((tuned[at] - LANCZOS.sample(&picture, x, y)).norm2() < 1e-4, "{at:?}");
            }
        }
    }

    #[test]
    fn bands_give_what_the_whole_picture_does_however_far_it_moves() {
        let mut random = fastrand::Rng::with_seed(1);
        let texels = Grid::from_fn(Size::new(70, 3 * BAND + 1), |x, y| Texel([(x * y % 17) as f32; 4]));
        let (size, parts) = (texels.size(), Arc::new(Picture(texels.clone())).parts());
        let whole = Band { texels, top: 0, height: size.height };
        for _ in 0..40 {
            let [x, y, turn, zoom] = [100.0, 300.0, 0.2, 0.3].map(|most| most * (2.0 * random.f32() - 1.0));
            let source = Mapping { origin: [x, y], across: [1.0 + zoom, turn], down: [-turn, 1.0 + zoom] };
            let (banded, mut row) = (warped(&parts, size, &source), vec![Texel::ZERO; size.width]);
            for y in 0..size.height {
                warp_row(&whole, &LANCZOS, &source, y, &mut Vec::new(), &mut row);
                assert_eq!(banded.row(y), row, "row {y}");
            }
        }
    }
}
