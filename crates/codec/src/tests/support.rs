//! What the tests of files share, here and in `media`.

use std::fmt::Debug;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

use super::Depth;
use raster::{Frame, Layout, Mask, Samples, Size};

pub(crate) const SIZE: Size = Size::new(13, 7);

pub(crate) fn folder() -> TempDir {
    tempfile::tempdir().unwrap()
}

pub(crate) fn put(folder: &Path, name: &str, bytes: impl AsRef<[u8]>) -> PathBuf {
    fs::write(folder.join(name), bytes).unwrap();
    folder.join(name)
}

pub(crate) fn noise(size: Size, layout: Layout, depth: Depth, seed: u64) -> Frame {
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

pub(crate) fn grey(seed: usize) -> Frame {
    noise(SIZE, Layout::Grey, Depth::Bits(8), seed as u64)
}

/// A blotch whose edges cut through chroma blocks.
pub(crate) fn blotch(size: Size) -> Mask {
    Mask::from_fn(size, |x, y| (3..9).contains(&x) && (1..5).contains(&y))
}

#[track_caller]
pub(crate) fn assert_says<T: Debug>(outcome: Result<T, impl ToString + Debug>, words: &[&str]) {
    let message = outcome.unwrap_err().to_string();
    assert!(words.iter().all(|word| message.contains(word)), "{message:?} lacks one of {words:?}");
}

pub(crate) fn contains(bytes: &[u8], part: &[u8]) -> bool {
    bytes.windows(part.len()).any(|window| window == part)
}

/// Runs `ffmpeg` or `ffprobe` in `folder`, and gives what it printed.
#[track_caller]
pub(crate) fn run(folder: &Path, command: &str) -> Vec<u8> {
    let mut words = command.split_whitespace();
    let mut program = Command::new(words.next().unwrap());
    let output =
        program.args(["-v", "error"]).args(words).current_dir(folder).output().expect("FFmpeg is installed");
    assert!(output.status.success(), "{command}: {}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}
