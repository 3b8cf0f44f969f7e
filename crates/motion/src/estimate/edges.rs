//! Moves the edges of the motion onto those of the picture, by the weighted median of Sun, Roth and Black (2010).
//!
//! Beside a moving thing some pixels are hidden in the other frame, and E₄ gives them that thing's motion. Here each
//! pixel near an edge takes the motion of those around it that have its colour, and are seen in both frames.

use super::features::Features;
use super::plane::{PaddedPlane, PlaneLayout};
use super::tensor::Tensor;
use raster::{Lanes, Mask};

/// A step in the motion between two pixels that counts as an edge, and how far from one the median is taken.
const EDGE: f32 = 0.2;
const NEAR: usize = 3;
/// The voters lie up to this far away, and this far apart.
const RADIUS: isize = 8;
const APART: usize = 2;
/// A voter counts a quarter as much if its colour is this unlike, if its path's ends are, or if the motion
/// squeezes the picture this much there, as it does where something is being covered.
const UNLIKE: f32 = 0.03;
const MISMATCH: f32 = 0.03;
const SQUEEZE: f32 = 0.3;

/// `tensors` are from the last warp.
pub(crate) fn sharpen(
    motion: &mut [PaddedPlane; 2],
    here: &[Features],
    tensors: &[Tensor],
    shape: PlaneLayout,
) {
    let (size, index) = (shape.size, |x: usize, y: usize| shape.row(y).start + x);
    let edges = Mask::from_fn(size, |x, y| {
        let step = |plane: &PaddedPlane, by: usize| (plane[index(x, y) + by] - plane[index(x, y)]).abs();
        motion.iter().map(|plane| step(plane, 1) + step(plane, shape.stride)).sum::<f32>() > EDGE
    });
    let mut seen = shape.zeros();
    for at in (0..size.height).flat_map(|y| shape.row(y)) {
        let lane = at - shape.span().start;
        let mismatch = tensors[lane / Lanes::COUNT].brightness.0[5].0[lane % Lanes::COUNT];
        let [u, v] = &*motion;
        let squeeze = (u[at + 1] - u[at - 1] + v[at + shape.stride] - v[at - shape.stride]).min(0.0) / 2.0;
        seen[at] = (1.0 + mismatch / MISMATCH.powi(2) + (squeeze / SQUEEZE).powi(2)).recip().powi(2);
    }
    let (before, mut votes) = (motion.clone(), [Vec::new(), Vec::new()]);
    let offsets = || (-RADIUS..=RADIUS).step_by(APART);
    for (x, y) in edges.grown(NEAR).runs().into_iter().flat_map(|run| run.columns.map(move |x| (x, run.y))) {
        let own = index(x, y);
        votes.iter_mut().for_each(Vec::clear);
        for (dx, dy) in offsets().flat_map(|dy| offsets().map(move |dx| (dx, dy))) {
            let (across, down) = (x.wrapping_add_signed(dx), y.wrapping_add_signed(dy));
            if size.rect().contains(across, down) {
                let at = index(across, down);
                let unlike: f32 =
                    here.iter().map(|channel| (channel.value[at] - channel.value[own]).powi(2)).sum();
                let far = (dx * dx + dy * dy) as f32 / (RADIUS * RADIUS) as f32;
                let weight = seen[at] / ((1.0 + unlike / UNLIKE.powi(2)).powi(2) * (1.0 + far));
                (0..2).for_each(|axis| votes[axis].push((before[axis][at], weight)));
            }
        }
        (0..2).for_each(|axis| motion[axis][own] = weighted_median(&mut votes[axis]));
    }
    motion.iter_mut().for_each(|plane| shape.extend_edges(plane));
}

/// The value that has half of the weight on either side. There must be one.
fn weighted_median(mut votes: &mut [(f32, f32)]) -> f32 {
    let weight = |votes: &[(f32, f32)]| votes.iter().map(|vote| vote.1).sum::<f32>();
    let mut wanted = weight(votes) / 2.0;
    loop {
        let (lower, middle, upper) = votes
            .select_nth_unstable_by(votes.len() / 2, |a, b| a.0.total_cmp(&b.0).then(a.1.total_cmp(&b.1)));
        let below = weight(lower);
        if wanted < below && !lower.is_empty() {
            votes = lower;
        } else if wanted > below + middle.1 && !upper.is_empty() {
            (votes, wanted) = (upper, wanted - below - middle.1);
        } else {
            return middle.0;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_weighted_median_is_that_of_a_sorted_list() {
        let mut random = fastrand::Rng::with_seed(1);
        for length in 1..60 {
            let mut votes: Vec<_> = (0..length).map(|_| (random.f32(), random.f32())).collect();
            let found = weighted_median(&mut votes);
            votes.sort_by(|a, b| a.0.total_cmp(&b.0));
            let (half, mut sum) = (votes.iter().map(|vote| vote.1).sum::<f32>() / 2.0, 0.0);
            let passes = |vote: &&(f32, f32)| {
                sum += vote.1;
                sum >= half
            };
            assert_eq!(found, votes.iter().find(passes).unwrap().0);
        }
    }
}
