//! The motion step, and motion that is supplied.

use super::*;
use crate::motion;
use energy::{Energy, MotionTerm, TemporalTerm};
use raster::MotionField;

const NO_HOLE: Rect = Rect::new(0, 0, 0, 0);

fn pan(size: Size, count: usize, [u, v]: [f32; 2], hole: impl Fn(usize) -> Rect) -> TestShot {
    TestShot::drawn(size, count, |k, x, y| texture(x - u * k as f32, y - v * k as f32), hole)
}

fn end_point_error(found: &MotionField, truth: &MotionField) -> f32 {
    let errors = found.values().iter().zip(truth.values()).map(|(a, b)| (a[0] - b[0]).hypot(a[1] - b[1]));
    errors.sum::<f32>() / found.size().area() as f32
}

fn estimate(shot: &TestShot, settings: &Settings) -> Vec<FrameMotion> {
    shot.with_window(settings, |window| motion(window, settings, 0, &()).unwrap())
}

#[test]
fn all_nine_pairs_find_a_pan_both_ways() {
    let shot = pan(Size::new(64, 48), 3, [1.7, -0.6], |_| NO_HOLE);
    for preset in [SolverPreset::Standard, SolverPreset::Paper].map(smooth) {
        for (e3, e4) in TemporalTerm::ALL.into_iter().flat_map(|e3| MotionTerm::ALL.map(|e4| (e3, e4))) {
            let found =
                &estimate(&shot, &Settings { energy: Energy { e3, e4, ..preset.energy }, ..preset })[1];
            for (field, truth) in [(&found.forward, [1.7, -0.6]), (&found.backward, [-1.7, 0.6])] {
                let error =
                    end_point_error(field.as_ref().unwrap(), &MotionField::filled(shot.size(), truth));
                assert!(error < 0.06, "{e3:?}, {e4:?}, {:?}: {error}", preset.aids);
            }
        }
    }
}

#[test]
fn large_motion_is_carried_across_holes_and_tiles() {
    let shot = pan(Size::new(400, 300), 2, [21.0, 9.5], |k| Rect::new(150 + 60 * k, 100, 70, 80));
    let found = estimate(&shot, &Settings::default()).remove(0).forward.unwrap();
    assert!(end_point_error(&found, &MotionField::filled(shot.size(), [21.0, 9.5])) < 0.1);
}

#[test]
fn the_demo_reel_s_motion_is_found() {
    let demo = Demo { size: Size::new(320, 180), frames: 2, grain: 0.002, ..Demo::default() };
    let truth = demo.reel().motion(0).forward.unwrap();
    let found = estimate(&TestShot::demo(demo), &smooth(SolverPreset::Best)).remove(0).forward.unwrap();
    // The error is 0.16 pixels, which is 0.43 of the motion. In the upper half, where thin boughs pass
    // before a smooth sky that hardly moves, it is as large as the motion, and neither λ₄ nor a finer
    // pyramid brings the whole below 0.41. In the lower half it is 0.25 of the motion.
    for (rect, share) in [(demo.size.rect(), 0.45), (Rect::new(0, 90, 320, 90), 0.3)] {
        let [found, truth] = [&found, &truth].map(|field| field.crop(rect));
        let (error, still) = (end_point_error(&found, &truth), end_point_error(&truth.scaled(0.0), &truth));
        assert!(error < share * still, "{rect:?}: {error} against {still} for no motion");
    }
}

#[test]
fn supplied_motion_is_used_as_it_is() {
    let mut shot =
        pan(Size::new(64, 48), 3, [2.0, 0.0], |k| if k == 1 { Rect::new(24, 16, 14, 14) } else { NO_HOLE });
    let field = |u: f32| Some(MotionField::filled(Size::new(64, 48), [u, 0.0]));
    for settings in SolverPreset::ALL.map(smooth) {
        // The backward motion is left to be estimated.
        shot.supplied = vec![FrameMotion { forward: field(2.0), backward: None }; 3];
        let right = shot.score(&settings);
        shot.supplied = vec![FrameMotion { forward: field(-1.0), backward: field(4.0) }; 3];
        assert!(right > 40.0 && shot.score(&settings) < 30.0, "{right}");
        shot.supplied = vec![FrameMotion { forward: field(f32::NAN), backward: field(1e10) }; 3];
        assert!(shot.score(&settings) > 15.0);
    }
}
