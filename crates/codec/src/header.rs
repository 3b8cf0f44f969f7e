//! What a picture file says of itself, and what it is made to say.

use std::fmt;

use super::Codec;
use crate::facts::{Aspect, Rate};
use crate::shape::FrameFormat;
use crate::time_word::TimeWord;
use crate::window::DisplayWindow;
use raster::{Size, Transfer};

/// What can be learnt of a file without decoding it.
#[derive(Clone, Copy, Debug)]
pub struct Header {
    pub codec: Codec,
    pub shape: FrameFormat,
    pub window: DisplayWindow,
    pub rate: Option<Rate>,
    pub aspect: Option<Aspect>,
    pub time_word: Option<TimeWord>,
    pub colour: Option<WideColour>,
    pub caveat: Option<Caveat>,
}

impl Header {
    /// The header of a file that tells only its shape.
    pub fn plain(codec: Codec, shape: FrameFormat) -> Self {
        let window = DisplayWindow::whole(shape.size);
        Self { codec, shape, window, rate: None, aspect: None, time_word: None, colour: None, caveat: None }
    }
}

/// Primaries and a curve, by their code points in ITU-T H.273, of which one is far from BT.709's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct WideColour {
    pub primaries: u8,
    pub curve: u8,
}

impl WideColour {
    pub fn new(primaries: u8, curve: u8) -> Option<Self> {
        (primaries >= 8 || curve >= 16).then_some(Self { primaries, curve })
    }
}

/// PNG and TIFF have no field for these codings of integers, so a new file describes itself in words.
const CODING_NOTES: [(Transfer, &[u8]); 2] =
    [(Transfer::Log, b"Reelmend coding: log"), (Transfer::Linear, b"Reelmend coding: linear")];

pub(crate) fn coding_note(coding: Transfer) -> Option<&'static [u8]> {
    CODING_NOTES.into_iter().find(|(its, _)| *its == coding).map(|(_, note)| note)
}

pub(crate) fn noted_coding(description: &[u8]) -> Option<Transfer> {
    CODING_NOTES.into_iter().find(|(_, note)| description.starts_with(note)).map(|(coding, _)| coding)
}

/// Something in a file that is not used, which its owner should know of.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Caveat {
    /// The number of other pages in a TIFF file, and the size of the first of them.
    Pages(usize, Size),
    /// A PNG file's pixels per unit, across and down, where it names no unit.
    BareRatio(u32, u32),
}

impl fmt::Display for Caveat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const FATE: &str = "kept unrepaired in TIFF frames, and dropped from any other output";
        match *self {
            Self::Pages(1, size) => write!(f, "its second page, of {size} pixels, is {FATE}"),
            Self::Pages(count, _) => write!(f, "its {count} other pages are {FATE}"),
            Self::BareRatio(across, down) => write!(
                f,
                "its pixels are {across}:{down} if FFmpeg wrote it, but {down}:{across} by the PNG standard; \
                 they are shown as square, and no video is made until you give the pixel aspect"
            ),
        }
    }
}

/// The fields to set in a file that is written, as far as its format has them.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Labels {
    pub rate: Option<Rate>,
    pub coding: Option<Transfer>,
    pub aspect: Option<Aspect>,
    pub time_word: Option<TimeWord>,
    /// For a new file alone.
    pub colour: Option<WideColour>,
}

impl Labels {
    /// Those that the file with this header has room for, and does not bear already.
    pub fn beyond(self, header: &Header) -> Self {
        let aspect = self.aspect.filter(|_| self.aspect != header.aspect);
        if !header.codec.lossless().is_for_film() {
            return Self { aspect, ..Self::default() };
        }
        Self {
            rate: self.rate.filter(|rate| Rate::near(rate.fps()) != header.rate),
            coding: self.coding.filter(|&coding| coding != header.shape.transfer),
            aspect,
            time_word: self.time_word.filter(|_| self.time_word != header.time_word),
            colour: None,
        }
    }
}
