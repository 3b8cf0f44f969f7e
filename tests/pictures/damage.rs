//! Each kind of damage, laid on a clean shot. What strikes only once strikes the middle frame.

use std::array;
use std::f32::consts::TAU;

use fastrand::Rng;
use image::RgbImage;

use crate::film::{DemoShot, DyeLevels, HEIGHT, WIDTH, chance, cloud, dab, drawn, mixed, swell};

pub type DamageFn = fn(DemoShot) -> Vec<RgbImage>;

const BLACK: DyeLevels = [20.0, 15.0, 12.0];
const CLEAR: DyeLevels = [250.0, 248.0, 240.0];

fn filmed(shot: DemoShot, seen: impl Fn(f32, f32, usize) -> DyeLevels) -> Vec<RgbImage> {
    shot.reel(|_, time| drawn(|x, y| seen(x, y, time)))
}

/// A path in steps of half a pixel, which bends by up to `curl` radians in each.
fn strand(mut place: [f32; 2], mut heading: f32, steps: usize, curl: f32, seed: usize) -> Vec<[f32; 2]> {
    let step = |step: usize| {
        heading += curl * cloud(step as f32 / 70.0, 0.0, seed);
        place = [place[0] + 0.5 * heading.cos(), place[1] + 0.5 * heading.sin()];
        place
    };
    (0..steps).map(step).collect()
}

fn anywhere(random: &mut Rng) -> [f32; 2] {
    [WIDTH, HEIGHT].map(|side| random.f32() * side as f32)
}

/// Specks and fibres, which are dark from the print and bright from its negative.
pub fn dust(shot: DemoShot) -> Vec<RgbImage> {
    shot.reel(|shot, time| {
        let (mut frame, mut random) = (shot.frame(time), Rng::with_seed(time as u64));
        for index in 0..48 {
            let (colour, start) = (if index % 3 == 0 { CLEAR } else { BLACK }, anywhere(&mut random));
            if index < 4 {
                for place in strand(start, TAU * random.f32(), random.usize(40..110), 0.12, random.usize(..))
                {
                    dab(&mut frame, place, 0.5, colour, 0.4);
                }
                continue;
            }
            let (size, opacity) = (0.6 + 3.0 * random.f32().powi(5), 0.2 + 0.5 * random.f32());
            (0..8).fold(start, |place, _| {
                dab(&mut frame, place, size * (0.3 + 0.6 * random.f32()), colour, opacity);
                place.map(|along| along + 1.6 * size * (random.f32() - 0.5))
            });
        }
        frame
    })
}

/// Lines in the base are dark, and those in the emulsion are green or clear. They sway and vary in depth.
pub fn scratch(shot: DemoShot) -> Vec<RgbImage> {
    let green = [150.0, 235.0, 150.0];
    let lines = [(70.0, 0.8, BLACK), (180.0, 1.1, CLEAR), (262.0, 1.0, green), (385.0, 1.3, BLACK)];
    filmed(shot, |x, y, time| {
        let along = time as f32 + y / HEIGHT as f32;
        let near = lines.iter().enumerate().filter(|(_, line)| (x - line.0).abs() < 10.0);
        near.fold(shot.at(x, y, time), |own, (seed, &(middle, width, colour))| {
            let aside = (x - middle - 4.0 * swell(along / 2.5, 0.0, seed)) / width;
            mixed(own, colour, (0.55 + 0.2 * cloud(5.0 * along, 9.0, seed)) * (-aside * aside).exp())
        })
    })
}

/// A hair hangs into the gate, and trembles a little.
pub fn hair(shot: DemoShot) -> Vec<RgbImage> {
    shot.reel(|shot, time| {
        let mut frame = shot.frame(time);
        let heading = 1.3 + 0.004 * chance([1, time, 0]);
        for (step, place) in strand([300.0, -2.0], heading, 260, 0.03, 5).into_iter().enumerate() {
            dab(&mut frame, place, 1.3 - 0.003 * step as f32, BLACK, 0.45);
        }
        frame
    })
}

pub const STAIN_MARK: &str =
    "frames: (7, 7), effect: Reveal((from: Stain)), shape: Box((140.0, 25.0), (400.0, 255.0))";

/// Water has dried on the frame, and left a brown patch with a darker rim.
pub fn stain(shot: DemoShot) -> Vec<RgbImage> {
    filmed(shot, |x, y, time| {
        let own = shot.at(x, y, time);
        if time != shot.frames / 2 {
            return own;
        }
        let inside = 85.0 - (0.85 * (x - 270.0)).hypot(y - 140.0) + 22.0 * cloud(x / 70.0, y / 70.0, 3);
        let body = 0.55 + 0.25 * cloud(x / 40.0, y / 40.0, 4) + 0.6 * (-inside.abs() / 6.0).exp();
        let depth = (inside / 3.0).clamp(0.0, 1.0) * body;
        array::from_fn(|dye| own[dye] * (1.0 - [0.25, 0.4, 0.65][dye] * depth))
    })
}

/// Discoloured clouds and colonies of pale threads, which are new in every frame.
pub fn mould(shot: DemoShot) -> Vec<RgbImage> {
    shot.reel(|shot, time| {
        let mut frame = drawn(|x, y| {
            let tint =
                mixed([70.0, 115.0, 75.0], [140.0, 85.0, 135.0], 0.5 + swell(x / 150.0, y / 150.0, time));
            mixed(shot.at(x, y, time), tint, (cloud(x / 45.0, y / 45.0, 80 + time) - 0.15).min(0.5))
        });
        let mut random = Rng::with_seed(time as u64);
        for _ in 0..9 {
            let mut threads = vec![anywhere(&mut random)];
            for _ in 0..random.usize(8..30) {
                let fork = threads[random.usize(..threads.len())];
                threads.extend(strand(
                    fork,
                    TAU * random.f32(),
                    random.usize(12..40),
                    0.15,
                    random.usize(..),
                ));
            }
            threads.into_iter().for_each(|place| dab(&mut frame, place, 0.4, [225.0, 235.0, 210.0], 0.25));
        }
        frame
    })
}

/// The frame was torn across, and its lower piece was taped back out of true.
pub fn tear(shot: DemoShot) -> Vec<RgbImage> {
    filmed(shot, |x, y, time| {
        if time != shot.frames / 2 {
            return shot.at(x, y, time);
        }
        let below = y - 215.0 + 0.36 * x - 22.0 * cloud(x / 80.0, 0.0, 7);
        let [right, down] = if below > 0.0 { [7.0, -3.0 - 0.006 * x] } else { [0.0; 2] };
        let gap = 2.6 + 1.4 * cloud(x / 20.0, 0.0, 8) - below.abs();
        mixed(mixed(shot.at(x + right, y + down, time), BLACK, 0.25 * (gap + 1.5)), CLEAR, gap)
    })
}

/// A cement splice crosses one frame, which jumps and shears in the gate. The next has nearly settled.
pub fn splice(shot: DemoShot) -> Vec<RgbImage> {
    filmed(shot, |x, y, time| {
        let jolt = [1.0, -0.3].get(time.wrapping_sub(shot.frames / 2)).unwrap_or(&0.0);
        let own = shot.at(x + jolt * 0.025 * (y - 135.0), y + jolt * (12.0 + 0.012 * (x - 240.0)), time);
        if time != shot.frames / 2 {
            return own;
        }
        let below = y - 48.0 - 0.006 * x;
        let scraped = mixed(own, CLEAR, 1.8 + 1.5 * cloud(x / 14.0, 0.0, 1) - (below - 3.5).abs());
        mixed(scraped, BLACK, 0.85 * (2.0 + 0.7 * cloud(x / 25.0, 0.0, 2) - below.abs()).min(1.0))
    })
}

/// Shrunken film lies differently in the gate in every frame.
pub fn warp(shot: DemoShot) -> Vec<RgbImage> {
    filmed(shot, |x, y, time| {
        let [right, down] = [100, 200].map(|seed| 5.0 * swell(x / 120.0, y / 120.0, seed + time));
        shot.at(x + right, y + down, time)
    })
}

/// The red and the blue separation have shrunk differently from the green, and weave by themselves.
pub fn fringes(shot: DemoShot) -> Vec<RgbImage> {
    filmed(shot, |x, y, time| {
        array::from_fn(|dye| {
            let (stray, weave) = ([1.0, 0.0, -0.8][dye], |way| 0.5 * chance([dye, time, way]));
            shot.at(x + stray * (1.0 + 0.006 * x + weave(0)), y + stray * (0.006 * y + weave(1)), time)[dye]
        })
    })
}

/// Each frame has its own exposure, which is uneven and a little tinted.
pub fn flicker(shot: DemoShot) -> Vec<RgbImage> {
    filmed(shot, |x, y, time| {
        let gain = 1.0 + 0.14 * chance([2, time, 3]) + 0.04 * swell(x / 250.0, y / 250.0, time);
        let own = shot.at(x, y, time);
        array::from_fn(|dye| own[dye] * (gain + 0.02 * chance([2, time, dye])))
    })
}

/// Each frame is shifted, and turned a little.
pub fn weave(shot: DemoShot) -> Vec<RgbImage> {
    filmed(shot, |x, y, time| {
        let [right, down, turn] = [0, 1, 2].map(|way| chance([3, time, way]));
        let turn = 0.003 * turn;
        shot.at(x + 3.0 * right - turn * (y - 135.0), y + 4.0 * down + turn * (x - 240.0), time)
    })
}

/// The print has lost about half of its cyan dye and some of its yellow, and so has turned pink.
pub fn fading(shot: DemoShot) -> Vec<RgbImage> {
    filmed(shot, |x, y, time| {
        let own = shot.at(x, y, time);
        array::from_fn(|dye| 255.0 * (0.04 + 0.96 * own[dye] / 255.0).powf([0.45, 0.92, 0.7][dye]))
    })
}

/// A transfer from 16 to 24 frames a second shows every second picture twice, with noise of its own.
pub fn repeats(shot: DemoShot) -> Vec<RgbImage> {
    filmed(DemoShot { frames: shot.frames * 3 / 2, ..shot }, |x, y, time| {
        shot.at(x, y, time * 2 / 3).map(|level| level + chance([time, x as usize, y as usize]))
    })
}
