//! Tells a cut from two frames of one shot.

use std::sync::Arc;

use rayon::prelude::*;

use super::FramePyramid;
use super::exposure::Tone;
use super::likeness::{FrameLikeness, known_pairs, shade};
use super::repeats::PairComparison;
use raster::stats::{mean, median, quantile};
use raster::{Doubted, Grid, Rect, Size, Texel};

/// The most frames in a row that show one picture and still count as repeats of it.
pub const LONGEST_REPEAT: usize = 4;

/// Thumbnails are compared in square blocks of this side.
const BLOCK: usize = 10;
/// How far a block may move, in those pixels, besides the motion of the whole picture.
const SEARCH: isize = 3;
/// Below this agreement of their edges, two frames belong to different shots. Unrelated frames
/// reach about 0.3 by chance, and consecutive ones 0.65 or more.
const SAME_SHOT: f32 = 0.38;

/// How a frame follows the one before it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub enum Transition {
    #[default]
    Continuous,
    /// A new shot begins: nothing is borrowed across.
    Cut,
    /// The same picture again, apart from noise and dirt.
    Repeat,
}

impl Transition {
    /// As the user corrected it: they may say whether a shot begins there.
    pub fn corrected(self, is_cut: Option<bool>) -> Self {
        match (is_cut, self) {
            (Some(true), _) => Self::Cut,
            (Some(false), Self::Cut) => Self::Continuous,
            _ => self,
        }
    }
}

/// How each of some consecutive frames follows the one before, with still shots told from repeats.
/// `is_cut` gives the user's correction at a position. The first entry means nothing.
pub fn transitions(
    frames: &[Arc<FramePyramid>],
    is_cut: impl Fn(usize) -> Option<bool> + Sync,
) -> Vec<Transition> {
    let transition_at = |at: usize| match at {
        0 => Transition::Continuous,
        _ => transition(&frames[at - 1], &frames[at]).corrected(is_cut(at)),
    };
    let mut transitions: Vec<_> = (0..frames.len()).into_par_iter().map(transition_at).collect();
    tell_stills_from_repeats(&mut transitions);
    transitions
}

/// How `after` follows `before`, by these two alone. Masked pixels have no say.
pub fn transition(before: &FramePyramid, after: &FramePyramid) -> Transition {
    PairComparison::of(&FrameLikeness::of_pyramid(before), &FrameLikeness::of_pyramid(after))
        .relation
        .transition
}

/// Whether two thumbnails are of different shots. `tone` takes the first's exposure to the second's.
pub(super) fn is_cut(a: &Grid<Doubted>, b: &Grid<Doubted>, tone: Tone) -> bool {
    let third = Size::new(a.size().width.div_ceil(3), a.size().height.div_ceil(3));
    let small = [a, b].map(|picture| picture.resized(third));
    !is_steady(&small, tone) && agreement(a, b, pan(&small)) < SAME_SHOT
}

/// Whether most of the picture stays as it is, which serves where there are no edges to follow.
fn is_steady([a, b]: &[Grid<Doubted>; 2], tone: Tone) -> bool {
    let pairs = known_pairs(a, b);
    let middle = median(pairs.iter().map(|pair| pair[1]));
    let contrast = quantile(pairs.iter().map(|pair| (pair[1] - middle).abs()), 0.8);
    let change = quantile(pairs.iter().map(|&[from, to]| (tone.apply(from) - to).abs()), 0.8);
    !pairs.is_empty() && (0.55..1.8).contains(&tone.gain) && change < 0.01 + 0.12 * contrast
}

/// Two frames of a still shot can look just like a repeat. This turns runs of repeats that are
/// too long, or that have no other picture beside them, into ordinary frames. The first entry
/// is ignored.
pub fn tell_stills_from_repeats(transitions: &mut [Transition]) {
    for shot in
        transitions.get_mut(1..).unwrap_or_default().split_mut(|&transition| transition == Transition::Cut)
    {
        let length = shot.len();
        for run in shot.split_mut(|&transition| transition == Transition::Continuous) {
            if run.len() >= LONGEST_REPEAT || run.len() == length {
                run.fill(Transition::Continuous);
            }
        }
    }
}

/// The direction of the slope at each pixel, shortened where it is faint or damaged. Neither
/// exposure nor a few strong blotches change it much.
fn edges(picture: &Grid<Doubted>) -> Grid<[f32; 2]> {
    let Size { width, height } = picture.size();
    let slopes = Grid::from_fn(picture.size(), |x, y| {
        let across = picture[((x + 1).min(width - 1), y)] - picture[(x.saturating_sub(1), y)];
        let down = picture[(x, (y + 1).min(height - 1))] - picture[(x, y.saturating_sub(1))];
        [shade(across), shade(down)].map(|slope| slope * (1.0 - picture[(x, y)].doubt()).max(0.0))
    });
    let faint = 0.004 + 0.5 * mean(slopes.values().iter().map(|[u, v]| u.abs() + v.abs()));
    let mut edges = slopes.map(|&[u, v]| [u, v].map(|slope| slope / (u * u + v * v + faint * faint).sqrt()));
    // Broad shading, such as a vignette or a sky, is much the same in any two shots.
    let broad = edges.map(|&[u, v]| Texel([u, v, 0.0, 0.0])).smoothed(5);
    for (edge, broad) in edges.values_mut().iter_mut().zip(broad.values()) {
        *edge = [edge[0] - broad.0[0], edge[1] - broad.0[1]];
    }
    edges
}

/// The sums of a·b, a·a and b·b over `rect` of `a`, and `b` shifted, where the two overlap.
fn products(a: &Grid<[f32; 2]>, b: &Grid<[f32; 2]>, rect: Rect, [dx, dy]: [isize; 2]) -> [f32; 3] {
    let size = a.size();
    let columns = rect.x.max((-dx).max(0) as usize)..rect.right().min(size.width.saturating_add_signed(-dx));
    let rows = rect.y.max((-dy).max(0) as usize)..rect.bottom().min(size.height.saturating_add_signed(-dy));
    let mut sums = [Texel::ZERO; 3];
    for y in rows.filter(|_| !columns.is_empty()) {
        let here = a.row(y)[columns.clone()].as_flattened().as_chunks::<4>().0;
        let there = b.row(y.wrapping_add_signed(dy))[columns.start.wrapping_add_signed(dx)..].as_flattened();
        for (&p, &q) in here.iter().zip(there.as_chunks::<4>().0) {
            for (sum, (p, q)) in sums.iter_mut().zip([(p, q), (p, p), (q, q)]) {
                *sum += Texel(p).zip(Texel(q), |p, q| p * q);
            }
        }
    }
    sums.map(|sum| sum.0.iter().sum())
}

fn shifts(centre: [isize; 2], [across, down]: [isize; 2]) -> impl Iterator<Item = [isize; 2]> {
    (-down..=down).flat_map(move |dy| (-across..=across).map(move |dx| [centre[0] + dx, centre[1] + dy]))
}

/// The shift of the whole picture, up to a third of its width, from pictures a third the size.
fn pan(pictures: &[Grid<Doubted>; 2]) -> [isize; 2] {
    let (small, [a, b]) = (pictures[0].size(), pictures.each_ref().map(edges));
    let reach = [small.width as isize / 3, small.height as isize / 4];
    let scored = shifts([0, 0], reach).map(|shift| (products(&a, &b, small.rect(), shift)[0], shift));
    scored.max_by(|p, q| p.0.total_cmp(&q.0)).map_or([0, 0], |(_, shift)| shift.map(|step| 3 * step))
}

/// From 0 to 1: how well the edges in blocks of one picture are found in the other.
fn agreement(a: &Grid<Doubted>, b: &Grid<Doubted>, pan: [isize; 2]) -> f32 {
    let size = a.size();
    let [a, b] = [a, b].map(edges);
    let (across, down) = ((size.width / BLOCK).max(1), (size.height / BLOCK).max(1));
    let (mut matched, mut total) = (0.0, 1e-6);
    for (column, row) in (0..across).flat_map(|column| (0..down).map(move |row| (column, row))) {
        let block = Rect::new(column, row, 1, 1).rescaled(Size::new(across, down), size);
        let [_, here, there] = products(&a, &b, block, pan);
        let correlation = |shift| {
            let [both, here, there] = products(&a, &b, block, shift);
            both / (0.5 * (here + there) + 0.02 * block.area() as f32)
        };
        let tried = shifts(pan, [SEARCH; 2]).chain(shifts([0, 0], [1, 1]));
        matched += (here + there) * tried.map(correlation).fold(0.0, f32::max);
        total += here + there;
    }
    matched / total
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn long_or_lone_runs_of_repeats_are_stills() {
        let parsed = |text: &str| -> Vec<_> {
            text.chars()
                .map(|c| {
                    if c == 'r' {
                        Transition::Repeat
                    } else if c == '|' {
                        Transition::Cut
                    } else {
                        Transition::Continuous
                    }
                })
                .collect()
        };
        let mut transitions = parsed("..r.rrr.rrrr|rr|r.");
        tell_stills_from_repeats(&mut transitions);
        assert_eq!(transitions, parsed("..r.rrr.....|..|r."));
    }
}
