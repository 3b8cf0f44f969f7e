//! Where a DPX file keeps each sample of a row.

use crate::endian::Endian;
use raster::vectorised;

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
    pub(crate) fn get_run<T: Code>(self, data: &[u8], first: usize, out: &mut [T]) {
        let done = get_units(self, data, first, out);
        for (index, out) in out.iter_mut().enumerate().skip(done) {
            *out = T::of_code(self.get(data, first + index));
        }
    }

    /// The same for [`SampleCoding::set`].
    pub(crate) fn set_run<T: Code>(self, data: &mut [u8], first: usize, values: &[T]) {
        let done = set_units(self, data, first, values);
        for (index, value) in values.iter().enumerate().skip(done) {
            self.set(data, first + index, value.code());
        }
    }
}

/// A frame's sample, and its bits in a file.
pub(super) trait Code: Copy + Default {
    fn of_code(code: u32) -> Self;
    fn code(self) -> u32;
}

macro_rules! codes {
    ($($sample:ty: $of_code:expr, $code:expr;)*) => {$(
        impl Code for $sample {
            #[inline(always)]
            fn of_code(code: u32) -> Self {
                $of_code(code)
            }

            #[inline(always)]
            fn code(self) -> u32 {
                $code(self)
            }
        }
    )*};
}
codes! {
    u8: |code| code as u8, u32::from;
    u16: |code| code as u16, u32::from;
    f32: f32::from_bits, f32::to_bits;
}

vectorised! {
    /// Reads the samples that fill whole units, if the packing is a common one, and says how many those are.
    fn get_units<T: Code>(coding: SampleCoding, data: &[u8], first: usize, out: &mut [T]) -> usize {
        let (big, ones) = (coding.endian == Endian::Big, coding.ones() as u32);
        match coding.packing {
            Packing::Single { bytes: 1, .. } => {
                out.iter_mut().zip(&data[first..]).for_each(|(out, &byte)| *out = T::of_code(byte.into()));
                out.len()
            }
            Packing::Single { bytes: 2, padding } => {
                for (out, &pair) in out.iter_mut().zip(data[2 * first..].as_chunks().0) {
                    let unit = if big { u16::from_be_bytes(pair) } else { u16::from_le_bytes(pair) };
                    *out = T::of_code(u32::from(unit) >> padding & ones);
                }
                out.len()
            }
            Packing::Triple { .. } if first.is_multiple_of(3) => {
                let ([a, b, c], triples) = ([0, 1, 2].map(|index| coding.locate(index).2 as u32), out.as_chunks_mut::<3>().0);
                for (out, &word) in triples.iter_mut().zip(data[first / 3 * 4..].as_chunks().0) {
                    let word = if big { u32::from_be_bytes(word) } else { u32::from_le_bytes(word) };
                    *out = [T::of_code(word >> a & ones), T::of_code(word >> b & ones), T::of_code(word >> c & ones)];
                }
                3 * triples.len()
            }
            _ => 0,
        }
    }
}

vectorised! {
    /// The same for writing. Unused bits stay as they are.
    fn set_units<T: Code>(coding: SampleCoding, data: &mut [u8], first: usize, values: &[T]) -> usize {
        let (big, ones) = (coding.endian == Endian::Big, coding.ones() as u32);
        match coding.packing {
            Packing::Single { bytes: 1, .. } => {
                data[first..].iter_mut().zip(values).for_each(|(byte, value)| *byte = value.code() as u8);
                values.len()
            }
            Packing::Single { bytes: 2, padding } => {
                for (pair, value) in data[2 * first..].as_chunks_mut().0.iter_mut().zip(values) {
                    let unit = if big { u16::from_be_bytes(*pair) } else { u16::from_le_bytes(*pair) };
                    let unit = (u32::from(unit) & !(ones << padding) | (value.code() & ones) << padding) as u16;
                    *pair = if big { unit.to_be_bytes() } else { unit.to_le_bytes() };
                }
                values.len()
            }
            Packing::Triple { .. } if first.is_multiple_of(3) => {
                let ([a, b, c], triples) = ([0, 1, 2].map(|index| coding.locate(index).2 as u32), values.as_chunks::<3>().0);
                let unused = !(ones << a | ones << b | ones << c);
                for (bytes, [p, q, r]) in data[first / 3 * 4..].as_chunks_mut().0.iter_mut().zip(triples) {
                    let word = if big { u32::from_be_bytes(*bytes) } else { u32::from_le_bytes(*bytes) };
                    let word = word & unused | (p.code() & ones) << a | (q.code() & ones) << b | (r.code() & ones) << c;
                    *bytes = if big { word.to_be_bytes() } else { word.to_le_bytes() };
                }
                3 * triples.len()
            }
            _ => 0,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn runs_are_read_and_written_as_single_samples_are() {
        let mut random = fastrand::Rng::with_seed(4);
        let triples =
            [(2, false), (0, true)].map(|(padding, low_first)| (Packing::Triple { padding, low_first }, 10));
        let singles = [(1, 0, 8), (2, 4, 12), (2, 0, 12), (2, 0, 16)]
            .map(|(bytes, padding, bits)| (Packing::Single { bytes, padding }, bits));
        for (packing, bits) in triples.into_iter().chain(singles).chain([(Packing::Tight, 10)]) {
            for (endian, first) in [(Endian::Big, 0), (Endian::Little, 3), (Endian::Big, 4)] {
                let coding = SampleCoding { packing, bits, endian };
                let mut tuned = Vec::from_iter((0..300).map(|_| random.u8(..)));
                let values = Vec::from_iter((0..101).map(|_| random.u16(..) >> (16 - bits)));
                let (mut plain, mut read) = (tuned.clone(), vec![0; values.len()]);
                coding.set_run(&mut tuned, first, &values);
                (first..).zip(&values).for_each(|(at, &value)| coding.set(&mut plain, at, value.into()));
                coding.get_run(&plain, first, &mut read);
                assert_eq!((&tuned, &read), (&plain, &values), "{coding:?}");
            }
        }
    }
}
