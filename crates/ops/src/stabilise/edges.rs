//! Fills the edges that moving a picture uncovers, from the frames around it.

use rayon::prelude::*;

use super::pose::Mapping;
use super::rim::Rim;
use crate::{ShotFrames, Stopped};
use motion::exposure::Tone;
use raster::stats::{LeastSquares, mean};
use raster::{CUBIC, Grid, LANCZOS, Rect, Size, Texel, Transfer};

/// A tile may move so many pixels on its own, besides the motion of the whole picture.
const SLACK: f32 = 6.0;
/// A neighbour always serves if it matches the picture beside the gap this closely, in working values.
const ALIKE: f32 = 0.03;
/// A gap that is deeper than so many pixels looks worse drawn out than filled from a neighbour that is not so alike.
const DEEP: usize = 4;

type Pixel = (usize, usize);

/// Another frame, and where each pixel of the result lies in it.
pub(crate) struct EdgeSource {
    pub at: usize,
    pub source: Mapping,
}

/// A piece of the gap, which is matched to each neighbour on its own.
struct Tile {
    /// With the picture around it.
    context: Rect,
    /// The pixels that are still to be filled, those of the frame's own rim among them.
    open: Vec<Pixel>,
    /// Pixels of the frame's own, near the gap.
    probes: Vec<Pixel>,
    is_deep: bool,
    filled: Vec<(Pixel, Texel)>,
}

/// One round of borrowing from the neighbours.
#[derive(Clone, Copy)]
struct FillRound<'a> {
    own: &'a Mapping,
    rim: Rim,
    /// The last round makes do with a neighbour's rim, and with a looser match.
    is_last: bool,
}

/// Which way a picture of this size lies from a point, along each axis.
fn inwards([x, y]: [f32; 2], size: Size) -> [isize; 2] {
    [(x, size.width), (y, size.height)]
        .map(|(at, side)| isize::from(at < -0.5) - isize::from(at > side as f32 - 0.5))
}

pub(crate) fn shows(point: [f32; 2], size: Size) -> bool {
    inwards(point, size) == [0; 2]
}

/// `picture` was made through `own`. The first of the `neighbours` that shows a pixel, and is like the
/// picture there, gives it. Where none does, the picture's edge is drawn out.
pub(crate) fn fill(
    picture: &mut Grid<Texel>,
    own: &Mapping,
    neighbours: &[EdgeSource],
    shot: &ShotFrames,
) -> Result<(), Stopped> {
    let size = picture.size();
    let (side, rim) = ((size.width / 32).max(24), Rim::of(own, size));
    let is_gap = |at: &Pixel| !shows(own.at(*at), size);
    let is_own = |at: &Pixel| rim.clearance(own.at(*at)) == 1.0;
    // The tiles of each side of the picture share one strip of each neighbour.
    let mut sides: [Vec<Rect>; 4] = Default::default();
    for rect in size.rect().tiles(side).into_iter().filter(|&rect| !rect.corners().iter().all(is_own)) {
        let depths = [rect.y, size.height - rect.bottom(), rect.x, size.width - rect.right()];
        sides[(0..4).min_by_key(|&side| depths[side]).unwrap_or(0)].push(rect);
    }
    let tile = |rect: Rect| {
        let open: Vec<_> = rect.lattice(usize::MAX).filter(|at| !is_own(at)).collect();
        let gap = open.iter().map(|&(x, y)| Rect::new(x, y, 1, 1)).reduce(Rect::union).unwrap_or(rect);
        let context = gap.grown(side / 3, size);
        let (probes, is_deep) =
            (context.lattice(160).filter(is_own).collect(), gap.width.min(gap.height) > DEEP);
        Tile { context, open, probes, is_deep, filled: Vec::new() }
    };
    let borrow = |rects: Vec<Rect>| -> Result<_, Stopped> {
        let mut tiles: Vec<_> = rects.into_iter().map(tile).collect();
        let rounds = [false, true].map(|is_last| FillRound { own, rim, is_last });
        for (round, neighbour) in rounds.iter().flat_map(|round| neighbours.iter().map(move |it| (round, it)))
        {
            let is_helped =
                |tile: &&mut Tile| tile.open.iter().any(|&at| shows(neighbour.source.at(at), size));
            let helped: Vec<_> = tiles.iter_mut().filter(is_helped).collect();
            if let Some(wanted) = helped.iter().map(|tile| tile.context).reduce(Rect::union) {
                let strip = EdgeStrip::of(neighbour, wanted, shot)?;
                helped.into_par_iter().for_each(|tile| tile.borrow(&strip, picture, round, shot));
            }
        }
        Ok(tiles)
    };
    let tiles = sides.into_par_iter().map(borrow).collect::<Result<Vec<_>, Stopped>>()?;
    let mut is_open = Grid::filled(size, false);
    tiles.iter().flatten().flat_map(|tile| &tile.filled).for_each(|&(at, texel)| picture[at] = texel);
    let open = tiles.iter().flatten().flat_map(|tile| &tile.open).copied().filter(is_gap);
    open.clone().for_each(|at| is_open[at] = true);
    for (x, y) in open {
        let [across, down] = inwards(own.at((x, y)), size);
        let way =
            (1..side as isize).map(|n| (x.wrapping_add_signed(n * across), y.wrapping_add_signed(n * down)));
        if let Some(known) = way.take_while(|&(x, y)| size.rect().contains(x, y)).find(|&at| !is_open[at]) {
            picture[(x, y)] = picture[known];
        }
    }
    Ok(())
}

/// A part of a neighbour.
struct EdgeStrip<'a> {
    texels: Grid<Texel>,
    rect: Rect,
    source: &'a Mapping,
}

impl<'a> EdgeStrip<'a> {
    /// All that these pixels of the result may need. The neighbour must show one of them.
    fn of(neighbour: &'a EdgeSource, wanted: Rect, shot: &ShotFrames) -> Result<Self, Stopped> {
        let pixel = |at: Pixel| {
            let [x, y] = neighbour.source.at(at);
            Rect::new((x as usize).min(shot.size.width - 1), (y as usize).min(shot.size.height - 1), 1, 1)
        };
        let [first, rest @ ..] = wanted.corners().map(pixel);
        let rect = rest.into_iter().fold(first, Rect::union).grown(SLACK as usize + 5, shot.size);
        Ok(Self { texels: shot.frames.parts(neighbour.at)?(rect), rect, source: &neighbour.source })
    }

    /// Where a pixel of the result lies in [`Self::texels`].
    fn place(&self, at: Pixel, shift: [f32; 2]) -> [f32; 2] {
        let [x, y] = self.source.at(at);
        [x + shift[0] - self.rect.x as f32, y + shift[1] - self.rect.y as f32]
    }
}

/// How a neighbour is laid on a tile.
#[derive(Clone, Copy)]
struct Match {
    shift: [f32; 2],
    gain: f32,
    offset: Texel,
    /// The mean square of what then differs in brightness.
    error: f32,
    /// What should be added to the shift.
    further: [f32; 2],
}

impl Tile {
    fn borrow(&mut self, strip: &EdgeStrip, picture: &Grid<Texel>, round: &FillRound, shot: &ShotFrames) {
        let luma = shot.layout.luma();
        let probes =
            Vec::from_iter(self.probes.iter().copied().filter(|&at| shows(strip.source.at(at), shot.size)));
        let still = Match::at([0.0; 2], &probes, strip, picture, shot);
        let mut moved = still;
        for _ in 0..if still.error > 0.1 * ALIKE * ALIKE { 4 } else { 0 } {
            let shift = [0, 1].map(|axis| (moved.shift[axis] + moved.further[axis]).clamp(-SLACK, SLACK));
            moved = Match::at(shift, &probes, strip, picture, shot);
        }
        let best = if moved.error < 0.7 * still.error { moved } else { still };
        let level = mean(probes.iter().map(|&at| picture[at].dot(luma)));
        let variance = mean(probes.iter().map(|&at| (picture[at].dot(luma) - level).powi(2)));
        let leniency = if round.is_last && self.is_deep { 3.0 } else { 1.0 };
        if best.error > leniency * (ALIKE * ALIKE + 0.4 * variance) {
            return;
        }
        let FillRound { own, rim, is_last } = round;
        let brightest =
            self.probes.iter().fold(Texel([f32::MIN; 4]), |most, &at| most.zip(picture[at], f32::max));
        self.open.retain(|&at| {
            let [x, y] = strip.place(at, best.shift);
            let (theirs, ours) = ([x + strip.rect.x as f32, y + strip.rect.y as f32], own.at(at));
            let serves = shows([x, y], strip.rect.size())
                && rim.clearance(theirs) >= rim.clearance(ours)
                && (*is_last || rim.suits(theirs, at));
            if serves {
                let mut found = LANCZOS.sample(&strip.texels, x, y);
                if shot.transfer == Transfer::Linear {
                    found = strip.texels.within_range(found, [x, y]);
                }
                // A burnt-out sky does not follow the exposure, so matching makes nothing brighter than all around it.
                let lent = (found * best.gain + best.offset).zip(found.zip(brightest, f32::max), f32::min);
                self.filled.push((at, lent + (picture[at] - lent) * rim.kept(ours)));
            }
            !serves
        });
    }
}

impl Match {
    /// The flicker is still in the frames, so their exposures are matched too.
    fn at(
        shift: [f32; 2],
        probes: &[Pixel],
        strip: &EdgeStrip,
        picture: &Grid<Texel>,
        shot: &ShotFrames,
    ) -> Self {
        let (luma, Size { width, height }) = (shot.layout.luma(), picture.size());
        let sample = |&at: &Pixel| {
            let [x, y] = strip.place(at, shift);
            CUBIC.sample(&strip.texels, x, y)
        };
        let theirs: Vec<_> = probes.iter().map(sample).collect();
        let share = (probes.len().max(1) as f32).recip();
        let from = theirs.iter().fold(Texel::ZERO, |sum, &texel| sum + texel) * share;
        let to = probes.iter().fold(Texel::ZERO, |sum, &at| sum + picture[at]) * share;
        let gain = match shot.transfer {
            Transfer::Display => Tone::of_means(from.dot(luma), to.dot(luma), 0.05).gain,
            Transfer::Log | Transfer::Linear => 1.0,
        };
        let (offset, mut error, mut fit) = (to - from * gain, 0.0, LeastSquares::default());
        for (&(x, y), &theirs) in probes.iter().zip(&theirs) {
            let across = picture[((x + 1).min(width - 1), y)] - picture[(x.saturating_sub(1), y)];
            let down = picture[(x, (y + 1).min(height - 1))] - picture[(x, y.saturating_sub(1))];
            let left = (picture[(x, y)] - theirs * gain - offset).dot(luma);
            fit.add([0.5 * across.dot(luma), 0.5 * down.dot(luma), 1.0], left, share);
            error += share * left * left;
        }
        // A blank tile says nothing of its motion.
        fit.add([1.0, 0.0, 0.0], 0.0, 2e-5);
        fit.add([0.0, 1.0, 0.0], 0.0, 2e-5);
        let [across, down, _] = fit.solve().values;
        Self { shift, gain, offset, error, further: [across, down] }
    }
}
