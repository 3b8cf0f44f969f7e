//! Rate, coding, pixel aspect and timecode, on their way into the frames that are written.

use std::io::Cursor;

use super::*;
use raster::Transfer;

fn told() -> Facts {
    Facts {
        rate: "18".parse().ok(),
        coding: Some(Transfer::Log),
        aspect: Aspect::new(64, 45),
        timecode: Timecode::parse("10:00:00:16"),
        progressive: false,
    }
}

fn plain_reel(format: Format) -> (TempDir, Reel) {
    let folder = reel_folder(&["1.png", "2.png", "4.png"]);
    exported(&Reel::open(folder.path()).unwrap(), format)
}

fn field(file: &[u8], at: usize) -> u32 {
    u32::from_be_bytes(*file[at..].first_chunk().unwrap())
}

#[test]
fn facts_reach_every_format_from_every_format_and_change_no_sample() {
    for (from, to) in Format::ALL.into_iter().flat_map(|from| Format::ALL.map(|to| (from, to))) {
        let (_source, plain) = plain_reel(from);
        let reel = plain.clone().with_facts(told());
        assert_eq!((plain.can_copy(Some(to)), reel.can_copy(Some(to))), (from == to, false));
        let (_folder, result) = exported(&reel, to);
        assert_eq!(result.aspect(), told().aspect, "{from} to {to}");
        if matches!(to, Format::Dpx | Format::Exr) {
            assert_eq!((result.rate(), result.transfer()), (told().rate, Transfer::Log), "{from} to {to}");
            assert_eq!(timecodes(&result), ["10:00:00:16", "10:00:00:17", "10:00:01:01"]);
            assert_eq!(timecodes(&result), timecodes(&reel));
        }
        let source = reel.read(2).unwrap();
        assert_eq!(result.read(2).unwrap().samples(), reel.converted(&source, to).samples());
        // Files that already say so are left as they are.
        let again = result.clone().with_facts(told());
        assert!(again.encode(1, &again.read(1).unwrap(), None).unwrap() == result.file(1).unwrap());
    }
}

#[test]
fn only_the_fields_that_are_named_change_in_dpx() {
    let folder = dpx_folder([(1, vec![(1724, 24_f32.to_bits()), (1920, 0x4100_8005), (1924, 77)])]);
    let none = Facts::default();
    let cases: [(Facts, &[(usize, u32)]); 5] = [
        (Facts { rate: "23.976".parse().ok(), ..none }, &[(1724, 0x41bf_cee6), (1940, 0x41bf_cee6)]),
        (Facts { coding: Some(Transfer::Log), ..none }, &[(800, 0x3201_010a)]),
        (Facts { coding: Some(Transfer::Display), ..none }, &[]),
        (Facts { aspect: Aspect::new(2, 1), ..none }, &[(1628, 2), (1632, 1)]),
        (Facts { timecode: Timecode::parse("10:20:30:12"), ..none }, &[(1920, 0x5020_b012)]),
    ];
    for (facts, expected) in cases {
        let reel = Reel::open(folder.path()).unwrap().with_facts(facts);
        let (old, new) = (reel.file(0).unwrap(), reel.encode(0, &reel.read(0).unwrap(), None).unwrap());
        let changed = (0..new.len()).step_by(4).filter(|&at| field(&old, at) != field(&new, at));
        assert_eq!(changed.map(|at| (at, field(&new, at))).collect::<Vec<_>>(), expected, "{facts:?}");
    }
}

#[test]
fn a_dpx_file_without_a_film_header_is_given_one() {
    let source = folder();
    run(source.path(), "ffmpeg -f lavfi -i testsrc=s=13x7 -frames:v 1 -pix_fmt gbrp10le 1.dpx");
    let reel = Reel::open(source.path()).unwrap().with_facts(told());
    let (folder, result) = exported(&reel, Format::Dpx);
    assert_eq!(result.read(0).unwrap(), reel.read(0).unwrap());
    let pixels = |folder: &TempDir| run(folder.path(), "ffmpeg -i 1.dpx -f rawvideo -");
    assert!(pixels(&folder) == pixels(&source));
    let said = run(folder.path(), "ffprobe -show_entries frame=sample_aspect_ratio:frame_tags -of csv 1.dpx");
    assert!(
        contains(&said, b"64:45") && contains(&said, b"10:00:00:16"),
        "{}",
        String::from_utf8_lossy(&said)
    );
}

#[test]
fn aspect_and_timecode_pass_from_video_to_frames() {
    let folder = folder();
    let source = "-f lavfi -i testsrc=s=16x8:r=30000/1001 -frames:v 3 -vf setsar=2";
    run(folder.path(), &format!("ffmpeg {source} -timecode 00:00:59;28 -c:v ffv1 in.mkv"));
    let video = Reel::open(&folder.path().join("in.mkv")).unwrap();
    for format in Format::ALL {
        let (folder, frames) = exported(&video, format);
        assert_eq!(frames.aspect(), Aspect::new(2, 1), "{format}");
        assert_eq!(exported(&frames, Format::Exr).1.aspect(), Aspect::new(2, 1), "{format}");
        if matches!(format, Format::Dpx | Format::Exr) {
            assert_eq!(timecodes(&frames), ["00:00:59;28", "00:00:59;29", "00:01:00;02"]);
            let name = frames.output_name(0, None);
            let command =
                format!("ffprobe -show_entries frame=sample_aspect_ratio -of csv {}", name.display());
            assert!(contains(&run(folder.path(), &command), b"2:1"), "{format}");
        }
    }
    let (_folder, exr) = exported(&video, Format::Exr);
    let code =
        exr::prelude::read_first_flat_layer_from_file(exr.path(2)).unwrap().attributes.time_code.unwrap();
    assert_eq!((code.minutes, code.seconds, code.frame, code.drop_frame), (1, 0, 2, true));
}

#[test]
fn png_has_twice_the_pixels_to_the_metre_down_a_picture_of_wide_pixels() {
    let folder = folder();
    run(folder.path(), "ffmpeg -f lavfi -i testsrc=s=16x8 -frames:v 1 -vf setsar=2 1.png");
    let reel = Reel::open(folder.path()).unwrap();
    assert_eq!(reel.aspect(), None);
    assert_says(Err::<(), _>(reel.warnings().concat()), &["1.png", "give the pixel aspect"]);
    let reel = reel.with_facts(Facts { aspect: Aspect::new(2, 1), ..Facts::default() });
    let file = reel.encode(0, &reel.read(0).unwrap(), None).unwrap();
    let density = png::Decoder::new(Cursor::new(&file)).read_info().unwrap().info().pixel_dims.unwrap();
    assert_eq!((density.yppu, file.windows(4).filter(|name| name == b"pHYs").count()), (2 * density.xppu, 1));
}

#[test]
fn facts_that_a_format_has_no_field_for_leave_its_files_to_be_copied() {
    for format in [Format::Png, Format::Tiff] {
        assert!(plain_reel(format).1.with_facts(Facts { aspect: None, ..told() }).can_copy(None));
    }
}

#[test]
fn a_new_rate_counts_the_timecode_afresh() {
    let words = [0x0100_0016, 0x0100_0017, 0x0100_0018];
    let folder = dpx_folder((1..).zip(words.map(|word| vec![(1724, 24_f32.to_bits()), (1920, word)])));
    let reel = Reel::open(folder.path()).unwrap().with_facts(Facts { rate: told().rate, ..Facts::default() });
    assert_eq!(timecodes(&reel), ["01:00:00:16", "01:00:00:17", "01:00:01:00"]);
    assert_eq!(timecodes(&exported(&reel, Format::Dpx).1), timecodes(&reel));
}

#[test]
fn facts_that_do_not_fit_together_are_warned_of() {
    let folder = dpx_folder([(1, vec![(1724, 24_f32.to_bits()), (1920, 0x0100_0020)])]);
    let reel = |rate: &str, timecode: &str| {
        let facts = Facts { rate: rate.parse().ok(), timecode: timecode.parse().ok(), ..Facts::default() };
        Reel::open(folder.path()).unwrap().with_facts(facts)
    };
    for (rate, timecode, words) in [
        ("18", "", "taken as 01:00:01:02"),
        ("", "02:00:00;00", "taken as 02:00:00:00"),
        ("120", "", "without one"),
    ] {
        assert_says(Err::<(), _>(reel(rate, timecode).warnings().concat()), &[words]);
    }
    assert_eq!(reel("29.97", "02:00:00;00").warnings(), [""; 0]);
    for format in [Format::Dpx, Format::Exr] {
        assert_eq!(exported(&reel("120", ""), format).1.timecode(0), None);
    }
}

#[test]
fn coding_decides_the_working_values_at_every_depth() {
    for format in Format::ALL {
        let (_folder, plain) = plain_reel(format);
        let working = |coding| {
            let frame =
                plain.clone().with_facts(Facts { coding: Some(coding), ..Facts::default() }).read(0).unwrap();
            assert_eq!(frame.transfer(), coding);
            frame.working(SIZE.rect())[(1, 1)].0[0]
        };
        let unit = grey(0).sample(1, 1, 0) / 255.0;
        let linear = (30.0 * unit).asinh() / 30_f32.asinh();
        for (coding, expected) in
            [(Transfer::Display, unit), (Transfer::Log, unit), (Transfer::Linear, linear)]
        {
            assert!((working(coding) - expected).abs() < 1e-5, "{format} {coding:?}");
        }
    }
}
