//! Every result is pinned, and changes only together with a revision.
//!
//! Results are kept and resumed by keys that hold the revisions of their stages. If the pixels changed and no
//! revision did, one export could mix the frames of two engines.

use std::fs;
use std::sync::LazyLock;

use image::imageops::{crop_imm, rotate180};
use image::{Rgb, RgbImage};

use crate::studio::*;

/// Lines of a case, the revisions of its stages, and a checksum.
static FILED: LazyLock<String> = LazyLock::new(|| {
    fs::read_to_string(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/fixtures/golden.txt")).unwrap()
});

/// A name, the stages that make the result, and a command without its output.
type GoldenCase = (&'static str, &'static str, &'static str);

const REPAIRS: [GoldenCase; 15] = [
    ("draft", "solve", "restore five --mask five-masks --preset draft"),
    ("best", "solve", "restore three --mask three-masks --preset best"),
    ("paper", "solve", "restore three --mask three-masks --preset paper"),
    ("tied-motion", "solve", "restore three --mask three-masks --e3 2 --e4 3 --without weigh-sources"),
    ("denoise", "solve", "restore three --mask three-masks --mode denoise --grain 0.5"),
    ("rebuilt", "solve", "restore five --mask five-masks --rebuild 3"),
    ("rebuilt-draft", "solve", "restore five --mask five-masks --rebuild 3 --preset draft"),
    ("edited", "solve", "restore edited --mask edited-masks"),
    ("lone-frame", "solve", "restore one --mask one-masks"),
    ("lasting", "solve", "restore lasting.ron"),
    ("stain", "solve", "restore stain.ron"),
    ("flow", "solve", "flow three --preset draft"),
    ("learned", "detect", "detect edited --sensitivity 0.7 --scratches"),
    ("seen-through", "detect,solve", "restore five --mask-from auto"),
    ("rank-order", "detect", "detect three --detector rank-order"),
];

const OPERATIONS: [GoldenCase; 22] = [
    ("position", "position", "restore worn --position 110 --position-turn -2 --position-frames 102,3,-1.5"),
    (
        "guided",
        "stabilise,position",
        "restore worn --stabilise --stabilise-points 103,200,120 --stabilise-ignore 101 --stabilise-moves 104,0,2,0,100,2 --position 95",
    ),
    ("tears", "tears,solve", "restore torn --tears"),
    ("roll", "roll", "restore worn --roll 30"),
    ("register", "register", "restore fringed --register"),
    ("dewarp", "dewarp", "restore warped --dewarp"),
    ("one-resampling", "register,dewarp,stabilise", "restore warped --register --dewarp --stabilise"),
    ("wet-gate", "wet-gate", "restore mouldy --wet-gate"),
    ("wet-gate-veil", "wet-gate", "restore veiled --wet-gate"),
    ("stabilise", "stabilise", "restore worn --stabilise"),
    ("stabilise-locked", "stabilise", "restore worn --stabilise --stabilise-lock --stabilise-edges crop"),
    ("deflicker", "deflicker", "restore worn --deflicker"),
    ("deflicker-log", "deflicker", "restore worn --deflicker --coding log"),
    ("deflicker-linear", "linear,deflicker", "restore worn --deflicker --coding linear"),
    ("degrain", "degrain", "restore worn --degrain 0.8"),
    ("unfade", "unfade", "restore faded --unfade"),
    ("unfade-log", "unfade", "restore faded --unfade --coding log --unfade-grey 102,160,60"),
    (
        "every-operation",
        "stabilise,deflicker,degrain,unfade",
        "restore faded --stabilise --deflicker --degrain 0.5 --unfade",
    ),
    ("auto", "detect,solve,stabilise,deflicker", "restore worn --auto"),
    ("auto-linear", "linear,detect,solve,stabilise,deflicker", "restore linear --auto"),
    ("auto-large", "detect,solve,stabilise,deflicker", "restore large --auto"),
    ("auto-overscan", "detect,solve,stabilise,deflicker", "restore overscan --auto"),
];

const CONVERSIONS: [GoldenCase; 12] = [
    ("frame-edits", "convert,solve", "restore short --drop 101 --insert 100 --hold 102"),
    ("fields", "detect,solve", "restore interlaced --fields top --mask-from auto"),
    ("deinterlace", "convert,solve", "restore interlaced --fields top --deinterlace"),
    ("pulldown", "convert", "restore pulldown --cadence auto"),
    ("repeats", "convert", "restore repeats --cadence auto"),
    ("blends", "convert", "restore blends --cadence auto"),
    ("enlarge-2", "convert,solve", "restore short --enlarge 2"),
    ("enlarge-3", "convert,solve", "restore short --enlarge 3"),
    ("size", "convert,solve", "restore short --size 400x300"),
    ("retime", "convert,solve", "restore short --retime 18:24"),
    ("retime-by-repeat", "convert", "restore short --retime 18:24 --retime-by repeat"),
    ("depth", "", "restore short --format dpx --depth 10 --crop 8,8,200,120"),
];

/// Copies short reels and their masks out of the demo reel. `edited` has a repeat and a cut.
fn excerpts(studio: &Studio) {
    let reels: [(&str, &[u32]); 4] =
        [("one", &[1]), ("three", &[1, 2, 3]), ("five", &[1, 2, 3, 4, 5]), ("edited", &[1, 2, 2, 3, 21, 22])];
    for (reel, numbers) in reels {
        for (from, to) in [("damaged", reel.to_owned()), ("masks", format!("{reel}-masks"))] {
            fs::create_dir(studio.path(&to)).unwrap();
            for (position, &number) in (1..).zip(numbers) {
                let source = studio.path(&format!("demo/{from}/{number:04}.png"));
                let copy = studio.path(&format!("{to}/{position:04}.png"));
                if number > 20 {
                    rotate180(&image::open(source).unwrap().into_rgb8()).save(copy).unwrap();
                } else {
                    fs::copy(source, copy).unwrap();
                }
            }
        }
    }
}

/// Of the pixels of a folder's pictures, however they are compressed, and the bytes of its other files.
fn checksum(studio: &Studio, folder: &str) -> String {
    let content = |(name, bytes): (String, Vec<u8>)| {
        if name.ends_with(".png") { image::load_from_memory(&bytes).unwrap().into_bytes() } else { bytes }
    };
    sha256(&studio.files(folder).into_iter().map(content).collect::<Vec<_>>().concat())
}

/// Makes small reels of the worn demo: as it is, faded, in an overscan, and as video would hold it.
fn transfers() -> Studio {
    let reel = demo::Demo { size: raster::Size::new(320, 180), ..demo::Demo::worn() }.reel();
    let picture =
        |index| image::load_from_memory(&media::encode_png(&reel.frame(index).damaged)).unwrap().into_rgb8();
    let (studio, film) = (Studio::empty(), Vec::from_iter((0..24).map(picture)));
    let drawn = |pixel: &dyn Fn(u32, u32) -> Rgb<u8>| RgbImage::from_fn(320, 180, pixel);
    let woven =
        |top: usize, bottom: usize| drawn(&|x, y| film[if y % 2 == 0 { top } else { bottom }][(x, y)]);
    let faded = |picture: &RgbImage| {
        drawn(&|x, y| {
            let Rgb([red, green, blue]) = picture[(x, y)];
            Rgb([90 + red / 2, 20 + green / 4 * 3, 30 + blue / 4 * 3])
        })
    };
    let framed = |picture: &RgbImage| {
        let mut scan = RgbImage::from_pixel(368, 204, Rgb([6; 3]));
        image::imageops::replace(&mut scan, picture, 24, 12);
        scan
    };
    // Four frames of film last as long as five of video.
    let blended = |index: usize| {
        let (first, share) = (index * 4 / 5, (index * 4 % 5).saturating_sub(1) as u16);
        drawn(&|x, y| {
            let [a, b] = [first, first + 1].map(|at| film[at][(x, y)].0.map(u16::from));
            Rgb([0, 1, 2].map(|channel| ((a[channel] * (4 - share) + b[channel] * share) / 4) as u8))
        })
    };
    // Large enough to be searched at half size first, and so clean that its repairs start from the detector's motion.
    let large = |index: usize| {
        let clean =
            image::load_from_memory(&media::encode_png(&reel.frame(index).clean)).unwrap().into_rgb8();
        let mut scan = image::imageops::resize(&clean, 1480, 832, image::imageops::FilterType::Triangle);
        image::imageops::replace(&mut scan, &RgbImage::new(9, 7), 300 + 170 * index as i64, 200);
        scan
    };
    studio.save("large", (0..5).map(large));
    studio.save("worn", film[..12].iter().cloned());
    studio.save("short", film[..4].iter().map(|picture| crop_imm(picture, 40, 20, 240, 140).to_image()));
    studio.save("faded", film[..8].iter().map(faded));
    studio.save("overscan", film[..8].iter().map(framed));
    studio.save("interlaced", (0..4).map(|index| woven(2 * index, 2 * index + 1)));
    studio.save("pulldown", (0..25).map(|index| woven((4 * index + 1) / 5, (4 * index + 3) / 5)));
    studio.save("repeats", (0..28).map(|index| film[index * 3 / 4].clone()));
    studio.save("blends", (0..28).map(blended));
    studio
}

/// Adds copies of `worn` that are torn, out of register, warped, mouldy and finely scratched.
fn decay(studio: &Studio) {
    type Pixels<'a> = &'a dyn Fn(u32, u32) -> Rgb<u8>;
    let spoil = |folder: &str, pixel: &dyn Fn(Pixels, u32, u32, u32) -> Rgb<u8>| {
        let frame = |index: u32| {
            let picture = studio.picture("worn", index);
            RgbImage::from_fn(320, 180, |x, y| pixel(&|x, y| picture[(x.min(319), y.min(179))], x, y, index))
        };
        studio.save(folder, (0..7).map(frame));
    };
    spoil("torn", &|at, x, y, index| match y + x / 9 + x / 5 % 3 {
        100..104 if index == 3 => Rgb([255; 3]),
        104.. if index == 3 => at(x + 4, y + 2),
        _ => at(x, y),
    });
    spoil("fringed", &|at, x, y, _| Rgb([at(x + 2, y)[0], at(x, y)[1], at(x, y + x / 120)[2]]));
    spoil("warped", &|at, x, y, index| at(x + y * (index * 5 % 3) / 60, y + x * (index % 2) / 100));
    spoil("veiled", &|at, x, y, index| {
        let depth = fastrand::Rng::with_seed((x + 320 * index).into()).u8(..40).saturating_sub(20);
        Rgb(at(x, y).0.map(|value| value.saturating_sub(depth)))
    });
    spoil("mouldy", &|at, x, y, index| {
        let away = x.abs_diff(40 + index * 97 % 240).pow(2) + y.abs_diff(90).pow(2);
        Rgb([at(x, y)[0], at(x, y)[1].saturating_add(60_u32.saturating_sub(away / 50) as u8), at(x, y)[2]])
    });
}

fn revision(stage: &str) -> u32 {
    match stage {
        "linear" => raster::Transfer::LINEAR_REVISION,
        "solve" => solve::REVISION,
        "detect" => detect::REVISION,
        "convert" => convert::REVISION,
        _ => ops::ALL.iter().map(|it| it.about()).find(|it| it.name == stage).unwrap().revision,
    }
}

/// What is wrong, if a case's checksum is not the one filed under the present revisions of its stages.
fn complaint(case: &str, stages: &str, checksum: &str) -> Option<String> {
    let revisions = stages.split_terminator(',').map(|stage| format!(" {stage}={}", revision(stage)));
    let heading = format!("{case}{} ", String::from_iter(revisions));
    match FILED.lines().find_map(|line| line.strip_prefix(&heading)) {
        Some(filed) if filed == checksum => None,
        Some(_) => Some(format!(
            "`{case}` now gives {checksum}. If that is meant, raise the revision of the stage that changed \
             ({stages}), and run this test again.\n"
        )),
        None => Some(format!(
            "Put this line in tests/fixtures/golden.txt, in the place of the case's last:\n{heading}{checksum}\n"
        )),
    }
}

/// Runs each case. One that changed nothing would pin nothing.
fn assert_pinned(studio: &Studio, cases: &[GoldenCase]) {
    let complain = |&(case, stages, command): &GoldenCase| {
        studio.run(&format!("{command} -o out-{case}"));
        let (found, input) = (checksum(studio, &format!("out-{case}")), command.split(' ').nth(1).unwrap());
        let input = if input.ends_with(".ron") { "five" } else { input };
        assert_ne!(found, checksum(studio, input), "{case}");
        complaint(case, stages, &found)
    };
    let complaints = String::from_iter(cases.iter().filter_map(complain));
    assert!(complaints.is_empty(), "{complaints}");
}

/// The drawing passes through the system's `sin` and `exp`, so another system may draw other bytes.
fn assert_drawn(studio: &Studio, name: &str, folders: [&str; 2]) {
    let line = format!("{name} {}", folders.map(|folder| checksum(studio, folder)).join(" "));
    assert!(
        FILED.lines().any(|filed| filed == line),
        "The footage itself differs, so its checksums say nothing of the engine:\n{line}"
    );
}

#[test]
fn repairs_and_detection_give_the_checksums_of_their_revisions() {
    let studio = Studio::empty();
    studio.run("demo -o demo");
    assert_drawn(&studio, "demo", ["demo/damaged", "demo/masks"]);
    assert_eq!(complaint("standard", "solve", &checksum(&studio, "demo/restored")), None);
    excerpts(&studio);
    for (name, effect) in [("lasting", "Paint"), ("stain", "Reveal((from: Stain))")] {
        let mark = format!("(frames: (1, 5), effect: {effect}, shape: Box((200.0, 150.0), (212.0, 190.0)))");
        let project = format!("(reelmend_project: 2, source: \"five\", marks: [{mark}])");
        fs::write(studio.path(&format!("{name}.ron")), project).unwrap();
    }
    assert_pinned(&studio, &REPAIRS);
}

#[test]
fn operations_and_the_usual_chain_give_the_checksums_of_their_revisions() {
    let studio = transfers();
    assert_drawn(&studio, "worn", ["worn", "faded"]);
    // Floats, in which no change is rounded away.
    studio.run("restore faded --coding linear --format exr -o linear");
    decay(&studio);
    assert_pinned(&studio, &OPERATIONS);
    for about in ops::ALL.iter().map(|it| it.about()) {
        let is_alone = |case: &GoldenCase| case.1.trim_end_matches(",solve") == about.name;
        assert!(OPERATIONS.iter().any(is_alone), "{} has no case", about.name);
    }
}

#[test]
fn conversions_give_the_checksums_of_their_revisions() {
    let studio = transfers();
    assert_drawn(&studio, "video", ["pulldown", "blends"]);
    assert_pinned(&studio, &CONVERSIONS);
}

#[test]
fn no_line_is_filed_but_one_for_each_case() {
    let cases = [&REPAIRS[..], &OPERATIONS, &CONVERSIONS].concat();
    let mut wanted =
        [Vec::from_iter(cases.iter().map(|case| case.0)), vec!["demo", "standard", "worn", "video"]].concat();
    let mut filed = Vec::from_iter(FILED.lines().filter_map(|line| line.split(' ').next()));
    [&mut wanted, &mut filed].into_iter().for_each(|names| names.sort());
    assert_eq!(filed, wanted);
}
