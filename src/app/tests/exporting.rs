//! The export dialog's options, the queue, and where messages stand.

use std::sync::mpsc;

use serde_json::{Value, json};

use super::*;
use crate::app::action::WorkAction;
use crate::app::command::{Command, ExportCommand};
use crate::app::notice::Notice;
use crate::app::question::{Asking, Dialog, PathAnswer, Purpose};
use job::{Export, Job, Product};

impl DemoStudio {
    pub(super) fn record(&self, folder: &str) -> Value {
        serde_json::from_slice(&fs::read(self.path(folder).join("reelmend-record.json")).unwrap()).unwrap()
    }
}

impl TestWindow {
    pub(super) fn pick(&mut self, list: &str, choice: &str) {
        self.0.get_by_role_and_label(Role::ComboBox, list).click();
        self.settle();
        self.click(choice);
    }

    /// Sends an export off, and does not wait for it.
    fn begin_export(&mut self, output: &Path) {
        self.0.key_press_modifiers(Modifiers::COMMAND, Key::E);
        self.0.run_steps(5);
        self.0.state_mut().forms.export.output = output.display().to_string();
        self.0.key_press(Key::Enter);
        self.0.run_steps(5);
    }

    fn tap(&mut self, name: &str) {
        self.0.run_steps(5);
        self.0.get_by_label(name).click();
        self.0.run_steps(5);
    }
}

#[test]
fn the_options_are_folded_away_and_only_those_that_suit_the_format_are_used() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.chord(Modifiers::COMMAND, Key::E);
    assert!(!window.shows("Bit depth"));
    window.click("Crop, depth and colour");
    window.pick("Format", "ProRes video (.mov)");
    window.pick("Flavour", "ProRes 422 LT");
    window.pick("Format", "DNxHR video (.mxf)");
    assert!(window.shows("DNxHR needs frames of at least 256×120"));
    window.pick("Format", "PNG frames");
    window.pick("Bit depth", "16-bit");
    window.pick("Crop", "By numbers");
    window.0.get_by_label("Left").set_value_accesskit(28.0);
    window.click("Crop, depth and colour");
    window.0.run_steps(30);
    assert!(window.shows("cropped to 100×72 at 28, 0; 16-bit."));
    window.click("Export 6 frames");
    let (record, frame) = (studio.record("reel-restored"), studio.frame("reel-restored", 0));
    assert_eq!((frame.size(), frame.white()), (Size::new(100, 72), 65_535.0));
    assert_eq!(record["project"], json!({ "path": null, "unsaved": true }));
}

#[test]
fn exports_wait_their_turn_and_each_can_be_cancelled() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    // The first stalls on the lock of its journal, as it would behind another process.
    fs::create_dir_all(studio.path("a/.reelmend")).unwrap();
    let lock = fs::File::create(studio.path("a/.reelmend/lock")).unwrap();
    lock.lock().unwrap();
    ["a", "b", "c"].into_iter().for_each(|name| window.begin_export(&studio.path(name)));
    assert!(
        window.shows("3 exports in the queue") && window.shows("Progress of c") && window.shows("Waiting")
    );
    window.begin_export(&studio.path("c"));
    assert!(window.shows("An export to this place is under way"));
    window.tap("Cancel");
    window.begin_export(&studio.path("clean"));
    window.until(|window| window.shows("already exists"));
    window.tap("Cancel");

    window.tap("Cancel the export to b");
    window.until(|window| window.shows("The export to b was cancelled"));
    assert!(window.shows("2 exports in the queue") && !studio.file("c", 0).exists());
    // What is drawn now is no part of an export that was asked for earlier.
    window.begin_drag(&[(20.0, 20.0), (40.0, 30.0)]);
    window.0.run_steps(5);
    drop(lock);
    window.settle();
    assert_eq!(["a", "b", "c"].map(|name| studio.file(name, 5).exists()), [true, false, true]);
    assert!(window.mask(0).count() > 0 && studio.frame("c", 0) == studio.frame("reel", 0));
    assert!(window.session().export.is_none());
}

#[test]
fn an_export_that_is_begun_during_a_search_repairs_all_that_it_finds() {
    let studio = reviewing::dirty_studio();
    let mut window = studio.window(Some("reel"));
    let job = Job::open(&studio.path("reel")).unwrap();
    let export = Export::new(&job, studio.path("out"), Product::Frames(None));
    // No pass comes between them, so nothing that is found has reached the project yet.
    window
        .0
        .state_mut()
        .apply_all([Command::Do(WorkAction::Detect.into()), ExportCommand::Begin(export.into()).into()]);
    assert!(window.session().export.as_ref().unwrap().is_held());
    window.settle();
    assert!(studio.record("out")["totals"]["repairs_by"]["automatic"].as_u64() >= Some(4));
}

#[test]
fn the_dialog_and_the_export_agree_on_the_unchecked_doubtful_repairs() {
    let studio = DemoStudio::new();
    fs::write(studio.file("reel", 2), "not a picture").unwrap();
    let project = format!(r#"(reelmend_project: 2, source: "reel", lost: [{}])"#, FIRST + 2);
    fs::write(studio.path("reel.ron"), project).unwrap();
    let mut window = studio.window(Some("reel.ron"));
    window.chord(Modifiers::COMMAND, Key::E);
    assert!(window.shows("1 doubtful repair is unchecked."));
    window.click("Export 6 frames");
    assert!(window.app().dialog.is_none() && window.shows("1 doubtful repair is unchecked."));
    let record = studio.record("reel-restored");
    assert_eq!(record["totals"]["unchecked"], 1);
    assert_eq!(record["project"], json!({ "path": "reel.ron", "unsaved": false }));
}

#[test]
fn messages_take_room_from_the_side_panel_and_none_from_the_picture() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.import_masks(&studio.path("masks"));
    window.click("Repairs");
    let picture = window.app().view.screen.rect.unwrap();
    window.0.state_mut().notices.clear();
    window.0.state_mut().notices.add(Notice::warning("Something to know. ".repeat(4)));
    window.settle();
    let message = window.0.get_by_label_contains("Something to know").rect();
    assert_eq!(window.app().view.screen.rect, Some(picture));
    assert!(!message.intersects(picture) && message.bottom() < 720.0);
    assert_eq!(window.0.ctx.layer_id_at(message.center()), window.0.ctx.layer_id_at(picture.center()));
    window.click("Dismiss");
    assert!(!window.shows("Something to know"));
}

#[test]
fn the_window_waits_for_the_systems_dialog_and_then_goes_back_to_its_own() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.chord(Modifiers::COMMAND, Key::E);
    let browse = |window: &mut TestWindow| {
        let ((tell, answer), app) = (mpsc::channel(), window.0.state_mut());
        let asking = Asking { purpose: Purpose::ExportFolder, behind: app.dialog.take(), answer };
        app.dialog = Some(Dialog::System(asking.into()));
        window.settle();
        tell
    };
    let tell = browse(&mut window);
    window.chord(Modifiers::COMMAND, Key::O);
    assert!(window.shows("Choose in the file dialog"));
    window.press(Key::Escape);
    assert!(window.shows("Export 6 frames") && tell.send(PathAnswer::Chosen(studio.path("late"))).is_err());
    assert!(browse(&mut window).send(PathAnswer::Chosen(studio.path("chosen"))).is_ok());
    window.settle();
    window.click("Export 6 frames");
    assert!(studio.file("chosen", 5).exists());
}

#[test]
fn nothing_moves_with_the_notes_or_the_tab_and_only_the_last_export_is_announced() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    let picture = window.app().view.screen.rect;
    window.click("Repairs");
    assert_eq!(window.app().view.screen.rect, picture);

    window.chord(Modifiers::COMMAND, Key::E);
    let button = window.0.get_by_label("Export 6 frames").rect();
    window.0.state_mut().forms.export.problem = Some("A long reason. ".repeat(40));
    window.settle();
    assert!(window.shows("A long reason") && window.0.get_by_label("Export 6 frames").rect() == button);
    window.press(Key::Escape);
    for name in ["a", "b"] {
        window.begin_export(&studio.path(name));
        window.settle();
    }
    assert!(studio.file("a", 5).exists() && studio.file("b", 5).exists());
    assert_eq!(window.0.query_all_by_label("Show the folder").count(), 1);
}
