//! The train and its steam.

use super::canvas::{CLEAR, Canvas, CanvasPoint, Colour, PixelCentre, mix, ramp, rgb};
use super::noise::SeededNoise;
use super::viaduct::DECK;

/// Where the buffers are in the first frame, and the size of the units that the train is drawn in.
const FRONT: f32 = 0.13;
const UNIT: f32 = 0.00125;

const IRON: [Colour; 2] = [rgb(0x4B4240), rgb(0x15161A)];
const GREEN: [Colour; 2] = [rgb(0x5F7F58), rgb(0x11271F)];
const CRIMSON: [Colour; 2] = [rgb(0x9A3C2C), rgb(0x4A1A1A)];
const CREAM: [Colour; 2] = [rgb(0x9C7E5E), rgb(0xC9A678)];
const BRASS: [Colour; 2] = [rgb(0xFFDB8E), rgb(0x8A5F26)];
const LAMP: [Colour; 2] = [rgb(0xFFF0BC), rgb(0xF7B254)];

/// The point so many units behind the buffers and above the rails.
fn place(back: f32, up: f32) -> CanvasPoint {
    [FRONT - back * UNIT, DECK + 0.002 - up * UNIT]
}

fn part(canvas: &mut Canvas, back: [f32; 2], up: [f32; 2], radius: f32, colours: [Colour; 2]) {
    canvas.block(place(back[1], up[1]), place(back[0], up[0]), radius * UNIT, colours);
}

fn rod(canvas: &mut Canvas, from: CanvasPoint, to: CanvasPoint, radius: f32, colour: Colour) {
    canvas.stroke(place(from[0], from[1]), place(to[0], to[1]), [radius * UNIT; 2], colour);
}

fn wheel(canvas: &mut Canvas, back: f32, radius: f32) {
    let hub = place(back, radius);
    canvas.paint(hub, hub, radius * UNIT, |at| {
        let tyre = at.on_line((at.distance(hub) - (radius - 1.0) * UNIT).abs(), 0.7 * UNIT);
        mix(rgb(0x3A1A18) * 0.85, rgb(0x857260), tyre) * at.inside(at.distance(hub) - radius * UNIT)
    });
    rod(canvas, [back, radius], [back, radius], 0.2 * radius, BRASS[1]);
}

fn engine(canvas: &mut Canvas) {
    part(canvas, [3.0, 166.0], [7.0, 19.0], 1.0, [IRON[1]; 2]);
    part(canvas, [15.0, 23.0], [38.0, 56.0], 1.0, IRON);
    part(canvas, [13.5, 24.5], [54.0, 57.5], 1.5, BRASS);
    part(canvas, [46.0, 57.0], [36.0, 52.0], 5.0, BRASS);
    part(canvas, [77.0, 81.0], [40.0, 51.0], 1.5, BRASS);
    part(canvas, [7.0, 34.0], [19.0, 43.0], 5.0, IRON);
    part(canvas, [28.0, 94.0], [20.0, 43.0], 1.0, GREEN);
    for back in [28.0, 43.0, 60.0, 74.0] {
        part(canvas, [back, back + 1.1], [20.0, 43.2], 0.0, BRASS);
    }
    rod(canvas, [12.0, 34.0], [90.0, 34.0], 0.35, BRASS[0]);
    part(canvas, [89.0, 113.0], [17.0, 51.0], 1.0, GREEN);
    part(canvas, [86.0, 120.0], [49.5, 53.5], 2.0, IRON);
    part(canvas, [94.0, 108.0], [36.0, 46.0], 2.0, LAMP);
    rod(canvas, [102.0, 41.5], [102.0, 41.5], 2.2, IRON[1]);
    rod(canvas, [103.0, 36.5], [103.0, 37.0], 2.8, IRON[1]);
    let mut dice = SeededNoise::new(81);
    for lump in 0..16 {
        let centre = [126.0 + 2.1 * lump as f32, dice.between(37.0, 42.0) - 0.15 * lump as f32];
        rod(canvas, centre, centre, 3.2, IRON[1]);
    }
    part(canvas, [120.0, 165.0], [14.0, 38.0], 1.5, GREEN);
    rod(canvas, [123.0, 34.0], [162.0, 34.0], 0.35, BRASS[0]);
    for (back, radius) in [(13.0, 6.0), (28.0, 6.0), (48.0, 11.5), (73.0, 11.5), (98.0, 11.5)] {
        wheel(canvas, back, radius);
    }
    [128.0, 143.0, 158.0].into_iter().for_each(|back| wheel(canvas, back, 6.5));
    part(canvas, [14.0, 31.0], [9.0, 18.0], 2.0, IRON);
    rod(canvas, [30.0, 13.0], [73.0, 8.0], 0.8, rgb(0xC8B496));
    rod(canvas, [48.0, 8.0], [98.0, 8.0], 0.8, rgb(0xC8B496));
    part(canvas, [0.0, 7.0], [12.0, 18.0], 1.0, CRIMSON);
    rod(canvas, [5.5, 40.0], [5.5, 40.0], 2.4, LAMP[0]);
}

fn carriage(canvas: &mut Canvas, front: f32) {
    let span = |from: f32, to: f32| [front + from, front + to];
    part(canvas, span(-6.0, 2.0), [14.0, 42.0], 0.0, [IRON[1]; 2]);
    part(canvas, span(3.0, 127.0), [8.0, 15.0], 0.0, [IRON[1]; 2]);
    [13.0, 27.0, 103.0, 117.0].into_iter().for_each(|back| wheel(canvas, front + back, 5.5));
    part(canvas, span(-1.0, 131.0), [41.0, 51.0], 5.0, [rgb(0xA88E78), rgb(0x2C2A2E)]);
    part(canvas, span(0.0, 130.0), [13.0, 44.0], 1.0, CRIMSON);
    part(canvas, span(0.5, 129.5), [28.0, 43.0], 0.0, CREAM);
    rod(canvas, [front + 2.0, 25.0], [front + 128.0, 25.0], 0.3, BRASS[0]);
    for window in 0..9 {
        let back = 5.0 + 13.8 * window as f32;
        part(canvas, span(back - 1.0, back + 10.0), [29.0, 41.5], 2.0, [CRIMSON[1]; 2]);
        part(canvas, span(back, back + 9.0), [30.0, 40.5], 1.5, LAMP);
        part(canvas, span(back + 3.0, back + 6.0), [50.0, 53.0], 1.0, IRON);
        if (window + front as usize) % 4 == 1 {
            rod(canvas, [front + back + 5.0, 35.0], [front + back + 5.0, 35.0], 1.7, CRIMSON[1]);
            rod(canvas, [front + back + 5.5, 30.8], [front + back + 5.5, 31.0], 2.4, CRIMSON[1]);
        }
    }
}

/// Billows that swell, rise and thin out behind the chimney, painted from the oldest on.
fn steam(canvas: &mut Canvas) {
    let (chimney, mut dice) = (place(19.0, 58.0), SeededNoise::new(82));
    for puff in (0..150).rev() {
        let age = (puff as f32 / 150.0).powf(1.7);
        let spread = 0.005 + 0.05 * age.powf(0.6);
        let x = chimney[0] - 0.62 * age + spread * dice.between(-0.6, 0.6);
        let y = chimney[1] - 0.1 * age.powf(0.42) - 0.17 * age + spread * dice.between(-0.75, 0.75);
        let radius = spread * dice.between(0.55, 1.0);
        let opacity = 0.95 * ramp(1.05, 0.1, age).powi(2);
        canvas.paint([x, y], [x, y], 1.5 * radius, |at| {
            if at.distance([x, y]) > 1.5 * radius {
                return CLEAR;
            }
            let billow = |at: PixelCentre| -at.ridged(83, [42.0, 42.0], 3);
            let rough = billow(at);
            let cover = ramp(1.0, 0.8 - 0.9 * age, at.distance([x, y]) / radius - 0.36 * rough);
            let facing = (0.5 * (x - at.x) + 0.8 * (y - at.y)) / radius;
            let light = 0.5 + 0.42 * facing + 0.3 * (rough - billow(at.moved(-0.002, -0.003))) + 0.5 * age;
            mix(rgb(0x8D7B80), rgb(0xFFF0D2), light) * (cover * opacity)
        });
    }
}

pub(crate) fn painted(pixel: f32) -> Canvas {
    let margin = 3.0 * pixel;
    let mut canvas =
        Canvas::new(FRONT - 0.92 - margin..FRONT + 0.02 + margin, 0.1..DECK + 0.01 + margin, pixel);
    steam(&mut canvas);
    (0..4).for_each(|index| carriage(&mut canvas, 171.0 + 135.0 * index as f32));
    engine(&mut canvas);
    canvas
}
