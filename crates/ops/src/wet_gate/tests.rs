use super::*;
use crate::TestPictures;
use crate::footage::*;

fn cleaned(pictures: &TestPictures) -> Grid<Texel> {
    let [frame] = rendered::<WetGate, 1>(pictures, [3], &Values::default());
    frame
}

fn assert_cleaned(worn: impl Fn(usize) -> Grid<Texel> + Copy, left: f32) {
    let pictures = shot_of(7, worn);
    let [before, after] = [worn(3), cleaned(&pictures)].map(|it| error(&it, &clean(3), INNER));
    assert!(after < left * before, "{before}, then {after}");
    assert!(WetGate::seems_needed(&pictures.shot()).unwrap());
}

#[test]
fn clouds_go_and_the_detail_and_grain_beneath_come_back() {
    let mouldy = |time: usize| {
        let (frame, mut random) = (clean(time), fastrand::Rng::with_seed(time as u64));
        let clouds = [(); 3].map(|()| [256.0 * random.f32(), 160.0 * random.f32()]);
        Grid::from_fn(SIZE, |x, y| {
            let near =
                clouds.map(|[s, t]| (-((x as f32 - s).powi(2) + (y as f32 - t).powi(2)) / 500.0).exp());
            frame[(x, y)]
                + (Texel([0.8, 0.7, 0.1, 0.0]) - frame[(x, y)]) * (0.4 * near.into_iter().fold(0.0, f32::max))
        })
    };
    assert_cleaned(mouldy, 0.3);
}

#[test]
fn a_veil_of_fine_scratches_goes_whichever_way_the_film_ran() {
    for transport in [raster::Transport::Vertical, raster::Transport::Horizontal] {
        let veiled = |time: usize| {
            let (frame, mut random) = (clean(time), fastrand::Rng::with_seed(time as u64));
            let lines = Vec::from_iter((0..256).map(|_| (0.12 * random.f32(), 7.0 * random.f32())));
            Grid::from_fn(SIZE, |x, y| {
                let (across, along) = transport.turned((x, y));
                frame[(x, y)] * (1.0 + lines[across].0 * (0.04 * along as f32 + lines[across].1).sin())
            })
        };
        assert_cleaned(veiled, 0.6);
    }
}

#[test]
fn clean_film_keeps_its_grain_a_fast_thing_and_a_flash() {
    let lively = |time: usize| {
        let is_ball = |x: f32, y: f32| (x - 36.0 * time as f32 - 20.0).hypot(y - 80.0) < 12.0;
        let light = if time == 3 { 1.3 } else { 1.0 };
        filmed(
            time,
            |x, y| if is_ball(x, y) { Texel([0.7, 0.2, 0.1, 0.0]) } else { scenery(x, y, time) } * light,
        )
    };
    let pictures = shot_of(7, lively);
    let frame = cleaned(&pictures);
    assert!(error(&frame, &lively(3), SIZE.rect()) < 0.002);
    assert!(error(&frame, &lively(3), raster::Rect::new(116, 68, 24, 24)) < 0.01);
    assert!(!WetGate::seems_needed(&pictures.shot()).unwrap());
}

#[test]
fn a_shadow_that_falls_as_the_shot_ends_stays_and_so_does_a_blotch() {
    let within = |x: f32, y: f32| (1.0 - (x - 128.0).hypot(y - 80.0) / 70.0).clamp(0.0, 0.5);
    let shaded = |time: usize| {
        filmed(time, |x, y| scenery(x, y, time) * (1.0 - 0.15 * time.saturating_sub(4) as f32 * within(x, y)))
    };
    let [last] = rendered::<WetGate, 1>(&shot_of(7, shaded), [6], &Values::default());
    assert!(error(&last, &shaded(6), INNER) < 0.2 * error(&shaded(6), &clean(6), INNER));

    let blotched = |time: usize| {
        let is_blotch = |x: f32, y: f32| time == 3 && within(x, y) > 0.45;
        filmed(
            time,
            |x, y| if is_blotch(x, y) { Texel([1.0, 1.0, 1.0, 0.0]) } else { scenery(x, y, time) * 0.6 },
        )
    };
    let frame = cleaned(&shot_of(7, blotched));
    assert!(error(&frame, &blotched(3), raster::Rect::new(108, 60, 40, 40)) < 0.02);
}

#[test]
fn colour_that_breathes_is_evened() {
    let breathing = |time: usize| {
        let swing = 0.03 * [0.5, -1.0, 0.0, 1.0, -0.5, -1.0, 1.0][time];
        clean(time).map(|&it| it + Texel([swing, -0.3 * swing, -swing, 0.0]))
    };
    let [before, after] =
        [breathing(3), cleaned(&shot_of(7, breathing))].map(|it| error(&it, &clean(3), INNER));
    assert!(after < 0.2 * before, "{before}, then {after}");
}

#[test]
fn a_dissolve_keeps_its_pace() {
    let dissolving = |time: usize| {
        let share = 0.1 * time.saturating_sub(1) as f32;
        filmed(time, |x, y| {
            let glow = 0.45 + 0.4 * (0.04 * x).sin() * (0.04 * y).sin();
            scenery(x, y, time) * (1.0 - share) + Texel([glow, glow, glow, 0.0]) * share
        })
    };
    let frames = rendered::<WetGate, 2>(&shot_of(7, dissolving), [2, 3], &Values::default());
    for (frame, time) in frames.iter().zip(2..) {
        assert!(error(frame, &dissolving(time), INNER) < 0.002, "{}", error(frame, &dissolving(time), INNER));
    }
}

#[test]
fn lightning_keeps_its_colour_and_lends_none_to_the_frames_around() {
    let lit = |time: usize| {
        let light = if time == 3 { Texel([1.2, 1.4, 1.8, 0.0]) } else { Texel([1.0; 4]) };
        filmed(time, |x, y| scenery(x, y, time).times(light))
    };
    let frames = rendered::<WetGate, 2>(&shot_of(7, lit), [2, 3], &Values::default());
    for (frame, time) in frames.iter().zip(2..) {
        assert!(error(frame, &lit(time), INNER) < 0.002, "{}", error(frame, &lit(time), INNER));
    }
}
