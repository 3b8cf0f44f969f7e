//! Dirt, and what looks like it.

use super::*;
use raster::{Blob, Marking};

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
    let plain = analysed(&reel, 2, DetectionMethod::RankOrder).mask(&DetectionOptions::default());
    assert!(
        shared(&plain, &ball[2]) * 10 > 9 * ball[2].count() && shared(&plain, &dirt) * 10 > 9 * dirt.count()
    );
}

#[test]
fn small_lamps_in_a_grainy_shot_are_not_dirt() {
    let night = |(frame, picture): (usize, &TestPicture)| {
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
        (0..3).map(|seed| noisy(&TestPicture::filled(SIZE, Texel([0.4; 4])), 0.006, seed)).collect();
    let harm = spot(&mut reel[1], [90, 50], 6.0, 0.1, 0.355);
    spot(&mut reel[1], [90, 50], 3.0, 0.1, 0.85);
    assert_finds(&found(&reel, 1), &harm);
}

#[test]
fn options_choose_among_what_was_found() {
    let mut reel = shot(SKY, 3);
    let dark = spot(&mut reel[1], [50, 40], 9.0, 1.0, 0.0);
    let bright = spot(&mut reel[1], [120, 15], 3.0, 1.0, 1.0);
    let (analysis, usual) = (analysed(&reel, 1, DetectionMethod::Learned), DetectionOptions::default());
    assert_finds(&analysis.mask(&DetectionOptions { bright: false, ..usual }), &dark);
    assert_finds(&analysis.mask(&DetectionOptions { dark: false, ..usual }), &bright);
    assert_finds(&analysis.mask(&DetectionOptions { largest: Some(16), ..usual }), &bright);
}

#[test]
fn the_demo_reels_dirt_is_found_and_more_of_it_as_sensitivity_rises() {
    let demo = Demo { size: Size::new(384, 216), dirt: 2.0, ..Demo::default() }.reel();
    let reel: Vec<_> =
        (0..5).map(|frame| demo.frame(frame).damaged.working(Rect::new(0, 0, 384, 216))).collect();
    let (analysis, dirt) = (analysed(&reel, 2, DetectionMethod::Learned), demo.frame(2).mask);
    let [low, usual, high] = [0.0, 0.5, 1.0]
        .map(|sensitivity| analysis.mask(&DetectionOptions { sensitivity, ..DetectionOptions::default() }));
    let clean = demo.frame(2).clean.working(dirt.size().rect());
    let visible = Mask::from_fn(dirt.size(), |x, y| (reel[2][(x, y)] - clean[(x, y)]).norm2() > 0.03);
    assert!(
        shared(&usual, &visible) * 100 > 85 * visible.count(),
        "{} of {}",
        shared(&usual, &visible),
        visible.count()
    );
    let stray = usual.count() - shared(&usual, &dirt.grown(3));
    assert!(stray * 1000 < usual.size().area(), "{stray}");
    assert!(
        shared(&low, &usual) == low.count()
            && shared(&usual, &high) == usual.count()
            && low.count() < high.count()
    );
}

#[test]
fn the_smallest_frames_and_reels_are_no_trouble() {
    for (size, length) in [(Size::new(1, 1), 3), (Size::new(2, 70), 2), (Size::new(70, 3), 3), (SIZE, 1)] {
        let reel: Vec<_> =
            (0..length).map(|seed| noisy(&TestPicture::filled(size, Texel([0.5; 4])), 0.01, seed)).collect();
        for method in [DetectionMethod::Learned, DetectionMethod::RankOrder] {
            assert_eq!(analysed(&reel, 0, method).mask(&DetectionOptions::default()), Mask::clear(size));
        }
    }
}

#[test]
fn a_painted_region_and_a_shot_have_their_own_sensitivity_and_growth_keeps_to_the_area() {
    let mut reel = shot(SKY, 3);
    let [left, right] = [[24, 40], [140, 40]].map(|centre| spot(&mut reel[1], centre, 3.0, 1.0, 0.0));
    let area = Rect::new(16, 0, 176, 108);
    let analysis =
        examined(&reel, 1..2, DetectorSetup { area: Some(area), ..DetectorSetup::default() }).remove(0);
    let mask = |options: DetectionOptions, sensitivity| {
        Marking::of(SIZE, analysis.flaws(&options, &sensitivity)).mask()
    };
    // Below the scale, so that even blatant dirt is left.
    let (never, half) = (Some(-9.0), Blob::solid(Rect::new(0, 0, 96, 108)));
    let usual = DetectionOptions::default();
    assert_finds(&mask(usual, Sensitivity { shot: None, regions: vec![(half.clone(), never)] }), &right);
    assert_finds(&mask(usual, Sensitivity { shot: never, regions: vec![(half.clone(), Some(0.5))] }), &left);
    assert!(
        !mask(usual, Sensitivity { shot: never, regions: vec![(half.clone(), Some(0.5)), (half, None)] })
            .any()
    );
    let grown = mask(DetectionOptions { grow: 12, ..usual }, Sensitivity::default());
    assert!(grown[(16, 40)] && !grown[(15, 40)] && grown[(154, 40)]);
}

#[test]
fn a_stain_wider_than_the_network_sees_is_found_whole() {
    let mut reel: Vec<_> =
        (0..5).map(|at| noisy(&DEMO.frame(at).clean.working(Rect::new(0, 0, 384, 216)), 0.01, at)).collect();
    let stain = spot(&mut reel[2], [180, 100], 55.0, 2.0, 0.95);
    assert_finds(&found(&reel, 2), &stain);
}

#[test]
fn in_animation_what_is_drawn_anew_is_ink_and_dirt_elsewhere_is_still_found() {
    let size = Size::new(320, 180);
    let drawn = |at: usize| {
        let (mut picture, x) = (TestPicture::filled(size, Texel([0.7; 4])), 40 + 14 * at);
        spot(&mut picture, [x, 90], 26.0, 1.0, 0.05);
        spot(&mut picture, [x, 90], 23.0, 1.0, 0.55);
        // It blinks, so that no other frame has its double.
        let eye = spot(&mut picture, [x - 6, 98], 2.0, 1.0, if at == 2 { 0.05 } else { 0.55 });
        (noisy(&picture, 0.01, at), eye)
    };
    let (mut reel, eyes): (Vec<_>, Vec<_>) = (0..5).map(drawn).unzip();
    let dirt = spot(&mut reel[2], [250, 60], 2.0, 1.0, 0.05);
    let mask = |animation| {
        examined(&reel, 2..3, DetectorSetup { animation, ..DetectorSetup::default() })[0]
            .mask(&DetectionOptions::default())
    };
    assert!(shared(&mask(false), &eyes[2]) > 0);
    assert_finds(&mask(true), &dirt);
}
