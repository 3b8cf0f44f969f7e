use super::patches::{AREA, PatchPlane, SIDE, STEP, corner_at};
use super::*;
use crate::{TestPictures, Value};
use raster::stats::mean;
use raster::{Grid, Lanes, Layout, Rect, Size, Texel};

const SIZE: Size = Size::new(128, 96);

/// Shading from dark to light, with edges and fine stripes, that pans.
fn scene(size: Size, time: usize) -> Grid<Texel> {
    Grid::from_fn(size, |x, y| {
        let (x, y) = (x as f32 + 1.3 * time as f32, y as f32 - 0.6 * time as f32);
        let edges = 0.06 * (6.0 * (0.11 * x).sin() * (0.13 * y).sin()).tanh();
        let stripes = 0.03 * (1.1 * x + 0.5 * y).sin() * (0.05 * x).sin().max(0.0);
        let grey = 0.2 + 0.006 * y + edges + stripes;
        Texel([grey + 0.3 * edges, grey, grey - 0.05, 0.0])
    })
}

/// Grain of about this `strength` at each brightness, in clumps of this `side`.
fn grainy(clean: &Grid<Texel>, seed: usize, side: usize, strength: impl Fn(f32) -> f32) -> Grid<Texel> {
    let mut random = fastrand::Rng::with_seed(seed as u64);
    let mut normal = || (0..12).map(|_| random.f32()).sum::<f32>() - 6.0;
    let size = clean.size();
    let white = Grid::from_fn(Size::new(size.width + side, size.height + side), |_, _| {
        Texel([normal(), normal(), normal(), 0.0])
    });
    Grid::from_fn(size, |x, y| {
        let clump = (0..side * side).fold(Texel::ZERO, |sum, at| sum + white[(x + at % side, y + at / side)]);
        clean[(x, y)] + clump * (strength(clean[(x, y)].0[1]) / side as f32)
    })
}

fn worn(size: Size, time: usize) -> Grid<Texel> {
    grainy(&scene(size, time), time, 1, |_| 0.03)
}

fn degrained(drawn: &TestPictures, at: usize, values: &Values) -> Grid<Texel> {
    let shot = drawn.shot();
    Degrain::render(&shot, at, &Degrain::analyse(&shot, values).unwrap(), values).unwrap().0
}

fn middle(frames: impl IntoIterator<Item = Grid<Texel>>, layout: Layout) -> Grid<Texel> {
    let drawn = TestPictures::new(frames, layout);
    degrained(&drawn, drawn.shot().len() / 2, &Values::default())
}

/// Root mean square, over all channels together.
fn error(a: &Grid<Texel>, b: &Grid<Texel>) -> f32 {
    mean(a.values().iter().zip(b.values()).map(|(&a, &b)| (a - b).norm2())).sqrt()
}

/// The cosine transform's.
fn basis(wave: usize, at: usize) -> f32 {
    match wave {
        0 => 0.125_f32.sqrt(),
        _ => 0.5 * (std::f32::consts::PI * (wave * (2 * at + 1)) as f32 / 16.0).cos(),
    }
}

#[test]
fn patches_are_transformed_as_the_formula_says_and_back() {
    let picture = worn(Size::new(80, 12), 0);
    let (mut patches, corner) = ([Lanes::ZERO; AREA], corner_at(3, 2));
    PatchPlane::split(&picture, 1)[0].read(corner, &mut patches);
    for (wave, lane) in (0..AREA).map(|wave| (wave, wave % Lanes::COUNT)) {
        let term = |(x, y)| {
            picture[(3 + lane * STEP + x, 2 + y)].0[0] * basis(wave % SIDE, x) * basis(wave / SIDE, y)
        };
        let plain: f32 = (0..AREA).map(|at| term((at % SIDE, at / SIDE))).sum();
        assert!((patches[wave].0[lane] - plain).abs() < 1e-5, "{wave}");
    }
    let [mut sum, mut weight] = [(); 2].map(|()| PatchPlane::zeros(picture.size()));
    sum.add(corner, &mut patches, Lanes::ONE);
    weight.add_weights(corner, Lanes::ONE);
    for (x, y) in Rect::new(3, 2, 68, SIDE).lattice(1000) {
        assert!((sum.at(x, y) / weight.at(x, y) - picture[(x, y)].0[0]).abs() < 1e-5);
    }
}

#[test]
fn grain_is_measured_by_brightness_and_size_in_spite_of_dirt() {
    let (size, strength) = (Size::new(256, 96), |grey: f32| 0.05 * grey);
    let measured = |side| {
        let dirty = |time: usize| {
            let mut picture = grainy(&scene(size, time), time, side, strength);
            (0..30).for_each(|speck| picture[((speck * 71 + time * 29) % 256, speck * 3)] = Texel::ZERO);
            picture.map(|texel| Texel([texel.0[1], 0.0, 0.0, 0.0]))
        };
        measure::measure(&TestPictures::new((0..9).map(dirty), Layout::Grey).shot())
            .unwrap()
            .unwrap()
            .0
            .remove(0)
    };
    let [fine, coarse] = [1, 3].map(measured);
    for tone in [5, 8, 11] {
        let ratio = fine.tones[tone].sqrt() / strength(tone as f32 / 16.0);
        assert!((0.85..1.2).contains(&ratio), "{ratio} at {tone}");
    }
    for (grain, side) in [(fine, 1), (coarse, 3)] {
        // The power that clumps of this side have at one frequency along an axis.
        let along = |wave: usize| {
            let share = |clump: usize| {
                (0..SIDE)
                    .filter(|&at| (at..at + side).contains(&clump))
                    .map(|at| basis(wave, at))
                    .sum::<f32>()
            };
            (0..SIDE + side).map(|clump| share(clump).powi(2)).sum::<f32>() / side as f32
        };
        let truth = Vec::from_iter((1..AREA).map(|wave| along(wave % SIDE) * along(wave / SIDE)));
        let scale = mean(truth.iter().copied());
        // As a share of the grain's amplitude, over all frequencies.
        let errors = grain.spectrum[1..]
            .iter()
            .zip(&truth)
            .map(|(found, truth)| (found.sqrt() - (truth / scale).sqrt()).powi(2));
        let error = mean(errors).sqrt();
        assert!(error < 0.12, "{error} for clumps of {side}");
    }
}

#[test]
fn most_grain_goes_whatever_its_size_and_the_layout() {
    for (layout, side, most) in [(Layout::Rgb, 1, 0.25), (Layout::Yuv, 2, 0.4), (Layout::Grey, 3, 0.55)] {
        let coded = |picture: Grid<Texel>| picture.map(|&rgb| layout.colour_of(rgb));
        let frame = |time| coded(grainy(&scene(SIZE, time), time, side, |_| 0.03));
        let truth = coded(scene(SIZE, 3));
        let left = error(&middle((0..7).map(frame), layout), &truth) / error(&frame(3), &truth);
        assert!(left < most, "{layout:?}: {left}");
    }
}

#[test]
fn the_amount_is_the_share_that_is_taken() {
    let drawn = TestPictures::new((0..3).map(|time| worn(SIZE, time)), Layout::Rgb);
    let [none, some, all] = [0.0, 0.3, 1.0]
        .map(|amount| degrained(&drawn, 1, &Values::default().with(&AMOUNT, Value::Number(amount))));
    assert!(none == worn(SIZE, 1));
    assert!((error(&some, &none) / error(&all, &none) - 0.3).abs() < 1e-3);
    let gentle = degrained(&drawn, 1, &Values::default().with(&STRENGTH, Value::Number(0.3)));
    assert!(error(&gentle, &none) < 0.7 * error(&all, &none));
}

#[test]
fn a_clean_shot_hardly_changes() {
    for speed in [0, 1] {
        let change = error(
            &middle((0..5).map(|time| scene(SIZE, speed * time)), Layout::Rgb),
            &scene(SIZE, speed * 2),
        );
        assert!(change < 0.002, "{change} at {speed}");
    }
}

#[test]
fn a_thing_that_jumps_about_neither_fades_nor_leaves_a_ghost() {
    let place = |time: usize| Rect::new(10 + time * 47 % 100, 12 + time * 31 % 60, 9, 9);
    let clean = |time: usize| {
        let picture = scene(SIZE, time);
        Grid::from_fn(SIZE, |x, y| {
            picture[(x, y)].map(|value| value + 0.12 * f32::from(place(time).contains(x, y)))
        })
    };
    let found = middle((0..7).map(|time| grainy(&clean(time), time, 1, |_| 0.03)), Layout::Rgb);
    let truth = clean(3);
    for rect in (2..=4).map(place) {
        let bias = mean(rect.lattice(100).map(|at| (found[at] - truth[at]).dot(Texel([1.0 / 3.0; 4]))));
        assert!(bias.abs() < 0.012, "{bias} in {rect}");
    }
}

#[test]
fn repeats_are_passed_over_and_flicker_is_kept() {
    let plain = error(&middle((2..5).map(|time| worn(SIZE, time)), Layout::Rgb), &scene(SIZE, 3));
    let doubled =
        error(&middle([2, 2, 3, 3, 4, 4].map(|time| worn(SIZE, time)), Layout::Rgb), &scene(SIZE, 3));
    assert!(doubled < 1.25 * plain, "{doubled} against {plain}");

    let lit = |picture: Grid<Texel>, time| picture.map(|&texel| texel * if time == 3 { 1.08 } else { 1.0 });
    let flash = middle((2..5).map(|time| lit(worn(SIZE, time), time)), Layout::Rgb);
    let flashed = error(&flash, &lit(scene(SIZE, 3), 3));
    assert!(flashed < 1.3 * plain, "{flashed} against {plain}");
}

#[test]
fn no_seam_shows_between_tiles() {
    let size = Size::new(TILE + 20, 96);
    let (found, truth) = (middle((0..3).map(|time| worn(size, time)), Layout::Rgb), scene(size, 1));
    let around = |width: usize| {
        let rect = Rect::new((size.width - width) / 2, 0, width, size.height);
        error(&found.crop(rect), &truth.crop(rect))
    };
    assert!(around(2) < 1.25 * around(40), "{} against {}", around(2), around(40));
}

#[test]
fn tiny_and_short_shots_come_to_no_harm() {
    for (width, height, frames) in [(1, 1, 3), (7, 30, 2), (8, 8, 2), (9, 17, 4), (96, 64, 1), (96, 64, 2)] {
        let (size, at) = (Size::new(width, height), frames / 2);
        let found = middle((0..frames).map(|time| worn(size, time)), Layout::Rgb);
        let left = error(&found, &scene(size, at)) / error(&worn(size, at), &scene(size, at));
        assert!(left <= if width < 96 { 1.0 } else { 0.5 }, "{size}, {frames} frames: {left}");
    }
}
