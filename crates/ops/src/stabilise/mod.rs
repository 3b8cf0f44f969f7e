//! Takes out weave, jitter, turn, a varying height and the jumps at splices, and keeps the camera's own moves.

mod captions;
mod check;
mod edges;
mod points;
pub(crate) mod pose;
mod rim;
mod scenery;
#[cfg(test)]
mod tests;
mod tracker;
mod warp;

use std::ops::Range;
use std::sync::Arc;

use captions::Captions;
pub(crate) use edges::{EdgeSource, shows};
use pose::{Pose, PoseParts, apart};
use tracker::{TrackingTarget, Trail};

use super::retreat::Retreat;
use super::trend::{CourseTurns, Memo, Trend, window};
use super::{
    Curve, CurveHandle, FrameMove, Mapping, Operation, OperationInfo, OperationKind, Parameter,
    ParameterKind, Picture, PictureParts, ShotDoubt, ShotFrames, Stopped, Values,
};
use raster::stats::median;
use raster::{Field, Grid, Size, Texel};
use store::Cacheable;

/// Edges are filled from so many frames on either side.
const REACH: usize = 3;
/// Cropping enlarges the picture by at most this. Any edge that is still bare is filled.
const LARGEST_ZOOM: f32 = 1.25;
/// A leap of more than these shares of the width and the height is the camera's own. Film slips along its length.
const LARGEST_JUMP: [f32; 2] = [0.04, 0.15];
/// Nobody sees a shake in fewer frames.
const NOTICED: usize = 4;

pub(crate) const PERIOD: Parameter = Parameter {
    name: "period",
    label: "Slowest weave",
    help: "In frames. A sway that takes longer than this is the camera's own, and is kept",
    kind: ParameterKind::Number { range: 4.0..=240.0, default: 60.0 },
    is_analysed: false,
};

const PERFORATIONS: &str = "perforations";

pub(crate) const FOLLOW: Parameter = Parameter {
    name: "follow",
    label: "Follow",
    help: "What is held steady: the scenery, or the perforations and frame edge of an overscan",
    kind: ParameterKind::Choice(&[("picture", "Picture"), (PERFORATIONS, "Perforations")]),
    is_analysed: true,
};

pub(crate) const REGION: Parameter = Parameter {
    name: "region",
    label: "Region",
    help: "Follows only what shows in this part of the picture",
    kind: ParameterKind::Region,
    is_analysed: true,
};

pub const LOCK: Parameter = Parameter {
    name: "lock",
    label: "Lock",
    help: "Takes out the camera's own moves too, as if it had stood on a tripod",
    kind: ParameterKind::Switch,
    is_analysed: false,
};

pub(crate) const EDGES: Parameter = Parameter {
    name: "edges",
    label: "Edges",
    help: "Fills the uncovered edges from the frames around, or enlarges the shot to hide them",
    kind: ParameterKind::Choice(&[("fill", "Fill"), ("crop", "Crop")]),
    is_analysed: false,
};

const POINTS: Parameter = Parameter {
    name: "points",
    label: "Track points",
    help: "Follows these points, for as long as one is in view. It takes two to follow a turn",
    kind: ParameterKind::Points,
    is_analysed: true,
};
const IGNORE: Parameter = Parameter {
    name: "ignore",
    label: "Ignore",
    help: "What these frames seem to do has no say. They are moved as the frames around them are",
    kind: ParameterKind::Frames,
    is_analysed: true,
};
const MOVES: Parameter = Parameter {
    name: "moves",
    label: "Correction",
    help: "Moves single frames by hand, on top of what the stabiliser does. Dragging a curve does the same",
    kind: ParameterKind::Moves,
    is_analysed: false,
};

pub struct Stabilise;

/// How the picture moves through a shot.
#[derive(serde::Serialize, serde::Deserialize)]
pub struct CameraPath {
    /// From each frame to the next, where that could be told.
    steps: Vec<Option<Pose>>,
    /// As in [`Trail`].
    guessed: Vec<bool>,
    /// For each frame, whether it shows the picture of the one before.
    repeats: Vec<bool>,
    /// The steps leave out how fields take turns, which must stay.
    first_field: Option<Field>,
    /// That of the picture area.
    size: Size,
    captions: Captions,
    retreat: Retreat,
    #[serde(skip)]
    plan: Memo<(f32, bool), StabilisePlan>,
}

/// What is done to a shot.
struct StabilisePlan {
    /// For each frame.
    corrections: Vec<PoseParts>,
    /// What hides all the uncovered edges.
    zoom: f32,
}

impl Cacheable for CameraPath {
    const IS_COSTLY: bool = true;

    fn bytes(&self) -> usize {
        2 * size_of_val(&self.steps[..]) + self.captions.bytes()
    }
}

/// One of [`Pose::parts`], summed over the steps up to each frame.
fn travelled(steps: &[Option<Pose>], part: usize) -> Vec<f64> {
    let sums = steps.iter().scan(0.0, |sum, step| {
        *sum += step.map_or(0.0, |step| f64::from(step.parts()[part]));
        Some(*sum)
    });
    [0.0].into_iter().chain(sums).collect()
}

/// How a still picture moves from the field at a position to the next.
pub(crate) fn turn_of_fields(first: Option<Field>, at: usize) -> Pose {
    Pose { shift: [0.0, first.map_or(0.0, |first| first.after(at).first_row() as f32 - 0.5)], ..Pose::STILL }
}

/// What takes back the user's own move of a frame.
fn by_hand(shot: &ShotFrames, at: usize, values: &Values) -> Pose {
    FrameMove::on(&values.moves(&MOVES), shot.numbers[at]).undone(shot.aspect)
}

/// Has each run of `ignored` frames lie on the way from the frame before it to the frame after.
fn pass_over(steps: &mut [Option<Pose>], ignored: &[bool]) {
    let heeded = Vec::from_iter((0..ignored.len()).filter(|&at| !ignored[at]));
    for &[from, to] in heeded.array_windows().filter(|[from, to]| to - from > 1) {
        let whole = steps[from..to].iter().try_fold(Pose::STILL, |whole, step| Some(whole.then((*step)?)));
        steps[from..to]
            .fill(whole.map(|whole| Pose::of(whole.parts().map(|part| part / (to - from) as f32))));
    }
    let ends = heeded
        .first()
        .zip(heeded.last())
        .map_or([0..steps.len(), 0..0], |(&first, &last)| [0..first, last..steps.len()]);
    ends.into_iter().for_each(|end| steps[end].fill(None));
}

/// A picture as `source` maps it, with the edges that this uncovers filled from its `neighbours`, and the picture as it was.
pub(crate) fn moved(
    shot: &ShotFrames,
    at: usize,
    source: &Mapping,
    neighbours: &[EdgeSource],
) -> Result<(Grid<Texel>, PictureParts), Stopped> {
    let picture = shot.frames.bent(shot, at)?;
    let (bent, parts) = ((!picture.is_flat()).then(|| picture.whole(source)), picture.into_parts());
    let mut moved = bent.unwrap_or_else(|| {
        let mut moved = warp::warped(&parts, shot.size, source);
        if shot.transfer == raster::Transfer::Linear {
            moved.keep_within(&parts(shot.size.rect()), |pixel| source.at(pixel));
        }
        moved
    });
    edges::fill(&mut moved, source, neighbours, shot)?;
    Ok((moved, parts))
}

impl CameraPath {
    fn plan(&self, values: &Values) -> Arc<StabilisePlan> {
        // The perforations have no moves of their own.
        let is_locked = values.switch(&LOCK) || values.choice(&FOLLOW) == PERFORATIONS;
        let period = values.number(&PERIOD);
        self.plan.get((period, is_locked), || {
            let trends = self.trends(period);
            let corrections = if is_locked { self.locked(trends) } else { self.smoothed(trends) };
            let zoom = corrections.iter().map(|&parts| self.zoom_for(Pose::of(parts))).fold(1.0, f32::max);
            StabilisePlan { corrections, zoom }
        })
    }

    fn half(&self) -> [f32; 2] {
        [self.size.width, self.size.height].map(|side| side as f32 / 2.0)
    }

    /// One for each of [`Pose::parts`].
    fn trends(&self, period: f32) -> [Trend; 4] {
        let [width, height] = self.half().map(|half| 2.0 * half);
        let trend = |negligible, largest_jump| Trend {
            period,
            negligible,
            least_unrest: 0.0,
            turns: CourseTurns::Whips,
            largest_jump,
        };
        let least = (width / 30_000.0).max(0.025);
        let [across, down] = [LARGEST_JUMP[0] * width, LARGEST_JUMP[1] * height].map(|it| trend(least, it));
        let turn = trend(3.0 * least / width, LARGEST_JUMP[0]);
        // Film keeps its width, so what that seems to do is the error in measuring the height too.
        let widths = Vec::from_iter(self.steps.iter().flatten().scan(0.0, |sum, step| {
            *sum += f64::from(step.scales()[0]) - 1.0;
            Some(*sum)
        }));
        let error = median(turn.unrest(&widths)) * width / height;
        [across, down, turn, trend((4.0 * error).max(6.0 * least / height), LARGEST_JUMP[1])]
    }

    /// Where the steady picture lies in the frame at a position.
    fn source(&self, at: usize, by_hand: Pose, values: &Values) -> Pose {
        let plan = self.plan(values);
        let zoom = if values.choice(&EDGES) == "crop" { plan.zoom } else { 1.0 };
        Pose::zoom(zoom.recip()).then(by_hand).then(Pose::of(plan.corrections[at]).inverse())
    }

    /// Without those that are out of pace where the trail is lost or ruined. They may be a whip pan or a bent splice,
    /// neither of which is to move the frames around it.
    fn trusted_steps(&self) -> Vec<Option<Pose>> {
        let count = self.steps.len();
        let is_in_pace = |step: &Pose, side: Range<usize>| {
            let shifts = side.filter(|&at| !self.guessed[at]).filter_map(|at| Some(self.steps[at]?.shift));
            let pace = [0, 1].map(|axis| median(shifts.clone().map(|it| it[axis])));
            shifts.clone().count() < NOTICED
                || apart(step.shift, pace) <= 9.0 * median(shifts.map(|it| apart(it, pace)))
        };
        let trusted = |(at, step): (usize, &Option<Pose>)| {
            let is_sure = !self.guessed[at] && !self.steps[window(at, 2, count)].contains(&None);
            let sides = [at.saturating_sub(10)..at, at + 1..count.min(at + 11)];
            step.filter(|step| is_sure || sides.into_iter().all(|side| is_in_pace(step, side)))
        };
        self.steps.iter().enumerate().map(trusted).collect()
    }

    /// Where the trail was lost, each side is smoothed on its own. A repeat is laid on the picture that it repeats.
    fn smoothed(&self, trends: [Trend; 4]) -> Vec<PoseParts> {
        let mut corrections: Vec<PoseParts> = Vec::new();
        for steps in self.trusted_steps().split(Option::is_none) {
            let (first, repeats) = (corrections.len(), &self.repeats[corrections.len()..]);
            let pictures = Vec::from_iter((0..=steps.len()).filter(|&at| at == 0 || !repeats[at]));
            let paths = [0, 1, 2, 3].map(|part| travelled(steps, part));
            let added = [0, 1, 2, 3].map(|part| {
                trends[part]
                    .corrections_across_steps(&Vec::from_iter(pictures.iter().map(|&at| paths[part][at])))
            });
            corrections.extend((0..=steps.len()).map(|at| {
                let nth = pictures.partition_point(|&shown| shown <= at) - 1;
                let share = self.retreat.share(first + pictures[nth]);
                [0, 1, 2, 3].map(|part| {
                    share * added[part][nth] + (paths[part][pictures[nth]] - paths[part][at]) as f32
                })
            }));
        }
        corrections
    }

    /// Brings every frame to where the picture mostly is.
    fn locked(&self, trends: [Trend; 4]) -> Vec<PoseParts> {
        let mut poses = vec![Pose::STILL];
        for (at, step) in self.steps.iter().enumerate() {
            poses.push(poses[at].then(Pose::of(step.unwrap_or(Pose::STILL).parts())));
        }
        let usual = Pose::of([0, 1, 2, 3].map(|part| median(poses.iter().map(|pose| pose.parts()[part]))));
        let correction = |pose: &Pose| {
            let parts = pose.inverse().then(usual).parts();
            [0, 1, 2, 3].map(|part| trends[part].worthwhile(parts[part]))
        };
        poses.iter().map(correction).collect()
    }

    /// The least enlargement that hides the edges which a correction uncovers.
    fn zoom_for(&self, correction: Pose) -> f32 {
        let (source, half) = (correction.inverse(), self.half());
        let needed = |axis: usize| {
            let reach = source.axes[0][axis].abs() * half[0] + source.axes[1][axis].abs() * half[1];
            reach / (half[axis] - source.shift[axis].abs()).max(1e-3)
        };
        needed(0).max(needed(1)).min(LARGEST_ZOOM)
    }

    /// A steady picture, which is `then` moved once more with the same resampling.
    fn rendered(
        &self,
        shot: &ShotFrames,
        at: usize,
        values: &Values,
        then: Option<Mapping>,
    ) -> Result<Picture, Stopped> {
        let own = self.source(at, by_hand(shot, at, values), values);
        let mapped = |pose: Pose| then.map_or(pose.in_pixels(shot), |then| pose.in_pixels(shot).after(then));
        let neighbour = |(at, pose): (usize, Pose)| EdgeSource { at, source: mapped(own.then(pose)) };
        let neighbours: Vec<_> = self.around(at).into_iter().map(neighbour).collect();
        let (mut moved, parts) = moved(shot, at, &mapped(own), &neighbours)?;
        // A picture that is enlarged or moved as a whole has no place for a caption that stands still.
        if values.choice(&EDGES) != "crop" && then.is_none() {
            self.captions.put_back(at, &mut moved, &parts, &mapped(own));
        }
        Ok(Picture(moved))
    }

    /// The frames around one, nearest first, with the motion to each.
    pub(crate) fn around(&self, at: usize) -> Vec<(usize, Pose)> {
        let (mut before, mut after, mut all) = (Some(Pose::STILL), Some(Pose::STILL), Vec::new());
        let step = |from: Option<usize>| {
            Some((*self.steps.get(from?)?)?.then(turn_of_fields(self.first_field, from?)))
        };
        for distance in 1..=REACH {
            before = before.zip(step(at.checked_sub(distance))).map(|(pose, step)| pose.then(step.inverse()));
            after = after.zip(step(Some(at + distance - 1))).map(|(pose, step)| pose.then(step));
            all.extend(before.map(|pose| (at - distance, pose)));
            all.extend(after.map(|pose| (at + distance, pose)));
        }
        all
    }
}

impl Operation for Stabilise {
    const ABOUT: &OperationInfo = &OperationInfo {
        name: "stabilise",
        label: "Stabilise",
        help: "Take out weave, jitter and the jumps at splices, and keep the camera's own moves",
        revision: 5,
        parameters: &[PERIOD, FOLLOW, REGION, POINTS, IGNORE, MOVES, LOCK, EDGES],
        surveyed: motion::CornerFeatures::PIXELS,
        reach: REACH,
        kind: OperationKind::Broad,
    };

    type Table = CameraPath;

    fn analyse(shot: &ShotFrames, values: &Values) -> Result<CameraPath, Stopped> {
        let guide = match values.choice(&FOLLOW) {
            PERFORATIONS => TrackingTarget::Perforations,
            _ => values.region(&REGION).map_or(TrackingTarget::Picture, TrackingTarget::Region),
        };
        let Trail { mut steps, mut guessed, zones, captions } = tracker::trail(shot, guide)?;
        let own = points::steps(shot, &values.points(&POINTS), &steps)?;
        for (at, step) in own.iter().enumerate().filter(|(_, step)| step.is_some()) {
            (steps[at], guessed[at]) = (*step, false);
        }
        let ignored = values.frames(&IGNORE);
        let ignored = Vec::from_iter(shot.numbers.iter().map(|number| ignored.contains(number)));
        pass_over(&mut steps, &ignored);
        let (seen, first_field) = (steps.into_iter().enumerate(), shot.first_field);
        let mut steps = Vec::from_iter(
            seen.map(|(at, step)| Some(step?.then(turn_of_fields(first_field, at).inverse()))),
        );
        // What a copy seems to have moved by is an error, which the next step undoes.
        for at in (0..steps.len()).filter(|&at| shot.relations[at + 1].is_repeat_in_place()) {
            if let (Some(error), Some(Some(next))) = (steps[at].replace(Pose::STILL), steps.get_mut(at + 1)) {
                *next = error.then(*next);
            }
        }
        let repeats = shot.relations.iter().map(|relation| relation.is_repeat()).collect();
        let (size, retreat, plan) = (shot.area.size(), Retreat::default(), Memo::default());
        let path = CameraPath { steps, guessed, repeats, first_field, size, captions, retreat, plan };
        // The user's word stands, whatever the rest of the picture does.
        if own.iter().any(Option::is_some) {
            return Ok(path);
        }
        let corrections = path.smoothed(path.trends(values.number(&PERIOD)));
        Ok(CameraPath { retreat: check::retreat(&path.steps, &zones, &corrections, path.half()), ..path })
    }

    fn render(shot: &ShotFrames, at: usize, path: &CameraPath, values: &Values) -> Result<Picture, Stopped> {
        match path.source(at, by_hand(shot, at, values), values) {
            Pose::STILL => shot.frames.picture(at).map(Arc::unwrap_or_clone),
            _ => path.rendered(shot, at, values, None),
        }
    }

    fn render_through(
        shot: &ShotFrames,
        at: usize,
        path: &CameraPath,
        values: &Values,
        then: Mapping,
    ) -> Result<Option<Picture>, Stopped> {
        path.rendered(shot, at, values, Some(then)).map(Some)
    }

    fn moved(shot: &ShotFrames, at: usize, path: &CameraPath, values: &Values) -> Option<Mapping> {
        Some(path.source(at, by_hand(shot, at, values), values).in_pixels(shot))
    }

    fn curves(path: &CameraPath, values: &Values, numbers: &[u64]) -> Vec<Curve> {
        let (plan, moves) = (path.plan(values), values.moves(&MOVES));
        let curve = |(part, (name, unit)): (usize, (&'static str, f32))| {
            let before: Vec<_> =
                travelled(&path.steps, part).into_iter().map(|sum| sum as f32 * unit).collect();
            let handle = CurveHandle { parameter: &MOVES, part };
            let after = |((it, added), &number): ((&f32, &PoseParts), &u64)| {
                it + added[part] * unit + *handle.of(&mut FrameMove::on(&moves, number))
            };
            let after = before.iter().zip(&plan.corrections).zip(numbers).map(after).collect();
            Curve { name, before, after, handle: Some(handle) }
        };
        let all = [("Across, pixels", 1.0), ("Down, pixels", 1.0), ("Turn, degrees", 1_f32.to_degrees())];
        all.into_iter().enumerate().map(curve).collect()
    }

    fn caution(values: &Values, has_area: bool) -> Option<&'static str> {
        (values.choice(&FOLLOW) == PERFORATIONS && !has_area)
            .then_some("no picture area is set (--area), so the frame's rim is held still, even in a pan")
    }

    fn doubts(path: &CameraPath) -> Vec<ShotDoubt> {
        let lost = path.steps.iter().filter(|step| step.is_none()).count();
        let mut doubts = path
            .retreat
            .doubts("the stabiliser would not have made the picture steadier, and has stood back");
        doubts.extend((lost >= NOTICED && 2 * lost > path.steps.len()).then_some(ShotDoubt {
            overruled_by: None,
            frames: 0..path.steps.len() + 1,
            why: "the stabiliser found nothing to follow in most of the shot, and has left that as it is",
        }));
        doubts
    }
}
