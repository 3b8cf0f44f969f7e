//! Finds how far each piece of a torn frame lies from where the frames around it say it should.

use rayon::prelude::*;

use super::REACH;
use super::pieces::Pieces;
use crate::bend::{LocalShift, cell_side, plus, sides, squared};
use crate::paths::{MotionGuide, SEARCH};
use crate::{Mapping, ShotFrames, Stopped};
use motion::{Aim, FirstGuess, PairFlow};
use raster::stats::{LeastSquares, median};
use raster::{Rect, Size};

/// The motion is blurred across a crack, so it is found again once the pieces are nearly back.
const ROUNDS: usize = 3;
/// A piece that has slipped by less than so many of the guide's pixels stays, since resampling costs more than it gains.
const UNSEEN: f32 = 0.25;

/// The two frames that say where a frame's picture lies: on both sides of it, near, and not torn, as far as can be had.
fn witnesses(
    shot: &ShotFrames,
    at: usize,
    is_torn: &dyn Fn(usize) -> Result<bool, Stopped>,
) -> Result<Option<[(usize, f32); 2]>, Stopped> {
    let pictures = shot.pictures();
    let nth = |at: usize| pictures.partition_point(|&shown| shown <= at) as isize;
    let mut others = Vec::new();
    for other in
        (at.saturating_sub(REACH)..shot.len().min(at + REACH + 1)).filter(|&other| nth(other) != nth(at))
    {
        let away = nth(other) - nth(at);
        others.push((other, away, away.abs() + if is_torn(other)? { 4 } else { 0 }));
    }
    let pairs = others.iter().flat_map(|a| others.iter().map(move |b| (a, b))).filter(|(a, b)| a.1 < b.1);
    let best = pairs.min_by_key(|(a, b)| a.2 + b.2 + if a.1 * b.1 > 0 { 3 } else { 0 });
    // Each with its weight in the line through both.
    Ok(best.map(|(a, b)| {
        [(a.0, b.1), (b.0, -a.1)].map(|(other, share)| (other, share as f32 / (b.1 - a.1) as f32))
    }))
}

/// What takes a piece's `own` cells to where they should be, beyond what takes those of the `anchor` there.
fn slip(own: &[LocalShift], anchor: &[LocalShift], size: Size) -> Mapping {
    let usual = |cells: &[LocalShift], axis: usize| median(cells.iter().map(|it| it.shift[axis]));
    let terms = |cell: &LocalShift, is_own: bool| {
        let ([x, y], own) = (cell.place.map(|it| it - 0.5), f32::from(is_own));
        [own, own * x, own * y, 1.0, x, y]
    };
    let cells =
        || own.iter().map(|it| (it, terms(it, true))).chain(anchor.iter().map(|it| (it, terms(it, false))));
    let mut model =
        [0, 1].map(|axis| [usual(own, axis) - usual(anchor, axis), 0.0, 0.0, usual(anchor, axis), 0.0, 0.0]);
    for tolerance in [1.0, 0.5, 0.25, 0.12, 0.12] {
        let mut fits = [LeastSquares::default(); 2];
        for (cell, terms) in cells() {
            let expected = model.map(|row| row.iter().zip(terms).map(|(a, b)| a * b).sum());
            let weight = (1.0 + squared(plus(cell.shift, -1.0, expected)) / (tolerance * tolerance)).powi(-2);
            (0..2).for_each(|axis| {
                fits[axis].add(terms, cell.shift[axis], weight * cell.certainty.0[2 * axis])
            });
        }
        // Where little shows, neither a piece nor the camera is taken to have turned.
        for (term, weight) in [(1, 1.0), (2, 1.0), (4, 300.0), (5, 300.0)] {
            fits.iter_mut()
                .for_each(|fit| fit.add(std::array::from_fn(|it| f32::from(it == term)), 0.0, weight));
        }
        model = fits.map(|fit| fit.solve().values);
    }
    let ([width, height], part) = (sides(size), |term: usize| model.map(|row| row[term]));
    let origin = plus(plus(part(0), 0.5 / width - 0.5, part(1)), 0.5 / height - 0.5, part(2)).map(|it| -it);
    Mapping {
        origin,
        across: plus([1.0, 0.0], -width.recip(), part(1)),
        down: plus([0.0, 1.0], -height.recip(), part(2)),
    }
}

/// Where each piece is taken from, in the pixels of the shot's pictures. The large one that strays least stays.
pub(super) fn sources(
    shot: &ShotFrames,
    at: usize,
    pieces: &Pieces,
    is_torn: &dyn Fn(usize) -> Result<bool, Stopped>,
) -> Result<Vec<Mapping>, Stopped> {
    let (mut sources, mut anchor) = (vec![Mapping::STILL; pieces.count], None);
    let Some(witnesses) = witnesses(shot, at, is_torn)? else { return Ok(sources) };
    let (own, size, luma) = (MotionGuide::of(shot, at)?, pieces.crack.size(), shot.layout.luma());
    let theirs = [MotionGuide::of(shot, witnesses[0].0)?, MotionGuide::of(shot, witnesses[1].0)?];
    for _ in 0..ROUNDS {
        let (joined, gap) = pieces.joined(&own.small, &pieces.crack, &sources);
        let (near, joined) = (gap.grown(cell_side(size)), MotionGuide::new(joined, luma, Some(gap)));
        let flow = |other: &std::sync::Arc<MotionGuide>| {
            let pair = PairFlow::find(
                [&joined.pyramid, &other.pyramid],
                SEARCH,
                Aim::Everywhere,
                FirstGuess::Rest,
                shot.stop,
            )?;
            Ok(pair.field(size))
        };
        let flows = theirs.par_iter().map(flow).collect::<Result<Vec<_>, Stopped>>()?;
        let strays = flows[0].zip(&flows[1], |a, b| plus(a.map(|it| it * witnesses[0].1), witnesses[1].1, b));
        let mut cells = vec![Vec::new(); pieces.count];
        // What goes its own way may well change its pace too.
        let paces = flows[0].zip(&flows[1], |a, b| plus(a, -1.0, b));
        let usual = [0, 1].map(|axis| median(size.rect().lattice(2000).map(|at| paces[at][axis])));
        for &cell in LocalShift::of_flow(&strays, &joined.small, luma).values() {
            let [x, y] = [0, 1].map(|axis| (cell.place[axis] * sides(size)[axis]) as usize);
            let certainty = cell.certainty.blurred(0.1 * squared(plus(paces[(x, y)], -1.0, usual)));
            cells[pieces.at((x, y), size)]
                .extend((!near[(x, y)]).then_some(LocalShift { certainty, ..cell }));
        }
        let stray = |&piece: &usize| (1e3 * median(cells[piece].iter().map(|it| squared(it.shift)))) as u64;
        let most = cells.iter().map(Vec::len).max().unwrap_or(0);
        let large = (0..pieces.count).filter(|&piece| 4 * cells[piece].len() >= most);
        let anchor = *anchor.get_or_insert_with(|| large.min_by_key(stray).unwrap_or(0));
        for piece in (0..pieces.count).filter(|&piece| piece != anchor && !cells[piece].is_empty()) {
            sources[piece] = sources[piece].after(slip(&cells[piece], &cells[anchor], size));
        }
    }
    let worthwhile = |(piece, source): (usize, Mapping)| {
        let rect: Rect = pieces.blob(piece, size).rect;
        let slips =
            rect.lattice(50).map(|(x, y)| squared(plus(source.at((x, y)), -1.0, [x as f32, y as f32])));
        if median(slips) > UNSEEN * UNSEEN { source.resized(size, shot.size) } else { Mapping::STILL }
    };
    Ok(sources.into_iter().enumerate().map(worthwhile).collect())
}
