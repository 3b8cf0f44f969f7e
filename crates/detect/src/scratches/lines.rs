//! Finds the long thin lines of one frame that the frames around it lack, once the picture's motion is undone.

use super::course::smoothed;
use super::strip::{BandStrip, CHUNK, NeighbourStrip};
use raster::stats::{mean, median, quantile};
use raster::{Grid, Lanes, Size, Texel, vectorised};

/// A line stands out from what lies this many columns to each side. Wider ones are found on halved strips.
const GAP: usize = 3;
/// A band adds to a line where that stands out by this many times the clutter, and by at most so much more.
const WEAKEST: f32 = 1.3;
const STRONGEST: f32 = 2.0;
/// What a step sideways costs.
const SWERVE: f32 = 1.2;
/// The least sum that makes a line, for each band of the frame.
const LEAST_SUM: f32 = 0.3;
/// The most lines of each shade and width.
const MOST: usize = 16;

#[derive(Clone, Debug)]
pub(crate) struct ScratchLine {
    pub is_bright: bool,
    /// Its column in each band.
    pub course: Vec<f32>,
    /// About its standard deviation across, in columns.
    pub width: f32,
    /// In which of red, green, blue and their mean it shows best.
    pub lane: usize,
    /// Of the bands in which it could show, the share in which it does.
    pub cover: f32,
    /// The share of its depth that the frames around it lack.
    pub novelty: f32,
    /// How much its two sides differ, over its depth. It is large at an edge of something.
    pub lean: f32,
}

impl ScratchLine {
    /// How far aside it ends from where it begins.
    pub(crate) fn slant(&self) -> f32 {
        self.course[self.course.len() - 1] - self.course[0]
    }

    /// How far it lies from another, mostly.
    pub(crate) fn distance(&self, other: &Self) -> f32 {
        quantile(self.course.iter().zip(&other.course).map(|(a, b)| (a - b).abs()), 0.75)
    }
}

/// The mean of each value's surroundings, `reach` to each side.
#[inline(always)]
fn averaged(row: &[Texel], reach: usize, out: &mut [Texel]) {
    let mut sum = row.iter().take(reach).fold(Texel::ZERO, |sum, &value| sum + value);
    let share = ((2 * reach + 1) as f32).recip();
    let inner = (reach + 1).min(row.len())..row.len().saturating_sub(reach).max((reach + 1).min(row.len()));
    let at_an_end = |x: usize, sum: &mut Texel| {
        *sum += row.get(x + reach).copied().unwrap_or_default()
            - row.get(x.wrapping_sub(reach + 1)).copied().unwrap_or_default();
        *sum * (((x + reach + 1).min(row.len()) - x.saturating_sub(reach)) as f32).recip()
    };
    (0..inner.start).for_each(|x| out[x] = at_an_end(x, &mut sum));
    let entering = row.get(2 * reach + 1..).unwrap_or_default();
    for (out, (&enters, &leaves)) in out[inner.clone()].iter_mut().zip(entering.iter().zip(row)) {
        sum += enters - leaves;
        *out = sum * share;
    }
    (inner.end..row.len()).for_each(|x| out[x] = at_an_end(x, &mut sum));
}

#[inline(always)]
fn least(a: Texel, b: Texel) -> Texel {
    a.zip(b, |a, b| if a < b { a } else { b })
}

/// A loop over these fills whole vectors, where one over the texels fills half of each.
#[inline(always)]
fn lanes(row: &[Texel]) -> &[f32] {
    bytemuck::cast_slice(row)
}

#[inline(always)]
fn lanes_mut(row: &mut [Texel]) -> &mut [f32] {
    bytemuck::cast_slice_mut(row)
}

vectorised! {
    /// How much darker and how much brighter the frame is than most of its neighbours. Up to three quarters
    /// of those may have the same scratch in the same place.
    fn excess(strip: &BandStrip, neighbours: &[NeighbourStrip]) -> [Grid<Texel>; 2] {
        let (size, rank) = (strip.bands.size(), neighbours.len() / 4);
        let mut excess = [(); 2].map(|()| Grid::filled(size, Texel::ZERO));
        let [mut differences, mut flicker] = [(); 2].map(|()| vec![Texel::ZERO; size.width]);
        // A row for each neighbour. Those of a 2K scan would all fall into one set of the cache if they were no longer.
        let stride = (4 * size.width).next_multiple_of(Lanes::COUNT) + 5 * Lanes::COUNT;
        let mut new = vec![0.0; neighbours.len() * stride];
        for band in (0..size.height).filter(|_| !neighbours.is_empty()) {
            for (neighbour, new) in neighbours.iter().zip(new.chunks_mut(stride)) {
                for (chunk, (out, own)) in differences.chunks_mut(CHUNK).zip(strip.bands.row(band).chunks(CHUNK)).enumerate() {
                    let seen = f32::from(neighbour.read(chunk * CHUNK, band, out));
                    lanes_mut(out).iter_mut().zip(lanes(own)).for_each(|(theirs, &own)| *theirs = (own - *theirs) * seen);
                }
                averaged(&differences, 24 + size.width / 40, &mut flicker);
                for ((new, &difference), &flicker) in new.iter_mut().zip(lanes(&differences)).zip(lanes(&flicker)) {
                    *new = difference - flicker;
                }
            }
            for (excess, sign) in excess.iter_mut().zip([-1.0, 1.0]) {
                for (at, out) in (0..).step_by(Lanes::COUNT).zip(lanes_mut(excess.row_mut(band)).chunks_mut(Lanes::COUNT)) {
                    // The greatest few, in falling order.
                    let mut greatest = [Lanes::splat(f32::MIN); super::REACH / 2 + 1];
                    for row in new.chunks(stride) {
                        let mut value = Lanes::load(std::hint::black_box(row), at) * sign;
                        for kept in &mut greatest {
                            (*kept, value) = (kept.max(value), kept.min(value));
                        }
                    }
                    out.copy_from_slice(&greatest[rank].0[..out.len()]);
                }
            }
        }
        excess
    }
}

fn halved(grid: &Grid<Texel>) -> Grid<Texel> {
    let size = Size::new(grid.size().width / 2, grid.size().height);
    Grid::from_fn(size, |x, band| (grid[(2 * x, band)] + grid[(2 * x + 1, band)]) * 0.5)
}

/// How far a column stands above each of its sides.
#[inline(always)]
fn steps(row: &[Texel], x: usize) -> [Texel; 2] {
    [row[x] - row[x.saturating_sub(GAP)], row[x] - row[(x + GAP).min(row.len() - 1)]]
}

/// How far each column stands above both its sides, in multiples of the clutter around it.
fn ridges(grid: &Grid<Texel>) -> Grid<Texel> {
    let mut ridges = Grid::filled(grid.size(), Texel::ZERO);
    let [mut bends, mut clutter] = [(); 2].map(|()| vec![Texel::ZERO; grid.size().width]);
    for band in 0..grid.size().height {
        let (row, out) = (grid.row(band), ridges.row_mut(band));
        for (x, (out, bend)) in out.iter_mut().zip(&mut bends).enumerate() {
            let [left, right] = steps(row, x);
            (*out, *bend) = (least(left, right), (left + right).map(|it| 0.5 * it.abs()));
        }
        averaged(&bends, 24, &mut clutter);
        out.iter_mut()
            .zip(&clutter)
            .for_each(|(out, &clutter)| *out = out.zip(clutter, |ridge, it| ridge / (it + 0.002)));
    }
    ridges
}

/// The columns and bands of the paths that gather the most, and that keep clear of each other.
fn paths(gains: &Grid<f32>) -> Vec<Vec<(usize, usize)>> {
    let Size { width, height } = gains.size();
    let mut totals = gains.clone();
    let best_above = |above: &[f32], x: usize| {
        let aside = [x.saturating_sub(1), (x + 1).min(width - 1)].map(|from| (above[from] - SWERVE, from));
        aside.into_iter().fold((above[x], x), |best, other| if other.0 > best.0 { other } else { best })
    };
    for band in 1..height {
        let (above, row) = totals.values_mut()[(band - 1) * width..][..2 * width].split_at_mut(width);
        row.iter_mut().enumerate().for_each(|(x, total)| *total += best_above(above, x).0.max(0.0));
    }
    let least = LEAST_SUM * height as f32;
    let mut ends: Vec<_> =
        gains.size().rect().lattice(usize::MAX).filter(|&at| gains[at] > 0.0 && totals[at] > least).collect();
    ends.sort_by(|&a, &b| totals[b].total_cmp(&totals[a]));
    let (mut taken, mut paths) = (Grid::filled(gains.size(), false), Vec::new());
    for end in ends {
        let up = |&(x, band): &(usize, usize)| {
            let (total, from) = best_above(totals.row(band.checked_sub(1)?), x);
            (total > 0.0).then_some((from, band - 1))
        };
        let path: Vec<_> = std::iter::successors(Some(end), up).take_while(|&at| !taken[at]).collect();
        let swerves = path.windows(2).filter(|pair| pair[0].0 != pair[1].0).count() as f32;
        if paths.len() < MOST && path.iter().map(|&at| gains[at]).sum::<f32>() - SWERVE * swerves > least {
            path.iter().for_each(|&(x, band)| {
                taken.row_mut(band)[x.saturating_sub(2)..(x + 3).min(width)].fill(true)
            });
            paths.push(path);
        }
    }
    paths
}

/// The lines of one shade, on strips that are halved so many times. In both grids they stand above their
/// sides: `own` is the frame, `excess` what its neighbours lack, and `searched` one of those two.
fn of_one_kind(
    strip: &BandStrip,
    [own, excess, searched]: [&Grid<Texel>; 3],
    is_bright: bool,
    halvings: u32,
) -> Vec<ScratchLine> {
    let (ridges, scale) = (ridges(searched), (1 << halvings) as f32);
    // How far a column's sides lie from the line's own shade, which is 0 or 1 in `own`.
    let room = |x: usize, band: usize| {
        let [left, right] = steps(own.row(band), x);
        (own[(x, band)] - (left + right) * 0.5)
            .map(|sides| (f32::from(is_bright) - sides) / 0.25)
            .map(|it| it.clamp(0.1, 1.0))
    };
    let gains = Grid::from_fn(ridges.size(), |x, band| {
        let Texel([red, green, blue, all]) = ridges[(x, band)];
        let gain = all.max(0.8 * red.max(green).max(blue)) - WEAKEST;
        if gain > 0.0 { gain.min(STRONGEST) } else { gain.max(-WEAKEST) * room(x, band).0[3] }
    });
    let line = |path: Vec<(usize, usize)>| {
        let hits: Vec<_> = path.into_iter().filter(|&at| gains[at] > 0.0).collect();
        let worth =
            |lane: usize| mean(hits.iter().map(|&at| ridges[at].0[lane])) * if lane == 3 { 1.3 } else { 1.0 };
        let lane = (0..4).max_by(|&a, &b| worth(a).total_cmp(&worth(b))).unwrap_or(3);
        let mut sightings = vec![[0.0; 2]; strip.count()];
        for &(x, band) in &hits {
            let [left, right] = steps(searched.row(band), x).map(|step| step.0[lane]);
            let row = searched.row(band);
            let [before, after] =
                [x.saturating_sub(1), (x + 1).min(row.len() - 1)].map(|side| row[side].0[lane]);
            let shift = (0.8 * (after - before) / (left + right).max(1e-6)).clamp(-0.5, 0.5);
            sightings[band] = [x as f32 + shift, gains[(x, band)]];
        }
        let course = smoothed(&sightings, 1.0);
        let column = |band: usize| (course[band].round() as usize).min(own.size().width - 1);
        let (shown, room): (Vec<_>, Vec<_>) = (0..strip.count())
            .map(|band| (ridges[(column(band), band)].0[lane] > WEAKEST, room(column(band), band).0[lane]))
            .unzip();
        let could_show: f32 =
            shown.iter().zip(room).map(|(&shown, room)| if shown { 1.0 } else { room }).sum();
        let sides =
            |grid: &Grid<Texel>, (x, band): (usize, usize)| steps(grid.row(band), x).map(|step| step.0[lane]);
        let depth =
            |grid: &Grid<Texel>| mean(hits.iter().map(|&at| sides(grid, at).iter().sum::<f32>() / 2.0));
        let usual = depth(own).max(1e-4);
        ScratchLine {
            is_bright,
            width: scale,
            lane,
            cover: shown.iter().filter(|&&shown| shown).count() as f32 / could_show,
            novelty: if usual > 0.3 * depth(excess) { depth(excess) / usual } else { 0.0 },
            lean: median(hits.iter().map(|&at| sides(own, at)).map(|[left, right]| left - right)).abs()
                / usual,
            course: course.iter().map(|x| (x + 0.5) * scale - 0.5).collect(),
        }
    };
    paths(&gains).into_iter().map(line).collect()
}

/// The lines of a frame. A few that its neighbours show too are among them, if they run right through it.
pub(crate) fn find(strip: &BandStrip, neighbours: &[NeighbourStrip]) -> Vec<ScratchLine> {
    /// More such lines than this are a pattern in the picture.
    const MOST_PLAIN: usize = 4;
    let mut lines: Vec<ScratchLine> = Vec::new();
    let widths = 2 + u32::from(strip.width() > 1000) + u32::from(strip.width() > 2500);
    for (is_bright, mut excess) in [false, true].into_iter().zip(excess(strip, neighbours)) {
        let mut own = strip.bands.map(|&texel| texel * if is_bright { 1.0 } else { -1.0 });
        for halvings in (0..widths).filter(|halvings| strip.width() >> halvings > 4 * GAP) {
            let mut found = of_one_kind(strip, [&own, &excess, &excess], is_bright, halvings);
            if halvings + 2 == widths {
                let mut plain = of_one_kind(strip, [&own, &excess, &own], is_bright, halvings);
                plain.retain(|line| line.cover > 0.8);
                found.extend(Some(plain).filter(|plain| plain.len() <= MOST_PLAIN).into_iter().flatten());
            }
            for line in found {
                let is_same = |other: &&mut ScratchLine| {
                    other.is_bright == is_bright && other.distance(&line) < 1.0 + line.width
                };
                match lines.iter_mut().find(is_same) {
                    Some(other) if line.cover > other.cover + 0.15 => *other = line,
                    Some(_) => {}
                    None => lines.push(line),
                }
            }
            (own, excess) = (halved(&own), halved(&excess));
        }
    }
    lines
}
