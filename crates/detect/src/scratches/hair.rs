//! Finds a hair in the gate: a thin dark curve that reaches in from an edge, and stays while the picture moves.

use super::strip::{BandStrip, NeighbourStrip};
use raster::stats::{mean, quantile};
use raster::{Blob, Grid, Lanes, Mask, Rect, Size, Transport, vectorised};

/// A hair is at most twice this wide, in the pixels of the picture that is searched.
const HALF_WIDTH: usize = 3;
/// It is darker than its sides by at least this, in 255ths.
const FAINTEST: u8 = 12;
/// It trembles by at most this many pixels.
const TREMBLE: usize = 2;
/// It is looked for so many frames before and after. The farther ones show a picture that only drifts.
pub(super) const COMPARED: [usize; 6] = [1, 2, 4, 6, 9, 12];
/// At least this share of it plainly stays behind. The rest may lie along the motion, and so say nothing.
const STUCK: f32 = 0.3;
/// Only so many of a frame's stuck strands are followed, the deepest.
const MOST_SEEDS: usize = 8;
/// These are shares of the picture's height: how near an edge it begins, and how long it is.
const ROOT: f32 = 0.05;
const REACH: std::ops::Range<f32> = 0.08..0.6;

/// How much darker each pixel of a frame is than what lies on all sides of it, in 255ths.
pub(crate) struct Strands {
    depths: Grid<u8>,
    /// The greatest within [`TREMBLE`] of each.
    near: Grid<u8>,
    scan: Size,
}

/// The greatest or least value within a square of this `reach`.
fn swept(grid: &Grid<u8>, reach: usize, pick: impl Fn(u8, u8) -> u8) -> Grid<u8> {
    let (Size { width, height }, mut swept) = (grid.size(), grid.clone());
    let take =
        |out: &mut [u8], other: &[u8]| out.iter_mut().zip(other).for_each(|(out, &it)| *out = pick(*out, it));
    for y in 0..height {
        let mut down = grid.row(y).to_vec();
        (y.saturating_sub(reach)..(y + reach + 1).min(height))
            .for_each(|other| take(&mut down, grid.row(other)));
        for step in 0..=reach.min(width - 1) {
            take(swept.row_mut(y), &down[step..]);
            take(&mut swept.row_mut(y)[step..], &down);
        }
    }
    swept
}

impl Strands {
    pub(crate) fn of(picture: &Grid<f32>, scan: Size) -> Self {
        let levels = picture.map(|value| (255.0 * value) as u8);
        let mut depths = swept(&swept(&levels, HALF_WIDTH, u8::max), HALF_WIDTH, u8::min);
        depths.values_mut().iter_mut().zip(levels.values()).for_each(|(closed, level)| *closed -= level);
        Self { near: swept(&depths, TREMBLE, u8::max), depths, scan }
    }

    pub(crate) fn bytes(&self) -> usize {
        2 * self.depths.size().area()
    }
}

/// How a pixel behaves in the frames around.
#[derive(Clone, Copy, PartialEq)]
enum StrandFate {
    /// It is no strand, or one that goes with the picture, or its own way.
    Goes,
    /// It is a strand that is still there, as it would be if it went with the picture.
    Lingers,
    /// It is a strand that is still there, and not where the picture has gone.
    Sticks,
}

fn fates(strip: &BandStrip, neighbours: &[NeighbourStrip], transport: Transport) -> Grid<StrandFate> {
    const FAR: f32 = 512.0;
    let Strands { depths, scan, .. } = &strip.strands;
    let (size, scale) = (depths.size(), scan.width as f32 / depths.size().width as f32);
    let carried = |neighbour: &NeighbourStrip, [x, y]: [f32; 2]| {
        let here = transport.turned(((x + 0.5) * scale - 0.5, (y + 0.5) * scale - 0.5));
        <[f32; 2]>::from(
            transport.turned(neighbour.way.apply(here.into()).map(|at| (at + 0.5) / scale).into()),
        )
    };
    // Where each neighbour has the first pixel, and what a column and a row add to that.
    let mut ways = [[Lanes::ZERO; 3]; 2];
    for (lane, neighbour) in neighbours.iter().enumerate() {
        let [origin, across, down] = [[0.0; 2], [FAR, 0.0], [0.0, FAR]].map(|at| carried(neighbour, at));
        for (axis, way) in ways.iter_mut().enumerate() {
            let step = |to: [f32; 2]| (to[axis] - origin[axis]) / FAR;
            way.iter_mut()
                .zip([origin[axis], step(across), step(down)])
                .for_each(|(all, own)| all.0[lane] = own);
        }
    }
    let mut absent = Grid::filled(size, 0_u8);
    for neighbour in neighbours {
        let near = &neighbour.strip.strands.near;
        for ((absent, near), own) in absent.values_mut().iter_mut().zip(near.values()).zip(depths.values()) {
            *absent += u8::from(*near < (*own / 2).max(FAINTEST));
        }
    }
    let stays = absent.values().iter().zip(depths.values());
    let stays = stays.map(|(&absent, &own)| own >= FAINTEST && usize::from(absent) <= neighbours.len() / 6);
    let theirs = Vec::from_iter(neighbours.iter().map(|it| it.strip.strands.depths.values()));
    fates_of(&Mask::from_vec(size, stays.collect()), depths, &theirs, &ways)
}

vectorised! {
    /// Tells whether the pixels that `stay` are more like `theirs` in the same place or where the `ways` lead.
    fn fates_of(stay: &Mask, depths: &Grid<u8>, theirs: &[&[u8]], ways: &[[Lanes; 3]; 2]) -> Grid<StrandFate> {
        let size @ Size { width, height } = depths.size();
        let mut fates = Grid::filled(size, StrandFate::Goes);
        for (x, y) in stay.runs().into_iter().flat_map(|run| run.columns.map(move |x| (x, run.y))) {
            let mut ends = [[0; Lanes::COUNT]; 2];
            for (ends, &[origin, across, down]) in ends.iter_mut().zip(ways) {
                let places = (origin + across * x as f32 + down * y as f32).max(Lanes::ZERO).min(Lanes::splat(1e6));
                // Adding 2²³ leaves a whole number in the low bits, which unlike a cast becomes vector instructions.
                (0..Lanes::COUNT).for_each(|lane| ends[lane] = (places.0[lane].floor() + 8_388_608.0).to_bits() & 0x7f_ffff);
            }
            let (at, mut count, mut missed_there, mut missed_here) = (y * width + x, 0, 0, 0);
            let own = depths.values()[at];
            for ((theirs, to_x), to_y) in theirs.iter().zip(ends[0]).zip(ends[1]) {
                let (to_x, to_y) = (to_x as usize, to_y as usize);
                if to_x < width && to_y < height && (to_x, to_y) != (x, y) {
                    count += 1;
                    missed_there += i32::from(own.saturating_sub(theirs[to_y * width + to_x]));
                    missed_here += i32::from(own.saturating_sub(theirs[at]));
                }
            }
            let all = count * i32::from(own);
            // At the very edge a pixel has one side only, so that any slope passes for a strand.
            let is_at_the_edge = x.min(y).min(width - 1 - x).min(height - 1 - y) < HALF_WIDTH;
            fates[(x, y)] = match () {
                () if is_at_the_edge || 3 * count < theirs.len() as i32 => StrandFate::Lingers,
                () if 6 * (missed_there - missed_here) > all => StrandFate::Sticks,
                () if 8 * (missed_here - missed_there) > all && 3 * missed_there < all => StrandFate::Goes,
                () => StrandFate::Lingers,
            };
        }
        fates
    }
}

/// In the scan's pixels.
pub(crate) fn find(strip: &BandStrip, neighbours: &[NeighbourStrip], transport: Transport) -> Vec<Blob> {
    if neighbours.len() < COMPARED.len() {
        return Vec::new();
    }
    let (Strands { depths, scan, .. }, fates) = (&strip.strands, fates(strip, neighbours, transport));
    let (size, stuck) = (depths.size(), fates.map(|&fate| fate == StrandFate::Sticks));
    let stays = fates.map(|&fate| fate != StrandFate::Goes);
    let inwards = |(x, y): (usize, usize)| {
        x.min(y).min(size.width - 1 - x).min(size.height - 1 - y) as f32 / size.height as f32
    };
    // Strands all round that are stuck too are picture that moves in its own way.
    let is_alone = |blob: &Blob| {
        let ring = || blob.rect.grown(size.height / 20, size).lattice(4000).filter(|&at| !blob.contains(at));
        let others = || ring().filter(|&at| depths[at] >= FAINTEST);
        let least = quantile(blob.pixels().map(|at| depths[at].into()), 0.9) / 2.5;
        8 * others().filter(|&at| stuck[at] && f32::from(depths[at]) > least).count() <= others().count() + 16
    };
    let is_hair = |blob: &Blob| {
        let (own, Rect { width, height, .. }) = (|| blob.pixels().filter(|&at| stays[at]), blob.rect);
        let length = (width as f32).hypot(height as f32);
        REACH.contains(&(length / size.height as f32))
            && width.min(height) > 2 * HALF_WIDTH + 2
            && own().any(|at| inwards(at) < ROOT)
            && mean(own().map(|at| f32::from(inwards(at) > ROOT))) > 0.4
            && own().count() as f32 <= (2 * HALF_WIDTH + 1) as f32 * length
            && mean(own().map(|at| f32::from(stuck[at]))) >= STUCK
            && is_alone(blob)
    };
    // Fainter strands that it touches are picture, though over dark picture it is faint itself.
    let whole = |seed: Blob| {
        let depth = quantile(seed.pixels().filter(|&at| stuck[at]).map(|at| depths[at].into()), 0.9);
        let rect = seed.rect.grown((REACH.end * size.height as f32 / 2.0) as usize, size);
        let strong = Mask::from_fn(rect.size(), |x, y| {
            let at = (rect.x + x, rect.y + y);
            stays[at] && f32::from(depths[at]) > depth * if stuck[at] { 0.2 } else { 0.7 }
        });
        let parts = strong.grown(1).blobs().into_iter().map(move |part| part.moved_by(rect.x, rect.y));
        parts.filter(move |part| part.meets(&seed))
    };
    let is_long =
        |blob: &Blob| (blob.rect.width + blob.rect.height) as f32 >= REACH.start / 2.0 * size.height as f32;
    let is_near_an_edge = |blob: &Blob| blob.pixels().any(|at| inwards(at) < REACH.end / 2.0);
    let mut seeds = stuck.grown(1).blobs();
    seeds.retain(|seed| is_long(seed) && is_near_an_edge(seed));
    seeds.sort_by_cached_key(|seed| {
        std::cmp::Reverse(seed.pixels().map(|at| u64::from(depths[at])).sum::<u64>())
    });
    let mut hairs = Vec::<Blob>::new();
    for hair in seeds.into_iter().take(MOST_SEEDS).flat_map(whole).filter(is_hair) {
        hairs.extend(hairs.iter().all(|other| !other.meets(&hair)).then_some(hair));
    }
    hairs.into_iter().map(|hair| hair.grown(1, size.rect()).rescaled(size, *scan)).collect()
}
