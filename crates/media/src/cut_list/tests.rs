use super::*;

const LIST: &str = "TITLE: Harbour
FCM: NON-DROP FRAME

001  A001     V     C        10:00:00:00 10:00:01:00 01:00:00:00 01:00:01:00
* FROM CLIP NAME: quay
002  A002     AA    C        10:00:00:00 10:00:01:00 01:00:00:05 01:00:01:05
003  A002     B     C        12:00:00:00 12:00:00:10 01:00:01:00 01:00:01:10
M2   A002       048.0                12:00:00:00
004  A002     V     C        12:00:00:10 12:00:00:10 01:00:01:10 01:00:01:10
004  A003     AA/V  D    012 13:00:00:00 13:00:01:14 01:00:01:10 01:00:03:00
005  TITLES   V     K    000 00:00:00:00 00:00:00:05 01:00:02:00 01:00:02:05
";

fn clock(rate: &str, stated: Option<&str>, frames: u64) -> ListClock {
    ListClock {
        rate: rate.parse().unwrap(),
        stated: stated.and_then(Timecode::parse),
        places: (0..=frames).collect(),
    }
}

fn cuts(text: impl AsRef<[u8]>, clock: &ListClock) -> Result<Vec<usize>, String> {
    let all = CutList::parse(text.as_ref(), "cuts.edl".as_ref()).and_then(|list| list.cuts_by(clock));
    Ok(all.map_err(|error| error.to_string())?.into_iter().filter(|it| it.1).map(|it| it.0).collect())
}

#[test]
fn a_list_gives_the_same_cuts_however_it_was_saved() {
    let wide =
        |text: &str| Vec::from_iter(format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes));
    let ways = [
        LIST.into(),
        LIST.replace('\n', "\r\n") + "\u{1a}",
        LIST.replace('\n', "\r"),
        LIST.to_lowercase(),
        LIST.replace("  ", "\t"),
        LIST.replace("\n0", "\n  0000"),
        LIST.replace("A002", "Reel two"),
        LIST.replace("01:00:01:00\n", "01:00:01.00 * the quay\n"),
        LIST.replace("* FROM", "*001 AX V C 00:00:00:00 00:00:00:03 01:00:00:03 01:00:00:06\n>>> SOURCE\n"),
        format!("\u{feff}{}", LIST.split_once("\n\n").unwrap().1),
    ];
    let latin = [LIST.as_bytes(), b"* caf\xe9\n"].concat();
    for bytes in ways.map(String::into_bytes).into_iter().chain([wide(LIST), latin]) {
        assert_eq!(
            cuts(&bytes, &clock("24", None, 72)).unwrap(),
            [24, 40],
            "{}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

#[test]
fn a_list_is_laid_on_the_reel_by_its_length_or_its_timecode_or_not_at_all() {
    let on = |stated, frames| cuts(LIST, &clock("24", stated, frames));
    assert_eq!(on(Some("07:00:00:00"), 72).unwrap(), [24, 40]);
    assert_eq!(on(Some("00:59:59:14"), 100).unwrap(), [10, 34, 50, 82]);
    assert_eq!(on(Some("01:00:01:05"), 20).unwrap(), [11]);
    assert_eq!(on(Some("00:59:59:14"), 72).unwrap(), [10, 34, 50]);
    assert_eq!(on(None, 80).unwrap(), [24, 40, 72]);
    for refused in [on(None, 60), on(Some("07:00:00:00"), 80)] {
        assert!(refused.unwrap_err().contains("runs from 01:00:00:00 to 01:00:03:00, and the reel from 0"));
    }
    let spoken_for =
        CutList::parse(LIST.as_bytes(), "".as_ref()).unwrap().cuts_by(&clock("24", Some("00:59:59:14"), 100));
    assert!(spoken_for.unwrap().into_keys().eq(10..=82));
}

#[test]
fn dropped_numbers_are_not_counted_whichever_way_the_list_says_so() {
    let events = "1 AX V C 00:00:00:00 00:00:01:00 01:00:00:00 01:01:00:02
        2 AX V C 00:00:00:00 00:00:01:00 01:01:00:02 01:10:00:00";
    for text in [format!("FCM: DROP FRAME\n{events}"), events.replace(":02", ";02")] {
        for stated in [None, Some("01:00:00;00"), Some("01:00:00:00")] {
            assert_eq!(cuts(&text, &clock("29.97", stated, 18_000)).unwrap(), [1800, 17_982]);
        }
        assert!(cuts(&text, &clock("24", None, 18_000)).unwrap_err().contains("no timecode 01:00:00;00"));
    }
    assert_eq!(cuts(events, &clock("29.97", None, 18_000)).unwrap(), [1802]);
}

#[test]
fn a_faulty_line_is_named() {
    for (right, wrong, words) in [
        ("01:00:01:00 01:00:01:10", "01:00:01:00 01:00:O1:10", "line 7: “01:00:O1:10” is not a timecode"),
        ("01:00:01:00 01:00:01:10", "01:00:01:00", "line 7: an event has"),
        ("01:00:01:00 01:00:01:10", "01:00:01:00 01:00:00:10", "line 7: the event ends at 01:00:00:10"),
        ("01:00:01:00 01:00:01:10", "01:00:01:00 01:00:01:24", "line 7: there is no timecode 01:00:01:24"),
        ("B     C", "B     X", "line 7: its transition"),
        ("B     C", "Q     C", "line 7: its track"),
        (LIST, "a shopping list", "it has no event"),
    ] {
        let error =
            cuts(LIST.replace(right, wrong).replace('\n', "\r\n"), &clock("24", None, 72)).unwrap_err();
        assert!(error.starts_with(&format!("cuts.edl: {words}")), "{error}");
    }
}

#[test]
fn a_list_that_is_written_reads_back_over_gaps_and_whatever_its_notes_hold() {
    let mut random = fastrand::Rng::with_seed(3);
    for (rate, stated) in [("24", None), ("29.97", Some("00:59:50;00")), ("18", Some("10:00:00:00"))] {
        let mut clock = clock(rate, stated, 5000);
        clock.places.iter_mut().skip(random.usize(1..5000)).for_each(|place| *place += 3);
        let starts =
            Vec::from_iter(BTreeSet::from_iter((0..40).map(|_| random.usize(1..5000)).chain([0, 5000])));
        let note = "* COMMENT: two\n001 AX V C 00:00:00:00 00:00:00:01 00:00:00:07 00:00:00:08";
        let text = clock.list("a\rreel", starts.windows(2).map(|pair| (pair[0]..pair[1], vec![note.into()])));
        assert_eq!(cuts(text, &clock).unwrap(), starts[1..starts.len() - 1]);
    }
}
