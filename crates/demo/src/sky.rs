//! The evening sky.

use super::canvas::{Canvas, CanvasPoint, Colour, PixelCentre, mix, ramp, rgb};

pub(crate) const SUN: CanvasPoint = [-0.40, 0.385];
pub(crate) const HAZE: Colour = rgb(0xEDBF92);

/// How much of the sun's glow, which fades over `reach`, falls on a point.
pub(crate) fn glow(at: PixelCentre, reach: f32) -> f32 {
    let (dx, dy) = (0.72 * (at.x - SUN[0]) / reach, (at.y - SUN[1]) / reach);
    1.0 / (1.0 + dx * dx + dy * dy)
}

/// The colour of the air between the eye and the land.
pub(crate) fn air(at: PixelCentre) -> Colour {
    mix(rgb(0xB9A09E), rgb(0xFFD391), 1.05 * glow(at, 0.42))
}

pub(crate) fn paint(canvas: &mut Canvas) {
    canvas.wash(|at| {
        let high = mix(rgb(0x3F6672), rgb(0x93A5A0), ramp(-0.12, 0.26, at.y));
        let clear = mix(high, rgb(0xF2B681), ramp(0.10, 0.46, at.y));
        let clear = mix(clear, rgb(0xFFD98F), 0.95 * glow(at, 0.22));
        let sun = ramp(0.036, 0.028 - at.pixel, at.distance(SUN)).max(0.9 * glow(at, 0.065));
        mix(clouds(at, clear), rgb(0xFFFBE6), sun)
    });
}

/// A deck of cloud seen in perspective, lit from below.
fn clouds(at: PixelCentre, behind: Colour) -> Colour {
    let density = |at: PixelCentre| {
        let distance = 1.0 / (0.72 - at.y);
        let deck =
            PixelCentre { x: (at.x + 0.3) * distance, y: distance + 0.12 * at.x, pixel: at.pixel * distance };
        deck.fractal(7, [1.15, 3.4], 7)
    };
    let here = density(at);
    let cover = ramp(0.0, 0.30, here) * ramp(0.50, 0.30, at.y);
    if cover == 0.0 {
        return behind;
    }
    let facing = here - density(at.moved(-0.008, 0.011));
    let shade = mix(rgb(0x6F6876), rgb(0xD9976F), 1.3 * glow(at, 0.33));
    let light = mix(rgb(0xF7B98A), rgb(0xFFF0BE), 1.3 * glow(at, 0.3));
    mix(behind, mix(shade, light, 0.82 + 2.4 * facing - 1.3 * here), 0.92 * cover)
}
