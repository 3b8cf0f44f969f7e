//! Frames that are kept, dropped, held or new, and the delivery in the viewer.

use super::*;
use crate::app::picture::Still;
use crate::app::view::ViewMode;
use project::OddFrame;
use raster::{Rect, Texel};

/// A reel with the frames of the demo in this `order`, each drawn on by `overlay`.
fn reel_of(order: &[usize], overlay: impl Fn(usize, &mut Frame)) -> DemoStudio {
    let reel = Demo { size: SIZE, frames: 20, ..Demo::default() }.reel();
    DemoStudio::of(order.iter().enumerate().map(|(index, &from)| {
        let mut frame = reel.frame(from);
        frame.damaged = frame.clean.clone();
        overlay(index, &mut frame.damaged);
        frame
    }))
}

impl TestWindow {
    fn go_to(&mut self, index: usize) {
        self.press(Key::Home);
        (0..index).for_each(|_| self.press(Key::ArrowRight));
    }

    /// The frame of the delivery that is on show.
    fn delivered(&self) -> Arc<Frame> {
        let session = self.session();
        let still = Still::Delivered(session.transport.delivered(), session.repairs.snapshot.clone());
        session.pictures.renderer().frame(&still).unwrap()
    }

    fn retime_to(&mut self, rate: &str) {
        self.chord(Modifiers::COMMAND, Key::E);
        self.click("Size and rate");
        self.pick("Rate", "Retimed along the motion");
        self.0.get_by_label("New rate").focus();
        self.0.run_steps(2);
        self.0.key_press_modifiers(Modifiers::COMMAND, Key::A);
        self.0.event(Event::Text(rate.into()));
        self.settle();
    }

    fn save_as(&mut self, path: &Path) {
        self.chord(Modifiers::COMMAND, Key::S);
        self.enter_path("Path", path);
    }
}

/// What `restore` makes of a saved project.
fn restore(studio: &DemoStudio, project: &str, output: &str) {
    crate::Restoration::new(studio.path(project)).write(studio.path(output)).unwrap();
}

#[test]
fn the_timeline_names_a_copy_and_a_flash() {
    let studio = reel_of(&[0, 1, 2, 3, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14], |index, frame| {
        let lit = frame.working(SIZE.rect()).map(|&texel| texel * if index == 9 { 0.95 } else { 0.55 });
        (0..SIZE.height).for_each(|y| frame.set_working(0, y, lit.row(y)));
    });
    let mut window = studio.window(Some("reel"));
    assert_eq!(window.session().shots.found.odd, [(4, OddFrame::Copy), (9, OddFrame::Flash)].into());
    let timeline = window.0.get_by_label("Timeline").rect();
    window.0.hover_at(pos2(timeline.left() + timeline.width() * 4.5 / 16.0, timeline.top() + 70.0));
    window.0.run_steps(90);
    assert!(window.shows("It is a copy of the frame before."));
}

#[test]
fn frames_are_dropped_held_and_inserted_and_each_mark_keeps_its_picture() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.go_to(2);
    window.drag(&[(30.0, 30.0), (40.0, 34.0)]);
    let repaired = window.frame(Subject::Restored, 2);
    for (index, key) in [(0, Key::X), (2, Key::H), (3, Key::I), (5, Key::X), (5, Key::K), (1, Key::X)] {
        window.go_to(index);
        window.chord(Modifiers::ALT, key);
    }
    window.chord(Modifiers::COMMAND, Key::Z);
    window.click("Delivery");
    let seen = Vec::from_iter((0..7).map(|index| {
        window.go_to(index);
        (window.session().transport.playhead(), window.delivered())
    }));
    assert_eq!(Vec::from_iter(seen.iter().map(|it| it.0)), [1, 2, 2, 3, 3, 4, 5]);
    assert!(seen[1].1 == repaired && seen[2].1 == repaired && seen[4].1 != seen[3].1);
    window.save_as(&studio.path("edited.ron"));
    restore(&studio, "edited.ron", "out");
    assert!(
        seen.iter().enumerate().all(|(index, it)| *it.1 == studio.frame("out", index))
            && !studio.file("out", 7).exists()
    );
    let record = studio.record("out");
    assert_eq!(
        record["conversion"]["edits"],
        serde_json::json!({ "101": "drop", "103": { "hold": 1 }, "104": { "insert": 1 } })
    );
    assert_eq!(record["synthesised"], serde_json::json!([105]));
}

#[test]
fn a_shot_is_given_its_cadence_and_a_frame_that_it_drops_is_kept() {
    let studio = reel_of(&[0, 1, 2, 3, 4, 4, 5, 5, 6, 7, 8, 8], |_, _| {});
    let mut window = studio.window(Some("reel"));
    window.go_to(10);
    window.drag(&[(30.0, 30.0), (40.0, 34.0)]);
    let marked = window.mask(10);
    window.go_to(4);
    window.chord(Modifiers::SHIFT, Key::C);
    window.chord(Modifiers::ALT, Key::C);
    window.pick("Cadence", "Each frame is shown twice");
    window.click("Apply");
    assert_eq!((window.session().reel.len(), window.session().transport.playhead()), (8, 4));
    assert!(window.mask(7) == marked);
    window.go_to(6);
    window.drag(&[(80.0, 30.0), (90.0, 34.0)]);
    window.chord(Modifiers::ALT, Key::K);
    assert!(*window.frame(Subject::Source, 7) == studio.frame("reel", 9));
    assert!(window.mask(6).any() && !window.mask(7).any() && window.mask(8) == marked);
    (0..3).for_each(|_| window.chord(Modifiers::COMMAND, Key::Z));
    assert!(window.session().reel.len() == 12 && window.mask(10) == marked);
}

#[test]
fn the_exports_choices_are_previewed_saved_and_honoured() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.retime_to("36");
    window.pick("Size", "Enlarged 2 times: 256×144");
    window.click("Size and rate");
    window.click("Crop, depth and colour");
    window.pick("Crop", "By numbers");
    window.0.get_by_label("Left").set_value_accesskit(56.0);
    window.settle();
    window.click("Preview");
    assert_eq!(window.app().view.display.mode, ViewMode::Delivery);
    window.press(Key::ArrowRight);
    let seen = window.delivered();
    assert!(
        window.session().new_frame().is_some()
            && window.app().view.screen.image(0).resolution() == [256, 144]
    );
    window.save_as(&studio.path("planned.ron"));
    drop(window);
    restore(&studio, "planned.ron", "out");
    assert!(studio.frame("out", 1) == seen.cropped(Rect::new(56, 0, 200, 144)));
    let mut window = studio.window(Some("planned.ron"));
    window.chord(Modifiers::COMMAND, Key::E);
    window.click("Export 9 frames");
    assert!(
        studio.frame("reel-restored", 1) == studio.frame("out", 1) && !window.session().document.is_unsaved()
    );
}

#[test]
fn a_new_frame_that_has_lost_a_ball_is_listed_and_is_retouched_or_held() {
    let ball = |index: usize| Rect::new([10, 62, 114, 114][index], 10, 8, 8);
    let studio = reel_of(&[0, 1, 2, 3], |index, frame| {
        let part = ball(index);
        part.rows()
            .filter(|_| index < 3)
            .for_each(|y| frame.set_working(part.x, y, &[Texel([1.0, 0.0, 0.0, 0.0]); 8]));
    });
    let mut window = studio.window(Some("reel"));
    window.retime_to("48");
    window.click("Preview");
    window.click("Check the new frames");
    let listed = |window: &TestWindow| {
        Vec::from_iter(window.session().repairs.snapshot.doubtful_new_frames().into_iter().map(|it| it.0))
    };
    assert_eq!((&listed(&window)[..2], window.session().transport.delivered()), (&[1, 3][..], 1));
    let is_red = |frame: &Frame, x: usize| frame.sample(x, 14, 0) > 200.0 && frame.sample(x, 14, 1) < 60.0;
    assert!(!is_red(&window.delivered(), 40));
    window.drag(&[(40.0, 14.0)]);
    assert!(window.shows("This is a new frame") && window.session().project().marks.next_id() == 0);
    window.chord(Modifiers::SHIFT, Key::B);
    window.enter("Brush size", "20");
    window.click("Place…");
    window.0.get_by_role_and_label(Role::SpinButton, "Nudge across").set_value_accesskit(26.0);
    window.settle();
    window.click("Place…");
    window.drag(&[(40.0, 14.0)]);
    let retouched = window.delivered();
    assert!(is_red(&retouched, 40));
    window.0.get_by_label_contains("Next of").click();
    window.settle();
    window.click("Hold");
    assert!(listed(&window).iter().all(|&index| index > 3));
    window.chord(Modifiers::COMMAND, Key::E);
    window.click("Export 8 frames");
    assert!(
        studio.frame("reel-restored", 1) == *retouched
            && studio.frame("reel-restored", 3) == studio.frame("reel", 1)
    );
    let frames = &studio.record("reel-restored")["frames"];
    assert_eq!(
        (&frames[1]["changed_by"], &frames[3]["made_as"]),
        (&serde_json::json!(["retime", "retouch"]), &"held".into())
    );
}
