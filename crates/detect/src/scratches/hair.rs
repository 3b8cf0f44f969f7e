//! Finds a hair in the gate: a thin dark curve that reaches in from an edge, and stays while the picture moves.

use super::strip::{BandStrip, NeighbourStrip};
use raster::stats::{mean, quantile};
use raster::{Blob, Grid, Lanes, Mask, Rect, Run, Size, Transport, vectorised};

/// A hair is at most twice this wide, in the pixels of the picture that is searched.
const HALF_WIDTH: usize = 3;
/// It is darker than its sides by at least this, in 255ths.
const FAINTEST: u8 = 12;
/// It trembles by at most this many pixels.
const TREMBLE: usize = 2;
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

/// The strands that the frames around show in the same place, rather than where the picture has gone.
fn stuck(strip: &BandStrip, neighbours: &[NeighbourStrip], transport: Transport) -> Mask {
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
    let mut stuck = Mask::from_vec(size, stays.collect());
    let theirs = Vec::from_iter(neighbours.iter().map(|it| it.strip.strands.depths.values()));
    keep_stuck(&mut stuck, depths, &theirs, &ways);
    stuck
}

vectorised! {
    /// Keeps the pixels of `stuck` that are more like `theirs` in the same place than where the `ways` lead.
    fn keep_stuck(stuck: &mut Mask, depths: &Grid<u8>, theirs: &[&[u8]], ways: &[[Lanes; 3]; 2]) {
        let Size { width, height } = depths.size();
        for (x, y) in stuck.runs().into_iter().flat_map(|run| run.columns.map(move |x| (x, run.y))) {
            let mut ends = [[0; Lanes::COUNT]; 2];
            for (ends, &[origin, across, down]) in ends.iter_mut().zip(ways) {
                let places = (origin + across * x as f32 + down * y as f32).max(Lanes::ZERO).min(Lanes::splat(1e6));
                // Adding 2²³ leaves a whole number in the low bits, which unlike a cast becomes vector instructions.
                (0..Lanes::COUNT).for_each(|lane| ends[lane] = (places.0[lane].floor() + 8_388_608.0).to_bits() & 0x7f_ffff);
            }
            let (at, mut count, mut lead) = (y * width + x, 0, 0);
            let own = depths.values()[at];
            for ((theirs, to_x), to_y) in theirs.iter().zip(ends[0]).zip(ends[1]) {
                let is_in_view = (to_x as usize) < width && (to_y as usize) < height;
                let to = if is_in_view { to_y as usize * width + to_x as usize } else { at };
                count += usize::from(to != at);
                lead += i32::from(theirs[to].abs_diff(own)) - i32::from(theirs[at].abs_diff(own));
            }
            stuck[(x, y)] = 3 * count >= theirs.len() && 6 * lead > count as i32 * i32::from(own);
        }
    }
}

/// In the scan's pixels.
pub(crate) fn find(strip: &BandStrip, neighbours: &[NeighbourStrip], transport: Transport) -> Vec<Blob> {
    if neighbours.len() < 4 {
        return Vec::new();
    }
    let (Strands { depths, scan, .. }, stuck) = (&strip.strands, stuck(strip, neighbours, transport));
    let size = depths.size();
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
        let (own, Rect { width, height, .. }) = (|| blob.pixels().filter(|&at| stuck[at]), blob.rect);
        let length = (width as f32).hypot(height as f32);
        REACH.contains(&(length / size.height as f32))
            && width.min(height) > 2 * HALF_WIDTH + 2
            && own().any(|at| inwards(at) < ROOT)
            && mean(own().map(|at| f32::from(inwards(at) > ROOT))) > 0.4
            && own().count() as f32 <= 4.5 * length
            && is_alone(blob)
    };
    let in_scan = |blob: Blob| {
        let mut mask = Mask::clear(*scan);
        for Run { y, columns } in blob.grown(1, size.rect()).runs {
            mask.paint(&Blob::solid(Rect::spanning(columns, y..y + 1).rescaled(size, *scan)).runs, true);
        }
        Blob::from_runs(mask.runs())
    };
    // Fainter strands that it touches are picture.
    let cores = |blob: Blob| {
        let (rect, own) = (blob.rect, || blob.pixels().filter(|&at| stuck[at]));
        let (least, mut core) =
            (quantile(own().map(|at| depths[at].into()), 0.9) / 2.5, Mask::clear(rect.size()));
        own().for_each(|(x, y)| core[(x - rect.x, y - rect.y)] = f32::from(depths[(x, y)]) > least);
        core.grown(1).blobs().into_iter().map(move |part| part.moved_by(rect.x, rect.y))
    };
    let is_long =
        |blob: &Blob| (blob.rect.width + blob.rect.height) as f32 >= REACH.start * size.height as f32;
    stuck
        .grown(1)
        .blobs()
        .into_iter()
        .filter(is_long)
        .flat_map(cores)
        .filter(is_hair)
        .filter_map(in_scan)
        .collect()
}
