//! Turns the network's odds for each pixel into spots.

use super::network::{Odds, UNIT};
use raster::stats::quantile;
use raster::{Blob, Grid, Mask, Rect, Run, Size};

/// A spot reaches as far as the logarithm of the odds stays above this.
const OUTLINE: f32 = -1.2;
/// A faint spot is outlined at this instead.
const FAINT: f32 = -3.0;
/// Either reaches only so many pixels from where that is above [`CORE`], or near its own best. Otherwise a
/// speck would take with it any doubtful picture that it touches.
const BEYOND_CORE: usize = 3;
const CORE: f32 = 0.4;
/// One that is at least so long, and on average at most so wide, is a scratch or a splice line. It stays in one piece.
const LINE: [usize; 2] = [96, 6];

/// A stain is a spot into which a disc of this radius fits. Within it, fainter odds than usual will do.
const STAIN: usize = 4;
const IN_A_STAIN: f32 = -1.0;

pub(crate) struct DetectedSpot {
    pub blob: Blob,
    /// The logarithm of the odds of its likeliest part.
    pub odds: f32,
    pub is_stain: bool,
}

pub(crate) fn find(odds: &Grid<Odds>) -> Vec<DetectedSpot> {
    let above = |least: f32| odds.map(|&odds| odds > (least * UNIT) as Odds).blobs();
    let is_faint = |patch: &Blob| patch.pixels().all(|at| odds[at] <= (OUTLINE * UNIT) as Odds);
    let is_line = |patch: &Blob| {
        let length = patch.rect.width.max(patch.rect.height);
        length >= LINE[0] && patch.area() <= LINE[1] * length
    };
    let (lines, mut faint): (Vec<_>, Vec<_>) = above(FAINT).into_iter().partition(is_line);
    let mut patches = above(OUTLINE);
    patches.retain(|patch| !lines.iter().any(|line| line.meets(patch)));
    faint.retain(is_faint);
    let mut spots = Vec::new();
    for patch in patches.into_iter().chain(lines).chain(faint) {
        let (rect, within) = (patch.rect, patch.mask(patch.rect));
        let at = |(x, y): (usize, usize)| f32::from(odds[(rect.x + x, rect.y + y)]) / UNIT;
        let best = patch.pixels().map(|pixel| f32::from(odds[pixel]) / UNIT).fold(f32::MIN, f32::max);
        let core = Mask::from_fn(rect.size(), |x, y| within[(x, y)] && at((x, y)) >= CORE.min(best - 1.0));
        let near = if is_line(&patch) { within.clone() } else { core.grown(BEYOND_CORE) };
        for blob in Mask::from_fn(rect.size(), |x, y| within[(x, y)] && near[(x, y)]).blobs() {
            let own = quantile(blob.pixels().map(at), 0.85);
            let blob = blob.moved_by(rect.x, rect.y).grown(1, odds.size().rect());
            spots.push(DetectedSpot { blob, odds: own, is_stain: false });
        }
    }
    spots
}

/// The spots of a picture at a quarter of the size that are stains, outlined on the `odds` at full size.
pub(crate) fn stains(coarse: Vec<DetectedSpot>, odds: &Grid<Odds>) -> impl Iterator<Item = DetectedSpot> {
    coarse.into_iter().filter(|spot| inner(&spot.blob, STAIN).is_some()).filter_map(
        |DetectedSpot { blob, odds: own, .. }| {
            let (sure, blob) = (enlarged(&inner(&blob, 3)?, odds.size())?, enlarged(&blob, odds.size())?);
            let (rect, within, sure) = (blob.rect, blob.mask(blob.rect), sure.mask(blob.rect));
            let is_dirt = |x: usize, y: usize| odds[(rect.x + x, rect.y + y)] > (IN_A_STAIN * UNIT) as Odds;
            let mask = Mask::from_fn(rect.size(), |x, y| sure[(x, y)] || (within[(x, y)] && is_dirt(x, y)));
            Some(DetectedSpot {
                blob: mask.blobs().into_iter().max_by_key(Blob::area)?.moved_by(rect.x, rect.y),
                odds: own,
                is_stain: true,
            })
        },
    )
}

/// The pixels that lie more than `radius` inside a blob.
fn inner(blob: &Blob, radius: usize) -> Option<Blob> {
    let Rect { x: left, y: top, width, height } =
        Some(blob.rect).filter(|it| it.width.min(it.height) > 2 * radius)?;
    let (inside, rect) = (blob.mask(blob.rect), Rect::new(1, 1, width, height));
    let outside = Mask::from_fn(Size::new(width + 2, height + 2), |x, y| {
        !(rect.contains(x, y) && inside[(x - 1, y - 1)])
    });
    Some(
        Blob::from_runs(outside.grown(radius).crop(rect).map(|outside| !outside).runs())?.moved_by(left, top),
    )
}

/// The same part of a picture of this `size`, which is four times as wide.
fn enlarged(blob: &Blob, size: Size) -> Option<Blob> {
    let wider =
        move |run: &Run, y| Run { y, columns: 4 * run.columns.start..(4 * run.columns.end).min(size.width) };
    let rows = blob.runs.chunk_by(|a, b| a.y == b.y).flat_map(|row| {
        (4 * row[0].y..(4 * row[0].y + 4).min(size.height))
            .flat_map(move |y| row.iter().map(move |run| wider(run, y)))
    });
    Blob::from_runs(rows.collect())
}
