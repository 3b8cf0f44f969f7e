//! Gives an MXF file its picture's shape. FFmpeg writes DNxHR as if all pixels were square.

use super::{BytePatch, ReadSeek, number};

/// The keys of the sets that describe a YUV or an RGB picture, by SMPTE ST 377-1. Newer versions of FFmpeg
/// use the second for 4:4:4.
const DESCRIPTORS: [&[u8]; 2] = [
    b"\x06\x0e\x2b\x34\x02\x53\x01\x01\x0d\x01\x01\x01\x01\x01\x28\x00",
    b"\x06\x0e\x2b\x34\x02\x53\x01\x01\x0d\x01\x01\x01\x01\x01\x29\x00",
];
/// The tag in that set of the picture's width to its height, as it is shown.
const ASPECT_RATIO: u64 = 0x320e;
/// The header has far fewer items than this before the descriptor.
const MOST_ITEMS: usize = 1000;

pub(crate) fn with_shape(file: &mut impl ReadSeek, shape: [i32; 2]) -> Option<BytePatch> {
    let mut start = 0;
    for _ in 0..MOST_ITEMS {
        // A key, and a length that is either one small byte or says how many bytes it goes on for.
        let head = file.bytes_at(start..start + 25)?;
        let (first, more) = (*head.get(16)?, usize::from(head[16].saturating_sub(0x80)));
        let length = if first < 0x80 { first.into() } else { number(head.get(17..17 + more)?)? };
        let value = start + 17 + more as u64;
        start = value.checked_add(length)?;
        if DESCRIPTORS.contains(&&head[..16]) {
            let (set, mut at) = (file.bytes_at(value..start)?, 0);
            while number(set.get(at..at + 2)?)? != ASPECT_RATIO {
                at += 4 + number(set.get(at + 2..at + 4)?)? as usize;
            }
            return Some((value + at as u64 + 4, shape.map(i32::to_be_bytes).concat()));
        }
    }
    None
}
