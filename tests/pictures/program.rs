//! Runs the real program in a temporary folder.

use std::fs;
use std::path::Path;
use std::process::Command;

use image::RgbImage;

use crate::damage::STAIN_MARK;

/// Runs a command, and reads the frames that it leaves in `result`.
fn run(folder: &Path, line: &str, result: &str) -> Vec<RgbImage> {
    let mut command = Command::new(env!("CARGO_BIN_EXE_reelmend"));
    assert!(command.args(line.split(' ')).current_dir(folder).status().unwrap().success(), "{line}");
    let paths = (1..).map(|number| folder.join(format!("{result}/{number:04}.png")));
    paths.take_while(|path| path.exists()).map(|path| image::open(path).unwrap().into_rgb8()).collect()
}

pub fn demo() -> Vec<RgbImage> {
    run(tempfile::tempdir().unwrap().path(), "demo -o demo", "demo/clean")
}

/// The `options` begin with the input: the frames in `scan`, or a project that marks them by hand.
pub fn restore(reel: &[RgbImage], options: &str) -> Vec<RgbImage> {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("scan")).unwrap();
    for (number, frame) in (1..).zip(reel) {
        frame.save(folder.path().join(format!("scan/{number:04}.png"))).unwrap();
    }
    let project = format!(r#"(reelmend_project: 2, source: "scan", marks: [({STAIN_MARK})])"#);
    fs::write(folder.path().join("stain.ron"), project).unwrap();
    run(folder.path(), &format!("restore {options} -o restored"), "restored")
}
