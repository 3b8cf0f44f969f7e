//! Moving the picture by hand, guiding the stabiliser, and paint that turns.

use super::*;
use project::Effect;
use raster::{Grid, Layout, Rect, Texel, Transfer};

/// Six frames, with the brightness that `scene` gives each pixel of each.
fn drawn(scene: impl Fn(usize, f32, f32) -> f32) -> DemoStudio {
    let studio = DemoStudio::new();
    for index in 0..6 {
        let picture = Grid::from_fn(SIZE, |x, y| Texel([scene(index, x as f32, y as f32); 4]));
        let frame = Frame::from_working(&picture, Layout::Rgb, Transfer::Display);
        fs::write(studio.file("reel", index), encode_png(&frame)).unwrap();
    }
    studio
}

fn texture(x: f32, y: f32) -> f32 {
    let wave = |n: u8| {
        let (frequency, (sine, cosine)) = (0.1 * 1.3_f32.powi(n.into()), (2.4 * f32::from(n)).sin_cos());
        0.05 * (frequency * (x * cosine + y * sine) + f32::from(n * n)).sin()
    };
    0.5 + (0..9).map(wave).sum::<f32>()
}

fn difference(a: &Frame, b: &Frame, part: Rect) -> f32 {
    let [a, b] = [a, b].map(|frame| frame.working(part));
    raster::stats::mean(a.values().iter().zip(b.values()).map(|(&a, &b)| (a - b).0[0].abs()))
}

const MIDDLE: Rect = Rect::new(20, 14, 88, 44);

impl TestWindow {
    fn set(&mut self, name: &str, value: f64) {
        self.0.get_by_role_and_label(Role::SpinButton, name).set_value_accesskit(value);
        self.settle();
    }

    fn switch_on(&mut self, operation: &str) {
        self.chord(Modifiers::SHIFT, Key::W);
        self.click(operation);
        self.click(&format!("More of {operation}"));
    }
}

#[test]
fn a_frame_is_dragged_back_into_place_and_the_shot_is_moved_and_exported_as_it_is_seen() {
    let studio = drawn(|index, x, y| texture(x, y + if index == 2 { 5.0 } else { 0.0 }));
    let mut window = studio.window(Some("reel"));
    window.switch_on("Position");
    (0..2).for_each(|_| window.press(Key::ArrowRight));
    window.click("Pick This frame");
    window.drag(&[(60.0, 30.0), (60.0, 35.0)]);
    assert!(difference(&window.frame(Subject::Restored, 2), &studio.frame("reel", 1), SIZE.rect()) < 0.01);
    window.set("Across", 10.0);
    let moved = window.frame(Subject::Restored, 1);
    assert!(
        moved.cropped(Rect::new(10, 0, 118, 72)) == studio.frame("reel", 1).cropped(Rect::new(0, 0, 118, 72))
    );
    window.chord(Modifiers::COMMAND, Key::E);
    window.click("Export 6 frames");
    assert!(studio.frame("reel-restored", 1) == *moved && moved.sample(4, 30, 0) == 0.0);
    assert_eq!(studio.record("reel-restored")["frames"][1]["changed_by"], serde_json::json!(["position"]));
}

#[test]
fn the_stabiliser_follows_a_track_point_and_ignores_a_frame() {
    // The scenery stands still, and only a small sign shakes.
    let shake = [0.0, 2.0, -2.0, 1.0, -1.0, 2.0];
    let sign = Rect::new(50, 22, 28, 28);
    let studio = drawn(|index, x, y| match sign.contains(x as usize, y as usize) {
        true => texture(200.0 + 1.5 * (x + shake[index]), 1.5 * y),
        false => texture(x, y),
    });
    let mut window = studio.window(Some("reel"));
    window.switch_on("Stabilise");
    window.click("Lock");
    let unrest = |window: &TestWindow, index: usize| {
        difference(
            &window.frame(Subject::Restored, index),
            &window.frame(Subject::Restored, 0),
            Rect::new(56, 26, 16, 20),
        )
    };
    assert!(unrest(&window, 1) > 0.03);
    (0..3).for_each(|_| window.press(Key::ArrowRight));
    window.click("Pick Track points");
    window.drag(&[(64.0, 36.0)]);
    assert!((1..6).all(|index| unrest(&window, index) < 0.01), "{}", unrest(&window, 1));
    window.0.get_all_by_role_and_label(Role::Button, "This frame").next().unwrap().click();
    window.settle();
    let [ignored, next] = [3, 4].map(|index| unrest(&window, index));
    assert!(ignored > 0.03 && next < 0.01, "{ignored} {next}");
}

#[test]
fn dragging_the_stabilisers_curve_moves_that_frame_alone_in_one_step() {
    let studio = drawn(|_, x, y| texture(x, y));
    let mut window = studio.window(Some("reel"));
    window.chord(Modifiers::SHIFT, Key::W);
    window.click("Stabilise");
    let plot = window.0.get_by_label("Down, pixels").rect();
    let grip = pos2(plot.left() + 0.6 * plot.width(), (plot.top() + 14.0).midpoint(plot.bottom() - 3.0));
    window.0.hover_at(grip);
    window.0.event(button(grip, true));
    for step in 1..=10 {
        window.settle();
        window.0.event(Event::PointerMoved(grip - egui::vec2(0.0, 10.0 * step as f32)));
    }
    window.0.step();
    window.0.event(button(grip - egui::vec2(0.0, 100.0), false));
    window.settle();
    let is_moved =
        |window: &TestWindow, index| *window.frame(Subject::Restored, index) != studio.frame("reel", index);
    assert_eq!(Vec::from_iter((0..6).filter(|&index| is_moved(&window, index))), [3]);
    // The plot spans half a pixel in 25 points.
    let lowered = drawn(|_, x, y| texture(x, y - 2.0)).frame("reel", 0);
    assert!(difference(&window.frame(Subject::Restored, 3), &lowered, MIDDLE) < 0.005);
    window.chord(Modifiers::COMMAND, Key::Z);
    assert!(!is_moved(&window, 3) && window.session().repairs.snapshot.is_processed(3));
}

#[test]
fn a_tracked_mark_turns_and_grows_with_the_picture() {
    let studio = drawn(|index, x, y| {
        let ((sine, cosine), scale) =
            ((3.0 * index as f32).to_radians().sin_cos(), 1.03_f32.powi(index as i32));
        let (x, y) = ((x - 64.0) / scale, (y - 36.0) / scale);
        texture(cosine * x + sine * y, cosine * y - sine * x)
    });
    let mut window = studio.window(Some("reel"));
    window.press(Key::R);
    window.drag(&[(44.0, 26.0), (84.0, 46.0)]);
    window.chord(Modifiers::SHIFT, Key::T);
    let (turn, scale) = window.last_mark().turn(FIRST + 5);
    assert!((turn - 15.0).abs() < 2.0 && (scale - 1.16).abs() < 0.04, "{turn}, {scale}");
    assert!(window.mask(5)[(81, 49)] && !window.mask(5)[(84, 26)] && window.mask(0)[(83, 27)]);
}

#[test]
fn the_reveal_brush_aligns_on_a_limb_that_swings_under_a_blotch() {
    let scene = |index: usize, x: f32, y: f32| {
        let (sine, cosine) = (16.0 * (index as f32 - 2.0)).to_radians().sin_cos();
        let (x, y) = (x - 64.0 - 9.0 * (index as f32 - 2.0), y);
        let (aside, along) = (cosine * x + sine * y, cosine * y - sine * x);
        0.2 + (0.55 + 0.2 * (0.25 * along).sin()) * (4.5 - aside.abs()).clamp(0.0, 1.0)
    };
    let (blotch, truth) = (Rect::new(57, 33, 14, 14), drawn(scene).frame("reel", 2));
    let studio =
        drawn(
            |index, x, y| {
                if index == 2 && blotch.contains(x as usize, y as usize) { 0.0 } else { scene(index, x, y) }
            },
        );
    let mut window = studio.window(Some("reel"));
    (0..2).for_each(|_| window.press(Key::ArrowRight));
    window.chord(Modifiers::SHIFT, Key::B);
    window.enter("Brush size", "32");
    window.click("Place…");
    window.click("Align on the thing under the brush");
    window.click("Place…");
    window.drag(&[(64.0, 40.0)]);
    assert!(matches!(window.last_mark().effect, Effect::Reveal(how) if how.pose.on_thing));
    let left = difference(&window.frame(Subject::Restored, 2), &truth, blotch);
    assert!(left < 0.03, "{left}");
}
