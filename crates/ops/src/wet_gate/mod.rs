//! Takes out what changes from frame to frame over a wide area: clouds of mould, breathing colour, and the veil of fine
//! scratches on a worn print. The frames around say what that is, and each frame keeps its own detail and grain.

mod clouds;
#[cfg(test)]
mod tests;
mod veil;

use parking_lot::Mutex;
use rayon::prelude::*;

use super::paths::{self, GUIDE_PIXELS, MotionGuide};
use super::{
    NoTable, Operation, OperationInfo, OperationKind, Parameter, ParameterKind, Picture, ShotFrames, Stopped,
    Values,
};
use clouds::Clouds;
use raster::{Grid, Rect, Texel};
use veil::Veil;

/// How many frames on either side have a say.
const REACH: usize = 3;
const TILE: usize = 256;

pub(crate) const AMOUNT: Parameter = Parameter {
    name: "amount",
    label: "Amount",
    help: "The share of the clouds and the veil that is taken out",
    kind: ParameterKind::Number { range: 0.0..=1.0, default: 1.0 },
    is_analysed: false,
};

pub(crate) struct WetGate;

impl Operation for WetGate {
    const ABOUT: &OperationInfo = &OperationInfo {
        name: "wet-gate",
        label: "Wet gate",
        help: "Take out clouds of mould, breathing colour and a veil of fine scratches, and keep detail and grain",
        revision: 1,
        parameters: &[AMOUNT],
        surveyed: 4 * GUIDE_PIXELS,
        reach: REACH,
        kind: OperationKind::Fine,
    };

    type Table = NoTable;

    fn analyse(_: &ShotFrames, _: &Values) -> Result<NoTable, Stopped> {
        Ok(NoTable)
    }

    fn render(shot: &ShotFrames, at: usize, _: &NoTable, values: &Values) -> Result<Picture, Stopped> {
        let (amount, others) = (values.number(&AMOUNT), paths::around(shot, at, REACH)?);
        let clouds = Clouds::of(&MotionGuide::of(shot, at)?.small, at, &others, shot.layout);
        let (own, veil) = (shot.frames.parts(at)?, Veil::of(shot, at, &others)?);
        let picture = Mutex::new(Grid::filled(shot.size, Texel::ZERO));
        shot.size.rect().tiles(TILE).into_par_iter().try_for_each(|tile| {
            shot.stop.check()?;
            let (scanned, clear) = (own(tile), |rect: Rect| clouds.taken_from(&own(rect), rect, shot.size));
            let cleared = veil.as_ref().map_or_else(|| clear(tile), |veil| veil.taken_from(clear, tile));
            let part = scanned.zip(&cleared, |scanned, cleared| scanned + (cleared - scanned) * amount);
            picture.lock().paste(tile, &part);
            Ok::<_, Stopped>(())
        })?;
        Ok(Picture(picture.into_inner()))
    }

    fn seems_needed(shot: &ShotFrames) -> Result<bool, Stopped> {
        let at = shot.len() / 2;
        let others = paths::around(shot, at, REACH)?;
        let clouds = Clouds::of(&MotionGuide::of(shot, at)?.small, at, &others, shot.layout);
        Ok(clouds.are_plain() || Veil::of(shot, at, &others)?.is_some_and(|veil| veil.is_plain()))
    }
}
