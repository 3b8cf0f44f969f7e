//! The wear of real film, which is fainter, thinner and larger than plain dust.

use super::*;

#[test]
fn faint_soft_flecks_are_found() {
    let mut reel = wide_shot(5, 1.0);
    let fleck = |at: usize| {
        let (centre, lift) =
            ([30 + 37 * at, 20 + at * 53 % 170], if at.is_multiple_of(2) { 0.09 } else { -0.09 });
        Mask::from_fn(reel[2].size(), |x, y| {
            let depth = (-((x.abs_diff(centre[0]).pow(2) + y.abs_diff(centre[1]).pow(2)) as f32) / 3.0).exp();
            reel[2][(x, y)] += Texel([lift * depth; 4]);
            depth > 0.1
        })
    };
    let dirt = union((0..9).map(fleck));
    assert_finds(&found(&reel, 2), &dirt);
}

#[test]
fn a_scratch_or_a_splice_line_on_one_frame_is_found() {
    for (from, length, shade) in [
        ([90.0, 60.0], [1.0, 30.0], 1.0),
        ([200.0, 0.0], [2.0, 216.0], 1.0),
        ([0.0, 70.0], [360.0, 1.0], 0.0),
    ] {
        let mut reel = wide_shot(5, 0.8);
        let line = streak(&mut reel[2], from, length, 0.5, shade);
        assert_finds(&found(&reel, 2), &line);
    }
}

#[test]
fn threads_of_mould_are_found() {
    let (mut reel, mut random) = (wide_shot(5, 1.0), fastrand::Rng::with_seed(2));
    let mut colony = |picture: &mut TestPicture| {
        let root = [40.0 + 280.0 * random.f32(), 30.0 + 40.0 * random.f32()];
        union((0..9).map(|_| streak(picture, root, [0; 2].map(|_| 44.0 * random.f32() - 22.0), 0.4, 0.15)))
    };
    let colonies: Vec<_> = reel.iter_mut().map(&mut colony).collect();
    assert_finds(&found(&reel, 2), &colonies[2]);
}

#[test]
fn a_blotch_is_found_right_to_the_edge_of_the_frame() {
    for centre in [[10, 130], [200, 210], [355, 5]] {
        let mut reel = wide_shot(5, 0.6);
        let blotch = spot(&mut reel[2], centre, 42.0, 1.5, 1.0);
        assert_finds(&found(&reel, 2), &blotch);
    }
}
