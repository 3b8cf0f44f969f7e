use super::*;
use crate::Value;
use crate::footage::*;
use raster::{Grid, Texel};

const LOWER: Rect = Rect::new(12, 110, 232, 38);
const UPPER: Rect = Rect::new(0, 0, 256, 50);

fn below(x: f32, y: f32) -> f32 {
    y - 70.0 - 0.08 * x - 5.0 * (0.09 * x).sin()
}

/// In frame 3 the lower piece lies 4 pixels to the left and 3 lower, and is a little turned.
fn torn(time: usize) -> Grid<Texel> {
    filmed(time, |x, y| match below(x, y) {
        down if time == 3 && down.abs() < 2.0 => Texel([1.0, 1.0, 1.0, 0.0]),
        down if time == 3 && down > 0.0 => {
            scenery(x + 4.0 + 0.01 * (y - 120.0), y - 3.0 - 0.01 * (x - 128.0), time)
        }
        _ => scenery(x, y, time),
    })
}

#[test]
fn a_crack_is_found_and_the_piece_that_slipped_is_put_back_and_named() {
    let (pictures, values) = (shot_of(7, torn), Values::default());
    let (shot, [beside, own]) = (pictures.shot(), rendered::<Tears, 2>(&pictures, [2, 3], &values));
    assert!(beside == clean(2) && own.crop(UPPER) == clean(3).crop(UPPER));
    assert!(error(&torn(3), &clean(3), LOWER) > 0.07 && error(&own, &clean(3), LOWER) < 0.01);
    assert!(own.values().iter().all(|it| it.0[2] < 0.8));

    let found = Tears::analyse(&shot, &values).unwrap();
    assert_eq!(
        Vec::from_iter(Tears::doubts(&found).into_iter().map(|it| (it.frames.start, it.frames.end))),
        [(3, 4)]
    );
    let [MovedPiece { rect, right, down, turn, .. }] = Tears::pieces(&shot, 3, &found, &values).unwrap()[..]
    else {
        panic!()
    };
    assert!(
        rect.bottom() == SIZE.height && (right - 4.0).abs() + (down + 3.0).abs() < 0.2,
        "{rect}: {right}, {down}"
    );
    assert!((turn + 0.57).abs() < 0.1, "{turn}");
}

#[test]
fn a_clear_crack_is_found_across_a_bright_sky() {
    let bright = |time: usize| {
        let frame = torn(time);
        Grid::from_fn(SIZE, |x, y| {
            frame[(x, y)].map(|it| if x > 90 && it < 0.95 { 0.88 + 0.03 * it } else { it })
        })
    };
    let found = Tears::analyse(&shot_of(7, bright).shot(), &Values::default()).unwrap();
    assert_eq!(found.is_in_each().position(|is_torn| is_torn), Some(3));
}

#[test]
fn a_crack_is_found_that_runs_along_the_film_or_cuts_off_a_corner() {
    type Beyond = fn(f32, f32) -> f32;
    let cracks: [Beyond; 2] = [|x, y| x - 120.0 - 3.0 * (0.15 * y).sin(), |x, y| 0.7 * (110.0 - 1.1 * x - y)];
    for beyond in cracks {
        let torn = |time: usize| {
            filmed(time, |x, y| match beyond(x, y) {
                away if time == 3 && away.abs() < 2.0 => Texel([1.0, 1.0, 1.0, 0.0]),
                away if time == 3 && away > 0.0 => scenery(x + 3.0, y - 2.0, time),
                _ => scenery(x, y, time),
            })
        };
        let [joined] = rendered::<Tears, 1>(&shot_of(7, torn), [3], &Values::default());
        assert!(error(&joined, &clean(3), INNER) < 0.2 * error(&torn(3), &clean(3), INNER));
    }
}

#[test]
fn the_user_nudges_a_piece_or_says_that_the_frame_is_whole() {
    let pictures = shot_of(7, torn);
    let nudge = Nudge { frame: 3, x: 50, y: 10, right: 2.0, down: 0.0, turn: 0.0 };
    let [nudged] =
        rendered::<Tears, 1>(&pictures, [3], &Values::default().with(&NUDGE, Value::Nudges(vec![nudge])));
    assert!(error(&nudged, &clean(3).shifted(-2, 0), Rect::new(8, 8, 240, 40)) < 1e-4);
    assert!(error(&nudged, &clean(3), LOWER) < 0.01);
    assert!(
        rendered::<Tears, 1>(&pictures, [3], &Values::default().with(&WHOLE, Value::Frames([3].into())))
            == [torn(3)]
    );
}

#[test]
fn a_bright_wire_in_a_frame_that_jumps_and_a_pole_that_flies_past_are_no_cracks() {
    let wired = |time: usize| {
        let jump = if time == 3 { 6.0 } else { 0.0 };
        filmed(time, |x, y| match () {
            () if (x - 45.0 * time as f32 - 0.1 * y).abs() < 3.0 => Texel::ZERO,
            () if below(x, y + jump).abs() < 1.5 => Texel([1.0, 1.0, 1.0, 0.0]),
            () => scenery(x, y + jump, time),
        })
    };
    assert!(!Tears::seems_needed(&shot_of(7, wired).shot()).unwrap());
}
