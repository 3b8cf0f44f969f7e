//! Takes grain away, by filtering patches together with what the motion leads to in the frames around.
//!
//! The frames are aligned, and cut into overlapping patches. In the cosine transform of each patch,
//! every frequency is averaged over the frames that agree on it, and then shrunk by as much as the
//! grain that is left there calls for. How far frames may differ and still agree follows from the
//! grain, which is measured once for the shot.

mod filter;
mod grain;
mod group;
mod measure;
mod patches;
#[cfg(test)]
mod tests;

use parking_lot::Mutex;

use rayon::prelude::*;

use super::{
    Operation, OperationInfo, OperationKind, Parameter, ParameterKind, Picture, ShotFrames, Stopped, Values,
};
use grain::{Axes, GrainSpectrum};
use group::FrameGroup;

pub struct Degrain;

/// How many frames on either side lend their patches.
const REACH: usize = 2;

/// A frame is filtered in tiles of at most this side, so that the aligned frames take little memory.
const TILE: usize = 352;
/// Each with so much of its surroundings that no seam shows.
const MARGIN: usize = 12;

pub const AMOUNT: Parameter = Parameter {
    name: "amount",
    label: "Amount",
    help: "The share of the grain that is taken: 0 keeps it, and 1 takes all",
    kind: ParameterKind::Number { range: 0.0..=1.0, default: 1.0 },
    is_analysed: false,
};

pub(crate) const STRENGTH: Parameter = Parameter {
    name: "strength",
    label: "Strength",
    help: "Takes the grain to be so many times as strong as it measures. Raise it for compressed video",
    kind: ParameterKind::Number { range: 0.25..=4.0, default: 1.0 },
    is_analysed: false,
};

impl Operation for Degrain {
    const ABOUT: &OperationInfo = &OperationInfo {
        name: "degrain",
        label: "Degrain",
        help: "Take the film's grain away, or a share of it",
        revision: 2,
        parameters: &[AMOUNT, STRENGTH],
        surveyed: usize::MAX,
        reach: REACH,
        kind: OperationKind::Fine,
    };

    const READS_WHOLE: bool = true;

    /// None if the shot shows no grain.
    type Table = Option<GrainSpectrum>;

    fn analyse(shot: &ShotFrames, _: &Values) -> Result<Option<GrainSpectrum>, Stopped> {
        measure::measure(shot)
    }

    fn render(
        shot: &ShotFrames,
        at: usize,
        grain: &Option<GrainSpectrum>,
        values: &Values,
    ) -> Result<Picture, Stopped> {
        let amount = values.number(&AMOUNT);
        let Some(grain) = grain.as_ref().filter(|_| amount > 0.0) else {
            return Ok(Picture::clone(&*shot.frames.picture(at)?));
        };
        let (group, grain) = (FrameGroup::around(shot, at, REACH)?, grain.times(values.number(&STRENGTH)));
        let (axes, picture) = (Axes::of(shot.layout), Mutex::new(group.own().clone()));
        shot.size.rect().tiles(TILE).into_par_iter().with_max_len(1).try_for_each(|tile| {
            shot.stop.check()?;
            let rect = tile.grown(MARGIN, shot.size);
            let aligned = group.aligned(rect, &axes);
            let clean = filter::cleaned(&aligned, &grain);
            let mut picture = picture.lock();
            for y in tile.rows() {
                let [clean, grainy] = [&clean, &aligned[0]].map(|it| &it.row(y - rect.y)[tile.x - rect.x..]);
                for ((texel, &clean), &grainy) in
                    picture.row_mut(y)[tile.columns()].iter_mut().zip(clean).zip(grainy)
                {
                    *texel += axes.undone(clean - grainy) * amount;
                }
            }
            Ok::<_, Stopped>(())
        })?;
        Ok(Picture(picture.into_inner()))
    }
}
