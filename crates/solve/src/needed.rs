//! Finds the holes that the wanted frames depend on, so that the rest of the halo is left unsolved.

use std::ops::Range;

use super::inpaint::HoleId;
use super::picture::LevelPicture;
use motion::warp::reach;
use motion::{FlowPicture, Motion};
use raster::Size;

/// Every hole of `pictures`.
pub(crate) fn all_holes(pictures: &[LevelPicture]) -> Vec<HoleId> {
    let of_frame =
        |(frame, picture): (usize, &LevelPicture)| (0..picture.holes.len()).map(move |hole| (frame, hole));
    pictures.iter().enumerate().flat_map(of_frame).collect()
}

/// The holes of the `wanted` frames, and those in other frames that lie on their paths within
/// `steps` frames, by the motion found in a level of size `coarse`.
pub(crate) fn needed_holes(
    pictures: &[LevelPicture],
    wanted: &Range<usize>,
    motion: &Motion,
    coarse: Size,
    steps: usize,
) -> Vec<HoleId> {
    let (mut needed, mut others): (Vec<_>, Vec<_>) = all_holes(pictures)
        .into_iter()
        .partition(|&(frame, hole)| wanted.contains(&frame) && pictures[frame].holes[hole].is_wanted);
    let place = |(frame, hole): HoleId| {
        pictures[frame].holes[hole].fill.blob.rect.rescaled(pictures[frame].size(), coarse)
    };
    for index in 0..needed.len() {
        for direction in [-1, 0, 1] {
            let (mut frame, mut rect) = (needed[index].0, place(needed[index]));
            for _ in 0..steps {
                let Some(track) = motion.track(frame, direction).filter(|_| !others.is_empty()) else {
                    break;
                };
                (frame, rect) = (track.link.to, reach(rect, &track.crop(rect, coarse), 1, coarse));
                if !wanted.contains(&frame) {
                    needed.extend(others.extract_if(.., |&mut other| {
                        other.0 == frame && place(other).intersection(rect).is_some()
                    }));
                }
            }
        }
    }
    needed.sort_unstable();
    needed
}
