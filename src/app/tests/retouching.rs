//! Putting a repair right by hand.

use super::*;
use crate::app::view::Picked;
use project::{Alternative, Effect, Mark, RevealSource, Shape};
use raster::Rect;

impl TestWindow {
    pub(super) fn last_mark(&self) -> Mark {
        Mark::clone(self.session().project().marks.iter().last().unwrap())
    }

    fn boxes(&self, index: usize) -> Vec<Rect> {
        self.mask(index).blobs().iter().map(|blob| blob.rect).collect()
    }

    /// Exports every frame, which must be as the viewer has it.
    pub(super) fn check_export(&mut self, studio: &DemoStudio) {
        let job = job::Job::from_project(self.session().project()).unwrap();
        let export = job::Export::new(&job, studio.path("out"), job::Product::Frames(None));
        export.run(&job, &()).unwrap();
        assert!((0..6).all(|index| *self.frame(Subject::Restored, index) == studio.frame("out", index)));
    }
}

#[test]
fn the_reveal_brush_shows_a_ghost_is_nudged_and_paints_what_an_export_writes() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.chord(Modifiers::SHIFT, Key::B);
    window.enter("Brush size", "10");
    assert!(window.app().view.screen.ghost.is_some());
    window.drag(&[(20.0, 20.0), (40.0, 30.0)]);
    let from = |window: &TestWindow| {
        if let Effect::Reveal(how) = window.last_mark().effect { (how.from, how.nudge) } else { panic!() }
    };
    assert_eq!(from(&window), (RevealSource::Beside(1), (0, 0)), "the first frame has none before it");

    window.press(Key::ArrowRight);
    [Key::ArrowRight, Key::ArrowRight, Key::ArrowUp]
        .into_iter()
        .for_each(|key| window.chord(Modifiers::COMMAND | Modifiers::SHIFT, key));
    assert_eq!(window.app().view.tools.reveal().nudge, (2, -1));
    window.drag(&[(60.0, 40.0), (80.0, 50.0)]);
    assert_eq!((from(&window), window.standing(1)), ((RevealSource::Beside(-1), (2, -1)), Standing::Done));
    let (changed, mask) =
        (changed(&window.frame(Subject::Restored, 1), &studio.frame("reel", 1)), window.mask(1));
    assert!(
        changed.count() > 100
            && changed.values().iter().zip(mask.values()).all(|(changed, marked)| changed <= marked)
    );
    window.check_export(&studio);
    window.chord(Modifiers::COMMAND, Key::Z);
    assert_eq!(window.standing(1), Standing::Clean);
}

#[test]
fn a_mark_is_selected_moved_reshaped_and_deleted() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.press(Key::R);
    window.drag(&[(10.0, 10.0), (30.0, 20.0)]);
    window.drag(&[(80.0, 50.0), (90.0, 60.0)]);
    window.chord(Modifiers::SHIFT, Key::M);
    window.drag(&[(20.0, 15.0), (25.0, 25.0)]);
    assert_eq!(window.boxes(0)[0], Rect::new(15, 20, 20, 10));
    window.drag(&[(35.5, 30.5), (45.5, 34.5)]);
    window.chord(Modifiers::COMMAND | Modifiers::SHIFT, Key::ArrowLeft);
    assert_eq!(window.boxes(0)[0], Rect::new(14, 20, 30, 14));
    window.press(Key::Delete);
    assert_eq!(window.boxes(0), [Rect::new(80, 50, 10, 10)]);
    window.press(Key::Delete);
    assert!(window.shows("Nothing is selected") && window.boxes(0).len() == 1);
    (0..3).for_each(|_| window.chord(Modifiers::COMMAND, Key::Z));
    assert_eq!(window.boxes(0)[0], Rect::new(15, 20, 20, 10));
}

#[test]
fn an_imported_spot_takes_an_alternative_by_a_key_and_can_be_moved() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.import_masks(&studio.path("masks"));
    window.enter("Frame number", &(FIRST + 2).to_string());
    let (before, spot) = (
        window.frame(Subject::Restored, 2),
        window.mask(2).blobs().into_iter().max_by_key(|blob| blob.area()).unwrap(),
    );
    let middle = (spot.middle().0 as f32 + 0.5, spot.middle().1 as f32 + 0.5);
    window.chord(Modifiers::SHIFT, Key::M);
    window.drag(&[middle]);
    assert!(matches!(window.app().view.picking.picked, Some(Picked::Spot(2, _))));
    window.click("Alternatives");
    assert!(window.shows("Previous only") && window.shows("Best preset"));
    window.press(Key::Num4);
    assert_eq!(
        (window.last_mark().effect, window.shows("Previous only")),
        (Effect::Method(Alternative::Alone), false)
    );
    let changed = changed(&window.frame(Subject::Restored, 2), &before);
    assert!(
        changed.any() && changed.blobs().iter().flat_map(|blob| blob.pixels()).all(|at| spot.contains(at)),
        "that repair alone"
    );
    window.check_export(&studio);

    window.drag(&[middle, (middle.0, middle.1 + 2.0)]);
    let moved = window.last_mark().shape.blob(SIZE).unwrap();
    assert_eq!(
        (moved.rect.y, window.session().project().verdicts.list(FIRST + 2).unwrap().len()),
        (spot.rect.y + 2, 1)
    );
    let chosen = window.session().project().handwork(FIRST + 2, SIZE, None).choices;
    assert_eq!(chosen, [(Alternative::Alone, moved)], "the alternative goes with its repair");
    window.chord(Modifiers::COMMAND, Key::Z);
    assert_eq!(window.session().project().verdicts.numbers().count(), 0);
}

#[test]
fn a_pin_is_drawn_through_a_loupe_and_changes_its_repair() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.press(Key::ArrowRight);
    window.press(Key::R);
    window.drag(&[(50.0, 30.0), (70.0, 50.0)]);
    let before = window.frame(Subject::Restored, 1);
    window.chord(Modifiers::SHIFT, Key::I);
    assert_eq!(window.app().view.screen.ghost.as_ref().unwrap().0, (1, Some(RevealSource::Frame(FIRST))));
    window.drag(&[(48.0, 40.0), (60.0, 20.0), (72.0, 40.0)]);
    assert_eq!(window.last_mark().shape.joints().unwrap(), [(48.0, 40.0), (60.0, 40.0), (72.0, 40.0)]);
    let pinned = window.frame(Subject::Restored, 1);
    window.drag(&[(60.0, 40.0), (56.0, 42.0)]);
    assert_eq!(window.last_mark().shape.joints().unwrap(), [(48.0, 40.0), (56.0, 42.0), (72.0, 40.0)]);
    assert!(pinned != before && window.frame(Subject::Restored, 1) != pinned);
    window.drag(&[(52.0, 34.0), (66.0, 32.0)]);
    let effects = Vec::from_iter(window.session().project().marks.iter().map(|mark| mark.effect));
    assert_eq!(effects, [Effect::Paint, Effect::Pin, Effect::Pin], "a drag over the blotch pins again");
    window.press(Key::Num7);
    window.click("Over the picture");
    assert_eq!(window.app().view.screen.ghost.as_ref().unwrap().0, (1, None));
}

#[test]
fn the_switches_choose_what_a_mark_does_and_a_pen_how_wide_it_is() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.click("Dirt only");
    window.drag(&[(20.0, 20.0), (40.0, 30.0)]);
    assert_eq!(window.last_mark().effect, Effect::Dirt);
    window.chord(Modifiers::SHIFT, Key::M);
    window.drag(&[(30.0, 25.0)]);
    window.chord(Modifiers::SHIFT, Key::O);
    assert_eq!(window.last_mark().effect, Effect::Paint);
    window.press(Key::E);
    window.click("Strokes only");
    window.enter("Brush size", "10");
    window.begin_drag(&[(20.0, 20.0), (40.0, 30.0)]);
    let (pos, phase) = (window.on_screen((60.0, 30.0)), egui::TouchPhase::Move);
    let touch = Event::Touch {
        device_id: egui::TouchDeviceId(1),
        id: egui::TouchId(1),
        phase,
        pos,
        force: Some(0.5),
    };
    window.0.input_mut().events.extend([touch, Event::PointerMoved(pos)]);
    window.settle();
    let Mark { effect: Effect::Unpaint, shape: Shape::Pen(discs), .. } = window.last_mark() else {
        panic!("{:?}", window.last_mark())
    };
    assert_eq!([discs[0].2, discs[2].2], [5.0, 3.0]);
}

#[test]
fn a_protected_region_is_tracked_through_its_shot_and_corrected_by_a_key_frame() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.chord(Modifiers::SHIFT, Key::P);
    window.press(Key::R);
    window.drag(&[(40.0, 40.0), (70.0, 66.0)]);
    window.chord(Modifiers::SHIFT, Key::T);
    let tracked = window.last_mark();
    assert!(tracked.frames == (FIRST, FIRST + 5) && tracked.offset(FIRST + 5) != (0.0, 0.0));
    window.press(Key::End);
    window.chord(Modifiers::SHIFT, Key::M);
    window.drag(&[(55.0, 55.0), (55.0, 45.0)]);
    let lifted =
        |number| (tracked.offset(FIRST + number).1 - window.last_mark().offset(FIRST + number).1).round();
    assert_eq!([0, 1, 5].map(lifted), [0.0, 2.0, 10.0]);
}

#[test]
fn a_missing_frame_is_rebuilt_listed_and_taken_back() {
    let studio = DemoStudio::new();
    ["reel", "masks"].into_iter().for_each(|folder| fs::remove_file(studio.file(folder, 2)).unwrap());
    let mut window = studio.window(Some("reel"));
    window.import_masks(&studio.path("masks"));
    let mask = window.mask(2);
    window.chord(Modifiers::SHIFT, Key::U);
    assert_eq!((window.session().reel.len(), window.standing(2), window.mask(3)), (6, Standing::Done, mask));
    window.check_export(&studio);
    window.chord(Modifiers::SHIFT, Key::R);
    window.click("Repair 1");
    assert_eq!(window.session().transport.playhead(), 2);
    window.drag(&[(20.0, 20.0)]);
    assert!(
        window.shows("rebuilt whole") && window.app().view.camera.is_fitted() && !window.shows("has a gap")
    );
    let rebuilt = window.frame(Subject::Restored, 2);
    window.chord(Modifiers::SHIFT, Key::Y);
    assert!(window.frame(Subject::Restored, 2) == rebuilt && window.shows("Accepted 1"));
    (0..2).for_each(|_| window.chord(Modifiers::COMMAND, Key::Z));
    assert_eq!(window.session().reel.len(), 5);
}

#[test]
fn a_revealed_picture_is_turned_scaled_and_faded_and_that_is_saved_and_undone() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.chord(Modifiers::SHIFT, Key::B);
    window.enter("Brush size", "20");
    window.drag(&[(60.0, 40.0), (80.0, 50.0)]);
    window.chord(Modifiers::SHIFT, Key::M);
    window.drag(&[(70.0, 45.0)]);
    window.click("Place…");
    let mut pictures = vec![window.frame(Subject::Restored, 0)];
    for (name, value) in [("Turn", "20"), ("Scale", "130"), ("Opacity", "60")] {
        window.enter(name, value);
        assert!(!pictures.contains(&window.frame(Subject::Restored, 0)), "{name}");
        pictures.push(window.frame(Subject::Restored, 0));
    }
    window.check_export(&studio);
    window.chord(Modifiers::COMMAND, Key::S);
    window.enter_path("Path", &studio.path("reel.ron"));
    let saved = project::Loaded::from(&studio.path("reel.ron")).unwrap().project;
    assert_eq!(**saved.marks.iter().last().unwrap(), window.last_mark());
    window.chord(Modifiers::COMMAND, Key::Z);
    assert!(window.frame(Subject::Restored, 0) == pictures[2]);
}
