//! Where the DPX header (SMPTE 268M) keeps each of its fields.

use crate::codec::endian::Endian;

/// The length of the generic header, which every file has, and of that with the industry header.
pub const GENERIC_LENGTH: usize = 1664;
pub const FULL_LENGTH: usize = 2048;
pub const UNDEFINED: u64 = 0xffff_ffff;

/// A field's position and length. Those of an image element are the first element's.
pub type Field = (usize, usize);
pub const DATA_OFFSET: Field = (4, 4);
pub const VERSION: Field = (8, 8);
pub const FILE_SIZE: Field = (16, 4);
pub const DITTO_KEY: Field = (20, 4);
pub const GENERIC_SIZE: Field = (24, 4);
pub const INDUSTRY_SIZE: Field = (28, 4);
pub const USER_SIZE: Field = (32, 4);
pub const FILE_NAME: Field = (36, 100);
pub const CREATOR: Field = (160, 100);
pub const ORIENTATION: Field = (768, 2);
pub const ELEMENTS: Field = (770, 2);
pub const WIDTH: Field = (772, 4);
pub const HEIGHT: Field = (776, 4);
pub const SIGNED: Field = (780, 4);
/// The codes of the reference low and high values.
pub const REFERENCE_CODES: [Field; 2] = [(784, 4), (792, 4)];
pub const DESCRIPTOR: Field = (800, 1);
pub const TRANSFER: Field = (801, 1);
pub const COLORIMETRY: Field = (802, 1);
pub const BITS: Field = (803, 1);
pub const PACKING: Field = (804, 2);
pub const ENCODING: Field = (806, 2);
pub const ELEMENT_OFFSET: Field = (808, 4);
pub const ROW_PADDING: Field = (812, 4);
pub const END_PADDING: Field = (816, 4);
pub const ELEMENT_LENGTH: usize = 72;
/// Where the picture lay in the original: its offset and its centre, across and down.
pub const PLACE: [Field; 4] = [(1408, 4), (1412, 4), (1416, 4), (1420, 4)];
pub const INPUT_DEVICE: Field = (1556, 32);
pub const ASPECT: [Field; 2] = [(1628, 4), (1632, 4)];
pub const POSITION: Field = (1712, 4);
pub const FILM_RATE: Field = (1724, 4);
pub const TIMECODE: Field = (1920, 4);
pub const VIDEO_RATE: Field = (1940, 4);

/// The start of a file, at least as long as the generic header.
pub struct Fields<'a> {
    bytes: &'a [u8],
    pub endian: Endian,
}

impl<'a> Fields<'a> {
    pub fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, endian: if bytes.starts_with(b"SDPX") { Endian::Big } else { Endian::Little } }
    }

    pub fn text(&self, (at, length): Field) -> &'a [u8] {
        self.bytes.get(at..at + length).unwrap_or_default()
    }

    pub fn number(&self, field: Field) -> u64 {
        self.endian.read(self.text(field))
    }

    /// The number in a field of four bytes, unless it is undefined.
    pub fn defined(&self, field: Field) -> Option<u64> {
        Some(self.number(field)).filter(|&number| number != UNDEFINED)
    }

    pub fn of_element(&self, element: usize, field: Field) -> u64 {
        self.number(in_element(element, field))
    }

    pub fn element_count(&self) -> usize {
        Some(self.number(ELEMENTS) as usize).filter(|count| (1..=8).contains(count)).unwrap_or(1)
    }
}

/// A field of the first image element, moved to another.
pub fn in_element(element: usize, (at, length): Field) -> Field {
    (at + element * ELEMENT_LENGTH, length)
}

/// Sets a field, in the file's byte order.
pub fn set(file: &mut [u8], (at, length): Field, value: u64) {
    Fields::new(file).endian.write(&mut file[at..at + length], value);
}
