//! Files as people and scanners really make them. FFmpeg is the independent reader and writer.

mod counters;
mod dpx;
mod facts;
mod finishes;
mod masks;
mod pictures;
mod reels;
mod tiffs;
mod timecodes;
mod video;
mod windows;

use std::fmt::Debug;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use super::codec::Labels;
use super::*;
use raster::{Frame, Layout, Mask, Samples, Size, Texel};

const SIZE: Size = Size::new(13, 7);

fn folder() -> TempDir {
    tempfile::tempdir().unwrap()
}

fn put(folder: &Path, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
    fs::write(folder.join(name), bytes).unwrap();
    folder.join(name)
}

fn names_in(folder: &Path) -> Vec<String> {
    let mut names: Vec<_> = fs::read_dir(folder)
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    names.sort();
    names
}

fn noise(size: Size, layout: Layout, depth: Depth, seed: u64) -> Frame {
    let mut random = fastrand::Rng::with_seed(seed);
    let each = 0..size.area() * layout.channels();
    let samples = match depth {
        Depth::Bits(8) => Samples::U8(each.map(|_| random.u8(..)).collect()),
        Depth::Bits(bits) => {
            Samples::U16 { values: each.map(|_| random.u16(..) >> (16 - bits)).collect(), bits }
        }
        Depth::Half | Depth::Float => Samples::F32(each.map(|_| 9.0 * random.f32() - 1.0).collect()),
    };
    Frame::new(size, layout, samples)
}

/// A folder of small PNG frames, in which the `n`th name holds `grey(n)`.
fn reel_folder(names: &[&str]) -> TempDir {
    let folder = folder();
    for (index, name) in names.iter().enumerate() {
        put(folder.path(), name, encode_png(&grey(index)));
    }
    folder
}

fn grey(seed: usize) -> Frame {
    noise(SIZE, Layout::Grey, Depth::Bits(8), seed as u64)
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

/// A blotch whose edges cut through chroma blocks.
fn blotch(size: Size) -> Mask {
    Mask::from_fn(size, |x, y| (3..9).contains(&x) && (1..5).contains(&y))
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

#[track_caller]
fn assert_says<T: Debug>(outcome: Result<T, impl ToString + Debug>, words: &[&str]) {
    let message = outcome.unwrap_err().to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message:?} lacks one of {words:?}");
}

fn contains(bytes: &[u8], part: &[u8]) -> bool {
    bytes.windows(part.len()).any(|window| window == part)
}

/// Runs `ffmpeg` or `ffprobe` in `folder`, and gives what it printed.
#[track_caller]
fn run(folder: &Path, command: &str) -> Vec<u8> {
    let mut words = command.split_whitespace();
    let mut program = Command::new(words.next().unwrap());
    let output =
        program.args(["-v", "error"]).args(words).current_dir(folder).output().expect("FFmpeg is installed");
    assert!(output.status.success(), "{command}: {}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}
