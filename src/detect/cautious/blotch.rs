//! The cautious detector: finds the spots that no witness shows, outlines each, and weighs it.

use rayon::prelude::*;

use super::comparison::Comparison;
use super::evidence::Evidence;
use super::patch::Patch;
use crate::detect::analysis::Finding;
use crate::motion::warp::{is_in_view, is_sound};
use crate::raster::stats::{median, quantile};
use crate::raster::{Doubted, Grid, Kind, Size, Texel};

/// Spots are cut out at each of these multiples of the faintest excess that counts. Dirt that runs
/// into a patch of poor motion at one of them stands alone at another.
const LEVELS: [f32; 3] = [1.0, 2.5, 6.0];
/// The faintest excess that counts is this much, and so many times the grain.
const FAINTEST: f32 = 0.02;
const GRAINS: f32 = 2.2;
/// A spot must exceed the level that it was cut out at by this factor in more than two pixels,
/// or by more in fewer.
const HYSTERESIS: f32 = 1.6;
/// The share of the step to each neighbouring pixel by which the motion may be off.
const SLACK: f32 = 0.5;

/// The standard deviation of the difference between two frames, for each band of brightness.
struct Grain([f32; Self::BANDS]);

impl Grain {
    const BANDS: usize = 8;

    fn band(brightness: f32) -> usize {
        ((brightness * Self::BANDS as f32) as usize).min(Self::BANDS - 1)
    }

    fn measure(comparison: &Comparison) -> Self {
        let mut bands: [Vec<f32>; Self::BANDS] = Default::default();
        for witness in &comparison.witnesses {
            for at in comparison.size().rect().lattice(12_000).filter(|&at| is_sound(witness.warped[at])) {
                let (here, there) = (comparison.picture[at], witness.warped[at].colour());
                bands[Self::band(there.dot(comparison.luma))].push((here - there).dot(comparison.luma).abs());
            }
        }
        // The lower third is the least touched by dirt and by errors of the motion.
        let deviation = |values: &[f32]| quantile(values.iter().copied(), 0.33) / 0.426;
        let overall = deviation(&bands.concat());
        Self(bands.map(|band| if band.len() < 200 { overall } else { deviation(&band).min(2.0 * overall) }))
    }

    fn at(&self, brightness: f32) -> f32 {
        self.0[Self::band(brightness)]
    }
}

/// One number for a difference of colour: its size is between that of the change in brightness and
/// that of the largest change in a channel, and its sign is the former's.
#[inline]
pub fn signed_size(difference: Texel, luma: Texel) -> f32 {
    let (brightness, [a, b, c, _]) = (difference.dot(luma), difference.map(f32::abs).0);
    (0.5 * (brightness.abs() + a.max(b).max(c))).copysign(brightness)
}

/// How far a pixel lies above or below all that its witnesses show there, in units of the
/// faintest excess that counts. A witness that is dirty itself is only heard if the other is too.
fn excess(comparison: &Comparison, grain: &Grain) -> Grid<f32> {
    let Size { width, height } = comparison.size();
    let (least, most) =
        (|a: f32, b: f32| if a < b { a } else { b }, |a: f32, b: f32| if a > b { a } else { b });
    let mut excess = Grid::filled(comparison.size(), 0.0);
    excess.values_mut().par_chunks_mut(width).enumerate().for_each(|(y, row)| {
        let around = [y.saturating_sub(1), y, (y + 1).min(height - 1)];
        let rows: Vec<_> =
            comparison.witnesses.iter().map(|witness| around.map(|y| witness.warped.row(y))).collect();
        for (x, (out, &value)) in row.iter_mut().zip(comparison.picture.row(y)).enumerate() {
            let any_sound = rows.iter().any(|rows| is_sound(rows[1][x]));
            let heard = |texel: Doubted| if any_sound { is_sound(texel) } else { is_in_view(texel) };
            let (mut low, mut high) = (Texel([f32::MAX; 4]), Texel([f32::MIN; 4]));
            for [above, level, below] in rows.iter().filter(|rows| heard(rows[1][x])) {
                let centre = level[x];
                for near in
                    [above[x], below[x], level[x.saturating_sub(1)], level[(x + 1).min(width - 1)], centre]
                {
                    let shown = if heard(near) { centre + (near - centre) * SLACK } else { centre }.colour();
                    (low, high) = (low.zip(shown, least), high.zip(shown, most));
                }
            }
            if low.0[0] <= high.0[0] {
                let nearest = value.zip(low, most).zip(high, least);
                let unit = FAINTEST + GRAINS * grain.at(nearest.dot(comparison.luma));
                *out = signed_size(value - nearest, comparison.luma) / unit;
            }
        }
    });
    excess
}

pub fn find(comparison: &Comparison) -> Vec<Finding> {
    let grain = Grain::measure(comparison);
    let excess = excess(comparison, &grain);
    let cuts: Vec<(f32, f32)> = LEVELS.iter().flat_map(|&level| [(level, -1.0), (level, 1.0)]).collect();
    let spots = cuts.into_par_iter().flat_map(|(level, sign)| {
        let mut cores = excess.map(|&excess| sign * excess > level).blobs();
        cores.retain(|core| {
            let strong =
                core.pixels().map(|at| sign * excess[at] / level).filter(|&times| times > HYSTERESIS);
            strong.sum::<f32>() > 2.0 * HYSTERESIS
        });
        cores.into_par_iter().map(move |core| (core, sign))
    });
    let judged = spots.filter_map(|(core, sign)| {
        let brightness =
            median(core.pixels().map(|at| comparison.witnesses[0].warped[at].colour().dot(comparison.luma)));
        let patch = Patch::outline(comparison, &core, sign, grain.at(brightness));
        let evidence = Evidence::gather(comparison, &patch);
        let needed = evidence.sensitivity_needed();
        let blob = comparison.in_scan(patch.with_margin()?);
        Some(Finding::new(blob, Kind::Marked, sign > 0.0, needed))
    });
    judged.filter(|finding| finding.marked.start <= 1.0).collect()
}
