//! Finds the straight paths that patches in and around a hole may have taken.

use super::scene::{EndShifts, MatchScene, Planes, Shift};
use raster::{Grid, Lanes, Size, vectorised};

/// Patches are a strip wide and as high, and lie half of that apart.
const PATCH: usize = Lanes::COUNT;
const APART: usize = PATCH / 2;
/// At half size, every shift is tried up to a strip's width each way.
const TRIED: usize = Lanes::COUNT;
/// Inside the hole only the two ends of a path can be compared, and that counts this much.
const BLIND: f32 = 0.3;
/// With this share of known pixels, a patch can be followed to each neighbour by itself.
const KNOWN: f32 = 0.125;
/// What a longer shift costs for each pixel, which settles ties.
const LENGTH: f32 = 0.02;

/// How well one shift does: for the frame before, for the frame after, and as a whole path.
type Costs<T> = [T; 3];

fn halved(planes: &Planes, mirrored: bool) -> Planes {
    let size = Size::new(planes.size.width / 2, planes.size.height / 2);
    Planes::from_fn(size, |x, y| {
        let (x, y) = (2 * if mirrored { size.width - 1 - x } else { x }, 2 * y);
        (planes.at(x, y) + planes.at(x + 1, y) + planes.at(x, y + 1) + planes.at(x + 1, y + 1)) * 0.25
    })
}

vectorised! {
    /// The best shift of each patch, at half size. The frame before is mirrored, so that a strip of each
    /// neighbour holds the two ends of sixteen paths.
    fn best_shifts(scene: &MatchScene, [here, before, after]: [&Planes; 3]) -> Grid<Costs<Shift>> {
        let (square, margin) = (APART / 2, scene.margin / 2);
        let squares = Size::new(here.size.width / square, here.size.height / square);
        let patches = Size::new(squares.width - 1, squares.height - 1);
        let mut least = vec![[Lanes::splat(f32::MAX); 3]; patches.area()];
        let (mut found, mut sums) = (vec![[Lanes::ZERO; 3]; patches.area()], vec![[Lanes::ZERO; 3]; squares.area()]);
        let counted = (0..here.size.height).flat_map(|y| (0..here.size.width).map(move |x| (x, y)));
        let counted: Vec<_> = counted
            .filter(|&(x, y)| scene.ring[(2 * x, 2 * y)] + scene.hole[(2 * x, 2 * y)] > 0.0)
            .map(|(x, y)| (x, y, scene.hole[(2 * x, 2 * y)] > 0.5))
            .collect();
        for (trial, (row, column)) in (0..2 * TRIED).flat_map(|row| [(row, 0), (row, TRIED)]).enumerate() {
            sums.fill([Lanes::ZERO; 3]);
            for &(x, y, is_hidden) in &counted {
                let earlier = before.strip(before.size.width - 1 - (x + margin + TRIED - column), y + margin + TRIED - row);
                let later = after.strip(x + margin + column - TRIED, y + margin + row - TRIED);
                let sum = &mut sums[y / square * squares.width + x / square];
                if is_hidden {
                    sum[2] = sum[2] + earlier.apart(later);
                } else {
                    let own = here.repeated(x, y);
                    (sum[0], sum[1]) = (sum[0] + own.apart(earlier), sum[1] + own.apart(later));
                }
            }
            let across = Lanes(std::array::from_fn(|lane| (column + lane) as f32 - TRIED as f32));
            let length = (across.square() + (row as f32 - TRIED as f32).powi(2)).sqrt() * LENGTH;
            for (patch, (least, found)) in least.iter_mut().zip(&mut found).enumerate() {
                let (first, mut sum) = (patch + patch / patches.width, [Lanes::ZERO; 3]);
                for at in [first, first + 1, first + squares.width, first + squares.width + 1] {
                    sum = [sum[0] + sums[at][0], sum[1] + sums[at][1], sum[2] + sums[at][2]];
                }
                sum[2] = (sum[0] + sum[1]) * 0.5 + sum[2] * BLIND;
                for kind in 0..3 {
                    let cost = sum[kind] + length;
                    found[kind] = cost.if_below(least[kind], Lanes::splat(trial as f32), found[kind]);
                    least[kind] = least[kind].min(cost);
                }
            }
        }
        let best = |(least, found): (&Costs<Lanes>, &Costs<Lanes>)| {
            [0, 1, 2].map(|kind| {
                let lane = (0..Lanes::COUNT).min_by(|&a, &b| least[kind].0[a].total_cmp(&least[kind].0[b])).unwrap_or(0);
                let trial = found[kind].0[lane] as usize;
                [trial % 2 * TRIED + lane, trial / 2].map(|at| at as isize - TRIED as isize)
            })
        };
        Grid::from_vec(patches, least.iter().zip(&found).map(best).collect())
    }
}

vectorised! {
    /// How badly a path fits the patch that has this corner.
    fn mismatch(scene: &MatchScene, (x, top): (usize, usize), path: EndShifts) -> f32 {
        let mut sum = Lanes::ZERO;
        for y in top..top + PATCH {
            let (own, before, after) = (scene.here.strip(x, y), scene.shifted(0, (x, y), path[0]), scene.shifted(1, (x, y), path[1]));
            sum = sum
                + (own.apart(before) + own.apart(after)) * Lanes::load(scene.ring.row(y), x) * 0.5
                + before.apart(after) * Lanes::load(scene.hole.row(y), x) * BLIND;
        }
        sum.sum()
    }
}

/// Improves a path by single pixels, for so many `rounds`. Each of `moves` says which ends go together.
fn improved(
    scene: &MatchScene,
    patch: (usize, usize),
    mut path: EndShifts,
    moves: &[[isize; 2]],
    rounds: usize,
) -> EndShifts {
    let mut least = mismatch(scene, patch, path);
    for _ in 0..rounds {
        let before = path;
        for (ends, [dx, dy]) in
            moves.iter().flat_map(|ends| [[1, 0], [-1, 0], [0, 1], [0, -1]].map(|step| (ends, step)))
        {
            let tried = [0, 1].map(|side| [path[side][0] + ends[side] * dx, path[side][1] + ends[side] * dy]);
            if tried.as_flattened().iter().all(|shift| shift.unsigned_abs() <= scene.margin) {
                let cost = mismatch(scene, patch, tried);
                (least, path) = if cost < least { (cost, tried) } else { (least, path) };
            }
        }
        if path == before {
            break;
        }
    }
    path
}

/// The share of a patch that these weights cover.
fn share(weights: &Grid<f32>, (x, y): (usize, usize)) -> f32 {
    (y..y + PATCH).flat_map(|y| &weights.row(y)[x..x + PATCH]).sum::<f32>() / (PATCH * PATCH) as f32
}

/// The paths of all patches that reach into the hole, and that of the motion around it.
pub(crate) fn paths(scene: &MatchScene) -> Vec<EndShifts> {
    let halves = [halved(&scene.here, false), halved(&scene.sides[0], true), halved(&scene.sides[1], false)];
    let best = best_shifts(scene, halves.each_ref());
    let mut paths = vec![EndShifts::default()];
    for (column, row) in best.size().rect().lattice(usize::MAX) {
        let patch = (column * APART, row * APART);
        if share(&scene.hole, patch) == 0.0 {
            continue;
        }
        let (known, [before, after, both]) = (share(&scene.ring, patch), best[(column, row)]);
        let path = |before: Shift, after: Shift| [before.map(|half| -2 * half), after.map(|half| 2 * half)];
        // Only known pixels can say that a thing changed its pace.
        let is_known = known > KNOWN;
        let moves = &[[1, 0], [0, 1], [1, 1]][..if is_known { 3 } else { 2 }];
        for start in [path(both, both)].into_iter().chain(is_known.then(|| path(before, after))) {
            let path = improved(scene, patch, start, moves, 1);
            if !paths.contains(&path) {
                paths.push(path);
            }
        }
    }
    paths
}

/// The path of each pin. Its ends stay as far apart as the user put them, and any known pixels of its patch say
/// how far along the way the thing had come.
pub(crate) fn pinned(scene: &MatchScene) -> Vec<EndShifts> {
    let size = scene.here.size;
    let path = |&([x, y], path): &([f32; 2], EndShifts)| {
        let patch = (
            (x as usize).saturating_sub(APART).min(size.width - PATCH),
            (y as usize).saturating_sub(APART).min(size.height - PATCH),
        );
        improved(scene, patch, path, &[[1, 1]], if share(&scene.ring, patch) > KNOWN { 4 } else { 0 })
    };
    scene.pins.iter().map(path).collect()
}
