//! Fields, cadence, size and rate.

use super::*;
use media::Reading;
use raster::Field;

#[test]
fn fields_are_shown_and_marked_one_by_one_and_woven_back() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.drag(&[(90.0, 60.0), (95.0, 62.0)]);
    window.open_reel_dialog();
    window.click("Bottom first");
    assert!(window.shows("This takes away all marks"));
    window.click("Apply");
    assert_eq!((window.session().reel.len(), window.session().reel.size()), (12, Size::new(128, 36)));
    window.press(Key::ArrowRight);
    window.0.remove_cursor();
    window.settle();
    assert!(window.shows("The top field of frame 101"));
    window.drag(&[(30.0, 15.0), (40.0, 17.0)]);
    window.chord(Modifiers::COMMAND, Key::E);
    window.click("Export 6 frames");
    let rows = changed(&studio.frame("reel", 0), &studio.frame("reel-restored", 0)).runs();
    assert!(!rows.is_empty() && rows.iter().all(|run| run.y % 2 == 0 && run.columns.end < 50));

    (0..2).for_each(|_| window.chord(Modifiers::COMMAND, Key::Z));
    assert!(window.session().reel.len() == 6 && window.mask(0)[(92, 61)]);
}

#[test]
fn the_export_dialog_deinterlaces_enlarges_and_retimes() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.open_reel_dialog();
    window.click("Top first");
    window.click("Apply");
    assert_eq!(window.session().project().reading, Reading::Fields(Field::Top));
    window.chord(Modifiers::COMMAND, Key::E);
    window.click("Fields, size and rate");
    window.pick("Fields", "Deinterlaced: a frame for each field");
    window.pick("Size", "Enlarged 2 times: 256×144");
    window.pick("Rate", "Retimed by repeating frames");
    window.click("Export 6 frames");
    assert_eq!(studio.frame("reel-restored", 5).size(), Size::new(256, 144));
    assert_eq!(studio.record("reel-restored")["frames"][1]["made_as"], serde_json::json!({ "field": "top" }));
}

#[test]
fn a_reel_with_repeats_says_so_and_its_film_is_recovered_and_saved() {
    let reel = Demo { size: SIZE, frames: 8, ..Demo::default() }.reel();
    let studio = DemoStudio::of((0..16).map(|index| reel.frame(index / 2)));
    let mut window = studio.window(Some("reel"));
    assert!(window.shows("it looks like film with repeated frames"));
    (0..7).for_each(|_| window.press(Key::ArrowRight));
    window.drag(&[(30.0, 30.0), (40.0, 34.0)]);
    let marked = window.mask(7);
    window.open_reel_dialog();
    window.click("Film's own");
    window.click("Apply");
    assert!(marked.any() && window.mask(3) == marked && !window.mask(7).any());
    assert!(window.shows("Restore this reel"));
    assert!(*window.frame(Subject::Source, 3) == studio.frame("reel", 6));
    window.chord(Modifiers::COMMAND, Key::S);
    window.enter_path("Path", &studio.path("film.ron"));
    drop(window);
    let mut window = studio.window(Some("film.ron"));
    assert_eq!(window.session().reel.len(), 8);
    window.open_reel_dialog();
    window.click("Whole");
    window.click("Apply");
    assert!([6, 7].iter().all(|&index| window.mask(index) == marked) && !window.mask(8).any());
}
