//! PNG. Palettes and depths below 8 bits are expanded on reading, and are not written.

use std::borrow::Cow;
use std::io::{BufRead, Cursor, Seek};

use png::chunk::ChunkType;
use png::{
    BitDepth, ColorType, Compression, DecodingError, Filter, Info, PixelDimensions, Reader, Transformations,
    Unit,
};

use super::header::{coding_note, noted_coding};
use super::{Caveat, Codec, Header, Labels, WideColour};
use crate::error::Problem;
use crate::facts::Aspect;
use crate::shape::{Depth, FrameFormat, checked_size, layout_of};
use raster::{Frame, Mask, Samples, Size, Transfer};

const SIGNATURE: usize = 8;
/// Where the first chunk ends, which is always the header.
const HEADER_END: usize = 33;
/// Where the header has the bit depth and the colour type.
const PIXEL_TYPE: std::ops::Range<usize> = 24..26;
/// Deflate shrinks nothing to less than one part in this many.
const BEST_COMPRESSION: usize = 1032;
/// Pixels to the metre where nothing is known: 72 to the inch.
const USUAL_DENSITY: u32 = 2835;
/// The chunk that gives a picture's place on a page.
const OFFSET: [u8; 4] = *b"oFFs";
/// The chunk that gives the code points of ITU-T H.273.
const CODE_POINTS: [u8; 4] = *b"cICP";
const TEXT: [u8; 4] = *b"tEXt";
/// How a chunk of text begins that describes the picture.
const DESCRIPTION: &[u8] = b"Description\0";

pub(crate) fn header(mut input: impl BufRead + Seek) -> Result<Header, Problem> {
    // Both come straight after the header in the files that are written here.
    let start = input.fill_buf()?;
    let data_of =
        |name: [u8; 4]| chunks(start).filter(move |chunk| chunk[4..8] == name).map(|chunk| &chunk[8..]);
    let coding = data_of(TEXT).find_map(|text| noted_coding(text.strip_prefix(DESCRIPTION)?));
    let colour = data_of(CODE_POINTS).find_map(|codes| WideColour::new(codes[0], codes[1]));
    let (reader, shape) = open(input)?;
    let shape = FrameFormat { transfer: coding.unwrap_or(shape.transfer), ..shape };
    let header = Header { colour, ..Header::plain(Codec::Png, shape) };
    let Some(PixelDimensions { xppu, yppu, unit }) = reader.info().pixel_dims else { return Ok(header) };
    let aspect = Aspect::stretched(f64::from(yppu) / f64::from(xppu));
    Ok(match unit {
        Unit::Meter => Header { aspect, ..header },
        // FFmpeg writes these, and the other way up from the standard.
        Unit::Unspecified => Header { caveat: aspect.map(|_| Caveat::BareRatio(xppu, yppu)), ..header },
    })
}

/// Where the picture lies on its page, in pixels, if the file says.
pub fn offset(file: &[u8]) -> Option<[i64; 2]> {
    let chunk = chunks(file).find(|chunk| chunk[4..8] == OFFSET)?;
    let ([across, down, ..], Some(0)) = (chunk[8..].as_chunks().0, chunk.get(16)) else { return None };
    Some([across, down].map(|&bytes| i32::from_be_bytes(bytes).into()))
}

pub(crate) fn decode(bytes: &[u8]) -> Result<Frame, Problem> {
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

pub(crate) fn is_whole(bytes: &[u8]) -> bool {
    let end = SIGNATURE + chunks(bytes).map(<[u8]>::len).sum::<usize>();
    bytes.get(end + 4..end + 8) == Some(b"IEND".as_slice())
}

pub(crate) fn profile(bytes: &[u8]) -> Option<Vec<u8>> {
    let reader = png::Decoder::new(Cursor::new(bytes)).read_info().ok()?;
    reader.info().icc_profile.as_deref().map(<[u8]>::to_vec)
}

/// Encodes a frame of 8 or 16 bits.
pub(crate) fn encode(frame: &Frame, profile: Option<&[u8]>, labels: Labels) -> Vec<u8> {
    let stretched = labels.aspect.filter(|&aspect| aspect != Aspect::SQUARE);
    let note = coding_note(frame.transfer()).map(|note| (TEXT, [DESCRIPTION, note].concat()));
    // The samples are RGB, and have the full range.
    let colour =
        labels.colour.map(|WideColour { primaries, curve }| (CODE_POINTS, vec![primaries, curve, 0, 1]));
    let more = Vec::from_iter(colour.into_iter().chain(note));
    encode_with(frame, profile, stretched.map(|aspect| density(aspect, USUAL_DENSITY)), &more)
}

/// Densities in exactly the proportion of `aspect`, with about `across` pixels to the metre.
fn density(aspect: Aspect, across: u32) -> PixelDimensions {
    let times =
        Some(across / aspect.down).filter(|&times| times > 0 && aspect.across.checked_mul(times).is_some());
    let times = times.unwrap_or(1);
    PixelDimensions { xppu: times * aspect.down, yppu: times * aspect.across, unit: Unit::Meter }
}

fn encode_with(
    frame: &Frame,
    profile: Option<&[u8]>,
    density: Option<PixelDimensions>,
    more: &[Chunk],
) -> Vec<u8> {
    let mut info = grey_info(frame.size());
    info.pixel_dims = density;
    info.icc_profile = profile.map(Cow::Borrowed);
    info.color_type = [ColorType::Grayscale, ColorType::GrayscaleAlpha, ColorType::Rgb, ColorType::Rgba]
        [frame.layout().channels() - 1];
    match frame.samples() {
        Samples::U8(values) => write(info, values, Filter::Paeth, more),
        Samples::U16 { values, .. } => {
            info.bit_depth = BitDepth::Sixteen;
            let pairs: Vec<_> = values.iter().map(|value| value.to_be_bytes()).collect();
            write(info, pairs.as_flattened(), Filter::Paeth, more)
        }
        Samples::F32(_) => unreachable!("floats are made storable first"),
    }
}

/// A mask as a PNG file in which damage is white.
pub fn encode_mask(mask: &Mask) -> Vec<u8> {
    encode_mask_at(mask, [0, 0])
}

/// [`encode_mask`] for a mask that starts this far across and down its page.
pub fn encode_mask_at(mask: &Mask, offset: [i64; 2]) -> Vec<u8> {
    let levels: Vec<u8> = mask.values().iter().map(|&damaged| 255 * u8::from(damaged)).collect();
    let [across, down] = offset.map(|pixels| (pixels as i32).to_be_bytes());
    let place = (offset != [0, 0]).then(|| (OFFSET, [&across[..], &down, &[0]].concat()));
    write(grey_info(mask.size()), &levels, Filter::NoFilter, place.as_slice())
}

/// Encodes a frame with the profile, gamma, text and other descriptive chunks of `source`.
pub(crate) fn encode_like(source: &[u8], frame: &Frame, aspect: Option<Aspect>) -> Vec<u8> {
    let across = || {
        let old = open(Cursor::new(source)).ok().and_then(|(reader, _)| reader.info().pixel_dims);
        old.filter(|old| old.unit == Unit::Meter).map_or(USUAL_DENSITY, |old| old.xppu)
    };
    let mut file = encode_with(frame, None, aspect.map(|aspect| density(aspect, across())), &[]);
    let same_pixel_type = source.get(PIXEL_TYPE) == file.get(PIXEL_TYPE);
    let still_true = |chunk: &&[u8]| match &chunk[4..8] {
        b"tRNS" | b"hIST" | b"acTL" | b"fcTL" | b"fdAT" | b"iDOT" | b"dSIG" => false,
        b"bKGD" | b"sBIT" => same_pixel_type,
        b"pHYs" => aspect.is_none(),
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

fn open<R: BufRead + Seek>(input: R) -> Result<(Reader<R>, FrameFormat), Problem> {
    let mut decoder = png::Decoder::new(input);
    decoder.set_transformations(Transformations::EXPAND);
    decoder.set_ignore_text_chunk(true);
    decoder.set_ignore_iccp_chunk(true);
    let (width, height) = decoder.read_header_info()?.size();
    let size = checked_size(width.into(), height.into())?;
    let reader = decoder.read_info()?;
    let (colour, bits) = reader.output_color_type();
    let layout = layout_of(colour.samples()).expect("PNG has one to four channels");
    Ok((reader, FrameFormat { size, layout, depth: Depth::Bits(bits as u8), transfer: Transfer::Display }))
}

fn grey_info<'a>(size: Size) -> Info<'a> {
    Info::with_size(size.width as u32, size.height as u32)
}

/// A chunk's name and data.
type Chunk = ([u8; 4], Vec<u8>);

fn write(info: Info<'_>, data: &[u8], filter: Filter, more: &[Chunk]) -> Vec<u8> {
    // Grain at 16 bits hardly compresses, and to grow the file would take twice its size again.
    let mut file = Vec::with_capacity(data.len() + data.len() / 16);
    let written = png::Encoder::with_info(&mut file, info).and_then(|mut encoder| {
        encoder.set_compression(Compression::Fast);
        encoder.set_filter(filter);
        let mut writer = encoder.write_header()?;
        more.iter().try_for_each(|(name, data)| writer.write_chunk(ChunkType(*name), data))?;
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
