//! Cut lists that are read, and the lists of shots and repairs that are written.

use std::fs;

use serde_json::Value;

use crate::studio::*;

const CUTS: &str = "TITLE: two
001 AX V C 00:00:00:00 00:00:00:05 01:00:00:00 01:00:00:05
002 AX V C 00:00:00:00 00:00:00:07 01:00:00:05 01:00:00:12
";

/// Twelve frames with a real cut before frame 108, and a list that has one before 105.
fn cut_twice() -> Studio {
    let studio = Studio::with_reel(12);
    for index in 8..12 {
        let wave = |x: u32, y: u32| ((x + index) as f32 * 0.8).sin() + (y as f32 * 0.1).cos();
        let other = image::RgbImage::from_fn(WIDTH, HEIGHT, |x, y| {
            image::Rgb([(120.0 + 40.0 * wave(x, y)) as u8; 3])
        });
        other.save(studio.frame("scan", index)).unwrap();
    }
    fs::write(studio.path("cuts.edl"), CUTS).unwrap();
    studio
}

fn firsts(listing: Value) -> Vec<u64> {
    listing["shots"].as_array().unwrap().iter().map(|shot| shot["first"].as_u64().unwrap()).collect()
}

#[test]
fn a_list_takes_the_place_of_the_cuts_that_are_found_and_a_project_keeps_it() {
    let studio = cut_twice();
    assert_eq!(firsts(studio.run("shots scan -o found.edl")), [100, 108]);
    assert_eq!(firsts(studio.run("info clean --cuts found.edl")), [100, 108]);
    studio.run("detect scan --cuts cuts.edl -o reel.ron");
    assert_eq!(firsts(studio.run("shots reel.ron")), [100, 105]);
    assert!(fs::read_to_string(studio.path("reel.ron")).unwrap().contains("(106, 111)"));
    studio.fails(1, "shots scan -o found.edl", "found.edl: the file already exists");
    studio.fails(1, "shots scan --cuts cuts.edl -o cuts.edl --overwrite", "never overwritten");
    studio.fails(2, "shots scan -o shots.txt", "must end in .edl");
}

#[test]
fn no_repair_borrows_across_a_listed_cut() {
    let studio = cut_twice();
    // Frame 104 is a shot by itself.
    fs::write(studio.path("alone.edl"), CUTS.replace("01:00:00:05\n", "01:00:00:04\n")).unwrap();
    studio.restore("--cuts alone.edl -o listed");
    studio.restore("-o unlisted");
    assert!(
        distance(&studio.picture("unlisted", 4), &clean(4))
            < distance(&studio.picture("listed", 4), &clean(4))
    );
    [3, 5].into_iter().for_each(|index| clean(index + 1).save(studio.frame("scan", index)).unwrap());
    studio.restore("--cuts alone.edl -o changed");
    assert!(studio.picture("changed", 4) == studio.picture("listed", 4));
    fs::write(studio.path("cuts.edl"), CUTS.replace(":12", ":1x")).unwrap();
    studio.fails(1, "restore scan --mask masks --cuts cuts.edl -o none", "cuts.edl: line 3");
    assert!(!studio.path("none").exists());
}

#[test]
fn the_repairs_to_check_are_written_as_markers_and_as_a_table_whose_notes_stay_text() {
    let studio = Studio::with_reel(6);
    let project = r#"(reelmend_project: 2, source: "scan", facts: (timecode: "10:00:00:22"),
        shots: [(frames: (100, 102), note: "=HYPERLINK(\"x\"), é;@a\n002"), (frames: (103, 105), note: "plain")],
        marks: [(frames: (102, 103), effect: Paint, shape: Box((8.0, 8.0), (20.0, 18.0)))])"#;
    fs::write(studio.path("p.ron"), project).unwrap();
    let written = |command: &str, name: &str| {
        studio.run(&format!("{command} -o {name}"));
        fs::read_to_string(studio.path(name)).unwrap()
    };
    let table = written("review p.ron --solve", "check.csv");
    assert!(
        table.starts_with("\u{feff}Timecode,First frame,") && table.matches("\r\n").count() == 3,
        "{table}"
    );
    assert!(
        table.contains("10:00:01:00,102,102,1,marked,") && table.contains("10:00:01:01,103,103,2,"),
        "{table}"
    );
    assert!(
        table.contains(",\"'=HYPERLINK(\"\"x\"\"), é;'@a\n002\"\r\n") && table.contains(",plain\r\n"),
        "{table}"
    );
    let markers = written("review p.ron", "check.edl");
    assert!(markers.contains("002  AX       V     C        10:00:01:01 10:00:01:02 10:00:01:01 10:00:01:02"));
    assert!(markers.contains("* LOC: 10:00:01:00 ") && markers.contains("|M:marked at 8,8 ("), "{markers}");
    assert!(written("shots p.ron", "shots.edl").contains("* COMMENT: =HYPERLINK(\"x\"), é;@a 002\r\n"));
    assert_eq!(firsts(studio.run("shots scan --cuts shots.edl")), [100, 103]);
}
