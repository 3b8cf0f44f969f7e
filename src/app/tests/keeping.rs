//! Opening, saving, recovering and exporting.

use super::*;
use crate::app::question::Dialog;
use job::{Export, Job, Product};
use raster::metrics::Comparison;

#[test]
fn from_a_folder_of_frames_to_an_exported_repair() {
    let studio = DemoStudio::new();
    let mut window = studio.window(None);
    window.enter_path("Path to open", &studio.path("reel"));
    window.enter("Frame number", "103");
    assert_eq!(window.session().transport.playhead(), 2);

    // Paint out the dirt, with one stroke too many.
    let dirt = media::Masks::open(&studio.path("masks"), &window.session().reel, Default::default());
    let blotch =
        dirt.unwrap().mask(2).unwrap().unwrap().blobs().into_iter().max_by_key(|blob| blob.area()).unwrap();
    window.press(Key::R);
    let area = blotch.rect.grown(1, SIZE);
    window.drag(&[(area.x as f32, area.y as f32), (area.right() as f32, area.bottom() as f32)]);
    let mask = window.mask(2);
    assert_eq!(mask.count(), area.area());
    window.press(Key::B);
    window.drag(&[(5.0, 60.0), (120.0, 65.0)]);
    window.press(Key::C);
    window.chord(Modifiers::COMMAND, Key::Z);
    assert_eq!(window.mask(2), mask);
    window.click("Adopt E₃¹ brightness");
    assert_eq!((window.standing(2), &window.mask(2)), (Standing::Done, &mask));
    let shown = window.frame(Subject::Restored, 2);

    window.chord(Modifiers::COMMAND, Key::S);
    window.enter_path("Path", &studio.path("work"));
    window.chord(Modifiers::COMMAND, Key::W);
    window.click("Reopen work.ron");
    assert!(window.app().dialog.is_none(), "saved work is not offered back");
    window.click("Export…");
    window.click("Export 6 frames");
    assert!(window.shows("Exported 6 frames") && window.shows("Report: "));

    let (source, written) = (studio.frame("reel", 2), studio.frame("reel-restored", 2));
    assert!(written == *shown, "a frame shown as done is the frame that is written");
    assert!(
        changed(&source, &written)
            .values()
            .iter()
            .zip(mask.values())
            .all(|(&changed, &marked)| marked || !changed)
    );
    let psnr = |frame| Comparison::new(frame, &studio.frame("clean", 2), Some(&mask)).masked.psnr().unwrap();
    assert!(psnr(&written) > psnr(&source) + 3.0, "{} against {}", psnr(&written), psnr(&source));

    // The command line's job on the same file.
    let job = Job::open(&studio.path("work.ron")).unwrap();
    Export::new(&job, studio.path("again"), Product::Frames(None)).run(&job, &()).unwrap();
    for index in 0..6 {
        let bytes = |folder| fs::read(studio.file(folder, index)).unwrap();
        assert_eq!(bytes("reel-restored"), bytes("again"));
        assert_eq!(bytes("reel-restored") == bytes("reel"), index != 2);
    }
}

#[test]
fn an_export_replaces_nothing_unasked_and_keeps_to_its_range() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.press(Key::ArrowRight);
    window.drag(&[(20.0, 20.0), (40.0, 30.0)]);
    window.press(Key::O);
    window.chord(Modifiers::COMMAND, Key::E);
    window.enter_path("Output", &studio.path("reel"));
    assert!(window.shows("never overwritten"));
    window.click("Masks");
    window.enter_path("Output", &studio.path("clean"));
    assert!(window.shows("already exists"));
    window.click("Overwrite");
    window.click("Export 2 frames");
    let written = |index| fs::read(studio.file("clean", index)).unwrap() == encode_mask(&window.mask(index));
    assert_eq!([0, 1, 2].map(written), [true, true, false]);

    window.chord(Modifiers::COMMAND, Key::E);
    window.0.get_all_by_label("Motion").last().unwrap().click();
    window.settle();
    window.enter_path("Output", &studio.path("flow"));
    assert!(studio.path("flow/scan.0102.back.flo").exists() && !studio.path("flow/scan.0103.flo").exists());
}

#[test]
fn after_a_kill_every_finished_stroke_is_offered_back() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.drag(&[(20.0, 20.0), (40.0, 30.0)]);
    window.drag(&[(60.0, 20.0), (70.0, 50.0)]);
    let painted = window.mask(0);

    // The first window gets no chance to tidy up. Any frame names the same reel.
    drop(window);
    let mut second = studio.window(None);
    assert!(second.app().library.recent[0].recoverable);
    second.enter_path("Path to open", &studio.file("reel", 3));
    second.press(Key::Escape);
    second.click("Recover");
    assert_eq!(second.mask(0), painted);
    assert!(second.session().document.is_unsaved());
}

#[test]
fn closing_with_unsaved_work_asks() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.drag(&[(20.0, 20.0), (40.0, 30.0)]);
    window
        .0
        .input_mut()
        .viewports
        .entry(egui::ViewportId::ROOT)
        .or_default()
        .events
        .push(egui::ViewportEvent::Close);
    window.settle();
    assert!(matches!(window.app().dialog, Some(Dialog::Unsaved(_))) && !window.app().quitting);

    // A save that fails loses nothing, and does not go on to quit.
    window.click("Save");
    window.enter_path("Path", &studio.path("no such folder/work.ron"));
    assert!(window.shows("not saved") && window.session().document.is_unsaved() && !window.app().quitting);

    window.chord(Modifiers::COMMAND, Key::W);
    window.click("Discard");
    window.click("Reopen reel");
    assert!(window.app().dialog.is_none() && !window.mask(0).any());
    window.chord(Modifiers::COMMAND, Key::Q);
    assert!(window.app().quitting);
}

#[test]
fn a_moved_source_is_relinked_with_its_masks() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.import_masks(&studio.path("masks"));
    window.drag(&[(20.0, 20.0), (40.0, 30.0)]);
    let mask = window.mask(0);
    window.chord(Modifiers::COMMAND, Key::S);
    window.press(Key::Enter);
    drop(window);
    fs::create_dir(studio.path("vault")).unwrap();
    for folder in ["reel", "masks"] {
        fs::rename(studio.path(folder), studio.path("vault").join(folder)).unwrap();
    }

    let mut window = studio.window(Some("reel.ron"));
    window.click("Relink…");
    window.enter_path("Path", &studio.file("vault/reel", 1));
    assert_eq!(window.mask(0), mask);
    window.chord(Modifiers::COMMAND, Key::S);
    assert!(Job::open(&studio.path("reel.ron")).is_ok());
}

#[test]
fn masks_that_have_gone_stop_repair_and_export() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.import_masks(&studio.path("masks"));
    window.chord(Modifiers::COMMAND, Key::S);
    window.press(Key::Enter);
    drop(window);
    fs::rename(studio.path("masks"), studio.path("elsewhere")).unwrap();
    let mut window = studio.window(Some("reel.ron"));
    assert!(window.shows("Choose the masks again"));
    assert_eq!(window.standing(0), Standing::Waiting);
    window.chord(Modifiers::COMMAND, Key::E);
    window.click("Export 6 frames");
    assert!(!studio.path("reel-restored").exists());
}

#[test]
fn a_dropped_file_opens_and_a_bad_one_is_named() {
    let studio = DemoStudio::new();
    fs::write(studio.path("notes.ron"), "shopping list").unwrap();
    let mut window = studio.window(None);
    for name in ["reel", "notes.ron"] {
        window.drop_file(studio.path(name));
    }
    assert!(window.shows("notes.ron: this is not a Reelmend project"));
    assert_eq!(window.session().reel.len(), 6);
}

#[test]
fn opening_a_folder_offers_the_project_that_lies_beside_it() {
    let studio = DemoStudio::new();
    fs::write(studio.path("other.ron"), r#"(reelmend_project: 2, source: "clean")"#).unwrap();
    assert!(!studio.window(Some("reel")).shows("is a project of this reel"));
    fs::write(studio.path("work.ron"), r#"(reelmend_project: 2, source: "reel")"#).unwrap();
    let mut window = studio.window(Some("reel"));
    assert!(window.shows("work.ron is a project of this reel"));
    window.click("Open the project");
    assert_eq!(window.session().document.file, Some(studio.path("work.ron")));
}
