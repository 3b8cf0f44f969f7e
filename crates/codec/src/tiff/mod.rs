//! TIFF. The `tiff` crate compresses and decompresses; what the samples mean and which tags are
//! kept is decided here, since scanners use more of the format than the crate interprets.

mod directory;
mod pages;
mod read;
mod write;

use std::io::{Cursor, Read, Seek, SeekFrom};

use directory::Directory;
pub(super) use read::decode;
pub(super) use write::{encode, encode_like};

use super::orientation::Orientation;
use super::{Caveat, Codec, Header};
use crate::error::Problem;
use crate::facts::Aspect;
use crate::shape::{Depth, FrameFormat, checked_size, layout_of};
use raster::{Frame, Layout, Size, Transfer};

mod tag {
    pub(crate) const KIND: u16 = 254;
    pub(crate) const OLD_KIND: u16 = 255;
    pub(crate) const WIDTH: u16 = 256;
    pub(crate) const HEIGHT: u16 = 257;
    pub(crate) const BITS: u16 = 258;
    pub(crate) const COMPRESSION: u16 = 259;
    pub(crate) const PHOTOMETRIC: u16 = 262;
    pub(crate) const FILL_ORDER: u16 = 266;
    pub(crate) const DESCRIPTION: u16 = 270;
    pub(crate) const STRIP_OFFSETS: u16 = 273;
    pub(crate) const ORIENTATION: u16 = 274;
    pub(crate) const SAMPLES: u16 = 277;
    pub(crate) const ROWS_PER_STRIP: u16 = 278;
    pub(crate) const STRIP_LENGTHS: u16 = 279;
    pub(crate) const X_RESOLUTION: u16 = 282;
    pub(crate) const Y_RESOLUTION: u16 = 283;
    pub(crate) const PLANAR: u16 = 284;
    pub(crate) const FREE_OFFSETS: u16 = 288;
    pub(crate) const FREE_LENGTHS: u16 = 289;
    pub(crate) const RESOLUTION_UNIT: u16 = 296;
    pub(crate) const PREDICTOR: u16 = 317;
    pub(crate) const PALETTE: u16 = 320;
    pub(crate) const TILE_WIDTH: u16 = 322;
    pub(crate) const TILE_HEIGHT: u16 = 323;
    pub(crate) const TILE_OFFSETS: u16 = 324;
    pub(crate) const TILE_LENGTHS: u16 = 325;
    pub(crate) const SUB_PICTURES: u16 = 330;
    pub(crate) const EXTRA_SAMPLES: u16 = 338;
    pub(crate) const SAMPLE_FORMAT: u16 = 339;
    pub(crate) const JPEG_TABLES: u16 = 347;
    pub(crate) const PROFILE: u16 = 34_675;
}

const WHITE_IS_ZERO: u64 = 0;
const BLACK_IS_ZERO: u64 = 1;
const RGB: u64 = 2;
const PALETTE: u64 = 3;
const UNCOMPRESSED: u64 = 1;
const UNSIGNED: u64 = 1;
const FLOAT: u64 = 3;

/// The main picture of a file, as its directory describes it.
struct TiffPicture {
    directory: Directory,
    other_pages: Vec<Directory>,
    /// The frame that it decodes to, before its orientation is applied.
    stored: FrameFormat,
    orientation: Orientation,
    photometric: u64,
    /// The samples in a pixel and the bits in a sample, before any palette is applied.
    samples: usize,
    bits: usize,
}

impl TiffPicture {
    fn read(input: impl Read + Seek) -> Result<Self, Problem> {
        let (directory, other_pages) = pages::read(input)?;
        let number = |tag, default| directory.number(tag).unwrap_or(default);
        let size = checked_size(number(tag::WIDTH, 0), number(tag::HEIGHT, 0))?;
        let (samples, bits) = (number(tag::SAMPLES, 1) as usize, number(tag::BITS, 1) as usize);
        let photometric = number(tag::PHOTOMETRIC, if samples < 3 { BLACK_IS_ZERO } else { RGB });
        let unsupported = |kind: String| Err(Problem::Unsupported(format!("{kind} TIFF")));
        let layout = match (photometric, samples) {
            (PALETTE, 1) => Layout::Rgb,
            (WHITE_IS_ZERO, 1) | (BLACK_IS_ZERO, 1 | 2) | (RGB, 3 | 4) => layout_of(samples).expect("1 to 4"),
            (5, _) => return unsupported("CMYK".into()),
            (6, _) => return unsupported("YCbCr".into()),
            (0..=3, _) => return unsupported(format!("this kind of {samples}-channel")),
            _ => return unsupported(format!("photometric interpretation {photometric} in")),
        };
        let depth = match (number(tag::SAMPLE_FORMAT, UNSIGNED), bits, photometric) {
            (UNSIGNED, 1..=16, PALETTE) => Depth::Bits(16),
            (UNSIGNED, 1..=16, _) => Depth::Bits(bits.max(8) as u8),
            (FLOAT, 16, BLACK_IS_ZERO | RGB) => Depth::Half,
            (FLOAT, 32, BLACK_IS_ZERO | RGB) => Depth::Float,
            (UNSIGNED, ..) => return unsupported(format!("{bits}-bit integer")),
            _ => return unsupported(format!("{bits}-bit signed or floating-point")),
        };
        if directory.numbers(tag::BITS).iter().any(|&other| other != bits as u64) {
            return unsupported("mixed-depth".into());
        }
        if number(tag::FILL_ORDER, 1) == 2 {
            return unsupported("bit-reversed".into());
        }
        let code = number(tag::ORIENTATION, 1);
        let orientation = Orientation {
            transposed: matches!(code, 5..=8),
            right_to_left: matches!(code, 2 | 3 | 6 | 7),
            bottom_up: matches!(code, 3 | 4 | 7 | 8),
        };
        let usual = if matches!(depth, Depth::Bits(_)) { Transfer::Display } else { Transfer::Linear };
        let transfer =
            directory.bytes(tag::DESCRIPTION).and_then(crate::header::noted_coding).unwrap_or(usual);
        let stored = FrameFormat { size, layout, depth, transfer };
        Ok(Self { directory, other_pages, stored, orientation, photometric, samples, bits })
    }

    /// The width and height of a tile, if the picture is in tiles.
    fn tile(&self) -> Result<Option<Size>, Problem> {
        if self.directory.chunk_tags()[0] != tag::TILE_OFFSETS {
            return Ok(None);
        }
        let [width, height] =
            [tag::TILE_WIDTH, tag::TILE_HEIGHT].map(|tag| self.directory.number(tag).unwrap_or(0));
        checked_size(width, height)
            .map(Some)
            .map_err(|_| Problem::invalid("TIFF", format!("its tiles are {width}×{height}")))
    }

    /// Whether a file of this length can hold all that the directory promises.
    fn fits(&self, length: usize) -> bool {
        let best_compression = match self.directory.number(tag::COMPRESSION) {
            None | Some(UNCOMPRESSED) => 1,
            Some(_) => 1 << 12,
        };
        let Size { width, height } = self.stored.size;
        let width = width.max(self.tile().ok().flatten().map_or(0, |tile| tile.width));
        width * height * self.samples * self.bits / 8 / best_compression <= length
            && self.directory.lies_within(length)
            && pages::fit(&self.other_pages, length)
    }
}

/// The tags for the resolution across and down the picture as shown.
fn resolution_tags(orientation: Orientation) -> [u16; 2] {
    let [x, y] = [tag::X_RESOLUTION, tag::Y_RESOLUTION];
    if orientation.transposed { [y, x] } else { [x, y] }
}

pub(super) fn header(input: impl Read + Seek) -> Result<Header, Problem> {
    let TiffPicture { directory, other_pages, stored, orientation, .. } = TiffPicture::read(input)?;
    let [across, down] = resolution_tags(orientation)
        .map(|tag| directory.fraction(tag).map(|[pixels, units]| pixels as f64 / units as f64));
    Ok(Header {
        aspect: across.zip(down).and_then(|(across, down)| Aspect::stretched(down / across)),
        caveat: other_pages.first().map(|page| Caveat::Pages(other_pages.len(), pages::size(page))),
        ..Header::plain(Codec::Tiff, FrameFormat { size: orientation.turned(stored.size), ..stored })
    })
}

/// None unless the picture is in uncompressed strips of whole pixels.
pub(super) fn glimpse(mut input: impl Read + Seek, step: usize) -> Option<Frame> {
    let picture @ TiffPicture { stored, samples, bits, .. } = &TiffPicture::read(&mut input).ok()?;
    let number = |tag, default| picture.directory.number(tag).unwrap_or(default);
    let is_plain = number(tag::COMPRESSION, UNCOMPRESSED) == UNCOMPRESSED
        && number(tag::PLANAR, 1) == 1
        && number(tag::PREDICTOR, 1) == 1;
    if !(is_plain
        && picture.tile().ok()?.is_none()
        && matches!(picture.photometric, BLACK_IS_ZERO | RGB)
        && bits.is_multiple_of(8))
    {
        return None;
    }
    let (strips, rows) =
        (Vec::from_iter(picture.directory.chunks()), number(tag::ROWS_PER_STRIP, u64::MAX).max(1));
    let (mut row, mut codes) = (vec![0; stored.size.width * samples * bits / 8], Vec::new());
    for y in (0..stored.size.height as u64).step_by(step) {
        let start = strips.get((y / rows) as usize)?.0.checked_add(y % rows * row.len() as u64)?;
        input.seek(SeekFrom::Start(start)).and_then(|_| input.read_exact(&mut row)).ok()?;
        let units =
            row.chunks_exact(samples * bits / 8).step_by(step).flat_map(|pixel| pixel.chunks_exact(bits / 8));
        codes.extend(units.map(|unit| picture.directory.endian.read(unit) as u32));
    }
    Some(picture.orientation.shown(stored.thinned(step, codes)?))
}

pub(super) fn is_whole(bytes: &[u8]) -> bool {
    TiffPicture::read(Cursor::new(bytes)).is_ok_and(|picture| picture.fits(bytes.len()))
}

pub(super) fn profile(bytes: &[u8]) -> Option<Vec<u8>> {
    pages::read(Cursor::new(bytes)).ok()?.0.bytes(tag::PROFILE).map(<[u8]>::to_vec)
}
