//! Encodes a TIFF file as interleaved strips, with the descriptive tags of its source.

use std::borrow::Cow;
use std::io::Cursor;

use tiff::encoder::compression::{CompressionAlgorithm, Deflate, DeflateLevel, Lzw, Packbits};

use super::directory::Directory;
use super::{
    BLACK_IS_ZERO, FLOAT, RGB, TiffPicture, UNCOMPRESSED, UNSIGNED, WHITE_IS_ZERO, pages, read,
    resolution_tags, tag,
};
use crate::depth::nearest_half;
use crate::endian::Endian;
use crate::error::Problem;
use crate::facts::Aspect;
use crate::header::coding_note;
use crate::orientation::Orientation;
use crate::shape::Depth;
use raster::{Frame, Samples, Transfer};

const LZW: u64 = 5;
const DEFLATE: u64 = 8;
const PACKBITS: u64 = 32_773;
const DIFFERENCES: u64 = 2;
const STRAIGHT_ALPHA: u64 = 2;
const NO_UNIT: u64 = 1;
const STRIP_BYTES: usize = 1 << 18;

/// A new, uncompressed file.
pub(crate) fn encode(
    frame: &Frame,
    profile: Option<&[u8]>,
    aspect: Option<Aspect>,
) -> Result<Vec<u8>, Problem> {
    let mut directory = Directory::empty(Endian::Little);
    if let Some(profile) = profile {
        directory.set_bytes(tag::PROFILE, profile);
    }
    let is_usual = Depth::of(frame) == Depth::Float && frame.transfer() == Transfer::Linear;
    if let Some(note) = coding_note(frame.transfer()).filter(|_| !is_usual) {
        directory.set_text(tag::DESCRIPTION, note);
    }
    set_aspect(&mut directory, aspect.unwrap_or(Aspect::SQUARE), Orientation::default());
    write(directory, frame, Depth::of(frame), &[], &[])
}

/// A file with the byte order, lossless compression, descriptive tags and other pages of `source`.
pub(crate) fn encode_like(source: &[u8], frame: &Frame, aspect: Option<Aspect>) -> Result<Vec<u8>, Problem> {
    let picture = TiffPicture::read(Cursor::new(source))?;
    if !pages::fit(&picture.other_pages, source.len()) {
        return Err(Problem::CutShort);
    }
    let depth = match (Depth::of(frame), picture.stored.depth) {
        (Depth::Float, Depth::Half) => Depth::Half,
        (depth, _) => depth,
    };
    let expanded =
        picture.samples != frame.layout().channels() || picture.bits < 8 || depth != picture.stored.depth;
    let mut directory = picture.directory.only(|tag| match tag {
        // Free space, fax options, the palette, tiles, sub-pictures and JPEG tables.
        288 | 289 | 292 | 293 | 320 | 322..=325 | 330 | 347 | 512..=521 => false,
        // The range of the samples and their curves.
        280 | 281 | 291 | 301 => !expanded,
        340..=342 => depth == picture.stored.depth,
        _ => true,
    });
    if let Some(aspect) = aspect {
        set_aspect(&mut directory, aspect, picture.orientation);
    }
    let mut frame = picture.orientation.stored(frame);
    if picture.photometric == WHITE_IS_ZERO {
        let mut samples = frame.samples().clone();
        read::invert(&mut samples);
        frame = Cow::Owned(Frame::new(frame.size(), frame.layout(), samples));
    }
    write(directory, &frame, depth, &picture.other_pages, source)
}

/// Sets the resolution down the picture. That across it stays, if there is one.
fn set_aspect(directory: &mut Directory, aspect: Aspect, orientation: Orientation) {
    let [across, down] = resolution_tags(orientation);
    let scaled =
        |[pixels, units]: [u64; 2]| [pixels * u64::from(aspect.across), units * u64::from(aspect.down)];
    let fits = |fraction: &[u64; 2]| fraction.iter().all(|&number| u32::try_from(number).is_ok());
    let known = directory.fraction(across).map(scaled).filter(fits);
    if known.is_none() {
        directory.set_fraction(across, [1, 1]);
        directory.set_shorts(tag::RESOLUTION_UNIT, &[NO_UNIT]);
    }
    directory.set_fraction(down, known.unwrap_or(scaled([1, 1])));
}

/// A file of `frame`, followed by some pages of `source`.
fn write(
    mut directory: Directory,
    frame: &Frame,
    depth: Depth,
    other_pages: &[Directory],
    source: &[u8],
) -> Result<Vec<u8>, Problem> {
    let (size, layout) = (frame.size(), frame.layout());
    let (bits, format) = match depth {
        Depth::Bits(bits) => (usize::from(bits), UNSIGNED),
        Depth::Half => (16, FLOAT),
        Depth::Float => (32, FLOAT),
    };
    let compression = match directory.number(tag::COMPRESSION).unwrap_or(UNCOMPRESSED) {
        kept @ (UNCOMPRESSED | LZW | PACKBITS) => kept,
        _ => DEFLATE,
    };
    let differences = directory.number(tag::PREDICTOR) == Some(DIFFERENCES)
        && matches!((depth, compression), (Depth::Bits(8 | 16), LZW | DEFLATE));
    directory = directory.only(|tag| tag != tag::PREDICTOR || differences);

    let row_bytes = (size.width * layout.channels() * bits).div_ceil(8);
    let rows = (STRIP_BYTES / row_bytes).clamp(1, size.height);
    let mut file = Vec::with_capacity(row_bytes * size.height + STRIP_BYTES);
    file.resize(8, 0);
    let (mut offsets, mut lengths, mut strip) = (Vec::new(), Vec::new(), Vec::new());
    for top in (0..size.height).step_by(rows) {
        strip.resize(rows.min(size.height - top) * row_bytes, 0);
        for (y, row) in (top..).zip(strip.chunks_exact_mut(row_bytes)) {
            store_row(frame, y, depth, directory.endian, differences, row);
        }
        let start = file.len();
        match compression {
            LZW => Lzw.write_to(&mut file, &strip).map(drop)?,
            DEFLATE => Deflate::with_level(DeflateLevel::Fast).write_to(&mut file, &strip).map(drop)?,
            PACKBITS => {
                strip.chunks(row_bytes).try_for_each(|row| Packbits.write_to(&mut file, row).map(drop))?
            }
            _ => file.extend(&strip),
        }
        offsets.push(start as u64);
        lengths.push((file.len() - start) as u64);
    }

    let grey =
        directory.number(tag::PHOTOMETRIC).filter(|&kind| kind == WHITE_IS_ZERO).unwrap_or(BLACK_IS_ZERO);
    directory.set_longs(tag::WIDTH, &[size.width as u64]);
    directory.set_longs(tag::HEIGHT, &[size.height as u64]);
    directory.set_shorts(tag::BITS, &vec![bits as u64; layout.channels()]);
    directory.set_shorts(tag::COMPRESSION, &[compression]);
    directory.set_shorts(tag::PHOTOMETRIC, &[if layout.colours() == 1 { grey } else { RGB }]);
    directory.set_longs(tag::STRIP_OFFSETS, &offsets);
    directory.set_shorts(tag::SAMPLES, &[layout.channels() as u64]);
    directory.set_longs(tag::ROWS_PER_STRIP, &[rows as u64]);
    directory.set_longs(tag::STRIP_LENGTHS, &lengths);
    directory.set_shorts(tag::PLANAR, &[1]);
    directory.set_shorts(tag::SAMPLE_FORMAT, &vec![format; layout.channels()]);
    if layout.has_alpha() && directory.number(tag::EXTRA_SAMPLES).is_none() {
        directory.set_shorts(tag::EXTRA_SAMPLES, &[STRAIGHT_ALPHA]);
    }
    let other_pages: Vec<_> = other_pages.iter().map(|page| pages::copy(page, source, &mut file)).collect();
    let start = directory.finish(&other_pages, &mut file, 0)?;
    file[..start.len()].copy_from_slice(&start);
    Ok(file)
}

/// Stores row `y`; with `differences`, each sample less the one a pixel to its left.
fn store_row(frame: &Frame, y: usize, depth: Depth, endian: Endian, differences: bool, out: &mut [u8]) {
    fn store<const N: usize>(out: &mut [u8], endian: Endian, code: impl Fn(usize) -> u32) {
        for (index, unit) in out.as_chunks_mut::<N>().0.iter_mut().enumerate() {
            endian.write(unit, code(index).into());
        }
    }
    fn predicted<T: Copy + Into<u32>>(row: &[T], reach: usize) -> impl Fn(usize) -> u32 {
        move |index| {
            row[index].into().wrapping_sub(index.checked_sub(reach).map_or(0, |left| row[left].into()))
        }
    }
    let length = frame.size().width * frame.layout().channels();
    let row = y * length..(y + 1) * length;
    let reach = if differences { frame.layout().channels() } else { length };
    match (frame.samples(), depth) {
        (Samples::U8(values), _) => store::<1>(out, endian, predicted(&values[row], reach)),
        (Samples::U16 { values, bits: 16 }, _) => store::<2>(out, endian, predicted(&values[row], reach)),
        (Samples::U16 { values, bits }, _) => {
            out.fill(0);
            for (index, &value) in values[row].iter().enumerate() {
                let bit = index * usize::from(*bits);
                let window = u32::from(value) << (32 - bits) >> (bit % 8);
                out[bit / 8..].iter_mut().zip(window.to_be_bytes()).for_each(|(out, byte)| *out |= byte);
            }
        }
        (Samples::F32(values), Depth::Half) => {
            store::<2>(out, endian, |index| nearest_half(values[row.start + index]).to_bits().into());
        }
        (Samples::F32(values), _) => store::<4>(out, endian, |index| values[row.start + index].to_bits()),
    }
}
