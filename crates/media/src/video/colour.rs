//! A video's colour tags, and what they mean for its YUV samples.

use super::pixels::PixelFormat;
use crate::finish::ColourTags;
use codec::WideColour;
use codec::shape::{Depth, FrameFormat};
use raster::{Frame, Layout, Mask, Rect, Samples, Size, Texel, Transfer};

/// FFmpeg's names for the code points of ITU-T H.273, from 0 on.
const MATRICES: &str = "gbr bt709 - - fcc bt470bg smpte170m smpte240m ycgco bt2020nc bt2020c smpte2085 \
                        chroma-derived-nc chroma-derived-c ictcp";
const PRIMARIES: &str =
    "- bt709 - - bt470m bt470bg smpte170m smpte240m film bt2020 smpte428 smpte431 smpte432";
const CURVES: &str = "- bt709 - - bt470m bt470bg smpte170m smpte240m linear log100 log316 iec61966-2-4 bt1361e \
                      iec61966-2-1 bt2020-10 bt2020-12 smpte2084 smpte428 arib-std-b67";
pub(super) const BT709: usize = 1;
const UNSTATED: usize = 2;
const BT601: usize = 6;
pub(super) const BT2020: usize = 9;
/// Untagged video is BT.601 up to this many rows, and BT.709 above.
const STANDARD_ROWS: usize = 576;
const LINEAR: usize = 8;
const LOGARITHMIC: [usize; 2] = [9, 10];

/// The tags as H.273 code points. What a file does not state stays unstated.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Colour {
    pub full_range: Option<bool>,
    pub matrix: Option<usize>,
    pub primaries: Option<usize>,
    pub curve: Option<usize>,
}

impl Colour {
    pub(crate) fn from_names(range: &str, matrix: &str, primaries: &str, curve: &str) -> Self {
        let code = |names: &str, name| names.split_whitespace().position(|known| known == name);
        Self {
            full_range: code("tv pc", range).map(|code| code == 1),
            matrix: code(MATRICES, matrix),
            primaries: code(PRIMARIES, primaries),
            curve: code(CURVES, curve),
        }
    }

    /// The tags once the user has said how the samples are coded. A curve that disagrees is dropped.
    pub(crate) fn coded_as(self, coding: Transfer) -> Self {
        let curve = match coding {
            Transfer::Linear => Some(LINEAR),
            Transfer::Log => self.curve.filter(|curve| LOGARITHMIC.contains(curve)),
            Transfer::Display => self.curve.filter(|curve| *curve != LINEAR && !LOGARITHMIC.contains(curve)),
        };
        Self { curve, ..self }
    }

    /// The tags that the user has asked for. Grey and RGB samples have no matrix.
    pub(crate) fn tagged(self, tags: ColourTags, pixels: PixelFormat) -> Self {
        let (primaries, curve) = match tags {
            ColourTags::Bt709 => (BT709, BT709),
            ColourTags::Pal => (5, BT601),
            ColourTags::Ntsc => (BT601, BT601),
            ColourTags::Bt2020 => (9, 14),
            ColourTags::Srgb => (BT709, 13),
            ColourTags::DisplayP3 => (12, 13),
        };
        let matrix = if pixels.is_yuv() { Some(matrix_of(tags)) } else { self.matrix };
        Self { matrix, primaries: Some(primaries), curve: Some(curve), ..self }
    }

    /// Whether `other` contradicts any tag that is stated.
    pub(crate) fn is_at_odds_with(self, other: Self) -> bool {
        [(self.matrix, other.matrix), (self.primaries, other.primaries), (self.curve, other.curve)]
            .into_iter()
            .any(|(own, other)| own.is_some() && own != other)
    }

    /// The tags of YUV frames of this size, with the matrix that players take them to have.
    pub(crate) fn as_shown(self, size: Size) -> Self {
        Self {
            matrix: self.matrix.or(Some(if size.height <= STANDARD_ROWS { BT601 } else { BT709 })),
            ..self
        }
    }

    /// The tags of YUV frames that change their size. A matrix that would now be guessed wrongly is stated.
    pub(crate) fn resized(self, old: Size, new: Size) -> Self {
        if self.as_shown(old) == self.as_shown(new) { self } else { self.as_shown(old) }
    }

    /// Whether two matrices, which must be stated, are the same in effect.
    pub(crate) fn has_weights_of(self, other: Self) -> bool {
        self.weights() == other.weights()
    }

    /// The name of a stated matrix in FFmpeg's `scale`.
    pub(crate) fn matrix_name(self) -> &'static str {
        match self.matrix {
            Some(4) => "fcc",
            Some(5 | 6) => "bt601",
            Some(7) => "smpte240m",
            Some(9 | 10) => "bt2020",
            _ => "bt709",
        }
    }

    pub(crate) fn transfer(self) -> Transfer {
        if self.curve == Some(LINEAR) { Transfer::Linear } else { Transfer::Display }
    }

    /// The primaries and the curve, if either is far from that of BT.709.
    pub(crate) fn wide(self) -> Option<WideColour> {
        let [primaries, curve] = [self.primaries, self.curve].map(|code| code.unwrap_or(UNSTATED) as u8);
        WideColour::new(primaries, curve)
    }

    /// The tags of frames whose files state these.
    pub(crate) fn of_frames(wide: WideColour) -> Self {
        let known = |names: &str, code: u8| {
            names.split_whitespace().nth(code.into()).filter(|&name| name != "-").map(|_| usize::from(code))
        };
        Self {
            primaries: known(PRIMARIES, wide.primaries),
            curve: known(CURVES, wide.curve),
            ..Self::default()
        }
    }

    /// A grey or RGB frame in limited-range YUV, by ITU-T H.273. FFmpeg's scaler puts a deep white too high, and
    /// takes all grey to be full range.
    pub(crate) fn yuv(self, frame: &Frame, pixels: PixelFormat) -> Frame {
        let (white, layout, code) = (frame.white(), frame.layout(), f32::from(1_u16 << (pixels.bits - 8)));
        let own_code = (white + 1.0) / 256.0;
        let is_limited = self.full_range == Some(false);
        let (black, span) = if is_limited { (16.0 * own_code, 219.0 * own_code) } else { (0.0, white) };
        let ((red, blue), most) = (self.weights(), 256.0 * code - 1.0);
        let mut values = Vec::with_capacity(frame.size().area() * pixels.layout.channels());
        for (x, y) in (0..frame.size().height).flat_map(|y| (0..frame.size().width).map(move |x| (x, y))) {
            let [r, g, b] =
                [0, 1, 2].map(|channel| (frame.sample(x, y, channel % layout.colours()) - black) / span);
            let luma = g + red * (r - g) + blue * (b - g);
            let yuv = [
                16.0 + 219.0 * luma,
                128.0 + 112.0 * (b - luma) / (1.0 - blue),
                128.0 + 112.0 * (r - luma) / (1.0 - red),
            ];
            let alpha =
                pixels.layout.has_alpha().then(|| frame.sample(x, y, layout.colours()) / white * most);
            let codes = yuv.into_iter().map(|value| value * code).chain(alpha);
            values.extend(codes.map(|value| (value + 0.5).clamp(0.0, most) as u16));
        }
        Frame::new(frame.size(), pixels.layout, stored(values, pixels.bits))
    }

    /// A YUV frame at another depth, by ITU-T H.273: limited range goes by powers of two, and full
    /// range and alpha by the ratio of the whites. Neutral colour stays neutral. The video has `own` bits, though
    /// the frame may have been [deepened](crate::deepened).
    pub(crate) fn at_depth(self, frame: &Frame, own: u8, bits: u8) -> Frame {
        let [old, new] = [own, bits].map(|bits| f64::from(u16::MAX >> (16 - bits)));
        let to_own = old / f64::from(frame.white());
        let (full, shifted) = (new / old, (new + 1.0) / (old + 1.0));
        let gain = if self.full_range == Some(true) { full } else { shifted };
        let offset = (new + 1.0 - gain * (old + 1.0)) / 2.0;
        let lines = [(gain, 0.0), (gain, offset), (gain, offset), (full, 0.0)];
        let lines = lines[..frame.layout().channels()].iter().cycle();
        let code = |(value, (gain, offset)): (f64, &(f64, f64))| {
            (value * to_own * gain + offset + 0.5).clamp(0.0, new) as u16
        };
        let values: Vec<u16> = match frame.samples() {
            Samples::U8(values) => values.iter().map(|&it| f64::from(it)).zip(lines).map(code).collect(),
            Samples::U16 { values, .. } => {
                values.iter().map(|&it| f64::from(it)).zip(lines).map(code).collect()
            }
            Samples::F32(_) => unreachable!("video has integer samples"),
        };
        Frame::new(frame.size(), frame.layout(), stored(values, bits)).with_transfer(frame.transfer())
    }

    /// The shares of red and blue in luma.
    fn weights(self) -> (f32, f32) {
        match self.matrix {
            Some(4) => (0.30, 0.11),
            Some(5 | 6) => (0.299, 0.114),
            Some(7) => (0.212, 0.087),
            Some(9 | 10) => (0.2627, 0.0593),
            _ => (0.2126, 0.0722),
        }
    }

    /// A YUV frame from such a `video` as full-range RGB of the frame's depth.
    pub(crate) fn rgb(self, frame: &Frame, video: FrameFormat) -> Frame {
        let samples = match frame.samples() {
            Samples::U8(values) => Samples::U8(self.converted(frame, video, values, |value| value as u8)),
            Samples::U16 { values, bits } => Samples::U16 {
                values: self.converted(frame, video, values, |value| value as u16),
                bits: *bits,
            },
            Samples::F32(values) => Samples::F32(self.converted(frame, video, values, |value| value)),
        };
        let layout = if frame.layout().has_alpha() { Layout::Rgba } else { Layout::Rgb };
        Frame::new(frame.size(), layout, samples).with_transfer(frame.transfer())
    }

    fn converted<T: Copy + Into<f32>>(
        self,
        frame: &Frame,
        video: FrameFormat,
        values: &[T],
        store: impl Fn(f32) -> T,
    ) -> Vec<T> {
        let white = frame.white();
        let is_float = matches!(frame.samples(), Samples::F32(_));
        // What one 8-bit code is worth, and what makes a conversion to an integer round.
        let own =
            if let Depth::Bits(bits) = video.depth { f32::from(u16::MAX >> (16 - bits)) } else { white };
        let (code, rounding) =
            if is_float { (1.0 / 255.0, 0.0) } else { ((own + 1.0) / 256.0 * (white / own), 0.5) };
        let (black, luma_gain, chroma_gain) = match self.full_range {
            Some(true) => (0.0, 1.0, 1.0),
            _ => (16.0 * code, white / (219.0 * code), white / (224.0 * code)),
        };
        let (red, blue) = self.as_shown(video.size).weights();
        let (red_gain, blue_gain) = (2.0 * (1.0 - red) * chroma_gain, 2.0 * (1.0 - blue) * chroma_gain);
        let (red_in_green, blue_in_green) = (red / (1.0 - red - blue), blue / (1.0 - red - blue));
        let mut out = values.to_vec();
        for pixel in out.chunks_exact_mut(frame.layout().channels()) {
            let luma = (pixel[0].into() - black) * luma_gain + rounding;
            let blue = (pixel[1].into() - 128.0 * code) * blue_gain;
            let red = (pixel[2].into() - 128.0 * code) * red_gain;
            let rgb = [red, -red * red_in_green - blue * blue_in_green, blue];
            pixel[..3].copy_from_slice(&rgb.map(|offset| store((luma + offset).clamp(0.0, white))));
        }
        out
    }
}

fn stored(values: Vec<u16>, bits: u8) -> Samples {
    match bits {
        8 => Samples::U8(values.into_iter().map(|value| value as u8).collect()),
        _ => Samples::U16 { values, bits },
    }
}

/// The code point of a set's matrix.
pub(super) fn matrix_of(tags: ColourTags) -> usize {
    match tags {
        ColourTags::Bt709 | ColourTags::Srgb | ColourTags::DisplayP3 => BT709,
        ColourTags::Pal => 5,
        ColourTags::Ntsc => BT601,
        ColourTags::Bt2020 => 9,
    }
}

/// Gives each block of `repaired` one chroma: the block's mean if all of it is masked, and
/// otherwise the source's, which pixels outside the mask depend on.
pub(super) fn share_chroma(pixels: PixelFormat, source: &Frame, repaired: &mut Frame, mask: Option<&Mask>) {
    let size = source.size();
    for rows in pixels.chroma_rows(size.height) {
        if mask.is_some_and(|mask| !rows.iter().any(|&y| mask.row(y).contains(&true))) {
            continue;
        }
        let top = rows[0];
        let band = Rect::spanning(0..size.width, top..rows[rows.len() - 1] + 1);
        let (old, mut new) = (source.working(band), repaired.working(band));
        for left in (0..size.width).step_by(pixels.block.width) {
            let columns = left..(left + pixels.block.width).min(size.width);
            let block = || rows.iter().flat_map(|y| columns.clone().map(move |x| (x, y - top)));
            let shared = if mask.is_none_or(|mask| block().all(|(x, y)| mask[(x, top + y)])) {
                block().fold(Texel::ZERO, |sum, at| sum + new[at]) * (block().count() as f32).recip()
            } else {
                old[(left, 0)]
            };
            block().for_each(|at| new[at].0[1..3].copy_from_slice(&shared.0[1..3]));
        }
        rows.iter().for_each(|&y| repaired.set_working(0, y, new.row(y - top)));
    }
}
