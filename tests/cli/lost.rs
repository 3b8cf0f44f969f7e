//! Lost frames.

use std::fs;

use serde_json::json;

use crate::studio::*;

/// The PSNR of a frame against the clean one, away from the edges where picture comes and goes.
fn psnr(index: u32, sample_at: impl Fn(u32, u32, usize) -> f32) -> f32 {
    let truth = clean(index);
    let inner = truth
        .enumerate_pixels()
        .filter(|(x, y, _)| (8..WIDTH - 8).contains(x) && (8..HEIGHT - 8).contains(y));
    let errors: Vec<_> =
        inner.map(|(x, y, pixel)| (sample_at(x, y, 0) - f32::from(pixel[0])).powi(2)).collect();
    10.0 * (255.0 * 255.0 * errors.len() as f32 / errors.iter().sum::<f32>()).log10()
}

fn lose(studio: &Studio, index: u32) {
    mask(|_, _| true).save(studio.frame("masks", index)).unwrap();
}

#[test]
fn a_run_of_three_across_two_windows_is_rebuilt_along_the_motion_without_its_neighbours_dirt() {
    let studio = Studio::with_reel(38);
    (31..34).for_each(|index| lose(&studio, index));
    assert_eq!(studio.restore("--grain 0 -o out")["synthesised"], 3);
    assert_eq!(studio.record("out")["synthesised"], json!([131, 132, 133]));
    assert!(fs::read_to_string(studio.path("out/reelmend-report.html")).unwrap().contains("131, 132, 133"));
    let (before, after) = (clean(30), clean(34));
    for index in 31..34 {
        let (result, t) = (studio.picture("out", index), (index - 30) as f32 / 4.0);
        let fade =
            psnr(index, |x, y, c| f32::from(before[(x, y)][c]) * (1.0 - t) + f32::from(after[(x, y)][c]) * t);
        let ours = psnr(index, |x, y, c| result[(x, y)][c].into());
        assert!(ours > fade + 10.0, "frame {index}: {ours} dB against {fade}");
        studio.restore(&format!("--grain 0 --frames {} -o one", FIRST + index));
        assert!(studio.picture("one", index) == result);
    }
}

#[test]
fn masked_named_unreadable_and_missing_frames_all_give_the_same_reel() {
    let studio = Studio::with_reel(8);
    let same = |options: &str, output: &str| {
        studio.restore(&format!("{options} -o {output}"));
        assert_eq!(studio.record(output)["synthesised"], json!([103]));
        assert!(
            (0..8).all(|index| studio.picture(output, index) == studio.picture("masked", index)),
            "{output}"
        );
        studio.run(&format!("verify scan {output} --mask masks {options}"));
    };
    lose(&studio, 3);
    same("", "masked");
    fs::remove_file(studio.frame("masks", 3)).unwrap();
    clean(20).save(studio.frame("scan", 3)).unwrap();
    same("--rebuild 103", "named");
    fs::write(studio.frame("scan", 3), "spoilt").unwrap();
    same("--rebuild unreadable", "unreadable");
    fs::remove_file(studio.frame("scan", 3)).unwrap();
    same("--rebuild 103", "missing_and_named");
    same("--rebuild gaps", "missing");
    assert_eq!(studio.run("verify scan missing --mask masks --rebuild gaps")["lost"], json!([103]));
    assert_eq!(studio.record("missing")["frames"][3]["source_sha256"], json!(null));
    assert_eq!(studio.restore("--rebuild gaps --resume -o missing")["kept"], 8);
}

#[test]
fn a_lost_frame_at_an_end_or_a_cut_repeats_its_neighbour() {
    let studio = Studio::with_reel(6);
    let project = "(reelmend_project: 1, source: \"clean\", lost: [100, 102, 103], cuts: {103: true})";
    fs::write(studio.path("project.ron"), project).unwrap();
    studio.run("restore project.ron -o out");
    for (index, like) in [(0, 1), (2, 1), (3, 4)] {
        assert!(studio.picture("out", index) == clean(like), "frame {index}");
    }
}

#[test]
fn a_long_gap_stays_and_a_lost_frame_beside_any_gap_keeps_its_moment() {
    let studio = Studio::with_reel(16);
    [2, 9, 10, 11, 12].into_iter().for_each(|index| fs::remove_file(studio.frame("clean", index)).unwrap());
    studio.run("restore clean --rebuild gaps -o filled");
    assert_eq!(studio.record("filled")["synthesised"], json!([102]));
    studio.run("restore clean --rebuild 103 --grain 0 -o out");
    let result = studio.picture("out", 3);
    let score = psnr(3, |x, y, c| result[(x, y)][c].into());
    assert!(score > 35.0, "{score}");
}

#[test]
fn more_than_three_in_a_row_are_refused() {
    let studio = Studio::with_reel(8);
    studio.fails(1, "restore scan --rebuild 102-105 -o out", "102 to 105");
}

#[test]
fn a_long_loss_is_refused_before_any_frame_is_written() {
    let studio = Studio::with_reel(48);
    studio.fails(1, "restore scan --rebuild 142-145 -o out", "142 to 145");
    assert!(studio.files("out").is_empty());
    studio.run("restore scan --rebuild 142-145 --frames -141 -o out");
}

#[test]
fn a_missing_dpx_frame_gets_its_own_name_position_and_timecode() {
    let studio = Studio::with_reel(5);
    studio.restore("--format dpx -o dpx");
    let label = |index: usize| {
        let timecode = [0x0100_5922_u32, 0x0100_5923, 0x0101_0000, 0x0101_0001, 0x0101_0002][index];
        [
            (36, format!("f010{index}.dpx").into_bytes()),
            (1712, (500 + index as u32).to_be_bytes().into()),
            (1724, 24_f32.to_be_bytes().into()),
            (1920, timecode.to_be_bytes().into()),
        ]
    };
    let mut files: Vec<_> = studio.files("dpx").into_iter().collect();
    for (index, (name, file)) in files.iter_mut().enumerate() {
        for (at, bytes) in label(index) {
            file[at..at + bytes.len()].copy_from_slice(&bytes);
        }
        fs::write(studio.path("dpx").join(name), file).unwrap();
    }
    for (name, _) in &files[2..4] {
        fs::remove_file(studio.path("dpx").join(name)).unwrap();
    }
    studio.run("restore dpx --rebuild gaps -o out");
    let results = studio.files("out");
    assert!(files.iter().all(|(name, file)| results[name][..2048] == file[..2048]));
}
