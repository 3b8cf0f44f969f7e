//! Sound, tags and all else that goes with the frames.

use super::*;

#[test]
fn sound_and_timecode_follow_the_frames() {
    let folder = folder();
    let inputs = "-f lavfi -i testsrc=s=32x16:r=25:d=1 -f lavfi -i anoisesrc=r=48000:d=1";
    run(folder.path(), &format!("ffmpeg {inputs} -c:v prores -c:a pcm_s24le -timecode 09:59:59:20 in.mov"));
    let reel = Reel::open(&folder.path().join("in.mov")).unwrap();
    let sound = |name: &str| run(folder.path(), &format!("ffmpeg -i {name} -f s24le -"));
    let (whole, per_frame) = (sound("in.mov"), 3 * 48_000 / 25);
    for (name, frames, timecode) in [
        ("a.mkv", 0..25, "09:59:59:20"),
        ("b.mkv", 7..12, "10:00:00:02"),
        ("c.mov", 7..12, "10:00:00:02"),
        ("d.mp4", 7..12, "10:00:00:02"),
    ] {
        let result =
            export(&reel, &folder.path().join(name), frames.clone(), |index| reel.read(index).unwrap());
        assert_eq!((result.len(), result.rate()), (frames.len(), reel.rate()), "{name}");
        assert!(contains(
            &run(folder.path(), &format!("ffprobe -show_entries stream_tags:format_tags {name}")),
            timecode.as_bytes()
        ));
        let (found, expected) = (sound(name), &whole[frames.start * per_frame..frames.end * per_frame]);
        assert!(
            if name == "d.mp4" { found.len().abs_diff(expected.len()) < 3 * 1024 } else { found == expected },
            "{name}"
        );
    }
}

const PICTURE: &str = "-f lavfi -i testsrc=s=32x16:r=25:d=1";

#[test]
fn sound_of_any_kind_keeps_its_bits() {
    let folder = folder();
    let kinds = ["pcm_s16le_planar", "pcm_s32le_planar", "pcm_f32be", "pcm_f64be", "pcm_u8", "pcm_u32le"];
    let tracks = kinds.iter().enumerate().map(|(track, kind)| format!("-map 1 -c:a:{track} {kind}"));
    let tracks = tracks.collect::<Vec<_>>().join(" ");
    run(
        folder.path(),
        &format!("ffmpeg {PICTURE} -f lavfi -i anoisesrc=r=8000:d=1 -map 0 {tracks} -c:v ffv1 in.nut"),
    );
    let sound = |name: &str| {
        let outputs = (0..kinds.len()).map(|track| format!("-map 0:a:{track} -f f64le {track}.raw"));
        run(folder.path(), &format!("ffmpeg -y -i {name} {}", outputs.collect::<Vec<_>>().join(" ")));
        (0..kinds.len())
            .map(|track| fs::read(folder.path().join(format!("{track}.raw"))).unwrap())
            .collect::<Vec<_>>()
    };
    let (reel, whole, per_frame) = (open(&folder, "in.nut"), sound("in.nut"), 8 * 8000 / 25);
    for (name, frames) in [("a.mkv", 0..25), ("b.mov", 0..25), ("c.mkv", 7..12)] {
        export(&reel, &folder.path().join(name), frames.clone(), |index| reel.read(index).unwrap());
        for ((found, whole), kind) in sound(name).iter().zip(&whole).zip(kinds) {
            assert!(*found == whole[frames.start * per_frame..frames.end * per_frame], "{name} {kind}");
        }
    }
}

#[test]
fn what_a_video_holds_is_kept_or_named_as_dropped() {
    let folder = folder();
    put(
        folder.path(),
        "cards.srt",
        "1\n00:00:00,040 --> 00:00:00,120\nDawn\n\n2\n00:00:00,400 --> 00:00:00,480\nDusk\n",
    );
    put(folder.path(), "notes.txt", "condition report");
    put(
        folder.path(),
        "chapters",
        ";FFMETADATA1\n[CHAPTER]\nTIMEBASE=1/25\nSTART=0\nEND=15\ntitle=One\n[CHAPTER]\nTIMEBASE=1/25\nSTART=15\nEND=25\ntitle=Two\n",
    );
    let tags =
        "-metadata title=Sunrise -metadata shelf=B12 -metadata:s:v reel_name=R042 -timecode 01:00:00:00";
    let attachment = "-attach notes.txt -metadata:s:t mimetype=text/plain";
    run(
        folder.path(),
        &format!("ffmpeg {PICTURE} -i cards.srt -i chapters -c:v ffv1 -c:s srt {attachment} {tags} in.mkv"),
    );
    let reel = open(&folder, "in.mkv");
    // What each looks like to FFmpeg, and its name in a warning.
    let things = [
        ("Sunrise", "“title”"),
        ("B12", "“shelf”"),
        ("R042", "reel name"),
        ("subrip", "subtitles"),
        ("notes.txt", "attachments"),
        ("Two", "chapters"),
    ];
    for (name, kept) in [("out.mkv", 6), ("out.mov", 3), ("out.mp4", 2)] {
        copy(&reel, &folder, name);
        let found = probed(&folder, name, "stream=codec_name:stream_tags:format_tags:chapter_tags");
        let warnings = reel.dropped_by(Carrier::Video(VideoCodec::for_path(name.as_ref()).unwrap())).concat();
        for (sign, word) in things {
            assert_ne!(found.contains(sign), warnings.contains(word), "{name}: {found}; {warnings}");
        }
        assert_eq!(things.iter().filter(|(sign, _)| found.contains(sign)).count(), kept, "{name}: {found}");
    }
    assert!(things.iter().all(|(_, word)| reel.dropped_by(Carrier::Frames(Format::Png))[0].contains(word)));
    assert!(reel.warnings().is_empty() && reel.dropped_by(Carrier::Video(VideoCodec::Ffv1)).is_empty());

    export(&reel, &folder.path().join("part.mkv"), 5..14, |index| reel.read(index).unwrap());
    let cards = String::from_utf8(run(folder.path(), "ffmpeg -i part.mkv -f srt -")).unwrap();
    assert!(cards.contains("00:00:00,200 --> 00:00:00,280") && !cards.contains("Dawn"), "{cards}");
    assert_eq!(probed(&folder, "part.mkv", "chapter=start_time,end_time"), "0.000000 0.360000");
}

#[test]
fn rotation_and_hdr_data_are_named_where_they_are_dropped() {
    let folder = folder();
    let display = "master-display=G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,1)";
    run(
        folder.path(),
        &format!(
            "ffmpeg {PICTURE} -s 64x64 -frames:v 2 -pix_fmt yuv420p10le -c:v libx265 -x265-params {display} hdr.mp4"
        ),
    );
    let reel = altered(&folder, "hdr.mp4", "in.mp4", |bytes| {
        let matrix = find(bytes, b"tkhd") + 44;
        let quarter_turn = [0, 1 << 16, 0, -1 << 16, 0].map(i32::to_be_bytes);
        bytes[matrix..matrix + 20].copy_from_slice(quarter_turn.as_flattened());
    });
    assert!(frames_of(&reel) == frames_of(&open(&folder, "hdr.mp4")));
    for output in [None, Some(VideoCodec::Dnxhr)] {
        let warnings = reel.dropped_by(output.map_or(Carrier::Frames(Format::Png), Carrier::Video)).concat();
        assert!(["in.mp4", "rotation", "HDR10"].iter().all(|word| warnings.contains(word)), "{warnings}");
    }
}
