//! Blotches, dust and hairs.

use std::f32::consts::TAU;

use super::canvas::{Canvas, CanvasPoint, Colour, lit, over, ramp, rgb};
use super::noise::SeededNoise;
use raster::{Frame, Mask, Texel};

/// Dirt fainter than this is left out, so that masks end somewhere.
const FAINTEST: f32 = 0.03;

/// Dirt on the print is dark; dirt on the negative, and lost emulsion, are bright.
fn tint(dice: &mut SeededNoise) -> Colour {
    if dice.chance(0.6) { lit(rgb(0x1A130E), dice.between(0.4, 1.6)) } else { rgb(0xF6F1E2) }
}

/// A ragged, mottled stain with a soft edge.
fn blotch(canvas: &mut Canvas, dice: &mut SeededNoise, centre: CanvasPoint, radius: f32) {
    let (colour, seed) = (tint(dice), dice.between(100.0, 60_000.0) as u32);
    let (sin, cos) = dice.between(0.0, TAU).sin_cos();
    let (stretch, softness, density) =
        (dice.between(1.0, 1.6), dice.between(0.2, 0.5), dice.between(0.7, 1.0));
    canvas.paint(centre, centre, 2.0 * radius * stretch, |at| {
        let (dx, dy) = ((at.x - centre[0]) / radius, (at.y - centre[1]) / radius);
        let distance = ((dx * cos + dy * sin) / stretch).hypot((dy * cos - dx * sin) * stretch);
        let edge = distance * (1.0 + 0.9 * at.fractal(seed, [0.9 / radius; 2], 4)).max(0.55);
        let cover = ramp(1.0, 1.0 - softness.max(at.pixel / radius), edge);
        colour * (cover * (density + 0.45 * at.fractal(seed + 1, [2.2 / radius; 2], 3)).clamp(0.3, 1.0))
    });
}

fn hair(canvas: &mut Canvas, dice: &mut SeededNoise, mut joint: CanvasPoint) {
    let (colour, radius) = (tint(dice) * 0.8, dice.between(0.0009, 0.0015).max(0.4 * canvas.pixel));
    let (mut angle, mut curl) = (dice.between(0.0, TAU), dice.between(-0.15, 0.15));
    for _ in 0..dice.between(14.0, 36.0) as usize {
        let next = [joint[0] + 0.005 * angle.cos(), joint[1] + 0.005 * angle.sin()];
        canvas.stroke(joint, next, [radius; 2], colour);
        curl = 0.92 * curl + dice.between(-0.11, 0.11);
        (joint, angle) = (next, angle + curl);
    }
}

/// The frame with dirt on it, and the mask of that dirt.
pub(crate) fn soil(clean: &Frame, frame: usize, amount: f32) -> (Frame, Mask) {
    let size = clean.size();
    let pixel = (size.area() as f32).sqrt().recip() * 4.0 / 3.0;
    let (width, height) = (size.width as f32 * pixel, size.height as f32 * pixel);
    let mut canvas = Canvas::new(0.0..width, 0.0..height, pixel);
    let mut dice = SeededNoise::new(1000 + frame as u32);
    let mut scatter = |usual: f32, draw: &dyn Fn(&mut Canvas, &mut SeededNoise, CanvasPoint)| {
        for _ in 0..(usual * amount + dice.between(0.0, 1.0)) as usize {
            let centre = [dice.between(0.0, width), dice.between(0.0, height)];
            draw(&mut canvas, &mut dice, centre);
        }
    };
    // Small frames get fewer specks, since none is drawn smaller than a pixel or two.
    let specks = (size.area() as f32 / 2000.0).min(34.0);
    for (usual, smallest, largest) in [(2.6, 0.024, 0.046), (8.0, 0.007, 0.018), (specks, 0.002, 0.005)] {
        scatter(usual, &|canvas, dice, centre| {
            let radius = dice.between(smallest, largest).max(1.4 * pixel);
            blotch(canvas, dice, centre, radius);
        });
    }
    scatter(1.3, &hair);

    let mask = Mask::from_fn(size, |x, y| canvas.texels[(x, y)].opacity() > FAINTEST);
    let mut damaged = clean.clone();
    for run in mask.runs() {
        let mut row = vec![Texel::ZERO; run.columns.len()];
        clean.read_working(run.columns.start, run.y, &mut row);
        for (texel, x) in row.iter_mut().zip(run.columns.clone()) {
            *texel = over(canvas.texels[(x, run.y)], texel.with_opacity(1.0)).colour();
        }
        damaged.set_working(run.columns.start, run.y, &row);
    }
    (damaged, mask)
}
