//! Finds vertical scratches: thin lines that run down much of the frame and do not move with the
//! picture.

use rayon::prelude::*;

use super::analysis::Finding;
use super::comparison::Comparison;
use crate::raster::stats::{mean, median, quantile};
use crate::raster::{Blob, Doubted, Grid, Run, Size, Texel};

/// The frame is looked at in this many bands. A scratch may drift by a pixel from each to the next.
const BANDS: usize = 24;
/// The fewest bands that a scratch runs through.
const SHORTEST: usize = 10;
/// The strength, in multiples of the band's clutter, above which a band adds to a line.
const WEAKEST: f32 = 2.0;

/// For each band of rows and each column, the median of how far the column stands out from both
/// its sides, which lie `gap` away. An edge does not stand out, and a short line has no median.
fn ridges(picture: &Grid<Texel>, luma: Texel, gap: usize) -> Grid<f32> {
    let Size { width, height } = picture.size();
    let mut ridges = Grid::filled(Size::new(width, BANDS), 0.0);
    ridges.values_mut().par_chunks_mut(width).enumerate().for_each(|(band, out)| {
        let rows = band * height / BANDS..(band + 1) * height / BANDS;
        let rows: Vec<_> = rows.clone().step_by(rows.len().div_ceil(24)).map(|y| picture.row(y)).collect();
        for x in gap..width - gap {
            let steps = |side: usize| median(rows.iter().map(|row| (row[x] - row[side]).dot(luma)));
            let (left, right) = (steps(x - gap), steps(x + gap));
            out[x] = left.min(right).max(0.0) + left.max(right).min(0.0);
        }
    });
    ridges
}

/// The column of a line in each of some consecutive bands.
type Line = Vec<(usize, usize)>;

/// The line that gathers the most strength above [`WEAKEST`].
fn strongest_line(strength: &Grid<f32>) -> Line {
    let width = strength.size().width;
    let mut totals = Grid::filled(strength.size(), 0.0_f32);
    let best_above = |totals: &Grid<f32>, x: usize, band: usize| {
        let columns = x.saturating_sub(1)..(x + 2).min(width);
        let options =
            columns.map(|from| (totals[(from, band - 1)] - if from == x { 0.0 } else { 1.0 }, from));
        options.max_by(|a, b| a.0.total_cmp(&b.0)).filter(|(total, _)| *total > 0.0)
    };
    let mut end = (0.0, 0, 0);
    for (x, band) in (0..BANDS).flat_map(|band| (0..width).map(move |x| (x, band))) {
        let above = if band > 0 { best_above(&totals, x, band).map_or(0.0, |(total, _)| total) } else { 0.0 };
        // Length counts, more than strength: one bold stroke of the picture makes no scratch.
        totals[(x, band)] =
            above + (strength[(x, band)] - WEAKEST).clamp(-WEAKEST, WEAKEST) + 0.01 * strength[(x, band)];
        if totals[(x, band)] > end.0 {
            end = (totals[(x, band)], x, band);
        }
    }
    let up = |&(x, band): &(usize, usize)| {
        Some((best_above(&totals, x, (band > 0).then_some(band)?)?.1, band - 1))
    };
    let mut line: Line = std::iter::successors(Some((end.1, end.2)), up).collect();
    line.reverse();
    line
}

/// Whether the line moves sideways with the picture, and so is part of it.
fn moves_with_picture(comparison: &Comparison, line: &Line, gap: usize, sign: f32) -> bool {
    let Size { width, height } = comparison.size();
    let points = || {
        line.iter()
            .flat_map(|&(x, band)| (band * height / BANDS..(band + 1) * height / BANDS).map(move |y| (x, y)))
    };
    let standing_out = |texels: &[Texel]| {
        let at = |x: usize, y: usize| texels[y * width + x];
        let sides = |x: usize, y| (at(x.saturating_sub(gap), y) + at((x + gap).min(width - 1), y)) * 0.5;
        median(points().map(|(x, y)| sign * (at(x, y) - sides(x, y)).dot(comparison.luma)))
    };
    let here = standing_out(comparison.picture.values());
    let standing_out = |picture: &Grid<Doubted>| standing_out(Doubted::colours(picture.values()));
    comparison.witnesses.iter().any(|witness| {
        let moves = median(points().map(|at| witness.motion[at][0].abs())) > 0.75;
        moves
            && standing_out(&witness.warped) > 0.6 * here
            && standing_out(&witness.warped) > 1.1 * standing_out(&witness.picture)
    })
}

/// The pixels of a line: as wide as it is at a third of its depth, and one more on each side.
fn outline(line: &Line, ridges: &Grid<f32>, sign: f32, gap: usize, size: Size) -> Option<Blob> {
    let depth = |offset: isize| {
        mean(
            line.iter()
                .map(|&(x, band)| sign * ridges[(x.saturating_add_signed(offset).min(size.width - 1), band)]),
        )
    };
    let [left, right] = [-1, 1]
        .map(|side| 1 + (1..=gap as isize).take_while(|step| depth(side * step) > depth(0) / 3.0).count());
    let runs = line.iter().flat_map(|&(x, band)| {
        let columns = x.saturating_sub(left)..(x + right + 1).min(size.width);
        (band * size.height / BANDS..(band + 1) * size.height / BANDS)
            .map(move |y| Run { y, columns: columns.clone() })
    });
    Blob::from_runs(runs.collect())
}

pub fn find(comparison: &Comparison) -> Vec<Finding> {
    /// The most lines of each sign that are followed in one frame.
    const MOST: usize = 24;
    let size = comparison.size();
    let gap = 3 + size.width / 700;
    if size.height < 2 * BANDS || size.width < 4 * gap {
        return Vec::new();
    }
    let ridges = ridges(&comparison.picture, comparison.luma, gap);
    let clutter: Vec<_> = (0..BANDS)
        .map(|band| 0.003 + quantile(ridges.row(band).iter().map(|ridge| ridge.abs()), 0.8))
        .collect();
    let mut findings = Vec::new();
    for sign in [-1.0, 1.0] {
        let mut strength = Grid::from_fn(ridges.size(), |x, band| sign * ridges[(x, band)] / clutter[band]);
        for _ in 0..MOST {
            let line = strongest_line(&strength);
            let typical = median(line.iter().map(|&at| strength[at]));
            if line.len() < SHORTEST / 2 {
                break;
            }
            for &(x, band) in &line {
                strength.row_mut(band)[x.saturating_sub(gap)..(x + gap + 1).min(size.width)].fill(0.0);
            }
            if line.len() >= SHORTEST && !moves_with_picture(comparison, &line, gap, sign) {
                // A line through the whole frame, at twice the weakest strength, needs 0.3.
                let weight = typical / WEAKEST * line.len() as f32 / BANDS as f32;
                findings.extend(outline(&line, &ridges, sign, gap, size).map(|blob| Finding {
                    blob: comparison.in_scan(blob),
                    is_bright: sign > 0.0,
                    is_scratch: true,
                    marked: 0.6 - 0.3 * weight.max(0.01).log2()..f32::INFINITY,
                }));
            }
        }
    }
    findings
}
