//! Cuts and repeats.

use super::*;
use motion::{Transition, transition};

fn joined(before: &TestPicture, after: &TestPicture) -> Transition {
    transition(&prepared(before, None), &prepared(after, None))
}

#[test]
fn only_another_shot_is_a_cut() {
    let (first, second) = (view(SKY, 0), view(SKY, 2));
    assert_eq!(joined(&first, &view(LAKE, 1)), Transition::Cut);
    assert_eq!(joined(&TestPicture::filled(SIZE, Texel::ZERO), &first), Transition::Cut);
    for gain in [0.92, 1.0, 1.08, 1.6] {
        assert_eq!(joined(&first, &brightened(&second, gain)), Transition::Continuous, "gain {gain}");
        assert_eq!(joined(&brightened(&first, gain), &second), Transition::Continuous, "gain {gain}");
    }
    assert_eq!(joined(&first, &view([SKY[0] - 45, 9], 1)), Transition::Continuous, "a fast pan");
    let filthy = Demo { size: SIZE, dirt: 10.0, ..Demo::default() }.reel();
    let [before, after] = [3, 4].map(|frame| filthy.frame(frame).damaged.working(SIZE.rect()));
    assert_eq!(joined(&before, &after), Transition::Continuous, "heavy dirt");
}

#[test]
fn dirt_on_a_blank_sky_is_no_cut() {
    let [mut before, mut after] =
        [1, 2].map(|seed| noisy(&TestPicture::filled(SIZE, Texel([0.7; 4])), 0.02, seed));
    spot(&mut before, [40, 40], 12.0, 2.0, 0.0);
    spot(&mut after, [140, 70], 12.0, 2.0, 0.0);
    assert_eq!(joined(&before, &after), Transition::Continuous);
}

#[test]
fn copies_are_repeats_and_a_still_shot_is_not() {
    let frame = view(LAKE, 0);
    let mut copy = noisy(&frame, 0.004, 9);
    assert_eq!(joined(&frame, &frame), Transition::Repeat);
    assert_eq!(joined(&frame, &copy), Transition::Repeat);
    spot(&mut copy, [90, 50], 6.0, 1.0, 1.0);
    assert_eq!(joined(&frame, &copy), Transition::Repeat, "with other dirt");
    assert_eq!(joined(&frame, &view(LAKE, 1)), Transition::Continuous, "half a pixel of motion");
    let still = DEMO.frame(0).clean.working(SIZE.rect());
    assert_eq!(
        joined(&noisy(&still, 0.015, 1), &noisy(&still, 0.015, 2)),
        Transition::Continuous,
        "with its own grain"
    );
}

#[test]
fn a_join_ignores_what_masks_hide() {
    let (before, mut after) = (view(SKY, 0), view(SKY, 0));
    let mask = spot(&mut after, [96, 54], 40.0, 0.1, 1.0).grown(1);
    assert_ne!(joined(&before, &after), Transition::Repeat);
    assert_eq!(transition(&prepared(&before, None), &prepared(&after, Some(mask))), Transition::Repeat);
}

fn dissolves_in(frames: impl Iterator<Item = TestPicture>) -> Vec<usize> {
    let likenesses = Vec::from_iter(frames.map(|picture| FrameLikeness::of(&frame(&picture), SIZE.rect())));
    let pairs = likenesses.windows(2).map(|pair| Some(PairComparison::of(&pair[0], &pair[1])));
    motion::dissolves(&Vec::from_iter([None].into_iter().chain(pairs)))
}

#[test]
fn a_dissolve_is_found_in_its_middle_quarter_and_a_pan_a_fade_or_a_cut_is_none() {
    let [sky, lake] = [SKY, LAKE].map(|corner| Vec::from_iter((0..60).map(|at| view(corner, at / 4))));
    let mixed = |at: usize, shares: [f32; 2]| {
        Grid::from_fn(SIZE, |x, y| sky[at][(x, y)] * shares[0] + lake[at][(x, y)] * shares[1])
    };
    for length in [10.0, 24.0, 48.0] {
        let share = |at: usize| ((at as f32 - 30.0) / length + 0.5).clamp(0.0, 1.0);
        let found = dissolves_in((0..60).map(|at| mixed(at, [1.0 - share(at), share(at)])));
        let is_near_middle = |at: usize| (0.375..=0.625).contains(&share(at));
        assert!(matches!(found[..], [at] if is_near_middle(at)), "{length} frames: {found:?}");
        let through_black = |at: usize| [1.0 - 2.0 * share(at), 2.0 * share(at) - 1.0].map(|it| it.max(0.0));
        assert_eq!(
            dissolves_in((0..60).map(|at| mixed(at, through_black(at)))),
            [0; 0],
            "a fade of {length}"
        );
    }
    assert_eq!(dissolves_in(sky[..30].iter().chain(&lake[30..]).cloned()), [0; 0], "a cut");
    for speed in [1, 3] {
        assert_eq!(dissolves_in((0..60).map(|at| view([speed * at, 60], 0))), [0; 0], "a pan of {speed}");
    }
}
