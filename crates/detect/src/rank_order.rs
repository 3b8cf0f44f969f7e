//! The motion-compensated rank-order detector of Nadenau and Mitra, in its simplified form with
//! one threshold.

use rayon::prelude::*;

use super::Examiner;
use super::analysis::{Finding, FrameAnalysis};
use motion::warp::{Destination, Interpolation, is_in_view, warp};
use motion::{Cancelled, FirstGuess, FlowCache, FlowParams, FlowSearch, FramePyramid, Stop};
use raster::{Blob, Doubted, Flaw, FlawKind, Frame, Grid, Rect, Run, Size, resize_rows};
use schedule::{Ask, Halt, NodeKind};

/// The sensitivity goes in this many steps, each with a threshold of its own.
const STEPS: usize = 10;

/// The most pixels at which frames are compared. Larger scans are halved, which bounds the memory.
const MOST_PIXELS: usize = 3_600_000;

const SEARCH: FlowSearch = FlowSearch { params: FlowParams::FILM, pixels: 900_000 };

/// 20 levels of 255 at the usual sensitivity, four times that at 0, and a quarter at 1.
fn threshold(sensitivity: f32) -> f32 {
    20.0 / 255.0 * 16.0_f32.powf(0.5 - sensitivity)
}

impl<'a> Examiner<'a> {
    pub(crate) fn by_rank(self, index: usize, ask: &mut Ask<'a>) -> Result<Vec<Finding>, Halt> {
        let found = ask.node(NodeKind::new("rank order"), self.key_of(("rank", index)), move |ask| {
            let (own, witnesses) = self.beside_witnesses(index, ask)?;
            Ok(move |stop: Stop| {
                let witnesses = Vec::from_iter(witnesses.iter().map(|it| &**it));
                Ok(findings(&own, &witnesses, &self.flow_cache(), stop)?)
            })
        });
        Ok(Vec::clone(&*found?))
    }
}

/// Finds the damage in a frame by the rank-order detector that Lauze and Nielsen used.
/// [`motion::two_nearest`] chooses the `witnesses`.
pub fn analyse_by_rank(
    frame: &FramePyramid,
    witnesses: &[&FramePyramid],
    flow_cache: &FlowCache,
    stop: Stop,
) -> Result<FrameAnalysis, Cancelled> {
    Ok(FrameAnalysis::new(frame.frame().size(), findings(frame, witnesses, flow_cache, stop)?))
}

fn findings(
    frame: &FramePyramid,
    witnesses: &[&FramePyramid],
    flow_cache: &FlowCache,
    stop: Stop,
) -> Result<Vec<Finding>, Cancelled> {
    let scan = frame.frame().size();
    let halvings = (0..).take_while(|n| scan.area() >> (2 * n) > MOST_PIXELS).count();
    let size = Size::new(scan.width.div_ceil(1 << halvings), scan.height.div_ceil(1 << halvings));
    let aligned = witnesses.par_iter().map(|&witness| {
        let motion = flow_cache.find([frame, witness], SEARCH, FirstGuess::Rest, stop)?.field(size);
        let picture = shrunk(witness.frame(), size);
        Ok(warp(Destination::whole(&picture), size.rect(), &motion, Interpolation::Cubic, None))
    });
    let aligned: Vec<_> = aligned.collect::<Result<_, Cancelled>>()?;
    let excess = excess(frame.frame(), &aligned, size);
    let mut findings = Vec::new();
    for (step, sign) in (0..=STEPS).flat_map(|step| [(step as f32, -1.0), (step as f32, 1.0)]) {
        let threshold = threshold(step / STEPS as f32);
        let marked = (step - 0.5) / STEPS as f32..(step + 0.5) / STEPS as f32;
        let blobs = excess.map(|&excess| sign * excess > threshold).grown(1).blobs();
        findings.extend(blobs.into_iter().map(|blob| Finding {
            flaw: Flaw { blob: enlarged(blob, size, scan), kind: FlawKind::Marked },
            is_bright: sign > 0.0,
            marked: marked.clone(),
        }));
    }
    Ok(findings)
}

/// How far each pixel lies above (positive) or below (negative) all its references: three pixels of
/// a column in each of the `aligned` witnesses.
fn excess(frame: &Frame, aligned: &[Grid<Doubted>], size: Size) -> Grid<f32> {
    let (picture, luma) = (shrunk(frame, size), frame.layout().luma());
    Grid::from_fn(size, |x, y| {
        let rows = y.saturating_sub(1)..(y + 2).min(size.height);
        let references = aligned.iter().flat_map(|witness| rows.clone().map(|y| witness[(x, y)]));
        let values = references.filter(|&texel| is_in_view(texel)).map(|texel| texel.colour().dot(luma));
        let (low, high) =
            values.fold((f32::MAX, f32::MIN), |(low, high), value| (low.min(value), high.max(value)));
        let value = picture[(x, y)].colour().dot(luma);
        if low > high { 0.0 } else { value - value.clamp(low, high) }
    })
}

fn shrunk(frame: &Frame, size: Size) -> Grid<Doubted> {
    if size == frame.size() {
        return Doubted::sound(frame, size.rect());
    }
    resize_rows(frame.size(), size, &mut |y, row| Doubted::read_sound(frame, 0, y, row))
}

/// The part of the `scan` that a blob covers in a picture of another `size`.
fn enlarged(blob: Blob, size: Size, scan: Size) -> Blob {
    if size == scan {
        return blob;
    }
    let rects = blob.runs.iter().map(|run| Rect::spanning(run.columns.clone(), run.y..run.y + 1));
    let rects = rects.map(|rect| rect.rescaled(size, scan));
    let mut runs: Vec<_> =
        rects.flat_map(|rect| rect.rows().map(move |y| Run { y, columns: rect.columns() })).collect();
    runs.sort_by_key(|run| (run.y, run.columns.start));
    Blob { rect: blob.rect.rescaled(size, scan), runs }
}
