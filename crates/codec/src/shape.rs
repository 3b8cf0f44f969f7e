//! What a header says of its picture, and the limits that it must keep to.

use std::fmt;

use super::error::Problem;
use raster::{Frame, Layout, Samples, Size, Transfer};

/// The longest side of a frame: twice that of 16K.
pub(crate) const MAX_SIDE: usize = 32_768;
/// The most pixels in a frame: a square 20K wide.
pub(crate) const MAX_PIXELS: usize = 20_480 * 20_480;
/// The most frames in a reel: more than two days at 24 frames a second.
pub const MAX_FRAMES: usize = 5_000_000;

/// The size of a picture, if it is within the limits.
pub fn checked_size(width: u64, height: u64) -> Result<Size, Problem> {
    if width == 0 || height == 0 {
        return Err(Problem::Unfit(format!("the header gives an empty picture of {width}×{height} pixels")));
    }
    if width.max(height) > MAX_SIDE as u64 || width * height > MAX_PIXELS as u64 {
        return Err(Problem::Limit {
            found: format!("a picture of {width}×{height} pixels"),
            limit: format!("{MAX_SIDE} pixels a side and {} megapixels", MAX_PIXELS / 1_000_000),
        });
    }
    Ok(Size::new(width as usize, height as usize))
}

pub fn check_length(frames: usize) -> Result<(), Problem> {
    if frames > MAX_FRAMES {
        return Err(Problem::Limit {
            found: "the reel's length".into(),
            limit: format!("{MAX_FRAMES} frames"),
        });
    }
    Ok(())
}

/// How a sample is stored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Depth {
    /// An integer of 8 to 16 bits.
    Bits(u8),
    Half,
    Float,
}

impl Depth {
    pub fn of(frame: &Frame) -> Self {
        match frame.samples() {
            Samples::U8(_) => Self::Bits(8),
            Samples::U16 { bits, .. } => Self::Bits(*bits),
            Samples::F32(_) => Self::Float,
        }
    }
}

impl fmt::Display for Depth {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Bits(bits) => write!(f, "{bits}-bit"),
            Self::Half => f.write_str("half-float"),
            Self::Float => f.write_str("float"),
        }
    }
}

/// The kind of picture that a file holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct FrameFormat {
    pub size: Size,
    pub layout: Layout,
    pub depth: Depth,
    pub transfer: Transfer,
}

impl FrameFormat {
    /// A frame of every `step`-th pixel each way, from the bits of their samples. None for half floats.
    pub(crate) fn thinned(&self, step: usize, codes: Vec<u32>) -> Option<Frame> {
        let samples = match self.depth {
            Depth::Bits(8) => Samples::U8(codes.into_iter().map(|code| code as u8).collect()),
            Depth::Bits(bits) => {
                Samples::U16 { values: codes.into_iter().map(|code| code as u16).collect(), bits }
            }
            Depth::Float => Samples::F32(codes.into_iter().map(f32::from_bits).collect()),
            Depth::Half => return None,
        };
        Some(Self { size: self.size.shrunk(step), ..*self }.frame(samples))
    }

    pub fn sample_count(&self) -> usize {
        self.size.area() * self.layout.channels()
    }

    pub fn frame(&self, samples: Samples) -> Frame {
        Frame::new(self.size, self.layout, samples).with_transfer(self.transfer)
    }

    pub fn describes(&self, frame: &Frame) -> bool {
        let depth = if self.depth == Depth::Half { Depth::Float } else { self.depth };
        (self.size, self.layout, depth) == (frame.size(), frame.layout(), Depth::of(frame))
    }

    /// Whether pictures of the two shapes can belong to one reel.
    pub fn matches(&self, other: &Self) -> bool {
        (self.size, self.layout, self.depth) == (other.size, other.layout, other.depth)
    }
}

impl fmt::Display for FrameFormat {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} {} {}", self.size, self.depth, layout_name(self.layout))
    }
}

pub fn layout_name(layout: Layout) -> &'static str {
    match layout {
        Layout::Grey => "grey",
        Layout::GreyAlpha => "grey and alpha",
        Layout::Rgb => "RGB",
        Layout::Rgba => "RGBA",
        Layout::Yuv => "YUV",
        Layout::Yuva => "YUVA",
    }
}

/// The grey or RGB layout with this many samples in a pixel.
pub(crate) fn layout_of(channels: usize) -> Option<Layout> {
    [Layout::Grey, Layout::GreyAlpha, Layout::Rgb, Layout::Rgba]
        .into_iter()
        .find(|l| l.channels() == channels)
}
