//! Picture files. A file is read by what it holds, whatever its extension says.

mod depth;
mod format;
mod jpeg;
mod png;

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Seek};
use std::path::Path;

pub(super) use depth::storable;
pub(super) use format::Codec;
pub use format::Format;

use super::error::{At, MediaError, Problem};
use super::shape::{Rate, Shape};
use crate::raster::{Frame, Mask};

/// What can be learnt of a file without decoding it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Header {
    pub codec: Codec,
    pub shape: Shape,
    pub rate: Option<Rate>,
}

/// Reads one picture of any supported format.
pub fn read_image(path: &Path) -> Result<Frame, MediaError> {
    read_header(path)?;
    decode(&fs::read(path).at(path)?).at(path)
}

/// A grey or RGB frame as a PNG file.
pub fn encode_png(frame: &Frame) -> Vec<u8> {
    png::encode(&storable(std::borrow::Cow::Borrowed(frame), Format::Png), None)
}

/// A mask as a PNG file in which damage is white.
pub fn encode_mask(mask: &Mask) -> Vec<u8> {
    png::encode_mask(mask)
}

pub(super) fn read_header(path: &Path) -> Result<Header, MediaError> {
    header(BufReader::new(File::open(path).at(path)?)).at(path)
}

fn header(mut input: impl BufRead + Seek) -> Result<Header, Problem> {
    let codec = Codec::of_content(input.fill_buf()?)?;
    let (shape, rate) = match codec {
        Codec::Png => (png::shape(input)?, None),
        Codec::Jpeg => (jpeg::shape(input)?, None),
        _ => return Err(Problem::Unsupported(codec.name().into())),
    };
    Ok(Header { codec, shape, rate })
}

pub(super) fn decode(bytes: &[u8]) -> Result<Frame, Problem> {
    match Codec::of_content(bytes)? {
        Codec::Png => png::decode(bytes),
        Codec::Jpeg => jpeg::decode(bytes),
        codec => Err(Problem::Unsupported(codec.name().into())),
    }
}

/// Checks, without decoding it, that a file is not cut short.
pub(super) fn check_whole(bytes: &[u8]) -> Result<(), Problem> {
    let whole = match Codec::of_content(bytes)? {
        Codec::Png => png::is_whole(bytes),
        Codec::Jpeg => jpeg::is_whole(bytes),
        codec => return Err(Problem::Unsupported(codec.name().into())),
    };
    if whole { Ok(()) } else { Err(Problem::CutShort) }
}

/// A [`storable`] frame as a file of `format` that keeps what it can of the file `source`.
pub(super) fn encode_like(source: &[u8], frame: &Frame, format: Format) -> Result<Vec<u8>, Problem> {
    match (Codec::of_content(source)?, format) {
        (Codec::Png, Format::Png) => Ok(png::encode_like(source, frame)),
        (Codec::Jpeg, Format::Png) => Ok(png::encode(frame, jpeg::profile(source).as_deref())),
        _ => Err(Problem::Unsupported(format.to_string())),
    }
}
