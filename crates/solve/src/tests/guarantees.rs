//! What holds for every input and setting.

use std::sync::atomic::{AtomicUsize, Ordering};

use std::sync::Mutex;

use super::*;
use crate::{Aids, Cancelled, SolvedLevel};
use energy::{Energy, MotionTerm, TemporalTerm};
use raster::{Direction, Transfer};

fn small() -> TestShot {
    TestShot::demo(Demo { size: Size::new(72, 44), frames: 4, dirt: 6.0, ..Demo::default() })
}

#[test]
fn only_masked_pixels_change_and_what_they_hide_does_not_matter() {
    let shot = small();
    let mut spoilt = shot.clone();
    for (frame, mask) in spoilt.frames.iter_mut().zip(&shot.masks) {
        mask.runs().iter().for_each(|run| {
            frame.set_working(run.columns.start, run.y, &vec![Texel([1.0, 0.0, 1.0, 0.0]); run.columns.len()])
        });
    }
    for preset in SolverPreset::ALL {
        let settings = preset.settings(Mode::Inpaint);
        let restored = spoilt.restored(&settings);
        for ((after, before), mask) in restored.iter().zip(&shot.frames).zip(&shot.masks) {
            assert!(errors(after, before, &mask.map(|masked| !masked)).iter().all(|&error| error == 0.0));
        }
        assert!(restored == shot.restored(&settings), "{preset:?}");
        let denoise = Settings { grain: 1.0, ..preset.settings(Mode::Denoise) };
        assert!(spoilt.restored(&denoise) == shot.restored(&denoise), "{preset:?}");
    }
}

#[test]
fn the_thread_count_does_not_matter() {
    let shot = TestShot::demo(Demo { size: Size::new(340, 190), frames: 4, dirt: 4.0, ..Demo::default() });
    for settings in [Settings::default(), SolverPreset::Draft.settings(Mode::Denoise)] {
        let [one, five] = [1, 5].map(|threads| {
            rayon::ThreadPoolBuilder::new()
                .num_threads(threads)
                .build()
                .unwrap()
                .install(|| shot.repairs(&settings, &()))
        });
        assert!(one == five);
    }
}

#[test]
fn every_option_acts_in_every_preset() {
    type Change = (&'static str, fn(&mut Settings));
    let changes: [Change; 14] = [
        ("λ₂", |s| s.energy.lambda2 *= 5.0),
        ("λ₃", |s| s.energy.lambda3 *= 0.2),
        ("λ₄", |s| s.energy.lambda4 *= 5.0),
        ("γ", |s| s.energy.gamma *= 5.0),
        ("ε", |s| s.energy.epsilon *= 5.0),
        ("E₃¹", |s| s.energy.e3 = TemporalTerm::Brightness),
        ("E₃² or E₃³", |s| {
            s.energy.e3 =
                if s.energy.e3 == TemporalTerm::Joint { TemporalTerm::Separate } else { TemporalTerm::Joint }
        }),
        ("E₄¹", |s| s.energy.e4 = MotionTerm::PerComponent),
        ("E₄³", |s| s.energy.e4 = MotionTerm::SpatioTemporal),
        ("low-order", |s| s.energy.low_order = true),
        ("levels", |s| s.levels = Some(2)),
        ("one level", |s| s.levels = Some(1)),
        ("scale", |s| s.scale = 0.8),
        ("grain", |s| s.grain = 2.0),
    ];
    let shot = small();
    for preset in SolverPreset::ALL {
        let settings = preset.settings(Mode::Inpaint);
        let usual = shot.restored(&settings);
        for (name, change) in changes {
            let mut changed = settings;
            change(&mut changed);
            assert!(shot.restored(&changed) != usual, "{name} does nothing in {preset:?}");
        }
        let denoise = preset.settings(Mode::Denoise);
        let faithful = Settings { energy: Energy { lambda1: 200.0, ..denoise.energy }, ..denoise };
        assert!(shot.restored(&faithful) != shot.restored(&denoise), "λ₁ does nothing in {preset:?}");
    }
}

#[test]
fn more_levels_than_a_frame_has_room_for_change_nothing() {
    let (shot, settings) = (small(), Settings::default());
    assert!(shot.restored(&Settings { levels: Some(100), ..settings }) == shot.restored(&settings));
}

#[test]
fn every_aid_can_be_switched_off_alone() {
    let mut shot = small();
    // A hole that no frame answers.
    shot.masks.iter_mut().for_each(|mask| (0..14).for_each(|y| mask.row_mut(y)[20..50].fill(true)));
    let usual = shot.restored(&Settings::default());
    for aids in [
        Aids { robust_motion: false, ..Aids::ALL },
        Aids { match_brightness: false, ..Aids::ALL },
        Aids { weigh_sources: false, ..Aids::ALL },
        Aids { far_frames: false, ..Aids::ALL },
        Aids { continue_texture: false, ..Aids::ALL },
    ] {
        assert!(shot.restored(&Settings { aids, ..Settings::default() }) != usual, "{aids:?}");
    }
}

#[test]
fn odd_reels_and_extreme_settings_give_finite_pictures() {
    let mut random = fastrand::Rng::with_seed(6);
    for round in 0..150 {
        let size = Size::new([1, 2, 5, 23, 171][random.usize(..5)], [1, 3, 17][random.usize(..3)]);
        let (count, cover) = (random.usize(1..=4), [0.02, 0.5, 1.0][random.usize(..3)]);
        let frame = |_| {
            let values = (0..size.area() * 3).map(|_| {
                [f32::NAN, f32::INFINITY, -3.0, 900.0]
                    .get(random.usize(..60))
                    .copied()
                    .unwrap_or(random.f32())
            });
            Frame::new(size, Layout::Rgb, Samples::F32(values.collect()))
                .with_transfer([Transfer::Linear, Transfer::Display][round % 2])
        };
        let frames = (0..count).map(frame).collect();
        let mut shot = TestShot::new(
            frames,
            (0..count).map(|_| Mask::from_fn(size, |_, _| random.f32() < cover)).collect(),
        );
        shot.transitions.iter_mut().for_each(|transition| {
            *transition =
                [Transition::Continuous, Transition::Continuous, Transition::Cut, Transition::Repeat]
                    [random.usize(..4)]
        });
        let mut settings =
            SolverPreset::ALL[round % 4].settings([Mode::Inpaint, Mode::Denoise][random.usize(..2)]);
        let energy = &mut settings.energy;
        (energy.e3, energy.e4) = (TemporalTerm::ALL[random.usize(..3)], MotionTerm::ALL[random.usize(..3)]);
        let weights = [&mut energy.lambda1, &mut energy.lambda2, &mut energy.lambda3, &mut energy.gamma]
            .map(|value| (value, Energy::WEIGHTS));
        let others = [
            (&mut energy.lambda4, Energy::LAMBDA4),
            (&mut energy.epsilon, Energy::EPSILON),
            (&mut settings.scale, Settings::SCALE),
        ];
        for (value, range) in weights.into_iter().chain(others) {
            *value = [*value, *range.start(), *range.end()][random.usize(..3)];
        }
        for (repair, mask) in shot.repairs(&settings, &()).iter().zip(&shot.masks) {
            let blank = Frame::new(size, Layout::Rgb, Samples::F32(vec![0.0; size.area() * 3]));
            let Samples::F32(values) = repair.applied_to(&blank).samples().clone() else { unreachable!() };
            assert!(values.iter().all(|value| value.is_finite()), "round {round}: {size}, {settings:?}");
            assert_eq!(repair.spots().iter().map(|spot| spot.blob.area()).sum::<usize>(), mask.count());
            assert!(
                repair.spots().iter().all(|spot| (0.0..=1.0).contains(&spot.confidence)),
                "round {round}"
            );
        }
    }
}

#[derive(Default)]
struct LevelRecorder(Mutex<Vec<(usize, usize, Frame)>>);

impl Observer for LevelRecorder {
    fn wants_levels(&self) -> bool {
        true
    }

    fn level(&self, level: &dyn SolvedLevel) {
        let terms = level.energy(1);
        assert!(
            terms.data == 0.0 && terms.spatial > 0.0 && terms.temporal > 0.0 && terms.motion > 0.0,
            "{terms:?}"
        );
        assert_eq!(level.motion(1, Direction::Backward).unwrap().size(), level.size());
        assert!(level.motion(0, Direction::Backward).is_none());
        self.0.lock().unwrap().push((level.index(), level.count(), level.picture(1)));
    }
}

#[test]
fn an_observer_sees_every_level_and_changes_nothing() {
    let shot = small();
    for settings in SolverPreset::ALL.map(smooth) {
        let recorder = LevelRecorder::default();
        let watched = shot.repairs(&settings, &recorder);
        assert!(watched == shot.repairs(&settings, &()));
        let seen = recorder.0.into_inner().unwrap();
        assert!(seen.len() > 2 && seen.iter().map(|level| level.0).eq((0..seen[0].1).rev()));
        let last = errors(&seen[seen.len() - 1].2, &watched[1].applied_to(&shot.frames[1]), &shot.masks[1]);
        assert!(decibels(&last) > 50.0, "the last level is the result, but for rounding");
    }
}

struct CancelAfter(AtomicUsize);

impl Observer for CancelAfter {
    fn cancelled(&self) -> bool {
        self.0.fetch_update(Ordering::Relaxed, Ordering::Relaxed, |left| left.checked_sub(1)).is_err()
    }
}

#[test]
fn a_solve_stops_whenever_it_is_asked_to() {
    let (shot, settings) = (small(), Settings::default());
    let counter = CancelAfter(AtomicUsize::new(usize::MAX));
    shot.repairs(&settings, &counter);
    let asked = usize::MAX - counter.0.into_inner();
    assert!(asked > 50);
    for after in [0, asked / 2, asked - 1] {
        let result = shot.with_window(&settings, |window| {
            restore(window, &settings, &CancelAfter(AtomicUsize::new(after)))
        });
        assert!(result == Err(Cancelled));
    }
}
