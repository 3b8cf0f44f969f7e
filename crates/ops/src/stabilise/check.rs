//! Measures whether the corrections leave a shot steadier than it was.

use super::pose::{CentredPoint, Pose, PoseParts, apart};
use super::scenery::CornerTracks;
use crate::retreat::Retreat;
use crate::trend::window;
use raster::stats::{mean, median, quantile};

/// The picture is judged in so many zones, across and down.
const ZONES: [usize; 2] = [4, 3];
/// A zone with fewer corners than this has no say.
const FEWEST: usize = 3;
/// A shake that is less than this share of half the width is not seen,
const UNSEEN: f32 = 0.001;
/// and a correction of less than this does little harm.
const SLIGHT: f32 = 0.01;

/// How most corners of each zone move from one frame to the next, whether they are taken for scenery or not.
#[derive(Clone, Copy, Default)]
pub(crate) struct ZoneSteps([Option<[f32; 2]>; ZONES[0] * ZONES[1]]);

impl ZoneSteps {
    pub(crate) fn of(tracks: &CornerTracks, from: usize) -> Self {
        let mut zones: [Vec<[f32; 2]>; ZONES[0] * ZONES[1]] = Default::default();
        for (here, there) in tracks.all.iter().filter_map(|it| it.places[from].zip(it.places[from + 1])) {
            let [x, y] = [0, 1].map(|axis| {
                (((here[axis] / tracks.half[axis] + 1.0) / 2.0 * ZONES[axis] as f32) as usize)
                    .min(ZONES[axis] - 1)
            });
            zones[y * ZONES[0] + x].push([there[0] - here[0], there[1] - here[1]]);
        }
        Self(zones.map(|steps| {
            (steps.len() >= FEWEST).then(|| [0, 1].map(|axis| median(steps.iter().map(|step| step[axis]))))
        }))
    }
}

fn middle(zone: usize, half: [f32; 2]) -> CentredPoint {
    let place = [zone % ZONES[0], zone / ZONES[0]];
    [0, 1].map(|axis| half[axis] * ((2 * place[axis] + 1) as f32 / ZONES[axis] as f32 - 1.0))
}

/// Stands back where a third of the picture would shake more, or where what was followed shakes far more than
/// the film does in the rest of the shot.
pub(crate) fn retreat(
    steps: &[Option<Pose>],
    zones: &[ZoneSteps],
    corrections: &[PoseParts],
    half: [f32; 2],
) -> Retreat {
    let count = corrections.len();
    let inner =
        |at: usize, reach: usize| window(at, reach, count).filter(move |&at| at > 0 && at + 1 < count);
    // The squared change of pace at a frame, without the corrections and with them.
    let jolts = |zone: usize, at: usize| {
        let (into, out) = (zones[at - 1].0[zone]?, zones[at].0[zone]?);
        let [a, b, c] = [at - 1, at, at + 1].map(|at| Pose::of(corrections[at]).apply(middle(zone, half)));
        let corrected = [0, 1].map(|axis| out[axis] + a[axis] - 2.0 * b[axis] + c[axis]);
        Some([apart(into, out), apart(into, corrected)])
    };
    let is_shakier = |at: usize| {
        let verdicts = Vec::from_iter((0..ZONES[0] * ZONES[1]).filter_map(|zone| {
            let jolts = Vec::from_iter(inner(at, 3).filter_map(|at| jolts(zone, at)));
            let [before, after] = [0, 1].map(|which| mean(jolts.iter().map(|it| it[which])).sqrt());
            (jolts.len() > 2).then_some(after > 1.5 * before + UNSEEN * half[0])
        }));
        3 * verdicts.iter().filter(|&&is_worse| is_worse).count() >= verdicts.len().max(4)
    };
    let unrest = Vec::from_iter((0..count).map(|at| {
        let jolts = inner(at, 6).filter_map(|at| Some(apart(steps[at - 1]?.shift, steps[at]?.shift)));
        median(jolts).sqrt()
    }));
    let weave = quantile(unrest.iter().copied().filter(|&it| it > 0.0), 0.2);
    let is_beyond_weave = |at: usize| {
        let moved = apart(Pose::of(corrections[at]).shift, [0.0; 2]).sqrt();
        unrest[window(at, 3, count)].iter().any(|&it| it > 4.0 * weave)
            && moved > (2.0 * weave).max(SLIGHT * half[0])
    };
    Retreat::from_worse(&Vec::from_iter((0..count).map(|at| is_shakier(at) || is_beyond_weave(at))))
}
