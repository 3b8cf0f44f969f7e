//! Sets of pixels, joined, cut and compared by their runs, at no cost for the rest of the frame.

use super::{Blob, Rect, Run, Size};

impl Blob {
    /// The pixels of runs that are in any order, and may overlap.
    pub fn covering(runs: impl IntoIterator<Item = Run>) -> Option<Self> {
        let mut runs: Vec<_> = runs.into_iter().collect();
        runs.sort_by_key(|run| (run.y, run.columns.start));
        runs.dedup_by(|next, run| {
            let joins = next.y == run.y && next.columns.start <= run.columns.end;
            if joins {
                run.columns.end = run.columns.end.max(next.columns.end);
            }
            joins
        });
        Self::from_runs(runs)
    }

    /// The parts of a run that it covers.
    fn parts_of<'a>(&'a self, Run { y, columns }: &'a Run) -> impl Iterator<Item = Run> + 'a {
        let first = self.runs.partition_point(|run| (run.y, run.columns.end) <= (*y, columns.start));
        let met =
            self.runs[first..].iter().take_while(move |run| run.y == *y && run.columns.start < columns.end);
        met.map(|run| Run {
            y: run.y,
            columns: run.columns.start.max(columns.start)..run.columns.end.min(columns.end),
        })
    }

    /// Whether the two share a pixel.
    pub fn meets(&self, other: &Self) -> bool {
        self.rect.meets(other.rect) && self.runs.iter().any(|run| other.parts_of(run).next().is_some())
    }

    pub fn intersection(&self, other: &Self) -> Option<Self> {
        Self::from_runs(self.runs.iter().flat_map(|run| other.parts_of(run)).collect())
    }

    pub fn without(self, other: &Self) -> Option<Self> {
        if !self.rect.meets(other.rect) {
            return Some(self);
        }
        let mut left = Vec::new();
        for run in &self.runs {
            let mut start = run.columns.start;
            for Run { y, columns } in other.parts_of(run) {
                left.push(Run { y, columns: std::mem::replace(&mut start, columns.end)..columns.start });
            }
            left.push(Run { y: run.y, columns: start..run.columns.end });
        }
        left.retain(|run| !run.columns.is_empty());
        Self::from_runs(left)
    }

    /// The pixels that it touches once its picture is resized.
    pub fn rescaled(&self, from: Size, to: Size) -> Self {
        let block =
            |run: &Run| Self::solid(Rect::spanning(run.columns.clone(), run.y..run.y + 1).rescaled(from, to));
        Self::covering(self.runs.iter().flat_map(|run| block(run).runs)).expect("each run gives some")
    }

    /// Its pixels in a crop of the picture, counted from the crop's corner.
    pub fn cropped(&self, crop: Rect) -> Option<Self> {
        self.rect.intersection(crop)?;
        Self::from_runs(self.runs.iter().filter_map(|run| run.cropped(crop)).collect())
    }
}

impl Run {
    /// As [`Blob::cropped`].
    pub fn cropped(&self, crop: Rect) -> Option<Self> {
        let (start, end) = (self.columns.start.max(crop.x), self.columns.end.min(crop.right()));
        (crop.rows().contains(&self.y) && start < end)
            .then(|| Self { y: self.y - crop.y, columns: start - crop.x..end - crop.x })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Mask;

    #[test]
    fn runs_agree_with_masks() {
        let (size, mut random) = (Size::new(17, 9), fastrand::Rng::with_seed(4));
        let blob = |mask: &Mask| Blob::from_runs(mask.runs());
        for round in 0..200 {
            let [a, b] =
                [2, 2 + round % 40].map(|rarity| Mask::from_fn(size, |_, _| random.u32(..rarity) == 0));
            let (Some(one), Some(other)) = (blob(&a), blob(&b)) else { continue };
            let both =
                |rule: fn(bool, bool) -> bool| blob(&Mask::from_fn(size, |x, y| rule(a[(x, y)], b[(x, y)])));
            assert_eq!(Blob::covering([b.runs(), a.runs()].concat()), both(|a, b| a || b));
            assert_eq!(one.intersection(&other), both(|a, b| a && b));
            assert_eq!(one.meets(&other), both(|a, b| a && b).is_some());
            let crop = Rect::new(3, 2, 8, 5);
            assert_eq!(one.cropped(crop), blob(&a.crop(crop)));
            assert_eq!(one.without(&other), both(|a, b| a && !b));
        }
    }
}
