//! Finding frames in folders, and writing files safely.

use super::*;
use raster::MotionField;

fn numbers(path: &Path) -> Vec<u64> {
    let reel = Reel::open(path).unwrap();
    (0..reel.len()).map(|index| reel.number(index)).collect()
}

#[test]
fn frames_are_in_number_order_and_keep_their_names() {
    let cases: [(&[&str], &[u64]); 6] = [
        (&["8.png", "9.png", "10.png", "11.png"], &[8, 9, 10, 11]),
        (&["100.png", "102.png", "104.png"], &[100, 102, 104]),
        (&["A.0009.PNG", "A.0010.png"], &[9, 10]),
        (&["reel2_0007_v3.png", "reel2_0008_v3.png"], &[7, 8]),
        (&["0001_86400.png", "0002_86401.png", "0003_86402.png"], &[86_400, 86_401, 86_402]),
        (&["still.png"], &[0]),
    ];
    for (names, expected) in cases {
        let folder = reel_folder(names);
        assert_eq!(numbers(folder.path()), expected);
        let reel = Reel::open(folder.path()).unwrap();
        assert!(reel.warnings().is_empty(), "{names:?}");
        for (index, name) in names.iter().enumerate() {
            assert_eq!(reel.output_name(index, None), Path::new(name));
            assert_eq!(reel.read(index).unwrap(), grey(index));
        }
    }
}

#[test]
fn an_irregular_gap_is_reported_and_can_be_filled() {
    let folder = reel_folder(&["86400.png", "86401.png", "86403.png"]);
    let reel = Reel::open(folder.path()).unwrap();
    assert_eq!(reel.gaps().into_iter().flatten().collect::<Vec<_>>(), [86_402]);
    assert!(reel.warnings()[0].ends_with("86402"));

    let folder = reel_folder(&["a_096.png", "a_098.png", "a_104.png", "a_106.png"]);
    let reel = Reel::open(folder.path()).unwrap();
    assert_eq!(reel.with_gaps_filled(1, &|_| true).unwrap().len(), 4);
    assert_eq!(reel.with_gaps_filled(2, &|number| number == 102).unwrap().stem(2), "a_102");
    let filled = reel.with_gaps_filled(2, &|_| true).unwrap();
    assert_eq!([2, 3, 4].map(|index| filled.stem(index)), ["a_100", "a_102", "a_104"]);
    assert_says(filled.read(2), &["a_100.png", "no such file"]);
    assert_eq!(filled.encode(2, &grey(9), None).unwrap(), encode_png(&grey(9)));
}

#[test]
fn other_files_among_the_frames_are_ignored() {
    let folder = reel_folder(&["0001.png", "0002.png", "poster.png"]);
    for name in
        ["Thumbs.db", ".DS_Store", "._0001.png", "0001.png.md5", "0003.wav", ".0003.png.x.reelmend-part"]
    {
        put(folder.path(), name, "not a picture");
    }
    fs::create_dir(folder.path().join("0004.png")).unwrap();
    assert_eq!(numbers(folder.path()), [1, 2]);
}

#[test]
fn a_frame_stands_for_its_reel_by_any_name_that_finds_it() {
    let folder = reel_folder(&["été_1.png", "été_2.png"]);
    // An unlisted link plays the part of a spelling that the file system takes for the same.
    fs::hard_link(folder.path().join("été_2.png"), folder.path().join(".ÉTÉ_2.png")).unwrap();
    assert_eq!(numbers(&folder.path().join(".ÉTÉ_2.png")), [1, 2]);
}

#[test]
fn two_sequences_are_named_and_either_can_be_chosen() {
    for [first, second] in
        [["a_0#.png", "b_0#.png"], ["r1_00#.png", "r2_00#.png"], ["0#.png", "00#.png"], ["0#.png", "0#.tif"]]
    {
        let names = [(first, "1"), (first, "2"), (second, "1"), (second, "2"), (second, "3")];
        let names = names.map(|(name, number)| name.replace('#', number));
        let folder = reel_folder(&names.each_ref().map(String::as_str));
        let patterns = [first, second].map(|name| name.replace("00#", "%03d").replace("0#", "%02d"));
        assert_says(Reel::open(folder.path()), &[&patterns[0], &patterns[1], "choose"]);
        assert_eq!(numbers(&folder.path().join(&patterns[0])), [1, 2]);
        assert_eq!(numbers(&folder.path().join(&names[3])), [1, 2, 3]);
    }
}

#[test]
fn one_bad_frame_is_named_and_the_reel_still_opens() {
    for format in Format::ALL {
        let file = |frame: &Frame| codec::encode(frame, format, None, None).unwrap();
        let whole = file(&grey(0));
        let larger = file(&noise(Size::new(14, 7), Layout::Grey, Depth::Bits(8), 0));
        for (bad, cause) in [(&[][..], "empty"), (&whole[..whole.len() - 30], "cut short"), (&larger, "14×7")]
        {
            for at in [0, 2, 4] {
                let (folder, name) = (folder(), |index| format!("{index}.{}", format.extension()));
                for index in 0..5 {
                    put(folder.path(), &name(index), if index == at { bad } else { &whole });
                }
                let reel = Reel::open(folder.path()).unwrap();
                assert_eq!((reel.len(), reel.size()), (5, SIZE));
                assert_says(reel.read(at), &[&name(at), cause]);
                assert_says(reel.file(at), &[&name(at), cause]);
                assert_eq!(reel.encode(at, &reel.read(1).unwrap(), None).unwrap(), whole);
            }
        }
    }
}

#[test]
fn what_is_no_reel_says_so() {
    let folder = folder();
    put(folder.path(), "._layers.psd", "what macOS left behind");
    assert_says(Reel::open(folder.path()), &["no numbered frames"]);
    assert_says(Reel::open(&folder.path().join("gone")), &["gone", "no such file"]);
    assert_says(Reel::open(&folder.path().join("%04d.dpx")), &["%04d.dpx", "pattern"]);
    assert_says(Reel::open(&put(folder.path(), "empty.mkv", "")), &["empty.mkv", "is empty"]);
    assert_says(Reel::open(&put(folder.path(), "notes.txt", "a note\n".repeat(99))), &["notes.txt"]);
}

#[test]
fn the_source_is_known_by_any_spelling() {
    let (source, elsewhere) = (reel_folder(&["1.png", "2.png"]), reel_folder(&["1.png", "original.png"]));
    fs::create_dir(source.path().join("below")).unwrap();
    #[cfg(unix)]
    {
        std::os::unix::fs::symlink(source.path(), elsewhere.path().join("link")).unwrap();
        std::os::unix::fs::symlink(elsewhere.path().join("original.png"), source.path().join("3.png"))
            .unwrap();
    }
    let reel = Reel::open(source.path()).unwrap();
    assert!(reel.is_source(&source.path().join("below/../2.png")));
    assert!(
        !reel.is_source(&elsewhere.path().join("1.png")) && !reel.is_source(&source.path().join("9.png"))
    );
    for linked in ["link/1.png", "original.png"] {
        assert_eq!(reel.is_source(&elsewhere.path().join(linked)), cfg!(unix));
    }
}

#[test]
fn of_many_writers_exactly_one_creates_a_file() {
    let folder = folder();
    let path = folder.path().join("1.png");
    let write = |byte: u8| write_atomic(&path, &[byte; 50_000], Existing::Refuse).ok().map(|()| byte);
    let winners: Vec<u8> = std::thread::scope(|scope| {
        [1, 2, 3, 4]
            .map(|byte| scope.spawn(move || write(byte)))
            .into_iter()
            .filter_map(|writer| writer.join().unwrap())
            .collect()
    });
    assert_eq!(fs::read(&path).unwrap(), winners.repeat(50_000));
    assert_eq!(winners.len(), 1);
    assert_says(write_atomic(&path, b"new", Existing::Refuse), &["1.png", "already exists"]);
    write_durable(&path, b"new", Existing::Replace).unwrap();
    assert_eq!((fs::read(&path).unwrap(), names_in(folder.path())), (b"new".into(), vec!["1.png".into()]));
}

#[test]
fn a_read_only_file_is_not_replaced() {
    let folder = folder();
    let path = put(folder.path(), "1.png", "old");
    let mut permissions = path.metadata().unwrap().permissions();
    permissions.set_readonly(true);
    fs::set_permissions(&path, permissions).unwrap();
    assert_says(write_atomic(&path, b"new", Existing::Replace), &["1.png", "read-only"]);
    assert_eq!((fs::read(&path).unwrap(), names_in(folder.path())), (b"old".into(), vec!["1.png".into()]));
}

#[test]
fn a_path_may_be_longer_than_260_characters() {
    let folder = folder();
    let deep = folder.path().join("a".repeat(150)).join("b".repeat(150));
    fs::create_dir_all(&deep).unwrap();
    for (existing, bytes) in [(Existing::Refuse, b"old"), (Existing::Replace, b"new")] {
        write_atomic(&deep.join("1.png"), bytes, existing).unwrap();
        assert_eq!(fs::read(deep.join("1.png")).unwrap(), bytes);
    }
}

#[test]
fn only_our_own_leftovers_are_removed() {
    let folder = folder();
    let stage = |name| atomic::Staged::create(&folder.path().join(name), Existing::Refuse).unwrap().0;
    let (ours, theirs) = (stage("a.1.png"), stage("a.2.png"));
    remove_leftovers(folder.path(), |name| name == "a.1.png");
    assert!(!ours.path().exists() && theirs.path().exists());
}

#[test]
fn motion_survives_and_no_damaged_flo_file_is_believed() {
    let mut random = fastrand::Rng::with_seed(4);
    for _ in 0..200 {
        let size = Size::new(random.usize(1..9), random.usize(1..9));
        let field = MotionField::from_fn(size, |_, _| [random.f32() * 90.0, -random.f32()]);
        let mut file = encode_flo(&field);
        assert_eq!(flo::decode(&file[..], size).unwrap(), field);
        assert_says(flo::decode(&file[..random.usize(..file.len())], size), &["cut short"]);
        file[12..].fill_with(|| random.u8(..));
        assert!(
            flo::decode(&file[..], size)
                .unwrap()
                .values()
                .as_flattened()
                .iter()
                .all(|value| value.abs() < 1e9)
        );
        file[random.usize(..12)] ^= random.u8(1..);
        assert!(flo::decode(&file[..], size).is_err());
    }
    let one = MotionField::filled(Size::new(2, 1), [1.0, -2.0]);
    assert_eq!(encode_flo(&one)[..20], *b"PIEH\x02\0\0\0\x01\0\0\0\0\0\x80\x3f\0\0\0\xc0");
}

#[test]
fn a_glimpse_has_the_pixels_of_the_frame_that_it_skims() {
    for (format, layout, bits) in [
        ("dpx", "gbrp10le", 10),
        ("dpx", "rgb48be", 16),
        ("dpx", "gray", 8),
        ("tif", "rgb48le", 16),
        ("tif", "rgba", 8),
    ] {
        let (folder, raw) = (folder(), if format == "tif" { "-compression_algo raw" } else { "" });
        run(
            folder.path(),
            &format!("ffmpeg -f lavfi -i testsrc2=s=204x90 -frames:v 1 -pix_fmt {layout} {raw} 1.{format}"),
        );
        let reel = Reel::open(folder.path()).unwrap();
        let (whole, glimpse) = (reel.read(0).unwrap(), reel.glimpse(0, 7).unwrap());
        assert_eq!((glimpse.size(), reel.depth()), (Size::new(30, 13), Depth::Bits(bits)));
        let (whole, glimpse) = (whole.working(whole.size().rect()), glimpse.working(glimpse.size().rect()));
        assert!(
            glimpse.size().rect().lattice(usize::MAX).all(|(x, y)| glimpse[(x, y)] == whole[(7 * x, 7 * y)]),
            "{layout}"
        );
    }
    assert_eq!(Reel::open(reel_folder(&["1.png"]).path()).unwrap().glimpse(0, 2), None);
}
