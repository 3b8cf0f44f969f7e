//! Where a DPX file keeps each sample of a row.

use crate::endian::Endian;

/// How samples are laid into bytes and words.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Packing {
    /// One sample to a unit of 1, 2 or 4 bytes, above `padding` unused bits.
    Single { bytes: usize, padding: usize },
    /// Three 10-bit samples to a 32-bit word, above `padding` unused bits.
    Triple { padding: usize, low_first: bool },
    /// No unused bits: samples fill 32-bit words from the low bits up, and straddle them.
    Tight,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct SampleCoding {
    pub packing: Packing,
    pub bits: usize,
    pub endian: Endian,
}

impl SampleCoding {
    /// The bytes that this many samples reach into.
    pub(crate) fn length(self, samples: u64) -> u64 {
        match self.packing {
            Packing::Single { bytes, .. } => samples * bytes as u64,
            Packing::Triple { .. } => samples.div_ceil(3) * 4,
            Packing::Tight => (samples * self.bits as u64).div_ceil(32) * 4,
        }
    }

    /// Whether the bits above and below the samples are zero in each unit of `data`.
    pub(crate) fn unused_bits_are_clear(self, data: &[u8]) -> bool {
        let (length, used) = match self.packing {
            Packing::Single { bytes, padding } => (bytes, self.ones() << padding),
            Packing::Triple { padding, .. } => (4, ((1 << 30) - 1) << padding),
            Packing::Tight => return true,
        };
        data.chunks_exact(length).all(|unit| self.endian.read(unit) & !used == 0)
    }

    /// The first byte of the unit in which a sample starts, the unit's length, and the sample's
    /// lowest bit in it.
    #[inline]
    fn locate(self, index: usize) -> (usize, usize, usize) {
        match self.packing {
            Packing::Single { bytes, padding } => (index * bytes, bytes, padding),
            Packing::Triple { padding, low_first } => {
                let slot = if low_first { index % 3 } else { 2 - index % 3 };
                (index / 3 * 4, 4, padding + 10 * slot)
            }
            Packing::Tight => (index * self.bits / 32 * 4, 4, index * self.bits % 32),
        }
    }

    #[inline]
    fn ones(self) -> u64 {
        (1 << self.bits) - 1
    }

    #[inline]
    pub(crate) fn get(self, data: &[u8], index: usize) -> u32 {
        let (at, length, shift) = self.locate(index);
        let mut window = self.endian.read(&data[at..at + length]);
        if shift + self.bits > 32 {
            window |= self.endian.read(&data[at + 4..at + 8]) << 32;
        }
        (window >> shift & self.ones()) as u32
    }

    /// Replaces one sample and no other bit.
    #[inline]
    pub(crate) fn set(self, data: &mut [u8], index: usize, value: u32) {
        let (at, length, shift) = self.locate(index);
        let changed = (u64::from(self.get(data, index) ^ value) & self.ones()) << shift;
        let mut flip = |unit: std::ops::Range<usize>, bits: u64| {
            let value = self.endian.read(&data[unit.clone()]) ^ bits;
            self.endian.write(&mut data[unit], value);
        };
        flip(at..at + length, changed);
        if changed >> 32 != 0 {
            flip(at + 4..at + 8, changed >> 32);
        }
    }

    /// [`SampleCoding::get`] for each sample from `first` on, faster for the common packings.
    pub(crate) fn get_run(self, data: &[u8], first: usize, out: &mut [u32]) {
        let (big, ones) = (self.endian == Endian::Big, self.ones() as u32);
        let done = match self.packing {
            Packing::Single { bytes: 1, .. } => {
                out.iter_mut().zip(&data[first..]).for_each(|(out, &byte)| *out = byte.into());
                out.len()
            }
            Packing::Single { bytes: 2, padding } => {
                for (out, &pair) in out.iter_mut().zip(data[2 * first..].as_chunks().0) {
                    let unit = if big { u16::from_be_bytes(pair) } else { u16::from_le_bytes(pair) };
                    *out = u32::from(unit) >> padding & ones;
                }
                out.len()
            }
            Packing::Triple { .. } if first.is_multiple_of(3) => {
                let shifts = [0, 1, 2].map(|index| self.locate(index).2);
                let triples = out.as_chunks_mut::<3>().0;
                for (out, &word) in triples.iter_mut().zip(data[first / 3 * 4..].as_chunks().0) {
                    let word = if big { u32::from_be_bytes(word) } else { u32::from_le_bytes(word) };
                    *out = shifts.map(|shift| word >> shift & ones);
                }
                3 * triples.len()
            }
            _ => 0,
        };
        for (index, out) in out.iter_mut().enumerate().skip(done) {
            *out = self.get(data, first + index);
        }
    }
}
