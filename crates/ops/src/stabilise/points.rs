//! Follows the points that the user has placed, onwards and back from the frames on which they were.

use std::sync::Arc;

use super::pose::{CentredPoint, Pose};
use super::tracker::evened;
use crate::{PickedPoint, ShotFrames, Stopped};
use motion::CornerFeatures;

/// A point is found where its patch correlates so well. Below the second, its look there takes the place of its first.
const LIKENESS: [f32; 2] = [0.7, 0.9];
/// It may be hidden in so many frames in a row.
const HIDDEN: usize = 3;
/// A video is read forwards, so the way back is read in runs of so many frames.
const RUN: usize = 16;
/// Points that huddle within this share of the picture's width say nothing of its turn.
const HUDDLE: f32 = 0.02;

/// A point on its way through the shot, in the pixels of the pictures that are searched.
struct Follower {
    /// The frame that it is matched with, and where it is in that.
    pattern: (Arc<CornerFeatures>, [f32; 2]),
    latest: [f32; 2],
    hidden: usize,
}

impl Follower {
    /// `pace` is how far the whole picture seems to have moved.
    fn find(&mut self, frame: &Arc<CornerFeatures>, pace: [f32; 2]) -> Option<[f32; 2]> {
        let (pattern, start) = &self.pattern;
        let from = |(pace, levels): ([f32; 2], usize)| {
            pattern.follow(
                frame,
                *start,
                [0, 1].map(|axis| self.latest[axis] + pace[axis] - start[axis]),
                0..levels,
            )
        };
        // Coarse levels see what lies around the point, which may move otherwise.
        let tries = [([0.0; 2], 1), (pace, 1), ([0.0; 2], 2), ([0.0; 2], 3), (pace, 3)].map(from);
        let (step, likeness) =
            tries.into_iter().reduce(|best, it| if it.1 > best.1 + 0.02 { it } else { best })?;
        let (point, size) = ([start[0] + step[0], start[1] + step[1]], frame.picture().size());
        let is_in_view =
            (0..2).all(|axis| (3.0..[size.width, size.height][axis] as f32 - 4.0).contains(&point[axis]));
        self.hidden += 1;
        (likeness > LIKENESS[0] && is_in_view && self.hidden <= HIDDEN + 1).then(|| {
            (self.latest, self.hidden) = (point, 0);
            if likeness < LIKENESS[1] {
                self.pattern = (frame.clone(), point);
            }
            point
        })
    }
}

/// The motion of the `points` from each frame to the next, wherever one of them is seen in both. `seen` is that of the
/// scenery.
pub(super) fn steps(
    shot: &ShotFrames,
    points: &[PickedPoint],
    seen: &[Option<Pose>],
) -> Result<Vec<Option<Pose>>, Stopped> {
    let (pitch, area) = (shot.pitch(), shot.area);
    let placed = |&PickedPoint { frame, x, y }: &PickedPoint| {
        let in_area = [x.checked_sub(area.x)?, y.checked_sub(area.y)?];
        Some((shot.position(frame)?, [0, 1].map(|axis| (in_area[axis] as f32 + 0.5) / pitch[axis] - 0.5)))
    };
    let points = Vec::from_iter(points.iter().filter(|it| area.contains(it.x, it.y)).filter_map(placed));
    let mut places = vec![vec![None; points.len()]; shot.len()];
    let (first, last) =
        points.iter().fold((shot.len(), 0), |(first, last), it| (it.0.min(first), (it.0 + 1).max(last)));
    for (order, sign) in [(Vec::from_iter(first..shot.len()), 1.0), (Vec::from_iter((0..last).rev()), -1.0)] {
        let mut followers = Vec::from_iter(points.iter().map(|_| None::<Follower>));
        for run in order.chunks(RUN) {
            let lowest = run[0].min(run[run.len() - 1]);
            let read = |at: usize| -> Result<_, Stopped> {
                shot.stop.check()?;
                Ok(Arc::new(CornerFeatures::unmarked(evened(
                    &shot.frames.brightness(at, shot.layout.luma())?,
                ))))
            };
            let frames = (lowest..lowest + run.len()).map(read).collect::<Result<Vec<_>, _>>()?;
            for &at in run {
                let step = at.checked_sub(usize::from(sign > 0.0)).and_then(|from| *seen.get(from)?);
                let pace = [0, 1].map(|axis| step.map_or(0.0, |step| sign * step.shift[axis] / pitch[axis]));
                for ((follower, &(home, point)), place) in
                    followers.iter_mut().zip(&points).zip(&mut places[at])
                {
                    if at == home {
                        *follower = Some(Follower {
                            pattern: (frames[at - lowest].clone(), point),
                            latest: point,
                            hidden: 0,
                        });
                        *place = Some(point);
                    } else if let Some(follower) = follower {
                        *place = follower.find(&frames[at - lowest], pace);
                    }
                }
            }
        }
    }
    let centred = |point: [f32; 2]| -> CentredPoint {
        [0, 1].map(|axis| (point[axis] + 0.5) * pitch[axis] - [area.width, area.height][axis] as f32 / 2.0)
    };
    let step = |both: &[Vec<Option<[f32; 2]>>]| {
        let pairs =
            both[0].iter().zip(&both[1]).filter_map(|(a, b)| Some((centred((*a)?), centred((*b)?), 1.0)));
        (pairs.clone().count() > 0).then(|| Pose::fit(pairs, HUDDLE * area.width as f32))
    };
    Ok(places.windows(2).map(step).collect())
}
