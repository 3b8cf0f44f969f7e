//! Fills damage that stays in place from frames of any distance that show what it hides.
//!
//! Each is laid straight on the picture around the hole, so nothing drifts, and each value is resampled once. How well it
//! fits there says how far it is trusted, beside the others and beside the solver's own fill.

use std::collections::BTreeMap;

use super::inpaint::GUESS_ERROR;
use super::picture::{Hole, LevelPicture};
use motion::FlowPicture;
use raster::stats::{LeastSquares, median, median_texel};
use raster::{Blob, CUBIC, Grid, LANCZOS, Mask, Rect, Size, Texel};

/// A hole is matched in tiles of this share of the frame's width, each on at most so many pixels around it.
const TILES: usize = 24;
const PROBES: usize = 250;
/// Its shift is improved at most so many times, until a step is shorter than this, in pixels.
const ROUNDS: usize = 4;
const SETTLED: f32 = 0.1;
/// Its error and its tone are worked out for so many blocks across and down.
const BLOCKS: usize = 4;
/// A frame that fits this well, in working values, counts towards the [`ENOUGH`] that a pixel wants.
const GOOD: f32 = 0.025;
const ENOUGH: usize = 5;
const MOST: usize = 10;

type PixelAt = (usize, usize);

/// Another frame of the shot.
pub struct DistantFrame<'a> {
    /// Roughly where it shows a point of the window's frame.
    pub way: &'a dyn Fn([f32; 2]) -> [f32; 2],
    pub size: Size,
    /// The damage in a part of it.
    pub hidden: &'a dyn Fn(Rect) -> Mask,
    /// That part, unless the frame cannot be read.
    pub picture: &'a dyn Fn(Rect) -> Option<Grid<Texel>>,
}

/// The rest of the shot. Frames are named by their positions in the window.
pub trait DistantFrames: Sync {
    /// Whether the frames beside are damaged there too.
    fn lasts(&self, frame: usize, hole: &Blob) -> bool;

    /// Shows them, nearest first, until the `borrower` says that it has enough.
    fn lend(&self, frame: usize, borrower: &mut dyn FnMut(&DistantFrame) -> bool);
}

/// What one frame shows behind a pixel, and the variance of its error.
#[derive(Clone, Copy)]
struct Loan {
    value: Texel,
    variance: f32,
}

/// A sound pixel near a tile.
struct RingProbe {
    at: [f32; 2],
    value: Texel,
    slope: [f32; 2],
}

struct HiddenPixel {
    at: PixelAt,
    /// Its place among the hole's values, and its block's among the tile's.
    nth: usize,
    block: usize,
    loans: Vec<Loan>,
}

impl HiddenPixel {
    fn wants_more(&self) -> bool {
        self.loans.len() < MOST && self.loans.iter().filter(|it| it.variance < GOOD * GOOD).count() < ENOUGH
    }
}

struct HoleTile {
    rect: Rect,
    /// With the picture around it.
    context: Rect,
    probes: Vec<RingProbe>,
    blocks: Vec<Rect>,
    pixels: Vec<HiddenPixel>,
}

/// What lays another frame on the picture around a tile.
struct RingFit {
    shift: [f32; 2],
    gain: f32,
    offset: Texel,
    /// The squared error that is left at each probe.
    misfits: Vec<([f32; 2], f32)>,
}

impl RingFit {
    /// The squared error to expect in some `blocks`, by the probes nearest to each.
    fn variances(&self, blocks: &[Rect], slack: f32) -> impl Iterator<Item = f32> {
        // Half of the usual misfit is this frame's own grain, which the fill is not meant to have.
        let grain = 0.5 * median(self.misfits.iter().map(|it| it.1));
        let mut middles = [[0.0; BLOCKS * BLOCKS]; 2];
        for (nth, block) in blocks.iter().enumerate() {
            middles[0][nth] = 0.5 * (block.x + block.right()) as f32;
            middles[1][nth] = 0.5 * (block.y + block.bottom()) as f32;
        }
        let [mut sums, mut weights] = [[0.0; BLOCKS * BLOCKS]; 2];
        for &([x, y], misfit) in &self.misfits {
            for nth in 0..BLOCKS * BLOCKS {
                let (across, down) = (x - middles[0][nth], y - middles[1][nth]);
                let away = slack * slack + across * across + down * down;
                let nearness = 1.0 / (away * away);
                sums[nth] += nearness * misfit;
                weights[nth] += nearness;
            }
        }
        (0..blocks.len()).map(move |nth| (sums[nth] / weights[nth] - grain).max(grain))
    }
}

fn point((x, y): PixelAt) -> [f32; 2] {
    [x as f32, y as f32]
}

impl HoleTile {
    /// Of some pixels of a hole, each with its place among that hole's values.
    fn new(own: &[(usize, PixelAt)], scan: &LevelPicture, luma: Texel) -> Option<Self> {
        let rect = own.iter().map(|&(_, (x, y))| Rect::new(x, y, 1, 1)).reduce(Rect::union)?;
        let blocks = rect.tiles(rect.width.max(rect.height).div_ceil(BLOCKS));
        let pixel = |&(nth, at): &(usize, PixelAt)| {
            let block = blocks.iter().position(|block| block.contains(at.0, at.1))?;
            Some(HiddenPixel { at, nth, block, loans: Vec::with_capacity(MOST) })
        };
        let pixels = own.iter().filter_map(pixel).collect();
        let size = scan.size();
        let with_probes = |margin: usize| {
            let context = rect.grown(margin, size);
            let (texels, inner) =
                (scan.crop(context), Rect::spanning(1..context.width - 1, 1..context.height - 1));
            let is_clear = texels.map(|it| it.doubt() > 0.0).grown(2).map(|it| !it);
            let probe = |(x, y): PixelAt| {
                let rise = |a: PixelAt, b: PixelAt| 0.5 * (texels[a] - texels[b]).colour().dot(luma);
                let slope = [rise((x + 1, y), (x - 1, y)), rise((x, y + 1), (x, y - 1))];
                RingProbe { at: point((context.x + x, context.y + y)), value: texels[(x, y)].colour(), slope }
            };
            let clear = Vec::from_iter(inner.lattice(2 * PROBES).filter(|&at| is_clear[at]));
            let count = clear.len().min(PROBES);
            let probes = (0..count).map(|nth| probe(clear[nth * clear.len() / count]));
            (2 * count > PROBES).then(|| (context, probes.collect()))
        };
        let (context, probes) =
            [1, 2, 4, 8].into_iter().find_map(|times| with_probes(times * side(size) / 2))?;
        Some(Self { rect, context, probes, blocks, pixels })
    }

    /// The part of another frame that shows some `rect` of this one, with a `margin`.
    fn seen_in(rect: Rect, from: &DistantFrame, margin: usize) -> Option<Rect> {
        let corner = |at: PixelAt| {
            let [x, y] = (from.way)(point(at));
            Rect::new((x as usize).min(from.size.width - 1), (y as usize).min(from.size.height - 1), 1, 1)
        };
        Some(rect.corners().map(corner).into_iter().reduce(Rect::union)?.grown(margin, from.size))
    }

    /// How the `probes` fit a picture, in which `place` says where each lies after a shift. None if too few show.
    fn fit(
        &self,
        theirs: &Grid<Texel>,
        place: impl Fn([f32; 2], [f32; 2]) -> Option<[f32; 2]>,
        luma: Texel,
        slack: f32,
    ) -> Option<RingFit> {
        let (mut shift, mut gain) = ([0.0; 2], 1.0);
        let mut seen = Vec::with_capacity(PROBES);
        for round in 0..=ROUNDS {
            seen.clear();
            for probe in &self.probes {
                seen.extend(place(probe.at, shift).map(|[x, y]| (probe, CUBIC.sample(theirs, x, y))));
            }
            if 5 * seen.len() < PROBES {
                return None;
            } else if round == ROUNDS {
                break;
            }
            let apart = |&(probe, theirs): &(&RingProbe, Texel)| (probe.value - theirs * gain).dot(luma);
            let offset = median(seen.iter().step_by(3).map(apart));
            let spread = 9.0 * median(seen.iter().step_by(3).map(|it| (apart(it) - offset).powi(2))) + 1e-5;
            let mut fit = LeastSquares::default();
            for one @ (RingProbe { slope, .. }, theirs) in &seen {
                let left = apart(one) - offset;
                fit.add([slope[0], slope[1], theirs.dot(luma), 1.0], left, (spread + left * left).recip());
            }
            // A blank ring says nothing of motion or of contrast.
            fit.add([1.0, 0.0, 0.0, 0.0], -shift[0], 2.0 / slack);
            fit.add([0.0, 1.0, 0.0, 0.0], -shift[1], 2.0 / slack);
            fit.add([0.0, 0.0, 1.0, 0.0], 1.0 - gain, 1000.0);
            let [across, down, more, _] = fit.solve().values;
            (shift, gain) =
                ([shift[0] + across, shift[1] + down].map(|it| it.clamp(-slack, slack)), gain + more);
            if across.abs().max(down.abs()) < SETTLED {
                break;
            }
        }
        let offset = median_texel(seen.iter().map(|(own, theirs)| own.value - *theirs * gain));
        let misfit =
            |&(own, theirs): &(&RingProbe, Texel)| (own.at, (own.value - theirs * gain - offset).norm2());
        Some(RingFit { shift, gain, offset, misfits: seen.iter().map(misfit).collect() })
    }

    fn borrow(&mut self, from: &DistantFrame, luma: Texel, slack: f32) -> Option<()> {
        let part = Self::seen_in(self.context, from, slack as usize + 5)?;
        let hidden = (from.hidden)(part);
        let place = |at: [f32; 2], shift: [f32; 2], barred: &Mask| {
            let [x, y] = (from.way)(at);
            let [x, y] = [x + shift[0] - part.x as f32, y + shift[1] - part.y as f32];
            let nearest = ((x + 0.5) as usize, (y + 0.5) as usize);
            (x.min(y) >= 0.0 && nearest.0 < part.width && nearest.1 < part.height && !barred[nearest])
                .then_some([x, y])
        };
        let beside = hidden.grown(1);
        let is_shown = |at: PixelAt| place(point(at), [0.0; 2], &beside).is_some();
        self.pixels.iter().find(|it| it.wants_more() && is_shown(it.at))?;
        // No tap of a probe's filter may read what is hidden.
        let (theirs, near) = ((from.picture)(part)?, hidden.grown(3));
        let fit = self.fit(&theirs, |at, shift| place(at, shift, &near), luma, slack)?;

        let margin = fit.shift[0].abs().max(fit.shift[1].abs()) as usize + 6;
        let lent = Self::seen_in(self.rect, from, margin)?.intersection(part)?;
        let lent = Rect { x: lent.x - part.x, y: lent.y - part.y, ..lent };
        let theirs = theirs.crop(lent).smoothly_filled(&hidden.crop(lent));
        let colours = if luma.0[1] > 0.0 { 3.0 } else { 1.0 };
        let variances = Vec::from_iter(fit.variances(&self.blocks, slack).map(|it| it / colours + 1e-6));
        for HiddenPixel { at, block, loans, .. } in self.pixels.iter_mut().filter(|it| it.loans.len() < MOST)
        {
            if let Some([x, y]) = place(point(*at), fit.shift, &beside) {
                let [x, y] = [x - lent.x as f32, y - lent.y as f32];
                let value = theirs.within_range(LANCZOS.sample(&theirs, x, y), [x, y]);
                loans.push(Loan { value: value * fit.gain + fit.offset, variance: variances[*block] });
            }
        }
        Some(())
    }

    /// Gives each pixel what its loans and the solver agree on.
    fn settle(self, hole: &mut Hole) {
        hole.grain.resize(hole.fill.values.len(), 0.0);
        for HiddenPixel { nth, loans, .. } in self.pixels.into_iter().filter(|it| !it.loans.is_empty()) {
            let solved = hole.fill.values[nth];
            let own = Loan {
                value: solved.colour().times(Texel([1.0, 1.0, 1.0, 0.0])),
                variance: (solved.doubt() * GUESS_ERROR).powi(2) + 1e-5,
            };
            let weight =
                |loan: &Loan, about: Texel| (loan.variance + (loan.value - about).norm2() / 12.0).powi(-2);
            let all = || loans.iter().chain([&own]);
            let support = |loan: &Loan| all().map(|other| weight(other, loan.value)).sum::<f32>();
            let likeliest = all()
                .map(|it| (support(it), it.value))
                .max_by(|a, b| a.0.total_cmp(&b.0))
                .map_or(own.value, |it| it.1);
            let total: f32 = all().map(|it| weight(it, likeliest)).sum();
            let share = |loan: &Loan| weight(loan, likeliest) / total;
            let value = all().fold(Texel::ZERO, |sum, it| sum + it.value * share(it));
            let variance: f32 = all().map(|it| share(it) * it.variance).sum();
            hole.fill.values[nth] = value.with_doubt((variance.sqrt() / GUESS_ERROR).min(1.0));
            hole.grain[nth] =
                loans.iter().map(|it| share(it).powi(2)).sum::<f32>() + share(&own).powi(2) * hole.grain[nth];
        }
    }
}

fn side(size: Size) -> usize {
    (size.width / TILES).max(24)
}

/// Improves those holes of a frame that last. `scan` is the frame as it is known.
pub(super) fn borrow(holes: &mut [Hole], frame: usize, scan: &LevelPicture, distant: &dyn DistantFrames) {
    let (luma, side) = (scan.prepared().frame().layout().luma(), side(scan.size()));
    let tiles_of = |(nth, hole): (usize, &Hole)| {
        let (blob, mut tiles) = (&hole.fill.blob, BTreeMap::<_, Vec<_>>::new());
        let Rect { x: left, y: top, width, height } = blob.rect;
        for pixel @ (_, (x, y)) in blob.pixels().enumerate() {
            let tile =
                ((y - top) * height.div_ceil(side) / height, (x - left) * width.div_ceil(side) / width);
            tiles.entry(tile).or_default().push(pixel);
        }
        tiles.into_values().filter_map(move |own| Some((nth, HoleTile::new(&own, scan, luma)?)))
    };
    let lasting =
        holes.iter().enumerate().filter(|(_, hole)| hole.is_wanted && distant.lasts(frame, &hole.fill.blob));
    let mut tiles = Vec::from_iter(lasting.flat_map(tiles_of));
    if !tiles.is_empty() {
        distant.lend(frame, &mut |other| {
            tiles.iter_mut().for_each(|(_, tile)| _ = tile.borrow(other, luma, side as f32 / 6.0));
            tiles.iter().all(|(_, tile)| !tile.pixels.iter().any(HiddenPixel::wants_more))
        });
    }
    tiles.into_iter().for_each(|(nth, tile)| tile.settle(&mut holes[nth]));
}
