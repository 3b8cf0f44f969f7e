//! Video in and out.

use super::*;

/// A test pattern with noise in it, so that no two frames are alike.
fn pattern(size: &str, frames: usize) -> String {
    format!(
        "ffmpeg -f lavfi -i testsrc=s={size}:r=24000/1001,trim=end_frame={frames},format=gbrp16le,geq=r=random(1)*65535:g=mod(X*991+N*5003\\,65536):b=b(X\\,Y)"
    )
}

fn export(reel: &Reel, path: &Path, frames: std::ops::Range<usize>, frame: impl Fn(usize) -> Frame) -> Reel {
    let mut writer = VideoWriter::create(path, reel, frames.clone(), Existing::Replace).unwrap();
    frames.for_each(|index| writer.write(&frame(index)).unwrap());
    writer.finish().unwrap();
    Reel::open(path).unwrap()
}

fn tags(folder: &Path, name: &str) -> String {
    let entries = "color_range,color_space,color_primaries,color_transfer,r_frame_rate,sample_aspect_ratio";
    String::from_utf8(run(
        folder,
        &format!("ffprobe -select_streams v -show_entries stream={entries} -of csv {name}"),
    ))
    .unwrap()
}

#[test]
fn any_frame_can_be_read_in_any_order() {
    let folder = folder();
    let outputs = "-pix_fmt yuv420p -g 9 -bf 3 a.mp4 -pix_fmt yuv420p -g 9 -bf 2 b.ts -pix_fmt yuv422p10le -c:v prores c.mov \
                   -pix_fmt yuv420p -g 9 -bf 3 d.h264 -vf select=mod(n\\,7) -c:v ffv1 e.mkv";
    run(folder.path(), &format!("{} {outputs}", pattern("32x16", 120)));
    run(folder.path(), "ffmpeg -ss 0.2 -i a.mp4 -c copy f.mp4");
    for name in ["a.mp4", "b.ts", "c.mov", "d.h264", "e.mkv", "f.mp4"] {
        let reel = Reel::open(&folder.path().join(name)).unwrap();
        let raw = run(folder.path(), &format!("ffmpeg -i {name} -fps_mode passthrough -f rawvideo -"));
        let (sample, chroma) = if name == "c.mov" { (2, 512) } else { (1, 256) };
        let frames: Vec<_> =
            raw.chunks(if name == "e.mkv" { 3072 } else { sample * (512 + chroma) }).collect();
        assert_eq!(reel.len(), frames.len(), "{name}");
        // The first plane of an RGB video is green.
        let (sample, channel) = if name == "e.mkv" { (2, 1) } else { (sample, 0) };
        for index in [reel.len() - 1, 40, 41, 39, 0, 80] {
            let frame = reel.read(index).unwrap();
            let low_bytes = (0..512).map(|at| frame.sample(at % 32, at / 32, channel) as u16 as u8);
            assert!(low_bytes.eq(frames[index].iter().copied().step_by(sample).take(512)), "{name} {index}");
        }
    }
}

#[test]
fn ffv1_changes_nothing_outside_the_mask_and_keeps_the_tags() {
    let tagged = "-colorspace bt709 -color_primaries bt470bg -color_trc gamma28 -vf setsar=16/15";
    let cases = [
        ("32x16", "gbrp16le".to_owned()),
        ("32x16", "bgr0".to_owned()),
        ("19x17", "yuv420p".to_owned()),
        ("32x16", format!("yuv422p10le -color_range tv {tagged}")),
        ("32x16", format!("yuv420p -color_range pc {tagged}")),
        ("32x16", "yuva444p16le".to_owned()),
        ("32x16", "gray10le".to_owned()),
    ];
    for (size, options) in cases {
        let folder = folder();
        run(folder.path(), &format!("{} -c:v ffv1 -pix_fmt {options} in.mkv", pattern(size, 3)));
        let reel = Reel::open(&folder.path().join("in.mkv")).unwrap();
        let frame = |index| if index == 1 { repaired(&reel, index) } else { reel.read(index).unwrap() };
        let result = export(&reel, &folder.path().join("out.mkv"), 0..3, frame);
        assert_eq!(tags(folder.path(), "out.mkv"), tags(folder.path(), "in.mkv"));
        assert!((0..3).all(|index| result.read(index).unwrap() == frame(index)), "{options}");
        let [before, after] = [&reel, &result].map(|reel| reel.read(1).unwrap().working(reel.size().rect()));
        let mask = blotch(reel.size());
        assert!(
            !Mask::from_fn(reel.size(), |x, y| !mask[(x, y)] && before[(x, y)] != after[(x, y)]).any(),
            "{options}"
        );
        assert!(before[(4, 2)].0[1] != after[(4, 2)].0[1] || reel.layout() == Layout::Grey, "{options}");
        let first = |name| run(folder.path(), &format!("ffmpeg -i {name} -frames:v 1 -f rawvideo -"));
        assert!(first("in.mkv") == first("out.mkv"), "{options}");
    }
}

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

#[test]
fn a_sequence_keeps_its_samples_in_ffv1_and_its_colours_in_the_others() {
    let folder = folder();
    let size = Size::new(21, 17);
    for (layout, depth) in
        [(Layout::Rgb, Depth::Bits(16)), (Layout::Rgba, Depth::Bits(8)), (Layout::Grey, Depth::Bits(10))]
    {
        let frame = noise(size, layout, depth, 1);
        let reel =
            Reel::open(&put(folder.path(), "1.dpx", codec::encode(&frame, Format::Dpx, None, None).unwrap()))
                .unwrap();
        assert_eq!(
            export(&reel, &folder.path().join("out.mkv"), 0..1, |_| frame.clone()).read(0).unwrap(),
            frame
        );
    }
    let orange = Frame::new(size, Layout::Rgb, Samples::U8([230, 120, 30].repeat(size.area())));
    let reel = Reel::open(&put(folder.path(), "1.png", encode_png(&orange))).unwrap();
    for name in ["out.mov", "out.mp4"] {
        let result = export(&reel, &folder.path().join(name), 0..1, |_| orange.clone());
        let shown = result.to_rgb(&result.read(0).unwrap()).into_owned();
        let error = |channel| {
            (shown.sample(5, 5, channel) * 255.0 / shown.white() - orange.sample(5, 5, channel)).abs()
        };
        assert!((0..3).all(|channel| error(channel) <= 2.0), "{name} {:?}", [0, 1, 2].map(error));
    }
}

#[test]
fn a_video_that_is_cut_short_says_so() {
    let folder = folder();
    run(folder.path(), &format!("{} -c:v ffv1 -g 1 in.mkv", pattern("32x16", 20)));
    let whole = fs::read(folder.path().join("in.mkv")).unwrap();
    assert!(Reel::open(&folder.path().join("in.mkv")).unwrap().warnings().is_empty());
    let reel = Reel::open(&put(folder.path(), "cut.mkv", &whole[..whole.len() / 2])).unwrap();
    assert!(reel.len() < 20 && reel.warnings()[0].contains("cut short"));
}

#[test]
fn one_dropped_frame_in_a_short_video_is_reported() {
    let folder = folder();
    let source = pattern("32x16", 20) + ",select=not(eq(n\\,10))";
    run(folder.path(), &format!("{source} -fps_mode passthrough -c:v ffv1 in.mkv"));
    let reel = Reel::open(&folder.path().join("in.mkv")).unwrap();
    assert!(reel.len() == 19 && reel.warnings()[0].contains("rate varies"));
}

#[test]
fn full_range_samples_are_never_squeezed() {
    let folder = folder();
    run(folder.path(), "ffmpeg -f lavfi -i color=white:s=32x16:d=0.1 -c:v mjpeg in.avi");
    let reel = Reel::open(&folder.path().join("in.avi")).unwrap();
    for name in ["out.mkv", "out.mp4"] {
        let result = export(&reel, &folder.path().join(name), 0..2, |index| reel.read(index).unwrap());
        assert_eq!(result.read(1).unwrap().sample(3, 3, 0), 255.0, "{name}");
        assert!(tags(folder.path(), name).contains("pc"), "{name}");
    }
}

#[test]
fn names_are_only_names_and_an_unfinished_video_leaves_nothing() {
    let folder = reel_folder(&["1.png", "2.png"]);
    let reel = Reel::open(folder.path()).unwrap();
    let name = if cfg!(windows) { "-i $(a) %d; 'b'.mkv" } else { "-concat:$(a)|%d; 'b'.mkv" };
    let result = export(&reel, &folder.path().join(name), 0..2, grey);
    assert_eq!(result.read(1).unwrap(), grey(1));
    let create = |name| VideoWriter::create(&folder.path().join(name), &result, 0..2, Existing::Replace);
    assert_says(create(name).map(drop), &["never overwritten"]);
    let mut writer = create("half.mkv").unwrap();
    writer.write(&grey(0)).unwrap();
    assert_says(writer.finish(), &["half.mkv", "never written"]);
    assert_eq!(names_in(folder.path()), [name, "1.png", "2.png"]);
}
