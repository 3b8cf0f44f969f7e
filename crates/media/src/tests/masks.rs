//! Masks in the forms that people save them in.

use super::*;

const NAMES: [&str; 3] = ["scan.0000.png", "scan.0001.png", "scan.0002.png"];

/// The blotch as a picture, given the samples of a damaged and of a clean pixel.
fn painted(layout: Layout, bits: u8, damaged: &[u16], clean: &[u16]) -> Frame {
    let values: Vec<u16> =
        blotch(SIZE).values().iter().flat_map(|&set| if set { damaged } else { clean }).copied().collect();
    let samples = match bits {
        8 => Samples::U8(values.into_iter().map(|value| value as u8).collect()),
        _ => Samples::U16 { values, bits },
    };
    Frame::new(SIZE, layout, samples)
}

fn open(masks: &[(&str, Mask)], options: MaskOptions) -> Result<Masks, MediaError> {
    let (frames, folder) = (reel_folder(&NAMES), folder());
    masks.iter().for_each(|(name, mask)| drop(put(folder.path(), name, encode_mask(mask))));
    Masks::open(folder.path(), &Reel::open(frames.path()).unwrap(), options)
}

#[test]
fn masks_of_every_make_mean_the_same() {
    let (frames, work) = (reel_folder(&NAMES), folder());
    let reel = Reel::open(frames.path()).unwrap();
    let drawn = [
        painted(Layout::Grey, 8, &[255], &[0]),
        painted(Layout::Grey, 8, &[1], &[0]),
        painted(Layout::Grey, 16, &[1], &[0]),
        painted(Layout::Grey, 16, &[255], &[0]),
        painted(Layout::Grey, 16, &[65_535], &[900]),
        painted(Layout::Rgb, 8, &[128, 0, 0], &[0, 0, 0]),
        painted(Layout::Rgba, 8, &[255, 255, 255, 255], &[0, 0, 0, 255]),
        painted(Layout::Rgba, 8, &[255, 0, 0, 255], &[255, 255, 255, 0]),
        painted(Layout::Rgba, 8, &[255, 0, 0, 90], &[0, 0, 0, 0]),
        painted(Layout::GreyAlpha, 8, &[0, 255], &[0, 0]),
    ];
    let mut files: Vec<_> = drawn.iter().map(|picture| ("png", encode_png(picture))).collect();
    put(work.path(), "clean.png", &files[0].1);
    let options =
        "-pix_fmt pal8 -sws_dither none a.png -pix_fmt monob b.png -q:v 9 c.jpg -pix_fmt monow d.tif";
    run(work.path(), &format!("ffmpeg -i clean.png {options}"));
    files.extend(
        ["a.png", "b.png", "c.jpg", "d.tif"]
            .map(|name| (&name[2..], fs::read(work.path().join(name)).unwrap())),
    );
    for (case, (extension, bytes)) in files.iter().enumerate() {
        let folder = folder();
        put(folder.path(), &format!("dirt-1.{extension}"), bytes);
        let masks = Masks::open(folder.path(), &reel, MaskOptions::default()).unwrap();
        assert_eq!(
            [0, 1, 2].map(|index| masks.mask(index).unwrap()),
            [None, Some(blotch(SIZE)), None],
            "case {case}"
        );
        assert_eq!([0, 1].map(|index| masks.may_have_damage(index)), [false, true]);
    }
}

#[test]
fn one_image_serves_every_frame_and_obeys_the_options() {
    let (frames, folder) = (reel_folder(&NAMES), folder());
    let path = put(folder.path(), "gate_0001.png", encode_png(&painted(Layout::Grey, 8, &[20], &[100])));
    let options = MaskOptions { invert: true, threshold: Some(0.2), grow: 1, ..MaskOptions::default() };
    let masks = Masks::open(&path, &Reel::open(frames.path()).unwrap(), options).unwrap();
    assert!((0..3).all(|index| masks.mask(index).unwrap() == Some(blotch(SIZE).grown(1))));
    assert!(masks.is_source(&path));
}

#[test]
fn likely_mistakes_are_named_with_their_remedy() {
    let each = |names: [&'static str; 3], mask: Mask| {
        open(&names.map(|name| (name, mask.clone())), MaskOptions::default())
    };
    assert_says(each(NAMES, blotch(Size::new(26, 14))), &["scan.0000.png", "26×14", "13×7", "resize"]);
    assert_says(
        each(["1.png", "2.png", "3.png"], blotch(SIZE)),
        &["1 to 3", "0 to 2", "off by one", "rename"],
    );
    assert_says(open(&[("77.png", blotch(SIZE))], MaskOptions::default()), &["another reel"]);
    assert_says(
        open(&[("mask.png", blotch(SIZE))], MaskOptions::default()),
        &["mask.png", "no frame number"],
    );
    assert_says(each(NAMES, Mask::from_fn(SIZE, |x, y| (x, y) != (2, 2))), &["nearly all", "--invert-mask"]);
    let stray = open(&[("1.png", blotch(SIZE)), ("3.png", blotch(SIZE))], MaskOptions::default());
    assert!(stray.unwrap().warnings()[0].contains("3.png"));
}

#[test]
fn a_wholly_masked_frame_is_no_mistake() {
    let (all, none) = (Mask::filled(SIZE, true), Mask::clear(SIZE));
    open(&[("1.png", all.clone())], MaskOptions::default()).unwrap();
    open(&[("0.png", all), ("1.png", none.clone()), ("2.png", none)], MaskOptions::default()).unwrap();
}

#[test]
fn an_infrared_matte_is_a_mask_in_either_polarity_and_survives_export() {
    for format in Format::ALL {
        for (invert, dirt, clean) in [(false, 60_000, 700), (true, 700, 60_000)] {
            let (folder, scan) =
                (folder(), painted(Layout::Rgba, 16, &[9, 8, 7, dirt], &[50_000, 40_000, 30_000, clean]));
            let path = put(
                folder.path(),
                &format!("1.{}", format.extension()),
                codec::encode(&scan, format, None, None).unwrap(),
            );
            let reel = Reel::open(&path).unwrap();
            let options = MaskOptions { channel: MaskChannel::Alpha, invert, ..MaskOptions::default() };
            assert_eq!(Masks::embedded(&reel, options).unwrap().mask(0).unwrap(), Some(blotch(SIZE)));
            let result = codec::decode(&reel.encode(0, &repaired(&reel, 0), None).unwrap()).unwrap();
            let level =
                |x, y, channel| (result.sample(x, y, channel) * 65_535.0 / result.white()).round() as u16;
            assert_eq!([level(0, 0, 0), level(0, 0, 3), level(4, 2, 3)], [50_000, clean, dirt]);
        }
    }
}

#[test]
fn red_paint_is_told_from_red_things() {
    let folder = folder();
    let path =
        put(folder.path(), "1.png", encode_png(&painted(Layout::Rgb, 8, &[250, 6, 3], &[200, 50, 40])));
    let from = |channel| {
        Masks::embedded(&Reel::open(&path).unwrap(), MaskOptions { channel, ..MaskOptions::default() })
    };
    assert_eq!(from(MaskChannel::Red).unwrap().mask(0).unwrap(), Some(blotch(SIZE)));
    assert_says(from(MaskChannel::Alpha), &["1.png", "no alpha"]);
}

#[test]
fn a_video_gives_a_mask_for_each_frame() {
    let (frames, folder) = (reel_folder(&NAMES), folder());
    for (index, mask) in [Mask::clear(SIZE), blotch(SIZE), Mask::clear(SIZE)].iter().enumerate() {
        put(folder.path(), &format!("{index}.png"), encode_mask(mask));
    }
    run(folder.path(), "ffmpeg -i %d.png -pix_fmt yuv444p -crf 10 all.mp4 -frames:v 2 -c:v ffv1 short.mkv");
    let open = |name| {
        Masks::open(&folder.path().join(name), &Reel::open(frames.path()).unwrap(), MaskOptions::default())
    };
    let masks = open("all.mp4").unwrap();
    assert_eq!([0, 1, 2].map(|index| masks.mask(index).unwrap()), [None, Some(blotch(SIZE)), None]);
    assert_says(open("short.mkv"), &["short.mkv", "2 frames", "has 3"]);
}
