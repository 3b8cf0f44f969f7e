//! The picture in an overscan.

use super::*;

const PICTURE: Rect = Rect::new(44, 0, 140, 100);

/// Black film with perforations and a sound track on the left, an edge on the right and a frame line below.
fn overscanned(at: usize) -> TestPicture {
    let picture = view(SKY, at);
    let scan = TestPicture::from_fn(SIZE, |x, y| {
        let swing = (5.0 + 4.0 * (0.4 * y as f32 + 2.0 * at as f32).sin()) as usize;
        let is_clear = ((4..16).contains(&x) && y % 27 < 9) || x.abs_diff(31) < swing;
        if PICTURE.contains(x, y) { picture[(x, y)] } else { Texel([if is_clear { 0.95 } else { 0.04 }; 4]) }
    });
    noisy(&scan, 0.008, at)
}

fn area(reel: &[TestPicture]) -> Rect {
    Borders::area(&reel.iter().map(|picture| Borders::of(&frame(picture))).collect::<Vec<_>>(), SIZE)
}

#[test]
fn the_picture_is_found_within_its_borders_even_if_some_frames_are_black() {
    let mut reel: Vec<_> = (0..6).map(overscanned).collect();
    reel[..3].fill(TestPicture::filled(SIZE, Texel([0.04; 4])));
    let found = area(&reel);
    assert!(
        found.union(PICTURE) == PICTURE && found.grown(2, SIZE).union(PICTURE) == found.grown(2, SIZE),
        "{found}"
    );
}

#[test]
fn a_picture_that_fills_the_frame_keeps_all_of_it_though_a_black_post_stands_in_it() {
    let with_post = |picture: &TestPicture| {
        TestPicture::from_fn(SIZE, |x, y| if (30..40).contains(&x) { Texel::ZERO } else { picture[(x, y)] })
    };
    for corner in [SKY, LAKE] {
        assert_eq!(area(&shot(corner, 3).iter().map(with_post).collect::<Vec<_>>()), SIZE.rect());
    }
}

#[test]
fn the_edges_of_a_weaving_gate_are_no_damage() {
    let gated = |at: usize| {
        let (picture, edge) = (view(LAKE, at), [9, 11, 8, 10, 12, 9, 11][at]);
        noisy(
            &TestPicture::from_fn(SIZE, |x, y| {
                if x < edge || y > 108 - edge { Texel([0.03; 4]) } else { picture[(x, y)] }
            }),
            0.008,
            at,
        )
    };
    let setup = DetectorSetup { scratches: Some(Default::default()), ..DetectorSetup::default() };
    for analysis in examined(&(0..7).map(gated).collect::<Vec<_>>(), 0..7, setup) {
        assert_eq!(analysis.flaws(&DetectionOptions::default(), &Sensitivity::default()), []);
    }
}
