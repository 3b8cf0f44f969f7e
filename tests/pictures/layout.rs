//! Makes a still picture of a reel, and writes two of them side by side.

use std::fs::File;
use std::path::Path;

use image::codecs::png::{CompressionType, FilterType, PngEncoder};
use image::{Rgb, RgbImage, imageops};

use crate::film::{HEIGHT, WIDTH};

const GAP: u32 = 6;
const DARK: Rgb<u8> = Rgb([24; 3]);
/// Grain does not compress, so both halves are rounded to a multiple of this many levels.
const STEP: f32 = 6.0;

pub fn whole(reel: &[RgbImage]) -> RgbImage {
    reel[reel.len() / 2].clone()
}

/// The engine, at twice the size.
pub fn enlarged(reel: &[RgbImage]) -> RgbImage {
    let part = imageops::crop_imm(&reel[reel.len() / 2], 110, 115, WIDTH / 2, HEIGHT / 2).to_image();
    imageops::resize(&part, WIDTH, HEIGHT, imageops::CatmullRom)
}

/// Twelve upright strips, each from the next frame.
pub fn strips(reel: &[RgbImage]) -> RgbImage {
    RgbImage::from_fn(WIDTH, HEIGHT, |x, y| reel[6 + (12 * x / WIDTH) as usize][(x, y)])
}

/// The engine in six frames that follow each other, from the top down.
pub fn rows(reel: &[RgbImage]) -> RgbImage {
    let row = |y: u32| &reel[(y / 45) as usize];
    RgbImage::from_fn(WIDTH, HEIGHT, |x, y| if y % 45 < 43 { row(y)[(x, 162 + y % 45)] } else { DARK })
}

pub fn save(kind: &str, before: &RgbImage, after: &RgbImage) {
    let mut picture = RgbImage::from_pixel(2 * WIDTH + GAP, before.height(), DARK);
    imageops::replace(&mut picture, before, 0, 0);
    imageops::replace(&mut picture, after, (WIDTH + GAP).into(), 0);
    picture.iter_mut().for_each(|level| *level = ((f32::from(*level) / STEP).round() * STEP) as u8);
    let file = File::create(Path::new(env!("CARGO_MANIFEST_DIR")).join(format!("docs/pictures/{kind}.png")));
    let encoder = PngEncoder::new_with_quality(file.unwrap(), CompressionType::Best, FilterType::NoFilter);
    picture.write_with_encoder(encoder).unwrap();
}
