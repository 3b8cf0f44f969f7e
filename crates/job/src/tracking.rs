//! Has a mark follow the picture.

use std::cell::Cell;
use std::collections::BTreeSet;
use std::ops::Range;
use std::sync::Arc;

use super::chain::{Repairs, SourceStage};
use super::shots::numbers;
use super::{Job, JobError, Progress, Watcher};
use motion::{FirstGuess, FlowCache, FlowParams, FlowSearch, Stop};
use project::{Mark, MarkTrack, Point, Shape, tenths};
use raster::Frame;
use raster::stats::median;
use store::Store;

const SEARCH: FlowSearch = FlowSearch { params: FlowParams::FILM, pixels: 120_000 };

/// The mark following the picture over `frames`, from its key frames there, or with none from where it lies at
/// `start`. On any other frames that it has, it stays as it was.
pub fn track(
    job: &Job,
    mark: &Mark,
    frames: Range<usize>,
    start: usize,
    watcher: &dyn Watcher,
) -> Result<Mark, JobError> {
    let (reel, (first, last)) = (&job.reel, numbers(&job.reel, &frames));
    let (first, last) = (first.min(mark.frames.0), last.max(mark.frames.1));
    if last - first >= MarkTrack::LONGEST {
        return Err(JobError::refused(
            reel.location(),
            format!("a mark can be tracked through {} frames at most", MarkTrack::LONGEST),
        ));
    }
    let placed =
        mark.track.iter().flat_map(|track| &track.keys).filter_map(|key| reel.index_of(mark.frames.0 + key));
    let mut keys: Vec<_> = placed.filter(|index| frames.contains(index)).collect();
    keys.extend(keys.is_empty().then_some(start));
    let steps = Cell::new(0_usize);
    let given = |index: usize| mark.offset(reel.number(index));
    // The offsets on the way from a key frame, as far as `to`.
    let follow = |from: usize, to: usize| -> Result<Vec<Point>, JobError> {
        let (mut way, mut at) = (vec![given(from)], from);
        while at != to {
            let (next, (x, y)) = (if to > from { at + 1 } else { at - 1 }, way[way.len() - 1]);
            let (dx, dy) = step(job, &mark.shape.moved_by((x, y)), [at, next], watcher)?;
            way.push((x + dx, y + dy));
            at = next;
            watcher.progress(Progress::of(steps.replace(steps.get() + 1), frames.len()));
        }
        Ok(way)
    };
    let mut offsets: Vec<_> = follow(keys[0], frames.start)?.into_iter().rev().collect();
    for &[from, to] in keys.array_windows() {
        // What the way misses the next key frame by is shared out along it.
        let way = follow(from, to)?;
        let (end, wanted) = (way[to - from], given(to));
        let share = |step: usize| step as f32 / (to - from) as f32;
        offsets.extend(way.iter().enumerate().skip(1).map(|(step, (x, y))| {
            (x + share(step) * (wanted.0 - end.0), y + share(step) * (wanted.1 - end.1))
        }));
    }
    offsets.extend(&follow(keys[keys.len() - 1], frames.end - 1)?[1..]);
    let mut path: Vec<_> = (first..=last).map(|number| mark.offset(number)).collect();
    for (index, (x, y)) in frames.clone().zip(offsets) {
        path[(reel.number(index) - first) as usize] = (tenths(x), tenths(y));
    }
    let earlier = mark.track.iter().flat_map(|track| &track.keys).map(|key| mark.frames.0 + key);
    let keys: BTreeSet<_> = keys
        .into_iter()
        .map(|index| reel.number(index))
        .chain(earlier)
        .map(|number| number - first)
        .collect();
    Ok(Mark { frames: (first, last), track: Some(MarkTrack { path, keys }), ..mark.clone() })
}

/// The scan's frame, or else what is made in the place of a lost one.
fn picture(job: &Job, index: usize, watcher: &dyn Watcher) -> Result<Arc<Frame>, JobError> {
    let rebuilt = if job.damage(index)?.is_lost() {
        Repairs::tolerant(job).repaired(index, false, watcher)?
    } else {
        None
    };
    let source = || SourceStage(job).frame(index);
    Ok(rebuilt.map_or_else(source, |kept| kept.outcome.frame(&job.reel, source))?)
}

/// How far the picture under a shape moves from one frame to another. It stays put at a cut.
fn step(
    job: &Job,
    shape: &Shape,
    frames @ [from, to]: [usize; 2],
    watcher: &dyn Watcher,
) -> Result<Point, JobError> {
    watcher.go_on()?;
    let (size, later) = (job.reel.size(), from.max(to));
    let is_cut = if job.damage(from)?.is_lost() || job.damage(to)?.is_lost() {
        job.cuts.get(&later) == Some(&true)
    } else {
        job.is_cut(later)
    };
    let Some(blob) = shape.blob(size).filter(|_| !is_cut) else { return Ok((0.0, 0.0)) };
    let crop = blob.rect.grown((size.width / 10).max(64), size);
    let [here, there] = frames.map(|index| {
        picture(job, index, watcher).map(|frame| detect::prepare(frame.cropped(crop).into(), None))
    });
    let pair = FlowCache(Store::new(0)).find(
        [&*here?, &*there?],
        SEARCH,
        FirstGuess::Rest,
        Stop(&|| watcher.cancelled()),
    )?;
    let field = pair.field(crop.size());
    // A generous mark has background all round the thing that it is for.
    let is_central =
        |at: usize, start: usize, length: usize| (2 * (at - start) + 1).abs_diff(length) <= length / 2 + 1;
    let rect = blob.rect;
    let mut pixels: Vec<_> = blob
        .pixels()
        .filter(|&(x, y)| is_central(x, rect.x, rect.width) && is_central(y, rect.y, rect.height))
        .collect();
    if pixels.is_empty() {
        pixels.extend(blob.pixels());
    }
    Ok([0, 1].map(|axis| median(pixels.iter().map(|&(x, y)| field[(x - crop.x, y - crop.y)][axis]))).into())
}
