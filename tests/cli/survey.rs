//! What is learnt of a reel is learnt once, and a repeated picture is one picture.

use std::collections::BTreeMap;
use std::fs;

use image::{Pixel, Rgb, RgbImage};

use crate::studio::*;

/// How often each span was begun in a command, by its name and the index that it has. A glance for a cadence, which
/// takes a few seconds of the reel however long that is, counts as one.
fn work(studio: &Studio, command: &str) -> BTreeMap<(String, String), usize> {
    let trace = studio.path("trace.json");
    let output =
        studio.command(&format!("{command} --threads 1")).env("REELMEND_TRACE", &trace).output().unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    let events: Vec<serde_json::Value> = serde_json::from_slice(&fs::read(&trace).unwrap()).unwrap();
    fs::remove_file(trace).unwrap();
    let (mut counts, mut is_glancing) = (BTreeMap::new(), false);
    for event in &events {
        let is_part_of_glance = is_glancing;
        is_glancing ^= event["name"] == "glance";
        if event["ph"] != "B" || is_part_of_glance {
            continue;
        }
        let name = event["args"]["stage"].as_str().map_or(event["name"].as_str().unwrap().into(), |stage| {
            format!("node {}", stage.trim_matches('"'))
        });
        *counts.entry((name, event["args"]["index"].to_string())).or_default() += 1;
    }
    counts
}

fn count(work: &BTreeMap<(String, String), usize>, name: &str) -> usize {
    work.iter().filter(|((own, _), _)| own == name).map(|(_, count)| count).sum()
}

/// The usual chain, less the glances that choose an area and a reading.
const CHAIN: &str = "restore scan --mask-from auto --scratches --stabilise --deflicker --fields none";

#[test]
fn a_pair_is_compared_once_and_a_resumed_run_finds_and_analyses_nothing() {
    let (studio, length) = (Studio::with_reel(40), 40);
    let first = work(&studio, &format!("{CHAIN} -o out"));
    assert_eq!([count(&first, "survey"), count(&first, "cut test")], [length, length - 1]);
    assert_eq!(["node motion forward", "node motion back"].map(|name| count(&first, name)), [length - 1; 2]);
    assert_eq!(["detect", "node look", "node lines"].map(|name| count(&first, name)), [length; 3]);
    assert_eq!(count(&first, "analyse"), 2);
    let whole = studio.files("out");
    let again = work(&studio, &format!("{CHAIN} -o out --resume"));
    assert_eq!(["survey", "cut test", "detect", "analyse", "repair"].map(|name| count(&again, name)), [0; 5]);

    fs::remove_file(studio.frame("out", 20)).unwrap();
    let mended = work(&studio, &format!("{CHAIN} -o out --resume"));
    assert_eq!(["cut test", "detect", "analyse"].map(|name| count(&mended, name)), [0; 3]);
    assert!(studio.files("out") == whole);
}

#[test]
fn ranges_share_the_survey_out_and_then_render_from_it() {
    let studio = Studio::with_reel(24);
    let surveys = ["100-111", "112-123"]
        .map(|range| work(&studio, &format!("{CHAIN} -o out --survey-only --frames {range}")));
    assert_eq!(surveys.each_ref().map(|work| count(work, "analyse")), [2, 0]);
    assert!(!studio.frame("out", 0).exists());
    for range in ["112-123", "100-111"] {
        let render = work(&studio, &format!("{CHAIN} -o out --resume --frames {range}"));
        assert_eq!(["cut test", "analyse"].map(|name| count(&render, name)), [0; 2]);
    }
    studio.run(&format!("{CHAIN} -o whole"));
    assert!(studio.files("out") == studio.files("whole"));
}

#[test]
fn what_was_found_in_other_frames_or_with_other_options_is_not_recalled() {
    let studio = Studio::with_reel(12);
    studio.run(&format!("{CHAIN} -o out"));
    damaged(40, 0).save(studio.frame("scan", 6)).unwrap();
    for (case, options) in ["", "--area 4,4,56,40", "--detector rank-order"].into_iter().enumerate() {
        studio.run(&format!("{CHAIN} {options} -o out --resume"));
        studio.run(&format!("{CHAIN} {options} -o fresh-{case}"));
        assert!(studio.files("out") == studio.files(&format!("fresh-{case}")), "{options}");
    }
}

#[test]
fn a_frame_is_decoded_once_for_the_survey_and_once_for_the_render() {
    let studio = Studio::empty();
    // Taller than video, so that nothing glances at it for a cadence, and too many bytes for the store to keep.
    let large = |index: u8| {
        image::imageops::resize(&clean_at(0.05 * f32::from(index)), 320, 1210, image::imageops::Triangle)
    };
    studio.save("scan", (0..56).map(large));
    let work = work(&studio, &format!("{CHAIN} --preset draft --format dpx -o out"));
    let decodes =
        Vec::from_iter(work.iter().filter(|((name, _), _)| name == "decode file").map(|(_, count)| *count));
    assert_eq!((decodes.len(), decodes.iter().max()), (56, Some(&2)), "{decodes:?}");
}

/// A weaving, flickering pan with every third picture shown twice, and a speck on the seventh frame and its copy. Each
/// copy is given so much `noise`.
fn transferred(noise: u8) -> Vec<RgbImage> {
    let mut random = fastrand::Rng::with_seed(5);
    let mut frames = Vec::new();
    for index in 0..15 {
        let (time, gain) = (index as f32 + 0.5 * random.f32(), 0.9 + 0.2 * random.f32());
        let (picture, is_speck) =
            (clean_at(time as _), |x, y| index == 5 && (30..35).contains(&x) && (20..25).contains(&y));
        let lit = |x, y| {
            if is_speck(x, y) { Rgb([0; 3]) } else { picture[(x, y)].map(|it| (f32::from(it) * gain) as u8) }
        };
        let picture = RgbImage::from_fn(WIDTH, HEIGHT, lit);
        frames.push(picture.clone());
        // As compression does, it errs most at edges.
        let mut noisy = |x: u32, y| {
            let is_edge = picture[(x, y)][1].abs_diff(picture[(x.saturating_sub(1), y)][1]) > 8;
            let error = random.i16(-1..=1) * i16::from(noise) * i16::from(is_edge);
            picture[(x, y)].map(|it| (i16::from(it) + error).clamp(0, 255) as u8)
        };
        frames.extend((index % 3 == 2).then(|| RgbImage::from_fn(WIDTH, HEIGHT, &mut noisy)));
    }
    frames
}

#[test]
fn a_mark_on_one_copy_is_not_filled_from_the_other() {
    let studio = Studio::empty();
    studio.save("scan", transferred(3));
    let mark = "(frames: (106, 106), effect: Paint, shape: Box((29.0, 19.0), (36.0, 26.0)))";
    fs::write(studio.path("reel.ron"), format!("(reelmend_project: 2, source: \"scan\", marks: [{mark}])"))
        .unwrap();
    studio.run("restore reel.ron -o out");
    assert_eq!(studio.picture("out", 7)[(32, 22)][1], 0);
    let (repaired, around) = (studio.picture("out", 6)[(32, 22)][1], studio.picture("scan", 5)[(32, 22)][1]);
    assert!(repaired.abs_diff(around) < around / 3, "{repaired} for {around}");
}

#[test]
fn copies_are_steadied_and_evened_alike() {
    let studio = Studio::empty();
    studio.save("scan", transferred(0));
    studio.run("restore scan --stabilise --deflicker -o out");
    let inner =
        |folder, index| image::imageops::crop_imm(&studio.picture(folder, index), 8, 8, 48, 32).to_image();
    for copy in [3, 7, 11, 15, 19] {
        assert!(
            inner("out", copy) == inner("out", copy - 1) && inner("out", copy) != inner("scan", copy),
            "{copy}"
        );
    }
}
