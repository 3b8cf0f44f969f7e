//! The timecodes in DPX and EXR headers.

use std::cell::Cell;

use super::*;
use crate::clock::Clock;
use codec::time_word::{Counting, TimeWord};

/// Frames with these numbers and timecode words. A rate of 0 is none.
fn timed(rate: f32, frames: &[(u64, u32)]) -> (TempDir, Reel) {
    let folder =
        dpx_folder(frames.iter().map(|&(number, word)| (number, vec![(1724, rate.to_bits()), (1920, word)])));
    let reel = Reel::open(folder.path()).unwrap();
    (folder, reel)
}

fn word_in(file: &[u8]) -> u32 {
    codec::header(std::io::Cursor::new(file)).unwrap().time_word.unwrap().0
}

#[test]
fn flag_bits_are_no_digits() {
    for (rate, word, expected) in [
        (29.97, 0x0100_0045, "01:00:00;05"),
        (29.97, 0x0100_8005, "01:00:00:05"),
        (29.97, 0xe3d9_d9e9, "23:59:59;29"),
        (0.0, 0x0100_0045, "01:00:00;05"),
        (50.0, 0x8100_0024, "01:00:00:49"),
        (59.94, 0x0100_8069, "01:00:00;59"),
    ] {
        let (folder, reel) = timed(rate, &[(1, word)]);
        assert_eq!(timecodes(&reel), [expected], "{word:x}");
        assert_eq!(timecodes(&exported(&reel, Format::Exr).1), [expected], "{word:x}");
        if rate > 0.0 {
            let said = run(folder.path(), "ffprobe -show_entries frame_tags=timecode -of csv 0001.dpx");
            assert!(contains(&said, expected.as_bytes()), "{}", String::from_utf8_lossy(&said));
        }
    }
    for word in [u32::MAX, 0x0100_000a, 0x2400_0000, 0x0160_0000] {
        assert_eq!(timed(24.0, &[(1, word)]).1.timecode(0), None);
    }
}

#[test]
fn each_frame_has_the_timecode_of_its_own_file() {
    type Case<'a> = (f32, &'a [(u64, u32)], [&'a str; 4]);
    let cases: [Case; 7] = [
        // A gap that the timecode shares, and one that it does not.
        (24.0, &[(1, 0x22), (2, 0x23), (5, 0x102), (6, 0x103)], ["00:22", "00:23", "01:02", "01:03"]),
        (24.0, &[(1, 0x02), (2, 0x03), (5, 0x04), (6, 0x05)], ["00:02", "00:03", "00:04", "00:05"]),
        // Every other frame of a scan.
        (24.0, &[(2, 0x20), (4, 0x22), (6, 0x100), (8, 0x102)], ["00:20", "00:22", "01:00", "01:02"]),
        // Counting at a rate that the header does not state.
        (0.0, &[(1, 0x23), (2, 0x24), (3, 0x100), (4, 0x101)], ["00:23", "00:24", "01:00", "01:01"]),
        (18.0, &[(1, 0x22), (2, 0x23), (3, 0x100), (4, 0x101)], ["00:22", "00:23", "01:00", "01:01"]),
        // Fifty frames a second, not in pairs.
        (50.0, &[(1, 0x48), (2, 0x49), (3, 0x100), (4, 0x101)], ["00:48", "00:49", "01:00", "01:01"]),
        // One timecode in every file is the first frame's.
        (24.0, &[(1, 0x22), (2, 0x22), (3, 0x22), (4, 0x22)], ["00:22", "00:23", "01:00", "01:01"]),
    ];
    for (rate, frames, expected) in cases {
        let (_folder, reel) = timed(rate, frames);
        let expected = expected.map(|end| format!("00:00:{end}"));
        assert_eq!(timecodes(&reel), expected);
        let (_exr_folder, exr) = exported(&reel, Format::Exr);
        assert_eq!(timecodes(&exr), expected);
        assert_eq!(timecodes(&exported(&exr, Format::Dpx).1), expected);
    }
}

#[test]
fn timecodes_are_known_without_the_first_file_or_any_other() {
    let (folder, _) = timed(24.0, &[(1, 0), (2, 0x0100_0000), (3, 0x0100_0001)]);
    put(folder.path(), "0001.dpx", "");
    let reel = Reel::open(folder.path()).unwrap();
    drop(folder);
    assert_eq!(timecodes(&reel), ["00:59:59:23", "01:00:00:00", "01:00:00:01"]);
}

#[test]
fn a_rebuilt_frame_gets_its_timecode_and_keeps_the_flags() {
    let frames = [(2, 0x4000_d9e8), (3, 0x4000_d9e9), (5, 0x4001_80c3), (6, 0x4001_80c4)];
    let (folder, _) = timed(29.97, &frames);
    put(folder.path(), "0001.dpx", "");
    let reel = Reel::open(folder.path()).unwrap().with_gaps_filled(1, &|_| true).unwrap();
    let frame = reel.read(1).unwrap();
    for format in [Format::Dpx, Format::Exr] {
        let words = [0, 3].map(|index| word_in(&reel.encode(index, &frame, Some(format)).unwrap()));
        assert_eq!(words, [0x4000_d9e7, 0x4001_80c2], "{format}");
    }
}

#[test]
fn an_exr_timecode_that_is_out_of_range_is_kept() {
    let labels = Labels { time_word: Some(TimeWord(0x0100_0035)), ..Labels::default() };
    let file = codec::encode(&grey(0), Format::Exr, None, Some(labels)).unwrap();
    let frame = codec::decode(&file).unwrap();
    assert!(codec::encode_like(file.clone(), &frame, Format::Exr, Labels::default()).unwrap() == file);
    let mut renamed = file.clone();
    renamed[file.windows(8).position(|name| name == b"timeCode").unwrap() + 4] = b'M';
    assert!(codec::encode_like(renamed.clone(), &frame, Format::Exr, Labels::default()).unwrap() == renamed);
    assert!(contains(&file, b"timeCode\0timecode\0\x08\0\0\0\x35\0\0\x01"));
}

#[test]
fn the_jumps_of_an_edited_reel_are_found_in_few_reads() {
    let (mut random, counting) = (fastrand::Rng::with_seed(3), Counting::standard(Rate::FILM));
    let places: Vec<u64> = (0..20_000).collect();
    for (jumps, most_reads) in [(0, 20), (30, 500), (20_000, 4200)] {
        let mut ahead = 0;
        let truth: Vec<_> = (places.iter())
            .map(|place| {
                ahead += if random.u64(..20_000) < jumps { random.u64(1..50) } else { 0 };
                Timecode::ZERO.advanced(place + ahead, Rate::FILM)
            })
            .collect();
        let reads = Cell::new(0);
        let word_of = |index: usize| {
            reads.set(reads.get() + 1);
            Some(counting.write(truth[index], None))
        };
        let clock = Clock::find(&places, 1, Some(Rate::FILM), word_of).unwrap();
        assert!(reads.get() <= most_reads, "{jumps}: {}", reads.get());
        assert_eq!(clock.is_rough, jumps > 30);
        assert_eq!(places.iter().all(|&place| clock.at(place) == truth[place as usize]), !clock.is_rough);
    }
}
