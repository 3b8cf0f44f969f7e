//! The faults for which dirt detectors are known, each on a small reel.

use std::sync::{Arc, LazyLock};

use super::*;
use crate::demo::{Demo, DemoReel};
use crate::motion::{Join, join, two_nearest};
use crate::raster::{Grid, Layout, Rect, Size, Texel, Transfer};
use crate::store::Store;

const SIZE: Size = Size::new(192, 108);
type Picture = Grid<Texel>;

static DEMO: LazyLock<DemoReel> =
    LazyLock::new(|| Demo { size: Size::new(384, 216), flicker: 0.0, grain: 0.0, ..Demo::default() }.reel());

/// Two views of the demo reel with nothing in common: sky and mountains, and arches and water.
const SKY: [usize; 2] = [150, 0];
const LAKE: [usize; 2] = [20, 108];

fn noisy(picture: &Picture, deviation: f32, seed: usize) -> Picture {
    let mut random = fastrand::Rng::with_seed(seed as u64);
    picture.map(|&texel| {
        let noise = 2.0 * deviation * (random.f32() + random.f32() + random.f32() - 1.5);
        texel.map(|value| value + noise)
    })
}

fn view([x, y]: [usize; 2], frame: usize) -> Picture {
    noisy(&DEMO.frame(frame).clean.working(Rect::new(x, y, SIZE.width, SIZE.height)), 0.01, frame + x)
}

fn shot(corner: [usize; 2], length: usize) -> Vec<Picture> {
    (0..length).map(|frame| view(corner, 2 * frame)).collect()
}

fn brightened(picture: &Picture, gain: f32) -> Picture {
    picture.map(|&texel| (texel * gain).map(|value| value.min(1.0)))
}

/// Paints a disc whose edge fades over `soft` pixels, and returns where it is over a tenth opaque.
fn spot(picture: &mut Picture, [x, y]: [usize; 2], radius: f32, soft: f32, shade: f32) -> Mask {
    Mask::from_fn(picture.size(), |column, row| {
        let distance = (column as f32 - x as f32).hypot(row as f32 - y as f32);
        let opacity = (1.0 - (distance - radius) / soft).clamp(0.0, 1.0);
        let texel = &mut picture[(column, row)];
        *texel = texel.map(|value| value + (shade - value) * opacity);
        opacity > 0.1
    })
}

fn prepared(picture: &Picture, mask: Option<Mask>) -> Arc<Prepared> {
    prepare(Arc::new(Frame::from_working(picture, Layout::Rgb, Transfer::Display)), mask)
}

fn joined(before: &Picture, after: &Picture) -> Join {
    join(&prepared(before, None), &prepared(after, None))
}

fn analysed(reel: &[Picture], index: usize, method: Method) -> Analysis {
    let frames: Vec<_> = reel.iter().map(|picture| prepared(picture, None)).collect();
    let (pairs, stop) = (&Pairs(Store::new(usize::MAX)), Stop::NEVER);
    let chosen = |index| {
        two_nearest(index, |at| frames.get(at).map_or(Join::Cut, |frame| join(&frames[at - 1], frame)))
    };
    let loaded = |index| Witness::along(&chosen(index), |at| &*frames[at]);
    if method == Method::RankOrder {
        return analyse_by_rank(&frames[index], &loaded(index), pairs, stop).unwrap();
    }
    let first_look = |index: usize| suspect(&frames[index], &loaded(index), pairs, stop).unwrap();
    let others = Witness::along(&chosen(index), first_look);
    let others: Vec<_> = others.iter().map(|other| other.with(&other.frame)).collect();
    analyse(&first_look(index), &others, pairs, stop).unwrap()
}

fn found(reel: &[Picture], index: usize) -> Mask {
    analysed(reel, index, Method::Cautious).mask(&Options::default())
}

fn shared(a: &Mask, b: &Mask) -> usize {
    a.values().iter().zip(b.values()).filter(|&(&a, &b)| a && b).count()
}

#[track_caller]
fn assert_finds(found: &Mask, dirt: &Mask) {
    let (missed, stray) = (dirt.count() - shared(found, dirt), found.count() - shared(found, &dirt.grown(4)));
    assert!(missed * 50 <= dirt.count() && stray == 0, "{missed} of {} missed, {stray} stray", dirt.count());
}

#[test]
fn only_another_shot_is_a_cut() {
    let (first, second) = (view(SKY, 0), view(SKY, 2));
    assert_eq!(joined(&first, &view(LAKE, 1)), Join::Cut);
    assert_eq!(joined(&Picture::filled(SIZE, Texel::ZERO), &first), Join::Cut);
    for gain in [0.92, 1.0, 1.08, 1.6] {
        assert_eq!(joined(&first, &brightened(&second, gain)), Join::Continuous, "gain {gain}");
        assert_eq!(joined(&brightened(&first, gain), &second), Join::Continuous, "gain {gain}");
    }
    assert_eq!(joined(&first, &view([SKY[0] - 45, 9], 1)), Join::Continuous, "a fast pan");
    let filthy = Demo { size: SIZE, dirt: 10.0, ..Demo::default() }.reel();
    let [before, after] = [3, 4].map(|frame| filthy.frame(frame).damaged.working(SIZE.rect()));
    assert_eq!(joined(&before, &after), Join::Continuous, "heavy dirt");
}

#[test]
fn dirt_on_a_blank_sky_is_no_cut() {
    let [mut before, mut after] =
        [1, 2].map(|seed| noisy(&Picture::filled(SIZE, Texel([0.7; 4])), 0.02, seed));
    spot(&mut before, [40, 40], 12.0, 2.0, 0.0);
    spot(&mut after, [140, 70], 12.0, 2.0, 0.0);
    assert_eq!(joined(&before, &after), Join::Continuous);
}

#[test]
fn copies_are_repeats_and_a_still_shot_is_not() {
    let frame = view(LAKE, 0);
    let mut copy = noisy(&frame, 0.004, 9);
    assert_eq!(joined(&frame, &frame), Join::Repeat);
    assert_eq!(joined(&frame, &copy), Join::Repeat);
    spot(&mut copy, [90, 50], 6.0, 1.0, 1.0);
    assert_eq!(joined(&frame, &copy), Join::Repeat, "with other dirt");
    assert_eq!(joined(&frame, &view(LAKE, 1)), Join::Continuous, "half a pixel of motion");
    let still = DEMO.frame(0).clean.working(SIZE.rect());
    assert_eq!(
        joined(&noisy(&still, 0.015, 1), &noisy(&still, 0.015, 2)),
        Join::Continuous,
        "with its own grain"
    );
}

#[test]
fn a_join_ignores_what_masks_hide() {
    let (before, mut after) = (view(SKY, 0), view(SKY, 0));
    let mask = spot(&mut after, [96, 54], 40.0, 0.1, 1.0).grown(1);
    assert_ne!(joined(&before, &after), Join::Repeat);
    assert_eq!(join(&prepared(&before, None), &prepared(&after, Some(mask))), Join::Repeat);
}

#[test]
fn blotches_at_the_ends_of_shots_are_found_and_the_cut_is_not() {
    let mut reel = [shot(SKY, 4), shot(LAKE, 4)].concat();
    let places = [(0, [60, 30], 0.05), (3, [120, 40], 0.05), (4, [100, 50], 1.0), (7, [50, 70], 1.0)];
    let dirt = places.map(|(index, centre, shade)| (index, spot(&mut reel[index], centre, 5.0, 1.5, shade)));
    dirt.iter().for_each(|(index, dirt)| assert_finds(&found(&reel, *index), dirt));
    assert!(!found(&reel, 1).any(), "dirt in a witness is not this frame's");
}

#[test]
fn flashes_and_flicker_are_not_dirt() {
    for gains in [[1.0, 1.0, 1.6, 1.0, 1.0], [1.08, 0.92, 1.08, 0.92, 1.08]] {
        let mut reel: Vec<_> =
            shot(SKY, 5).iter().zip(gains).map(|(picture, gain)| brightened(picture, gain)).collect();
        let dirt = spot(&mut reel[2], [80, 40], 4.0, 1.0, 0.05);
        assert_finds(&found(&reel, 2), &dirt);
        assert!(!found(&reel, 1).any() && !found(&reel, 3).any());
    }
}

#[test]
fn a_blotch_in_both_copies_of_a_repeated_frame_is_found() {
    for noise in [0.0, 0.004] {
        let mut pictures = shot(LAKE, 4);
        let dirt = spot(&mut pictures[1], [90, 50], 6.0, 1.0, 1.0);
        let reel: Vec<_> =
            [0, 1, 1, 2, 3, 3].iter().zip(0..).map(|(&at, seed)| noisy(&pictures[at], noise, seed)).collect();
        assert_finds(&found(&reel, 1), &dirt);
        assert_finds(&found(&reel, 2), &dirt);
    }
}

#[test]
fn dirt_is_found_in_a_still_shot_without_grain() {
    let mut reel = vec![view(SKY, 0); 11];
    let dirt = spot(&mut reel[5], [90, 50], 3.0, 1.0, 0.0);
    assert_finds(&found(&reel, 5), &dirt);
    assert!(!found(&reel, 4).any());
}

#[test]
fn a_fast_small_ball_is_not_dirt_though_the_plain_detector_says_so() {
    let mut reel = shot(SKY, 5);
    let ball: Vec<_> =
        (0..5).map(|at| spot(&mut reel[at], [16 + 40 * at, 30 + at * at], 2.5, 1.0, 0.05)).collect();
    let dirt = spot(&mut reel[2], [60, 70], 6.0, 1.0, 0.05);
    assert_finds(&found(&reel, 2), &dirt);
    for index in [0, 1, 3, 4] {
        assert!(!found(&reel, index).any(), "frame {index}");
    }
    let plain = analysed(&reel, 2, Method::RankOrder).mask(&Options::default());
    assert!(
        shared(&plain, &ball[2]) * 10 > 9 * ball[2].count() && shared(&plain, &dirt) * 10 > 9 * dirt.count()
    );
}

#[test]
fn small_lamps_in_a_grainy_shot_are_not_dirt() {
    let night = |(frame, picture): (usize, &Picture)| {
        let mut picture = brightened(picture, 0.35);
        for lamp in 0..12 {
            spot(
                &mut picture,
                [30 + 13 * lamp - frame, 20 + lamp * 37 % 70],
                0.8,
                1.0,
                1.0 - 0.05 * ((frame + lamp) % 3) as f32,
            );
        }
        noisy(&picture, 0.03, frame)
    };
    let reel: Vec<_> = shot(LAKE, 4).iter().enumerate().map(night).collect();
    assert!((0..4).all(|index| !found(&reel, index).any()));
}

#[test]
fn a_mask_takes_in_the_halo_of_a_soft_speck() {
    let mut reel = shot(SKY, 3);
    let dirt = spot(&mut reel[1], [50, 40], 2.0, 7.0, 0.1);
    assert_finds(&found(&reel, 1), &dirt);
}

#[test]
fn a_mask_takes_in_the_dark_overshoot_round_a_sharpened_speck() {
    let mut reel: Vec<_> =
        (0..3).map(|seed| noisy(&Picture::filled(SIZE, Texel([0.4; 4])), 0.006, seed)).collect();
    let harm = spot(&mut reel[1], [90, 50], 6.0, 0.1, 0.355);
    spot(&mut reel[1], [90, 50], 3.0, 0.1, 0.85);
    assert_finds(&found(&reel, 1), &harm);
}

#[test]
fn a_faint_speck_is_dust_only_in_quiet_surroundings() {
    const MIDDLE: [usize; 2] = [320, 54];
    let is_marked = |unrest: f32| {
        let picture = |seed| {
            let still = noisy(&Picture::filled(Size::new(640, 108), Texel([0.4; 4])), 0.004, seed);
            let restless = noisy(&still, unrest, seed + 10);
            Picture::from_fn(still.size(), |x, y| {
                let distance = x.abs_diff(MIDDLE[0]).max(y.abs_diff(MIDDLE[1]));
                if (10..28).contains(&distance) { restless[(x, y)] } else { still[(x, y)] }
            })
        };
        let mut reel: Vec<_> = (0..3).map(picture).collect();
        spot(&mut reel[1], MIDDLE, 1.2, 0.1, 0.52);
        found(&reel, 1)[(MIDDLE[0], MIDDLE[1])]
    };
    assert_eq!([is_marked(0.0), is_marked(0.06)], [true, false]);
}

#[test]
fn options_choose_among_what_was_found() {
    let mut reel = shot(SKY, 3);
    let dark = spot(&mut reel[1], [50, 40], 9.0, 1.0, 0.0);
    let bright = spot(&mut reel[1], [120, 15], 3.0, 1.0, 1.0);
    let (analysis, usual) = (analysed(&reel, 1, Method::Cautious), Options::default());
    assert_finds(&analysis.mask(&Options { bright: false, ..usual }), &dark);
    assert_finds(&analysis.mask(&Options { dark: false, ..usual }), &bright);
    assert_finds(&analysis.mask(&Options { largest: Some(16), ..usual }), &bright);
}

#[test]
fn the_demo_reels_dirt_is_found_and_more_of_it_as_sensitivity_rises() {
    let demo = Demo { size: Size::new(384, 216), dirt: 2.0, ..Demo::default() }.reel();
    let reel: Vec<_> =
        (0..5).map(|frame| demo.frame(frame).damaged.working(Rect::new(0, 0, 384, 216))).collect();
    let (analysis, dirt) = (analysed(&reel, 2, Method::Cautious), demo.frame(2).mask);
    let [low, usual, high] =
        [0.0, 0.5, 1.0].map(|sensitivity| analysis.mask(&Options { sensitivity, ..Options::default() }));
    let clean = demo.frame(2).clean.working(dirt.size().rect());
    let visible = Mask::from_fn(dirt.size(), |x, y| (reel[2][(x, y)] - clean[(x, y)]).norm2() > 0.03);
    assert!(
        shared(&usual, &visible) * 100 > 85 * visible.count(),
        "{} of {}",
        shared(&usual, &visible),
        visible.count()
    );
    assert!((usual.count() - shared(&usual, &dirt.grown(3))) * 1000 < usual.size().area());
    assert!(
        shared(&low, &usual) == low.count()
            && shared(&usual, &high) == usual.count()
            && low.count() < high.count()
    );
}

#[test]
fn scratches_are_found_on_request_and_a_moving_pole_is_not() {
    let mut reel = shot(LAKE, 3);
    let scratch = Mask::from_fn(SIZE, |x, y| (0..2).contains(&(x + y / 60).wrapping_sub(70)));
    for (frame, picture) in reel.iter_mut().enumerate() {
        for (x, y) in (0..SIZE.height).flat_map(|y| (0..SIZE.width).map(move |x| (x, y))) {
            let is_pole = (140..142).contains(&(x + 2 * frame));
            let texel = &mut picture[(x, y)];
            *texel = texel.map(|value| {
                if scratch[(x, y)] {
                    value + 0.25
                } else if is_pole {
                    0.95
                } else {
                    value
                }
            });
        }
    }
    let analysis = analysed(&reel, 1, Method::Cautious);
    assert!(!analysis.mask(&Options::default()).any());
    assert_finds(&analysis.mask(&Options { scratches: true, ..Options::default() }), &scratch);
}

#[test]
fn the_smallest_frames_and_reels_are_no_trouble() {
    for (size, length) in [(Size::new(1, 1), 3), (Size::new(2, 70), 2), (Size::new(70, 3), 3), (SIZE, 1)] {
        let reel: Vec<_> =
            (0..length).map(|seed| noisy(&Picture::filled(size, Texel([0.5; 4])), 0.01, seed)).collect();
        for method in [Method::Cautious, Method::RankOrder] {
            assert_eq!(analysed(&reel, 0, method).mask(&Options::default()), Mask::clear(size));
        }
    }
}
