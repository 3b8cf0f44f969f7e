//! Scrubbing, playing and viewing.

use super::*;
use crate::app::action::{Action, ViewAction};
use crate::app::menus;
use crate::app::view::ViewMode;

fn shown_is(window: &TestWindow, frame: &Frame) -> bool {
    let image = window.app().view.screen.image(0);
    let pixel =
        |at: usize| [0, 1, 2].map(|channel| frame.sample(at % SIZE.width, at / SIZE.width, channel) as u8);
    image.pixels().iter().enumerate().all(|(at, shown)| shown.to_array()[..3] == pixel(at))
}

#[test]
fn the_timeline_scrubs_and_a_held_key_flicks() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    let place = window.0.get_by_label("Timeline").rect().lerp_inside([0.6, 0.5]);
    window.0.hover_at(place);
    window.0.drag_at(place);
    window.0.drop_at(place);
    window.settle();
    assert!(shown_is(&window, &studio.frame("reel", 3)));
    window.0.key_down(Key::Comma);
    window.settle();
    assert!(shown_is(&window, &studio.frame("reel", 2)));
    window.0.key_up(Key::Comma);
    window.settle();
    assert!(shown_is(&window, &studio.frame("reel", 3)));
}

#[test]
fn a_typed_frame_number_replaces_the_one_on_show() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.press(Key::G);
    window.0.event(Event::Text("103".into()));
    window.press(Key::Enter);
    assert_eq!(window.session().transport.playhead(), 2);
}

#[test]
fn playback_shows_every_frame_in_turn() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.0.key_press(Key::Space);
    for index in [1, 2, 3, 4, 5, 0] {
        window.until(|window| {
            window.session().transport.playhead() == index && window.app().view.screen.is_current()
        });
        assert!(shown_is(&window, &studio.frame("reel", index)));
    }
}

#[test]
fn exposure_changes_the_picture_but_not_the_read_out() {
    let studio = DemoStudio::new();
    let (mut window, frame) = (studio.window(Some("reel")), studio.frame("reel", 0));
    window.chord(Modifiers::ALT, Key::ArrowUp);
    window.0.hover_at(window.on_screen((30.5, 20.5)));
    window.settle();
    let [r, g, b] = [0, 1, 2].map(|channel| frame.sample(30, 20, channel));
    assert!(window.shows(&format!("x 30  y 20    R {r}  G {g}  B {b}")));
    assert!(!shown_is(&window, &frame) && !window.session().document.is_unsaved());
    window.press(Key::Num0);
    assert!(shown_is(&window, &frame));
}

#[test]
fn a_bad_frame_is_marked_and_the_rest_still_repair() {
    let studio = DemoStudio::new();
    fs::write(studio.file("reel", 2), b"").unwrap();
    let mut window = studio.window(Some("reel"));
    assert_eq!(window.session().pictures.unreadable(0..6), [2]);
    window.press(Key::ArrowRight);
    window.drag(&[(20.0, 40.0), (60.0, 50.0)]);
    assert_eq!(window.standing(1), Standing::Done);
    window.press(Key::ArrowRight);
    window.drag(&[(20.0, 40.0), (60.0, 50.0)]);
    assert!(window.standing(2) == Standing::Failed && window.shows("scan.0103.png"));

    window.click("Rebuild");
    assert_eq!(window.standing(2), Standing::Done);
    window.chord(Modifiers::COMMAND, Key::E);
    window.click("Export 6 frames");
    assert!(shown_is(&window, &studio.frame("reel-restored", 2)));
}

#[test]
fn a_run_of_three_is_lost_in_one_action_and_a_fourth_frame_is_refused() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.set_range_to_the_next_three();
    window.click("In to out");
    window.press(Key::U);
    let lost = |window: &TestWindow| window.session().project().lost.iter().copied().collect::<Vec<_>>();
    assert_eq!(lost(&window), [102, 103, 104]);
    for key in [Key::X, Key::ArrowRight, Key::U] {
        window.press(key);
    }
    assert!(lost(&window) == [102, 103, 104] && window.shows("At most 3 frames"));
    window.press(Key::ArrowLeft);
    window.press(Key::U);
    assert_eq!(lost(&window), [102, 103]);
}

#[test]
fn a_cut_is_found_and_can_be_corrected() {
    let studio = DemoStudio::new();
    for index in 3..6 {
        let mut texels = studio.frame("reel", index).working(SIZE.rect());
        texels.values_mut().reverse();
        let mut upside_down = studio.frame("reel", index);
        (0..SIZE.height).for_each(|y| upside_down.set_working(0, y, texels.row(y)));
        fs::write(studio.file("reel", index), encode_png(&upside_down)).unwrap();
    }
    let mut window = studio.window(Some("reel"));
    assert_eq!(window.shots(), [0, 3]);
    window.enter("Frame number", "104");
    window.drag(&[(20.0, 40.0), (60.0, 50.0)]);
    let apart = window.frame(Subject::Restored, 3);
    window.click("Cut");
    assert_eq!(window.shots(), [0]);
    assert!(window.frame(Subject::Restored, 3) != apart);
}

#[test]
fn an_earlier_level_can_be_inspected() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.drag(&[(20.0, 40.0), (60.0, 50.0)]);
    window.press(Key::Num8);
    window.click("Level 1 picture");
    assert_eq!(window.app().view.screen.image(0).resolution(), [64, 36]);
    window.click("Level 0 motion");
    assert_eq!(window.app().view.display.mode, ViewMode::Motion);
}

/// The harness also fails on a glyph that the fonts lack, and on a control with no name.
#[test]
fn every_view_and_menu_draws_and_then_rests() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.drag(&[(20.0, 40.0), (60.0, 50.0)]);
    ["Inpaint and denoise", "Over time", "Pyramid", "Advanced"]
        .into_iter()
        .for_each(|name| window.click(name));
    let rests = |window: &mut TestWindow| {
        window.0.run_steps(60);
        window.0.run();
    };
    let shown = |it: &menus::MenuEntry| {
        if let Action::View(ViewAction::Show(mode)) = it.action { Some(mode) } else { None }
    };
    for mode in menus::entries().filter_map(shown) {
        let name = Action::View(ViewAction::Show(mode)).name();
        window.click(if mode.shows_pair() { "A and B" } else { name });
        if mode.shows_pair() {
            window.pick("Way of comparing", name);
        }
        assert_eq!(window.app().view.display.mode, mode);
        rests(&mut window);
        window.press(Key::Num2);
        window.0.state_mut().view.panel = crate::app::view::Panel::Tune;
        window.settle();
    }
    for (title, entries) in menus::MENUS {
        window.click(title);
        assert!(entries.iter().all(|entry| window.shows(entry.name)), "{title}");
        window.press(Key::Escape);
    }
    window.chord(Modifiers::SHIFT, Key::Questionmark);
    assert!(menus::entries().all(|entry| window.shows(entry.name.trim_end_matches('…'))));
    rests(&mut window);
}

#[test]
fn a_scrub_ends_where_it_is_released_however_fast() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    let strip = window.0.get_by_label("Timeline").rect();
    let [from, to, beyond] = [0.05, 0.6, 0.95].map(|share| strip.lerp_inside([share, 0.5]));
    window.0.hover_at(from);
    window.0.event(button(from, true));
    window.0.step();
    window.0.input_mut().events.extend([
        Event::PointerMoved(to),
        button(to, false),
        Event::PointerMoved(beyond),
    ]);
    window.0.step();
    window.settle();
    assert_eq!(window.session().transport.playhead(), 3);
}

#[test]
fn the_narrowest_window_has_room_for_every_view_and_for_retouching_the_delivery() {
    let studio = DemoStudio::new();
    let builder = Harness::builder().with_size([1040.0, 600.0]);
    let mut window = TestWindow::new(builder, &studio.path("home"), Some(studio.path("reel")));
    window.chord(Modifiers::ALT, Key::Num2);
    window.chord(Modifiers::SHIFT, Key::B);
    for (left, right) in [("Variants", "Restore this reel"), ("Place…", "Hold"), ("Hold", "Fit")] {
        let [a, b] = [left, right].map(|name| window.0.get_by_label(name).rect());
        assert!(a.right() + 2.0 < b.left(), "{left} {a:?}, {right} {b:?}");
    }
}
