//! Video exports that are stopped and resumed, and video that is damaged.

use std::fs;

use serde_json::Value;

use crate::studio::*;

/// Two whole segments of an export, and a part of a third.
const FRAMES: u64 = 260;

/// Holds `scan.mkv`, with sound and tags, and `masks` for two of its frames.
fn studio() -> Studio {
    let studio = Studio::empty();
    let picture = format!("testsrc2=s={WIDTH}x{HEIGHT}:r=24000/1001,trim=end_frame={FRAMES}");
    let options = "-c:v ffv1 -level 3 -g 1 -c:a pcm_s16le -timecode 01:00:00:00 -metadata title=Sunrise";
    tool(
        &studio,
        &format!("ffmpeg -f lavfi -i {picture} -f lavfi -i anoisesrc=r=8000:d=10 {options} scan.mkv"),
    );
    fs::create_dir(studio.path("masks")).unwrap();
    [50, 200].into_iter().for_each(|frame| mark(&studio, frame, 0));
    studio
}

fn mark(studio: &Studio, frame: u32, place: u32) {
    mask(|x, y| in_blotch(place, x, y)).save(studio.path(&format!("masks/{frame}.png"))).unwrap();
}

fn restore(options: &str) -> String {
    format!("restore scan.mkv --mask masks --preset draft {options}")
}

/// The time and checksum of every frame and piece of sound, the tags, and what the record says.
fn contents(studio: &Studio, video: &str) -> (String, String, Value) {
    let record = fs::read(studio.path(&format!("{video}.record.json"))).unwrap();
    (
        tool(studio, &format!("ffmpeg -i {video} -f framemd5 -")),
        tool(studio, &format!("ffprobe -show_streams -show_entries format_tags {video}")),
        serde_json::from_slice::<Value>(&record).unwrap()["frames"].take(),
    )
}

fn names_in(studio: &Studio, folder: &str) -> Vec<String> {
    let entries = fs::read_dir(studio.path(folder)).unwrap();
    let mut names: Vec<_> = entries.map(|entry| entry.unwrap().file_name().into_string().unwrap()).collect();
    names.sort();
    names
}

/// Exports through a stand-in for FFmpeg, which sends the program a signal when its arguments hold
/// `words`. Gives what the program said.
#[cfg(unix)]
fn stop(studio: &Studio, signal: &str, words: &str, options: &str) -> String {
    use std::os::unix::fs::PermissionsExt;

    let launcher = format!(
        "#!/bin/sh\ncase \"$*\" in *'{words}'*) kill -s {signal} $PPID; exit 1;; esac\n\
         PATH=${{PATH#*:}}; exec ffmpeg \"$@\"\n"
    );
    fs::write(studio.path("ffmpeg"), launcher).unwrap();
    fs::set_permissions(studio.path("ffmpeg"), fs::Permissions::from_mode(0o755)).unwrap();
    fs::create_dir_all(studio.path("temporary")).unwrap();
    let path = format!("{}:{}", studio.path("").display(), std::env::var("PATH").unwrap());
    let mut command = studio.command(&restore(options));
    let done = command.env("PATH", path).env("TMPDIR", studio.path("temporary")).output().unwrap();
    assert!(!done.status.success() && names_in(studio, "temporary").is_empty());
    String::from_utf8(done.stderr).unwrap()
}

#[cfg(unix)]
#[test]
fn a_stopped_export_resumes_to_the_same_video() {
    let studio = studio();
    // In the third segment, in the second, and in joining them.
    for (kind, signal, words, kept) in
        [("mkv", "KILL", "/.2.m", 240), ("mov", "TERM", "/.1.m", 120), ("mp4", "KILL", "concat", FRAMES)]
    {
        let (whole, resumed) = (format!("whole/a.{kind}"), format!("{kind}/a.{kind}"));
        studio.run(&restore(&format!("-o {whole}")));
        stop(&studio, signal, words, &format!("-o {resumed}"));
        assert_eq!(names_in(&studio, kind), [format!(".a.{kind}.reelmend-resume")]);

        let summary = studio.run(&restore(&format!("--resume -o {resumed}")));
        assert_eq!([&summary["kept"], &summary["written"]], [kept, FRAMES - kept], "{kind}");
        assert_eq!(contents(&studio, &resumed), contents(&studio, &whole), "{kind}");
        assert_eq!(
            names_in(&studio, kind),
            ["", ".record.json", ".report.html"].map(|end| format!("a.{kind}{end}"))
        );
        let pictures = |video| {
            fs::read_to_string(studio.path(&format!("{video}.report.html"))).unwrap().matches("<img").count()
        };
        assert!(pictures(&resumed) == pictures(&whole) && pictures(&whole) > 0, "{kind}");
    }
}

#[cfg(unix)]
#[test]
fn resuming_redoes_the_frames_that_are_stale_or_spoilt() {
    let studio = studio();
    stop(&studio, "KILL", "concat", "-o out/a.mkv");
    mark(&studio, 50, 1);
    let segment = studio.path("out/.a.mkv.reelmend-resume/2.mkv");
    let mut bytes = fs::read(&segment).unwrap();
    bytes[5000] ^= 1;
    fs::write(segment, bytes).unwrap();
    assert_eq!(studio.run(&restore("--resume -o out/a.mkv"))["written"], 1 + 20);
    studio.run(&restore("-o whole/a.mkv"));
    assert_eq!(contents(&studio, "out/a.mkv"), contents(&studio, "whole/a.mkv"));
}

#[cfg(unix)]
#[test]
fn what_was_left_for_another_range_is_not_used_and_is_cleared() {
    let studio = studio();
    stop(&studio, "KILL", "concat", "--frames 0-29 -o out/a.mkv");
    assert_eq!(studio.run(&restore("--frames 10-19 --resume -o out/a.mkv"))["kept"], 0);
    assert_eq!(contents(&studio, "out/a.mkv").2.as_array().unwrap().len(), 10);
    assert_eq!(names_in(&studio, "out").len(), 3);
}

#[test]
fn two_exports_never_write_one_video() {
    let studio = Studio::with_reel(2);
    fs::create_dir(studio.path(".a.mkv.reelmend-resume")).unwrap();
    let lock = fs::File::create(studio.path(".a.mkv.reelmend-resume/in-use")).unwrap();
    lock.lock().unwrap();
    studio.fails(1, "restore scan --mask masks -o a.mkv", "another export is writing");
}

#[test]
fn a_frame_whose_checksum_fails_stops_an_export_or_is_rebuilt() {
    let studio = studio();
    let places = tool(&studio, "ffprobe -select_streams v -show_entries packet=pos -of csv=p=0 scan.mkv");
    let mut bytes = fs::read(studio.path("scan.mkv")).unwrap();
    bytes[places.lines().nth(7).unwrap().parse::<usize>().unwrap() + 60] ^= 0x10;
    fs::write(studio.path("scan.mkv"), bytes).unwrap();
    studio.fails(1, &restore("--frames 0-15 -o stopped"), "frame 7 cannot be decoded");
    studio.run(&restore("--frames 0-15 --rebuild unreadable -o out"));
    assert_eq!(studio.record("out")["synthesised"], serde_json::json!([7]));
}

#[test]
fn the_flags_relabel_a_reel_and_an_export_says_what_it_drops() {
    let studio = Studio::with_reel(4);
    studio.run("restore scan --rate 18 --pixel-aspect 2:1 --timecode 01:00:00:05 -o told.mkv");
    let info = studio.run("info told.mkv");
    let found = ["frames", "fps", "pixel_aspect", "timecode"].map(|field| info[field].to_string());
    assert_eq!(found, ["4", "18.0", "\"2:1\"", "\"01:00:00:05\""]);
    studio.run("verify scan told.mkv");
    studio.fails(
        0,
        "restore scan --coding log -o log.mov",
        "drops the fact that the samples are logarithmic",
    );

    let written = |rate| {
        studio.run(&format!("restore scan --format dpx --rate {rate} --resume -o dpx"))["written"].clone()
    };
    assert_eq!([18, 18, 20].map(written), [4, 0, 4]);
    assert_eq!(studio.run("info dpx")["fps"], 20.0);
    studio.fails(2, "info scan --rate 18,5", "written as 18, 23.976 or 24000/1001");
}
