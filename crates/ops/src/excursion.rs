//! Finds where a quantity leaps far out of its course and soon comes back, as light does in a flash and the
//! picture at a splice.

use std::ops::Range;

use super::trend::window;
use raster::stats::{median, quantile};

/// The most values that one lasts, and the most at either end of a shot, where no return can be seen.
const LONGEST: usize = 12;
const LONGEST_AT_AN_END: usize = 2;
/// So many values on either side show the course.
const SIDE: usize = 5;
/// It starts at least so many times the unrest away from that.
const FAR: f32 = 5.0;

pub(crate) struct Excursion {
    pub frames: Range<usize>,
    /// How far each of them lies from the course.
    pub strays: Vec<f32>,
}

/// Those whose first leap has one of these `sizes`, in order.
pub(crate) fn excursions(path: &[f64], sizes: Range<f32>) -> Vec<Excursion> {
    // The median size of the second differences of white noise.
    const WHITE: f32 = 1.652;
    let mut all: Vec<Excursion> = Vec::new();
    if path.len() <= SIDE || sizes.is_empty() {
        return all;
    }
    for start in 0..path.len() {
        if all.last().is_some_and(|last| start < last.frames.end) {
            continue;
        }
        let near = &path[window(start, 15, path.len())];
        let pace = median(near.windows(2).map(|pair| (pair[1] - pair[0]) as f32));
        let bends = near.windows(3).map(|run| (run[0] - 2.0 * run[1] + run[2]).abs() as f32);
        // The excursions themselves are no unrest.
        let most = 4.0 * median(bends.clone());
        let unrest = median(bends.filter(|&bend| bend <= most)) / WHITE;
        let level = |at: usize| (path[at] - path[start]) as f32 - pace * (at as f32 - start as f32);
        let ends = start + 1..=path.len().min(start + LONGEST);
        let tried = ends.filter_map(|end| Excursion::over(start..end, path.len(), level, unrest, &sizes));
        all.extend(tried.min_by(|a, b| a.0.total_cmp(&b.0)).map(|it| it.1));
    }
    all
}

impl Excursion {
    /// The one that these frames would make, and how badly the course then joins up across it. `level` is the path
    /// without its pace, and 0 at the first of them.
    fn over(
        frames: Range<usize>,
        count: usize,
        level: impl Fn(usize) -> f32,
        unrest: f32,
        sizes: &Range<f32>,
    ) -> Option<(f32, Self)> {
        let Range { start, end } = frames;
        let sides = [start.saturating_sub(SIDE)..start, end..count.min(end + SIDE)];
        if sides.iter().any(Range::is_empty) && frames.len() > LONGEST_AT_AN_END {
            return None;
        }
        let [before, after] =
            [0, 1].map(|side| median(sides[side ^ usize::from(sides[side].is_empty())].clone().map(&level)));
        let leap = before.abs().min(after.abs());
        if before * after <= 0.0 || leap < FAR * unrest || !sizes.contains(&leap) {
            return None;
        }
        let off = |at: usize| (level(at) - if at < start { before } else { after }).abs();
        let spread = quantile(sides.iter().cloned().flatten().map(off), 0.6);
        let [left, back] = [sides[0].clone().last(), sides[1].clone().next()].map(|at| at.map_or(0.0, off));
        let course =
            |at: usize| before + (after - before) * (at - start + 1) as f32 / (end - start + 1) as f32;
        let strays = Vec::from_iter(frames.clone().map(|at| level(at) - course(at)));
        let is_sudden = left.max(back) < (0.25 * leap).max(0.5 * FAR * unrest)
            && strays.iter().all(|stray| stray.abs() < 4.0 * leap);
        let misfit = (before - after).abs() + back + (0.2 * unrest + 0.005 * leap) * frames.len() as f32;
        (is_sudden && leap > 4.0 * spread).then_some((misfit, Self { frames, strays }))
    }
}
