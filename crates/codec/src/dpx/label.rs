//! Writes DPX headers: new ones, and single fields of old ones.

use super::fields::*;
use super::header::DpxHeader;
use crate::Labels;
use crate::shape::Depth;
use raster::{Frame, Transfer};

/// Sets the fields that `labels` name, in a file with this header. No sample changes.
pub(super) fn label(file: &mut Vec<u8>, header: &DpxHeader, labels: Labels) {
    if let Some(aspect) = labels.aspect {
        set(file, ASPECT[0], aspect.across.into());
        set(file, ASPECT[1], aspect.down.into());
    }
    if labels.colour.is_some() {
        // Version 2.0 has no code for them, and 0 leaves them to the user to say.
        for field in
            header.elements.iter().flat_map(|it| [TRANSFER, COLORIMETRY].map(|of| in_element(it.index, of)))
        {
            set(file, field, 0);
        }
    } else if let Some(coding) = labels.coding {
        let (transfer, colorimetry) = codes(coding);
        for element in &header.elements {
            let colours = in_element(element.index, COLORIMETRY);
            set(file, in_element(element.index, TRANSFER), transfer as u64);
            if coding == Transfer::Log || matches!(HeaderBytes::new(file).number(colours), 1 | 3 | 13) {
                set(file, colours, colorimetry as u64);
            }
        }
    }
    let rate = labels.rate.map(|rate| (rate.fps() as f32).to_bits());
    for (field, value) in
        [(FILM_RATE, rate), (VIDEO_RATE, rate), (TIMECODE, labels.time_word.map(|word| word.0))]
    {
        let Some(value) = value else { continue };
        add_industry_header(file);
        set(file, field, value.into());
    }
}

/// Makes a file's header that of the frame `steps` later, which has this name, in a reel that has gained
/// so many frames.
pub fn rename(file: &mut [u8], name: &[u8], steps: i64, gained: i64) {
    let old_name = &mut file[FILE_NAME.0..][..FILE_NAME.1];
    if !matches!(old_name[0], 0 | 0xff) {
        old_name.fill(0);
        old_name.iter_mut().zip(name).take(FILE_NAME.1 - 1).for_each(|(old, &new)| *old = new);
    }
    if has_industry_header(file) {
        for (field, by) in [(POSITION, steps), (SEQUENCE_LENGTH, gained)] {
            let value = HeaderBytes::new(file).defined(field).and_then(|old| old.checked_add_signed(by));
            set(file, field, value.unwrap_or(UNDEFINED));
        }
    }
}

fn has_industry_header(file: &[u8]) -> bool {
    DpxHeader::parse(&file[..file.len().min(FULL_LENGTH)], file.len() as u64)
        .is_ok_and(|header| header.has_industry_header)
}

/// Makes room for the film and television fields, which FFmpeg leaves out, by moving the samples.
fn add_industry_header(file: &mut Vec<u8>) {
    const LENGTH: u64 = (FULL_LENGTH - GENERIC_LENGTH) as u64;
    if !has_industry_header(file) {
        let offsets =
            (0..HeaderBytes::new(file).element_count()).map(|index| in_element(index, ELEMENT_OFFSET));
        for field in offsets.chain([DATA_OFFSET, FILE_SIZE]) {
            let old = HeaderBytes::new(file).number(field);
            if (GENERIC_LENGTH as u64..UNDEFINED - LENGTH).contains(&old) {
                set(file, field, old + LENGTH);
            }
        }
        file.splice(GENERIC_LENGTH..GENERIC_LENGTH, undefined_header().split_off(GENERIC_LENGTH));
    }
    if HeaderBytes::new(file).number(INDUSTRY_SIZE) < LENGTH {
        set(file, INDUSTRY_SIZE, LENGTH);
    }
}

/// The transfer characteristic and the colorimetry.
fn codes(coding: Transfer) -> (usize, usize) {
    match coding {
        Transfer::Log => (1, 1),
        Transfer::Linear => (2, 6),
        Transfer::Display => (6, 6),
    }
}

fn undefined_header() -> Vec<u8> {
    /// Text fields are empty when zero; all other fields are undefined when every bit is set.
    const TEXTS: [HeaderField; 9] = [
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
    let mut header = vec![0xff; FULL_LENGTH];
    for (at, length) in TEXTS.into_iter().chain([VERSION]) {
        header[at..at + length].fill(0);
    }
    header
}

/// A big-endian file with a header for `frame` and every sample zero.
pub(super) fn blank_file(frame: &Frame) -> Vec<u8> {
    let mut header = undefined_header();
    for ((at, _), text) in [((0, 4), "SDPX"), (VERSION, "V2.0"), (CREATOR, "Reelmend")] {
        header[at..at + text.len()].copy_from_slice(text.as_bytes());
    }
    let (transfer, colorimetry) = codes(frame.transfer());
    let numbers = [
        (DITTO_KEY, 1),
        (GENERIC_SIZE, GENERIC_LENGTH),
        (INDUSTRY_SIZE, FULL_LENGTH - GENERIC_LENGTH),
        (USER_SIZE, 0),
        (TRANSFER, transfer),
        (COLORIMETRY, colorimetry),
    ];
    numbers.into_iter().for_each(|(field, value)| set(&mut header, field, value as u64));
    with_room_for(frame, header)
}

/// The same with the headers and user data of `source`, as far as they hold for `frame`.
pub(super) fn blank_like(source: &[u8], old: &DpxHeader, frame: &Frame) -> Vec<u8> {
    let start = old.elements.iter().map(|element| element.start).min().unwrap_or(GENERIC_LENGTH);
    let mut header = source[..start].to_vec();
    let others = SIGNED.0 + ELEMENT_LENGTH..PLACE[0].0;
    header[others.clone()].copy_from_slice(&undefined_header()[others]);
    let is_moved = old.stored.size != frame.size();
    PLACE.into_iter().filter(|_| is_moved).for_each(|field| set(&mut header, field, UNDEFINED));
    for field in REFERENCE_CODES.into_iter().filter(|_| old.stored.depth != Depth::of(frame)) {
        let code = match (HeaderBytes::new(source).defined(field), old.stored.depth) {
            (Some(code), Depth::Bits(bits)) => {
                (code as f64 * f64::from(frame.white()) / f64::from(u16::MAX >> (16 - bits))).round() as u64
            }
            _ => UNDEFINED,
        };
        set(&mut header, field, code.min(UNDEFINED));
    }
    with_room_for(frame, header)
}

/// A file that begins as `header`, and has one element of zeros for the samples of `frame`.
fn with_room_for(frame: &Frame, header: Vec<u8>) -> Vec<u8> {
    let (size, channels) = (frame.size(), frame.layout().channels());
    let bits = if let Depth::Bits(bits) = Depth::of(frame) { usize::from(bits) } else { 32 };
    let samples = size.width * channels;
    let row =
        if bits == 10 { samples.div_ceil(3) * 4 } else { (samples * bits.div_ceil(8)).next_multiple_of(4) };
    let (start, mut file) = (header.len(), header);
    file.resize(start + row * size.height, 0);
    let numbers = [
        (DATA_OFFSET, start),
        (FILE_SIZE, file.len()),
        (ORIENTATION, 0),
        (ELEMENTS, 1),
        (WIDTH, size.width),
        (HEIGHT, size.height),
        (SIGNED, 0),
        (DESCRIPTOR, if channels == 1 { 6 } else { 47 + channels }),
        (BITS, bits),
        (PACKING, usize::from(bits == 10 || bits == 12)),
        (ENCODING, 0),
        (ELEMENT_OFFSET, start),
        (ROW_PADDING, 0),
        (END_PADDING, 0),
    ];
    numbers.into_iter().for_each(|(field, value)| set(&mut file, field, value as u64));
    file
}
