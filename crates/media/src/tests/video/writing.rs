//! The samples and the facts of the videos that are written.

use super::*;
use raster::Transfer;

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
    assert_says(
        Delivery::new(&folder.path().join(name), &result, 0..2, Finish::default()),
        &["never overwritten"],
    );
    let parts = tempfile::Builder::new().prefix(&name.replace('|', "?#")).tempdir_in(folder.path()).unwrap();
    let delivery = Delivery::new(&folder.path().join("half.mkv"), &result, 0..2, Finish::default()).unwrap();
    write_segment(&delivery, parts.path(), 0, [grey(0)].into_iter());
    let joined = delivery.join(
        parts.path(),
        &[0, 1].map(|frame| SegmentFrame { segment: 0, frame }),
        Existing::Replace,
        &|| false,
    );
    assert_says(joined, &["half.mkv", "1 frames, and not 2"]);
    drop(parts);
    assert_eq!(names_in(folder.path()), [name, "1.png", "2.png"]);
}

#[test]
fn pieces_of_segments_join_into_the_video_that_one_segment_gives() {
    let folder = folder();
    run(
        folder.path(),
        &format!("{} -r 60000/1001 -frames:v 30 -pix_fmt yuv422p10le -c:v ffv1 in.mkv", pattern("32x16", 30)),
    );
    let frames: Vec<_> =
        (0..30).map(|seed| noise(Size::new(32, 16), Layout::Yuv, Depth::Bits(10), seed)).collect();
    let reel = open(&folder, "in.mkv").with_facts(Facts { rate: "59.94".parse().ok(), ..Facts::default() });
    for kind in ["mkv", "mov", "mp4"] {
        let delivery =
            Delivery::new(&folder.path().join(format!("out.{kind}")), &reel, 0..30, Finish::default())
                .unwrap();
        write_segment(&delivery, folder.path(), 0, frames.iter().cloned());
        write_segment(&delivery, folder.path(), 1, frames[7..].iter().cloned());
        let joined = |pieces: &[(u64, Range<usize>)]| {
            let pieces: Vec<_> = pieces
                .iter()
                .cloned()
                .flat_map(|(segment, frames)| frames.map(move |frame| SegmentFrame { segment, frame }))
                .collect();
            delivery.join(folder.path(), &pieces, Existing::Replace, &|| false).unwrap();
            String::from_utf8(run(folder.path(), &format!("ffmpeg -i out.{kind} -f framemd5 -"))).unwrap()
        };
        let pieces = [(0, 0..7), (1, 0..1), (0, 8..9), (1, 2..22), (0, 29..30)];
        assert_eq!(joined(&pieces), joined(&[(0, 0..30)]), "{kind}");
    }
}

#[test]
fn tape_stays_bottom_field_first_and_its_colour_stays_in_its_field() {
    let folder = folder();
    // One field is red and the other blue.
    let fields = "format=yuv420p,geq=lum=128:cb=64+128*mod(Y\\,2):cr=192-128*mod(Y\\,2),setfield=bff";
    let outputs = ["dv", "avi", "mov"].map(|kind| format!("-c:v dvvideo tape.{kind}")).join(" ");
    run(folder.path(), &format!("ffmpeg -f lavfi -i color=s=720x576:r=25:d=0.08,{fields} {outputs}"));
    let is_blue = |reel: &Reel| {
        let frame = reel.read(1).unwrap();
        [8, 9, 10, 11].map(|y| frame.sample(40, y, 1) > 0.65 * frame.white())
    };
    for (name, output) in [("tape.dv", "a.mkv"), ("tape.avi", "b.mov"), ("tape.mov", "c.mp4")] {
        let reel = open(&folder, name);
        let result = copy(&reel, &folder, output);
        assert_eq!([is_blue(&reel), is_blue(&result)], [[false, true, false, true]; 2], "{name}");
        assert_eq!(probed(&folder, output, "frame=interlaced_frame,top_field_first"), "1 0 1 0", "{name}");
    }
    let raw = |name| run(folder.path(), &format!("ffmpeg -i {name} -f rawvideo -"));
    assert!(raw("a.mkv") == raw("tape.dv"));

    // Of rows 1 to 4, only 1 and 3 are all that a chroma sample is for.
    let reel = open(&folder, "tape.dv");
    let (before, after) = (reel.read(0).unwrap(), repaired(&reel, 0));
    let changed: Vec<_> = (0..8).filter(|&y| before.sample(4, y, 2) != after.sample(4, y, 2)).collect();
    assert_eq!(changed, [1, 3]);
    assert!(export(&reel, &folder.path().join("d.mkv"), 0..1, |_| after.clone()).read(0).unwrap() == after);
}

#[test]
fn interlaced_video_of_any_height_can_be_written() {
    let folder = folder();
    run(
        folder.path(),
        &format!("{},setfield=tff -field_order tt -pix_fmt yuv420p -c:v ffv1 in.mkv", pattern("32x18", 2)),
    );
    let reel = open(&folder, "in.mkv");
    assert_eq!(copy(&reel, &folder, "out.mp4").size(), Size::new(32, 20));
    copy(&reel, &folder, "out.mkv");
    let raw = |name| run(folder.path(), &format!("ffmpeg -i {name} -f rawvideo -"));
    assert!(raw("out.mkv") == raw("in.mkv"));
}

#[test]
fn what_the_user_says_of_a_reel_reaches_the_video() {
    let folder = folder();
    run(
        folder.path(),
        &format!("{} -pix_fmt rgb24 %d.png -color_trc bt709 -c:v ffv1 in.mkv", pattern("32x16", 40)),
    );
    let cases = [
        ("1.png", "29.97", "01:00:59;28", "a.mov", "01:01:00;03"),
        ("1.png", "29.97", "01:00:59;28", "b.mkv", "01:01:00;03"),
        ("in.mkv", "18", "00:00:00:16", "c.mkv", "00:00:01:01"),
        ("in.mkv", "50/3", "00:00:00:16", "d.mov", "00:00:01:02"),
        ("in.mkv", "60", "00:00:00:16", "e.mp4", "00:00:00:19"),
    ];
    for (source, rate, first, name, timecode) in cases {
        let (rate, aspect) = (rate.parse().ok(), Aspect::new(2, 1));
        let facts = Facts {
            rate,
            aspect,
            timecode: first.parse().ok(),
            coding: Some(Transfer::Linear),
            progressive: false,
        };
        let reel = open(&folder, source).with_facts(facts);
        let result = export(&reel, &folder.path().join(name), 3..40, |index| reel.read(index).unwrap());
        assert_eq!((result.len(), result.rate(), result.aspect()), (37, rate, aspect), "{name}");
        assert_eq!(result.timecode(0).unwrap().to_string(), timecode, "{name}");
        assert!(result.warnings().is_empty() && tags(folder.path(), name).contains("linear"), "{name}");
        if name.ends_with("mkv") {
            assert!(frames_of(&result) == frames_of(&reel)[3..], "{name}");
        }
    }
}

#[test]
fn aspect_and_timecode_pass_from_frames_into_a_video() {
    let header = |timecode| vec![(1920, timecode), (1724, 29.97_f32.to_bits()), (1628, 2), (1632, 1)];
    let folder = dpx_folder([(1, header(0x0100_0045)), (2, header(0x0100_0046))]);
    let reel = Reel::open(folder.path()).unwrap();
    for name in ["out.mkv", "out.mov", "out.mp4"] {
        let result = export(&reel, &folder.path().join(name), 1..2, |index| reel.read(index).unwrap());
        assert_eq!(
            (timecodes(&result), result.aspect()),
            (vec!["01:00:00;06".into()], Aspect::new(2, 1)),
            "{name}"
        );
    }
}
