use super::*;
use crate::{PickedPoint, TestPictures, Value};
use raster::stats::mean;
use raster::{Frame, Grid, Layout, Rect, Samples, Size};

const SIZE: Size = Size::new(96, 64);

/// Columns of greys and colours, each shaded from dark at the top to bright at the bottom.
fn chart(time: usize) -> Grid<Texel> {
    let paints = [[1.0; 3], [0.9, 0.6, 0.5], [0.85; 3], [0.4, 0.7, 0.3], [1.0; 3], [0.4, 0.55, 0.9]];
    Grid::from_fn(SIZE, |x, y| {
        let ([red, green, blue], light) =
            (paints[(x + time) / 16 % 6], (y as f32 / 48.0 - 0.15).clamp(0.0, 1.0));
        Texel([red, green, blue, 0.0]).map(|paint| 0.04 + 0.9 * paint * light)
    })
}

/// The cyan dye has lost most, as in a print gone pink.
fn faded(Texel([red, green, blue, _]): Texel) -> Texel {
    Texel([red.powf(0.45), green.powf(0.95), blue.powf(0.75), 0.0])
}

fn unfaded(frames: &[Grid<Texel>], layout: Layout, transfer: Transfer, values: &Values) -> Vec<Grid<Texel>> {
    let drawn = TestPictures::new(frames.to_vec(), layout);
    let shot = ShotFrames { transfer, ..drawn.shot() };
    let shifts = Unfade::analyse(&shot, values).unwrap();
    (0..frames.len()).map(|at| Unfade::render(&shot, at, &shifts, values).unwrap().0).collect()
}

fn alone(picture: &Grid<Texel>, values: &Values) -> Grid<Texel> {
    unfaded(std::slice::from_ref(picture), Layout::Rgb, Transfer::Display, values).remove(0)
}

fn tint(Texel([red, green, blue, _]): Texel) -> f32 {
    (red - green).abs().max((blue - green).abs())
}

/// The mean difference in colour, apart from brightness.
fn cast(a: &Grid<Texel>, b: &Grid<Texel>) -> f32 {
    mean(a.values().iter().zip(b.values()).map(|(&a, &b)| tint(a - b)))
}

#[test]
fn most_of_a_cast_goes_in_every_coding_and_layout() {
    let coded = |picture: &Grid<Texel>, transfer| match transfer {
        Transfer::Display => picture.clone(),
        Transfer::Log => {
            picture.map(|texel| texel.map(|shown| DisplayCurve(transfer).working(0.1 + 0.9 * shown)))
        }
        Transfer::Linear => {
            let light = picture.values().iter().flat_map(|texel| [0, 1, 2].map(|at| texel.0[at].powf(2.2)));
            Frame::new(SIZE, Layout::Rgb, Samples::F32(light.collect()))
                .with_transfer(transfer)
                .working(SIZE.rect())
        }
    };
    for transfer in [Transfer::Display, Transfer::Log, Transfer::Linear] {
        for layout in [Layout::Rgb, Layout::Yuv] {
            let [truth, worn] = [chart(0), chart(0).map(|&it| faded(it))].map(|it| coded(&it, transfer));
            let found =
                unfaded(&[worn.map(|&rgb| layout.colour_of(rgb))], layout, transfer, &Values::default());
            let left = cast(&found[0].map(|&texel| layout.rgb(texel)), &truth) / cast(&worn, &truth);
            assert!(left < 0.3, "{transfer:?} {layout:?}: {left}");
        }
    }
}

#[test]
fn a_sound_shot_is_left_alone_even_if_green_dark_or_grey() {
    for light in [[1.0; 4], [0.5, 0.9, 0.35, 0.0], [0.15, 0.2, 0.3, 0.0], [1.0, 0.7, 0.4, 0.0]] {
        let picture = chart(0).map(|texel| texel.zip(Texel(light), |a, b| a * b));
        assert!(alone(&picture, &Values::default()) == picture, "{light:?}");
    }
    let grey = [chart(0).map(|&texel| Layout::Grey.colour_of(faded(texel)))];
    assert!(unfaded(&grey, Layout::Grey, Transfer::Display, &Values::default()) == grey);
    for size in [Size::new(1, 1), Size::new(5, 2)] {
        let flat = Grid::filled(size, Texel([0.7, 0.2, 0.3, 0.0]));
        assert!(alone(&flat, &Values::default()) == flat);
    }
}

#[test]
fn one_correction_serves_the_shot_whatever_its_dirt_and_bars() {
    let inner = Rect::new(12, 0, 72, 64);
    let worn = |time: usize| {
        let (picture, speck) = (chart(time), Rect::new(15 + 11 * time, 20, 8, 8));
        let is_black = |x, y| !inner.contains(x, y) || speck.contains(x, y);
        Grid::from_fn(SIZE, |x, y| if is_black(x, y) { Texel::ZERO } else { faded(picture[(x, y)]) })
    };
    let frames: Vec<_> = (0..6).map(worn).collect();
    let found = unfaded(&frames, Layout::Rgb, Transfer::Display, &Values::default());
    let plain = alone(&chart(0).map(|&it| faded(it)), &Values::default());
    assert!(tint(found[0][(70, 36)] - plain[(70, 36)]) < 0.15 * tint(frames[0][(70, 36)]));
    assert!((0..6).all(|time| found[time][(70 - time, 36)] == found[0][(70, 36)]));
}

#[test]
fn picked_points_become_neutral_and_the_amount_scales_the_change() {
    let worn = chart(0).map(|&texel| faded(texel).zip(Texel([0.8, 1.0, 0.9, 0.0]), |a, b| a * b));
    let picks = [(&BLACK, 2), (&GREY, 30), (&WHITE, 60)];
    let picked = |frame| {
        picks.iter().fold(Values::default(), |values, &(it, y)| {
            values.with(it, Value::Point(PickedPoint { frame, x: 8, y }))
        })
    };
    let found = alone(&worn, &picked(0));
    for (parameter, y) in picks {
        assert!(tint(found[(8, y)]) < 0.003 && tint(worn[(8, y)]) > 0.03, "{}", parameter.name);
    }
    let half = alone(&worn, &picked(0).with(&AMOUNT, Value::Number(0.5)));
    assert!((cast(&half, &worn) / cast(&found, &worn) - 0.5).abs() < 1e-3);
    assert!(alone(&worn, &picked(7)) == alone(&worn, &Values::default()), "a point of another shot counts");
}
