//! Smooths an enlargement along its edges and sharpens it across them, as far as the gate finds that true.

use std::sync::LazyLock;

use raster::{Grid, Texel};
use solve::gate::{Gate, GateInput, logarithms};

static GATE: LazyLock<Gate> =
    LazyLock::new(|| Gate::new(include_bytes!("../../../../assets/enlarge.weights")));

const WAYS: [(isize, isize); 4] = [(1, 0), (0, 1), (1, 1), (-1, 1)];

/// How many times the small pixels' turns a large one may stand out by.
const RIPPLE: f32 = 3.0;

/// The minimum of the energy.
pub struct Enlarged {
    pub picture: Grid<Texel>,
    /// What it has over plain interpolation.
    pub gained: Grid<Texel>,
    /// For each small pixel, as `EnlargeSystem::support` gives it.
    pub support: Grid<Texel>,
    pub factor: usize,
}

impl Enlarged {
    pub fn finished(&self) -> Grid<Texel> {
        let choice = self.gate_input();
        choice.drawn(&GATE.weights(&choice))
    }

    /// What the gate weighs.
    pub fn gate_input(&self) -> GateInput {
        let Self { picture, gained, support, factor } = self;
        let bends = |step: isize| {
            WAYS.map(|(right, down)| {
                let beside = picture
                    .shifted(step * right, step * down)
                    .zip(&picture.shifted(-step * right, -step * down), |a, b| a + b);
                picture.zip(&beside, |own, beside| beside * 0.5 - own)
            })
        };
        let (near, far) = (bends(1), bends(*factor as isize));
        let slopes =
            WAYS.map(|(right, down)| picture.shifted(right, down).minus(&picture.shifted(-right, -down)));
        let broad = gained.blurred(1);
        let broader = broad.blurred(*factor);
        let [bent, steep] = [&near, &slopes].map(|it| Grid::squares(it.each_ref()));
        let squares = [
            bent.blurred(1).blurred(2),
            bent,
            steep.blurred(1),
            Grid::squares(far.each_ref()),
            Grid::squares([gained, &broad, &gained.minus(&broad), &broader]).blurred(1),
        ];
        let place = Grid::from_fn(picture.size(), |x, y| {
            let Texel([all, across, down, _]) = support[(x / factor, y / factor)];
            Texel([all, across, down, *factor as f32 - 3.0])
        });
        let finest = near[0].blurred_down(1).minus(&near[0]);
        GateInput {
            base: picture.clone(),
            corrections: near
                .into_iter()
                .chain(far)
                .chain([gained.clone(), broad, broader, finest])
                .collect(),
            measures: squares.into_iter().map(logarithms).chain([place]).collect(),
        }
    }
}

/// Keeps each large pixel within the range of the small ones around it. It may go beyond that by as much as they go up
/// and down, since fine detail does; beside a plain edge they do not.
pub(crate) fn without_halos(large: &Grid<Texel>, small: &Grid<Texel>, factor: usize) -> Grid<Texel> {
    let extreme = |pick: fn(f32, f32) -> f32| {
        [(1, 0), (0, 1)].into_iter().fold(small.clone(), |grid, (right, down)| {
            let beside = grid.shifted(right, down).zip(&grid.shifted(-right, -down), |a, b| a.zip(b, pick));
            grid.zip(&beside, |a, b| a.zip(b, pick))
        })
    };
    let [across, down] = [(1, 0), (0, 1)].map(|(right, down)| {
        let [before, after] = [-1, 1].map(|sign| small.minus(&small.shifted(sign * right, sign * down)));
        before.zip(&after, |a, b| a.zip(b, |a, b| (a + b).abs() - (a - b).abs()).map(|turn| turn.max(0.0)))
    });
    let ripple = across.zip(&down, |a, b| (a + b) * RIPPLE).blurred(1);
    let (least, most) = (extreme(f32::min).minus(&ripple), extreme(f32::max).zip(&ripple, |a, b| a + b));
    Grid::from_fn(large.size(), |x, y| {
        let at = (x / factor, y / factor);
        large[(x, y)].zip(least[at], f32::max).zip(most[at], f32::min)
    })
}
