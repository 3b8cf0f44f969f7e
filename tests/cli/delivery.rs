//! Crops, depths, flavours, colour tags and viewing copies, as FFmpeg sees them.

use std::fs;

use serde_json::{Value, json};

use crate::studio::*;

/// Some `entries` of one stream, such as `v` or `a`, in the order given.
fn probed(studio: &Studio, file: &str, stream: &str, entries: &str) -> String {
    let line = format!("ffprobe -count_packets -select_streams {stream} -show_streams -of json {file}");
    let report: Value = serde_json::from_slice(&tool_bytes(studio, &line)).unwrap();
    let entry = |name: &str| report["streams"][0][name].to_string().replace('"', "");
    Vec::from_iter(entries.split(',').map(entry)).join(" ")
}

fn decoded(studio: &Studio, file: &str, filters: &str) -> Vec<u8> {
    tool_bytes(studio, &format!("ffmpeg -i {file} -an -vf {filters} -f rawvideo -"))
}

fn mean_error(a: &[u8], b: &[u8]) -> f64 {
    assert_eq!(a.len(), b.len());
    a.iter().zip(b).map(|(a, b)| f64::from(a.abs_diff(*b))).sum::<f64>() / a.len() as f64
}

/// Holds `scan.mkv`: five frames that are large enough for DNxHR.
fn video_studio(options: &str) -> Studio {
    let studio = Studio::empty();
    let inputs = "-f lavfi -i testsrc2=s=272x128:r=25,trim=end_frame=5,gblur -f lavfi -i sine=r=44100:d=0.2";
    tool_bytes(&studio, &format!("ffmpeg {inputs} -c:v ffv1 -c:a pcm_s16le {options} scan.mkv"));
    studio
}

#[test]
fn frames_are_cropped_and_deepened_and_the_record_says_so() {
    let studio = Studio::with_reel(3);
    studio.restore("-o whole");
    let (said, _) = studio.exits(0, "restore scan --mask masks --crop 5,3,41,30 --depth 16 -o out");
    assert!(said.contains("Delivered: cropped to 41×30 at 5, 3; 16-bit."), "{said}");
    for index in 0..3 {
        let (whole, part) =
            (studio.picture("whole", index), image::open(studio.frame("out", index)).unwrap());
        let part = part.as_rgb16().expect("it has 16 bits");
        assert_eq!(part.dimensions(), (41, 30));
        assert!(
            part.enumerate_pixels()
                .all(|(x, y, it)| it.0 == whole[(x + 5, y + 3)].0.map(|it| 257 * u16::from(it)))
        );
    }
    let delivery = json!({ "crop": { "x": 5, "y": 3, "width": 41, "height": 30 }, "depth": 16 });
    assert_eq!(studio.record("out")["delivery"], delivery);
    assert_eq!(studio.restore("--area 5,3,41,30 --crop area --depth 16 -o area")["delivery"], delivery);
    assert_eq!(studio.record("whole")["delivery"], Value::Null);
}

#[test]
fn resuming_keeps_no_frame_that_was_delivered_otherwise() {
    let studio = Studio::with_reel(4);
    let kept = |options: &str| studio.restore(&format!("{options} --resume -o out"))["kept"].take();
    let runs =
        ["", "--crop 0,0,40,40", "--crop 0,0,40,40", "--crop 1,0,40,40", "--crop 1,0,40,40 --depth 16"];
    assert_eq!(runs.map(kept), [0, 0, 4, 0, 0]);
    assert_eq!(kept("--frames 102-"), 0);
    let frames = &studio.record("out")["frames"];
    assert_eq!(json!([frames[1]["delivery"]["depth"], frames[3]["delivery"]]), json!([16, null]));
    assert_eq!(studio.files("out")[&name(3)], studio.files("scan")[&name(3)]);
}

#[test]
fn options_that_the_output_cannot_hold_are_refused_before_anything_is_written() {
    let studio = Studio::with_reel(2);
    for (options, words) in [
        ("--crop 60,0,8,8 -o out", "does not fit frames of 64×48"),
        ("--crop area -o out", "no picture area"),
        ("--depth 10 -o out", "PNG holds these frames at 8 or 16 bits"),
        ("--depth 16 --format exr -o out", "cannot be chosen"),
        ("--depth 12 -o out/a.mov", "goes with its flavour"),
        ("--prores hq -o out/a.mkv", "needs a .mov file"),
        ("--dnxhr hq -o out/a.mxf", "at least 256×120"),
        ("--colour-tags bt709 -o out", "needs a video"),
        ("--before-after -o out", "needs a video"),
    ] {
        studio.fails(2, &format!("restore scan --mask masks {options}"), words);
    }
    assert!(!studio.path("out").exists());
}

#[test]
fn a_video_has_the_flavour_that_was_asked_for_and_the_same_picture() {
    let studio = video_studio("-pix_fmt yuv420p");
    let own = decoded(&studio, "scan.mkv", "format=yuv420p");
    // DNxHR holds no other matrix.
    let to_709 =
        "scale=in_color_matrix=bt601:out_color_matrix=bt709:flags=bicubic+accurate_rnd,format=yuv422p";
    let in_709 = decoded(&studio, "scan.mkv", &format!("{to_709},format=yuv420p"));
    for (options, file, wanted) in [
        ("--prores proxy", "a.mov", "prores Proxy yuv422p10le"),
        ("--prores lt", "b.mov", "prores LT yuv422p10le"),
        ("--prores 422", "c.mov", "prores Standard yuv422p10le"),
        ("--prores hq", "d.mov", "prores HQ yuv422p10le"),
        ("--prores 4444", "e.mov", "prores 4444 yuv444p12le"),
        ("--prores 4444xq", "f.mov", "prores XQ yuv444p12le"),
        ("--dnxhr lb", "a.mxf", "dnxhd DNXHR LB yuv422p"),
        ("--dnxhr sq", "b.mxf", "dnxhd DNXHR SQ yuv422p"),
        ("--dnxhr hq", "c.mxf", "dnxhd DNXHR HQ yuv422p"),
        ("--dnxhr hqx", "d.mxf", "dnxhd DNXHR HQX yuv422p10le"),
        ("--dnxhr 444", "e.mxf", "dnxhd DNXHR 444 yuv444p10le"),
        ("--depth 10", "a.mp4", "h264 High 10 yuv420p10le"),
    ] {
        studio.run(&format!("restore scan.mkv {options} -o {file}"));
        assert_eq!(probed(&studio, file, "v", "codec_name,profile,pix_fmt"), wanted);
        let source = if file.ends_with("mxf") { &in_709 } else { &own };
        let error = mean_error(source, &decoded(&studio, file, "format=yuv420p"));
        // FFmpeg by itself loses 2.19 in a proxy of this picture.
        assert!(error < if wanted.contains("Proxy") { 2.25 } else { 2.0 }, "{options}: {error}");
    }
}

#[test]
fn an_mxf_video_has_the_rate_aspect_timecode_and_sound_and_warns_of_the_rest() {
    let studio = video_studio(
        "-vf setsar=4/3,setfield=tff -timecode 01:00:00:00 -metadata reel_name=R7 -metadata title=Dawn",
    );
    for (rate, file, wanted) in
        [("25", "a.mxf", "25/1"), ("23.976", "b.mxf", "24000/1001"), ("18", "c.mxf", "18/1")]
    {
        let (_, warned) = studio.exits(0, &format!("restore scan.mkv --rate {rate} --frames 1- -o {file}"));
        let picture = probed(&studio, file, "v", "profile,r_frame_rate,sample_aspect_ratio,nb_read_packets");
        assert_eq!(picture, format!("DNXHR HQX {wanted} 4:3 4"));
        assert_eq!(probed(&studio, file, "a", "codec_name,sample_rate"), "pcm_s24le 48000");
        let tags =
            String::from_utf8(tool_bytes(&studio, &format!("ffprobe -show_format -show_streams {file}")))
                .unwrap();
        assert!(tags.contains("timecode=01:00:00:01") && tags.contains("reel_name=R7"), "{tags}");
        assert!(["48 kHz", "the field order", "“title”"].iter().all(|it| warned.contains(it)), "{warned}");
        assert_eq!(warned.contains("not a standard rate"), rate == "18");
    }
}

#[test]
fn colour_tags_are_in_every_kind_of_video_and_rgb_is_converted_by_their_matrix() {
    let studio = video_studio("-pix_fmt bgr0");
    let source = decoded(&studio, "scan.mkv", "format=rgb24");
    let filters = "scale=out_color_matrix=bt709:out_h_chr_pos=0:flags=bicubic+accurate_rnd,format=yuv420p";
    tool_bytes(
        &studio,
        &format!("ffmpeg -i scan.mkv -an -vf {filters} -c:v libx264 -crf 16 -preset fast plain.mp4"),
    );
    for (tags, file, wanted, matrix) in [
        ("bt709", "a.mov", "bt709 bt709 bt709", "bt709"),
        ("bt601-625", "b.mov", "bt470bg smpte170m bt470bg", "bt601"),
        // MXF has one label for the equal curves of BT.601 and BT.709. DNxHR has BT.709's matrix.
        ("bt601-525", "a.mxf", "smpte170m bt709 bt709", "bt709"),
        ("bt2020", "b.mxf", "bt2020 bt2020-10 bt709", "bt709"),
        ("bt2020", "c.mov", "bt2020 bt2020-10 bt2020nc", "bt2020"),
        ("srgb", "a.mp4", "bt709 iec61966-2-1 bt709", "bt709"),
        ("display-p3", "a.mkv", "smpte432 iec61966-2-1 gbr", "bt709"),
    ] {
        studio.run(&format!("restore scan.mkv --colour-tags {tags} -o {file}"));
        assert_eq!(probed(&studio, file, "v", "color_primaries,color_transfer,color_space"), wanted);
        let error = |file: &str, matrix: &str| {
            let filters = format!(
                "scale=in_color_matrix={matrix}:in_h_chr_pos=0:flags=accurate_rnd+full_chroma_int,format=rgb24"
            );
            mean_error(&source, &decoded(&studio, file, &filters))
        };
        let (right, wrong) =
            (error(file, matrix), error(file, if matrix == "bt601" { "bt709" } else { "bt601" }));
        // H.264 loses more than the others, so it is held to what FFmpeg loses by itself.
        let most = if file.ends_with(".mp4") { 1.01 * error("plain.mp4", matrix) } else { 3.5 };
        assert!(right == 0.0 || (right < most && wrong > 1.5 * right), "{tags}: {right}, {wrong}");
    }
    let (_, warned) = studio.exits(0, "restore a.mov --colour-tags bt601-625 -o again.mkv");
    assert!(warned.contains("the source says otherwise"), "{warned}");
    assert_eq!(decoded(&studio, "again.mkv", "null"), decoded(&studio, "a.mov", "null"));
}

#[test]
fn a_lossless_video_is_cropped_and_deepened_as_ffmpeg_would_do_it() {
    let studio = video_studio("-pix_fmt yuv420p");
    studio.run("restore scan.mkv --crop 6,4,101,51 --depth 10 -o out.mkv");
    assert_eq!(probed(&studio, "out.mkv", "v", "width,height,pix_fmt"), "101 51 yuv420p10le");
    let wanted = decoded(&studio, "scan.mkv", "crop=101:51:6:4:exact=1,format=yuv420p10le");
    assert!(decoded(&studio, "out.mkv", "null") == wanted);
    studio.run("restore out.mkv --depth 8 -o back.mkv");
    assert!(decoded(&studio, "back.mkv", "null") == decoded(&studio, "scan.mkv", "crop=101:51:6:4:exact=1"));

    studio.fails(
        2,
        "restore scan.mkv --crop 5,3,100,50 -o odd.mkv",
        "the nearest that does not is 6,4,99,49",
    );
    assert_eq!(
        studio.run("restore scan.mkv --area 5,3,100,50 --crop area -o area.mkv")["delivery"]["crop"]["x"],
        6
    );
}

#[test]
fn a_before_and_after_video_has_the_source_on_the_left() {
    let studio = Studio::with_reel(3);
    fs::write(studio.frame("scan", 1), "not a picture").unwrap();
    let restore = |options: &str| studio.restore(&format!("--rebuild 101 {options}"));
    restore("-o out");
    let shown = |file: &str, width: u32, index: u32| {
        let all = decoded(&studio, file, "format=rgb24");
        let frame = all.chunks((3 * width * HEIGHT) as usize).nth(index as usize).unwrap();
        image::RgbImage::from_raw(width, HEIGHT, frame.into()).unwrap()
    };
    restore("--before-after -o side.mkv");
    restore("--before-after=split -o split.mkv");
    for index in 0..3 {
        let before = if index == 1 { image::RgbImage::new(WIDTH, HEIGHT) } else { damaged(index, 255) };
        let (after, side) = (studio.picture("out", index), shown("side.mkv", 2 * WIDTH, index));
        let either = |x, y, is_left: bool| if is_left { before[(x, y)] } else { after[(x, y)] };
        assert!(side.enumerate_pixels().all(|(x, y, it)| *it == either(x % WIDTH, y, x < WIDTH)));
        assert!(
            shown("split.mkv", WIDTH, index)
                .enumerate_pixels()
                .all(|(x, y, it)| *it == either(x, y, x < WIDTH / 2))
        );
    }
    restore("--before-after --crop 1,1,31,21 -o view.mp4");
    assert_eq!(probed(&studio, "view.mp4", "v", "codec_name,width,height"), "h264 62 22");
}

#[test]
fn a_video_that_was_stopped_is_resumed_only_with_the_same_options() {
    let studio = Studio::empty();
    tool_bytes(
        &studio,
        "ffmpeg -f lavfi -i testsrc2=s=272x128:r=24000/1001,trim=end_frame=200 -pix_fmt gray scan%03d.png",
    );
    let restore = |options: &str| format!("restore scan001.png --rate 23.976 --resume {options}");
    let (last, whole) = (studio.path("scan200.png"), fs::read(studio.path("scan200.png")).unwrap());
    // A file that is cut short would be refused before the first frame.
    let mut spoilt = whole.clone();
    spoilt[200..300].fill(0);
    fs::write(&last, spoilt).unwrap();
    studio.exits(1, &restore("--crop 0,0,260,124 -o a.mxf"));
    studio.exits(1, &restore("--crop 0,0,260,124 -o b.mxf"));
    fs::write(&last, whole).unwrap();
    assert_eq!(studio.run(&restore("--crop 0,0,260,124 -o a.mxf"))["kept"], 120);
    assert_eq!(studio.run(&restore("--crop 2,0,260,124 -o b.mxf"))["kept"], 0);
    studio.run(&restore("--crop 0,0,260,124 -o c.mxf"));
    assert!(fs::read(studio.path("a.mxf")).unwrap() == fs::read(studio.path("c.mxf")).unwrap());
    assert_eq!(probed(&studio, "a.mxf", "v", "nb_read_packets,r_frame_rate"), "200 24000/1001");
}

/// Frame 100 has a blotch in the imported masks and one that is drawn, and frame 101 is lost.
fn write_project(studio: &Studio, verdicts: &str) {
    let work = r#"marks: [(frames: (100, 100), effect: Paint, shape: Box((40.0, 30.0), (44.0, 34.0)))], lost: [101],
        proposals: {102: ["4 40 3: 0 3*3; dirt"]}"#;
    let project = format!(
        r#"(reelmend_project: 2, source: "scan", imported: (path: "masks"), {work}, verdicts: {{{verdicts}}})"#
    );
    fs::write(studio.path("p.ron"), project).unwrap();
}

#[test]
fn the_record_names_the_project_and_who_made_each_repair_and_follows_later_verdicts() {
    let studio = Studio::with_reel(4);
    write_project(&studio, "");
    let (said, _) = studio.exits(0, "restore p.ron -o out");
    assert!(
        said.contains("(1 by hand, 1 automatic, 2 from masks)") && said.contains(" unchecked."),
        "{said}"
    );
    let before = studio.record("out");
    assert_eq!(before["project"], json!({ "path": "p.ron", "unsaved": false }));
    assert_eq!(
        before["frames"][0]["repairs_by"],
        json!({ "hand": 1, "automatic": 0, "imported": 1, "reviewed": 0 })
    );
    assert_eq!(before["frames"][1]["unchecked"], 1);

    let whole = r#"101: [(decision: Accept, after: 1, spot: "0 0 64: 0 64*48; rebuilt")]"#;
    write_project(
        &studio,
        &format!(r#"{whole}, 102: [(decision: Accept, after: 1, spot: "4 40 3: 0 3*3; dirt")]"#),
    );
    let (resumed, fresh) =
        (studio.run("restore p.ron --resume -o out"), studio.run("restore p.ron -o fresh"));
    assert_eq!(json!([resumed["kept"], resumed["unchecked"]]), json!([4, fresh["unchecked"]]));
    let after = studio.record("out");
    assert_eq!(after, studio.record("fresh"));
    assert_eq!(
        after["totals"]["repairs_by"],
        json!({ "hand": 1, "automatic": 0, "imported": 2, "reviewed": 1 })
    );
    assert!(after["frames"][1]["unchecked"].is_null());
    assert!(after["totals"]["unchecked"].as_u64() < before["totals"]["unchecked"].as_u64());
    let report = fs::read_to_string(studio.path("out/reelmend-report.html")).unwrap();
    assert!(report.contains("<th>Project</th><td>p.ron</td>") && report.contains("1 from masks, 1 reviewed"));
}

#[test]
fn a_journal_from_before_repairs_were_told_apart_is_resumed() {
    let studio = Studio::with_reel(3);
    studio.restore("-o out");
    let page = studio.path("out/.reelmend/0.1.jsonl");
    let as_it_was = |line: &str| {
        let mut entry: serde_json::Map<String, Value> = serde_json::from_str(line).unwrap();
        entry.retain(|name, _| !["repairs_by", "doubtful", "unchecked"].contains(&name.as_str()));
        format!("\n{}", Value::from(entry))
    };
    fs::write(&page, String::from_iter(fs::read_to_string(&page).unwrap().trim().lines().map(as_it_was)))
        .unwrap();
    let (said, _) = studio.exits(0, "restore scan --mask masks --resume -o out");
    assert!(said.contains("kept 3") && said.contains("An earlier version made 3 repairs"), "{said}");
    assert_eq!(studio.record("out")["totals"]["ungraded"], 3);
}
