//! The DPX header (SMPTE 268M), and the ways in which scanners depart from it.
//!
//! Which scanners leave rows unpadded is known from the FFmpeg and RAWcooked projects.

use super::packing::{Coding, Packing};
use crate::media::codec::endian::Endian;
use crate::media::codec::orientation::Orientation;
use crate::media::error::Problem;
use crate::media::facts::Rate;
use crate::media::shape::{Depth, Shape, checked_size, layout_of};
use crate::media::timecode::Timecode;
use crate::raster::{Frame, Size, Transfer};

/// The length of the generic header, which every file has, and of that with the industry header.
const GENERIC_LENGTH: usize = 1664;
pub(super) const FULL_LENGTH: usize = 2048;
const UNDEFINED: u64 = 0xffff_ffff;

/// A field's position and length. Those of an image element are the first element's.
type Field = (usize, usize);
const DATA_OFFSET: Field = (4, 4);
const VERSION: Field = (8, 8);
const FILE_SIZE: Field = (16, 4);
const DITTO_KEY: Field = (20, 4);
const GENERIC_SIZE: Field = (24, 4);
const INDUSTRY_SIZE: Field = (28, 4);
const USER_SIZE: Field = (32, 4);
const FILE_NAME: Field = (36, 100);
const CREATOR: Field = (160, 100);
const ORIENTATION: Field = (768, 2);
const ELEMENTS: Field = (770, 2);
const WIDTH: Field = (772, 4);
const HEIGHT: Field = (776, 4);
const SIGNED: Field = (780, 4);
const DESCRIPTOR: Field = (800, 1);
const TRANSFER: Field = (801, 1);
const COLORIMETRY: Field = (802, 1);
const BITS: Field = (803, 1);
const PACKING: Field = (804, 2);
const ENCODING: Field = (806, 2);
const ELEMENT_OFFSET: Field = (808, 4);
const ROW_PADDING: Field = (812, 4);
const END_PADDING: Field = (816, 4);
const ELEMENT_LENGTH: usize = 72;
const INPUT_DEVICE: Field = (1556, 32);
const POSITION: Field = (1712, 4);
const FILM_RATE: Field = (1724, 4);
const TIMECODE: Field = (1920, 4);
const VIDEO_RATE: Field = (1940, 4);

/// Where a file keeps its picture. Every sample of every element is known to lie within the file.
#[derive(Debug)]
pub(super) struct Header {
    /// The picture as stored, before its orientation is applied.
    pub stored: Shape,
    pub orientation: Orientation,
    pub elements: Vec<Element>,
    pub rate: Option<Rate>,
    pub timecode: Option<Timecode>,
}

/// A block of image data that holds some or all of the channels.
#[derive(Debug)]
pub(super) struct Element {
    pub coding: Coding,
    /// The channel of the frame that each sample of a pixel belongs to.
    pub channels: &'static [usize],
    start: usize,
    /// The bytes from one row to the next; none if rows run on within a word.
    stride: Option<usize>,
}

impl Element {
    /// The byte from which a row's samples are counted, and the index of its first.
    pub fn row(&self, y: usize, width: usize) -> (usize, usize) {
        match self.stride {
            Some(stride) => (self.start + y * stride, 0),
            None => (self.start, y * width * self.channels.len()),
        }
    }
}

struct Fields<'a> {
    bytes: &'a [u8],
    endian: Endian,
}

impl Fields<'_> {
    fn text(&self, (at, length): Field) -> &[u8] {
        self.bytes.get(at..at + length).unwrap_or_default()
    }

    fn number(&self, field: Field) -> u64 {
        self.endian.read(self.text(field))
    }

    fn of_element(&self, element: usize, (at, length): Field) -> u64 {
        self.number((at + element * ELEMENT_LENGTH, length))
    }
}

impl Header {
    /// Reads the first bytes of a file whose whole length is `file_length`.
    pub fn parse(start: &[u8], file_length: u64) -> Result<Self, Problem> {
        if start.len() < GENERIC_LENGTH {
            return Err(Problem::CutShort);
        }
        let endian = if start.starts_with(b"SDPX") { Endian::Big } else { Endian::Little };
        let fields = Fields { bytes: start, endian };
        let size = checked_size(fields.number(WIDTH), fields.number(HEIGHT))?;
        let elements = (chosen_elements(&fields)?.into_iter())
            .map(|(index, channels)| element(&fields, index, channels, size, file_length))
            .collect::<Result<Vec<_>, _>>()?;
        let channels = elements.iter().map(|element| element.channels.len()).sum();
        let layout = layout_of(channels).expect("the chosen elements make up a pixel");
        let bits = elements[0].coding.bits;
        let depth = if bits == 32 { Depth::Float } else { Depth::Bits(bits as u8) };
        // Integer files that say "linear" nearly always mean "not logarithmic".
        let transfer = match (fields.number(TRANSFER), fields.number(COLORIMETRY)) {
            (1 | 3 | 13, _) | (0, 1) => Transfer::Log,
            _ if depth == Depth::Float => Transfer::Linear,
            _ => Transfer::Display,
        };
        let code = Some(fields.number(ORIENTATION)).filter(|&code| code < 8).unwrap_or(0);
        let orientation =
            Orientation { right_to_left: code & 1 != 0, bottom_up: code & 2 != 0, transposed: code & 4 != 0 };
        // In a file with no industry header, pixels stand where its fields would.
        let industry = |field| (elements[0].start >= FULL_LENGTH).then(|| fields.number(field) as u32);
        let rate = [FILM_RATE, VIDEO_RATE]
            .into_iter()
            .find_map(|field| Rate::near(f32::from_bits(industry(field)?).into()));
        let timecode = industry(TIMECODE).and_then(Timecode::from_digits);
        Ok(Self { stored: Shape { size, layout, depth, transfer }, orientation, elements, rate, timecode })
    }
}

/// The elements that make up the picture, and the channels in each. Any others are left alone.
fn chosen_elements(fields: &Fields) -> Result<Vec<(usize, &'static [usize])>, Problem> {
    let count = Some(fields.number(ELEMENTS)).filter(|count| (1..=8).contains(count)).unwrap_or(1);
    let find = |descriptor| {
        (0..count as usize).find(|&index| {
            fields.of_element(index, DESCRIPTOR) == descriptor
                && fields.of_element(index, BITS) == fields.number(BITS)
        })
    };
    let (mut chosen, alpha): (Vec<(usize, &[usize])>, &[usize]) =
        match (fields.number(DESCRIPTOR), [1, 2, 3].map(find)) {
            (51, _) => return Ok(vec![(0, &[0, 1, 2, 3])]),
            (52, _) => return Ok(vec![(0, &[3, 2, 1, 0])]),
            (50, _) => (vec![(0, &[0, 1, 2])], &[3]),
            (1..=3, [Some(red), Some(green), Some(blue)]) => {
                (vec![(red, &[0]), (green, &[1]), (blue, &[2])], &[3])
            }
            (0..=4 | 6 | 8, _) => (vec![(0, &[0])], &[1]),
            (100..=103, _) => return Err(Problem::Unsupported("YCbCr DPX".into())),
            (other, _) => return Err(Problem::Unsupported(format!("DPX with descriptor {other}"))),
        };
    chosen.extend(find(4).filter(|&index| index > 0).map(|index| (index, alpha)));
    Ok(chosen)
}

fn coding(fields: &Fields, index: usize, grey: bool) -> Result<Coding, Problem> {
    let field = |field| fields.of_element(index, field);
    if field(ENCODING) == 1 {
        return Err(Problem::Unsupported("run-length encoded DPX".into()));
    }
    let (bits, method) = (field(BITS) as usize, field(PACKING));
    let packing = match (bits, method) {
        (8 | 16 | 32, _) => Packing::Single { bytes: bits / 8, padding: 0 },
        (10 | 12, 0) => Packing::Tight,
        (10, 1 | 2) => Packing::Triple { padding: if method == 1 { 2 } else { 0 }, low_first: grey },
        (12, 1 | 2) => Packing::Single { bytes: 2, padding: if method == 1 { 4 } else { 0 } },
        (10 | 12, _) => return Err(Problem::invalid("DPX", format!("there is no packing method {method}"))),
        _ => return Err(Problem::Unsupported(format!("{bits}-bit DPX"))),
    };
    Ok(Coding { packing, bits, endian: fields.endian })
}

fn element(
    fields: &Fields,
    index: usize,
    channels: &'static [usize],
    size: Size,
    file_length: u64,
) -> Result<Element, Problem> {
    let coding = coding(fields, index, channels.len() == 1)?;
    let offsets =
        [(index == 0).then(|| fields.number(DATA_OFFSET)), Some(fields.of_element(index, ELEMENT_OFFSET))];
    let start = (offsets.into_iter().flatten())
        .find(|start| (GENERIC_LENGTH as u64..file_length).contains(start))
        .ok_or_else(|| {
            Problem::invalid("DPX", "the image data would start outside the file, which may be cut short")
        })?;
    let (room, height) = (file_length - start, size.height as u64);
    let samples = (size.width * channels.len()) as u64;
    let row = coding.length(samples);
    let is_triple = matches!(coding.packing, Packing::Triple { .. });
    let runs_on = fields.text(INPUT_DEVICE).starts_with(b"Scanity")
        || [&b"Lasergraphics Inc."[..], b"DIAMANT-Film"]
            .iter()
            .any(|name| fields.text(CREATOR).starts_with(name));
    let padding =
        Some(fields.of_element(index, ROW_PADDING)).filter(|&bytes| bytes != UNDEFINED).unwrap_or(0);
    let fitting = [padding, 0]
        .map(|padding| row.next_multiple_of(4) + padding)
        .into_iter()
        .find(|stride| stride * (height - 1) + row <= room);
    let claims_padding = fields.number(FILE_SIZE) == start + row.next_multiple_of(4) * height;
    let stride = match (fitting, room.checked_sub(coding.length(samples * height))) {
        (_, Some(_)) if is_triple && runs_on && !samples.is_multiple_of(3) => None,
        (Some(stride), _) => Some(stride as usize),
        // Other writers omit the padding too. Only an exact fit tells that from a file cut short.
        (None, Some(0..4)) if !claims_padding => None,
        _ => return Err(Problem::CutShort),
    };
    Ok(Element { coding, channels, start: start as usize, stride })
}

/// Makes a file's header that of the frame `steps` later, which has this name and timecode.
pub(in crate::media) fn relabel(file: &mut [u8], name: &[u8], steps: i64, timecode: Option<Timecode>) {
    let Ok(header) = Header::parse(file, file.len() as u64) else { return };
    let endian = header.elements[0].coding.endian;
    let old_name = &mut file[FILE_NAME.0..][..FILE_NAME.1];
    if !matches!(old_name[0], 0 | 0xff) {
        old_name.fill(0);
        old_name.iter_mut().zip(name).take(FILE_NAME.1 - 1).for_each(|(old, &new)| *old = new);
    }
    if header.elements[0].start < FULL_LENGTH {
        return;
    }
    let position = Some(Fields { bytes: file, endian }.number(POSITION)).filter(|&at| at != UNDEFINED);
    let position = position.and_then(|at| at.checked_add_signed(steps));
    let timecode = timecode.and_then(Timecode::digits).map(u64::from);
    for ((at, length), value) in [(POSITION, position), (TIMECODE, timecode)] {
        endian.write(&mut file[at..at + length], value.unwrap_or(UNDEFINED));
    }
}

/// A big-endian file with a header for `frame` and every sample zero.
pub(super) fn blank_file(frame: &Frame, bits: usize, rate: Option<Rate>) -> Vec<u8> {
    /// Text fields are empty when zero; all other fields are undefined when every bit is set.
    const TEXTS: [Field; 9] = [
        (36, 624),
        (664, 104),
        (820, 32),
        (1356, 52),
        (1432, 188),
        (1644, 20),
        (1664, 48),
        (1732, 188),
        (1972, 76),
    ];
    let (size, channels) = (frame.size(), frame.layout().channels());
    let samples = size.width * channels;
    let row =
        if bits == 10 { samples.div_ceil(3) * 4 } else { (samples * bits.div_ceil(8)).next_multiple_of(4) };
    let mut file = vec![0; FULL_LENGTH + row * size.height];
    file[..FULL_LENGTH].fill(0xff);
    for (at, length) in TEXTS.into_iter().chain([VERSION]) {
        file[at..at + length].fill(0);
    }
    for ((at, _), text) in [((0, 4), "SDPX"), (VERSION, "V2.0"), (CREATOR, "Reelmend")] {
        file[at..at + text.len()].copy_from_slice(text.as_bytes());
    }
    let (transfer, colorimetry) = match frame.transfer() {
        Transfer::Log => (1, 1),
        Transfer::Linear => (2, 6),
        Transfer::Display => (6, 6),
    };
    let rate = rate.map_or(UNDEFINED as u32, |rate| (rate.fps() as f32).to_bits()) as usize;
    let numbers = [
        (DATA_OFFSET, FULL_LENGTH),
        (FILE_SIZE, file.len()),
        (DITTO_KEY, 1),
        (GENERIC_SIZE, GENERIC_LENGTH),
        (INDUSTRY_SIZE, FULL_LENGTH - GENERIC_LENGTH),
        (USER_SIZE, 0),
        (ORIENTATION, 0),
        (ELEMENTS, 1),
        (WIDTH, size.width),
        (HEIGHT, size.height),
        (SIGNED, 0),
        (DESCRIPTOR, if channels == 1 { 6 } else { 47 + channels }),
        (TRANSFER, transfer),
        (COLORIMETRY, colorimetry),
        (BITS, bits),
        (PACKING, usize::from(bits == 10 || bits == 12)),
        (ENCODING, 0),
        (ELEMENT_OFFSET, FULL_LENGTH),
        (ROW_PADDING, 0),
        (END_PADDING, 0),
        (FILM_RATE, rate),
        (VIDEO_RATE, rate),
    ];
    for ((at, length), value) in numbers {
        Endian::Big.write(&mut file[at..at + length], value as u64);
    }
    file
}
