//! Work on whole frames.

use super::*;

#[test]
fn one_click_restores_a_reel_and_the_viewer_shows_what_is_exported() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.click("Restore this reel");
    assert!(window.mask(2).any());
    window.chord(Modifiers::COMMAND, Key::E);
    window.click("Export 6 frames");
    assert_eq!(
        studio.record("reel-restored")["frames"][0]["changed_by"],
        serde_json::json!(["stabilise", "deflicker"])
    );
    assert!(*window.frame(Subject::Restored, 0) == studio.frame("reel-restored", 0));
}

#[test]
fn a_mark_calls_for_no_new_analysis() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.chord(Modifiers::SHIFT, Key::W);
    window.click("Deflicker");
    let (analyses, before) = (window.session().analyses.made, window.frame(Subject::Restored, 0));
    assert!(analyses > 0 && *before != studio.frame("reel", 0));
    window.drag(&[(30.0, 30.0), (40.0, 34.0)]);
    assert!(window.frame(Subject::Restored, 0) != before);
    assert_eq!(window.session().analyses.made, analyses);
}

#[test]
fn a_frame_that_cannot_be_read_stops_its_shot_and_is_named() {
    let studio = DemoStudio::new();
    let file = studio.file("reel", 3);
    fs::write(&file, &fs::read(&file).unwrap()[..200]).unwrap();
    let mut window = studio.window(Some("reel"));
    window.chord(Modifiers::SHIFT, Key::W);
    window.click("Stabilise");
    assert!(window.session().analyses.failure().is_some_and(|why| why.contains("scan.0104.png")));
}
