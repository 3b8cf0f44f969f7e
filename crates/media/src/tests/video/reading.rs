//! Finding the right frame, and saying so when there is none.

use super::*;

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

/// The luma of each frame of an 8-bit 4:2:0 video as FFmpeg decodes it from start to end.
fn lumas(folder: &TempDir, name: &str, size: Size) -> Vec<Vec<u8>> {
    let raw = run(folder.path(), &format!("ffmpeg -i {name} -fps_mode passthrough -f rawvideo -"));
    raw.chunks(size.area() * 3 / 2).map(|frame| frame[..size.area()].to_vec()).collect()
}

fn luma(reel: &Reel, index: usize) -> Vec<u8> {
    let frame = reel.read(index).unwrap();
    let Samples::U8(values) = frame.samples() else { panic!("it has 8 bits") };
    values.iter().copied().step_by(3).collect()
}

#[test]
fn frames_whose_reference_was_cut_off_are_left_out() {
    let folder = folder();
    run(folder.path(), "ffmpeg -f lavfi -i testsrc2=s=128x96:r=25:d=4 -c:v mpeg2video -g 12 -bf 2 whole.ts");
    let names = ["cut.mpg", "cut.ts", "cut.mkv", "cut.m2v"];
    run(folder.path(), &format!("ffmpeg -ss 0.5 -i whole.ts -c copy {}", names.join(" -c copy ")));
    for name in names {
        let reel = open(&folder, name);
        let expected = lumas(&folder, name, reel.size());
        let stored = probed(&folder, name, "packet=size").split(' ').count();
        assert_eq!((reel.len(), stored), (expected.len(), expected.len() + 2), "{name}");
        for index in [reel.len() - 1, 0, 1, 22] {
            assert!(luma(&reel, index) == expected[index], "{name} {index}");
        }
    }
}

#[test]
fn frames_of_another_size_are_refused_and_never_rescaled() {
    let folder = folder();
    for (size, name) in [("64x48", "a.h264"), ("48x64", "b.h264")] {
        run(folder.path(), &format!("ffmpeg -f lavfi -i testsrc2=s={size}:r=25:d=2.4 -bf 0 {name}"));
    }
    let parts = ["a.h264", "b.h264"].map(|name| fs::read(folder.path().join(name)).unwrap());
    put(folder.path(), "both.h264", parts.concat());
    put(folder.path(), "list", "file a.mkv\nfile b.mkv");
    run(folder.path(), "ffmpeg -i a.h264 -i b.h264 -map 0 -c:v mjpeg a.mkv -map 1 -c:v mjpeg b.mkv");
    run(folder.path(), "ffmpeg -f concat -i list -c copy both.mkv");
    for (name, [first, second]) in [("both.h264", ["a.h264", "b.h264"]), ("both.mkv", ["a.mkv", "b.mkv"])] {
        let reel = open(&folder, name);
        // FFmpeg may give either part's size as the video's.
        let (part, start, other) = if reel.size().width == 64 { (first, 0, 60) } else { (second, 60, 0) };
        assert_eq!(reel.len(), 120);
        assert!(reel.read(start + 59).unwrap() == open(&folder, part).read(59).unwrap(), "{name}");
        for index in [other, other + 30] {
            assert_says(reel.read(index), &[name, &format!("frame {index}"), "48×64", "64×48"]);
        }
    }
}

#[test]
fn float_video_is_refused_by_name() {
    let folder = folder();
    run(
        folder.path(),
        &format!("{} -pix_fmt gbrpf32le -c:v exr -f image2pipe in.stream", pattern("32x16", 2)),
    );
    assert_says(Reel::open(&folder.path().join("in.stream")), &["in.stream", "floating-point", "gbrpf32le"]);
    if contains(&run(folder.path(), "ffmpeg -h encoder=ffv1"), b"gbrpf32le") {
        let options = "-pix_fmt gbrpf32le -c:v ffv1 -level 4 -strict experimental";
        run(folder.path(), &format!("{} {options} in.mkv", pattern("32x16", 2)));
        assert_says(Reel::open(&folder.path().join("in.mkv")), &["in.mkv", "floating-point"]);
    }
}

#[test]
fn a_failed_checksum_makes_unreadable_only_the_frames_that_it_spoils() {
    let folder = folder();
    let options = "-pix_fmt yuv420p -c:v ffv1 -level 3 -slicecrc 1";
    run(folder.path(), &format!("{} {options} -g 1 1.mkv {options} -g 4 4.mkv", pattern("32x16", 12)));
    for (name, damaged, spoiled) in
        [("1.mkv", 5, 5..6), ("1.mkv", 0, 0..1), ("1.mkv", 11, 11..12), ("4.mkv", 5, 5..8)]
    {
        let (whole, packet) = (frames_of(&open(&folder, name)), packets_of(&folder, name).remove(damaged));
        let reel = altered(&folder, name, "bad.mkv", |bytes| bytes[packet.start + 40] ^= 0x10);
        let sought = (open(&folder, "bad.mkv"), vec![spoiled.end - 1, spoiled.end % 12, 4]);
        for (reel, order) in [(reel, (0..12).collect()), sought] {
            for index in order {
                match spoiled.contains(&index) {
                    true => assert_says(reel.read(index), &["bad.mkv", &format!("frame {index} "), "CRC"]),
                    false => assert!(reel.read(index).unwrap() == whole[index], "{name} {index}"),
                }
            }
        }
    }
}

#[test]
fn a_percent_sign_in_the_name_of_a_picture_is_no_counter() {
    let folder = reel_folder(&["1.png", "2.png"]);
    let reel = Reel::open(folder.path()).unwrap();
    let marked = Frame::new(
        SIZE,
        Layout::Grey,
        Samples::U8((0..SIZE.area()).map(|at| 255 * u8::from(at == 5)).collect()),
    );
    put(folder.path(), "mask.data", encode_png(&marked));
    run(folder.path(), "ffmpeg -i mask.data -pix_fmt bgr24 m.bmp -vf negate -pix_fmt bgr24 m1.bmp");
    fs::create_dir(folder.path().join("100%dir")).unwrap();
    for name in ["100%dir/m.bmp", "m%d.bmp"] {
        let path = put(folder.path(), name, fs::read(folder.path().join("m.bmp")).unwrap());
        let mask = Masks::open(&path, &reel, MaskOptions::default()).unwrap().mask(1).unwrap().unwrap();
        assert!(mask[(5, 0)] && mask.count() == 1, "{name}");
    }
}

/// An FFV1 video with a cluster and a cue for each frame, and its frames.
fn cued(folder: &TempDir) -> Vec<Frame> {
    let options = "-pix_fmt yuv420p -c:v ffv1 -g 1 -cluster_size_limit 1";
    run(folder.path(), &format!("{} {options} in.mkv", pattern("32x16", 30)));
    frames_of(&open(folder, "in.mkv"))
}

/// The first byte of a block's header, which lies before where FFmpeg says that the packet does.
fn block_of(folder: &TempDir, frame: usize) -> usize {
    packets_of(folder, "in.mkv")[frame].start - 3
}

#[test]
fn a_frame_that_the_index_lists_and_the_file_lacks_shifts_no_other() {
    let folder = folder();
    let (whole, block) = (cued(&folder), block_of(&folder, 14));
    // Had the file been read through, there would be 29 frames.
    let reel = altered(&folder, "in.mkv", "bad.mkv", |bytes| {
        assert_eq!(std::mem::replace(&mut bytes[block], 0xEC), 0xA3, "a block becomes a void");
    });
    assert_eq!(reel.len(), 30);
    assert_says(reel.read(14), &["bad.mkv", "frame 14", "damaged"]);
    assert!([15, 13, 29].into_iter().all(|index| reel.read(index).unwrap() == whole[index]));
}

#[test]
fn a_frame_that_the_index_does_not_list_is_never_taken_for_another() {
    let folder = folder();
    let (whole, block) = (cued(&folder), block_of(&folder, 14));
    let reel = altered(&folder, "in.mkv", "bad.mkv", |bytes| bytes[block + 5] += 9);
    assert_says(reel.read(14), &["bad.mkv", "frame 14", "does not list"]);
    assert!([15, 13].into_iter().all(|index| reel.read(index).unwrap() == whole[index]));
}

#[test]
fn a_container_lists_the_same_frames_as_reading_it_through_finds() {
    let folder = folder();
    let source = pattern("32x16", 60) + " -f lavfi -i sine=d=2";
    let outputs = [
        ("cued.mkv", "-c:v ffv1 -g 1 -cluster_size_limit 4000 -c:a flac"),
        ("sparse.mkv", "-c:v ffv1 -g 7 -c:a flac"),
        ("uneven.mkv", "-vf select=mod(n\\,7) -c:v ffv1 -g 1 -cluster_size_limit 4000 -an"),
        ("reordered.mkv", "-g 9 -bf 3 -c:a aac"),
        ("reordered.mp4", "-g 9 -bf 3 -movflags +faststart"),
        ("negative.mp4", "-g 9 -bf 3 -movflags +negative_cts_offsets"),
        ("late.mov", "-vf setpts=PTS+5,select=mod(n\\,7) -g 9 -bf 3"),
    ];
    let options =
        outputs.map(|(name, options)| format!("-pix_fmt yuv420p -fps_mode passthrough {options} {name}"));
    run(folder.path(), &format!("{source} {}", options.join(" ")));
    for (name, _) in outputs {
        let (listed, scanned) = crate::video::both_indices(&folder.path().join(name));
        assert_eq!(listed, Some(scanned), "{name}");
    }
    // These list frames that are not shown, or not all that are.
    run(folder.path(), "ffmpeg -ss 0.2 -i reordered.mp4 -c copy trimmed.mp4");
    run(folder.path(), "ffmpeg -i reordered.mp4 -c copy -movflags frag_keyframe fragments.mp4");
    altered(&folder, "reordered.mp4", "short.mp4", |bytes| bytes.truncate(bytes.len() - 4000));
    for name in ["trimmed.mp4", "fragments.mp4", "short.mp4"] {
        assert_eq!(crate::video::both_indices(&folder.path().join(name)).0, None, "{name}");
    }
}
