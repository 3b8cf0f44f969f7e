//! A sound file that is attached to a reel.

use std::fs;

use crate::studio::*;

/// At 24 frames a second, in the bytes of [`samples`].
const FRAME: usize = 2000 * 2 * 8;

/// Twelve frames, and a little more than their time of noise in two channels.
fn with_sound(name: &str, codec: &str) -> Studio {
    let studio = Studio::with_reel(12);
    tool(
        &studio,
        &format!("ffmpeg -f lavfi -i aevalsrc=random(0)-0.5|0.3*random(1):s=48000:d=0.6 -c:a {codec} {name}"),
    );
    studio
}

fn samples(studio: &Studio, file: &str) -> Vec<u8> {
    tool_bytes(studio, &format!("ffmpeg -i file:{file} -map 0:a -f f64le -"))
}

#[test]
fn a_master_video_has_every_bit_of_the_sound() {
    for (name, codec) in [
        ("a.wav", "pcm_s24le"),
        ("a.wav", "pcm_f32le"),
        ("a.wav", "pcm_s32le"),
        ("a.wav", "pcm_u8"),
        ("100%d.aiff", "pcm_s16be"),
        ("a.flac", "flac"),
        ("a.m4a", "aac"),
        ("a.mp3", "libmp3lame"),
        ("a.ogg", "libvorbis"),
    ] {
        let studio = with_sound(name, codec);
        for output in ["out.mkv", "out.mov"] {
            studio.run(&format!("restore scan --sound {name} -o {output}"));
            assert!(samples(&studio, output) == samples(&studio, name), "{codec} in {output}");
        }
    }
}

#[test]
fn an_offset_and_a_range_move_and_cut_the_sound_between_samples() {
    let studio = with_sound("a.wav", "pcm_s24le");
    let (sound, silence) = (samples(&studio, "a.wav"), |frames: usize| vec![0; frames * FRAME]);
    for (options, meant) in [
        ("--sound-offset 2", [silence(2), sound.clone()].concat()),
        ("--sound-offset -1.5", sound[3 * FRAME / 2..].to_vec()),
        ("--frames 103-106", sound[3 * FRAME..7 * FRAME].to_vec()),
        ("--frames 101-104 --sound-offset 3", [&silence(2), &sound[..2 * FRAME]].concat()),
        ("--frames 108-111 --sound-offset -10", silence(4)),
        ("--frames 102-103 --rate 12", sound[4 * FRAME..8 * FRAME].to_vec()),
        ("--retime 24:48 --frames 102-103", sound[2 * FRAME..4 * FRAME].to_vec()),
    ] {
        studio.run(&format!("restore scan --sound a.wav {options} -o out.mkv --overwrite"));
        assert!(samples(&studio, "out.mkv") == meant, "{options}");
    }
}

#[test]
fn verify_hears_whether_it_is_the_same_sound_in_the_same_place() {
    let studio = with_sound("a.wav", "pcm_s16le");
    studio.restore("--sound a.wav --sound-offset 1 -o out.mkv");
    let verify = "verify scan out.mkv --mask masks";
    assert_eq!(studio.run(&format!("{verify} --sound a.wav --sound-offset 1"))["delivery_checked"], true);
    studio.fails(1, &format!("{verify} --sound a.wav --sound-offset 1.001"), "not the attached file's");
    studio.fails(0, verify, "checked only if it is given again");
}

#[test]
fn it_takes_the_place_of_a_videos_own_sound_and_says_what_a_codec_costs() {
    let studio = with_sound("a.wav", "pcm_f32le");
    tool(
        &studio,
        "ffmpeg -f lavfi -i testsrc=s=256x144:r=24:d=0.5 -f lavfi -i sine=d=0.5 -c:v ffv1 -c:a flac tape.mkv",
    );
    studio.fails(0, "restore tape.mkv --sound a.wav -o out.mkv", "the video's own sound");
    assert!(samples(&studio, "out.mkv") == samples(&studio, "a.wav"));
    studio.run("restore tape.mkv --sound a.wav --frames 3-6 -o part.mov");
    assert!(samples(&studio, "part.mov") == samples(&studio, "a.wav")[3 * FRAME..7 * FRAME]);
    for (output, words) in
        [("out.mp4", "it becomes AAC"), ("out.mxf", "bits beyond 24, the sound after the last frame")]
    {
        studio.fails(0, &format!("restore tape.mkv --sound a.wav -o {output}"), words);
        assert!(samples(&studio, output).len() >= 12 * FRAME);
    }
}

#[test]
fn a_folder_of_frames_gets_the_whole_sound_from_each_range_and_loses_no_other_file() {
    let studio = with_sound("a.wav", "pcm_s24le");
    let original = fs::read(studio.path("a.wav")).unwrap();
    studio.in_parts("restore scan --mask masks --sound a.wav", &["100-104", "105-111"]);
    assert!(studio.files("parts")["a.wav"] == original);
    assert_eq!(studio.record("parts")["sound"], serde_json::json!({ "file": "a.wav", "offset": 0.0 }));
    let moved = "restore scan --mask masks --sound a.wav --sound-offset -2";
    studio.fails(0, &format!("{moved} --resume -o parts"), "broadcast header");
    assert!(samples(&studio, "parts/a.wav") == samples(&studio, "a.wav")[2 * FRAME..]);
    studio.run("verify scan parts --mask masks");
    fs::write(studio.path("parts/a.wav"), "the user's own").unwrap();
    studio.fails(
        1,
        "verify scan parts --mask masks",
        "a.wav: this is not the sound that the export recorded",
    );
    studio.fails(1, &format!("{moved} --resume -o parts"), "a.wav: the file already exists");
    studio.fails(0, "restore scan --mask masks --resume -o whole", "reelmend-set-aside");
    assert!(!studio.path("whole/a.wav").exists() && studio.record("whole")["sound_file"].is_null());
    studio.fails(1, &format!("{moved} --overwrite -o ."), "never overwritten");
    assert!(fs::read(studio.path("a.wav")).unwrap() == original);
}

#[test]
fn a_project_keeps_its_sound_and_only_an_export_needs_it() {
    let studio = with_sound("a.wav", "pcm_s16le");
    studio.run("detect scan -o reel.ron");
    studio.run("detect scan -o reel.ron --frames 100-101 --sound a.wav --sound-offset -1");
    assert!(fs::read_to_string(studio.path("reel.ron")).unwrap().contains(r#"path: "a.wav""#));
    studio.run("restore reel.ron --sound a.wav -o same.mkv");
    studio.run("restore reel.ron -o out.mkv");
    assert!(samples(&studio, "same.mkv") == samples(&studio, "out.mkv"));
    assert!(samples(&studio, "out.mkv") == samples(&studio, "a.wav")[FRAME..]);
    fs::remove_file(studio.path("a.wav")).unwrap();
    studio.run("review reel.ron");
    studio.fails(1, "restore reel.ron -o frames", "a.wav");
    assert!(studio.files("frames").is_empty());
}

#[test]
fn a_file_that_cannot_serve_is_refused_by_name() {
    let studio = with_sound("a.wav", "pcm_s16le");
    fs::write(studio.path("notes.wav"), "a shopping list").unwrap();
    tool(&studio, "ffmpeg -i a.wav -map 0 -map 0 -c copy two.mka");
    tool(&studio, "ffmpeg -i a.wav -c copy a.mov");
    tool(&studio, "ffmpeg -i a.wav bad.flac");
    let mut bad = fs::read(studio.path("bad.flac")).unwrap();
    bad[40_000..43_000].fill(0);
    fs::write(studio.path("bad.flac"), bad).unwrap();
    studio.fails(1, "restore scan --sound bad.flac -o out.mkv", "bad.flac: it is damaged");
    for (status, options, words) in [
        (1, "--sound notes.wav", "notes.wav: this is not a file of sound"),
        (1, "--sound two.mka", "two.mka: it has 2 tracks"),
        (1, "--sound a.wav --sound-offset -20", "a.wav: with an offset of -20 frames, none"),
        (1, "--sound a.wav --sound-offset 12.5", "none of it falls"),
        (1, "--sound a.mov --overwrite", "never overwritten"),
        (2, "--sound a.wav --sound-offset NaN", "a number of frames"),
        (2, "--sound-offset 2", "give one with --sound"),
    ] {
        studio.fails(status, &format!("restore scan --mask masks {options} -o a.mov"), words);
    }
}
