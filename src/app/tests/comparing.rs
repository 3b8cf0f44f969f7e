//! Variants, versions and their figures.

use super::*;
use crate::app::view::{Overlay, ViewMode};
use energy::{MotionTerm, TemporalTerm};
use job::trial::{EnergyParameter, Family, Variant};
use raster::metrics::Comparison;

#[test]
fn one_click_solves_and_measures_the_three_variants() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.import_masks(&studio.path("masks"));
    window.chord(Modifiers::COMMAND, Key::R);
    window.enter_path("Path", &studio.path("clean"));
    window.press(Key::ArrowRight);
    window.click("Variants");
    let frames = TemporalTerm::ALL.map(|e3| window.frame(Subject::Variant(Variant::E3(e3)), 1));
    assert!(frames[0] != frames[1] && frames[1] != frames[2] && frames[0] != frames[2]);
    for frame in &frames {
        let likeness = Comparison::new(frame, &studio.frame("clean", 1), Some(&window.mask(1))).masked;
        assert!(window.shows(&format!("{:.2} dB", likeness.psnr().unwrap())));
    }
    assert!(!window.shows("·  E "), "the values of different energies are not set side by side");
    window.click("Use E₃² joint");
    assert!(window.frame(Subject::Restored, 1) == frames[1]);
}

#[test]
fn a_version_keeps_its_settings_under_a_name() {
    let studio = DemoStudio::new();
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
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.drag(&[(20.0, 40.0), (60.0, 50.0)]);
    window.click("A and B");
    window.pick("Way of comparing", "Difference");
    let image = window.app().view.screen.image(0);
    let lit = Mask::from_fn(SIZE, |x, y| image[(x, y)] != egui::Color32::BLACK);
    assert!(lit.any());
    assert_eq!(lit, changed(&studio.frame("reel", 0), &window.frame(Subject::Restored, 0)));
}

impl TestWindow {
    fn with_masks(studio: &DemoStudio) -> Self {
        let mut window = studio.window(Some("reel"));
        window.import_masks(&studio.path("masks"));
        window
    }

    fn vary(&mut self, family: &str) {
        self.click("What varies");
        self.click(family);
    }
}

#[test]
fn the_variants_are_nine_pairs_or_a_sweep() {
    let studio = DemoStudio::new();
    let mut window = TestWindow::with_masks(&studio);
    window.press(Key::ArrowRight);
    window.press(Key::C);
    window.vary("All nine pairs of E₃ and E₄");
    let screen = &window.app().view.screen;
    assert_eq!(screen.slots.len(), 9);
    assert!((0..9).all(|a| (0..a).all(|b| screen.image(a) != screen.image(b))));
    window.click("Adopt E₃² E₄¹");
    let energy = window.session().project().settings.energy;
    assert_eq!((energy.e3, energy.e4), (TemporalTerm::Joint, MotionTerm::PerComponent));

    window.vary("Sweep motion smoothness λ₄");
    assert_eq!(window.app().view.display.family, Family::Sweep(EnergyParameter::Lambda4));
    assert_eq!(window.app().view.screen.slots.len(), 5);
    let highest = window.frame(Subject::Variant(Variant::Stepped(EnergyParameter::Lambda4, 2)), 1);
    assert!(window.frame(Subject::Restored, 1) != highest);
    window.click("Adopt λ₄ = 0.27");
    assert!(window.frame(Subject::Restored, 1) == highest);
}

#[test]
fn a_blind_trial_ranks_the_versions_and_leads_to_where_they_differ() {
    let studio = DemoStudio::new();
    let mut window = TestWindow::with_masks(&studio);
    window.chord(Modifiers::SHIFT, Key::V);
    window.chord(Modifiers::COMMAND, Key::Num4);
    window.click("Blind trial");
    let verdict = window.session().trials.at(0).unwrap().verdict.clone();
    assert_eq!(verdict.ranking(), [1, 0]);
    assert!(window.shows("The highest") && window.shows(&format!("Worse by {}", verdict.lead(1, 0))));
    assert!(window.shows("Version 1 beats Restored"));

    window.click("Place 2");
    let (place, view) = (verdict.places(0, 1)[1], &window.app().view);
    assert_eq!(
        (window.session().transport.playhead(), view.display.mode),
        (place.index, ViewMode::SideBySide)
    );
    let [a, b] = view.display.pair.map(|subject| window.frame(subject, place.index));
    assert!(changed(&a, &b).crop(place.rect).any() && !view.camera.is_fitted());

    assert!(!window.shows("The marks have changed"));
    window.press(Key::F);
    window.drag(&[(20.0, 40.0), (60.0, 50.0)]);
    assert!(window.shows("The marks have changed"));
}

#[test]
fn tuning_offers_its_winner_as_a_version_and_changes_no_setting() {
    let studio = DemoStudio::new();
    let mut window = TestWindow::with_masks(&studio);
    window.enter("Picture smoothness λ₂", "100");
    let start = window.session().project().settings;
    window.0.key_press_modifiers(Modifiers::ALT, Key::T);
    window.0.key_press(Key::Escape);
    window.settle();
    assert!(window.session().trials.at(0).is_none(), "Esc cancels it");

    window.click("Tune for this shot");
    let project = window.session().project().clone();
    assert!(project.settings == start && project.versions[0].settings.energy.lambda2 < 100.0);
    assert!(window.shows("Tuned 101–106 beats Restored"));
    window.click("Use Tuned 101–106");
    assert_eq!(window.session().project().settings, project.versions[0].settings);
}

#[test]
fn the_levels_can_be_watched_under_any_view() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.drag(&[(20.0, 40.0), (60.0, 50.0)]);
    assert!(!window.shows("Level 1 motion"));
    window.click("Watch the levels");
    for key in [Key::Num2, Key::Num4, Key::Num9] {
        window.press(key);
        assert!(window.shows("Level 1 picture") && window.shows("Level 1 motion"));
    }
    window.chord(Modifiers::ALT, Key::Num8);
    assert!(!window.shows("Level 1 motion"));
}

#[test]
fn one_press_hides_the_marks_and_one_shows_them_as_they_were() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    for style in [Overlay::Outline, Overlay::Tint] {
        window.0.state_mut().view.display.overlay = style;
        for expected in [Overlay::Hidden, style] {
            window.press(Key::M);
            assert_eq!(window.app().view.display.overlay, expected);
        }
    }
}

#[test]
fn the_winner_joins_the_variants_says_what_changed_and_leaves_the_others_their_scores() {
    let studio = DemoStudio::new();
    let mut window = TestWindow::with_masks(&studio);
    window.enter("Picture smoothness λ₂", "100");
    window.press(Key::C);
    window.click("Blind trial");
    let scored = |window: &TestWindow| {
        let panes = window.app().view.display.variants().into_iter();
        panes.filter(|&it| crate::app::figures::judged(window.session(), it).is_some()).count()
    };
    assert_eq!(scored(&window), 3);
    window.click("Tune for this shot");
    assert!(window.app().view.display.variants().contains(&Subject::Version(0)));
    assert!(scored(&window) == 4 && window.shows("λ₂ 100 → "));
    window.click("Adopt it");
    assert_eq!(window.session().project().settings, window.session().project().versions[0].settings);
}

#[test]
fn a_solve_is_replayed_from_its_coarsest_level_to_its_finest() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.drag(&[(20.0, 40.0), (60.0, 50.0)]);
    window.press(Key::Num8);
    let all = Vec::from_iter(window.session().repairs.trace(0).unwrap().levels().iter().map(|it| it.index));
    window.0.key_press_modifiers(Modifiers::COMMAND, Key::Num8);
    window.0.run_steps(3);
    let mut shown = Vec::new();
    while window.app().view.display.replayed.is_some() {
        shown.push(window.app().view.display.level);
        window.0.step();
    }
    shown.dedup();
    assert!(all.len() > 1 && shown == all, "{shown:?} of {all:?}");
}

#[test]
fn the_levels_of_a_quick_solve_come_on_show_one_by_one() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.drag(&[(20.0, 40.0), (60.0, 50.0)]);
    window.0.key_press(Key::Num8);
    let mut counts = Vec::new();
    while !window.shows("Level 0 motion") {
        window.0.step();
        counts.extend(window.levels_on_show().map(|[shown, _]| shown).filter(|&shown| shown > 0));
    }
    counts.dedup();
    assert!(counts.len() > 2 && counts == Vec::from_iter(1..=counts.len()), "{counts:?}");
}
