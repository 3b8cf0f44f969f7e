//! Gives each path, and the present repair, a say in each cell of a hole.

use super::scene::{CELL, EndShifts, MatchScene, RowLanes};
use raster::{Grid, Lanes, Size, Texel, vectorised};

/// Within this many pixels of a pin no other path has a say. Twice as far away, it only has better odds.
const PINNED_RADIUS: f32 = 8.0;
const PINNED_ODDS: f32 = 30.0;
/// A path whose say is nowhere above this is dropped.
const SLIGHT: f32 = 0.06;

// These were fitted on other shots than those that docs/reference/performance.md scores.
/// A thing may be hidden in one neighbour, so the ring goes by the better end but for this share.
const BOTH_ENDS: f32 = 0.1;
/// How much a pixel of the hole counts beside one of the ring, and how much its mismatches do.
const IN_HOLE: f32 = 0.15;
const LIKENESS: f32 = 0.19;
/// Evidence is pooled over squares of about so many cells a side too.
const WIDE: usize = 4;
/// The odds fall with this power of the mismatch, which is divided by this for the estimated motion.
const SHARPNESS: i32 = 7;
const ESTIMATED: f32 = 1.1;

/// For each cell. A path's first two lanes are the says of its ends, and the repair's first lane is its own.
pub(crate) struct Says {
    pub own: Grid<Texel>,
    pub paths: Vec<(EndShifts, Grid<Texel>)>,
}

/// Sums over each cell.
struct CellSums {
    /// On known pixels: the mismatch of the end before, of the end after and of the better one, and their count.
    ring: Grid<Texel>,
    /// In the hole: the mismatch of the two ends, that of the better one with the present repair, how much the ends
    /// stand out as moving, and the count.
    hole: Grid<Texel>,
}

vectorised! {
    /// With no path, that for the estimated motion.
    fn gather(scene: &MatchScene, path: Option<EndShifts>) -> CellSums {
        let cells = Size::new(scene.here.size.width / CELL, scene.here.size.height / CELL);
        let mut sums = [Grid::filled(cells, Texel::ZERO), Grid::filled(cells, Texel::ZERO)];
        for row in 0..cells.height {
            for x in (0..scene.here.size.width).step_by(Lanes::COUNT) {
                let mut down = [Lanes::ZERO; 8];
                for y in row * CELL..(row + 1) * CELL {
                    let (before, after, moving): (RowLanes, RowLanes, Lanes) = match path {
                        None => (scene.warped[0].strip(x, y), scene.warped[1].strip(x, y), Lanes::ZERO),
                        Some([from, to]) => {
                            let (before, after) = (scene.shifted(0, (x, y), from), scene.shifted(1, (x, y), to));
                            (before, after, before.apart(scene.shifted(1, (x, y), from)).min(after.apart(scene.shifted(0, (x, y), to))))
                        }
                    };
                    let (own, ring, hole) = (scene.here.strip(x, y), Lanes::load(scene.ring.row(y), x), Lanes::load(scene.hole.row(y), x));
                    let (earlier, later) = (own.apart(before), own.apart(after));
                    let better = earlier.min(later);
                    let terms = [earlier * ring, later * ring, better * ring, ring, before.apart(after) * hole, better * hole, moving * hole, hole];
                    for part in 0..8 {
                        down[part] = down[part] + terms[part];
                    }
                }
                for (part, lanes) in down.iter().enumerate() {
                    for (cell, [a, b, c, d]) in sums[part / 4].row_mut(row)[x / CELL..].iter_mut().zip(lanes.0.as_chunks::<CELL>().0) {
                        cell.0[part % 4] = (a + b) + (c + d);
                    }
                }
            }
        }
        let [ring, hole] = sums;
        CellSums { ring, hole }
    }
}

/// Adds to each cell those beside it, and a `share` of the mean of a wide square.
fn pooled(cells: &Grid<Texel>, share: f32) -> Grid<Texel> {
    let (Size { width, height }, wide) = (cells.size(), cells.smoothed(WIDE));
    let mixed = |a: Texel, b: Texel, c: Texel| (a + c) * 0.25 + b * 0.5;
    let across = Grid::from_fn(cells.size(), |x, y| {
        let row = cells.row(y);
        mixed(row[x.saturating_sub(1)], row[x], row[(x + 1).min(width - 1)])
    });
    Grid::from_fn(cells.size(), |x, y| {
        mixed(across[(x, y.saturating_sub(1))], across[(x, y)], across[(x, (y + 1).min(height - 1))])
            + wide[(x, y)] * share
    })
}

/// The odds of a path, and the later end's share of them.
fn odds(scene: &MatchScene, path: Option<EndShifts>) -> Grid<(f32, f32)> {
    let CellSums { ring, hole } = gather(scene, path);
    let (ring, hole) = (pooled(&ring, 0.45), pooled(&hole, 3.0));
    Grid::from_fn(ring.size(), |x, y| {
        let (Texel([earlier, later, better, known]), Texel([apart, changed, moving, hidden])) =
            (ring[(x, y)], hole[(x, y)]);
        let on_ring = better * (1.0 - BOTH_ENDS) + earlier.midpoint(later) * BOTH_ENDS;
        let cost = (on_ring + IN_HOLE * LIKENESS * (apart + changed)) / (known + IN_HOLE * hidden + 1e-6);
        // The background fits wherever a small thing has passed in front of it, so what moves has better odds.
        let boon = if path.is_some() { 1.0 + moving / (hidden + 1e-3) } else { ESTIMATED };
        let [earlier, later] = [earlier, later].map(|error| error + 0.03 * known + 0.05);
        ((0.01 * boon / (cost + 0.001)).powi(SHARPNESS), earlier / (earlier + later))
    })
}

/// `paths` must end with those of the scene's pins.
pub(crate) fn says(scene: &MatchScene, paths: &[EndShifts]) -> Says {
    let mut all: Vec<_> =
        paths.iter().map(|&path| Some(path)).chain([None]).map(|path| odds(scene, path)).collect();
    let first_pin = paths.len() - scene.pins.len();
    for (x, y) in all[0].size().rect().lattice(usize::MAX) {
        let mut normalise = |scale: &dyn Fn(usize, f32) -> f32| {
            all.iter_mut().enumerate().for_each(|(at, odds)| odds[(x, y)].0 = scale(at, odds[(x, y)].0));
            let total: f32 = all.iter().map(|odds| odds[(x, y)].0).sum();
            all.iter_mut().for_each(|odds| odds[(x, y)].0 /= total.max(f32::MIN_POSITIVE));
        };
        normalise(&|at, odds| if (first_pin..paths.len()).contains(&at) { odds * PINNED_ODDS } else { odds });
        let hold = |&([across, down], _): &([f32; 2], EndShifts)| {
            let [dx, dy] = [(x, across), (y, down)].map(|(cell, at)| (cell as f32 + 0.5) * CELL as f32 - at);
            (2.0 - (dx * dx + dy * dy).sqrt() / PINNED_RADIUS).clamp(0.0, 1.0)
        };
        let holds: Vec<f32> = scene.pins.iter().map(hold).collect();
        let free = holds.iter().fold(1.0, |free: f32, hold| free.min(1.0 - hold));
        if free < 1.0 {
            normalise(&|at, say| {
                say * free + at.checked_sub(first_pin).and_then(|pin| holds.get(pin)).unwrap_or(&0.0)
            });
        }
    }
    let own = all[paths.len()].map(|&(say, _)| Texel([say, 0.0, 0.0, 0.0]));
    let matters = |odds: &Grid<(f32, f32)>| {
        let is_hidden = |(x, y)| {
            scene.hole[(x * CELL + CELL / 2, y * CELL + CELL / 2)] > 0.0
                || scene.hole[(x * CELL, y * CELL)] > 0.0
        };
        odds.size().rect().lattice(usize::MAX).any(|at| odds[at].0 > SLIGHT && is_hidden(at))
    };
    let by_ends = |odds: &Grid<(f32, f32)>| {
        odds.map(|&(say, later)| Texel([say * (1.0 - later), say * later, 0.0, 0.0]))
    };
    let paths =
        paths.iter().zip(&all).filter(|(_, odds)| matters(odds)).map(|(&path, odds)| (path, by_ends(odds)));
    Says { own, paths: paths.collect() }
}
