//! What must hold for our own parsers on any input. `fuzz/` calls these.

pub use crate::video::fuzzing::probe;
use crate::{Cadence, CadencePattern, CutList, ListClock, MediaError, Timecode, counters, flo, numbering};
use codec::facts::{Aspect, Rate};
use codec::time_word::TimeWord;
use codec::{Format, Labels};
use raster::{Field, Frame, Samples, Size, Transfer};

const LABELS: Labels = Labels {
    colour: None,
    rate: Some(Rate::FILM),
    coding: Some(Transfer::Log),
    aspect: Some(Aspect::SQUARE),
    time_word: Some(TimeWord(0x0100_0000)),
};

/// A frame's samples in a form in which NaN equals itself.
fn bits(frame: &Frame) -> Vec<u32> {
    match frame.samples() {
        Samples::U8(values) => values.iter().map(|&value| value.into()).collect(),
        Samples::U16 { values, .. } => values.iter().map(|&value| value.into()).collect(),
        Samples::F32(values) => values.iter().map(|value| value.to_bits()).collect(),
    }
}

/// A DPX file that reads is written back byte for byte, and new labels change no sample.
/// The input is the part of the header that describes the picture; it also serves as the samples.
pub fn dpx(data: &[u8]) {
    let [offset, scanner, fields @ ..] = data else { return };
    for magic in [b"SDPX", b"XPDS"] {
        let mut file = vec![0; 768];
        file[..4].copy_from_slice(magic);
        let start = 1660 + 4 * u32::from(*offset);
        file[4..8].copy_from_slice(&if magic == b"SDPX" { start.to_be_bytes() } else { start.to_le_bytes() });
        if scanner % 2 == 1 {
            file[160..172].copy_from_slice(b"DIAMANT-Film");
        }
        file.extend(fields);
        file.resize(2048, 0);
        file.extend(data);
        if let Ok(frame) = codec::decode(&file) {
            assert!(
                codec::encode_like(file.clone(), &frame, Format::Dpx, Labels::default()).unwrap() == file
            );
            let labelled = codec::encode_like(file, &frame, Format::Dpx, LABELS).unwrap();
            assert!(bits(&codec::decode(&labelled).unwrap()) == bits(&frame));
        }
    }
}

pub fn tiff(data: &[u8]) {
    if data.starts_with(b"II") || data.starts_with(b"MM") {
        settles(data, Format::Tiff);
    }
}

pub fn exr(data: &[u8]) {
    if data.starts_with(b"v/1") {
        settles(data, Format::Exr);
    }
}

/// A file that reads can be rewritten, and rewriting the result changes nothing more.
fn settles(data: &[u8], format: Format) {
    let rewrite = |file: Vec<u8>| {
        let frame = codec::decode(&file).ok()?;
        Some(codec::encode_like(file, &frame, format, LABELS).unwrap())
    };
    if let Some(once) = rewrite(data.to_vec()) {
        assert!(rewrite(once.clone()) == Some(once));
    }
}

/// Motion that reads is finite.
pub fn flo(data: &[u8]) {
    let [width, height, file @ ..] = data else { return };
    if let Ok(field) = flo::decode(file, Size::new(usize::from(*width) + 1, usize::from(*height) + 1)) {
        assert!(field.values().as_flattened().iter().all(|value| value.is_finite()));
    }
}

/// Sequences are in number order, and filling their gaps loses no file.
pub fn names(data: &[u8]) {
    let text = String::from_utf8_lossy(data);
    let names: Vec<_> = text.split('/').map(Into::into).collect();
    let chosen =
        text.split('/').next().and_then(numbering::Pattern::parse).map(|first| first.select(names.clone()));
    for files in numbering::sequences(names).into_iter().chain(chosen) {
        assert!(files.is_sorted_by_key(|file| file.number));
        if numbering::repeated(&files).is_none() {
            assert!(numbering::places(&files).is_sorted_by(|a, b| a < b));
            counters::rival(&files).inspect(|rival| drop(rival[0].pattern_for(rival)));
            let filled = numbering::filled(&files, 3, &|_| true);
            assert!(filled.len() == files.len() || !numbering::gaps(&files).is_empty());
            assert!(files.iter().all(|file| filled.iter().any(|other| other.name == file.name)));
            assert!(numbering::repeated(&filled).is_none());
        }
    }
}

/// A cut list is refused by name, or else its cuts lie within the reel, and read back the same once they are written.
pub fn cut_list(data: &[u8]) {
    let [choice, text @ ..] = data else { return };
    let rate = ["24", "29.97", "18", "59.94"][usize::from(choice % 4)].parse().unwrap();
    let stated =
        [None, Timecode::parse("01:00:00:00"), Timecode::parse("00:59:59;10")][usize::from(choice / 4 % 3)];
    let clock = ListClock { rate, stated, places: (0..=100).map(|index| index + index / 40).collect() };
    let starts = |text: &[u8]| {
        let cuts = CutList::parse(text, "fuzzed.edl".as_ref())?.cuts_by(&clock)?;
        Ok::<_, MediaError>(Vec::from_iter(
            cuts.into_iter().filter_map(|(index, is_cut)| is_cut.then_some(index)),
        ))
    };
    match starts(text) {
        Err(error) => assert!(error.to_string().starts_with("fuzzed.edl: ")),
        Ok(cuts) => {
            assert!(cuts.iter().all(|index| (1..100).contains(index)));
            let (ends, note) = ([&[0], &cuts[..], &[100]].concat(), String::from_utf8_lossy(text));
            let events = ends.windows(2).map(|pair| (pair[0]..pair[1], vec![format!("* {note}")]));
            assert_eq!(starts(clock.list(&note, events).as_bytes()).unwrap(), cuts);
        }
    }
}

/// A cadence that is named covers the frames of its shot exactly, wherever that is spliced into a reel.
pub fn cadence(data: &[u8]) {
    let [from, frames, text @ ..] = data else { return };
    let Ok(pattern) = String::from_utf8_lossy(text).parse::<CadencePattern>() else { return };
    let shot = pattern.cadence(Field::Top, 1 + usize::from(*frames));
    let reel = Cadence::plain(Field::Top, 600).spliced(usize::from(*from), &shot);
    assert_eq!([shot.video_frames(), reel.video_frames()], [1 + usize::from(*frames), 600]);
    assert!((0..reel.film_frames()).flat_map(|index| reel.pick(index).frames()).all(|frame| frame < 600));
    assert_eq!(serde_json::from_value::<Cadence>(serde_json::json!(reel)).unwrap(), reel);
}
