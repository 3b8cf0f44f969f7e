//! Small filters, and work on grids pixel by pixel. Beyond an edge, the edge pixels continue.

use super::{FourLanes, Grid, Rect, Size, Texel};

impl<T: Copy> Grid<T> {
    /// What `join` makes of each pixel here and in another grid of the same size.
    #[inline(always)]
    pub fn zip<U: Copy, V>(&self, other: &Grid<U>, join: impl Fn(T, U) -> V) -> Grid<V> {
        Grid::from_vec(
            self.size(),
            self.values().iter().zip(other.values()).map(|(&a, &b)| join(a, b)).collect(),
        )
    }

    /// Each pixel takes the value of the one so far to the right and down.
    pub fn shifted(&self, right: isize, down: isize) -> Self {
        let Size { width, height } = self.size();
        let (mut values, gap) = (Vec::with_capacity(width * height), right.unsigned_abs().min(width));
        for row in (0..height).map(|y| self.row(y.saturating_add_signed(down).min(height - 1))) {
            if right < 0 {
                values.extend(std::iter::repeat_n(row[0], gap));
                values.extend_from_slice(&row[..width - gap]);
            } else {
                values.extend_from_slice(&row[gap..]);
                values.extend(std::iter::repeat_n(row[width - 1], gap));
            }
        }
        Self::from_vec(self.size(), values)
    }

    /// The part that shows `part` of a picture, given that this grid shows `whole`.
    pub fn part(&self, whole: Rect, part: Rect) -> Self {
        self.crop(Rect { x: part.x - whole.x, y: part.y - whole.y, ..part })
    }

    /// Lays a smaller grid over this one, at `rect`.
    pub fn paste(&mut self, rect: Rect, part: &Self) {
        rect.rows().for_each(|y| self.row_mut(y)[rect.columns()].copy_from_slice(part.row(y - rect.y)));
    }
}

impl<T: FourLanes> Grid<T> {
    /// By the filter 1, 2, 1 over pixels that lie `step` apart in a column.
    pub fn blurred_down(&self, step: usize) -> Self {
        let (mut values, last) = (Vec::with_capacity(self.size().area()), self.size().height - 1);
        for y in 0..=last {
            let beside = self.row(y.saturating_sub(step)).iter().zip(self.row((y + step).min(last)));
            values.extend(self.row(y).iter().zip(beside).map(|(&own, (&a, &b))| own * 0.5 + (a + b) * 0.25));
        }
        Self::from_vec(self.size(), values)
    }

    /// The same in a row.
    pub fn blurred_across(&self, step: usize) -> Self {
        let (mut values, Size { width, height }) = (Vec::with_capacity(self.size().area()), self.size());
        let (start, end) = (step.min(width), width.saturating_sub(step).max(step.min(width)));
        for row in (0..height).map(|y| self.row(y)) {
            let edge = |x: usize| {
                row[x] * 0.5 + (row[x.saturating_sub(step)] + row[(x + step).min(width - 1)]) * 0.25
            };
            values.extend((0..start).map(edge));
            values.extend(row.windows(2 * step + 1).map(|it| it[step] * 0.5 + (it[0] + it[2 * step]) * 0.25));
            values.extend((end..width).map(edge));
        }
        Self::from_vec(self.size(), values)
    }

    pub fn blurred(&self, step: usize) -> Self {
        self.blurred_down(step).blurred_across(step)
    }
}

impl Grid<Texel> {
    pub fn minus(&self, other: &Self) -> Self {
        self.zip(other, |a, b| a - b)
    }

    /// The squared magnitudes of four pictures, each in a lane.
    pub fn squares([a, b, c, d]: [&Self; 4]) -> Self {
        let fours = a.values().iter().zip(b.values()).zip(c.values().iter().zip(d.values()));
        Self::from_vec(a.size(), fours.map(|((&a, &b), (&c, &d))| Texel::squares([a, b, c, d])).collect())
    }

    /// The same for the differences within four pairs of pictures.
    pub fn distances(pairs: [[&Self; 2]; 4]) -> Self {
        let [a, b, c, d] =
            pairs.map(|[one, other]| one.values().iter().zip(other.values()).map(|(&a, &b)| a - b));
        let fours = a.zip(b).zip(c.zip(d));
        Self::from_vec(
            pairs[0][0].size(),
            fours.map(|((a, b), (c, d))| Texel::squares([a, b, c, d])).collect(),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_blur_is_the_mean_of_shifts_at_any_size() {
        let mut random = fastrand::Rng::with_seed(1);
        for (width, height, step) in
            [(1, 1, 1), (2, 3, 2), (3, 2, 2), (4, 4, 2), (5, 1, 2), (9, 7, 1), (9, 7, 4)]
        {
            let grid = Grid::from_fn(Size::new(width, height), |_, _| Texel([f32::from(random.u8(..)); 4]));
            let mean = |right: isize, down: isize| {
                let beside = grid.shifted(right, down).zip(&grid.shifted(-right, -down), |a, b| a + b);
                grid.zip(&beside, |own, beside| own * 0.5 + beside * 0.25)
            };
            assert_eq!(grid.blurred_across(step), mean(step as isize, 0));
            assert_eq!(grid.blurred_down(step), mean(0, step as isize));
            assert_eq!(
                grid.shifted(1, -1)[(0, height - 1)],
                grid[(1.min(width - 1), height.saturating_sub(2))]
            );
        }
    }
}
