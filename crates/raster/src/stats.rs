//! Robust summaries, and small linear fits.

use super::Texel;

/// The value below which this `share` of the values lie; 0 if there are none.
pub fn quantile(values: impl IntoIterator<Item = f32>, share: f32) -> f32 {
    let mut values: Vec<f32> = values.into_iter().collect();
    if values.is_empty() {
        return 0.0;
    }
    let rank = ((values.len() as f32 * share) as usize).min(values.len() - 1);
    *values.select_nth_unstable_by(rank, f32::total_cmp).1
}

pub fn median(values: impl IntoIterator<Item = f32>) -> f32 {
    quantile(values, 0.5)
}

/// Channel by channel.
pub fn median_texel(texels: impl Iterator<Item = Texel> + Clone) -> Texel {
    let [a, b, c] = [0, 1, 2].map(|lane| median(texels.clone().map(|texel| texel.0[lane])));
    Texel([a, b, c, 0.0])
}

/// 0 if there are no values.
pub fn mean(values: impl IntoIterator<Item = f32>) -> f32 {
    let (sum, count) =
        values.into_iter().fold((0.0, 0_usize), |(sum, count), v| (sum + f64::from(v), count + 1));
    (sum / count.max(1) as f64) as f32
}

/// A weighted linear fit of `N` unknowns.
#[derive(Clone, Copy)]
pub struct LeastSquares<const N: usize> {
    products: [[f64; N]; N],
    targets: [f64; N],
    squares: f64,
}

pub struct Fitted<const N: usize> {
    pub values: [f32; N],
    /// The weighted sum of the squared errors that are left.
    pub error: f32,
    /// The variance of the last unknown, for samples whose variance is one over their weight.
    pub last_variance: f32,
}

impl<const N: usize> Default for LeastSquares<N> {
    fn default() -> Self {
        Self { products: [[0.0; N]; N], targets: [0.0; N], squares: 0.0 }
    }
}

impl<const N: usize> LeastSquares<N> {
    /// Asks that the unknowns, each times its term, add up to `target`.
    #[inline]
    pub fn add(&mut self, terms: [f32; N], target: f32, weight: f32) {
        for (row, term) in terms.into_iter().enumerate() {
            let weighted = f64::from(weight * term);
            (0..N).for_each(|column| self.products[row][column] += weighted * f64::from(terms[column]));
            self.targets[row] += weighted * f64::from(target);
        }
        self.squares += f64::from(weight * target) * f64::from(target);
    }

    /// An unknown of which nothing is known comes out as 0.
    pub fn solve(self) -> Fitted<N> {
        let Self { mut products, mut targets, squares } = self;
        for pivot in 0..N {
            products[pivot][pivot] += 1e-6 * self.products[pivot][pivot] + 1e-12;
            for row in pivot + 1..N {
                let (factor, above) = (products[row][pivot] / products[pivot][pivot], products[pivot]);
                products[row].iter_mut().zip(above).for_each(|(value, above)| *value -= factor * above);
                targets[row] -= factor * targets[pivot];
            }
        }
        for row in (0..N).rev() {
            let known: f64 = (row + 1..N).map(|column| products[row][column] * targets[column]).sum();
            targets[row] = (targets[row] - known) / products[row][row];
        }
        let explained: f64 = targets.iter().zip(self.targets).map(|(value, target)| value * target).sum();
        Fitted {
            values: targets.map(|value| value as f32),
            error: (squares - explained).max(0.0) as f32,
            last_variance: products[N - 1][N - 1].recip() as f32,
        }
    }
}
