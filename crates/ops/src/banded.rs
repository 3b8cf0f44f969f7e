//! A symmetric linear system in which each unknown meets only a few others, as those of a spline do.

#[derive(Clone)]
pub(crate) struct BandedSystem {
    /// Each row from its diagonal on.
    rows: Vec<f64>,
    band: usize,
    pub targets: Vec<f64>,
}

impl BandedSystem {
    pub(crate) fn new(unknowns: usize, band: usize) -> Self {
        Self { rows: vec![0.0; unknowns * band], band, targets: vec![0.0; unknowns] }
    }

    /// From its diagonal on.
    #[inline]
    pub(crate) fn row(&mut self, at: usize) -> &mut [f64] {
        &mut self.rows[at * self.band..][..self.band]
    }

    /// It must be positive definite.
    pub(crate) fn solve(self) -> Vec<f64> {
        let Self { mut rows, band, mut targets } = self;
        for at in 0..targets.len() {
            let (row, below) = rows[at * band..].split_at_mut(band);
            for (down, other) in (1..band).zip(below.chunks_mut(band)) {
                let factor = row[down] / row[0];
                other.iter_mut().zip(&row[down..]).for_each(|(value, above)| *value -= factor * above);
                targets[at + down] -= factor * targets[at];
            }
        }
        for (at, row) in rows.chunks(band).enumerate().rev() {
            let known = row[1..].iter().zip(&targets[at + 1..]);
            targets[at] = known.fold(targets[at], |rest, (factor, value)| rest - factor * value) / row[0];
        }
        targets
    }
}
