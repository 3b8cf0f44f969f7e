//! Damage, cuts and repeats that are found automatically.

use std::fs;

use image::{Rgb, RgbImage};

use crate::studio::*;

/// The largest error of a restored frame inside the blotch of the frame at `blotch`.
fn worst_error(result: &RgbImage, truth: &RgbImage, blotch: u32) -> u8 {
    let inside = truth.enumerate_pixels().filter(|&(x, y, _)| in_blotch(blotch, x, y));
    inside.map(|(x, y, pixel)| result[(x, y)][0].abs_diff(pixel[0])).max().unwrap()
}

#[test]
fn detect_marks_each_blotch_whatever_the_range_or_threads() {
    let studio = Studio::empty();
    // No three of these lie in step, as a moving thing would.
    let is_dirt = |index: u32, x, y| in_blotch([0, 13, 2, 3, 4, 5, 6, 7, 9][index as usize], x, y);
    for (index, picture) in (0..9).map(|index| (index, clean(index))) {
        let worn = |x, y| {
            if is_dirt(index, x, y) { Rgb([[255, 0][index as usize % 2]; 3]) } else { picture[(x, y)] }
        };
        RgbImage::from_fn(WIDTH, HEIGHT, worn).save(studio.frame("scan", index)).unwrap();
    }
    studio.run("detect scan -o found --threads 3");
    for (index, found) in (0..9).map(|index| (index, studio.picture("found", index))) {
        let is_near = |x: u32, y: u32| {
            (0..81).any(|at| is_dirt(index, (x + at % 9).saturating_sub(4), (y + at / 9).saturating_sub(4)))
        };
        let is_right = |(x, y, pixel): (u32, u32, &Rgb<u8>)| {
            if pixel[0] == 255 { is_near(x, y) } else { !is_dirt(index, x, y) }
        };
        assert!(found.enumerate_pixels().all(is_right), "{index}");
    }
    for range in ["105-", "-101", "102-104"] {
        studio.run(&format!("detect scan -o parts --threads 1 --frames {range}"));
    }
    assert!(studio.files("parts") == studio.files("found"));
}

#[test]
fn restoring_with_automatic_masks_is_detect_and_then_restore() {
    let studio = Studio::with_reel(5);
    // A project knows which spots were detected, and so may be seen through. Masks do not.
    for (options, found, restore) in
        [("--detector rank-order", "found", "scan --mask found"), ("", "found.ron", "found.ron")]
    {
        studio.run(&format!("detect scan -o {found} --sensitivity 0.6 --grow 1 {options}"));
        studio.run(&format!("restore {restore} -o two --overwrite"));
        studio.run(&format!(
            "restore scan --mask-from auto --sensitivity 0.6 --grow 1 -o one --overwrite {options}"
        ));
        assert!(studio.files("one") == studio.files("two"), "{found}");
    }
    assert!(worst_error(&studio.picture("one", 2), &clean(2), 2) < 25);
}

#[test]
fn the_options_choose_what_is_marked() {
    let studio = Studio::with_reel(7);
    for (options, is_marked) in [
        ("--only bright", true),
        ("--only dark", false),
        ("--largest 20", true),
        ("--largest 3", false),
        ("--detector rank-order", true),
        ("--area 30,10,34,38", true),
        ("--area 0,0,30,40", false),
    ] {
        studio.run(&format!("detect scan --frames 104 --overwrite -o out {options}"));
        // The middle of that frame's white blotch.
        assert_eq!(studio.picture("out", 4)[(45, 31)][0] == 255, is_marked, "{options}");
    }
}

#[test]
fn a_project_brings_its_options_and_the_command_line_can_take_them_back() {
    let studio = Studio::with_reel(5);
    studio.run("detect scan -o reel.ron --animation --largest 3 --area 2,2,60,40");
    let asked = |options: &str| {
        studio.run(&format!("restore reel.ron --mask-from auto -o out --overwrite {options}"));
        let record = studio.record("out");
        serde_json::json!([record["masks"]["animation"], record["masks"]["largest"], record["area"]["x"]])
    };
    assert_eq!(asked(""), serde_json::json!([true, 3, 2]));
    assert_eq!(asked("--animation=false --area whole"), serde_json::json!([false, 3, 0]));
}

#[test]
fn detection_names_what_is_wrong() {
    let studio = Studio::with_reel(5);
    studio.fails(2, "detect scan -o out --sensitivity 2", "--sensitivity");
    studio.fails(2, "restore scan --mask masks --scratches -o out", "--mask-from auto");
    studio.fails(2, "restore scan --mask masks --mask-from auto -o out", "--mask");
    studio.fails(2, "detect scan -o out --area 1,2,0,4", "--area");
    studio.fails(2, "detect scan -o out --area 9,0,9000,4", "does not fit");
    studio.fails(1, "detect scan -o scan --overwrite", "scan");
    fs::write(studio.frame("scan", 3), b"").unwrap();
    studio.fails(0, "detect scan -o out", &name(3));
    assert_eq!(studio.run("detect scan -o before --frames 100-102")["frames"], 3);
}

#[test]
fn nothing_is_borrowed_across_a_cut_that_was_found() {
    let studio = Studio::with_reel(6);
    studio.restore("-o alone");
    let mut random = fastrand::Rng::with_seed(1);
    let other = RgbImage::from_fn(WIDTH, HEIGHT, |_, _| Rgb([random.u8(..); 3]));
    (6..9).for_each(|index| other.save(studio.frame("scan", index)).unwrap());
    studio.restore("--frames 100-105 -o joined");
    assert!(studio.files("joined") == studio.files("alone"));
}

#[test]
fn a_blotch_in_a_repeated_frame_is_found_and_repaired_from_other_pictures() {
    let studio = Studio::empty();
    for (index, picture) in (0..).zip([0, 1, 1, 2, 3, 3]) {
        let frame = if picture == 1 { damaged(1, 0) } else { clean(picture) };
        frame.save(studio.frame("scan", index)).unwrap();
    }
    studio.run("restore scan --mask-from auto --grain 0 -o out");
    assert!([1, 2].into_iter().all(|index| worst_error(&studio.picture("out", index), &clean(1), 1) < 8));
}

#[test]
fn a_still_shot_is_repaired_from_its_own_frames() {
    let studio = Studio::empty();
    for index in 0..7 {
        let is_damaged = (2..5).contains(&index);
        let frame = if is_damaged { damaged(0, 0) } else { clean(0) };
        frame.save(studio.frame("scan", index)).unwrap();
        mask(|x, y| is_damaged && in_blotch(0, x, y)).save(studio.frame("masks", index)).unwrap();
    }
    studio.restore("--grain 0 -o out");
    assert!(worst_error(&studio.picture("out", 3), &clean(0), 0) < 8);
}
