//! Interlaced reels, and film that was put on video.

use std::fs;

use image::{Rgb, RgbImage};
use serde_json::json;

use crate::studio::*;

/// Each two pictures become one frame, of which the field with the row `first` comes first.
fn woven(pictures: &[RgbImage], first: u32) -> Vec<RgbImage> {
    let weave =
        |two: &[RgbImage]| RgbImage::from_fn(WIDTH, HEIGHT, |x, y| two[usize::from(y % 2 != first)][(x, y)]);
    pictures.chunks(2).map(weave).collect()
}

/// Its `scan` has a blotch in most fields, and `truth` has none.
fn interlaced(frames: u32, first: u32) -> Studio {
    let studio = Studio::empty();
    studio.save("truth", woven(&Vec::from_iter((0..2 * frames).map(clean)), first));
    studio.save("scan", woven(&Vec::from_iter((0..2 * frames).map(|index| damaged(index, 255))), first));
    for index in 0..frames {
        mask(|x, y| in_blotch(2 * index + u32::from(y % 2 != first), x, y))
            .save(studio.frame("masks", index))
            .unwrap();
    }
    studio
}

/// Twenty frames of film as 3:2 pulldown, which is `scan`.
fn pulled_down(picture: impl Fn(u32) -> RgbImage) -> Studio {
    let studio = Studio::empty();
    let fields = (0..20).flat_map(|index| std::iter::repeat_n(picture(index), 2 + index as usize % 2));
    studio.save("scan", woven(&Vec::from_iter(fields), 0));
    studio
}

#[test]
fn fields_are_repaired_one_by_one_and_woven_back_with_all_else_intact() {
    for (first, name) in [(0, "top"), (1, "bottom")] {
        let studio = interlaced(6, first);
        studio.in_parts(&format!("restore scan --mask masks --grain 0 --fields {name}"), &["102-103"]);
        assert_eq!(
            studio.files("whole").keys().collect::<Vec<_>>(),
            studio.files("scan").keys().collect::<Vec<_>>()
        );
        assert_eq!(studio.record("whole")["totals"]["repairs"], 9);
        assert_eq!(studio.run(&format!("verify scan whole --mask masks --fields {name}"))["frames"], 6);
        assert!(studio.run("compare truth whole --mask masks")["masked"]["psnr"].as_f64() > Some(32.0));
        // Without the record, and so as whole frames.
        fs::remove_file(studio.path("whole/reelmend-record.json")).unwrap();
        studio.run("verify scan whole --mask masks");
    }
}

#[test]
fn dirt_is_found_in_fields_and_its_masks_are_of_whole_frames() {
    let studio = interlaced(6, 0);
    assert!(studio.exits(0, "detect scan -o plain").1.contains("it looks interlaced, top field first"));
    assert_eq!(studio.run("detect scan --fields top -o found")["frames"], 6);
    let found = image::open(studio.frame("found", 2)).unwrap().into_luma8();
    let damaged = found.enumerate_pixels().filter(|&(x, y, _)| in_blotch(4 + y % 2, x, y));
    assert!(damaged.clone().count() > 30 && damaged.clone().all(|(.., pixel)| pixel[0] == 255));

    studio.run("detect scan --fields top -o p.ron --frames 100-102");
    studio.run("detect scan -o p.ron --frames 103-");
    studio.run("restore p.ron -o out");
    studio.run("detect scan --fields top -o q.ron");
    studio.run("restore q.ron -o at-once");
    assert!(studio.files("out") == studio.files("at-once") && studio.files("out") != studio.files("scan"));
    studio.run("verify p.ron out");
    studio.fails(2, "restore p.ron --fields bottom -o other", "its marks lie on fields, the top one first");
}

#[test]
fn three_interlaced_frames_in_a_row_can_be_rebuilt() {
    let studio = Studio::empty();
    studio.save("truth", woven(&Vec::from_iter((0..14).map(|field| clean_at(0.3 * field as f32))), 0));
    let result = studio.run("restore truth --fields top --rebuild 102-104 --grain 0 -o out");
    assert_eq!(result["synthesised"], 3);
    for index in 2..5 {
        let error = distance(&studio.picture("out", index), &studio.picture("truth", index));
        assert!(error < 1.0, "{index}: {error}");
    }
}

#[test]
fn deinterlacing_keeps_each_fields_own_lines() {
    let studio = interlaced(5, 1);
    studio.in_parts("restore truth --fields bottom --deinterlace", &["101-102"]);
    assert_eq!(studio.files("whole").len(), 10);
    for index in 0..10 {
        let (frame, truth) = (studio.picture("whole", index), clean(index));
        assert!(frame.enumerate_pixels().all(|(x, y, pixel)| y % 2 == index % 2 || *pixel == truth[(x, y)]));
        assert!(distance(&frame, &truth) < 0.7);
    }
    let entry = &studio.record("whole")["frames"][5];
    assert_eq!(
        [&entry["made_as"], &entry["made_from"]],
        [&json!({ "field": "top" }), &json!([101, 102, 103, 104])]
    );
    studio.run("verify truth whole");
    studio.fails(2, "restore truth --fields top --retime 25:24 -o out", "deinterlace them");
}

#[test]
fn stabilising_leaves_the_fields_of_a_still_picture_where_they_are() {
    let studio = Studio::empty();
    studio.save("scan", std::iter::repeat_n(clean(0), 8));
    studio.run("restore scan --fields top --stabilise -o out");
    assert!(distance(&studio.picture("out", 4), &clean(0)) < 0.3);
}

#[test]
fn a_films_own_frames_come_back_from_pulldown_exactly() {
    let studio = pulled_down(clean);
    assert_eq!(studio.run("info scan")["cadence"], json!({ "kind": "pulldown", "pace": "5:4" }));
    assert!(studio.exits(0, "detect scan -o masks").1.contains("3:2 pulldown"));
    studio.in_parts("restore scan --cadence auto", &["103-110"]);
    assert!(
        (0..20).all(|index| studio.picture("whole", index) == clean(index))
            && studio.files("whole").len() == 20
    );
    let entry = &studio.record("whole")["frames"][2];
    assert_eq!([&entry["made_as"], &entry["made_from"]], [&json!("woven"), &json!([102, 103])]);
    studio.run("verify scan whole --cadence auto");
    studio.fails(2, "verify scan whole", "was made from 20 frames of film in 25");
}

#[test]
fn dirt_is_found_on_the_films_frames_and_a_project_keeps_the_cadence() {
    let studio = pulled_down(|index| damaged(index, 255));
    studio.run("detect scan --cadence auto -o p.ron");
    studio.run("restore p.ron -o out");
    studio.save("film", (0..20).map(|index| damaged(index, 255)));
    studio.run("detect film -o film.ron");
    studio.run("restore film.ron -o plain");
    assert!((0..20).all(|index| studio.picture("out", index) == studio.picture("plain", index)));
    assert!(studio.picture("out", 5).pixels().all(|pixel| *pixel != Rgb([255; 3])));
    fs::remove_file(studio.frame("scan", 24)).unwrap();
    studio.fails(1, "restore p.ron -o other", "it has 24 frames, but its cadence was found in 25");
}

fn stream(studio: &Studio, video: &str, entries: &str) -> String {
    let line =
        format!("ffprobe -count_frames -select_streams v -of csv=p=0 -show_entries stream={entries} {video}");
    tool(studio, &line).trim().trim_end_matches(',').into()
}

#[test]
fn a_video_is_read_as_its_tags_say_and_is_tagged_as_it_is_written() {
    let studio = interlaced(6, 1);
    let encode = "-vf scale=interl=1,format=yuv420p,setfield=bff -field_order bb -c:v ffv1";
    tool(&studio, &format!("ffmpeg -framerate 25 -start_number 100 -i scan/f%04d.png {encode} tape.mkv"));
    fs::create_dir(studio.path("one")).unwrap();
    fs::copy(studio.frame("masks", 2), studio.path("one/2.png")).unwrap();
    assert_eq!(studio.run("restore tape.mkv --mask one --frames 1-4 -o woven.mkv")["repairs"], 2);
    assert!(stream(&studio, "woven.mkv", "field_order,r_frame_rate,nb_read_frames").starts_with('b'));
    studio.run("verify tape.mkv woven.mkv --mask one --frames 1-4");
    studio.run("restore tape.mkv --deinterlace -o smooth.mkv");
    assert_eq!(
        stream(&studio, "smooth.mkv", "field_order,r_frame_rate,nb_read_frames"),
        "progressive,50/1,12"
    );
    studio.run("verify tape.mkv smooth.mkv");
}

#[test]
fn film_from_a_telecined_video_has_its_own_rate_and_colour() {
    let studio = Studio::empty();
    studio.save("film", (0..24).map(clean));
    tool(
        &studio,
        "ffmpeg -framerate 24000/1001 -start_number 100 -i film/f%04d.png -pix_fmt yuv420p -c:v ffv1 film.mkv",
    );
    tool(&studio, "ffmpeg -i film.mkv -vf telecine,setfield=tff -field_order tt -c:v ffv1 tape.mkv");
    studio.run("restore tape.mkv --cadence auto -o back.mkv");
    assert_eq!(
        stream(&studio, "back.mkv", "field_order,r_frame_rate,nb_read_frames"),
        "progressive,24000/1001,24"
    );
    assert_eq!(studio.run("compare film.mkv back.mkv")["whole"]["identical"], true);
    studio.run("restore tape.mkv --cadence auto --rate 18 -o slow.mkv");
    assert_eq!(stream(&studio, "slow.mkv", "r_frame_rate,nb_read_frames"), "18/1,24");
    let line = "restore tape.mkv --cadence auto --rate 18 --retime 18:24 --retime-by repeat -o shown.mkv";
    assert!(!studio.exits(0, line).1.contains("warning"));
    assert_eq!(stream(&studio, "shown.mkv", "r_frame_rate,nb_read_frames"), "24/1,32");
}

#[test]
fn deinterlacing_in_the_wrong_order_is_advised_against_once_whatever_the_masks() {
    let studio = interlaced(6, 0);
    for masks in ["", "--mask masks ", "--mask-from auto "] {
        let (_, warned) =
            studio.exits(0, &format!("restore scan {masks}--fields bottom --deinterlace --overwrite -o out"));
        assert_eq!(warned.matches("(--fields top)").count(), 1, "{masks}: {warned}");
    }
}

#[test]
fn a_cadence_is_found_past_a_frame_that_cannot_be_read() {
    let studio = Studio::empty();
    for lost in 20..25 {
        studio.save("scan", (0..40).map(|index| clean(index * 4 / 5)));
        std::fs::write(studio.frame("scan", lost), "spoilt").unwrap();
        studio.run(&format!("restore scan --cadence auto --rebuild unreadable -o {lost}"));
        assert_eq!(studio.files(&lost.to_string()).len(), 32, "{lost}");
        let off = |index| distance(&studio.picture(&lost.to_string(), index), &clean(index));
        assert!((0..32).all(|index| off(index) < 0.3 * distance(&clean(0), &clean(1))), "{lost}");
    }
}
