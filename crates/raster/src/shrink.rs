//! Smaller copies of a frame in its own kind of sample, for looking at.

use super::{Frame, Samples, Size};

impl Size {
    /// With one pixel for each block of `step` by `step`, ragged ones included.
    pub fn shrunk(self, step: usize) -> Self {
        Self::new(self.width.div_ceil(step), self.height.div_ceil(step))
    }
}

impl Frame {
    /// The mean of each block of `step` by `step` pixels. Of a tall block, four rows have a say.
    pub fn shrunk(&self, step: usize) -> Self {
        let samples = match self.samples() {
            Samples::U8(values) => Samples::U8(self.means(values, step, |mean| (mean + 0.5) as u8)),
            &Samples::U16 { ref values, bits } => {
                Samples::U16 { values: self.means(values, step, |mean| (mean + 0.5) as u16), bits }
            }
            Samples::F32(values) => Samples::F32(self.means(values, step, |mean| mean)),
        };
        Self::new(self.size().shrunk(step), self.layout(), samples).with_transfer(self.transfer())
    }

    fn means<S: Copy + Into<f32>>(&self, values: &[S], step: usize, stored: impl Fn(f32) -> S) -> Vec<S> {
        let (channels, size) = (self.layout().channels(), self.size());
        let mut means = Vec::with_capacity(size.shrunk(step).area() * channels);
        let mut sums = vec![0.0_f32; size.width * channels];
        for band in values.chunks(size.width * channels * step) {
            let rows = band.chunks_exact(sums.len()).step_by(step.div_ceil(4));
            let height = rows.len();
            sums.fill(0.0);
            rows.for_each(|row| sums.iter_mut().zip(row).for_each(|(sum, &value)| *sum += value.into()));
            for block in sums.chunks(channels * step) {
                let share = channels as f32 / (block.len() * height) as f32;
                means.extend(
                    (0..channels).map(|channel| {
                        stored(share * block[channel..].iter().step_by(channels).sum::<f32>())
                    }),
                );
            }
        }
        means
    }
}
