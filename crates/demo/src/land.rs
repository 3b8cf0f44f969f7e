//! Mountains, wooded hills and the lake.

use super::canvas::{CLEAR, Canvas, CanvasPoint, Colour, PixelCentre, lit, mix, ramp, rgb};
use super::foliage::fir;
use super::noise::SeededNoise;
use super::sky::{air, glow};

pub(crate) const WATERLINE: f32 = 0.815;

fn bump(x: f32, centre: f32, width: f32) -> f32 {
    (-((x - centre) / width).powi(2)).exp()
}

/// Paints the land below a skyline. `colour_at` is also told how far below it the point lies.
fn below(
    canvas: &mut Canvas,
    skyline: impl Fn(PixelCentre) -> f32,
    colour_at: impl Fn(PixelCentre, f32) -> Colour + Sync,
) {
    let (left, pixel) = (canvas.origin[0], canvas.pixel);
    let column = |x: usize| skyline(PixelCentre { x: left + (x as f32 + 0.5) * pixel, y: 0.3, pixel });
    let heights: Vec<f32> = (0..canvas.texels.size().width).map(column).collect();
    canvas.wash(|at| {
        let depth = at.y - heights[((at.x - left) / pixel) as usize];
        let cover = at.inside(-0.8 * depth);
        if cover > 0.0 { colour_at(at, depth) * cover } else { CLEAR }
    });
}

/// How much a crag at this point faces the sun, around zero.
fn relief(at: PixelCentre, seed: u32, frequency: f32) -> f32 {
    let at = at.moved(
        0.018 * at.fractal(seed + 1, [9.0, 14.0], 4) - 0.35 * (at.y - 0.2) * ((at.x - 0.47) * 5.0).tanh(),
        0.0,
    );
    let height = |at: PixelCentre| {
        at.ridged(seed, [frequency, 0.7 * frequency], 2) + 0.09 * at.fractal(seed, [6.0 * frequency; 2], 4)
    };
    (height(at.moved(0.003, 0.001)) - height(at)) / (0.003 * frequency)
}

pub(crate) fn mountains(canvas: &mut Canvas) {
    let far = |at: PixelCentre| {
        0.435
            - 0.07 * bump(at.x, -0.85, 0.22)
            - 0.07 * bump(at.x, 0.0, 0.2)
            - 0.035 * at.ridged(11, [5.0, 1.0], 6)
    };
    below(canvas, far, |at, depth| mix(rgb(0x94859A), air(at), 0.45 + 0.4 * glow(at, 0.25) + 3.0 * depth));
    let peaks = |at: PixelCentre| {
        let massif = 0.27 * (-((at.x - 0.47).abs() / 0.36).powf(1.3)).exp() + 0.09 * bump(at.x, 1.0, 0.2);
        0.495 - massif - 0.08 * bump(at.x, -1.0, 0.3) - 0.036 * at.ridged(12, [6.0, 1.0], 7)
    };
    below(canvas, peaks, |at, depth| {
        let facing = relief(at, 13, 7.0);
        let sunlit = ramp(-1.6, 3.0, facing);
        let snow = ramp(0.37, 0.33, at.y + 0.11 * at.fractal(15, [34.0, 16.0], 4) + 0.006 * facing.abs());
        let rock = mix(rgb(0x5B5C76), rgb(0xB98773), sunlit);
        let ground = mix(rock, mix(rgb(0x9395AB), rgb(0xFFD9B4), sunlit), snow);
        mix(ground, air(at), 0.14 + 0.5 * glow(at, 0.22) + 0.5 * ramp(0.30, 0.58, at.y) + 0.3 * depth)
    });
}

/// One ridge of forest, which sinks into mist.
struct Wood {
    seed: u32,
    /// The height of the skyline in the valley, and how far it rises to either side.
    floor: f32,
    rise: f32,
    tree: f32,
    haze: f32,
}

impl Wood {
    fn skyline(&self, at: PixelCentre) -> f32 {
        let sides = 1.0 - bump(at.x, -0.25, 0.7);
        self.floor - self.rise * sides
            + 0.045 * PixelCentre { y: 0.3, ..at }.fractal(self.seed, [3.2, 1.0], 3)
    }

    fn colour(&self, at: PixelCentre, depth: f32, gain: f32) -> Colour {
        let mist = ramp(0.0, 0.15, depth + 0.06 * at.fractal(self.seed + 1, [5.0, 20.0], 3));
        let haze = self.haze + 0.3 * glow(at, 0.25);
        mix(lit(rgb(0x27404A), gain), air(at), haze + (0.86 - haze) * 0.75 * mist)
    }

    fn paint(&self, canvas: &mut Canvas) {
        below(canvas, |at| self.skyline(at), |at, depth| self.colour(at, depth, 0.9));
        let (mut dice, pixel) = (SeededNoise::new(self.seed), canvas.pixel);
        for rank in 0..9 {
            let mut x = -1.4;
            while x < 1.4 {
                x += self.tree * dice.between(0.12, 0.6);
                let depth = self.tree * (0.42 * rank as f32 + dice.between(0.05, 0.45));
                let foot =
                    PixelCentre { x, y: self.skyline(PixelCentre { x, y: 0.0, pixel }) + depth, pixel };
                let colour = self.colour(foot, depth - 0.5 * self.tree, dice.between(0.6, 1.35));
                let height = self.tree * dice.between(0.6, 1.25);
                fir(canvas, [x, foot.y], height, [colour, self.colour(foot, depth + 0.01, 1.0)]);
            }
        }
    }
}

pub(crate) fn hills(canvas: &mut Canvas) {
    Wood { seed: 21, floor: 0.535, rise: 0.075, tree: 0.013, haze: 0.46 }.paint(canvas);
    Wood { seed: 25, floor: 0.635, rise: 0.125, tree: 0.022, haze: 0.32 }.paint(canvas);
}

pub(crate) fn shore(canvas: &mut Canvas) {
    Wood { seed: 31, floor: 0.775, rise: 0.14, tree: 0.045, haze: 0.15 }.paint(canvas);
}

/// Rippled water that mirrors `scenery`.
pub(crate) fn lake(canvas: &mut Canvas, scenery: impl Fn(CanvasPoint) -> Colour + Sync) {
    canvas.wash(|at| {
        let near = (at.y - WATERLINE).max(0.0);
        let surface = PixelCentre { x: at.x / (0.6 + 4.0 * near), y: (near + 0.07).ln() * 0.15, ..at };
        let ripple = surface.fractal(41, [22.0, 150.0], 3);
        let swell = surface.fractal(42, [5.0, 60.0], 2);
        let mirrored = [-0.006, 0.0, 0.006].map(|smear| {
            scenery([
                at.x + ripple * (0.004 + 0.09 * near),
                WATERLINE - 0.008 - near * (1.5 + 0.5 * swell) + smear,
            ])
        });
        let water =
            mix((mirrored[0] + mirrored[1] + mirrored[2]) * (1.0 / 3.0), rgb(0x24424A), 0.16 + 1.7 * near);
        let path = bump(at.x, super::sky::SUN[0], 0.06 + 0.5 * near);
        let water =
            mix(water, air(at), 0.3 * ramp(0.1, 0.5, swell + 0.6 * ripple) + 0.3 * ramp(0.012, 0.0, near));
        mix(water, rgb(0xFFE9B0), 0.85 * path * ramp(0.05, 0.45, ripple)) * at.inside(WATERLINE - at.y)
    });
}
