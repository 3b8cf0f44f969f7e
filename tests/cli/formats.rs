//! Conversions and video, from end to end. The tests of video need FFmpeg.

use std::fs;
use std::process::Command;

use serde_json::Value;

use crate::studio::*;

fn ffmpeg(studio: &Studio, line: &str) {
    let mut command = Command::new("ffmpeg");
    let status = command.args(["-v", "error"]).args(line.split(' ')).current_dir(studio.path("")).status();
    assert!(status.expect("FFmpeg is installed").success());
}

#[test]
fn every_format_can_be_written_verified_and_restored_again() {
    let studio = Studio::with_reel(4);
    for format in ["tiff", "dpx", "exr"] {
        studio.restore(&format!("--format {format} -o {format}"));
        assert!(studio.files(format).into_keys().eq((0..4).map(|index| name(index).replace("png", format))));
        assert_eq!(studio.run(&format!("verify scan {format} --mask masks"))["changed_inside"], 3 * BLOTCH);
        studio.run(&format!("restore {format} --mask masks --grow 1 -o {format}-again"));
        studio.run(&format!("verify {format} {format}-again --mask masks --grow 1"));
    }
}

#[test]
fn ffv1_holds_the_same_pixels_as_frames_do() {
    let studio = Studio::with_reel(36);
    studio.restore("-o out");
    let summary = studio.restore("-o films/out.mkv");
    assert_eq!(studio.run("compare out films/out.mkv")["whole"]["identical"], true);
    assert!(studio.files("films").keys().eq(["out.mkv", "out.mkv.record.json", "out.mkv.report.html"]));
    let record: Value =
        serde_json::from_slice(&fs::read(studio.path(summary["record"].as_str().unwrap())).unwrap()).unwrap();
    assert_eq!(record["totals"], studio.record("out")["totals"]);
    assert_eq!(record["video_sha256"], sha256(&studio.files("films")["out.mkv"]));
}

#[test]
fn subsampled_video_keeps_every_sample_outside_the_masks() {
    let studio = Studio::with_reel(36);
    ffmpeg(&studio, "-start_number 100 -i scan/f%04d.png -pix_fmt yuv420p -c:v ffv1 scan.mkv");
    ffmpeg(
        &studio,
        "-i scan.mkv -vf lutyuv=y='255*not(between(val,20,230))':u=128:v=128 -c:v ffv1 masks.mkv",
    );
    for (part, output) in [("", "whole.mkv"), ("--frames 30-34", "part.mkv"), ("", "frames")] {
        studio.run(&format!("restore scan.mkv --mask masks.mkv {part} -o {output}"));
        let changes = studio.run(&format!("verify scan.mkv {output} --mask masks.mkv {part}"));
        assert!(changes["changed_inside"].as_u64() >= Some(4 * BLOTCH));
    }
    assert_eq!(studio.run("compare whole.mkv part.mkv --frames 30-34")["whole"]["identical"], true);
    assert_eq!(studio.run("restore scan.mkv --mask masks.mkv --resume -o frames")["kept"], 36);
    studio.fails(1, "restore scan.mkv --mask masks.mkv --overwrite -o ./scan.mkv", "never overwritten");
    studio.fails(1, "restore scan.mkv --mask masks.mkv --overwrite -o masks.mkv", "never overwritten");
}

#[test]
fn a_video_appears_whole_or_not_at_all() {
    let studio = Studio::with_reel(40);
    fs::write(studio.frame("scan", 39), "spoilt").unwrap();
    studio.fails(1, "restore scan --mask masks -o films/out.mkv", &name(39));
    assert!(studio.files("films").is_empty());
    fs::write(studio.path("films/out.mkv"), "someone's work").unwrap();
    studio.fails(1, "restore scan --mask masks --frames 100 --resume -o films/out.mkv", "--overwrite");
    studio.run("restore scan --mask masks --frames 100 --overwrite -o films/out.mkv");
    studio.fails(1, "restore scan --mask masks --frames 101 --resume -o films/out.mkv", "--overwrite");
}

/// The stand-in for FFmpeg is a launcher that first signals the program's group, as a terminal does.
#[cfg(unix)]
#[test]
fn ctrl_c_spares_ffmpeg_and_the_program_waits_for_it() {
    use std::os::unix::fs::PermissionsExt;
    use std::os::unix::process::CommandExt;

    let studio = Studio::with_reel(40);
    let launcher = "#!/bin/sh\n(kill -s INT -- -$PPID; PATH=${PATH#*:}; ffmpeg \"$@\"; touch ended)\nexit\n";
    fs::write(studio.path("ffmpeg"), launcher).unwrap();
    fs::set_permissions(studio.path("ffmpeg"), fs::Permissions::from_mode(0o755)).unwrap();
    let path = format!("{}:{}", studio.path("").display(), std::env::var("PATH").unwrap());
    let mut command = studio.command("restore scan --mask masks -o films/out.mkv");
    let said = command.env("PATH", path).process_group(0).output().unwrap().stderr;
    let said = String::from_utf8(said).unwrap();
    assert!(said.contains("interrupted; no video was written"), "{said}");
    assert!(studio.path("ended").exists() && studio.files("films").is_empty());
}

#[test]
fn verify_fails_a_video_with_frames_to_spare() {
    let studio = Studio::with_reel(4);
    ffmpeg(&studio, "-start_number 100 -i scan/f%04d.png -c:v ffv1 long.mkv");
    fs::remove_file(studio.frame("scan", 3)).unwrap();
    studio.fails(1, "verify scan long.mkv", "frame 3 is not in the source");
}

#[test]
fn masks_in_a_format_that_is_not_read_are_never_taken_for_no_damage() {
    let studio = Studio::with_reel(3);
    fs::create_dir(studio.path("bmp")).unwrap();
    ffmpeg(&studio, "-start_number 100 -i masks/f%04d.png -start_number 100 bmp/f%04d.bmp");
    studio.fails(1, "restore scan --mask bmp -o out", "f0100.bmp: folders of pictures in this format");
    studio.fails(1, "info bmp", "convert them");
    studio.run("restore scan --mask bmp/f0100.bmp -o one");
    studio.run("restore scan --mask masks/f0100.png -o same");
    assert!(studio.files("one") == studio.files("same"));
    fs::write(studio.path("notes.doc"), "notes").unwrap();
    studio.fails(1, "info notes.doc", "neither a picture nor a video");
}

#[test]
fn aspect_and_timecode_reach_each_frame_of_a_part_of_a_video() {
    let studio = Studio::with_reel(6);
    let labels = "-vf setsar=2 -timecode 09:59:59:21";
    ffmpeg(
        &studio,
        &format!("-framerate 24 -start_number 100 -i scan/f%04d.png {labels} -c:v ffv1 scan.mkv"),
    );
    studio.run("restore scan.mkv --mask masks/f0100.png --frames 2-3 --format dpx -o dpx");
    let fields =
        |file: Vec<u8>| [1628, 1632, 1920].map(|at| u32::from_be_bytes(*file[at..].first_chunk().unwrap()));
    let found: Vec<_> = studio.files("dpx").into_values().map(fields).collect();
    assert_eq!(found, [[2, 1, 0x0959_5923], [2, 1, 0x1000_0000]]);
}
