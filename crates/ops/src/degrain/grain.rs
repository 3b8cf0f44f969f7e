//! What is known of a shot's grain.

use super::patches::{AREA, SIDE};
use raster::{Lanes, Layout, Texel};
use store::Cacheable;

/// Grain is measured at so many brightnesses, evenly spread from black to white.
pub(crate) const TONES: usize = 17;

/// Brightness and two colour differences. Most of a picture's detail lies in the first, so the
/// others can be cleaned much harder.
pub(crate) struct Axes {
    is_rgb: bool,
}

impl Axes {
    pub(crate) fn of(layout: Layout) -> Self {
        Self { is_rgb: matches!(layout, Layout::Rgb | Layout::Rgba) }
    }

    #[inline(always)]
    pub(crate) fn applied(&self, texel @ Texel([r, g, b, _]): Texel) -> Texel {
        if self.is_rgb { Texel([(r + g + b) * (1.0 / 3.0), r - b, r + b - 2.0 * g, 0.0]) } else { texel }
    }

    #[inline(always)]
    pub(crate) fn undone(&self, texel @ Texel([y, u, v, _]): Texel) -> Texel {
        let (u, v) = (u * 0.5, v * (1.0 / 6.0));
        if self.is_rgb { Texel([y + u + v, y - 2.0 * v, y - u + v, 0.0]) } else { texel }
    }
}

/// The grain along each of the [`Axes`] that has any, from the first on.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct GrainSpectrum(pub Vec<GrainChannel>);

/// The variance of a patch's frequency is the product of an entry of each table.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
pub struct GrainChannel {
    /// By the patch's brightness: the grain's strength.
    pub tones: [f32; TONES],
    /// By frequency: the grain's size and shape. Its mean is about 1.
    #[serde(with = "serde_big_array::BigArray")]
    pub spectrum: [f32; AREA],
}

impl Cacheable for GrainSpectrum {
    const IS_COSTLY: bool = true;

    fn bytes(&self) -> usize {
        3 * size_of::<GrainChannel>()
    }
}

impl GrainSpectrum {
    /// So many times as strong.
    pub fn times(&self, factor: f32) -> Self {
        let scaled =
            |it: &GrainChannel| GrainChannel { tones: it.tones.map(|tone| tone * factor * factor), ..*it };
        Self(self.0.iter().map(scaled).collect())
    }

    /// As it shows in the picture resized to half its width.
    pub(crate) fn halved(&self) -> Self {
        Self(
            self.0.iter().map(|it| GrainChannel { spectrum: halved(&halved(&it.spectrum)), ..*it }).collect(),
        )
    }
}

/// Halves a spectrum along its rows, and transposes it.
fn halved(spectrum: &[f32; AREA]) -> [f32; AREA] {
    // The power that resizing passes at each half of a frequency: the sixth power of a cosine.
    const PASSED: [f32; 2 * SIDE + 1] = [
        1.0, 0.971, 0.89, 0.768, 0.622, 0.471, 0.33, 0.213, 0.125, 0.065, 0.029, 0.011, 0.003, 0.001, 0.0,
        0.0, 0.0,
    ];
    std::array::from_fn(|at| {
        let (row, frequency) = (&spectrum[at % SIDE * SIDE..][..SIDE], at / SIDE);
        let power = |half: usize| {
            PASSED[half] * row[(half / 2).min(SIDE - 1)].midpoint(row[half.div_ceil(2).min(SIDE - 1)])
        };
        power(frequency).midpoint(power(2 * SIDE - frequency))
    })
}

impl GrainChannel {
    #[inline(always)]
    pub fn strength(&self, mut brightness: Lanes) -> Lanes {
        for value in &mut brightness.0 {
            let place = value.clamp(0.0, 1.0) * (TONES - 1) as f32;
            let below = (place as usize).min(TONES - 2);
            *value = self.tones[below] + (self.tones[below + 1] - self.tones[below]) * (place - below as f32);
        }
        brightness
    }
}
