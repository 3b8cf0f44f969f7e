//! Bad input is named, with the right exit status.

use std::fs;

use image::RgbImage;

use crate::studio::*;

#[test]
fn wrong_usage_exits_with_2_and_names_the_option() {
    let studio = Studio::with_reel(3);
    for (options, words) in [
        ("--lambda2 -1", "--lambda2"),
        ("--lambda4 0", "--lambda4"),
        ("--gamma nan", "--gamma"),
        ("--epsilon inf", "--epsilon"),
        ("--scale 1", "--scale"),
        ("--levels 0", "--levels"),
        ("--grain -0.5", "--grain"),
        ("--grow -1", "--grow"),
        ("--e3 4", "--e3"),
        ("--threads 0", "--threads"),
        ("--preset quick", "draft, standard, best, paper"),
        ("--format gif", "--format"),
        ("--without luck", "--without"),
        ("--frames 102-101", "--frames"),
        ("--frames 1-5", "from 100 to 102"),
        ("--rebuild 7", "--rebuild"),
    ] {
        studio.fails(2, &format!("restore scan --mask masks -o out {options}"), words);
    }
    studio.fails(2, "restore scan -o out", "--mask MASKS");
    studio.fails(2, "restore scan --mask masks", "--output");
    studio.fails(2, "restore scan --mask masks -o out.avi", ".mkv");
    studio.fails(2, "restore scan --mask masks -o out.mkv --format dpx", "--format");
    studio.fails(2, "restor", "neither a command nor a file");
    assert!(!studio.path("out").exists());
}

#[test]
fn a_missing_file_is_named() {
    let studio = Studio::with_reel(3);
    fs::write(studio.path("taken"), "").unwrap();
    for (line, words) in [
        ("restore nowhere --mask masks -o out", "nowhere"),
        ("restore scan --mask nowhere -o out", "nowhere"),
        ("restore scan --mask masks --preset nowhere.ron -o out", "nowhere.ron"),
        ("restore scan --mask masks --flow-in nowhere -o out", "nowhere"),
        ("restore scan --mask masks -o taken", "taken"),
        ("info nowhere", "nowhere"),
        ("compare scan nowhere", "nowhere"),
    ] {
        studio.fails(1, line, words);
    }
}

#[test]
fn a_bad_frame_is_named_whether_or_not_it_needs_repair() {
    let studio = Studio::with_reel(9);
    fs::create_dir(studio.path("few")).unwrap();
    fs::copy(studio.frame("masks", 0), studio.frame("few", 0)).unwrap();
    let (path, whole) = (studio.frame("scan", 8), studio.files("scan").remove(&name(8)).unwrap());
    let spoilers: [&dyn Fn(); 3] = [
        &|| fs::write(&path, "").unwrap(),
        &|| fs::write(&path, &whole[..whole.len() / 2]).unwrap(),
        &|| RgbImage::new(5, 5).save(&path).unwrap(),
    ];
    for spoil in spoilers {
        spoil();
        for masks in ["masks", "few"] {
            studio.fails(1, &format!("restore scan --mask {masks} --overwrite -o out"), &name(8));
            assert!(!studio.frame("out", 8).exists());
        }
    }
}

#[test]
fn an_option_that_cannot_act_draws_a_warning() {
    let studio = Studio::with_reel(3);
    let stderr =
        |options: &str| studio.exits(0, &format!("restore scan --mask masks --overwrite -o out {options}")).1;
    assert!(stderr("--lambda1 5").contains("warning: --lambda1"));
    assert!(stderr("--e3 1 --gamma 2").contains("warning: --gamma"));
    assert!(!stderr("--mode denoise --lambda1 5 --gamma 2").contains("warning"));
}
