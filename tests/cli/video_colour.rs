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
    for (coding, format, word) in [("linear", "dpx", "linear"), ("log", "dpx", "logarithmic")] {
        studio.run(&format!("restore clean --coding {coding} --format {format} -o {coding}"));
        assert_eq!(studio.run(&format!("info {coding}"))["transfer"], coding);
        let said =
            studio.exits(0, &format!("restore {coding} --mask masks --format tiff -o {coding}-tiff")).1;
        assert!(said.contains(&format!("the samples are {word}")), "{said}");
    }
    studio.run("restore clean --coding linear -o linear.mkv");
    assert_eq!(studio.run("info linear.mkv")["transfer"], "linear");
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
