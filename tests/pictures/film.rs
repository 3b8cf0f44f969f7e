//! Clean shots, cut from the demo reel, and the means to draw on them.

use std::array;
use std::sync::LazyLock;

use image::{Rgb, RgbImage};

pub const WIDTH: u32 = 480;
pub const HEIGHT: u32 = 270;

pub type DyeLevels = [f32; 3];

static DEMO: LazyLock<Vec<RgbImage>> = LazyLock::new(crate::program::demo);

/// A window on the demo reel, which moves right by `pan` pixels in each frame.
#[derive(Clone, Copy)]
pub struct DemoShot {
    pub frames: usize,
    pub left: i32,
    pub top: i32,
    pub pan: i32,
}

impl DemoShot {
    pub fn reel(self, frame: impl Fn(Self, usize) -> RgbImage) -> Vec<RgbImage> {
        (0..self.frames).map(|time| frame(self, time)).collect()
    }

    pub fn frame(self, time: usize) -> RgbImage {
        drawn(|x, y| self.at(x, y, time))
    }

    /// Interpolates cubically. The place may lie a little outside the window.
    pub fn at(self, x: f32, y: f32, time: usize) -> DyeLevels {
        let taps = |place: f32| {
            let (t, s) = (place.fract(), 1.0 - place.fract());
            let inner = |t: f32| 1.0 + t * t * (1.5 * t - 2.5);
            (place as u32 - 1..).zip([-0.5 * t * s * s, inner(t), inner(s), -0.5 * s * t * t])
        };
        let mut sum = [0.0; 3];
        for (row, down) in taps(y + self.top as f32).filter(|tap| tap.1 != 0.0) {
            for (column, across) in taps(x + (self.left + self.pan * time as i32) as f32) {
                let pixel = DEMO[time][(column, row)];
                sum = array::from_fn(|dye| sum[dye] + down * across * f32::from(pixel[dye]));
            }
        }
        sum
    }
}

pub fn drawn(seen: impl Fn(f32, f32) -> DyeLevels) -> RgbImage {
    RgbImage::from_fn(WIDTH, HEIGHT, |x, y| Rgb(seen(x as f32, y as f32).map(|level| level.round() as u8)))
}

pub fn mixed(below: DyeLevels, above: DyeLevels, opacity: f32) -> DyeLevels {
    array::from_fn(|dye| below[dye] + (above[dye] - below[dye]) * opacity.clamp(0.0, 1.0))
}

/// Lays a round spot with a soft edge on the frame.
pub fn dab(frame: &mut RgbImage, [x, y]: [f32; 2], radius: f32, colour: DyeLevels, opacity: f32) {
    let around = |middle: f32| (middle - radius - 1.0) as u32..(middle + radius + 2.0) as u32;
    for (column, row) in around(y).flat_map(|row| around(x).map(move |column| (column, row))) {
        if let Some(pixel) = frame.get_pixel_mut_checked(column, row) {
            let cover = (0.5 + (radius - (column as f32 - x).hypot(row as f32 - y)) / 1.5).min(1.0);
            pixel.0 = mixed(pixel.0.map(f32::from), colour, opacity * cover).map(|level| level.round() as u8);
        }
    }
}

/// A number from -1 to 1 that depends only on the key.
pub fn chance(key: [usize; 3]) -> f32 {
    let seed = key.iter().fold(0, |seed, &part| fastrand::Rng::with_seed(seed ^ part as u64).u64(..));
    2.0 * fastrand::Rng::with_seed(seed).f32() - 1.0
}

/// Smooth noise from -1 to 1, which changes over about one unit.
pub fn swell(x: f32, y: f32, seed: usize) -> f32 {
    let between = |place: f32, at: &dyn Fn(usize) -> f32| {
        let (cell, t) = ((place + 64.0) as usize, (place + 64.0).fract());
        at(cell) * (1.0 - t * t * (3.0 - 2.0 * t)) + at(cell + 1) * t * t * (3.0 - 2.0 * t)
    };
    between(y, &|row| between(x, &|column| chance([seed, row, column])))
}

/// The same with finer detail.
pub fn cloud(x: f32, y: f32, seed: usize) -> f32 {
    [1.0, 2.3, 5.1, 11.7].iter().map(|fine| 0.7 * swell(fine * (x + 0.3 * y), fine * y, seed) / fine).sum()
}

/// The root mean square of the difference between two reels, in levels.
pub fn distance(reel: &[RgbImage], other: &[RgbImage]) -> f64 {
    let samples = reel.iter().zip(other).flat_map(|(one, other)| one.iter().zip(other.iter()));
    let sum: f64 = samples.map(|(one, &other)| f64::from(one.abs_diff(other)).powi(2)).sum();
    (sum / (reel.len().min(other.len()) * reel[0].len()) as f64).sqrt()
}
