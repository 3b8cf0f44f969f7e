//! A delivery shows the source's colours and fields, and reads back as what it is.

use image::{ImageBuffer, Rgb, RgbImage};

use crate::studio::*;

/// The first pixel as a player shows it: by the decoded frame's matrix, or else by the height.
fn shown(studio: &Studio, name: &str) -> Vec<u8> {
    let frame = tool(
        studio,
        &format!("ffprobe -read_intervals %+#1 -show_entries frame=height,color_space -of csv {name}"),
    );
    let is_tall = frame.split(',').nth(1).unwrap().parse::<u32>().unwrap() > 576;
    let is_709 = frame.contains("bt709") || (frame.contains("unknown") && is_tall);
    let scale = format!(
        "scale=in_color_matrix={}:flags=accurate_rnd+full_chroma_int",
        if is_709 { "bt709" } else { "bt601" }
    );
    tool_bytes(studio, &format!("ffmpeg -i {name} -frames:v 1 -vf {scale} -pix_fmt rgb24 -f rawvideo -"))[..3]
        .to_vec()
}

/// The first frame's samples, in 10 bits.
fn samples(studio: &Studio, name: &str) -> Vec<u16> {
    let raw = tool_bytes(studio, &format!("ffmpeg -i {name} -frames:v 1 -f rawvideo -"));
    raw.as_chunks().0.iter().map(|&pair| u16::from_le_bytes(pair)).collect()
}

fn field_order(studio: &Studio, name: &str) -> String {
    tool(studio, &format!("ffprobe -show_entries stream=field_order -of default=nw=1:nk=1 {name}"))
        .trim()
        .into()
}

/// A pan that was shot top field first, as the folder `woven`.
fn interlaced() -> Studio {
    let studio = Studio::empty();
    let woven = |index: u32| {
        let fields = [clean(2 * index), clean(2 * index + 1)];
        RgbImage::from_fn(WIDTH, HEIGHT, |x, y| fields[y as usize % 2][(x, y)])
    };
    studio.save("woven", (0..12).map(woven));
    studio
}

#[test]
fn untagged_standard_definition_keeps_its_colour_when_enlarged_and_in_dnxhr() {
    let studio = Studio::empty();
    tool(&studio, "ffmpeg -f lavfi -i color=s=256x120:d=0.08,format=yuv444p,geq=112:91:74 -c:v ffv1 in.mkv");
    let wanted = shown(&studio, "in.mkv");
    for (options, name) in [("--size 256x600", "tall.mov"), ("--rate 25", "out.mxf")] {
        studio.run(&format!("restore in.mkv {options} -o {name}"));
        let found = shown(&studio, name);
        assert!(
            found.iter().zip(&wanted).all(|(a, b)| a.abs_diff(*b) <= 3),
            "{name}: {found:?} for {wanted:?}"
        );
    }
    assert!(studio.exits(0, "restore in.mkv --colour-tags bt709 -o tagged.mov").1.contains("says otherwise"));
}

#[test]
fn white_is_940_and_colour_lies_on_the_even_pixels() {
    let studio = Studio::empty();
    let white: ImageBuffer<Rgb<u16>, _> = ImageBuffer::from_pixel(WIDTH, HEIGHT, Rgb([u16::MAX; 3]));
    white.save(studio.frame("white", 0)).unwrap();
    studio.run("restore white --prores hq -o white.mov");
    assert_eq!(samples(&studio, "white.mov")[0], 940);

    let bell = |x: u32| (100.0 * (-((x as f32 - 32.0) / 5.0).powi(2)).exp()).round() as u8;
    studio.save("red", [RgbImage::from_fn(WIDTH, HEIGHT, |x, _| Rgb([128 + bell(x), 128, 128]))]);
    studio.run("restore red --prores hq -o red.mov");
    let all = samples(&studio, "red.mov");
    let red = Vec::from_iter(all[all.len() - 32..].iter().map(|&code| f32::from(code) - 512.0));
    let middle = red.iter().zip(0_u8..).map(|(red, at)| red * f32::from(2 * at)).sum::<f32>()
        / red.iter().sum::<f32>();
    assert!((middle - 32.0).abs() < 0.1, "{middle}");
}

#[test]
fn grey_of_limited_range_keeps_its_black() {
    let studio = Studio::empty();
    tool(
        &studio,
        "ffmpeg -f lavfi -i color=s=64x48:d=0.08,format=gray,geq=16,setparams=range=tv -color_range tv -c:v ffv1 in.mkv",
    );
    studio.run("restore in.mkv --rate 25 -o out.mov");
    assert_eq!(samples(&studio, "out.mov")[0], 64);
}

#[test]
fn coding_reads_back_or_is_said_to_be_lost() {
    let studio = Studio::with_reel(2);
    for coding in ["linear", "log"] {
        let mut last = format!("clean --coding {coding}");
        for (format, name) in [("dpx", "a"), ("tiff", "b"), ("png", "c"), ("", "d.mkv"), ("dpx", "e")] {
            let (name, format) =
                (format!("{coding}-{name}"), (!format.is_empty()).then(|| format!("--format {format}")));
            let said = studio
                .exits(0, &format!("restore {last} --rate 24 {} -o {name}", format.unwrap_or_default()))
                .1;
            assert!(
                studio.run(&format!("info {name}"))["transfer"] == coding && !said.contains("drops"),
                "{name}: {said}"
            );
            last = name;
        }
    }
    assert!(studio.exits(0, "restore log-a --rate 24 -o log.mov").1.contains("the samples are logarithmic"));
    studio.run("restore log-d.mkv --coding display -o display.mkv");
    assert_eq!(studio.run("info display.mkv")["transfer"], "display");
}

#[test]
fn hdr_and_rotation_are_kept_where_the_output_can_hold_them() {
    let studio = Studio::with_reel(2);
    let hdr = "master-display=G(13250,34500)B(7500,3000)R(34000,16000)WP(15635,16450)L(10000000,50):max-cll=900,400";
    let tags =
        "-vf setparams=color_primaries=bt2020:color_trc=smpte2084:colorspace=bt2020nc -pix_fmt yuv420p10le";
    let frames = "-start_number 100 -i clean/f%04d.png -s 256x128";
    tool(&studio, &format!("ffmpeg {frames} {tags} -c:v libx265 -x265-params {hdr} in.mp4"));
    let mut file = std::fs::read(studio.path("in.mp4")).unwrap();
    let matrix = file.windows(4).position(|name| name == b"tkhd").unwrap() + 44;
    file[matrix..matrix + 20].copy_from_slice(&[0, 1 << 16, 0, -1 << 16, 0].map(i32::to_be_bytes).concat());
    std::fs::write(studio.path("in.mp4"), file).unwrap();

    let shown = |name: &str| tool(&studio, &format!("ffprobe -show_streams -of flat {name}"));
    let value = |shown: &str, name: &str| {
        let text = shown.lines().find_map(|line| line.split_once(&format!(".{name}=")))?.1.trim_matches('"');
        let (above, below) = text.split_once('/').unwrap_or((text, "1"));
        Some((above.parse::<f64>().unwrap() / below.parse::<f64>().unwrap() * 1e4).round() / 1e4)
    };
    for name in ["out.mov", "out.mp4", "out.mkv"] {
        assert!(
            !studio.exits(0, &format!("restore in.mp4 --rate 25 -o {name}")).1.contains("drops"),
            "{name}"
        );
        let shown = shown(name);
        let found =
            ["red_x", "green_y", "max_luminance", "min_luminance", "max_average"].map(|it| value(&shown, it));
        assert_eq!(found, [0.68, 0.69, 1000.0, 0.005, 400.0].map(Some), "{name}");
        // FFmpeg reads Matroska's rotation from version 6.1 on.
        let is_unread = name == "out.mkv" && tool(&studio, "ffprobe -version").contains("version 5.");
        assert!(is_unread || value(&shown, "rotation") == Some(-90.0), "{shown}");
    }
    let said = studio.exits(0, "restore in.mp4 --rate 25 -o frames").1;
    assert!(said.contains("the rotation, the HDR10 data") && !said.contains("colour tags"), "{said}");
    studio.run("restore frames --rate 25 -o back.mov");
    assert!(["smpte2084", "bt2020nc"].iter().all(|tag| shown("back.mov").contains(tag)));
    studio.run("restore in.mp4 --rate 25 --format dpx -o dpx");
    assert_eq!(studio.files("dpx").values().next().unwrap()[801..803], [0, 0]);
}

#[test]
fn a_profile_goes_into_quicktime() {
    use image::ImageEncoder;
    let (studio, profile) = (Studio::empty(), [&[0, 0, 0, 132][..], &[7; 128]].concat());
    let mut encoder =
        image::codecs::png::PngEncoder::new(std::fs::File::create(studio.path("f0.png")).unwrap());
    encoder.set_icc_profile(profile.clone()).unwrap();
    clean(0).write_with_encoder(encoder).unwrap();
    assert!(!studio.exits(0, "restore f0.png --rate 24 -o out.mov").1.contains("ICC"));
    let wanted = [&b"colrprof"[..], &profile].concat();
    assert!(std::fs::read(studio.path("out.mov")).unwrap().windows(wanted.len()).any(|it| it == wanted));
    assert!(studio.exits(0, "restore f0.png --rate 24 -o out.mkv").1.contains("ICC"));
}

#[test]
fn dnxhr_444_states_the_range_that_it_has() {
    let studio = Studio::empty();
    studio.save("scan", [RgbImage::new(256, 128)]);
    studio.run("restore scan --dnxhr 444 -o out.mxf");
    let file = std::fs::read(studio.path("out.mxf")).unwrap();
    // The tags of black in the descriptors for RGB and for YUV.
    let is_black = |it: &&[u8]| matches!(it[..4], [0x34, 7, 0, 4] | [0x33, 4, 0, 4]);
    assert_eq!(file.windows(8).find(is_black).unwrap()[4..], [0, 0, 0, 64]);
}

#[test]
fn captions_that_begin_late_are_said_to_be_dropped() {
    let studio = Studio::with_reel(6);
    tool(&studio, "ffmpeg -start_number 100 -i clean/f%04d.png -c:v mpeg2video -pix_fmt yuv420p plain.m2v");
    let mut file = std::fs::read(studio.path("plain.m2v")).unwrap();
    let last_picture = file.windows(4).rposition(|code| code == [0, 0, 1, 1]).unwrap();
    file.splice(last_picture..last_picture, *b"\0\0\x01\xb2GA94\x03\x41\xff\xfc\x94\x2c\xff");
    std::fs::write(studio.path("in.m2v"), file).unwrap();
    assert_eq!(
        studio.exits(0, "restore in.m2v --rate 25 -o out.mov").1.matches("closed captions").count(),
        1
    );
    assert!(!studio.exits(0, "restore plain.m2v --rate 25 -o plain.mov").1.contains("captions"));
}

#[test]
fn a_greater_depth_keeps_the_precision_of_whole_frame_work() {
    let studio = Studio::empty();
    let dimmed = |index: u32| {
        let (mut frame, gain) = (clean(0), [1.0, 0.9, 1.07][index as usize % 3]);
        frame.iter_mut().for_each(|value| *value = (f32::from(*value) * gain) as u8);
        frame
    };
    studio.save("scan", (0..9).map(dimmed));
    tool(&studio, "ffmpeg -start_number 100 -i scan/f%04d.png -pix_fmt yuv420p -c:v ffv1 in.mkv");
    let cases = [
        ("scan", "--deflicker", "", 257),
        ("scan", "--enlarge 2", "", 257),
        ("in.mkv", "--deflicker", ".mkv", 256),
        ("in.mkv", "--deflicker --fields top", ".mkv", 256),
        ("in.mkv", "--deflicker", "", 257),
    ];
    for (case, (source, work, ending, step)) in cases.into_iter().enumerate() {
        let [plain, deep] = [8, 16].map(|depth| {
            let name = format!("{case}-{depth}{ending}");
            studio.run(&format!("restore {source} {work} --depth {depth} -o {name}"));
            studio.run(&format!("verify {source} {name}"));
            let input = if ending.is_empty() {
                format!("-pattern_type glob -i {name}/*.png")
            } else {
                format!("-i {name}")
            };
            tool_bytes(&studio, &format!("ffmpeg {input} -f rawvideo -"))
        });
        let read = if ending.is_empty() { u16::from_be_bytes } else { u16::from_le_bytes };
        let deep = Vec::from_iter(deep.as_chunks().0.iter().map(|&pair| read(pair)));
        assert!(deep.iter().filter(|&&code| code % step != 0).count() > deep.len() / 3, "{case}");
        let errors = deep
            .iter()
            .zip(&plain)
            .map(|(&deep, &plain)| f32::from(deep) / f32::from(step) - f32::from(plain));
        let errors = Vec::from_iter(errors);
        assert!(errors.iter().all(|error| error.abs() < 3.0), "{case}");
        assert!((errors.iter().sum::<f32>() / errors.len() as f32).abs() < 0.1, "{case}");
    }
    studio.run("restore in.mkv --deflicker --depth 10 --before-after -o viewing.mp4");
}

#[test]
fn a_highlight_in_linear_light_does_not_overshoot() {
    let studio = Studio::empty();
    std::fs::create_dir(studio.path("scan")).unwrap();
    for index in 0..10 {
        let (scene, shift) = (clean(0), index % 2);
        let light = |x: u32, y: u32| match (x + shift, y + shift) {
            (28..36, 20..28) => Rgb([8.0_f32; 3]),
            (x, y) => {
                Rgb(scene[(x.min(WIDTH - 1), y.min(HEIGHT - 1))].0.map(|it| (f32::from(it) / 255.0).powi(2)))
            }
        };
        let frame = ImageBuffer::from_fn(WIDTH, HEIGHT, light);
        let planes =
            [1, 2, 0].map(|plane| Vec::from_iter(frame.pixels().flat_map(|it| it[plane].to_le_bytes())));
        std::fs::write(studio.path("raw"), planes.concat()).unwrap();
        tool(
            &studio,
            &format!("ffmpeg -f rawvideo -pix_fmt gbrpf32le -s {WIDTH}x{HEIGHT} -i raw scan/f{index}.exr"),
        );
    }
    for (name, work) in [("steady", "--stabilise"), ("large", "--enlarge 2"), ("sized", "--size 50x40")] {
        studio.run(&format!("restore scan {work} -o {name}"));
        let raw = tool_bytes(&studio, &format!("ffmpeg -i {name}/f%d.exr -f rawvideo -"));
        let peak = raw.as_chunks().0.iter().map(|&it| f32::from_le_bytes(it)).fold(0.0, f32::max);
        assert!((7.9..8.1).contains(&peak), "{name}: {peak}");
    }
}

#[test]
fn the_picture_and_then_the_user_overrule_a_field_tag() {
    let studio = interlaced();
    tool(
        &studio,
        "ffmpeg -start_number 100 -i woven/f%04d.png -vf setfield=bff -field_order bb -c:v ffv1 tape.mkv",
    );
    studio.run("restore tape.mkv --deinterlace -o frames");
    let sixth = image::open(studio.path("frames/tape_000005.png")).unwrap().into_rgb8();
    assert!(distance(&sixth, &clean(5)) < 1.0);
    for (options, name, order) in
        [("--rate 25", "a.mp4", "t"), ("--fields bottom", "b.mp4", "b"), ("--fields none", "c.mov", "p")]
    {
        studio.run(&format!("restore tape.mkv {options} -o {name}"));
        assert!(field_order(&studio, name).starts_with(order), "{options}");
    }
}

#[test]
fn untagged_fields_are_never_resampled_as_whole_frames() {
    let studio = interlaced();
    studio.run("restore woven --stabilise -o out");
    assert_eq!(studio.record("out")["reading"]["fields"], "top");
    studio.run("verify woven out");
    studio.fails(2, "restore woven --enlarge 2 -o large", "--deinterlace");
}

#[test]
fn an_enlarged_exr_keeps_its_attributes() {
    let studio = Studio::with_reel(2);
    studio.run("restore clean --rate 24 --format exr -o scan-exr");
    for (name, mut bytes) in studio.files("scan-exr") {
        // Any attribute that is none of ours.
        let at = bytes.windows(16).position(|name| name == b"reelmendTransfer").unwrap();
        bytes[at..at + 16].copy_from_slice(b"scannerOperators");
        std::fs::write(studio.path(&format!("scan-exr/{name}")), bytes).unwrap();
    }
    studio.run("restore scan-exr --enlarge 2 -o out");
    assert_eq!(studio.run("info out")["width"], 2 * WIDTH);
    assert!(
        studio.files("out").values().all(|file| file.windows(16).any(|name| name == b"scannerOperators"))
    );
}
