//! Damage masks and their connected parts.

use std::ops::Range;

use super::{Grid, Rect, Size};

/// True where a frame is damaged.
pub type Mask = Grid<bool>;

/// Consecutive pixels of one row.
#[derive(Clone, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub struct Run {
    pub y: usize,
    pub columns: Range<usize>,
}

/// A set of pixels, as runs in reading order.
#[derive(Clone, Debug, PartialEq, Eq, Hash, serde::Serialize, serde::Deserialize)]
pub struct Blob {
    pub rect: Rect,
    pub runs: Vec<Run>,
}

impl Blob {
    /// The blob of these runs, which must be in reading order; none if there are no runs.
    pub fn from_runs(runs: Vec<Run>) -> Option<Self> {
        let rects = runs.iter().map(|run| Rect::spanning(run.columns.clone(), run.y..run.y + 1));
        Some(Self { rect: rects.reduce(Rect::union)?, runs })
    }

    /// Every pixel of `rect`.
    pub fn solid(rect: Rect) -> Self {
        Self { rect, runs: rect.rows().map(|y| Run { y, columns: rect.columns() }).collect() }
    }

    /// The same shape, farther right and down.
    pub fn moved_by(self, dx: usize, dy: usize) -> Self {
        let moved = |Run { y, columns }| Run { y: y + dy, columns: columns.start + dx..columns.end + dx };
        Self {
            rect: Rect { x: self.rect.x + dx, y: self.rect.y + dy, ..self.rect },
            runs: self.runs.into_iter().map(moved).collect(),
        }
    }

    /// With every pixel added that lies `within` a rectangle and about `radius` from it, as in [`Mask::grown`].
    pub fn grown(&self, radius: usize, within: Rect) -> Self {
        let reach = self.rect.grown(radius, Size::new(within.right(), within.bottom()));
        let Some(rect) = reach.intersection(within).filter(|rect| rect.union(self.rect) == *rect) else {
            return self.clone();
        };
        Self::from_runs(self.mask(rect).grown(radius).runs())
            .map_or(self.clone(), |it| it.moved_by(rect.x, rect.y))
    }

    /// As a mask that covers `rect`, in which it must lie.
    pub fn mask(&self, rect: Rect) -> Mask {
        let mut mask = Mask::clear(rect.size());
        for Run { y, columns } in &self.runs {
            mask.row_mut(y - rect.y)[columns.start - rect.x..columns.end - rect.x].fill(true);
        }
        mask
    }

    pub fn contains(&self, (x, y): (usize, usize)) -> bool {
        let next = self.runs.partition_point(|run| (run.y, run.columns.end) <= (y, x));
        self.runs.get(next).is_some_and(|run| run.y == y && run.columns.contains(&x))
    }

    /// A pixel of it, near its middle.
    pub fn middle(&self) -> (usize, usize) {
        let Run { y, columns } = &self.runs[self.runs.len() / 2];
        (columns.start.midpoint(columns.end - 1), *y)
    }

    pub fn area(&self) -> usize {
        self.runs.iter().map(|run| run.columns.len()).sum()
    }

    /// Every pixel as (column, row), in reading order.
    pub fn pixels(&self) -> impl Iterator<Item = (usize, usize)> + '_ {
        self.runs.iter().flat_map(|run| run.columns.clone().map(|x| (x, run.y)))
    }
}

impl Mask {
    /// A mask with no damage.
    pub fn clear(size: Size) -> Self {
        Self::filled(size, false)
    }

    pub fn of_runs(size: Size, runs: &[Run]) -> Self {
        let mut mask = Self::clear(size);
        mask.paint(runs, true);
        mask
    }

    /// The number of damaged pixels.
    pub fn count(&self) -> usize {
        let count = |chunk: &[bool]| chunk.iter().map(|&set| u16::from(set)).sum::<u16>();
        self.values().chunks(4096).map(|chunk| usize::from(count(chunk))).sum()
    }

    pub fn any(&self) -> bool {
        first(self.values(), true).is_some()
    }

    /// How far each pixel lies from the nearest one outside, by straight and diagonal steps.
    pub fn depth(&self) -> Grid<f32> {
        let (Size { width, height }, mut depth) =
            (self.size(), self.map(|&is| if is { f32::MAX } else { 0.0 }));
        let (all, diagonal) = (self.size().rect(), std::f32::consts::SQRT_2);
        for sign in [1, -1] {
            for count in 0..width * height {
                let at = if sign > 0 { count } else { width * height - 1 - count };
                let (x, y) = (at % width, at / width);
                for (dx, dy, step) in [(-1, 0, 1.0), (0, -1, 1.0), (-1, -1, diagonal), (1, -1, diagonal)] {
                    let from = (x.wrapping_add_signed(sign * dx), y.wrapping_add_signed(sign * dy));
                    if all.contains(from.0, from.1) {
                        depth[(x, y)] = depth[(x, y)].min(depth[from] + step);
                    }
                }
            }
        }
        depth
    }

    /// The damaged pixels in reading order.
    pub fn runs(&self) -> Vec<Run> {
        let mut runs = Vec::new();
        for y in 0..self.size().height {
            let (row, mut x) = (self.row(y), 0);
            while let Some(gap) = first(&row[x..], true) {
                let start = x + gap;
                x = first(&row[start..], false).map_or(row.len(), |length| start + length);
                runs.push(Run { y, columns: start..x });
            }
        }
        runs
    }

    /// Sets every pixel of `runs` to `damaged`.
    pub fn paint(&mut self, runs: &[Run], damaged: bool) {
        for run in runs {
            self.row_mut(run.y)[run.columns.clone()].fill(damaged);
        }
    }

    /// The mask with every pixel added that lies within about `radius` of damage. A radius of 1
    /// adds all eight neighbours.
    pub fn grown(&self, radius: usize) -> Self {
        let size = self.size();
        let radius = radius.min(size.width + size.height);
        let reach: Vec<usize> = (0..=radius).map(|dy| (radius * (radius + 1) - dy * dy).isqrt()).collect();
        let mut grown = Self::clear(size);
        for Run { y, columns } in self.runs() {
            for row in y.saturating_sub(radius)..(y + radius + 1).min(size.height) {
                let dx = reach[row.abs_diff(y)];
                grown.row_mut(row)[columns.start.saturating_sub(dx)..(columns.end + dx).min(size.width)]
                    .fill(true);
            }
        }
        grown
    }

    /// The parts that hang together by sides or corners, ordered by their first pixel.
    pub fn blobs(&self) -> Vec<Blob> {
        fn root(parents: &mut [usize], mut run: usize) -> usize {
            while parents[run] != run {
                parents[run] = parents[parents[run]];
                run = parents[run];
            }
            run
        }
        let runs = self.runs();
        let mut parents: Vec<usize> = (0..runs.len()).collect();
        let mut above = 0;
        for (index, run) in runs.iter().enumerate() {
            while (runs[above].y + 1, runs[above].columns.end) < (run.y, run.columns.start) {
                above += 1;
            }
            let touches =
                |&other: &usize| runs[other].y + 1 == run.y && runs[other].columns.start <= run.columns.end;
            for other in (above..index).take_while(touches) {
                let (a, b) = (root(&mut parents, other), root(&mut parents, index));
                parents[a.max(b)] = a.min(b);
            }
        }
        let mut groups = vec![Vec::new(); runs.len()];
        for (index, run) in runs.into_iter().enumerate() {
            groups[root(&mut parents, index)].push(run);
        }
        groups.into_iter().filter_map(Blob::from_runs).collect()
    }
}

/// The position of the first `wanted`. Whole chunks are tested at once, which the compiler turns
/// into vector instructions; most of a mask is one long stretch of false.
fn first(values: &[bool], wanted: bool) -> Option<usize> {
    const CHUNK: usize = 32;
    let chunks = values.as_chunks::<CHUNK>().0;
    let lacks = |chunk: &&[bool; CHUNK]| !chunk.iter().fold(false, |seen, &value| seen | (value == wanted));
    let skipped = chunks.iter().take_while(lacks).count() * CHUNK;
    values[skipped..].iter().position(|&value| value == wanted).map(|at| skipped + at)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn drawn(rows: &[&str]) -> Mask {
        Mask::from_fn(Size::new(rows[0].len(), rows.len()), |x, y| rows[y].as_bytes()[x] == b'#')
    }

    #[test]
    fn blobs_join_at_corners_and_around_bends() {
        let mask = drawn(&["#.#..#", "#.#.#.", "###...", ".....#"]);
        let found: Vec<_> = mask.blobs().iter().map(|blob| (blob.rect, blob.area())).collect();
        let expected = [(Rect::new(0, 0, 3, 3), 7), (Rect::new(4, 0, 2, 2), 2), (Rect::new(5, 3, 1, 1), 1)];
        assert_eq!(found, expected);
    }

    #[test]
    fn runs_repaint_any_mask() {
        let mut random = fastrand::Rng::with_seed(1);
        for density in [0.002, 0.5, 0.998] {
            let mask = Mask::from_fn(Size::new(131, 17), |_, _| random.f32() < density);
            let mut copy = Mask::clear(mask.size());
            mask.blobs().iter().for_each(|blob| copy.paint(&blob.runs, true));
            assert_eq!(copy, mask);
        }
    }

    #[test]
    fn growth_is_round_and_stops_at_the_edge() {
        let grown = drawn(&[".....", ".....", ".#...", ".....", "....."]).grown(2);
        assert_eq!(grown, drawn(&["###..", "####.", "####.", "####.", "###.."]));
    }
}
