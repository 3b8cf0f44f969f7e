//! JPEG, which is read but never written.

use std::io::{BufRead, Cursor, Seek};

use image::ImageDecoder;
use image::codecs::jpeg::JpegDecoder;

use crate::error::Problem;
use crate::shape::{Depth, FrameFormat, checked_size, layout_of};
use raster::{Frame, Samples, Transfer};

const START_OF_SCAN: [u8; 2] = [0xff, 0xda];
const END_OF_IMAGE: [u8; 2] = [0xff, 0xd9];

pub(crate) fn shape(input: impl BufRead + Seek) -> Result<FrameFormat, Problem> {
    shape_of(&JpegDecoder::new(input).map_err(invalid)?)
}

pub(crate) fn decode(bytes: &[u8]) -> Result<Frame, Problem> {
    let decoder = JpegDecoder::new(Cursor::new(bytes)).map_err(invalid)?;
    let shape = shape_of(&decoder)?;
    // The decoder would fill whatever is missing with grey. A block of 64 pixels takes a bit at least.
    if !is_whole(bytes) || bytes.len() < shape.size.area() / 512 {
        return Err(Problem::CutShort);
    }
    let mut samples = vec![0; shape.sample_count()];
    decoder.read_image(&mut samples).map_err(invalid)?;
    Ok(shape.frame(Samples::U8(samples)))
}

pub(crate) fn profile(bytes: &[u8]) -> Option<Vec<u8>> {
    JpegDecoder::new(Cursor::new(bytes)).ok()?.icc_profile().ok()?
}

/// Whether the picture's data are followed by an end marker. The segments before them are stepped
/// over, as they may hold a thumbnail with an end of its own.
pub(crate) fn is_whole(bytes: &[u8]) -> bool {
    let mut rest = &bytes[2..];
    while let [0xff, marker, high, low, ..] = *rest
        && !rest.starts_with(&START_OF_SCAN)
    {
        let length = if marker == 0xff { 1 } else { 2 + usize::from(u16::from_be_bytes([high, low])) };
        rest = rest.get(length..).unwrap_or_default();
    }
    rest.windows(2).rev().any(|pair| pair == END_OF_IMAGE)
}

fn shape_of(decoder: &impl ImageDecoder) -> Result<FrameFormat, Problem> {
    let (width, height) = decoder.dimensions();
    let layout =
        layout_of(decoder.color_type().channel_count().into()).ok_or_else(|| invalid("no colours"))?;
    let size = checked_size(width.into(), height.into())?;
    Ok(FrameFormat { size, layout, depth: Depth::Bits(8), transfer: Transfer::Display })
}

fn invalid(detail: impl std::fmt::Display) -> Problem {
    Problem::invalid("JPEG", detail)
}
