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
/// A mark that is narrower than so many pixels shows too little to be turned or scaled by.
const NARROWEST: usize = 16;
/// A track that never turns by so many degrees, or scales by this share, only moves.
const NOTICED: (f32, f32) = (4.0, 0.06);

/// Where a mark lies on a frame, as a [`MarkTrack`] has it, or a step from there.
#[derive(Clone, Copy)]
struct MarkPlace {
    offset: Point,
    turn: (f32, f32),
}

impl MarkPlace {
    fn shift(offset: Point) -> Self {
        Self { offset, turn: MarkTrack::UPRIGHT }
    }

    fn then(self, Self { offset, turn }: Self) -> Self {
        let scale = (self.turn.1 * turn.1).clamp(*MarkTrack::SCALES.start(), *MarkTrack::SCALES.end());
        Self {
            offset: (self.offset.0 + offset.0, self.offset.1 + offset.1),
            turn: (self.turn.0 + turn.0, scale),
        }
    }
}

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
    let given = |number: u64| MarkPlace { offset: mark.offset(number), turn: mark.turn(number) };
    // The places on the way from a key frame, as far as `to`.
    let follow = |from: usize, to: usize, turn: (f32, f32)| -> Result<Vec<MarkPlace>, JobError> {
        let (mut way, mut at) = (vec![MarkPlace { turn, ..given(reel.number(from)) }], from);
        while at != to {
            let (next, last) = (if to > from { at + 1 } else { at - 1 }, way[way.len() - 1]);
            let shape = mark.shape.turned(last.turn).moved_by(last.offset);
            way.push(last.then(step(job, &shape, [at, next], watcher)?));
            at = next;
            watcher.progress(Progress::of(steps.replace(steps.get() + 1), frames.len()));
        }
        Ok(way)
    };
    let turn = mark.turn(reel.number(keys[0]));
    let mut places: Vec<_> = follow(keys[0], frames.start, turn)?.into_iter().rev().collect();
    for &[from, to] in keys.array_windows() {
        // What the way misses the next key frame by is shared out along it.
        let way = follow(from, to, places[places.len() - 1].turn)?;
        let (end, wanted) = (way[to - from].offset, mark.offset(reel.number(to)));
        places.extend(way.iter().enumerate().skip(1).map(|(step, place)| {
            let share = step as f32 / (to - from) as f32;
            place.then(MarkPlace::shift((share * (wanted.0 - end.0), share * (wanted.1 - end.1))))
        }));
    }
    places.extend(&follow(keys[keys.len() - 1], frames.end - 1, places[places.len() - 1].turn)?[1..]);

    let (mut path, mut turns): (Vec<_>, Vec<_>) =
        (first..=last).map(given).map(|it| (it.offset, it.turn)).unzip();
    for (index, MarkPlace { offset: (x, y), turn: (turn, scale) }) in frames.clone().zip(places) {
        let at = (reel.number(index) - first) as usize;
        (path[at], turns[at]) = ((tenths(x), tenths(y)), (tenths(turn), tenths(100.0 * scale) / 100.0));
    }
    if turns.iter().all(|(turn, scale)| turn.abs() < NOTICED.0 && (scale - 1.0).abs() < NOTICED.1) {
        turns.clear();
    }
    let earlier = mark.track.iter().flat_map(|track| &track.keys).map(|key| mark.frames.0 + key);
    let keys: BTreeSet<_> = keys
        .into_iter()
        .map(|index| reel.number(index))
        .chain(earlier)
        .map(|number| number - first)
        .collect();
    Ok(Mark { frames: (first, last), track: Some(MarkTrack { path, turns, keys }), ..mark.clone() })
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

/// How the picture under a shape moves from one frame to another. It stays put at a cut.
fn step(
    job: &Job,
    shape: &Shape,
    frames @ [from, to]: [usize; 2],
    watcher: &dyn Watcher,
) -> Result<MarkPlace, JobError> {
    watcher.go_on()?;
    let (size, later) = (job.reel.size(), from.max(to));
    let is_cut = if job.damage(from)?.is_lost() || job.damage(to)?.is_lost() {
        job.cuts.get(&later) == Some(&true)
    } else {
        job.is_cut(later)
    };
    let Some(blob) = shape.blob(size).filter(|_| !is_cut) else { return Ok(MarkPlace::shift((0.0, 0.0))) };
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
    let at = |&(x, y): &(usize, usize)| field[(x - crop.x, y - crop.y)];
    let offset = [0, 1].map(|axis| median(pixels.iter().map(|pixel| at(pixel)[axis]))).into();
    // Each pixel and the one opposite it say how the line between them turns and grows.
    let (mut turns, mut scales) = (Vec::new(), Vec::new());
    for (a, b) in pixels.iter().zip(pixels.iter().rev()).filter(|_| rect.width.min(rect.height) >= NARROWEST)
    {
        let [x, y] = [b.0 as f32 - a.0 as f32, b.1 as f32 - a.1 as f32];
        let [u, v] = [x + at(b)[0] - at(a)[0], y + at(b)[1] - at(a)[1]];
        if x.hypot(y) >= NARROWEST as f32 / 4.0 {
            turns.push((x * v - y * u).atan2(x * u + y * v).to_degrees());
            scales.push(u.hypot(v) / x.hypot(y));
        }
    }
    let turn = if turns.is_empty() { MarkTrack::UPRIGHT } else { (median(turns), median(scales)) };
    Ok(MarkPlace { offset, turn })
}
