//! Takes out the billowing of shrunken film, its stretch, and the bend at a splice.
//!
//! Warp is new in each frame and smooth over the picture, and the scene's own motion is neither. So each cell of a frame is
//! followed through the frames around, and a bend is fitted to how far the cells stray from their courses.

mod courses;
mod steps;
#[cfg(test)]
mod tests;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::bend::{Bend, Bending};
use super::retreat::Retreat;
use super::trend::window;
use super::{
    Curve, Mapping, Operation, OperationInfo, OperationKind, Parameter, ParameterKind, Picture, ShotDoubt,
    ShotFrames, Stopped, Values,
};
use courses::Courses;
use raster::stats::mean;
use store::Cacheable;

pub(crate) const AMOUNT: Parameter = Parameter {
    name: "amount",
    label: "Amount",
    help: "The share of the warp that is taken out",
    kind: ParameterKind::Number { range: 0.0..=1.0, default: 1.0 },
    is_analysed: false,
};

pub(crate) struct Dewarp;

/// For each frame, what takes its warp out, if it has any, and how much it wobbles without that and with it.
#[derive(Serialize, Deserialize)]
pub(crate) struct Billows {
    bends: Vec<Option<Bend>>,
    wobbles: Vec<[f32; 2]>,
    retreat: Retreat,
}

impl Cacheable for Billows {
    const IS_COSTLY: bool = true;

    fn bytes(&self) -> usize {
        self.bends.iter().flatten().map(Bend::bytes).sum::<usize>() + size_of_val(&self.wobbles[..])
    }
}

impl Billows {
    fn bend(&self, at: usize, values: &Values) -> Option<Bend> {
        let share = values.number(&AMOUNT) * self.retreat.share(at);
        self.bends[at].as_ref().filter(|_| share > 0.0).map(|bend| bend.times(share))
    }
}

impl Operation for Dewarp {
    const ABOUT: &OperationInfo = &OperationInfo {
        name: "dewarp",
        label: "Dewarp",
        help: "Take out billowing, stretch and the bend at a splice, and keep the scene's own motion",
        revision: 1,
        parameters: &[AMOUNT],
        surveyed: motion::CornerFeatures::PIXELS,
        reach: 0,
        kind: OperationKind::Bend,
    };

    type Table = Billows;

    fn analyse(shot: &ShotFrames, _: &Values) -> Result<Billows, Stopped> {
        let pictures = shot.pictures();
        let courses = Courses::of(steps::between(shot, &pictures)?);
        let bend = |nth: usize| shot.stop.check().map(|()| courses.bend(nth));
        let bends = (0..pictures.len()).into_par_iter().map(bend).collect::<Result<Vec<_>, _>>()?;
        let pitch = shot.area.width as f32 / steps::size_for(shot).width as f32;
        let wobble = |nth: usize| [&[], &bends[..]].map(|bends| pitch * courses.wobble(nth, bends).sqrt());
        let wobbles = Vec::from_iter((0..pictures.len()).map(wobble));
        let is_worse = |nth: usize| {
            let [before, after] =
                [0, 1].map(|which| mean(wobbles[window(nth, 2, wobbles.len())].iter().map(|it| it[which])));
            bends[nth].is_some() && after > 1.2 * before
        };
        let shown = || (0..shot.len()).map(|at| pictures.partition_point(|&shown| shown <= at) - 1);
        Ok(Billows {
            retreat: Retreat::from_worse(&Vec::from_iter(shown().map(is_worse))),
            bends: shown().map(|nth| bends[nth].clone()).collect(),
            wobbles: shown().map(|nth| wobbles[nth]).collect(),
        })
    }

    fn bending(at: usize, billows: &Billows, values: &Values) -> Option<Bending> {
        billows.bend(at, values).map(Bending::Whole)
    }

    fn render(shot: &ShotFrames, at: usize, billows: &Billows, values: &Values) -> Result<Picture, Stopped> {
        shot.bent_by(at, Self::bending(at, billows, values))
    }

    fn moved(shot: &ShotFrames, at: usize, billows: &Billows, values: &Values) -> Option<Mapping> {
        billows.bend(at, values).map(|bend| bend.roughly(shot.size))
    }

    fn curves(billows: &Billows, _: &Values, _: &[u64]) -> Vec<Curve> {
        let [before, after] = [0, 1].map(|which| billows.wobbles.iter().map(|it| it[which]).collect());
        vec![Curve { handle: None, name: "Wobble, pixels", before, after }]
    }

    fn doubts(billows: &Billows) -> Vec<ShotDoubt> {
        billows.retreat.doubts("dewarping would not have made the picture calmer, and has stood back")
    }

    /// Splices lie at the ends of a shot, so those are looked at besides its middle.
    fn seems_needed(shot: &ShotFrames) -> Result<bool, Stopped> {
        let pictures = shot.pictures();
        for at in [0, pictures.len() / 2, pictures.len()] {
            if Courses::of(steps::between(shot, &pictures[window(at, 2, pictures.len())])?)
                .is_plainly_warped()
            {
                return Ok(true);
            }
        }
        Ok(false)
    }
}
