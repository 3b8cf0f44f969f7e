//! Gives an MXF file its picture's shape and range. FFmpeg writes DNxHR as if all pixels were square, and newer
//! versions say that 4:4:4 has the full range.

use super::{BytePatch, ReadSeek, number};

/// The keys of the sets that describe a YUV or an RGB picture, by SMPTE ST 377-1. Newer versions of FFmpeg
/// use the second for 4:4:4.
const DESCRIPTORS: [&[u8]; 2] = [
    b"\x06\x0e\x2b\x34\x02\x53\x01\x01\x0d\x01\x01\x01\x01\x01\x28\x00",
    b"\x06\x0e\x2b\x34\x02\x53\x01\x01\x0d\x01\x01\x01\x01\x01\x29\x00",
];
/// The tag in that set of the picture's width to its height, as it is shown.
const ASPECT_RATIO: u64 = 0x320e;
/// The tags of white and of black in the set for RGB, which only the 10-bit flavour 444 gets, and their codes.
const REFERENCES: [(u64, u32); 2] = [(0x3406, 940), (0x3407, 64)];
/// The header has far fewer items than this before the descriptor.
const MOST_ITEMS: usize = 1000;

pub(crate) fn described(file: &mut impl ReadSeek, shape: Option<[i32; 2]>) -> Option<BytePatch> {
    let mut start = 0;
    for _ in 0..MOST_ITEMS {
        // A key, and a length that is either one small byte or says how many bytes it goes on for.
        let head = file.bytes_at(start..start + 25)?;
        let (first, more) = (*head.get(16)?, usize::from(head[16].saturating_sub(0x80)));
        let length = if first < 0x80 { first.into() } else { number(head.get(17..17 + more)?)? };
        let value = start + 17 + more as u64;
        start = value.checked_add(length)?;
        if DESCRIPTORS.contains(&&head[..16]) {
            let (mut set, mut at) = (file.bytes_at(value..start)?, 0);
            while at < set.len() {
                let (tag, length) =
                    (number(set.get(at..at + 2)?)?, number(set.get(at + 2..at + 4)?)? as usize);
                let new = match tag {
                    ASPECT_RATIO => shape.map(|shape| shape.map(i32::to_be_bytes).concat()),
                    _ => REFERENCES.iter().find(|it| it.0 == tag).map(|it| it.1.to_be_bytes().to_vec()),
                };
                if let Some(new) = new.filter(|new| new.len() == length) {
                    set.get_mut(at + 4..at + 4 + length)?.copy_from_slice(&new);
                }
                at += 4 + length;
            }
            return Some((value, set));
        }
    }
    None
}
