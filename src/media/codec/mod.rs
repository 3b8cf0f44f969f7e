//! Picture files. A file is read by what it holds, whatever its extension says.

mod depth;
mod dpx;
mod endian;
mod exr;
mod format;
mod jpeg;
mod orientation;
mod png;
mod tiff;

use std::borrow::Cow;
use std::fs::{self, File};
use std::io::{BufRead, BufReader, Cursor, Seek};
use std::path::Path;

pub(super) use depth::{as_half, storable};
pub(super) use dpx::relabel as relabel_dpx;
pub(super) use format::Codec;
pub use format::Format;

pub use self::png::encode_mask;
use super::error::{At, MediaError, Problem};
use super::facts::{Aspect, Rate};
use super::shape::Shape;
use super::timecode::Timecode;
use crate::raster::Frame;

/// What can be learnt of a file without decoding it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Header {
    pub codec: Codec,
    pub shape: Shape,
    pub rate: Option<Rate>,
    pub aspect: Option<Aspect>,
    pub timecode: Option<Timecode>,
}

/// Reads one picture of any supported format.
pub fn read_image(path: &Path) -> Result<Frame, MediaError> {
    read_header(path)?;
    decode(&fs::read(path).at(path)?).at(path)
}

/// A grey or RGB frame as a PNG file.
pub fn encode_png(frame: &Frame) -> Vec<u8> {
    png::encode(&storable(Cow::Borrowed(frame), Format::Png), None)
}

pub(super) fn read_header(path: &Path) -> Result<Header, MediaError> {
    header(BufReader::new(File::open(path).at(path)?)).at(path)
}

pub(super) fn header(mut input: impl BufRead + Seek) -> Result<Header, Problem> {
    let codec = Codec::of_content(input.fill_buf()?)?;
    let shape = match codec {
        Codec::Png => png::shape(input)?,
        Codec::Jpeg => jpeg::shape(input)?,
        Codec::Tiff => tiff::shape(input)?,
        Codec::Dpx => return dpx::header(input),
        Codec::Exr => return exr::header(input),
    };
    Ok(Header { codec, shape, rate: None, aspect: None, timecode: None })
}

pub(super) fn decode(bytes: &[u8]) -> Result<Frame, Problem> {
    match Codec::of_content(bytes)? {
        Codec::Png => png::decode(bytes),
        Codec::Jpeg => jpeg::decode(bytes),
        Codec::Tiff => tiff::decode(bytes),
        Codec::Dpx => dpx::decode(bytes),
        Codec::Exr => exr::decode(bytes),
    }
}

/// Checks, without decoding it, that a file is not cut short.
pub(super) fn check_whole(bytes: &[u8]) -> Result<(), Problem> {
    let whole = match Codec::of_content(bytes)? {
        Codec::Png => png::is_whole(bytes),
        Codec::Jpeg => jpeg::is_whole(bytes),
        Codec::Tiff => tiff::is_whole(bytes),
        Codec::Dpx => dpx::header(Cursor::new(bytes)).is_ok(),
        Codec::Exr => exr::is_whole(bytes),
    };
    if whole { Ok(()) } else { Err(Problem::CutShort) }
}

/// A grey or RGB frame as a new file, with the profile and the rate if `format` has room for them.
pub(super) fn encode(
    frame: &Frame,
    format: Format,
    profile: Option<&[u8]>,
    rate: Option<Rate>,
) -> Result<Vec<u8>, Problem> {
    let frame = storable(Cow::Borrowed(frame), format);
    match format {
        Format::Png => Ok(png::encode(&frame, profile)),
        Format::Tiff => tiff::encode(&frame, profile),
        Format::Dpx => dpx::encode(&frame, rate),
        Format::Exr => exr::encode(&frame, rate),
    }
}

/// `frame` as a file of `format` that keeps what it can of `source`, a file of the same shape.
pub(super) fn encode_like(source: Vec<u8>, frame: &Frame, format: Format) -> Result<Vec<u8>, Problem> {
    let Header { codec, shape, rate, .. } = header(Cursor::new(&source))?;
    if !shape.describes(frame) {
        return Err(Problem::Unfit(format!("the file is {shape}, unlike the frame that is to replace it")));
    }
    let profile = match (codec, format) {
        (Codec::Png, Format::Png) => return Ok(png::encode_like(&source, frame)),
        (Codec::Tiff, Format::Tiff) => return tiff::encode_like(&source, frame),
        (Codec::Dpx, Format::Dpx) => return dpx::patched(source, frame),
        (Codec::Exr, Format::Exr) => return exr::encode_like(&source, frame),
        (Codec::Png, _) => png::profile(&source),
        (Codec::Jpeg, _) => jpeg::profile(&source),
        (Codec::Tiff, _) => tiff::profile(&source),
        (Codec::Dpx | Codec::Exr, _) => None,
    };
    encode(frame, format, profile.as_deref(), rate)
}
