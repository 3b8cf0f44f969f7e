//! A scratch folder with a small damaged reel in it, and the means to run the program there.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;
use std::process::{Command, Output};

use image::{GrayImage, Luma, Rgb, RgbImage};
use serde_json::Value;
use sha2::{Digest, Sha256};
use tempfile::TempDir;

pub const WIDTH: u32 = 64;
pub const HEIGHT: u32 = 48;
/// The number of the first frame.
pub const FIRST: u32 = 100;
/// The pixels in a blotch.
pub const BLOTCH: u64 = 42;

/// A textured scene that drifts two pixels left and one up in each frame.
pub fn clean(index: u32) -> RgbImage {
    clean_at(index as f32)
}

pub fn clean_at(time: f32) -> RgbImage {
    RgbImage::from_fn(WIDTH, HEIGHT, |x, y| {
        let (x, y) = (x as f32 + 2.0 * time, y as f32 + time);
        let waves = (x * 0.31).sin() * (y * 0.23).cos()
            + 0.6 * (x * 0.11 + y * 0.17).sin()
            + 0.3 * (x * 0.57 - y * 0.47).sin();
        Rgb([60.0, 50.0, 35.0].map(|gain| (120.0 + gain * waves) as u8))
    })
}

/// Every frame but each fourth has a blotch, in a new place each time.
pub fn in_blotch(index: u32, x: u32, y: u32) -> bool {
    let (left, top) = (10 + index * 17 % 36, 8 + index * 11 % 24);
    index % 4 != 3 && (left..left + 7).contains(&x) && (top..top + 6).contains(&y)
}

/// Odd frames have the opposite shade. A blotch with a double in the next frame would be a thing that flies.
pub fn damaged(index: u32, dirt: u8) -> RgbImage {
    let (clean, dirt) = (clean(index), if index.is_multiple_of(2) { dirt } else { !dirt });
    RgbImage::from_fn(
        WIDTH,
        HEIGHT,
        |x, y| if in_blotch(index, x, y) { Rgb([dirt; 3]) } else { clean[(x, y)] },
    )
}

pub fn mask(is_damaged: impl Fn(u32, u32) -> bool) -> GrayImage {
    GrayImage::from_fn(WIDTH, HEIGHT, |x, y| Luma([255 * u8::from(is_damaged(x, y))]))
}

pub fn name(index: u32) -> String {
    format!("f{:04}.png", FIRST + index)
}

pub fn sha256(bytes: &[u8]) -> String {
    Sha256::digest(bytes).iter().map(|byte| format!("{byte:02x}")).collect()
}

pub struct Studio(TempDir);

impl Studio {
    pub fn empty() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// Holds the folders `clean`, `scan` and `masks`.
    pub fn with_reel(frames: u32) -> Self {
        let studio = Self::empty();
        for index in 0..frames {
            clean(index).save(studio.frame("clean", index)).unwrap();
            damaged(index, 255).save(studio.frame("scan", index)).unwrap();
            if index % 4 != 3 {
                mask(|x, y| in_blotch(index, x, y)).save(studio.frame("masks", index)).unwrap();
            }
        }
        studio
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// The path of a frame, in a folder that is made if need be.
    pub fn frame(&self, folder: &str, index: u32) -> PathBuf {
        fs::create_dir_all(self.path(folder)).unwrap();
        self.path(folder).join(name(index))
    }

    pub fn picture(&self, folder: &str, index: u32) -> RgbImage {
        image::open(self.frame(folder, index)).unwrap().into_rgb8()
    }

    /// The bytes of the files in a folder by name, but for the record and the report.
    pub fn files(&self, folder: &str) -> BTreeMap<String, Vec<u8>> {
        let paths = fs::read_dir(self.path(folder)).into_iter().flatten().map(|entry| entry.unwrap().path());
        (paths.filter(|path| path.is_file()))
            .map(|path| (path.file_name().unwrap().to_str().unwrap().to_owned(), fs::read(path).unwrap()))
            .filter(|(name, _)| !name.starts_with("reelmend-"))
            .collect()
    }

    pub fn record(&self, folder: &str) -> Value {
        serde_json::from_slice(&fs::read(self.path(folder).join("reelmend-record.json")).unwrap()).unwrap()
    }

    /// `line` is split at spaces.
    pub fn command(&self, line: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_reelmend"));
        command.args(line.split_whitespace()).current_dir(self.0.path());
        command
    }

    /// Expects the exit `status`, and returns stdout and stderr.
    #[track_caller]
    pub fn exits(&self, status: i32, line: &str) -> (String, String) {
        let Output { status: found, stdout, stderr } = self.command(line).output().unwrap();
        let [stdout, stderr] = [stdout, stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        assert_eq!(found.code(), Some(status), "reelmend {line}\n{stdout}{stderr}");
        (stdout, stderr)
    }

    /// Expects success, and returns the result as JSON.
    #[track_caller]
    pub fn run(&self, line: &str) -> Value {
        serde_json::from_str(&self.exits(0, &format!("{line} --json")).0).unwrap()
    }

    /// Restores `scan` with `masks`.
    #[track_caller]
    pub fn restore(&self, options: &str) -> Value {
        self.run(&format!("restore scan --mask masks {options}"))
    }

    /// Expects the exit `status`, and a message that holds `words`.
    #[track_caller]
    pub fn fails(&self, status: i32, line: &str, words: &str) {
        let (_, stderr) = self.exits(status, line);
        assert!(stderr.contains(words), "reelmend {line}\nsaid: {stderr}\nnot: {words}");
    }
}

/// Runs FFmpeg or ffprobe in the studio, and returns what it prints.
pub fn tool(studio: &Studio, line: &str) -> String {
    String::from_utf8(tool_bytes(studio, line)).unwrap()
}

pub fn tool_bytes(studio: &Studio, line: &str) -> Vec<u8> {
    let mut words = line.split_whitespace();
    let mut command = Command::new(words.next().unwrap());
    let done = command.args(["-v", "error"]).args(words).current_dir(studio.path("")).output();
    let done = done.expect("FFmpeg is installed");
    assert!(done.status.success(), "{line}: {}", String::from_utf8_lossy(&done.stderr));
    done.stdout
}

/// The mean difference of two pictures, away from their edges.
pub fn distance(a: &RgbImage, b: &RgbImage) -> f32 {
    let is_inside = |x: u32, y: u32| (8..a.width() - 8).contains(&x) && (8..a.height() - 8).contains(&y);
    let inside = Vec::from_iter(a.enumerate_pixels().filter(|&(x, y, _)| is_inside(x, y)));
    inside.iter().map(|&(x, y, own)| f32::from(own[1].abs_diff(b[(x, y)][1]))).sum::<f32>()
        / inside.len() as f32
}

impl Studio {
    pub fn save(&self, folder: &str, frames: impl IntoIterator<Item = RgbImage>) {
        (0..).zip(frames).for_each(|(index, frame)| frame.save(self.frame(folder, index)).unwrap());
    }

    /// Runs `line` into `whole`, and into `parts` as the `ranges` and then resumed. Both must come out the same.
    #[track_caller]
    pub fn in_parts(&self, line: &str, ranges: &[&str]) {
        self.run(&format!("{line} -o whole"));
        let written: u64 = ranges
            .iter()
            .map(|range| self.run(&format!("{line} -o parts --frames {range}"))["written"].as_u64().unwrap())
            .sum();
        assert_eq!(self.run(&format!("{line} -o parts --resume --threads 1"))["kept"], written);
        assert!(self.files("parts") == self.files("whole"), "{line}");
        assert_eq!(self.record("parts")["frames"], self.record("whole")["frames"]);
    }
}
