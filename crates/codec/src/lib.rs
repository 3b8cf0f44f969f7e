//! Reads and writes one picture file, with what its header says of the reel: DPX, TIFF, EXR, PNG or JPEG.
//!
//! A file is read by what it holds, whatever its extension says.

mod depth;
mod dpx;
mod endian;
pub mod error;
mod exr;
pub mod facts;
mod format;
mod header;
mod jpeg;
mod orientation;
pub mod pace;
mod png;
pub mod shape;
#[cfg(test)]
mod tests;
mod tiff;
pub mod time_word;
pub mod timecode;
pub mod window;

use std::borrow::Cow;
use std::fs::{self, File};
use std::io::{BufRead, BufReader, Cursor, Seek};
use std::path::Path;

pub use depth::{as_half, at_depth, storable};
pub use dpx::{DpxShell, rename as rename_dpx};
pub use format::Codec;
pub use format::Format;
pub use header::{Caveat, Header, Labels, WideColour};

pub use self::png::encode_mask;
pub use self::png::{encode_mask_at, offset as png_offset};
use error::{AtPath, MediaError, Problem};
use raster::{Frame, Rect};
use shape::FrameFormat;

/// Reads one picture of any supported format.
pub fn read_image(path: &Path) -> Result<Frame, MediaError> {
    read_header(path)?;
    decode(&fs::read(path).at(path)?).at(path)
}

/// A grey or RGB frame as a PNG file.
pub fn encode_png(frame: &Frame) -> Vec<u8> {
    png::encode(&storable(Cow::Borrowed(frame), Format::Png), None, Labels::default())
}

/// A frame as a file with no labels, for tests and benchmarks. Panics if the format cannot hold it.
pub fn encode_new(frame: &Frame, format: Format) -> Vec<u8> {
    encode(frame, format, None, None).expect("the format holds this frame")
}

/// The same as [`encode_finished`], whole and at its own depth.
pub fn encode_like(
    source: Vec<u8>,
    frame: &Frame,
    format: Format,
    labels: Labels,
) -> Result<Vec<u8>, Problem> {
    encode_finished(source, frame, format, labels, None, None)
}

pub fn read_header(path: &Path) -> Result<Header, MediaError> {
    header(BufReader::new(File::open(path).at(path)?)).at(path)
}

pub fn header(mut input: impl BufRead + Seek) -> Result<Header, Problem> {
    match Codec::of_content(input.fill_buf()?)? {
        Codec::Png => png::header(input),
        Codec::Jpeg => Ok(Header::plain(Codec::Jpeg, jpeg::shape(input)?)),
        Codec::Tiff => tiff::header(input),
        Codec::Dpx => dpx::header(input),
        Codec::Exr => exr::header(input),
    }
}

pub fn decode(bytes: &[u8]) -> Result<Frame, Problem> {
    match Codec::of_content(bytes)? {
        Codec::Png => png::decode(bytes),
        Codec::Jpeg => jpeg::decode(bytes),
        Codec::Tiff => tiff::decode(bytes),
        Codec::Dpx => dpx::decode(bytes),
        Codec::Exr => exr::decode(bytes),
    }
}

/// A frame of this `shape` with most of its pixels skipped. None unless its rows lie plainly in its file.
pub fn glimpse(path: &Path, shape: FrameFormat, step: usize) -> Option<Frame> {
    let header = read_header(path).ok().filter(|header| header.shape.matches(&shape))?;
    match header.codec {
        Codec::Dpx => dpx::glimpse(File::open(path).ok()?, step),
        Codec::Tiff => tiff::glimpse(File::open(path).ok()?, step),
        Codec::Png | Codec::Jpeg | Codec::Exr => None,
    }
}

/// Checks, without decoding it, that a file is not cut short.
pub fn check_whole(bytes: &[u8]) -> Result<(), Problem> {
    let whole = match Codec::of_content(bytes)? {
        Codec::Png => png::is_whole(bytes),
        Codec::Jpeg => jpeg::is_whole(bytes),
        Codec::Tiff => tiff::is_whole(bytes),
        Codec::Dpx => return dpx::check_whole(bytes),
        Codec::Exr => exr::is_whole(bytes),
    };
    if whole { Ok(()) } else { Err(Problem::CutShort) }
}

/// A grey or RGB frame as a new file, with the profile and the labels if `format` has room for them.
pub fn encode(
    frame: &Frame,
    format: Format,
    profile: Option<&[u8]>,
    labels: Option<Labels>,
) -> Result<Vec<u8>, Problem> {
    let (frame, labels) = (storable(Cow::Borrowed(frame), format), labels.unwrap_or_default());
    match format {
        Format::Png => Ok(png::encode(&frame, profile, labels)),
        Format::Tiff => tiff::encode(&frame, profile, labels.aspect),
        Format::Dpx => dpx::encode(&frame, labels),
        Format::Exr => exr::encode(&frame, labels),
    }
}

/// `frame` as a file of `format` that keeps what it can of `source`, a file of the same kind, but
/// for the `labels`, a `crop` and a new depth in `bits`. The timecode passes to another format only as one of these.
pub fn encode_finished(
    source: Vec<u8>,
    frame: &Frame,
    format: Format,
    labels: Labels,
    crop: Option<Rect>,
    bits: Option<u8>,
) -> Result<Vec<u8>, Problem> {
    let header = header(Cursor::new(&source))?;
    let (Header { codec, shape, .. }, changes) = (header, labels.beyond(&header));
    let depth = if bits.is_some() { shape::Depth::of(frame) } else { shape.depth };
    if !(FrameFormat { size: frame.size(), depth, ..shape }).describes(frame) {
        return Err(Problem::Unfit(format!("the file is {shape}, unlike the frame that is to replace it")));
    }
    let (size, frame) = (frame.size(), &*finished(frame, crop, bits));
    match (codec, format) {
        (Codec::Png, Format::Png) => return Ok(png::encode_like(&source, frame, changes.aspect)),
        (Codec::Tiff, Format::Tiff) => return tiff::encode_like(&source, frame, changes.aspect),
        (Codec::Dpx, Format::Dpx) if shape.describes(frame) => return dpx::patched(source, frame, changes),
        (Codec::Dpx, Format::Dpx) => return dpx::reshaped(&source, frame, changes),
        (Codec::Exr, Format::Exr) => return exr::encode_like(&source, frame, changes, size, crop),
        _ => {}
    }
    let (rate, aspect) = (labels.rate.or(header.rate), labels.aspect.or(header.aspect));
    let labels = Labels { rate, aspect, colour: header.colour, ..labels };
    encode(frame, format, profile(&source).as_deref(), Some(labels))
}

/// A file's ICC profile, if it has one.
pub fn profile(file: &[u8]) -> Option<Vec<u8>> {
    match Codec::of_content(file).ok()? {
        Codec::Png => png::profile(file),
        Codec::Jpeg => jpeg::profile(file),
        Codec::Tiff => tiff::profile(file),
        Codec::Dpx | Codec::Exr => None,
    }
}

/// A frame cropped, and at another depth, as far as either is asked for.
pub fn finished(frame: &Frame, crop: Option<Rect>, bits: Option<u8>) -> Cow<'_, Frame> {
    let frame = crop.map_or(Cow::Borrowed(frame), |crop| Cow::Owned(frame.cropped(crop)));
    match bits {
        Some(bits) => at_depth(frame, bits),
        None => frame,
    }
}
