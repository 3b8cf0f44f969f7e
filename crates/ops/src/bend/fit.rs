//! Fits a bend to the shifts of a picture's cells.

use super::{Bend, KNOTS, LocalShift, plus, taps};
use crate::banded::BandedSystem;
use raster::stats::median;

/// The unknowns are each knot's shift across and down, and one meets no more than so many after it.
const BAND: usize = 2 * (3 * KNOTS.width + 4);

/// What is expected of a bend before anything is seen, in pixels.
#[derive(Clone, Copy)]
pub(crate) struct Suppleness {
    /// How far a knot lies from its rest, and from the line through those beside it.
    pub reach: f32,
    pub ripple: f32,
}

impl Suppleness {
    fn system(self) -> BandedSystem {
        let mut system = BandedSystem::new(2 * KNOTS.area(), BAND);
        let (row, stiffness) = (KNOTS.width, f64::from(self.ripple).powi(-2));
        for (x, y) in KNOTS.rect().lattice(usize::MAX) {
            let ways = [
                (true, &[(0, 1.0)][..], f64::from(self.reach).powi(-2)),
                (x + 2 < row, &[(0, 1.0), (1, -2.0), (2, 1.0)], stiffness),
                (y + 2 < KNOTS.height, &[(0, 1.0), (row, -2.0), (2 * row, 1.0)], stiffness),
                (
                    x + 1 < row && y + 1 < KNOTS.height,
                    &[(0, 1.0), (1, -1.0), (row, -1.0), (row + 1, 1.0)],
                    2.0 * stiffness,
                ),
            ];
            for (_, terms, weight) in ways.into_iter().filter(|way| way.0) {
                for (at, &(first, own)) in terms.iter().enumerate() {
                    let unknown = 2 * (y * row + x + first);
                    for &(second, other) in &terms[at..] {
                        (0..2).for_each(|axis| {
                            system.row(unknown + axis)[2 * (second - first)] += weight * own * other
                        });
                    }
                }
            }
        }
        system
    }
}

impl Bend {
    /// The likeliest one, starting from this. In each of so many `rounds`, a shift that the last does not explain counts less.
    pub(crate) fn fitted(mut self, shifts: &[LocalShift], suppleness: Suppleness, rounds: usize) -> Self {
        let before = suppleness.system();
        for _ in 0..rounds {
            let surprise = |it: &LocalShift| it.certainty.surprise(plus(it.shift, -1.0, self.at(it.place)));
            let surprises = Vec::from_iter(shifts.iter().map(surprise));
            let (usual, mut system) = (3.0 * median(surprises.iter().copied()).max(1.0), before.clone());
            for (shift, surprise) in shifts.iter().zip(surprises) {
                let certainty = shift.certainty.times((1.0 + surprise / usual).powi(-2));
                let ([a, b, c], pull) =
                    (certainty.0.map(f64::from), certainty.applied(shift.shift).map(f64::from));
                let taps =
                    Vec::from_iter(taps(shift.place).map(|(knot, weight)| (2 * knot, f64::from(weight))));
                for (at, &(first, own)) in taps.iter().enumerate() {
                    (0..2).for_each(|axis| system.targets[first + axis] += own * pull[axis]);
                    let across = system.row(first);
                    for &(second, other) in &taps[at..] {
                        across[second - first] += own * other * a;
                        across[second - first + 1] += own * other * b;
                    }
                    let down = system.row(first + 1);
                    down[0] += own * own * c;
                    for &(second, other) in &taps[at + 1..] {
                        down[second - first - 1] += own * other * b;
                        down[second - first] += own * other * c;
                    }
                }
            }
            self.knots = system.solve().as_chunks().0.iter().map(|knot| knot.map(|it| it as f32)).collect();
        }
        self
    }
}

#[cfg(test)]
mod tests {
    use super::super::{Certainty, squared};
    use super::*;
    use raster::Size;

    #[test]
    fn a_bend_is_found_from_edges_alone_and_a_thing_that_moves_is_left_out() {
        let (size, mut random) = (Size::new(400, 300), fastrand::Rng::with_seed(3));
        let truth = |[x, y]: [f32; 2]| [2.0 * (5.0 * y).sin(), 1.5 * (4.0 * x + y).cos()];
        let shift = |_| {
            let (place, (sine, cosine)) = ([random.f32(), random.f32()], (7.0 * random.f32()).sin_cos());
            let mut certainty = Certainty::default();
            certainty.add([10.0 * cosine, 10.0 * sine]);
            let own = if squared(plus(place, -1.0, [0.5; 2])) < 0.01 { [9.0, 0.0] } else { [0.0; 2] };
            let along_the_edge = plus(own, 5.0 * random.f32(), [-sine, cosine]);
            LocalShift { place, shift: plus(truth(place), 1.0, along_the_edge), certainty }
        };
        let shifts = Vec::from_iter((0..900).map(shift));
        let bend = Bend::none(size).fitted(&shifts, Suppleness { reach: 5.0, ripple: 1.0 }, 4);
        for place in [[0.1, 0.1], [0.5, 0.5], [0.9, 0.3], [0.3, 0.8]] {
            assert!(squared(plus(bend.at(place), -1.0, truth(place))) < 0.15 * 0.15, "{place:?}");
        }
    }
}
