//! DPX. A frame is written by patching the samples that changed into the source's own bytes, so
//! that headers, user data and padding survive whether or not they are understood.

mod element;
mod fields;
mod header;
mod label;
mod packing;

use std::io::{Read, Seek, SeekFrom};

use element::ImageElement;
use fields::FULL_LENGTH;
use header::DpxHeader;
pub use label::rename;

use super::depth::as_rgba;
use super::{Codec, Labels};
use crate::error::Problem;
use crate::shape::{Depth, FrameFormat};
use raster::{Frame, Layout, Samples};

fn own_header(input: &mut (impl Read + Seek)) -> Result<DpxHeader, Problem> {
    let mut start = Vec::with_capacity(FULL_LENGTH);
    input.by_ref().take(FULL_LENGTH as u64).read_to_end(&mut start)?;
    DpxHeader::parse(&start, input.seek(SeekFrom::End(0))?)
}

/// It goes by the header alone, which a few writers get wrong, so it is only for showing.
pub(super) fn glimpse(mut input: impl Read + Seek, step: usize) -> Option<Frame> {
    let DpxHeader { stored, orientation, elements, .. } = own_header(&mut input).ok()?;
    let (width, channels) = (stored.size.width, stored.layout.channels());
    let element = elements.first().filter(|element| is_whole_pixel(element, channels))?;
    let (mut row, mut codes) =
        (vec![0; element.coding.length((width * channels) as u64) as usize], Vec::new());
    for y in (0..stored.size.height).step_by(step) {
        let (start, 0) = element.row(y, width) else { return None };
        input.seek(SeekFrom::Start(start as u64)).and_then(|_| input.read_exact(&mut row)).ok()?;
        let samples = (0..width).step_by(step).flat_map(|x| x * channels..(x + 1) * channels);
        codes.extend(samples.map(|sample| element.coding.get(&row, sample)));
    }
    Some(orientation.shown(stored.thinned(step, codes)?))
}

pub(super) fn header(mut input: impl Read + Seek) -> Result<super::Header, Problem> {
    let DpxHeader { stored, orientation, rate, aspect, time_word, .. } = own_header(&mut input)?;
    let shape = FrameFormat { size: orientation.turned(stored.size), ..stored };
    Ok(super::Header { rate, aspect, time_word, ..super::Header::plain(Codec::Dpx, shape) })
}

pub(super) fn check_whole(bytes: &[u8]) -> Result<(), Problem> {
    DpxHeader::parse(bytes, bytes.len() as u64).map(drop)
}

pub(super) fn decode(bytes: &[u8]) -> Result<Frame, Problem> {
    let header = DpxHeader::parse(bytes, bytes.len() as u64)?;
    let samples = match header.stored.depth {
        Depth::Bits(8) => Samples::U8(unpack(bytes, &header, |code| code as u8)),
        Depth::Bits(bits) => Samples::U16 { values: unpack(bytes, &header, |code| code as u16), bits },
        Depth::Half | Depth::Float => Samples::F32(unpack(bytes, &header, f32::from_bits)),
    };
    Ok(header.orientation.shown(header.stored.frame(samples)))
}

/// A new file for a frame of 8, 10, 12 or 16 bits.
pub(super) fn encode(frame: &Frame, labels: Labels) -> Result<Vec<u8>, Problem> {
    patched(label::blank_file(frame), frame, labels)
}

/// A file for a frame of another size or depth than that of `source`, with all else that its header says.
pub(super) fn reshaped(source: &[u8], frame: &Frame, labels: Labels) -> Result<Vec<u8>, Problem> {
    let header = DpxHeader::parse(source, source.len() as u64)?;
    // A float file stays one, but grey and alpha cannot share an element.
    let frame = if frame.layout() == Layout::GreyAlpha { &as_rgba(frame) } else { frame };
    patched(label::blank_like(source, &header, frame), frame, labels)
}

/// `file` with the samples of `frame`, which has the shape of the file's own picture.
pub(super) fn patched(mut file: Vec<u8>, frame: &Frame, labels: Labels) -> Result<Vec<u8>, Problem> {
    let header = DpxHeader::parse(&file, file.len() as u64)?;
    match header.orientation.stored(frame).samples() {
        Samples::U8(values) => patch(&mut file, &header, values, u32::from),
        Samples::U16 { values, .. } => patch(&mut file, &header, values, u32::from),
        Samples::F32(values) => patch(&mut file, &header, values, f32::to_bits),
    }
    label::label(&mut file, &header, labels);
    Ok(file)
}

/// Whether the element's samples are the frame's, in the frame's order.
fn is_whole_pixel(element: &ImageElement, channels: usize) -> bool {
    element.channels.iter().copied().eq(0..channels)
}

fn unpack<T: Copy + Default>(file: &[u8], header: &DpxHeader, sample: impl Fn(u32) -> T) -> Vec<T> {
    let (width, channels) = (header.stored.size.width, header.stored.layout.channels());
    let mut values = vec![T::default(); header.stored.sample_count()];
    for element in &header.elements {
        let mut codes = vec![0; width * element.channels.len()];
        for (y, row) in values.chunks_exact_mut(width * channels).enumerate() {
            let (start, first) = element.row(y, width);
            element.coding.get_run(&file[start..], first, &mut codes);
            if is_whole_pixel(element, channels) {
                row.iter_mut().zip(&codes).for_each(|(value, &code)| *value = sample(code));
                continue;
            }
            for (pixel, codes) in
                row.chunks_exact_mut(channels).zip(codes.chunks_exact(element.channels.len()))
            {
                element
                    .channels
                    .iter()
                    .zip(codes)
                    .for_each(|(&channel, &code)| pixel[channel] = sample(code));
            }
        }
    }
    values
}

fn patch<T: Copy>(file: &mut [u8], header: &DpxHeader, values: &[T], code: impl Fn(T) -> u32) {
    let (width, channels) = (header.stored.size.width, header.stored.layout.channels());
    for element in &header.elements {
        let mut old = vec![0; width * element.channels.len()];
        let mut new = Vec::with_capacity(old.len());
        for (y, row) in values.chunks_exact(width * channels).enumerate() {
            new.clear();
            if is_whole_pixel(element, channels) {
                new.extend(row.iter().map(|&value| code(value)));
            } else {
                for pixel in row.chunks_exact(channels) {
                    new.extend(element.channels.iter().map(|&channel| code(pixel[channel])));
                }
            }
            let (start, first) = element.row(y, width);
            element.coding.get_run(&file[start..], first, &mut old);
            if old != new {
                for index in (0..new.len()).filter(|&index| old[index] != new[index]) {
                    element.coding.set(&mut file[start..], first + index, new[index]);
                }
            }
        }
    }
}
