//! Lays the red and the blue layer on the green, where each has shrunk or slipped in its own way.

mod align;
#[cfg(test)]
mod tests;

use rayon::prelude::*;
use serde::{Deserialize, Serialize};

use super::bend::{Bend, Bending, squared};
use super::trend::window;
use super::{
    Curve, Operation, OperationInfo, OperationKind, Parameter, ParameterKind, Picture, ShotFrames, Stopped,
    Values,
};
use raster::stats::mean;
use store::Cacheable;

/// Shrinkage is the mean over so many frames on either side.
const POOLED: usize = 6;
/// One frame's bend is found to about so many of the analysed pixels.
const ERROR: f32 = 0.12;
/// Layers that lie no farther apart than this are left alone, since resampling costs more than it gains.
const IN_REGISTER: f32 = 0.2;
/// So many frames are aligned at a time.
const BATCH: usize = 4;

pub(crate) const AMOUNT: Parameter = Parameter {
    name: "amount",
    label: "Amount",
    help: "The share of the way that each layer is moved",
    kind: ParameterKind::Number { range: 0.0..=1.0, default: 1.0 },
    is_analysed: false,
};

pub(crate) struct Register;

/// For each frame, the bends of red and blue, unless it is in register.
#[derive(Serialize, Deserialize)]
pub(crate) struct Fringes {
    bends: Vec<Option<[Bend; 2]>>,
    /// The size of an analysed pixel in the scan.
    pitch: f32,
}

impl Cacheable for Fringes {
    const IS_COSTLY: bool = true;

    fn bytes(&self) -> usize {
        self.bends.iter().flatten().flatten().map(Bend::bytes).sum()
    }
}

/// One layer's bend in a frame, with what is only the error of finding it averaged away.
fn steadied(found: &[[Bend; 2]], at: usize, layer: usize, shot: &ShotFrames) -> Bend {
    let (near, own) = (&found[window(at, POOLED, found.len())], &found[at][layer]);
    let shape = |bend: &Bend| bend.clone().plus(-1.0, &Bend::shift(bend.mean(), shot.size));
    let add = |sum: Bend, bends: &[Bend; 2]| sum.plus((near.len() as f32).recip(), &bends[layer]);
    let lasting = near.iter().fold(Bend::none(shot.size), add);
    let stray = own.clone().plus(-1.0, &lasting);
    let (shift, shape) = (stray.mean(), shape(&stray));
    let real = |energy: f32, error: f32| energy * energy / (energy * energy + error.powi(4));
    lasting
        .plus(real(squared(shift), 0.25 * ERROR), &Bend::shift(shift, shot.size))
        .plus(real(shape.energy(), 2.0 * ERROR), &shape)
}

fn is_out(bends: &[[Bend; 2]], by: f32) -> bool {
    (0..2).any(|layer| mean(bends.iter().map(|it| it[layer].energy())) > by * by)
}

impl Operation for Register {
    const ABOUT: &OperationInfo = &OperationInfo {
        name: "register",
        label: "Register",
        help: "Lay the colour layers on each other, to take out coloured fringes. Green stays put",
        revision: 1,
        parameters: &[AMOUNT],
        surveyed: motion::CornerFeatures::PIXELS,
        reach: 0,
        kind: OperationKind::Bend,
    };

    type Table = Fringes;

    fn analyse(shot: &ShotFrames, _: &Values) -> Result<Fringes, Stopped> {
        let (pictures, mut found) = (shot.pictures(), Vec::new());
        for batch in pictures.chunks(BATCH).filter(|_| shot.layout.colours() > 1) {
            let read = batch.iter().map(|&at| shot.frames.picture(at)).collect::<Result<Vec<_>, _>>()?;
            found.par_extend(read.par_iter().map(|picture| align::layers(&picture.0, shot.layout)));
        }
        let steady =
            Vec::from_iter((0..found.len()).map(|at| [0, 1].map(|layer| steadied(&found, at, layer, shot))));
        let of_frame = |at: usize| {
            let nth = pictures.partition_point(|&shown| shown <= at) - 1;
            steady
                .get(nth)
                .filter(|_| is_out(&steady[window(nth, POOLED, steady.len())], IN_REGISTER))
                .cloned()
        };
        Ok(Fringes { bends: (0..shot.len()).map(of_frame).collect(), pitch: shot.pitch()[0] })
    }

    fn bending(at: usize, fringes: &Fringes, values: &Values) -> Option<Bending> {
        let amount = values.number(&AMOUNT);
        let [red, blue] =
            fringes.bends[at].as_ref().filter(|_| amount > 0.0)?.each_ref().map(|it| it.times(amount));
        Some(Bending::Layers { red, blue })
    }

    fn render(shot: &ShotFrames, at: usize, fringes: &Fringes, values: &Values) -> Result<Picture, Stopped> {
        shot.bent_by(at, Self::bending(at, fringes, values))
    }

    fn curves(fringes: &Fringes, values: &Values, _: &[u64]) -> Vec<Curve> {
        let curve = |(layer, name): (usize, &'static str)| {
            let apart =
                |bends: &Option<[Bend; 2]>| bends.as_ref().map_or(0.0, |it| it[layer].energy().sqrt());
            let before = Vec::from_iter(fringes.bends.iter().map(|it| fringes.pitch * apart(it)));
            Curve {
                handle: None,
                name,
                after: before.iter().map(|it| it * (1.0 - values.number(&AMOUNT))).collect(),
                before,
            }
        };
        ["Red from green, pixels", "Blue from green, pixels"].into_iter().enumerate().map(curve).collect()
    }

    fn seems_needed(shot: &ShotFrames) -> Result<bool, Stopped> {
        let found = |at: usize| Ok(align::layers(&shot.frames.picture(at)?.0, shot.layout));
        let samples = shot.samples(2).filter(|_| shot.layout.colours() > 1);
        Ok(is_out(&samples.map(found).collect::<Result<Vec<_>, Stopped>>()?, 3.0 * IN_REGISTER))
    }
}
