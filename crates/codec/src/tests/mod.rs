//! Files as people and scanners really make them. FFmpeg is the independent reader and writer.

mod dpx;
mod pictures;
mod support;
mod tiffs;

use std::fs;
use std::io::Cursor;
use std::path::Path;

use crate::facts::Aspect;
use crate::shape::Depth;
use crate::{self as codec, Format, Header, Labels, encode_png, read_image};
use raster::{Frame, Layout, Samples, Size, Texel};
use support::*;

fn header_of(file: &[u8]) -> Header {
    codec::header(Cursor::new(file)).unwrap()
}

/// A file's frame with its blotch painted over, as the file can hold it.
fn repaired(file: &[u8]) -> Frame {
    let source = codec::decode(file).unwrap();
    let mut frame = source.clone();
    for run in blotch(source.size()).runs() {
        frame.set_working(run.columns.start, run.y, &vec![Texel([0.3, 0.6, 0.7, 0.0]); run.columns.len()]);
    }
    assert!(frame != source);
    if header_of(file).shape.depth == Depth::Half { codec::as_half(&frame) } else { frame }
}

/// A frame in the likeness of a file, in its own format or the nearest lossless one.
fn written_like(file: &[u8], frame: &Frame) -> Vec<u8> {
    codec::encode_like(file.to_vec(), frame, header_of(file).codec.lossless(), Labels::default()).unwrap()
}
