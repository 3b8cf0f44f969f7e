//! What the user has settled stands, and what is delivered tells nothing of their folders.

use std::fs;

use image::{Pixel, Rgb, RgbImage};

use crate::studio::*;

fn write_project(studio: &Studio, fields: &str) {
    fs::write(studio.path("reel.ron"), format!("(reelmend_project: 2, source: \"scan\", {fields})")).unwrap();
}

#[test]
fn auto_adds_to_a_project_and_overrules_nothing() {
    let studio = Studio::empty();
    // A stain on every frame, which no detector finds, and a speck on each of two.
    let stained = |index: u32| {
        let (still, within) = (clean(0), |at: u32, from: u32| (from..from + 5).contains(&at));
        let is_speck = |x, y| {
            (index == 2 && within(x, 20) && within(y, 10)) || (index == 5 && within(x, 44) && within(y, 12))
        };
        RgbImage::from_fn(WIDTH, HEIGHT, |x, y| match is_speck(x, y) || (within(x, 30) && within(y, 32)) {
            true => Rgb([0; 3]),
            false => still[(x, y)].map(|value| value + (index % 2 * 6) as u8),
        })
    };
    studio.save("scan", (0..8).map(stained));
    write_project(
        &studio,
        r#"area: (x: 8, y: 0, width: 56, height: 48),
        marks: [(frames: (100, 107), effect: Paint, shape: Box((29.0, 31.0), (36.0, 38.0)))],
        verdicts: {102: [(decision: Reject, after: 1, spot: "16 6 13: 0 13*13")]}"#,
    );
    studio.run("restore reel.ron --auto -o out");
    let level = |index, at| studio.picture("out", index)[at][1];
    assert!(level(3, (32, 34)) > 40, "the mark holds");
    assert!(level(2, (22, 12)) < 20, "the rejection holds");
    assert!(level(5, (46, 14)) > 40, "the other speck is found");
    for index in 0..8 {
        let (before, after) = (stained(index), studio.picture("out", index));
        assert!(
            after.enumerate_pixels().all(|(x, y, pixel)| x >= 8 || *pixel == before[(x, y)]),
            "the area holds"
        );
    }
    studio.run("verify reel.ron out --auto");
}

#[test]
fn an_area_that_does_not_fit_is_refused() {
    let studio = Studio::with_reel(2);
    write_project(&studio, "area: (x: 8, y: 0, width: 64, height: 48)");
    studio.fails(1, "restore reel.ron -o out", "does not fit");
}

#[test]
fn frames_and_points_go_by_whole_frames_and_are_never_ignored() {
    let studio = Studio::empty();
    let lit = |index| image::imageops::brighten(&clean(0), if index == 9 { 40 } else { 0 });
    studio.save("scan", (0..12).map(lit));
    let flash = |options: &str| {
        studio.run(&format!("restore scan --fields top --deflicker {options} -o out --overwrite"));
        distance(&studio.picture("out", 9), &lit(9))
    };
    assert!(flash("") < 1.0 && flash("--deflicker-even 109") > 10.0);
    assert!(flash("--deflicker-even 109 --deflicker-flashes 109") < 1.0);
    studio.run("restore scan --fields top --unfade -o plain");
    studio.run("restore scan --fields top --unfade --unfade-grey 102,30,44 -o picked");
    assert!(studio.files("plain") != studio.files("picked"));
    studio.fails(
        2,
        "restore scan --area 0,0,64,30 --unfade --unfade-grey 102,30,44 -o no",
        "outside the picture area",
    );
}

#[test]
fn the_record_and_the_report_have_the_warnings_and_no_whole_path() {
    let studio = Studio::with_reel(6);
    fs::remove_file(studio.frame("scan", 3)).unwrap();
    write_project(&studio, r#"imported: (path: "masks")"#);
    studio.run("restore reel.ron -o out");
    let folder = studio.path("").file_name().unwrap().to_str().unwrap().to_owned();
    for name in ["reelmend-record.json", "reelmend-report.html"] {
        let text = fs::read_to_string(studio.path(&format!("out/{name}"))).unwrap();
        assert!(!text.contains(&folder) && text.contains("scan: the numbering has a gap"), "{name}");
    }
}

#[test]
fn a_size_that_is_surely_a_slip_is_refused() {
    Studio::with_reel(1).fails(2, "restore clean --size 14400x10800 -o out", "beyond 8K");
}

#[test]
fn the_stabiliser_moves_the_alpha_with_the_picture() {
    let studio = Studio::empty();
    for (index, time) in (0..12).zip([0.0, 1.0, -1.0].into_iter().cycle()) {
        let (picture, left) = (clean_at(time), (30.0 - 2.0 * time) as u32);
        let pixel = |x, y| picture[(x, y)].to_rgba().map_with_alpha(|it| it, |_| 255 * u8::from(x >= left));
        image::RgbaImage::from_fn(WIDTH, HEIGHT, pixel).save(studio.frame("scan", index)).unwrap();
    }
    studio.run("restore scan --stabilise --stabilise-lock -o out");
    for index in 0..12 {
        let frame = image::open(studio.frame("out", index)).unwrap().into_rgba8();
        assert_eq!((0..WIDTH).find(|&x| frame[(x, 24)][3] > 0), Some(30), "{index}");
    }
    studio.run("verify scan out");
}

#[test]
fn an_export_tells_of_a_search_that_is_unfinished() {
    let studio = Studio::with_reel(8);
    let said = |options: &str| studio.exits(0, &format!("restore reel.ron --overwrite -o out {options}")).1;
    studio.run("detect scan --frames 100-103 -o reel.ron");
    assert!(said("").contains("has left out 4 frames, the first being 104"));
    assert!(!said("--frames 100-103").contains("left out") && !said("--auto").contains("left out"));
    studio.run("detect reel.ron --frames 104- -o reel.ron");
    assert!(!said("").contains("search"));
}

#[test]
fn work_is_not_laid_on_other_pictures_until_the_user_says_so() {
    let studio = Studio::with_reel(8);
    studio.run("detect scan -o reel.ron");
    studio.save("scan", (0..8).map(|index| image::open(studio.frame("scan", index)).unwrap().into_rgb8()));
    assert!(!studio.exits(0, "restore reel.ron -o copied").1.contains("warning"));

    clean(5).save(studio.frame("scan", 5)).unwrap();
    studio.fails(1, "restore reel.ron -o out", "frame 105 is not the picture");
    assert!(studio.files("out").is_empty());
    assert_eq!(studio.run("relink reel.ron")["change"]["replaced"], 105);
    studio.run("restore reel.ron -o out");

    studio.save("scan", (0..8).map(|index| damaged(index + 40, 0)));
    studio.fails(1, "review reel.ron", "is not the picture");
    studio.run("detect reel.ron -o reel.ron");
    studio.run("restore reel.ron -o searched");
}

#[test]
fn all_work_follows_a_renumbering() {
    let studio = Studio::with_reel(8);
    let mark = "(frames: (103, 103), effect: Paint, shape: Box((50.0, 30.0), (56.0, 36.0)))";
    write_project(&studio, &format!("marks: [{mark}], lost: [106], cuts: {{102: true}}"));
    studio.run("detect reel.ron -o reel.ron");
    studio.run("restore reel.ron -o first");
    let mut first = 0;
    for next in [1, 900, 30] {
        for index in (0..8).rev() {
            fs::rename(studio.frame("scan", first + index), studio.frame("scan", next + index)).unwrap();
        }
        studio.fails(1, "restore reel.ron -o refused", "have been renumbered");
        studio.fails(1, "detect reel.ron -o reel.ron", "have been renumbered");
        let change = &studio.run("relink reel.ron")["change"]["renumbered"];
        assert_eq!(
            change["new"].as_i64().unwrap() - change["old"].as_i64().unwrap(),
            i64::from(next) - i64::from(first)
        );
        studio.run(&format!("restore reel.ron -o from-{next}"));
        let changed =
            |folder: &str| {
                Vec::from_iter(
                    studio.record(folder)["frames"].as_array().unwrap().iter().map(|it| {
                        (it["status"].clone(), it["repairs"].clone(), it["largest_repair"].clone())
                    }),
                )
            };
        assert_eq!(changed(&format!("from-{next}")), changed("first"));
        first = next;
    }
}

#[test]
fn the_hidden_journal_has_no_whole_path_either() {
    let studio = Studio::with_reel(2);
    let scan = studio.path("scan");
    assert!(studio.command("restore --mask masks -o out").arg(&scan).output().unwrap().status.success());
    let journal = fs::read_to_string(studio.path("out/.reelmend/0.1.jsonl")).unwrap();
    assert!(journal.contains("f0100") && !journal.contains(scan.parent().unwrap().to_str().unwrap()));
}

#[test]
fn work_follows_parts_that_have_moved_by_different_steps() {
    let studio = Studio::with_reel(12);
    let mark =
        |frames: &str| format!("(frames: ({frames}), effect: Paint, shape: Box((50.0, 30.0), (56.0, 36.0)))");
    write_project(&studio, &format!("marks: [{}]", ["103, 103", "106, 106", "106, 108"].map(mark).join(",")));
    studio.run("detect reel.ron -o reel.ron");
    (7..12)
        .for_each(|index| fs::rename(studio.frame("scan", index), studio.frame("scan", index - 1)).unwrap());
    studio.fails(1, "restore reel.ron -o refused", "have been renumbered");
    studio.run("relink reel.ron");
    assert!(studio.run("relink reel.ron")["change"].is_null());
    let marks = project::Project::load(&studio.path("reel.ron")).unwrap().marks;
    assert_eq!(Vec::from_iter((100..111).filter(|&number| !marks.on(number).is_empty())), [103, 106, 107]);
}

#[test]
fn another_scan_with_other_numbers_is_not_the_marked_reel() {
    let studio = Studio::with_reel(4);
    studio.run("detect scan -o reel.ron");
    for index in 0..4 {
        fs::remove_file(studio.frame("scan", index)).unwrap();
        damaged(index + 40, 0).save(studio.frame("scan", index + 40)).unwrap();
    }
    studio.fails(1, "restore reel.ron -o refused", "nor any other that the project was made for");
    assert_eq!(studio.run("relink reel.ron")["change"]["gone"], 100);
}
