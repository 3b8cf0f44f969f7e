use super::*;
use crate::{TestPictures, Value};
use raster::{Frame, Grid, Layout, Samples, Size};

const SIZE: Size = Size::new(96, 64);
const FRAMES: usize = 36;

/// A slow pan over coloured blobs, in front of which a dark coat passes.
fn scene(at: usize, x: usize, y: usize) -> Texel {
    let (x, y, at) = (x as f32, y as f32, at as f32);
    let pattern = |x: f32, phase: f32| {
        0.08 * ((0.21 * x + 0.1 * y + phase).sin() + (0.33 * y - 0.12 * x).sin() + (0.07 * x - phase).sin())
            // Without fine detail, nothing would tell a rolling band from motion.
            + 0.04 * (0.9 * x + (0.5 * y).sin()).sin() * (1.1 * y + (0.3 * x).sin()).sin()
    };
    match (x - 7.0 * (at - 10.0)).abs() < 14.0 {
        true => Texel([0.12 + 0.2 * pattern(x - 7.0 * at, 0.0); 4]),
        false => Texel([0.0, 0.6, 1.2, 0.0]).map(|phase| 0.45 + pattern(x + 0.4 * at, phase)),
    }
}

fn filmed(pixel: impl Fn(usize, usize, usize) -> Texel) -> Vec<Grid<Texel>> {
    (0..FRAMES).map(|at| Grid::from_fn(SIZE, |x, y| pixel(at, x, y))).collect()
}

/// From −1 to 1, and another for each frame and each use.
fn chance(at: usize, which: usize) -> f32 {
    2.0 * fastrand::Rng::with_seed((100 * at + which) as u64).f32() - 1.0
}

fn evened(frames: &[Grid<Texel>], layout: Layout, transfer: Transfer, values: &Values) -> Vec<Grid<Texel>> {
    let film = TestPictures::new(frames.iter().cloned(), layout);
    let shot = ShotFrames { transfer, ..film.shot() };
    let light = Deflicker::analyse(&shot, values).unwrap();
    (0..shot.len()).map(|at| Deflicker::render(&shot, at, &light, values).unwrap().0).collect()
}

fn plainly_evened(frames: &[Grid<Texel>]) -> Vec<Grid<Texel>> {
    evened(frames, Layout::Rgb, Transfer::Display, &Values::default())
}

/// The root mean square of what the error does from frame to frame.
fn flicker(frames: &[Grid<Texel>], truth: &[Grid<Texel>]) -> f32 {
    let error = |at: usize, pixel| frames[at][pixel] - truth[at][pixel];
    let of_frame = |at| mean(SIZE.rect().lattice(1000).map(|it| (error(at, it) - error(at - 1, it)).norm2()));
    mean((1..FRAMES).map(of_frame)).sqrt()
}

fn largest_change(a: &[Grid<Texel>], b: &[Grid<Texel>]) -> f32 {
    let of_frame = |(a, b): (&Grid<Texel>, &Grid<Texel>)| {
        mean(SIZE.rect().lattice(1000).map(|at| (a[at] - b[at]).norm2() / 3.0))
    };
    a.iter().zip(b).map(of_frame).fold(0.0, f32::max).sqrt()
}

#[test]
fn exposure_contrast_colour_and_patches_are_evened_in_every_layout() {
    let worn = |at, x, y| {
        let cloud = 0.05 * chance(at, 0) * (x as f32 / 20.0 + y as f32 / 30.0).sin();
        let gains = Texel([1, 2, 3, 3].map(|it| 1.0 + cloud + 0.08 * chance(at, 4) + 0.03 * chance(at, it)));
        scene(at, x, y).zip(gains, |value, gain| gain * value.powf(1.0 + 0.08 * chance(at, 5)))
    };
    for layout in [Layout::Rgb, Layout::Yuv, Layout::Grey] {
        let truth = filmed(|at, x, y| layout.colour_of(scene(at, x, y)));
        let worn = filmed(|at, x, y| layout.colour_of(worn(at, x, y)));
        let out = evened(&worn, layout, Transfer::Display, &Values::default());
        assert!(flicker(&out, &truth) < 0.12 * flicker(&worn, &truth), "{layout:?}");
    }
}

#[test]
fn log_and_linear_codings_are_evened() {
    let coded = |transfer, stops: &dyn Fn(usize) -> f32| {
        let frame = |(at, picture): (usize, Grid<Texel>)| {
            let sample = |value: f32| match transfer {
                Transfer::Log => 0.67 + (value.log2() + stops(at)) / 5.0,
                _ => 8.0 * (value * stops(at).exp2()).powf(2.2),
            };
            let samples = picture.values().iter().flat_map(|texel| texel.0.map(sample).into_iter().take(3));
            Frame::new(SIZE, Layout::Rgb, Samples::F32(samples.collect()))
                .with_transfer(transfer)
                .working(SIZE.rect())
        };
        Vec::from_iter(filmed(scene).into_iter().enumerate().map(frame))
    };
    for transfer in [Transfer::Log, Transfer::Linear] {
        let (truth, worn) = (coded(transfer, &|_| 0.0), coded(transfer, &|at| 0.15 * chance(at, 0)));
        let out = evened(&worn, Layout::Rgb, transfer, &Values::default());
        assert!(flicker(&out, &truth) < 0.1 * flicker(&worn, &truth), "{transfer:?}");
    }
}

#[test]
fn a_rolling_band_is_taken_out() {
    let band = |at: usize, y: usize| {
        1.0 + 0.08 * (std::f32::consts::TAU * (y as f32 / 40.0 - at as f32 / 14.0)).sin()
    };
    let (truth, worn) = (filmed(scene), filmed(|at, x, y| scene(at, x, y) * band(at, y)));
    assert!(flicker(&plainly_evened(&worn), &truth) < 0.25 * flicker(&worn, &truth));
}

#[test]
fn a_passing_coat_and_a_fade_are_no_flicker() {
    let fading = filmed(|at, x, y| scene(at, x, y) * (1.0 - 0.04 * at.saturating_sub(20) as f32));
    assert!(largest_change(&plainly_evened(&fading), &fading) < 0.006);
}

#[test]
fn a_slight_flash_goes_unless_it_is_marked() {
    let flashed = filmed(|at, x, y| scene(at, x, y) * if at == 25 { 1.15 } else { 1.0 });
    assert!(largest_change(&plainly_evened(&flashed), &filmed(scene)) < 0.005);
    let marked = Values::default().with(&FLASHES, Value::Frames([25].into()));
    let out = evened(&flashed, Layout::Rgb, Transfer::Display, &marked);
    assert!(out[25] == flashed[25] && largest_change(&out, &flashed) < 0.003);
}

fn doubted(frames: &[Grid<Texel>], values: &Values) -> Vec<(usize, usize)> {
    let light = Deflicker::analyse(&TestPictures::new(frames.iter().cloned(), Layout::Rgb).shot(), values);
    Deflicker::doubts(&light.unwrap()).into_iter().map(|it| (it.frames.start, it.frames.end)).collect()
}

#[test]
fn flashes_are_kept_and_listed_and_the_flicker_around_them_goes() {
    let gain =
        |at: usize| if at == 3 { 1.8 } else { *[2.0, 1.4, 1.7].get(at.wrapping_sub(28)).unwrap_or(&1.0) };
    let truth = filmed(|at, x, y| scene(at, x, y) * (0.5 * gain(at)));
    let worn = filmed(|at, x, y| truth[at][(x, y)] * (1.0 + 0.04 * chance(at, 0)));
    assert_eq!(doubted(&worn, &Values::default()), [(3, 4), (28, 31)]);
    for (at, out) in plainly_evened(&worn).into_iter().enumerate() {
        assert!(
            if gain(at) > 1.0 { out == worn[at] } else { largest_change(&[out], &truth[at..]) < 0.004 },
            "{at}"
        );
    }
}

#[test]
fn a_flash_is_evened_on_request() {
    let flashed = filmed(|at, x, y| scene(at, x, y) * if at == 25 || at == 32 { 1.3 } else { 1.0 });
    let values = Values::default().with(&EVEN, Value::Frames([25].into()));
    let out = evened(&flashed, Layout::Rgb, Transfer::Display, &values);
    assert!(largest_change(&out[..32], &filmed(scene)) < 0.01 && out[32] == flashed[32]);
    assert_eq!(doubted(&flashed, &values), [(32, 33)]);
}

#[test]
fn a_dip_to_black_and_a_lamp_that_is_switched_on_are_no_flashes() {
    let dip = |at: usize| (at.abs_diff(27) as f32 / 8.0).clamp(0.05, 1.0);
    for gain in [dip, |at| if at < 27 { 0.5 } else { 1.0 }] {
        assert_eq!(doubted(&filmed(|at, x, y| scene(at, x, y) * gain(at)), &Values::default()), []);
    }
}

#[test]
fn it_stands_back_where_it_would_bring_flicker_into_an_even_shot() {
    let frames = filmed(|_, x, y| scene(0, x, y));
    let film = TestPictures::new(frames.iter().cloned(), Layout::Rgb);
    let (shot, values) = (film.shot(), Values::default());
    let mut light = Deflicker::analyse(&shot, &values).unwrap();
    for (at, wrong) in [(18, 0.1), (19, -0.1)] {
        light.frames[at].change.as_mut().unwrap().0[EXPOSURE] = Texel([wrong; 4]);
    }
    let sketches = frames.iter().map(|frame| frame.resized(check::SKETCH)).collect();
    let light = Light { corrections: Memo::default(), ..light }.checked(sketches, &values);
    assert!(light.corrections(&values)[18].0[EXPOSURE].0[0] < -0.05);
    assert!(Deflicker::render(&shot, 18, &light, &values).unwrap().0 == frames[18]);
    assert!(
        matches!(&Deflicker::doubts(&light)[..], [doubt] if doubt.frames.contains(&18) && doubt.frames.start > 8)
    );
}

#[test]
fn black_and_burnt_out_white_stay() {
    let worn = filmed(|at, x, y| match y {
        0..8 => Texel([1.0; 4]),
        56.. => Texel::ZERO,
        _ => scene(at, x, y) * (1.0 + 0.1 * chance(at, 0)),
    });
    for out in plainly_evened(&worn) {
        assert!(out[(40, 2)].0[1] >= 1.0 && out[(40, 60)].0[1] == 0.0);
    }
}

#[test]
fn tiny_blank_and_short_shots_come_through() {
    for (size, count, level) in
        [(Size::new(1, 1), 6, 0.5), (Size::new(3, 40), 6, 0.5), (SIZE, 1, 0.5), (SIZE, 6, 0.0)]
    {
        let frames = vec![Grid::filled(size, Texel([level; 4])); count];
        assert!(plainly_evened(&frames) == frames);
    }
}

#[test]
fn a_fade_under_flicker_begins_when_it_did() {
    let truth = filmed(|at, x, y| scene(at, x, y) * 0.93_f32.powi(at.saturating_sub(22) as i32));
    let worn = filmed(|at, x, y| truth[at][(x, y)] * (1.0 + 0.1 * chance(at, 0)));
    let out = plainly_evened(&worn);
    assert!(
        largest_change(&out[18..26], &truth[18..26]) < 0.02,
        "{}",
        largest_change(&out[18..26], &truth[18..26])
    );
}

#[test]
fn a_quick_fade_to_black_leaves_the_frames_before_it_level() {
    let truth = filmed(|at, x, y| scene(at, x, y) * (1.0 - at.saturating_sub(26) as f32 / 8.0).max(0.0));
    let worn = filmed(|at, x, y| truth[at][(x, y)] * (1.0 + 0.1 * chance(at, 0)));
    let out = plainly_evened(&worn);
    let [left, before] = [&out, &worn].map(|frames| largest_change(&frames[..24], &truth));
    assert!(left < 0.4 * before, "{left} of {before}");
    assert!(largest_change(&out, &truth) < largest_change(&worn, &truth));
}
