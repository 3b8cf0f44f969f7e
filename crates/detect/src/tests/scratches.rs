//! Scratches and hairs, and the lines of the picture that look like them.

use super::*;
use raster::stats::mean;
use raster::{Flaw, FlawKind, Transport};

const LENGTH: usize = 9;

/// One picture that weaves in the gate by up to two pixels each way, with an upright pole in it.
fn weaving(at: usize) -> TestPicture {
    let [x, y] = [[0, 1], [2, 0], [1, 2], [4, 1], [0, 3], [3, 2], [1, 0], [4, 4], [2, 1]][at];
    let picture = DEMO.frame(0).clean.working(Rect::new(LAKE[0] + x, 100 + y, SIZE.width, SIZE.height));
    let pole = |column: usize| (150..152).contains(&(column + x));
    noisy(
        &TestPicture::from_fn(SIZE, |x, y| if pole(x) { Texel([0.9; 4]) } else { picture[(x, y)] }),
        0.01,
        at,
    )
}

/// Draws each channel towards `shade` by its share of the `opacity`, which varies along the line.
fn scratched(picture: &TestPicture, centre: f32, opacity: f32, layers: [f32; 3], shade: f32) -> TestPicture {
    TestPicture::from_fn(picture.size(), |x, y| {
        let aside = (x as f32 - centre - 0.01 * y as f32) / 0.9;
        let cover = (opacity * (1.0 + 0.2 * (y as f32 / 15.0).sin()) * (-aside * aside / 2.0).exp()).min(1.0);
        picture[(x, y)].zip(Texel([layers[0], layers[1], layers[2], 0.0]), |value, layer| {
            value + (shade - value) * cover * layer
        })
    })
}

fn sway(at: usize) -> f32 {
    70.0 + 1.5 * (at as f32 / 2.0).sin()
}

fn turned(picture: &TestPicture) -> TestPicture {
    TestPicture::from_fn(Size::new(picture.size().height, picture.size().width), |x, y| picture[(y, x)])
}

fn lasting(reel: &[TestPicture], transport: Transport) -> Vec<Vec<Flaw>> {
    let analyses = examined(
        reel,
        0..reel.len(),
        DetectorSetup { scratches: Some(transport), ..DetectorSetup::default() },
    );
    let of = |it: &FrameAnalysis| {
        it.flaws(&DetectionOptions::default(), &Sensitivity::default())
            .into_iter()
            .filter(|flaw| flaw.kind.lasts())
    };
    analyses.iter().map(|analysis| of(analysis).collect()).collect()
}

/// What is left of a scratch once it is undone, as a share of what it was.
fn left(flaw: &Flaw, worn: &TestPicture, clean: &TestPicture) -> f32 {
    let mut undone = frame(worn);
    flaw.kind.scratch().unwrap().undo(&mut undone, &flaw.blob);
    let error = |picture: &TestPicture| {
        mean(picture.values().iter().zip(clean.values()).map(|(&a, &b)| (a - b).norm2())).sqrt()
    };
    error(&undone.working(worn.size().rect())) / error(worn)
}

#[test]
fn a_wandering_scratch_of_any_shade_layer_or_direction_is_undone_and_a_pole_is_left() {
    for (layers, shade, transport) in [
        ([1.0; 3], 0.0, Transport::Vertical),
        ([1.0; 3], 1.0, Transport::Horizontal),
        ([0.0, 1.0, 0.0], 1.0, Transport::Vertical),
    ] {
        let laid =
            |picture: TestPicture| if transport == Transport::Vertical { picture } else { turned(&picture) };
        let worn: Vec<_> =
            (0..LENGTH).map(|at| laid(scratched(&weaving(at), sway(at), 0.45, layers, shade))).collect();
        for (at, flaws) in lasting(&worn, transport).iter().enumerate() {
            let [flaw] = &flaws[..] else { panic!("{} in frame {at} of {layers:?}, {shade}", flaws.len()) };
            let left = left(flaw, &worn[at], &laid(weaving(at)));
            assert!(left < 0.25 && flaw.opaque().is_none(), "{left} in frame {at} of {layers:?}, {shade}");
        }
    }
}

#[test]
fn a_scratch_is_followed_while_it_fades_and_is_not_undone_where_it_is_gone() {
    let opacities = [0.4, 0.4, 0.4, 0.12, 0.0, 0.4, 0.4, 0.4, 0.4];
    let worn: Vec<_> =
        (0..LENGTH).map(|at| scratched(&weaving(at), sway(at), opacities[at], [1.0; 3], 1.0)).collect();
    let counts: Vec<_> = lasting(&worn, Transport::Vertical).iter().map(Vec::len).collect();
    assert_eq!(counts, [1, 1, 1, 1, 0, 1, 1, 1, 1]);
}

#[test]
fn only_the_core_of_a_deep_scratch_is_opaque() {
    let worn: Vec<_> = (0..LENGTH).map(|at| scratched(&weaving(at), 70.0, 1.3, [1.0; 3], 1.0)).collect();
    let flaw = &lasting(&worn, Transport::Vertical)[4][0];
    let core = flaw.opaque().unwrap().blob;
    assert!(
        (0..SIZE.height).all(|y| core.contains((70 + (y + 50) / 100, y)))
            && 2 * core.area() < flaw.blob.area()
    );
}

#[test]
fn scratches_are_found_on_request_and_a_moving_pole_is_not() {
    let mut reel = shot(LAKE, 3);
    let scratch = Mask::from_fn(SIZE, |x, y| (0..2).contains(&(x + y / 60).wrapping_sub(70)));
    for (frame, picture) in reel.iter_mut().enumerate() {
        for (x, y) in SIZE.rect().lattice(usize::MAX) {
            let is_pole = (140..142).contains(&(x + 2 * frame));
            let worn = |value: f32| {
                if scratch[(x, y)] {
                    value + 0.25
                } else if is_pole {
                    0.95
                } else {
                    value
                }
            };
            picture[(x, y)] = picture[(x, y)].map(worn);
        }
    }
    let mask = |scratches| {
        examined(&reel, 1..2, DetectorSetup { scratches, ..DetectorSetup::default() })[0]
            .mask(&DetectionOptions::default())
    };
    assert!(!mask(None).any());
    assert_finds(&mask(Some(Transport::Vertical)), &scratch);
}

#[test]
fn a_hair_that_stays_in_the_gate_is_found_and_a_twig_that_moves_with_the_picture_is_not() {
    let curve = |root: usize| {
        Mask::from_fn(SIZE, |x, y| y < 34 && (0..2).contains(&x.wrapping_sub(root + y * y / 50)))
    };
    let picture = |at: usize| {
        let (picture, twig, hair) = (view([SKY[0] + 3 * at, 0], 0), curve(140 - 3 * at), curve(40));
        noisy(
            &TestPicture::from_fn(SIZE, |x, y| {
                picture[(x, y)] * if twig[(x, y)] || hair[(x, y)] { 0.3 } else { 1.0 }
            }),
            0.005,
            at,
        )
    };
    let flaws = lasting(&(0..LENGTH).map(picture).collect::<Vec<_>>(), Transport::Vertical).remove(4);
    assert_eq!(flaws.iter().map(|flaw| &flaw.kind).collect::<Vec<_>>(), [&FlawKind::Hair]);
    assert_finds(&flaws[0].blob.mask(SIZE.rect()), &curve(40));
}

#[test]
fn a_hair_is_found_whole_over_a_picture_that_only_drifts() {
    let hair = Mask::from_fn(SIZE, |x, y| y < 40 && (0..2).contains(&x.wrapping_sub(60 + y * y / 60)));
    let scene = DEMO.frame(0).clean.working(Rect::new(SKY[0], 0, SIZE.width + 20, SIZE.height + 20));
    for drift in [[0.25, 0.0], [0.0, 0.4]] {
        let picture = |at: usize| {
            let [across, down] = drift.map(|drift| drift * at as f32);
            let shown = |x: usize, y: usize| raster::CUBIC.sample(&scene, x as f32 + across, y as f32 + down);
            noisy(
                &TestPicture::from_fn(SIZE, |x, y| shown(x, y) * if hair[(x, y)] { 0.3 } else { 1.0 }),
                0.005,
                at,
            )
        };
        let flaws = lasting(&Vec::from_iter((0..25).map(picture)), Transport::Vertical).remove(12);
        assert_eq!(Vec::from_iter(flaws.iter().map(|flaw| &flaw.kind)), [&FlawKind::Hair], "{drift:?}");
        assert_finds(&flaws[0].blob.mask(SIZE.rect()), &hair);
    }
}

#[test]
fn frames_too_small_for_a_scratch_are_no_trouble() {
    for size in [Size::new(1, 1), Size::new(2, 70), Size::new(70, 3), Size::new(14, 14)] {
        let reel: Vec<_> =
            (0..6).map(|seed| noisy(&TestPicture::filled(size, Texel([0.5; 4])), 0.01, seed)).collect();
        assert!(
            [Transport::Vertical, Transport::Horizontal]
                .iter()
                .all(|&way| lasting(&reel, way).concat().is_empty())
        );
    }
}

#[test]
fn the_gap_between_two_scratches_is_no_scratch() {
    for apart in [7.0, 9.0, 12.0] {
        let pair = |at: usize| {
            let green = scratched(&weaving(at), sway(at), 0.5, [0.0, 1.0, 0.0], 1.0);
            scratched(&green, sway(at + 4) + apart, 0.5, [1.0; 3], 1.0)
        };
        for flaws in lasting(&Vec::from_iter((0..LENGTH).map(pair)), Transport::Vertical) {
            let shades = Vec::from_iter(flaws.iter().map(|flaw| flaw.kind.scratch().unwrap().is_bright));
            assert_eq!(shades, [true; 2], "{apart} apart");
        }
    }
}

#[test]
fn a_dark_and_a_bright_scratch_side_by_side_are_both_found() {
    let pair = |at: usize| {
        scratched(
            &scratched(&weaving(at), sway(at), 0.45, [1.0; 3], 1.0),
            sway(at) + 10.0,
            0.6,
            [1.0; 3],
            0.0,
        )
    };
    assert_eq!(lasting(&Vec::from_iter((0..LENGTH).map(pair)), Transport::Vertical)[4].len(), 2);
}

#[test]
fn the_highlight_on_a_post_that_shakes_before_a_passing_picture_is_left() {
    let picture = |at: usize, has_post: bool| {
        let (scene, centre) = (view([LAKE[0] + 5 * at, LAKE[1]], 0), 70.0 + [0.0, 2.0, -1.0][at % 3]);
        let post = |x: usize, y: usize| match (x as f32 - centre - 0.01 * y as f32).abs() {
            aside if has_post && aside < 22.0 => Texel([0.5 - 0.15 * (aside / 9.0).floor(); 4]),
            _ => scene[(x, y)],
        };
        noisy(&scratched(&TestPicture::from_fn(SIZE, post), centre, 0.5, [1.0; 3], 1.0), 0.005, at)
    };
    for (has_post, count) in [(false, 1), (true, 0)] {
        let reel = Vec::from_iter((0..LENGTH).map(|at| picture(at, has_post)));
        assert_eq!(lasting(&reel, Transport::Vertical)[4].len(), count);
    }
}

#[test]
fn a_hair_gives_way_to_a_scratch_in_its_place_only_if_that_is_marked() {
    let line = raster::Blob::solid(Rect::new(40, 0, 6, 60));
    for (needs, count) in [(0.3, 0), (0.7, 1)] {
        let scratch = crate::analysis::Finding::new(line.clone(), FlawKind::Marked, false, needs);
        assert_eq!(crate::scratches::hairs(vec![line.clone()], &[scratch]).len(), count);
    }
}
