//! Follows a line through the frames around, and weighs whether it is a scratch.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::lines::ScratchLine;
use super::strip::Drift;
use raster::stats::{mean, median, quantile};

/// A line may be missing from this many frames in a row, and still be the same one.
pub(crate) const LONGEST_FADE: usize = 3;
/// At the usual sensitivity, a scratch shows in this share of the bands in which it could.
const USUAL_COVER: f32 = 0.45;
/// The sensitivity needed for a line that runs right through the frame, and keeps its place in the picture.
/// It may be a pole, or a scratch in a shot in which nothing moves.
pub(crate) const NO_TELLING: f32 = 0.8;
/// A dark and a bright line side by side are both scratches if each is at least so plain beside the other.
const AS_PLAIN: f32 = 0.85;

/// What is known of consecutive frames of one shot.
pub(crate) struct ShotLines {
    pub lines: BTreeMap<usize, Arc<[ScratchLine]>>,
    /// To each frame from the one before.
    pub drifts: BTreeMap<usize, Arc<Drift>>,
    pub width: f32,
    pub length: f32,
}

/// One line, by the frames in which it was seen.
pub(crate) type ScratchTrack<'a> = BTreeMap<usize, &'a ScratchLine>;

impl ShotLines {
    /// How far a scratch may stray from one frame to the next.
    pub(crate) fn sway(&self) -> f32 {
        3.5 + self.width / 400.0
    }

    /// The track through a line of the frame at `index`.
    pub(crate) fn follow<'a>(&'a self, index: usize, line: &'a ScratchLine) -> ScratchTrack<'a> {
        let mut track = ScratchTrack::from([(index, line)]);
        let sides: [Vec<_>; 2] =
            [self.lines.range(..index).rev().collect(), self.lines.range(index + 1..).collect()];
        for side in sides {
            let mut last = (index, line);
            for (&at, lines) in side {
                let away = at.abs_diff(last.0);
                let like = lines
                    .iter()
                    .filter(|it| it.is_bright == line.is_bright)
                    .map(|it| (it.distance(last.1), it));
                let nearest = like.min_by(|a, b| a.0.total_cmp(&b.0));
                if let Some((_, next)) =
                    nearest.filter(|it| away <= LONGEST_FADE + 1 && it.0 < self.sway() * (away as f32).sqrt())
                {
                    track.insert(at, next);
                    last = (at, next);
                }
            }
        }
        track
    }

    /// The lowest sensitivity at which a track is marked, if there is any.
    pub(crate) fn needs(&self, track: &ScratchTrack) -> Option<f32> {
        let usual = |of: fn(&ScratchLine) -> f32| median(track.values().map(|line| of(line)));
        let (cover, place) = (usual(|line| line.cover), usual(|line| mean(line.course.iter().copied())));
        let is_at_the_gate = place.min(self.width - 1.0 - place) < 3.0 + 0.012 * self.width;
        let is_brief = track.len() < self.lines.len().min(3);
        if is_at_the_gate || is_brief || usual(|line| line.lean) > 0.9 || self.passes_by(track) {
            return None;
        }
        // What is broad or aslant is more often picture, such as an arm or a rail.
        let (broad, slant) =
            (usual(|line| line.width) * 1000.0 / self.width.max(1000.0), usual(|line| line.slant().abs()));
        let oddness = 0.15 * (broad - 1.0).max(0.0) + 20.0 * ((slant - 4.0) / self.length - 0.005).max(0.0);
        let needs = (0.5 + (USUAL_COVER - cover) + oddness).max(0.1);
        let is_novel = usual(|line| line.novelty) > 0.35 && !self.moves_with_its_sides(track);
        Some(if is_novel { needs } else { NO_TELLING }).filter(|_| is_novel || cover > 0.8)
    }

    /// Whether a line is only the echo of another. Where a scratch lay in the frames around, and between two that run
    /// side by side, the picture passes for a line of the opposite shade, though less plainly.
    pub(crate) fn is_echo(
        &self,
        (line, track): (&ScratchLine, &ScratchTrack),
        (other, theirs): (&ScratchLine, &ScratchTrack),
    ) -> bool {
        line.is_bright != other.is_bright
            && line.distance(other) < 1.5 * self.sway() + 2.0 * (line.width + other.width)
            && plainness(track) < AS_PLAIN * plainness(theirs)
    }

    /// Each frame of a track that has it in the frame before too, with the line before and after.
    fn steps<'a>(
        track: &'a ScratchTrack,
    ) -> impl Iterator<Item = (usize, &'a ScratchLine, &'a ScratchLine)> + Clone {
        track.iter().filter_map(|(&index, &line)| Some((index, *track.get(&index.checked_sub(1)?)?, line)))
    }

    /// Whether it crosses the frame steadily, as a thing does. A scratch that drifts so must lie aslant, since
    /// it enters each frame where it left the last.
    fn passes_by(&self, track: &ScratchTrack) -> bool {
        let speeds = Self::steps(track).map(|(_, before, after)| shift(before, after));
        let speed = median(speeds.clone());
        let unsteadiness = quantile(speeds.map(|it| (it - speed).abs()), 0.7);
        let slant = median(track.values().map(|line| line.slant()));
        speed.abs() > 0.6 + self.width / 2500.0
            && unsteadiness < 0.3 * speed.abs()
            && (slant.abs() - speed.abs()).abs() > 0.5 * speed.abs()
    }

    /// Whether it keeps step with the corners on either side of it, as the edge of something that is nearer
    /// than the rest of the picture does.
    fn moves_with_its_sides(&self, track: &ScratchTrack) -> bool {
        [-1.0, 1.0].into_iter().any(|side: f32| {
            let lags = Self::steps(track).filter_map(|(index, before, after)| {
                let (drift, count) = (self.drifts.get(&index)?, before.course.len());
                let band = |y: f32| ((y / self.length * count as f32) as usize).min(count - 1);
                let beside = drift.ties.iter().filter(|tie| {
                    (5.0 + 3.0 * before.width..0.12 * self.width)
                        .contains(&(side * (tie.at[0] - before.course[band(tie.at[1])])))
                });
                let own = |y: f32| after.course[band(y)] - before.course[band(y)];
                let near = median(beside.clone().map(|tie| own(tie.at[1]) - tie.step[0]));
                let whole = median(
                    beside.clone().map(|tie| own(tie.at[1]) - drift.whole.apply(tie.at)[0] + tie.at[0]),
                );
                (beside.count() >= 3).then_some([near, whole])
            });
            let lags: Vec<_> = lags.collect();
            let [near, whole] = [0, 1].map(|part| mean(lags.iter().map(|lag| lag[part].abs())));
            lags.len() >= 2 && near < (0.12 + self.width / 20_000.0).max((0.35 * whole).min(0.3))
        })
    }
}

/// It grows with the frames and the bands that show a line, and with how evenly it stands between its sides.
fn plainness(track: &ScratchTrack) -> f32 {
    track.values().map(|line| line.cover * (1.0 - 0.5 * line.lean.min(1.0))).sum()
}

fn shift(before: &ScratchLine, after: &ScratchLine) -> f32 {
    median(before.course.iter().zip(&after.course).map(|(before, after)| after - before))
}
