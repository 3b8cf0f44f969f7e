//! Robust summaries.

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

/// 0 if there are no values.
pub fn mean(values: impl IntoIterator<Item = f32>) -> f32 {
    let (sum, count) =
        values.into_iter().fold((0.0, 0_usize), |(sum, count), v| (sum + f64::from(v), count + 1));
    (sum / count.max(1) as f64) as f32
}

/// A straight line that takes one frame's values to another's.
#[derive(Clone, Copy, Debug)]
pub struct Tone {
    pub gain: f32,
    pub offset: f32,
}

impl Tone {
    /// Fits `[from, to]` pairs, of which a good share may be dirt or may not correspond at all.
    pub fn fit(pairs: &[[f32; 2]]) -> Self {
        // Below this spread the pairs say little about the slope, and a pure gain is assumed.
        const FLAT: f32 = 0.03;
        let ratio = median(pairs.iter().map(|[from, to]| (to.abs() + 0.01) / (from.abs() + 0.01)));
        let mut tone = Self { gain: ratio, offset: 0.0 };
        for _ in 0..2 {
            let error = |&[from, to]: &[f32; 2]| (tone.apply(from) - to).abs();
            let limit = 3.0 * median(pairs.iter().map(error));
            let inliers: Vec<_> = pairs.iter().filter(|pair| error(pair) <= limit).collect();
            let centre = [0, 1].map(|side| mean(inliers.iter().map(|pair| pair[side])));
            let spread =
                [0, 1].map(|side| mean(inliers.iter().map(|pair| (pair[side] - centre[side]).powi(2))));
            let gain = ((spread[1] + (ratio * FLAT).powi(2)) / (spread[0] + FLAT * FLAT)).sqrt();
            tone = Self { gain, offset: centre[1] - gain * centre[0] };
        }
        tone
    }

    pub fn apply(self, value: f32) -> f32 {
        self.gain * value + self.offset
    }
}
