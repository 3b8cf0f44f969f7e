//! Smaller copies of a frame.

use super::packing::{blend_samples, unpack};
use super::{Frame, Grid, PartResizer, Rect, Samples, Size, Texel, Transfer, resize_rows, vectorised};

impl Size {
    /// With one pixel for each block of `step` by `step`, ragged ones included.
    pub fn shrunk(self, step: usize) -> Self {
        Self::new(self.width.div_ceil(step), self.height.div_ceil(step))
    }

    /// Halved until it has at most so many `pixels`.
    pub fn halved_to(self, pixels: usize) -> Self {
        if self.area() > pixels.max(1) { self.shrunk(2).halved_to(pixels) } else { self }
    }
}

impl Frame {
    /// The working values of a `part` of the frame, at a size no larger than its own.
    pub fn working_at(&self, part: Rect, size: Size) -> Grid<Texel> {
        match size == part.size() {
            true => self.working(part),
            // Linear light is costly to unpack, so each row is unpacked only once.
            false if self.transfer() == Transfer::Linear => {
                resize_rows(part.size(), size, &mut |y, row| self.read_working(part.x, part.y + y, row))
            }
            false => PartResizer::new(part.size(), size, size.rect()).of_frame(self, (part.x, part.y)),
        }
    }

    /// The weighted sum of the working values of the rows from `y` on, from column `x` on. Where it can, it sums the
    /// samples as they lie, and unpacks only the sum.
    pub fn blend_rows(&self, x: usize, y: usize, weights: &[f32], out: &mut [Texel]) {
        fn rows<S>(values: &[S], stride: usize, count: usize) -> Vec<&[S]> {
            values.chunks(stride).take(count).collect()
        }
        let (channels, count, scale) = (self.layout().channels(), weights.len(), self.white().recip());
        let (start, stride) = ((y * self.size().width + x) * channels, self.size().width * channels);
        let mut sums = vec![0.0; out.len() * channels];
        match self.samples() {
            Samples::U8(values) if self.transfer() != Transfer::Linear => {
                blend_samples(&rows(&values[start..], stride, count), scale, weights, &mut sums);
            }
            Samples::U16 { values, .. } if self.transfer() != Transfer::Linear => {
                blend_samples(&rows(&values[start..], stride, count), scale, weights, &mut sums);
            }
            _ => {
                let texels = self.working(Rect::new(x, y, out.len(), count));
                let lanes = rows(bytemuck::cast_slice::<_, f32>(texels.values()), 4 * out.len(), count);
                return blend_samples(&lanes, 1.0, weights, bytemuck::cast_slice_mut(out));
            }
        }
        unpack(&sums, self.layout(), 1.0, out);
    }

    /// The mean of each block of `step` by `step` pixels, in the frame's own kind of sample. Of a tall block, four rows have a say.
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
            rows.for_each(|row| add_row(&mut sums, row));
            match channels {
                1 => add_means::<S, 1>(&sums, step, height, &stored, &mut means),
                2 => add_means::<S, 2>(&sums, step, height, &stored, &mut means),
                3 => add_means::<S, 3>(&sums, step, height, &stored, &mut means),
                _ => add_means::<S, 4>(&sums, step, height, &stored, &mut means),
            }
        }
        means
    }
}

vectorised! {
    fn add_row<S: Copy + Into<f32>>(sums: &mut [f32], row: &[S]) {
        sums.iter_mut().zip(row).for_each(|(sum, &value)| *sum += value.into());
    }
}

/// `sums` are of so many rows, of pixels with `N` samples.
fn add_means<S, const N: usize>(
    sums: &[f32],
    step: usize,
    rows: usize,
    stored: impl Fn(f32) -> S,
    means: &mut Vec<S>,
) {
    for block in sums.as_chunks::<N>().0.chunks(step) {
        let sum = block.iter().fold([0.0; N], |sum, pixel| std::array::from_fn(|at| sum[at] + pixel[at]));
        let share = ((block.len() * rows) as f32).recip();
        means.extend(sum.map(|sum| stored(share * sum)));
    }
}
