//! Finds the copies, blends and flashes that the timeline shows. No result depends on them.

use std::collections::BTreeMap;
use std::ops::Range;

use super::chain::SourceStage;
use super::{Job, TALLEST_VIDEO};
use convert::cadence::{self, CadenceKind, Measuring, Sampled, ScanType};
use media::Pick;
use motion::PairComparison;
use project::OddFrame;
use schedule::{Ask, Asked, NodeKind, Stop};

/// Near enough, what a working value is raised to for its light.
const GAMMA: f32 = 2.2;

impl Job {
    /// What [`blends`] needs of a frame, if the reel can have any. They come of a transfer to video.
    pub(crate) fn ask_sampled<'a>(&'a self, index: usize, ask: &mut Ask<'a>) -> Option<Asked<Sampled>> {
        (self.reel.reading().is_plain() && self.reel.size().height <= TALLEST_VIDEO).then(|| {
            ask.node(NodeKind::new("sample fields"), SourceStage(self).place(index), move |ask| {
                let frame = SourceStage(self).ask(index, ask)?;
                Ok(move |_: Stop| Ok(Sampled::of(&frame)))
            })
        })
    }
}

/// The positions of the blends among consecutive frames. One frame of a smooth pan is much like a blend, so they count only
/// where they keep a rhythm.
fn blends(sampled: Vec<Option<Sampled>>) -> Vec<usize> {
    let mut measuring = Measuring::default();
    sampled.into_iter().for_each(|it| match it {
        Some(sampled) => measuring.add(sampled),
        None => measuring.add_unreadable(),
    });
    match cadence::look(&measuring.finish(), &[]) {
        ScanType::Film(found) if found.kind == CadenceKind::Blended => {
            let of = |index: usize| {
                let mixed =
                    if let Pick::Unmixed(frame, _) = found.cadence.pick(index) { Some(frame) } else { None };
                mixed.into_iter().chain(found.cadence.dropped_after(index))
            };
            (0..found.cadence.film_frames()).flat_map(of).collect()
        }
        _ => Vec::new(),
    }
}

fn flashes(pairs: &[Option<PairComparison>]) -> Vec<usize> {
    let (mut start, mut all) = (0, Vec::new());
    for shot in pairs.chunk_by(|last, next| last.is_some() && next.is_some_and(|it| !it.is_cut())) {
        let stops = shot.iter().flatten().map(|pair| f64::from(GAMMA * (pair.brightness() + 0.01).log2()));
        all.extend(ops::deflicker::flash::flashes(&Vec::from_iter(stops)).into_iter().map(|at| start + at));
        start += shot.len();
    }
    all
}

/// The odd ones of some `own` frames. `pairs` has each frame from the `first` on with the one before, and `sampled`
/// has the own frames, or none of them.
pub(crate) fn among(
    own: Range<usize>,
    (first, pairs): (usize, &[Option<PairComparison>]),
    sampled: Vec<Option<Sampled>>,
) -> BTreeMap<usize, OddFrame> {
    let is_copy = |&index: &usize| {
        let beside = |away: isize| *pairs.get((index - first).checked_add_signed(away)?)?;
        beside(0).is_some_and(|pair| pair.among(-1, beside).is_repeat())
    };
    let blends = if sampled.is_empty() { Vec::new() } else { blends(sampled) };
    let blends = blends.into_iter().map(|at| (own.start + at, OddFrame::Blend));
    let flashes = flashes(pairs).into_iter().map(|at| (first + at, OddFrame::Flash));
    let copies = own.clone().filter(is_copy).map(|index| (index, OddFrame::Copy));
    blends.chain(copies).chain(flashes).filter(|(index, _)| own.contains(index)).collect()
}
