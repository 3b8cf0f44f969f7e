//! Scratches and the picture area, from detection to the record.

use image::{Rgb, RgbImage};

use crate::studio::*;

const FRAMES: u32 = 10;

fn centre(index: u32) -> f32 {
    34.0 + 2.0 * (index as f32 / 1.5).sin()
}

/// A reel with a bright scratch that wanders, and its masks, which lack it in the frames that are `missed`.
fn scratched(opacity: f32, missed: &[u32]) -> Studio {
    let studio = Studio::empty();
    for index in 0..FRAMES {
        let (picture, aside) = (clean(index), |x: u32| x as f32 - centre(index));
        let worn = |x, y| {
            let cover = (opacity * (-aside(x).powi(2) / 1.6).exp()).min(1.0);
            Rgb(picture[(x, y)]
                .0
                .map(|value| (f32::from(value) + (255.0 - f32::from(value)) * cover).round() as u8))
        };
        RgbImage::from_fn(WIDTH, HEIGHT, worn).save(studio.frame("scan", index)).unwrap();
        mask(|x, _| aside(x).abs() < 3.5 && !missed.contains(&index))
            .save(studio.frame("masks", index))
            .unwrap();
    }
    studio
}

/// The mean error of the worst column.
fn streak(studio: &Studio, folder: &str, index: u32) -> f32 {
    let (result, truth) = (studio.picture(folder, index), clean(index));
    let column = |x| {
        (0..HEIGHT).map(|y| f32::from(result[(x, y)][0]) - f32::from(truth[(x, y)][0])).sum::<f32>().abs()
    };
    (0..WIDTH).map(column).fold(0.0, f32::max) / HEIGHT as f32
}

#[test]
fn a_scratch_is_undone_alike_in_one_step_in_ranges_and_by_way_of_a_project() {
    for opacity in [0.45, 1.4] {
        let studio = scratched(opacity, &[]);
        studio.run("restore scan --mask-from auto --scratches --grain 0 -o whole");
        for index in 0..FRAMES {
            let [before, after] = ["scan", "whole"].map(|folder| streak(&studio, folder, index));
            assert!(after < 0.2 * before, "{before} and then {after} in frame {index}, at {opacity}");
        }
        for range in ["104-", "-103"] {
            studio.run(&format!(
                "restore scan --mask-from auto --scratches --grain 0 --threads 1 --frames {range} -o parts"
            ));
        }
        studio.run("detect scan --scratches -o reel.ron");
        studio.run("restore reel.ron --grain 0 -o saved");
        assert!(
            studio.files("parts") == studio.files("whole") && studio.files("saved") == studio.files("whole")
        );
        studio.run("verify reel.ron saved");
    }
}

#[test]
fn a_scratch_that_is_missed_on_one_frame_is_copied_into_no_other() {
    let studio = scratched(0.7, &[4]);
    studio.restore("--grain 0 -o out");
    for index in (0..FRAMES).filter(|&index| index != 4) {
        let [before, after] = ["scan", "out"].map(|folder| streak(&studio, folder, index));
        assert!(after < 0.1 * before, "{before} and then {after} in frame {index}");
    }
}

#[test]
fn nothing_outside_the_picture_area_is_changed_by_any_means() {
    let studio = Studio::with_reel(5);
    studio.run("detect scan --area 20,8,30,30 -o reel.ron");
    assert_eq!(studio.run("info reel.ron")["area"]["x"], 20);
    for how in ["--mask masks", "--mode denoise --preset draft", "--rebuild 102"] {
        studio.run(&format!("restore reel.ron {how} -o out --overwrite"));
        let changed = |index| {
            let (before, after) = (studio.picture("scan", index), studio.picture("out", index));
            let changed = before.enumerate_pixels().filter(|&(x, y, pixel)| after[(x, y)] != *pixel);
            changed.map(|(x, y, _)| (x, y)).collect::<Vec<_>>()
        };
        let changed: Vec<_> = (0..5).flat_map(changed).collect();
        assert!(
            !changed.is_empty() && changed.iter().all(|(x, y)| (20..50).contains(x) && (8..38).contains(y)),
            "{how}"
        );
    }
}
