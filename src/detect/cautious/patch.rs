//! Outlines a spot, out to the end of its soft edge.

use super::blotch::signed_size;
use super::comparison::Comparison;
use crate::motion::warp::{is_in_view, is_sound};
use crate::raster::stats::{median, quantile};
use crate::raster::{Blob, Doubted, Grid, Mask, Rect, Size};

/// The width of the ring of picture around a spot that shows how good the motion is there.
const RING: usize = 5;
/// Half the width of the widest gap in a spot that is closed.
const GAP: usize = 3;

/// How far the overshoot of a sharpened edge reaches.
const HALO: usize = 3;

/// A column and a row.
pub type Pixel = (usize, usize);

/// A spot and its surroundings. Positions are relative to `rect`.
pub struct Patch {
    pub rect: Rect,
    pub grain: f32,
    /// How far the thick of the spot lies from the nearer witness.
    pub contrast: f32,
    /// The pixels that it all but hides.
    pub body: Vec<Pixel>,
    /// The body and its soft edge.
    extent: Mask,
    /// The same with the halo of the opposite shade that sharpening or compression has put round it.
    harm: Mask,
}

/// The four pixels beside one, as far as they lie within `size`.
pub fn beside((x, y): Pixel, size: Size) -> impl Iterator<Item = Pixel> {
    let around = [(x.wrapping_sub(1), y), (x + 1, y), (x, y.wrapping_sub(1)), (x, y + 1)];
    around.into_iter().filter(move |&(x, y)| x < size.width && y < size.height)
}

/// Adds to `mask` the pixels that can be reached from `front` in so many steps that `may_enter`.
fn spread(mask: &mut Mask, mut front: Vec<Pixel>, steps: usize, may_enter: impl Fn(Pixel, Pixel) -> bool) {
    for _ in 0..steps {
        let mut next = Vec::new();
        for from in front {
            for to in beside(from, mask.size()) {
                if !mask[to] && may_enter(from, to) {
                    mask[to] = true;
                    next.push(to);
                }
            }
        }
        front = next;
    }
}

fn pixels(mask: &Mask) -> Vec<Pixel> {
    mask.runs().into_iter().flat_map(|run| run.columns.map(move |x| (x, run.y))).collect()
}

/// The pixels more than `near` steps from a mask, and no more than `far`.
fn band(mask: &Mask, near: usize, far: usize) -> Vec<Pixel> {
    let mut band = mask.grown(far);
    band.paint(&mask.grown(near).runs(), false);
    pixels(&band)
}

/// Left in place, a halo would outline the repair and lend it its shade. Unlike an `error` of the
/// motion, its `overshoot` goes a good way round the spot, and no farther.
fn with_halo(
    extent: &Mask,
    contrast: f32,
    overshoot: impl Fn(Pixel) -> f32,
    error: impl Fn(Pixel) -> f32,
) -> Mask {
    let mut harm = extent.clone();
    let usual = median(band(extent, HALO, RING).into_iter().map(error));
    let least = (0.05 * contrast).max(2.0 * usual).max(0.012);
    if quantile(band(extent, 0, HALO - 1).into_iter().map(&overshoot), 0.7) > least {
        spread(&mut harm, pixels(&extent.grown(1)), HALO - 1, |_, to| overshoot(to) > least);
    }
    harm
}

impl Patch {
    /// `sign` is 1 for a bright spot and −1 for a dark one.
    pub fn outline(comparison: &Comparison, core: &Blob, sign: f32, grain: f32) -> Self {
        let reach = 2 + (core.area().isqrt() / 3).min(14);
        let rect = core.rect.grown(2 * reach + RING.max(2 * GAP + 1), comparison.size());
        let in_frame = |(x, y): Pixel| (rect.x + x, rect.y + y);
        let differences = |at: Pixel, heard: fn(Doubted) -> bool| {
            let shown = comparison
                .witnesses
                .iter()
                .map(move |witness| witness.warped[at])
                .filter(move |&texel| heard(texel));
            shown.map(move |texel| {
                sign * signed_size(comparison.picture[at] - texel.colour(), comparison.luma)
            })
        };
        let residual = Grid::from_fn(rect.size(), |x, y| {
            let nearest = |heard| differences(in_frame((x, y)), heard).reduce(f32::min);
            nearest(is_sound).or_else(|| nearest(is_in_view)).unwrap_or(0.0)
        });
        let core: Vec<_> = core.pixels().map(|(x, y)| (x - rect.x, y - rect.y)).collect();
        let contrast = quantile(core.iter().map(|&at| residual[at]), 0.7);

        let mut extent = Mask::clear(rect.size());
        core.iter().for_each(|&at| extent[at] = true);
        // The body takes in pixels of the spot's own shade that at least one witness disowns.
        let shade = |at| sign * comparison.picture[in_frame(at)].dot(comparison.luma);
        let own_shade = quantile(core.iter().map(|&at| shade(at)), 0.3) - 0.15 * contrast;
        let disowned = |at| differences(in_frame(at), is_in_view).any(|by| by > 0.3 * contrast + 2.0 * grain);
        spread(&mut extent, core, reach, |_, to| shade(to) > own_shade && disowned(to));
        let solid = pixels(&extent);
        // The soft edge goes on for as long as it fades.
        let faintest = (0.06 * contrast).max(1.2 * grain).max(0.008);
        spread(&mut extent, solid.clone(), reach, |from, to| {
            residual[to] > faintest && residual[to] < residual[from] + 0.5 * grain
        });
        let body =
            solid.into_iter().filter(|&at| residual[at] >= 0.4 * contrast || shade(at) > own_shade).collect();
        let overshoot =
            |at| differences(in_frame(at), is_sound).map(|by| -by).reduce(f32::min).unwrap_or(0.0);
        let error = |at| differences(in_frame(at), is_sound).map(f32::abs).fold(0.0, f32::max);
        Self { rect, grain, contrast, body, harm: with_halo(&extent, contrast, overshoot, error), extent }
    }

    pub fn in_frame(&self, (x, y): Pixel) -> Pixel {
        (self.rect.x + x, self.rect.y + y)
    }

    /// The pixels just outside the spot.
    pub fn ring(&self) -> Vec<Pixel> {
        band(&self.extent, 1, RING)
    }

    /// The spot in the frame's pixels, with one more all round for what is too faint to measure,
    /// and with the gaps closed where it happens to have the picture's own shade.
    pub fn with_margin(&self) -> Option<Blob> {
        let outside = self.harm.grown(1 + GAP).map(|&inside| !inside).grown(GAP);
        Some(Blob::from_runs(outside.map(|&outside| !outside).runs())?.moved_by(self.rect.x, self.rect.y))
    }
}
