//! Detection, the contact sheet, verdicts and protection.

use super::*;
use crate::app::action::{Action, WorkAction};
use crate::app::command::Command;
use job::review::{Item, ReviewTab};
use job::{Export, Job, Product};
use project::Decision;
use raster::{Rect, Texel};

/// Dirt in the sky of the third frame, and of the fourth.
pub(super) const DIRT: [(usize, Rect); 4] = [
    (2, Rect::new(44, 8, 5, 5)),
    (2, Rect::new(70, 6, 6, 5)),
    (2, Rect::new(100, 8, 5, 5)),
    (3, Rect::new(56, 16, 5, 5)),
];

/// A still scene with no dirt but [`DIRT`]. The last is white, or it would be one of the others in flight.
pub(super) fn dirty_studio() -> DemoStudio {
    let studio = DemoStudio::new();
    for index in 0..6 {
        let mut frame = studio.frame("clean", index);
        for (_, rect) in DIRT.into_iter().filter(|(at, _)| *at == index) {
            rect.rows().for_each(|y| {
                frame.set_working(
                    rect.x,
                    y,
                    &vec![Texel([if index == 2 { 0.0 } else { 1.0 }; 4]); rect.width],
                )
            });
        }
        fs::write(studio.file("reel", index), encode_png(&frame)).unwrap();
    }
    studio
}

fn middle(rect: Rect) -> (usize, usize) {
    (rect.x + rect.width / 2, rect.y + rect.height / 2)
}

impl TestWindow {
    pub(super) fn detect(&mut self) {
        self.chord(Modifiers::SHIFT, Key::D);
        self.click("Detect in the whole reel (6 frames)");
    }

    pub(super) fn set_sensitivity(&mut self, value: f64) {
        self.0.get_by_role_and_label(Role::Slider, "Sensitivity").set_value_accesskit(value);
        self.settle();
    }

    pub(super) fn pile(&self, decision: Option<Decision>) -> Vec<Item> {
        self.rows(ReviewTab::ALL.into_iter().find(|pile| pile.decision() == decision).unwrap())
    }

    pub(super) fn rows(&self, pile: ReviewTab) -> Vec<Item> {
        self.session().listing.sheet.pile(pile).iter().cloned().collect()
    }

    /// Steps through the sheet to the repair of some dirt.
    pub(super) fn choose(&mut self, (index, rect): (usize, Rect)) {
        let (x, y) = middle(rect);
        let is_it = |item: &Item| item.index == index && item.spot.rect().contains(x, y);
        let place =
            self.rows(self.app().view.selection.pile).iter().position(is_it).expect("the dirt is listed");
        self.0.state_mut().view.selection.chosen = None;
        (0..=place).for_each(|_| self.chord(Modifiers::SHIFT, Key::J));
        assert!(self.app().view.selection.chosen.as_ref().is_some_and(is_it));
    }

    pub(super) fn drag_box(&mut self, area: Rect) {
        self.press(Key::F);
        self.press(Key::R);
        self.drag(&[(area.x as f32, area.y as f32), (area.right() as f32, area.bottom() as f32)]);
    }

    pub(super) fn masked(&self) -> [bool; 4] {
        DIRT.map(|(index, rect)| self.mask(index)[middle(rect)])
    }
}

#[test]
fn the_users_work_outlasts_a_second_detection_and_decides_what_is_written() {
    let studio = dirty_studio();
    let mut window = studio.window(Some("reel"));
    let painted = Rect::new(20, 50, 6, 6);
    window.drag_box(painted);
    window.detect();
    assert_eq!(window.masked(), [true; 4]);
    assert!(window.pile(None).is_sorted_by_key(|item| item.confidence));

    window.choose(DIRT[0]);
    window.chord(Modifiers::SHIFT, Key::N);
    window.choose(DIRT[3]);
    window.chord(Modifiers::SHIFT, Key::Y);
    window.enter("Frame number", "103");
    window.chord(Modifiers::SHIFT, Key::P);
    let protected = DIRT[1].1.grown(5, SIZE);
    window.drag_box(protected);
    assert_eq!(window.masked(), [false, false, true, true]);

    window.chord(Modifiers::SHIFT, Key::D);
    window.click("Dark spots");
    window.detect();
    assert_eq!(window.masked(), [false, false, false, true], "what was accepted stays");
    window.chord(Modifiers::SHIFT, Key::D);
    window.click("Dark spots");
    window.set_sensitivity(0.8);
    window.detect();
    assert_eq!(window.masked(), [false, false, true, true]);
    let shown: Vec<_> = (0..6).map(|index| window.frame(Subject::Restored, index)).collect();

    window.chord(Modifiers::COMMAND, Key::S);
    window.enter_path("Path", &studio.path("work"));
    window.click("Export…");
    window.click("Export 6 frames");
    let job = Job::open(&studio.path("work.ron")).unwrap();
    Export::new(&job, studio.path("again"), Product::Frames(None)).run(&job, &()).unwrap();
    for (index, shown) in shown.iter().enumerate() {
        assert!(studio.frame("reel-restored", index) == **shown);
        assert!(studio.frame("again", index) == **shown);
    }
    let changes = |index, area: Rect| changed(&studio.frame("reel", index), &shown[index]).crop(area).count();
    assert_eq!([changes(2, DIRT[0].1.grown(3, SIZE)), changes(2, protected)], [0, 0]);
    assert_eq!([changes(2, DIRT[2].1), changes(3, DIRT[3].1)], [25, 25]);
    assert!(changes(0, painted) > 0);
}

#[test]
fn options_are_previewed_on_the_frame_and_mark_nothing() {
    let studio = dirty_studio();
    let mut window = studio.window(Some("reel"));
    window.enter("Frame number", "103");
    window.chord(Modifiers::SHIFT, Key::D);
    window.click("Bright spots");
    assert!(window.shows("Preview: 3 spots"));
    window.click("Nothing larger than");
    assert!(window.shows("Preview: 0 spots"));
    assert_eq!(window.masked(), [false; 4]);
}

#[test]
fn the_preview_follows_the_sensitivity() {
    let studio = dirty_studio();
    let mut frame = studio.frame("reel", 1);
    for (step, x) in (6..120).step_by(12).enumerate() {
        let speck = Rect::new(x, 12, 4, 4);
        let fainter = frame.working(speck).map(|&texel| texel * (1.0 - 0.5 * 0.7_f32.powi(step as i32)));
        (0..4).for_each(|row| frame.set_working(x, speck.y + row, fainter.row(row)));
    }
    fs::write(studio.file("reel", 1), encode_png(&frame)).unwrap();
    let mut window = studio.window(Some("reel"));
    window.press(Key::ArrowRight);
    window.chord(Modifiers::SHIFT, Key::D);
    let [few, many] = [0.0, 1.0].map(|sensitivity| {
        window.set_sensitivity(sensitivity);
        window.app().view.screen.tried().unwrap()
    });
    assert!(few < many, "{few} against {many}");
}

#[test]
fn frames_and_ranges_are_decided_at_once_and_undone() {
    let studio = dirty_studio();
    let mut window = studio.window(Some("reel"));
    window.detect();
    window.click("Repair 1");
    let first = window.pile(None)[0].clone();
    assert_eq!(window.session().transport.playhead(), first.index);
    let (x, y) = middle(first.spot.rect());
    let centre = window.app().view.screen.rect.unwrap().center();
    assert!(window.on_screen((x as f32, y as f32)).distance(centre) < 8.0);

    window.enter("Frame number", "104");
    window.chord(Modifiers::ALT, Key::Y);
    window.drag_box(Rect::new(20, 50, 6, 6));
    window.chord(Modifiers::ALT | Modifiers::SHIFT, Key::N);
    assert_eq!(window.masked(), [false, false, false, true]);
    assert_eq!(window.pile(None).len(), 1, "the painted mark is no proposal");

    window.click(&format!("Rejected {}", window.pile(Some(Decision::Reject)).len()));
    window.choose(DIRT[1]);
    window.chord(Modifiers::SHIFT, Key::Y);
    assert_eq!(window.masked(), [false, true, false, true]);
    (0..2).for_each(|_| window.chord(Modifiers::COMMAND, Key::Z));
    assert_eq!(window.masked(), [true; 4]);
}

#[test]
fn exactly_the_changed_pixels_are_red() {
    let studio = dirty_studio();
    let mut window = studio.window(Some("reel"));
    window.enter("Frame number", "103");
    window.drag_box(DIRT[0].1.grown(2, SIZE));
    window.press(Key::Q);
    let image = window.app().view.screen.image(0);
    let red = Mask::from_fn(SIZE, |x, y| image[(x, y)] == egui::Color32::RED);
    assert!(red.count() >= 25);
    assert_eq!(red, changed(&studio.frame("reel", 2), &window.frame(Subject::Restored, 2)));
}

#[test]
fn protection_holds_against_denoising_and_rebuilding() {
    let studio = dirty_studio();
    let mut window = studio.window(Some("reel"));
    window.enter("Frame number", "103");
    window.click("Inpaint and denoise");
    window.chord(Modifiers::SHIFT, Key::P);
    let area = Rect::new(40, 4, 30, 30);
    window.drag_box(area);
    for _ in ["denoised", "rebuilt"] {
        let changes = changed(&studio.frame("reel", 2), &window.frame(Subject::Restored, 2));
        assert!(changes.count() > 1000 && !changes.crop(area).any());
        window.press(Key::U);
    }
}

#[test]
fn proposals_come_in_while_the_search_runs_and_are_undone_as_one() {
    let studio = dirty_studio();
    let mut frame = studio.frame("reel", 5);
    (8..13).for_each(|y| frame.set_working(84, y, &[Texel::ZERO; 5]));
    fs::write(studio.file("reel", 5), encode_png(&frame)).unwrap();
    let mut window = studio.window(Some("reel"));
    let app = window.0.state_mut();
    app.apply(Command::Do(Action::Work(WorkAction::Detect)));
    // The reports are applied one by one, as a slow reel would deliver them.
    let mut states = Vec::new();
    while app.session.as_ref().unwrap().search.is_some() {
        for command in app.tasks.finished() {
            app.apply(command);
            let session = app.session.as_mut().unwrap();
            session.document.history.finish_edit();
            states.push((session.search.is_some(), session.project().proposals.key(FIRST + 5).is_some()));
            assert!(session.project().proposals.key(FIRST + 2).is_some());
        }
        std::thread::sleep(Duration::from_millis(2));
    }
    assert_eq!(states, [(true, false), (false, true)]);
    window.chord(Modifiers::COMMAND, Key::Z);
    assert_eq!(window.session().project().proposals.numbers().count(), 0);
}

#[test]
fn the_sheet_solves_what_it_lacks_outside_the_in_and_out_points_too() {
    let studio = dirty_studio();
    let mut window = studio.window(Some("reel"));
    window.chord(Modifiers::SHIFT, Key::L);
    window.press(Key::End);
    window.drag_box(Rect::new(20, 50, 6, 6));
    window.press(Key::Home);
    window.press(Key::O);
    window.chord(Modifiers::SHIFT, Key::R);
    assert!(window.pile(None).is_empty());
    window.click("Solve");
    assert_eq!(window.pile(None).len(), 1);
}

#[test]
fn rejecting_a_range_leaves_imported_masks_whole() {
    let studio = dirty_studio();
    let (index, dirt) = DIRT[0];
    let imported = Mask::from_fn(SIZE, |x, y| dirt.contains(x + 3, y));
    fs::create_dir(studio.path("own")).unwrap();
    fs::write(studio.file("own", index), encode_mask(&imported)).unwrap();
    let mut window = studio.window(Some("reel"));
    window.import_masks(&studio.path("own"));
    window.detect();
    window.chord(Modifiers::ALT | Modifiers::SHIFT, Key::N);
    assert_eq!(window.masked(), [true, false, false, false]);
    let mask = window.mask(index);
    assert!(imported.values().iter().zip(mask.values()).all(|(&wanted, &kept)| kept || !wanted));
}

#[test]
fn a_verdict_holds_for_the_repeats_of_a_frame() {
    let studio = dirty_studio();
    fs::copy(studio.file("reel", 2), studio.file("reel", 3)).unwrap();
    let mut window = studio.window(Some("reel"));
    window.detect();
    let masked = |window: &TestWindow, index| [0, 1, 2].map(|dirt| window.mask(index)[middle(DIRT[dirt].1)]);
    assert_eq!([masked(&window, 2), masked(&window, 3)], [[true; 3]; 2]);
    window.choose(DIRT[1]);
    window.chord(Modifiers::SHIFT, Key::N);
    assert_eq!([masked(&window, 2), masked(&window, 3)], [[true, false, true]; 2]);
    window.chord(Modifiers::COMMAND, Key::Z);
    assert_eq!([masked(&window, 2), masked(&window, 3)], [[true; 3]; 2]);
}

#[test]
fn several_rows_are_chosen_and_decided_at_once() {
    let studio = dirty_studio();
    let mut window = studio.window(Some("reel"));
    window.detect();
    window.click("Grid");
    let all = window.pile(None);
    window.click("Repair 1");
    for (row, held) in [("Repair 4", Modifiers::SHIFT), ("Repair 2", Modifiers::COMMAND)] {
        window.0.get_by_label(row).click_modifiers(held);
        window.settle();
    }
    assert!(window.shows("Reject 3"));
    window.chord(Modifiers::SHIFT, Key::N);
    assert_eq!((window.pile(None).len(), window.pile(Some(Decision::Reject)).len()), (all.len() - 3, 3));
    assert!(window.pile(None).contains(&all[1]));
    window.chord(Modifiers::COMMAND, Key::Z);
    assert_eq!(window.pile(None).len(), all.len());
}
