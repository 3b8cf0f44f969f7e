//! Scratches, the picture area, and sensitivity by shot and by region.

use super::reviewing::{DIRT, dirty_studio};
use super::*;
use project::{Decision, Loaded};
use raster::{FlawKind, Rect, Texel};

/// Changes every frame of a studio's reel, pixel by pixel.
fn wear(studio: &DemoStudio, worn: impl Fn(usize, (usize, usize), Texel) -> Texel) {
    for index in 0..6 {
        let mut frame = studio.frame("reel", index);
        let picture = frame.working(SIZE.rect());
        SIZE.rect()
            .lattice(usize::MAX)
            .for_each(|at| frame.set_working(at.0, at.1, &[worn(index, at, picture[at])]));
        fs::write(studio.file("reel", index), encode_png(&frame)).unwrap();
    }
}

#[test]
fn a_scratch_is_one_row_and_its_verdict_holds_through_the_shot_and_spares_the_dirt_on_it() {
    let studio = dirty_studio();
    let aside = |index: usize, x: usize| x as f32 - [70.0, 72.0, 73.0, 71.0, 69.0, 71.5][index];
    wear(&studio, |index, (x, _), texel| texel * (1.0 - 0.5 * (-aside(index, x).powi(2) / 1.6).exp()));
    let mut window = studio.window(Some("reel"));
    window.chord(Modifiers::SHIFT, Key::D);
    window.click("Scratches");
    window.detect();
    let rows = |window: &TestWindow, pile| {
        let scratches =
            window.pile(pile).into_iter().filter(|item| matches!(item.spot.kind(), FlawKind::Scratch(_)));
        scratches.map(|item| (item.index, item.last().0)).collect::<Vec<_>>()
    };
    assert_eq!(rows(&window, None), [(0, 5)]);
    let repaired = window.frame(Subject::Restored, 4);
    window.choose((0, Rect::new(70, 40, 1, 1)));
    window.chord(Modifiers::SHIFT, Key::Y);
    assert_eq!([rows(&window, None), rows(&window, Some(Decision::Accept))], [vec![], vec![(0, 5)]]);
    assert!(window.frame(Subject::Restored, 4) == repaired, "accepting changes no pixel");

    window.click("Accepted 1");
    window.choose((0, Rect::new(70, 40, 1, 1)));
    window.chord(Modifiers::SHIFT, Key::N);
    window.detect();
    assert!((0..6).all(|index| !window.mask(index).row(50).contains(&true)));
    assert_eq!(window.mask(2).crop(DIRT[1].1).count(), DIRT[1].1.area());
}

#[test]
fn the_area_starts_from_the_borders_found_and_can_be_dragged_and_is_kept() {
    let studio = dirty_studio();
    wear(&studio, |_, (x, _), texel| if x < 20 { Texel::ZERO } else { texel });
    let mut window = studio.window(Some("reel"));
    window.chord(Modifiers::SHIFT, Key::D);
    window.click("Keep to the picture area");
    window.until(|window| window.session().project().area.is_some());
    window.settle();
    let area = window.session().project().area.unwrap();
    assert!((20..=22).contains(&area.x) && area.right() == SIZE.width, "{area}");
    let middle = area.y as f32 + area.height as f32 / 2.0;
    window.drag(&[(area.x as f32, middle), (50.0, middle), (64.0, middle)]);
    assert_eq!(window.session().project().area, Some(Rect::spanning(64..SIZE.width, area.rows())));
    window.detect();
    assert_eq!(window.masked(), [false, true, true, false]);
    window.chord(Modifiers::COMMAND, Key::S);
    window.press(Key::Enter);
    let saved = Loaded::from(&studio.path("reel.ron")).unwrap().project;
    assert_eq!((saved.area.map(|area| area.x), saved.marks.iter().count()), (Some(64), 0));
}

#[test]
fn a_region_and_a_shot_have_their_own_sensitivity_and_spots_can_be_grown() {
    let studio = dirty_studio();
    // In each half of the sky, specks that grow fainter.
    let halves = [Rect::new(0, 0, 64, 24), Rect::new(64, 0, 64, 24)];
    wear(&studio, |index, (x, y), texel| {
        match index == 1 && (10..13).contains(&y) && (4..7).contains(&(x % 64 % 10)) {
            true => texel * (1.0 - 0.3 * 0.7_f32.powi((x % 64 / 10) as i32)),
            false => texel,
        }
    });
    let mut window = studio.window(Some("reel"));
    let found = |window: &mut TestWindow| {
        window.detect();
        let found = halves.map(|half| window.mask(1).crop(half).blobs().len());
        window.chord(Modifiers::SHIFT, Key::D);
        found
    };
    window.press(Key::ArrowRight);
    window.chord(Modifiers::SHIFT, Key::D);
    window.set_sensitivity(0.0);
    let few = found(&mut window);
    window.click("Paint a sensitivity");
    window.0.get_by_role_and_label(Role::Slider, "Painted").set_value_accesskit(1.0);
    window.settle();
    window.drag_box(Rect::new(1, 1, 62, 22));
    let painted = found(&mut window);
    assert!(painted[0] > few[0] && painted[1] == few[1], "{few:?}, and then {painted:?}");
    window.click("This shot has its own");
    window.set_sensitivity(1.0);
    let raised = found(&mut window);
    assert!(raised[0] == painted[0] && raised[1] > few[1], "{painted:?}, and then {raised:?}");
    assert_eq!(window.session().project().detection.sensitivity, 0.0);

    let before = window.mask(2);
    window.enter("Grow", "3");
    window.detect();
    assert_eq!(window.mask(2), before.grown(3));
}
