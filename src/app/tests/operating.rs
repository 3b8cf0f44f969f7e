//! Work on whole frames.

use super::*;
use raster::{Rect, Texel};

#[test]
fn one_click_restores_a_reel_and_the_viewer_shows_what_is_exported() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.click("Restore this reel");
    assert!(window.mask(2).any());
    window.chord(Modifiers::COMMAND, Key::E);
    window.click("Export 6 frames");
    assert_eq!(
        studio.record("reel-restored")["frames"][0]["changed_by"],
        serde_json::json!(["stabilise", "deflicker"])
    );
    assert!(*window.frame(Subject::Restored, 0) == studio.frame("reel-restored", 0));
}

#[test]
fn a_mark_calls_for_no_new_analysis() {
    let studio = DemoStudio::new();
    let mut window = studio.window(Some("reel"));
    window.chord(Modifiers::SHIFT, Key::W);
    window.click("Deflicker");
    let (analyses, before) = (window.session().analyses.made, window.frame(Subject::Restored, 0));
    assert!(analyses > 0 && *before != studio.frame("reel", 0));
    window.drag(&[(30.0, 30.0), (40.0, 34.0)]);
    assert!(window.frame(Subject::Restored, 0) != before);
    assert_eq!(window.session().analyses.made, analyses);
}

#[test]
fn a_frame_that_cannot_be_read_stops_its_shot_and_is_named() {
    let studio = DemoStudio::new();
    let file = studio.file("reel", 3);
    fs::write(&file, &fs::read(&file).unwrap()[..200]).unwrap();
    let mut window = studio.window(Some("reel"));
    window.chord(Modifiers::SHIFT, Key::W);
    window.click("Stabilise");
    assert!(window.session().analyses.failure().is_some_and(|why| why.contains("scan.0104.png")));
}

/// A still picture that weaves, steadied, at the third frame. That jumps farthest. `overlay` draws on each frame.
fn jumping(overlay: impl Fn(usize, &mut Frame)) -> (DemoStudio, TestWindow) {
    let studio = DemoStudio::new();
    let still = studio.frame("reel", 0);
    for (index, (dx, dy)) in [(0, 0), (1, 1), (3, 5), (0, 0), (1, 2), (0, 1)].into_iter().enumerate() {
        let (mut frame, picture) = (still.clone(), still.working(SIZE.rect()).shifted(dx, dy));
        (0..SIZE.height).for_each(|y| frame.set_working(0, y, picture.row(y)));
        overlay(index, &mut frame);
        fs::write(studio.file("reel", index), encode_png(&frame)).unwrap();
    }
    let mut window = studio.window(Some("reel"));
    window.chord(Modifiers::SHIFT, Key::W);
    window.click("Stabilise");
    (0..2).for_each(|_| window.press(Key::ArrowRight));
    (studio, window)
}

fn blacken(frame: &mut Frame, part: Rect) {
    part.rows().for_each(|y| frame.set_working(part.x, y, &vec![Texel::ZERO; part.width]));
}

#[test]
fn a_mark_lands_on_the_speck_that_the_stabiliser_has_moved_and_changes_shows_it_alone() {
    let speck = Rect::new(60, 30, 4, 4);
    let (_studio, mut window) = jumping(|index, frame| {
        if index == 2 {
            blacken(frame, speck)
        }
    });
    let steady = window.frame(Subject::Restored, 2).working(SIZE.rect());
    let near = || {
        speck
            .grown(8, SIZE)
            .lattice(usize::MAX)
            .filter(|&at| steady[at].dot(Texel([1.0, 1.0, 1.0, 0.0])) < 0.03)
    };
    let middle = |of: fn((usize, usize)) -> usize| {
        near().map(|at| of(at) as f32 + 0.5).sum::<f32>() / near().count() as f32
    };
    let (seen, view) = (pos2(middle(|at| at.0), middle(|at| at.1)), &window.app().view);
    assert!(seen.distance(pos2(62.0, 32.0)) > 4.0, "{seen:?}");
    let camera = view.screen.screen_from_picture * view.screen.slots[0].geometry.moved.inverse();
    let pointed = view.screen.screen_from_picture.inverse() * (camera * seen);
    window.drag(&[pointed.into()]);
    let blob = window.mask(2).blobs().remove(0).rect;
    assert!(
        blob.x.midpoint(blob.right()).abs_diff(62) + blob.y.midpoint(blob.bottom()).abs_diff(32) <= 1,
        "{blob:?}"
    );

    let [source, restored] = window.session().subjects().alike([Subject::Source, Subject::Restored], 2);
    let [source, restored] = [source, restored]
        .map(|(still, _)| window.session().pictures.renderer().frame(&still.unwrap()).unwrap());
    let changes = changed(&source, &restored);
    assert!(
        changes.any()
            && changes.blobs().iter().all(|it| it.rect.intersection(speck.grown(18, SIZE)) == Some(it.rect))
    );
}

#[test]
fn a_protected_box_moves_with_the_picture_unless_it_is_kept_from_all_work() {
    let (studio, mut window) = jumping(|_, _| {});
    let steady = window.frame(Subject::Restored, 2);
    window.chord(Modifiers::SHIFT, Key::P);
    window.press(Key::R);
    window.drag(&[(52.0, 22.0), (68.0, 38.0)]);
    assert!(*window.frame(Subject::Restored, 2) == *steady);

    window.click("From all work");
    window.drag(&[(52.0, 22.0), (68.0, 38.0)]);
    let (kept, scanned) = (window.frame(Subject::Restored, 2), studio.frame("reel", 2));
    let (from_scan, from_steady) = (changed(&kept, &scanned), changed(&kept, &steady));
    assert!(Rect::new(52, 22, 16, 16).lattice(usize::MAX).all(|at| !from_scan[at]));
    let is_between = |at| from_scan[at] && from_steady[at];
    assert!(SIZE.rect().lattice(usize::MAX).filter(|&at| is_between(at)).count() > 200);
    assert!(!from_steady[(100, 30)]);
}

#[test]
fn a_flash_is_kept_and_listed_and_one_click_evens_it() {
    let reel = Demo { size: SIZE, frames: 20, ..Demo::default() }.reel();
    let studio = DemoStudio::of((0..20).map(|index| {
        let mut frame = reel.frame(index);
        let lit = frame.clean.working(SIZE.rect()).map(|&texel| texel * if index == 9 { 0.95 } else { 0.55 });
        (0..SIZE.height).for_each(|y| frame.damaged.set_working(0, y, lit.row(y)));
        frame
    }));
    let mut window = studio.window(Some("reel"));
    window.chord(Modifiers::SHIFT, Key::W);
    window.click("Deflicker");
    window.click("Frame 110");
    assert_eq!(window.session().transport.playhead(), 9);
    assert!(*window.frame(Subject::Restored, 9) == studio.frame("reel", 9));

    window.click("Frame 110: Even anyway");
    let green = |frame: &Frame| frame.working(SIZE.rect()).values().iter().map(|it| it.0[1]).sum::<f32>();
    let ratio = green(&window.frame(Subject::Restored, 9)) / green(&studio.frame("reel", 8));
    assert!((0.95..1.05).contains(&ratio) && !window.shows("Frame 110: Even anyway"), "{ratio}");
}

#[test]
fn the_bars_of_a_letterboxed_shot_stay_still_while_its_picture_is_steadied() {
    let bars = [0, SIZE.height - 8].map(|y| Rect::new(0, y, SIZE.width, 8));
    let (studio, window) = jumping(|_, frame| bars.into_iter().for_each(|bar| blacken(frame, bar)));
    let moved = changed(&window.frame(Subject::Restored, 2), &studio.frame("reel", 2));
    let rows = Vec::from_iter(moved.runs().into_iter().map(|run| run.y));
    assert_eq!((rows.first(), rows.last()), (Some(&8), Some(&(SIZE.height - 9))));
}
