//! Every frame of a delivery is shown when the source showed it, and the sound stays with it.

use std::fs;

use serde_json::Value;

use crate::studio::*;

const SOUND_RATE: f64 = 48_000.0;

/// FFmpeg's inputs for dark frames of which one flashes, and for sound that clicks with it, though it starts `late`.
fn flash_and_click(rate: &str, frames: u32, flash: u32, seconds: f64, late: f64) -> String {
    let fps = seconds.recip() * f64::from(frames);
    let (click, lasts) = (f64::from(flash) / fps - late, seconds - late);
    format!(
        "-f lavfi -i color=s=256x128:r={rate},trim=end_frame={frames},format=yuv420p,geq=if(eq(N\\,{flash})\\,220\\,40+N):128:128 \
         -itsoffset {late} -f lavfi -i aevalsrc=between(t\\,{click}\\,{click}+0.01)*0.6*sin(6000*t):s=48000:d={lasts}"
    )
}

fn probed(studio: &Studio, question: &str) -> Value {
    serde_json::from_str(&tool(studio, &format!("ffprobe -of json {question}"))).unwrap()
}

fn stream(studio: &Studio, name: &str) -> Value {
    probed(studio, &format!("-select_streams v -show_streams {name}"))["streams"][0].take()
}

/// The luma of each frame's first pixel, in 8 bits.
fn levels(studio: &Studio, name: &str) -> Vec<u8> {
    let planes = "-fps_mode passthrough -vf crop=2:2:0:0,format=yuv420p -f rawvideo -";
    tool_bytes(studio, &format!("ffmpeg -i {name} -map 0:v {planes}")).into_iter().step_by(6).collect()
}

/// The seconds by which the last click follows the last flash, going by the file's timestamps.
fn lag(studio: &Studio, name: &str) -> f64 {
    let frames = |kind: &str| {
        let question = format!(
            "-select_streams {kind} -show_entries frame=best_effort_timestamp_time,nb_samples {name}"
        );
        probed(studio, &question)["frames"].as_array().unwrap().clone()
    };
    let time = |frame: &Value| frame["best_effort_timestamp_time"].as_str().unwrap().parse::<f64>().unwrap();
    let flash = time(&frames("v")[levels(studio, name).iter().rposition(|&level| level > 180).unwrap()]);
    let sound = tool_bytes(studio, &format!("ffmpeg -i {name} -map 0:a -ac 1 -f s16le -"));
    let mut sample =
        sound.as_chunks().0.iter().rposition(|&it| i16::from_le_bytes(it) > 8000).unwrap() as u64;
    for block in frames("a") {
        match sample.checked_sub(block["nb_samples"].as_u64().unwrap()) {
            Some(rest) => sample = rest,
            None => return time(&block) + sample as f64 / SOUND_RATE - flash,
        }
    }
    panic!("{name} has no click");
}

/// Exports with an empty mask, so that all else is at its default. Gives the warnings.
fn deliver(studio: &Studio, line: &str) -> String {
    image::GrayImage::new(256, 128).save(studio.path("mask.png")).unwrap();
    studio.exits(0, &format!("restore {line} --mask mask.png --overwrite")).1
}

#[test]
fn a_round_trip_keeps_the_frames_the_rate_the_sound_the_matrix_and_the_field_order() {
    const SOURCES: [(&str, &str); 5] = [
        ("mkv", "-c:v ffv1 -c:a pcm_s16le"),
        ("mov", "-c:v prores -c:a pcm_s24le"),
        ("mp4", "-c:v libx264 -c:a aac"),
        ("ts", "-c:v libx264 -c:a ac3"),
        ("mpg", "-c:v mpeg2video -q:v 2 -bf 2 -c:a mp2"),
    ];
    const RATES: [(&str, f64); 4] =
        [("25/1", 25.0), ("24000/1001", 24.0 / 1.001), ("30000/1001", 30.0 / 1.001), ("50/1", 50.0)];
    let (studio, mut random) = (Studio::empty(), fastrand::Rng::with_seed(24));
    // Five sources and four outputs, in turn, meet in other pairs each time round.
    for trip in 0..10 {
        let ((from, codecs), to) = (SOURCES[trip % 5], ["mkv", "mov", "mxf", "mp4"][trip % 4]);
        let ((rate, fps), late) = (RATES[random.usize(..4)], [0.0, 0.13, -0.2][random.usize(..3)]);
        let (matrix, first) = (["bt709", "smpte170m"][random.usize(..2)], ["", "t", "b"][random.usize(..3)]);
        let fields = match first {
            "" => String::new(),
            _ if codecs.contains("x264") => {
                format!(":field_mode={first}ff -flags:v +ildct -x264-params {first}ff=1")
            }
            _ => format!(":field_mode={first}ff -flags:v +ildct -field_order {first}{first}"),
        };
        let (inputs, source) = (flash_and_click(rate, 16, 12, 16.0 / fps, late), format!("in.{from}"));
        let tags = format!("-colorspace {matrix} -vf setparams=colorspace={matrix}{fields}");
        tool(&studio, &format!("ffmpeg -y {inputs} -fps_mode passthrough {codecs} {tags} {source}"));
        let result = format!("out.{to}");
        deliver(&studio, &format!("{source} -o {result}"));

        let case = format!("{from} to {to} at {rate}, sound at {late}, {matrix}, fields {first:?}");
        let (before, after) = (levels(&studio, &source), levels(&studio, &result));
        assert_eq!(before.len(), after.len(), "{case}");
        assert!(before.iter().zip(&after).all(|(a, b)| a.abs_diff(*b) <= 2), "{case}: {before:?} {after:?}");
        let drift = lag(&studio, &result) - lag(&studio, &source);
        assert!(drift.abs() < 0.01, "{case}: {drift}");
        let written = stream(&studio, &result);
        assert_eq!(written["r_frame_rate"], rate, "{case}");
        assert_eq!(written["color_space"], if to == "mxf" { "bt709" } else { matrix }, "{case}");
        let order = written["field_order"].as_str().filter(|&order| order != "progressive").unwrap_or("");
        assert!(order.starts_with(first) || to == "mxf", "{case}: {order}");
        assert_eq!(order.is_empty(), first.is_empty() || to == "mxf", "{case}");
    }
}

#[test]
fn joined_recordings_keep_every_frame_and_their_sound() {
    for starts in [[30, 0], [0, 0], [0, 500]] {
        let studio = Studio::empty();
        let part = |(start, late): (u32, f64)| {
            let inputs = flash_and_click("25", 20, 14, 0.8, late);
            tool(
                &studio,
                &format!("ffmpeg -y {inputs} -c:v libx264 -g 5 -c:a mp2 -output_ts_offset {start} part.ts"),
            );
            fs::read(studio.path("part.ts")).unwrap()
        };
        fs::write(studio.path("in.ts"), [part((starts[0], 0.0)), part((starts[1], 0.25))].concat()).unwrap();
        assert!(deliver(&studio, "in.ts -o out.mkv").contains("2 recordings"));
        assert_eq!(levels(&studio, "out.mkv"), levels(&studio, "part.ts").repeat(2), "{starts:?}");
        deliver(&studio, "in.ts --frames 25-38 -o range.mov");
        for name in ["out.mkv", "range.mov"] {
            let drift = lag(&studio, name) - lag(&studio, "part.ts");
            assert!(drift.abs() < 0.01, "{starts:?} {name}: {drift}");
        }
    }
}

#[test]
fn a_frame_is_held_over_those_that_were_dropped_and_verify_knows_it() {
    let studio = Studio::empty();
    let inputs = flash_and_click("25", 25, 20, 1.0, 0.0);
    let lose = "-vf select=not(between(n\\,5\\,8)+eq(n\\,12)) -fps_mode passthrough";
    tool(&studio, &format!("ffmpeg {inputs} {lose} -c:v ffv1 -c:a pcm_s16le in.mkv"));
    assert!(deliver(&studio, "in.mkv -o out.mkv").contains("for 5 frames in all; the first is frame 4"));
    let shown = |time: u8| match time {
        5..=8 => 44,
        12 => 51,
        20 => 220,
        _ => 40 + time,
    };
    assert_eq!(levels(&studio, "out.mkv"), Vec::from_iter((0..25).map(shown)));
    deliver(&studio, "in.mkv --frames 3-17 -o range.mxf");
    for name in ["out.mkv", "range.mxf"] {
        assert!((lag(&studio, name) - lag(&studio, "in.mkv")).abs() < 0.005, "{name}");
    }
    assert_eq!(studio.run("verify in.mkv out.mkv")["frames"], 20);
    let record: Value =
        serde_json::from_slice(&fs::read(studio.path("out.mkv.record.json")).unwrap()).unwrap();
    assert!(record["warnings"].to_string().contains("holds the frame before each gap"));
    tool(&studio, "ffmpeg -i out.mkv -vf lutyuv=y=val+9:enable=eq(n\\,7) -c:v ffv1 forged.mkv");
    studio.fails(1, "verify in.mkv forged.mkv", "frame 7 fills a gap");
}

#[test]
fn a_gap_in_the_numbering_is_held_in_a_video_unless_it_parts_two_scans() {
    let studio = Studio::empty();
    for index in [0, 1, 2, 5, 6, 7, 900, 901] {
        clean(index % 10).save(studio.frame("scan", index)).unwrap();
    }
    studio.run("restore scan --rate 24 -o out.mkv");
    tool(&studio, "ffmpeg -i out.mkv -start_number 0 %d.png");
    let shown = |at: usize| image::open(studio.path(&format!("{at}.png"))).unwrap().into_rgb8();
    assert!(
        [0, 1, 2, 2, 2, 5, 6, 7, 0, 1].into_iter().enumerate().all(|(at, index)| shown(at) == clean(index))
    );
    assert_eq!(studio.run("info out.mkv")["frames"], 10);
}

#[test]
fn a_varying_rate_loses_no_frame_and_no_time() {
    let studio = Studio::empty();
    // Twenty frames at 15 a second, and then ten at 30.
    let times = "-vf settb=1/30,setpts=if(lt(N\\,20)\\,2*N\\,20+N) -fps_mode passthrough";
    let inputs = flash_and_click("30", 30, 26, 1.0, 0.0);
    tool(&studio, &format!("ffmpeg {inputs} {times} -c:v ffv1 -c:a pcm_s16le in.mkv"));
    deliver(&studio, "in.mkv -o out.mkv");
    let mut shown = levels(&studio, "out.mkv");
    assert_eq!(shown.len(), 50);
    shown.dedup();
    assert_eq!(shown, levels(&studio, "in.mkv"));
    assert!((lag(&studio, "out.mkv") - lag(&studio, "in.mkv")).abs() < 0.005);
}

#[test]
fn sound_changes_its_speed_with_the_picture() {
    let studio = Studio::empty();
    tool(
        &studio,
        &format!("ffmpeg {} -c:v ffv1 -c:a pcm_s24le in.mkv", flash_and_click("25", 25, 20, 1.0, 0.0)),
    );
    for line in ["--rate 18 -o a.mkv", "--rate 50 --frames 7-23 -o b.mov", "--rate 24 -o c.mxf"] {
        deliver(&studio, &format!("in.mkv {line}"));
        // The end of a click lies a hundredth of a second after its start.
        let lag = lag(&studio, line.rsplit(' ').next().unwrap());
        assert!((0.0..0.016).contains(&lag), "{line}: {lag}");
    }
}

#[test]
fn a_gap_in_the_sound_stays_open() {
    let studio = Studio::empty();
    let lose = "-af asetnsamples=960,aselect=not(between(t\\,0.19\\,0.39))";
    tool(
        &studio,
        &format!("ffmpeg {} {lose} -c:v ffv1 -c:a pcm_s16le in.mkv", flash_and_click("25", 25, 20, 1.0, 0.0)),
    );
    for name in ["out.mov", "out.mxf"] {
        deliver(&studio, &format!("in.mkv -o {name}"));
        assert!((lag(&studio, name) - lag(&studio, "in.mkv")).abs() < 0.005, "{name}");
    }
}

#[test]
fn a_stream_without_timestamps_keeps_its_rate() {
    let studio = Studio::empty();
    for (name, codec) in [("in.mpg", "mpeg1video -bf 2"), ("in.h264", "libx264")] {
        tool(
            &studio,
            &format!("ffmpeg -f lavfi -i testsrc=s=64x48:r=25:d=1 -pix_fmt yuv420p -c:v {codec} {name}"),
        );
        assert_eq!(studio.run(&format!("info {name}"))["fps"], 25.0, "{name}");
    }
}

#[test]
fn a_retiming_that_gives_no_rate_of_video_is_refused() {
    let studio = Studio::with_reel(4);
    studio.fails(1, "restore clean --rate 23.976 --retime 24:25 --retime-by repeat -o out", "--rate 24");
    for pace in ["24:30", "23.976:25"] {
        studio.run(&format!(
            "restore clean --rate 23.976 --retime {pace} --retime-by repeat -o out --overwrite"
        ));
    }
}

#[test]
fn subtitles_and_chapters_follow_a_new_speed() {
    let studio = Studio::empty();
    fs::write(studio.path("in.srt"), "1\n00:00:01,000 --> 00:00:01,500\nWords\n").unwrap();
    let chapter = "[CHAPTER]\nTIMEBASE=1/10\nSTART=10\nEND=20\ntitle=a\\=b\\\n[CHAPTER]";
    fs::write(studio.path("in.txt"), format!(";FFMETADATA1\n{chapter}\n")).unwrap();
    let inputs = flash_and_click("25", 50, 25, 2.0, 0.0);
    tool(
        &studio,
        &format!("ffmpeg {inputs} -i in.srt -i in.txt -map_chapters 3 -c:v ffv1 -c:a pcm_s16le in.mkv"),
    );
    for (range, start) in [("0-", 1.25), ("10-", 0.75)] {
        deliver(&studio, &format!("in.mkv --rate 20 --frames {range} -o out.mkv"));
        let found = probed(&studio, "-show_chapters -select_streams s -show_packets out.mkv");
        let seconds = |value: &Value| value.as_str().unwrap().parse::<f64>().unwrap();
        let (words, chapter) = (&found["packets"][0], &found["chapters"][0]);
        let times = [&words["pts_time"], &words["duration_time"], &chapter["start_time"]].map(seconds);
        assert_eq!((times, &chapter["tags"]["title"]), ([start, 0.625, start], &"a=b\n[CHAPTER]".into()));
    }
}

#[test]
fn film_that_was_edited_on_video_keeps_to_its_sound() {
    let studio = Studio::empty();
    // Ten shots, each of which begins with the last field of a frame of film.
    let film = |field: u32| field / 28 * 40 + (field % 28 + 2) * 2 / 5;
    let woven = |index: u32| {
        let fields = [0, 1].map(|field| clean(film(2 * index + field)));
        image::RgbImage::from_fn(WIDTH, HEIGHT, |x, y| fields[y as usize % 2][(x, y)])
    };
    studio.save("scan", (0..140).map(woven));
    let inputs = "-framerate 30000/1001 -start_number 100 -i scan/f%04d.png -f lavfi -i sine=d=4.67";
    tool(&studio, &format!("ffmpeg {inputs} -c:v ffv1 -c:a pcm_s16le in.mkv"));
    assert!(studio.exits(0, "restore in.mkv --cadence auto -o out.mkv").1.contains("leaves out"));
    let shown = studio.run("info out.mkv")["frames"].as_u64().unwrap();
    assert!(
        shown.abs_diff(112) <= 1 && studio.run("verify in.mkv out.mkv --cadence auto")["frames"] == shown
    );
}

#[test]
fn the_timecode_of_mpeg_2_is_kept() {
    let studio = Studio::empty();
    tool(
        &studio,
        "ffmpeg -f lavfi -i testsrc=s=64x48:r=25:d=0.3 -c:v mpeg2video -gop_timecode 10:00:00:00 in.mpg",
    );
    studio.run("restore in.mpg --rate 25 -o out.mov");
    assert_eq!(stream(&studio, "out.mov")["tags"]["timecode"], "10:00:00:00");
}

#[test]
fn sound_that_is_in_step_keeps_every_bit() {
    let studio = Studio::empty();
    let inputs = "-f lavfi -i testsrc2=s=256x128:r=25:d=1 -f lavfi -i anoisesrc=d=1";
    let wobble = "asetpts=PTS+600*not(mod(floor(N/1024)\\,7))*gt(N\\,0)";
    tool(&studio, &format!("ffmpeg {inputs} -af {wobble} -c:v ffv1 -c:a pcm_s16le wobbling.mkv"));
    tool(&studio, &format!("ffmpeg {inputs} -c:v libx264 -c:a aac -ar 16000 whole.mp4"));
    tool(&studio, "ffmpeg -ss 0.3 -i whole.mp4 -c copy trimmed.mp4");
    let sound = |name: &str| tool_bytes(&studio, &format!("ffmpeg -i {name} -map 0:a -f s32le -"));
    for (source, result) in [
        ("wobbling.mkv", "a.mov"),
        ("wobbling.mkv", "a.mxf"),
        ("whole.mp4", "b.mp4"),
        ("trimmed.mp4", "c.mp4"),
    ] {
        deliver(&studio, &format!("{source} -o {result}"));
        assert!(sound(source) == sound(result), "{source} to {result}");
    }
}

#[test]
fn a_track_that_has_ended_before_a_range_is_no_fault() {
    let studio = Studio::empty();
    let inputs = flash_and_click("25", 25, 20, 1.0, 0.0);
    tool(
        &studio,
        &format!(
            "ffmpeg {inputs} -f lavfi -i anoisesrc=d=0.2 -map 0 -map 1 -map 2 -c:v ffv1 -c:a pcm_s16le in.mkv"
        ),
    );
    deliver(&studio, "in.mkv --frames 15-23 -o out.mov");
    assert_eq!(levels(&studio, "out.mov").len(), 9);
}

#[test]
fn dropped_frames_are_rebuilt_and_marks_stay_with_their_pictures() {
    let studio = Studio::with_reel(16);
    let lose = "-vf select=not(between(n\\,3\\,4)+between(n\\,9\\,12)) -fps_mode passthrough -c:v ffv1";
    tool(&studio, &format!("ffmpeg -start_number 100 -i clean/f%04d.png {lose} in.mkv"));
    // The fifth frame that is there is the seventh by the clock.
    let mark = "(frames: (4, 4), effect: Paint, shape: Box((20.0, 20.0), (26.0, 26.0)))";
    fs::write(studio.path("in.ron"), format!("(reelmend_project: 2, source: \"in.mkv\", marks: [{mark}])"))
        .unwrap();
    fs::create_dir(studio.path("by-count")).unwrap();
    mask(|x, y| (20..26).contains(&x) && (20..26).contains(&y)).save(studio.path("by-count/4.png")).unwrap();
    for (case, source) in ["in.ron", "in.mkv --mask by-count"].into_iter().enumerate() {
        studio.run(&format!("restore {source} --rebuild gaps -o {case}.mkv"));
        studio.run(&format!("verify {source} {case}.mkv --rebuild gaps"));
        let record: Value =
            serde_json::from_slice(&fs::read(studio.path(&format!("{case}.mkv.record.json"))).unwrap())
                .unwrap();
        let repaired = record["frames"].as_array().unwrap().iter().filter(|it| it["status"] == "repaired");
        assert_eq!(
            (&record["synthesised"], Vec::from_iter(repaired.map(|it| &it["number"]))),
            (&[3, 4].into(), vec![&6.into()])
        );
    }
    fs::create_dir(studio.path("shown")).unwrap();
    tool(&studio, "ffmpeg -i 0.mkv -start_number 100 shown/f%04d.png");
    for time in 0..16 {
        let wanted = clean(if (9..=12).contains(&time) { 8 } else { time });
        assert!(
            distance(&studio.picture("shown", time), &wanted) < 0.3 * distance(&clean(0), &clean(1)),
            "{time}"
        );
    }
}

#[test]
fn verify_hears_sound_that_has_moved_and_sees_time_that_is_lost() {
    let studio = Studio::empty();
    let inputs = flash_and_click("25", 25, 12, 1.0, 0.0);
    tool(&studio, &format!("ffmpeg {inputs} -c:v ffv1 -c:a pcm_s16le in.mkv"));
    deliver(&studio, "in.mkv -o good.mkv");
    assert_eq!(studio.run("verify in.mkv good.mkv")["delivery_checked"], true);
    let forgeries = [
        ("-af adelay=120:all=1 -c:v copy -c:a pcm_s16le", "ms late"),
        ("-af atrim=start=0.06,asetpts=N/SR/TB -c:v copy -c:a pcm_s16le", "ms early"),
        ("-an -c:v copy", "no sound"),
        ("-af volume=0 -c:v copy -c:a pcm_s16le", "sound that is"),
        ("-af atrim=0:0.3 -c:v copy -c:a pcm_s16le", "sound that is"),
        ("-af adelay=2500:all=1 -t 12 -c:v copy -c:a pcm_s16le", "sound that is"),
        ("-vf setpts=2*PTS -fps_mode passthrough -c:v ffv1 -c:a copy", "its last frame at"),
        ("-vf setfield=tff -field_order tt -c:v ffv1 -c:a copy", "another field order"),
    ];
    for (case, (change, words)) in forgeries.into_iter().enumerate() {
        tool(&studio, &format!("ffmpeg -i good.mkv {change} {case}.mkv"));
        fs::copy(studio.path("good.mkv.record.json"), studio.path(&format!("{case}.mkv.record.json")))
            .unwrap();
        studio.fails(1, &format!("verify in.mkv {case}.mkv"), words);
    }
}

#[test]
fn a_range_has_its_sound_from_the_first_sample() {
    let studio = Studio::empty();
    let inputs = "-f lavfi -i color=s=256x128:r=25:d=3 -f lavfi -i anoisesrc=r=8000:d=3:seed=1";
    tool(&studio, &format!("ffmpeg {inputs} -c:v ffv1 -g 1 -c:a pcm_s16le in.mkv"));
    let sound = |name: &str| tool_bytes(&studio, &format!("ffmpeg -i {name} -f s16le -"));
    for first in [10, 43] {
        deliver(&studio, &format!("in.mkv --frames {first}-{} -o out.mkv", first + 9));
        assert!(sound("out.mkv") == sound("in.mkv")[640 * first..640 * (first + 10)], "{first}");
    }
}

#[test]
fn frames_that_the_user_drops_or_holds_move_the_picture_against_the_sound_and_a_warning_says_so() {
    let studio = Studio::empty();
    let inputs = flash_and_click("25", 25, 20, 1.0, 0.0);
    tool(&studio, &format!("ffmpeg {inputs} -c:v ffv1 -c:a pcm_s16le in.mkv"));
    assert!(!deliver(&studio, "in.mkv --drop 3-4 --hold 8,9 -o even.mkv").contains("the sound is not"));
    assert_eq!(levels(&studio, "even.mkv")[..12], [40, 41, 42, 45, 46, 47, 48, 48, 49, 49, 50, 51]);
    assert!((lag(&studio, "even.mkv") - lag(&studio, "in.mkv")).abs() < 0.005);
    assert!(deliver(&studio, "in.mkv --drop 3-4 -o short.mkv").contains("the picture ends 2 frames early"));
    deliver(&studio, "in.mkv --drop 3-4 --frames 10- -o end.mkv");
    for name in ["short.mkv", "end.mkv"] {
        assert!((lag(&studio, name) - lag(&studio, "in.mkv") - 0.08).abs() < 0.005, "{name}");
    }
    assert_eq!(studio.run("verify in.mkv short.mkv")["frames"], 23);
}
