//! What real film brings: cuts, flicker, repeats, grain, and damage that stays put.

use super::*;
use crate::Aids;

const SIZE: Size = Size::new(96, 72);

/// A hole that wanders, so that those of consecutive frames do not meet.
fn wandering(frame: usize) -> Rect {
    Rect::new(14 + 24 * (frame % 3), 14 + 26 * (frame % 2), 15, 13)
}

/// A grainy pan in which frame `k` shows the picture of time `time(k)`, times `gain(k)`.
fn grainy_pan(count: usize, time: impl Fn(usize) -> usize, gain: impl Fn(usize) -> f32) -> TestShot {
    let picture = |k: usize, x: f32, y: f32| {
        let mut random = fastrand::Rng::with_seed((time(k) as u64) << 40 | (y as u64) << 20 | x as u64);
        gain(k)
            * (0.6 * texture(x - 1.3 * time(k) as f32, y + 0.4 * time(k) as f32)
                + 0.006 * normal(&mut random))
    };
    TestShot::drawn(SIZE, count, picture, |k| wandering(time(k)))
}

#[test]
fn the_demo_reel_is_repaired_well_and_better_with_more_effort() {
    let shot = TestShot::demo(Demo { size: Size::new(256, 144), frames: 7, dirt: 3.0, ..Demo::default() });
    let [draft, standard, best, paper] = SolverPreset::ALL.map(|preset| shot.score(&smooth(preset)));
    assert!(
        paper > 28.0 && draft > paper && standard > draft && best > standard,
        "{paper} {draft} {standard} {best}"
    );
}

#[test]
fn best_is_well_ahead_of_standard_where_grain_does_not_hide_it() {
    let shot = TestShot::demo(Demo {
        size: Size::new(256, 144),
        frames: 7,
        dirt: 8.0,
        grain: 0.003,
        ..Demo::default()
    });
    let [standard, best] =
        [SolverPreset::Standard, SolverPreset::Best].map(|preset| shot.score(&smooth(preset)));
    assert!(best > standard + 0.7, "{best} against {standard}");
}

#[test]
fn denoising_removes_most_of_the_noise() {
    let clean = TestShot::drawn(SIZE, 5, |k, x, y| texture(x - k as f32, y), wandering);
    let mut random = fastrand::Rng::with_seed(8);
    let noisy =
        TestShot::drawn(SIZE, 5, |k, x, y| texture(x - k as f32, y) + 0.05 * normal(&mut random), wandering);
    for (preset, least) in [(SolverPreset::Standard, 31.5), (SolverPreset::Paper, 27.5)] {
        let restored = noisy.restored(&preset.settings(Mode::Denoise));
        let score = decibels(&errors(&restored[2], &clean.frames[2], &Mask::filled(SIZE, true)));
        assert!(score > least, "{preset:?}: {score}, from 26 dB");
    }
}

#[test]
fn denoising_fills_what_no_frame_shows_as_well_as_it_cleans_the_rest() {
    let stripes = |x: f32, y: f32| 0.5 + 0.3 * (4.0 * (0.45 * x + 0.6 * y).sin()).tanh();
    let standard = SolverPreset::Standard.settings(Mode::Denoise);
    let plain_motion = Settings { aids: Aids { robust_motion: false, ..Aids::ALL }, ..standard };
    // Lines down and across and a stain, on a still picture; a line on a pan along it; a lone frame.
    for (damage, pan, count, settings) in [
        (Rect::new(46, 0, 5, 72), 0.0, 4, standard),
        (Rect::new(0, 30, 96, 4), 0.0, 4, SolverPreset::Draft.settings(Mode::Denoise)),
        (Rect::new(40, 26, 16, 18), 0.0, 4, plain_motion),
        (Rect::new(46, 0, 5, 72), 1.0, 4, standard),
        (Rect::new(46, 0, 5, 72), 0.0, 1, standard),
    ] {
        let shot = TestShot::drawn(SIZE, count, |k, x, y| stripes(x, y + pan * k as f32), |_| damage);
        let (restored, middle) = (shot.restored(&settings), count / 2);
        let [inside, outside] = [shot.masks[0].clone(), shot.masks[0].map(|masked| !masked)]
            .map(|part| decibels(&errors(&restored[middle], &shot.frames[middle], &part)));
        assert!(
            inside > 25.0_f32.min(outside - 1.0),
            "{damage:?}, {count} frames: {inside} beside {outside}"
        );
    }
}

#[test]
fn nothing_is_borrowed_across_a_cut() {
    let first = grainy_pan(3, |k| k, |_| 1.0);
    let second = TestShot::drawn(SIZE, 3, |k, x, y| 1.0 - texture(y + k as f32, x), |k| wandering(k + 2));
    let mut both = TestShot::new(
        [&first.frames[..], &second.frames].concat(),
        [&first.masks[..], &second.masks].concat(),
    );
    both.transitions[3] = Transition::Cut;
    for settings in [SolverPreset::Standard, SolverPreset::Best].map(smooth) {
        assert!(both.restored(&settings) == [first.restored(&settings), second.restored(&settings)].concat());
    }
}

#[test]
fn flicker_and_a_flash_cost_little() {
    let settings = smooth(SolverPreset::Standard);
    let steady = grainy_pan(7, |k| k, |_| 1.0).score(&settings);
    let flickering = grainy_pan(7, |k| k, |k| [1.08, 0.92, 1.0, 0.94, 1.07, 0.92, 1.05][k]).score(&settings);
    assert!(flickering > steady - 0.5, "{flickering} against {steady}");

    let flash = grainy_pan(7, |k| k, |k| if k == 3 { 1.6 } else { 1.0 });
    let score = decibels(&errors(&flash.restored(&settings)[3], &flash.frames[3], &flash.masks[3]));
    // The flash makes the frame's own grain, and so the least possible error, 4.1 dB larger.
    assert!(score > steady - 4.1 - 1.0, "{score} against {steady}");
}

#[test]
fn a_blotch_in_both_copies_of_a_frame_is_repaired_from_the_frames_around() {
    let times = [0, 1, 1, 2, 3, 3];
    let mut repeated = grainy_pan(6, |k| times[k], |_| 1.0);
    (repeated.transitions[2], repeated.transitions[5]) = (Transition::Repeat, Transition::Repeat);
    let (plain, settings) = (grainy_pan(4, |k| k, |_| 1.0), smooth(SolverPreset::Standard));
    let (restored, expected) = (repeated.restored(&settings), plain.restored(&settings));
    for (frame, time) in restored.iter().zip(times) {
        let [score, alone] = [frame, &expected[time]]
            .map(|frame| decibels(&errors(frame, &plain.frames[time], &plain.masks[time])));
        assert!(score > alone - 0.3, "picture {time}: {score} against {alone}");
    }
}

#[test]
fn dirt_that_is_marked_in_one_copy_only_is_not_copied_back_from_the_other() {
    let clean = grainy_pan(4, |k| [0, 1, 1, 2][k], |_| 1.0);
    let mut shot = clean.clone();
    shot.transitions[2] = Transition::Repeat;
    for run in clean.masks[1].runs() {
        (1..3).for_each(|k| {
            shot.frames[k].set_working(run.columns.start, run.y, &vec![Texel([1.0; 4]); run.columns.len()])
        });
    }
    shot.masks[2] = Mask::clear(SIZE);
    let restored = shot.restored(&smooth(SolverPreset::Standard));
    assert!(decibels(&errors(&restored[1], &clean.frames[1], &clean.masks[1])) > 38.0);
}

#[test]
fn a_hole_in_a_grainy_ramp_gets_fresh_grain_of_the_same_strength_and_size() {
    let ramp = |x: usize| 0.3 + 0.002 * x as f32;
    let square =
        |frame: usize, fixed: bool| Rect::new(if fixed { 36 } else { 8 + 28 * (frame % 3) }, 24, 24, 24);
    for (coarseness, fixed, count) in [(1, false, 6), (3, false, 6), (1, true, 6), (2, false, 1)] {
        let mut random = fastrand::Rng::with_seed(9);
        let white: Vec<_> =
            (0..count).map(|_| Grid::from_fn(Size::new(100, 80), |_, _| normal(&mut random))).collect();
        let picture = |k: usize, x: f32, y: f32| {
            let grain = white[k].crop(Rect::new(x as usize, y as usize, coarseness, coarseness));
            ramp(x as usize) + 0.02 * grain.values().iter().sum::<f32>() / coarseness as f32
        };
        let shot = TestShot::drawn(SIZE, count, picture, |k| square(k, fixed));
        let grain = |frames: &[Frame]| -> Vec<f32> {
            let of_frame = |(k, frame): (usize, &Frame)| {
                let (rect, crop) = (square(k, fixed), frame.working(square(k, fixed)));
                Grid::from_fn(rect.size(), |x, y| crop[(x, y)].0[0] - ramp(rect.x + x)).values().to_vec()
            };
            frames.iter().enumerate().flat_map(of_frame).collect()
        };
        let restored = shot.restored(&Settings::default());
        let (ours, real) = (grain(&restored), grain(&shot.frames));
        let roughness = |grain: &[f32], lag: usize| {
            (grain.iter().zip(&grain[lag..]).map(|(a, b)| (a - b).powi(2)).sum::<f32>() / grain.len() as f32)
                .sqrt()
        };
        for lag in [1, 4] {
            let ratio = roughness(&ours, lag) / roughness(&real, lag);
            assert!((0.85..1.15).contains(&ratio), "{coarseness}, {fixed}, {count}: {ratio} at {lag} pixels");
        }
        assert!(restored == shot.restored(&Settings::default()));
        if fixed {
            assert!(roughness(&ours, 24 * 24) > 0.8 * roughness(&real, 24 * 24), "the grain is frozen");
        }
    }
}

#[test]
fn a_scratch_is_repaired_from_other_frames_where_the_picture_moves() {
    let scratch = |_| Rect::new(47, 0, 2, 72);
    let detail = |x: f32, y: f32| texture(1.6 * x, 1.6 * y);
    for speed in [0.7, 2.5] {
        let moving = TestShot::drawn(SIZE, 10, |k, x, y| detail(x - speed * k as f32, y), scratch);
        let mut alone = moving.clone();
        alone.transitions.fill(Transition::Cut);
        let [score, spatial] = [moving, alone].map(|shot| shot.score(&smooth(SolverPreset::Standard)));
        assert!(score > spatial + 6.0, "at {speed} pixels a frame: {score} against {spatial}");
    }
}

#[test]
fn edges_and_texture_continue_through_damage_on_a_still_picture() {
    let stripes = |_, x: f32, y: f32| 0.5 + 0.3 * (4.0 * (0.45 * x + 0.6 * y).sin()).tanh();
    for damage in [Rect::new(47, 0, 2, 72), Rect::new(40, 26, 16, 18)] {
        let (shot, settings) =
            (TestShot::drawn(SIZE, 10, stripes, |_| damage), smooth(SolverPreset::Standard));
        let smeared =
            shot.score(&Settings { aids: Aids { continue_texture: false, ..Aids::ALL }, ..settings });
        let score = shot.score(&settings);
        assert!(score > 28.0 && score > smeared + 6.0, "{damage:?}: {score} against {smeared}");
    }
}

#[test]
fn growing_a_mask_removes_the_halo_of_a_soft_speck() {
    let clean = TestShot::drawn(SIZE, 3, |_, x, y| texture(x, y), |_| Rect::new(36, 24, 25, 25));
    let shade = |k: usize, x: f32, y: f32| {
        if k == 1 { 1.0 - (-((x - 48.0).powi(2) + (y - 36.0).powi(2)) / 14.0).exp() } else { 1.0 }
    };
    let mut shot = TestShot::drawn(
        SIZE,
        3,
        |k, x, y| texture(x, y) * shade(k, x, y),
        |k| Rect::new(46, 34, 5 * (k % 2), 5),
    );
    let score = |shot: &TestShot| {
        decibels(&errors(
            &shot.restored(&smooth(SolverPreset::Standard))[1],
            &clean.frames[1],
            &clean.masks[1],
        ))
    };
    let core = score(&shot);
    shot.masks[1] = shot.masks[1].grown(6);
    assert!(core < 30.0 && score(&shot) > 45.0, "{core}, then {}", score(&shot));
}

#[test]
fn low_confidence_goes_with_large_error() {
    let shot = TestShot::demo(Demo { size: Size::new(384, 216), frames: 6, dirt: 5.0, ..Demo::default() });
    let mut spots = Vec::new();
    for (repair, clean) in shot.repairs(&smooth(SolverPreset::Standard), &()).iter().zip(&shot.frames) {
        let [ours, truth] = [&repair.applied_to(clean), clean].map(texels);
        for spot in repair.spots() {
            let error: f32 = spot.blob.pixels().map(|at| (ours[at] - truth[at]).norm2()).sum();
            // Confidence is of the harm that would be seen, so a repair's size counts too.
            spots.push((spot.confidence, error));
        }
    }
    spots.sort_by(|a, b| a.0.total_cmp(&b.0));
    let errors: Vec<_> = spots.iter().map(|spot| spot.1).collect();
    let (doubtful, rest) = errors.split_at(errors.len() / 10);
    assert!(decibels(doubtful) < decibels(rest) - 3.0, "{} against {}", decibels(doubtful), decibels(rest));
}

#[test]
fn a_repair_names_its_neighbours_past_repeats_and_not_across_cuts() {
    let mut shot = TestShot::drawn(Size::new(32, 24), 5, |_, x, y| texture(x, y), |_| Rect::new(8, 8, 4, 4));
    (shot.transitions[2], shot.transitions[4]) = (Transition::Repeat, Transition::Cut);
    let found: Vec<_> = shot.repairs(&Settings::default(), &()).iter().map(Repair::neighbours).collect();
    assert_eq!(found[1..], [[Some(-1), Some(2)], [Some(-2), Some(1)], [Some(-1), None], [None, None]]);
}
