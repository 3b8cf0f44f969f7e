//! Files as people and scanners really make them. FFmpeg is the independent reader and writer.

mod counters;
mod facts;
mod finishes;
mod formats;
mod masks;
mod reels;
#[path = "../../../codec/src/tests/support.rs"]
mod support;
mod timecodes;
mod video;
mod windows;

use std::fs;
use std::path::Path;

use tempfile::TempDir;

use super::*;
use codec::Labels;
use raster::{Frame, Layout, Mask, Samples, Size, Texel};
use support::*;

fn names_in(folder: &Path) -> Vec<String> {
    let mut names: Vec<_> = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

/// A folder of small PNG frames, in which the `n`th name holds `grey(n)`.
fn reel_folder(names: &[&str]) -> TempDir {
    let folder = folder();
    for (index, name) in names.iter().enumerate() {
        put(folder.path(), name, encode_png(&grey(index)));
    }
    folder
}

/// A folder with a DPX frame for each number, which has these fields of four bytes.
fn dpx_folder(frames: impl IntoIterator<Item = (u64, Vec<(usize, u32)>)>) -> TempDir {
    let folder = folder();
    for (number, fields) in frames {
        let frame = noise(SIZE, Layout::Rgb, Depth::Bits(10), number);
        let mut file = codec::encode(&frame, Format::Dpx, None, None).unwrap();
        fields.iter().for_each(|&(at, value)| file[at..at + 4].copy_from_slice(&value.to_be_bytes()));
        put(folder.path(), &format!("{number:04}.dpx"), file);
    }
    folder
}

/// Writes every frame of the reel as it is, the way that an export does, and opens the result.
fn exported(reel: &Reel, format: Format) -> (TempDir, Reel) {
    let folder = folder();
    for index in 0..reel.len() {
        let file = match reel.can_copy(Some(format)) {
            true => reel.file(index),
            false => reel.encode(index, &reel.read(index).unwrap(), Some(format)),
        };
        fs::write(folder.path().join(reel.output_name(index, Some(format))), file.unwrap()).unwrap();
    }
    let reel = Reel::open(folder.path()).unwrap();
    (folder, reel)
}

fn timecodes(reel: &Reel) -> Vec<String> {
    (0..reel.len()).map(|index| reel.timecode(index).unwrap().to_string()).collect()
}

/// A frame of the reel with its blotch painted over, as a job would leave it.
fn repaired(reel: &Reel, index: usize) -> Frame {
    let (source, mask) = (reel.read(index).unwrap(), blotch(reel.size()));
    let mut frame = source.clone();
    for run in mask.runs() {
        frame.set_working(run.columns.start, run.y, &vec![Texel([0.3, 0.6, 0.7, 0.0]); run.columns.len()]);
    }
    reel.settle(&source, &mut frame, Some(&mask));
    assert!(frame != source);
    frame
}
