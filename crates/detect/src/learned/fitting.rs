//! What the fitting needs to know of a shot, by the code that the detector uses.

use std::sync::Arc;

use super::view::{NetworkInput, PLANES, Shades, WITNESSES};
use super::{SMALLEST_SIDE, Testimony, company};
use motion::{Aim, FirstGuess, FlowSearch, FramePyramid, PairFlow, Stop};
use raster::Blob;

/// Frames with no cut or repeat between them.
pub struct FittedShot {
    shades: Vec<Arc<Vec<Shades>>>,
    /// From each to the next, and back.
    legs: Vec<[Arc<PairFlow>; 2]>,
}

impl FittedShot {
    /// Its motion is found on so many `pixels`.
    pub fn new(frames: &[Arc<FramePyramid>], pixels: usize) -> Self {
        let search = FlowSearch { pixels, ..crate::coarse_motion::search(frames[0].frame().size()) };
        let there_and_back = |pair: &[Arc<FramePyramid>]| {
            let find = |pair, start| {
                let found = PairFlow::find(pair, search, Aim::Rough, start, Stop::NEVER);
                found.expect("nothing cancels it").in_one_piece()
            };
            let forward = find([&*pair[0], &*pair[1]], FirstGuess::Rest);
            let back = find([&*pair[1], &*pair[0]], FirstGuess::Reverse(&forward));
            [forward, back].map(Arc::new)
        };
        let shades = frames.iter().map(|frame| Arc::new(Shades::of(frame).with_coarser(SMALLEST_SIDE)));
        Self { shades: shades.collect(), legs: frames.windows(2).map(there_and_back).collect() }
    }

    fn witnesses(&self, at: usize) -> Vec<Testimony> {
        let mut others: Vec<_> = (0..self.shades.len()).filter(|&other| other != at).collect();
        others.sort_by_key(|other| other.abs_diff(at));
        let testimony = |to: usize| {
            let legs = match at < to {
                true => self.legs[at..to].iter().map(|[forward, _]| forward.clone()).collect(),
                false => self.legs[to..at].iter().rev().map(|[_, back]| back.clone()).collect(),
            };
            (self.shades[to].clone(), legs, to as isize - at as isize)
        };
        others.into_iter().take(WITNESSES).map(testimony).collect()
    }

    /// The network's input for one frame: a signed byte for each pixel of each plane.
    pub fn planes(&self, at: usize) -> Vec<i8> {
        let (own, witnesses) = (&self.shades[at][0], self.witnesses(at));
        let (ways, is_one_sided) = super::ways(own, &witnesses);
        let scene =
            NetworkInput::new(own, witnesses.iter().map(|(shades, ..)| &shades[0]).zip(&ways), is_one_sided);
        let seen = scene.seen(own.size().rect());
        (0..PLANES).flat_map(|plane| seen.values().iter().map(move |pixel| pixel.0[plane] as i8)).collect()
    }

    /// The suspects of each frame, with the judge's clues.
    pub fn spots(&self) -> Vec<Vec<(Blob, Vec<f32>)>> {
        let suspects = |at: usize| super::suspects(&self.shades[at], &self.witnesses(at), Stop::NEVER);
        let all = Vec::from_iter((0..self.shades.len()).map(|at| suspects(at).expect("nothing cancels it")));
        let with_clues = |at: usize| {
            let crowd = |&(.., step): &Testimony| (step, &all[at.wrapping_add_signed(step)][..]);
            let crowds = Vec::from_iter(self.witnesses(at).iter().map(crowd));
            let clues = company::clues(&all[at], &crowds, self.shades[at][0].size());
            all[at].iter().map(|suspect| suspect.blob.clone()).zip(clues).collect()
        };
        (0..all.len()).map(with_clues).collect()
    }
}
