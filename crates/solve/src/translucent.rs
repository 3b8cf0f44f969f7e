//! Keeps the picture that shows through dirt.
//!
//! Dirt draws the picture towards black or white by its opacity. Where that is low and even, the frame's own
//! fine detail is still there, only fainter, and is truer than any that other frames can lend.

use super::inpaint::GUESS_ERROR;
use raster::{Blob, Doubted, Fill, Grid, Size, Texel};

/// Above this opacity nothing is taken to show through.
const OPAQUE: f32 = 0.7;
/// The dirt's own fine detail is taken to be so many times its slope, and this share of its depth.
const AT_EDGES: f32 = 5.0;
const MOTTLE: f32 = 0.08;
/// The first grows by this for each pixel by which the blur is wider than the finest.
const WIDER: f32 = 1.5;

/// A binomial blur of three pixels a side, whose taps lie `step` apart.
pub(crate) fn blurred(grid: &Grid<Texel>, step: usize) -> Grid<Texel> {
    let Size { width, height } = grid.size();
    let taps = |at: usize, length: usize| [at.saturating_sub(step), at, (at + step).min(length - 1)];
    let mixed = |[a, b, c]: [Texel; 3]| (a + c) * 0.25 + b * 0.5;
    let across = Grid::from_fn(grid.size(), |x, y| mixed(taps(x, width).map(|x| grid[(x, y)])));
    Grid::from_fn(grid.size(), |x, y| mixed(taps(y, height).map(|y| across[(x, y)])))
}

/// The channel that changes most.
pub(crate) fn strongest(change: Texel) -> usize {
    (0..3).max_by(|&a, &b| change.0[a].abs().total_cmp(&change.0[b].abs())).unwrap_or(0)
}

/// The repair of a blob, given its box as the scan has it and as it was `filled` without looking.
pub(crate) fn see_through(blob: &Blob, scan: &Grid<Doubted>, filled: &Grid<Doubted>) -> Fill {
    let size @ Size { width, height } = scan.size();
    let change = Grid::from_fn(size, |x, y| (scan[(x, y)] - filled[(x, y)]).colour());
    // The wider a stain, the coarser the detail that can be told from it.
    let widest = (blob.area() / width.max(height) / 8).clamp(1, 4);
    let steps = std::iter::successors(Some(1), |step| Some(2 * step)).take_while(|&step| step <= widest);
    let dirt = steps.fold(blurred(&change, 1), |dirt, step| blurred(&dirt, step));
    let value = |(x, y): (usize, usize)| {
        let at @ (x, y) = (x - blob.rect.x, y - blob.rect.y);
        let (fill, depth) = (filled[at], dirt[at]);
        let strongest = strongest(depth);
        let (under, change_there) = (fill.colour().0[strongest], depth.0[strongest]);
        let opacity = change_there.abs() / (if change_there > 0.0 { 1.0 - under } else { under }).max(0.05);
        if opacity > OPAQUE {
            return fill;
        }
        let beside = [
            (x.saturating_sub(1), y),
            ((x + 1).min(width - 1), y),
            (x, y.saturating_sub(1)),
            (x, (y + 1).min(height - 1)),
        ];
        let slope =
            beside.map(|near| (dirt[near] - depth).0[strongest].abs()).into_iter().fold(0.0, f32::max);
        let roughness = ((AT_EDGES + WIDER * (widest - 1) as f32) * slope + MOTTLE * change_there.abs())
            / (1.0 - opacity);
        let error = (fill.doubt() * GUESS_ERROR).powi(2);
        let trust = error / (error + roughness * roughness + 1e-12);
        fill.recoloured(fill.colour() + (change[at] - depth) * (trust / (1.0 - opacity)))
    };
    Fill { blob: blob.clone(), values: blob.pixels().map(value).collect() }
}

#[cfg(test)]
mod tests {
    use super::*;
    use raster::Rect;
    use raster::stats::mean;

    /// The error left under a dark stain of this opacity, where the fill has the tone but none of the detail.
    fn error(opacity: f32) -> f32 {
        let (size, mut random) = (Size::new(40, 40), fastrand::Rng::with_seed(4));
        let truth = Grid::from_fn(size, |_, _| Texel([0.5 + 0.2 * random.f32(), 0.0, 0.0, 0.0]));
        let scan = truth.map(|&texel| (texel * (1.0 - opacity)).with_doubt(0.0));
        let filled = Grid::filled(size, Texel([0.6, 0.0, 0.0, 0.0]).with_doubt(0.5));
        let repair = see_through(&Blob::solid(Rect::new(0, 0, 40, 40)), &scan, &filled);
        mean(repair.values.iter().zip(truth.values()).map(|(value, &truth)| (value.colour() - truth).norm2()))
            .sqrt()
    }

    #[test]
    fn detail_comes_back_through_a_translucent_stain_and_not_through_an_opaque_one() {
        let [translucent, opaque] = [0.3, 0.9].map(error);
        assert!(
            (opaque - 0.2 / 12_f32.sqrt()).abs() < 0.002 && translucent < 0.4 * opaque,
            "{translucent}, {opaque}"
        );
    }
}
