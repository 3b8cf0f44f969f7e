//! DPX. A frame is written by patching the samples that changed into the source's own bytes, so
//! that headers, user data and padding survive whether or not they are understood.

mod element;
mod fields;
mod header;
mod label;
mod packing;
mod shell;

use std::io::{Read, Seek, SeekFrom};

use element::ImageElement;
use fields::FULL_LENGTH;
use header::DpxHeader;
pub use label::rename;
use packing::Code;
pub use shell::DpxShell;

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
        Depth::Bits(8) => Samples::U8(unpack(bytes, &header)),
        Depth::Bits(bits) => Samples::U16 { values: unpack(bytes, &header), bits },
        Depth::Half | Depth::Float => Samples::F32(unpack(bytes, &header)),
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
        Samples::U8(values) => patch(&mut file, &header, values),
        Samples::U16 { values, .. } => patch(&mut file, &header, values),
        Samples::F32(values) => patch(&mut file, &header, values),
    }
    label::label(&mut file, &header, labels);
    Ok(file)
}

/// Whether the element's samples are the frame's, in the frame's order.
fn is_whole_pixel(element: &ImageElement, channels: usize) -> bool {
    element.channels.iter().copied().eq(0..channels)
}

fn unpack<T: Code>(file: &[u8], header: &DpxHeader) -> Vec<T> {
    let (width, channels) = (header.stored.size.width, header.stored.layout.channels());
    let mut values = vec![T::default(); header.stored.sample_count()];
    for element in &header.elements {
        let mut own = vec![T::default(); width * element.channels.len()];
        for (y, row) in values.chunks_exact_mut(width * channels).enumerate() {
            let (start, first) = element.row(y, width);
            if is_whole_pixel(element, channels) {
                element.coding.get_run(&file[start..], first, row);
                continue;
            }
            element.coding.get_run(&file[start..], first, &mut own);
            for (pixel, own) in row.chunks_exact_mut(channels).zip(own.chunks_exact(element.channels.len())) {
                element.channels.iter().zip(own).for_each(|(&channel, &value)| pixel[channel] = value);
            }
        }
    }
    values
}

fn patch<T: Code>(file: &mut [u8], header: &DpxHeader, values: &[T]) {
    let (width, channels) = (header.stored.size.width, header.stored.layout.channels());
    for element in &header.elements {
        for (y, row) in values.chunks_exact(width * channels).enumerate() {
            let pixels = row.chunks_exact(channels);
            let own = match is_whole_pixel(element, channels) {
                true => row,
                false => {
                    &Vec::from_iter(pixels.flat_map(|pixel| element.channels.iter().map(|&it| pixel[it])))
                }
            };
            let (start, first) = element.row(y, width);
            element.coding.set_run(&mut file[start..], first, own);
        }
    }
}
