//! The tools, imported masks, and live repair.

use super::*;
use raster::Rect;

#[test]
fn each_tool_marks_its_own_shape_and_all_can_be_undone() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.enter("Brush size", "4");
    window.drag(&[(10.0, 10.0), (50.0, 10.0), (50.0, 30.0)]);
    let stroke = window.mask(0);
    assert!(stroke[(30, 11)] && stroke[(51, 20)] && !stroke[(30, 12)] && !stroke[(30, 20)]);

    window.press(Key::D);
    window.drag(&[(70.0, 10.0), (120.0, 60.0), (70.0, 30.0)]);
    assert!(window.mask(0)[(70, 20)] && !window.mask(0)[(95, 35)]);
    window.press(Key::S);
    window.drag(&[(10.0, 40.0), (40.0, 40.0), (10.0, 70.0)]);
    assert!(window.mask(0)[(15, 45)] && !window.mask(0)[(35, 65)]);
    window.press(Key::E);
    window.drag(&[(30.0, 2.0), (30.0, 18.0)]);
    assert!(!window.mask(0)[(30, 10)]);
    let all = window.mask(0);
    window.press(Key::Delete);
    assert_eq!((window.mask(0).count(), window.standing(0)), (0, Standing::Clean));

    (0..4).for_each(|_| window.chord(Modifiers::COMMAND, Key::Z));
    assert_eq!(window.mask(0), stroke);
    (0..3).for_each(|_| window.chord(Modifiers::COMMAND | Modifiers::SHIFT, Key::Z));
    assert_eq!(window.mask(0), all);
}

#[test]
fn a_click_grows_over_a_blotch() {
    let studio = DemoStudio::new();
    let mut frame = studio.frame("clean", 0);
    (8..14).for_each(|y| frame.set_working(60, y, &[raster::Texel::ZERO; 9]));
    fs::write(studio.file("reel", 0), encode_png(&frame)).unwrap();
    let mut window = studio.window(Some("reel"));
    window.press(Key::W);
    window.drag(&[(62.5, 9.5)]);
    assert_eq!(window.mask(0).blobs()[0].rect, Rect::new(58, 6, 13, 10));
}

#[test]
fn a_mark_can_lie_on_a_range_of_frames() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.set_range_to_the_next_three();
    window.drag(&[(20.0, 20.0)]);
    let marked =
        |window: &TestWindow, pixel| (0..6).filter(|&index| window.mask(index)[pixel]).collect::<Vec<_>>();
    assert_eq!(marked(&window, (20, 20)), [3]);
    window.press(Key::A);
    window.click("In to out");
    window.drag(&[(80.0, 20.0)]);
    assert_eq!([marked(&window, (20, 20)), marked(&window, (80, 20))], [[1, 2, 3]; 2]);
    window.press(Key::End);
    window.press(Key::ArrowUp);
    assert_eq!(window.session().transport.playhead(), 3);
    window.press(Key::End);
    window.chord(Modifiers::COMMAND, Key::Z);
    assert_eq!(window.session().transport.playhead(), 1, "undo shows what it undoes");
}

#[test]
fn imported_masks_are_previewed_before_they_count() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.chord(Modifiers::COMMAND, Key::I);
    window.enter_path("Path of the masks", &studio.path("masks"));
    let plain = window.mask(1);
    assert_eq!(encode_mask(&plain), fs::read(studio.file("masks", 1)).unwrap());
    assert!(!window.session().document.is_unsaved());
    window.click("Invert");
    assert!(window.shows("do not invert"));
    window.click("Invert");
    window.0.get_by_role_and_label(Role::Slider, "Grow").set_value_accesskit(2.0);
    window.settle();
    window.click("Import");
    assert_eq!((window.mask(1), window.standing(1)), (plain.grown(2), Standing::Done));
    window.chord(Modifiers::COMMAND, Key::Z);
    assert!(!window.mask(1).any());
}

#[test]
fn without_live_repair_results_go_stale_until_restore() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.click("Live repair");
    window.drag(&[(20.0, 40.0), (60.0, 50.0)]);
    assert_eq!(window.standing(0), Standing::Waiting);
    window.press(Key::Enter);
    let first = window.frame(Subject::Restored, 0);
    window.enter("Picture smoothness λ₂", "50,5");
    assert_eq!(
        (window.session().project().settings.energy.lambda2, window.standing(0)),
        (50.5, Standing::Stale)
    );
    window.press(Key::Enter);
    assert_eq!(window.standing(0), Standing::Done);
    assert!(window.frame(Subject::Restored, 0) != first);
    window.click("Reset Picture smoothness λ₂");
    assert!(window.frame(Subject::Restored, 0) == first);
}

#[test]
fn a_dragged_slider_solves_again_and_is_one_step_to_undo() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.drag(&[(20.0, 40.0), (60.0, 50.0)]);
    let (usual, first) = (window.session().project().settings, window.frame(Subject::Restored, 0));
    let rail = window.0.get_by_label("Picture smoothness λ₂ slider").rect();
    let at = |share: f32| rail.lerp_inside([share, 0.5]);
    window.0.hover_at(at(0.5));
    window.0.drag_at(at(0.5));
    [0.6, 0.7, 0.8].into_iter().for_each(|share| window.0.hover_at(at(share)));
    window.0.drop_at(at(0.8));
    window.settle();
    assert!((5.0..50.0).contains(&window.session().project().settings.energy.lambda2));
    assert!(window.standing(0) == Standing::Done && window.frame(Subject::Restored, 0) != first);
    window.chord(Modifiers::COMMAND, Key::Z);
    assert_eq!(window.session().project().settings, usual);
}

#[test]
fn a_saved_preset_serves_the_next_project() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.click("Over time");
    window.click("Save…");
    window.enter("Preset name", "Nitrate: 1/2");
    let settings = window.session().project().settings;
    assert_ne!(settings, Default::default());
    let mut next = studio.window(Some("clean"));
    next.click("Preset list");
    next.click("Nitrate 12");
    assert_eq!(next.session().project().settings, settings);
}

#[test]
fn importing_again_takes_up_mask_files_that_were_edited() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.import_masks(&studio.path("masks"));
    let corner = Rect::new(2, 2, 9, 9);
    let edited = Mask::from_fn(SIZE, |x, y| corner.contains(x, y));
    fs::write(studio.file("masks", 0), media::encode_mask(&edited)).unwrap();
    window.chord(Modifiers::COMMAND, Key::I);
    window.chord(Modifiers::COMMAND, Key::E);
    assert!(window.shows("Import or cancel the masks first"));
    window.click("Import");
    let changed = changed(&window.frame(Subject::Restored, 0), &studio.frame("reel", 0));
    assert!(changed.any() && changed.blobs().iter().all(|blob| blob.rect.union(corner) == corner));
}
