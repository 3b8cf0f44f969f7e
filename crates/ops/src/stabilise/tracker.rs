//! Follows corners through a shot, a stretch at a time. Each is matched to its look in the first frame of
//! its stretch, so that errors do not add up.

use std::sync::Arc;

use rayon::prelude::*;

use super::captions::{CaptionSearch, Captions};
use super::check::ZoneSteps;
use super::pose::{CentredPoint, Pose, apart};
use super::scenery::{CornerTrack, CornerTracks};
use crate::{ShotFrames, Stopped};
use motion::{Affine, CornerFeatures, CornerMatch};
use raster::stats::{median, quantile};
use raster::{Grid, Rect, Size};

/// The most steps in a stretch.
const LONGEST: usize = 24;
/// So many frames in a row may be ruined without the trail being lost.
const RUINED: usize = 3;
/// So many corners that were there before are enough to go on with, whatever has come in front of them.
const ENOUGH: usize = 16;
/// The cells that each give a corner, at each size of the picture. The coarse ones serve where the
/// scenery is out of focus.
const CELLS: [usize; 3] = [240, 120, 60];
/// A corner has at least this slope, in a picture whose contrast is stretched to 1.
const FAINTEST: f32 = 0.003;
/// Matched patches correlate at least this well.
const LIKENESS: f32 = 0.8;
/// So many frames are read at a time.
const BATCH: usize = 4;

/// What is followed.
#[derive(Clone, Copy)]
pub(crate) enum TrackingTarget {
    Picture,
    /// In the scan's pixels.
    Region(Rect),
    /// All that lies around the picture.
    Perforations,
}

/// What is seen of the motion from each frame to the next.
pub(crate) struct Trail {
    /// The guide's, where it can be told.
    pub steps: Vec<Option<Pose>>,
    /// Whether each leads into or out of a ruined frame, and so is only a share of a longer one.
    pub guessed: Vec<bool>,
    pub zones: Vec<ZoneSteps>,
    pub captions: Captions,
}

/// The pictures in which a guide is followed.
struct SearchArea {
    size: Size,
    /// The part of the scan that they show.
    shown: Rect,
    /// The parts of them that give corners.
    parts: Vec<Rect>,
    /// The picture area, in the scan.
    area: Rect,
}

impl SearchArea {
    fn new(guide: TrackingTarget, size: Size, shot: &ShotFrames) -> Self {
        let shown = if matches!(guide, TrackingTarget::Perforations) { shot.scan.rect() } else { shot.area };
        let inset = |part: usize| {
            let (x, y) = (size.width / part, size.height / part);
            Rect::spanning(x..size.width - x, y..size.height - y)
        };
        let in_pixels = |rect: Rect| {
            let rect = rect.intersection(shown)?;
            Some(Rect { x: rect.x - shown.x, y: rect.y - shown.y, ..rect }.rescaled(shown.size(), size))
        };
        let parts = match guide {
            // The gate's own edge may show at the rim.
            TrackingTarget::Picture => vec![inset(50)],
            TrackingTarget::Region(region) => Vec::from_iter(in_pixels(region)),
            TrackingTarget::Perforations if shot.area == shown => inset(8).outside(size).collect(),
            TrackingTarget::Perforations => shot.area.outside(shot.scan).filter_map(in_pixels).collect(),
        };
        Self { size, shown, parts, area: shot.area }
    }

    fn pitch(&self) -> [f32; 2] {
        [self.shown.width as f32 / self.size.width as f32, self.shown.height as f32 / self.size.height as f32]
    }

    fn half(&self) -> [f32; 2] {
        [self.area.width as f32 / 2.0, self.area.height as f32 / 2.0]
    }

    fn place(&self, point: [f32; 2]) -> CentredPoint {
        let corner = [self.shown.x as f32 - self.area.x as f32, self.shown.y as f32 - self.area.y as f32];
        [0, 1].map(|axis| corner[axis] + (point[axis] + 0.5) * self.pitch()[axis] - self.half()[axis])
    }

    /// The reverse of [`Self::place`].
    fn point(&self, place: CentredPoint) -> [f32; 2] {
        let origin = self.place([0.0; 2]);
        [0, 1].map(|axis| (place[axis] - origin[axis]) / self.pitch()[axis])
    }

    fn holds(&self, [x, y]: [f32; 2]) -> bool {
        (4.0..self.size.width as f32 - 5.0).contains(&x) && (4.0..self.size.height as f32 - 5.0).contains(&y)
    }
}

struct Corner {
    level: usize,
    /// Where it is in each frame of the stretch, if it was found there.
    points: Vec<Option<[f32; 2]>>,
    /// Where it is in the last, or else should be.
    latest: [f32; 2],
}

impl Corner {
    fn is_lost(&self) -> bool {
        self.points.iter().rev().take(RUINED + 1).all(Option::is_none)
    }
}

struct TrackedRun {
    first: Arc<CornerFeatures>,
    last: Arc<CornerFeatures>,
    /// The positions of its frames, ruined ones aside.
    frames: Vec<usize>,
    corners: Vec<Corner>,
    /// The corners that were not there in the stretch before, and are set aside.
    newcomers: Vec<Corner>,
}

impl TrackedRun {
    fn new(first: Arc<CornerFeatures>, at: usize, field: &SearchArea) -> Self {
        let whole: usize = field.parts.iter().map(|part| part.area()).sum();
        let mut corners = Vec::new();
        for (level, cells) in CELLS.into_iter().enumerate() {
            for &part in &field.parts {
                let points = first.pick(level, part, cells * part.area() / whole.max(1), FAINTEST);
                corners.extend(points.into_iter().map(|at| Corner {
                    level,
                    points: vec![Some(at)],
                    latest: at,
                }));
            }
        }
        Self { last: first.clone(), first, frames: vec![at], corners, newcomers: Vec::new() }
    }

    /// How many corners were found in one of its frames.
    fn found(&self, frame: usize) -> usize {
        self.corners.iter().filter(|corner| corner.points[frame].is_some()).count()
    }

    /// It does not end on a frame that has lost many corners all at once, which may be bent and give them back.
    fn is_spent(&self) -> bool {
        let last = self.frames.len() - 1;
        let lately = (last.saturating_sub(RUINED).max(1)..=last).map(|it| self.found(it)).max().unwrap_or(0);
        let is_sound = 5 * self.found(last) >= 4 * lately;
        last >= LONGEST + RUINED || (last >= LONGEST && is_sound) || (last > 1 && 2 * lately < self.found(1))
    }

    /// Takes in a frame, and says how far most of the picture has moved, unless too little of it is found.
    /// `pace` is a guess at that.
    fn extend(
        &mut self,
        next: &Arc<CornerFeatures>,
        at: usize,
        pace: [f32; 2],
        field: &SearchArea,
    ) -> Option<[f32; 2]> {
        let live: Vec<_> = self.corners.iter().filter(|corner| !corner.is_lost()).collect();
        let scout = |corner: &&Corner| {
            let (step, likeness) = self.last.follow(next, corner.latest, pace, corner.level..usize::MAX);
            (likeness > LIKENESS).then_some(CornerMatch { at: corner.latest, step })
        };
        let ties: Vec<_> = live.par_iter().step_by(1 + live.len() / 100).filter_map(scout).collect();
        let rough = Affine::fit(&ties, field.size.width as f32);
        let find = |corner: &Corner| {
            let start = corner.points[0].filter(|_| !corner.is_lost())?;
            let from = |[x, y]: [f32; 2], depth: usize| {
                self.first.follow(
                    next,
                    start,
                    [x - start[0], y - start[1]],
                    corner.level..corner.level + depth,
                )
            };
            let mut best = from(rough.apply(corner.latest), 1);
            if best.1 < 0.95 {
                let other = from(rough.apply(corner.latest), 3);
                best = if other.1 > best.1 + 0.02 { other } else { best };
            }
            let point = [start[0] + best.0[0], start[1] + best.0[1]];
            (best.1 > LIKENESS && field.holds(point)).then_some(point)
        };
        let points: Vec<_> = self.corners.par_iter().map(find).collect();
        // Some patches are always found by chance, but those do not agree.
        let near = (field.size.width as f32 / 400.0).max(1.0).powi(2);
        let agreed = ties.iter().filter(|tie| {
            apart(rough.apply(tie.at), [tie.at[0] + tie.step[0], tie.at[1] + tie.step[1]]) < near
        });
        let pace = [0, 1].map(|axis| median(agreed.clone().map(|tie| tie.step[axis])));
        let (found, before) = (points.iter().flatten().count(), self.found(self.frames.len() - 1));
        if agreed.count() < 4 + ties.len() / 10 || found < 4 || (self.frames.len() > 1 && 4 * found < before)
        {
            return None;
        }
        for (corner, point) in self.corners.iter_mut().zip(points) {
            corner.latest = point.unwrap_or(rough.apply(corner.latest));
            corner.points.push(point);
        }
        self.frames.push(at);
        self.last = next.clone();
        Some(pace)
    }

    /// Enters its steps, and starts the next stretch from its last frame.
    fn finish(&mut self, trail: &mut Trail, captions: &CaptionSearch, field: &SearchArea) {
        let [first, .., last] = self.frames[..] else { return };
        let is_film = |corner: &Corner| !corner.points[0].is_some_and(|it| captions.covers(it, first));
        if self.corners.iter().filter(|corner| is_film(corner) && !corner.is_lost()).count() >= ENOUGH {
            self.corners.retain(is_film);
        }
        let track = |corner: &Corner| CornerTrack {
            places: corner.points.iter().map(|point| point.map(|point| field.place(point))).collect(),
            tolerance: 0.2 * field.pitch()[0] * (1.0 + 0.5 * corner.level as f32),
        };
        let all: Vec<_> = self.corners.iter().map(track).collect();
        let (tracks, mut whole) = (CornerTracks { all: &all, half: field.half() }, Pose::STILL);
        for (from, (ends, step)) in self.frames.windows(2).zip(tracks.steps()).enumerate() {
            whole = whole.then(step);
            if ends[1] - ends[0] == 1 {
                (trail.steps[ends[0]], trail.zones[ends[0]]) = (Some(step), ZoneSteps::of(&tracks, from));
            } else {
                // Ruined frames are taken to lie on the way.
                let share = Pose::of(step.parts().map(|part| part / (ends[1] - ends[0]) as f32));
                trail.steps[ends[0]..ends[1]].fill(Some(share));
                trail.guessed[ends[0]..ends[1]].fill(true);
            }
        }
        let mut next = Self::new(self.last.clone(), last, field);
        next.set_newcomers_aside(&self.first, whole.inverse(), field);
        *self = next;
    }

    /// Keeps to the corners that an `earlier` frame shows about where the scenery's motion leads `back` to, or that
    /// were out of its view. So a bus that drives in is not followed, however much it hides.
    fn set_newcomers_aside(&mut self, earlier: &CornerFeatures, back: Pose, field: &SearchArea) {
        let was_there = |corner: &Corner| {
            let (now, then) = (corner.latest, field.point(back.apply(field.place(corner.latest))));
            let guess = [then[0] - now[0], then[1] - now[1]];
            let is_found = |depth: usize| {
                self.first.follow(earlier, now, guess, corner.level..corner.level + depth).1 > LIKENESS
            };
            !field.holds(then) || is_found(1) || is_found(2)
        };
        (self.corners, self.newcomers) =
            std::mem::take(&mut self.corners).into_par_iter().partition(was_there);
        if self.corners.len() < ENOUGH {
            self.corners.append(&mut self.newcomers);
        }
    }
}

pub(crate) fn trail(shot: &ShotFrames, guide: TrackingTarget) -> Result<Trail, Stopped> {
    let count = shot.len().saturating_sub(1);
    let mut trail = Trail {
        steps: vec![None; count],
        guessed: vec![false; count],
        zones: vec![ZoneSteps::default(); count],
        captions: Captions::default(),
    };
    if count == 0 {
        return Ok(trail);
    }
    let read = |at: usize| -> Result<_, Stopped> {
        shot.stop.check()?;
        let luma = shot.layout.luma();
        let brightness = match guide {
            TrackingTarget::Perforations => shot.frames.overscan(at)?.0.map(|texel| texel.dot(luma)),
            TrackingTarget::Picture | TrackingTarget::Region(_) => shot.frames.brightness(at, luma)?,
        };
        Ok((Arc::new(CornerFeatures::unmarked(evened(&brightness))), brightness))
    };
    let (first, brightness) = read(0)?;
    let (field, mut captions) =
        (SearchArea::new(guide, brightness.size(), shot), CaptionSearch::new(brightness));
    let (mut stretch, mut paces) = (TrackedRun::new(first, 0, &field), [[0.0; 2]; 3]);
    for start in (1..shot.len()).step_by(BATCH) {
        let batch = (start..shot.len().min(start + BATCH)).into_par_iter().map(read);
        for (at, (next, brightness)) in (start..).zip(batch.collect::<Result<Vec<_>, _>>()?) {
            let pace = [0, 1].map(|axis| median(paces.map(|pace| pace[axis])));
            let mut moved = stretch.extend(&next, at, pace, &field);
            if moved.is_none() && stretch.frames.len() > 1 {
                stretch.finish(&mut trail, &captions, &field);
                moved = stretch.extend(&next, at, pace, &field);
            }
            if moved.is_none() && !stretch.newcomers.is_empty() {
                stretch.corners.append(&mut stretch.newcomers);
                moved = stretch.extend(&next, at, pace, &field);
            }
            paces = [paces[1], paces[2], moved.unwrap_or_default()];
            // Whoever says what to follow wants all of the picture moved with that.
            if matches!(guide, TrackingTarget::Picture) {
                captions.add(at, brightness, paces[2]);
            }
            if moved.is_none() && at - stretch.frames[0] > RUINED {
                stretch = TrackedRun::new(next, at, &field);
            } else if stretch.is_spent() && at + LONGEST / 3 < shot.len() {
                stretch.finish(&mut trail, &captions, &field);
            }
        }
    }
    stretch.finish(&mut trail, &captions, &field);
    Ok(Trail { captions: captions.finish(shot.len()), ..trail })
}

/// A little blurred against grain, and with one contrast whatever the coding or the fading.
pub(super) fn evened(plain: &Grid<f32>) -> Grid<f32> {
    let size = plain.size();
    let probes = size.rect().lattice(1000).map(|at| plain[at]);
    let gain = 1.0 / 16.0 / (quantile(probes.clone(), 0.98) - quantile(probes, 0.02)).max(0.1);
    let (mut blurred, mut line) = (Vec::with_capacity(size.area()), vec![0.0; size.width + 2]);
    for y in 0..size.height {
        let [above, level, below] =
            [y.saturating_sub(1), y, (y + 1).min(size.height - 1)].map(|y| plain.row(y));
        for (((sum, above), level), below) in line[1..].iter_mut().zip(above).zip(level).zip(below) {
            *sum = above + 2.0 * level + below;
        }
        (line[0], line[size.width + 1]) = (line[1], line[size.width]);
        blurred.extend(line.windows(3).map(|run| gain * (run[0] + 2.0 * run[1] + run[2])));
    }
    Grid::from_vec(size, blurred)
}
