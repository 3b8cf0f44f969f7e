//! The stone viaduct.

use super::canvas::{CLEAR, Canvas, Colour, PixelCentre, lit, mix, ramp, rgb};
use super::land::WATERLINE;
use super::noise::signed;
use super::sky::{SUN, air, glow};

/// The top of the parapet.
pub(crate) const DECK: f32 = 0.562;
/// The distance from one pier to the next, the arches' radius and the height at which they spring.
const BAY: f32 = 0.205;
const RADIUS: f32 = 0.083;
const SPRING: f32 = 0.690;
/// The thickness of the ring of wedge-shaped stones around each arch.
const RING: f32 = 0.015;

/// The position relative to the middle of the nearest arch, and that arch's number.
fn bay(x: f32) -> (f32, i32) {
    let number = (x / BAY).round();
    (x - number * BAY, number as i32)
}

/// The distance from the opening of an arch, negative within it. Piers widen towards their feet.
fn opening(x: f32, y: f32) -> f32 {
    if y < SPRING { x.hypot(y - SPRING) - RADIUS } else { x.abs() - RADIUS + 0.04 * (y - SPRING) }
}

/// The brightness of masonry whose stones are `width` by `height`, at `along` and `up` its courses.
fn masonry(at: PixelCentre, seed: u32, [along, up]: [f32; 2], [width, height]: [f32; 2]) -> f32 {
    let course = (up / height).floor();
    let along = along / width + 0.5 * course + 0.2 * signed(seed, 0, course as i32);
    let to_joint = |position: f32, size: f32| (position - position.round()).abs() * size;
    let joint = to_joint(along, width).min(to_joint(up / height, height));
    let stone = 0.17 * signed(seed, along.floor() as i32, course as i32) * ramp(0.0, at.pixel, joint);
    1.0 + (stone - 0.5 * at.on_line(joint, 0.0005)) * ramp(1.0, 2.5, height / at.pixel)
}

fn face(at: PixelCentre) -> Colour {
    let (x, number) = bay(at.x);
    let wall = masonry(at, 71, [at.x, at.y], [0.019, 0.0088]);
    let from_arch = opening(x, at.y);
    let around = x.atan2(SPRING - at.y) * RADIUS + number as f32;
    let ring = 1.2 * masonry(at, 72, [around, from_arch], [0.0095, RING]);
    let mut gain = wall + (ring - wall) * at.inside((from_arch - RING).max(at.y - SPRING));
    for (ledge, half_height) in [(DECK + 0.002, 0.002), (DECK + 0.021, 0.0022), (SPRING + 0.003, 0.0028)] {
        gain += (1.45 - gain) * at.on_line((at.y - ledge).abs(), half_height);
        gain *= 1.0 - 0.45 * at.on_line((at.y - ledge - half_height - 0.002).abs(), 0.002);
    }
    gain *= 1.0 + 0.36 * at.fractal(73, [70.0, 9.0], 3) + 0.2 * at.fractal(74, [130.0, 130.0], 3);
    let stone =
        mix(rgb(0x4E403D), rgb(0x825F45), 0.35 + 0.6 * glow(at, 0.5) + at.fractal(75, [9.0, 12.0], 2));
    let ivy = ramp(0.22, 0.36, at.fractal(76, [11.0, 9.0], 6) + 1.5 * (at.y - 0.74));
    let leaves = lit(rgb(0x36402C), 1.0 + 1.1 * at.fractal(77, [170.0, 170.0], 2));
    mix(lit(stone, gain), leaves, 0.85 * ivy)
}

/// The inside of an arch, where the low sun strikes the piers.
fn soffit(at: PixelCentre) -> Colour {
    let stone = mix(rgb(0x3C302F), rgb(0xE0A25F), ramp(SPRING - 0.075, SPRING + 0.01, at.y));
    lit(stone, masonry(at, 78, [at.x, at.y], [0.008, 0.0088]) + 0.3 * at.fractal(79, [90.0, 60.0], 2))
}

pub(crate) fn paint(canvas: &mut Canvas) {
    canvas.wash(|at| {
        let (x, _) = bay(at.x);
        let solid = at.inside(DECK - at.y) * at.inside(at.y - WATERLINE - 0.02);
        let near = at.inside(-opening(x, at.y));
        let far = at.inside(-opening(x + 0.02 * (at.x - SUN[0]), at.y - 0.006));
        let cover = solid * near.max(far);
        if cover == 0.0 {
            return CLEAR;
        }
        let stone = if near == 1.0 { face(at) } else { mix(soffit(at), face(at), near / near.max(far)) };
        mix(stone, air(at), 0.03 + 0.2 * glow(at, 0.22) + 0.16 * ramp(0.72, WATERLINE, at.y)) * cover
    });
}
