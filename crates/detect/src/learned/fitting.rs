//! The network's input as the fitting needs it: whole planes, drawn by the code that the detector uses.

use std::sync::Arc;

use super::view::{NetworkInput, PLANES, Shades, WITNESSES, WitnessMotion};
use motion::{Aim, FirstGuess, FlowSearch, FramePyramid, PairFlow, Stop};

/// The planes of the frame `at`, one signed byte for each pixel of each, on motion that is found on so many `pixels`.
/// The frames' sides must be multiples of eight.
pub fn planes(frames: &[Arc<FramePyramid>], at: usize, pixels: usize) -> Vec<i8> {
    let size = frames[0].frame().size();
    let search = FlowSearch { pixels, ..crate::coarse_motion::search(size) };
    let leg = |from: usize, to: usize| {
        let find = |from: usize, to: usize, start| {
            let found =
                PairFlow::find([&*frames[from], &*frames[to]], search, Aim::Rough, start, Stop::NEVER);
            found.expect("nothing cancels it").in_one_piece()
        };
        let forward = find(from.min(to), from.max(to), FirstGuess::Rest);
        Arc::new(if from < to { forward } else { find(from, to, FirstGuess::Reverse(&forward)) })
    };
    let shades: Vec<_> = frames.iter().map(|frame| Shades::of(frame)).collect();
    let mut others: Vec<_> = (0..frames.len()).filter(|&other| other != at).collect();
    others.sort_by_key(|other| other.abs_diff(at));
    others.truncate(WITNESSES);
    let way = |&to: &usize| {
        let legs = match at < to {
            true => (at..to).map(|from| leg(from, from + 1)).collect(),
            false => (to..at).rev().map(|to| leg(to + 1, to)).collect(),
        };
        WitnessMotion::new(&shades[at], &shades[to], legs)
    };
    let ways: Vec<_> = others.iter().map(way).collect();
    let witnesses = others.iter().map(|&other| &shades[other]).zip(&ways);
    let scene = NetworkInput::new(&shades[at], witnesses, at == 0 || at + 1 == frames.len());
    let mut squares = vec![[[0; 4]; PLANES]; size.area() / 4];
    squares
        .chunks_mut(2 * size.width)
        .enumerate()
        .for_each(|(band, squares)| scene.draw((0, 8 * band), squares));
    let value = |plane: usize, (x, y): (usize, usize)| {
        squares[y / 2 * size.width / 2 + x / 2][plane][y % 2 * 2 + x % 2] as i8
    };
    (0..PLANES).flat_map(|plane| size.rect().lattice(usize::MAX).map(move |at| value(plane, at))).collect()
}
