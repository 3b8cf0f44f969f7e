//! What the reel is: its rate, pixel aspect, timecode and coding.

use super::*;
use job::{Export, Job, Product};
use media::{Facts, Format, Reel};
use raster::{Rect, Transfer};

impl TestWindow {
    pub(super) fn open_reel_dialog(&mut self) {
        self.chord(Modifiers::COMMAND | Modifiers::SHIFT, Key::R);
    }

    fn describe(&mut self, fact: &str, text: &str) {
        self.open_reel_dialog();
        self.enter(fact, text);
    }

    fn facts(&self) -> Facts {
        self.session().project().facts
    }
}

#[test]
fn the_rate_is_played_counted_exported_and_undone() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.press(Key::End);
    assert!(window.shows("00:00:00:05"));
    window.click("24 fps");
    window.0.event(Event::Text("2".into()));
    window.press(Key::Enter);
    assert!(window.shows("2 fps") && window.shows("00:00:02:01"));

    // The harness's clock goes on by a sixtieth of a second at each pass.
    window.press(Key::Home);
    window.0.key_press(Key::Space);
    window.0.run_steps(20);
    assert_eq!(window.session().transport.playhead(), 0);
    window.until(|window| window.session().transport.playhead() == 1);
    window.press(Key::K);

    window.describe("Frame rate", "18");
    window.click("Export…");
    window.click("Format");
    window.click("FFV1 video, lossless (.mkv)");
    window.click("Export 6 frames");
    assert_eq!(Reel::open(&studio.path("reel-restored.mkv")).unwrap().rate(), "18".parse().ok());
    // The export's choices are a step too.
    (0..3).for_each(|_| window.chord(Modifiers::COMMAND, Key::Z));
    assert!(window.facts().is_empty() && window.shows("24 fps"));
}

#[test]
fn what_the_files_say_is_shown_overruled_and_gone_back_to() {
    let studio = DemoStudio::new();
    let mut job = Job::open(&studio.path("reel")).unwrap();
    job.reel = job.reel.with_facts(Facts { rate: "25".parse().ok(), ..Facts::default() });
    Export::new(&job, studio.path("reel.mkv"), Product::Frames(None)).run(&job, &()).unwrap();
    let mut window = studio.window(Some("reel.mkv"));
    window.describe("Frame rate", "16");
    window.click("16 fps");
    assert!(window.shows("The files say 25."));
    window.click("Reset Frame rate");
    window.click("Cancel");
    assert_eq!(window.facts().rate, "16".parse().ok());
    window.click("16 fps");
    window.click("Reset Frame rate");
    window.click("Apply");
    assert!(window.facts().is_empty() && window.shows("25 fps"));
}

#[test]
fn a_bad_entry_is_explained_and_changes_nothing() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.open_reel_dialog();
    for (fact, text, why) in [
        ("Frame rate", "0", "A rate is 1 to 1000 frames a second"),
        ("Pixel aspect", "wide", "A pixel's aspect is its width to its height"),
        ("Start timecode", "1:00", "A timecode is written as"),
        ("Start timecode", "01:00:00:24", "At 24 frames a second, no frame has this timecode."),
    ] {
        window.enter(fact, text);
        assert!(window.shows(why) && window.facts().is_empty(), "{text}");
        window.click(&format!("Reset {fact}"));
    }
    window.enter("Start timecode", "00:59:59:23");
    window.press(Key::ArrowRight);
    assert!(window.shows("01:00:00:00"));
}

#[test]
fn pixels_are_shown_in_their_shape_and_marked_as_they_are_scanned() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.press(Key::R);
    for (aspect, ratio) in [("2:1", 2.0), ("1:2", 0.5)] {
        window.describe("Pixel aspect", aspect);
        let corners = [(0.0, 0.0), (SIZE.width as f32, SIZE.height as f32)].map(|at| window.on_screen(at));
        let picture = egui::Rect::from_points(&corners);
        assert!((picture.aspect_ratio() - ratio * 128.0 / 72.0).abs() < 0.01);
        assert!(window.app().view.screen.rect.unwrap().contains_rect(picture));

        window.press(Key::Delete);
        window.drag(&[(20.0, 40.0), (30.0, 50.0)]);
        assert_eq!(window.mask(0).blobs()[0].rect, Rect::new(20, 40, 10, 10));
        window.0.hover_at(picture.lerp_inside([0.752, 0.255]));
        window.settle();
        assert!(window.shows("x 96  y 18 "));
    }
}

#[test]
fn the_picture_and_the_repair_follow_the_coding() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.drag(&[(20.0, 40.0), (60.0, 50.0)]);
    let corner = |window: &TestWindow| window.app().view.screen.image(0)[(0, 0)];
    let (shown, repaired) = (corner(&window), window.frame(Subject::Restored, 0));
    window.open_reel_dialog();
    window.click("Linear");
    window.click("Apply");
    assert_eq!((window.facts().coding, window.standing(0)), (Some(Transfer::Linear), Standing::Done));
    let as_linear = window.frame(Subject::Restored, 0);
    assert!(corner(&window) != shown && as_linear.samples() != repaired.samples());

    let job = Job::from_project(window.session().project()).unwrap();
    let export = Export::new(&job, studio.path("out"), Product::Frames(Some(Format::Png)));
    export.run(&job, &()).unwrap();
    assert!(studio.frame("out", 0).samples() == as_linear.samples());
    window.chord(Modifiers::COMMAND, Key::Z);
    assert!(corner(&window) == shown && window.frame(Subject::Restored, 0) == repaired);
}
