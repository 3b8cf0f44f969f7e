//! The motion-compensated rank-order detector of Nadenau and Mitra, in its simplified form with
//! one threshold.

use super::comparison::Comparison;
use crate::detect::analysis::Finding;
use crate::motion::warp::is_in_view;
use crate::raster::{Flaw, Grid, Kind};

/// The sensitivity goes in this many steps, each with a threshold of its own.
const STEPS: usize = 10;

/// 20 levels of 255 at the usual sensitivity, four times that at 0, and a quarter at 1.
fn threshold(sensitivity: f32) -> f32 {
    20.0 / 255.0 * 16.0_f32.powf(0.5 - sensitivity)
}

/// How far a pixel lies above (positive) or below (negative) all its references: three pixels of
/// a column in each witness.
fn excess(comparison: &Comparison, x: usize, y: usize) -> f32 {
    let rows = y.saturating_sub(1)..(y + 2).min(comparison.size().height);
    let references =
        comparison.witnesses.iter().flat_map(|witness| rows.clone().map(|y| witness.warped[(x, y)]));
    let values =
        references.filter(|&texel| is_in_view(texel)).map(|texel| texel.colour().dot(comparison.luma));
    let (low, high) =
        values.fold((f32::MAX, f32::MIN), |(low, high), value| (low.min(value), high.max(value)));
    let value = comparison.picture[(x, y)].dot(comparison.luma);
    if low > high { 0.0 } else { value - value.clamp(low, high) }
}

pub fn find(comparison: &Comparison) -> Vec<Finding> {
    let excess = Grid::from_fn(comparison.size(), |x, y| excess(comparison, x, y));
    let mut findings = Vec::new();
    for (step, sign) in (0..=STEPS).flat_map(|step| [(step as f32, -1.0), (step as f32, 1.0)]) {
        let threshold = threshold(step / STEPS as f32);
        let marked = (step - 0.5) / STEPS as f32..(step + 0.5) / STEPS as f32;
        let blobs = excess.map(|&excess| sign * excess > threshold).grown(1).blobs();
        findings.extend(blobs.into_iter().map(|blob| Finding {
            flaw: Flaw { blob: comparison.in_scan(blob), kind: Kind::Marked },
            is_bright: sign > 0.0,
            marked: marked.clone(),
        }));
    }
    findings
}
