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
fn perforations_and_edge_print_in_grey_film_are_left_out() {
    let scan = |at: usize| {
        let picture = view(SKY, at);
        let scan = TestPicture::from_fn(SIZE, |x, y| match (x, y) {
            _ if PICTURE.contains(x, y) => picture[(x, y)],
            (0..10, _) => Texel::ZERO,
            (16..40, ..14 | 96..) => Texel([1.0; 4]),
            (20..34, 40..60) if at.is_multiple_of(2) && (x + y) % 7 < 2 => Texel([0.45; 4]),
            _ => Texel([0.15; 4]),
        });
        noisy(&scan, 0.005, at)
    };
    let found = area(&Vec::from_iter((0..6).map(scan)));
    assert!(
        found.union(PICTURE) == PICTURE && found.grown(2, SIZE).union(PICTURE) == found.grown(2, SIZE),
        "{found}"
    );
}

#[test]
fn the_white_letters_of_a_title_are_no_perforations() {
    let is_ink = |x: usize, y: usize| {
        (20..170).contains(&x)
            && (30..74).contains(&y)
            && y % 30 < 14
            && (x % 12 < 3 || (x % 12 < 9 && y % 30 < 3))
    };
    let title = TestPicture::from_fn(SIZE, |x, y| Texel([if is_ink(x, y) { 1.0 } else { 0.1 }; 4]));
    assert_eq!(area(&vec![title; 4]).columns(), 0..SIZE.width);
}

/// A picture that fills only a part of the scan.
fn within(part: Rect, at: usize) -> TestPicture {
    let picture = view(SKY, at);
    TestPicture::from_fn(SIZE, |x, y| if part.contains(x, y) { picture[(x, y)] } else { Texel([0.03; 4]) })
}

#[test]
fn the_area_holds_all_of_a_picture_that_jumps() {
    let places = [(30, 14), (33, 20), (27, 9), (31, 17), (29, 11), (34, 15), (28, 19), (30, 13)]
        .map(|(x, y)| Rect::new(x, y, 130, 76));
    let found = area(&Vec::from_iter(places.iter().map(|&place| within(place, 0))));
    assert!(places.iter().all(|&place| found.union(place) == found) && found.x > 15, "{found}");
}

#[test]
fn letterboxing_in_a_part_of_the_reel_does_not_narrow_the_rest() {
    let boxed = Rect::new(0, 14, SIZE.width, SIZE.height - 28);
    let reel = |whole: usize| {
        Vec::from_iter((0..7).map(|at| within(if at < whole { SIZE.rect() } else { boxed }, at)))
    };
    assert_eq!(area(&reel(0)).union(boxed), boxed);
    assert_eq!(area(&reel(2)), SIZE.rect());
    // A white table or sky is as blank as clear film.
    let mut bright = reel(2);
    for picture in &mut bright[..2] {
        *picture =
            TestPicture::from_fn(
                SIZE,
                |x, y| if (30..78).contains(&y) { picture[(x, y)] } else { Texel([1.0; 4]) },
            );
        *picture = picture.resized(Size::new(SIZE.width, 6)).resized(SIZE);
    }
    assert_eq!(area(&bright), SIZE.rect());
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
