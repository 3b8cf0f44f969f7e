//! Repeatable randomness and smooth noise.

use super::canvas::{PixelCentre, ramp};

/// 64 well-mixed bits for a lattice point.
#[inline]
pub(crate) fn hash(seed: u32, x: i32, y: i32) -> u64 {
    let key = (u64::from(x as u32) << 32 | u64::from(y as u32))
        ^ u64::from(seed).wrapping_mul(0x9E37_79B9_7F4A_7C15);
    let mixed = (key ^ key >> 31).wrapping_mul(0xD6E8_FEB8_6659_FD93);
    let mixed = (mixed ^ mixed >> 32).wrapping_mul(0xD6E8_FEB8_6659_FD93);
    mixed ^ mixed >> 32
}

/// A number from −1 to 1 for a lattice point.
#[inline]
pub(crate) fn signed(seed: u32, x: i32, y: i32) -> f32 {
    f32::from(hash(seed, x, y) as i16) / 32768.0
}

/// Gradient noise with features one unit across, mostly between −½ and ½.
#[inline]
pub(crate) fn smooth(seed: u32, x: f32, y: f32) -> f32 {
    let floor = |v: f32| v as i32 - i32::from(v < 0.0);
    let (column, row) = (floor(x), floor(y));
    let (u, v) = (x - column as f32, y - row as f32);
    let corner = |i: i32, j: i32| {
        let bits = hash(seed, column + i, row + j);
        (f32::from(bits as i16) * (u - i as f32) + f32::from((bits >> 16) as i16) * (v - j as f32)) / 24576.0
    };
    let across = |j| corner(0, j) + (corner(1, j) - corner(0, j)) * ramp(0.0, 1.0, u);
    let top = across(0);
    top + (across(1) - top) * ramp(0.0, 1.0, v)
}

impl PixelCentre {
    /// Octaves of noise, the first with `frequency` features to a unit across and down.
    pub(crate) fn fractal(self, seed: u32, frequency: [f32; 2], octaves: u32) -> f32 {
        self.octaves(seed, frequency, octaves, |noise| noise)
    }

    /// Like [`Self::fractal`], but with sharp crests. Negated, it has round billows.
    pub(crate) fn ridged(self, seed: u32, frequency: [f32; 2], octaves: u32) -> f32 {
        self.octaves(seed, frequency, octaves, |noise| 0.4 - 2.0 * noise.abs())
    }

    /// Octaves too fine for the pixels fade out, so that nothing aliases.
    fn octaves(self, seed: u32, [across, down]: [f32; 2], count: u32, shape: impl Fn(f32) -> f32) -> f32 {
        let (mut sum, mut weight, mut zoom) = (0.0, 1.0, 1.0);
        for octave in 0..count {
            let visible = ramp(0.8, 0.4, across.max(down) * zoom * self.pixel);
            if visible == 0.0 {
                break;
            }
            let shift = 0.37 * octave as f32;
            let noise =
                smooth(seed * 16 + octave, self.x * across * zoom + shift, self.y * down * zoom + shift);
            sum += weight * visible * shape(noise);
            weight *= 0.54;
            zoom *= 2.07;
        }
        sum
    }
}

/// A repeatable stream of numbers.
pub(crate) struct SeededNoise {
    seed: u32,
    thrown: i32,
}

impl SeededNoise {
    pub(crate) fn new(seed: u32) -> Self {
        Self { seed, thrown: 0 }
    }

    pub(crate) fn between(&mut self, low: f32, high: f32) -> f32 {
        self.thrown += 1;
        low + (high - low) * 0.5 * (1.0 + signed(self.seed, self.thrown, -1))
    }

    pub(crate) fn chance(&mut self, probability: f32) -> bool {
        self.between(0.0, 1.0) < probability
    }
}
