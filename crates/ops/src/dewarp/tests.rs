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
