//! Each command does its job, and each option acts.

use std::fs;

use image::{DynamicImage, Rgb, RgbImage};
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

fn psnr(studio: &Studio, folder: &str) -> f64 {
    studio.run(&format!("compare clean {folder} --mask masks"))["masked"]["psnr"]
        .as_f64()
        .unwrap_or(f64::INFINITY)
}

#[test]
fn restore_brings_the_hidden_picture_back() {
    let studio = Studio::with_reel(8);
    for preset in ["draft", "standard", "best", "paper"] {
        studio.restore(&format!("--preset {preset} --grain 0 -o {preset}"));
        let score = psnr(&studio, preset);
        assert!(score > 30.0, "{preset}: {score} dB");
    }
}

#[test]
fn reels_of_one_or_two_frames_and_of_odd_sizes_work() {
    for (frames, width, height) in [(1, 64, 48), (2, 1, 1), (2, 257, 131), (3, 2, 40)] {
        let studio = Studio::empty();
        for index in 0..frames {
            RgbImage::from_pixel(width, height, Rgb([90; 3])).save(studio.frame("clean", index)).unwrap();
        }
        let is_dirt = |x, y| x < 3 && y < 3;
        let dirty = RgbImage::from_fn(width, height, |x, y| Rgb([if is_dirt(x, y) { 255 } else { 90 }; 3]));
        let mask = RgbImage::from_fn(width, height, |x, y| Rgb([255 * u8::from(is_dirt(x, y)); 3]));
        (1..frames)
            .for_each(|index| drop(fs::copy(studio.frame("clean", index), studio.frame("scan", index))));
        dirty.save(studio.frame("scan", 0)).unwrap();
        mask.save(studio.frame("masks", 0)).unwrap();
        studio.restore("-o out");
        assert!(
            studio.picture("out", 0) == studio.picture("clean", 0),
            "{frames} frames of {width}×{height}"
        );
    }
}

/// The scene with grain on it, in 16 bits so that the smallest effect shows.
fn grainy_reel() -> Studio {
    let (studio, mut random) = (Studio::with_reel(3), fastrand::Rng::with_seed(1));
    for index in 0..3 {
        let mut frame = DynamicImage::from(damaged(index, 255)).into_rgb16();
        frame.iter_mut().for_each(|sample| *sample = sample.saturating_sub(random.u16(..2000)));
        frame.save(studio.frame("scan", index)).unwrap();
    }
    studio
}

#[test]
fn every_option_of_the_method_acts_in_every_preset() {
    let studio = grainy_reel();
    let result = |options: String| {
        let folder = format!("out{}", options.replace(' ', ""));
        if !studio.path(&folder).exists() {
            studio.restore(&format!("{options} -o {folder}"));
        }
        studio.files(&folder)
    };
    let pairs = [
        ("--e3 1", "--e3 2"),
        ("--e3 2", "--e3 3"),
        ("--e4 1", "--e4 2"),
        ("--e4 2", "--e4 3"),
        ("", "--low-order"),
        ("--mode denoise", "--mode denoise --lambda1 3"),
        ("", "--lambda2 4"),
        ("", "--lambda3 4"),
        ("", "--lambda4 4"),
        ("", "--gamma 9"),
        ("", "--epsilon 0.3"),
        ("--levels 1", "--levels 2"),
        ("", "--scale 0.6"),
        ("", "--grow 1"),
    ];
    for preset in ["draft", "standard", "best", "paper"] {
        for (a, b) in pairs {
            let [one, other] = [a, b].map(|options| result(format!("--preset {preset} {options}")));
            assert!(one != other, "{preset}: '{a}' and '{b}' give the same");
        }
    }
    let plain = result("--plain".into());
    assert!(plain != result(String::new()));
    assert!(
        plain
            == result(
                "--without robust-motion,match-brightness,weigh-sources,far-frames,continue-texture".into()
            )
    );
}

/// The motion at the centre of a `.flo` file.
fn centre(flo: &[u8]) -> [f32; 2] {
    assert_eq!((&flo[..4], flo.len() as u32), (&b"PIEH"[..], 12 + 8 * WIDTH * HEIGHT));
    let at = 12 + 8 * (HEIGHT / 2 * WIDTH + WIDTH / 2) as usize;
    [at, at + 4].map(|at| f32::from_le_bytes(flo[at..at + 4].try_into().unwrap()))
}

#[test]
fn flow_writes_the_motion_both_ways() {
    let studio = Studio::with_reel(3);
    studio.run("flow clean -o flow");
    let files = studio.files("flow");
    assert!(files.keys().eq(["f0100.flo", "f0101.back.flo", "f0101.flo", "f0102.back.flo"]));
    for (name, bytes) in files {
        let ([x, y], way) = (centre(&bytes), if name.contains("back") { 1.0 } else { -1.0 });
        assert!((x - 2.0 * way).hypot(y - way) < 0.1, "{name}: {x}, {y}");
    }
}

#[test]
fn motion_that_is_written_can_be_supplied_and_is_obeyed() {
    let studio = Studio::with_reel(5);
    studio.restore("--grain 0 --flow-out flow -o first");
    // Wrong motion leaves 18 dB without aids. With them it leaves 30 or 31, since they see on the ring
    // around each hole that the warped frames do not fit, and trust those less.
    let cases = [("plain", "--plain", 20.0), ("near", "--without far-frames", 30.0), ("usual", "", 32.0)];
    for (folder, options, _) in cases {
        studio.restore(&format!("{options} --grain 0 --flow-in flow -o {folder}"));
        let right = psnr(&studio, folder);
        assert!(right > 45.0, "{folder}: {right} dB");
    }
    studio.fails(
        1,
        "restore scan --mask masks --flow-in flow --flow-out flow --overwrite -o usual",
        "never overwritten",
    );

    for (name, mut bytes) in studio.files("flow") {
        bytes[12..].as_chunks_mut().0.fill(9_f32.to_le_bytes());
        fs::write(studio.path("flow").join(name), bytes).unwrap();
    }
    for (folder, options, most) in cases {
        assert_eq!(
            studio.restore(&format!("{options} --grain 0 --flow-in flow --resume -o {folder}"))["written"],
            4
        );
        let wrong = psnr(&studio, folder);
        assert!(wrong < most, "{folder}: {wrong} dB");
    }
}

#[test]
fn a_project_and_a_preset_file_give_the_same_as_their_options() {
    let studio = Studio::with_reel(4);
    let settings = "(energy: (mode: Inpaint, e3: Joint, e4: Coupled, lambda1: 20.0, lambda2: 0.3, lambda3: 1.0, \
        lambda4: 0.25, gamma: 2.0, epsilon: 0.05, low_order: false), levels: 2, scale: 0.5, effort: Normal, \
        aids: (robust_motion: false, match_brightness: false, weigh_sources: false, far_frames: false, \
        continue_texture: false), grain: 0.0)";
    let project =
        format!("(reelmend_project: 1, source: \"scan\", imported: (path: \"masks\"), settings: {settings})");
    fs::write(studio.path("project.ron"), project).unwrap();
    fs::write(studio.path("mine.ron"), format!("(reelmend_preset: 1, settings: {settings})")).unwrap();
    studio.restore(
        "--e3 2 --e4 2 --lambda2 0.3 --lambda3 1 --lambda4 0.25 --gamma 2 --epsilon 0.05 --levels 2 --scale 0.5 \
         --plain --grain 0 -o options",
    );
    studio.restore("--preset mine.ron -o preset");
    studio.run("restore project.ron -o project");
    assert!(studio.files("preset") == studio.files("options"));
    assert!(studio.files("project") == studio.files("options"));
    studio.run("verify project.ron project");
}

#[test]
fn the_demo_restores_its_own_reel() {
    let studio = Studio::empty();
    let scores = studio.run("demo -o demo");
    let [before, after] = ["damaged_psnr", "restored_psnr"].map(|key| scores[key].as_f64().unwrap());
    assert!(after > before + 10.0, "{before} dB to {after} dB");
    studio.run("verify demo/damaged demo/restored --mask demo/masks");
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

#[test]
fn a_trace_names_each_stage_and_replaces_no_file() {
    let studio = Studio::with_reel(3);
    let traced = |output: &str| {
        let line = format!("restore scan --mask masks --deflicker -o {output}");
        studio.command(&line).env("REELMEND_TRACE", "trace.json").output().unwrap()
    };
    assert!(traced("out").status.success());
    let trace = std::fs::read(studio.path("trace.json")).unwrap();
    let events: Vec<serde_json::Value> = serde_json::from_slice(&trace).unwrap();
    for name in ["export", "decode file", "repair", "analyse", "render", "encode"] {
        let count = |phase: &str| events.iter().filter(|it| it["name"] == name && it["ph"] == phase).count();
        assert!(count("B") > 0 && count("B") == count("E"), "{name}");
    }
    assert!(String::from_utf8_lossy(&traced("again").stderr).contains("trace.json: "));
    assert!(std::fs::read(studio.path("trace.json")).unwrap() == trace && !studio.path("again").exists());
}
