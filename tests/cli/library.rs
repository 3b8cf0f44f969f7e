//! The library is a third front on the same job.

use std::ops::ControlFlow;
use std::sync::Mutex;

use reelmend::{Event, Preset, Restoration};

use crate::studio::*;

#[test]
fn the_library_writes_the_same_bytes_as_the_program() {
    let studio = Studio::with_reel(6);
    studio.restore("--preset draft --frames 101-104 -o program");
    let restoration = Restoration::new(studio.path("scan")).masks(studio.path("masks")).preset(Preset::Draft);
    let summary = restoration.frames(101..=104).write(studio.path("library")).unwrap();
    assert_eq!((summary.frames_written, summary.pixels_changed), (4, 3 * BLOTCH));
    assert!(studio.files("library") == studio.files("program"));
}

#[test]
fn a_cancelled_run_records_what_it_wrote_and_can_be_resumed() {
    let studio = Studio::with_reel(40);
    let restoration = Restoration::new(studio.path("scan")).masks(studio.path("masks")).resume(true);
    let stop_at_three = |done, _| if done < 3 { ControlFlow::Continue(()) } else { ControlFlow::Break(()) };
    let error = restoration.write_watched(studio.path("out"), stop_at_three).unwrap_err();
    assert_eq!(error.to_string(), "cancelled");
    let written = studio.files("out").len();
    assert_eq!(studio.record("out")["totals"]["frames"], written);
    assert_eq!(restoration.write(studio.path("out")).unwrap().frames_written, 40 - written);
}

#[test]
fn the_library_runs_the_usual_chain_and_a_project_and_tells_of_warnings() {
    let studio = Studio::with_reel(8);
    std::fs::remove_file(studio.frame("scan", 5)).unwrap();
    tool(&studio, "ffmpeg -f lavfi -i sine=d=0.4 a.wav");
    std::fs::write(studio.path("a.edl"), "1 AX V C 00:00:00:00 00:00:00:03 00:00:00:00 00:00:00:03").unwrap();
    studio.run("restore scan --auto --sound a.wav --sound-offset 1 --cuts a.edl -o program");
    let usual = Restoration::new(studio.path("scan")).usual_chain(true);
    let usual = usual.sound(studio.path("a.wav"), 1.0).cuts(studio.path("a.edl"));
    assert!(usual.write_with(studio.path("library"), &true.into(), |_| {}).unwrap_err().is_cancelled());
    let told = Mutex::new(Vec::new());
    let listen = |event: Event| told.lock().unwrap().push(format!("{event:?}"));
    usual.write_with(studio.path("library"), &false.into(), listen).unwrap();
    assert!(studio.files("library") == studio.files("program"));
    let told = told.into_inner().unwrap();
    assert!(told[0].starts_with("Warning") && told[0].contains("105"), "{told:?}");
    assert!(told.contains(&"Progress { done: 7, total: 7 }".into()), "{told:?}");

    studio.run("detect scan -o reel.ron");
    studio.run("restore reel.ron -o reviewed");
    assert!(
        Restoration::new(studio.path("reel.ron")).write(studio.path("again")).unwrap().pixels_changed > 0
    );
    assert!(studio.files("again") == studio.files("reviewed"));
}
