//! Moves a picture, with one resampling.

use rayon::prelude::*;

use super::pose::Mapping;
use crate::raster::{Grid, Kernel, LANCZOS, Texel, vectorised};

const TAPS: usize = 8;

/// The picture as `source` maps it; beyond its edge, the edge pixels continue.
///
/// Each row of the result is a straight line in the picture. So each column is first filtered to where
/// that line crosses it, and then the line along itself: 16 taps for a pixel, and not 64.
pub fn warped(picture: &Grid<Texel>, source: &Mapping) -> Grid<Texel> {
    let (size, kernel) = (picture.size(), &*LANCZOS);
    let mut out = Grid::filled(size, Texel::ZERO);
    out.values_mut().par_chunks_mut(size.width).enumerate().for_each_init(Vec::new, |line, (y, row)| {
        warp_row(picture, kernel, source, y, line, row);
    });
    out
}

vectorised! {
    fn warp_row(picture: &Grid<Texel>, kernel: &Kernel<TAPS>, source: &Mapping, y: usize, line: &mut Vec<Texel>, out: &mut [Texel]) {
        let (size, texels) = (picture.size(), picture.values());
        let (right, bottom) = (size.width as i32 - 1, size.height as i32 - 1);
        let ([left, top], slope) = (source.at((0, y)), source.across[1] / source.across[0]);
        let mut rows = (i32::MIN, [&texels[..size.width]; TAPS]);
        line.resize(size.width + 2 * TAPS, Texel::ZERO);
        for (column, texel) in line[TAPS..][..size.width].iter_mut().enumerate() {
            let (first, weights) = kernel.taps((top + slope * (column as f32 - left)).clamp(-9.0, bottom as f32 + 9.0));
            if first != rows.0 {
                rows = (first, std::array::from_fn(|tap| picture.row((first + tap as i32).clamp(0, bottom) as usize)));
            }
            *texel = blend(|tap| rows.1[tap][column], weights);
        }
        let (first, last) = (line[TAPS], line[TAPS + size.width - 1]);
        line[..TAPS].fill(first);
        line[TAPS + size.width..].fill(last);
        for (x, texel) in out.iter_mut().enumerate() {
            let (first, weights) = kernel.taps((left + source.across[0] * x as f32).clamp(-4.0, right as f32 + 4.0));
            let near = &line[(first + TAPS as i32) as usize..][..TAPS];
            *texel = blend(|tap| near[tap], weights);
        }
    }
}

#[inline(always)]
fn blend(texel: impl Fn(usize) -> Texel, weights: &[f32; TAPS]) -> Texel {
    let pair = |tap: usize| texel(tap) * weights[tap] + texel(tap + 1) * weights[tap + 1];
    (pair(0) + pair(2)) + (pair(4) + pair(6))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::raster::Size;

    #[test]
    fn two_passes_give_what_the_square_kernel_does() {
        let wave = |x: usize, y: usize| Texel([(0.7 * x as f32).sin(), (0.9 * y as f32).cos(), 0.3, 0.0]);
        let picture = Grid::from_fn(Size::new(50, 40), wave);
        let source = Mapping { origin: [2.3, -1.6], across: [0.98, 0.02], down: [-0.02, 0.98] };
        let tuned = warped(&picture, &source);
        for at in crate::raster::Rect::new(3, 6, 40, 28).lattice(usize::MAX) {
            let [x, y] = source.at(at);
            assert!((tuned[at] - LANCZOS.sample(&picture, x, y)).norm2() < 1e-4, "{at:?}");
        }
    }
}
