use std::sync::Arc;

use super::*;
use motion::{FlowCache, Stop};
use raster::stats::mean;
use raster::{Field, Frame, Grid, Layout, Rect, Size, Texel, Transfer};
use solve::Aids;
use store::Store;

const SIZE: Size = Size::new(120, 96);
const INSIDE: Rect = Rect::new(12, 12, 96, 72);

/// With the gate, and by the energy alone.
const WAYS: [Aids; 2] = [Aids::ALL, Aids { weigh_sources: false, ..Aids::ALL }];

/// Waves of all sizes, down to three pixels.
fn scene(x: f32, y: f32) -> f32 {
    let wave = |n: u8| {
        let (frequency, (sin, cos)) = (0.07 * 1.3_f32.powi(n.into()), (2.4 * f32::from(n)).sin_cos());
        0.06 * 0.93_f32.powi(n.into()) * (frequency * (x * cos + y * sin) + f32::from(n * n)).sin()
    };
    0.5 + (0..14).map(wave).sum::<f32>()
}

fn filmed([right, down]: [f32; 2], scene: fn(f32, f32) -> f32) -> Vec<Grid<Texel>> {
    let frame = |time: f32| {
        Grid::from_fn(SIZE, |x, y| {
            Texel([scene(x as f32 + right * time, y as f32 + down * time), 0.0, 0.0, 0.0])
        })
    };
    (-3..=3_i8).map(|time| frame(time.into())).collect()
}

fn framed(pictures: impl Iterator<Item = Grid<Texel>>) -> Vec<Arc<Frame>> {
    pictures.map(|it| Frame::from_working(&it, Layout::Grey, Transfer::Display).into()).collect()
}

fn with<T>(frames: &[Arc<Frame>], work: impl FnOnce(Around) -> T) -> T {
    work(Around {
        frames,
        own: frames.len() / 2,
        flow_cache: &FlowCache(Store::new(1 << 24)),
        stop: Stop::NEVER,
    })
}

fn decibels(a: &Grid<Texel>, b: &Grid<Texel>, rect: Rect) -> f32 {
    -10.0 * mean(a.minus(b).crop(rect).values().iter().map(|it| it.norm2())).log10()
}

fn shrunk(picture: &Grid<Texel>, factor: usize) -> Grid<Texel> {
    Grid::from_fn(Size::new(SIZE.width / factor, SIZE.height / factor), |x, y| {
        let square = picture.crop(Rect::new(factor * x, factor * y, factor, factor));
        Texel([mean(square.values().iter().map(|it| it.0[0])), 0.0, 0.0, 0.0])
    })
}

#[test]
fn the_fields_around_give_a_field_the_detail_that_it_lacks() {
    for (speed, first) in [([0.0, 0.0], Field::Top), ([2.3, 0.2], Field::Bottom), ([-1.0, 1.7], Field::Top)] {
        let truth = filmed(speed, scene);
        let (fields, field) =
            (framed(truth.iter().enumerate().map(|(at, it)| it.field(first.after(at)))), first.after(3));
        for aids in WAYS {
            let score = |fields| {
                let lines = with(fields, |around| deinterlace::missing_lines(around, field, aids)).unwrap();
                decibels(&lines, &truth[3].field(field.other()), INSIDE.in_fields(SIZE))
            };
            let (alone, helped) = (score(&fields[3..4]), score(&fields));
            assert!(helped > alone + 5.0, "{speed:?}, {aids:?}: {helped} against {alone}");
        }
    }
}

#[test]
fn a_thing_that_no_other_field_shows_is_not_combed() {
    let (mut truth, thing) = (filmed([0.0; 2], scene), Rect::new(40, 30, 24, 30));
    truth[3].paste(thing, &Grid::filled(thing.size(), Texel([0.95, 0.0, 0.0, 0.0])));
    let fields = framed(truth.iter().enumerate().map(|(at, it)| it.field(Field::Bottom.after(at))));
    for aids in WAYS {
        let lines = with(&fields, |around| deinterlace::missing_lines(around, Field::Top, aids)).unwrap();
        let score = decibels(&lines, &truth[3].field(Field::Bottom), Rect::new(44, 18, 16, 9));
        assert!(score > 26.0, "{aids:?}: {score}");
    }
}

#[test]
fn a_caption_that_stands_still_before_a_pan_keeps_its_lines() {
    let (mut truth, caption) = (filmed([7.0, 0.0], scene), Rect::new(40, 36, 36, 20));
    let mut random = fastrand::Rng::with_seed(1);
    let letters =
        Grid::from_fn(caption.size(), |_, _| Texel([if random.bool() { 0.3 } else { 0.7 }, 0.0, 0.0, 0.0]));
    truth.iter_mut().for_each(|picture| picture.paste(caption, &letters));
    let fields = framed(truth.iter().enumerate().map(|(at, it)| it.field(Field::Bottom.after(at))));
    for aids in WAYS {
        let lines = with(&fields, |around| deinterlace::missing_lines(around, Field::Top, aids)).unwrap();
        let score = decibels(&lines, &truth[3].field(Field::Bottom), Rect::new(50, 22, 16, 2));
        // The field by itself gives about 12 dB.
        assert!(score > 22.0, "{aids:?}: {score}");
    }
}

#[test]
fn the_frames_around_give_an_enlargement_its_detail() {
    let truth = filmed([1.3, 0.7], scene);
    for (factor, aids) in [2, 3, 4].into_iter().flat_map(|factor| WAYS.map(|aids| (factor, aids))) {
        let small = framed(truth.iter().map(|it| shrunk(it, factor)));
        let score = |frames| {
            decibels(
                &with(frames, |around| enlarge::enlarged(around, factor, aids)).unwrap(),
                &truth[3],
                INSIDE,
            )
        };
        let (alone, helped) = (score(&small[3..4]), score(&small));
        let interpolated = decibels(&resampled(&shrunk(&truth[3], factor), SIZE), &truth[3], INSIDE);
        assert!(
            helped > alone + 0.5 && helped > interpolated + 1.0,
            "{factor}, {aids:?}: {helped}, {alone}, {interpolated}"
        );
    }
}

#[test]
fn an_edge_does_not_ring() {
    let truth = filmed([0.4, 0.0], |x, y| 0.5 + 0.3 * (x - 60.0 + 0.2 * y).clamp(-1.0, 1.0));
    let beyond = |picture: Grid<Texel>| {
        picture.values().iter().map(|it| (it.0[0] - 0.5).abs() - 0.3).fold(0.0, f32::max)
    };
    for factor in [2, 3, 4] {
        let small = framed(truth.iter().map(|it| shrunk(it, factor)));
        let overshoot = beyond(with(&small, |around| enlarge::enlarged(around, factor, Aids::ALL)).unwrap());
        assert!(overshoot < 0.02 * 0.6, "{factor}: {overshoot}");
    }
    for size in [Size::new(50, 31), Size::new(333, 200)] {
        assert!(beyond(resampled(&truth[0], size)) < 1e-6);
    }
}

#[test]
fn tiny_flat_frames_come_through() {
    for size in [Size::new(1, 1), Size::new(2, 7), Size::new(9, 1)] {
        let frames = framed(std::iter::repeat_n(Grid::filled(size, Texel([0.25, 0.0, 0.0, 0.0])), 3));
        for aids in WAYS {
            let lines = with(&frames, |around| deinterlace::missing_lines(around, Field::Top, aids)).unwrap();
            let large = with(&frames, |around| enlarge::enlarged(around, 3, aids)).unwrap();
            assert!(
                lines.values().iter().chain(large.values()).all(|it| (it.0[0] - 0.25).abs() < 1e-3),
                "{size}"
            );
        }
    }
}
