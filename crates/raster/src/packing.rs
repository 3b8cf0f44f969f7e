//! Turns rows of interleaved samples into texels, and back.

use super::{Layout, Texel, vectorised};

#[inline(always)]
fn pixels<S: Copy + Into<f32>, const N: usize>(samples: &[S], scale: f32, out: &mut [Texel]) {
    // Four samples at a time make one texel, and two texels a vector. Each fourth belongs to the next pixel, and is dropped.
    let quick = if N == 3 { out.len().min(samples.len().saturating_sub(1) / 3) / 4 * 4 } else { 0 };
    let scales: [f32; 16] = std::array::from_fn(|lane| if lane % 4 == 3 { 0.0 } else { scale });
    for (texels, thirteen) in
        out[..quick].as_chunks_mut::<4>().0.iter_mut().zip(samples.windows(13).step_by(12))
    {
        let spread: [S; 16] = std::array::from_fn(|lane| thirteen[lane - lane / 4]);
        *texels =
            bytemuck::cast(std::array::from_fn::<f32, 16, _>(|lane| spread[lane].into() * scales[lane]));
    }
    for (texel, pixel) in out.iter_mut().zip(samples.as_chunks::<N>().0).skip(quick) {
        let colour = |c: usize| if N >= 3 { pixel[c].into() } else { 0.0 };
        *texel = Texel([pixel[0].into(), colour(1), colour(2), 0.0]) * scale;
    }
}

vectorised! {
    pub fn unpack<S: Copy + Into<f32>>(samples: &[S], layout: Layout, scale: f32, out: &mut [Texel]) {
        match layout.channels() {
            1 => pixels::<S, 1>(samples, scale, out),
            2 => pixels::<S, 2>(samples, scale, out),
            3 => pixels::<S, 3>(samples, scale, out),
            _ => pixels::<S, 4>(samples, scale, out),
        }
    }
}

vectorised! {
    /// The weighted sum of some rows of samples, each multiplied by `scale` first.
    pub fn blend_samples<S: Copy + Into<f32>>(rows: &[&[S]], scale: f32, weights: &[f32], out: &mut [f32]) {
        let (count, (fours, rest)) = (out.len(), rows.as_chunks::<4>());
        out.fill(0.0);
        for ([a, b, c, d], &[p, q, r, s]) in fours.iter().zip(weights.as_chunks::<4>().0) {
            let (a, b, c, d) = (&a[..count], &b[..count], &c[..count], &d[..count]);
            for at in 0..count {
                let sum = out[at] + a[at].into() * scale * p + b[at].into() * scale * q;
                out[at] = sum + c[at].into() * scale * r + d[at].into() * scale * s;
            }
        }
        for (row, weight) in rest.iter().zip(&weights[4 * fours.len()..]) {
            out.iter_mut().zip(*row).for_each(|(sum, &sample)| *sum += sample.into() * scale * weight);
        }
    }
}

/// The sample nearest to a share of `white`, in the low 16 bits. Unlike a cast, this becomes vector instructions.
#[inline(always)]
pub(crate) fn rounded(unit: f32, white: f32) -> u32 {
    let level = unit * white + 0.5;
    let level = if level > 0.0 { level } else { 0.0 };
    ((if level < white { level } else { white }).floor() + 8_388_608.0).to_bits()
}

/// Of a pixel's `N` samples, the first `COLOURS` are written.
#[inline(always)]
fn colours<S: Copy + Default, const N: usize, const COLOURS: usize>(
    texels: &[Texel],
    sample: impl Fn(f32) -> S,
    out: &mut [S],
) {
    const AT_ONCE: usize = 64;
    let mut samples = [[S::default(); 4]; AT_ONCE];
    for (texels, out) in texels.chunks(AT_ONCE).zip(out.as_chunks_mut::<N>().0.chunks_mut(AT_ONCE)) {
        for (out, &value) in samples.as_flattened_mut().iter_mut().zip(bytemuck::cast_slice::<_, f32>(texels))
        {
            *out = sample(value);
        }
        for (pixel, four) in out.iter_mut().zip(&samples) {
            pixel[..COLOURS].copy_from_slice(&four[..COLOURS]);
        }
    }
}

vectorised! {
    /// Alpha is left as it is.
    pub fn pack<S: Copy + Default, F: Fn(f32) -> S>(texels: &[Texel], layout: Layout, sample: F, out: &mut [S]) {
        match layout.channels() {
            1 => colours::<S, 1, 1>(texels, sample, out),
            2 => colours::<S, 2, 1>(texels, sample, out),
            3 => colours::<S, 3, 3>(texels, sample, out),
            _ => colours::<S, 4, 3>(texels, sample, out),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_quick_rounding_is_the_plain_one() {
        let mut random = fastrand::Rng::with_seed(6);
        let odd = [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, -0.0, 1.0, 0.5];
        for unit in std::iter::repeat_with(|| 1.2 * random.f32() - 0.1).take(5000).chain(odd) {
            for white in [255.0, 1023.0, 65_535.0] {
                assert_eq!(
                    rounded(unit, white) as u16,
                    (unit * white + 0.5).clamp(0.0, white) as u16,
                    "{unit}"
                );
            }
        }
    }
}
