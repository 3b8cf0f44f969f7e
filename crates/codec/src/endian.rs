//! Integers in either byte order.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Endian {
    Little,
    Big,
}

impl Endian {
    /// The unsigned integer that up to eight bytes spell.
    #[inline]
    pub(crate) fn read(self, bytes: &[u8]) -> u64 {
        let push = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
        match self {
            Self::Big => bytes.iter().fold(0, push),
            Self::Little => bytes.iter().rev().fold(0, push),
        }
    }

    /// Fills up to eight bytes with the low end of `value`.
    #[inline]
    pub(crate) fn write(self, bytes: &mut [u8], value: u64) {
        match self {
            Self::Big => bytes.copy_from_slice(&value.to_be_bytes()[8 - bytes.len()..]),
            Self::Little => bytes.copy_from_slice(&value.to_le_bytes()[..bytes.len()]),
        }
    }

    /// Appends `value` as `width` bytes.
    pub(crate) fn push(self, bytes: &mut Vec<u8>, width: usize, value: u64) {
        let start = bytes.len();
        bytes.resize(start + width, 0);
        self.write(&mut bytes[start..], value);
    }
}
