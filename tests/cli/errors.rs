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
        ("--grain 0,5", "decimal point"),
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
    studio.fails(2, "restore scan --mask masks -o out/f%04d", "give a folder");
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
    studio.fails(0, "flow scan --lambda2 9 -o motion", "not on the motion");
    let help = studio.exits(0, "flow --help").0;
    assert!(help.contains("--lambda4") && !help.contains("--lambda2"));
}

#[test]
fn a_run_that_is_probably_not_what_was_meant_draws_a_warning() {
    let studio = Studio::with_reel(3);
    for (line, words) in [
        ("restore scan --mask masks/f0100.png -o one", "to use all 3"),
        ("restore scan --mask-from red -o none", "nothing was repaired"),
        ("verify scan ./scan", "proves nothing"),
    ] {
        studio.fails(0, line, words);
    }
    assert_eq!(studio.exits(0, "restore scan --mask masks -o out").1, "");
    assert_eq!(studio.exits(0, "verify scan out --mask masks").1, "");
}

#[test]
fn frames_never_go_among_the_masks_however_those_were_named() {
    let studio = Studio::with_reel(3);
    let before = studio.files("masks");
    fs::write(
        studio.path("p.ron"),
        r#"(reelmend_project: 1, source: "scan", imported: (path: "masks", options: ()))"#,
    )
    .unwrap();
    for input in ["scan --mask masks", "scan --mask masks/f%04d.png", "p.ron"] {
        studio.fails(1, &format!("restore {input} --format tiff --overwrite -o masks"), "holds the masks");
    }
    assert!(studio.files("masks") == before);
}

#[test]
fn a_name_that_ends_in_a_slash_is_a_folder() {
    let studio = Studio::with_reel(3);
    studio.restore("-o reel.mov/");
    assert_eq!(studio.files("reel.mov").len(), 3);
}

#[test]
fn a_closed_pipe_changes_neither_the_work_nor_the_status() {
    let studio = Studio::with_reel(3);
    for (line, status) in [("restore scan --mask masks --lambda1 5 -o out", 0), ("verify scan out", 1)] {
        let (reader, writer) = std::io::pipe().unwrap();
        drop(reader);
        let ended = studio.command(line).stdout(writer.try_clone().unwrap()).stderr(writer).status();
        assert_eq!(ended.unwrap().code(), Some(status), "{line}");
    }
    assert_eq!(studio.files("out").len(), 3);
}

#[test]
fn nothing_is_written_while_the_order_of_the_frames_or_the_shape_of_their_pixels_is_in_doubt() {
    let studio = Studio::with_reel(3);
    std::fs::create_dir_all(studio.path("two")).unwrap();
    (0..3).for_each(|index| {
        clean(index).save(studio.path(&format!("two/{index:02}_kk{}.png", 900 - index))).unwrap()
    });
    studio.fails(2, "restore two --rate 24 -o out", "order is in doubt");
    studio.run("restore two/%02d_kk*.png --rate 24 -o out");

    std::fs::create_dir_all(studio.path("wide")).unwrap();
    tool(&studio, "ffmpeg -start_number 100 -i clean/f%04d.png -vf setsar=4/3 wide/f%04d.png");
    studio.fails(1, "restore wide --rate 24 -o wide.mkv", "--pixel-aspect");
    studio.run("restore wide --pixel-aspect 4:3 -o wide.mkv");
}
