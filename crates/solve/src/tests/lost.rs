//! Frames that are rebuilt whole.

use std::ops::Range;

use super::*;
use crate::{Far, GapSide, Lost, rebuild};
use motion::FlowCache;
use store::Store;

/// The `lost` frames, from their two neighbours and perhaps from the `far` frames beyond those.
fn rebuilt(frames: &[Frame], lost: Range<usize>, far: bool) -> Vec<Frame> {
    let frame = |index: usize| Arc::new(frames[index].clone());
    let step = ((lost.len() + 1) as f32).recip();
    let sides = [(lost.start - 1, -1), (lost.end, 1)].map(|(near, side)| GapSide {
        near: frame(near),
        far: far.then(|| Far { frame: frame(near.wrapping_add_signed(side)), mask: None, lead: step }),
    });
    let lost: Vec<_> =
        lost.zip(1_u8..).map(|(position, count)| Lost { position, time: f32::from(count) * step }).collect();
    rebuild(&FlowCache(Store::new(0)), &sides, &lost, &smooth(SolverPreset::Standard), &()).unwrap()
}

const HALFWAY: [Lost; 1] = [Lost { position: 2, time: 0.5 }];

#[test]
fn lost_frames_are_rebuilt_better_than_by_a_cross_fade() {
    let frames = TestShot::demo(Demo {
        size: Size::new(240, 136),
        frames: 5,
        flicker: 0.0,
        grain: 0.004,
        ..Demo::default()
    })
    .frames;
    let everywhere = Mask::filled(frames[0].size(), true);
    for last in 2..5 {
        let rebuilt = rebuilt(&frames, 1..last, false);
        assert_eq!(rebuilt.len(), last - 1);
        for (index, frame) in (1..last).zip(&rebuilt) {
            let ([a, b], time) = ([0, last].map(|end| texels(&frames[end])), index as f32 / last as f32);
            let fade = Grid::from_fn(a.size(), |x, y| a[(x, y)] * (1.0 - time) + b[(x, y)] * time);
            let fade = Frame::from_working(&fade, frame.layout(), frame.transfer());
            let [ours, faded] =
                [frame, &fade].map(|frame| decibels(&errors(frame, &frames[index], &everywhere)));
            assert!(ours > faded + 2.0, "frame {index} of {last}: {ours} against {faded}");
        }
    }
}

#[test]
fn a_fast_pan_over_fine_detail_is_followed_across_a_lost_frame() {
    let mut random = fastrand::Rng::with_seed(10);
    let fence = Grid::from_fn(Size::new(100, 30), |_, _| random.f32());
    // Only the detail moves. The shading, which is all that the coarse levels see, stays put.
    let picture = |k: usize, x: f32, y: f32| {
        0.2 + 0.001 * x + 0.15 * fence[((x as usize + 12 * k) / 2, y as usize / 2)]
    };
    let frames = TestShot::drawn(Size::new(120, 60), 3, picture, |_| Rect::default()).frames;
    let rebuilt = rebuilt(&frames, 1..2, false);
    let middle = Mask::from_fn(frames[1].size(), |x, _| (20..100).contains(&x));
    let score = decibels(&errors(&rebuilt[0], &frames[1], &middle));
    assert!(score > 33.0, "{score}");
}

#[test]
fn a_caption_that_stands_still_over_a_pan_is_kept_whole() {
    let line = Rect::new(40, 26, 64, 11);
    let is_ink = |x: usize, y: usize| {
        line.contains(x, y) && (x.is_multiple_of(7) || (y == 26 + x / 7 * 5 % 11 && x % 7 < 5))
    };
    let picture = |k: usize, x: f32, y: f32| {
        if is_ink(x as usize, y as usize) { 1.0 } else { texture(x + 5.0 * k as f32, y) }
    };
    let frames = TestShot::drawn(Size::new(144, 64), 5, picture, |_| Rect::default()).frames;
    let (rebuilt, size) = (rebuilt(&frames, 2..3, true), frames[2].size());
    let beside = |x: usize, y: usize| line.grown(8, size).contains(x, y) && !line.contains(x, y);
    let [ink, beside] = [Mask::from_fn(size, is_ink), Mask::from_fn(size, beside)]
        .map(|it| decibels(&errors(&rebuilt[0], &frames[2], &it)));
    assert!(ink > 35.0 && beside > 27.0, "{ink} and {beside}");
}

/// The scores of the middle of a run of three lost frames, without the far frames and with them.
fn without_and_with_far_frames(picture: impl FnMut(usize, f32, f32) -> f32) -> [f32; 2] {
    let frames = TestShot::drawn(Size::new(128, 64), 7, picture, |_| Rect::default()).frames;
    let middle = Mask::from_fn(frames[3].size(), |x, _| (24..104).contains(&x));
    [false, true].map(|far| decibels(&errors(&rebuilt(&frames, 2..5, far)[1], &frames[3], &middle)))
}

#[test]
fn a_pan_that_gathers_speed_keeps_its_pace_across_a_gap() {
    let [even, paced] = without_and_with_far_frames(|k, x, y| texture(x + 0.4 * (k * k) as f32, y));
    assert!(paced > even + 10.0, "{paced} against {even}");
}

#[test]
fn a_swell_of_the_light_goes_on_across_a_gap() {
    let light = |k: usize| 0.04 - 0.004 * (k as f32 - 3.0).powi(2);
    let [even, paced] = without_and_with_far_frames(|k, x, y| texture(x + k as f32, y) + light(k));
    assert!(paced > even + 3.0, "{paced} against {even}");
}

#[test]
fn dirt_on_a_far_frame_stays_out_of_the_gap() {
    let dirt = Rect::new(40, 20, 16, 16);
    let picture = |k: usize, x: f32, y: f32| {
        if k == 0 && dirt.contains(x as usize, y as usize) { 1.0 } else { texture(x + k as f32, y) }
    };
    let TestShot { frames, masks, .. } = TestShot::drawn(Size::new(96, 56), 5, picture, |_| dirt);
    let frame = |index: usize| Arc::new(frames[index].clone());
    let sides = [(1, 0, Some(masks[0].clone())), (3, 4, None)].map(|(near, far, mask)| GapSide {
        near: frame(near),
        far: Some(Far { frame: frame(far), mask, lead: 0.5 }),
    });
    let rebuilt =
        rebuild(&FlowCache(Store::new(0)), &sides, &HALFWAY, &smooth(SolverPreset::Standard), &()).unwrap();
    let score = decibels(&errors(&rebuilt[0], &frames[2], &masks[0]));
    assert!(score > 45.0, "{score}");
}

#[test]
fn what_the_motion_cannot_follow_is_not_taken_for_grain() {
    let (spray, mut random) = (Rect::new(96, 0, 96, 96), fastrand::Rng::with_seed(3));
    let picture = |k: usize, x: f32, y: f32| {
        let noise = if spray.contains(x as usize, y as usize) { 0.3 } else { 0.02 };
        texture(x + k as f32, y) + noise * (random.f32() - 0.5)
    };
    let frames = TestShot::drawn(Size::new(288, 96), 3, picture, |_| Rect::default()).frames;
    let sides = [0, 2].map(|near| GapSide { near: Arc::new(frames[near].clone()), far: None });
    let [calm, grainy] = [0.0, 1.0].map(|grain| {
        rebuild(
            &FlowCache(Store::new(0)),
            &sides,
            &HALFWAY,
            &Settings { grain, ..smooth(SolverPreset::Standard) },
            &(),
        )
        .unwrap()
        .remove(0)
    });
    let [inside, outside] = [true, false].map(|wanted| {
        decibels(&errors(&grainy, &calm, &Mask::from_fn(calm.size(), |x, y| spray.contains(x, y) == wanted)))
    });
    assert!((inside - outside).abs() < 2.0 && (44.0..52.0).contains(&outside), "{inside} and {outside}");
}
