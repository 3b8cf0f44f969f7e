//! Other rates and sizes.

use image::{Rgb, RgbImage};
use serde_json::json;

use crate::studio::*;

#[test]
fn new_frames_are_drawn_along_the_motion_and_old_ones_stay_as_they_are() {
    let studio = Studio::empty();
    studio.save("scan", (0..6).map(|index| clean(4 * index)));
    studio.in_parts("restore scan --retime 18:24 --grain 0", &["101-102", "105-"]);
    assert_eq!(studio.files("whole").len(), 8);
    assert!(studio.picture("whole", 0) == clean(0) && studio.picture("whole", 4) == clean(12));
    (1..7).for_each(|index| {
        assert!(distance(&studio.picture("whole", index), &clean(3 * index)) < 2.0, "{index}")
    });
    let record = studio.record("whole");
    assert_eq!(record["synthesised"], json!([101, 102, 103, 105, 106]));
    assert_eq!(record["frames"][2]["made_as"], json!({ "between": { "after": 101, "share": 0.5 } }));
    assert_eq!(record["frames"][2]["made_from"], json!([100, 101, 102, 103]));
    // Nothing follows the last old frame, so it is shown as it is.
    assert!(studio.picture("whole", 7) == clean(20) && record["frames"][7]["made_as"].is_null());
}

#[test]
fn repeating_draws_nothing_and_counts_each_repair_once() {
    let studio = Studio::with_reel(6);
    let repairs = studio.restore("-o plain")["repairs"].clone();
    for (pace, shown) in [("3:4", &[0, 0, 1, 2, 3, 3, 4, 5][..]), ("3:2", &[0, 1, 3, 4])] {
        let folder = pace.replace(':', "-");
        assert_eq!(
            studio.restore(&format!("--retime {pace} --retime-by repeat -o {folder}"))["repairs"],
            repairs
        );
        assert!(
            (0..)
                .zip(shown)
                .all(|(index, &old)| studio.picture(&folder, index) == studio.picture("plain", old))
        );
        assert_eq!(studio.files(&folder).len(), shown.len());
        studio.run(&format!("verify scan {folder} --mask masks"));
    }
}

#[test]
fn nothing_is_mixed_across_a_cut() {
    let studio = Studio::empty();
    let other =
        RgbImage::from_fn(WIDTH, HEIGHT, |x, y| Rgb([if (x / 9 + y / 13) % 2 == 0 { 30 } else { 220 }; 3]));
    studio.save("scan", (0..3).map(clean).chain(std::iter::repeat_n(other, 3)));
    studio.run("restore scan --retime 1:2 -o out");
    assert!(studio.picture("out", 5) == clean(2));
    studio.run("restore scan --enlarge 2 -o large");
    let sources = |index: usize| studio.record("large")["frames"][index]["made_from"].clone();
    assert_eq!([sources(2), sources(3)], [json!([100, 101, 102]), json!([103, 104, 105])]);
}

#[test]
fn a_frame_in_which_the_motion_fails_falls_back_and_is_listed() {
    let studio = Studio::empty();
    let is_covered = |index: u32, x: u32, y: u32| index >= 2 && (20..46).contains(&x) && (8..40).contains(&y);
    let frame = |index| {
        let scene = clean(index);
        RgbImage::from_fn(WIDTH, HEIGHT, |x, y| {
            if is_covered(index, x, y) { Rgb([255, 255, 0]) } else { scene[(x, y)] }
        })
    };
    studio.save("scan", (0..4).map(frame));
    assert_eq!(studio.run("restore scan --retime 1:2 -o out")["to_review"], json!([103]));
    assert!(studio.picture("out", 3) == frame(1));
    assert_eq!(studio.record("out")["frames"][3]["made_as"], "fallback");
}

#[test]
fn enlarged_frames_keep_their_names_in_every_format() {
    let studio = Studio::with_reel(5);
    studio.in_parts("restore scan --mask masks --enlarge 3", &["102-102"]);
    assert_eq!(studio.picture("whole", 4).dimensions(), (3 * WIDTH, 3 * HEIGHT));
    studio.run("verify scan whole --mask masks");
    for format in ["dpx", "tiff", "exr"] {
        studio.run(&format!("restore clean --rate 18 --timecode 01:00:00:17 --format {format} -o {format}"));
        studio.run(&format!(
            "restore {format} --size 100x96 --retime 18:24 --retime-by repeat -o {format}-new"
        ));
        let info = studio.run(&format!("info {format}-new"));
        assert_eq!(
            [&info["width"], &info["last"], &info["pixel_aspect"]],
            [&json!(100), &json!(106), &json!("32:25")]
        );
        assert!(format == "tiff" || (info["fps"] == 24.0 && info["timecode"] == "01:00:00:22"), "{info}");
    }
}

#[test]
fn a_retimed_video_lasts_as_long_as_its_sound() {
    let studio = Studio::empty();
    let inputs = "-f lavfi -i testsrc2=s=64x48:r=18:d=2 -f lavfi -i sine=r=8000:d=2";
    tool(&studio, &format!("ffmpeg {inputs} -c:v ffv1 -c:a pcm_s16le scan.mkv"));
    for (range, name, frames, seconds) in [("0-", "all", 48, 2.0), ("9-26", "part", 24, 1.0)] {
        studio.run(&format!("restore scan.mkv --retime 18:24 --frames {range} -o {name}.mkv"));
        let info = studio.run(&format!("info {name}.mkv"));
        assert_eq!([&info["frames"], &info["fps"]], [&json!(frames), &json!(24.0)]);
        tool(&studio, &format!("ffmpeg -i {name}.mkv -f s16le {name}.raw"));
        let samples = studio.path(&format!("{name}.raw")).metadata().unwrap().len() / 2;
        assert!((samples as f64 - 8000.0 * seconds).abs() < 20.0, "{samples}");
    }
}

#[test]
fn what_cannot_be_done_is_refused_before_any_work() {
    let studio = Studio::with_reel(3);
    for (options, words) in [
        ("--retime 0:1", "as in 18:24"),
        ("--enlarge 5", "2..=4"),
        ("--size 99999x99999", "32768 pixels a side"),
        ("--size 2000x20", "would stretch the picture too far"),
        ("--deinterlace", "--fields"),
    ] {
        studio.fails(2, &format!("restore scan {options} -o out"), words);
    }
    assert!(!studio.path("out").exists());
}

#[test]
fn a_rate_or_a_place_that_cannot_be_meant_is_pointed_out() {
    let studio = Studio::with_reel(4);
    studio.fails(1, "restore scan --rate 25 --retime 18:24 -o at25", "--rate 18");
    studio.run("restore scan --rate 18 --retime 18:24 -o at18");
    studio.run("restore scan --rate 24 --retime 3:4 -o at32");
    for options in [
        "--stabilise --stabilise-region 60,0,9,9",
        "--unfade --unfade-grey 99,1,1",
        "--deflicker --deflicker-flashes 104",
    ] {
        studio.fails(2, &format!("restore scan {options} -o out"), "whose frames 100–103 are 64×48");
    }
}

#[test]
fn a_padded_size_draws_a_warning() {
    let studio = Studio::empty();
    studio.save("scan", (0..3).map(clean));
    let warned = |options: &str| studio.exits(0, &format!("restore scan {options} --overwrite -o out.mp4")).1;
    assert!(warned("--size 51x40").contains("padded to 52×40"));
    assert!(!warned("--rate 18 --retime 18:24 --size 52x40").contains("warning"));
}

#[test]
fn frames_are_dropped_held_and_inserted_by_their_numbers() {
    let studio = Studio::empty();
    studio.save("scan", (0..6).map(|index| clean(2 * index)));
    studio.in_parts("restore scan --drop 100,104 --hold 101 --insert 102-103 --grain 0", &["102-103"]);
    let times = [2, 2, 4, 5, 6, 8, 10];
    assert_eq!(studio.files("whole").len(), times.len());
    for (index, time) in (0..).zip(times) {
        let limit = if [3, 5].contains(&index) { 2.0 } else { 0.0 };
        assert!(distance(&studio.picture("whole", index), &clean(time)) <= limit, "{index}");
    }
    studio.run("verify scan whole");
    studio.fails(2, "restore scan --drop 99 -o out", "has no frame 99");
    studio.fails(2, "restore scan --drop 101 --hold 101 -o out", "frame 101 is given to two");
    studio.fails(2, "restore scan --drop 100-105 -o out", "every frame is dropped");
}

#[test]
fn a_shot_is_given_a_cadence_of_its_own() {
    let studio = Studio::empty();
    studio.save("scan", [0, 1, 2, 3, 3, 4, 4, 5].map(clean));
    studio.run("restore scan --cadence-of 102-107=4+2 -o out");
    assert!(
        studio.files("out").len() == 6 && (0..6).all(|index| studio.picture("out", index) == clean(index))
    );
    studio.run("verify scan out --cadence-of 102-107=4+2");
    studio.fails(2, "restore scan --cadence-of 102-200=4 -o other", "lacks frame 102 or 200");
}

#[test]
fn options_overrule_the_delivery_that_a_project_has_saved() {
    let studio = Studio::with_reel(4);
    let project = r#"Project(reelmend_project: 2, source: "scan", delivery: (
        conversion: (enlarge: Some(2), edits: {101: drop}),
        carrier: Some(Frames(Tiff)),
        finish: (crop: Some((x: 0, y: 0, width: 50, height: 40)), prores: Some(hq)),
    ))"#;
    std::fs::write(studio.path("reel.ron"), project).unwrap();
    let made = |options: &str, folder: &str| {
        studio.run(&format!("restore reel.ron {options} -o {folder}"));
        let (count, (name, _)) = (studio.files(folder).len(), studio.files(folder).pop_first().unwrap());
        let frame = media::read_image(&studio.path(folder).join(&name)).unwrap();
        (count, name.rsplit('.').next().unwrap().to_owned(), frame.size().width as u32)
    };
    assert_eq!(made("--grain 0", "saved"), (3, "tiff".into(), 50));
    assert_eq!(made("--format png --crop 0,0,100,40", "other"), (3, "png".into(), 100));
    assert_eq!(made("--plain-delivery", "plain"), (3, "png".into(), WIDTH));
}

#[test]
fn an_export_tells_of_a_shot_at_another_rate_and_of_work_on_new_frames_that_it_lacks() {
    let studio = Studio::with_reel(80);
    let (_, told) = studio.exits(0, "restore clean --cadence-of 100-149=3:2 --frames 100-101 -o mixed");
    assert!(
        told.contains("another rate from about frame 14") && told.contains("at 80% of its speed"),
        "{told}"
    );
    let project = r#"(reelmend_project: 2, source: "clean", delivery: (conversion: (edits: {101: insert(1)}),
        new_frames: [(frame: (after: 101, thousandths: 500), is_held: true)]))"#;
    for (count, is_unused) in [(1, false), (2, true)] {
        std::fs::write(studio.path("p.ron"), project.replace("insert(1)", &format!("insert({count})")))
            .unwrap();
        let (_, told) = studio.exits(0, "restore p.ron --frames 101 --overwrite -o out");
        assert_eq!(told.contains("of 1 new frame are not used"), is_unused, "{told}");
    }
}
