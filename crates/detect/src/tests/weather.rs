//! What shows in one place for one frame, and yet is picture.

use super::*;

/// Draws things on each frame of a shot, and dark dust on the middle one. The dust goes, and nine tenths of the things
/// stay.
#[track_caller]
fn assert_spares(gain: f32, mut draw: impl FnMut(usize, &mut TestPicture) -> Mask) {
    let mut reel = wide_shot(9, gain);
    let things: Vec<_> = reel.iter_mut().enumerate().map(|(at, picture)| draw(at, picture)).collect();
    let near = things[4].grown(8);
    let clear = Rect::new(20, 10, 320, 70).lattice(150).filter(|&at| !near[at]).step_by(3).take(4);
    let dust = union(clear.map(|(x, y)| spot(&mut reel[4], [x, y], 1.5, 1.0, 0.0)));
    let marked = found(&reel, 4);
    assert!(shared(&marked, &dust) * 10 > 9 * dust.count(), "{} of {}", shared(&marked, &dust), dust.count());
    assert!(shared(&marked, &things[4]) * 10 < things[4].count(), "{}", shared(&marked, &things[4]));
}

fn somewhere(random: &mut fastrand::Rng) -> [f32; 2] {
    [360.0 * random.f32(), 216.0 * random.f32()]
}

#[test]
fn rain_stays_whatever_its_slant() {
    for slant in [-0.5, 0.0, 0.15] {
        let mut random = fastrand::Rng::with_seed(1);
        assert_spares(0.6, |_, picture| {
            union((0..50).map(|_| {
                let (from, length) = (somewhere(&mut random), 10.0 + 14.0 * random.f32());
                streak(picture, from, [slant * length, length], 0.5, 1.0)
            }))
        });
    }
}

#[test]
fn snow_stays() {
    let mut random = fastrand::Rng::with_seed(2);
    let flakes = Vec::from_iter(
        (0..90).map(|_| (somewhere(&mut random), [4.0 * random.f32(), 9.0 + 8.0 * random.f32()])),
    );
    assert_spares(0.6, |at, picture| {
        let place = |([x, y], [u, v]): ([f32; 2], [f32; 2])| {
            [(x + u * at as f32) as usize % 360, (y + v * at as f32) as usize % 216]
        };
        union(flakes.iter().map(|&flake| spot(picture, place(flake), 1.0, 1.2, 0.95)))
    });
}

#[test]
fn arrows_that_fly_farther_in_a_frame_than_they_are_long_stay() {
    assert_spares(1.0, |at, picture| {
        let time = at as f32 - 4.0;
        union((0..6_u8).map(f32::from).map(|nth| {
            let (speed, fall) = (26.0 + 3.0 * nth, 1.2 * time - 3.0 + nth);
            let from = [110.0 + 25.0 * nth + speed * time, 20.0 + 14.0 * nth + (fall - 0.6 * time) * time];
            streak(picture, from, [0.6 * speed, 0.6 * fall], 0.9, 0.05)
        }))
    });
}

#[test]
fn a_ball_stays_though_the_frames_that_it_flies_through_pass_for_repeats() {
    let pictures = wide_shot(9, 1.0);
    let mut reel = Vec::from_iter([0, 1, 2, 3, 3, 3, 4, 5, 6].map(|at| pictures[at].clone()));
    let balls = Vec::from_iter((0..9).map(|at| spot(&mut reel[at], [30 + 36 * at, 40], 3.0, 1.0, 0.05)));
    assert_eq!([3, 4, 5].map(|at| shared(&found(&reel, at), &balls[at])), [0; 3]);
}
