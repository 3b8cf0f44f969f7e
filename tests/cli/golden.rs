//! The engine's results change only together with its revision.
//!
//! Results are kept and resumed by keys that hold the revision. If the pixels changed and the
//! revision did not, one export could mix the frames of two engines.

use std::fs;

use image::imageops::rotate180;
use reelmend::{DETECT_REVISION, SOLVE_REVISION};

use crate::studio::*;

/// Lines of a layer, its revision, a case and a checksum.
const FILED: &str = include_str!("../fixtures/golden.txt");

/// Each case's name and its command, which runs on a reel of [`excerpts`].
const SOLVE: [(&str, &str); 10] = [
    ("draft", "restore five --mask five-masks --preset draft"),
    ("best", "restore three --mask three-masks --preset best"),
    ("paper", "restore three --mask three-masks --preset paper"),
    ("tied-motion", "restore three --mask three-masks --e3 2 --e4 3 --without weigh-sources"),
    ("denoise", "restore three --mask three-masks --mode denoise --grain 0.5"),
    ("rebuilt", "restore five --mask five-masks --rebuild 3"),
    ("rebuilt-draft", "restore five --mask five-masks --rebuild 3 --preset draft"),
    ("edited", "restore edited --mask edited-masks"),
    ("lone-frame", "restore one --mask one-masks"),
    ("flow", "flow three --preset draft"),
];
const DETECT: [(&str, &str); 4] = [
    ("learned", "detect edited --sensitivity 0.7 --scratches"),
    ("seen-through", "restore five --mask-from auto"),
    ("cautious", "detect edited --detector cautious --sensitivity 0.7"),
    ("rank-order", "detect three --detector rank-order"),
];

/// Copies short reels and their masks out of the demo reel. `edited` has a repeat and a cut.
fn excerpts(studio: &Studio) {
    let reels: [(&str, &[u32]); 4] =
        [("one", &[1]), ("three", &[1, 2, 3]), ("five", &[1, 2, 3, 4, 5]), ("edited", &[1, 2, 2, 3, 21, 22])];
    for (reel, numbers) in reels {
        for (from, to) in [("damaged", reel.to_owned()), ("masks", format!("{reel}-masks"))] {
            fs::create_dir(studio.path(&to)).unwrap();
            for (position, &number) in (1..).zip(numbers) {
                let source = studio.path(&format!("demo/{from}/{number:04}.png"));
                let copy = studio.path(&format!("{to}/{position:04}.png"));
                if number > 20 {
                    rotate180(&image::open(source).unwrap().into_rgb8()).save(copy).unwrap();
                } else {
                    fs::copy(source, copy).unwrap();
                }
            }
        }
    }
}

/// Of the pixels of a folder's pictures, however they are compressed, and the bytes of its other files.
fn checksum(studio: &Studio, folder: &str) -> String {
    let content = |(name, bytes): (String, Vec<u8>)| {
        if name.ends_with(".png") { image::load_from_memory(&bytes).unwrap().into_bytes() } else { bytes }
    };
    sha256(&studio.files(folder).into_iter().map(content).collect::<Vec<_>>().concat())
}

/// What is wrong, if the checksums `found` are not those filed under a layer's revision.
fn complaint(layer: &str, revision: u32, found: &[(&str, String)]) -> Option<String> {
    let heading = format!("{layer} {revision} ");
    let filed: Vec<_> = FILED.lines().filter(|line| line.starts_with(&heading)).collect();
    let lines = found.iter().map(|(case, checksum)| format!("{heading}{case} {checksum}"));
    let new = lines.filter(|line| !filed.contains(&line.as_str())).collect::<Vec<_>>().join("\n");
    let advice = if filed.is_empty() {
        format!("Revision {revision} of `{layer}` has no checksums. Add these to tests/fixtures/golden.txt:")
    } else {
        format!(
            "These results differ from revision {revision} of `{layer}`. If that is meant, raise \
             `{layer}::REVISION` and run this test again. Never change a checksum that is filed."
        )
    };
    (!new.is_empty()).then(|| format!("{advice}\n{new}\n"))
}

#[test]
fn the_demo_reel_gives_the_checksums_of_this_revision() {
    let studio = Studio::empty();
    studio.run("demo -o demo");
    let drawn = ["damaged", "masks"].map(|folder| checksum(&studio, &format!("demo/{folder}")));
    assert!(
        FILED.contains(&format!("demo {}\n", drawn.join(" "))),
        "The demo reel itself differs, so its checksums say nothing of the engine: {drawn:?}"
    );
    excerpts(&studio);
    let run = |(case, command): (&'static str, &str)| {
        studio.run(&format!("{command} -o out-{case}"));
        (case, checksum(&studio, &format!("out-{case}")))
    };
    let standard = ("standard", checksum(&studio, "demo/restored"));
    let solved: Vec<_> = [standard].into_iter().chain(SOLVE.map(run)).collect();
    let complaints =
        [complaint("solve", SOLVE_REVISION, &solved), complaint("detect", DETECT_REVISION, &DETECT.map(run))];
    let complaints: String = complaints.into_iter().flatten().collect();
    assert!(complaints.is_empty(), "{complaints}");
}
