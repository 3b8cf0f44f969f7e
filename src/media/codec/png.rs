//! PNG. Palettes and depths below 8 bits are expanded on reading, and are not written.

use std::borrow::Cow;
use std::io::{BufRead, Cursor, Seek};

use png::{BitDepth, ColorType, Compression, DecodingError, Filter, Info, Reader, Transformations};

use crate::media::error::Problem;
use crate::media::shape::{Depth, Shape, checked_size, layout_of};
use crate::raster::{Frame, Mask, Samples, Size, Transfer};

const SIGNATURE: usize = 8;
/// Where the first chunk ends, which is always the header.
const HEADER_END: usize = 33;
/// Where the header has the bit depth and the colour type.
const PIXEL_TYPE: std::ops::Range<usize> = 24..26;
/// Deflate shrinks nothing to less than one part in this many.
const BEST_COMPRESSION: usize = 1032;

pub(super) fn shape(input: impl BufRead + Seek) -> Result<Shape, Problem> {
    Ok(open(input)?.1)
}

pub(super) fn decode(bytes: &[u8]) -> Result<Frame, Problem> {
    let (mut reader, shape) = open(Cursor::new(bytes))?;
    if reader.info().raw_bytes() / BEST_COMPRESSION > bytes.len() {
        return Err(Problem::CutShort);
    }
    let samples = if shape.depth == Depth::Bits(8) {
        let mut values = vec![0; shape.sample_count()];
        reader.next_frame(&mut values)?;
        Samples::U8(values)
    } else {
        let mut pairs = vec![[0; 2]; shape.sample_count()];
        reader.next_frame(pairs.as_flattened_mut())?;
        Samples::U16 { values: pairs.into_iter().map(u16::from_be_bytes).collect(), bits: 16 }
    };
    Ok(shape.frame(samples))
}

pub(super) fn is_whole(bytes: &[u8]) -> bool {
    let end = SIGNATURE + chunks(bytes).map(<[u8]>::len).sum::<usize>();
    bytes.get(end + 4..end + 8) == Some(b"IEND".as_slice())
}

pub(super) fn profile(bytes: &[u8]) -> Option<Vec<u8>> {
    let reader = png::Decoder::new(Cursor::new(bytes)).read_info().ok()?;
    reader.info().icc_profile.as_deref().map(<[u8]>::to_vec)
}

/// Encodes a frame of 8 or 16 bits.
pub(super) fn encode(frame: &Frame, profile: Option<&[u8]>) -> Vec<u8> {
    let mut info = grey_info(frame.size());
    info.icc_profile = profile.map(Cow::Borrowed);
    info.color_type = [ColorType::Grayscale, ColorType::GrayscaleAlpha, ColorType::Rgb, ColorType::Rgba]
        [frame.layout().channels() - 1];
    match frame.samples() {
        Samples::U8(values) => write(info, values, Filter::Paeth),
        Samples::U16 { values, .. } => {
            info.bit_depth = BitDepth::Sixteen;
            let pairs: Vec<_> = values.iter().map(|value| value.to_be_bytes()).collect();
            write(info, pairs.as_flattened(), Filter::Paeth)
        }
        Samples::F32(_) => unreachable!("floats are made storable first"),
    }
}

/// A mask as a PNG file in which damage is white.
pub fn encode_mask(mask: &Mask) -> Vec<u8> {
    let levels: Vec<u8> = mask.values().iter().map(|&damaged| 255 * u8::from(damaged)).collect();
    write(grey_info(mask.size()), &levels, Filter::NoFilter)
}

/// Encodes a frame with the profile, gamma, text and other descriptive chunks of `source`.
pub(super) fn encode_like(source: &[u8], frame: &Frame) -> Vec<u8> {
    let mut file = encode(frame, None);
    let same_pixel_type = source.get(PIXEL_TYPE) == file.get(PIXEL_TYPE);
    let still_true = |chunk: &&[u8]| match &chunk[4..8] {
        b"tRNS" | b"hIST" | b"acTL" | b"fcTL" | b"fdAT" | b"iDOT" | b"dSIG" => false,
        b"bKGD" | b"sBIT" => same_pixel_type,
        name => name[0].is_ascii_lowercase(),
    };
    let kept: Vec<&[u8]> = chunks(source).filter(still_true).collect();
    file.splice(HEADER_END..HEADER_END, kept.concat());
    file
}

/// Each whole chunk of a file: length, name, data and checksum.
fn chunks(file: &[u8]) -> impl Iterator<Item = &[u8]> {
    let mut rest = file.get(SIGNATURE..).unwrap_or_default();
    let next = move || {
        let length = u32::from_be_bytes(*rest.first_chunk()?) as usize;
        rest.split_off(..length.checked_add(12)?)
    };
    std::iter::from_fn(next).take_while(|chunk| &chunk[4..8] != b"IEND")
}

fn open<R: BufRead + Seek>(input: R) -> Result<(Reader<R>, Shape), Problem> {
    let mut decoder = png::Decoder::new(input);
    decoder.set_transformations(Transformations::EXPAND);
    decoder.set_ignore_text_chunk(true);
    decoder.set_ignore_iccp_chunk(true);
    let (width, height) = decoder.read_header_info()?.size();
    let size = checked_size(width.into(), height.into())?;
    let reader = decoder.read_info()?;
    let (colour, bits) = reader.output_color_type();
    let layout = layout_of(colour.samples()).expect("PNG has one to four channels");
    Ok((reader, Shape { size, layout, depth: Depth::Bits(bits as u8), transfer: Transfer::Display }))
}

fn grey_info<'a>(size: Size) -> Info<'a> {
    Info::with_size(size.width as u32, size.height as u32)
}

fn write(info: Info<'_>, data: &[u8], filter: Filter) -> Vec<u8> {
    let mut file = Vec::with_capacity(data.len() * 3 / 4);
    let written = png::Encoder::with_info(&mut file, info).and_then(|mut encoder| {
        encoder.set_compression(Compression::Fast);
        encoder.set_filter(filter);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(data)?;
        writer.finish()
    });
    written.expect("the data fit the header, and memory takes any write");
    file
}

impl From<DecodingError> for Problem {
    fn from(error: DecodingError) -> Self {
        match error {
            DecodingError::IoError(error) => error.into(),
            other => Self::invalid("PNG", other),
        }
    }
}
