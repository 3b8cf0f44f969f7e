//! Variants, versions and their figures.

use super::*;
use crate::energy::TemporalTerm;
use crate::raster::metrics::Comparison;

#[test]
fn one_click_solves_and_measures_the_three_variants() {
    let studio = Studio::new();
    let mut window = studio.window(Some("reel"));
    window.import_masks(&studio.path("masks"));
    window.chord(Modifiers::COMMAND, Key::R);
    window.enter_path("Path", &studio.path("clean"));
    window.press(Key::ArrowRight);
    window.click("Variants");
    let frames = TemporalTerm::ALL.map(|e3| window.frame(Subject::Variant(e3), 1));
    assert!(frames[0] != frames[1] && frames[1] != frames[2] && frames[0] != frames[2]);
    for frame in &frames {
        let likeness = Comparison::new(frame, &studio.frame("clean", 1), Some(&window.mask(1))).masked;
        assert!(window.shows(&format!("{:.2} dB", likeness.psnr().unwrap())));
    }
    window.click("Use E₃² joint");
    assert!(window.frame(Subject::Restored, 1) == frames[1]);
}

#[test]
fn a_version_keeps_its_settings_under_a_name() {
    let studio = Studio::new();
    let mut window = studio.window(Some("reel"));
    window.drag(&[(20.0, 40.0), (60.0, 50.0)]);
    let kept = window.frame(Subject::Restored, 0);
    window.chord(Modifiers::SHIFT, Key::V);
    window.enter("Version name", "As first seen");
    window.chord(Modifiers::COMMAND, Key::Num4);
    assert!(window.frame(Subject::Version(0), 0) == kept && window.frame(Subject::Restored, 0) != kept);
    window.click("Use As first seen");
    assert!(window.frame(Subject::Restored, 0) == kept);
    window.press(Key::Num4);
    window.click("Remove As first seen");
    assert_eq!(window.app().view.display.pair, [Subject::Source, Subject::Restored]);
}

#[test]
fn the_difference_is_black_outside_the_marks() {
    let studio = Studio::new();
    let mut window = studio.window(Some("reel"));
    window.drag(&[(20.0, 40.0), (60.0, 50.0)]);
    window.click("Difference");
    let image = window.app().view.screen.image(0);
    let lit = Mask::from_fn(SIZE, |x, y| image[(x, y)] != egui::Color32::BLACK);
    assert!(lit.any());
    assert_eq!(lit, changed(&studio.frame("reel", 0), &window.frame(Subject::Restored, 0)));
}
