//! Film that is torn or stained.

use super::*;
use project::{Effect, RevealSource};
use raster::stats::mean;
use raster::{Grid, Rect, Texel};

const WIDE: Size = Size::new(256, 144);

/// The clean demo reel, with each frame's pixels as `worn` takes them from it.
fn studio(worn: impl Fn(usize, &Grid<Texel>, usize, usize) -> Texel) -> DemoStudio {
    let reel = Demo { size: WIDE, frames: 6, flicker: 0.0, ..Demo::default() }.reel();
    DemoStudio::of((0..6).map(|index| {
        let mut frame = reel.frame(index);
        let clean = frame.clean.working(WIDE.rect());
        let picture = Grid::from_fn(WIDE, |x, y| worn(index, &clean, x, y));
        (0..WIDE.height).for_each(|y| frame.damaged.set_working(0, y, picture.row(y)));
        frame
    }))
}

/// The third frame has a crack of this `tone` along row 70, and the piece below lies 4 pixels to the left.
fn torn(tone: f32) -> DemoStudio {
    studio(|index, clean, x, y| match y + x / 8 % 3 {
        69..72 if index == 2 => Texel([tone, tone, tone, 0.0]),
        72.. if index == 2 => clean[((x + 4).min(WIDE.width - 1), y)],
        _ => clean[(x, y)],
    })
}

/// The root mean square of how far a part of a frame is from the clean one.
fn error(frame: &Frame, studio: &DemoStudio, index: usize, part: Rect) -> f32 {
    let apart = frame.working(part).minus(&studio.frame("clean", index).working(part));
    mean(apart.values().iter().map(|it| it.norm2())).sqrt()
}

#[test]
fn a_crack_is_drawn_and_its_piece_goes_back_and_is_then_dragged_and_turned() {
    let (studio, lower) = (torn(0.5), Rect::new(12, 84, 232, 50));
    let mut window = studio.window(Some("reel"));
    (0..2).for_each(|_| window.press(Key::ArrowRight));
    window.enter("Brush size", "8");
    window.drag(&[(0.5, 69.5), (255.5, 69.5)]);
    window.chord(Modifiers::SHIFT, Key::W);
    assert!(window.0.query_by_label("Tears").is_none(), "the rarer operations are folded away");
    window.click("Torn, bent or mouldy film");
    window.click("Tears");
    let joined = window.frame(Subject::Restored, 2);
    assert!(error(&joined, &studio, 2, lower) < 0.25 * error(&studio.frame("reel", 2), &studio, 2, lower));

    window.click("More of Tears");
    window.click("Pick Piece");
    window.drag(&[(100.5, 20.5), (105.5, 25.5), (110.5, 20.5)]);
    let (nudged, upper) = (window.frame(Subject::Restored, 2), Rect::new(20, 5, 200, 50));
    let apart = nudged.working(Rect { x: 30, ..upper }).minus(&joined.working(upper));
    assert!(apart.values().iter().all(|it| it.norm2() < 1e-4));
    assert_eq!(nudged.working(lower), joined.working(lower));

    window.enter("Turn the piece", "2");
    window.check_export(&studio);
    let piece = &studio.record("out")["frames"][2]["moved"][0];
    assert!((piece["turn"].as_f64().unwrap() - 2.0).abs() < 0.02, "{piece}");
    (0..2).for_each(|_| window.chord(Modifiers::COMMAND, Key::Z));
    assert!(window.frame(Subject::Restored, 2) == joined);
}

#[test]
fn a_drag_on_a_frame_without_a_crack_says_so_until_one_is_drawn() {
    let studio = torn(0.5);
    let mut window = studio.window(Some("reel"));
    (0..2).for_each(|_| window.press(Key::ArrowRight));
    window.enter("Brush size", "8");
    window.chord(Modifiers::SHIFT, Key::W);
    for control in ["Torn, bent or mouldy film", "Tears", "More of Tears", "Pick Piece"] {
        window.click(control);
    }
    window.drag(&[(100.5, 20.5), (105.5, 25.5), (110.5, 20.5)]);
    assert!(window.shows("has no crack"));
    window.drag(&[(0.5, 69.5), (255.5, 69.5)]);
    assert!(!window.shows("has no crack"));
}

#[test]
fn the_window_says_what_a_shot_seems_to_need_and_a_found_tear_can_be_overruled() {
    let studio = torn(1.0);
    let mut window = studio.window(Some("clean"));
    window.chord(Modifiers::SHIFT, Key::W);
    window.click("Torn, bent or mouldy film");
    assert!(window.shows("seems to need none of these"));

    let mut window = studio.window(Some("reel"));
    window.chord(Modifiers::SHIFT, Key::W);
    window.click("Torn, bent or mouldy film");
    assert!(window.shows("This shot seems to need it"));
    window.click("Tears");
    window.click("Frame 103");
    assert!(*window.frame(Subject::Restored, 2) != studio.frame("reel", 2));
    window.click("Frame 103: Not torn");
    assert!(*window.frame(Subject::Restored, 2) == studio.frame("reel", 2));
}

#[test]
fn a_stain_is_painted_out_of_its_frame_and_the_export_is_what_the_viewer_shows() {
    let stain = Rect::new(104, 48, 48, 48);
    let studio = studio(|index, clean, x, y| {
        let depth = (1.0 - (x.abs_diff(128).pow(2) + y.abs_diff(72).pow(2)) as f32 / 500.0).max(0.0);
        clean[(x, y)] * if index == 1 { 1.0 - 0.5 * depth } else { 1.0 }
    });
    let mut window = studio.window(Some("reel"));
    window.press(Key::ArrowRight);
    window.chord(Modifiers::SHIFT, Key::B);
    window.enter("Brush size", "70");
    window.click("Paint from");
    window.click("Without its stain");
    window.drag(&[(126.0, 72.0), (130.0, 72.0)]);
    assert!(matches!(window.last_mark().effect, Effect::Reveal(how) if how.from == RevealSource::Stain));
    let [before, after] = [&studio.frame("reel", 1), &*window.frame(Subject::Restored, 1)]
        .map(|frame| error(frame, &studio, 1, stain));
    assert!(after < 0.2 * before, "{after} of {before}");
    window.check_export(&studio);
}
