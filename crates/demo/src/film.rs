//! What the camera and the film add to the scene: weave, vignette, faded dyes, flicker and grain.

use rayon::prelude::*;

use super::Demo;
use super::canvas::{Colour, rgb};
use super::noise::{hash, signed};
use raster::{Frame, Grid, LANCZOS, Layout, Samples, Size, Texel};

const BLACK: Texel = rgb(0x0D0907).colour();
const WHITE: Texel = rgb(0xFCF6EA).colour();
/// The share of each pixel's noise that spreads to its neighbours, which makes the grain clump.
const CLUMP: f32 = 0.3;

/// One row of grain with a standard deviation of 1, mostly common to the three dyes.
fn grain(frame: usize, y: usize, width: usize) -> Vec<Texel> {
    let white = |x: usize, y: usize| {
        let [a, b, c, d, red, green, blue, _] = hash(frame as u32, x as i32, y as i32).to_le_bytes();
        let common = f32::from(a) + f32::from(b) - f32::from(c) - f32::from(d);
        Texel([red, green, blue, 0].map(|own| common + f32::from(own) - 127.5))
    };
    let line: Vec<Texel> =
        (0..width + 2).map(|x| white(x, y + 1) + (white(x, y) + white(x, y + 2)) * CLUMP).collect();
    // Five uniform bytes go into each sample.
    let deviation = 256.0 * (5.0_f32 / 12.0).sqrt() * (1.0 + 2.0 * CLUMP * CLUMP);
    line.windows(3).map(|v| (v[1] + (v[0] + v[2]) * CLUMP) * deviation.recip()).collect()
}

/// The picture as it sits in the gate: shifted, and turned a little.
pub(crate) fn in_gate(mut picture: Grid<Colour>, frame: usize, demo: &Demo) -> Grid<Colour> {
    if demo.weave == 0.0 {
        return picture;
    }
    let (steady, Size { width, height }) = (picture.clone(), picture.size());
    let [across, down, turn] = [1, 2, 3].map(|way| demo.weave * signed(92, frame as i32, way));
    picture.values_mut().par_chunks_mut(width).enumerate().for_each(|(y, row)| {
        for (x, colour) in row.iter_mut().enumerate() {
            let [x, y, width, height] = [x, y, width, height].map(|it| it as f32);
            let [u, v] =
                [x + across * width - turn * (y - height / 2.0), y + down * width + turn * (x - width / 2.0)];
            *colour = LANCZOS.sample(&steady, u.clamp(0.0, width - 1.0), v.clamp(0.0, height - 1.0));
        }
    });
    picture
}

pub(crate) fn expose(picture: Grid<Colour>, frame: usize, demo: &Demo) -> Frame {
    let Size { width, height } = picture.size();
    let gain = 1.0 + demo.flicker * signed(91, frame as i32, 0);
    let off_centre = |position: usize, count: usize| ((2 * position + 1) as f32 / count as f32 - 1.0).powi(2);
    let mut samples = vec![0; 3 * width * height];
    samples.par_chunks_mut(3 * width).enumerate().for_each(|(y, row)| {
        let noise = grain(frame, y, width);
        for (x, (pixel, &colour)) in row.as_chunks_mut::<3>().0.iter_mut().zip(picture.row(y)).enumerate() {
            let corner = 0.58 * off_centre(x, width) + 0.42 * off_centre(y, height);
            let exposed = colour.colour() * (gain * (1.0 - 0.1 * corner - 0.24 * corner * corner));
            let dyed = BLACK + exposed.zip(WHITE - BLACK, |light, range| light * range);
            let grainy =
                dyed + noise[x].zip(dyed, |noise, v| noise * demo.grain * (0.5 + 2.0 * v * (1.0 - v)));
            *pixel = [0, 1, 2].map(|channel| (grainy.0[channel] * 255.0 + 0.5) as u8);
        }
    });
    Frame::new(picture.size(), Layout::Rgb, Samples::U8(samples))
}
