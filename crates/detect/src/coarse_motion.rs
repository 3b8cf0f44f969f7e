//! The motion between two pictures that follow each other, found once for the detector and the repairs.

use super::Examiner;
use motion::{Aim, FirstGuess, FlowParams, FlowSearch, PairFlow};
use raster::Size;
use schedule::{Ask, Asked, NodeKind, Stop};
use store::Key;

/// The way forward lingers for so many pairs, unless they have more pixels than this. The repairs want it some way behind
/// the detector.
const LINGERING: usize = 48;
const LINGERING_PIXELS: usize = 3_400_000;

/// How the motion of frames of this size is found. It is coarse, which is quick and which dust cannot bend.
pub(crate) fn search(size: Size) -> FlowSearch {
    FlowSearch { params: FlowParams::FILM, pixels: (size.area() / 3).clamp(4000, 210_000) }
}

impl<'a> Examiner<'a> {
    /// That of the examined part. It is the same whatever else the setup says.
    pub fn coarse_motion(self, from: usize, to: usize, ask: &mut Ask<'a>) -> Asked<PairFlow> {
        let search = search(self.area().size());
        let kind = match from < to {
            true => {
                NodeKind::new("motion forward").lingering((LINGERING_PIXELS / search.pixels).min(LINGERING))
            }
            false => self.large("motion back"),
        };
        ask.node(kind, Key::of([from, to].map(|index| self.picture_key(index))), move |ask| {
            let forward = (from > to).then(|| self.coarse_motion(to, from, ask));
            let [from, to] = [from, to].map(|index| self.pyramid(index, ask));
            let (forward, from, to) = (forward.transpose()?, from?, to?);
            Ok(move |stop: Stop| {
                let start = forward.as_deref().map_or(FirstGuess::Rest, FirstGuess::Reverse);
                Ok(PairFlow::find([&from, &to], search, Aim::Rough, start, stop)?.in_one_piece())
            })
        })
    }
}
