//! Where the DPX header (SMPTE 268M) keeps each of its fields.

use crate::endian::Endian;

/// The length of the generic header, which every file has, and of that with the industry header.
pub(crate) const GENERIC_LENGTH: usize = 1664;
pub(crate) const FULL_LENGTH: usize = 2048;
pub(crate) const UNDEFINED: u64 = 0xffff_ffff;

/// A field's position and length. Those of an image element are the first element's.
pub(crate) type HeaderField = (usize, usize);
pub(crate) const DATA_OFFSET: HeaderField = (4, 4);
pub(crate) const VERSION: HeaderField = (8, 8);
pub(crate) const FILE_SIZE: HeaderField = (16, 4);
pub(crate) const DITTO_KEY: HeaderField = (20, 4);
pub(crate) const GENERIC_SIZE: HeaderField = (24, 4);
pub(crate) const INDUSTRY_SIZE: HeaderField = (28, 4);
pub(crate) const USER_SIZE: HeaderField = (32, 4);
pub(crate) const FILE_NAME: HeaderField = (36, 100);
pub(crate) const CREATOR: HeaderField = (160, 100);
pub(crate) const ORIENTATION: HeaderField = (768, 2);
pub(crate) const ELEMENTS: HeaderField = (770, 2);
pub(crate) const WIDTH: HeaderField = (772, 4);
pub(crate) const HEIGHT: HeaderField = (776, 4);
pub(crate) const SIGNED: HeaderField = (780, 4);
/// The codes of the reference low and high values.
pub(crate) const REFERENCE_CODES: [HeaderField; 2] = [(784, 4), (792, 4)];
pub(crate) const DESCRIPTOR: HeaderField = (800, 1);
pub(crate) const TRANSFER: HeaderField = (801, 1);
pub(crate) const COLORIMETRY: HeaderField = (802, 1);
pub(crate) const BITS: HeaderField = (803, 1);
pub(crate) const PACKING: HeaderField = (804, 2);
pub(crate) const ENCODING: HeaderField = (806, 2);
pub(crate) const ELEMENT_OFFSET: HeaderField = (808, 4);
pub(crate) const ROW_PADDING: HeaderField = (812, 4);
pub(crate) const END_PADDING: HeaderField = (816, 4);
pub(crate) const ELEMENT_LENGTH: usize = 72;
/// Where the picture lay in the original: its offset and its centre, across and down.
pub(crate) const PLACE: [HeaderField; 4] = [(1408, 4), (1412, 4), (1416, 4), (1420, 4)];
pub(crate) const INPUT_DEVICE: HeaderField = (1556, 32);
pub(crate) const ASPECT: [HeaderField; 2] = [(1628, 4), (1632, 4)];
pub(crate) const POSITION: HeaderField = (1712, 4);
pub(crate) const SEQUENCE_LENGTH: HeaderField = (1716, 4);
pub(crate) const FILM_RATE: HeaderField = (1724, 4);
pub(crate) const TIMECODE: HeaderField = (1920, 4);
pub(crate) const VIDEO_RATE: HeaderField = (1940, 4);

/// The start of a file, at least as long as the generic header.
pub(crate) struct HeaderBytes<'a> {
    bytes: &'a [u8],
    pub endian: Endian,
}

impl<'a> HeaderBytes<'a> {
    pub(crate) fn new(bytes: &'a [u8]) -> Self {
        Self { bytes, endian: if bytes.starts_with(b"SDPX") { Endian::Big } else { Endian::Little } }
    }

    pub(crate) fn text(&self, (at, length): HeaderField) -> &'a [u8] {
        self.bytes.get(at..at + length).unwrap_or_default()
    }

    pub(crate) fn number(&self, field: HeaderField) -> u64 {
        self.endian.read(self.text(field))
    }

    /// The number in a field of four bytes, unless it is undefined.
    pub(crate) fn defined(&self, field: HeaderField) -> Option<u64> {
        Some(self.number(field)).filter(|&number| number != UNDEFINED)
    }

    pub(crate) fn of_element(&self, element: usize, field: HeaderField) -> u64 {
        self.number(in_element(element, field))
    }

    pub(crate) fn element_count(&self) -> usize {
        Some(self.number(ELEMENTS) as usize).filter(|count| (1..=8).contains(count)).unwrap_or(1)
    }
}

/// A field of the first image element, moved to another.
pub(crate) fn in_element(element: usize, (at, length): HeaderField) -> HeaderField {
    (at + element * ELEMENT_LENGTH, length)
}

/// Sets a field, in the file's byte order.
pub(crate) fn set(file: &mut [u8], (at, length): HeaderField, value: u64) {
    HeaderBytes::new(file).endian.write(&mut file[at..at + length], value);
}
