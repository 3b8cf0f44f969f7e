//! Follows a few hundred corners from one frame to another, by the method of Lucas and Kanade.
//!
//! Unlike dense motion, corners say nothing where the picture is blank, so a line there cannot lead them.

use std::ops::Range;

use raster::{Grid, Rect, Size};

/// Each of about this many cells gives its best corner.
const CELLS: usize = 240;
/// The side of the patch that is matched.
const SIDE: usize = 12;
const AREA: usize = SIDE * SIDE;
/// A corner has at least this slope in its weakest direction, in working values for each pixel.
const FAINTEST: f32 = 0.008;
/// Matched patches correlate at least this well.
const LIKENESS: f32 = 0.75;

/// A point of one frame and its motion to another, in the scan's pixels.
#[derive(Clone, Copy, Debug)]
pub struct CornerMatch {
    pub at: [f32; 2],
    pub step: [f32; 2],
}

/// A frame's brightness at each size, and its corners.
pub struct CornerFeatures {
    levels: Vec<Grid<f32>>,
    corners: Vec<[f32; 2]>,
    /// The scan's pixels for each of the first level's.
    scale: [f32; 2],
}

impl CornerFeatures {
    /// The most pixels at which corners are followed.
    pub const PIXELS: usize = 900_000;

    /// From the brightness of a picture that had this size in the `scan`.
    pub fn of(finest: Grid<f32>, scan: Size) -> Self {
        let scale = [
            scan.width as f32 / finest.size().width as f32,
            scan.height as f32 / finest.size().height as f32,
        ];
        let corners = corners(&finest, CELLS, FAINTEST);
        Self { corners, scale, ..Self::unmarked(finest) }
    }

    /// With no corners of its own, for a caller who picks some and has each followed.
    pub fn unmarked(brightness: Grid<f32>) -> Self {
        let halved = |level: &Grid<f32>| {
            let size = Size::new(level.size().width / 2, level.size().height / 2);
            let pair = |x: usize, y: usize| level.row(y)[2 * x] + level.row(y)[2 * x + 1];
            (size.width.min(size.height) >= 3 * SIDE / 2)
                .then(|| Grid::from_fn(size, |x, y| 0.25 * (pair(x, 2 * y) + pair(x, 2 * y + 1))))
        };
        let levels = std::iter::successors(Some(brightness), halved).collect();
        Self { levels, corners: Vec::new(), scale: [1.0; 2] }
    }

    /// The best corner in each of about so many `cells` of a part of the picture, once it is halved
    /// `level` times. Both the part and the corners are in the pixels of [`Self::picture`].
    pub fn pick(&self, level: usize, part: Rect, cells: usize, faintest: f32) -> Vec<[f32; 2]> {
        let Some(picture) = self.levels.get(level) else { return Vec::new() };
        let span = |range: Range<usize>| range.start.div_ceil(1 << level)..range.end >> level;
        let part =
            Rect::spanning(span(part.columns()), span(part.rows())).intersection(picture.size().rect());
        let Some(part) = part else { return Vec::new() };
        let placed = |[x, y]: [f32; 2]| {
            [x + part.x as f32, y + part.y as f32].map(|at| (at + 0.5) * (1 << level) as f32 - 0.5)
        };
        corners(&picture.crop(part), cells, faintest).into_iter().map(placed).collect()
    }

    /// Improves a `guess` at a point's step to another frame, on those of these `levels` that there are,
    /// and says how well the patches then correlate. All is in the pixels of [`Self::picture`].
    pub fn follow(
        &self,
        other: &Self,
        point: [f32; 2],
        guess: [f32; 2],
        levels: Range<usize>,
    ) -> ([f32; 2], f32) {
        let (mut step, mut likeness) = (guess, 0.0);
        for level in (levels.start..levels.end.min(self.levels.len())).rev() {
            let pitch = (1 << level) as f32;
            let (at, start) = (point.map(|at| (at + 0.5) / pitch - 0.5), step.map(|step| step / pitch));
            (step, likeness) = matched(&self.levels[level], &other.levels[level], at, start);
            step = step.map(|step| step * pitch);
        }
        (step, likeness)
    }

    /// The brightness, at the size at which corners are followed.
    pub fn picture(&self) -> &Grid<f32> {
        &self.levels[0]
    }

    pub fn count(&self) -> usize {
        self.corners.len()
    }

    /// The corners that are found again in another frame of the same size.
    pub fn ties(&self, other: &Self) -> Vec<CornerMatch> {
        let tie = |&corner: &[f32; 2]| {
            let (step, likeness) = self.follow(other, corner, [0.0; 2], 0..usize::MAX);
            let at = [0, 1].map(|axis| (corner[axis] + 0.5) * self.scale[axis] - 0.5);
            (likeness > LIKENESS)
                .then(|| CornerMatch { at, step: [0, 1].map(|axis| step[axis] * self.scale[axis]) })
        };
        self.corners.iter().filter_map(tie).collect()
    }
}

/// The middle of the best patch in each cell, by the smaller eigenvalue of its slopes, as Shi and Tomasi chose.
fn corners(picture: &Grid<f32>, cells: usize, faintest: f32) -> Vec<[f32; 2]> {
    const BLOCK: usize = SIDE / 2;
    let inner = Size::new(picture.size().width.saturating_sub(2), picture.size().height.saturating_sub(2));
    let blocks = Grid::from_fn(Size::new(inner.width / BLOCK, inner.height / BLOCK), |column, row| {
        let mut sums = [0.0; 3];
        for y in 1 + row * BLOCK..=(row + 1) * BLOCK {
            let [above, level, below] =
                [y - 1, y, y + 1].map(|y| &picture.row(y)[column * BLOCK..][..BLOCK + 2]);
            for x in 1..=BLOCK {
                let (across, down) = (0.5 * (level[x + 1] - level[x - 1]), 0.5 * (below[x] - above[x]));
                sums = [sums[0] + across * across, sums[1] + across * down, sums[2] + down * down];
            }
        }
        sums
    });
    let strength = |(x, y): (usize, usize)| {
        let square = [(x, y), (x + 1, y), (x, y + 1), (x + 1, y + 1)];
        let [a, b, c] = [0, 1, 2].map(|part| square.iter().map(|&at| blocks[at][part]).sum::<f32>());
        (0.5 * (a + c) - (0.25 * (a - c) * (a - c) + b * b).sqrt()) / AREA as f32
    };
    let all = Rect::new(0, 0, blocks.size().width.saturating_sub(1), blocks.size().height.saturating_sub(1));
    let best = |cell: Rect| {
        let (strength, (x, y)) =
            cell.lattice(usize::MAX).map(|at| (strength(at), at)).max_by(|a, b| a.0.total_cmp(&b.0))?;
        (strength > faintest * faintest).then(|| [x, y].map(|block| ((block + 1) * BLOCK) as f32 + 0.5))
    };
    all.tiles((all.area() / cells.max(1)).isqrt().max(2)).into_iter().filter_map(best).collect()
}

/// The patch around a point, less its mean. The picture's edges go on outwards.
fn patch(picture: &Grid<f32>, centre: [f32; 2]) -> [f32; AREA] {
    let Size { width, height } = picture.size();
    let [x, y] = centre.map(|at| at - (SIDE - 1) as f32 / 2.0);
    let (left, top, across, down) = (x.floor() as isize, y.floor() as isize, x - x.floor(), y - y.floor());
    let mut rows = [[0.0; SIDE]; SIDE + 1];
    for (y, out) in (top..).zip(&mut rows) {
        let row = picture.row(y.clamp(0, height as isize - 1) as usize);
        let values: [f32; SIDE + 1] = match usize::try_from(left)
            .ok()
            .and_then(|left| row.get(left..)?.first_chunk())
        {
            Some(values) => *values,
            None => std::array::from_fn(|x| row[(left + x as isize).clamp(0, width as isize - 1) as usize]),
        };
        (0..SIDE).for_each(|x| out[x] = values[x] + (values[x + 1] - values[x]) * across);
    }
    let (rows, mut patch) = (rows.as_flattened(), [0.0; AREA]);
    (0..AREA).for_each(|at| patch[at] = rows[at] + (rows[at + SIDE] - rows[at]) * down);
    let mean = dot(&patch, &[1.0; AREA]) / AREA as f32;
    patch.iter_mut().for_each(|value| *value -= mean);
    patch
}

fn dot(a: &[f32; AREA], b: &[f32; AREA]) -> f32 {
    let mut sums = [0.0; SIDE];
    for (a, b) in a.as_chunks::<SIDE>().0.iter().zip(b.as_chunks::<SIDE>().0) {
        (0..SIDE).for_each(|x| sums[x] += a[x] * b[x]);
    }
    sums.iter().sum()
}

/// Improves the `step` of the patch at a point, whatever the exposure, and says how well it then correlates.
fn matched(here: &Grid<f32>, there: &Grid<f32>, [x, y]: [f32; 2], mut step: [f32; 2]) -> ([f32; 2], f32) {
    let own = patch(here, [x, y]);
    let [across, down] = [[0.5, 0.0], [0.0, 0.5]].map(|[dx, dy]| {
        let (mut slope, before) = (patch(here, [x + dx, y + dy]), patch(here, [x - dx, y - dy]));
        slope.iter_mut().zip(before).for_each(|(after, before)| *after -= before);
        slope
    });
    let (a, b, c) = (dot(&across, &across) + 1e-4, dot(&across, &down), dot(&down, &down) + 1e-4);
    let (energy, wanted, mut likeness) =
        (dot(&own, &own) + 1e-9, [dot(&own, &across), dot(&own, &down)], 0.0);
    for _ in 0..6 {
        let theirs = patch(there, [x + step[0], y + step[1]]);
        let gain = (energy / (dot(&theirs, &theirs) + 1e-9)).sqrt();
        likeness = gain * dot(&own, &theirs) / energy;
        let (p, q) = (wanted[0] - gain * dot(&theirs, &across), wanted[1] - gain * dot(&theirs, &down));
        let change =
            [c * p - b * q, a * q - b * p].map(|it| (it / (a * c - b * b).max(1e-9)).clamp(-2.0, 2.0));
        step = [step[0] + change[0], step[1] + change[1]];
        if change[0].abs() + change[1].abs() < 0.02 {
            break;
        }
    }
    (step, likeness)
}
