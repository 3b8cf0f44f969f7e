//! Work on the bytes of an EXR file that the `exr` crate does not offer.

use exr::meta::BlockDescription;
use exr::prelude::MetaData;

/// The magic number and the version, which come before the first header.
const PREAMBLE: usize = 8;

/// The attributes of the header at `start`, each whole: name, type, length and value. They end
/// where a name would begin with a byte that `is_end`.
fn attributes(file: &[u8], start: usize, is_end: fn(&u8) -> bool) -> Vec<&[u8]> {
    let mut rest = file.get(start..).unwrap_or_default();
    let next = || {
        rest.first().filter(|byte| !is_end(byte))?;
        // As in the crate, a text has at least one byte before the zero that ends it.
        let after_text = |at: usize| Some(at + 2 + rest.get(at + 1..)?.iter().position(|&byte| byte == 0)?);
        let name_and_type = after_text(after_text(0)?)?;
        let length = u32::from_le_bytes(*rest[name_and_type..].first_chunk()?) as usize;
        rest.split_off(..length.checked_add(name_and_type + 4)?)
    };
    std::iter::from_fn(next).collect()
}

/// Puts the attributes of each part in order of name. The crate writes them in the order of a hash
/// map, which differs from run to run.
pub(super) fn sort_attributes(file: &mut [u8], parts: usize) {
    let mut start = PREAMBLE;
    for _ in 0..parts {
        let mut found = attributes(file, start, |&byte| byte == 0);
        found.sort_unstable();
        let sorted = found.concat();
        file[start..start + sorted.len()].copy_from_slice(&sorted);
        start += sorted.len() + 1;
    }
}

/// A sound copy of a single-part file whose header was edited without its table of offsets being
/// brought up to date. None if the file needs no mending, or its blocks do not fill it exactly.
pub(super) fn mended(file: &[u8]) -> Option<Vec<u8>> {
    /// How far the blocks may lie from where the header implies, if its end was clipped.
    const SLACK: usize = 8;
    let end = PREAMBLE
        + attributes(file, PREAMBLE, u8::is_ascii_control)
            .iter()
            .map(|attribute| attribute.len())
            .sum::<usize>();
    let mut sound = [file.get(..end)?, &[0]].concat();
    let headers = MetaData::read_from_buffered(&sound[..], false).ok()?.headers;
    let [header] = &headers[..] else { return None };
    let coordinates = if header.blocks == BlockDescription::ScanLines { 4 } else { 16 };
    let due = sound.len().checked_add(header.chunk_count.checked_mul(8)?)?;
    let blocks_from = |start: usize| {
        let (mut offsets, mut at) = (Vec::new(), start);
        for _ in 0..header.chunk_count {
            offsets.push((due + at - start) as u64);
            let length = u32::from_le_bytes(*file.get(at.checked_add(coordinates)?..)?.first_chunk()?);
            at = (at + coordinates + 4).checked_add(length as usize)?;
        }
        (at == file.len()).then_some((start, offsets))
    };
    let (start, offsets) = (due.saturating_sub(SLACK)..=due).rev().find_map(blocks_from)?;
    sound.extend(offsets.iter().flat_map(|offset| offset.to_le_bytes()));
    (!file.starts_with(&sound)).then(|| [&sound, &file[start..]].concat())
}
