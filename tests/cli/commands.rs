//! Each command does its job, and each option acts.

use std::fs;

use image::Rgb;
use serde_json::json;

use crate::studio::*;

#[test]
fn info_describes_the_reel_however_it_is_named() {
    let studio = Studio::with_reel(6);
    fs::remove_file(studio.frame("scan", 2)).unwrap();
    for input in ["scan", "scan/f0103.png", "scan/f%04d.png"] {
        let info = studio.run(&format!("info {input}"));
        let found =
            ["frames", "first", "last", "gaps", "width", "height", "bits", "layout"].map(|key| &info[key]);
        assert_eq!(json!(found), json!([5, 100, 105, [[102, 102]], WIDTH, HEIGHT, 8, "rgb"]));
    }
}

#[test]
fn compare_gives_psnr_whole_and_inside_the_masks() {
    let studio = Studio::with_reel(4);
    for index in 0..4 {
        let mut frame = clean(index);
        let inside = frame.enumerate_pixels_mut().filter(|(x, y, _)| in_blotch(index, *x, *y));
        inside.for_each(|(_, _, pixel)| *pixel = Rgb(pixel.0.map(|value| value + 10)));
        frame.save(studio.frame("off", index)).unwrap();
    }
    let scores = studio.run("compare clean off --mask masks");
    let inside = 20.0 * 25.5_f64.log10();
    let whole = inside + 10.0 * (f64::from(4 * WIDTH * HEIGHT) / (3 * BLOTCH) as f64).log10();
    assert!((scores["masked"]["psnr"].as_f64().unwrap() - inside).abs() < 1e-3);
    assert!((scores["whole"]["psnr"].as_f64().unwrap() - whole).abs() < 1e-3);
    assert!(scores["masked"]["ssim"].as_f64() < scores["whole"]["ssim"].as_f64());
    assert_eq!(studio.run("compare clean clean")["whole"]["identical"], true);
}

#[test]
fn packaging_writes_man_pages_and_completions() {
    let studio = Studio::empty();
    studio.exits(0, "packaging -o out");
    for file in ["man/reelmend-restore.1", "completions/reelmend.bash", "completions/_reelmend"] {
        assert!(fs::read_to_string(studio.path("out").join(file)).unwrap().contains("lambda4"), "{file}");
    }
    assert!(!studio.exits(0, "--help").0.contains("packaging"));
}
