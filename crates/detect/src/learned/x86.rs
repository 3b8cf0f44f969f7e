//! [`NetworkLayer::row`] in the vector instructions of x86. Each function says whether the CPU has those that it needs.

use std::arch::x86_64::{__m256i, __m512i};

use pulp::cast;
use pulp::x86::V3;

use super::kernel::NetworkLayer;

pulp::simd_type!({
    /// AVX-512 with the instruction that multiplies pairs and adds them to a sum.
    struct Wide {
        sse2: f!("sse2"),
        avx: f!("avx"),
        avx2: f!("avx2"),
        avx512f: f!("avx512f"),
        avx512bw: f!("avx512bw"),
        avx512vl: f!("avx512vl"),
        avx512vnni: f!("avx512vnni"),
    }
});

/// Instructions that work on the sums of `N` outputs at once.
trait Vectors<const N: usize>: Copy {
    type Sums: Copy;

    fn begin(biases: [i32; N]) -> Self::Sums;
    fn add(self, sums: Self::Sums, inputs: [i16; 2], weights: [[i16; 2]; N]) -> Self::Sums;
    fn finish(self, sums: Self::Sums, shift: u32, limits: [i16; 2]) -> [i16; N];
}

impl Vectors<8> for V3 {
    type Sums = __m256i;

    #[inline(always)]
    fn begin(biases: [i32; 8]) -> __m256i {
        cast(biases)
    }

    #[inline(always)]
    fn add(self, sums: __m256i, inputs: [i16; 2], weights: [[i16; 2]; 8]) -> __m256i {
        let both = self.avx._mm256_set1_epi32(cast(inputs));
        self.avx2._mm256_add_epi32(sums, self.avx2._mm256_madd_epi16(both, cast(weights)))
    }

    #[inline(always)]
    fn finish(self, sums: __m256i, shift: u32, [least, most]: [i16; 2]) -> [i16; 8] {
        let Self { sse2, avx2, .. } = self;
        let [low, high] =
            cast::<__m256i, [_; 2]>(avx2._mm256_sra_epi32(sums, sse2._mm_cvtsi32_si128(shift as i32)));
        let narrow = sse2._mm_max_epi16(sse2._mm_packs_epi32(low, high), sse2._mm_set1_epi16(least));
        cast(sse2._mm_min_epi16(narrow, sse2._mm_set1_epi16(most)))
    }
}

impl Vectors<16> for Wide {
    type Sums = __m512i;

    #[inline(always)]
    fn begin(biases: [i32; 16]) -> __m512i {
        cast(biases)
    }

    #[inline(always)]
    fn add(self, sums: __m512i, inputs: [i16; 2], weights: [[i16; 2]; 16]) -> __m512i {
        let both = self.avx512f._mm512_set1_epi32(cast(inputs));
        self.avx512f._mm512_add_epi32(sums, self.avx512bw._mm512_madd_epi16(both, cast(weights)))
    }

    #[inline(always)]
    fn finish(self, sums: __m512i, shift: u32, [least, most]: [i16; 2]) -> [i16; 16] {
        let Self { sse2, avx, avx2, avx512f, .. } = self;
        let narrow = avx512f
            ._mm512_cvtsepi32_epi16(avx512f._mm512_sra_epi32(sums, sse2._mm_cvtsi32_si128(shift as i32)));
        cast(avx2._mm256_min_epi16(
            avx2._mm256_max_epi16(narrow, avx._mm256_set1_epi16(least)),
            avx._mm256_set1_epi16(most),
        ))
    }
}

/// It also needs the outputs to be a multiple of sixteen.
pub(crate) fn wide_row(layer: &NetworkLayer, rows: &[&[i16]], out: &mut [i16]) -> bool {
    let Some(simd) = Wide::try_new().filter(|_| layer.outputs.is_multiple_of(16)) else { return false };
    simd.vectorize(
        #[inline(always)]
        || match layer.outputs / 16 {
            groups if groups % 3 == 0 => pixels::<16, 3, 4>(simd, layer, rows, out),
            groups if groups % 2 == 0 => pixels::<16, 2, 4>(simd, layer, rows, out),
            _ => pixels::<16, 1, 8>(simd, layer, rows, out),
        },
    );
    true
}

pub(crate) fn narrow_row(layer: &NetworkLayer, rows: &[&[i16]], out: &mut [i16]) -> bool {
    let Some(simd) = V3::try_new() else { return false };
    simd.vectorize(
        #[inline(always)]
        || match layer.outputs / 8 {
            groups if groups % 3 == 0 => pixels::<8, 3, 3>(simd, layer, rows, out),
            groups if groups % 2 == 0 => pixels::<8, 2, 5>(simd, layer, rows, out),
            _ => pixels::<8, 1, 8>(simd, layer, rows, out),
        },
    );
    true
}

#[inline(always)]
fn pixels<const N: usize, const GROUPS: usize, const PIXELS: usize>(
    simd: impl Vectors<N>,
    layer: &NetworkLayer,
    rows: &[&[i16]],
    out: &mut [i16],
) {
    let width = out.len() / layer.outputs;
    for first in (0..layer.outputs).step_by(GROUPS * N) {
        if width < PIXELS {
            (0..width).for_each(
                #[inline(always)]
                |x| tile::<N, GROUPS, 1, _>(simd, layer, rows, x, first, out),
            );
            continue;
        }
        // The last tile overlaps the one before it.
        for x in (0..width).step_by(PIXELS) {
            tile::<N, GROUPS, PIXELS, _>(simd, layer, rows, x.min(width - PIXELS), first, out);
        }
    }
}

/// So many groups of `N` outputs from the `first` on, for so many pixels from `x` on, all in registers.
#[inline(always)]
fn tile<const N: usize, const GROUPS: usize, const PIXELS: usize, V: Vectors<N>>(
    simd: V,
    layer: &NetworkLayer,
    rows: &[&[i16]],
    x: usize,
    first: usize,
    out: &mut [i16],
) {
    let NetworkLayer { inputs, outputs, side, stride, shift, .. } = *layer;
    let (flow_cache, biases) = (side * inputs / 2, layer.biases[first..].as_chunks::<N>().0);
    let mut sums = [[V::begin([0; N]); GROUPS]; PIXELS];
    for group in 0..GROUPS {
        sums.iter_mut().for_each(|sums| sums[group] = V::begin(biases[group]));
    }
    let (weights, step) = (layer.weights.as_chunks::<2>().0.as_chunks::<N>().0, outputs / N);
    let (mut at, last) = (first / N, weights.len() - GROUPS);
    for row in rows {
        let mut values: [&[[i16; 2]]; PIXELS] = [&[]; PIXELS];
        for (pixel, values) in values.iter_mut().enumerate() {
            *values = &row[(x + pixel) * stride * inputs..].as_chunks().0[..flow_cache];
        }
        for pair in 0..flow_cache {
            assert!(at <= last);
            let weights = &weights[at..][..GROUPS];
            at += step;
            for (sums, values) in sums.iter_mut().zip(values) {
                for (sum, &weights) in sums.iter_mut().zip(weights) {
                    *sum = simd.add(*sum, values[pair], weights);
                }
            }
        }
    }
    let limits = layer.limits();
    for (pixel, sums) in sums.into_iter().enumerate() {
        let out = out[(x + pixel) * outputs + first..][..GROUPS * N].as_chunks_mut::<N>().0;
        for (out, sum) in out.iter_mut().zip(sums) {
            *out = simd.finish(sum, shift, limits);
        }
    }
}
