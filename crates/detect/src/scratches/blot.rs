//! Finds a blot in the gate: a patch of one tone that stays while the picture moves.
//!
//! A thing that the camera follows can look the same, so a blot is only offered for review.

use super::strip::{BandStrip, NeighbourStrip};
use raster::stats::{mean, median};
use raster::{Blob, Grid, Mask, Size, Transport};

/// It is looked for on at most so many pixels.
const PIXELS: usize = 60_000;
/// It keeps its tone to within so many 255ths, and differs by so many from the picture that passes beneath.
const STEADY: u8 = 10;
const PLAIN: u8 = 30;
/// It covers at most this share of the picture.
const LARGEST: usize = 25;

/// A small copy of a frame's brightness, in 255ths.
pub(crate) struct Tones {
    levels: Grid<u8>,
    scan: Size,
}

impl Tones {
    pub(crate) fn of(picture: &Grid<f32>, scan: Size) -> Self {
        let (size, whole) = (picture.size().halved_to(PIXELS), picture.size());
        let level = |x: usize, y: usize| {
            let (x, y) = (
                (2 * x + 1) * whole.width / (2 * size.width),
                (2 * y + 1) * whole.height / (2 * size.height),
            );
            let [left, top] = [x, y].map(|it| it.saturating_sub(1));
            (63.75 * (picture[(x, y)] + picture[(left, y)] + picture[(x, top)] + picture[(left, top)])) as u8
        };
        Self { levels: Grid::from_fn(size, level), scan }
    }

    pub(crate) fn bytes(&self) -> usize {
        self.levels.size().area()
    }
}

/// In the scan's pixels, each with whether it is bright.
pub(crate) fn find(
    strip: &BandStrip,
    neighbours: &[NeighbourStrip],
    transport: Transport,
) -> Vec<(Blob, bool)> {
    let Tones { levels: own, scan } = &strip.tones;
    let (size, scale) = (own.size(), scan.width as f32 / own.size().width as f32);
    let mut changes = Grid::filled(size, 0_u8);
    for neighbour in neighbours {
        let theirs = neighbour.strip.tones.levels.values().iter().zip(own.values());
        changes
            .values_mut()
            .iter_mut()
            .zip(theirs)
            .for_each(|(count, (a, b))| *count += u8::from(a.abs_diff(*b) > STEADY));
    }
    let stays = changes.map(|&count| neighbours.len() >= 4 && usize::from(count) <= neighbours.len() / 6);
    // Where the picture has gone, the farthest frames on both sides show something else. Near the end of a shot, it has
    // gone far enough on one side only.
    let middle = [scan.width, scan.height].map(|side| 0.5 * side as f32);
    let middle: [f32; 2] = transport.turned(middle.into()).into();
    let travel = |end: &NeighbourStrip| {
        let [x, y] = end.way.apply(middle);
        (x - middle[0]).abs().max((y - middle[1]).abs())
    };
    let ends = [neighbours.first(), neighbours.last()];
    let farthest = ends.into_iter().flatten().map(travel).fold(0.0, f32::max);
    let ends = ends.map(|end| end.filter(|end| travel(end) > 0.7 * farthest));
    let is_stuck = |at @ (x, y): (usize, usize)| {
        let carried = |neighbour: &NeighbourStrip| {
            let here = transport.turned(((x as f32 + 0.5) * scale, (y as f32 + 0.5) * scale));
            let (x, y) = transport.turned(
                neighbour.way.apply(here.into()).map(|it| (it / scale).floor() as isize as usize).into(),
            );
            size.rect().contains(x, y).then(|| neighbour.strip.tones.levels[(x, y)])
        };
        let is_there = |end: &&NeighbourStrip| end.strip.tones.levels[at].abs_diff(own[at]) <= STEADY;
        let (lasts, ends) = (ends.iter().flatten().all(is_there), ends.map(|it| carried(it?)));
        lasts
            && ends.iter().any(Option::is_some)
            && ends.into_iter().flatten().all(|level| level.abs_diff(own[at]) > PLAIN)
    };
    let stuck = Mask::from_fn(size, |x, y| stays[(x, y)] && is_stuck((x, y)));
    let whole = |seed: &Blob| {
        let (tone, rect) =
            (median(seed.pixels().map(|at| own[at].into())) as u8, seed.rect.grown(size.height / 5, size));
        let alike =
            stays.crop(rect).zip(&own.crop(rect), |stays, level| stays && level.abs_diff(tone) < PLAIN / 2);
        let mut parts = alike.blobs().into_iter().map(|part| part.moved_by(rect.x, rect.y));
        let blot = parts.find(|part| part.meets(seed))?;
        let ring = blot.grown(3, size.rect()).without(&blot.grown(1, size.rect()))?;
        let share = |part: &Blob, holds: &dyn Fn((usize, usize)) -> bool| {
            mean(part.pixels().map(|at| f32::from(holds(at))))
        };
        // All that moves with a thing that the camera follows is stuck too.
        let is_alone =
            share(&ring, &|at| stuck[at]) < 0.1 && share(&ring, &|at| own[at].abs_diff(tone) > PLAIN) > 0.7;
        let is_blot = LARGEST * blot.area() < size.area()
            && blot.rect.width.min(blot.rect.height) > 2
            && share(&blot, &|at| stuck[at]) > 0.3;
        (is_blot && is_alone).then(|| (blot, share(&ring, &|at| own[at] < tone) > 0.5))
    };
    let mut blots = Vec::<(Blob, bool)>::new();
    for seed in stuck.blobs().iter().filter(|seed| seed.area() > 8) {
        let is_new = blots.iter().all(|(blot, _)| !blot.meets(seed));
        blots.extend(is_new.then(|| whole(seed)).flatten());
    }
    blots
        .into_iter()
        .map(|(blot, is_bright)| (blot.grown(2, size.rect()).rescaled(size, *scan), is_bright))
        .collect()
}
