//! Work on whole frames.

use image::{Rgb, RgbImage};
use serde_json::json;

use crate::studio::*;

const ALL: &str = "--stabilise --deflicker --degrain 1 --unfade";

/// Its `scan` flickers.
fn flickering(frames: u32) -> Studio {
    let studio = Studio::with_reel(frames);
    let lit = |index: u32| {
        let (frame, gain) = (damaged(index, 255), [1.0, 0.85, 1.1, 0.95, 1.15][index as usize % 5]);
        RgbImage::from_fn(WIDTH, HEIGHT, |x, y| {
            Rgb(frame[(x, y)].0.map(|value| (f32::from(value) * gain) as u8))
        })
    };
    studio.save("scan", (0..frames).map(lit));
    studio
}

#[test]
fn ranges_and_resuming_give_the_bytes_of_a_whole_run() {
    let studio = flickering(12);
    studio.in_parts(&format!("restore scan --mask masks --preset draft {ALL}"), &["107-109", "100-101"]);
    assert_eq!(
        studio.record("whole")["frames"][3]["changed_by"],
        json!(["stabilise", "deflicker", "degrain", "unfade"])
    );
    assert_eq!(
        studio.run("restore scan --mask masks --preset draft --deflicker -o parts --resume")["kept"],
        0
    );
}

#[test]
fn frames_that_wait_for_the_next_window_are_written_once_and_as_in_any_range() {
    // The first window ends with frame 131.
    let studio = flickering(35);
    studio.in_parts(&format!("restore scan --mask masks --preset draft {ALL}"), &["130-132", "127-128"]);
    assert_eq!(studio.record("whole")["frames"].as_array().unwrap().len(), 35);
}

#[test]
fn verify_names_the_frames_that_were_changed_whole_and_finds_a_pixel_that_was_changed_since() {
    let studio = flickering(8);
    studio.restore("--preset draft --deflicker --stabilise -o out");
    let (said, _) = studio.exits(0, "verify scan out --mask masks");
    assert!(said.contains("Frames 100–107 were changed whole, by stabilise and deflicker."), "{said}");
    let mut frame = studio.picture("out", 3);
    frame[(2, 2)][0] ^= 1;
    frame.save(studio.frame("out", 3)).unwrap();
    studio.fails(1, "verify scan out --mask masks", "1 frame is not what the recorded operations make");
}

#[test]
fn nothing_outside_the_picture_area_changes() {
    let studio = flickering(8);
    studio.run(&format!("restore scan {ALL} --area 8,4,48,40 -o out"));
    let [before, after] = ["scan", "out"].map(|folder| studio.picture(folder, 1));
    let changed = Vec::from_iter(before.enumerate_pixels().filter(|&(x, y, pixel)| after[(x, y)] != *pixel));
    assert!(
        changed.len() > 1000 && changed.iter().all(|(x, y, _)| (8..56).contains(x) && (4..44).contains(y))
    );
}

#[test]
fn one_command_cleans_and_evens_a_reel() {
    let studio = flickering(15);
    assert!(studio.run("restore scan --auto -o out")["repairs"].as_u64() >= Some(8));
    let error =
        |folder| (0..15).map(|index| distance(&studio.picture(folder, index), &clean(index))).sum::<f32>();
    assert!(error("out") < 0.4 * error("scan"), "{} against {}", error("out"), error("scan"));
}

#[test]
fn the_usual_chain_takes_the_options_of_its_operations_and_of_no_others() {
    let studio = flickering(4);
    let (_, warned) =
        studio.exits(0, "restore scan --auto --preset draft --stabilise-follow perforations -o out");
    assert!(warned.contains("no picture area is set"), "{warned}");
    studio.fails(2, "restore scan --auto --degrain-strength 2 -o other", "--degrain");
    studio.fails(2, "restore scan --mask masks --stabilise-edges crop -o other", "--stabilise");
}

#[test]
fn reels_of_one_or_two_frames_come_through() {
    for frames in [1, 2] {
        assert_eq!(flickering(frames).run(&format!("restore scan {ALL} -o out"))["written"], frames);
    }
}

#[test]
fn the_stabiliser_says_when_it_has_nothing_to_go_by() {
    let studio = Studio::empty();
    studio.save("scan", (0..6).map(clean).chain(std::iter::repeat_n(RgbImage::new(WIDTH, HEIGHT), 6)));
    let warned =
        |options: &str| studio.exits(0, &format!("restore scan --stabilise {options} --overwrite -o out")).1;
    assert!(warned("--frames 103-").contains("scan, frames 106–111: the stabiliser found nothing to follow"));
    assert!(!warned("--frames 100-102").contains("warning"));
    assert!(warned("--stabilise-follow perforations").contains("no picture area is set"));
}
