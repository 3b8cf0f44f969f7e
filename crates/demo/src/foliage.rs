//! Trees, reeds and leaves.

use super::canvas::{CLEAR, Canvas, CanvasPoint, Colour, PixelCentre, mix, ramp, rgb};
use super::noise::{SeededNoise, smooth};

const SHADOW: Colour = rgb(0x131D1C);

/// A distant fir, shaded from its tip to its foot.
pub(crate) fn fir(canvas: &mut Canvas, [x, y]: CanvasPoint, height: f32, [tip, foot]: [Colour; 2]) {
    canvas.paint([x - 0.3 * height, y - height], [x + 0.3 * height, y], 0.0, |at| {
        let down = ((at.y - y) / height + 1.0).max(0.0);
        let tiers =
            smooth(3, down * 13.0, x * 917.0 + (at.x - x).signum()) * ramp(6.0, 20.0, height / at.pixel);
        let cover = at.on_line((at.x - x).abs(), height * 0.21 * down * (1.0 + 0.9 * tiers));
        mix(tip, foot, down * down) * (cover * ramp(1.0, 0.8, down))
    });
}

fn step([x, y]: CanvasPoint, angle: f32, length: f32) -> CanvasPoint {
    [x + length * angle.cos(), y + length * angle.sin()]
}

/// A near spruce, bough by bough, with the sun catching its left side.
fn spruce(canvas: &mut Canvas, dice: &mut SeededNoise, [x, y]: CanvasPoint, height: f32) {
    canvas.stroke([x, y], [x, y - height], [0.011 * height, 0.0006], SHADOW);
    for _ in 0..(190.0 * height) as usize {
        let down = dice.between(0.02, 0.95);
        let side = if dice.chance(0.5) { 1.0 } else { -1.0 };
        let length = height * (0.012 + 0.2 * down) * dice.between(0.45, 1.1);
        let mut joint = [x, y - height * (1.0 - down)];
        let (droop, joints) = (down * 0.9 - 0.25 + dice.between(-0.15, 0.15), (length / 0.004) as usize + 1);
        for index in 0..joints {
            let along = index as f32 / joints as f32;
            let slope = droop + 0.25 - 0.85 * along * along;
            let next = [joint[0] + side * 0.004 * slope.cos(), joint[1] + 0.004 * slope.sin()];
            canvas.stroke(joint, next, [0.0016 - 0.001 * along; 2], SHADOW);
            for _ in 0..3 {
                let sun = along * dice.between(0.0, 1.0).powi(3) * (0.55 - 0.4 * side);
                let colour = mix(mix(SHADOW, rgb(0x25382E), dice.between(0.0, 1.0)), rgb(0xB08A45), sun);
                let angle = 1.57 - side * dice.between(0.0, 1.5);
                let twig = dice.between(0.004, 0.022) * (1.1 - 0.7 * along) * (0.5 + 0.7 * down);
                canvas.stroke(next, step(next, angle, twig), [0.0014, 0.0003], colour);
            }
            joint = next;
        }
    }
}

/// The near bank, with its spruces and grasses.
pub(crate) fn bank(canvas: &mut Canvas) {
    let ground = |x: f32| {
        1.035 - 0.135 * ramp(0.15, 0.95, x) - 0.085 * ramp(-0.4, -1.0, x) + 0.02 * smooth(51, 7.0 * x, 0.4)
    };
    let mut dice = SeededNoise::new(52);
    for (x, height) in [(1.2, 0.6), (0.70, 0.33), (0.99, 0.55), (0.85, 0.76), (-1.12, 0.5)] {
        spruce(canvas, &mut dice, [x, ground(x) + 0.02], height);
    }
    canvas.paint([-1.5, 0.87], [1.5, 1.05], 0.0, |at| {
        let cover = at.inside(ground(at.x) - at.y);
        if cover == 0.0 {
            return CLEAR;
        }
        mix(SHADOW, rgb(0x3A4228), 0.3 + at.fractal(53, [50.0, 70.0], 3)) * cover
    });
    for _ in 0..3600 {
        let x = dice.between(-1.5, 1.5);
        let sunk = dice.between(0.0, 1.0).powi(2) * 0.13;
        let mut joint = [x, ground(x) + sunk + 0.004];
        let is_reed = dice.chance(0.035);
        let length = if is_reed { dice.between(0.07, 0.14) } else { dice.between(0.015, 0.055) };
        let (mut angle, bend) = (dice.between(-1.9, -1.3), dice.between(-0.12, 0.22));
        let sun = dice.between(0.0, 1.0).powi(3) * (1.0 - 4.0 * sunk);
        for part in [0.0, 0.25, 0.5, 0.75] {
            let next = step(joint, angle, 0.25 * length);
            let colour = mix(rgb(0x1A251D), rgb(0xC09A4E), sun * (part + 0.1));
            canvas.stroke(joint, next, [0.0014 - 0.0011 * part, 0.0011 - 0.0011 * part], colour);
            (joint, angle) = (next, angle + bend);
        }
        if is_reed {
            canvas.stroke(
                joint,
                step(joint, angle, 0.02),
                [0.0026, 0.0006],
                mix(rgb(0x33291C), rgb(0xC99A58), sun),
            );
        }
    }
}

fn leaf(canvas: &mut Canvas, stalk: CanvasPoint, angle: f32, length: f32, colour: Colour) {
    let (sin, cos) = angle.sin_cos();
    canvas.paint(stalk, step(stalk, angle, length), 0.3 * length, |at: PixelCentre| {
        let (dx, dy) = (at.x - stalk[0], at.y - stalk[1]);
        let (along, aside) = (((dx * cos + dy * sin) / length).clamp(0.0, 1.0), dy * cos - dx * sin);
        let half_width = 0.72 * length * along * (1.0 - along) * (1.9 - along);
        mix(colour, SHADOW, 0.3 * at.inside(aside)) * at.on_line(aside.abs(), half_width)
    });
}

/// A birch branch that bends under its own weight, and forks `forks` more times.
fn branch(
    canvas: &mut Canvas,
    dice: &mut SeededNoise,
    mut joint: CanvasPoint,
    mut angle: f32,
    length: f32,
    forks: u32,
) {
    let joints = (length / 0.012) as usize;
    for index in 0..joints {
        let left = 1.0 - index as f32 / joints as f32;
        let next = step(joint, angle, 0.012);
        canvas.stroke(joint, next, [0.0005 + 0.009 * length * left; 2], rgb(0x1C1815));
        angle += dice.between(-0.16, 0.16) + (1.57 - angle) * if forks == 2 { 0.008 } else { 0.09 };
        if forks > 0 && dice.chance(0.33) {
            let (turn, share) = (dice.between(-0.7, 1.1), dice.between(0.2, 0.5));
            branch(canvas, dice, next, angle + turn, 0.03 + length * share * (0.3 + 0.6 * left), forks - 1);
        }
        for _ in 0..2 - forks {
            let colour = mix(rgb(0x1B271C), rgb(0xC8923A), dice.between(0.0, 0.95).powi(4));
            leaf(canvas, next, 1.57 + dice.between(-1.5, 1.5), dice.between(0.012, 0.022), colour);
        }
        joint = next;
    }
}

/// Birch boughs that hang into the top left corner.
pub(crate) fn boughs(canvas: &mut Canvas) {
    let mut dice = SeededNoise::new(61);
    for (start, angle, length) in
        [([-1.02, -0.05], 0.12, 0.5), ([-1.2, 0.0], 0.2, 0.46), ([-1.5, -0.02], 0.15, 0.5)]
    {
        branch(canvas, &mut dice, start, angle, length, 2);
    }
}
