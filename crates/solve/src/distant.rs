//! Fills damage that stays in place from frames of any distance that show what it hides.
//!
//! Each is laid straight on the picture around the hole, so nothing drifts, and each value is resampled once. How well it
//! fits there says how far it is trusted, beside the others and beside the solver's own fill.

use super::inpaint::GUESS_ERROR;
use super::picture::{Hole, LevelPicture};
use motion::FlowPicture;
use raster::stats::{LeastSquares, median, median_texel};
use raster::{Blob, CUBIC, Grid, LANCZOS, Mask, Rect, Size, Texel};

/// A hole is matched in tiles of this share of the frame's width, each on about so many pixels around it.
const TILES: usize = 24;
const PROBES: usize = 400;
/// Its error and its tone are worked out for so many blocks across and down.
const BLOCKS: usize = 4;
/// A frame that fits this well, in working values, counts towards the [`ENOUGH`] that a pixel wants.
const GOOD: f32 = 0.025;
const ENOUGH: usize = 5;
const MOST: usize = 10;

type Pixel = (usize, usize);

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

struct HoleTile {
    rect: Rect,
    /// With the picture around it.
    context: Rect,
    probes: Vec<RingProbe>,
    /// Each with its place among the hole's values, and its loans.
    pixels: Vec<(Pixel, usize, Vec<Loan>)>,
}

fn point((x, y): Pixel) -> [f32; 2] {
    [x as f32, y as f32]
}

fn wants(loans: &[Loan]) -> bool {
    loans.len() < MOST && loans.iter().filter(|it| it.variance < GOOD * GOOD).count() < ENOUGH
}

impl HoleTile {
    fn new(rect: Rect, blob: &Blob, scan: &LevelPicture, luma: Texel) -> Option<Self> {
        let own = blob.pixels().enumerate().filter(|&(_, (x, y))| rect.contains(x, y));
        let pixels = Vec::from_iter(own.map(|(nth, at)| (at, nth, Vec::new())));
        let rect = pixels.iter().map(|&((x, y), ..)| Rect::new(x, y, 1, 1)).reduce(Rect::union)?;
        let size = scan.size();
        let with_probes = |margin: usize| {
            let context = rect.grown(margin, size);
            let (texels, inner) =
                (scan.crop(context), Rect::spanning(1..context.width - 1, 1..context.height - 1));
            let is_clear = texels.map(|it| it.doubt() > 0.0).grown(2).map(|it| !it);
            let probe = |(x, y): Pixel| {
                let rise = |a: Pixel, b: Pixel| 0.5 * (texels[a] - texels[b]).colour().dot(luma);
                let slope = [rise((x + 1, y), (x - 1, y)), rise((x, y + 1), (x, y - 1))];
                RingProbe { at: point((context.x + x, context.y + y)), value: texels[(x, y)].colour(), slope }
            };
            let probes = Vec::from_iter(inner.lattice(PROBES).filter(|&at| is_clear[at]).map(probe));
            (3 * probes.len() > PROBES).then_some((context, probes))
        };
        let (context, probes) =
            [1, 2, 4, 8].into_iter().find_map(|times| with_probes(times * side(size) / 2))?;
        Some(Self { rect, context, probes, pixels })
    }

    fn borrow(&mut self, from: &DistantFrame, luma: Texel, slack: f32) -> Option<()> {
        let corner = |at: Pixel| {
            let [x, y] = (from.way)(point(at));
            Rect::new((x as usize).min(from.size.width - 1), (y as usize).min(from.size.height - 1), 1, 1)
        };
        let part = self
            .context
            .corners()
            .map(corner)
            .into_iter()
            .reduce(Rect::union)?
            .grown(slack as usize + 5, from.size);
        let hidden = (from.hidden)(part);
        let near = hidden.grown(1);
        let place = |at: [f32; 2], shift: [f32; 2]| {
            let [x, y] = (from.way)(at);
            let [x, y] = [x + shift[0] - part.x as f32, y + shift[1] - part.y as f32];
            let nearest = ((x + 0.5) as usize, (y + 0.5) as usize);
            (x.min(y) >= 0.0 && part.size().rect().contains(nearest.0, nearest.1) && !near[nearest])
                .then_some([x, y])
        };
        self.pixels.iter().find(|(at, _, loans)| wants(loans) && place(point(*at), [0.0; 2]).is_some())?;
        let theirs = (from.picture)(part)?.smoothly_filled(&hidden);
        let (mut shift, mut gain, mut seen) = ([0.0; 2], 1.0, Vec::new());
        for round in 0..5 {
            let sample = |[x, y]: [f32; 2]| CUBIC.sample(&theirs, x, y);
            seen =
                Vec::from_iter(self.probes.iter().filter_map(|it| Some((it, sample(place(it.at, shift)?)))));
            let apart = |&(probe, theirs): &(&RingProbe, Texel)| (probe.value - theirs * gain).dot(luma);
            let offset = median(seen.iter().map(apart));
            let spread = 9.0 * median(seen.iter().map(|it| (apart(it) - offset).powi(2))) + 1e-5;
            let mut fit = LeastSquares::default();
            for one @ (probe, theirs) in seen.iter().filter(|_| round < 4) {
                let left = apart(one) - offset;
                fit.add(
                    [probe.slope[0], probe.slope[1], theirs.dot(luma), 1.0],
                    left,
                    (spread + left * left).recip(),
                );
            }
            // A blank ring says nothing of motion or of contrast.
            fit.add([1.0, 0.0, 0.0, 0.0], -shift[0], 2.0 / slack);
            fit.add([0.0, 1.0, 0.0, 0.0], -shift[1], 2.0 / slack);
            fit.add([0.0, 0.0, 1.0, 0.0], 1.0 - gain, 1000.0);
            let [across, down, more, _] = fit.solve().values.map(|it| if round < 4 { it } else { 0.0 });
            (shift, gain) =
                ([shift[0] + across, shift[1] + down].map(|it| it.clamp(-slack, slack)), gain + more);
        }
        if 8 * seen.len() < PROBES {
            return None;
        }
        let offset = median_texel(seen.iter().map(|(own, theirs)| own.value - *theirs * gain));
        let misfits = Vec::from_iter(
            seen.iter().map(|(own, theirs)| (own.at, (own.value - *theirs * gain - offset).norm2())),
        );
        // Half of the usual misfit is this frame's own grain, which the fill is not meant to have.
        let (grain, colours) =
            (0.5 * median(misfits.iter().map(|it| it.1)), if luma.0[1] > 0.0 { 3.0 } else { 1.0 });
        let variance_in = |block: Rect| {
            let middle = [block.x + block.right(), block.y + block.bottom()].map(|it| 0.5 * it as f32);
            let nearness = |[x, y]: [f32; 2]| {
                (slack * slack + (x - middle[0]).powi(2) + (y - middle[1]).powi(2)).powi(-2)
            };
            let [sum, all] = misfits
                .iter()
                .fold([0.0; 2], |[sum, all], &(at, it)| [sum + nearness(at) * it, all + nearness(at)]);
            ((sum / all - grain).max(grain) / colours + 1e-6, block)
        };
        let blocks = Vec::from_iter(
            self.rect
                .tiles(self.rect.width.max(self.rect.height).div_ceil(BLOCKS))
                .into_iter()
                .map(variance_in),
        );
        for (at, _, loans) in self.pixels.iter_mut().filter(|it| it.2.len() < MOST) {
            if let (Some([x, y]), Some(&(variance, _))) =
                (place(point(*at), shift), blocks.iter().find(|it| it.1.contains(at.0, at.1)))
            {
                loans.push(Loan {
                    value: theirs.within_range(LANCZOS.sample(&theirs, x, y), [x, y]) * gain + offset,
                    variance,
                });
            }
        }
        Some(())
    }

    /// Gives each pixel what its loans and the solver agree on.
    fn settle(self, hole: &mut Hole) {
        hole.grain.resize(hole.fill.values.len(), 0.0);
        for (_, nth, loans) in self.pixels.into_iter().filter(|it| !it.2.is_empty()) {
            let solved = hole.fill.values[nth];
            let own =
                Loan { value: solved.colour(), variance: (solved.doubt() * GUESS_ERROR).powi(2) + 1e-5 };
            let weight =
                |loan: &Loan, about: Texel| (loan.variance + (loan.value - about).norm2() / 12.0).powi(-2);
            let all = || loans.iter().chain([&own]);
            let support = |loan: &Loan| all().map(|other| weight(other, loan.value)).sum::<f32>();
            let likeliest =
                all().max_by(|a, b| support(a).total_cmp(&support(b))).map_or(own.value, |it| it.value);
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
        let (blob, tiles) = (&hole.fill.blob, hole.fill.blob.rect.tiles(side));
        Vec::from_iter(
            tiles.into_iter().filter_map(|tile| Some((nth, HoleTile::new(tile, blob, scan, luma)?))),
        )
    };
    let lasting =
        holes.iter().enumerate().filter(|(_, hole)| hole.is_wanted && distant.lasts(frame, &hole.fill.blob));
    let mut tiles = Vec::from_iter(lasting.flat_map(tiles_of));
    if !tiles.is_empty() {
        distant.lend(frame, &mut |other| {
            tiles.iter_mut().for_each(|(_, tile)| _ = tile.borrow(other, luma, side as f32 / 6.0));
            tiles.iter().all(|(_, tile)| tile.pixels.iter().all(|(.., loans)| !wants(loans)))
        });
    }
    tiles.into_iter().for_each(|(nth, tile)| tile.settle(&mut holes[nth]));
}
