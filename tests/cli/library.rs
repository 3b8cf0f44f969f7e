//! The library is a third front on the same job.

use std::ops::ControlFlow;

use reelmend::{Preset, Restoration};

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
