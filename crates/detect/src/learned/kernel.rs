//! One convolution of the network, in whole numbers, so that every CPU gives the same.

use rayon::prelude::*;

use raster::{Mask, Run, Size};

/// The largest activation. With it, the weights' file sees to it that no sum leaves 32 bits.
pub(crate) const MOST: i16 = 4095;

/// Some values for each pixel, with a border of zeros one pixel wide.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Map {
    pub size: Size,
    pub channels: usize,
    values: Vec<i16>,
}

impl Map {
    pub(crate) fn zeros(size: Size, channels: usize) -> Self {
        Self { size, channels, values: vec![0; (size.width + 2) * (size.height + 2) * channels] }
    }

    fn stride(&self) -> usize {
        (self.size.width + 2) * self.channels
    }

    /// Without the border.
    pub(crate) fn row(&self, y: usize) -> &[i16] {
        &self.values[(y + 1) * self.stride() + self.channels..][..self.size.width * self.channels]
    }

    /// Calls `fill` on each band of so many rows, without their borders, in parallel.
    pub(crate) fn fill_bands(
        &mut self,
        rows: usize,
        fill: impl Fn(usize, &mut dyn Iterator<Item = &mut [i16]>) + Sync,
    ) {
        let (stride, channels, Size { width, height }) = (self.stride(), self.channels, self.size);
        let bands = self.values[stride..][..height * stride].par_chunks_mut(rows * stride).enumerate();
        let fill = |(band, values): (usize, &mut [i16])| {
            fill(band, &mut values.chunks_mut(stride).map(|row| &mut row[channels..][..width * channels]))
        };
        bands.for_each(fill);
    }

    fn fill_rows(&mut self, fill: impl Fn(usize, &mut [i16]) + Sync) {
        self.fill_bands(8, |band, rows| (8 * band..).zip(rows).for_each(|(y, row)| fill(y, row)));
    }

    /// Adds a map of half the size, and rectifies the sum, in the `wanted` ones of a grid of equal blocks.
    pub(crate) fn join(&mut self, coarse: &Self, wanted: &Mask) {
        let (channels, block) = (self.channels, self.size.width / wanted.size().width);
        self.fill_rows(|y, row| {
            let blocks = row.chunks_mut(block * channels).zip(coarse.row(y / 2).chunks(block / 2 * channels));
            for ((own, coarse), _) in blocks.zip(wanted.row(y / block)).filter(|(_, wanted)| **wanted) {
                for (at, pixel) in own.chunks_mut(channels).enumerate() {
                    for (value, more) in pixel.iter_mut().zip(&coarse[at / 2 * channels..]) {
                        *value = value.saturating_add(*more).clamp(0, MOST);
                    }
                }
            }
        });
    }
}

#[derive(Clone)]
pub(crate) struct NetworkLayer {
    /// An even number.
    pub inputs: usize,
    /// A multiple of eight.
    pub outputs: usize,
    /// 1 or 3.
    pub side: usize,
    pub stride: usize,
    /// Sums are divided by two to this power.
    pub shift: u32,
    pub biases: Vec<i32>,
    /// By row, column, pair of inputs, output, and input of the pair.
    pub weights: Vec<i16>,
    /// Whether its values are kept between 0 and [`MOST`].
    pub rectifies: bool,
}

impl NetworkLayer {
    /// The output is zero but in the `wanted` ones of a grid of equal blocks.
    pub(crate) fn apply(&self, input: &Map, wanted: &Mask) -> Map {
        self.apply_by(input, wanted, Self::row)
    }

    fn apply_by(&self, input: &Map, wanted: &Mask, row: impl Fn(&Self, &[&[i16]], &mut [i16]) + Sync) -> Map {
        let size = Size::new(input.size.width.div_ceil(self.stride), input.size.height.div_ceil(self.stride));
        let (mut output, inset) = (Map::zeros(size, self.outputs), 1 - self.side / 2);
        let (block, runs) = (size.width / wanted.size().width, wanted.runs());
        output.fill_rows(|y, out| {
            let own = runs[runs.partition_point(|run| run.y < y / block)..]
                .iter()
                .take_while(|run| run.y == y / block);
            for Run { columns, .. } in own {
                let first = (inset + columns.start * block * self.stride) * self.inputs;
                let start = |tap: usize| (self.stride * y + inset + tap % self.side) * input.stride() + first;
                let out = &mut out[columns.start * block * self.outputs..columns.end * block * self.outputs];
                row(self, &[0, 1, 2].map(|tap| &input.values[start(tap)..])[..self.side], out);
            }
        });
        output
    }

    pub(super) fn limits(&self) -> [i16; 2] {
        if self.rectifies { [0, MOST] } else { [i16::MIN, i16::MAX] }
    }

    /// One row of output. Each of `rows` begins with the first value that its first pixel reads.
    pub(crate) fn row(&self, rows: &[&[i16]], out: &mut [i16]) {
        #[cfg(target_arch = "x86_64")]
        if super::x86::wide_row(self, rows, out) || super::x86::narrow_row(self, rows, out) {
            return;
        }
        self.plain_row(rows, out);
    }

    fn plain_row(&self, rows: &[&[i16]], out: &mut [i16]) {
        let ([least, most], span) = (self.limits(), self.side * self.inputs);
        let mut sums = self.biases.clone();
        for (x, out) in out.chunks_mut(self.outputs).enumerate() {
            sums.copy_from_slice(&self.biases);
            let pairs =
                rows.iter().flat_map(|row| row[x * self.stride * self.inputs..][..span].as_chunks::<2>().0);
            for (&[a, b], weights) in pairs.zip(self.weights.chunks(2 * self.outputs)) {
                for (sum, &[p, q]) in sums.iter_mut().zip(weights.as_chunks::<2>().0) {
                    *sum += i32::from(a) * i32::from(p) + i32::from(b) * i32::from(q);
                }
            }
            for (out, sum) in out.iter_mut().zip(&sums) {
                *out = (sum >> self.shift).clamp(least.into(), most.into()) as i16;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::learned::network::LAYERS;

    #[test]
    fn every_layer_gives_what_its_plain_twin_gives() {
        let mut random = fastrand::Rng::with_seed(3);
        for layer in LAYERS.iter() {
            let mut input = Map::zeros(Size::new(52, 12), layer.inputs);
            input.values.fill_with(|| random.i16(0..=MOST) >> random.u8(..6));
            let wanted = Mask::from_fn(Size::new(13, 3), |x, y| (x, y) != (2, 1));
            let plain = layer.apply_by(&input, &wanted, NetworkLayer::plain_row);
            assert!(layer.apply(&input, &wanted) == plain);
            #[cfg(target_arch = "x86_64")]
            {
                let narrow = |layer: &NetworkLayer, rows: &[&[i16]], out: &mut [i16]| {
                    if !super::super::x86::narrow_row(layer, rows, out) {
                        layer.plain_row(rows, out);
                    }
                };
                assert!(layer.apply_by(&input, &wanted, narrow) == plain);
            }
        }
    }

    #[test]
    fn no_input_can_overflow_a_sum() {
        for NetworkLayer { outputs, weights, biases, .. } in LAYERS.iter() {
            for (output, bias) in biases.iter().enumerate() {
                let own = weights.as_chunks::<2>().0.iter().skip(output).step_by(*outputs).flatten();
                let most = own.map(|&weight| i64::from(weight).abs() * i64::from(MOST)).sum::<i64>();
                assert!(most + i64::from(*bias).abs() <= i32::MAX.into());
            }
        }
    }
}
