//! The report's explicit descent, and the energy written out plainly, as checks on the fast solver.

use std::sync::Arc;

use super::hole::plain_problem;
use super::problem::InpaintProblem;
use super::{InpaintMethod, Limits, inpaint};
use crate::needed::all_holes;
use crate::picture::LevelPicture;
use crate::{Aids, FramePyramid, SolverPreset, Transition};
use energy::{Energy, Mode, TemporalTerm};
use motion::warp::Interpolation;
use motion::{FlowPicture, Motion};
use raster::{Doubted, Frame, FrameMotion, Grid, LANCZOS, Layout, Mask, MotionField, Size, Texel, Transfer};

/// The report's step.
const STEP: f32 = 1e-3;

/// The gradient of a problem's energy at each pixel of its site.
fn gradient(problem: &InpaintProblem, picture: &Grid<Doubted>, energy: &Energy) -> Grid<Texel> {
    let mut gradient = Grid::filled(picture.size(), Texel::ZERO);
    let sums = gradient.values_mut();
    for (index, term) in problem.terms.iter().enumerate() {
        let (at, value, steps) = problem.look(Doubted::colours(picture.values()), term);
        let mut flux =
            steps.map(|step| step * (energy.lambda2 * energy.slope(steps[0].norm2() + steps[1].norm2())));
        for target in problem.targets.iter().map(|targets| &targets[index]) {
            let (brightness, along) = target.residuals(value, steps);
            let (first, second) = energy.e3_slopes(brightness, along);
            sums[at] += (value - target.value) * (energy.lambda3 * target.weight * first);
            (0..2).for_each(|axis| {
                flux[axis] += (steps[axis] - target.steps[axis]) * (energy.lambda3 * target.weight * second)
            });
        }
        if let Some((original, share)) = problem.fidelity(at) {
            sums[at] += (value - original) * (energy.lambda1 * share);
        }
        for (offset, flux) in term.offsets.into_iter().zip(flux) {
            sums[at + offset] += flux;
            sums[at] += flux * -1.0;
        }
    }
    gradient
}

/// The gradient at each pixel of a hole, with the paths into it counted by the transport term.
fn hole_gradient(
    pictures: &[LevelPicture],
    motion: &Motion,
    (frame, hole): (usize, usize),
    energy: &Energy,
) -> Vec<Texel> {
    let (site, problem) = plain_problem(pictures, motion, (frame, hole), energy);
    let gradient = gradient(&problem, &site.picture, energy);
    let pixels = pictures[frame].holes[hole].fill.blob.pixels();
    pixels.map(|(x, y)| gradient[(x - site.rect.x, y - site.rect.y)]).collect()
}

fn descend(pictures: &mut [LevelPicture], motion: &Motion, energy: &Energy, steps: usize) {
    let holes = all_holes(pictures);
    for _ in 0..steps {
        let gradients: Vec<_> =
            holes.iter().map(|&hole| hole_gradient(pictures, motion, hole, energy)).collect();
        for (&(frame, hole), gradient) in holes.iter().zip(gradients) {
            let values = &mut pictures[frame].holes[hole].fill.values;
            values
                .iter_mut()
                .zip(gradient)
                .for_each(|(value, slope)| *value += slope.with_doubt(0.0) * -STEP);
        }
    }
}

/// The fast solver, with no aid.
fn relax(pictures: &mut [LevelPicture], motion: &Motion, energy: &Energy, turns: usize) {
    let limits: Limits = SolverPreset::Paper.settings(energy.mode).picture_method(energy.mode, 0).limits;
    let method = InpaintMethod {
        energy: *energy,
        aids: Aids::NONE,
        ring: 2,
        filter: Interpolation::Lanczos,
        turns,
        limits,
        rematches: false,
        frame_width: 0,
    };
    inpaint(pictures, motion, all_holes(pictures), &method, &()).unwrap();
}

/// Three frames of a smooth picture that grows and brightens, with overlapping holes.
struct Zoom {
    frames: Vec<Arc<FramePyramid>>,
    motion: Vec<FrameMotion>,
}

impl Zoom {
    const GROWTH: f32 = 1.15;

    fn new(side: usize, hole: usize) -> Self {
        let (size, centre) = (Size::new(side, side), side as f32 / 2.0 - 0.3);
        let scaling = |factor: f32| {
            MotionField::from_fn(size, |x, y| [x, y].map(|at| (at as f32 - centre) * (factor - 1.0)))
        };
        let frame = |k: usize| {
            let texel = |x: usize, y: usize| {
                let [x, y] = [x, y].map(|at| (at as f32 - centre) / Self::GROWTH.powi(k as i32));
                let wave = |phase: f32| {
                    0.4 + 0.04 * k as f32 + 0.2 * (0.25 * x + phase).sin() * (0.2 * y - phase).cos()
                };
                Texel([wave(0.0), wave(1.0), wave(2.5), 0.0])
            };
            let frame = Frame::from_working(&Grid::from_fn(size, texel), Layout::Rgb, Transfer::Display);
            let inside = |at: usize| (0..hole).contains(&at.wrapping_sub((side - hole) / 2 + k - 1));
            let mask = Mask::from_fn(size, |x, y| inside(x) && inside(y));
            Arc::new(FramePyramid::new(
                Arc::new(frame),
                Some(mask),
                &SolverPreset::Paper.settings(Mode::Inpaint),
            ))
        };
        let motion = FrameMotion {
            forward: Some(scaling(Self::GROWTH)),
            backward: Some(scaling(Self::GROWTH.recip())),
        };
        Self { frames: (0..3).map(frame).collect(), motion: vec![motion; 3] }
    }

    fn start(&self, mode: Mode) -> (Vec<LevelPicture<'_>>, Motion<'_>) {
        (
            self.frames.iter().map(|frame| LevelPicture::unsolved(frame, 0, mode)).collect(),
            Motion::new(&[Transition::Continuous; 3], &self.motion, 1),
        )
    }

    /// λ₁E₁ + λ₂E₂ + λ₃E₃ by their definitions: every pixel, forward paths only.
    fn energy(&self, pictures: &[LevelPicture], energy: &Energy) -> f64 {
        let size = pictures[0].size();
        let whole: Vec<_> =
            pictures.iter().map(|picture| picture.crop(size.rect()).map(|texel| texel.colour())).collect();
        let mut total = 0.0;
        for (k, u) in whole.iter().enumerate() {
            let original = pictures[k].original(size.rect());
            for (x, y) in (0..size.area()).map(|at| (at % size.width, at / size.width)) {
                let steps = [
                    u[((x + 1).min(size.width - 1), y)] - u[(x, y)],
                    u[(x, (y + 1).min(size.height - 1))] - u[(x, y)],
                ];
                let mut sum = energy.lambda2 * energy.e2(steps[0].norm2() + steps[1].norm2());
                if original[(x, y)].doubt() == 0.0 {
                    sum += energy.lambda1 * Energy::e1((u[(x, y)] - original[(x, y)].colour()).norm2());
                }
                let [du, dv] = self.motion[k].forward.as_ref().unwrap()[(x, y)];
                let (to_x, to_y) = (x as f32 + du, y as f32 + dv);
                let inside = [to_x, to_y].iter().all(|&at| (-0.5..=size.width as f32 - 0.5).contains(&at));
                if let Some(next) = whole.get(k + 1).filter(|_| inside) {
                    let [there, right, below] = [(0.0, 0.0), (1.0, 0.0), (0.0, 1.0)]
                        .map(|(dx, dy)| LANCZOS.sample(next, to_x + dx, to_y + dy));
                    let along = (right - there - steps[0]).norm2() + (below - there - steps[1]).norm2();
                    sum += energy.lambda3 * energy.e3((there - u[(x, y)]).norm2(), along);
                }
                total += f64::from(sum);
            }
        }
        total
    }
}

fn energies() -> impl Iterator<Item = Energy> {
    let of_mode =
        |mode| TemporalTerm::ALL.map(|e3| Energy { e3, ..SolverPreset::Paper.settings(mode).energy });
    [Mode::Inpaint, Mode::Denoise].into_iter().flat_map(of_mode)
}

#[test]
fn the_gradient_matches_finite_differences_of_the_energy() {
    let zoom = Zoom::new(40, 14);
    for energy in energies().map(|energy| Energy { epsilon: 0.05, gamma: 2.0, ..energy }) {
        // In the last frame the backward paths alone make E₃'s gradient. Without the transport
        // term it would be a third too large.
        for frame in 0..3 {
            let (mut pictures, motion) = zoom.start(energy.mode);
            let bump = |(x, y): (usize, usize)| {
                Texel([1.0, 0.5, 0.8, 0.0])
                    * (-((x as f32 - 19.0).powi(2) + (y as f32 - 20.5).powi(2)) / 12.0).exp()
            };
            let direction: Vec<_> = pictures[frame].holes[0].fill.blob.pixels().map(bump).collect();
            let shift = |pictures: &mut [LevelPicture], by: f32| {
                pictures[frame].holes[0]
                    .fill
                    .values
                    .iter_mut()
                    .zip(&direction)
                    .for_each(|(value, &step)| *value += step.with_doubt(0.0) * by);
            };
            shift(&mut pictures, 0.15);
            let gradient = hole_gradient(&pictures, &motion, (frame, 0), &energy);
            let claimed: f32 = gradient.iter().zip(&direction).map(|(slope, &step)| slope.dot(step)).sum();
            let [above, below] = [2e-3, -4e-3].map(|by| {
                shift(&mut pictures, by);
                zoom.energy(&pictures, &energy)
            });
            let measured = ((above - below) / 4e-3) as f32;
            // The first frame has no backward paths, so nothing in its gradient is approximate.
            let tolerance = if frame == 0 { 0.002 } else { 0.02 };
            assert!(
                (claimed / measured - 1.0).abs() < tolerance,
                "{energy:?}, frame {frame}: {claimed} against {measured}"
            );
        }
    }
}

#[test]
fn the_fast_solver_gets_at_least_as_low_as_explicit_descent() {
    let zoom = Zoom::new(20, 8);
    for energy in energies() {
        let ((mut slow, motion), (mut fast, _)) = (zoom.start(energy.mode), zoom.start(energy.mode));
        let start = zoom.energy(&slow, &energy);
        descend(&mut slow, &motion, &energy, 600);
        relax(
            &mut fast,
            &motion,
            &energy,
            SolverPreset::Paper.settings(energy.mode).picture_method(energy.mode, 0).turns,
        );
        let (slow, fast) = (zoom.energy(&slow, &energy), zoom.energy(&fast, &energy));
        assert!(
            fast <= slow && slow < start,
            "{energy:?}: from {start} to {slow} by descent, {fast} by relaxation"
        );
    }
}

/// Prints how long each solver takes to reach the lowest energy that the descent ever reaches.
#[test]
#[ignore = "a benchmark"]
fn benchmark_against_explicit_descent() {
    let zoom = Zoom::new(128, 48);
    for energy in energies().filter(|energy| energy.mode == Mode::Inpaint) {
        let (mut slow, motion) = zoom.start(energy.mode);
        let mut history = vec![(0, std::time::Duration::ZERO, zoom.energy(&slow, &energy))];
        for steps in (100..=3000).step_by(100) {
            let clock = std::time::Instant::now();
            descend(&mut slow, &motion, &energy, 100);
            history.push((
                steps,
                history[history.len() - 1].1 + clock.elapsed(),
                zoom.energy(&slow, &energy),
            ));
        }
        let lowest = history.iter().map(|entry| entry.2).fold(f64::MAX, f64::min);
        let goal = lowest + 0.01 * (history[0].2 - lowest);
        let (steps, slow_time, _) = history.iter().find(|entry| entry.2 <= goal).unwrap();
        let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
        let reached = (1..=40).find_map(|turns| {
            let (mut fast, clock) = (zoom.start(energy.mode).0, std::time::Instant::now());
            one_thread.install(|| relax(&mut fast, &motion, &energy, turns));
            let time = clock.elapsed();
            (zoom.energy(&fast, &energy) <= goal).then_some((turns, time))
        });
        let (turns, fast_time) = reached.expect("the fast solver reaches that energy");
        println!(
            "{:?}: descent {steps} steps, {slow_time:.2?}; relaxation {turns} turns, {fast_time:.2?}",
            energy.e3
        );
    }
}
