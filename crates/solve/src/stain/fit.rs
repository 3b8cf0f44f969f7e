//! Finds the stain that best explains the slopes of its pictures and the clues from other frames.

use motion::{Cancelled, Stop};
use raster::stats::{median, median_texel};
use raster::{Grid, Mask, Rect, Texel};

/// A slope is half believed to be the stain's where the slopes around scatter by this variance.
const SCATTER: f32 = 3e-4;
/// The weight of the belief that a stain has no slope, where that of a slope that is sure is 1.
const FLATNESS: f32 = 0.01;
/// In each round, a clue that is wrong by so much counts a quarter. The first goes by the slopes alone.
const TOLERANCES: [Option<f32>; 5] = [None, Some(0.5), Some(0.2), Some(0.1), Some(0.06)];
const OVER_RELAXATION: f32 = 1.8;

type Cell = (usize, usize);

/// By how much the stain is deeper in one cell than in another. None stands for a place that is clear of it.
#[derive(Clone, Copy)]
pub(super) struct StainClue {
    pub ends: [Option<Cell>; 2],
    pub apart: Texel,
    pub weight: f32,
}

/// What most cells around, in most `pictures`, say of each step to the right and down. The edge of a shelf is in few cells,
/// and what moves is in few pictures.
fn slopes(pictures: &[Grid<Texel>], inside: &Mask) -> Vec<StainClue> {
    let size = inside.size();
    let clue = |(at, (right, down)): (Cell, Cell)| {
        let has_next = |&(x, y): &Cell| size.rect().contains(x + right, y + down);
        let next = Some(at).filter(has_next).map(|(x, y)| (x + right, y + down))?;
        let ends =
            Some([next, at].map(|end| inside[end].then_some(end))).filter(|ends| *ends != [None; 2])?;
        let near = Rect::new(at.0, at.1, 1, 1).grown(1, size).lattice(usize::MAX).filter(has_next);
        let rises = |(x, y): Cell| pictures.iter().map(move |it| it[(x + right, y + down)] - it[(x, y)]);
        let rises = Vec::from_iter(near.flat_map(rises));
        let usual = median_texel(rises.iter().copied());
        let belief = (1.0 + median(rises.iter().map(|&it| (it - usual).norm2())) / SCATTER).recip();
        Some(StainClue { ends, apart: usual * (belief / (belief + FLATNESS)), weight: belief + FLATNESS })
    };
    size.rect().lattice(usize::MAX).flat_map(|at| [(at, (1, 0)), (at, (0, 1))]).filter_map(clue).collect()
}

fn depth_at(depths: &Grid<Texel>, end: Option<Cell>) -> Texel {
    end.map_or(Texel::ZERO, |end| depths[end])
}

/// Brings the `depths` to the least squares of the `clues`.
fn relax(depths: &mut Grid<Texel>, clues: impl Iterator<Item = StainClue>) {
    let size = depths.size();
    let mut ties = vec![Vec::new(); size.area()];
    for StainClue { ends: [first, second], apart, weight } in clues {
        for (own, other, sign) in [(first, second, 1.0), (second, first, -1.0)] {
            own.into_iter().for_each(|(x, y)| ties[y * size.width + x].push((other, apart * sign, weight)));
        }
    }
    for _ in 0..2 * (size.width + size.height).min(200) {
        for (at, ties) in size.rect().lattice(usize::MAX).zip(&ties).filter(|it| !it.1.is_empty()) {
            let (sum, total) =
                ties.iter().fold((Texel::ZERO, 1e-6), |(sum, total), &(other, apart, weight)| {
                    (sum + (depth_at(depths, other) + apart) * weight, total + weight)
                });
            depths[at] = depths[at] + (sum * total.recip() - depths[at]) * OVER_RELAXATION;
        }
    }
}

/// The nearest stain that is soft, and has more or less of one dye everywhere.
fn of_one_dye(depths: &Grid<Texel>) -> Grid<Texel> {
    let dye = depths.values().iter().fold(Texel::ZERO, |sum, &it| sum + it * it.norm2().sqrt());
    depths.map(|it| dye * (it.dot(dye).max(0.0) / (dye.norm2() + 1e-12))).blurred(1)
}

/// In the cells that are `inside` its mark.
pub(super) fn fitted(
    pictures: &[Grid<Texel>],
    clues: &[StainClue],
    inside: &Mask,
    stop: Stop,
) -> Result<Grid<Texel>, Cancelled> {
    let (slopes, mut depths) = (slopes(pictures, inside), Grid::filled(inside.size(), Texel::ZERO));
    let mut believed = Vec::new();
    for tolerance in TOLERANCES.into_iter().take(if clues.is_empty() { 1 } else { TOLERANCES.len() }) {
        stop.check()?;
        let weighed = |clue: &StainClue| {
            let error = depth_at(&depths, clue.ends[0]) - depth_at(&depths, clue.ends[1]) - clue.apart;
            Some(StainClue {
                weight: clue.weight * (1.0 + error.norm2() / tolerance?.powi(2)).powi(-2),
                ..*clue
            })
        };
        believed = clues.iter().filter_map(weighed).collect();
        relax(&mut depths, slopes.iter().chain(&believed).copied());
    }
    // What no other frame vouches for may be the picture's own shading, or its colour.
    let mut support = Grid::filled(inside.size(), Texel::ZERO);
    for StainClue { ends, weight, .. } in believed {
        ends.into_iter().flatten().for_each(|end| support[end] += Texel([weight; 4]));
    }
    let (plain, support) = (of_one_dye(&depths), support.blurred(1).blurred(2));
    Ok(Grid::from_fn(inside.size(), |x, y| {
        let (at, support) = ((x, y), support[(x, y)].0[0].powi(2));
        plain[at] + (depths[at] - plain[at]) * (support / (support + 1.0))
    }))
}
