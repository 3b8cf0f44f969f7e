//! Reads damage off a picture, in the many ways that people save masks.

use serde::{Deserialize, Serialize};

use raster::{Frame, Grid, Layout, Mask, Samples};

/// What marks damage in a picture.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub enum MaskChannel {
    /// White or any bright colour on black, or any paint on a transparent layer.
    #[default]
    Brightness,
    /// High alpha, as in a scanner's infrared dirt matte.
    Alpha,
    /// Pure red, painted over the picture.
    Red,
}

/// How pictures are turned into masks.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct MaskOptions {
    pub channel: MaskChannel,
    /// Damage is what is not marked.
    pub invert: bool,
    /// The level, from 0 to 1, above which a pixel is marked. With none it is chosen to suit.
    pub threshold: Option<f32>,
    /// Pixels to add around the damage.
    pub grow: usize,
}

/// Where a picture came from, which decides whether faint levels can be meant as marks.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum MatteOrigin {
    /// A lossless mask file, in which 0 and 1 may stand for black and white.
    Drawn,
    /// Such a file that was cut down to its paint, and is transparent beyond.
    Trimmed,
    /// A scan or a compressed file, in which faint levels are noise.
    Noisy,
}

/// Red must exceed green and blue by this much of white. Red things on film fall well short.
const RED_THRESHOLD: f32 = 0.7;

/// The damage that a grey or RGB picture marks, before any growing.
pub(super) fn damage(picture: &Frame, options: &MaskOptions, origin: MatteOrigin) -> Mask {
    let marked = match picture.samples() {
        Samples::U8(values) => marked(picture, values, options, origin),
        Samples::U16 { values, .. } => marked(picture, values, options, origin),
        Samples::F32(values) => marked(picture, values, options, origin),
    };
    let mut mask = Grid::from_vec(picture.size(), marked);
    if options.invert {
        mask.values_mut().iter_mut().for_each(|damaged| *damaged = !*damaged);
    }
    mask
}

trait MatteSample: Copy + Default + PartialOrd + Into<f32> {
    /// The highest level that does not exceed `value`.
    fn floor(value: f32) -> Self;

    fn higher(self, other: Self) -> Self {
        if other > self { other } else { self }
    }
}

impl MatteSample for u8 {
    fn floor(value: f32) -> Self {
        value as Self
    }
}

impl MatteSample for u16 {
    fn floor(value: f32) -> Self {
        value as Self
    }
}

impl MatteSample for f32 {
    fn floor(value: f32) -> Self {
        value
    }
}

fn marked<L: MatteSample>(
    picture: &Frame,
    samples: &[L],
    options: &MaskOptions,
    origin: MatteOrigin,
) -> Vec<bool> {
    let (layout, white) = (picture.layout(), picture.white());
    let pixels = samples.chunks_exact(layout.channels());
    let plane: Vec<L>;
    let levels = match options.channel {
        MaskChannel::Brightness if layout == Layout::Grey => samples,
        channel => {
            plane = match channel {
                MaskChannel::Brightness => paint(samples, layout, white, origin),
                MaskChannel::Alpha => pixels.map(|pixel| alpha(pixel, layout, 0.0)).collect(),
                MaskChannel::Red => pixels.map(|pixel| redness(pixel, layout)).collect(),
            };
            &plane
        }
    };
    let threshold = match (options.threshold, options.channel) {
        (Some(threshold), _) => threshold * white,
        (None, MaskChannel::Red) => RED_THRESHOLD * white,
        (None, _) if origin != MatteOrigin::Noisy && is_faint_drawing(levels, white) => 0.0,
        (None, _) => 0.5 * white,
    };
    let threshold = L::floor(threshold);
    levels.iter().map(|&level| level > threshold).collect()
}

/// Whether there is only black and one dark level, as in 0 and 1, or 0 and 255 in a 16-bit file.
fn is_faint_drawing<L: MatteSample>(levels: &[L], white: f32) -> bool {
    let highest = |levels: &[L]| levels.iter().fold(L::default(), |top, &level| top.higher(level));
    let mut top = L::default();
    for stretch in levels.chunks(4096) {
        top = top.higher(highest(stretch));
        if top.into() > 0.5 * white {
            return false;
        }
    }
    top > L::default() && levels.iter().all(|&level| level == top || level == L::default())
}

/// How strongly each pixel is painted.
fn paint<L: MatteSample>(samples: &[L], layout: Layout, white: f32, origin: MatteOrigin) -> Vec<L> {
    let pixels = || samples.chunks_exact(layout.channels());
    let brightness = |pixel: &[L]| pixel[..layout.colours()].iter().fold(L::default(), |a, &b| a.higher(b));
    let cover = |pixel: &[L]| alpha(pixel, layout, white);
    let is_opaque =
        || origin != MatteOrigin::Trimmed && pixels().all(|pixel| cover(pixel).into() > 0.5 * white);
    if !layout.has_alpha() || is_opaque() {
        return pixels().map(brightness).collect();
    }
    // On a transparent layer the paint may be dark, unless bright paint is there too.
    if pixels().any(|pixel| cover(pixel) > L::default() && brightness(pixel).into() > 0.5 * white) {
        pixels()
            .map(|pixel| if brightness(pixel).into() > 0.5 * white { cover(pixel) } else { L::default() })
            .collect()
    } else {
        pixels().map(cover).collect()
    }
}

fn alpha<L: MatteSample>(pixel: &[L], layout: Layout, absent: f32) -> L {
    if layout.has_alpha() { pixel[layout.colours()] } else { L::floor(absent) }
}

fn redness<L: MatteSample>(pixel: &[L], layout: Layout) -> L {
    match *pixel {
        [red, green, blue, ..] if alpha(pixel, layout, 1.0) > L::default() => {
            L::floor(red.into() - green.higher(blue).into())
        }
        _ => L::default(),
    }
}
