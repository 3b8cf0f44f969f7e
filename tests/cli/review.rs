//! `reelmend review`

use std::fs;

use serde_json::Value;

use crate::studio::*;

fn listed(studio: &Studio, options: &str) -> Value {
    studio.run(&format!("review p.ron {options}"))
}

fn column(listing: &Value, pointer: &str) -> Vec<u64> {
    listing["rows"]
        .as_array()
        .unwrap()
        .iter()
        .map(|row| row.pointer(pointer).unwrap().as_u64().unwrap())
        .collect()
}

/// Six blotches under masks, a large box on frame 103, and a cut before frame 105.
fn marked() -> Studio {
    let studio = Studio::with_reel(8);
    let project = r#"(reelmend_project: 1, source: "scan", imported: (path: "masks"), cuts: {105: true},
        marks: [(frames: (103, 103), effect: Paint, shape: Box((8.0, 8.0), (40.0, 40.0)))])"#;
    fs::write(studio.path("p.ron"), project).unwrap();
    studio
}

#[test]
fn rows_are_solved_once_and_then_ranked_and_filtered() {
    let studio = marked();
    studio.fails(0, "review p.ron", "7 frames are left out until solved (--solve)");
    let all = listed(&studio, "--solve");
    assert_eq!([&all["total"], &all["unsolved"]], [7, 0]);
    assert!(column(&all, "/confidence").is_sorted());
    assert_eq!(listed(&studio, ""), all);

    let frames = |options| {
        let mut frames = column(&listed(&studio, options), "/spots/0/frame");
        frames.sort();
        frames
    };
    assert_eq!(frames("--shot 2"), [105, 106]);
    assert_eq!(frames("--size 20-"), [103]);
    assert_eq!(frames("--frames 101-103 --size -19 --kind marked"), [101, 102]);
    assert_eq!([frames("--kind hair").len(), frames("--limit 2").len()], [0, 2]);
    let confidence = column(&all, "/confidence");
    let some = column(&listed(&studio, &format!("--confidence {}-", confidence[3])), "/confidence");
    assert!(some.iter().eq(confidence.iter().filter(|&&it| it >= confidence[3])));
}

#[test]
fn accepting_from_a_level_is_saved_and_changes_no_pixel() {
    let studio = marked();
    let confidence = column(&listed(&studio, "--solve"), "/confidence");
    studio.run("restore p.ron -o before");
    let (level, below) = (confidence[6], confidence.partition_point(|&it| it < confidence[6]));
    assert_eq!(listed(&studio, &format!("--accept-from {level}"))["accepted"], 7 - below);
    let after = listed(&studio, "");
    assert!(column(&after, "/confidence") == confidence[..below] && after["unsolved"] == 0);
    studio.run("restore p.ron -o after");
    assert_eq!(studio.files("before"), studio.files("after"));
}

#[test]
fn what_was_left_is_listed_and_repaired_once_taken() {
    let studio = Studio::with_reel(6);
    for (index, depth) in [(1, 14), (2, 22), (4, 32)] {
        let mut frame = clean(index);
        let dirt = frame.enumerate_pixels_mut().filter(|&(x, y, _)| in_blotch(index, x, y));
        dirt.for_each(|(.., pixel)| pixel.0 = pixel.0.map(|value| value.saturating_sub(depth)));
        frame.save(studio.frame("scan", index)).unwrap();
    }
    studio.run("detect scan -o p.ron --sensitivity 0");
    let left = listed(&studio, "--left");
    let index = column(&left, "/spots/0/frame")[0] as u32 - FIRST;
    let is_repaired = |folder| {
        studio.run(&format!("restore p.ron -o {folder}"));
        studio.picture(folder, index) != studio.picture("scan", index)
    };
    assert!(!is_repaired("before"));
    assert_eq!(listed(&studio, "--left --accept-from 0")["accepted"], left["total"]);
    assert!(is_repaired("after") && listed(&studio, "--left")["total"] == 0);
}

#[test]
fn wrong_use_is_named() {
    let studio = marked();
    studio.fails(2, "review scan", "scan is not a project");
    studio.fails(1, "review absent.ron --accept-from 9", "absent.ron");
    studio.fails(2, "review p.ron --shot 3", "knows of 2 shots");
    studio.fails(2, "review p.ron --confidence 50-101", "the most is 100");
    studio.fails(2, "review p.ron --size 9-3", "larger than the second");
    studio.fails(2, "review p.ron --accept-from 101", "101");
}
