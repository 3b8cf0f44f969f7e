//! Film that is torn, bent, stained, misframed or out of register.

use std::fs;

use image::{GrayImage, Luma, Rgb, RgbImage};
use serde_json::json;

use crate::studio::*;
use raster::Rect;

const FRAME: Rect = Rect::new(0, 0, 256, 160);
/// All but the edges, which a move uncovers.
const INNER: Rect = Rect::new(12, 12, 232, 136);

type RgbLevels = [f32; 3];

/// Coloured scenery with detail of all sizes, which pans by two pixels a frame.
fn scenery(x: f32, y: f32, time: u32) -> RgbLevels {
    let x = x + 2.0 * time as f32;
    let wave = |n: u8| {
        let (frequency, (sine, cosine)) = (0.04 * 1.25_f32.powi(n.into()), (2.4 * f32::from(n)).sin_cos());
        9.0 * (frequency * (x * cosine + y * sine) + f32::from(n * n)).sin()
    };
    let grey = 125.0 + (0..15).map(wave).sum::<f32>();
    [25.0 + grey * (0.8 + 0.1 * (0.03 * y).sin()), grey, 0.7 * grey + 12.0 * (0.02 * x).cos()]
}

/// One frame, with the grain of its `time`.
fn filmed(time: u32, seen: impl Fn(f32, f32, u32) -> RgbLevels) -> RgbImage {
    let mut random = fastrand::Rng::with_seed(time.into());
    RgbImage::from_fn(FRAME.width as u32, FRAME.height as u32, |x, y| {
        Rgb(seen(x as f32, y as f32, time).map(|value| (value + 4.0 * (random.f32() - 0.5)).round() as u8))
    })
}

fn scanned(frames: u32, seen: impl Fn(f32, f32, u32) -> RgbLevels) -> Studio {
    let studio = Studio::empty();
    studio.save("scan", (0..frames).map(|time| filmed(time, &seen)));
    studio
}

/// How far a part of a frame is from the undamaged one, as a root mean square in levels.
fn error(studio: &Studio, folder: &str, index: u32, part: Rect) -> f32 {
    let (own, truth) = (studio.picture(folder, index), filmed(index, scenery));
    let apart = |(x, y): (usize, usize)| {
        let at = (x as u32, y as u32);
        [0, 1, 2].map(|channel| f32::from(own[at][channel].abs_diff(truth[at][channel])).powi(2))
    };
    raster::stats::mean(part.lattice(usize::MAX).flat_map(apart)).sqrt()
}

/// The box around the pixels of a frame that are not the scan's.
fn changed(studio: &Studio, folder: &str, index: u32) -> Option<Rect> {
    let [before, after] = ["scan", folder].map(|folder| studio.picture(folder, index));
    let pixels = before.enumerate_pixels().filter(|&(x, y, pixel)| after[(x, y)] != *pixel);
    pixels.map(|(x, y, _)| Rect::new(x as usize, y as usize, 1, 1)).reduce(Rect::union)
}

fn is_within(part: Option<Rect>, whole: Rect) -> bool {
    part.is_some_and(|part| part.intersection(whole) == Some(part))
}

fn below_the_crack(x: f32, y: f32) -> f32 {
    y - 70.0 - 0.08 * x - 5.0 * (0.09 * x).sin()
}

/// The fourth frame has a clear crack, and the piece below it lies 4 pixels to the left and 3 lower.
fn torn(x: f32, y: f32, time: u32) -> RgbLevels {
    match below_the_crack(x, y) {
        down if time == 3 && down.abs() < 2.0 => [255.0; 3],
        down if time == 3 && down > 0.0 => scenery(x + 4.0, y - 3.0, time),
        _ => scenery(x, y, time),
    }
}

fn warped(x: f32, y: f32, time: u32) -> RgbLevels {
    // A golden angle a frame, so that no shape lasts.
    let phase = 2.4 * time as f32;
    scenery(x + 1.5 * (0.045 * y + phase).sin(), y + 1.5 * (0.03 * x - phase).sin(), time)
}

fn fringed(x: f32, y: f32, time: u32) -> RgbLevels {
    let [red, blue] = [scenery(1.01 * x + 0.5, y - 1.0, time), scenery(x - 2.0, 0.99 * y + 1.5, time)];
    [red[0], scenery(x, y, time)[1], blue[2]]
}

fn mouldy(x: f32, y: f32, time: u32) -> RgbLevels {
    let (across, down) = (x - (50 + time * 97 % 160) as f32, y - (40 + time * 53 % 80) as f32);
    let opacity = 0.5 * (1.0 - (across * across + down * down) / 2500.0).max(0.0).powi(2);
    let own = scenery(x, y, time);
    [0, 1, 2].map(|channel| own[channel] + ([200.0, 190.0, 20.0][channel] - own[channel]) * opacity)
}

#[test]
fn a_tear_that_is_found_is_rejoined_recorded_and_verified() {
    let studio = scanned(7, torn);
    let (_, warned) = studio.exits(0, "restore scan --tears -o out");
    assert!(warned.contains("frame 103: a crack was found"), "{warned}");
    assert!(error(&studio, "scan", 3, INNER) > 20.0 && error(&studio, "out", 3, INNER) < 2.5);
    assert!(is_within(changed(&studio, "out", 3), Rect::new(0, 55, 256, 105)));
    assert!([2, 4].iter().all(|&index| changed(&studio, "out", index).is_none()));

    let frames = &studio.record("out")["frames"];
    let [right, down] = ["right", "down"].map(|way| frames[3]["moved"][0][way].as_f64().unwrap());
    assert!((right - 4.0).abs() < 0.2 && (down + 3.0).abs() < 0.2, "{}", frames[3]);
    assert!(frames[3]["moved"][1].is_null() && frames[2]["moved"].is_null());
    assert!(fs::read_to_string(studio.path("out/reelmend-report.html")).unwrap().contains("Piece of 256"));
    studio.exits(0, "verify scan out");

    let (_, warned) = studio.exits(0, "restore scan --tears --tears-whole 103 -o left");
    assert!(!warned.contains("crack"), "{warned}");
    assert_eq!(changed(&studio, "left", 3), None);
}

#[test]
fn a_marked_crack_of_any_tone_is_rejoined_and_a_piece_is_nudged() {
    let is_crack = |x: f32, y: f32| below_the_crack(x, y).abs() < 3.0;
    let studio =
        scanned(7, |x, y, time| if time == 3 && is_crack(x, y) { [120.0; 3] } else { torn(x, y, time) });
    let crack = GrayImage::from_fn(256, 160, |x, y| Luma([255 * u8::from(is_crack(x as f32, y as f32))]));
    crack.save(studio.frame("masks", 3)).unwrap();
    studio.restore("--tears -o out");
    assert!(error(&studio, "out", 3, INNER) < 2.5);

    studio.restore("--tears --tears-nudge 103,20,20,2,0,0 -o nudged");
    assert_eq!(studio.picture("nudged", 3)[(52, 30)], studio.picture("scan", 3)[(50, 30)]);
    assert_eq!(studio.record("nudged")["frames"][3]["moved"][0]["right"], 2.0);
    for (nudge, words) in
        [("103,20,20,2", "its turn"), ("99,20,20,2,0,0", "--tears-nudge"), ("103,20,20,2,0,90", "a turn")]
    {
        studio.fails(2, &format!("restore scan --tears --tears-nudge {nudge} -o wrong"), words);
    }
}

#[test]
fn a_piece_that_cannot_be_moved_is_named_with_the_reason() {
    let studio = scanned(7, torn);
    let (_, warned) = studio.exits(0, "restore scan --tears 1 --tears-nudge 101,20,20,2,0,0 -o out");
    assert!(warned.contains("frame 101: the frame has no crack"), "{warned}");
    assert!(warned.contains("frame 103: a piece seems to have slipped farther"), "{warned}");
    let (_, warned) = studio.exits(0, "restore scan --tears 1 --tears-nudge 103,20,140,4,-3,0 -o placed");
    assert!(!warned.contains("piece") && error(&studio, "placed", 3, INNER) < 2.5, "{warned}");

    let short = scanned(2, |x, y, time| torn(x, y, time + 2));
    let (_, warned) = short.exits(0, "restore scan --tears -o out");
    assert!(warned.contains("frame 101: the shot is too short"), "{warned}");
}

#[test]
fn a_misframed_shot_is_rolled_into_its_pictures() {
    // Each frame shows the last 40 rows of one picture, and then the first 120 of the next.
    let misframed = |x: f32, y: f32, time: u32| match time.checked_sub(1) {
        Some(before) if y < 40.0 => scenery(x, y + 120.0, before),
        _ => scenery(x, y - 40.0, time),
    };
    let studio = scanned(6, misframed);
    studio.run("restore scan --roll 25 -o out");
    assert!((0..5).all(|index| error(&studio, "out", index, FRAME) < 2.0));
    studio.run("restore scan --roll 25 --roll-wrap -o wrapped");
    assert_eq!(studio.picture("wrapped", 2)[(9, 120)], studio.picture("scan", 2)[(9, 0)]);
    studio.fails(2, "restore scan --roll 101 -o wrong", "100");
}

#[test]
fn warp_fringes_and_mould_are_taken_out_and_sound_film_is_left_as_it_is() {
    type Wear = fn(f32, f32, u32) -> RgbLevels;
    for (option, wear) in [("--dewarp", warped as Wear), ("--register", fringed), ("--wet-gate", mouldy)] {
        let studio = scanned(13, wear);
        studio.run(&format!("restore scan {option} -o out"));
        let [before, after] = ["scan", "out"].map(|folder| error(&studio, folder, 6, INNER));
        assert!(after < 0.35 * before, "{option}: {after} of {before}");
    }
    let studio = scanned(9, scenery);
    studio.run("restore scan --tears --register --dewarp --wet-gate -o out");
    assert!((0..9).all(|index| error(&studio, "out", index, FRAME) < 0.3));
}

#[test]
fn together_they_give_the_bytes_of_a_whole_run_in_ranges_and_are_verified() {
    let worn = |x: f32, y: f32, time: u32| {
        let layers = [torn, warped, fringed, mouldy].map(|wear| wear(x, y, time));
        if time == 3 { layers[0] } else { [layers[2][0], layers[1][1], layers[3][2]] }
    };
    let studio = scanned(10, worn);
    let options = "--tears --roll 10 --register --dewarp --stabilise --wet-gate --preset draft";
    studio.in_parts(&format!("restore scan {options}"), &["107-108", "102-103"]);
    assert!(studio.record("whole")["frames"][3]["moved"].is_array());
    studio.exits(0, "verify scan whole");
    let mut frame = studio.picture("whole", 3);
    frame[(90, 140)][0] ^= 1;
    frame.save(studio.frame("whole", 3)).unwrap();
    studio.fails(1, "verify scan whole", "1 frame is not what the recorded operations make");
}

#[test]
fn tiny_grey_and_short_reels_come_through() {
    for (frames, width, height) in [(1, 64, 48), (2, 64, 48), (4, 1, 1), (4, 3, 70), (4, 70, 2), (5, 17, 17)]
    {
        let studio = Studio::empty();
        for index in 0..frames {
            let frame = image::imageops::crop_imm(&filmed(index, warped), 0, 0, width, height).to_image();
            frame.save(studio.frame("colour", index)).unwrap();
            image::imageops::grayscale(&frame).save(studio.frame("grey", index)).unwrap();
        }
        for reel in ["colour", "grey"] {
            let line =
                format!("restore {reel} --tears --roll 30 --register --dewarp --wet-gate -o {reel}-out");
            assert_eq!(studio.run(&line)["written"], frames);
            assert!(studio.run(&format!("info {reel} --survey"))["needs"].is_array());
        }
    }
}

#[test]
fn the_survey_names_what_a_shot_needs_and_nothing_for_a_sound_one() {
    type Wear = fn(f32, f32, u32) -> RgbLevels;
    let cases = [("tears", torn as Wear), ("dewarp", warped), ("register", fringed), ("wet-gate", mouldy)];
    for (name, wear) in cases {
        let needs = &scanned(8, wear).run("info scan --survey")["needs"];
        assert_eq!(*needs, json!([{ "first": 100, "last": 107, "operations": [name] }]));
    }
    assert!(scanned(8, torn).exits(0, "info scan --survey").0.contains("100-107: --tears"));
    assert_eq!(scanned(8, scenery).run("info scan --survey")["needs"], json!([]));
}

const STAIN: Rect = Rect::new(80, 30, 100, 100);

/// Of a soft brown stain, which takes half the light in its middle.
fn stained(x: f32, y: f32, own: RgbLevels) -> RgbLevels {
    let depth = (1.0 - ((x - 130.0).powi(2) + (y - 80.0).powi(2)) / 1600.0).max(0.0).powi(2);
    [0, 1, 2].map(|channel| own[channel] * (1.0 - [0.35, 0.5, 0.6][channel] * depth))
}

fn mark_stain(studio: &Studio, frames: &str) {
    let mark = format!(
        "(frames: {frames}, effect: Reveal((from: Stain)), shape: Box((80.0, 30.0), (180.0, 130.0)))"
    );
    fs::write(studio.path("p.ron"), format!("(reelmend_project: 2, source: \"scan\", marks: [{mark}])"))
        .unwrap();
}

#[test]
fn one_mark_takes_a_stain_out_of_a_shot_and_keeps_the_detail_beneath() {
    let studio = scanned(24, |x, y, time| stained(x, y, scenery(x, y, time)));
    mark_stain(&studio, "(100, 123)");
    studio.in_parts("restore p.ron", &["120-121"]);
    for index in [0, 11, 23] {
        let [before, after] = ["scan", "whole"].map(|folder| error(&studio, folder, index, STAIN));
        assert!(after < 0.2 * before, "{after} of {before}");
        assert!(is_within(changed(&studio, "whole", index), STAIN));
    }
    studio.exits(0, "verify p.ron whole");
    assert!(
        fs::read_to_string(studio.path("whole/reelmend-report.html")).unwrap().contains("Stain taken out")
    );
}

#[test]
fn a_shadow_on_a_shot_that_stands_still_is_lifted_and_the_shelf_behind_it_stays() {
    let room =
        |x: f32, y: f32| if (76.0..84.0).contains(&y) && x > 100.0 { [70.0, 50.0, 30.0] } else { [180.0; 3] };
    let studio = scanned(6, |x, y, _| stained(x, y, room(x, y)));
    mark_stain(&studio, "(100, 105)");
    studio.run("restore p.ron -o out");
    let truth = filmed(3, |x, y, _| room(x, y));
    let [before, after] = ["scan", "out"].map(|folder| distance(&studio.picture(folder, 3), &truth));
    assert!(after < 0.25 * before, "{after} of {before}");
    assert!(studio.picture("out", 3)[(130, 80)][1].abs_diff(50) < 10);
}

#[test]
fn a_stain_on_one_frame_takes_the_tone_of_those_around() {
    let studio = scanned(
        5,
        |x, y, time| {
            if time == 2 { stained(x, y, scenery(x, y, time)) } else { scenery(x, y, time) }
        },
    );
    mark_stain(&studio, "(102, 102)");
    studio.run("restore p.ron -o out");
    let [before, after] = ["scan", "out"].map(|folder| error(&studio, folder, 2, STAIN));
    assert!(after < 0.1 * before && changed(&studio, "out", 1).is_none(), "{after} of {before}");
}

const BLOT: Rect = Rect::new(110, 60, 24, 30);

fn blotted(x: f32, y: f32, time: u32) -> RgbLevels {
    if BLOT.contains(x as usize, y as usize) { [15.0; 3] } else { scenery(x, y, time) }
}

#[test]
fn a_blot_that_stays_in_the_gate_is_filled_from_frames_far_away() {
    let studio = scanned(40, blotted);
    let mark = "(frames: (100, 139), effect: Paint, shape: Box((110.0, 60.0), (134.0, 90.0)))";
    fs::write(studio.path("p.ron"), format!("(reelmend_project: 2, source: \"scan\", marks: [{mark}])"))
        .unwrap();
    studio.in_parts("restore p.ron --grain 0", &["130-133"]);
    for index in [0, 20, 39] {
        assert!(error(&studio, "whole", index, BLOT) < 3.0, "{}", error(&studio, "whole", index, BLOT));
        assert!(is_within(changed(&studio, "whole", index), BLOT));
    }
}

#[test]
fn such_a_blot_is_offered_for_review_and_repaired_only_once_taken() {
    let studio = scanned(26, blotted);
    studio.run("detect scan --scratches -o p.ron");
    studio.run("restore p.ron --frames 112-112 -o before");
    assert!(error(&studio, "before", 12, BLOT) > 50.0);
    assert_eq!(studio.run("review p.ron --left --kind hair --accept-from 0")["accepted"], 1);
    studio.run("restore p.ron -o after");
    for index in 0..26 {
        assert!(error(&studio, "after", index, BLOT) < 5.0, "{}", error(&studio, "after", index, BLOT));
    }
    assert!(is_within(changed(&studio, "after", 12), BLOT.grown(6, FRAME.size())));

    // Neither a patch that moves with the picture is a blot, nor one in a picture that stands still.
    let moving = scanned(26, |x, y, time| blotted(x + 2.0 * time as f32, y, 0));
    for studio in [moving, scanned(26, |x, y, _| blotted(x, y, 0))] {
        studio.run("detect scan --scratches -o p.ron");
        assert_eq!(studio.run("review p.ron --left --kind hair")["total"], 0);
    }
}
