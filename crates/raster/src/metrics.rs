//! Measures of how alike two frames are, and of how sharp one is.

use std::iter::Sum;
use std::ops::Add;

use rayon::prelude::*;

use super::{Frame, Mask, Rect, Texel};

/// The SSIM window of Wang et al. (2004): a Gaussian of σ = 1.5, cut off at 5 pixels.
const RADIUS: usize = 5;
const SIGMA: f32 = 1.5;
/// SSIM's stabilising constants, for values between 0 and 1.
const C1: f32 = 0.01 * 0.01;
const C2: f32 = 0.03 * 0.03;
/// The rows that one task compares, which bounds the memory taken.
const BAND: usize = 64;

/// How alike two sets of pixels are. Adding pools the pixels, as of the frames of a reel.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Likeness {
    pixels: u64,
    /// Both are sums over the pixels of a mean over the colours.
    squared_error: f64,
    similarity: f64,
}

impl Likeness {
    pub fn pixels(self) -> u64 {
        self.pixels
    }

    /// The peak signal-to-noise ratio in dB: infinite for equal pixels, none for no pixels.
    pub fn psnr(self) -> Option<f64> {
        (self.pixels > 0).then(|| 10.0 * (self.pixels as f64 / self.squared_error).log10())
    }

    /// The mean structural similarity, which is 1 for equal pixels; none for no pixels.
    pub fn ssim(self) -> Option<f64> {
        (self.pixels > 0).then(|| self.similarity / self.pixels as f64)
    }
}

impl Add for Likeness {
    type Output = Self;

    fn add(self, other: Self) -> Self {
        Self {
            pixels: self.pixels + other.pixels,
            squared_error: self.squared_error + other.squared_error,
            similarity: self.similarity + other.similarity,
        }
    }
}

/// How alike two frames are in their working values. Alpha is left out.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Comparison {
    pub whole: Likeness,
    pub masked: Likeness,
}

impl Comparison {
    /// The frames and the mask must have one size, and the frames as many colours.
    pub fn new(a: &Frame, b: &Frame, mask: Option<&Mask>) -> Self {
        let size = a.size();
        let band =
            |index: usize| Rect::spanning(0..size.width, index * BAND..size.height.min((index + 1) * BAND));
        let bands = (0..size.height.div_ceil(BAND)).into_par_iter();
        let parts: Vec<Self> = bands.map(|index| compare_band(a, b, mask, band(index))).collect();
        parts.into_iter().sum()
    }
}

impl Sum for Comparison {
    fn sum<I: Iterator<Item = Self>>(parts: I) -> Self {
        parts.fold(Self::default(), |a, b| Self { whole: a.whole + b.whole, masked: a.masked + b.masked })
    }
}

/// The local means of a, b, a² + b² and ab.
type Moments = [Texel; 4];

fn compare_band(a: &Frame, b: &Frame, mask: Option<&Mask>, band: Rect) -> Comparison {
    let (size, colours) = (a.size(), a.layout().colours());
    let around = band.grown(RADIUS, size);
    let (a, b) = (a.working(around), b.working(around));
    let times = |p: Texel, q: Texel| p.zip(q, |p, q| p * q);
    let weights = gaussian();
    let mut column_means = vec![Moments::default(); size.width];
    let mut total = Comparison::default();
    for y in band.rows() {
        column_means.fill(Moments::default());
        for (offset, &weight) in weights.iter().enumerate() {
            let row = (y + offset).saturating_sub(RADIUS).min(size.height - 1) - around.y;
            for ((means, &p), &q) in column_means.iter_mut().zip(a.row(row)).zip(b.row(row)) {
                accumulate(means, [p, q, times(p, p) + times(q, q), times(p, q)], weight);
            }
        }
        for (x, (&p, &q)) in a.row(y - around.y).iter().zip(b.row(y - around.y)).enumerate() {
            let mut means = Moments::default();
            for (offset, &weight) in weights.iter().enumerate() {
                let column = (x + offset).saturating_sub(RADIUS).min(size.width - 1);
                accumulate(&mut means, column_means[column], weight);
            }
            let similarity: f32 = (0..colours).map(|c| ssim(means.map(|mean| mean.0[c]))).sum();
            let pixel = Likeness {
                pixels: 1,
                squared_error: f64::from((p - q).norm2()) / colours as f64,
                similarity: f64::from(similarity) / colours as f64,
            };
            total.whole = total.whole + pixel;
            if mask.is_some_and(|mask| mask[(x, y)]) {
                total.masked = total.masked + pixel;
            }
        }
    }
    total
}

#[inline(always)]
fn accumulate(sums: &mut Moments, values: Moments, weight: f32) {
    for (sum, value) in sums.iter_mut().zip(values) {
        *sum += value * weight;
    }
}

fn gaussian() -> [f32; 2 * RADIUS + 1] {
    let bell = std::array::from_fn(|i| (-0.5 * ((i as f32 - RADIUS as f32) / SIGMA).powi(2)).exp());
    let sum: f32 = bell.iter().sum();
    bell.map(|weight: f32| weight / sum)
}

fn ssim([a, b, squares, product]: [f32; 4]) -> f32 {
    let (power, cross) = (a * a + b * b, a * b);
    (2.0 * cross + C1) * (2.0 * (product - cross) + C2) / ((power + C1) * (squares - power + C2))
}

/// How many masked pixels have each magnitude of brightness gradient. A blurred repair crowds
/// the first bins.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct GradientHistogram {
    pub counts: [u64; Self::BINS],
}

impl Default for GradientHistogram {
    fn default() -> Self {
        Self { counts: [0; Self::BINS] }
    }
}

impl GradientHistogram {
    pub const BINS: usize = 64;
    /// The width of a bin, in working values a pixel. The last bin also takes all above it.
    pub const STEP: f32 = 1.0 / 255.0;

    /// Counts the frame's masked pixels, by central differences.
    pub fn add(&mut self, frame: &Frame, mask: &Mask) {
        let luma = frame.layout().luma();
        for run in mask.runs() {
            let around = Rect::spanning(run.columns.clone(), run.y..run.y + 1).grown(1, frame.size());
            let texels = frame.working(around);
            let slope = |from: (usize, usize), to: (usize, usize)| {
                let distance = (to.0 - from.0 + to.1 - from.1).max(1);
                (texels[to] - texels[from]).dot(luma) / distance as f32
            };
            let y = run.y - around.y;
            for x in run.columns.map(|x| x - around.x) {
                let across = slope((x.saturating_sub(1), y), ((x + 1).min(around.width - 1), y));
                let down = slope((x, 0), (x, around.height - 1));
                self.counts[((across.hypot(down) / Self::STEP) as usize).min(Self::BINS - 1)] += 1;
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::{Grid, Layout, Samples, Size};

    const SIZE: Size = Size::new(23, 70);

    fn grey(value_at: impl FnMut(usize, usize) -> u8) -> Frame {
        Frame::new(SIZE, Layout::Grey, Samples::U8(Grid::from_fn(SIZE, value_at).values().to_vec()))
    }

    #[test]
    fn flat_frames_score_as_the_formulae_say() {
        let Comparison { whole, masked } = Comparison::new(&grey(|_, _| 51), &grey(|_, _| 102), None);
        assert!((whole.psnr().unwrap() - 20.0 * 5_f64.log10()).abs() < 1e-4);
        assert!((whole.ssim().unwrap() - 0.1601 / 0.2001).abs() < 1e-3);
        assert_eq!((masked.psnr(), masked.ssim()), (None, None));
    }

    #[test]
    fn the_masked_score_sees_only_masked_pixels() {
        let mask = Mask::from_fn(SIZE, |_, y| y >= 63);
        let a = grey(|x, y| (x * y % 200) as u8);
        let b = grey(|x, y| (x * y % 200) as u8 + 51 * u8::from(y >= 63));
        let Comparison { whole, masked } = Comparison::new(&a, &b, Some(&mask));
        assert!((whole.psnr().unwrap() - masked.psnr().unwrap() - 10.0).abs() < 1e-4);
        assert_eq!(Comparison::new(&a, &a, None).whole.psnr(), Some(f64::INFINITY));
    }

    #[test]
    fn a_ramp_falls_into_the_bin_of_its_slope_even_at_the_edges() {
        let mut histogram = GradientHistogram::default();
        histogram.add(&grey(|x, y| (3 * x + 2 * y) as u8), &Mask::filled(SIZE, true));
        assert_eq!(histogram.counts[3], SIZE.area() as u64);
    }
}
