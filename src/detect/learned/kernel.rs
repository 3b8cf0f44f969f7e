//! One convolution of the network, in whole numbers, so that every CPU gives the same.

use rayon::prelude::*;

use crate::raster::{Mask, Run, Size};

/// The largest activation. With it, the weights' file sees to it that no sum leaves 32 bits.
pub const MOST: i16 = 4095;
/// Outputs are made this many at a time.
const LANES: usize = 8;

/// Some values for each pixel, with a border of zeros one pixel wide.
#[derive(Clone, Debug, PartialEq)]
pub struct Map {
    pub size: Size,
    pub channels: usize,
    values: Vec<i16>,
}

impl Map {
    pub fn zeros(size: Size, channels: usize) -> Self {
        Self { size, channels, values: vec![0; (size.width + 2) * (size.height + 2) * channels] }
    }

    fn stride(&self) -> usize {
        (self.size.width + 2) * self.channels
    }

    /// Without the border.
    pub fn row(&self, y: usize) -> &[i16] {
        &self.values[(y + 1) * self.stride() + self.channels..][..self.size.width * self.channels]
    }

    /// Calls `fill` on each band of so many rows, without their borders, in parallel.
    pub fn fill_bands<T: Send>(
        &mut self,
        rows: usize,
        fill: impl Fn(usize, &mut dyn Iterator<Item = &mut [i16]>) -> T + Sync,
    ) -> Vec<T> {
        let (stride, channels, Size { width, height }) = (self.stride(), self.channels, self.size);
        let bands = self.values[stride..][..height * stride].par_chunks_mut(rows * stride).enumerate();
        let fill = |(band, values): (usize, &mut [i16])| {
            fill(band, &mut values.chunks_mut(stride).map(|row| &mut row[channels..][..width * channels]))
        };
        bands.map(fill).collect()
    }

    fn fill_rows(&mut self, fill: impl Fn(usize, &mut [i16]) + Sync) {
        self.fill_bands(8, |band, rows| (8 * band..).zip(rows).for_each(|(y, row)| fill(y, row)));
    }

    /// Adds a map of half the size, and rectifies the sum, in the `wanted` ones of a grid of equal blocks.
    pub fn join(&mut self, coarse: &Self, wanted: &Mask) {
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
pub struct Layer {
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

impl Layer {
    /// The output is zero but in the `wanted` ones of a grid of equal blocks.
    pub fn apply(&self, input: &Map, wanted: &Mask) -> Map {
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

    fn limits(&self) -> [i16; 2] {
        if self.rectifies { [0, MOST] } else { [i16::MIN, i16::MAX] }
    }

    /// One row of output. Each of `rows` begins with the first value that its first pixel reads.
    pub fn row(&self, rows: &[&[i16]], out: &mut [i16]) {
        #[cfg(target_arch = "x86_64")]
        if let Some(simd) = pulp::x86::V3::try_new() {
            return avx2::row(simd, self, rows, out);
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

#[cfg(target_arch = "x86_64")]
mod avx2 {
    use std::arch::x86_64::__m256i;

    use pulp::cast;
    use pulp::x86::V3;

    use super::{LANES, Layer};

    pub fn row(simd: V3, layer: &Layer, rows: &[&[i16]], out: &mut [i16]) {
        simd.vectorize(
            #[inline(always)]
            || match layer.outputs / LANES {
                groups if groups % 3 == 0 => pixels::<3, 3>(simd, layer, rows, out),
                groups if groups % 2 == 0 => pixels::<2, 5>(simd, layer, rows, out),
                _ => pixels::<1, 8>(simd, layer, rows, out),
            },
        );
    }

    #[inline(always)]
    fn pixels<const GROUPS: usize, const PIXELS: usize>(
        simd: V3,
        layer: &Layer,
        rows: &[&[i16]],
        out: &mut [i16],
    ) {
        let width = out.len() / layer.outputs;
        for first in (0..layer.outputs).step_by(GROUPS * LANES) {
            for x in (0..width / PIXELS).map(|tile| tile * PIXELS) {
                tile::<GROUPS, PIXELS>(simd, layer, rows, x, first, out);
            }
            for x in width - width % PIXELS..width {
                tile::<GROUPS, 1>(simd, layer, rows, x, first, out);
            }
        }
    }

    /// So many groups of eight outputs from the `first` on, for so many pixels from `x` on, all in registers.
    #[inline(always)]
    fn tile<const GROUPS: usize, const PIXELS: usize>(
        simd: V3,
        layer: &Layer,
        rows: &[&[i16]],
        x: usize,
        first: usize,
        out: &mut [i16],
    ) {
        let (pairs, biases) = (layer.side * layer.inputs / 2, layer.biases[first..].as_chunks::<LANES>().0);
        let mut sums = [[simd.avx._mm256_setzero_si256(); GROUPS]; PIXELS];
        for group in 0..GROUPS {
            sums.iter_mut().for_each(|sums| sums[group] = cast(biases[group]));
        }
        let (weights, mut at) = (layer.weights.as_chunks::<{ 2 * LANES }>().0, first / LANES);
        for row in rows {
            let mut inputs: [&[[i16; 2]]; PIXELS] = [&[]; PIXELS];
            for (pixel, inputs) in inputs.iter_mut().enumerate() {
                *inputs = &row[(x + pixel) * layer.stride * layer.inputs..].as_chunks().0[..pairs];
            }
            for pair in 0..pairs {
                let weights = &weights[at..at + GROUPS];
                at += layer.outputs / LANES;
                for (sums, inputs) in sums.iter_mut().zip(inputs) {
                    let both = simd.avx._mm256_set1_epi32(cast(inputs[pair]));
                    for (sum, &weights) in sums.iter_mut().zip(weights) {
                        *sum = simd
                            .avx2
                            ._mm256_add_epi32(*sum, simd.avx2._mm256_madd_epi16(both, cast(weights)));
                    }
                }
            }
        }
        let ([least, most], shift) = (layer.limits(), simd.sse2._mm_cvtsi32_si128(layer.shift as i32));
        let (least, most) = (simd.sse2._mm_set1_epi16(least), simd.sse2._mm_set1_epi16(most));
        for (pixel, sums) in sums.into_iter().enumerate() {
            let out = out[(x + pixel) * layer.outputs + first..][..GROUPS * LANES].as_chunks_mut::<LANES>().0;
            for (out, sum) in out.iter_mut().zip(sums) {
                let [low, high] = cast::<__m256i, [_; 2]>(simd.avx2._mm256_sra_epi32(sum, shift));
                let narrow = simd.sse2._mm_packs_epi32(low, high);
                *out = cast(simd.sse2._mm_min_epi16(simd.sse2._mm_max_epi16(narrow, least), most));
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::detect::learned::network::LAYERS;

    #[test]
    fn every_layer_gives_what_its_plain_twin_gives() {
        let mut random = fastrand::Rng::with_seed(3);
        for layer in LAYERS.iter() {
            let mut input = Map::zeros(Size::new(26, 6), layer.inputs);
            input.values.fill_with(|| random.i16(0..=MOST) >> random.u8(..6));
            let wanted = Mask::from_fn(Size::new(13, 3), |x, y| (x, y) != (2, 1));
            assert!(layer.apply(&input, &wanted) == layer.apply_by(&input, &wanted, Layer::plain_row));
        }
    }

    #[test]
    fn no_input_can_overflow_a_sum() {
        for Layer { outputs, weights, biases, .. } in LAYERS.iter() {
            for (output, bias) in biases.iter().enumerate() {
                let own = weights.as_chunks::<2>().0.iter().skip(output).step_by(*outputs).flatten();
                let most = own.map(|&weight| i64::from(weight).abs() * i64::from(MOST)).sum::<i64>();
                assert!(most + i64::from(*bias).abs() <= i32::MAX.into());
            }
        }
    }
}
