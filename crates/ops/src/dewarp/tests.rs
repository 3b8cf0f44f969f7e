use super::*;
use crate::footage::*;
use raster::{Grid, Rect, Texel};

const SWAYING: Rect = Rect::new(100, 60, 44, 100);

/// The scenery, and somebody who sways in front of it.
fn scene(x: f32, y: f32, time: usize) -> Texel {
    let sway = 5.0 * (0.45 * time as f32).sin();
    let is_somebody = (x - sway - 122.0).abs() < 30.0 && y > 50.0;
    if is_somebody { scenery(x - sway + 900.0, y, 0) } else { scenery(x, y, time) }
}

fn true_to_life(time: usize) -> Grid<Texel> {
    filmed(time, |x, y| scene(x, y, time))
}

fn billowing(time: usize) -> Grid<Texel> {
    let mut random = fastrand::Rng::with_seed(time as u64);
    let [a, b, c, d] = [(); 4].map(|()| 7.0 * random.f32());
    filmed(time, |x, y| {
        scene(
            x + (0.03 * y + a).sin() + 0.6 * (0.02 * x + c).sin(),
            y + (0.025 * x + b).sin() + 0.6 * (0.03 * y + d).sin(),
            time,
        )
    })
}

#[test]
fn billowing_goes_and_somebody_goes_on_swaying() {
    let (pictures, frames) = (shot_of(24, billowing), [8, 10, 12, 14]);
    for (time, frame) in frames.into_iter().zip(rendered::<Dewarp, 4>(&pictures, frames, &Values::default()))
    {
        for (part, left) in [(INNER, 0.5), (SWAYING, 0.75)] {
            let [before, after] = [&billowing(time), &frame].map(|it| error(it, &true_to_life(time), part));
            assert!(after < left * before, "frame {time}, {part}: {before}, then {after}");
        }
    }
    assert!(Dewarp::seems_needed(&pictures.shot()).unwrap());
}

#[test]
fn the_bend_at_a_splice_goes_and_the_frames_beside_it_stay() {
    let bent = |time: usize| {
        let depth = if time == 7 { 5.0 } else { 0.0 };
        filmed(time, |x, y| {
            scenery(x + 0.4 * depth * (y / 80.0 - 1.0), y + depth * (y / 160.0).powi(2), time)
        })
    };
    let [beside, own] = rendered::<Dewarp, 2>(&shot_of(15, bent), [6, 7], &Values::default());
    let before = error(&bent(7), &clean(7), INNER);
    let after = [error(&beside, &clean(6), INNER), error(&own, &clean(7), INNER)];
    assert!(after.iter().all(|&it| it < 0.3 * before), "{before}, then {after:?}");
}

#[test]
fn flat_film_is_left_exactly_as_it_is_however_it_weaves() {
    let weaving = |time: usize| {
        filmed(time, |x, y| scene(x + (time * time % 5) as f32 * 0.7, y + (time % 3) as f32 * 1.3, time))
    };
    let pictures = shot_of(12, weaving);
    assert!(rendered::<Dewarp, 3>(&pictures, [0, 5, 11], &Values::default()) == [0, 5, 11].map(weaving));
    assert!(!Dewarp::seems_needed(&pictures.shot()).unwrap());
}

#[test]
fn a_large_blotch_does_not_bend_the_picture_around_it() {
    let blotched = |time: usize| {
        let frame = billowing(time);
        let is_blotch = |x: usize, y: usize| time == 8 && x < 110 + y % 17 && (50..90 + x % 13).contains(&y);
        Grid::from_fn(SIZE, |x, y| if is_blotch(x, y) { Texel([1.0, 1.0, 1.0, 0.0]) } else { frame[(x, y)] })
    };
    let (frames, above) = ([7, 8, 9], Rect::new(12, 12, 100, 30));
    for (time, frame) in
        frames.into_iter().zip(rendered::<Dewarp, 3>(&shot_of(17, blotched), frames, &Values::default()))
    {
        let [before, after] = [&billowing(time), &frame].map(|it| error(it, &true_to_life(time), above));
        assert!(after < 0.7 * before, "frame {time}: {before}, then {after}");
    }
}

#[test]
fn somebody_who_fills_the_picture_and_bows_is_not_held_still() {
    let bowing = |time: usize| {
        filmed(time, |x, y| scenery(x + 9.0 * (0.5 * time as f32).cos() * (1.0 - y / 160.0).powi(2), y, 0))
    };
    let frames = [0, 6, 13];
    for (time, frame) in
        frames.into_iter().zip(rendered::<Dewarp, 3>(&shot_of(14, bowing), frames, &Values::default()))
    {
        assert!(error(&frame, &bowing(time), INNER) < 0.005, "frame {time}");
    }
}

#[test]
fn a_splice_on_the_first_frame_of_a_shot_is_flattened() {
    let bent = |time: usize| {
        let depth = if time == 0 { 5.0 } else { 0.0 };
        filmed(time, |x, y| scenery(x, y + depth * (y / 160.0).powi(2), time))
    };
    let [first] = rendered::<Dewarp, 1>(&shot_of(12, bent), [0], &Values::default());
    let [before, after] = [&bent(0), &first].map(|it| error(it, &clean(0), INNER));
    assert!(after < 0.5 * before, "{before}, then {after}");
}
