//! From a frame's samples to the screen's.

use std::hash::{Hash, Hasher};
use std::ops::RangeInclusive;

use egui::{Color32, ColorImage, Vec2, vec2};

use media::Aspect;
use raster::{Frame, Samples, Texel, Transfer};
use store::Key;

/// The width and height that a pixel is shown at. Its shorter side is 1, so that none is lost at 1:1.
pub fn pixel_size(aspect: Option<Aspect>) -> Vec2 {
    let ratio = aspect.unwrap_or(Aspect::SQUARE).ratio() as f32;
    vec2(ratio.max(1.0), ratio.recip().max(1.0))
}

/// How frames are shown. It never touches what is solved or written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct DisplayLook {
    /// In stops.
    pub exposure: f32,
    pub gamma: f32,
    /// Whether log and linear frames are converted for the display.
    pub convert: bool,
    /// A table that converts them in place of that.
    pub cube: Option<Key>,
}

impl Default for DisplayLook {
    fn default() -> Self {
        Self { exposure: 0.0, gamma: 1.0, convert: true, cube: None }
    }
}

impl Hash for DisplayLook {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.exposure.to_bits(), self.gamma.to_bits(), self.convert, self.cube).hash(state);
    }
}

impl DisplayLook {
    pub const EXPOSURE: RangeInclusive<f32> = -6.0..=6.0;
    pub const GAMMA: RangeInclusive<f32> = 0.3..=3.0;

    pub fn adjust(&mut self, stops: f32, gamma: f32) {
        let within = |value: f32, range: RangeInclusive<f32>| {
            ((value * 100.0).round() / 100.0).clamp(*range.start(), *range.end())
        };
        self.exposure = within(self.exposure + stops, Self::EXPOSURE);
        self.gamma = within(self.gamma + gamma, Self::GAMMA);
    }

    /// The screen's code for a sample, given as a share of its white.
    fn code(self, unit: f32, transfer: Transfer) -> u8 {
        const DISPLAY_GAMMA: f32 = 2.2;
        let gain = self.exposure.exp2();
        let light = match transfer {
            Transfer::Log if self.convert => shoulder(gain * light_from_cineon(unit)),
            Transfer::Linear if self.convert => shoulder(gain * unit),
            _ => gain * unit.powf(DISPLAY_GAMMA),
        };
        (255.0 * light.max(0.0).powf((DISPLAY_GAMMA * self.gamma).recip()) + 0.5) as u8
    }
}

/// Kodak's curve: 0.002 of density a code, a negative gamma of 0.6, black at 95 and white at 685.
fn light_from_cineon(unit: f32) -> f32 {
    let light = |code: f32| 10_f32.powf((code - 685.0) * 0.002 / 0.6);
    (light(unit * 1023.0) - light(95.0)) / (1.0 - light(95.0))
}

/// Rolls highlights off, since clipping them would hide the dirt there.
fn shoulder(light: f32) -> f32 {
    const KNEE: f32 = 0.5;
    let over = (light - KNEE).min(1e6) / (1.0 - KNEE);
    if over > 0.0 { KNEE + (1.0 - KNEE) * over / (1.0 + over) } else { light }
}

/// A float is looked up by its sign, its exponent and the first nine bits of the rest.
const DROPPED_BITS: u32 = 14;

pub fn table_length(frame: &Frame) -> usize {
    1 + match frame.samples() {
        Samples::F32(_) => (1e6_f32.to_bits() >> DROPPED_BITS) as usize,
        _ => frame.white() as usize,
    }
}

/// The screen's code for each value that a frame's samples can have.
pub fn table(frame: &Frame, look: DisplayLook) -> Vec<u8> {
    let unit = |place: usize| match frame.samples() {
        Samples::F32(_) => f32::from_bits((place as u32) << DROPPED_BITS),
        _ => place as f32 / frame.white(),
    };
    (0..table_length(frame)).map(|place| look.code(unit(place), frame.transfer())).collect()
}

/// A grey or RGB frame, shrunk as by [`Frame::shrunk`]. Alpha is ignored.
pub fn image(frame: &Frame, look: DisplayLook, shrink: usize) -> ColorImage {
    if shrink > 1 {
        return image(&frame.shrunk(shrink), look, 1);
    }
    let (table, channels) = (table(frame, look), frame.layout().channels());
    let code = |place: usize| table[place.min(table.len() - 1)];
    let place = |value: f32| if value > 0.0 { (value.to_bits() >> DROPPED_BITS) as usize } else { 0 };
    let pixels = match frame.samples() {
        Samples::U8(values) if table.iter().copied().eq(0..=255) => {
            looked_up(values, channels, |sample| sample)
        }
        Samples::U8(values) => looked_up(values, channels, |sample| code(sample.into())),
        Samples::U16 { values, .. } => looked_up(values, channels, |sample| code(sample.into())),
        Samples::F32(values) => looked_up(values, channels, |sample| code(place(sample))),
    };
    ColorImage::new([frame.size().width, frame.size().height], pixels)
}

fn looked_up<S: Copy>(values: &[S], channels: usize, code: impl Fn(S) -> u8) -> Vec<Color32> {
    match channels {
        3 => values
            .as_chunks()
            .0
            .iter()
            .map(|&[red, green, blue]| Color32::from_rgb(code(red), code(green), code(blue)))
            .collect(),
        4 => values
            .as_chunks()
            .0
            .iter()
            .map(|&[red, green, blue, _]| Color32::from_rgb(code(red), code(green), code(blue)))
            .collect(),
        _ => values.iter().step_by(channels).map(|&grey| Color32::from_gray(code(grey))).collect(),
    }
}

/// How far two frames differ, at their full precision. Shrinking keeps the largest of each block.
pub fn difference(a: &Frame, b: &Frame, gain: f32, shrink: usize) -> ColorImage {
    let (size, grey) = (a.size(), a.layout().colours() == 1);
    let mut image =
        ColorImage::filled([size.width.div_ceil(shrink), size.height.div_ceil(shrink)], Color32::BLACK);
    let (mut row_a, mut row_b) = (vec![Texel::ZERO; size.width], vec![Texel::ZERO; size.width]);
    for y in 0..size.height {
        a.read_working(0, y, &mut row_a);
        b.read_working(0, y, &mut row_b);
        for (x, (&a, &b)) in row_a.iter().zip(&row_b).enumerate().filter(|(_, (a, b))| a != b) {
            let [r, g, b, _] = (a - b).0.map(|apart| (apart.abs() * gain * 255.0).round() as u8);
            let (g, b) = if grey { (r, r) } else { (g, b) };
            let pixel = &mut image[(x / shrink, y / shrink)];
            *pixel = Color32::from_rgb(pixel.r().max(r), pixel.g().max(g), pixel.b().max(b));
        }
    }
    image
}

/// `ground` in dim grey, with red for each block in which any sample of two frames differs at all.
pub fn changes(a: &Frame, b: &Frame, ground: &ColorImage, shrink: usize) -> ColorImage {
    fn differing<S: Copy, T: PartialEq>(a: &[S], b: &[S], bits: fn(S) -> T, mut mark: impl FnMut(usize)) {
        a.iter().zip(b).enumerate().filter(|(_, (a, b))| bits(**a) != bits(**b)).for_each(|(at, _)| mark(at));
    }
    let grey = |pixel: &Color32| Color32::from_gray(24 + pixel.r() / 6 + pixel.g() / 3 + pixel.b() / 12);
    let mut image = ColorImage::new(ground.resolution(), ground.pixels().iter().map(grey).collect());
    let (width, channels) = (a.size().width, a.layout().channels());
    let mark =
        |at: usize| image[(at / channels % width / shrink, at / channels / width / shrink)] = Color32::RED;
    match (a.samples(), b.samples()) {
        (Samples::U8(a), Samples::U8(b)) => differing(a, b, |sample| sample, mark),
        (Samples::U16 { values: a, .. }, Samples::U16 { values: b, .. }) => {
            differing(a, b, |sample| sample, mark)
        }
        (Samples::F32(a), Samples::F32(b)) => differing(a, b, f32::to_bits, mark),
        _ => unreachable!("a repair has its source's kind of sample"),
    }
    image
}

#[cfg(test)]
mod tests {
    use super::*;
    use raster::{Layout, Size};

    fn greys(samples: Samples, count: usize, transfer: Transfer, look: DisplayLook) -> Vec<u8> {
        let frame = Frame::new(Size::new(count, 1), Layout::Grey, samples).with_transfer(transfer);
        image(&frame, look, 1).pixels().iter().map(Color32::g).collect()
    }

    #[test]
    fn display_coded_samples_reach_the_screen_unchanged() {
        let ramp: Vec<u8> = (0..=255).collect();
        assert_eq!(greys(Samples::U8(ramp.clone()), 256, Transfer::Display, DisplayLook::default()), ramp);
    }

    #[test]
    fn log_and_linear_frames_agree_on_middle_grey_and_keep_their_highlights() {
        let codes = Samples::U16 { values: vec![95, 468, 685, 800], bits: 10 };
        let log = greys(codes, 4, Transfer::Log, DisplayLook::default());
        let light = Samples::F32(vec![f32::NAN, 0.18, 1.0, 2.44, -1.0, f32::INFINITY]);
        assert_eq!(log, [0, 117, 224, 243]);
        assert_eq!(greys(light, 6, Transfer::Linear, DisplayLook::default()), [0, 117, 224, 243, 0, 255]);
    }

    #[test]
    fn a_stop_doubles_the_light() {
        let brighter = DisplayLook { exposure: 1.0, ..DisplayLook::default() };
        assert_eq!(greys(Samples::F32(vec![0.09]), 1, Transfer::Linear, brighter), [117]);
    }

    #[test]
    fn shrinking_averages_whole_and_ragged_blocks() {
        let frame = Frame::new(Size::new(3, 2), Layout::Grey, Samples::U8(vec![0, 20, 100, 40, 60, 200]));
        assert_eq!(image(&frame, DisplayLook::default(), 2).pixels(), [30, 150].map(Color32::from_gray));
    }
}
